//! Contracts the vertices whose sides are certain: because the rows force them, or because no cut of
//! the front has them otherwise.

pub mod cut_network;
mod dominance;
mod groups;
mod propagation;
pub mod structure;

use crate::pareto::points::Points;
use crate::pareto::row;
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::problem::rows::{self, Row, Rows};
use crate::support::error::Result;
use crate::support::memory;
use groups::{Groups, Tie};
use propagation::Consequence;
use std::sync::Arc;

const MAX_ROUNDS: usize = 24;

pub enum Presolved {
    Unchanged,
    Reduced(Reduction),
    /// No cut satisfies the rows.
    Infeasible,
}

/// A smaller graph with the same front.
///
/// Each of its vertices stands for the first of a group, in their order. Cuts therefore keep their
/// order too, and the anchor its place.
pub struct Reduction {
    pub graph: Arc<Graph>,
    /// For each of the original vertices.
    ties: Vec<Tie>,
    /// In each group, the original vertex that the others follow.
    leaders: Vec<u32>,
    /// What the contracted edges add to every cut.
    offsets: Vec<i64>,
}

impl Reduction {
    /// It always draws the rows' consequences, and if asked to, those of dominance and roof duality.
    pub fn of(original: &Graph, uses_dominance: bool) -> Result<Presolved> {
        let (mut whole, mut has_tried_flow) = (None::<Self>, false);
        for _ in 0..MAX_ROUNDS {
            let graph = whole.as_ref().map_or(original, |whole| &whole.graph);
            let groups = match propagation::of(graph)? {
                Consequence::Contradiction => return Ok(Presolved::Infeasible),
                Consequence::Groups(groups) => Some(groups),
                Consequence::Nothing if uses_dominance => match dominance::groups(graph)? {
                    None if !std::mem::replace(&mut has_tried_flow, true) => {
                        cut_network::persistent_groups(graph)?
                    }
                    groups => groups,
                },
                Consequence::Nothing => None,
            };
            let Some(groups) = groups else { break };
            let mut round = Self::contracting(graph, groups)?;
            if let Some(Self { mut ties, leaders, offsets, .. }) = whole {
                round.leaders.iter_mut().for_each(|leader| *leader = leaders[*leader as usize]);
                ties.iter_mut().for_each(|tie| *tie = tie.then(round.ties[tie.to as usize]));
                round.offsets.iter_mut().zip(offsets).for_each(|(own, earlier)| *own += earlier);
                round.ties = ties;
            }
            whole = Some(round);
        }
        Ok(match whole {
            Some(whole) if whole.graph.rows.are_contradictory() => Presolved::Infeasible,
            whole => whole.map_or(Presolved::Unchanged, Presolved::Reduced),
        })
    }

    fn contracting(graph: &Graph, Groups { ties, leaders }: Groups) -> Result<Self> {
        let objectives = graph.objectives();
        let mut offsets = vec![0; objectives];
        let mut kept = memory::with_capacity(graph.edges.len())?;
        for (edge, (ends, weights)) in (0u32..).zip(graph.weighted_edges()) {
            let [a, b] = ends.map(|end| ties[end]);
            // Such an edge is cut when the groups' first vertices are not.
            let is_reversed = a.is_opposite != b.is_opposite;
            if is_reversed {
                offsets.iter_mut().zip(weights).for_each(|(offset, weight)| *offset += weight);
            }
            if a.to != b.to {
                kept.push((
                    u64::from(a.to.min(b.to)) << 32 | u64::from(a.to.max(b.to)),
                    edge,
                    is_reversed,
                ));
            }
        }
        // Most edges are still in order, which this sort makes use of.
        memory::check_room(kept.len(), size_of::<(u64, u32, bool)>())?;
        kept.sort_by_key(|entry| entry.0);
        let mut edges = memory::with_capacity(kept.len())?;
        let mut weights = memory::with_capacity(kept.len() * objectives)?;
        let mut sums = vec![0; objectives];
        for parallel in kept.chunk_by(|a, b| a.0 == b.0) {
            sums.fill(0);
            for &(_, edge, is_reversed) in parallel {
                for (sum, weight) in
                    sums.iter_mut().zip(row(&graph.weights, objectives, edge as usize))
                {
                    *sum += if is_reversed { -weight } else { *weight };
                }
            }
            if sums.iter().any(|&sum| sum != 0) {
                edges.push([(parallel[0].0 >> 32) as u32, parallel[0].0 as u32]);
                weights.extend_from_slice(&sums);
            }
        }
        let vertices = leaders.len();
        let rows = Arc::new(Rows::new(vertices, substituted(graph, &ties)?)?);
        let floors =
            graph.floors.iter().zip(&offsets).map(|(floor, offset)| floor - offset).collect();
        let graph =
            Graph { vertices, edges, weights, rows, floors, frame: graph.frame.clone(), ..*graph };
        Ok(Self { graph: Arc::new(graph), ties, leaders, offsets })
    }

