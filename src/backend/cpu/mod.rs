//! The CPU backend: it picks a kernel, cuts a block into tiles and deals them out to threads.
#![allow(unsafe_code)]

mod dense;
mod lanes;
mod rows;
mod rules;
mod sparse;
mod tile;
mod walk;

pub use lanes::Level;

use super::{Backend, Block, Job, Kernel, Rule, Sample};
use crate::problem::cuts;
use crate::support::error::{Result, ensure};
use crate::support::interrupt::Interrupt;
use crate::support::memory;
use crate::support::workers::Workers;
use lanes::Lanes;
use rules::{Fixed, Single};
use std::ffi::CStr;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use tile::{Line, Tile, TileKernel};

/// Multiply-adds in one task: enough to hide its overhead, few enough to share out evenly.
const WORK_PER_TASK: usize = 1 << 22;
/// How much longer a multiply-add takes in the sparse kernel than in the dense one.
const SPARSE_COST: f64 = 1.7;

pub struct Cpu {
    job: Job,
    kernel: Box<dyn TileKernel>,
    /// One for each thread, allocated when the thread first needs it.
    scratch: Vec<Mutex<Vec<Line>>>,
}

impl Cpu {
    /// Uses fewer threads than asked for if memory is short.
    pub fn new(job: Job, level: Level, threads: usize) -> Result<Self> {
        let kernel = match level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(lanes) => choose_kernel(lanes, &job),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(lanes) => choose_kernel(lanes, &job),
            Level::Portable(lanes) => choose_kernel(lanes, &job),
        };
        let needed = scratch_bytes(&*kernel);
        ensure!(
            needed <= job.memory,
            OutOfMemory,
            "the kernel needs {} for {} vertices, but memory_limit leaves it {}",
            memory::describe(needed as f64),
            job.operator.vertices,
            memory::describe(job.memory as f64)
        );
        let threads = threads.min(job.memory / needed);
        let scratch = (0..threads).map(|_| Mutex::default()).collect();
        Ok(Self { job, kernel, scratch })
    }

    /// The most threads that its workers may have.
    pub fn threads(&self) -> usize {
        self.scratch.len()
    }

    /// The trajectories in a task. Tiles of one preference must not be split between tasks.
    fn task_len(&self, block: &Block) -> usize {
        let shape = self.kernel.shape();
        let tiles = WORK_PER_TASK / shape.work.saturating_mul(block.steps + 8);
        let wanted = tiles.max(1) * shape.width;
        let batch = block.starts.len();
        let tiles_line_up = batch.is_multiple_of(shape.width) || block.streams.len() == 1;
        match shape.mixes_preferences || tiles_line_up {
            true => wanted,
            false => (wanted / batch).max(1) * batch,
        }
    }

    /// Runs consecutive trajectories. Says how many got a cut, and whether all took all steps.
    fn run_task(
        &self,
        block: &Block,
        trajectories: Range<usize>,
        cuts: &mut [u64],
        scratch: &mut [Line],
        interrupt: Interrupt,
    ) -> (usize, bool) {
        let (shape, vertices) = (self.kernel.shape(), self.job.operator.vertices);
        let words = cuts::words(vertices);
        let mut done = 0;
        while done < trajectories.len() {
            let start = trajectories.start + done;
            let mut end = trajectories.end.min(start + shape.width);
            if !shape.mixes_preferences {
                end = end.min((start + 1).next_multiple_of(block.starts.len()));
            }
            let cuts = &mut cuts[done * words..][..(end - start) * words];
            let tile = Tile { job: &self.job, block, trajectories: start..end, interrupt };
            let is_complete = self.kernel.run(&tile, scratch, cuts);
            for cut in cuts.chunks_exact_mut(words) {
                if self.job.operator.is_anchored {
                    cut[0] &= !cuts::bit(0);
                }
                cuts::canonicalize(cut, vertices);
            }
            done += end - start;
            if !is_complete {
                return (done, false);
            }
        }
        (done, true)
    }
}

fn scratch_bytes(kernel: &dyn TileKernel) -> usize {
    kernel.shape().scratch_lines.saturating_mul(size_of::<Line>())
}

fn choose_kernel<L: Lanes>(lanes: L, job: &Job) -> Box<dyn TileKernel> {
    match job.rule {
        Rule::Ascent => sparse_or_dense(Single::<L, false> { lanes }, job),
        Rule::Bifurcation { .. } => sparse_or_dense(Single::<L, true> { lanes }, job),
        Rule::FixedAscent { headroom: 0 } => {
            sparse::kernel(Fixed::<L, false> { lanes, headroom: 0 }, job)
        }
        Rule::FixedAscent { headroom } => sparse::kernel(Fixed::<L, true> { lanes, headroom }, job),
    }
}

fn sparse_or_dense<L: Lanes, const HAS_MOMENTUM: bool>(
    rule: Single<L, HAS_MOMENTUM>,
    job: &Job,
) -> Box<dyn TileKernel> {
    let cost = |kernel: &dyn TileKernel| kernel.shape().work as f64 / kernel.shape().width as f64;
    let (sparse, dense) = (sparse::kernel(rule, job), dense::kernel(rule, job));
    let is_faster = cost(&*dense) < SPARSE_COST * cost(&*sparse);
    match job.kernel {
        Some(Kernel::Dense) => dense,
        None if is_faster && scratch_bytes(&*dense) <= job.memory => dense,
        _ => sparse,
    }
}

impl Backend for Cpu {
    fn name(&self) -> &'static CStr {
        c"cpu"
    }

    fn granule(&self) -> usize {
        self.threads() * self.kernel.shape().width
    }

    fn sample(&mut self, block: &Block, workers: &Workers, interrupt: Interrupt) -> Result<Sample> {
        let words = cuts::words(self.job.operator.vertices);
        let task_len = self.task_len(block);
        let mut cuts = memory::filled(block.trajectories() * words, 0)?;
        let tasks = workers.map_chunks(&mut cuts, task_len * words, |task, cuts| -> Result<_> {
            // The first task always starts, so that even the shortest time limit gives a cut.
            if task > 0 && interrupt.is_raised() {
                return Ok((0, false));
            }
            let scratch = self.scratch[workers.current()].lock();
            let mut scratch = scratch.unwrap_or_else(PoisonError::into_inner);
            if scratch.is_empty() {
                *scratch = memory::filled(self.kernel.shape().scratch_lines, Line::ZERO)?;
            }
            let trajectories = task * task_len..task * task_len + cuts.len() / words;
            Ok(self.run_task(block, trajectories, cuts, &mut scratch, interrupt))
        });
        let (mut end, mut is_complete) = (0, true);
        for (task, outcome) in tasks.into_iter().enumerate() {
            let (done, task_is_complete) = outcome?;
            let start = task * task_len * words;
            if start != end {
                cuts.copy_within(start..start + done * words, end);
            }
            end += done * words;
            is_complete &= task_is_complete;
        }
        cuts.truncate(end);
        Ok(Sample { cuts, is_complete })
    }
}

#[cfg(test)]
mod tests;
