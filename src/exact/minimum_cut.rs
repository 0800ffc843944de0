//! Proves the optimum of one objective that has no frustrated cycle, by a maximum flow.

use crate::pareto::front::Front;
use crate::presolve::cut_network::{self, CutNetwork};
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::{Prover, Step};
use crate::subsolver::task::{Sharing, WorkEstimate};
use crate::support::error::Result;
use crate::support::memory;

/// A flow is expected to take this many more rounds, however many it has had.
const ROUNDS: f64 = 4.0;

pub struct MinimumCut {
    network: CutNetwork,
    remaining: f64,
    work: f64,
}

impl MinimumCut {
    /// `None` if the graph is of another kind, or too large for the memory.
    pub fn new(graph: &Graph, budget: ProofBudget) -> Result<Option<Self>> {
        let weight = |weights: &[i64]| weights[0];
        if graph.objectives() > 1
            || graph.vertices <= super::enumeration::UNPROBED_VERTICES
            || !cut_network::suits(graph)
            || cut_network::bytes(graph) > budget.bytes
        {
            return Ok(None);
        }
        let Some(gauge) = cut_network::gauge(graph, weight)? else { return Ok(None) };
        let network = CutNetwork::new(graph, weight, Some(gauge))?;
        Ok(Some(Self { network, remaining: ROUNDS * cut_network::round_cost(graph), work: 0.0 }))
    }
}

impl Prover for MinimumCut {
    fn estimate_work(&self) -> WorkEstimate {
        let (remaining, fraction) = (self.remaining, self.work / (self.work + self.remaining));
        WorkEstimate { remaining, head_start: 0.0, sharing: Sharing::Alone, fraction }
    }

    fn advance(&mut self, front: &mut Front, context: &Context, _: bool) -> Result<Step> {
        let (graph, (work, is_done)) = (context.graph, self.network.flow.advance());
        if is_done {
            let mut cut = memory::filled(graph.words(), 0)?;
            self.network.settle(&mut cut, graph);
            front.absorb(&front.admitted(&graph.evaluate(&cut)?, &cut)?, context.workers)?;
        }
        self.work += work;
        Ok(Step { is_done, ..Step::of(work) })
    }
}
