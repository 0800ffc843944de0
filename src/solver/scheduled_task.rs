//! A task on its way from the scheduler to the merge, and what all tasks read.

use crate::pareto::directional::DirectionalEstimate;
use crate::pareto::filter;
use crate::pareto::front::Front;
use crate::pareto::points::Points;
use crate::presolve::structure::Structure;
use crate::problem::adjacency::Adjacency;
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::problem::row_format::RowFormat;
use crate::subsolver::partition_crossover;
use crate::subsolver::task::{SearchContext, Task, TaskResult};
use crate::subsolver::weight_sampler::WeightSampler;
use crate::support::error::Result;
use crate::support::workers::{Timing, Workers, lock};
use std::sync::{Arc, Mutex, OnceLock};

/// The front as it was after one merge.
pub struct Snapshot {
    pub front: Front,
    pub estimate: Arc<DirectionalEstimate>,
    /// Whether a task that needed the adjacency has been committed.
    pub has_adjacency: bool,
}

pub struct SharedData {
    weight_sampler: WeightSampler,
    structure: Arc<Structure>,
    format: RowFormat,
    /// The first task that needs the adjacency builds it, and may pause meanwhile.
    unfinished: Mutex<Adjacency>,
    adjacency: OnceLock<Adjacency>,
}

impl SharedData {
    pub fn new(
        weight_sampler: WeightSampler,
        structure: Arc<Structure>,
        format: RowFormat,
    ) -> Self {
        Self {
            weight_sampler,
            structure,
            format,
            unfinished: Mutex::default(),
            adjacency: OnceLock::new(),
        }
    }

    pub fn adjacency(&self) -> Option<&Adjacency> {
        self.adjacency.get()
    }

    /// `None` if the interrupt came first.
    fn build_adjacency(&self, context: &Context) -> Result<Option<&Adjacency>> {
        if self.adjacency().is_none() {
            let mut unfinished = lock(&self.unfinished);
            if self.adjacency().is_none()
                && unfinished.build(context.graph, self.format, context.interrupt)?
            {
                self.adjacency.get_or_init(|| std::mem::take(&mut unfinished));
            }
        }
        Ok(self.adjacency())
    }
}

pub struct ScheduledTask {
    /// Tasks are numbered in the order in which they are handed out.
    pub number: u64,
    /// Its subsolver's place in the scheduler, and what that expects it to cost.
    pub arm: usize,
    pub expected_cost: f64,
    /// Without a time limit, it is merged once this much work has been handed out.
    pub due: f64,
    pub uses_adjacency: bool,
    /// It lets the snapshot go when it ends, and keeps the version.
    pub snapshot: Option<Arc<Snapshot>>,
    pub version: u64,
    pub task: Box<dyn Task>,
    pub result: TaskResult,
    pub has_begun: bool,
    pub timing: Timing,
    /// The time that it spent on the adjacency, or waited for it.
    pub preparation_seconds: f64,
}

impl ScheduledTask {
    /// Says whether it has ended.
    pub fn run(&mut self, shared: &SharedData, context: &Context) -> Result<bool> {
        let snapshot = self.snapshot.clone().expect("it has not ended");
        let empty = Adjacency::default();
        let (adjacency, preparation) =
            context.workers.timed(|| match self.uses_adjacency || snapshot.has_adjacency {
                true => shared.build_adjacency(context),
                false => Ok(Some(&empty)),
            });
        self.preparation_seconds += preparation.seconds;
        let Some(adjacency) = adjacency? else { return Ok(context.interrupt.is_overdue()) };
        let search = SearchContext {
            context: *context,
            front: &snapshot.front,
            estimate: &snapshot.estimate,
            weight_sampler: &shared.weight_sampler,
            structure: &shared.structure,
            adjacency,
        };
        self.has_begun = true;
        let (has_ended, timing) = context.workers.timed(|| self.run_task(&search));
        self.timing = Timing {
            seconds: self.timing.seconds + timing.seconds,
            span: self.timing.span + timing.span,
        };
        self.snapshot.take_if(|_| matches!(has_ended, Ok(true)));
        has_ended
    }

    fn run_task(&mut self, search: &SearchContext) -> Result<bool> {
        let result = &mut self.result;
        let has_ended = self.task.run(search, result)?;
        if has_ended && result.front.is_none() {
            partition_crossover::improve(
                result,
                search.front,
                search.context.graph,
                search.adjacency,
            )?;
            // What a task can filter out by itself spares the merge.
            let best = filter::best_of(&result.candidates, &Workers::new(1))?;
            result.candidates = result.candidates.select(&best)?;
        }
        debug_assert!(!has_ended || is_last_exact(&result.candidates, search.context.graph)?);
        Ok(has_ended)
    }
}

/// Whether the last candidate satisfies the rows, and has the values that the graph computes from scratch.
fn is_last_exact(candidates: &Points, graph: &Graph) -> Result<bool> {
    let Some(last) = candidates.len().checked_sub(1).map(|it| candidates.member(it)) else {
        return Ok(true);
    };
    Ok(graph.rows.hold_for(last.cut) && graph.evaluate(last.cut)? == last.values)
}
