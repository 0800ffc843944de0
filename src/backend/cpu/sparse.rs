//! The sparse kernel: trajectories lie across SIMD lanes, so an entry costs one load and one
//! multiply-add for a whole vector of them, and a small graph's steps never leave the L1 cache.

use super::lanes::Lanes;
use super::tile::{self, Line, MAX_TILE, Shape, Tile, TileKernel};
use crate::backend::Job;
use crate::backend::operator::Operator;
use crate::backend::starts::Key;
use crate::problem::cuts;
use bytemuck::{cast_slice, cast_slice_mut};
use std::ops::Range;

/// States up to these sizes stay in the first or second cache of most processors.
const L1_BYTES: usize = 26 << 10;
const L2_BYTES: usize = 700 << 10;
/// Past this, a weight for each lane costs more in memory traffic than idle lanes do.
const MAX_LANE_WEIGHT_BYTES: usize = 16 << 20;
/// A narrower tile would use only part of each cache line that it fetches.
const LINE_LANES: usize = 16;

/// The kernel for `VECTORS` vectors of trajectories. `MIXED` gives each lane its own weights, so
/// that batches of any size fill the lanes; otherwise a tile shares one preference's.
struct Sparse<L, const VECTORS: usize, const MIXED: bool> {
    lanes: L,
    /// Runs of rows of equal length, for which the inner loop is unrolled.
    groups: Vec<Range<usize>>,
    shape: Shape,
}

pub fn kernel<L: Lanes>(lanes: L, job: &Job) -> Box<dyn TileKernel> {
    let operator = &job.operator;
    let is_well_filled = |width: usize| job.batch * 8 >= job.batch.next_multiple_of(width) * 7;
    let state_bytes = |width: usize| 2 * (operator.vertices + 1) * width * size_of::<f32>();
    let cache = match state_bytes(2 * LINE_LANES) <= L1_BYTES {
        true => L1_BYTES,
        false => L2_BYTES,
    };
    let suits = |vectors: &usize| {
        let width = vectors * L::LANES;
        is_well_filled(width) && (width <= LINE_LANES || state_bytes(width) <= cache)
    };
    let can_mix = operator.entries() * size_of::<Line>() <= MAX_LANE_WEIGHT_BYTES;
    match [4, 2, 1].into_iter().find(suits) {
        Some(4) => Sparse::<L, 4, false>::boxed(lanes, operator),
        Some(2) => Sparse::<L, 2, false>::boxed(lanes, operator),
        None if can_mix && L::LANES == LINE_LANES => Sparse::<L, 1, true>::boxed(lanes, operator),
        None if can_mix => Sparse::<L, 2, true>::boxed(lanes, operator),
        _ => Sparse::<L, 1, false>::boxed(lanes, operator),
    }
}

impl<L: Lanes, const VECTORS: usize, const MIXED: bool> Sparse<L, VECTORS, MIXED> {
    const WIDTH: usize = VECTORS * L::LANES;
    const FLOATS_PER_WEIGHT: usize = if MIXED { Self::WIDTH } else { 1 };

    fn boxed(lanes: L, operator: &Operator) -> Box<dyn TileKernel> {
        let mut groups: Vec<Range<usize>> = Vec::new();
        let length = |row| operator.entries_of(row).len();
        for row in 0..operator.vertices {
            match groups.last_mut() {
                Some(group) if length(group.start) == length(row) => group.end += 1,
                _ => groups.push(row..row + 1),
            }
        }
        let floats = 2 * (operator.vertices + 1) * Self::WIDTH
            + operator.entries() * Self::FLOATS_PER_WEIGHT;
        let shape = Shape {
            width: Self::WIDTH,
            mixes_preferences: MIXED,
            work: (operator.entries() + operator.vertices) * Self::WIDTH,
            scratch_lines: floats.div_ceil(LINE_LANES),
        };
        Box::new(Self { lanes, groups, shape })
    }

    #[inline(always)]
    fn draw_starts(tile: &Tile, x: &mut [f32]) {
        let (mut low, mut high) = ([0; MAX_TILE], [0; MAX_TILE]);
        let keys = tile.block.keys_from(tile.trajectories.start);
        for (lane, key) in (0..Self::WIDTH).zip(keys) {
            (low[lane], high[lane]) = (key.low, key.high);
        }
        for (vertex, x) in x.chunks_exact_mut(Self::WIDTH).enumerate() {
            for lane in 0..Self::WIDTH {
                let (low, high) = (low[lane], high[lane]);
                x[lane] = Key { low, high }.coordinate(vertex as u32);
            }
        }
    }

    #[inline(always)]
    fn scalarize_lanes(&self, tile: &Tile, weights: &mut [f32]) {
        weights.fill(0.0);
        let mut preferences = [&[][..]; MAX_TILE];
        for (preference, trajectory) in preferences.iter_mut().zip(tile.trajectories.clone()) {
            *preference = tile.block.coefficients_of(tile.block.preference_of(trajectory));
        }
        let mut coefficients = [0.0; MAX_TILE];
        for (k, term) in tile.job.operator.terms.iter().enumerate() {
            for lane in 0..tile.trajectories.len() {
                coefficients[lane] = preferences[lane][k];
            }
            for (weights, &value) in weights.chunks_exact_mut(Self::WIDTH).zip(term) {
                for (weight, &coefficient) in weights.iter_mut().zip(&coefficients) {
                    *weight = self.lanes.scalar_mul_add(coefficient, value, *weight);
                }
            }
        }
    }

