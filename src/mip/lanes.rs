//! Makes a subsolver of a search that keeps its state, such as a simplex basis, from task to task.
//!
//! A task takes one such lane along, and gives it back at its commit. What lanes share also changes only
//! then, so the threads change no result.

use super::branch_and_bound::Branching;
use super::formulation::Formulation;
use super::highs::Basis;
use super::relaxation::Optimum;
use crate::archive::Progress;
use crate::pareto::front::Front;
use crate::pareto::half_spaces::HalfSpace;
use crate::problem::context::Context;
use crate::subsolver::task::{
    Report, SearchContext, Subsolver, Task, TaskRequest, TaskResult, Tasks,
};
use crate::support::error::{ErrorKind, Result};
use crate::support::workers::lock;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::any::Any;
use std::sync::{Arc, Mutex, OnceLock};

/// The newest weighted sums are kept: no more than these, and in all no more than so many columns.
const MOST_SUMS: [usize; 2] = [64, 1 << 21];

/// The relaxation of the whole program under one weighted sum.
pub struct RelaxedSum {
    pub weights: Vec<f64>,
    pub optimum: Optimum,
    pub basis: Basis,
}

/// What the subsolvers of one solve have in common.
#[derive(Default)]
pub struct Shared {
    /// The first task makes it.
    formulation: OnceLock<Result<Formulation>>,
    sums: Mutex<Vec<Arc<RelaxedSum>>>,
}

pub struct Run<'a> {
    pub search: &'a SearchContext<'a>,
    pub formulation: &'a Formulation,
    pub is_timed: bool,
    pub state: &'a mut RunState,
    pub result: &'a mut TaskResult,
}

pub struct RunState {
    pub rng: Pcg64Mcg,
    /// Those that were known when the task was handed out, and then its own.
    pub sums: Vec<Arc<RelaxedSum>>,
    pub half_spaces: Vec<HalfSpace>,
    /// The sums that it has solved, of which an infeasible one is not in the list.
    pub solved: usize,
}

impl Run<'_> {
    /// Diving is surer to reach a first solution. Later both rules have their turns.
    pub fn branching(&mut self) -> Branching {
        let is_diving = self.state.rng.random() || self.search.front.len() == 0;
        if is_diving { Branching::Diving } else { Branching::Pseudocost }
    }

    /// Offers a solution of the whole program, and says whether the snapshot lacks its values.
    pub fn offer(&mut self, solution: &[i64]) -> Result<bool> {
        let (front, graph) = (self.search.front, self.search.context.graph);
        let mut point = front.no_points();
        self.formulation.add_cut(solution, graph, &mut point)?;
        self.result.work += 2.0 * self.formulation.program.size() as f64;
        self.result.candidates.extend([front.admitted(&point.values, &point.cuts)])?;
        Ok(point.len() > 0 && front.screen().cover(&point.values).is_none())
    }
}

pub trait Lane: Clone + Send + 'static {
    /// Whether it builds on relaxed sums, and so must wait for the first.
    const NEEDS_SUMS: bool;
    type State: Default + Send;

    /// Takes a short step, and counts its work in the run's result.
    fn step(&self, state: &mut Self::State, run: &mut Run) -> Result<()>;
}

pub struct Lanes<L: Lane> {
    lane: L,
    shared: Arc<Shared>,
    resting: Vec<L::State>,
    count: usize,
    /// The sums that it has solved.
    solved: usize,
    pub plan: Plan,
    half_spaces: Vec<HalfSpace>,
    /// Why HiGHS cannot be used any more.
    failure: Option<String>,
}

#[derive(Clone, Copy)]
pub struct Plan {
    pub least_work: f64,
    pub most_lanes: usize,
    pub is_specialist: bool,
    pub is_timed: bool,
    /// Until the first few sums are solved, and afterwards.
    pub reserved_shares: [f64; 2],
}

impl<L: Lane> Lanes<L> {
    pub fn boxed(lane: L, shared: &Arc<Shared>, plan: Plan) -> Box<dyn Subsolver> {
        let (resting, count, solved, half_spaces, failure) = Default::default();
        Box::new(Self {
            lane,
            shared: shared.clone(),
            resting,
            count,
            solved,
            plan,
            half_spaces,
            failure,
        })
    }

    fn is_ready(&self) -> bool {
        self.failure.is_none() && !(L::NEEDS_SUMS && lock(&self.shared.sums).is_empty())
    }
}

