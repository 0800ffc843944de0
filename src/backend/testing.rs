//! Small random jobs, and the plain PGA that kernels are compared with.

use super::operator::{Formulation, Operator};
use super::starts::{self, Key};
use super::{Backend, Block, Job, Kernel, Precision};
use crate::Problem;
use crate::support::interrupt::Interrupt;
use crate::support::workers::Workers;
use ndarray::{Array1, Array2, Axis};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub const FORMULATIONS: [Formulation; 4] =
    [Formulation::Adjacency, Formulation::Laplacian, Formulation::Perturbed, Formulation::Biased];

/// Three layers of whole, signed weights. Each has about `degree` edges at a vertex.
pub fn signed_layers(seed: u64, vertices: usize, degree: f64) -> Vec<Array2<f64>> {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let mut layers = vec![Array2::zeros((vertices, vertices)); 3];
    for (u, v) in (0..vertices).flat_map(|u| (0..u).map(move |v| (u, v))) {
        if rng.random_bool((degree / vertices as f64).min(1.0)) {
            for layer in &mut layers {
                layer[(u, v)] = f64::from(rng.random_range(-9..=9));
                layer[(v, u)] = layer[(u, v)];
            }
        }
    }
    layers
}

pub fn problem_of(layers: &[Array2<f64>]) -> Problem {
    let mut problem = Problem::new(layers[0].nrows()).unwrap();
    for layer in layers {
        problem.add_layer_dense(layer.view()).unwrap();
    }
    problem
}

/// With the weights as given.
pub fn operator_of(layers: &[Array2<f64>], formulation: Formulation) -> Operator {
    Operator::new(&problem_of(layers).graph().unwrap(), &[1.0; 3], formulation).unwrap()
}

pub struct Case {
    pub layers: Vec<Array2<f64>>,
    pub formulation: Formulation,
    pub precision: Precision,
    pub steps: usize,
    pub block: Block,
}

impl Case {
    /// Five preferences, with steps as large as the precision allows.
    pub fn new(
        layers: Vec<Array2<f64>>,
        formulation: Formulation,
        precision: Precision,
        batch: usize,
    ) -> Self {
        let rows = operator_of(&layers, formulation).largest_rows();
        let limit = match precision {
            Precision::Single => 1.0,
            Precision::Fixed { headroom } => Precision::row_limit(headroom),
        };
        let mut rng = Pcg64Mcg::seed_from_u64(batch as u64);
        let mut coefficients = Vec::new();
        for _ in 0..5 {
            let shares: Vec<f64> = rows.iter().map(|_| rng.random()).collect();
            let row: f64 = shares.iter().zip(&rows).map(|(share, row)| share * row).sum();
            coefficients.extend(shares.iter().map(|share| (share * limit / row.max(1.0)) as f32));
        }
        let streams = (0..5).map(|number| starts::split(9, number)).collect();
        let block = Block { streams, coefficients, starts: 3..3 + batch };
        Self { layers, formulation, precision, steps: 9, block }
    }

    pub fn job(&self, kernel: Kernel) -> Job {
        Job {
            operator: operator_of(&self.layers, self.formulation),
            precision: self.precision,
            steps: self.steps,
            batch: self.block.starts.len(),
            kernel: Some(kernel),
            memory: usize::MAX,
        }
    }

    pub fn cuts(&self, backend: &mut dyn Backend, threads: usize) -> Vec<u64> {
        let sample = backend.sample(&self.block, &Workers::new(threads), Interrupt::default());
        let sample = sample.unwrap();
        assert!(sample.is_complete);
        sample.cuts
    }

    /// The paper's update in doubles: where each trajectory ends, one a row.
    pub fn reference(&self) -> Array2<f64> {
        let vertices = self.layers[0].nrows();
        let mut ends = Array2::zeros((0, vertices));
        for (preference, &stream) in self.block.streams.iter().enumerate() {
            let coefficients = self.block.coefficients_of(preference);
            let mut w = Array2::<f64>::zeros((vertices, vertices));
            for (layer, &coefficient) in self.layers.iter().zip(coefficients) {
                w.scaled_add(coefficient.into(), layer);
            }
            let delta = coefficients.get(3).map_or(0.0, |&delta| f64::from(delta));
            let laplacian = Array2::from_diag(&w.sum_axis(Axis(1))) - &w;
            let (a, b) = match self.formulation {
                Formulation::Adjacency => (-w, 0.0),
                Formulation::Laplacian => (laplacian, 0.0),
                Formulation::Perturbed => (laplacian + delta * Array2::eye(vertices), 0.0),
                Formulation::Biased => (-w, -delta / 2.0),
            };
            for start in self.block.starts.clone() {
                let key = Key::new(stream, start as u64);
                let mut x =
                    Array1::from_shape_fn(vertices, |v| f64::from(key.coordinate(v as u32)));
                for _ in 0..self.steps {
                    x = (&x + a.dot(&x) + b).clamp(-1.0, 1.0);
                }
                ends.push_row(x.view()).unwrap();
            }
        }
        ends
    }
}
