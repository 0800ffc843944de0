//! The state of a search: the caller's cuts, then the exact methods if they are in reach, and
//! otherwise the moves. It goes one short block at a time.

use super::plan::{self, Plan};
use super::schedule::{Advance, Head, Schedule};
use crate::archive::{Archive, Progress, Record, StopReason};
use crate::exact::Exact;
use crate::moves::{Thinning, admit};
use crate::pareto::front::Front;
use crate::pareto::points::Points;
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::problem::presolve::Reduction;
use crate::support::error::{ErrorKind, Result, ensure};
use crate::support::interrupt::Interrupt;
use crate::support::memory;
use crate::support::pace::Pace;
use crate::support::workers::Workers;
use crate::{Params, Problem};
use std::collections::BTreeMap;
use std::ffi::CString;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

/// What it takes to thin, sort and copy out a member at the end.
const FINISH_SECONDS: f64 = 5e-7;
const FINISH_SECONDS_PER_WORD: f64 = 5e-9;
/// Up to this many vertices, an exact front is too quick to need a sampled one first.
const INSTANT_VERTICES: usize = 14;
/// A move pauses after this long, so that a slice can end and others can look at the front.
const LONGEST_BLOCK: Duration = Duration::from_millis(25);

/// The search's clock read `seconds` at the instant `since`.
#[derive(Clone, Copy)]
pub struct Clock {
    pub since: Instant,
    pub seconds: f64,
}

/// The caller's cuts, and a checkpoint's.
struct Starts {
    cuts: Vec<u64>,
    offered_words: usize,
    pace: Pace,
}

pub struct Engine {
    /// The presolved graph, if there is a reduction.
    graph: Arc<Graph>,
    reduction: Option<Reduction>,
    plan: Plan,
    parameters: BTreeMap<String, String>,
    pub threads: usize,
    front: Front,
    starts: Starts,
    exact: Option<Exact>,
    /// Its first turn comes before the exact methods too, so that they never stop with no front.
    pub schedule: Option<Schedule>,
    pub stop_reason: StopReason,
    pub progress: Progress,
}

impl Engine {
    pub fn new(problem: &Problem, params: &Params) -> Result<Self> {
        let (original, parameters) = (problem.graph()?, params.as_text());
        let presolves = original.vertices > INSTANT_VERTICES && plan::presolves(&original, params);
        let reduction = if presolves { Reduction::of(&original)? } else { None };
        let graph = reduction.as_ref().map_or(&original, |reduction| &reduction.graph).clone();
        let plan = Plan::new(&graph, &original, params)?;
        let cuts = params.start_cuts().map(|cuts| graph.frame.adopt(cuts)).transpose()?;
        let (mut cuts, mut progress, mut head) =
            (cuts.unwrap_or_default(), Progress::default(), Head::default());
        if let Some(checkpoint) = &params.checkpoint {
            ensure!(
                checkpoint.frame.is_same_problem(&graph.frame),
                InvalidArgument,
                "the checkpoint is of another problem"
            );
            memory::reserve(&mut cuts, checkpoint.cuts.len())?;
            cuts.extend(&checkpoint.cuts);
            if checkpoint.is_continued_by(&parameters) {
                head = Head { preferences: checkpoint.preferences, work: checkpoint.work };
                (progress.preferences, progress.seconds) =
                    (checkpoint.preferences, checkpoint.seconds);
                (progress.thinned, progress.earlier_work) =
                    (checkpoint.was_thinned, checkpoint.work);
            }
        }
        let exact = match plan.exact.map(|allowance| Exact::new(&graph, allowance)) {
            Some(exact) if plan.insists_on_exact => Some(exact?),
            attempt => attempt.and_then(Result::ok),
        };
        let is_instant =
            graph.vertices <= INSTANT_VERTICES && exact.as_ref().is_some_and(Exact::is_certain);
        let needs_moves = !is_instant || params.wants_opencl();
        let schedule =
            needs_moves.then(|| Schedule::new(&graph, &plan, params, head)).transpose()?;
        Ok(Self {
            threads: schedule.as_ref().map_or(1, |schedule| schedule.threads),
            front: Front::new(graph.objectives(), graph.words()),
            starts: Starts { cuts, offered_words: 0, pace: Pace::new(16) },
            exact,
            schedule,
            graph,
            reduction,
            plan,
            stop_reason: StopReason::Unfinished,
            progress,
            parameters,
        })
    }

    pub fn is_over(&self) -> bool {
        !matches!(self.stop_reason, StopReason::Unfinished | StopReason::Cancelled)
    }

    fn has_starts(&self) -> bool {
        self.starts.offered_words < self.starts.cuts.len()
    }

