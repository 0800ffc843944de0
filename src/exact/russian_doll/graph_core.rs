//! The vertices that are branched on. What is thin enough around them is eliminated first.

use crate::exact::bucket_elimination::order::{self, Source};
use crate::exact::bucket_elimination::tables::Tables;
use crate::exact::local_field_norms::LocalFieldNorms;
use crate::params::proof_checkpoint::Shard;
use crate::pareto::row;
use crate::problem::cuts;
use crate::problem::graph::{Graph, mix};
use crate::subsolver::proof_budget::ProofBudget;
use crate::support::error::{Result, ensure};

/// A placement has a bit for each.
pub const MOST_VERTICES: usize = u128::BITS as usize;
const LEAST_VERTICES: usize = 4;
/// Any symmetric function of three sides is a sum over their pairs, so this much fringe costs no bound.
const FRINGE_WIDTH: usize = 3;
const MOST_FRINGE: usize = 5000;
/// Each shard gets about 2 to this power of the placements of the leaders.
const SHARD_BITS: usize = 4;
const MOST_LEADERS: usize = 20;

pub struct GraphCore {
    /// Ascending.
    pub vertices: Vec<usize>,
    /// The place in `vertices` of each vertex that has one.
    pub places: Vec<usize>,
    /// The edges that no table has taken in.
    pub edges: Vec<usize>,
    pub fringe: Option<Tables>,
    /// The tables that no other takes in. Their scopes lie in the core, unless they have one set.
    pub roots: Vec<usize>,
    /// The places that every order begins with. Their sides decide which shard a cut belongs to.
    pub leaders: Vec<usize>,
    pub limits: Vec<[i64; 2]>,
    pub metric: LocalFieldNorms,
    pub fingerprint: u64,
}

fn degrees(graph: &Graph) -> Vec<usize> {
    let mut degrees = vec![0; graph.vertices];
    graph.edges.as_flattened().iter().for_each(|&vertex| degrees[vertex as usize] += 1);
    degrees
}

/// A quick look at whether the core can be small enough.
pub fn check(graph: &Graph) -> Result<()> {
    let outside = graph.vertices.saturating_sub(MOST_VERTICES);
    let thin = || degrees(graph).iter().filter(|&&degree| degree <= FRINGE_WIDTH).count();
    ensure!(
        outside == 0 || outside <= MOST_FRINGE && graph.rows.is_empty() && outside <= 2 * thin(),
        TooHard,
        "{} vertices are too many to branch on",
        graph.vertices
    );
    Ok(())
}

impl GraphCore {
    pub fn new(graph: &Graph, mut budget: ProofBudget, shard: Shard) -> Result<Self> {
        let degrees = degrees(graph);
        let (mut edges, mut fringe, mut roots) =
            (Vec::from_iter(0..graph.edges.len()), None, Vec::new());
        let mut is_inside: Vec<_> = (0..graph.vertices)
            .map(|v| degrees[v] > 0 || graph.rows.have(v) || graph.is_anchor(v))
            .collect();
        if graph.rows.is_empty() && degrees.iter().any(|degree| (1..=FRINGE_WIDTH).contains(degree))
        {
            let (plan, all) = order::plan_fringe(
                FRINGE_WIDTH,
                graph,
                &mut ProofBudget { nanoseconds: f64::INFINITY, ..budget },
            )?;
            is_inside.fill(false);
            edges.clear();
            for root in all {
                let scope = plan[root].scope.iter().filter(|_| plan[root].sets() > 1);
                scope.for_each(|&vertex| is_inside[vertex as usize] = true);
                match plan[root].source {
                    Source::Edge(edge) => edges.push(edge),
                    _ => roots.push(root),
                }
            }
            budget.nanoseconds = budget.probed;
            fringe = Some(Tables::new(plan, graph, graph.objectives(), budget));
        }
        let vertices: Vec<_> = (0..graph.vertices).filter(|&vertex| is_inside[vertex]).collect();
        let size = vertices.len();
        ensure!(
            (LEAST_VERTICES..=MOST_VERTICES).contains(&size),
            TooHard,
            "a core of {size} vertices is not one to branch on"
        );
        let mut places = vec![usize::MAX; graph.vertices];
        vertices.iter().enumerate().for_each(|(place, &vertex)| places[vertex] = place);
        let metric = LocalFieldNorms::new(graph, &vertices);
        let mut core = Self {
            vertices,
            places,
            edges,
            fringe,
            roots,
            leaders: Vec::new(),
            limits: graph.limits(),
            metric,
            fingerprint: 0,
        };
        core.leaders = core.choose_leaders(graph, shard);
        let leaders = core.leaders.iter().map(|&place| core.vertices[place] as u64);
        core.fingerprint = leaders.fold(mix(graph.fingerprint(), shard.count), mix);
        Ok(core)
    }

    /// Rows count sides from the anchor's, so that comes first. The others are the heaviest vertices.
    fn choose_leaders(&self, graph: &Graph, shard: Shard) -> Vec<usize> {
        let mut weights = vec![0.0; self.vertices.len()];
        for ([u, v], own) in self.weighted_edges(graph) {
            let shares = own
                .iter()
                .zip(&self.limits)
                .map(|(&weight, [least, most])| weight as f64 / (most - least).max(1) as f64);
            let weight: f64 = shares.map(|share| share * share).sum();
            (weights[u], weights[v]) = (weights[u] + weight, weights[v] + weight);
        }
        let has_anchor = graph.is_anchored && !graph.rows.is_empty();
        let mut leaders = Vec::from_iter(0..weights.len());
        leaders[usize::from(has_anchor)..].sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        let wanted = if shard.count > 1 {
            1 + shard.count.ilog2() as usize + SHARD_BITS
        } else {
            has_anchor.into()
        };
        leaders.truncate(wanted.min(MOST_LEADERS).min(weights.len() - 1));
        leaders
    }

    /// A shard's placements of the leaders, each under a leading 1. The first leader is on side 0.
    pub fn branches(&self, shard: Shard) -> Vec<u64> {
        let depth = self.leaders.len().max(1);
        // Mixing deals each shard good placements and bad ones.
        let dealt = |sides: &u64| {
            (sides ^ sides >> 2 ^ sides >> 5 ^ sides >> 9) % shard.count == shard.index
        };
        (0..1 << (depth - 1)).filter(dealt).map(|sides| 1 << depth | sides).collect()
    }

    /// With the ends as places.
    pub fn weighted_edges<'a>(
        &'a self,
        graph: &'a Graph,
    ) -> impl Iterator<Item = ([usize; 2], &'a [i64])> {
        let ends = |edge: usize| graph.edges[edge].map(|vertex| self.places[vertex as usize]);
        self.edges
            .iter()
            .map(move |&edge| (ends(edge), row(&graph.weights, graph.objectives(), edge)))
    }

    /// `order` is the place that each bit of `path` stands for.
    pub fn write_cut(&self, mut path: u128, order: &[usize], cut: &mut [u64]) {
        while path != 0 {
            cuts::flip(cut, self.vertices[order[path.trailing_zeros() as usize]]);
            path &= path - 1;
        }
    }
}
