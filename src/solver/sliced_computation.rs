//! Long computations other than a search, in slices of time and with cancellation from any thread.

use super::resource_plan::proof_budget;
use crate::archive::gap::Gap;
use crate::exact::{ConflictSearch, SingleObjectiveProofs};
use crate::pareto::Hypervolume;
use crate::subsolver::proof_budget::ProofBudget;
use crate::support::error::{Result, error};
use crate::support::memory;
use crate::support::workers::Workers;
use crate::{Archive, Params, Problem, StopReason};
use ndarray::{Array2, ArrayView2};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, TryLockError};
use std::time::{Duration, Instant};

/// That of one proof on one thread, with all the memory.
fn budget(params: &Params) -> Result<ProofBudget> {
    let bytes = params.get_integer("memory_limit")?.try_into().unwrap_or(usize::MAX);
    Ok(proof_budget(params, 1, bytes))
}

impl Problem {
    /// The least and the greatest value that each objective can take within the constraints.
    ///
    /// Of `params`, only `threads`, `time_limit`, `memory_limit` and `highs` matter. [`Task`] does the
    /// same in slices.
    pub fn exact_bounds(&self, params: &Params) -> Result<Vec<(f64, f64)>> {
        SingleObjectiveProofs::extremes(self, params, budget(params)?)?.finish()?.bounds()
    }

    /// For each preference, one a row, a feasible cut with the best weighted sum: the paper's WSM baseline.
    ///
    /// `params` is as in [`Problem::exact_bounds`].
    pub fn weighted_optima(
        &self,
        preferences: ArrayView2<f64>,
        params: &Params,
    ) -> Result<Array2<u8>> {
        self.graph()?.frame.encoding.check_binary("the task weighted_optima")?;
        SingleObjectiveProofs::weighted(self, preferences, params, budget(params)?)?
            .finish()?
            .sides()
    }
}

enum State {
    Hypervolume(Hypervolume),
    Gap(Gap),
    Bounds(SingleObjectiveProofs),
    Optima(SingleObjectiveProofs),
    /// With the time that is left, and the number of constraints.
    Conflict(Box<ConflictSearch>, Duration, usize),
    Over,
}

impl State {
    fn advance(&mut self, workers: &Workers) -> Result<Option<Vec<f64>>> {
        Ok(match self {
            Self::Hypervolume(volume) => volume.advance()?.map(|volume| vec![volume]),
            Self::Gap(gap) => gap.advance()?.map(|gap| vec![gap]),
            Self::Bounds(optima) => match optima.advance(workers)? {
                true => Some(optima.bounds()?.into_iter().flat_map(<[f64; 2]>::from).collect()),
                false => None,
            },
            Self::Optima(optima) => match optima.advance(workers)? {
                true => Some(optima.solutions()?.into_raw_vec_and_offset().0),
                false => None,
            },
            Self::Conflict(search, time_left, constraints) => {
                let (started, is_done) = (Instant::now(), search.advance(workers)?);
                *time_left = time_left.saturating_sub(started.elapsed());
                if !is_done && !time_left.is_zero() {
                    return Ok(None);
                }
                let mut marks = memory::filled(*constraints, 0.0)?;
                for &(index, is_needed) in search.conflict()? {
                    marks[index] = if is_needed { 1.0 } else { 2.0 };
                }
                Some(marks)
            }
            Self::Over => None,
        })
    }
}

/// The long form of a function that may take long. It has threads only during a run.
pub struct Task {
    state: Mutex<State>,
    /// It is apart from the state, so that any number of threads can read it at once.
    outcome: OnceLock<Result<Vec<f64>>>,
    is_running: AtomicBool,
    cancel: AtomicBool,
}

impl Task {
    fn of(state: State) -> Self {
        let [is_running, cancel] = Default::default();
        Self { state: Mutex::new(state), outcome: OnceLock::new(), is_running, cancel }
    }

    /// [`crate::hypervolume`]. Its result is one number.
    pub fn hypervolume(points: ArrayView2<f64>, reference: &[f64]) -> Result<Self> {
        Hypervolume::new(points, reference).map(State::Hypervolume).map(Self::of)
    }

