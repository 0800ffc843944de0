//! One search from its set-up to its archive: the caller's cuts come first, and then the subsolvers.

mod outcome;

use super::dispatcher::{Dispatcher, InFlight, Limits};
use super::goals::Goals;
use super::log::{Clock, Log};
use super::resource_plan::{self, ResourcePlan};
use super::scheduled_task::{ScheduledTask, SharedData};
use super::scheduler::{Arm, Role, Scheduler};
use super::shared_front::SharedFront;
use super::start_cuts::StartCuts;
use super::subsolver_set::SubsolverSet;
use super::worker_loop::TaskQueue;
use crate::archive::{Progress, StopReason};
use crate::backend::starts::split;
use crate::exact::{self, ProofSubsolver};
use crate::params::proof_checkpoint::{Assignment, ProofCheckpoint};
use crate::pareto::directional::DirectionalEstimate;
use crate::pareto::front::Front;
use crate::pareto::points::Points;
use crate::presolve::{Presolved, Reduction};
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::subsolver::task::Report;
use crate::support::error::{Result, ensure};
use crate::support::interrupt::{Interrupt, abandonable};
use crate::support::memory;
use crate::support::workers::Workers;
use crate::{Params, Problem};
use ndarray::ArrayView2;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

/// The seconds to thin, sort and copy out a member at the end: for itself, and for each value and word.
/// The values are copied into new memory, which a virtual machine can be slow to give.
const FINISH_SECONDS: [f64; 3] = [4e-7, 8e-8, 5e-9];
/// A problem with more weights and terms than this takes over about 10 ms to set up.
const DEFERRED_SIZE: usize = 200_000;
/// Up to this many vertices, an exact front is quicker than a presolve.
const INSTANT_VERTICES: usize = 14;
/// Tasks pause after a time between these, so that a slice can end and others can look at the front.
const BLOCK: [Duration; 2] = [Duration::from_millis(20), Duration::from_millis(50)];
/// Without a time limit, tasks are sized as if for this many threads.
const UNTIMED_THREADS: usize = 2;

pub struct SolveState {
    /// The presolved graph, if there is a reduction.
    graph: Arc<Graph>,
    reduction: Option<Reduction>,
    /// Kept only if it has constraints, to name them.
    constrained: Option<Problem>,
    /// See [`Problem::needs_check`].
    needs_check: bool,
    /// The notes on the problem that bear on its front.
    notes: Vec<String>,
    /// Whether the reference point came from a file, and so may be out of reach.
    has_own_reference: bool,
    plan: ResourcePlan,
    parameters: BTreeMap<String, String>,
    /// What a draft is still to be set up with.
    deferred: Option<(Problem, Params)>,
    starts: StartCuts,
    shared_data: SharedData,
    queue: TaskQueue,
    pub dispatcher: Dispatcher,
    pub stop_reason: StopReason,
}

impl SolveState {
    /// A large problem is only checked. The rest of its set-up waits for a run, which can be cancelled.
    pub fn new(problem: &Problem, params: &Params) -> Result<Self> {
        let graph = problem.graph()?;
        // A refusal to prove, and a missing device, are errors of this call.
        let may_wait = graph.weights.len() + graph.vertices + 4 * graph.rows.entries()
            > DEFERRED_SIZE
            && params.word("method") != "exact"
            && !params.wants_opencl();
        match may_wait.then(|| Self::set_up(problem, params, true)) {
            Some(Ok(draft)) => {
                Ok(Self { deferred: Some((problem.clone(), params.clone())), ..draft })
            }
            _ => Self::set_up(problem, params, false),
        }
    }