    #[inline(always)]
    fn step(&self, operator: &Operator, weights: &[f32], x: &[f32], next: &mut [f32]) {
        let x = cast_slice(x).as_chunks().0;
        let next = cast_slice_mut(next).as_chunks_mut().0;
        assert!(x.len() > operator.vertices && next.len() > operator.vertices);
        assert!(weights.len() == operator.entries() * Self::FLOATS_PER_WEIGHT);
        let mut first = 0;
        for group in &self.groups {
            let rows = &operator.rows[group.clone()];
            let length = operator.entries_of(group.start).len();
            macro_rules! update {
                ($length:expr) => {
                    // SAFETY: rows and columns of an operator are at most `vertices`, and the rows
                    // of a group have `length` entries each; the lengths were checked above.
                    unsafe {
                        self.update(rows, $length, first, &operator.columns, weights, x, next)
                    }
                };
            }
            match length {
                1 => update!(1),
                2 => update!(2),
                3 => update!(3),
                4 => update!(4),
                _ => update!(length),
            }
            first += rows.len() * length;
        }
    }

    /// Steps `rows`, whose entries begin at `entry`.
    ///
    /// # Safety
    /// `columns` and `weights` have those entries, and `x` and `next` have every row and column.
    #[inline(always)]
    #[expect(clippy::too_many_arguments)]
    unsafe fn update(
        &self,
        rows: &[u32],
        length: usize,
        mut entry: usize,
        columns: &[u32],
        weights: &[f32],
        x: &[[L::Vector; VECTORS]],
        next: &mut [[L::Vector; VECTORS]],
    ) {
        let lanes = self.lanes;
        let lane_weights: &[L::Vector] = if MIXED { cast_slice(weights) } else { &[] };
        for &vertex in rows {
            // SAFETY: the caller vouches for every index. Checks would cost a third of the speed.
            unsafe {
                let mut sums = *x.get_unchecked(vertex as usize);
                for _ in 0..length {
                    let neighbour = x.get_unchecked(*columns.get_unchecked(entry) as usize);
                    for i in 0..VECTORS {
                        let weight = match MIXED {
                            true => *lane_weights.get_unchecked(entry * VECTORS + i),
                            false => lanes.splat(*weights.get_unchecked(entry)),
                        };
                        sums[i] = lanes.mul_add(weight, neighbour[i], sums[i]);
                    }
                    entry += 1;
                }
                let next = next.get_unchecked_mut(vertex as usize);
                for i in 0..VECTORS {
                    next[i] = lanes.clip(sums[i]);
                }
            }
        }
    }

    #[inline(always)]
    fn round(x: &[f32], vertices: usize, cuts: &mut [u64]) {
        let words = cuts::words(vertices);
        cuts.fill(0);
        // Half a word at a time, since 32-bit lanes line up with the floats.
        for (half, x) in x[..vertices * Self::WIDTH].chunks(32 * Self::WIDTH).enumerate() {
            let mut bits = [0u32; MAX_TILE];
            for (vertex, x) in x.chunks_exact(Self::WIDTH).enumerate() {
                for lane in 0..Self::WIDTH {
                    bits[lane] |= if x[lane] > 0.0 { 1 << 31 >> vertex } else { 0 };
                }
            }
            for (cut, &bits) in cuts.chunks_exact_mut(words).zip(&bits) {
                cut[half / 2] |= u64::from(bits) << 32 >> (half % 2 * 32);
            }
        }
    }
}

impl<L: Lanes, const VECTORS: usize, const MIXED: bool> TileKernel for Sparse<L, VECTORS, MIXED> {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn run(&self, tile: &Tile, scratch: &mut [Line], cuts: &mut [u64]) -> bool {
        let operator = &tile.job.operator;
        let bias = operator.vertices * Self::WIDTH;
        let (mut x, rest) = cast_slice_mut(scratch).split_at_mut(bias + Self::WIDTH);
        let (mut next, rest) = rest.split_at_mut(x.len());
        let weights = &mut rest[..operator.entries() * Self::FLOATS_PER_WEIGHT];
        self.lanes.vectorize(
            #[inline(always)]
            || {
                match MIXED {
                    true => self.scalarize_lanes(tile, weights),
                    false => tile::scalarize(self.lanes, operator, tile.coefficients(), 0, weights),
                }
                Self::draw_starts(tile, &mut x[..bias]);
                x[bias..].fill(1.0);
                next[bias..].fill(1.0);
                let is_complete = tile.take_steps(
                    self.shape.work,
                    #[inline(always)]
                    || {
                        self.step(operator, weights, x, next);
                        std::mem::swap(&mut x, &mut next);
                    },
                );
                Self::round(x, operator.vertices, cuts);
                is_complete
            },
        )
    }
}
