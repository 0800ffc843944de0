//! The serial part of a search: it commits the results of a batch of tasks, and hands out the next.
//!
//! Without a time limit, each task is due once a certain amount of further work has been handed out,
//! and the dispatcher waits for it then. So the order of all events follows from the counted work alone.

use super::fixed_schedule::{FixedSchedule, SWEEP_SHARE};
use super::goals::Goals;
use super::log::Log;
use super::scheduled_task::ScheduledTask;
use super::scheduler::{Phase, Reward, Role, Scheduler};
use super::shared_front::SharedFront;
use super::worker_loop::{Dispatch, Trigger};
use crate::archive::Progress;
use crate::backend::starts::split;
use crate::pareto::directional::DirectionalEstimate;
use crate::problem::adjacency::Adjacency;
use crate::problem::context::Context;
use crate::subsolver::task::{TaskRequest, TaskResult, Thinning};
use crate::support::error::Result;
use crate::support::workers::Timing;
use std::sync::Arc;

/// Without a time limit, a window's worth of tasks is merged in this many batches.
const BATCHES_PER_WINDOW: f64 = 4.0;
/// A long task may stay out until this share of the work so far has been handed out after it.
const LONGEST_LEAD: f64 = 0.25;
/// Under a time limit, a batch has at most this cost for each thread.
const LONGEST_BATCH: f64 = 2e7;
/// The share of each further thread that a proof is expected to make use of.
const PROOF_EFFICIENCY: f64 = 0.7;

pub enum Schedule {
    /// All heuristics share one phase, which is taken when it begins.
    Adaptive(Option<Phase>),
    Fixed(FixedSchedule),
}

pub struct Dispatcher {
    pub shared: SharedFront,
    pub scheduler: Scheduler,
    pub schedule: Schedule,
    pub progress: Progress,
    pub log: Log,
    pub limits: Limits,
    pub goals: Goals,
    pub flight: InFlight,
    /// Whether a proof has ended, though perhaps only that of a shard.
    pub is_proven: bool,
    /// Whether all planned work is done, or the caller's goal is reached.
    pub is_finished: bool,
}

pub struct Limits {
    pub is_timed: bool,
    pub threads: usize,
    /// The most members in the archive.
    pub capacity: usize,
    /// The samples of the whole sweep, if the caller has sized it.
    pub samples: Option<u64>,
    /// Whether the clock may size the sampler's tasks, so that their counts must steer nothing.
    pub is_plain: bool,
}

/// The tasks that are out, and the counts that number them.
#[derive(Default)]
pub struct InFlight {
    seed: u64,
    /// Tasks in all, and in this phase.
    count: u64,
    count_in_phase: u64,
    phases: u64,
    /// The cost that has been handed out in this phase.
    time: f64,
    /// The time up to which the last batch was to be filled.
    batch_end: f64,
    dues: Vec<f64>,
    /// What the time limit leaves once the tasks that are out have ended.
    cost_left: f64,
    /// Whether the deadline has passed, so that the next merge is the last.
    is_closed: bool,
}

impl InFlight {
    pub fn new(seed: u64) -> Self {
        Self { seed, ..Self::default() }
    }
}

impl Dispatcher {
    /// Commits `batch`, and hands out what follows. `finish_seconds` is the time to hand an archive over.
    pub fn step(
        &mut self,
        batch: Vec<ScheduledTask>,
        adjacency: Option<&Adjacency>,
        context: &Context,
        finish_seconds: f64,
    ) -> Result<Dispatch> {
        self.log.tasks(&batch, &self.scheduler);
        let (dispatch, timing) = context.workers.timed(|| {
            self.commit(batch, adjacency, context)?;
            let thinning = self.scheduler.active().map(|(_, arm)| arm.subsolver.thinning()).max();
            let tolerated = match thinning.unwrap_or(Thinning::Allowed) {
                Thinning::Allowed => context.epoch / 2,
                Thinning::Due => 0,
                Thinning::Barred => usize::MAX,
            };
            // Close to the deadline, the archive is thinned as it is handed over.
            if self.shared.front.len().saturating_sub(self.limits.capacity) > tolerated
                && context.interrupt.seconds_left() > 2.0 * finish_seconds
            {
                self.shared.thin(self.limits.capacity, context.workers)?;
            }
            self.dispatch(context)
        });
        self.log.merge(timing, self.flight.count);
        dispatch
    }

