//! One objective, as a cut function: checked, sorted and merged edges in whole units.
//!
//! QUBO and Ising layers become cuts too. A linear term is an edge to an anchor that stays on side 0.

use super::readout::{Readout, Sense};
use super::scale::Scale;
use crate::support::error::{Nth, Result, ensure};
use crate::support::memory;

/// The most edges in a layer, and the most distinct edges in a problem.
pub const MAX_EDGES: usize = 1_000_000_000;

/// An edge, or an entry of a matrix, as callers give it: two vertices and a weight.
pub type Edge = (u32, u32, f64);

#[derive(Clone, Debug)]
pub struct Layer {
    /// Ascending, distinct, with the smaller end first and no zero weight. End 0 is the anchor, and
    /// end v + 1 is vertex v.
    pub edges: Vec<([u32; 2], i64)>,
    pub readout: Readout,
}

impl Layer {
    pub fn cut(vertices: usize, edges: impl IntoIterator<Item = Edge>) -> Result<Self> {
        let mut entries = checked(vertices, edges, "edge")?;
        entries.retain(|([u, v], _)| u != v);
        let scale = Scale::fitting(entries.iter().map(|entry| entry.1))?;
        let edges =
            memory::collect(entries.iter().map(|&(ends, weight)| (ends, scale.units(weight))))?;
        Ok(Self::merged(edges, Readout { scale, offset: 0, parts: 1, sense: Sense::Maximize }))
    }

    /// The sum of q × x_u × x_v over the entries, and `constant`.
    pub fn qubo(
        vertices: usize,
        entries: impl IntoIterator<Item = Edge>,
        constant: f64,
        sense: Sense,
    ) -> Result<Self> {
        let entries = checked(vertices, entries, "entry")?;
        let scale = scale_with(&entries, constant)?;
        // 2 x_u x_v = x_u + x_v − [x_u ≠ x_v], so the edges count in halves.
        let mut edges = memory::with_capacity(3 * entries.len())?;
        for ([u, v], weight) in entries {
            let units = scale.units(weight);
            edges.extend([([0, u], units), ([0, v], units)]);
            edges.extend((u != v).then_some(([u, v], -units)));
        }
        Ok(Self::merged(edges, Readout { scale, offset: scale.units(constant), parts: 2, sense }))
    }

    /// The sum of J × s_u × s_v over the couplings, of h_v × s_v, and `constant`, with s = 2x − 1.
    pub fn ising(
        vertices: usize,
        couplings: impl IntoIterator<Item = Edge>,
        fields: &[f64],
        constant: f64,
        sense: Sense,
    ) -> Result<Self> {
        let mut entries = checked(vertices, couplings, "coupling")?;
        ensure!(
            fields.is_empty() || fields.len() == vertices,
            InvalidArgument,
            "there are {} fields, but the problem has {vertices} vertices",
            fields.len()
        );
        memory::reserve(&mut entries, fields.len())?;
        for (vertex, &field) in (0..).zip(fields) {
            ensure!(
                field.is_finite(),
                NotFinite,
                "field {} is {field}; it must be finite",
                Nth(vertex)
            );
            // A field is a coupling to the anchor, whose spin is −1.
            entries.push(([0, vertex + 1], -field));
        }
        let scale = scale_with(&entries, constant)?;
        // s_u s_v = 1 − 2 [x_u ≠ x_v].
        let offset =
            entries.iter().map(|entry| scale.units(entry.1)).sum::<i64>() + scale.units(constant);
        entries.retain(|([u, v], _)| u != v);
        let edges = memory::collect(entries.iter().map(|&(ends, j)| (ends, -2 * scale.units(j))))?;
        Ok(Self::merged(edges, Readout { scale, offset, parts: 1, sense }))
    }

    fn merged(mut edges: Vec<([u32; 2], i64)>, readout: Readout) -> Self {
        edges.sort_unstable_by_key(|edge| edge.0);
        edges.dedup_by(|repeat, first| {
            first.1 += if repeat.0 == first.0 { repeat.1 } else { 0 };
            repeat.0 == first.0
        });
        edges.retain(|edge| edge.1 != 0);
        edges.shrink_to_fit();
        Self { edges, readout }
    }

    pub fn has_linear_terms(&self) -> bool {
        self.edges.first().is_some_and(|edge| edge.0[0] == 0)
    }

    /// The value with every edge at its worst: no cut is worse.
    pub fn worst_bound(&self) -> f64 {
        let sign = self.readout.sense.sign();
        self.readout.value(self.edges.iter().map(|edge| (sign * edge.1).min(0)).sum())
    }
}

/// With the smaller end first, numbered from 1.
fn checked(
    vertices: usize,
    entries: impl IntoIterator<Item = Edge>,
    noun: &str,
) -> Result<Vec<([u32; 2], f64)>> {
    let mut checked = Vec::new();
    for (index, (u, v, weight)) in entries.into_iter().enumerate() {
        check_edge_count(index + 1)?;
        ensure!(
            (u.max(v) as usize) < vertices,
            OutOfRange,
            "{noun} {} has vertex {}, but the vertices are {} to {}",
            Nth(index),
            Nth(u.max(v)),
            Nth(0),
            Nth(vertices - 1)
        );
        ensure!(
            weight.is_finite(),
            NotFinite,
            "{noun} {} ({}, {}) has weight {weight}; weights must be finite",
            Nth(index),
            Nth(u),
            Nth(v)
        );
        memory::reserve(&mut checked, 1)?;
        checked.push(([u.min(v) + 1, u.max(v) + 1], weight));
    }
    // Sorted by weight too, so that the order of the input cannot change the scale.
    checked.sort_unstable_by_key(|&(ends, weight)| (ends, weight.to_bits()));
    Ok(checked)
}

fn scale_with(entries: &[([u32; 2], f64)], constant: f64) -> Result<Scale> {
    ensure!(constant.is_finite(), NotFinite, "the constant is {constant}; it must be finite");
    Scale::fitting(entries.iter().map(|entry| entry.1).chain([constant]))
}

pub fn check_edge_count(edges: usize) -> Result<()> {
    ensure!(edges <= MAX_EDGES, TooLarge, "{edges} edges are too many; the limit is {MAX_EDGES}");
    Ok(())
}
