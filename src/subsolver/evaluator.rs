//! The incremental evaluator of all local searches: a cut whose values and flip gains follow its flips.
//!
//! It computes in the integers of the adjacency. If those are rounded, so are its gains and the changes
//! in its values, and a [`super::rescorer::Rescorer`] makes the values of a candidate exact.

use crate::MAX_OBJECTIVES;
use crate::pareto::points::Member;
use crate::problem::adjacency::{Adjacency, Line, Sum, in_blocks, with_sum};
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::problem::rounding::narrow::rounded;
use crate::problem::row_format::{BLOCK, RowFormat};
use crate::support::error::Result;
use crate::support::memory;
use bytemuck::{cast_slice, cast_slice_mut};

/// Runs `$work` in the instruction set of a format. A small number of `$objectives` becomes a constant,
/// which unrolls the inner loops.
macro_rules! specialized {
    ($objectives:ident of $format:expr, $work:expr) => {
        specialized!(@arms $objectives, $format, $work, 1 2 3 4)
    };
    (@arms $objectives:ident, $format:expr, $work:expr, $($small:literal)*) => {{
        let (simd, count) = ($format.simd, $format.objectives);
        $crate::support::simd::vectorized_in(
            simd,
            #[inline(always)]
            || match count {
                $($small => { let $objectives = $small; $work })*
                $objectives => $work,
            },
        )
    }};
}
pub(crate) use specialized;

/// Empty until it is first set. Its cut may be the complement of the canonical one.
#[derive(Default)]
pub struct Evaluator {
    pub cut: Vec<u64>,
    pub values: Vec<i64>,
    /// −1 on side 0 and +1 on side 1, padded to whole blocks.
    pub spins: Vec<f32>,
    /// [`in_blocks`]: the neighbours' spins, weighted. Times its own spin, they are a vertex's gains.
    fields: Vec<Line>,
    pub format: RowFormat,
    /// The times that it has been set.
    visits: u32,
}

/// A weight vector for scans: in single precision, and in the units of an evaluator's fields.
pub struct ScanFactors([f32; MAX_OBJECTIVES]);

impl Evaluator {
    /// Starts at the empty cut.
    fn new(adjacency: &Adjacency) -> Result<Self> {
        let format @ RowFormat { vertices, objectives, .. } = adjacency.format;
        let spins = memory::filled(vertices.next_multiple_of(BLOCK), -1.0)?;
        let lines =
            spins.len() * objectives * with_sum!(S of format, size_of::<S>()) / size_of::<Line>();
        let (fields, cut) =
            (memory::filled(lines, Line::ZERO)?, memory::filled(cuts::words(vertices), 0)?);
        let mut own = Self { cut, values: vec![0; objectives], spins, fields, format, visits: 0 };
        // A flip to side 0 takes twice its weight from each neighbour's field.
        (0..vertices).for_each(|vertex| cuts::flip(&mut own.cut, vertex));
        own.flip_towards(&memory::filled(own.cut.len(), 0)?, adjacency);
        for (vertex, k) in
            (0..vertices).flat_map(|vertex| (0..objectives).map(move |k| (vertex, k)))
        {
            let linear = rounded(adjacency.linear(vertex, k), format.shifts[k].into());
            with_sum!(S of format, {
                let field: &mut S = &mut cast_slice_mut(&mut own.fields)[in_blocks(vertex, k, objectives)];
                *field = *field / 2 - linear as S;
            });
        }
        own.spins.fill(-1.0);
        own.values.fill(0);
        Ok(own)
    }

