//! From placements of the core to cuts, which are scored in exact integers.
//!
//! The fringe has a Pareto set for each placement of each table's scope. Their sums are formed table by
//! table, as far as they can still reach the half-space.

use super::depth_first::Node;
use super::graph_core::GraphCore;
use super::ising_model::ScalarisedIsing;
use super::work_sharing::LeafResult;
use crate::exact::bucket_elimination::tables::Tables;
use crate::params::proof_checkpoint::HalfSpace;
use crate::pareto::front::{Front, search_cost};
use crate::pareto::points::{Points, Verdict};
use crate::pareto::weighted_sum;
use crate::pareto::{filter, row};
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::support::error::{Result, ensure};
use crate::support::workers::Workers;

/// One placement's sums cannot pause.
const MOST_SUMS: usize = 1 << 20;
/// Fewer sums than this are not worth filtering.
const FILTERED_SUMS: usize = 16;

/// The points of a set, best first in one direction.
struct Ranking {
    best: f64,
    /// How far each falls short of the best, and which it is.
    points: Vec<(f64, usize)>,
}

pub struct FringeCompletion {
    /// For each root and each of its sets.
    rankings: Vec<Vec<Ranking>>,
}

/// The sums so far. In place of a cut, each has its place among the links.
struct PartialSums {
    points: Points,
    links: Vec<BackPointer>,
}

struct BackPointer {
    earlier: usize,
    point: usize,
    loss: f64,
}

/// The modelled nanoseconds for a leaf, at the least.
pub fn leaf_cost(core: &GraphCore, graph: &Graph) -> f64 {
    let each_edge = if core.fringe.is_some() { 1.0 } else { 0.15 };
    search_cost(graph.objectives())
        + each_edge * (core.edges.len() * graph.objectives()) as f64
        + 40.0 * core.roots.len() as f64
}

impl FringeCompletion {
    pub fn new(core: &GraphCore, weights: &[f64]) -> Self {
        let rank = |points: &[i64]| {
            let mut points: Vec<_> = points
                .chunks_exact(weights.len())
                .map(|point| weighted_sum(weights, point))
                .zip(0..)
                .collect();
            points.sort_by(|a, b| b.0.total_cmp(&a.0));
            let best = points.first().map_or(f64::NEG_INFINITY, |point| point.0);
            Ranking {
                best,
                points: points
                    .into_iter()
                    .map(|(weighted_sum, point)| (best - weighted_sum, point))
                    .collect(),
            }
        };
        let root = |tables: &Tables, root: usize| {
            (0..tables.plan[root].sets()).map(|set| rank(tables.set(root, set))).collect()
        };
        Self {
            rankings: core
                .fringe
                .iter()
                .flat_map(|tables| core.roots.iter().map(move |&own| root(tables, own)))
                .collect(),
        }
    }

    /// The cuts over these leaves that the front admits. Of those in the half-space, none is missed.
    pub fn admitted(
        &self,
        leaves: &[Node],
        half_space: &HalfSpace,
        ising: &ScalarisedIsing,
        core: &GraphCore,
        graph: &Graph,
        front: &Front,
    ) -> Result<LeafResult<Points>> {
        let mut packed = vec![0; leaves.len() * graph.words()];
        let mut work = leaves.len() as f64 * leaf_cost(core, graph);
        let cuts = packed.chunks_exact_mut(graph.words());
        cuts.zip(leaves).for_each(|(cut, leaf)| core.write_cut(leaf.path, &ising.order, cut));
        let Some(tables) = &core.fringe else {
            packed
                .chunks_exact_mut(graph.words())
                .for_each(|cut| cuts::canonicalize(cut, graph.vertices));
            return Ok(LeafResult {
                found: front.admitted(&graph.evaluate(&packed)?, &packed)?,
                work,
            });
        };
        let (mut found, mut screen) =
            (Points::new(graph.objectives(), graph.words()), front.screen());
        let mut chosen = vec![0; tables.plan.len()];
        for placed in packed.chunks_exact(graph.words()) {
            let PartialSums { points, links } =
                self.sums(placed, half_space, ising.doubt, core, graph)?;
            work +=
                30.0 * links.len() as f64 + search_cost(graph.objectives()) * points.len() as f64;
            for sum in (0..points.len())
                .filter(|&sum| matches!(screen.judge(points.value(sum)), Verdict::New))
            {
                let (mut link, mut cut) = (points.cuts[sum] as usize, placed.to_vec());
                for &root in core.roots.iter().rev() {
                    (chosen[root], link) = (links[link].point, links[link].earlier);
                }
                tables.trace(&mut chosen, &mut cut);
                cuts::canonicalize(&mut cut, graph.vertices);
                found.push(points.value(sum), &cut)?;
            }
        }
        Ok(LeafResult { found, work })
    }

    fn sums(
        &self,
        placed: &[u64],
        half_space: &HalfSpace,
        doubt: f64,
        core: &GraphCore,
        graph: &Graph,
    ) -> Result<PartialSums> {
        let (objectives, tables) =
            (graph.objectives(), core.fringe.as_ref().expect("only a fringe has sums"));
        let side_of = |vertex: u32| cuts::side(placed, vertex as usize);
        let mut sum = vec![0; objectives];
        for &edge in core
            .edges
            .iter()
            .filter(|&&edge| side_of(graph.edges[edge][0]) != side_of(graph.edges[edge][1]))
        {
            sum.iter_mut()
                .zip(row(&graph.weights, objectives, edge))
                .for_each(|(sum, weight)| *sum += weight);
        }
        let sets: Vec<_> =
            core.roots.iter().map(|&root| tables.plan[root].set_for(side_of)).collect();
        let best: f64 =
            self.rankings.iter().zip(&sets).map(|(rankings, &set)| rankings[set].best).sum();
        let best = best + weighted_sum(&half_space.weights, &sum);
        // An endless threshold asks for the best sum alone.
        let slack = if half_space.threshold.is_finite() {
            best + doubt - half_space.threshold
        } else {
            0.0
        };
        let mut links = vec![BackPointer { earlier: 0, point: 0, loss: 0.0 }];
        let (mut points, mut next) = (Points::new(objectives, 1), Points::new(objectives, 1));
        points.push(&sum, &[0])?;
        for ((&root, &set), rankings) in core.roots.iter().zip(&sets).zip(&self.rankings) {
            next.truncate(0);
            for (values, &earlier) in points.values.chunks_exact(objectives).zip(&points.cuts) {
                let lost = links[earlier as usize].loss;
                for &(loss, point) in
                    rankings[set].points.iter().take_while(|point| lost + point.0 <= slack)
                {
                    let terms = values.iter().zip(row(tables.set(root, set), objectives, point));
                    sum.iter_mut().zip(terms).for_each(|(sum, (a, b))| *sum = a + b);
                    next.push(&sum, &[links.len() as u64])?;
                    links.push(BackPointer {
                        earlier: earlier as usize,
                        point: tables.first_point(root, set) + point,
                        loss: lost + loss,
                    });
                }
                ensure!(
                    links.len() <= MOST_SUMS,
                    TooHard,
                    "the fringe has too many ways to complete a placement of the core"
                );
            }
            match next.len() > FILTERED_SUMS.max(points.len()) {
                true => points = next.select(&filter::best_of(&next, &Workers::new(1))?)?,
                false => std::mem::swap(&mut points, &mut next),
            }
        }
        Ok(PartialSums { points, links })
    }
}
