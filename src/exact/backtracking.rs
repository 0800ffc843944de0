//! Backtracking (Golomb and Baumert 1965) over the feasible cuts alone, for rows that leave few.
//!
//! Vertices are placed in order, and a side is taken only if every row can still be met by the rest.
//! A branch that outgrows its piece of work hands back what it has not visited as new branches.

use crate::backend::starts::split;
use crate::pareto::front::{Front, Screen, search_cost};
use crate::pareto::points::Points;
use crate::pareto::{covers, row};
use crate::problem::context::Context;
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::problem::rows::Kind;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::{FIRST_WIDTH, HEAD_START, Prover, Step, width};
use crate::subsolver::task::{Sharing, WorkEstimate};
use crate::support::error::{Result, ensure};
use crate::support::memory;
use std::collections::BTreeMap;

const MAX_VERTICES: usize = 1024;
/// The work of each branch in a round.
const QUOTA: f64 = 5e5;
/// The estimate keeps this many placements for each number of vertices on side 1.
const SAMPLES: u64 = 4;
/// The work may come to this many times the budget, as the estimate is rough.
const DOUBT: f64 = 1.5;

/// Once a vertex is placed, a row's sum so far must lie between these.
struct PartialSumBound {
    row: usize,
    coefficient: i64,
    least: i64,
    most: i64,
}

/// What placing one vertex asks of the rows. Up to 64 that choose exactly one vertex are kept as bits.
#[derive(Default)]
struct VertexRows {
    bounds: Vec<PartialSumBound>,
    /// The choices that have this vertex, and those in which it is the last.
    choices: u64,
    closing: u64,
    /// The modelled nanoseconds to look at it, and then to put it on side 1.
    look: f64,
    place: f64,
}

impl VertexRows {
    /// `made` is the choices that have their vertex on side 1 already.
    #[inline(always)]
    fn allows(&self, side: i64, made: u64, sums: &[i64]) -> bool {
        let passes = |bound: &PartialSumBound| {
            (bound.least..=bound.most).contains(&(sums[bound.row] + side * bound.coefficient))
        };
        (if side == 1 { self.choices & made } else { self.closing & !made }) == 0
            && self.bounds.iter().all(passes)
    }

    fn add(&self, sums: &mut [i64], sign: i64) {
        self.bounds.iter().for_each(|bound| sums[bound.row] += sign * bound.coefficient);
    }
}

fn vertex_rows(graph: &Graph) -> Vec<VertexRows> {
    let mut vertex_rows: Vec<_> = (0..graph.vertices).map(|_| VertexRows::default()).collect();
    let mut bits = (0..u64::BITS).map(|place| 1 << place);
    for (index, row) in graph.rows.iter().enumerate() {
        let choice = (row.kind() == Kind::OneHot && row.lower == 1).then(|| bits.next()).flatten();
        let mut rest = row.range();
        for &(vertex, coefficient) in &row.terms {
            let own_rows = &mut vertex_rows[vertex as usize];
            rest = [rest[0] - coefficient.min(0), rest[1] - coefficient.max(0)];
            match choice {
                Some(bit) => {
                    own_rows.choices |= bit;
                    own_rows.closing |= if rest[1] == 0 { bit } else { 0 };
                }
                None => own_rows.bounds.push(PartialSumBound {
                    row: index,
                    coefficient,
                    least: row.lower - rest[1],
                    most: row.upper - rest[0],
                }),
            }
        }
    }
    for (vertex, own_rows) in vertex_rows.iter_mut().enumerate() {
        let bounds = own_rows.bounds.len() as f64;
        own_rows.look = 2.0 + 1.5 * bounds;
        own_rows.place =
            10.0 + 2.0 * bounds + 0.3 * ((graph.vertices - vertex) * graph.objectives()) as f64;
    }
    vertex_rows
}

/// The cuts that begin with the sides of the vertices before `next`.
struct Branch {
    next: usize,
    cut: Vec<u64>,
}

pub struct Backtracking {
    /// For each vertex.
    vertex_rows: Vec<VertexRows>,
    /// Vertices × vertices × objectives, doubled. Empty until the first round.
    weights: Vec<i64>,
    branches: Vec<Branch>,
    /// In modelled nanoseconds.
    estimate: f64,
    work: f64,
    budget: ProofBudget,
}

