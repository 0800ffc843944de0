//! Seeded random instances.

use super::layer::check_edge_count;
use super::{MAX_OBJECTIVES, Problem};
use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use rand::distr::Open01;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::f64::consts::TAU;

impl Problem {
    /// A random instance of a family. The same arguments always give the same one.
    ///
    /// - `conflict`: the paper's three strongly conflicting objectives, on a random graph.
    /// - `random`, `grid`, `heavy_hex`: standard normal weights on such a graph.
    ///
    /// A random graph has each edge with probability `density`; the lattices ignore it.
    pub fn generate(
        family: &str,
        vertices: usize,
        objectives: usize,
        density: f64,
        seed: u64,
    ) -> Result<Self> {
        let mut problem = Self::new(vertices)?;
        let allowed = if family == "conflict" { 3..=3 } else { 1..=MAX_OBJECTIVES };
        ensure!(
            allowed.contains(&objectives),
            InvalidArgument,
            "{family} instances cannot have {objectives} objectives, only {} to {}",
            allowed.start(),
            allowed.end()
        );
        let (vertices, mut rng) = (vertices as u32, Pcg64Mcg::seed_from_u64(seed));
        let edges = match family {
            "conflict" | "random" => random_graph(vertices, density, &mut rng)?,
            "grid" => grid(vertices)?,
            "heavy_hex" => heavy_hex(vertices)?,
            _ => {
                let families = "conflict, random, grid and heavy_hex";
                return Err(error!(
                    InvalidArgument,
                    "there is no family {family:?}; there are {families}"
                ));
            }
        };
        for k in 0..objectives {
            // The layers of a conflict instance come from the same draws.
            let mut shared = rng.clone();
            problem.add_layer(edges.iter().map(|&[u, v]| match family {
                "conflict" => (u, v, conflicting_weights(&mut shared)[k]),
                _ => (u, v, standard_normal(&mut rng)),
            }))?;
        }
        Ok(problem)
    }
}

fn standard_normal(rng: &mut Pcg64Mcg) -> f64 {
    let radius = (-2.0 * rng.sample::<f64, _>(Open01).ln()).sqrt();
    radius * (TAU * rng.random::<f64>()).cos()
}

fn conflicting_weights(rng: &mut Pcg64Mcg) -> [f64; 3] {
    let first = rng.random_range(0..=45);
    let second = rng.random_range(if first <= 22 { 45 - first..=45 } else { 0..=45 - first });
    let (first, second) = (f64::from(first + 5), f64::from(second + 5));
    [first, second, -0.5 * first - 5.0 * second]
}

/// Jumps from edge to edge, so that the time goes with the edges rather than the pairs.
fn random_graph(vertices: u32, density: f64, rng: &mut Pcg64Mcg) -> Result<Vec<[u32; 2]>> {
    ensure!(
        (0.0..=1.0).contains(&density),
        InvalidArgument,
        "density is {density}; it must be from 0 to 1"
    );
    let pairs = f64::from(vertices) * f64::from(vertices - 1) / 2.0;
    check_edge_count((pairs * density) as usize)?;
    let mut gap = || (rng.sample::<f64, _>(Open01).ln() / (-density).ln_1p()).abs() as u64;
    let (mut edges, mut v) = (Vec::new(), gap());
    for u in 1..vertices {
        while v < u.into() {
            memory::reserve(&mut edges, 1)?;
            edges.push([v as u32, u]);
            v = gap().saturating_add(v + 1);
        }
        v -= u64::from(u);
    }
    Ok(edges)
}

/// Each vertex's neighbours before it, as edges.
fn lattice(vertices: u32, earlier: impl Fn(u32) -> [Option<u32>; 2]) -> Result<Vec<[u32; 2]>> {
    let mut edges = memory::with_capacity(2 * vertices as usize)?;
    edges.extend((0..vertices).flat_map(|v| earlier(v).into_iter().flatten().map(move |u| [u, v])));
    Ok(edges)
}

/// Row by row, as square as it can be.
fn grid(vertices: u32) -> Result<Vec<[u32; 2]>> {
    let width = (vertices - 1).isqrt() + 1;
    lattice(vertices, |v| [(v % width > 0).then(|| v - 1), v.checked_sub(width)])
}

/// Rows of 4b − 1 vertices, each followed by b bridges to the next, at alternating columns.
fn heavy_hex(vertices: u32) -> Result<Vec<[u32; 2]>> {
    let bridges = (vertices / 10).isqrt().max(2);
    let (width, period) = (4 * bridges - 1, 5 * bridges - 1);
    lattice(vertices, |v| {
        let (row, place) = (v / period, v % period);
        let (row_start, own_shift) = (row * period, row % 2 * 2);
        if place >= width {
            return [Some(row_start + 4 * (place - width) + own_shift), None];
        }
        let is_bridged = row > 0 && place % 4 == 2 - own_shift;
        [(place > 0).then(|| v - 1), is_bridged.then(|| row_start - bridges + place / 4)]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn degrees(family: &str, vertices: usize, density: f64) -> Vec<usize> {
        let graph = Problem::generate(family, vertices, 3, density, 1).unwrap().graph().unwrap();
        let mut degrees = vec![0; vertices];
        graph.edges.as_flattened().iter().for_each(|&v| degrees[v as usize] += 1);
        degrees
    }

    #[test]
    fn graphs_have_the_degrees_of_their_family() {
        assert_eq!(degrees("grid", 9, 0.0), [2, 3, 2, 3, 4, 3, 2, 3, 2]);
        assert_eq!(degrees("conflict", 7, 1.0), [6; 7]);
        assert_eq!(degrees("random", 7, 0.0), [0; 7]);
        let total: usize = degrees("random", 100_000, 6e-5).iter().sum();
        assert!((595_000..605_000).contains(&total), "{total}");
        for vertices in [2, 27, 42, 500] {
            let degrees = degrees("heavy_hex", vertices, 0.0);
            assert!(degrees.iter().all(|degree| (1..=3).contains(degree)));
            let edges = heavy_hex(vertices as u32).unwrap();
            assert!(edges.iter().all(|edge| edge.iter().any(|&v| degrees[v as usize] < 3)));
            assert!(vertices < 27 || edges.len() > vertices);
        }
    }

    #[test]
    fn weights_have_the_moments_of_their_family() {
        let columns = |family| {
            let graph = Problem::generate(family, 200, 3, 1.0, 1).unwrap().graph().unwrap();
            graph.frame.values(&graph.weights).unwrap()
        };
        let correlation = |a: ndarray::Array1<f64>, b: ndarray::ArrayView1<f64>| {
            let covariance = (&a * &b).mean().unwrap() - a.mean().unwrap() * b.mean().unwrap();
            covariance / (a.std(0.0) * b.std(0.0))
        };
        let w = columns("random");
        assert!(w.mean().unwrap().abs() < 0.02 && (w.std(0.0) - 1.0).abs() < 0.02);
        assert!(correlation(w.column(0).to_owned(), w.column(1)).abs() < 0.03);
        let w = columns("conflict");
        assert!(
            w.outer_iter()
                .all(|w| w[2] == -0.5 * w[0] - 5.0 * w[1] && (5.0..=50.0).contains(&w[1]))
        );
        assert!(correlation(w.column(0).to_owned(), w.column(1)) < -0.8);
    }
}
