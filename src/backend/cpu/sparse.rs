//! The sparse kernel: trajectories lie across SIMD lanes, so an entry costs one load and one
//! multiply-add for a whole vector of them, and a small graph's steps never leave the L1 cache.

use super::arithmetic::Arithmetic;
use super::lanes::Lanes;
use super::tile::{self, Line, MAX_TILE, Shape, Tile, TileKernel};
use super::walk::{Paths, Walk};
use crate::backend::Job;
use crate::backend::operator::Operator;
use crate::backend::starts::Key;
use crate::problem::cuts;
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use std::ops::Range;

/// States up to these sizes stay in the first or second cache of most processors.
const L1_BYTES: usize = 26 << 10;
const L2_BYTES: usize = 700 << 10;
/// Past this, a weight for each lane costs more in memory traffic than idle lanes do.
const MAX_LANE_WEIGHT_BYTES: usize = 16 << 20;

/// The kernel for `VECTORS` vectors of trajectories. `MIXED` gives each lane its own weights, so
/// that batches of any size fill the lanes; otherwise a tile shares one preference's.
struct Sparse<A, const VECTORS: usize, const MIXED: bool> {
    arithmetic: A,
    walk: Walk,
    shape: Shape,
}

pub fn kernel<A: Arithmetic>(arithmetic: A, job: &Job) -> Box<dyn TileKernel> {
    let operator = &job.operator;
    let is_well_filled = |width: usize| job.batch * 8 >= job.batch.next_multiple_of(width) * 7;
    let state_bytes = |row_bytes: usize| 2 * (operator.vertices + 1) * row_bytes;
    let line = size_of::<Line>();
    let cache = if state_bytes(2 * line) <= L1_BYTES { L1_BYTES } else { L2_BYTES };
    let suits = |vectors: &usize| {
        // A row narrower than a cache line would waste part of each one that it fetches.
        let row_bytes = vectors * size_of::<A::Vector>();
        is_well_filled(vectors * A::LANES) && (row_bytes <= line || state_bytes(row_bytes) <= cache)
    };
    let can_mix = operator.entries() * 2 * size_of::<A::Vector>() <= MAX_LANE_WEIGHT_BYTES;
    match [4, 2, 1].into_iter().find(suits) {
        Some(4) => Sparse::<A, 4, false>::boxed(arithmetic, operator),
        Some(2) => Sparse::<A, 2, false>::boxed(arithmetic, operator),
        _ if can_mix && (!is_well_filled(A::LANES) || cache == L1_BYTES) => {
            Sparse::<A, 2, true>::boxed(arithmetic, operator)
        }
        _ => Sparse::<A, 1, false>::boxed(arithmetic, operator),
    }
}

/// One step's view of memory. Its indices go unchecked: checks would cost a third of the speed.
///
/// The columns and rows of an operator, and of a walk over it, are at most `vertices`;
/// [`Sparse::step`] checks that both states reach that far and that every entry has its weight.
struct Step<'a, A: Arithmetic, const VECTORS: usize, const MIXED: bool> {
    arithmetic: A,
    columns: &'a [u32],
    shared_weights: &'a [u32],
    lane_weights: &'a [[A::Vector; VECTORS]],
    x: &'a [[A::Vector; VECTORS]],
    next: &'a mut [[A::Vector; VECTORS]],
    /// The next entry to read.
    entry: usize,
}

