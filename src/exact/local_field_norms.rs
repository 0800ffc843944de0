//! The typical size of the field on a vertex under a weighted sum, which is the unit of a half-space's depth.

use crate::pareto::dot;
use crate::problem::graph::Graph;

const FINEST_GRID: usize = 256;
/// A vertex whose field is this many times less than the typical one is about half free.
const LOOSENESS: f64 = 5.0;

pub struct LocalFieldNorms {
    objectives: usize,
    /// For each watched vertex, objectives × objectives: the sums of products of its edges' weights.
    products: Vec<f64>,
    mean: Vec<f64>,
    /// [`LocalFieldNorms::slack`] in the even direction.
    usual_slack: f64,
}

impl LocalFieldNorms {
    /// `watched` is ascending.
    pub fn new(graph: &Graph, watched: &[usize]) -> Self {
        let (objectives, len) = (graph.objectives(), graph.objectives().pow(2));
        let (mut products, mut mean) = (vec![0.0; watched.len() * len], vec![0.0; len]);
        for (ends, weights) in graph.weighted_edges() {
            for place in ends.iter().filter_map(|end| watched.binary_search(end).ok()) {
                for (products, &a) in
                    products[place * len..].chunks_exact_mut(objectives).zip(weights)
                {
                    products
                        .iter_mut()
                        .zip(weights)
                        .for_each(|(product, &b)| *product += a as f64 * b as f64);
                }
            }
        }
        products
            .iter()
            .enumerate()
            .for_each(|(place, product)| mean[place % len] += product / watched.len() as f64);
        let metric = Self { objectives, products, mean, usual_slack: 0.0 };
        Self { usual_slack: metric.slack(&metric.direction(&vec![1.0; objectives])), ..metric }
    }

    fn field(&self, products: &[f64], weights: &[f64]) -> f64 {
        let rows = products.chunks_exact(self.objectives).zip(weights);
        rows.map(|(row, weight)| weight * dot(row, weights)).sum::<f64>().max(0.0).sqrt()
    }

    /// Weights with these shares of the objectives, under which the typical field is 1.
    pub fn direction(&self, shares: &[f64]) -> Vec<f64> {
        let own = |k: usize| self.mean[k * (self.objectives + 1)].sqrt();
        let weights: Vec<_> = (0..self.objectives)
            .map(|k| shares[k] / if own(k) > 0.0 { own(k) } else { 1.0 })
            .collect();
        // Opposite layers may cancel.
        let field = self.field(&self.mean, &weights).max(1e-3 * shares.iter().sum::<f64>());
        weights.iter().map(|weight| weight / field).collect()
    }

    /// The logarithm of the cuts that all but tie in a direction, as it leaves vertices free that other
    /// directions hold.
    pub fn slack(&self, weights: &[f64]) -> f64 {
        let fields = self
            .products
            .chunks_exact(self.mean.len())
            .map(|products| self.field(products, weights));
        let free = fields.map(|field| (1.0 - LOOSENESS / 2.0 * field).max(0.0));
        (std::f64::consts::LN_2 * free.sum::<f64>() - self.usual_slack).max(0.0)
    }

    /// The modelled nanoseconds for [`LocalFieldNorms::slack`].
    pub fn cost(&self) -> f64 {
        2.0 * self.products.len() as f64
    }

    /// The finest even grid on the simplex with at most `most` points, or else its vertices.
    pub fn grid(&self, most: usize) -> Vec<Vec<f64>> {
        let count = |parts: usize| {
            (1..self.objectives).map(|k| (parts + k) as f64 / k as f64).product::<f64>()
        };
        let parts =
            (2..=FINEST_GRID).take_while(|&parts| count(parts) <= most as f64).last().unwrap_or(1)
                as f64;
        let mut points = vec![vec![parts]];
        for _ in 1..self.objectives {
            let splits = |point: Vec<f64>| {
                (0..=point[0] as usize).map(move |part| {
                    [&[point[0] - part as f64], &point[1..], &[part as f64]].concat()
                })
            };
            points = points.into_iter().flat_map(splits).collect();
        }
        points.iter().map(|shares| self.direction(shares)).collect()
    }
}