    /// The same for [`Archive::hypervolume`].
    pub fn archive_hypervolume(archive: &Archive, reference: &[f64]) -> Result<Self> {
        archive.begin_hypervolume(reference).map(State::Hypervolume).map(Self::of)
    }

    /// The same for [`Archive::gap`].
    pub fn gap(archive: &Archive, reference: Option<&[f64]>) -> Result<Self> {
        archive.begin_gap(reference).map(State::Gap).map(Self::of)
    }

    /// [`Problem::exact_bounds`]. Its result is objectives × 2.
    pub fn exact_bounds(problem: &Problem, params: &Params) -> Result<Self> {
        SingleObjectiveProofs::extremes(problem, params, budget(params)?)
            .map(State::Bounds)
            .map(Self::of)
    }

    /// [`Problem::weighted_optima`]. Its result is preferences × vertices: a solution for each, also on
    /// integers.
    pub fn weighted_optima(
        problem: &Problem,
        preferences: ArrayView2<f64>,
        params: &Params,
    ) -> Result<Self> {
        SingleObjectiveProofs::weighted(problem, preferences, params, budget(params)?)
            .map(State::Optima)
            .map(Self::of)
    }

    /// Finds constraints of an infeasible problem that cannot hold together.
    ///
    /// Its result has a number for each constraint: 0 if it is not among them, 1 if the others can hold
    /// without it, and 2 if time did not allow to tell. Only `time_limit` and `memory_limit` matter.
    pub fn conflict(problem: &Problem, params: &Params) -> Result<Self> {
        let (limit, count) = (params.time_limit(), problem.constraints());
        let search = ConflictSearch::new(problem, false, budget(params)?)?;
        Ok(Self::of(State::Conflict(Box::new(search), limit.unwrap_or(Duration::MAX), count)))
    }

    fn state(&self) -> Result<MutexGuard<'_, State>> {
        self.state.try_lock().map_err(|refusal| match refusal {
            TryLockError::WouldBlock => error!(Busy, "the task is running"),
            TryLockError::Poisoned(_) => error!(Internal, "an earlier run of this task panicked"),
        })
    }

    /// Works for about `slice`, and says whether it is finished, unfinished or cancelled. After a
    /// failure, every later run fails too.
    pub fn run(&self, slice: Duration) -> Result<StopReason> {
        let mut state = self.state()?;
        self.is_running.store(true, Ordering::Relaxed);
        let reason = self.run_on(&mut state, slice);
        self.is_running.store(false, Ordering::Relaxed);
        reason
    }

    fn run_on(&self, state: &mut State, slice: Duration) -> Result<StopReason> {
        let started = Instant::now();
        let workers =
            Workers::new(if let State::Bounds(optima) | State::Optima(optima) = &*state {
                optima.threads
            } else {
                1
            });
        loop {
            if self.cancel.swap(false, Ordering::Relaxed) {
                return Ok(StopReason::Cancelled);
            }
            memory::check_room_to_search()?;
            if let Some(outcome) = state.advance(&workers).transpose() {
                *state = State::Over;
                self.outcome.get_or_init(|| outcome);
            }
            match self.outcome.get() {
                Some(outcome) => {
                    return outcome.as_ref().map(|_| StopReason::Finished).map_err(Clone::clone);
                }
                _ if started.elapsed() >= slice => return Ok(StopReason::Unfinished),
                _ => {}
            }
        }
    }

    /// Ends the run under way, or else the next one as it starts. It only sets a flag.
    pub fn cancel(&self) {
        self.cancel.store(true, Ordering::Relaxed);
    }

    /// The numbers that a finished task came to.
    pub fn result(&self) -> Result<Vec<f64>> {
        match self.outcome.get() {
            Some(outcome) => {
                memory::collect(outcome.as_ref().map_err(Clone::clone)?.iter().copied())
            }
            None if self.is_running.load(Ordering::Relaxed) => {
                Err(error!(Busy, "the task is running"))
            }
            None => Err(error!(InvalidArgument, "the task has not finished")),
        }
    }
}
