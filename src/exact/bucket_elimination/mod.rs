//! Multi-objective bucket elimination (Rollón and Larrosa 2006). Its tables hold Pareto sets, and the
//! front that the heuristics have found prunes them.

mod bounds;
pub mod order;
pub mod tables;

use super::constraint_objectives;
use super::half_space_cover::HalfSpaceCover;
use super::local_bounds::LocalBounds;
use super::local_field_norms::LocalFieldNorms;
use crate::pareto::front::Front;
use crate::pareto::points::Points;
use crate::pareto::row;
use crate::problem::context::Context;
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::{Prover, Step};
use crate::subsolver::task::{Sharing, WorkEstimate};
use crate::support::error::{Error, ErrorKind, Result, error};
use crate::support::memory;
use bounds::Bounds;
use order::{SET_COST, Table};
use tables::Tables;

/// Tables that are visited in one piece of reading cuts back.
const PIECE_VISITS: usize = 1 << 21;
/// Bounds mostly prune whole sets, so they need a table with at least this many.
const LEAST_BOUNDED_SETS: usize = 32;
/// They are made again whenever the work has grown this many times, if the front has changed.
const RENEWAL: f64 = 3.0;
/// The heuristics' work for each unit of the elimination's so far.
const HEURISTICS_SHARE: f64 = 0.5;
const STEEPNESS: f64 = 6.0;
const WATCHED_VERTICES: usize = 128;
/// The directions for two objectives, and for more.
const DIRECTIONS: [usize; 2] = [16, 64];

enum BoundingStage {
    Tables,
    LocalBounds(LocalBounds),
    Bounds(Bounds),
}

pub struct BucketElimination {
    /// What is eliminated, if that is not the graph itself.
    extended: Option<Graph>,
    tables: Tables,
    /// For each table, the sets of all from it on.
    sets_from: Vec<f64>,
    stage: BoundingStage,
    directions: usize,
    /// The work at which the bounds are made next, and the front's arrivals when they last were.
    renewal: f64,
    arrivals: usize,
    head_start: f64,
    /// The points of the last table that have been given their cuts.
    delivered: usize,
}

impl BucketElimination {
    pub fn new(graph: &Graph, mut budget: ProofBudget) -> Result<Self> {
        let (extended, own) = (constraint_objectives::extended(graph)?, graph.objectives());
        let graph = extended.as_ref().unwrap_or(graph);
        let plan = order::plan(graph, &mut budget)?;
        let mut sets_from = memory::filled(plan.len() + 1, 0.0)?;
        (0..plan.len())
            .rev()
            .for_each(|table| sets_from[table] = sets_from[table + 1] + plan[table].sets() as f64);
        let directions = DIRECTIONS[usize::from(own > 2)];
        let (work, bytes) = bounds::price(&plan, directions);
        let is_wide = plan.iter().map(Table::sets).max() >= Some(LEAST_BOUNDED_SETS);
        let is_bounded =
            is_wide && (2..=directions / 8).contains(&own) && 2 * bytes <= budget.bytes;
        budget.bytes -= if is_bounded { bytes } else { 0 };
        Ok(Self {
            tables: Tables::new(plan, graph, own, budget),
            extended,
            sets_from,
            stage: BoundingStage::Tables,
            directions,
            renewal: if is_bounded { 2.0 * work + 2e6 } else { f64::INFINITY },
            arrivals: 0,
            head_start: 0.0,
            delivered: 0,
        })
    }

    fn is_renewal_due(&self) -> bool {
        self.tables.work >= self.renewal
            && self.tables.is_between_tables()
            && !self.tables.are_made()
    }

