//! What every way of proving a front can do.

use super::task::WorkEstimate;
use crate::params::proof_checkpoint::ProofCheckpoint;
use crate::pareto::front::Front;
use crate::problem::context::Context;
use crate::support::error::Result;

/// The heuristics work first, for this share of a proof's estimated work.
pub const HEAD_START: f64 = 0.1;
/// The pieces that a search's first round may have.
pub const FIRST_WIDTH: usize = 8;

/// The pieces into which a search splits its next round, for threads to share. They grow in number
/// with its work so far, and never depend on the threads, which therefore change no result.
pub fn width(work: f64) -> usize {
    FIRST_WIDTH + (work / 2.5e5).sqrt() as usize
}

/// What a round of work came to.
#[derive(Default)]
pub struct Step {
    pub work: f64,
    pub is_done: bool,
    /// The zones of the objective space that it has ended, if it searches by zones.
    pub closed: usize,
}

impl Step {
    pub fn of(work: f64) -> Self {
        Self { work, ..Self::default() }
    }
}

pub trait Prover: Send + Sync {
    fn estimate_work(&self) -> WorkEstimate;

    /// Does a short round of work, and adds what it finds to the front. It fails with `TooHard` when
    /// it gives up. `is_ripe` says that the heuristics will not make the front much better.
    fn advance(&mut self, front: &mut Front, context: &Context, is_ripe: bool) -> Result<Step>;

    /// Whether this much work would bring its estimate up to date with a front that has changed.
    fn wants_look(&self, _: &Front, _work: f64) -> bool {
        false
    }

    /// Where it stands, if a later run can go on from there.
    fn proof_checkpoint(&self) -> Option<ProofCheckpoint> {
        None
    }
}
