//! The state of a search: the caller's cuts, then the exact methods if they are in reach, and
//! otherwise sampling. It moves one short block at a time.

use super::archive::Archive;
use super::exact::Exact;
use super::plan::{self, Plan};
use super::progress::{Progress, StopReason};
use super::record::Record;
use super::sampling::Sampling;
use super::sweep::absorb;
use crate::pareto::front::Front;
use crate::problem::graph::Graph;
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

/// What it takes to thin, sort and copy out a member at the end: seconds, and seconds for a word.
const FINISH_SECONDS: (f64, f64) = (5e-7, 5e-9);
/// Up to this many vertices, an exact front is too quick to need a sampled one first.
const INSTANT_VERTICES: usize = 14;

/// What a phase needs for one block.
pub struct Context<'a> {
    pub graph: &'a Graph,
    pub workers: &'a Workers,
    pub interrupt: Interrupt<'a>,
    /// See [`Plan::epoch`].
    pub epoch: usize,
}

pub struct Engine {
    graph: Arc<Graph>,
    plan: Plan,
    parameters: BTreeMap<String, String>,
    pub threads: usize,
    front: Front,
    /// The caller's cuts, of which this many words have been offered.
    start_cuts: (Vec<u64>, usize),
    start_pace: Pace,
    exact: Option<Exact>,
    /// Its first stage runs before the exact methods too, so that they never stop with no front.
    pub sampling: Option<Sampling>,
    pub stop_reason: StopReason,
    pub progress: Progress,
}

impl Engine {
    pub fn new(problem: &Problem, params: &Params) -> Result<Self> {
        let graph = problem.graph()?;
        let plan = Plan::new(&graph, params)?;
        let start_cuts = params.start_cuts().map(|cuts| graph.frame.adopt(cuts)).transpose()?;
        let (mut start_cuts, mut progress) = (start_cuts.unwrap_or_default(), Progress::default());
        if let Some(checkpoint) = &params.checkpoint {
            ensure!(
                checkpoint.frame.is_same_problem(&graph.frame),
                InvalidArgument,
                "the checkpoint is of another problem"
            );
            memory::reserve(&mut start_cuts, checkpoint.cuts.len())?;
            start_cuts.extend(&checkpoint.cuts);
            if checkpoint.is_continued_by(params) {
                (progress.preferences, progress.seconds) =
                    (checkpoint.preferences, checkpoint.seconds);
                progress.thinned = checkpoint.was_thinned;
            }
        }
        let exact = match plan.exact.map(|allowance| Exact::new(&graph, allowance)) {
            Some(exact) if plan.insists_on_exact => Some(exact?),
            attempt => attempt.and_then(Result::ok),
        };
        let is_instant =
            graph.vertices <= INSTANT_VERTICES && exact.as_ref().is_some_and(Exact::is_certain);
        let needs_sampling = !is_instant || plan::wants_opencl(params);
        let sampling = needs_sampling
            .then(|| Sampling::new(&graph, &plan, params, progress.preferences))
            .transpose()?;
        Ok(Self {
            threads: sampling.as_ref().map_or(1, |sampling| sampling.threads),
            front: Front::new(graph.objectives(), graph.words()),
            start_cuts: (start_cuts, 0),
            start_pace: Pace::new(1024),
            exact,
            sampling,
            graph,
            plan,
            stop_reason: StopReason::Unfinished,
            progress,
            parameters: params.as_text(),
        })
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
        let deadline = self.working_time().map(|limit| since + time_left(limit));
        let (graph, interrupt) = (self.graph.clone(), Interrupt { cancel: Some(cancel), deadline });
        let context = Context { graph: &graph, workers, interrupt, epoch: self.plan.epoch };
        let (ends_epoch, is_done) = self.run_block(&context)?;
        // Close to the deadline, the archive is thinned as it is handed over.
        if (ends_epoch || is_done) && interrupt.seconds_left() > 2.0 * self.finish_seconds() {
            self.progress.thinned |= self.front.thin(self.plan.capacity, workers)?;
        }

        let progress = &mut self.progress;
        progress.seconds = seconds + since.elapsed().as_secs_f64();
        progress.members = self.front.len().min(self.plan.capacity);
        let is_whole = !progress.thinned && self.front.len() <= self.plan.capacity;
        self.stop_reason = match is_done {
            true if self.exact.is_some() && is_whole => StopReason::Proven,
            true => StopReason::Finished,
            // The caller's cuts are never lost to the time limit.
            false if interrupt.is_overdue() && self.start_cuts.1 == self.start_cuts.0.len() => {
                StopReason::TimeLimit
            }
            false => StopReason::Unfinished,
        };
        let by_time =
            self.plan.time_limit.map_or(0.0, |limit| progress.seconds / limit.as_secs_f64());
        let by_work = if self.stop_reason == StopReason::Unfinished { 0.0 } else { 1.0 };
        // While a checkpoint is still being taken in, the search is not at its end.
        let by_time = by_time.min(0.999);
        progress.fraction = progress.fraction.max(by_time).max(by_work).min(1.0);
        Ok(())
    }

