//! Contracts the edges whose fate is certain.
//!
//! Suppose that an edge has one sign in all layers, and in each weighs at least as much as all other
//! edges at one of its ends, and in some layer more. A cut that goes against it is dominated by the
//! same cut with that end flipped. So all such edges hold in every cut of the front, and can be
//! contracted at once. A linear term is an edge to the anchor, so strong fields fix their vertices.

use super::cuts;
use super::graph::Graph;
use crate::pareto::points::Points;
use crate::pareto::row;
use crate::support::error::Result;
use crate::support::memory;
use std::sync::Arc;

/// A round that removes less than this share of the vertices, and of every layer's weight, is not
/// worth a copy of the graph.
const LEAST_SHARE: f64 = 0.02;
const MAX_ROUNDS: usize = 24;

/// The vertex that another follows.
#[derive(Clone, Copy)]
struct Tie {
    to: u32,
    is_opposite: bool,
}

impl Tie {
    fn then(self, next: Self) -> Self {
        Self { to: next.to, is_opposite: self.is_opposite != next.is_opposite }
    }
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
    /// `None` if too little would go.
    pub fn of(original: &Graph) -> Result<Option<Self>> {
        let mut whole: Option<Self> = None;
        for _ in 0..MAX_ROUNDS {
            let graph = whole.as_ref().map_or(original, |whole| &whole.graph);
            let Some(groups) = Groups::of(graph)? else { break };
            let mut round = Self::contracting(graph, groups)?;
            if let Some(Self { mut ties, leaders, offsets, .. }) = whole {
                round.leaders.iter_mut().for_each(|leader| *leader = leaders[*leader as usize]);
                ties.iter_mut().for_each(|tie| *tie = tie.then(round.ties[tie.to as usize]));
                round.offsets.iter_mut().zip(offsets).for_each(|(own, earlier)| *own += earlier);
                round.ties = ties;
            }
            whole = Some(round);
        }
        Ok(whole)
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
        let graph = Graph { vertices, edges, weights, frame: graph.frame.clone(), ..*graph };
        Ok(Self { graph: Arc::new(graph), ties, leaders, offsets })
    }

    /// For each cut of the original graph, one of this graph that is at least as good.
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

/// What one round finds; see [`Reduction`].
struct Groups {
    ties: Vec<Tie>,
    leaders: Vec<u32>,
}

impl Groups {
    /// `None` if too little would go.
    fn of(graph: &Graph) -> Result<Option<Self>> {
        let (objectives, rows) = (graph.objectives(), graph.row_sums(i64::abs)?);
        let row_of = |vertex| row(&rows, objectives, vertex);
        let alone = |to| Tie { to, is_opposite: false };
        let mut ties = memory::collect((0..graph.vertices as u32).map(alone))?;
        let mut follows = memory::filled(graph.vertices, false)?;
        let mut removed = vec![0; objectives];
        for ([u, v], weights) in graph.weighted_edges() {
            let rules = |end: usize, sign: i64| {
                let mut margins =
                    weights.iter().zip(row_of(end)).map(|(w, row)| 2 * sign * w - row);
                margins.clone().all(|margin| margin >= 0) && margins.any(|margin| margin > 0)
            };
            if 2 * weights[0].abs() < row_of(u)[0].min(row_of(v)[0]) {
                continue;
            }
            if let Some(sign) = [1, -1].into_iter().find(|&sign| rules(u, sign) || rules(v, sign)) {
                follows[if rules(v, sign) { v } else { u }] = true;
                let (a, b) = (root_of(&mut ties, u), root_of(&mut ties, v));
                let is_opposite = a.is_opposite ^ b.is_opposite ^ (sign > 0);
                ties[a.to.max(b.to) as usize] = Tie { to: a.to.min(b.to), is_opposite };
                removed
                    .iter_mut()
                    .zip(weights)
                    .for_each(|(removed, weight)| *removed += weight.abs());
            }
        }
        // Every vertex points to an earlier one, so one pass numbers the groups.
        let mut groups = 0;
        for vertex in 0..graph.vertices {
            let tie = ties[vertex];
            ties[vertex] = if tie.to as usize != vertex {
                tie.then(ties[tie.to as usize])
            } else if vertex > 0 && row_of(vertex).iter().all(|&size| size == 0) {
                // A vertex without edges stays with vertex 0, which gives the smallest cut.
                follows[vertex] = true;
                alone(0)
            } else {
                groups += 1;
                alone(groups - 1)
            };
        }
        let total = |k: usize| rows[k..].iter().step_by(objectives).sum::<i64>() as f64 / 2.0;
        let is_worthwhile = f64::from(groups) < (1.0 - LEAST_SHARE) * graph.vertices as f64
            || (0..objectives).any(|k| removed[k] as f64 > LEAST_SHARE * total(k));
        let mut leaders = memory::filled(groups as usize, 0)?;
        for vertex in (0..graph.vertices).filter(|&vertex| !follows[vertex]) {
            leaders[ties[vertex].to as usize] = vertex as u32;
        }
        Ok(is_worthwhile.then_some(Self { ties, leaders }))
    }
}

/// It halves the way there for the next time.
fn root_of(ties: &mut [Tie], vertex: usize) -> Tie {
    let mut way = Tie { to: vertex as u32, is_opposite: false };
    while ties[way.to as usize].to != way.to {
        let own = ties[way.to as usize];
        ties[way.to as usize] = own.then(ties[own.to as usize]);
        way = way.then(ties[way.to as usize]);
    }
    way
}