impl<A: Arithmetic, const VECTORS: usize, const MIXED: bool> Step<'_, A, VECTORS, MIXED> {
    /// The next entry's column and weights. There must be one.
    #[inline(always)]
    unsafe fn take_entry(&mut self) -> (u32, [A::Vector; VECTORS]) {
        let entry = self.entry;
        self.entry += 1;
        // SAFETY: the caller's promise.
        unsafe {
            let weights = match MIXED {
                true => *self.lane_weights.get_unchecked(entry),
                false => {
                    [self.arithmetic.splat(*self.shared_weights.get_unchecked(entry)); VECTORS]
                }
            };
            (*self.columns.get_unchecked(entry), weights)
        }
    }

    #[inline(always)]
    fn begin(&self, mut own: [A::Vector; VECTORS]) -> [A::Vector; VECTORS] {
        for vector in &mut own {
            *vector = self.arithmetic.begin(*vector);
        }
        own
    }

    #[inline(always)]
    fn add_products(
        &self,
        sums: &mut [A::Vector; VECTORS],
        weights: &[A::Vector; VECTORS],
        x: &[A::Vector; VECTORS],
    ) {
        for i in 0..VECTORS {
            sums[i] = self.arithmetic.add_product(sums[i], weights[i], x[i]);
        }
    }

    /// Adds the next `length` entries to `sums`, and writes the row of `vertex`. They must exist.
    #[inline(always)]
    unsafe fn finish_row(
        &mut self,
        vertex: u32,
        own: &[A::Vector; VECTORS],
        mut sums: [A::Vector; VECTORS],
        length: usize,
    ) {
        // SAFETY: the caller's promise, and the type's for the columns.
        unsafe {
            for _ in 0..length {
                let (column, weights) = self.take_entry();
                self.add_products(&mut sums, &weights, self.x.get_unchecked(column as usize));
            }
            self.arithmetic.finish(&mut sums, own);
            *self.next.get_unchecked_mut(vertex as usize) = sums;
        }
    }

    /// `rows` must be the operator's next ones, each with `length` entries.
    #[inline(always)]
    unsafe fn group(&mut self, rows: &[u32], length: usize) {
        for &vertex in rows {
            // SAFETY: the caller's promise.
            unsafe {
                let own = self.x.get_unchecked(vertex as usize);
                self.finish_row(vertex, own, self.begin(*own), length);
            }
        }
    }

    #[inline(always)]
    fn groups(&mut self, operator: &Operator, groups: &[Range<usize>]) {
        for group in groups {
            let rows = &operator.rows[group.clone()];
            // SAFETY: the groups cover the operator's rows in order, by length.
            unsafe {
                match operator.entries_of(group.start).len() {
                    2 => self.group(rows, 2),
                    3 => self.group(rows, 3),
                    4 => self.group(rows, 4),
                    length => self.group(rows, length),
                }
            }
        }
    }

    #[inline(always)]
    fn paths(&mut self, paths: &Paths) {
        let mut vertex = paths.first_vertex;
        let mut own = self.x[vertex as usize];
        let mut sums = self.begin(own);
        for &others in &paths.others {
            // SAFETY: each row of a path has a link and then `others` entries.
            unsafe {
                let (next_vertex, link) = self.take_entry();
                let next = *self.x.get_unchecked(next_vertex as usize);
                self.add_products(&mut sums, &link, &next);
                self.finish_row(vertex, &own, sums, others as usize);
                sums = self.begin(next);
                self.add_products(&mut sums, &link, &own);
                (vertex, own) = (next_vertex, next);
            }
        }
    }
}

impl<A: Arithmetic, const VECTORS: usize, const MIXED: bool> Sparse<A, VECTORS, MIXED> {
    const WIDTH: usize = VECTORS * A::LANES;
    const ROW_BYTES: usize = VECTORS * size_of::<A::Vector>();

    fn boxed(arithmetic: A, operator: &Operator) -> Box<dyn TileKernel> {
        let walk = Walk::new(operator, A::IS_ASSOCIATIVE);
        let weight_bytes = if MIXED { Self::ROW_BYTES } else { size_of::<u32>() };
        let lines = |bytes: usize| bytes.div_ceil(size_of::<Line>());
        let shape = Shape {
            width: Self::WIDTH,
            mixes_preferences: MIXED,
            work: (operator.entries() + operator.vertices) * Self::WIDTH,
            scratch_lines: 2 * lines((operator.vertices + 1) * Self::ROW_BYTES)
                + lines(walk.terms(operator)[0].len() * weight_bytes),
        };
        Box::new(Self { arithmetic, walk, shape })
    }

    /// Lanes past the end of the tile get a start too, and are ignored.
    #[inline(always)]
    fn draw_starts(tile: &Tile, x: &mut [A::Number]) {
        let (mut low, mut high) = ([0; MAX_TILE], [0; MAX_TILE]);
        let starts = tile.block.trajectories_from(tile.trajectories.start);
        for (lane, (_, key)) in (0..Self::WIDTH).zip(starts) {
            (low[lane], high[lane]) = (key.low, key.high);
        }
        for (vertex, x) in x.chunks_exact_mut(Self::WIDTH).enumerate() {
            for lane in 0..Self::WIDTH {
                x[lane] = A::start(Key { low: low[lane], high: high[lane] }, vertex as u32);
            }
        }
    }

    #[inline(always)]
    fn scalarize_shared(&self, tile: &Tile, weights: &mut [u32]) {
        let terms = self.walk.terms(&tile.job.operator);
        let weights = &mut weights[..terms[0].len()];
        let lanes = self.arithmetic.lanes();
        tile::scalarize(lanes, terms, tile.coefficients(), 0, cast_slice_mut(weights));
        for weight in weights {
            *weight = self.arithmetic.shared_weight(f32::from_bits(*weight));
        }
    }

