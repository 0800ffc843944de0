//! What a solve needs in order to go on from a saved archive.

use super::proof_checkpoint::ProofCheckpoint;
use crate::pareto::half_spaces::HalfSpace;
use crate::problem::readout::Frame;
use std::collections::BTreeMap;
use std::sync::Arc;

/// These may change between runs, since the sweep so far would have been the same.
const FREE_TO_CHANGE: [&str; 16] = [
    "highs",
    "gap_limit",
    "target",
    "preset",
    "preferences",
    "flip_passes",
    "flip_limit",
    "time_limit",
    "work_limit",
    "verbose",
    "threads",
    "backend",
    "device",
    "block_size",
    "simd",
    "memory_limit",
];

#[derive(Debug)]
pub struct Checkpoint {
    pub frame: Arc<Frame>,
    pub cuts: Vec<u64>,
    pub parameters: BTreeMap<String, String>,
    pub preferences: u64,
    pub seconds: f64,
    /// The counted work of its heuristics.
    pub work: f64,
    pub outer_bound: Vec<HalfSpace>,
    pub was_thinned: bool,
    pub is_proven: bool,
    pub proof_checkpoint: Option<Arc<ProofCheckpoint>>,
}

impl Checkpoint {
    /// Where its proof stood, for a solve of the same problem. One under other bounds drops members that the
    /// proof relies on, and so must not even pass it on.
    pub fn proof_for(&self, frame: &Frame) -> Option<Arc<ProofCheckpoint>> {
        self.proof_checkpoint.clone().filter(|_| self.frame.is_same_problem(frame))
    }

    /// Whether a solve with these parameters would repeat the sweep that led here.
    pub fn is_continued_by(&self, parameters: &BTreeMap<String, String>) -> bool {
        let is_same = |(name, value): (&String, &String)| {
            FREE_TO_CHANGE.contains(&&name[..]) || self.parameters.get(name) == Some(value)
        };
        parameters.iter().all(is_same)
    }
}
