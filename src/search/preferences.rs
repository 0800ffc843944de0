//! Preferences, and the coefficients that they give the terms of the operator.

use super::plan::Plan;
use super::weights::StepSizer;
use crate::MAX_OBJECTIVES;
use crate::backend::operator::Operator;
use crate::backend::{Block, Rule, starts};
use crate::problem::graph::Graph;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::workers::Workers;
use ndarray::Array2;
use rand::distr::Open01;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::ops::Range;
use std::sync::Arc;

/// Larger steps also jump from corner to corner, but could overflow an `f32`.
const MAX_COEFFICIENT: f64 = 1e20;
/// Smaller steps move nothing, but their subnormal products are slow and differ between devices.
const MIN_COEFFICIENT: f64 = 1e-20;
/// Fixed point gives up at most this many of its bits to make room for large rows.
const MAX_HEADROOM: u32 = 5;
/// It is used only if a typical entry of the operator is at least this many of its units.
const MIN_FIXED_UNITS: f64 = 100.0;
/// Preferences that are tried out to choose the precision.
const PROBES: u64 = 32;
const PREFERENCES_PER_TASK: usize = 2048;

enum StepSize {
    Fixed(f64),
    Automatic(StepSizer),
}

/// The endless, seeded sequence of preferences. Each depends on its number alone.
pub struct Preferences {
    seed: u64,
    own: Option<Arc<Array2<f64>>>,
    /// How much larger each layer is, as preferences see it, than its term of the operator.
    sizes: Vec<f64>,
    step_size: StepSize,
    delta: Option<f64>,
    /// In fixed point: each term's largest row, and the most that their sum may come to.
    row_limit: Option<(Vec<f64>, f64)>,
}

impl Preferences {
    pub fn new(graph: &Graph, norms: &[f64], plan: &Plan) -> Result<Self> {
        let size = |k: usize| match plan.normalize {
            true => 1.0,
            false => graph.scales[k].value(1) * norms[k],
        };
        Ok(Self {
            seed: starts::split(plan.seed, 0),
            own: plan.own_preferences.clone(),
            sizes: (0..graph.objectives()).map(size).collect(),
            step_size: match plan.step_size {
                Some(step_size) => StepSize::Fixed(step_size),
                None => StepSize::Automatic(StepSizer::new(graph, norms, plan.formulation)?),
            },
            delta: plan.formulation.has_delta().then_some(plan.delta),
            row_limit: None,
        })
    }

    /// Settles on fixed point if the steps fit it and are large enough not to drown in its rounding.
    pub fn fit_fixed_point(&mut self, operator: &Operator, count: u64) -> Rule {
        let longest_row = (0..operator.vertices).map(|row| operator.entries_of(row).len()).max();
        if self.delta.is_some() || longest_row > Some(Rule::MAX_FIXED_ROW) {
            return Rule::Ascent;
        }
        let (rows, layers) = (operator.largest_rows(), self.sizes.len());
        let mut coefficients = vec![0.0; layers];
        let (mut largest_row, mut typical) = (0.0, 0.0);
        let probes = PROBES.min(count);
        for number in 0..probes {
            self.write_coefficients(number, &mut coefficients);
            largest_row = row_bound(&coefficients, &rows).max(largest_row);
            // The terms have a root-mean-square entry of 1.
            let size = coefficients.iter().fold(0.0, |size: f64, &c| size.hypot(c.into()));
            typical += size / probes as f64;
        }
        // A fixed step is never cut down, so the corners of the simplex must fit. An automatic one
        // is cut down for the rare preference that does not.
        if let StepSize::Fixed(step_size) = self.step_size {
            let corners = self.sizes.iter().zip(&rows).map(|(size, row)| step_size * size * row);
            largest_row = corners.fold(largest_row, f64::max);
        }
        let fits = |&headroom: &u32| largest_row <= Rule::row_limit(headroom);
        let is_accurate =
            |headroom: &u32| typical * f64::from(1 << (15 - headroom)) >= MIN_FIXED_UNITS;
        let Some(headroom) = (0..=MAX_HEADROOM).find(fits).filter(is_accurate) else {
            return Rule::Ascent;
        };
        self.row_limit = Some((rows, Rule::row_limit(headroom)));
        Rule::FixedAscent { headroom }
    }