    /// What the contracted edges add to each objective.
    pub fn offsets(&self) -> &[i64] {
        &self.offsets
    }

    /// For each cut of the original graph, one of this graph. If the first is feasible, so is the
    /// second, and at least as good.
    pub fn project(&self, original: &[u64]) -> Result<Vec<u64>> {
        let original = original.chunks_exact(cuts::words(self.ties.len()));
        let mut projected = memory::filled(original.len() * self.graph.words(), 0)?;
        for (cut, original) in projected.chunks_exact_mut(self.graph.words()).zip(original) {
            for (group, leader) in self.leaders.iter().map(|&leader| leader as usize).enumerate() {
                let side = cuts::side(original, leader) != self.ties[leader].is_opposite;
                cut[group / 64] |= u64::from(side) * cuts::bit(group);
            }
            cuts::canonicalize(cut, self.graph.vertices);
        }
        Ok(projected)
    }

    /// The same points as the original graph has them.
    pub fn restore(&self, points: Points) -> Result<Points> {
        let Points { objectives, words: own_words, mut values, cuts: own_cuts } = points;
        values
            .iter_mut()
            .zip(self.offsets.iter().cycle())
            .for_each(|(value, offset)| *value += offset);
        let words = cuts::words(self.ties.len());
        let mut cuts = memory::filled(own_cuts.len() / own_words * words, 0)?;
        // With the sides of a vertex in 64 cuts as one word, they are all copied at once.
        let mut sides = memory::filled(own_words, [0; 64])?;
        for (own_cuts, cuts) in own_cuts.chunks(64 * own_words).zip(cuts.chunks_mut(64 * words)) {
            for (word, square) in sides.iter_mut().enumerate() {
                square
                    .iter_mut()
                    .zip(own_cuts.chunks(own_words))
                    .for_each(|(row, cut)| *row = cut[word]);
                transpose(square);
            }
            for (word, ties) in self.ties.chunks(64).enumerate() {
                let mut square = [0; 64];
                for (row, tie) in square.iter_mut().zip(ties) {
                    *row = sides.as_flattened()[tie.to as usize]
                        ^ u64::from(tie.is_opposite).wrapping_neg();
                }
                transpose(&mut square);
                cuts.chunks_mut(words).zip(square).for_each(|(cut, row)| cut[word] = row);
            }
        }
        Ok(Points { objectives, words, values, cuts })
    }
}

/// The rows over the groups.
fn substituted(graph: &Graph, ties: &[Tie]) -> Result<Vec<Row>> {
    let mut rows = memory::with_capacity(graph.rows.len())?;
    for row in graph.rows.iter() {
        let (mut terms, mut constant) = (memory::with_capacity(row.terms.len())?, 0);
        for &(vertex, coefficient) in &row.terms {
            let Tie { to, is_opposite } = ties[vertex as usize];
            constant += if is_opposite { coefficient } else { 0 };
            if !graph.is_anchor(to as usize) {
                terms.push((to, if is_opposite { -coefficient } else { coefficient }));
            }
        }
        rows.push(Row { terms, lower: row.lower - constant, upper: row.upper - constant });
    }
    Ok(rows::normalized(rows))
}

/// Transposes 64 × 64 bits, by swapping ever smaller corners.
fn transpose(square: &mut [u64; 64]) {
    let (mut size, mut low_halves) = (32, u64::from(u32::MAX));
    while size > 0 {
        for band in square.chunks_exact_mut(2 * size) {
            let (upper, lower) = band.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let change = (*upper ^ *lower >> size) & low_halves;
                (*upper, *lower) = (*upper ^ change, *lower ^ change << size);
            }
        }
        size /= 2;
        low_halves ^= low_halves << size;
    }
}
