//! An exact search of the objective space (Klamroth, Lacour and Vanderpooten 2015), for any number of
//! objectives.
//!
//! Each zone that no known point covers gets a branch and bound of its own, over the columns that reduced
//! costs leave. That finds a point of the front, or shows by safe bounds that the zone has none.

use super::branch_and_bound::{Branching, Tree};
use super::formulation::Formulation;
use super::relaxation::Relaxation;
use crate::pareto::front::{Front, search_cost};
use crate::pareto::half_spaces::HalfSpace;
use crate::pareto::weighted_sum;
use crate::pareto::zone_queue::{Zone, ZoneQueue};
use crate::problem::context::Context;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::{FIRST_WIDTH, Prover, Step, width};
use crate::subsolver::task::{Sharing, WorkEstimate};
use crate::support::error::{ErrorKind, Result, ensure, error};
use crate::support::memory;

/// The work of each tree between two looks at the front.
const QUOTA: f64 = 1e6;
/// The trees that are searched at once grow in number this much more slowly than other provers' pieces.
const NARROWING: usize = FIRST_WIDTH;
/// After this share of the budget, it goes on only if at its pace it will end within so many budgets.
const TRIAL: f64 = 0.6;
const MOST_BUDGETS: f64 = 4.0;
const MOST_HALF_SPACES: usize = 200;

pub struct ZoneSearch {
    budget: ProofBudget,
    most_trees: usize,
    /// The first round makes it.
    state: Option<State>,
    work: f64,
    /// The searches of zones that have ended.
    closed: usize,
}

struct State {
    formulation: Formulation,
    /// Of the whole program. Only its floors change.
    relaxation: Relaxation,
    steps: Vec<i64>,
    queue: ZoneQueue,
    /// The zone whose relaxation is being solved.
    measuring: Option<Zone>,
    trees: Vec<(Zone, Tree)>,
    /// They tell how deep a zone is, and so only order the search.
    half_spaces: Vec<HalfSpace>,
}

impl ZoneSearch {
    pub fn new(budget: ProofBudget, most_trees: usize) -> Self {
        Self { budget, most_trees, state: None, work: 0.0, closed: 0 }
    }

    fn round(&mut self, front: &mut Front, context: &Context) -> Result<Step> {
        let state = match &mut self.state {
            Some(state) => state,
            none => none.insert(State::new(Formulation::new(context.graph)?)?),
        };
        let mut step = Step::default();
        let width = (width(self.work) / NARROWING).min(self.most_trees);
        while state.trees.len() < width && step.work < width as f64 * QUOTA {
            if !state.prepare(front, context, &mut step)? {
                break;
            }
        }
        state.search(front, context, &mut step)?;
        let open = state.queue.len() + state.trees.len() + usize::from(state.measuring.is_some());
        self.work += step.work;
        self.closed += step.closed;
        let allowed = self.budget.nanoseconds;
        let expected = self.work * (1.0 + open as f64 / self.closed.max(1) as f64);
        ensure!(
            open == 0 || self.work <= TRIAL * allowed || expected <= MOST_BUDGETS * allowed,
            TooHard,
            "branch and bound has left {open} zones of the front open after {:.2e} s of one core",
            self.work / 1e9
        );
        ensure!(
            state.queue.bytes(front.objectives()) <= self.budget.bytes,
            TooHard,
            "the open zones of the front need more than the {} that memory_limit leaves them",
            memory::describe(self.budget.bytes as f64)
        );
        Ok(Step { is_done: open == 0, ..step })
    }
}

impl Prover for ZoneSearch {
    fn estimate_work(&self) -> WorkEstimate {
        WorkEstimate { remaining: 0.0, head_start: 0.0, sharing: Sharing::Beside, fraction: 0.0 }
    }

    fn advance(&mut self, front: &mut Front, context: &Context, _: bool) -> Result<Step> {
        self.round(front, context).map_err(|cause| match cause.kind() {
            ErrorKind::OutOfMemory => error!(TooHard, "HiGHS cannot be used: {cause}"),
            _ => cause,
        })
    }
}

impl State {
    fn new(formulation: Formulation) -> Result<Self> {
        let program = &formulation.program;
        let objectives = 0..program.objectives();
        let steps = Vec::from_iter(objectives.clone().map(|k| program.step(k)));
        let least = objectives.clone().map(|k| program.limits[k][0].max(program.range(k)[0]));
        let least =
            Vec::from_iter(least.zip(&steps).map(|(it, &step)| it + (-it).rem_euclid(step)));
        let most = Vec::from_iter(objectives.map(|k| program.range(k)[1]));
        let weights = Vec::from_iter(program.typical_costs().map(f64::recip));
        Ok(Self {
            relaxation: Relaxation::new(program.clone(), &weights)?,
            queue: ZoneQueue::new(&least, &most)?,
            formulation,
            steps,
            measuring: None,
            trees: Vec::new(),
            half_spaces: Vec::new(),
        })
    }

