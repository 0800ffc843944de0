//! All layers on one edge list, with their constraints, exact cut values and flip gains.

use super::cuts;
use super::layer::{Layer, check_edge_count};
use super::names::Labels;
use super::readout::{FAR, Frame};
use super::rows::{self, Rows};
use crate::support::error::Result;
use crate::support::memory;
use crate::support::simd::vectorized;
use pulp::{Simd, WithSimd};
use std::ops::AddAssign;
use std::sync::Arc;

/// Vectors of cuts that are evaluated side by side.
const VECTORS: usize = 2;
/// Objectives whose sums stay in registers during one pass over the edges.
const GROUP: usize = 4;

#[derive(Clone, Debug)]
pub struct Graph {
    pub vertices: usize,
    /// Vertex 0 is not the caller's: it stays on side 0, and its edges are the linear terms.
    pub is_anchored: bool,
    /// The edges of every layer: ascending, with the smaller vertex first.
    pub edges: Vec<[u32; 2]>,
    /// Edges × objectives, in each layer's units, with signs that make more better.
    pub weights: Vec<i64>,
    /// Without an anchor, they hold for a cut exactly when they do for its complement.
    pub rows: Arc<Rows>,
    /// For each objective, the least value that counts. Empty if none has a bound.
    pub floors: Vec<i64>,
    pub frame: Arc<Frame>,
}

/// A problem's constraints in whole units: rows over the caller's vertices, and [`Graph::floors`].
#[derive(Default)]
pub struct Conditions {
    pub rows: Vec<rows::Row>,
    pub floors: Vec<i64>,
    /// Whether the problem would have no conditions without its bounds on objectives.
    pub are_only_bounds: bool,
}

/// Calls `$method::<WIDTH>(.., first)` for each group of at most [`GROUP`] objectives.
macro_rules! for_each_group {
    ($graph:ident . $method:ident $(::<$generic:ty>)? ( $($argument:expr),* )) => {
        for first in (0..$graph.objectives()).step_by(GROUP) {
            match $graph.objectives() - first {
                1 => $graph.$method::<1, $($generic)?>($($argument,)* first),
                2 => $graph.$method::<2, $($generic)?>($($argument,)* first),
                3 => $graph.$method::<3, $($generic)?>($($argument,)* first),
                _ => $graph.$method::<GROUP, $($generic)?>($($argument,)* first),
            }
        }
    };
}

struct Evaluation<'a> {
    graph: &'a Graph,
    cuts: &'a [u64],
}

impl WithSimd for Evaluation<'_> {
    type Output = Result<Vec<i64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { graph, cuts } = self;
        let (words, objectives) = (graph.words(), graph.objectives());
        let lanes = VECTORS * S::U64_LANES;
        let mut values = memory::filled(cuts.len() / words * objectives, 0)?;
        let mut by_lane = memory::filled(words, [simd.splat_u64s(0); VECTORS])?;
        for (cuts, values) in cuts.chunks(lanes * words).zip(values.chunks_mut(lanes * objectives))
        {
            for (word, vectors) in by_lane.iter_mut().enumerate() {
                let slots = bytemuck::cast_slice_mut(vectors).iter_mut();
                slots.zip(cuts.chunks(words)).for_each(|(slot, cut)| *slot = cut[word]);
            }
            for_each_group!(graph.evaluate_group::<S>(simd, &by_lane, values));
        }
        Ok(values)
    }
}

pub fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Archives have it, so it must never change. `conditions` are the rows and the floors.
fn fingerprint(
    edges: &[[u32; 2]],
    weights: &[i64],
    conditions: Option<(&[rows::Row], &[i64])>,
) -> u64 {
    let ends = edges.iter().map(|&[u, v]| u64::from(u) << 32 | u64::from(v));
    let of_edges = ends.chain(weights.iter().map(|&weight| weight as u64)).fold(1, mix);
    let Some((rows, floors)) = conditions else { return of_edges };
    let words = rows.iter().flat_map(|row| {
        let terms = row.terms.iter().flat_map(|&(vertex, a)| [vertex.into(), a]);
        [row.terms.len() as i64, row.lower, row.upper].into_iter().chain(terms)
    });
    let words = [rows.len() as i64].into_iter().chain(words).chain(floors.iter().copied());
    words.map(|word| word as u64).fold(of_edges, mix)
}

