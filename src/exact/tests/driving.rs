//! Runs a prover, and finds the same front plainly.

use crate::pareto::covers;
use crate::pareto::front::Front;
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::Prover;
use crate::support::error::Result;
use crate::support::workers::Workers;

pub const AMPLE: ProofBudget = ProofBudget {
    nanoseconds: f64::INFINITY,
    probed: f64::INFINITY,
    bytes: 1 << 30,
    highs_prover: None,
};

/// The front of those of the cuts that satisfy the rows.
pub fn front_of(cuts: &[u64], graph: &Graph) -> Result<Front> {
    let mut front = Front::new(graph.objectives(), graph.words()).with_floors(graph.floors.clone());
    let cuts: Vec<_> = cuts
        .chunks(graph.words())
        .filter(|cut| graph.rows.hold_for(cut))
        .flatten()
        .copied()
        .collect();
    front.absorb(&front.admitted(&graph.evaluate(&cuts)?, &cuts)?, &Workers::new(1))?;
    Ok(front)
}

/// Says whether the proof ended within that many steps.
pub fn run(
    prover: &mut impl Prover,
    front: &mut Front,
    graph: &Graph,
    steps: usize,
) -> Result<bool> {
    let context =
        Context { graph, workers: &Workers::new(1), interrupt: Default::default(), epoch: 1 << 20 };
    for _ in 0..steps {
        if prover.advance(front, &context, true)?.is_done {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The values, best first, after a check that the cuts have them.
pub fn values_of(front: &Front, graph: &Graph) -> Result<Vec<i64>> {
    let members = front.members(usize::MAX, &Workers::new(1))?;
    assert!(
        members.cuts.chunks(members.words).all(|cut| graph.rows.hold_for(cut) && cut[0] >> 63 == 0)
    );
    assert_eq!(graph.evaluate(&members.cuts)?, members.values);
    Ok(members.values)
}

pub fn front_by(mut prover: impl Prover, graph: &Graph) -> Result<Vec<i64>> {
    let mut front = front_of(&[], graph)?;
    run(&mut prover, &mut front, graph, usize::MAX)?;
    values_of(&front, graph)
}

/// From every cut of the first `vertices`, with no index and no bound.
pub fn plain_front(graph: &Graph, vertices: usize) -> Vec<i64> {
    let mut front: Vec<Vec<i64>> = Vec::new();
    for cut in (0..1u64 << (vertices - 1))
        .map(|sides| sides << (64 - vertices))
        .filter(|&cut| graph.rows.hold_for(&[cut]))
    {
        let mut values = vec![0; graph.objectives()];
        for (_, weights) in
            graph.weighted_edges().filter(|([u, v], _)| (cut << u ^ cut << v) >> 63 == 1)
        {
            values.iter_mut().zip(weights).for_each(|(value, weight)| *value += weight);
        }
        if covers(&values, &graph.floors) && !front.iter().any(|member| covers(member, &values)) {
            front.retain(|member| !covers(&values, member));
            front.push(values);
        }
    }
    front.sort_by(|a, b| b.cmp(a));
    front.concat()
}