    /// A draft has no presolve and no subsolver.
    fn set_up(problem: &Problem, params: &Params, is_draft: bool) -> Result<Self> {
        let (original, parameters) = (problem.graph()?, params.as_text());
        // What the search can do without may take only part of the time.
        let limit = params.time_limit().filter(|_| params.word("method") != "exact");
        let optional_until =
            limit.and_then(|it| Instant::now().checked_add((it / 4).max(BLOCK[0])));
        let presolves =
            original.vertices > INSTANT_VERTICES && resource_plan::presolves(&original, params);
        let presolve = || abandonable(None, optional_until, || Reduction::of(&original, presolves));
        let (reduction, is_infeasible) = match (!is_draft).then(presolve).flatten().transpose()? {
            Some(Presolved::Reduced(reduction)) => (Some(reduction), false),
            presolved => (None, matches!(presolved, Some(Presolved::Infeasible))),
        };
        let graph = reduction.as_ref().map_or(&original, |reduction| &reduction.graph).clone();
        let plan = ResourcePlan::new(&graph, &original, params)?;
        let (mut cuts, mut progress, settings) = (Vec::new(), Progress::default(), &plan.settings);
        let given = params.start_cuts().map(|it| graph.frame.encode_cuts(it, "start_solutions"));
        let solutions = params.start_solutions.as_ref().map(|it| graph.frame.encode(it.view()));
        for given in given.into_iter().chain(solutions) {
            let own = original.adopt(&given?)?;
            memory::reserve(&mut cuts, own.len())?;
            cuts.extend(own);
        }
        let (mut assignment, mut was_proven) =
            (Assignment { shard: settings.shard, proof_checkpoint: None }, false);
        if let Some(checkpoint) = &params.checkpoint {
            let is_same = checkpoint.frame.is_same_problem(&graph.frame);
            ensure!(
                is_same
                    || checkpoint
                        .frame
                        .without_bounds()
                        .is_same_problem(&graph.frame.without_bounds()),
                InvalidArgument,
                "the checkpoint is of another problem"
            );
            let saved = graph.frame.take_cuts(&checkpoint.cuts, &checkpoint.frame)?;
            memory::reserve(&mut cuts, saved.len())?;
            cuts.extend(saved);
            // A proof in other units is none of this problem.
            was_proven =
                checkpoint.is_proven && checkpoint.frame.identity() == graph.frame.identity();
            assignment.proof_checkpoint = checkpoint.proof_for(&graph.frame);
            if is_same && checkpoint.is_continued_by(&parameters) {
                (progress.preferences, progress.seconds) =
                    (checkpoint.preferences, checkpoint.seconds);
                (progress.thinned, progress.earlier_work) =
                    (checkpoint.was_thinned, checkpoint.work);
            }
        }
        let is_settled = is_infeasible || was_proven && plan.exact.is_some();
        let portfolio = |budget| {
            abandonable(None, optional_until, || exact::portfolio_for(&graph, budget, &assignment))
        };
        let portfolio = match plan.exact.filter(|_| !is_settled && !is_draft).and_then(portfolio) {
            _ if is_settled => Some(exact::settled()),
            Some(portfolio) if plan.insists_on_exact => Some(portfolio?),
            attempt => attempt.and_then(Result::ok),
        };
        let is_instant = plan.exact.is_some_and(|budget| exact::is_instant(&graph, budget));
        let SubsolverSet { mut arms, schedule, threads, weight_sampler, structure, format } =
            match is_instant || is_settled || is_draft {
                true if !params.wants_opencl() => SubsolverSet::empty(),
                _ => SubsolverSet::new(&graph, &plan, params, &mut progress)?,
            };
        let offsets = reduction.as_ref().map_or(&[][..], Reduction::offsets);
        let mut log = Log::new(params.word("verbose"), graph.frame.clone());
        for (name, graph) in [("Given", &original)]
            .into_iter()
            .chain(reduction.as_ref().map(|_| ("Presolved", &graph)))
        {
            let (vertices, edges, rows) = (
                graph.vertices - usize::from(graph.is_anchored),
                graph.edges.len(),
                graph.rows.len(),
            );
            log.write(|| {
                format!(
                    "{name}: {} objectives, {vertices} vertices, {edges} edges, {rows} rows",
                    graph.objectives()
                )
            });
        }
        structure.describe().for_each(|line| log.write(|| line));
        log.write(|| format!("Threads: {threads}"));
        let mut starts = StartCuts::new(original, cuts);
        // A proof that no cut is feasible comes across none that is near. The search of a set
        // system goes before the sweep, and the deadline may pass before it has its adjacency.
        let is_set_system = structure.packing.is_some() || structure.covering.is_some();
        starts.offers_blank = graph.is_constrained() && portfolio.is_some() || is_set_system;
        let proof = portfolio
            .map(|portfolio| Box::new(ProofSubsolver::new(portfolio, plan.insists_on_exact)));
        arms.extend(proof.map(|proof| Arm::new(None, Role::Proof, proof)));
        let sized_for = if settings.is_timed { threads } else { UNTIMED_THREADS };
        let front = Front::new(graph.objectives(), graph.words()).with_floors(graph.floors.clone());
        let dispatcher = Dispatcher {
            shared: SharedFront::new(front),
            scheduler: Scheduler::new(arms, sized_for, format.building_cost()),
            schedule,
            flight: InFlight::new(split(
                split(split(settings.seed, 1), settings.shard.index),
                progress.earlier_work as u64,
            )),
            progress,
            log,
            limits: Limits {
                is_timed: settings.is_timed,
                threads,
                capacity: plan.capacity,
                samples: settings
                    .preferences
                    .map(|count| count.saturating_mul(settings.batch as u64)),
                is_plain: !settings.is_guided,
            },
            goals: Goals::new(&graph, offsets, params)?,
            is_proven: false,
            is_finished: false,
        };
        Ok(Self {
            needs_check: problem.needs_check(),
            notes: problem
                .note_on_rounding()
                .into_iter()
                .chain(problem.note_on_diagonal())
                .collect(),
            has_own_reference: !problem.given_reference.is_empty(),
            constrained: (problem.constraints() > 0).then(|| problem.clone()),
            deferred: None,
            starts,
            shared_data: SharedData::new(weight_sampler, structure, format),
            queue: TaskQueue::new(),
            dispatcher,
            graph,
            reduction,
            plan,
            stop_reason: StopReason::Unfinished,
            parameters,
        })
    }