    /// Runs one block.
    pub fn advance(&mut self, clock: Clock, workers: &Workers, cancel: &AtomicBool) -> Result<()> {
        let time_left = |limit: f64| Duration::from_secs_f64((limit - clock.seconds).max(0.0));
        let interrupt = Interrupt {
            cancel: Some(cancel),
            deadline: self.working_time().map(|limit| clock.since + time_left(limit)),
            pause: Some(Instant::now() + LONGEST_BLOCK),
        };
        let graph = self.graph.clone();
        let context = Context { graph: &graph, workers, interrupt, epoch: self.plan.epoch };
        let Advance { thinning, is_done } = self.run_block(&context)?;
        let tolerated = match thinning {
            _ if is_done => 0,
            Thinning::Due => 0,
            Thinning::Allowed => self.plan.epoch / 2,
            Thinning::Barred => usize::MAX,
        };
        // Close to the deadline, the archive is thinned as it is handed over.
        if self.front.len().saturating_sub(self.plan.capacity) > tolerated
            && interrupt.seconds_left() > 2.0 * self.finish_seconds()
        {
            self.progress.thinned |= self.front.thin(self.plan.capacity, workers)?;
        }

        // Neither the caller's cuts nor those of a paused turn are lost to the time limit.
        let has_cuts_in_hand =
            self.has_starts() || self.schedule.as_ref().is_some_and(Schedule::is_in_turn);
        let progress = &mut self.progress;
        progress.seconds = clock.seconds + clock.since.elapsed().as_secs_f64();
        progress.members = self.front.len().min(self.plan.capacity);
        let is_whole = !progress.thinned && self.front.len() <= self.plan.capacity;
        self.stop_reason = match is_done {
            true if self.exact.is_some() && is_whole => StopReason::Proven,
            true => StopReason::Finished,
            false if interrupt.is_overdue() && !has_cuts_in_hand => StopReason::TimeLimit,
            false => StopReason::Unfinished,
        };
        let by_time =
            self.plan.time_limit.map_or(0.0, |limit| progress.seconds / limit.as_secs_f64());
        let by_work = if self.stop_reason == StopReason::Unfinished { 0.0 } else { 1.0 };
        // While a checkpoint is still being taken in, the search is not at its end.
        progress.fraction = progress.fraction.max(by_time.min(0.999)).max(by_work).min(1.0);
        Ok(())
    }

    fn run_block(&mut self, context: &Context) -> Result<Advance> {
        let at = |is_border| if is_border { Thinning::Due } else { Thinning::Barred };
        if self.has_starts() {
            return Ok(Advance { thinning: at(self.offer_starts(context)?), is_done: false });
        }
        let has_opened = self.schedule.as_ref().is_none_or(|schedule| schedule.has_opened);
        if let Some(exact) = self.exact.as_mut().filter(|_| has_opened) {
            match context.workers.enter(|| exact.advance(&mut self.front, context)) {
                Ok(is_done) => {
                    self.progress.fraction = self.progress.fraction.max(exact.fraction());
                    return Ok(Advance {
                        thinning: at(exact.is_at_border(context.epoch)),
                        is_done,
                    });
                }
                Err(refusal)
                    if refusal.kind() == ErrorKind::TooHard && !self.plan.insists_on_exact =>
                {
                    self.exact = None;
                }
                Err(failure) => return Err(failure),
            }
        }
        let schedule = self.schedule.as_mut().expect("only a certain exact search has none");
        let is_on_device = schedule.device.is_some();
        let mut advance = || schedule.advance(&mut self.front, context, &mut self.progress);
        // A device is driven from the calling thread, which leaves all workers to the host's part.
        if is_on_device { advance() } else { context.workers.enter(advance) }
    }

    /// Says whether that ended an epoch.
    fn offer_starts(&mut self, context: &Context) -> Result<bool> {
        let (started, words) = (Instant::now(), context.graph.frame.words());
        let Starts { cuts, offered_words: first, pace } = &mut self.starts;
        let context = &Context { interrupt: Interrupt::default(), ..*context };
        let border = (*first + 1).next_multiple_of(context.epoch * words).min(cuts.len());
        let end = border.min(*first + pace.items() * words);
        let given = &cuts[*first..end];
        let projected =
            self.reduction.as_ref().map(|reduction| reduction.project(given)).transpose()?;
        let mut admitted = Points::new(context.graph.objectives(), context.graph.words());
        admit(projected.as_deref().unwrap_or(given), &self.front, &mut admitted, context)?;
        self.front.merge(vec![Ok(admitted)], context.workers)?;
        pace.record(given.len() / words, started.elapsed());
        *first = end;
        Ok(end == border)
    }

    fn finish_seconds(&self) -> f64 {
        let copies = if self.reduction.is_some() { 3.0 } else { 1.0 };
        (FINISH_SECONDS + FINISH_SECONDS_PER_WORD * copies * self.graph.frame.words() as f64)
            * self.front.len() as f64
    }

    /// The time limit, less what it will take to hand over the archive.
    fn working_time(&self) -> Option<f64> {
        Some(self.plan.time_limit?.as_secs_f64() - self.finish_seconds())
    }

    pub fn archive(&self, workers: &Workers) -> Result<Archive> {
        let mut members = self.front.members(self.plan.capacity, workers)?;
        if let Some(reduction) = &self.reduction {
            members = reduction.restore(members)?;
        }
        let thinned = self.progress.thinned || members.len() < self.front.len();
        let schedule = self.schedule.as_ref().filter(|_| self.exact.is_none());
        let device = schedule.and_then(|schedule| schedule.device.as_deref()).unwrap_or_default();
        let record = Record {
            stop_reason: self.stop_reason,
            method: schedule.map_or(c"exact", |_| self.plan.settings.sampler.name()).into(),
            backend: schedule.map_or(c"cpu", |schedule| schedule.backend).into(),
            device: CString::new(device).unwrap_or_default(),
            parameters: self.parameters.clone(),
            progress: Progress { thinned, ..self.progress },
            history: Vec::new(),
            is_merged: false,
        };
        Archive::new(self.graph.frame.clone(), members, record)
    }
}