/// The size of the weights, and at most that of one branch's states.
fn table_bytes(graph: &Graph) -> usize {
    8 * graph.vertices * graph.vertices * graph.objectives()
}

fn leaf_cost(graph: &Graph) -> f64 {
    search_cost(graph.objectives()) / 10.0
}

impl Backtracking {
    pub fn new(graph: &Graph, mut budget: ProofBudget) -> Result<Self> {
        let (vertices, rows) = (graph.vertices, &*graph.rows);
        ensure!(
            vertices.max(rows.len()) <= MAX_VERTICES
                && (FIRST_WIDTH + 1) * table_bytes(graph) <= budget.bytes,
            TooHard,
            "{} constraints on {vertices} vertices are too many to list the feasible cuts",
            rows.len()
        );
        let vertex_rows = vertex_rows(graph);
        let estimate = estimate(graph, &vertex_rows, budget.nanoseconds);
        { budget }.spend(estimate, || "listing the feasible cuts, at the least,".into())?;
        budget.nanoseconds *= DOUBT;
        let root = Branch { next: 1, cut: vec![0; graph.words()] };
        let branches =
            Vec::from_iter(vertex_rows[0].allows(0, 0, &vec![0; rows.len()]).then_some(root));
        Ok(Self { vertex_rows, weights: Vec::new(), branches, estimate, work: 0.0, budget })
    }

    /// `start` is the values of the empty cut, and then its gains.
    fn visit(
        &self,
        branch: &Branch,
        start: &[i64],
        graph: &Graph,
        front: &Front,
    ) -> Result<BranchResult> {
        let mut search = BranchSearch {
            backtracking: self,
            graph,
            screen: front.screen(),
            has_floors: front.wanted() > 0,
            leaf_cost: leaf_cost(graph),
            sums: vec![0; graph.rows.len()],
            cut: branch.cut.clone(),
            states: vec![memory::collect(start.iter().copied())?],
            visit: BranchResult {
                admitted: Points::new(graph.objectives(), graph.words()),
                rest: Vec::new(),
                work: 0.0,
            },
        };
        let (mut ones, mut made) = (0, 0);
        for vertex in (1..branch.next).filter(|&vertex| cuts::side(&branch.cut, vertex)) {
            search.place(ones, vertex)?;
            (ones, made) = (ones + 1, made | self.vertex_rows[vertex].choices);
        }
        search.descend(ones, made, branch.next)?;
        Ok(search.visit)
    }
}

impl Prover for Backtracking {
    fn estimate_work(&self) -> WorkEstimate {
        let remaining = (self.estimate - self.work).max(0.0);
        let fraction = self.work / self.estimate.max(1.0);
        WorkEstimate {
            remaining,
            head_start: HEAD_START * self.estimate,
            sharing: Sharing::Alone,
            fraction,
        }
    }

    fn advance(&mut self, front: &mut Front, context: &Context, _: bool) -> Result<Step> {
        let (graph, objectives) = (context.graph, context.graph.objectives());
        if self.weights.is_empty() {
            self.weights = memory::filled(graph.vertices * graph.vertices * objectives, 0)?;
            for ([u, v], weights) in graph.weighted_edges() {
                let slots = self.weights[(u * graph.vertices + v) * objectives..].iter_mut();
                slots.zip(weights).for_each(|(slot, weight)| *slot = 2 * weight);
            }
        }
        let mut start = vec![0; objectives];
        start.extend(graph.row_sums(|weight| weight)?);
        let count = width(self.work).min(self.budget.bytes / table_bytes(graph) - 1);
        let mut branches = self.branches.split_off(self.branches.len().saturating_sub(count));
        let visits = context
            .workers
            .map_chunks(&mut branches, 1, |_, branch| self.visit(&branch[0], &start, graph, front));
        let (mut parts, mut work) = (Vec::new(), 0.0);
        for visit in visits {
            let BranchResult { admitted, rest, work: own } = visit?;
            self.branches.extend(rest);
            work += own;
            parts.push(Ok(admitted));
        }
        front.merge(parts, context.workers)?;
        self.work += work;
        if !self.branches.is_empty() {
            self.budget.spend(work, || "listing more of the feasible cuts".into())?;
        }
        Ok(Step { is_done: self.branches.is_empty(), ..Step::of(work) })
    }
}

