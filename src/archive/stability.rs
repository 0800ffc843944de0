//! The paper's analysis of one cut: its flip gains, and the preferences under which PGA stays there.

use crate::params::preferences;
use crate::pareto::simplex::uniform;
use crate::problem::cuts::Packed;
use crate::support::error::Result;
use crate::support::memory;
use crate::{Estimate, Problem};
use ndarray::{Array2, ArrayView1, Axis, aview1};
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

impl Problem {
    /// Vertices × objectives: how each value changes when that vertex alone changes sides.
    pub fn flip_gains(&self, cut: &[u8]) -> Result<Array2<f64>> {
        let mut gains = self.preference_polytope(cut)?;
        for (k, mut gains) in gains.columns_mut().into_iter().enumerate() {
            let sign = self.sense(k)?.sign() as f64;
            gains.mapv_inplace(|gain| sign * gain + 0.0);
        }
        Ok(gains)
    }

    /// The preferences λ under which no flip improves the cut, as half-spaces a·λ ≤ 0: one row a
    /// for each vertex. These are the flip gains, negated for minimised objectives.
    pub fn preference_polytope(&self, cut: &[u8]) -> Result<Array2<f64>> {
        let (graph, objectives) = (self.graph()?, self.objectives());
        let given = Packed::new(aview1(cut).insert_axis(Axis(0)))?;
        let packed = graph.adopt(&graph.frame.encode_cuts(&given, "evaluate_solutions")?)?;
        let mut units = memory::filled(graph.vertices * objectives, 0)?;
        graph.flip_gains(&packed, &mut units);
        let values = graph.evaluate(&packed)?;
        let own = &units[usize::from(graph.is_anchored) * objectives..][..cut.len() * objectives];
        let gains = memory::collect(own.iter().enumerate().map(|(place, &units)| {
            let (readout, value) =
                (graph.frame.readouts[place % objectives], values[place % objectives]);
            // A difference of two squares is that of their roots, times the sum of those.
            let roots = readout.total(value) + readout.total(value + units);
            readout.gain(units) * if readout.is_squared { readout.scale.value(roots) } else { 1.0 }
        }))?;
        Ok(Array2::from_shape_vec((self.vertices(), objectives), gains).expect("one row a vertex"))
    }

    /// Whether `preference` is in the cut's polytope, which makes the cut a fixed point of PGA.
    pub fn is_fixed_point(&self, cut: &[u8], preference: &[f64]) -> Result<bool> {
        let half_spaces = self.preference_polytope(cut)?;
        let preference = preferences::checked(preference, self.objectives())?;
        Ok(half_spaces.outer_iter().all(|half_space| contains(half_space, preference)))
    }

    /// Whether no neighbour of the cut dominates it.
    pub fn is_locally_stable(&self, cut: &[u8]) -> Result<bool> {
        let dominates =
            |gains: ArrayView1<f64>| gains.iter().all(|&g| g >= 0.0) && gains.sum() > 0.0;
        Ok(!self.preference_polytope(cut)?.outer_iter().any(dominates))
    }

    /// The paper's p_s: the share of all preferences that lies in the cut's polytope.
    ///
    /// It is exact up to three objectives, and otherwise estimated from `samples` preferences.
    pub fn stability_probability(&self, cut: &[u8], samples: u64, seed: u64) -> Result<Estimate> {
        let polytope = self.preference_polytope(cut)?;
        let half_spaces: Vec<_> =
            polytope.outer_iter().filter(|a| a.iter().any(|&g| g > 0.0)).collect();
        if self.objectives() <= 3 {
            return Ok(Estimate { value: exact_share(&half_spaces), standard_error: 0.0 });
        }
        let (mut rng, mut preference) =
            (Pcg64Mcg::seed_from_u64(seed), vec![0.0; self.objectives()]);
        Estimate::of_mean(samples, || {
            uniform(&mut rng, &mut preference);
            f64::from(half_spaces.iter().all(|&half_space| contains(half_space, &preference)))
        })
    }
}

/// The boundary belongs to a half-space, and so does what rounding alone puts beyond it.
fn contains(half_space: ArrayView1<f64>, preference: &[f64]) -> bool {
    let products = half_space.iter().zip(preference).map(|(gain, share)| gain * share);
    products.clone().sum::<f64>() <= 8.0 * f64::EPSILON * products.map(f64::abs).sum::<f64>()
}

/// Clips the triangle of preferences. With fewer objectives, the missing ones have no gains: the
/// ratios among the others are still uniform.
fn exact_share(half_spaces: &[ArrayView1<f64>]) -> f64 {
    let mut corners = vec![[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let sides = |corners: &[[f64; 3]]| -> Vec<_> {
        corners.iter().copied().zip(corners.iter().copied().cycle().skip(1)).collect()
    };
    for half_space in half_spaces {
        let excess =
            |corner: [f64; 3]| half_space.iter().zip(corner).map(|(a, x)| a * x).sum::<f64>();
        let mut clipped = Vec::new();
        for (from, to) in sides(&corners) {
            let (before, after) = (excess(from), excess(to));
            clipped.extend((before <= 0.0).then_some(from));
            if before.min(after) < 0.0 && before.max(after) > 0.0 {
                clipped.push(
                    [0, 1, 2].map(|k| from[k] + (to[k] - from[k]) * (before / (before - after))),
                );
            }
        }
        corners = clipped;
    }
    // Twice the area in the first two coordinates, where the whole triangle has a half.
    sides(&corners).iter().map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>().clamp(0.0, 1.0)
        + 0.0
}