impl Graph {
    pub fn new(
        vertices: usize,
        layers: &[Arc<Layer>],
        conditions: Option<Conditions>,
        labels: Arc<Labels>,
        names: Vec<String>,
        reference: Vec<f64>,
    ) -> Result<Self> {
        let is_constrained = conditions.is_some();
        let Conditions { mut rows, floors, are_only_bounds } = conditions.unwrap_or_default();
        let (mut layers, mut auxiliary) = (layers.to_vec(), 0);
        for layer in layers.iter_mut().filter(|layer| layer.readout.is_squared) {
            let (star, row) = layer.star((vertices + auxiliary) as u32)?;
            (*layer, auxiliary) = (Arc::new(star), auxiliary + 1);
            memory::push(&mut rows, row)?;
        }
        let mut rows = rows::normalized(rows);
        let is_anchored =
            layers.iter().any(|layer| layer.has_linear_terms()) || !rows::are_symmetric(&rows);
        rows.iter_mut()
            .flat_map(|row| &mut row.terms)
            .for_each(|term| term.0 += u32::from(is_anchored));
        let readouts: Vec<_> = layers.iter().map(|layer| layer.readout).collect();
        let mut unread: Vec<_> = layers.iter().map(|layer| &layer.edges[..]).collect();
        let (mut edges, mut weights) = (Vec::new(), Vec::new());
        while let Some(ends) = unread.iter().filter_map(|rest| Some(rest.first()?.0)).min() {
            check_edge_count(edges.len() + 1)?;
            memory::reserve(&mut edges, 1)?;
            memory::reserve(&mut weights, layers.len())?;
            edges.push(ends.map(|end| end - u32::from(!is_anchored)));
            weights.extend(unread.iter_mut().zip(&readouts).map(|(rest, readout)| match rest {
                [(next, units), tail @ ..] if *next == ends => {
                    *rest = tail;
                    readout.sense.sign() * *units
                }
                _ => 0,
            }));
        }
        let conditions = is_constrained.then_some((&rows[..], &floors[..]));
        let unbounded = (!are_only_bounds).then_some((&rows[..], &[][..]));
        let unbounded_fingerprint =
            (!floors.is_empty()).then(|| fingerprint(&edges, &weights, unbounded));
        let fingerprint = fingerprint(&edges, &weights, conditions);
        let all = usize::from(is_anchored) + vertices + auxiliary;
        Ok(Self {
            rows: Arc::new(Rows::new(all, rows)?),
            floors,
            vertices: all,
            is_anchored,
            edges,
            weights,
            frame: Arc::new(Frame {
                vertices,
                is_anchored,
                auxiliary,
                encoding: Arc::default(),
                readouts,
                tolerances: layers.iter().map(|layer| layer.tolerance).collect(),
                fingerprint,
                unbounded_fingerprint,
                labels,
                names,
                reference,
                is_coarse: layers.iter().any(|layer| layer.is_coarse),
                former: None,
            }),
        })
    }

    /// The bits of the caller's solutions as cuts of this graph. It must not be a presolved one.
    pub fn adopt(&self, given: &cuts::Packed) -> Result<Vec<u64>> {
        let mut cuts = self.frame.adopt(given)?;
        let signs = self.frame.readouts.iter().filter(|readout| readout.is_squared).count();
        for vertex in self.vertices - signs..self.vertices {
            cuts.chunks_exact_mut(self.words()).for_each(|cut| self.rows.settle(vertex, cut));
        }
        Ok(cuts)
    }

