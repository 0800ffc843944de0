//! One weighted sum of the layers as a minimum cut.
//!
//! An edge, or a row of two terms, wants its ends on the same side or on opposite ones. If no cycle is
//! frustrated, some vertices can be turned so that all want the same side, and a minimum cut is then
//! an optimum (Picard and Ratliff 1975). Otherwise the network has each vertex both ways round, and its
//! minimum cuts are the roof dual (Hammer, Hansen and Simeone 1984). The sides that it settles are those
//! of every optimum, and giving them to any feasible cut keeps it feasible and makes it no worse.

use super::groups::{Forest, Groups, Tie};
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::problem::readout::FAR;
use crate::support::error::Result;
use crate::support::interrupt::check_abandoned;
use crate::support::max_flow::MaxFlow;
use crate::support::memory;

/// Roof duality settles next to nothing at a mean degree above this, or if the linear terms are less
/// than this share of the weight.
const HIGHEST_DEGREE: usize = 16;
const LEAST_LINEAR_SHARE: f64 = 0.15;
/// Presolve gives the flow this many rounds, and wants this share of the vertices settled.
const PRESOLVE_ROUNDS: usize = 40;
const LEAST_SHARE: f64 = 0.02;

/// Two vertices, whether they want opposite sides, and what it costs if they do not get their way: with
/// the first on side 0, and on side 1.
type Link = ([u32; 2], bool, [i64; 2]);

/// `weight` mixes the weights of an edge. Every row must have two terms.
fn links<'a>(
    graph: &'a Graph,
    weight: impl Fn(&[i64]) -> i64 + Clone + 'a,
) -> impl Iterator<Item = Link> + Clone + 'a {
    let first = graph.anchor_edges();
    let weights = graph.weights[first * graph.objectives()..].chunks_exact(graph.objectives());
    let edges = graph.edges[first..].iter().zip(weights.map(weight)).filter(|edge| edge.1 != 0);
    let rows = graph.rows.iter().flat_map(|row| {
        let [(u, a), (v, b)] = [row.terms[0], row.terms[1]];
        let costs = |sums: [i64; 2]| sums.map(|sum| if row.violation(sum) > 0 { FAR } else { 0 });
        [([u, v], true, costs([0, a + b])), ([u, v], false, costs([b, a]))]
    });
    let edges = edges.map(|(&ends, weight)| (ends, weight > 0, [weight.abs(); 2]));
    edges.chain(rows.filter(|link| link.2 != [0; 2]))
}

/// Whether a network can stand for the rows, and has something to cut.
pub fn suits(graph: &Graph) -> bool {
    graph.rows.iter().all(|row| row.terms.len() == 2) && link_count(graph) > 0
}

fn link_count(graph: &Graph) -> usize {
    graph.edges.len() - graph.anchor_edges() + graph.rows.len()
}

/// Whether the roof dual of this sum is worth its flow.
pub fn has_strong_fields(graph: &Graph, weight: impl Fn(&[i64]) -> i64) -> bool {
    let sizes =
        |count| graph.weighted_edges().take(count).map(|it| weight(it.1).abs() as f64).sum::<f64>();
    graph.is_anchored
        && 2 * link_count(graph) <= HIGHEST_DEGREE * graph.vertices
        && sizes(graph.anchor_edges()) >= LEAST_LINEAR_SHARE * sizes(graph.edges.len())
}

pub fn round_cost(graph: &Graph) -> f64 {
    MaxFlow::round_cost(graph.vertices, link_count(graph))
}

/// The memory of a network that is not doubled.
pub fn bytes(graph: &Graph) -> usize {
    32 * (link_count(graph) + graph.vertices)
}

/// For each vertex, whether it is turned. `None` if some cycle is frustrated.
pub fn gauge(graph: &Graph, weight: impl Fn(&[i64]) -> i64 + Clone) -> Result<Option<Vec<Tie>>> {
    let mut forest = Forest::new(graph.vertices)?;
    let mut links = links(graph, weight);
    match links
        .all(|(ends, is_opposite, _)| forest.tie(ends.map(|end| end as usize), is_opposite, None))
    {
        true => Ok(Some(forest.into_groups()?.ties)),
        false => Ok(None),
    }
}

pub struct CutNetwork {
    pub flow: MaxFlow,
    /// Without one, node 2v is vertex v as it is, and node 2v + 1 is that vertex turned.
    gauge: Option<Vec<Tie>>,
}