    /// Completes a set-up that has waited, and says whether that went without a cancel.
    pub fn complete(&mut self, cancel: &Arc<AtomicBool>) -> Result<bool> {
        let Some((problem, params)) = &self.deferred else { return Ok(true) };
        let set_up =
            abandonable(Some(cancel.clone()), None, || Self::set_up(problem, params, false));
        let Some(mut state) = set_up.transpose()? else { return Ok(false) };
        state.dispatcher.progress.seconds = self.dispatcher.progress.seconds;
        *self = state;
        Ok(true)
    }

    pub fn is_over(&self) -> bool {
        !matches!(self.stop_reason, StopReason::Unfinished | StopReason::Cancelled)
    }

    pub fn set_resting(&self, rests: bool) {
        self.dispatcher.scheduler.arms.iter().for_each(|arm| arm.subsolver.set_resting(rests));
    }

    pub fn workers(&self) -> Workers {
        let mut workers = Workers::new(self.dispatcher.limits.threads);
        if self.dispatcher.log.has_tasks {
            workers.measure_spans();
        }
        workers
    }

    fn front(&self) -> &Front {
        &self.dispatcher.shared.front
    }

    /// Runs one block, of about `wanted`. If that is zero, it ends with the first result.
    pub fn advance(
        &mut self,
        clock: Clock,
        wanted: Duration,
        workers: &Workers,
        cancel: &AtomicBool,
    ) -> Result<()> {
        let finish_seconds = self.finish_seconds();
        let time_left = |limit: Duration| limit.as_secs_f64() - finish_seconds - clock.seconds;
        let interrupt = Interrupt {
            cancel: Some(cancel),
            deadline: self
                .plan
                .time_limit
                .map(|limit| clock.since + Duration::from_secs_f64(time_left(limit).max(0.0))),
            pause: Some(
                Instant::now() + if wanted.is_zero() { BLOCK[0] } else { wanted.min(BLOCK[1]) },
            ),
        };
        let graph = self.graph.clone();
        let context = Context { graph: &graph, workers, interrupt, epoch: self.plan.epoch };
        self.dispatcher.log.clock = clock;
        // The caller's cuts are not lost to the time limit.
        if self.starts.remain() {
            self.offer_starts(&context)?;
        } else {
            let Self { queue, dispatcher, shared_data, .. } = self;
            let run = |job: &mut ScheduledTask| job.run(shared_data, &context);
            let merge =
                |batch| dispatcher.step(batch, shared_data.adjacency(), &context, finish_seconds);
            queue.work((workers, interrupt, wanted.is_zero()), run, merge)?;
        }
        let is_proven = self.dispatcher.is_proven
            && self.is_whole()
            && self.proven_shard().is_none()
            && (!self.needs_check || self.members(workers)?.1.is_none());
        self.stop_reason = match self.queue.is_over() {
            false => StopReason::Unfinished,
            true if is_proven => StopReason::Proven,
            true if self.dispatcher.is_finished => StopReason::Finished,
            true => StopReason::TimeLimit,
        };
        let (is_over, Dispatcher { shared, progress, log, scheduler, goals, .. }) =
            (self.is_over(), &mut self.dispatcher);
        (progress.seconds, progress.members) =
            (clock.now(), shared.front.wanted().min(self.plan.capacity));
        progress.thinned = !is_proven
            && (progress.thinned
                || shared.is_thinned
                || is_over && progress.members < shared.front.wanted());
        let by_time =
            self.plan.time_limit.map_or(0.0, |limit| progress.seconds / limit.as_secs_f64());
        // An early estimate of a proof may be far too low, and the share of the whole never falls.
        let by_proof = progress.proof_fraction * progress.proof_seconds.min(1.0);
        progress.fraction =
            if is_over { 1.0 } else { progress.fraction.max(by_time.max(by_proof).min(0.999)) };
        if is_over {
            self.queue = TaskQueue::new();
            goals.measure(&shared.front, scheduler)?;
            progress.coverage = if is_proven { 1.0 } else { 1.0 - goals.gap };
            log.close(self.stop_reason, &shared.front, scheduler, progress, goals)?;
        }
        Ok(())
    }