    /// The same edges and rows with other objectives, whose weights follow from each edge's. There
    /// is one for each of `floors`. Its values mean nothing to the caller.
    pub fn reweighted(
        &self,
        floors: Vec<i64>,
        weight: impl Fn(&[i64], usize) -> i64,
    ) -> Result<Self> {
        let mut weights = memory::with_capacity(self.edges.len() * floors.len())?;
        for (_, own) in self.weighted_edges() {
            weights.extend((0..floors.len()).map(|k| weight(own, k)));
        }
        Ok(self.with_edges(memory::collect(self.edges.iter().copied())?, weights, floors))
    }

    /// The same for other edges too.
    pub fn with_edges(
        &self,
        edges: Vec<[u32; 2]>,
        weights: Vec<i64>,
        mut floors: Vec<i64>,
    ) -> Self {
        let readouts = vec![self.frame.readouts[0]; floors.len()];
        if floors.iter().all(|&floor| floor == -FAR) {
            floors.clear();
        }
        let frame = Arc::new(Frame { readouts, ..Frame::clone(&self.frame) });
        Self { edges, weights, rows: self.rows.clone(), floors, frame, ..*self }
    }

    /// Unlike its frame's, this tells a presolved graph from the caller's.
    pub fn fingerprint(&self) -> u64 {
        mix(
            fingerprint(&self.edges, &self.weights, Some((&self.rows, &self.floors))),
            self.vertices as u64,
        )
    }

    /// The least and the greatest value that each objective's weights allow.
    pub fn limits(&self) -> Vec<[i64; 2]> {
        let column = |k: usize| self.weights.iter().skip(k).step_by(self.objectives());
        (0..self.objectives())
            .map(|k| {
                [i64::min, i64::max].map(|part| column(k).map(|&weight| part(weight, 0)).sum())
            })
            .collect()
    }

    pub fn objectives(&self) -> usize {
        self.frame.readouts.len()
    }

    #[inline(always)]
    pub fn is_anchor(&self, vertex: usize) -> bool {
        vertex == 0 && self.is_anchored
    }

    /// Whether a search that knows no rows may flip this vertex. This is the one place where they ask.
    #[inline(always)]
    pub fn may_flip(&self, vertex: usize) -> bool {
        !self.is_anchor(vertex) && !self.rows.have(vertex)
    }

    /// Vertex 0 stays on side 0, so its edges are linear terms even if it is no anchor.
    pub fn is_linear(&self) -> bool {
        self.edges.last().is_none_or(|edge| edge[0] == 0)
    }

    pub fn is_constrained(&self) -> bool {
        !self.rows.is_empty() || !self.floors.is_empty()
    }

    /// The least value that counts in an objective.
    pub fn floor(&self, objective: usize) -> i64 {
        self.floors.get(objective).copied().unwrap_or(-FAR)
    }

    /// Vertices × objectives: the sum of `size` over the weights of each vertex's edges.
    pub fn row_sums<T: Copy + Default + AddAssign>(
        &self,
        size: impl Fn(i64) -> T,
    ) -> Result<Vec<T>> {
        let mut sums = memory::filled(self.vertices * self.objectives(), T::default())?;
        vectorized(
            #[inline(always)]
            || for_each_group!(self.row_sums_group::<T>(&size, &mut sums)),
        );
        Ok(sums)
    }

    #[inline(always)]
    fn row_sums_group<const WIDTH: usize, T: Copy + Default + AddAssign>(
        &self,
        size: impl Fn(i64) -> T,
        sums: &mut [T],
        first: usize,
    ) {
        let sizes = |_, weights: [i64; WIDTH]| weights.map(&size);
        self.add_to_ends(sizes, sums, first);
    }

    /// How many of the first edges are linear terms.
    pub fn anchor_edges(&self) -> usize {
        self.edges.partition_point(|edge| self.is_anchored && edge[0] == 0)
    }