impl CutNetwork {
    /// A node on the side of the sink puts its vertex on side 1, or on side 0 if it is turned.
    pub fn new(
        graph: &Graph,
        weight: impl Fn(&[i64]) -> i64 + Clone,
        gauge: Option<Vec<Tie>>,
    ) -> Result<Self> {
        let copies = if gauge.is_some() { 1 } else { 2 };
        let node = |vertex: u32, is_turned| copies * vertex + (copies - 1) * u32::from(is_turned);
        let ways = |vertex: u32| {
            let first = gauge.as_ref().is_some_and(|it| it[vertex as usize].is_opposite);
            [first, true].into_iter().take(copies as usize)
        };
        let mut surpluses = memory::filled(copies as usize * graph.vertices, 0)?;
        for ([_, vertex], weights) in graph.weighted_edges().take(graph.anchor_edges()) {
            for is_turned in ways(vertex as u32) {
                surpluses[node(vertex as u32, is_turned) as usize] =
                    if is_turned { weight(weights) } else { -weight(weights) };
            }
        }
        let links = links(graph, weight).flat_map(|([u, v], is_opposite, costs)| {
            ways(u).map(move |is_turned| {
                let ends = [node(u, is_turned), node(v, is_turned != is_opposite)];
                (ends, [is_turned, !is_turned].map(|side| costs[usize::from(side)]))
            })
        });
        Ok(Self { flow: MaxFlow::new(surpluses, links)?, gauge })
    }

    /// Once the flow is done: the side of a vertex, if it is settled.
    fn side(&self, vertex: usize) -> Option<bool> {
        match &self.gauge {
            Some(gauge) => Some(self.flow.is_with_sink(vertex) != gauge[vertex].is_opposite),
            None => [true, false]
                .into_iter()
                .find(|&it| self.flow.is_with_sink(2 * vertex + usize::from(!it))),
        }
    }

    /// Puts the settled vertices of a cut on their sides.
    pub fn settle(&self, cut: &mut [u64], graph: &Graph) {
        for vertex in 0..graph.vertices {
            if self.side(vertex).is_some_and(|side| side != cuts::side(cut, vertex)) {
                cuts::flip(cut, vertex);
            }
        }
    }
}

/// Ties the vertices that roof duality settles to the anchor. It is for one objective, and leaves a graph
/// without frustration to the prover.
pub(super) fn persistent_groups(graph: &Graph) -> Result<Option<Groups>> {
    let weight = |weights: &[i64]| weights[0];
    if graph.objectives() > 1
        || !(suits(graph) && has_strong_fields(graph, weight))
        || gauge(graph, weight)?.is_some()
    {
        return Ok(None);
    }
    let mut network = CutNetwork::new(graph, weight, None)?;
    if !(0..PRESOLVE_ROUNDS).any(|_| check_abandoned().is_ok() && network.flow.advance().1) {
        return Ok(None);
    }
    let mut forest = Forest::new(graph.vertices)?;
    for (vertex, side) in (1..graph.vertices).filter_map(|it| Some((it, network.side(it)?))) {
        forest.tie([0, vertex], side, None);
    }
    let is_worthwhile =
        |it: &Groups| (it.leaders.len() as f64) < (1.0 - LEAST_SHARE) * graph.vertices as f64;
    Ok(Some(forest.into_groups()?).filter(is_worthwhile))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Problem, Sense};
    use rand::{RngExt, SeedableRng};

    #[test]
    fn settled_sides_harm_no_feasible_cut_and_without_frustration_are_an_optimum() -> Result<()> {
        let (mut rng, mut seen) = (rand_pcg::Pcg64Mcg::seed_from_u64(1), [0; 2]);
        for _ in 0..1500 {
            let (vertices, mut problem) = (9, Problem::new(9)?);
            let mut term = || {
                let (u, step) = (rng.random_range(0..vertices), rng.random_range(1..vertices));
                (u, (u + step) % vertices, f64::from(rng.random_range(-9..=9)))
            };
            let edges: Vec<_> = (0..11).map(|_| term()).collect();
            let fields: Vec<_> = (0..vertices).map(|_| term().2).collect();
            problem.add_ising(edges, &fields, 0.0, Sense::Minimize)?;
            for (u, v, bound) in [term(), term()].into_iter().filter(|it| it.2.abs() < 5.0) {
                problem.add_constraint(
                    [(u, 3.0), (v, bound.signum() * 4.0)],
                    bound,
                    bound + 4.0,
                )?;
            }
            let (graph, weight) = (problem.graph()?, |weights: &[i64]| weights[0]);
            let gauge = gauge(&graph, weight)?;
            let (is_exact, mut network) =
                (gauge.is_some(), CutNetwork::new(&graph, weight, gauge)?);
            while !network.flow.advance().1 {}
            assert!(!is_exact || (0..graph.vertices).all(|it| network.side(it).is_some()));
            seen[usize::from(is_exact)] +=
                (1..graph.vertices).filter_map(|it| network.side(it)).count();
            let all = (0..1u64 << vertices).map(|bits| [bits << (63 - vertices)]);
            for cut in all.filter(|cut| graph.rows.hold_for(cut)) {
                let mut settled = cut;
                network.settle(&mut settled, &graph);
                assert!(graph.rows.hold_for(&settled) && !cuts::side(&settled, 0));
                assert!(graph.evaluate(&settled)? >= graph.evaluate(&cut)?);
            }
        }
        assert!(seen.iter().all(|&count| count > 1000), "{seen:?}");
        Ok(())
    }
}
