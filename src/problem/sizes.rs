//! The typical size of each layer's weights, which a few huge ones do not sway.

use super::graph::Graph;
use crate::support::error::Result;
use crate::support::memory;

/// A row within this factor of the median is left as it is.
const TOLERATED_RATIO: f64 = 4.0;

pub struct Sizes {
    /// Each layer's root-mean-square weight over all edges, in its units; 1 for an empty layer.
    /// An edge counts with the smaller factor of its two rows.
    pub norms: Vec<f64>,
    /// For each vertex, the power of two that brings its row to the usual size. That changes the
    /// sign of no field, and so no fixed point of a sampler. Empty if all are 1.
    pub row_factors: Vec<f32>,
}

impl Sizes {
    /// Leaves the weights as they are.
    pub fn unit(objectives: usize) -> Self {
        Self { norms: vec![1.0; objectives], row_factors: Vec::new() }
    }

    pub fn new(graph: &Graph, evens_rows: bool) -> Result<Self> {
        let (objectives, squares) = (graph.objectives(), graph.row_sums(|w| (w as f64).powi(2))?);
        let row_factors = if evens_rows { row_factors(graph, &squares)? } else { Vec::new() };
        let mut totals = vec![0.0; objectives];
        if row_factors.is_empty() {
            squares
                .iter()
                .enumerate()
                .for_each(|(i, square)| totals[i % objectives] += square / 2.0);
        } else {
            for ([u, v], weights) in graph.weighted_edges() {
                let factor = f64::from(row_factors[u].min(row_factors[v]));
                for (total, &weight) in totals.iter_mut().zip(weights) {
                    *total += (factor * weight as f64).powi(2);
                }
            }
        }
        let norm = |total: f64| match total > 0.0 {
            true => (total / graph.edges.len() as f64).sqrt(),
            false => 1.0,
        };
        Ok(Self { norms: totals.into_iter().map(norm).collect(), row_factors })
    }
}

/// `squares` are those of each row's weights, as vertices × objectives.
fn row_factors(graph: &Graph, squares: &[f64]) -> Result<Vec<f32>> {
    let (objectives, first) = (graph.objectives(), usize::from(graph.is_anchored));
    let rows = squares[first * objectives..].chunks_exact(objectives);
    let (mut medians, mut column) = (Vec::new(), memory::with_capacity(graph.vertices)?);
    for k in 0..objectives {
        column.clear();
        column.extend(rows.clone().map(|row| row[k]).filter(|&square| square > 0.0));
        let middle = column.len().checked_sub(1).map(|last| last / 2);
        let median = middle.map(|middle| *column.select_nth_unstable_by(middle, f64::total_cmp).1);
        medians.push(median.unwrap_or(1.0));
    }
    let mut factors = memory::filled(graph.vertices, 1.0)?;
    for (factor, row) in factors[first..].iter_mut().zip(rows) {
        let ratio = row.iter().zip(&medians).map(|(a, b)| a / b).fold(0.0, f64::max).sqrt();
        if ratio > 0.0 && !(TOLERATED_RATIO.recip()..=TOLERATED_RATIO).contains(&ratio) {
            *factor = 2f32.powi(-(ratio.log2().trunc() as i32));
        }
    }
    // A few light rows do no harm, and without factors the kernels can use the symmetry.
    let light = factors.iter().filter(|&&factor| f64::from(factor) > TOLERATED_RATIO).count();
    let is_needed = 10 * light > graph.vertices || factors.iter().any(|&factor| factor < 1.0);
    Ok(if is_needed { factors } else { Vec::new() })
}