    /// Takes solutions between two runs, or after the last.
    pub fn offer(&mut self, solutions: ArrayView2<f64>) -> Result<()> {
        let given = self.graph.frame.encode(solutions)?;
        self.complete(&Arc::default())?;
        self.starts.add(&given)?;
        let workers = self.workers();
        self.offer_all_starts(&workers)?;
        let Dispatcher { shared, scheduler, progress, .. } = &mut self.dispatcher;
        progress.members = shared.front.wanted().min(self.plan.capacity);
        scheduler.wake_all();
        Ok(())
    }

    fn offer_all_starts(&mut self, workers: &Workers) -> Result<()> {
        let (graph, interrupt) = (self.graph.clone(), Interrupt::default());
        let arrivals = self.front().arrivals();
        while self.starts.has_cuts() {
            self.offer_starts(&Context {
                graph: &graph,
                workers,
                interrupt,
                epoch: self.plan.epoch,
            })?;
        }
        let SharedFront { front, estimate, .. } = &mut self.dispatcher.shared;
        if estimate.is_some() && front.arrivals() > arrivals {
            *estimate = Some(Arc::new(DirectionalEstimate::of(front, workers)));
        }
        Ok(())
    }

    fn offer_starts(&mut self, context: &Context) -> Result<()> {
        let shared = &mut self.dispatcher.shared;
        match self.starts.offer(&mut shared.front, self.reduction.as_ref(), context)? {
            true => shared.thin(self.plan.capacity, context.workers),
            false => Ok(()),
        }
    }

    /// Whether the archive has every point that this run found, of the problem that the caller gave.
    fn is_whole(&self) -> bool {
        !self.dispatcher.shared.is_thinned
            && self.front().wanted() <= self.plan.capacity
            && !self.graph.frame.is_coarse
    }

    fn report(&self) -> Report {
        let mut report = Report::default();
        self.dispatcher.scheduler.arms.iter().for_each(|arm| arm.subsolver.report(&mut report));
        report
    }

    /// The checkpoint of a proof that has ended, if that was of one shard only.
    fn proven_shard(&self) -> Option<ProofCheckpoint> {
        self.dispatcher
            .is_proven
            .then(|| self.report().proof)?
            .filter(|proof| proof.shard.count > 1)
    }

    /// The time that it will take to hand over the archive.
    fn finish_seconds(&self) -> f64 {
        let words = self.graph.frame.words() * if self.reduction.is_some() { 3 } else { 1 };
        let [own, value, word] = FINISH_SECONDS;
        (own + value * self.graph.objectives() as f64 + word * words as f64)
            * self.front().len() as f64
    }

    /// The members as cuts of the caller's graph, and a note if some failed their check.
    fn members(&self, workers: &Workers) -> Result<(Points, Option<String>)> {
        let mut members = self.front().members(self.plan.capacity, workers)?;
        if let Some(reduction) = &self.reduction {
            members = reduction.restore(members)?;
        }
        let Some(problem) = self.constrained.as_ref().filter(|_| self.needs_check) else {
            return Ok((members, None));
        };
        let broken = problem.check(&members.cuts, &members.values)?;
        let sound = memory::collect((0..members.len()).filter(|&member| broken[member].is_none()))?;
        Ok((
            members.select(&sound)?,
            broken.into_iter().flatten().next().map(Problem::note_on_check),
        ))
    }
}
