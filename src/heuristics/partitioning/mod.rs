//! Multilevel graph partitioning (Hendrickson and Leland 1995) under one weighted sum.
//!
//! A cycle contracts the graph level by level, partitions the coarsest one, and refines that partition on
//! the way back. The loads of the long rows are carried along. A cycle that has parents never contracts an
//! edge that one of them cuts, so it starts from the better parent and can take over any piece of the
//! other's border (Sanders and Schulz 2012).

mod level;
mod refinement;

use super::multi_start::{LocalSearch, MultiStart, SearchRun};
use crate::presolve::structure::{Capacity, Imbalance, Partition};
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::subsolver::evaluator::mixed;
use crate::subsolver::settings::Settings;
use crate::subsolver::task::Subsolver;
use crate::subsolver::weight_sampler::{WeightVector, within};
use crate::support::error::Result;
use crate::support::memory;
use level::Level;
use rand::RngExt;
use refinement::Refinement;
use std::ops::Range;

/// Each cycle draws these: the nodes for each part in the coarsest level, and how many of a coarse level's
/// mean loads a capacity may be exceeded by there.
const COARSEST: Range<f64> = 10.0..60.0;
const TOLERANCE: Range<f64> = 0.5..6.0;
/// The share of the restarts that partition the graph afresh before they turn to a member.
const FRESH_SHARE: f64 = 0.6;
/// The tries at a first partition take about as long as contracting the graph. One of them costs as much
/// as contracting its own level this many times.
const MOST_TRIES: usize = 16;
const CONTRACTIONS_PER_TRY: usize = 20;
/// A level is refined until a round of passes gains nothing, or for this many.
const MOST_ROUNDS: usize = 6;
/// The modelled nanoseconds of a cycle for each neighbour of an item.
const WORK_PER_ENTRY: f64 = 30.0;

pub fn make(_: &Graph, settings: &Settings) -> Option<Box<dyn Subsolver>> {
    let entries = settings.structure.partition.as_ref()?.neighbours.items.len();
    Some(MultiStart::<Partitioning>::specialist(WORK_PER_ENTRY * entries as f64))
}

#[derive(Default)]
struct Partitioning {
    direction: WeightVector,
    capacities: Vec<Capacity>,
    /// The finest comes first. The last one is being contracted, or else refined.
    levels: Vec<Level>,
    refinement: Option<Refinement>,
    rounds_left: usize,
    /// The number of this cycle's parents. A class has their parts as its digits.
    parents: u32,
    /// The member that the result of this cycle is to be crossed with, if any.
    mate: Vec<u64>,
    largest_mass: f32,
    tolerance: f64,
}

fn model<'a>(run: &SearchRun<'a>) -> &'a Partition {
    run.search.structure.partition.as_ref().expect("it runs only on a partition")
}

impl LocalSearch for Partitioning {
    const USES_ADJACENCY: bool = false;
    const NEEDS_FRONT: bool = false;

    fn begin(&mut self, run: &mut SearchRun) -> Result<()> {
        let model = model(run);
        self.direction = run.direction();
        self.capacities.clone_from(&model.capacities);
        let (mut factors, mut floors) = (self.direction.factors().to_vec(), Vec::new());
        for own in &model.imbalances {
            let (floor, capacity) = (draw_floor(own, run), &mut self.capacities[own.capacity]);
            (capacity.lower, capacity.upper) = (capacity.lower + floor, capacity.upper - floor);
            factors[own.objective] = 0.0;
            floors.push((own.objective, floor));
        }
        self.levels.clear();
        self.levels.push(Level::finest(model, &factors)?);
        run.count(model.attractions.len() as f64 + 8.0 * model.neighbours.len() as f64);
        self.mate.clear();
        self.parents = 0;
        if !floors.is_empty() {
            let within =
                run.front.values().filter(|it| floors.iter().all(|&(k, floor)| it[k] >= floor));
            let best = within.max_by(|a, b| mixed(a, &factors).total_cmp(&mixed(b, &factors)));
            self.mate.extend(best.and_then(|it| run.front.find(it)).map_or(&[][..], |it| it.cut));
            run.count(5.0 * run.front.len() as f64);
        } else if run.front.len() > 0 {
            run.incumbent(&self.direction).cut.clone_into(&mut self.mate);
        }
        // A member that no cycle has made cuts so many edges that the graph would hardly contract.
        self.mate.truncate(if run.is_early() { 0 } else { usize::MAX });
        let is_fresh = self.mate.is_empty() || run.rng().random_bool(FRESH_SHARE);
        self.begin_cycle(!is_fresh, run);
        Ok(())
    }

