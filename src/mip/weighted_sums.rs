//! Relaxed weighted sums. Each gives a half-space of the outer bound, and either a whole solution or the
//! start of a dive among the columns whose reduced costs are smallest.

use super::branch_and_bound::Tree;
use super::lanes::{Lane, RelaxedSum, Run};
use super::neighbourhood::{Neighbourhood, Size};
use super::relaxation::Relaxation;
use crate::pareto::half_spaces::HalfSpace;
use crate::pareto::weighted_sum;
use crate::subsolver::task::SearchContext;
use crate::support::error::Result;
use rand::RngExt;
use std::sync::Arc;

/// A dive may reach this many leaves, and two more for each earlier sum.
const DIVE_LEAVES: usize = 10;
const DRAWS: usize = 12;
/// Towards an end of the front, the other objectives have this share of their even weights.
const TRACE: f64 = 1e-3;

#[derive(Clone)]
pub struct WeightedSums;

#[derive(Default)]
pub struct State {
    relaxation: Option<Relaxation>,
    /// The sums that have been begun, and whether the last is still being solved.
    count: usize,
    is_solving: bool,
    dive: Option<Dive>,
    size: Size,
}

struct Dive {
    tree: Tree,
    most_leaves: usize,
    weights: Vec<f64>,
    /// No solution outside the tree has a greater weighted sum.
    outside: f64,
    has_found: bool,
}

impl Lane for WeightedSums {
    const NEEDS_SUMS: bool = false;
    type State = State;

    fn step(&self, state: &mut State, run: &mut Run) -> Result<()> {
        let interrupt = run.search.context.interrupt;
        if let Some(dive) = state.dive.take() {
            return state.go_on(dive, run);
        } else if !std::mem::replace(&mut state.is_solving, true) {
            state.begin(run)?;
        }
        let relaxation = state.relaxation.as_mut().expect("a sum has begun");
        if !relaxation.advance(interrupt, &mut run.result.work)? {
            return Ok(());
        }
        let (weights, optimum) = (relaxation.weights.clone(), relaxation.optimum.clone());
        let sum = Arc::new(RelaxedSum { weights, optimum, basis: relaxation.basis()? });
        (state.is_solving, run.state.solved) = (false, run.state.solved + 1);
        if sum.optimum.bound.is_finite() {
            run.state.sums.push(sum.clone());
            state.round(&sum, run)?;
        }
        Ok(())
    }
}

/// Of some random weights, those that are furthest from all that were solved of late.
fn fresh_weights(run: &mut Run) -> Vec<f64> {
    let SearchContext { weight_sampler, estimate, .. } = run.search;
    let shares = |weights: &[f64]| {
        let sizes = weights.iter().enumerate().map(|(k, it)| it * estimate.extent(k).max(1.0));
        let total: f64 = sizes.clone().sum();
        Vec::from_iter(sizes.map(|size| size / total))
    };
    let known = Vec::from_iter(run.state.sums.iter().map(|sum| shares(&sum.weights)));
    let draws = (0..DRAWS).map(|_| {
        let weights = weight_sampler.direction(estimate, &mut run.state.rng).factors().to_vec();
        let own = shares(&weights);
        let distance = |other: &Vec<f64>| own.iter().zip(other).map(|(a, b)| (a - b).abs()).sum();
        (known.iter().map(distance).fold(f64::INFINITY, f64::min), weights)
    });
    draws.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are several").1
}

impl State {
    /// The even sum comes first, then the ends of the front, and then random ones.
    fn begin(&mut self, run: &mut Run) -> Result<()> {
        let program = &run.formulation.program;
        let objectives = program.objectives();
        let weights = match self.count.checked_sub(1) {
            _ if run.state.sums.len() > objectives || self.count > objectives => fresh_weights(run),
            end => {
                let share = |k| if end.is_none_or(|end| end == k) { 1.0 } else { TRACE };
                Vec::from_iter(program.typical_costs().enumerate().map(|(k, it)| share(k) / it))
            }
        };
        self.count += 1;
        match &mut self.relaxation {
            Some(relaxation) => relaxation.set_weights(&weights),
            none => Relaxation::new(program.clone(), &weights).map(|own| *none = Some(own)),
        }
    }

    fn round(&mut self, sum: &RelaxedSum, run: &mut Run) -> Result<()> {
        let RelaxedSum { weights, optimum, basis } = sum;
        run.state.half_spaces.push(HalfSpace { weights: weights.clone(), bound: optimum.bound });
        let rounded = run.formulation.program.rounded(&optimum.values)?;
        let mut misses = rounded.iter().zip(&optimum.values).map(|(&a, b)| (a as f64 - b).abs());
        run.offer(&rounded)?;
        if misses.all(|miss| miss < 1e-6) {
            return Ok(());
        }
        let sums = run.search.front.values().filter(|it| run.search.front.is_wanted(it));
        let best = sums.map(|it| weighted_sum(weights, it)).fold(f64::MIN, f64::max);
        let mut neighbourhood = Neighbourhood::new(sum, best, run)?;
        // A first solution may need the dearest columns.
        let share = if run.search.front.len() == 0 { 1.0 } else { self.size.share };
        let outside = neighbourhood.fix_by_rank(&[], share, run.state.rng.random(), run)?;
        let Some(restriction) = neighbourhood.restriction(run)? else {
            self.size.adapt(true);
            return Ok(());
        };
        self.dive = Some(Dive {
            tree: Tree::new(restriction, (weights, best), basis, run.branching())?,
            most_leaves: DIVE_LEAVES + 2 * self.count,
            weights: weights.clone(),
            outside: outside.min(optimum.bound),
            has_found: false,
        });
        Ok(())
    }

    fn go_on(&mut self, mut dive: Dive, run: &mut Run) -> Result<()> {
        dive.tree.advance(run.search.context.interrupt, &mut run.result.work)?;
        for solution in std::mem::take(&mut dive.tree.solutions) {
            dive.has_found = true;
            run.offer(&solution)?;
        }
        if !dive.tree.is_done() && dive.tree.leaves <= dive.most_leaves {
            self.dive = Some(dive);
            return Ok(());
        }
        self.size.adapt(dive.tree.is_done() || !dive.has_found);
        let bound = dive.tree.bound().max(dive.outside);
        if bound > f64::MIN {
            run.state.half_spaces.push(HalfSpace { weights: dive.weights, bound });
        }
        Ok(())
    }
}
