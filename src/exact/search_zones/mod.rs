//! Search zones (Klamroth, Lacour and Vanderpooten 2015), for linear objectives under rows.
//!
//! The values that no known point covers fall into boxes. For the box whose corner lies deepest in the
//! linear relaxation, it takes the direction in which that corner is nearest to the rim, and lists all
//! feasible cuts that are as far out. That settles a half-space, and with it many boxes. When no box is
//! left, every feasible cut is covered by a point of the front.
//!
//! The better the front, the shallower the corners, so it works beside the heuristics. It also finds points
//! where the front has its largest gaps. For other objectives it settles only whether any cut is feasible.

mod linear_model;
mod listing;
mod relaxation;

use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::{FIRST_WIDTH, Prover, Step, width};
use crate::subsolver::task::{Sharing, WorkEstimate};

use crate::pareto::front::{Front, search_cost};
use crate::pareto::points::Points;
use crate::pareto::zone_queue::{Zone, ZoneQueue};
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use linear_model::LinearModel;
use listing::Listing;
use relaxation::{Relaxation, pivot_cost};

/// The work of each listing between two looks at the front.
const QUOTA: f64 = 2e5;
/// A listing goes this much deeper than its own corner, to settle the neighbours too.
const REACH: f64 = 1.05;
/// Work that finds a point is not held against the budget, until it is this many times as large.
const MOST_BUDGETS: f64 = 4.0;
/// A pivot cannot pause.
const LARGEST_TABLEAU: usize = 1 << 23;

struct ZoneListing {
    listing: Listing,
    /// Its own zone, and then those that wait because it will settle them too.
    zones: Vec<Zone>,
}

pub struct ZoneSearch {
    model: LinearModel,
    relaxation: Relaxation,
    queue: ZoneQueue,
    /// The zone whose relaxation is being solved.
    measuring: Option<Zone>,
    listings: Vec<ZoneListing>,
    budget: ProofBudget,
    work: f64,
    /// The part of it in rounds that found nothing.
    barren_work: f64,
    most_listings: usize,
    /// The zones that have ended in this round.
    closed: usize,
}

fn listing_bytes(graph: &Graph) -> usize {
    100 * (graph.vertices + graph.rows.entries())
}

impl ZoneSearch {
    pub fn new(graph: &Graph, budget: ProofBudget) -> Result<Self> {
        let (vertices, rows) = (graph.vertices, graph.objectives() + graph.rows.len());
        let tableau = vertices.saturating_mul(rows + 1);
        ensure!(
            tableau <= LARGEST_TABLEAU
                && 8 * tableau + FIRST_WIDTH * listing_bytes(graph) <= budget.bytes,
            TooHard,
            "{} constraints on {vertices} vertices are too many for a linear relaxation",
            graph.rows.len()
        );
        let first = 2.0 * rows.min(vertices) as f64 * pivot_cost(vertices, rows);
        { budget }.spend(first, || "the linear relaxation".into())?;
        let model = LinearModel::new(graph)?;
        Ok(Self {
            relaxation: Relaxation::new(&model)?,
            queue: ZoneQueue::new(&model.least, &model.most)?,
            model,
            measuring: None,
            listings: Vec::new(),
            budget,
            closed: 0,
            work: 0.0,
            barren_work: 0.0,
            most_listings: (budget.bytes - 8 * tableau) / listing_bytes(graph),
        })
    }

    fn width(&self) -> usize {
        width(self.work).min(self.most_listings)
    }

    fn open_zones(&self) -> usize {
        let held: usize = self.listings.iter().map(|job| job.zones.len()).sum();
        self.queue.len() + held + usize::from(self.measuring.is_some())
    }

    fn start_listings(&mut self, front: &Front) -> Result<()> {
        let (mut screen, model) = (front.screen(), &self.model);
        let (width, end) = (self.width(), self.work + self.width() as f64 * QUOTA);
        while self.listings.len() < width && self.work < end {
            let mut zone = match self.measuring.take() {
                Some(zone) => zone,
                None => {
                    let Some(mut zone) = self.queue.pop() else { break };
                    self.work += 150.0 + search_cost(model.objectives);
                    if let Some(point) = screen.cover(zone.corner()) {
                        self.queue.split(zone, point, &model.steps)?;
                        continue;
                    }
                    if self.queue.is_settled(&mut zone, &mut self.work) {
                        self.closed += 1;
                        continue;
                    }
                    let settles = |job: &&mut ZoneListing| {
                        job.listing.direction.weighted_sum(zone.corner()) >= job.listing.promised()
                    };
                    if let Some(job) = self.listings.iter_mut().find(settles) {
                        memory::reserve(&mut job.zones, 1)?;
                        job.zones.push(zone);
                        continue;
                    }
                    self.relaxation.aim_at(zone.corner(), model);
                    zone
                }
            };
            self.work += pivot_cost(model.vertices, model.objectives + model.rows.len());
            if !self.relaxation.is_solved_after_pivot() {
                self.measuring = Some(zone);
            } else if !zone.is_measured && self.relaxation.depth.is_finite() {
                (zone.depth, zone.is_measured) = (self.relaxation.depth, true);
                self.queue.push(zone)?;
            } else {
                self.work += (20 * model.vertices + 10 * model.rows.entries()) as f64;
                let listing = job_for(zone, &mut self.relaxation, model)?;
                self.closed += usize::from(listing.is_none());
                self.listings.extend(listing);
            }
        }
        Ok(())
    }