    fn commit(
        &mut self,
        mut batch: Vec<ScheduledTask>,
        adjacency: Option<&Adjacency>,
        context: &Context,
    ) -> Result<()> {
        let (yields, merge) =
            context.workers.timed(|| self.shared.merge(&mut batch, adjacency, context));
        let (yields, threads) = (yields?, self.limits.threads as f64);
        let insertions: f64 = yields.iter().map(|it| it.cost).sum();
        if insertions > 0.0 {
            self.scheduler.wake_all();
        }
        self.scheduler.preparation *= f64::from(!self.shared.has_adjacency);
        let (was_alone, earlier_filtering) =
            (self.scheduler.pending() == 0.0, self.progress.filter_seconds);
        for (job, own) in batch.into_iter().zip(yields) {
            let ScheduledTask {
                arm: place,
                timing: Timing { seconds, .. },
                result: TaskResult { is_final, .. },
                ..
            } = job;
            let seconds = seconds + merge.seconds * own.cost / insertions.max(1.0);
            let (arm, progress) = (&mut self.scheduler.arms[place], &mut self.progress);
            let counts_insertions =
                arm.role == Role::Refinement || arm.role == Role::Sampler && !self.limits.is_plain;
            let work = own.work + if counts_insertions { own.cost } else { 0.0 };
            // A proof that ran alone had all threads, and one that did not would be faster with them.
            let (share, used) = match arm.role {
                Role::Proof if was_alone => (seconds, threads),
                Role::Proof => {
                    (seconds / threads, threads / (1.0 + PROOF_EFFICIENCY * (threads - 1.0)))
                }
                _ => (seconds / threads, 1.0),
            };
            let cost = if self.limits.is_timed { (1e9 * seconds * used).max(1.0) } else { work };
            *match arm.role {
                Role::Sampler => &mut progress.sweep_seconds,
                Role::Refinement => &mut progress.flip_seconds,
                Role::Proof => &mut progress.proof_seconds,
            } += share;
            if let Some(figures) = arm.name.map(|name| &mut progress.moves[name]) {
                (figures.seconds, figures.work) = (figures.seconds + share, figures.work + work);
                figures.found += own.found.ceil() as u64;
                figures.gain += own.growth.volume;
            }
            arm.subsolver.commit(job.task, progress);
            self.log.credit(place, own.growth.volume);
            self.scheduler.record(place, job.expected_cost, Reward { work, cost, ..own });
            let due =
                self.flight.dues.iter().position(|&due| due == job.due).expect("it was handed out");
            self.flight.dues.swap_remove(due);
            self.is_proven |= is_final;
        }
        let filtering = self.progress.filter_seconds - earlier_filtering;
        self.progress.filter_seconds = earlier_filtering + filtering / threads;
        self.progress.fraction = self.progress.fraction.max(self.fraction());
        self.is_finished |= self.goals.are_reached(&self.shared.front, &self.scheduler)?;
        self.progress.coverage = 1.0 - self.goals.gap;
        self.log.progress(&self.shared.front, &self.scheduler, &self.progress, &self.goals)
    }

    /// The share of the whole that the heuristics have done.
    fn fraction(&self) -> f64 {
        let swept = self.limits.samples.map(|all| self.progress.samples as f64 / all.max(1) as f64);
        let (by_work, mix) =
            (self.scheduler.fraction(), |a: f64, b: f64| SWEEP_SHARE * a + (1.0 - SWEEP_SHARE) * b);
        let fraction = match self.scheduler.phase.map(|phase| phase.only) {
            Some(None) => swept.map_or(by_work, |swept| mix(swept, by_work)),
            Some(Some(Role::Sampler)) => mix(swept.unwrap_or(by_work), 0.0),
            Some(_) if !self.limits.is_timed => mix(1.0, by_work),
            _ => 0.0,
        };
        fraction.min(0.999)
    }

    fn dispatch(&mut self, context: &Context) -> Result<Dispatch> {
        let mut jobs = Vec::new();
        self.is_finished |= self.is_proven;
        while !self.is_finished && (self.flight.count == 0 || !context.interrupt.is_overdue()) {
            if self.flight.phases > 0 {
                jobs = self.hand_out(context)?;
            }
            if !self.flight.dues.is_empty() {
                let trigger = Some(self.trigger(jobs.len()));
                return Ok(Dispatch { jobs, trigger });
            } else if self.flight.phases > 0 && self.scheduler.phase.is_none() {
                self.is_finished = true;
                break;
            }
            self.begin_phase(context)?;
        }
        // After the deadline, the tasks that are still running hand in what they have.
        let is_waiting = !self.is_finished && !std::mem::replace(&mut self.flight.is_closed, true);
        Ok(Dispatch { jobs, trigger: is_waiting.then_some(Trigger::Spare(0)) })
    }

