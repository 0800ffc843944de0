//! The augmented Lagrangian method (Hestenes 1969): flips may break rows, and multipliers pull them back.
//!
//! A flip pays for its rows by their multipliers, and by the square of its distance from their bounds.
//! After each pass through the vertices the multipliers follow the violations, and a cut that is to be
//! offered is repaired. So this works for rows of any kind, and needs no feasible cut to start from.
//!
//! Steering takes only the flips that gain, while its preference turns. Annealing keeps its
//! preference, and takes losses at a temperature that falls.

use super::multi_start::{LocalSearch, MultiStart, SearchRun};
use crate::problem::activities::RowActivities;
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::problem::row_format::RowFormat;
use crate::problem::rows::{Row, Rows};
use crate::subsolver::evaluator::{Evaluator, specialized};
use crate::subsolver::multipliers::{self, Multipliers};
use crate::subsolver::repair::{self, Repair};
use crate::subsolver::settings::Settings;
use crate::subsolver::task::Subsolver;
use crate::subsolver::weight_sampler::{WeightVector, within};
use crate::support::error::Result;
use crate::support::memory;
use rand::{Rng, RngExt};
use std::ops::Range;

/// Each restart draws these. The first two are shares of a typical net gain.
const STIFFNESS: Range<f64> = 0.2..8.0;
const HEAT: Range<f64> = 0.04..0.45;
const ANNEALING_PASSES: Range<f64> = 16.0..256.0;
const STEERING_PASSES: Range<f64> = 4.0..40.0;
/// In radians for each pass.
const STRIDE: Range<f64> = 0.02..0.1;
/// Annealing ends with this many passes that take no loss.
const COLD_PASSES: usize = 3;
/// A loss of this many temperatures is never taken.
const FROZEN: f64 = 8.0;
/// In modelled nanoseconds. A repair cannot pause.
const LONGEST_REPAIR: f64 = 2e7;
/// A feasible cut is offered at most this often while as many flips are made as there are vertices.
const OFFERS_PER_CROSSING: usize = 128;

pub fn make_steering(graph: &Graph, settings: &Settings) -> Option<Box<dyn Subsolver>> {
    let suits = settings.uses_adjacency && graph.objectives() > 1;
    suits.then(|| {
        MultiStart::<AugmentedLagrangian<false>>::boxed(least_work(
            graph,
            &settings.format,
            STEERING_PASSES.end / 2.0,
        ))
    })
}

pub fn make_annealing(graph: &Graph, settings: &Settings) -> Option<Box<dyn Subsolver>> {
    settings.uses_adjacency.then(|| {
        MultiStart::<AugmentedLagrangian<true>>::boxed(least_work(
            graph,
            &settings.format,
            2.0 * ANNEALING_PASSES.start,
        ))
    })
}

fn pass_cost(graph: &Graph) -> f64 {
    (graph.vertices * (2 + graph.objectives()) + 4 * graph.rows.entries()) as f64 + 50.0
}

fn least_work(graph: &Graph, format: &RowFormat, passes: f64) -> f64 {
    format.setting_cost() + multipliers::cost(graph) + passes * pass_cost(graph)
}

/// A row's multiplier is its stiffness times its shift.
#[derive(Clone, Copy)]
struct Penalty {
    stiffness: f64,
    shift: f64,
}

impl Penalty {
    #[inline(always)]
    fn stretch(self, row: &Row, sum: i64) -> f64 {
        let (above, below) =
            ((sum - row.upper) as f64 + self.shift, (sum - row.lower) as f64 + self.shift);
        above.max(0.0) + below.min(0.0)
    }

    #[inline(always)]
    fn energy(self, row: &Row, sum: i64) -> f64 {
        0.5 * self.stiffness * self.stretch(row, sum).powi(2)
    }
}

#[derive(Default)]
struct AugmentedLagrangian<const ANNEALS: bool> {
    evaluator: Evaluator,
    activities: RowActivities,
    multipliers: Multipliers,
    repair: Repair,
    penalties: Vec<Penalty>,
    direction: WeightVector,
    stride: f64,
    /// By how much the temperature falls in a pass.
    cooling: f64,
    passes_left: usize,
    unoffered_flips: usize,
    cut: Vec<u64>,
}

impl<const ANNEALS: bool> LocalSearch for AugmentedLagrangian<ANNEALS> {
    const NEEDS_FRONT: bool = !ANNEALS;

