//! Solves weighted sums by maximum flows: exactly if no cycle is frustrated, and otherwise as far as
//! roof duality settles the vertices of the incumbent.

use super::multi_start::{LocalSearch, MultiStart, SearchRun};
use crate::presolve::cut_network::{self, CutNetwork};
use crate::problem::graph::Graph;
use crate::subsolver::evaluator::mixed;
use crate::subsolver::settings::Settings;
use crate::subsolver::task::Subsolver;
use crate::subsolver::weight_sampler::WeightVector;
use crate::support::error::Result;
use crate::support::memory;
use rand::RngExt;

/// The sizes of a sum's weights add up to this.
const TOTAL: f64 = (1u64 << 54) as f64;
/// Building a network costs as much as this many rounds, and a typical flow takes this many.
const BUILDING_ROUNDS: f64 = 3.0;
const TYPICAL_ROUNDS: f64 = 8.0;

/// Mixes the weights of an edge to a whole number.
fn mixer(graph: &Graph, mut factors: Vec<f64>) -> impl Fn(&[i64]) -> i64 + Clone + use<> {
    let total: f64 = graph.weighted_edges().map(|it| mixed(it.1, &factors).abs()).sum();
    factors.iter_mut().for_each(|factor| *factor *= TOTAL / total.max(f64::MIN_POSITIVE.sqrt()));
    move |weights| mixed(weights, &factors) as i64
}

pub fn make(graph: &Graph, settings: &Settings) -> Option<Box<dyn Subsolver>> {
    if !settings.uses_adjacency || graph.objectives() == 1 || !cut_network::suits(graph) {
        return None;
    }
    let least_work = (BUILDING_ROUNDS + TYPICAL_ROUNDS) * cut_network::round_cost(graph);
    let is_solvable = |k: usize| matches!(cut_network::gauge(graph, |it| it[k]), Ok(Some(_)));
    let has_edges =
        |k: usize| graph.weighted_edges().skip(graph.anchor_edges()).any(|it| it.1[k] != 0);
    let layers = 0..graph.objectives();
    // Layers without frustration may still turn different vertices, and then their sums have some.
    let evenly =
        || graph.limits().into_iter().map(|[least, most]| 1.0 / (most - least).max(1) as f64);
    if layers.clone().all(is_solvable)
        && matches!(cut_network::gauge(graph, mixer(graph, evenly().collect())), Ok(Some(_)))
    {
        return Some(MultiStart::<MinimumCuts>::specialist(least_work));
    }
    let pays = layers.clone().all(|k| cut_network::has_strong_fields(graph, |it| it[k]))
        || layers.clone().any(|k| has_edges(k) && is_solvable(k));
    pays.then(|| MultiStart::<MinimumCuts>::boxed(2.0 * least_work))
}

#[derive(Default)]
struct MinimumCuts {
    direction: WeightVector,
    network: Option<CutNetwork>,
}

impl LocalSearch for MinimumCuts {
    const USES_ADJACENCY: bool = false;
    const NEEDS_FRONT: bool = false;

    fn begin(&mut self, run: &mut SearchRun) -> Result<()> {
        let graph = run.search.context.graph;
        self.direction = run.direction();
        let mut weight = mixer(graph, self.direction.factors().into());
        let mut gauge = cut_network::gauge(graph, &weight)?;
        if gauge.is_none()
            && (run.rng().random_ratio(1, 4) || !cut_network::has_strong_fields(graph, &weight))
        {
            // One layer may be free of frustration although the sum is not.
            let own = run.rng().random_range(0..graph.objectives() as u32) as usize;
            weight = mixer(graph, (0..graph.objectives()).map(|k| f64::from(k == own)).collect());
            gauge = cut_network::gauge(graph, &weight)?;
        }
        let pays = gauge.is_some() || cut_network::has_strong_fields(graph, &weight);
        run.count(
            if gauge.is_some() { 1.0 } else { 2.0 }
                * BUILDING_ROUNDS
                * cut_network::round_cost(graph),
        );
        self.network = pays.then(|| CutNetwork::new(graph, &weight, gauge)).transpose()?;
        Ok(())
    }

    fn step(&mut self, run: &mut SearchRun) -> Result<bool> {
        let Some(network) = &mut self.network else { return Ok(false) };
        let (work, is_done) = network.flow.advance();
        run.count(work);
        if is_done { self.offer(run).map(|()| false) } else { Ok(true) }
    }

    /// The labels of an unfinished flow give some cut, which is better than none.
    fn abandon(&mut self, run: &mut SearchRun) -> Result<()> {
        if run.front.len() == 0 { self.offer(run) } else { Ok(()) }
    }
}

impl MinimumCuts {
    fn offer(&mut self, run: &mut SearchRun) -> Result<()> {
        let graph = run.search.context.graph;
        let mut cut = memory::filled(graph.words(), 0)?;
        if run.front.len() > 0 {
            cut.copy_from_slice(run.incumbent(&self.direction).cut);
        }
        self.network.take().into_iter().for_each(|network| network.settle(&mut cut, graph));
        run.score(&mut cut, &self.direction)
    }
}