    fn step(&mut self, run: &mut SearchRun) -> Result<bool> {
        let (model, level) = (model(run), self.levels.last().expect("a cycle has a level"));
        let Some(refinement) = &mut self.refinement else {
            return self.coarsen(run).map(|()| true);
        };
        if self.rounds_left > 0 {
            self.rounds_left = improve(refinement, level, self.rounds_left, run)?;
            return Ok(true);
        }
        let parts = self.refinement.take().unwrap_or_default().parts;
        if self.levels.len() > 1 {
            let parts = self.project(&parts)?;
            (self.refinement, self.rounds_left) = (Some(self.start(model, parts)?), MOST_ROUNDS);
            return Ok(true);
        }
        self.offer(&parts, run)?;
        (self.levels[0].classes, self.parents) = (parts, 1);
        let goes_on = !self.mate.is_empty();
        if goes_on {
            self.begin_cycle(true, run);
        }
        Ok(goes_on)
    }

    fn abandon(&mut self, run: &mut SearchRun) -> Result<()> {
        if !run.is_early() {
            return Ok(());
        }
        let mut parts = match self.refinement.take() {
            Some(refinement) => refinement.parts,
            None => self.grown(run)?.parts,
        };
        while self.levels.len() > 1 {
            parts = self.project(&parts)?;
        }
        self.offer(&parts, run)
    }
}

/// Draws a bound on an imbalance: that of a member, or else any, but mostly a tight one.
fn draw_floor(own: &Imbalance, run: &mut SearchRun) -> i64 {
    let ([worst, best], given) = (own.range, run.search.context.graph.floor(own.objective));
    if run.front.len() > 0 && run.rng().random_ratio(1, 4) {
        return run.front.draw(run.rng()).values[own.objective];
    }
    let share =
        if run.front.len() > 1 { run.rng().random_range(-0.1..1.05f64).max(0.0) } else { 0.0 };
    best - (share.powf(1.5) * (best - worst.max(given).min(best)) as f64) as i64
}

/// Makes one round of passes, and gives the rounds that are left after it.
fn improve(
    refinement: &mut Refinement,
    level: &Level,
    rounds: usize,
    run: &mut SearchRun,
) -> Result<usize> {
    let instance = (model(run), level);
    let has_gained = refinement.improve(instance, false, run.rng())?
        || refinement.rank(instance).0 > 0.0 && refinement.improve(instance, true, run.rng())?;
    run.count(std::mem::take(&mut refinement.work) as f64);
    Ok(if has_gained { rounds - 1 } else { 0 })
}

impl Partitioning {
    fn begin_cycle(&mut self, takes_mate: bool, run: &mut SearchRun) {
        let model = model(run);
        if takes_mate {
            let (mate, items) =
                (std::mem::take(&mut self.mate), model.literals.chunks_exact(model.parts));
            for (class, literals) in self.levels[0].classes.iter_mut().zip(items) {
                let part = literals.iter().position(|it| it.is_some_and(|it| it.is_true(&mate)));
                *class = *class * model.parts as u32 + part.unwrap_or(0) as u32;
            }
            self.parents += 1;
        }
        self.largest_mass = (1.5 / (model.parts as f64 * within(COARSEST, run.rng()))) as f32;
        (self.tolerance, self.refinement) = (within(TOLERANCE, run.rng()), None);
    }