    pub fn block(
        &self,
        numbers: Range<u64>,
        starts: Range<usize>,
        workers: &Workers,
    ) -> Result<Block> {
        let len = (numbers.end - numbers.start) as usize;
        let terms = self.sizes.len() + usize::from(self.delta.is_some());
        let mut coefficients = memory::filled(len * terms, 0.0)?;
        workers.map_chunks(&mut coefficients, PREFERENCES_PER_TASK * terms, |task, chunk| {
            let first = numbers.start + (task * PREFERENCES_PER_TASK) as u64;
            for (coefficients, number) in chunk.chunks_exact_mut(terms).zip(first..) {
                self.write_coefficients(number, coefficients);
            }
        });
        let stream = |index| starts::split(self.seed, 2 * (numbers.start + index as u64));
        Ok(Block { streams: memory::collect((0..len).map(stream))?, coefficients, starts })
    }

    fn write_preference(&self, number: u64, preference: &mut [f64]) {
        if let Some(own) = &self.own {
            for (share, own) in preference.iter_mut().zip(own.row(number as usize)) {
                *share = *own;
            }
            return;
        }
        // Exponential variates over their sum are uniform on the simplex.
        let mut rng = Pcg64Mcg::seed_from_u64(starts::split(self.seed, 2 * number + 1));
        preference.fill_with(|| -rng.sample::<f64, _>(Open01).ln());
        let sum: f64 = preference.iter().sum();
        preference.iter_mut().for_each(|share| *share /= sum);
    }

    fn write_coefficients(&self, number: u64, coefficients: &mut [f32]) {
        let mut mix = [0.0; MAX_OBJECTIVES];
        let mix = &mut mix[..self.sizes.len()];
        self.write_preference(number, mix);
        mix.iter_mut().zip(&self.sizes).for_each(|(share, size)| *share *= size);
        // With the largest part at 1, weights of any size are safe to square.
        let largest = mix.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        mix.iter_mut().for_each(|part| *part /= largest);
        let step = match &self.step_size {
            StepSize::Fixed(step_size) => (step_size * largest).min(MAX_COEFFICIENT),
            StepSize::Automatic(sizer) => sizer.step_size(mix),
        };
        let parts = mix.iter().copied().chain(self.delta.map(|delta| delta / largest));
        for (coefficient, part) in coefficients.iter_mut().zip(parts) {
            *coefficient = match step * part {
                size @ MIN_COEFFICIENT.. => size.min(MAX_COEFFICIENT) as f32,
                _ => 0.0,
            };
        }
        if let Some((rows, limit)) = &self.row_limit {
            let shrink = (limit / row_bound(coefficients, rows)).min(1.0) as f32;
            coefficients.iter_mut().for_each(|coefficient| *coefficient *= shrink);
        }
    }
}

/// No row of the operator is larger under these coefficients.
fn row_bound(coefficients: &[f32], largest_rows: &[f64]) -> f64 {
    coefficients.iter().zip(largest_rows).map(|(&c, row)| f64::from(c) * row).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::weights;
    use crate::{Params, Problem};

    /// Coefficients for three layers of one edge, whose weights are 1, 10 and 100.
    fn coefficients(params: &Params, count: u64) -> Vec<f32> {
        let mut problem = Problem::new(2).unwrap();
        for weight in [1.0, 10.0, 100.0] {
            problem.add_layer([(0, 1, weight)]).unwrap();
        }
        let graph = problem.graph().unwrap();
        let plan = Plan::new(&graph, params).unwrap();
        let preferences = Preferences::new(&graph, &weights::norms(&graph), &plan).unwrap();
        preferences.block(0..count, 0..1, &Workers::new(2)).unwrap().coefficients
    }

    #[test]
    fn preferences_are_uniform_on_the_simplex() {
        let params = Params::default().with("step_size", 1).unwrap();
        let mut counts = [0; 4];
        for preference in coefficients(&params, 40_000).chunks(3) {
            assert!((preference.iter().sum::<f32>() - 1.0).abs() < 1e-6);
            // The three corners beyond one half, and the middle, have equal areas.
            counts[preference.iter().position(|&share| share > 0.5).unwrap_or(3)] += 1;
        }
        assert!(counts.iter().all(|count| (9650..10_350).contains(count)), "{counts:?}");
    }

    #[test]
    fn the_paper_preset_steps_by_alpha_times_the_weights_as_given() {
        let mut params = Params::default().with("preset", "paper").unwrap();
        params.set("formulation", "biased").unwrap();
        params.set_preferences(ndarray::array![[2.0, 1.0, 1.0]].view()).unwrap();
        assert_eq!(coefficients(&params, 1), [0.025, 0.125, 1.25, 0.00005]);
    }
}
