//! Bit-flip refinement.
//!
//! A pass offers the front every neighbour of the members that it had when the pass began. Members
//! that an earlier pass expanded are skipped, as their neighbours can add nothing.

use super::costs;
use super::engine::Context;
use super::plan::Plan;
use crate::pareto::front::{Front, Screen, Verdict};
use crate::pareto::points::Points;
use crate::pareto::{filter, row, thinning};
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::pace::Pace;
use crate::support::workers::Workers;
use std::cmp::Ordering;
use std::ops::Range;
use std::time::Instant;

/// Edge visits and searches in one task.
const WORK_PER_TASK: usize = 1 << 15;
/// With more promising neighbours than this, filtering them beats writing out their cuts.
const MANY_NEIGHBOURS: usize = 128;
const PASSES_PER_BUDGET: f64 = 10.0;

pub struct Refinement {
    /// The members of the pass under way, of which the first `position` are done.
    parents: Points,
    position: usize,
    /// The size of the front when that pass began.
    members_before: usize,
    pace: Pace,
    passes: u64,
    /// Since the last restart: passes, their modelled cost, and the most that it may come to.
    recent_passes: u64,
    recent_cost: f64,
    budget: f64,
    is_done: bool,
}

impl Refinement {
    pub fn new(objectives: usize, words: usize, threads: usize) -> Self {
        Self {
            parents: Points::new(objectives, words),
            position: 0,
            members_before: 0,
            pace: Pace::new(threads),
            passes: 0,
            recent_passes: 0,
            recent_cost: 0.0,
            budget: 0.0,
            is_done: false,
        }
    }

    /// Grants its passes anew after a sweep, or if they are automatic, a budget in nanoseconds.
    pub fn restart(&mut self, budget: f64) {
        (self.recent_passes, self.recent_cost, self.budget, self.is_done) = (0, 0.0, budget, false);
    }

    pub fn passes(&self) -> u64 {
        self.passes
    }

    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// Whether it was done with budget to spare.
    pub fn has_converged(&self) -> bool {
        self.recent_cost < self.budget / 2.0
    }

    /// The share of its passes or budget that is spent.
    pub fn fraction(&self, plan: &Plan) -> f64 {
        match plan.flip_passes {
            Some(0) => 1.0,
            Some(passes) => self.recent_passes as f64 / passes as f64,
            None => self.recent_cost / self.budget,
        }
    }

    /// Many small passes reach further than a few large ones, but each must pay for its choice of
    /// parents, which looks at the whole front.
    fn limit(&self, front: &Front, graph: &Graph, plan: &Plan) -> usize {
        let share = match plan.flip_passes {
            Some(_) => self.budget / 4.0,
            None => (self.budget / PASSES_PER_BUDGET)
                .max(costs::search(graph) * front.len() as f64 / 2.0),
        };
        plan.flip_limit
            .unwrap_or(((share / costs::expansion(graph)) as usize).max(2 * graph.objectives()))
    }

    /// Expands one block, and says whether that ended an epoch. An interrupted block is run again.
    pub fn advance(&mut self, front: &mut Front, context: &Context, plan: &Plan) -> Result<bool> {
        let Context { graph, workers, interrupt, .. } = context;
        if self.position == self.parents.len() {
            (self.parents, self.position, self.members_before) =
                (self.parents.empty(), 0, front.len());
            if self.fraction(plan) < 1.0 {
                self.parents = front.take_fresh(self.limit(front, graph, plan), workers)?;
            }
            self.is_done = self.parents.len() == 0;
            return Ok(false);
        }
        let started = Instant::now();
        let epoch = (context.epoch / graph.vertices).max(1);
        let epoch_end = (self.position + 1).next_multiple_of(epoch).min(self.parents.len());
        let (first, len) = (self.position, self.pace.items().min(epoch_end - self.position));
        let task_len = (WORK_PER_TASK / (graph.edges.len() + 32 * graph.vertices)).max(1);
        let tasks = workers.map_ranges(len, task_len, |range| {
            let parents = first + range.start..first + range.end;
            (!interrupt.is_raised()).then(|| self.expand(parents, front, context))
        });
        let is_complete = tasks.iter().all(Option::is_some);
        front.merge(tasks.into_iter().flatten().collect(), workers)?;
        if !is_complete {
            return Ok(false);
        }
        self.pace.record(len, started.elapsed());
        self.position += len;
        if self.position == self.parents.len() {
            self.passes += 1;
            self.recent_passes += 1;
            // A front that has reached its capacity hides how many joined; take it that all did.
            let is_full = front.len() >= plan.capacity;
            let joined = if is_full {
                self.position * graph.vertices
            } else {
                front.len().saturating_sub(self.members_before)
            };
            self.recent_cost += self.position as f64 * costs::expansion(graph)
                + joined as f64 * costs::insertion(graph)
                + front.len() as f64 * costs::search(graph).min(300.0);
        }
        Ok(self.position == epoch_end)
    }

