//! Multi-start local search: makes a subsolver of a plain loop over one cut.
//!
//! Each task is one run, which restarts the loop until it has done its work. A run depends only on its
//! seed, its work and its snapshot, so neither threads nor pauses change what it finds.

use crate::pareto::front::{Front, Screen, search_cost};
use crate::pareto::points::{Member, Points, Verdict};
use crate::problem::context::Context;
use crate::problem::cuts;
use crate::subsolver::evaluator::Evaluator;
use crate::subsolver::repair::LeastViolated;
use crate::subsolver::rescorer::Rescorer;
use crate::subsolver::scoring;
use crate::subsolver::state_pool::StatePool;
use crate::subsolver::task::{SearchContext, Subsolver, Task, TaskRequest, TaskResult, Tasks};
use crate::subsolver::weight_sampler::WeightVector;
use crate::support::error::Result;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

const WORK_PER_POLL: f64 = 1e5;

/// One thread's state. A run is a series of restarts, and a restart a series of steps.
pub trait LocalSearch: Default + Send + 'static {
    /// See [`Subsolver::uses_adjacency`].
    const USES_ADJACENCY: bool = true;
    /// Whether it starts from a member.
    const NEEDS_FRONT: bool = true;

    /// Begins a restart. Nothing that an earlier run left behind may change its course.
    fn begin(&mut self, run: &mut SearchRun) -> Result<()>;

    /// Takes a short step, of a few passes over the edges at most. Says whether the restart goes on.
    fn step(&mut self, run: &mut SearchRun) -> Result<bool>;

    /// The deadline has cut a restart short. It may still offer what it has.
    fn abandon(&mut self, _: &mut SearchRun) -> Result<()> {
        Ok(())
    }
}

/// What a run keeps during a pause.
struct RunState {
    rng: Pcg64Mcg,
    work: f64,
    most_candidates: usize,
    is_in_restart: bool,
    is_early: bool,
    /// With one objective, the best cut that was offered, even if the front has a better one.
    runner_up: Points,
}

pub struct SearchRun<'a> {
    pub search: &'a SearchContext<'a>,
    pub front: &'a Front,
    /// The work that the run is to do. Its last restart ends there.
    pub quota: f64,
    screen: Screen<'a>,
    rescorer: &'a mut Rescorer,
    state: &'a mut RunState,
    result: &'a mut TaskResult,
}

impl<'a> SearchRun<'a> {
    pub fn rng(&mut self) -> &mut Pcg64Mcg {
        &mut self.state.rng
    }

    pub fn count(&mut self, work: f64) {
        self.state.work += work;
    }

    /// Counts flips, each with this work.
    pub fn count_flips(&mut self, flips: usize, each: f64) {
        self.result.flips += flips as u64;
        self.count(flips as f64 * each);
    }

    pub fn work(&self) -> f64 {
        self.state.work
    }

    /// Whether the front has nothing from this search yet. Only a specialist can tell.
    pub fn is_early(&self) -> bool {
        self.state.is_early
    }

    /// Whether the run has done its work, or found as much as memory allows.
    pub fn is_over(&self) -> bool {
        self.state.work >= self.quota || self.result.candidates.len() >= self.state.most_candidates
    }

    /// Draws a weight vector.
    pub fn direction(&mut self) -> WeightVector {
        self.search.weight_sampler.direction(self.search.estimate, self.rng())
    }