    pub fn member(&self) -> Member<'_> {
        Member { values: &self.values, cut: &self.cut }
    }

    /// Goes to a member, and takes over its exact values. See [`Self::set`].
    pub fn set_member(
        &mut self,
        member: Member,
        graph: &Graph,
        adjacency: &Adjacency,
    ) -> Result<usize> {
        self.set(member.cut, graph, adjacency)
            .inspect(|_| self.values.copy_from_slice(member.values))
    }

    /// Goes to `target`, by way of the vertices that differ, and says how many those were.
    pub fn set(&mut self, target: &[u64], graph: &Graph, adjacency: &Adjacency) -> Result<usize> {
        if self.cut.is_empty() {
            *self = Self::new(adjacency)?;
        }
        self.visits = self.visits.wrapping_add(1);
        debug_assert!(!self.visits.is_power_of_two() || self.is_sound(graph)?);
        let mut distance = cuts::distance(&self.cut, target);
        if 2 * distance > graph.vertices && !graph.is_anchored {
            with_sum!(S of self.format, cast_slice_mut(&mut self.fields).iter_mut().for_each(|it: &mut S| *it = -*it));
            self.spins.iter_mut().for_each(|spin| *spin = -*spin);
            (0..graph.vertices).for_each(|vertex| cuts::flip(&mut self.cut, vertex));
            distance = graph.vertices - distance;
        }
        self.flip_towards(target, adjacency);
        Ok(distance)
    }

    fn flip_towards(&mut self, target: &[u64], adjacency: &Adjacency) {
        specialized!(objectives of self.format, {
            for (word, target) in target.iter().enumerate() {
                for vertex in cuts::vertices_in(word, self.cut[word] ^ target) {
                    self.flip(vertex, adjacency, objectives);
                }
            }
        });
    }

    /// Whether its gains, and its values unless they are rounded, are those computed from scratch.
    pub(super) fn is_sound(&self, graph: &Graph) -> Result<bool> {
        let RowFormat { objectives, shifts, is_rounded, .. } = self.format;
        let floors = vec![0; objectives];
        let rounded = graph
            .reweighted(floors, |weights, k| rounded(weights[k], shifts[k].into()) << shifts[k])?;
        let (mut gains, own) = (
            memory::filled(graph.vertices * objectives, 0)?,
            &mut [0; MAX_OBJECTIVES][..objectives],
        );
        rounded.flip_gains(&self.cut, &mut gains);
        let has_gains = gains.chunks_exact(objectives).enumerate().all(|(vertex, gains)| {
            self.write_gains(vertex, own);
            own == gains || graph.is_anchor(vertex)
        });
        Ok(has_gains && (is_rounded || self.values == graph.evaluate(&self.cut)?))
    }

    /// A vertex's field in the units of a layer. Here and below, `objectives` may be a constant.
    #[inline(always)]
    pub fn field(&self, vertex: usize, layer: usize, objectives: usize) -> i64 {
        let place = in_blocks(vertex, layer, objectives);
        match self.format.is_narrow {
            true => {
                i64::from(cast_slice::<_, i32>(&self.fields)[place]) << self.format.shifts[layer]
            }
            false => cast_slice(&self.fields)[place],
        }
    }

    /// Writes what flipping `vertex` adds to each objective.
    #[inline(always)]
    pub fn write_gains(&self, vertex: usize, gains: &mut [i64]) {
        let sign = -cuts::flip_sign(&self.cut, vertex);
        (0..gains.len()).for_each(|k| gains[k] = sign * self.field(vertex, k, gains.len()));
    }

    /// Adds to `values` what flipping `vertex` would gain after the `earlier` flips of others.
    #[inline(always)]
    pub fn add_gains_after(
        &self,
        earlier: &[u32],
        vertex: usize,
        adjacency: &Adjacency,
        values: &mut [i64],
    ) {
        let (objectives, sign) = (values.len(), cuts::flip_sign(&self.cut, vertex));
        (0..objectives).for_each(|k| values[k] -= sign * self.field(vertex, k, objectives));
        for &other in earlier.iter().filter(|_| self.format.entries > 0) {
            let factor = 2 * sign * cuts::flip_sign(&self.cut, other as usize);
            if let Some(weights) = adjacency.between(other as usize, vertex, objectives) {
                values
                    .iter_mut()
                    .zip(weights)
                    .for_each(|(value, weight)| *value -= factor * weight);
            }
        }
    }

    /// What flipping `vertex` gains under `factors`, one for each objective.
    #[inline(always)]
    pub fn gain(&self, vertex: usize, factors: &[f64]) -> f64 {
        let mut sum = self.field(vertex, 0, factors.len()) as f64 * factors[0];
        for k in 1..factors.len() {
            sum += self.field(vertex, k, factors.len()) as f64 * factors[k];
        }
        sum * f64::from(self.spins[vertex])
    }

    #[inline(always)]
    pub fn scan_factors(&self, factors: &[f64]) -> ScanFactors {
        let mut scaled = [0.0; MAX_OBJECTIVES];
        for k in 0..factors.len() {
            scaled[k] = (factors[k] * (1u64 << self.format.shifts[k]) as f64) as f32;
        }
        ScanFactors(scaled)
    }

    /// The gains of a block's vertices.
    #[inline(always)]
    pub fn block_gains(
        &self,
        block: usize,
        factors: &ScanFactors,
        objectives: usize,
    ) -> [f32; BLOCK] {
        let mut sums = [0.0; BLOCK];
        with_sum!(S of self.format, {
            let fields = &cast_slice::<_, S>(&self.fields).as_chunks().0[block * objectives..];
            for (k, &fields) in fields[..objectives].iter().enumerate() {
                factors.add_layer(k, fields, &mut sums);
            }
        });
        signed(sums, &self.spins.as_chunks().0[block])
    }

    #[inline(always)]
    pub fn flip(&mut self, vertex: usize, adjacency: &Adjacency, objectives: usize) {
        self.flip_and_visit(vertex, adjacency, objectives, None, |_, _| {});
    }

    /// Flips `vertex`, and gives `visit` the number and the new gains of each block. A full row is added
    /// in the same pass.
    #[inline(always)]
    pub fn flip_and_scan(
        &mut self,
        vertex: usize,
        adjacency: &Adjacency,
        (factors, objectives): (&ScanFactors, usize),
        visit: impl FnMut(usize, [f32; BLOCK]),
    ) {
        self.flip_and_visit(vertex, adjacency, objectives, Some(factors), visit);
    }

    #[inline(always)]
    fn flip_and_visit(
        &mut self,
        vertex: usize,
        adjacency: &Adjacency,
        objectives: usize,
        factors: Option<&ScanFactors>,
        visit: impl FnMut(usize, [f32; BLOCK]),
    ) {
        let sign = cuts::flip_sign(&self.cut, vertex);
        for k in 0..objectives {
            self.values[k] -= sign * self.field(vertex, k, objectives);
        }
        self.spins[vertex] = -self.spins[vertex];
        cuts::flip(&mut self.cut, vertex);
        with_sum!(S of self.format, {
            let (fields, row) = (cast_slice_mut::<_, S>(&mut self.fields), adjacency.row::<S>(vertex, objectives));
            let scan = Scan { spins: &self.spins, factors, objectives };
            if !self.format.is_full {
                for (&other, weights) in adjacency.neighbours(vertex).iter().zip(row.chunks_exact(objectives)) {
                    let theirs = &mut fields[in_blocks(other as usize, 0, objectives)..][..=(objectives - 1) * BLOCK];
                    (0..objectives).for_each(|k| theirs[k * BLOCK] += sign as S * S::from(weights[k]));
                }
                scan.run::<S, 0>(fields, &[], visit);
            } else if sign > 0 {
                scan.run::<S, 1>(fields, row, visit);
            } else {
                scan.run::<S, -1>(fields, row, visit);
            }
        });
    }
}

