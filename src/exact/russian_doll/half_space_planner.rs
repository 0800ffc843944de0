//! The plan of half-spaces, its revision as the front improves, and the estimate of its work.

use super::graph_core::GraphCore;
use super::half_space_search::{HalfSpaceSearch, ListingContext};
use super::work_sharing::WorkSharing;
use crate::exact::half_space_cover::{self, HalfSpaceCover, Plane};
use crate::exact::local_bounds::LocalBounds;
use crate::params::proof_checkpoint::{Assignment, HalfSpace, Listing, ProofCheckpoint, Shard};
use crate::pareto::front::Front;
use crate::pareto::points::Points;
use crate::problem::context::Context;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::Step;
use crate::support::error::Result;

const MOST_DIRECTIONS: usize = 2000;
/// How fast the work grows with the depth; see [`HalfSpaceCover`].
const STEEPNESS: f64 = 1.8;
/// Before any plan, each objective more is taken to cost this many times as much.
const GROWTH_PER_OBJECTIVE: f64 = 10.0;
/// The first look at the dolls takes at most this work, and may be expected to take the second.
const SCOUTING: f64 = 1e6;
pub const LEAST_WORK: f64 = 2e5;
/// The front is looked at again after this many times the work of a plan: soon if it has changed by
/// the share below, and otherwise late.
const PATIENCES: [f64; 2] = [2.0, 30.0];
const MUCH_CHANGE: f64 = 0.02;
/// After this change, the plan is of no use.
const GREAT_CHANGE: f64 = 0.5;
/// A new plan must promise this share of the old one's work.
const WORTH_SWITCHING: f64 = 0.7;
/// A refusal needs no more barren work than this.
const EVIDENCE: f64 = 2e8;

pub struct HalfSpacePlanner {
    core: GraphCore,
    sharing: WorkSharing,
    shard: Shard,
    budget: ProofBudget,
    /// Once there is a plan, the half-spaces of these three hold every corner.
    settled: Vec<HalfSpace>,
    current: Option<HalfSpaceSearch>,
    waiting: Vec<Plane>,
    /// A proof checkpoint's, until it becomes the listing.
    resumed: Option<Listing>,
    /// The corners for the next plan, while they are being found.
    corners: Option<LocalBounds>,
    last_plan: Option<PlanRecord>,
    /// The work of a listing at no depth. It is 0 until the dolls have been scouted.
    base: f64,
    /// The work of the finished listings, and their cost in the plan.
    finished_work: f64,
    finished_cost: f64,
    pub work: f64,
    /// The work when it last found a point.
    fruitful: f64,
}

#[derive(Clone, Copy)]
struct PlanRecord {
    arrivals: usize,
    /// The search's work when the plan was ready, and the part that it took.
    at: f64,
    work: f64,
}

impl HalfSpacePlanner {
    pub fn new(core: GraphCore, assignment: &Assignment, budget: ProofBudget) -> Self {
        let ProofCheckpoint { settled, listing, work, .. } = assignment
            .proof_checkpoint_for(core.fingerprint, assignment.shard)
            .cloned()
            .unwrap_or_default();
        Self {
            sharing: WorkSharing::new(core.vertices.len(), budget.bytes / 2),
            core,
            shard: assignment.shard,
            budget,
            settled,
            current: None,
            waiting: Vec::new(),
            resumed: listing,
            corners: None,
            last_plan: None,
            base: 0.0,
            finished_work: 0.0,
            finished_cost: 0.0,
            work,
            fruitful: 0.0,
        }
    }

    pub fn proof_checkpoint(&self) -> Option<ProofCheckpoint> {
        self.last_plan.map(|_| ProofCheckpoint {
            fingerprint: self.core.fingerprint,
            shard: self.shard,
            settled: self.settled.clone(),
            listing: self.current.as_ref().map(|current| current.proof_checkpoint(&self.sharing)),
            enumerated: 0,
            work: self.work,
        })
    }

    pub fn is_scouted(&self) -> bool {
        self.base > 0.0
    }

    fn is_probed(&self) -> bool {
        self.current.as_ref().is_some_and(HalfSpaceSearch::is_probed)
    }

