//! The state of a search, and the order of its phases. It moves one short block at a time.
//!
//! Without a time limit there is one sweep and one refinement. With one, a sweep that would use up
//! the time makes way for refinement, and goes on afterwards if time is left.

use super::archive::Archive;
use super::plan::Plan;
use super::preferences::Preferences;
use super::progress::{Progress, StopReason};
use super::refine::Refinement;
use super::sweep::Sweep;
use super::{backends, weights};
use crate::backend::operator::Operator;
use crate::backend::{Job, Rule};
use crate::pareto::front::Front;
use crate::problem::graph::Graph;
use crate::support::error::Result;
use crate::support::interrupt::Interrupt;
use crate::support::memory;
use crate::support::workers::Workers;
use crate::{Params, Problem};
use ndarray::Array2;
use std::ffi::CString;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

/// The share of the remaining time that a sweep gets, and its share of the progress bar.
const SWEEP_SHARE: f64 = 0.8;
/// The shortest turn of an open-ended search, in seconds.
const FIRST_TURN: f64 = 0.01;
/// What it takes to thin, sort and copy out a member at the end: seconds, and seconds for a word.
const FINISH_SECONDS: (f64, f64) = (5e-7, 5e-9);

/// What a phase needs for one block.
pub struct Context<'a> {
    pub graph: &'a Graph,
    pub plan: &'a Plan,
    pub workers: &'a Workers,
    pub interrupt: Interrupt<'a>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Sweep,
    Refine,
}

pub struct Engine {
    graph: Arc<Graph>,
    plan: Plan,
    threads: usize,
    front: Front,
    pub sweep: Sweep,
    refinement: Refinement,
    phase: Phase,
    /// When this phase must make way for the other, on the search's clock.
    turn_end: f64,
    pub stop_reason: StopReason,
    pub progress: Progress,
}