    /// The neighbours of some parents that would join the front.
    fn expand(&self, parents: Range<usize>, front: &Front, context: &Context) -> Result<Points> {
        let graph = context.graph;
        let mut neighbours = Neighbours {
            parent: &[],
            objectives: graph.objectives(),
            vertices: graph.vertices,
            values: memory::filled(graph.vertices * graph.objectives(), 0)?,
            flips: memory::with_capacity(graph.vertices)?,
        };
        let (mut screen, mut admitted) = (front.screen(), self.parents.empty());
        for parent in parents {
            neighbours.parent = self.parents.cut(parent);
            graph.flip_gains(neighbours.parent, &mut neighbours.values);
            neighbours.add_parent_values(self.parents.value(parent));
            // The anchor is no vertex of the caller's.
            neighbours.flips.retain(|&flip| flip > 0 || !graph.is_anchored);
            if neighbours.flips.len() > context.epoch {
                // Their cuts might not fit in memory. The screen, which varies, must come later.
                neighbours.keep_best(context.epoch)?;
            }
            neighbours.admit(&mut screen, &mut admitted)?;
        }
        Ok(admitted)
    }
}

/// The neighbours of one cut, each named by the vertex that it flips.
struct Neighbours<'a> {
    parent: &'a [u64],
    objectives: usize,
    vertices: usize,
    /// Vertices × objectives.
    values: Vec<i64>,
    /// Those still in the running, ascending.
    flips: Vec<usize>,
}

impl Neighbours<'_> {
    /// Turns gains into values, and lists the flips that the parent does not dominate.
    fn add_parent_values(&mut self, parent_values: &[i64]) {
        self.flips.clear();
        for (vertex, values) in self.values.chunks_exact_mut(self.objectives).enumerate() {
            let (mut gains, mut loses) = (false, false);
            for (value, parent_value) in values.iter_mut().zip(parent_values) {
                (gains, loses) = (gains | (*value > 0), loses | (*value < 0));
                *value += parent_value;
            }
            if gains || !loses {
                self.flips.push(vertex);
            }
        }
    }

    fn value(&self, flip: usize) -> &[i64] {
        row(&self.values, self.objectives, flip)
    }

    /// Orders two neighbours like their canonical cuts, which differ within two vertices of here.
    fn compare(&self, a: usize, b: usize) -> Ordering {
        let sides = |flip: usize| {
            let side = move |v| cuts::side(self.parent, v) ^ (v == flip) ^ (flip == 0);
            (a.min(b).max(1)..self.vertices).map(side)
        };
        sides(a).cmp(sides(b))
    }

    /// Keeps at most `limit` flips that no other flip dominates.
    fn keep_best(&mut self, limit: usize) -> Result<()> {
        let (flips, objectives, alone) = (&self.flips, self.objectives, Workers::new(1));
        let mut values = memory::with_capacity(flips.len() * objectives)?;
        values.extend(flips.iter().flat_map(|&flip| self.value(flip)));
        let by_cut = |a: usize, b: usize| self.compare(flips[a], flips[b]);
        let best = filter::nondominated(&values, objectives, by_cut, &alone)?;
        let best = thinning::thin(&values, objectives, best, limit, &alone)?;
        self.flips = best.into_iter().map(|index| flips[index]).collect();
        self.flips.sort_unstable();
        Ok(())
    }

    fn admit(&mut self, screen: &mut Screen, admitted: &mut Points) -> Result<()> {
        let (values, objectives) = (&self.values, self.objectives);
        let mut ties = Vec::new();
        self.flips.retain(|&flip| match screen.judge(row(values, objectives, flip)) {
            Verdict::Dominated => false,
            Verdict::Tied(member) => {
                ties.push((flip, member));
                true
            }
            Verdict::New => true,
        });
        if self.flips.len() > MANY_NEIGHBOURS {
            self.keep_best(usize::MAX)?;
        }
        let mut cut = Vec::new();
        for &flip in &self.flips {
            self.parent.clone_into(&mut cut);
            cuts::flip(&mut cut, flip);
            cuts::canonicalize(&mut cut, self.vertices);
            let tie = ties.binary_search_by_key(&flip, |tie| tie.0).ok();
            if tie.is_none_or(|tie| &cut[..] < ties[tie].1) {
                admitted.push(self.value(flip), &cut)?;
            }
        }
        Ok(())
    }
}