    /// Finds a member that is about the best under these weights.
    pub fn incumbent(&mut self, direction: &WeightVector) -> Member<'a> {
        direction.incumbent(self.front, self.search.estimate, self.rng())
    }

    /// Takes the evaluator to a member. The cuts that are offered from then on must be the evaluator's.
    pub fn start_from(&mut self, parent: Member, evaluator: &mut Evaluator) -> Result<()> {
        let adjacency = self.search.adjacency;
        self.count(adjacency.format.setting_cost());
        self.rescorer.reset(parent.cut, adjacency)?;
        evaluator.set_member(parent, self.search.context.graph, adjacency).map(drop)
    }

    /// Takes the evaluator to a cut of this restart, and counts that.
    pub fn go_to(&mut self, cut: &[u64], evaluator: &mut Evaluator) -> Result<()> {
        let flips = evaluator.set(cut, self.search.context.graph, self.search.adjacency)?;
        self.count_flips(flips, evaluator.format.mean_flip_cost());
        Ok(())
    }

    /// Flips a vertex, and counts that.
    #[inline(always)]
    pub fn flip(&mut self, evaluator: &mut Evaluator, vertex: usize, objectives: usize) {
        let adjacency = self.search.adjacency;
        evaluator.flip(vertex, adjacency, objectives);
        self.count_flips(1, adjacency.format.flip_cost(adjacency.degree(vertex)));
    }

    pub fn report(&mut self, least_violated: Option<LeastViolated>) {
        LeastViolated::keep(&mut self.result.least_violated, least_violated);
    }

    /// Repairs a cut that no evaluator has, scores it from scratch, and offers it.
    pub fn score(&mut self, cut: &mut [u64], direction: &WeightVector) -> Result<()> {
        let graph = self.search.context.graph;
        cuts::canonicalize(cut, graph.vertices);
        let write_factors = |_, factors: &mut [f64]| factors.copy_from_slice(direction.factors());
        scoring::score(cut, write_factors, self.search, self.result)?;
        let repair = std::mem::take(&mut self.result.work);
        self.count(repair + (2 * graph.edges.len() + graph.weights.len()) as f64);
        Ok(())
    }

    /// The cut must satisfy the rows.
    pub fn offer(&mut self, member: Member) -> Result<()> {
        self.offer_changed(member.values, member.cut, |_| {})
    }

    /// Offers the cut that `change` makes of `base`, and calls it only if that cut is wanted.
    #[inline(always)]
    pub fn offer_changed(
        &mut self,
        values: &[i64],
        base: &[u64],
        change: impl FnOnce(&mut [u64]),
    ) -> Result<()> {
        self.count(search_cost(values.len()) / 2.0);
        let (verdict, best) = (self.screen.judge(values), &self.state.runner_up.values);
        match (verdict, values) {
            (Verdict::Dominated, &[value]) if best.first().is_none_or(|&best| value > best) => {
                let runner_up = &mut self.state.runner_up;
                runner_up.truncate(0);
                runner_up.push(values, base).map(|()| change(&mut runner_up.cuts))
            }
            (Verdict::Dominated, _) => Ok(()),
            _ if self.result.candidates.len() >= self.state.most_candidates => Ok(()),
            _ => {
                let candidates = &mut self.result.candidates;
                let start = candidates.cuts.len();
                candidates.push(values, base)?;
                change(&mut candidates.cuts[start..]);
                let work =
                    self.rescorer.settle_last(candidates, verdict, &mut self.screen, self.search);
                self.count(work);
                Ok(())
            }
        }
    }
}

pub struct MultiStart<S> {
    states: StatePool<(S, Rescorer)>,
    least_work: f64,
    is_specialist: bool,
}

impl<S: LocalSearch> MultiStart<S> {
    /// `least_work` is that of the shortest useful run.
    pub fn boxed(least_work: f64) -> Box<dyn Subsolver> {
        Box::new(Self { states: StatePool::new(), least_work, is_specialist: false })
    }

    /// See [`Subsolver::is_specialist`].
    pub fn specialist(least_work: f64) -> Box<dyn Subsolver> {
        Box::new(Self { states: StatePool::new(), least_work, is_specialist: true })
    }
}

impl<S: LocalSearch> Subsolver for MultiStart<S> {
    fn next_tasks(
        &mut self,
        request: &TaskRequest,
        front: &mut Front,
        _: &Context,
    ) -> Result<Tasks> {
        if front.len() == 0 && S::NEEDS_FRONT {
            return Ok(Vec::new());
        }
        let state = RunState {
            rng: Pcg64Mcg::seed_from_u64(request.seed),
            work: 0.0,
            most_candidates: request.most_candidates,
            is_in_restart: false,
            is_early: request.spent == 0.0,
            runner_up: front.no_points(),
        };
        let (states, quota) = (self.states.share(), request.work);
        Ok(vec![Box::new(RunTask { states, local_search: None, quota, state })])
    }

    fn uses_adjacency(&self) -> bool {
        S::USES_ADJACENCY
    }

    fn is_specialist(&self) -> bool {
        self.is_specialist
    }

    fn least_work(&self) -> f64 {
        self.least_work
    }
}

/// A thread writes to its task all the time, so no two share a cache line.
#[repr(align(128))]
struct RunTask<S> {
    states: StatePool<(S, Rescorer)>,
    local_search: Option<(S, Rescorer)>,
    quota: f64,
    state: RunState,
}

impl<S: LocalSearch> Task for RunTask<S> {
    fn work(&self) -> f64 {
        self.quota
    }

    fn run(&mut self, search: &SearchContext, result: &mut TaskResult) -> Result<bool> {
        let Self { states, local_search, quota, state } = self;
        let (own, rescorer) = local_search.get_or_insert_with(|| states.take().unwrap_or_default());
        let (front, interrupt, mut polled) = (search.front, search.context.interrupt, state.work);
        let mut run = SearchRun {
            search,
            front,
            quota: *quota,
            screen: front.screen(),
            rescorer,
            state,
            result,
        };
        while run.state.is_in_restart || !run.is_over() {
            run.state.is_in_restart = match run.state.is_in_restart {
                true => own.step(&mut run)?,
                false => own.begin(&mut run).map(|()| true)?,
            };
            if run.work() > polled + WORK_PER_POLL {
                polled = run.work();
                match interrupt.is_raised() {
                    true if interrupt.is_overdue() => {
                        if run.state.is_in_restart {
                            own.abandon(&mut run)?;
                        }
                        break;
                    }
                    true => return Ok(false),
                    false => {}
                }
            }
        }
        result.work = state.work;
        if result.candidates.len() == 0 {
            result.donors = std::mem::take(&mut state.runner_up.cuts);
        }
        local_search.take().into_iter().for_each(|own| states.put(own));
        Ok(true)
    }
}