/// One pass over the blocks. Without factors, it only adds the row.
struct Scan<'a> {
    spins: &'a [f32],
    factors: Option<&'a ScanFactors>,
    objectives: usize,
}

impl Scan<'_> {
    #[inline(always)]
    fn run<S: Sum, const SIGN: i8>(
        self,
        fields: &mut [S],
        row: &[S::Weight],
        mut visit: impl FnMut(usize, [f32; BLOCK]),
    ) {
        let Self { spins, factors, objectives } = self;
        if SIGN == 0 && factors.is_none() {
            return;
        }
        let (spins, weights) = (spins.as_chunks::<BLOCK>().0, row.as_chunks::<BLOCK>().0);
        let fields = fields.as_chunks_mut::<BLOCK>().0;
        for (block, spins) in spins.iter().enumerate() {
            let (first, mut gains) = (block * objectives, [0.0; BLOCK]);
            let fields = &mut fields[first..first + objectives];
            let weights = if SIGN == 0 { &[] } else { &weights[first..first + objectives] };
            for k in 0..objectives {
                // The scan takes the sums from their registers, and does not wait for the store.
                let mut sums = fields[k];
                if SIGN != 0 {
                    let weights = weights[k];
                    for lane in 0..BLOCK {
                        let weight = S::from(weights[lane]);
                        sums[lane] += if SIGN > 0 { weight } else { -weight };
                    }
                    fields[k] = sums;
                }
                if let Some(factors) = factors {
                    factors.add_layer(k, sums, &mut gains);
                }
            }
            if factors.is_some() {
                visit(block, signed(gains, spins));
            }
        }
    }
}

impl ScanFactors {
    /// No product is fused with its sum, so every instruction set gives the same bits.
    #[inline(always)]
    fn add_layer<S: Sum>(&self, layer: usize, fields: [S; BLOCK], sums: &mut [f32; BLOCK]) {
        for lane in 0..BLOCK {
            let term = fields[lane].real() * self.0[layer];
            sums[lane] = if layer == 0 { term } else { sums[lane] + term };
        }
    }
}

/// Turns weighted fields into gains, by the sign bits of the spins.
#[inline(always)]
fn signed(mut sums: [f32; BLOCK], &spins: &[f32; BLOCK]) -> [f32; BLOCK] {
    for lane in 0..BLOCK {
        sums[lane] = f32::from_bits(sums[lane].to_bits() ^ spins[lane].to_bits() & 1 << 31);
    }
    sums
}

#[inline(always)]
pub fn mixed(weights: &[i64], factors: &[f64]) -> f64 {
    let mut sum = weights[0] as f64 * factors[0];
    for k in 1..factors.len() {
        sum += weights[k] as f64 * factors[k];
    }
    sum
}