    /// The words in one packed cut.
    pub fn words(&self) -> usize {
        cuts::words(self.vertices)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.edges[..]) + size_of_val(&self.weights[..]) + self.rows.bytes()
    }

    /// Each edge's two vertices and its weight in every layer.
    #[inline(always)]
    pub fn weighted_edges(&self) -> impl Iterator<Item = ([usize; 2], &[i64])> {
        let ends = self.edges.iter().map(|&[u, v]| [u as usize, v as usize]);
        ends.zip(self.weights.chunks_exact(self.objectives()))
    }

    /// The values of packed cuts, as cuts × objectives.
    pub fn evaluate(&self, cuts: &[u64]) -> Result<Vec<i64>> {
        pulp::Arch::new().dispatch(Evaluation { graph: self, cuts })
    }

    #[inline(always)]
    fn evaluate_group<const WIDTH: usize, S: Simd>(
        &self,
        simd: S,
        by_lane: &[[S::u64s; VECTORS]],
        values: &mut [i64],
        first: usize,
    ) {
        let zero = simd.splat_u64s(0);
        let mut sums = [[zero; VECTORS]; WIDTH];
        for ([u, v], weights) in self.weighted_edges() {
            let (bit_u, bit_v) = (simd.splat_u64s(cuts::bit(u)), simd.splat_u64s(cuts::bit(v)));
            let (at_u, at_v) = (&by_lane[u / 64], &by_lane[v / 64]);
            let weights = &weights[first..first + WIDTH];
            for i in 0..VECTORS {
                let is_cut = simd.xor_m64s(
                    simd.equal_u64s(simd.and_u64s(at_u[i], bit_u), zero),
                    simd.equal_u64s(simd.and_u64s(at_v[i], bit_v), zero),
                );
                for k in 0..WIDTH {
                    let sum = simd.add_u64s(sums[k][i], simd.splat_u64s(weights[k] as u64));
                    sums[k][i] = simd.select_u64s(is_cut, sum, sums[k][i]);
                }
            }
        }
        for (k, sums) in sums.iter().enumerate() {
            let points = values.chunks_exact_mut(self.objectives());
            for (point, &sum) in points.zip(bytemuck::cast_slice(sums)) {
                point[first + k] = sum;
            }
        }
    }

    /// Writes what flipping each vertex of `cut` adds to each objective, as vertices × objectives.
    pub fn flip_gains(&self, cut: &[u64], gains: &mut [i64]) {
        gains.fill(0);
        for_each_group!(self.flip_gains_group(cut, gains));
    }

    fn flip_gains_group<const WIDTH: usize>(&self, cut: &[u64], gains: &mut [i64], first: usize) {
        let gain = |[u, v]: [usize; 2], weights: [i64; WIDTH]| {
            let negate = -i64::from(cuts::side(cut, u) != cuts::side(cut, v));
            weights.map(|weight| (weight ^ negate) - negate)
        };
        self.add_to_ends(gain, gains, first);
    }

    /// Adds each edge's `terms`, for the objectives from `first` on, to the rows of both its ends.
    #[inline(always)]
    fn add_to_ends<const WIDTH: usize, T: Copy + Default + AddAssign>(
        &self,
        terms: impl Fn([usize; 2], [i64; WIDTH]) -> [T; WIDTH],
        sums: &mut [T],
        first: usize,
    ) {
        let objectives = self.objectives();
        let mut add = |vertex: usize, terms: [T; WIDTH]| {
            let totals = &mut sums[vertex * objectives + first..][..WIDTH];
            for k in 0..WIDTH {
                totals[k] += terms[k];
            }
        };
        // Edges are sorted by their first vertex, whose sum can therefore stay in registers.
        let (mut row, mut row_sum) = (0, [T::default(); WIDTH]);
        for ([u, v], weights) in self.weighted_edges() {
            if u != row {
                add(row, row_sum);
                (row, row_sum) = (u, [T::default(); WIDTH]);
            }
            let weights = &weights[first..first + WIDTH];
            let terms = terms([u, v], std::array::from_fn(|k| weights[k]));
            add(v, terms);
            for k in 0..WIDTH {
                row_sum[k] += terms[k];
            }
        }
        add(row, row_sum);
    }
}
