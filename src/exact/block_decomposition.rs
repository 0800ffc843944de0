//! Decomposition into biconnected blocks (Hopcroft and Tarjan 1973), for a graph with several dense ones.
//!
//! Each block can be turned around by itself, so the front is that of the sums of the blocks' fronts.

use super::portfolio::Portfolio;
use crate::params::proof_checkpoint::Assignment;
use crate::pareto::front::Front;
use crate::pareto::pareto_sum::{self, Origin, ParetoSum};
use crate::pareto::points::Points;
use crate::pareto::row;
use crate::pareto::window::Window;
use crate::problem::context::Context;
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::{Prover, Step};
use crate::subsolver::task::{Sharing, WorkEstimate};
use crate::support::error::{Result, ensure};
use crate::support::memory;
use std::sync::Arc;

/// A block is dense from this many edges for each vertex. No lattice in a plane of squares is.
const DENSE_EDGES: usize = 2;
const MOST_VERTICES: usize = 5000;
const MOST_EDGES: usize = 200_000;
const MOST_PARTS: usize = 64;
/// The members whose cuts start a block's front, and those that get their cuts in one piece of work.
const PIECE: usize = 1 << 14;

/// The edges of each block, with a block before those that hang from it. Its first vertex is the one
/// that it hangs by.
fn blocks_of(graph: &Graph) -> Vec<(u32, Vec<usize>)> {
    let mut around = vec![Vec::new(); graph.vertices];
    for (edge, &[u, v]) in graph.edges.iter().enumerate() {
        around[u as usize].push((v as usize, edge));
        around[v as usize].push((u as usize, edge));
    }
    let (mut depths, mut lows) = (vec![usize::MAX; graph.vertices], vec![0; graph.vertices]);
    let (mut blocks, mut open) = (Vec::new(), Vec::new());
    for root in 0..graph.vertices {
        // Each vertex of the path, and where the edges that were opened with it begin.
        let mut path = Vec::from_iter((depths[root] == usize::MAX).then_some((root, 0)));
        depths[root] = if path.is_empty() { depths[root] } else { 0 };
        while let Some(&(vertex, first)) = path.last() {
            match around[vertex].pop() {
                Some((other, edge)) if depths[other] == usize::MAX => {
                    (depths[other], lows[other]) = (path.len(), path.len() - 1);
                    path.push((other, open.len()));
                    open.push(edge);
                }
                Some((other, edge)) if depths[other] + 1 < depths[vertex] => {
                    lows[vertex] = lows[vertex].min(depths[other]);
                    open.push(edge);
                }
                Some(_) => {}
                None => {
                    path.pop();
                    let Some(&(parent, _)) = path.last() else { break };
                    lows[parent] = lows[parent].min(lows[vertex]);
                    blocks.extend(
                        (lows[vertex] == depths[parent])
                            .then(|| (parent as u32, open.split_off(first))),
                    );
                }
            }
        }
    }
    blocks.reverse();
    blocks
}

struct Block {
    part: usize,
    /// The part's number for the first vertex. The others follow it.
    first: usize,
    vertices: Vec<u32>,
}

/// One dense block, or all the thin ones side by side.
struct Part {
    graph: Graph,
    portfolio: Portfolio,
    front: Front,
    /// The whole front's arrivals when this one last took its cuts.
    arrivals: usize,
}

pub struct BlockDecomposition {
    blocks: Vec<Block>,
    /// Those that are not yet proven, the next one last.
    parts: Vec<Part>,
    /// For each part that is, in order: its front, and then the front of its sums with all before it.
    fronts: Vec<Points>,
    sums: Vec<Points>,
    summing: Option<ParetoSum>,
    delivered: usize,
    budget: ProofBudget,
    work: f64,
}