    /// Says whether the front is whole already.
    fn bound(&mut self, front: &Front, graph: &Graph) -> Result<bool> {
        match &mut self.stage {
            BoundingStage::Tables if front.arrivals() == self.arrivals => {
                self.renewal = RENEWAL * self.tables.work
            }
            BoundingStage::Tables => {
                (self.arrivals, self.tables.bounds) = (front.arrivals(), None);
                self.stage = BoundingStage::LocalBounds(LocalBounds::new(
                    front,
                    graph,
                    self.tables.budget.bytes / 4,
                )?);
            }
            BoundingStage::LocalBounds(corners) => match corners.advance() {
                Ok(false) => {}
                Ok(true) if corners.found.is_empty() => return Ok(true),
                Ok(true) => {
                    let watched =
                        (0..graph.vertices).step_by(graph.vertices.div_ceil(WATCHED_VERTICES));
                    let metric = LocalFieldNorms::new(graph, &Vec::from_iter(watched));
                    let mut cover = HalfSpaceCover::new(
                        corners,
                        &metric,
                        &[],
                        STEEPNESS,
                        self.tables.work / 20.0,
                    );
                    let cover: Vec<_> = cover
                        .plan(self.directions)
                        .into_iter()
                        .map(|plane| plane.half_space)
                        .collect();
                    self.stage = BoundingStage::Bounds(Bounds::new(
                        &cover,
                        &self.tables.plan,
                        self.extended.as_ref().unwrap_or(graph),
                    )?);
                }
                Err(_) => (self.stage, self.renewal) = (BoundingStage::Tables, f64::INFINITY),
            },
            BoundingStage::Bounds(bounds) => {
                if bounds.advance(&self.tables.plan, self.tables.begun())
                    && let BoundingStage::Bounds(bounds) =
                        std::mem::replace(&mut self.stage, BoundingStage::Tables)
                {
                    (self.tables.bounds, self.renewal) = (Some(bounds), RENEWAL * self.tables.work);
                }
            }
        }
        Ok(false)
    }

    /// Gives the next points of the last table their cuts, and the front those points.
    fn deliver(&mut self, front: &mut Front, context: &Context) -> Result<Step> {
        let Context { graph, workers, .. } = context;
        let (tables, width) =
            (self.tables.plan.len(), self.extended.as_ref().unwrap_or(graph).objectives());
        let (last, first) = (self.tables.set(tables - 1, 0), self.delivered);
        let border = (first + 1).next_multiple_of(context.epoch).min(last.len() / width);
        let len = (PIECE_VISITS / tables).max(1).min(border - first);
        let tasks = workers.map_ranges(len, (PIECE_VISITS >> 6).div_ceil(tables), |range| {
            let mut packed = memory::filled(range.len() * graph.words(), 0)?;
            let mut chosen = memory::filled(tables, 0)?;
            for (cut, point) in packed.chunks_exact_mut(graph.words()).zip(range.clone()) {
                chosen[tables - 1] = first + point;
                self.tables.trace(&mut chosen, cut);
                cuts::canonicalize(cut, graph.vertices);
            }
            let own = |point| &row(last, width, first + point)[..graph.objectives()];
            front.admitted(&range.flat_map(own).copied().collect::<Vec<_>>(), &packed)
        });
        let mut admitted = Points::new(graph.objectives(), graph.words());
        admitted.extend(tasks)?;
        front.add(&admitted, &Vec::from_iter(0..admitted.len()), workers)?;
        self.delivered += len;
        Ok(Step { is_done: self.delivered == last.len() / width, ..Step::default() })
    }
}

/// Tables that do not fit leave the front sound, and the other methods go on.
fn as_refusal(failure: Error) -> Error {
    if failure.kind() == ErrorKind::OutOfMemory { error!(TooHard, "{failure}") } else { failure }
}

impl Prover for BucketElimination {
    fn estimate_work(&self) -> WorkEstimate {
        let (begun, work) = (self.tables.begun(), self.tables.work);
        // Sets grow, so those to come cost at least the mean so far.
        let each = work / (self.sets_from[0] - self.sets_from[begun]).max(1.0);
        let remaining = if self.tables.are_made() {
            0.0
        } else {
            self.sets_from[begun] * each.max(SET_COST) + self.tables.last_work
        };
        let head_start =
            if self.is_renewal_due() { HEURISTICS_SHARE * work } else { self.head_start };
        WorkEstimate {
            remaining,
            head_start,
            sharing: Sharing::Alone,
            fraction: (work - self.tables.last_work) / (work + 3.0 * remaining).max(1.0),
        }
    }

    fn advance(&mut self, front: &mut Front, context: &Context, _: bool) -> Result<Step> {
        if self.tables.are_made() {
            return self.deliver(front, context);
        }
        let earlier = self.tables.work;
        if self.is_renewal_due() {
            self.head_start = self.estimate_work().head_start;
            return Ok(Step {
                closed: 0,
                is_done: self.bound(front, context.graph).map_err(as_refusal)?,
                ..Step::of(0.0)
            });
        }
        let graph = self.extended.as_ref().unwrap_or(context.graph);
        self.tables.advance(graph, self.renewal, context.workers).map_err(as_refusal)?;
        Ok(Step::of(self.tables.work - earlier))
    }
}
