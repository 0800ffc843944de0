//! The dense kernel: a register-blocked product with vertices across SIMD lanes, so that a batch of
//! any size fills them.
//!
//! The matrix is packed in panels: the rows of a few vectors of vertices, column after column.
//! A few trajectories at a time run down a panel, with all their sums in registers.

use super::lanes::Lanes;
use super::tile::{self, Line, Shape, Tile, TileKernel};
use crate::backend::Job;
use crate::problem::cuts;
use bytemuck::{cast_slice, cast_slice_mut};

/// The trajectories that share one trip through the matrix.
const WIDTH: usize = 64;

struct Dense<L> {
    lanes: L,
    vertices: usize,
    /// The vertices, and the bias if there is one.
    columns: usize,
    /// The vectors that hold all vertices.
    vectors: usize,
    /// The floats from one trajectory to the next.
    stride: usize,
    width: usize,
}

pub fn kernel<L: Lanes>(lanes: L, job: &Job) -> Box<dyn TileKernel> {
    let vertices = job.operator.vertices;
    let has_bias = job.operator.columns.contains(&(vertices as u32));
    Box::new(Dense {
        lanes,
        vertices,
        columns: vertices + usize::from(has_bias),
        vectors: vertices.div_ceil(L::LANES),
        // An odd number of cache lines keeps trajectories out of each other's cache sets.
        stride: ((vertices + 1).div_ceil(16) | 1) * 16,
        width: job.batch.min(WIDTH),
    })
}

impl<L: Lanes> Dense<L> {
    /// The vectors across a panel; the last panel may have fewer.
    const PANEL: usize = if L::MANY_REGISTERS { 3 } else { 2 };

    fn matrix_floats(&self) -> usize {
        self.columns.saturating_mul(self.vectors * L::LANES)
    }

    /// Entries outside the operator's pattern are never written, and so stay zero.
    #[inline(always)]
    fn pack(&self, tile: &Tile, row_entries: &mut [f32], matrix: &mut [f32]) {
        let (operator, coefficients) = (&tile.job.operator, tile.coefficients());
        let panel_lanes = Self::PANEL * L::LANES;
        for (row, &vertex) in operator.rows.iter().enumerate() {
            let entries = operator.entries_of(row);
            let values = &mut row_entries[..entries.len()];
            tile::scalarize(self.lanes, &operator.terms, coefficients, entries.start, values);
            let lane = vertex as usize % panel_lanes;
            let first_vertex = vertex as usize - lane;
            let across = panel_lanes.min(self.vectors * L::LANES - first_vertex);
            let panel = &mut matrix[first_vertex * self.columns..];
            for (&column, &value) in operator.columns[entries].iter().zip(&*values) {
                panel[column as usize * across + lane] = value;
            }
        }
    }

    #[inline(always)]
    fn step(&self, matrix: &[f32], x: &[f32], next: &mut [f32]) {
        let panels = cast_slice(matrix).chunks(Self::PANEL * self.columns);
        for (index, panel) in panels.enumerate() {
            match panel.len() / self.columns {
                1 => self.step_panel::<1>(panel, index * Self::PANEL, x, next),
                3 if L::MANY_REGISTERS => self.step_panel::<3>(panel, index * Self::PANEL, x, next),
                _ => self.step_panel::<2>(panel, index * Self::PANEL, x, next),
            }
        }
    }

    #[inline(always)]
    fn step_panel<const ACROSS: usize>(
        &self,
        panel: &[L::Vector],
        first_vector: usize,
        mut x: &[f32],
        mut next: &mut [f32],
    ) {
        let panel = panel.as_chunks::<ACROSS>().0;
        while !x.is_empty() {
            let done = match x.len() / self.stride {
                8.. if L::MANY_REGISTERS => self.update::<8, ACROSS>(panel, first_vector, x, next),
                4.. => self.update::<4, ACROSS>(panel, first_vector, x, next),
                2.. => self.update::<2, ACROSS>(panel, first_vector, x, next),
                _ => self.update::<1, ACROSS>(panel, first_vector, x, next),
            };
            (x, next) = (&x[done..], &mut next[done..]);
        }
    }