    /// Takes one step towards a tree for the deepest zone, and says whether there was a zone.
    fn prepare(&mut self, front: &mut Front, context: &Context, step: &mut Step) -> Result<bool> {
        let Some(zone) = self.measuring.take() else { return self.choose(front, step) };
        if !self.relaxation.advance(context.interrupt, &mut step.work)? {
            self.measuring = Some(zone);
            return Ok(true);
        }
        let basis = self.relaxation.basis()?;
        let Relaxation { program, weights, optimum, .. } = &self.relaxation;
        let sizes = Vec::from_iter(zone.corner().iter().map(|value| value.abs()));
        let threshold =
            weighted_sum(weights, zone.corner()) - 1e-14 * weighted_sum(weights, &sizes);
        let mut own = program.clone();
        optimum.fix_by_reduced_costs(threshold, &mut own.domains, &mut Vec::new())?;
        let restriction = (optimum.bound >= threshold).then(|| own.restriction(&mut step.work));
        if self.half_spaces.len() < MOST_HALF_SPACES && optimum.bound.is_finite() {
            // The price of a floor adds to its objective's weight.
            let added =
                Vec::from_iter(optimum.prices[..weights.len()].iter().map(|it| -it.min(0.0)));
            let tilted = Vec::from_iter(weights.iter().zip(&added).map(|(a, b)| a + b));
            let length: f64 = tilted.iter().zip(weights).map(|(a, b)| a / b).sum();
            self.half_spaces.push(HalfSpace {
                weights: tilted.iter().map(|it| it / length).collect(),
                bound: (optimum.bound + weighted_sum(&added, zone.corner())) / length,
            });
        }
        match restriction.transpose()?.flatten() {
            None => step.closed += 1,
            Some(own) if own.columns.is_empty() => {
                self.offer(&[own.lift(&[])?], front, context, step)?;
                self.end(zone, front, step)?;
            }
            Some(own) => {
                let tree = Tree::new(own, (weights, threshold), &basis, Branching::Pseudocost)?;
                self.trees.push((zone, tree));
            }
        }
        Ok(true)
    }

    fn choose(&mut self, front: &Front, step: &mut Step) -> Result<bool> {
        let Some(mut zone) = self.queue.pop() else { return Ok(false) };
        step.work += 150.0 + search_cost(front.objectives()) + 4.0 * self.half_spaces.len() as f64;
        let depths =
            self.half_spaces.iter().map(|it| it.bound - weighted_sum(&it.weights, zone.corner()));
        let depth = depths.fold(f64::INFINITY, f64::min);
        if let Some(point) = front.screen().cover(zone.corner()) {
            self.queue.split(zone, point, &self.steps)?;
        } else if depth < zone.depth {
            zone.depth = depth;
            self.queue.push(zone)?;
        } else {
            self.relaxation.program.set_floors(zone.corner());
            self.measuring = Some(zone);
        }
        Ok(true)
    }

    fn search(&mut self, front: &mut Front, context: &Context, step: &mut Step) -> Result<()> {
        for (zone, tree) in &mut self.trees {
            front.screen().cover(zone.corner()).into_iter().for_each(|point| tree.beat(point));
        }
        let works = context.workers.map_chunks(&mut self.trees, 1, |_, own| -> Result<f64> {
            let (tree, mut work) = (&mut own[0].1, 0.0);
            while !tree.is_done() && work < QUOTA {
                tree.advance(context.interrupt, &mut work)?;
            }
            Ok(work)
        });
        step.work += works.into_iter().sum::<Result<f64>>()?;
        for (zone, mut tree) in std::mem::take(&mut self.trees) {
            self.offer(&std::mem::take(&mut tree.solutions), front, context, step)?;
            match tree.is_done() {
                // With one objective, the tree has looked for everything that is better.
                true if front.objectives() == 1 => step.closed += 1,
                true => self.end(zone, front, step)?,
                false => self.trees.push((zone, tree)),
            }
        }
        Ok(())
    }

    /// A search of a zone has ended. If it has a point, what that leaves of the zone is searched again.
    fn end(&mut self, zone: Zone, front: &Front, step: &mut Step) -> Result<()> {
        step.closed += 1;
        if front.screen().cover(zone.corner()).is_some() { self.queue.push(zone) } else { Ok(()) }
    }

    fn offer(
        &self,
        solutions: &[Vec<i64>],
        front: &mut Front,
        context: &Context,
        step: &mut Step,
    ) -> Result<()> {
        let mut points = front.no_points();
        for solution in solutions {
            self.formulation.add_cut(solution, context.graph, &mut points)?;
            step.work += 2.0 * self.formulation.program.size() as f64;
        }
        let admitted = front.admitted(&points.values, &points.cuts)?;
        step.work +=
            front.absorb(&admitted, context.workers)?.len() as f64 * front.insertion_cost();
        Ok(())
    }
}
