//! Large neighbourhood search (Shaw 1998) between two members of the front, after RINS (Danna, Rothberg and
//! Le Pape 2005). Each way of fixing columns adapts its size, and is drawn by its yield.

use super::branch_and_bound::Tree;
use super::lanes::{Lane, RelaxedSum, Run};
use super::neighbourhood::{Neighbourhood, Size};
use super::sub_mip;
use crate::pareto::weighted_sum;
use crate::support::error::Result;
use rand::RngExt;
use std::sync::Arc;

const MOST_LEAVES: usize = 16;
/// Of this many holes between members, it takes the widest.
const TOURNAMENT: usize = 4;
/// What a way's record counts after one more try of it.
const FADING: f64 = 0.95;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NeighbourhoodSearch {
    /// By our own branch and bound, with few nodes.
    Diving,
    /// By HiGHS's integer solver.
    SubMip,
}

#[derive(Clone, Copy, Default)]
struct Way {
    size: Size,
    found: f64,
    work: f64,
}

#[derive(Default)]
pub struct State {
    /// By rank, and at random; each in two variants.
    ways: [Way; 4],
    /// With its way.
    dive: Option<(Tree, usize)>,
}

impl Lane for NeighbourhoodSearch {
    const NEEDS_SUMS: bool = true;
    type State = State;

    fn step(&self, state: &mut State, run: &mut Run) -> Result<()> {
        let (earlier, rng) = (run.result.work, run.state.rng.clone());
        let offered = run.result.candidates.len();
        let (way, solutions, is_complete) = match state.dive.take() {
            Some((mut tree, way)) => {
                tree.advance(run.search.context.interrupt, &mut run.result.work)?;
                let (solutions, is_done) = (std::mem::take(&mut tree.solutions), tree.is_done());
                state.dive = (!is_done && tree.leaves <= MOST_LEAVES).then_some((tree, way));
                (way, solutions, is_done)
            }
            None => self.begin(state, run)?,
        };
        if *self == Self::SubMip && run.search.context.interrupt.is_cancelled() {
            // The next run takes the same step again.
            (run.result.work, run.state.rng) = (earlier, rng);
            run.result.candidates.truncate(offered);
            return Ok(());
        }
        let own = &mut state.ways[way];
        for solution in solutions {
            own.found += f64::from(run.offer(&solution)?);
        }
        own.work += run.result.work - earlier;
        if state.dive.is_none() {
            own.size.adapt(is_complete);
            (own.found, own.work) = (FADING * own.found, FADING * own.work);
        }
        Ok(())
    }
}

impl NeighbourhoodSearch {
    /// Gives the way that it drew, the solutions so far, and whether the subproblem is solved.
    fn begin(self, state: &mut State, run: &mut Run) -> Result<(usize, Vec<Vec<i64>>, bool)> {
        let (front, program) = (run.search.front, &run.formulation.program);
        let hole = (front.len() > 0).then(|| Hole::draw(run)).transpose()?;
        let sum = nearest_sum(hole.as_ref(), run);
        let promises = state.ways.map(|way| {
            (way.found + 0.3) / (way.work + 1e5) * run.state.rng.random::<f64>().powi(2)
        });
        let ways = if hole.is_some() { 0..4 } else { 0..2 };
        let way = ways.max_by(|&a, &b| promises[a].total_cmp(&promises[b])).unwrap_or(0);
        let Hole { members, mut corner } = hole.unwrap_or_default();
        corner.resize(program.objectives(), i64::MIN);
        corner.iter_mut().zip(&program.limits).for_each(|(own, it)| *own = it[0].max(*own));
        let threshold = weighted_sum(&sum.weights, &corner);
        let mut neighbourhood = Neighbourhood::new(&sum, threshold, run)?;
        // Without floors, a dive also comes across points beside the hole.
        if self == Self::SubMip || run.state.rng.random() {
            neighbourhood.program.set_floors(&corner);
        }
        let share = state.ways[way].size.share;
        match way {
            0 | 1 => neighbourhood.fix_by_rank(&members, share, way == 1, run).map(drop)?,
            _ => neighbourhood.fix_at_random(&members, share, way == 2, run)?,
        }
        let Some(restriction) = neighbourhood.restriction(run)? else {
            return Ok((way, Vec::new(), true));
        };
        if self == Self::SubMip {
            let clock = (run.search.context.interrupt, run.is_timed);
            let outcome = sub_mip::solve(&restriction, &sum.weights, clock, &mut run.result.work)?;
            return Ok((way, outcome.solutions, outcome.is_complete));
        }
        let branching = run.branching();
        let tree = Tree::new(restriction, (&sum.weights, threshold), &sum.basis, branching)?;
        state.dive = Some((tree, way));
        Ok((way, Vec::new(), false))
    }
}

/// One or two members as solutions, and the least values of a point that would lie between or beyond them.
#[derive(Default)]
struct Hole {
    members: Vec<Vec<i64>>,
    corner: Vec<i64>,
}

impl Hole {
    fn draw(run: &mut Run) -> Result<Self> {
        let (front, estimate) = (run.search.front, run.search.estimate);
        let objectives = front.objectives();
        let distance = |a: &[i64], b: &[i64]| -> f64 {
            (0..objectives).map(|k| (a[k] - b[k]).abs() as f64 / estimate.extent(k).max(1.0)).sum()
        };
        run.result.work += (TOURNAMENT * 4 * objectives * front.len()) as f64;
        let holes = (0..TOURNAMENT).map(|_| {
            let (own, k) =
                (front.draw(&mut run.state.rng), run.state.rng.random_range(0..objectives));
            let better = front.values().filter(|other| other[k] > own.values[k]);
            let next = better.map(|other| (distance(own.values, other), other));
            let next = next.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(b.1)));
            (next.map_or(2.0 / front.len() as f64, |it| it.0), own, k, next.map(|it| it.1))
        });
        let (_, own, k, next) =
            holes.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are several");
        let least = |j: usize| match next {
            _ if j == k => own.values[k] + 1,
            Some(next) => own.values[j].min(next[j]) + i64::from(next[j] < own.values[j]),
            None => own.values[j] - (estimate.extent(j) as i64).max(own.values[j].abs() / 16),
        };
        let members = [Some(own), next.and_then(|values| front.find(values))].into_iter().flatten();
        Ok(Self {
            members: members
                .map(|it| run.formulation.solution_of(it.cut))
                .collect::<Result<_>>()?,
            corner: (0..objectives).map(least).collect(),
        })
    }
}

/// The relaxed sum whose bound the corner is nearest to. Without a corner it is any.
fn nearest_sum(hole: Option<&Hole>, run: &mut Run) -> Arc<RelaxedSum> {
    let (sums, rng) = (&run.state.sums, &mut run.state.rng);
    let extents = Vec::from_iter(
        (0..run.search.front.objectives()).map(|k| run.search.estimate.extent(k) as i64 + 1),
    );
    let depths = sums.iter().map(|sum| {
        let depth = hole.map_or(1.0, |hole| {
            let slack = sum.optimum.bound - weighted_sum(&sum.weights, &hole.corner);
            slack / weighted_sum(&sum.weights, &extents)
        });
        (depth * rng.random_range(1.0..1.05), sum)
    });
    depths.min_by(|a, b| a.0.total_cmp(&b.0)).expect("it has waited for a sum").1.clone()
}