    fn trigger(&mut self, handed_out: usize) -> Trigger {
        let (InFlight { time, batch_end, dues, .. }, threads) =
            (&mut self.flight, self.limits.threads);
        if self.limits.is_timed {
            // While one thread merges, the others must find tasks waiting.
            return Trigger::Spare(if threads > 1 { (handed_out / 3).max(threads - 1) } else { 0 });
        } else if handed_out == 0 || *time < *batch_end {
            // Nothing more can be handed out for now, so the next tasks are due early.
            dues.sort_unstable_by(f64::total_cmp);
            *time = time.max(dues[dues.len() / BATCHES_PER_WINDOW as usize]);
        }
        Trigger::Due { time: *time, count: dues.iter().filter(|&due| due <= time).count() }
    }

    fn begin_phase(&mut self, context: &Context) -> Result<()> {
        let phase = match &mut self.schedule {
            Schedule::Adaptive(phase) => phase.take(),
            Schedule::Fixed(schedule) => schedule.next_phase(context.interrupt.seconds_left()),
        };
        self.scheduler
            .begin(phase, if self.flight.phases == 0 { self.progress.earlier_work } else { 0.0 });
        (self.flight.phases, self.flight.count_in_phase, self.flight.time) =
            (self.flight.phases + 1, 0, 0.0);
        let refinements =
            || self.scheduler.active().filter(|(_, arm)| arm.role == Role::Refinement);
        let steers = refinements().next().is_some()
            && (self.scheduler.active().count() > 1
                || refinements().any(|(_, arm)| arm.subsolver.uses_adjacency()));
        self.shared.estimate = None;
        if phase.is_some() && self.flight.phases > 1 && !context.interrupt.is_overdue() {
            self.shared.thin(self.limits.capacity, context.workers)?;
        }
        if refinements().next().is_some() {
            // Heuristics take members by their place, which so far may have depended on the clock.
            self.shared.front.sort(context.workers)?;
        }
        if steers {
            self.shared.estimate =
                Some(Arc::new(DirectionalEstimate::of(&self.shared.front, context.workers)));
        }
        Ok(())
    }

    /// Hands out one batch of tasks, all on the same snapshot.
    fn hand_out(&mut self, context: &Context) -> Result<Vec<ScheduledTask>> {
        let Self { shared, scheduler, flight, limits, schedule, .. } = self;
        let (seconds_left, threads) = (context.interrupt.seconds_left(), limits.threads as f64);
        let is_closing =
            flight.count > 0 && matches!(schedule, Schedule::Fixed(it) if it.is_late(seconds_left));
        let all_left = 1e9 * seconds_left * threads;
        flight.cost_left =
            flight.cost_left.clamp((all_left - scheduler.pending()).max(0.0), all_left);
        let window = scheduler.window();
        // About this many tasks of a millisecond or more fit the window.
        let width = 2.0 + (window / 1e6).sqrt();
        let (batch, fewest) = match limits.is_timed {
            true => (window.min(LONGEST_BATCH * threads), 2 * limits.threads - 1),
            false => (window / BATCHES_PER_WINDOW, 0),
        };
        let most = (4.0 * width) as usize + fewest;
        let (end, mut jobs, mut snapshot) = (flight.time + batch, Vec::new(), None);
        flight.batch_end = end;
        while flight.dues.len() < most
            && (jobs.is_empty() || flight.time < end || flight.dues.len() < fewest)
        {
            let Some((arm, request)) = scheduler.choose(flight.cost_left, is_closing) else {
                break;
            };
            let seed = split(split(flight.seed, flight.phases), flight.count_in_phase);
            let request =
                TaskRequest { most_candidates: context.epoch.div_ceil(most), seed, ..request };
            let subsolver = &mut scheduler.arms[arm].subsolver;
            let (tasks, uses_adjacency) = (
                subsolver.next_tasks(&request, &mut shared.front, context)?,
                subsolver.uses_adjacency(),
            );
            scheduler.arms[arm].is_idle = tasks.is_empty();
            for task in tasks {
                let snapshot = snapshot.get_or_insert_with(|| shared.snapshot());
                let expected_cost = scheduler.hand_out(arm, task.work());
                (flight.time, flight.cost_left) =
                    (flight.time + expected_cost, (flight.cost_left - expected_cost).max(0.0));
                let lead = window
                    .max(width * expected_cost)
                    .min(expected_cost.max(LONGEST_LEAD * flight.time));
                flight.dues.push(flight.time + lead);
                jobs.push(ScheduledTask {
                    number: flight.count,
                    arm,
                    expected_cost,
                    due: flight.time + lead,
                    uses_adjacency,
                    version: snapshot.front.version(),
                    snapshot: Some(snapshot.clone()),
                    task,
                    result: TaskResult::new(shared.front.no_points()),
                    has_begun: false,
                    timing: Timing::default(),
                    preparation_seconds: 0.0,
                });
                (flight.count, flight.count_in_phase) =
                    (flight.count + 1, flight.count_in_phase + 1);
            }
        }
        Ok(jobs)
    }
}