impl<L: Lane> Subsolver for Lanes<L> {
    fn next_tasks(&mut self, request: &TaskRequest, _: &mut Front, _: &Context) -> Result<Tasks> {
        // The first sum starts from no basis, which is too slow to do twice at once.
        let is_first = lock(&self.shared.sums).is_empty();
        let width = if is_first { 1 } else { request.group.min(self.plan.most_lanes) };
        if !self.is_ready() || self.resting.is_empty() && self.count >= width {
            return Ok(Vec::new());
        }
        self.count += usize::from(self.resting.is_empty());
        let (sums, rng) = (lock(&self.shared.sums).clone(), Pcg64Mcg::seed_from_u64(request.seed));
        Ok(vec![Box::new(LaneTask {
            lane: self.lane.clone(),
            own: self.resting.pop().unwrap_or_default(),
            shared: self.shared.clone(),
            known_sums: sums.len(),
            state: RunState { rng, sums, half_spaces: Vec::new(), solved: 0 },
            quota: request.work.max(request.batch_work / width as f64),
            most_candidates: request.most_candidates,
            is_timed: self.plan.is_timed,
            failure: None,
        })])
    }

    fn commit(&mut self, task: Box<dyn Any>, _: &mut Progress) {
        let task: LaneTask<L> = *task.downcast().expect("it is its own task");
        self.solved += task.state.solved;
        let sums = &mut *lock(&self.shared.sums);
        sums.extend_from_slice(&task.state.sums[task.known_sums..]);
        let columns = sums.first().map_or(1, |sum| sum.optimum.values.len().max(1));
        sums.drain(..sums.len().saturating_sub((MOST_SUMS[1] / columns).clamp(1, MOST_SUMS[0])));
        HalfSpace::join(&mut self.half_spaces, &task.state.half_spaces);
        self.resting.push(task.own);
        self.failure = self.failure.take().or(task.failure);
    }

    fn least_work(&self) -> f64 {
        self.plan.least_work
    }

    fn is_specialist(&self) -> bool {
        self.plan.is_specialist && self.failure.is_none()
    }

    fn reserved_share(&self) -> f64 {
        let objectives = self.half_spaces.first().map_or(0, |it| it.weights.len());
        let is_starting = self.solved <= objectives + 1;
        if self.failure.is_some() {
            0.0
        } else {
            self.plan.reserved_shares[usize::from(!is_starting)]
        }
    }

    fn has_news(&self) -> bool {
        self.count == 0 && self.is_ready()
    }

    fn half_spaces(&self) -> &[HalfSpace] {
        &self.half_spaces
    }

    fn report(&self, report: &mut Report) {
        let note =
            self.failure.as_ref().map(|cause| format!("the search went on without HiGHS: {cause}"));
        report.notes.extend(note.filter(|_| !L::NEEDS_SUMS));
    }
}

struct LaneTask<L: Lane> {
    lane: L,
    own: L::State,
    shared: Arc<Shared>,
    known_sums: usize,
    state: RunState,
    quota: f64,
    most_candidates: usize,
    is_timed: bool,
    failure: Option<String>,
}

impl<L: Lane> LaneTask<L> {
    fn steps(&mut self, search: &SearchContext, result: &mut TaskResult) -> Result<bool> {
        let formulation =
            self.shared.formulation.get_or_init(|| Formulation::new(search.context.graph));
        let (formulation, is_timed) = (formulation.as_ref().map_err(Clone::clone)?, self.is_timed);
        let mut run = Run { search, formulation, is_timed, state: &mut self.state, result };
        while run.result.work < self.quota && run.result.candidates.len() < self.most_candidates {
            self.lane.step(&mut self.own, &mut run)?;
            if search.context.interrupt.is_raised() {
                return Ok(search.context.interrupt.is_overdue());
            }
        }
        Ok(true)
    }
}

impl<L: Lane> Task for LaneTask<L> {
    fn work(&self) -> f64 {
        self.quota
    }

    fn run(&mut self, search: &SearchContext, result: &mut TaskResult) -> Result<bool> {
        match self.steps(search, result) {
            Err(cause) if matches!(cause.kind(), ErrorKind::OutOfMemory | ErrorKind::TooHard) => {
                (self.own, self.failure) = (L::State::default(), Some(cause.to_string()));
                Ok(true)
            }
            outcome => outcome,
        }
    }
}