    /// Whether its estimate rests on no listing, or on a front that is gone.
    pub fn is_unsure(&self, front: &Front) -> bool {
        self.change(front) >= GREAT_CHANGE || !self.is_probed() && self.finished_cost == 0.0
    }

    /// The work for each unit of cost in the plan.
    fn unit(&self) -> f64 {
        let (work, cost) = self
            .current
            .as_ref()
            .and_then(|current| Some((current.estimate()?, current.cost)))
            .unwrap_or_default();
        match self.finished_cost + cost {
            0.0 => self.current.as_ref().map_or(0.0, HalfSpaceSearch::base).max(self.base),
            cost => (self.finished_work + work) / cost,
        }
    }

    pub fn remaining(&self) -> f64 {
        if self.last_plan.is_none() {
            let fringe = self.core.fringe.as_ref().map_or(0.0, |tables| tables.work);
            return LEAST_WORK
                .max(fringe)
                .max(self.base * GROWTH_PER_OBJECTIVE.powi(self.core.limits.len() as i32 - 1));
        }
        let own = self.current.as_ref().map_or(0.0, |current| {
            current.estimate().unwrap_or((self.unit() * current.cost).max(1.5 * current.work))
                - current.work
        });
        let planning = self.corners.as_ref().map_or(0.0, |corners| corners.work);
        own + planning + self.unit() * half_space_cover::total(&self.waiting)
    }

    /// Gives up when even the best front would leave too much, or when this one does and is final.
    pub fn check_reach(&self, is_ripe: bool) -> Result<()> {
        let (limit, barren) = (self.budget.probed, self.work - self.fruitful);
        let is_barren =
            self.is_probed() && barren > self.fruitful || barren > EVIDENCE.min(0.01 * limit);
        let work = match self.last_plan {
            None => self.base * self.core.limits.len() as f64 / self.shard.count as f64,
            Some(_) if is_ripe && (is_barren || self.work > limit) => self.remaining(),
            Some(_) => 0.0,
        };
        let what = || format!("branching on {} vertices", self.core.vertices.len());
        ProofBudget { nanoseconds: limit.min(2.0 * limit - self.work), ..self.budget }
            .spend(work, what)
    }

    pub fn step(&mut self, front: &mut Front, context: &Context) -> Result<Step> {
        let (work, arrivals) = (self.work, front.arrivals());
        let mut candidates = Points::new(context.graph.objectives(), context.graph.words());
        candidates.extend(self.advance(front, context)?.into_iter().map(Ok))?;
        let joined = front.absorb(&candidates, context.workers)?;
        self.work += joined.len() as f64 * front.insertion_cost();
        if front.arrivals() > arrivals {
            self.fruitful = self.work;
        }
        Ok(Step {
            closed: 0,
            work: self.work - work,
            is_done: self.last_plan.is_some() && self.current.is_none() && self.waiting.is_empty(),
        })
    }

    /// Does a short piece of work, and gives the cuts that the front admits.
    fn advance(&mut self, front: &Front, context: &Context) -> Result<Vec<Points>> {
        let graph = context.graph;
        if let Some(tables) = self.core.fringe.as_mut().filter(|tables| !tables.are_made()) {
            self.work -= tables.work;
            tables.advance(graph, f64::INFINITY, context.workers)?;
            self.work += tables.work;
            return Ok(Vec::new());
        }
        if !self.is_scouted() {
            return self.scout(front, context);
        }
        if self.corners.is_none() && self.is_plan_due(front) {
            self.corners = Some(LocalBounds::new(front, graph, self.budget.bytes / 2)?);
        }
        if let Some(mut corners) = self.corners.take() {
            let (earlier, is_ready) = (corners.work, corners.advance()?);
            self.work += corners.work - earlier;
            if is_ready {
                self.plan(&corners)
            } else {
                self.corners = Some(corners)
            }
            return Ok(Vec::new());
        }
        let within = ListingContext { core: &self.core, context, shard: self.shard };
        let Some(current) = &mut self.current else {
            let Plane { half_space, cost, .. } = self.waiting.pop().expect("it would be done");
            let current = self.current.insert(HalfSpaceSearch::new(half_space, &self.core, graph));
            current.cost = cost;
            let guess = current.guess(within, front)?;
            self.work += current.work;
            self.sharing.begin(Vec::new());
            return Ok(vec![guess]);
        };
        let (earlier, found) = (current.work, current.advance(&mut self.sharing, within, front)?);
        self.work += current.work - earlier;
        if let Some(current) = self.current.take_if(|current| current.is_done(&self.sharing)) {
            (self.finished_work, self.finished_cost) =
                (self.finished_work + current.work, self.finished_cost + current.cost);
            self.settled.push(current.half_space);
        }
        Ok(found)
    }