    fn begin(&mut self, run: &mut SearchRun) -> Result<()> {
        let (graph, adjacency) = (run.search.context.graph, run.search.adjacency);
        let rows = &*graph.rows;
        self.direction = run.direction();
        if run.front.len() > 0 {
            run.incumbent(&self.direction).cut.clone_into(&mut self.cut);
        } else {
            self.cut = memory::collect((0..graph.words()).map(|_| run.rng().next_u64()))?;
            cuts::canonicalize(&mut self.cut, graph.vertices);
        }
        self.evaluator.set(&self.cut, graph, adjacency)?;
        self.activities.set(rows, &self.cut)?;
        self.multipliers.set(
            graph,
            &self.evaluator,
            &self.activities.sums,
            self.direction.factors(),
        )?;
        run.count(least_work(graph, &adjacency.format, 0.0));
        let sizes = self.multipliers.net_gains[usize::from(graph.is_anchored)..]
            .iter()
            .map(|gain| gain.abs());
        let typical = Some(sizes.sum::<f64>() / graph.vertices as f64)
            .filter(|&size| size > 0.0)
            .unwrap_or(1.0);
        let stiffness = typical * within(STIFFNESS, run.rng());
        self.penalties = memory::collect(
            rows.iter().zip(&self.multipliers.of_rows).enumerate().map(|(index, (row, price))| {
                // A long row has many ways back, and can be given more play.
                let stiffness =
                    stiffness * rows.weight(index).powi(2) / (row.terms.len() as f64).sqrt();
                Penalty { stiffness, shift: price / stiffness }
            }),
        )?;
        self.unoffered_flips = 0;
        if ANNEALS {
            let affordable = (run.quota - run.work()) / (2.0 * pass_cost(graph));
            let passes =
                within(ANNEALING_PASSES, run.rng()).min(affordable).max(ANNEALING_PASSES.start);
            self.cooling = typical * within(HEAT, run.rng()) / passes;
            self.passes_left = passes as usize + COLD_PASSES;
        } else {
            self.stride = within(STRIDE, run.rng());
            self.passes_left = within(STEERING_PASSES, run.rng()) as usize;
        }
        Ok(())
    }

    fn step(&mut self, run: &mut SearchRun) -> Result<bool> {
        let graph = run.search.context.graph;
        if run.work() > 2.0 * run.quota {
            self.passes_left = self.passes_left.min(COLD_PASSES);
        }
        self.passes_left -= 1;
        let temperature = self.cooling * self.passes_left.saturating_sub(COLD_PASSES - 1) as f64;
        self.direction.drift(self.stride);
        specialized!(objectives of self.evaluator.format, self.pass(temperature, run, objectives))?;
        run.count(pass_cost(graph));
        for ((penalty, row), &sum) in
            self.penalties.iter_mut().zip(graph.rows.iter()).zip(&self.activities.sums)
        {
            penalty.shift = penalty.stretch(row, sum);
        }
        if temperature == 0.0 && (!ANNEALS || self.passes_left != 1) {
            self.settle(run)?;
        }
        Ok(self.passes_left > 0 && (ANNEALS || !run.is_over()))
    }
}

impl<const ANNEALS: bool> AugmentedLagrangian<ANNEALS> {
    #[inline(always)]
    fn pass(&mut self, temperature: f64, run: &mut SearchRun, objectives: usize) -> Result<()> {
        let (graph, adjacency) = (run.search.context.graph, run.search.adjacency);
        let (rows, factors): (&Rows, _) = (&graph.rows, &self.direction.factors()[..objectives]);
        // The vertices that come first would otherwise always be the ones to take up a row's play.
        let (first, count) = (usize::from(graph.is_anchored), graph.vertices);
        let middle = run.rng().random_range(first as u32..=count as u32) as usize;
        for vertex in (middle..count).chain(first..middle) {
            let (mut gain, sign) = (
                self.evaluator.gain(vertex, factors),
                cuts::flip_sign(&self.evaluator.cut, vertex),
            );
            for (index, coefficient) in rows.column(vertex) {
                let (penalty, row, sum) =
                    (self.penalties[index], &rows[index], self.activities.sums[index]);
                gain -= penalty.energy(row, sum + sign * coefficient) - penalty.energy(row, sum);
            }
            if gain <= -FROZEN * temperature
                || gain <= 0.0 && gain <= temperature * f64::from(run.rng().random::<f32>().ln())
            {
                continue;
            }
            self.evaluator.flip(vertex, adjacency, objectives);
            self.activities.flip(rows, vertex, sign);
            run.count(adjacency.format.flip_cost(adjacency.degree(vertex)) + 20.0);
            self.unoffered_flips += 1;
            if self.activities.broken.is_empty()
                && self.unoffered_flips > count / OFFERS_PER_CROSSING
            {
                self.unoffered_flips = 0;
                run.offer(self.evaluator.member())?;
            }
        }
        Ok(())
    }

    /// Repairs the cut, and offers it.
    fn settle(&mut self, run: &mut SearchRun) -> Result<()> {
        let graph = run.search.context.graph;
        debug_assert!(self.activities.are_of(&graph.rows, &self.evaluator.cut));
        if !self.activities.broken.is_empty() {
            let (evaluator, factors) = (&self.evaluator, self.direction.factors());
            let gains = || {
                memory::collect((0..graph.vertices).map(|vertex| evaluator.gain(vertex, factors)))
            };
            // Until some cut is feasible, nothing else is worth the time.
            let patience =
                if run.front.len() == 0 { run.quota.min(LONGEST_REPAIR) / 2.0 } else { 0.0 };
            let effort = repair::usual_effort(&graph.rows).max(patience as u64);
            self.cut.clone_from(&evaluator.cut);
            let least_violated =
                self.repair.run(&graph.rows, &mut self.cut, gains, effort, run.rng())?;
            run.go_to(&self.cut, &mut self.evaluator)?;
            self.activities.set(&graph.rows, &self.cut)?;
            run.count(self.repair.work as f64 + pass_cost(graph) / 2.0);
            run.report(least_violated);
        }
        if self.activities.broken.is_empty() { run.offer(self.evaluator.member()) } else { Ok(()) }
    }
}
