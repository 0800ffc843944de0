//! Where the sweep runs: a block of preferences in, packed cuts out. Nothing here knows an archive.
//!
//! Every kernel starts from [`starts`] and adds a row's products in the order of [`Operator`] with
//! fused multiply-adds, so all of them give the same cuts.

pub mod cpu;
pub mod operator;
pub mod starts;

use crate::support::error::Result;
use crate::support::interrupt::Interrupt;
use crate::support::workers::Workers;
use operator::Operator;
use std::ffi::CStr;
use std::ops::Range;

/// What is the same for every block of a solve.
pub struct Job {
    pub operator: Operator,
    pub steps: usize,
    /// The starting points of a whole preference.
    pub batch: usize,
    /// `None` leaves the form of the product to the backend.
    pub kernel: Option<Kernel>,
    /// The bytes that the backend may use.
    pub memory: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    Sparse,
    Dense,
}

/// Some preferences, and the same starting points of each. Trajectories go preference by preference.
pub struct Block {
    /// The random stream of each preference.
    pub streams: Vec<u64>,
    /// Preferences × terms of the operator, with the step size folded in.
    pub coefficients: Vec<f32>,
    pub starts: Range<usize>,
}

impl Block {
    pub fn trajectories(&self) -> usize {
        self.streams.len() * self.starts.len()
    }

    #[inline(always)]
    pub fn preference_of(&self, trajectory: usize) -> usize {
        trajectory / self.starts.len()
    }

    #[inline(always)]
    pub fn coefficients_of(&self, preference: usize) -> &[f32] {
        let terms = self.coefficients.len() / self.streams.len();
        &self.coefficients[preference * terms..][..terms]
    }

    /// The key of the starting point of each trajectory from `first` on.
    #[inline(always)]
    pub fn keys_from(&self, first: usize) -> impl Iterator<Item = starts::Key> {
        let streams = self.streams[self.preference_of(first)..].iter();
        let keys = streams.flat_map(|&stream| {
            let starts = self.starts.clone();
            starts.map(move |start| starts::Key::new(stream, start as u64))
        });
        keys.skip(first % self.starts.len())
    }
}

/// The outcome of a block.
pub struct Sample {
    /// Canonical packed cuts: one for each trajectory, in order, if the block is complete.
    pub cuts: Vec<u64>,
    /// After an interrupt some trajectories are missing, and some were rounded early.
    pub is_complete: bool,
}

pub trait Backend: Send {
    fn name(&self) -> &'static CStr;

    /// The fewest trajectories that keep it busy.
    fn granule(&self) -> usize;

    fn sample(&mut self, block: &Block, workers: &Workers, interrupt: Interrupt) -> Result<Sample>;
}