    fn run_listings(&mut self, front: &Front, context: &Context) -> Result<Points> {
        let (model, none) =
            (&self.model, Points::new(self.model.objectives, context.graph.words()));
        // Few listings get longer quotas, which keeps the rounds worth their overhead.
        let quota = QUOTA * (self.width() as f64 / self.listings.len().max(1) as f64).sqrt();
        let parts = context.workers.map_chunks(&mut self.listings, 1, |_, listings| {
            let mut found = none.clone();
            listings[0]
                .listing
                .run(model, &mut front.screen(), &mut found, quota)
                .map(|work| (found, work))
        });
        let mut all = none.clone();
        for part in parts {
            let (found, work) = part?;
            all.push(&found.values, &found.cuts)?;
            self.work += work;
        }
        Ok(all)
    }

    /// A listing also ends when a point covers its corner, as what is left of that zone is shallower.
    fn end_listings(&mut self, front: &Front) -> Result<()> {
        let mut screen = front.screen();
        let is_over = |job: &mut ZoneListing| {
            job.listing.is_done()
                || front.len() > 0 && screen.cover(job.zones[0].corner()).is_some()
        };
        for ZoneListing { listing, zones } in self.listings.extract_if(.., is_over) {
            if let Some(threshold) = listing.reached() {
                self.queue.settle(&listing.direction.weights, threshold)?;
            }
            match listing.is_done() {
                true => self.closed += zones.len(),
                false => zones.into_iter().try_for_each(|zone| self.queue.push(zone))?,
            }
        }
        Ok(())
    }
}

impl Prover for ZoneSearch {
    /// It goes first, with no more budget than the others would need.
    fn estimate_work(&self) -> WorkEstimate {
        WorkEstimate { remaining: 0.0, head_start: 0.0, sharing: Sharing::Beside, fraction: 0.0 }
    }

    fn advance(&mut self, front: &mut Front, context: &Context, _: bool) -> Result<Step> {
        let (graph, earlier, arrivals) = (context.graph, self.work, front.arrivals());
        ensure!(graph.is_linear() || front.len() == 0, TooHard, "the objectives are not linear");
        let found = if graph.is_linear() {
            self.start_listings(front)?;
            self.run_listings(front, context)?
        } else {
            let none = Front::new(1, graph.words());
            self.start_listings(&none)?;
            let cuts = self.run_listings(&none, context)?.cuts;
            front.admitted(&graph.evaluate(&cuts)?, &cuts)?
        };
        self.work += front.absorb(&found, context.workers)?.len() as f64 * front.insertion_cost();
        let step = Step::of(self.work - earlier);
        if !graph.is_linear() && front.len() > 0 {
            return Ok(step);
        }
        self.end_listings(front)?;
        let open = self.open_zones();
        self.barren_work += if front.arrivals() == arrivals { step.work } else { 0.0 };
        ensure!(
            open == 0 || self.barren_work.max(self.work / MOST_BUDGETS) <= self.budget.nanoseconds,
            TooHard,
            "{open} zones of the front are still open after {:.2e} s of one core",
            self.work / 1e9
        );
        ensure!(
            self.queue.bytes(self.model.objectives) <= self.budget.bytes,
            TooHard,
            "the open zones of the front need more than the {} that memory_limit leaves them",
            memory::describe(self.budget.bytes as f64)
        );
        Ok(Step { is_done: open == 0, closed: std::mem::take(&mut self.closed), ..step })
    }
}

/// `None` if the bound alone shows that no cut reaches the corner. The relaxation is solved for it.
fn job_for(
    zone: Zone,
    relaxation: &mut Relaxation,
    model: &LinearModel,
) -> Result<Option<ZoneListing>> {
    let mut direction = relaxation.direction(model);
    let mut bound = model.bound(&direction)?;
    let depth = bound.best - direction.weighted_sum(zone.corner()) + 2.0 * bound.margin;
    if depth < 0.0 {
        return Ok(None);
    }
    let mut goal = depth * if model.objectives > 1 { REACH } else { 1.0 };
    let has_profits =
        (0..model.vertices).any(|vertex| direction.weighted_sum(model.profits_of(vertex)) != 0.0);
    if !has_profits || !(goal + bound.margin).is_finite() {
        // Such prices tell no cut from another, so all are listed.
        direction.weights.fill(0.0);
        direction.prices.fill(0.0);
        (bound, goal) = (model.bound(&direction)?, 0.0);
    }
    Ok(Some(ZoneListing {
        listing: Listing::new(model, direction, &bound, goal)?,
        zones: vec![zone],
    }))
}