    /// Adds a level, or partitions the last one if it hardly shrinks.
    fn coarsen(&mut self, run: &mut SearchRun) -> Result<()> {
        let (model, level) = (model(run), self.levels.last_mut().expect("a cycle has a level"));
        let (count, nodes) = (level.join(self.largest_mass, run.rng())?, level.nodes());
        run.count(6.0 * level.edges.items.len() as f64 + 30.0 * nodes as f64);
        if 10 * count < 9 * nodes {
            let coarse = level.contracted(count)?;
            self.levels.push(coarse);
            return Ok(());
        }
        let (level, radix) = (&self.levels[self.levels.len() - 1], model.parts as u32);
        let affordable = model.neighbours.items.len()
            / (CONTRACTIONS_PER_TRY * (level.edges.items.len() + nodes));
        let tries =
            if self.parents > 0 { self.parents } else { affordable.clamp(1, MOST_TRIES) as u32 };
        let mut best: Option<(_, Refinement)> = None;
        for attempt in 0..tries {
            let digit = |class: &u32| class / radix.pow(attempt) % radix;
            let mut own = match self.parents {
                0 => self.grown(run)?,
                _ => self.start(model, memory::collect(level.classes.iter().map(digit))?)?,
            };
            // A coarsest level that is still large is refined in steps like any other.
            let mut rounds = if affordable > 0 { MOST_ROUNDS } else { 0 };
            while rounds > 0 {
                rounds = improve(&mut own, level, rounds, run)?;
            }
            let rank = own.rank((model, level));
            best = best.filter(|best| best.0 <= rank).or(Some((rank, own)));
        }
        (self.refinement, self.rounds_left) = (best.map(|best| best.1), MOST_ROUNDS);
        Ok(())
    }

    /// A first partition of the last level.
    fn grown(&self, run: &mut SearchRun) -> Result<Refinement> {
        let (model, level) = (model(run), &self.levels[self.levels.len() - 1]);
        let mut own = self.start(model, memory::filled(level.nodes(), 0)?)?;
        (1..model.parts)
            .try_for_each(|part| own.grow((model, level), part, run.rng()))
            .map(|()| own)
    }

    /// Drops the last level, and gives its partition for the one before.
    fn project(&mut self, parts: &[u32]) -> Result<Vec<u32>> {
        self.levels.pop();
        memory::collect(
            self.levels[self.levels.len() - 1].clusters.iter().map(|&it| parts[it as usize]),
        )
    }

    /// Offers a partition of the items.
    fn offer(&self, parts: &[u32], run: &mut SearchRun) -> Result<()> {
        let (model, graph) = (model(run), run.search.context.graph);
        let mut cut = memory::filled(graph.words(), 0)?;
        for (literals, &own) in model.literals.chunks_exact(model.parts).zip(parts) {
            for (part, literal) in (0..).zip(literals) {
                if let Some(literal) = literal.filter(|it| it.is_true(&cut) != (part == own)) {
                    cuts::flip(&mut cut, literal.vertex as usize);
                }
            }
        }
        model.imbalances.iter().for_each(|it| graph.rows.settle(it.sign, &mut cut));
        run.score(&mut cut, &self.direction)
    }

    /// Takes up a partition of the last level. Capacities are looser the larger its nodes are.
    fn start(&self, model: &Partition, parts: Vec<u32>) -> Result<Refinement> {
        let level = &self.levels[self.levels.len() - 1];
        let items = self.tolerance * (model.neighbours.len() as f64 / level.nodes() as f64 - 1.0);
        let loosened = self.capacities.iter().map(|&Capacity { lower, upper, weight }| {
            let slack = (items / weight) as i64;
            Capacity { lower: lower - slack, upper: upper + slack, weight }
        });
        Refinement::new((model, level), parts, loosened.collect())
    }
}