impl Engine {
    pub fn new(problem: &Problem, params: &Params) -> Result<Self> {
        let graph = problem.graph()?;
        let plan = Plan::new(&graph, params)?;
        let norms = weights::norms(&graph);
        let mut preferences = Preferences::new(&graph, &norms, &plan)?;
        let operator = Operator::new(&graph, &norms, plan.formulation)?;
        let rule = match plan.allows_fixed_point {
            true => preferences.fit_fixed_point(&operator, plan.preferences.unwrap_or(u64::MAX)),
            false => Rule::Ascent,
        };
        let job = Job {
            operator,
            rule,
            steps: plan.steps,
            batch: plan.batch,
            kernel: plan.kernel,
            memory: plan.backend_memory,
        };
        let (backend, threads) = backends::choose(job, &plan, params)?;
        let mut engine = Self {
            front: Front::new(graph.objectives(), graph.words()),
            sweep: Sweep::new(preferences, backend, &plan),
            refinement: Refinement::new(graph.objectives(), graph.words(), threads),
            graph,
            plan,
            threads,
            phase: Phase::Sweep,
            turn_end: f64::INFINITY,
            stop_reason: StopReason::Unfinished,
            progress: Progress::default(),
        };
        engine.begin(Phase::Sweep);
        Ok(engine)
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn is_over(&self) -> bool {
        !matches!(self.stop_reason, StopReason::Unfinished | StopReason::Cancelled)
    }

    /// Runs one block. The search's clock read `seconds` at the instant `since`.
    pub fn advance(
        &mut self,
        (since, seconds): (Instant, f64),
        workers: &Workers,
        cancel: &AtomicBool,
    ) -> Result<()> {
        let time_left = |limit: f64| Duration::from_secs_f64((limit - seconds).max(0.0));
        let context = Context {
            graph: &self.graph,
            plan: &self.plan,
            workers,
            interrupt: Interrupt {
                cancel: Some(cancel),
                deadline: self.working_time().map(|limit| since + time_left(limit)),
            },
        };
        let started = Instant::now();
        let (ends_epoch, phase_seconds) = match self.phase {
            Phase::Sweep => {
                (self.sweep.advance(&mut self.front, &context)?, &mut self.progress.sweep_seconds)
            }
            Phase::Refine => (
                self.refinement.advance(&mut self.front, &context)?,
                &mut self.progress.flip_seconds,
            ),
        };
        if ends_epoch {
            self.progress.thinned |= self.front.thin(self.plan.capacity, workers)?;
        }
        *phase_seconds += started.elapsed().as_secs_f64();
        let refined = self.refinement.fraction(&context).min(1.0);
        let is_overdue = context.interrupt.is_overdue();
        self.update_progress(seconds + since.elapsed().as_secs_f64(), refined);
        self.choose_phase(is_overdue);
        Ok(())
    }

    /// The time limit, less what it will take to hand over the archive.
    fn working_time(&self) -> Option<f64> {
        let per_member = FINISH_SECONDS.0 + FINISH_SECONDS.1 * self.graph.words() as f64;
        let limit = self.plan.time_limit?.as_secs_f64();
        Some(limit - per_member * self.front.len() as f64)
    }

    fn choose_phase(&mut self, is_overdue: bool) {
        let turn_is_over = self.progress.seconds >= self.turn_end;
        let refines = self.plan.flip_passes != Some(0);
        let is_refined = !refines || self.phase == Phase::Refine && self.refinement.is_done();
        if self.sweep.is_done() && is_refined {
            self.stop_reason = StopReason::Finished;
        } else if is_overdue {
            self.stop_reason = StopReason::TimeLimit;
        } else if self.phase == Phase::Sweep && refines && (self.sweep.is_done() || turn_is_over) {
            self.refinement.restart();
            self.begin(Phase::Refine);
        } else if self.phase == Phase::Refine && (is_refined || turn_is_over) {
            self.begin(Phase::Sweep);
        }
        if self.is_over() {
            self.progress.fraction = 1.0;
        }
    }

    fn begin(&mut self, phase: Phase) {
        let now = self.progress.seconds;
        let left = self.working_time().map_or(f64::INFINITY, |limit| limit - now);
        // Turns that grow with the time spent keep the front refined whenever the run is stopped.
        let takes_turns = self.plan.preferences.is_none() && self.plan.flip_passes.is_none();
        let turn = match (phase, takes_turns) {
            (Phase::Sweep, true) => (now / 2.0).max(FIRST_TURN).min(left / 3.0),
            (Phase::Refine, true) => now.max(FIRST_TURN),
            (Phase::Sweep, false) => SWEEP_SHARE * left,
            (Phase::Refine, false) => f64::INFINITY,
        };
        (self.phase, self.turn_end) = (phase, now + turn);
    }

    fn update_progress(&mut self, seconds: f64, refined: f64) {
        let swept = self.sweep.fraction();
        let by_work = match self.plan.flip_passes {
            Some(0) => swept,
            _ => swept * (SWEEP_SHARE + (1.0 - SWEEP_SHARE) * refined),
        };
        let by_time = self.plan.time_limit.map_or(0.0, |limit| seconds / limit.as_secs_f64());
        let progress = &mut self.progress;
        progress.fraction = progress.fraction.max(by_work).max(by_time).min(1.0);
        progress.seconds = seconds;
        progress.samples = self.sweep.samples();
        progress.filter_seconds = self.sweep.filter_seconds;
        progress.preferences = progress.samples / self.plan.batch as u64;
        progress.flip_passes = self.refinement.passes();
        progress.members = self.front.len().min(self.plan.capacity);
    }

    pub fn archive(&self, workers: &Workers) -> Result<Archive> {
        let members = self.front.members(self.plan.capacity, workers)?;
        let values = memory::collect(self.graph.in_user_units(&members.values))?;
        let shape = (members.len(), members.objectives);
        Ok(Archive {
            vertices: self.graph.vertices,
            values: Array2::from_shape_vec(shape, values).expect("values come in whole rows"),
            stop_reason: self.stop_reason,
            method: self.plan.method.name(),
            backend: self.sweep.backend.name(),
            device: CString::new(self.sweep.backend.device().unwrap_or_default())
                .unwrap_or_default(),
            progress: Progress {
                members: members.len(),
                thinned: self.progress.thinned || members.len() < self.front.len(),
                ..self.progress
            },
            packed_cuts: members.cuts,
        })
    }
}
