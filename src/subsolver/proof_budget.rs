//! The limit on a proof's work and memory.

use super::prover::Prover;
use crate::problem::graph::Graph;
use crate::support::error::{Result, ensure};
use std::time::Duration;

/// What an exact method may spend.
#[derive(Clone, Copy)]
pub struct ProofBudget {
    /// By the model, on one core.
    pub nanoseconds: f64,
    /// The same for a method that learns its work by probing, and may wait for a better front.
    pub probed: f64,
    pub bytes: usize,
    /// Makes the prover that rests on HiGHS, if the build has that and the caller allows it.
    pub highs_prover: Option<MakeProver>,
}

/// Gives `None` if the prover does not suit the graph.
pub type MakeProver = fn(&Graph, ProofBudget) -> Option<Box<dyn Prover>>;

impl ProofBudget {
    /// Without a time limit, work beyond about a day of one core is refused.
    const PATIENCE: f64 = 1e14;
    /// Each vertex more costs a probing method a third more, so it would often come close to that day.
    const PROBED_PATIENCE: f64 = 1.2e12;
    /// The model may overestimate by this much, and such work is not refused.
    const DOUBT: f64 = 4.0;

    /// For a caller who insists on an exact answer.
    pub fn within(time_limit: Option<Duration>, threads: usize, bytes: usize) -> Self {
        let available = |limit: Duration| limit.as_nanos() as f64 * threads as f64 * Self::DOUBT;
        let [nanoseconds, probed] = [Self::PATIENCE, Self::PROBED_PATIENCE]
            .map(|patience| time_limit.map_or(patience, available));
        Self { nanoseconds, probed, bytes, highs_prover: None }
    }

    /// Deducts work that is about to be done, or refuses it.
    pub fn spend(&mut self, nanoseconds: f64, what: impl FnOnce() -> String) -> Result<()> {
        ensure!(
            nanoseconds <= self.nanoseconds,
            TooHard,
            "{} would take about {:.2e} s of one core, which the time allowed or a quicker method rules out",
            what(),
            nanoseconds / 1e9
        );
        self.nanoseconds -= nanoseconds;
        Ok(())
    }
}