    #[inline(always)]
    fn scalarize_lanes(&self, tile: &Tile, weights: &mut [A::Number]) {
        let terms = self.walk.terms(&tile.job.operator);
        let mut coefficients = vec![0.0; terms.len() * Self::WIDTH];
        let starts = tile.block.trajectories_from(tile.trajectories.start);
        for (lane, (preference, _)) in (0..Self::WIDTH).zip(starts) {
            for (k, &coefficient) in tile.block.coefficients_of(preference).iter().enumerate() {
                coefficients[k * Self::WIDTH + lane] = coefficient;
            }
        }
        let lanes = self.arithmetic.lanes();
        for (entry, weights) in (0..terms[0].len()).zip(weights.chunks_exact_mut(Self::WIDTH)) {
            let mut sums = [0.0; MAX_TILE];
            for (term, coefficients) in terms.iter().zip(coefficients.chunks_exact(Self::WIDTH)) {
                for lane in 0..Self::WIDTH {
                    sums[lane] = lanes.scalar_mul_add(coefficients[lane], term[entry], sums[lane]);
                }
            }
            for lane in 0..Self::WIDTH {
                weights[lane] = self.arithmetic.weight(sums[lane]);
            }
        }
    }

    #[inline(always)]
    fn step(&self, operator: &Operator, weights: &[Line], x: &[Line], next: &mut [Line]) {
        let mut step = Step::<A, VECTORS, MIXED> {
            arithmetic: self.arithmetic,
            columns: match &self.walk {
                Walk::Groups(_) => &operator.columns,
                Walk::Paths(paths) => &paths.columns,
            },
            shared_weights: cast_slice(weights),
            lane_weights: cast_slice(weights).as_chunks().0,
            x: cast_slice(x).as_chunks().0,
            next: cast_slice_mut(next).as_chunks_mut().0,
            entry: 0,
        };
        let weights = if MIXED { step.lane_weights.len() } else { step.shared_weights.len() };
        assert!(step.x.len().min(step.next.len()) > operator.vertices);
        assert!(weights >= step.columns.len());
        match &self.walk {
            Walk::Paths(paths) if A::IS_ASSOCIATIVE => step.paths(paths),
            Walk::Paths(_) => unreachable!("paths reorder sums"),
            Walk::Groups(groups) => step.groups(operator, groups),
        }
    }

    #[inline(always)]
    fn round(x: &[A::Number], vertices: usize, cuts: &mut [u64]) {
        let words = cuts::words(vertices);
        cuts.fill(0);
        // Half a word at a time, in lanes of 32 bits.
        for (half, x) in x[..vertices * Self::WIDTH].chunks(32 * Self::WIDTH).enumerate() {
            let mut bits = [0u32; MAX_TILE];
            for (vertex, x) in x.chunks_exact(Self::WIDTH).enumerate() {
                for lane in 0..Self::WIDTH {
                    bits[lane] |= if x[lane] > A::Number::zeroed() { 1 << 31 >> vertex } else { 0 };
                }
            }
            for (cut, &bits) in cuts.chunks_exact_mut(words).zip(&bits) {
                cut[half / 2] |= u64::from(bits) << 32 >> (half % 2 * 32);
            }
        }
    }
}

impl<A: Arithmetic, const VECTORS: usize, const MIXED: bool> TileKernel
    for Sparse<A, VECTORS, MIXED>
{
    fn shape(&self) -> Shape {
        self.shape
    }

    fn run(&self, tile: &Tile, scratch: &mut [Line], cuts: &mut [u64]) -> bool {
        let operator = &tile.job.operator;
        let lines = ((operator.vertices + 1) * Self::ROW_BYTES).div_ceil(size_of::<Line>());
        let (mut x, rest) = scratch.split_at_mut(lines);
        let (mut next, weights) = rest.split_at_mut(lines);
        let bias = operator.vertices * Self::WIDTH;
        self.arithmetic.lanes().vectorize(
            #[inline(always)]
            || {
                match MIXED {
                    true => self.scalarize_lanes(tile, cast_slice_mut(weights)),
                    false => self.scalarize_shared(tile, cast_slice_mut(weights)),
                }
                Self::draw_starts(tile, &mut cast_slice_mut(x)[..bias]);
                cast_slice_mut(x)[bias..].fill(A::ONE);
                cast_slice_mut(next)[bias..].fill(A::ONE);
                let is_complete = tile.take_steps(
                    self.shape.work,
                    #[inline(always)]
                    || {
                        self.step(operator, weights, x, next);
                        std::mem::swap(&mut x, &mut next);
                    },
                );
                Self::round(cast_slice(x), operator.vertices, cuts);
                is_complete
            },
        )
    }
}
