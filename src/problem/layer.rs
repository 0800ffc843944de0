//! One objective: a checked, sorted and merged list of weighted edges.

use super::MAX_EDGES;
use super::scale::Scale;
use crate::support::error::{Result, ensure};
use crate::support::memory;

/// An edge as callers give it: two vertices and a weight.
pub type Edge = (u32, u32, f64);

#[derive(Debug)]
pub struct Layer {
    /// Ascending, distinct, with the smaller vertex first and no zero weight.
    pub edges: Vec<([u32; 2], i64)>,
    pub scale: Scale,
}

impl Layer {
    pub fn new(vertices: usize, edges: impl IntoIterator<Item = Edge>) -> Result<Self> {
        let mut checked = Vec::new();
        for (index, (u, v, weight)) in edges.into_iter().enumerate() {
            check_edge_count(index + 1)?;
            let ends = [u.min(v), u.max(v)];
            ensure!(
                (ends[1] as usize) < vertices,
                OutOfRange,
                "edge {index} has vertex {}, but the vertices are 0 to {}",
                ends[1],
                vertices - 1
            );
            ensure!(
                weight.is_finite(),
                NotFinite,
                "edge {index} ({u}, {v}) has weight {weight}; weights must be finite"
            );
            if u != v {
                memory::reserve(&mut checked, 1)?;
                checked.push((ends, weight));
            }
        }
        // Sorted by weight too, so that the order of the input cannot change the scale.
        checked.sort_unstable_by_key(|&(ends, weight)| (ends, weight.to_bits()));
        let scale = Scale::fitting(checked.iter().map(|edge| edge.1))?;
        let mut edges = memory::with_capacity(checked.len())?;
        for repeats in checked.chunk_by(|a, b| a.0 == b.0) {
            let units: i64 = repeats.iter().map(|edge| scale.units(edge.1)).sum();
            if units != 0 {
                edges.push((repeats[0].0, units));
            }
        }
        Ok(Self { edges, scale })
    }

    /// The sum of the negative weights: no cut is worth less.
    pub fn lower_bound(&self) -> f64 {
        let units = self.edges.iter().map(|edge| edge.1.min(0)).sum();
        self.scale.value(units)
    }
}

pub fn check_edge_count(edges: usize) -> Result<()> {
    ensure!(edges <= MAX_EDGES, TooLarge, "{edges} edges are too many; the limit is {MAX_EDGES}");
    Ok(())
}
