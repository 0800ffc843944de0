//! Lists the exact methods that apply to a problem.

use super::block_decomposition::BlockDecomposition;
use super::enumeration;
use super::minimum_cut::MinimumCut;
use super::portfolio::Portfolio;
use crate::params::proof_checkpoint::Assignment;
use crate::pareto::front::Front;
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::{Prover, Step};
use crate::subsolver::task::{Sharing, WorkEstimate};
use crate::support::error::Result;

struct TrivialProver;

impl Prover for TrivialProver {
    fn estimate_work(&self) -> WorkEstimate {
        WorkEstimate { remaining: 0.0, head_start: 0.0, sharing: Sharing::Alone, fraction: 1.0 }
    }

    fn advance(&mut self, _: &mut Front, _: &Context, _: bool) -> Result<Step> {
        Ok(Step { is_done: true, ..Step::default() })
    }
}

/// For a front that is known to be whole: a proven checkpoint's, or that of rows that leave no cut.
pub fn settled() -> Portfolio {
    only(Ok(TrivialProver))
}

fn only(prover: Result<impl Prover + 'static>) -> Portfolio {
    let mut portfolio = Portfolio::default();
    portfolio.enter(prover);
    portfolio
}

/// Whether the proof is sure to succeed, and too quick to need a sampled front first.
pub fn is_instant(graph: &Graph, budget: ProofBudget) -> bool {
    graph.vertices <= enumeration::UNPROBED_VERTICES
        && enumeration::cost(graph) <= budget.nanoseconds
}

/// Fails with `TooHard` if the structure of the problem alone rules all methods out.
pub fn portfolio_for(
    graph: &Graph,
    budget: ProofBudget,
    assignment: &Assignment,
) -> Result<Portfolio> {
    if graph.rows.are_contradictory() {
        return Ok(settled());
    }
    // No method beats a flow, or finds the whole easier than its blocks.
    let portfolio = if let Some(flow) = MinimumCut::new(graph, budget).transpose() {
        only(flow)
    } else if let Some(blocks) = BlockDecomposition::new(graph, budget).transpose() {
        only(blocks)
    } else {
        Portfolio::new(graph, budget, assignment)
    };
    portfolio.check().map(|()| portfolio)
}