    /// Steps one panel of the first `ROWS` trajectories, and says how many floats those span.
    #[inline(always)]
    fn update<const ROWS: usize, const ACROSS: usize>(
        &self,
        panel: &[[L::Vector; ACROSS]],
        first_vector: usize,
        x: &[f32],
        next: &mut [f32],
    ) -> usize {
        let (lanes, stride) = (self.lanes, self.stride);
        assert!(panel.len() <= stride && ROWS * stride <= x.len());
        let own = |row: usize| row * stride / L::LANES + first_vector;
        let mut sums = [[lanes.splat(0.0); ACROSS]; ROWS];
        for (row, sums) in sums.iter_mut().enumerate() {
            sums.copy_from_slice(&cast_slice(x)[own(row)..][..ACROSS]);
        }
        for (column, weights) in panel.iter().enumerate() {
            for (row, sums) in sums.iter_mut().enumerate() {
                // SAFETY: column < stride and row < ROWS, which the assertion puts within `x`.
                let neighbour = lanes.splat(unsafe { *x.get_unchecked(row * stride + column) });
                for i in 0..ACROSS {
                    sums[i] = lanes.mul_add(weights[i], neighbour, sums[i]);
                }
            }
        }
        for (row, sums) in sums.iter().enumerate() {
            let next = &mut cast_slice_mut(next)[own(row)..][..ACROSS];
            for i in 0..ACROSS {
                next[i] = lanes.clip(sums[i]);
            }
        }
        ROWS * stride
    }
}

impl<L: Lanes> TileKernel for Dense<L> {
    fn shape(&self) -> Shape {
        let floats = self.matrix_floats().saturating_add((2 * self.width + 1) * self.stride);
        Shape {
            width: self.width,
            mixes_preferences: false,
            work: self.matrix_floats().saturating_mul(self.width),
            scratch_lines: floats.div_ceil(16),
        }
    }

    fn run(&self, tile: &Tile, scratch: &mut [Line], cuts: &mut [u64]) -> bool {
        let (vertices, stride) = (self.vertices, self.stride);
        let (x, rest) = cast_slice_mut(scratch).split_at_mut(self.width * stride);
        let (next, rest) = rest.split_at_mut(self.width * stride);
        let (row_entries, rest) = rest.split_at_mut(stride);
        let matrix = &mut rest[..self.matrix_floats()];
        let used = tile.trajectories.len() * stride;
        let (mut x, mut next) = (&mut x[..used], &mut next[..used]);
        self.lanes.vectorize(
            #[inline(always)]
            || {
                self.pack(tile, row_entries, matrix);
                let states = x.chunks_exact_mut(stride).zip(next.chunks_exact_mut(stride));
                let starts = tile.block.trajectories_from(tile.trajectories.start);
                for ((x, next), (_, key)) in states.zip(starts) {
                    for (vertex, x) in x[..vertices].iter_mut().enumerate() {
                        *x = key.coordinate(vertex as u32);
                    }
                    (x[vertices], next[vertices]) = (1.0, 1.0);
                }
                let is_complete = tile.take_steps(
                    self.shape().work,
                    #[inline(always)]
                    || {
                        self.step(matrix, x, next);
                        std::mem::swap(&mut x, &mut next);
                    },
                );
                let cuts = cuts.chunks_exact_mut(cuts::words(vertices));
                for (cut, x) in cuts.zip(x.chunks_exact(stride)) {
                    for (word, x) in cut.iter_mut().zip(x[..vertices].chunks(64)) {
                        let bits = x.iter().enumerate();
                        *word = bits.map(|(v, &x)| u64::from(x > 0.0) * cuts::bit(v)).sum();
                    }
                }
                is_complete
            },
        )
    }
}