impl BlockDecomposition {
    /// `None` unless there are two dense blocks.
    pub fn new(graph: &Graph, budget: ProofBudget) -> Result<Option<Self>> {
        if !graph.rows.is_empty()
            || !(super::enumeration::UNPROBED_VERTICES + 1..=MOST_VERTICES)
                .contains(&graph.vertices)
            || graph.edges.len() > MOST_EDGES
        {
            return Ok(None);
        }
        let (mut blocks, mut lists) = (Vec::new(), vec![(0, Vec::new())]);
        for (top, edges) in blocks_of(graph) {
            let mut vertices: Vec<_> = edges.iter().flat_map(|&edge| graph.edges[edge]).collect();
            vertices.sort_unstable_by_key(|&vertex| (vertex != top, vertex));
            vertices.dedup();
            let is_dense = edges.len() >= DENSE_EDGES * vertices.len();
            lists.extend(is_dense.then_some((0, Vec::new())));
            let part = if is_dense { lists.len() - 1 } else { 0 };
            let (first, list) = &mut lists[part];
            let own = |vertex: u32| {
                (*first
                    + if vertex == top {
                        0
                    } else {
                        1 + vertices[1..].partition_point(|&other| other < vertex)
                    }) as u32
            };
            list.extend(
                edges
                    .iter()
                    .map(|&edge| (graph.edges[edge].map(own), edge))
                    .map(|([u, v], edge)| ([u.min(v), u.max(v)], edge)),
            );
            blocks.push(Block { part, first: *first, vertices });
            *first += blocks[blocks.len() - 1].vertices.len();
        }
        if !(3..=MOST_PARTS).contains(&lists.len()) {
            return Ok(None);
        }
        let part = |(vertices, mut list): (usize, Vec<([u32; 2], usize)>)| {
            list.sort_unstable();
            let weights = list
                .iter()
                .flat_map(|edge| row(&graph.weights, graph.objectives(), edge.1))
                .copied()
                .collect();
            let edges = list.iter().map(|edge| edge.0).collect();
            let (rows, frame) = (Arc::default(), graph.frame.clone());
            let graph = Graph {
                vertices: vertices.max(1),
                is_anchored: false,
                edges,
                weights,
                rows,
                floors: Vec::new(),
                frame,
            };
            let portfolio = Portfolio::new(&graph, budget, &Assignment::default());
            portfolio.check().map(|()| Part {
                front: Front::new(graph.objectives(), graph.words()),
                graph,
                portfolio,
                arrivals: 0,
            })
        };
        let parts = lists.into_iter().rev().map(part).collect::<Result<_>>()?;
        Ok(Some(Self {
            blocks,
            parts,
            fronts: Vec::new(),
            sums: Vec::new(),
            summing: None,
            delivered: 0,
            budget,
            work: 0.0,
        }))
    }

    fn prove_part(&mut self, whole: &Front, context: &Context, is_ripe: bool) -> Result<f64> {
        let (index, workers) = (self.fronts.len(), context.workers);
        let Part { graph, portfolio, front, arrivals } =
            self.parts.last_mut().expect("one is left");
        if std::mem::replace(arrivals, whole.arrivals()) != whole.arrivals() {
            let members = whole.members(PIECE, workers)?;
            let mut packed = memory::filled(members.len() * graph.words(), 0)?;
            for (own, cut) in
                packed.chunks_exact_mut(graph.words()).zip(members.cuts.chunks_exact(members.words))
            {
                let blocks = self.blocks.iter().filter(|block| block.part == index);
                let vertices = blocks.flat_map(|block| (block.first..).zip(&block.vertices));
                vertices
                    .filter(|(_, vertex)| cuts::side(cut, **vertex as usize))
                    .for_each(|(place, _)| cuts::flip(own, place));
                cuts::canonicalize(own, graph.vertices);
            }
            front.absorb(&front.admitted(&graph.evaluate(&packed)?, &packed)?, workers)?;
        }
        let step = portfolio.advance(front, &Context { graph, ..*context }, is_ripe)?;
        let bytes = 64 * front.len() * (graph.objectives() + graph.words());
        ensure!(
            bytes <= self.budget.bytes,
            TooHard,
            "the front of a block needs more than memory_limit leaves it"
        );
        if step.is_done {
            self.fronts.push(front.members(usize::MAX, workers)?);
            self.parts.pop();
        }
        Ok(step.work)
    }