/// Chen's heuristic sampling: it follows a few weighted placements for each number of vertices on
/// side 1, since a random path would all but miss the placements that make most of the tree.
fn estimate(graph: &Graph, vertex_rows: &[VertexRows], limit: f64) -> f64 {
    let mut placements = BTreeMap::from([((0, 0), (1.0, 0, vec![0; graph.rows.len()]))]);
    let (mut total, mut draws) = (0.0, (0..).map(|index| split(0, index)));
    for own_rows in &vertex_rows[1..] {
        let mut next: BTreeMap<(usize, u64), (f64, u64, Vec<i64>)> = BTreeMap::new();
        for ((ones, _), (weight, made, sums)) in placements {
            total += weight * own_rows.look;
            for (side, draw) in
                (0..2).filter(|&side| own_rows.allows(side, made, &sums)).zip(&mut draws)
            {
                total += weight * own_rows.place * side as f64;
                let (kept_weight, kept_made, kept_sums) =
                    next.entry((ones + side as usize, draw % SAMPLES)).or_default();
                *kept_weight += weight;
                if (draw >> 32) as f64 / 2f64.powi(32) * *kept_weight < weight {
                    *kept_made = made | (own_rows.choices * side as u64);
                    kept_sums.clone_from(&sums);
                    own_rows.add(kept_sums, side);
                }
            }
        }
        if total > limit {
            return total;
        }
        placements = next;
    }
    total + leaf_cost(graph) * placements.values().map(|placement| placement.0).sum::<f64>()
}

struct BranchResult {
    admitted: Points,
    rest: Vec<Branch>,
    work: f64,
}

struct BranchSearch<'a> {
    backtracking: &'a Backtracking,
    graph: &'a Graph,
    screen: Screen<'a>,
    /// Until a cut reaches the floors, the nearest is of interest too.
    has_floors: bool,
    leaf_cost: f64,
    sums: Vec<i64>,
    cut: Vec<u64>,
    /// After each vertex on side 1: the values, and then the gains of the later vertices.
    states: Vec<Vec<i64>>,
    visit: BranchResult,
}

impl BranchSearch<'_> {
    /// Puts `vertex` on side 1, after `ones` others.
    #[inline(always)]
    fn place(&mut self, ones: usize, vertex: usize) -> Result<()> {
        let (objectives, len) = (self.graph.objectives(), self.states[0].len());
        if self.states.len() == ones + 1 {
            self.states.push(memory::filled(len, 0)?);
        }
        let [state, next] = self.states.get_disjoint_mut([ones, ones + 1]).expect("both exist");
        let gains = row(state, objectives, vertex + 1);
        next.iter_mut()
            .zip(&*state)
            .zip(gains)
            .for_each(|((next, value), gain)| *next = value + gain);
        let weights =
            &row(&self.backtracking.weights, len - objectives, vertex)[(vertex + 1) * objectives..];
        let later = (vertex + 2) * objectives;
        for ((next, gain), weight) in next[later..].iter_mut().zip(&state[later..]).zip(weights) {
            *next = gain - weight;
        }
        self.backtracking.vertex_rows[vertex].add(&mut self.sums, 1);
        Ok(())
    }

    /// Visits every placement of the vertices from `first` on, which are on side 0 in the cut.
    fn descend(&mut self, ones: usize, made: u64, first: usize) -> Result<()> {
        let mut looks = 0.0;
        for (vertex, own_rows) in self.backtracking.vertex_rows.iter().enumerate().skip(first) {
            looks += own_rows.look;
            if own_rows.allows(1, made, &self.sums) {
                if self.visit.work > QUOTA {
                    self.visit.rest.push(Branch { next: vertex, cut: self.cut.clone() });
                    return Ok(());
                }
                self.visit.work += own_rows.place + std::mem::take(&mut looks);
                self.place(ones, vertex)?;
                cuts::flip(&mut self.cut, vertex);
                self.descend(ones + 1, made | own_rows.choices, vertex + 1)?;
                cuts::flip(&mut self.cut, vertex);
                own_rows.add(&mut self.sums, -1);
            }
            if !own_rows.allows(0, made, &self.sums) {
                self.visit.work += looks;
                return Ok(());
            }
        }
        let values = &self.states[ones][..self.graph.objectives()];
        self.visit.work += looks + self.leaf_cost;
        if self.has_floors && !covers(values, &self.graph.floors) {
            return Ok(());
        }
        self.visit.admitted.push_if(self.screen.judge(values), values, &self.cut)
    }
}
