//! All that touches HiGHS: heuristics and a prover on the linear relaxation, and small integer subproblems.

mod branch_and_bound;
mod formulation;
mod highs;
mod lanes;
mod neighbourhood;
mod neighbourhood_search;
mod program;
mod relaxation;
mod sub_mip;
#[cfg(test)]
mod tests;
mod weighted_sums;
mod zone_search;

use crate::archive::HeuristicName as Name;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::Prover;
use crate::subsolver::settings::Settings;
use crate::subsolver::task::Subsolver;
use lanes::{Lanes, Plan};
use neighbourhood_search::NeighbourhoodSearch;
use std::sync::Arc;

/// A call of the simplex method on more terms, rows and columns than these would keep a pause waiting.
const LARGEST: usize = 1_000_000;
/// With more products than these, the relaxation is slow and weak.
const MOST_PRODUCTS: usize = 3000;
/// About the memory of one relaxation: by itself, and for each term, row and column.
const BYTES: [usize; 2] = [1 << 20, 300];

/// The share of the work for the first relaxed sums: as a rule, and where little else finds solutions.
const STARTING_SHARES: [f64; 2] = [0.1, 0.8];
/// The share that they keep if the caller waits for a gap.
const GAP_SHARE: f64 = 0.25;

fn size(graph: &Graph) -> usize {
    let products = formulation::products(graph).len();
    graph.weights.len() + graph.rows.entries() + graph.rows.len() + graph.vertices + 11 * products
}

/// How many relaxations fit into `bytes`. None does if the graph is not one for HiGHS.
fn room(graph: &Graph, bytes: usize) -> usize {
    let suits = !graph.rows.is_empty()
        && graph.rows.iter().all(|row| !row.terms.is_empty())
        && size(graph) <= LARGEST
        && formulation::products(graph).len() <= MOST_PRODUCTS;
    if suits { bytes / (BYTES[0] + BYTES[1] * size(graph)) } else { 0 }
}

/// The heuristics that suit this problem. Together they keep to `bytes`.
pub fn refinements(
    graph: &Graph,
    settings: &Settings,
    wants_gap: bool,
    bytes: usize,
) -> Vec<(Name, Box<dyn Subsolver>)> {
    let most_lanes = room(graph, bytes) / 4;
    if most_lanes == 0 {
        return Vec::new();
    }
    let is_specialist = graph.is_linear()
        && graph.rows.have_linked_equalities()
        && settings.structure.partition.is_none();
    let least_work = 1e5 + 100.0 * size(graph) as f64;
    let plan = Plan {
        least_work,
        most_lanes,
        is_specialist,
        is_timed: settings.is_timed,
        reserved_shares: [0.0; 2],
    };
    let later: f64 = if wants_gap { GAP_SHARE } else { 0.0 };
    let reserved_shares = [later.max(STARTING_SHARES[usize::from(is_specialist)]), later];
    let shared = Arc::default();
    vec![
        (
            Name::Relaxation,
            Lanes::boxed(weighted_sums::WeightedSums, &shared, Plan { reserved_shares, ..plan }),
        ),
        (Name::Diving, Lanes::boxed(NeighbourhoodSearch::Diving, &shared, plan)),
        (
            Name::SubMip,
            Lanes::boxed(
                NeighbourhoodSearch::SubMip,
                &shared,
                Plan { least_work: sub_mip::MOST_WORK, is_specialist: false, ..plan },
            ),
        ),
    ]
}

/// The exact search, if it suits this problem.
pub fn prover(graph: &Graph, budget: ProofBudget) -> Option<Box<dyn Prover>> {
    let most_trees = room(graph, budget.bytes).saturating_sub(1);
    (most_trees > 0 && graph.is_linear())
        .then(|| Box::new(zone_search::ZoneSearch::new(budget, most_trees)) as _)
}