    fn sum(&mut self, context: &Context) -> Result<f64> {
        let (own, mut work) = (&self.fronts[self.sums.len()], 0.0);
        if self.summing.is_none() {
            let earlier = self
                .sums
                .last()
                .map_or(&[0; crate::MAX_OBJECTIVES][..own.objectives], |sums| &sums.values);
            work = pareto_sum::cost(earlier.len() / own.objectives * own.len(), own.objectives);
            self.budget.spend(work, || "adding up the fronts of the blocks".into())?;
            self.summing = Some(ParetoSum::new(
                &[[earlier, &own.values]],
                own.objectives,
                &Window::default(),
                context.workers,
            )?);
        }
        let mut summing = self.summing.take().expect("it has begun");
        let is_done = summing.advance(context.workers)?;
        let bytes = 32 * summing.front.len() * (own.objectives + 1);
        ensure!(
            bytes <= self.budget.bytes,
            TooHard,
            "the sums of the blocks need more than memory_limit leaves them"
        );
        if is_done {
            self.sums.push(summing.front.all_members()?)
        } else {
            self.summing = Some(summing)
        }
        Ok(work)
    }

    fn deliver(&mut self, front: &mut Front, context: &Context) -> Result<Step> {
        let (graph, last) = (context.graph, &self.sums[self.sums.len() - 1]);
        let points = self.delivered..last.len().min(self.delivered + PIECE.min(context.epoch));
        let mut packed = memory::filled(points.len() * graph.words(), 0)?;
        for (cut, mut point) in packed.chunks_exact_mut(graph.words()).zip(points.clone()) {
            let mut own = vec![&[][..]; self.sums.len()];
            for part in (0..self.sums.len()).rev() {
                let origin = Origin::unpacked(self.sums[part].cuts[point]);
                (point, own[part]) = (origin.points[0], self.fronts[part].cut(origin.points[1]));
            }
            for Block { part, first, vertices } in &self.blocks {
                let is_turned =
                    cuts::side(cut, vertices[0] as usize) != cuts::side(own[*part], *first);
                let moved = (*first..)
                    .zip(vertices)
                    .skip(1)
                    .filter(|&(place, _)| cuts::side(own[*part], place) != is_turned);
                moved.for_each(|(_, &vertex)| cuts::flip(cut, vertex as usize));
            }
            cuts::canonicalize(cut, graph.vertices);
        }
        let values = &last.values[points.start * last.objectives..points.end * last.objectives];
        front.absorb(&front.admitted(values, &packed)?, context.workers)?;
        self.delivered = points.end;
        Ok(Step { is_done: points.end == last.len(), ..Step::default() })
    }
}

impl Prover for BlockDecomposition {
    fn estimate_work(&self) -> WorkEstimate {
        let estimates = self.parts.iter().map(|part| part.portfolio.estimate_work());
        let (own, remaining) = (
            estimates.clone().next_back(),
            estimates.map(|estimate_work| estimate_work.remaining).sum::<f64>(),
        );
        let fraction = self.work / (self.work + remaining).max(1.0);
        WorkEstimate {
            remaining,
            head_start: own.map_or(0.0, |own| own.head_start),
            sharing: Sharing::Alone,
            fraction,
        }
    }

    fn advance(&mut self, front: &mut Front, context: &Context, is_ripe: bool) -> Result<Step> {
        let work = match self.parts.is_empty() {
            false => self.prove_part(front, context, is_ripe)?,
            true if self.sums.len() < self.fronts.len() => self.sum(context)?,
            true => return self.deliver(front, context),
        };
        self.work += work;
        Ok(Step::of(work))
    }
}