    /// Says whether the block ended an epoch, and whether it ended the search.
    fn run_block(&mut self, context: &Context) -> Result<(bool, bool)> {
        if self.start_cuts.1 < self.start_cuts.0.len() {
            return Ok((self.offer_start_cuts(context)?, false));
        }
        let has_first_stage = self.sampling.as_ref().is_none_or(Sampling::has_first_stage);
        if let Some(exact) = self.exact.as_mut().filter(|_| has_first_stage) {
            match context.workers.enter(|| exact.advance(&mut self.front, context)) {
                Ok(is_done) => {
                    self.progress.fraction = self.progress.fraction.max(exact.fraction());
                    return Ok((exact.is_at_border(context.epoch), is_done));
                }
                Err(refusal)
                    if refusal.kind() == ErrorKind::TooHard && !self.plan.insists_on_exact =>
                {
                    self.exact = None;
                }
                Err(failure) => return Err(failure),
            }
        }
        let sampling = self.sampling.as_mut().expect("only a certain exact search has none");
        let (ends_epoch, is_done) =
            sampling.advance(&mut self.front, context, &self.plan, &mut self.progress)?;
        Ok((ends_epoch, is_done && self.exact.is_none()))
    }

    fn offer_start_cuts(&mut self, context: &Context) -> Result<bool> {
        let (started, words) = (Instant::now(), context.graph.words());
        let (cuts, done) = &mut self.start_cuts;
        let context =
            &Context { interrupt: Interrupt { deadline: None, ..context.interrupt }, ..*context };
        let border = (*done + 1).next_multiple_of(context.epoch * words).min(cuts.len());
        let end = border.min(*done + self.start_pace.items() * words);
        if absorb(&cuts[*done..end], &mut self.front, context)? {
            self.start_pace.record((end - *done) / words, started.elapsed());
            *done = end;
        }
        Ok(*done == border)
    }

    fn finish_seconds(&self) -> f64 {
        (FINISH_SECONDS.0 + FINISH_SECONDS.1 * self.graph.words() as f64) * self.front.len() as f64
    }

    /// The time limit, less what it will take to hand over the archive.
    fn working_time(&self) -> Option<f64> {
        Some(self.plan.time_limit?.as_secs_f64() - self.finish_seconds())
    }

    pub fn archive(&self, workers: &Workers) -> Result<Archive> {
        let members = self.front.members(self.plan.capacity, workers)?;
        let thinned = self.progress.thinned || members.len() < self.front.len();
        let sampling = self.sampling.as_ref().filter(|_| self.exact.is_none());
        let backend = sampling.map(|sampling| &sampling.sweep.backend);
        let device = backend.and_then(|backend| backend.device()).unwrap_or_default();
        let record = Record {
            stop_reason: self.stop_reason,
            method: sampling.map_or(c"exact", |_| self.plan.sampler.name()).into(),
            backend: backend.map_or(c"cpu", |backend| backend.name()).into(),
            device: CString::new(device).unwrap_or_default(),
            parameters: self.parameters.clone(),
            progress: Progress { thinned, ..self.progress },
            history: Vec::new(),
            is_merged: false,
        };
        Archive::new(self.graph.frame.clone(), members, record)
    }
}
