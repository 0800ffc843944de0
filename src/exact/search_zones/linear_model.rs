//! Linear objectives under rows, and the bounds that prices put on them.
//!
//! Vertex 0 stays on side 0: it is the anchor, or else every cut has a complement that is as good.

use crate::pareto::row;
use crate::problem::graph::Graph;
use crate::problem::rows::{Rows, gcd};
use crate::support::error::Result;
use crate::support::memory;
use std::sync::Arc;

pub struct LinearModel {
    pub vertices: usize,
    pub objectives: usize,
    /// Vertices × objectives: what each adds on side 1.
    pub profits: Vec<i64>,
    pub rows: Arc<Rows>,
    /// For each objective: the least value that counts, the greatest that it can have, the step
    /// between two values, and the size of a typical profit.
    pub least: Vec<i64>,
    pub most: Vec<i64>,
    pub steps: Vec<i64>,
    pub scales: Vec<f64>,
}

/// A weight of 0 or more for each objective, and a price for each row.
pub struct Direction {
    pub weights: Vec<f64>,
    pub prices: Vec<f64>,
}

/// A feasible cut's weighted sum is at most `best`, less the sizes of the net profits of the
/// vertices that are not on the side which those favour. That holds for any prices.
pub struct Bound {
    pub best: f64,
    pub net_profits: Vec<f64>,
    /// More than rounding can add to any sum of these, or of the weighted values.
    pub margin: f64,
}

impl LinearModel {
    /// If the objectives are not linear, it has only one, which is always 0.
    pub fn new(graph: &Graph) -> Result<Self> {
        let objectives = if graph.is_linear() { graph.objectives() } else { 1 };
        let mut profits = memory::filled(graph.vertices * objectives, 0)?;
        for ([_, vertex], weights) in graph.weighted_edges().take_while(|_| graph.is_linear()) {
            profits[vertex * objectives..][..objectives].copy_from_slice(weights);
        }
        let column = |k: usize| profits[k..].iter().step_by(objectives).copied();
        let steps: Vec<_> = (0..objectives).map(|k| column(k).fold(0, gcd).max(1)).collect();
        let least = |k: usize| {
            let lowest: i64 = column(k).map(|profit| profit.min(0)).sum();
            let floor = if graph.is_linear() { graph.floor(k).max(lowest) } else { lowest };
            floor + (-floor).rem_euclid(steps[k])
        };
        let scale = |k: usize| {
            let count = column(k).filter(|&profit| profit != 0).count();
            (column(k).map(i64::abs).sum::<i64>() as f64 / count.max(1) as f64).max(1.0)
        };
        Ok(Self {
            vertices: graph.vertices,
            objectives,
            rows: graph.rows.clone(),
            least: (0..objectives).map(least).collect(),
            most: (0..objectives).map(|k| column(k).map(|profit| profit.max(0)).sum()).collect(),
            scales: (0..objectives).map(scale).collect(),
            steps,
            profits,
        })
    }

    #[inline(always)]
    pub fn profits_of(&self, vertex: usize) -> &[i64] {
        row(&self.profits, self.objectives, vertex)
    }

    pub fn bound(&self, direction: &Direction) -> Result<Bound> {
        let mut net_profits = memory::collect(
            (0..self.vertices).map(|v| direction.weighted_sum(self.profits_of(v))),
        )?;
        let sizes = self.profits.iter().zip(direction.weights.iter().cycle());
        let mut size: f64 = sizes.map(|(&profit, weight)| weight * profit.abs() as f64).sum();
        let mut best = 0.0;
        for (row, &price) in self.rows.iter().zip(&direction.prices).filter(|pair| *pair.1 != 0.0) {
            best += price * if price > 0.0 { row.upper } else { row.lower } as f64;
            for &(vertex, coefficient) in &row.terms {
                net_profits[vertex as usize] -= price * coefficient as f64;
                size += 2.0 * (price * coefficient as f64).abs();
            }
        }
        net_profits[0] = 0.0;
        best += net_profits.iter().map(|profit| profit.max(0.0)).sum::<f64>();
        // No sum has more terms than this, and each rounding is at most ε/2 of the sizes in it.
        let terms = self.vertices + self.rows.len() + self.objectives + 8;
        Ok(Bound { best, net_profits, margin: 4.0 * terms as f64 * f64::EPSILON * size })
    }
}

impl Direction {
    #[inline(always)]
    pub fn weighted_sum(&self, values: &[i64]) -> f64 {
        values.iter().zip(&self.weights).map(|(&value, weight)| value as f64 * weight).sum()
    }
}