    /// Finds the first dolls in an even direction, which tells if the rest is worth a plan.
    fn scout(&mut self, front: &Front, context: &Context) -> Result<Vec<Points>> {
        let (within, graph) =
            (ListingContext { core: &self.core, context, shard: self.shard }, context.graph);
        let weights = self.core.metric.direction(&vec![1.0; graph.objectives()]);
        let mut current = HalfSpaceSearch::new(
            HalfSpace { weights, threshold: f64::INFINITY },
            &self.core,
            graph,
        );
        let (guess, end) = (current.guess(within, front)?, current.work + SCOUTING);
        while !current.has_dolls() && current.work < end {
            current.advance(&mut self.sharing, within, front)?;
        }
        (self.base, self.work) = (current.base(), self.work + current.work);
        self.current = self
            .resumed
            .take()
            .map(|listing| HalfSpaceSearch::resumed(&listing, &self.core, graph));
        Ok(vec![guess])
    }

    /// The points that have come since the last plan, as a share of the front.
    fn change(&self, front: &Front) -> f64 {
        self.last_plan.map_or(f64::INFINITY, |plan| {
            front.arrivals().abs_diff(plan.arrivals) as f64 / front.len().max(1) as f64
        })
    }

    fn is_plan_due(&self, front: &Front) -> bool {
        let change = self.change(front);
        let has_waited = |PlanRecord { at, work, .. }| {
            self.work - at >= work * PATIENCES[usize::from(change < MUCH_CHANGE)]
        };
        change >= GREAT_CHANGE || change > 0.0 && self.last_plan.is_some_and(has_waited)
    }

    fn plan(&mut self, corners: &LocalBounds) {
        let effort = 0.01 * self.remaining().min(1e9) + 0.1 * corners.work;
        // A listing from a proof checkpoint goes on, and the first plan is made around it.
        let resumed = self
            .current
            .iter()
            .filter(|_| self.last_plan.is_none())
            .map(|current| &current.half_space);
        let taken: Vec<_> = self.settled.iter().chain(resumed).cloned().collect();
        let mut cover = HalfSpaceCover::new(corners, &self.core.metric, &taken, STEEPNESS, effort);
        let new = cover.plan(MOST_DIRECTIONS);
        if self.last_plan.is_none() {
            self.current
                .iter_mut()
                .for_each(|current| current.cost = cover.cost_of(&current.half_space));
            self.waiting = new;
        } else {
            // The old plan stays, with shallower half-spaces, unless the new one is much cheaper.
            let planned = self.waiting.iter().map(|plane| &plane.half_space);
            let mut old = cover
                .tighten(planned.chain(self.current.iter().map(|current| &current.half_space)));
            let own = self.current.as_ref().and_then(|_| old.pop()).filter(|own| own.cost > 0.0);
            old.retain(|plane| plane.cost > 0.0);
            let share_left = self
                .current
                .as_ref()
                .and_then(|current| Some(1.0 - current.work / current.estimate()?))
                .unwrap_or(1.0);
            let left = half_space_cover::total(&old)
                + own.as_ref().map_or(0.0, |own| share_left * own.cost);
            let keeps = half_space_cover::total(&new) >= WORTH_SWITCHING * left;
            self.waiting = if keeps { old } else { new };
            self.current = self
                .current
                .take()
                .zip(own.filter(|_| keeps))
                .map(|(current, own)| current.raised(own.half_space.threshold, own.cost));
        }
        self.work += cover.work;
        self.last_plan = Some(PlanRecord {
            arrivals: corners.arrivals,
            at: self.work,
            work: corners.work + cover.work,
        });
    }
}
