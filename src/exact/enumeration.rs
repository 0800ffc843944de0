//! Gray-code enumeration of all cuts (Knuth, volume 4A). Each placement of the first vertices
//! is one flip from the last. Under it the last few are searched depth first, skipping every
//! subtree whose upper bound is dominated, or that cannot meet a constraint.

use crate::backend::starts::split;
use crate::params::proof_checkpoint::{Assignment, ProofCheckpoint, Shard};
use crate::pareto::front::{self, Front, Screen};
use crate::pareto::points::{Points, Verdict};
use crate::pareto::{covers, row};
use crate::problem::context::Context;
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::problem::rows::Row;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::{HEAD_START, Prover, Step, width};
use crate::subsolver::task::{Sharing, WorkEstimate};
use crate::support::error::{Result, ensure};
use std::ops::Range;

const MAX_VERTICES: usize = 48;
/// The vertices that are searched depth first.
const TAIL: usize = 9;
/// Subtrees of fewer vertices are not worth a bound.
const BOUNDED_TAIL: usize = 2;
const WORK_PER_PIECE: f64 = 1e5;
/// Up to this many vertices, it is too quick to be worth a probe.
pub const UNPROBED_VERTICES: usize = 14;
const PROBES: u64 = 16;
/// Its bounds leave about this share of the modelled work, and hardly ever less than the second.
const USUAL_SHARE: f64 = 0.1;
const LEAST_SHARE: f64 = 0.02;

/// The modelled nanoseconds for all cuts.
pub fn cost(graph: &Graph) -> f64 {
    (graph.vertices as f64 - 1.0).exp2() * front::search_cost(graph.objectives()) / 5.0
}

pub struct Enumeration {
    vertices: usize,
    objectives: usize,
    tail: usize,
    /// Vertices × vertices × objectives, from the last vertex back, and doubled.
    weights: Vec<i64>,
    /// For each count of last vertices and each objective: the most that their edges among each
    /// other can add to the sum of their gains.
    slack: Vec<i64>,
    /// For each count of last vertices and each row: the least and the most that they can add.
    rests: Vec<[i64; 2]>,
    position: u64,
    /// The codes that this run has visited.
    visited: u64,
    fingerprint: u64,
    budget: ProofBudget,
    /// In modelled nanoseconds, for all codes.
    estimate: f64,
    is_probed: bool,
    head_start: f64,
}

impl Enumeration {
    pub fn new(graph: &Graph, budget: ProofBudget, assignment: &Assignment) -> Result<Self> {
        let (vertices, objectives) = (graph.vertices, graph.objectives());
        ensure!(vertices <= MAX_VERTICES, TooHard, "{vertices} vertices are too many to enumerate");
        let is_probed = vertices <= UNPROBED_VERTICES;
        let least = cost(graph) * if is_probed { 1.0 } else { LEAST_SHARE };
        { budget }.spend(least, || format!("enumerating {vertices} vertices"))?;
        let fingerprint = graph.fingerprint();
        let position = assignment
            .proof_checkpoint_for(fingerprint, Shard::default())
            .map_or(0, |proof_checkpoint| proof_checkpoint.enumerated);
        let mut weights = vec![0; vertices * vertices * objectives];
        for (ends, edge_weights) in graph.weighted_edges() {
            let [a, b] = ends.map(|vertex| vertices - 1 - vertex);
            for (k, weight) in edge_weights.iter().enumerate() {
                weights[(a * vertices + b) * objectives + k] = 2 * weight;
                weights[(b * vertices + a) * objectives + k] = 2 * weight;
            }
        }
        let tail = TAIL.min(vertices - 1);
        // With a single code there is no front yet to bound by.
        let bounded = if tail + 1 == vertices { 0 } else { tail };
        let mut slack = vec![0; (bounded + 1) * objectives];
        let mut inner = vec![0; 1 << bounded];
        for k in 0..objectives {
            for set in 1..inner.len() {
                // The pairs in a set are those without its first, or without its last, or both.
                let (low, high) = (set.trailing_zeros() as usize, set.ilog2() as usize);
                let (without_low, without_high) = (set & (set - 1), set ^ 1 << high);
                inner[set] = inner[without_low] + inner[without_high]
                    - inner[without_low & without_high]
                    - weights[(low * vertices + high) * objectives + k];
                let best = slack[high * objectives + k].max(inner[set]);
                slack[(high + 1) * objectives + k] = slack[(high + 1) * objectives + k].max(best);
            }
        }
        let rest = |free: usize, row: &Row| {
            let terms = row.terms.iter().filter(|term| term.0 as usize >= vertices - free);
            Row { terms: terms.copied().collect(), ..*row }.range()
        };
        let rests =
            (0..=tail).flat_map(|free| graph.rows.iter().map(move |row| rest(free, row))).collect();
        Ok(Self {
            vertices,
            objectives,
            tail,
            weights,
            slack,
            rests,
            position: position.min((1 << (vertices - 1 - tail)) - 1),
            visited: 0,
            fingerprint,
            budget,
            estimate: USUAL_SHARE * cost(graph),
            is_probed,
            head_start: HEAD_START * (USUAL_SHARE * cost(graph)).min(budget.nanoseconds),
        })
    }

    fn codes(&self) -> u64 {
        1 << (self.vertices - 1 - self.tail)
    }

    /// Measures its work on a few codes, as that depends on how well the front bounds them.
    fn probe(&mut self, front: &Front, graph: &Graph) -> Result<Step> {
        let mut work = 0.0;
        for code in (0..PROBES).map(|probe| split(0, probe) % self.codes()) {
            work += self.visit(code..code + 1, graph, front)?.work;
        }
        (self.estimate, self.is_probed) = (work / PROBES as f64 * self.codes() as f64, true);
        let what = || format!("enumerating {} vertices", self.vertices);
        { self.budget }.spend(self.estimate_work().remaining, what).map(|()| Step::of(work))
    }

    /// The bit of a vertex that is numbered from the last one back.
    fn bit(&self, vertex: usize) -> u64 {
        cuts::bit(self.vertices - 1 - vertex)
    }

    fn weights_at(&self, vertex: usize) -> &[i64] {
        row(&self.weights, self.vertices * self.objectives, vertex)
    }

    fn visit(&self, codes: Range<u64>, graph: &Graph, front: &Front) -> Result<ChunkResult> {
        let objectives = self.objectives;
        let mut cut = (codes.start ^ codes.start >> 1) << self.tail << (64 - self.vertices);
        let mut gains = vec![0; self.vertices * objectives];
        graph.flip_gains(&[cut], &mut gains);
        // The value, and then the gains from the last vertex back.
        let mut state = graph.evaluate(&[cut])?;
        state.extend(gains.rchunks_exact(objectives).flatten());
        let mut search = TailSearch {
            enumeration: self,
            rows: &graph.rows,
            // Until a cut reaches the floors, the nearest is of interest too.
            floors: if front.wanted() > 0 { &graph.floors } else { &[] },
            screen: front.screen(),
            admitted: Points::new(objectives, 1),
            bound: vec![0; objectives],
            nodes: 0,
        };
        let mut stack = vec![0; (self.tail + 1) * (self.tail + 1) * objectives];
        for code in codes.clone() {
            if code > codes.start {
                let flipped = self.tail + code.trailing_zeros() as usize;
                cut ^= self.bit(flipped);
                self.flip(flipped, cut, &mut state);
            }
            search.descend(self.tail, cut, &state, &mut stack)?;
        }
        let each = 2.0 * objectives as f64 + front::search_cost(objectives) / 8.0;
        Ok(ChunkResult { admitted: search.admitted, work: search.nodes as f64 * each })
    }

    /// Brings `state` up to date with `cut`, in which `flipped` has just changed sides.
    fn flip(&self, flipped: usize, cut: u64, state: &mut [i64]) {
        let (value, gains) = state.split_at_mut(self.objectives);
        for (value, gain) in value.iter_mut().zip(&mut gains[flipped * self.objectives..]) {
            (*value, *gain) = (*value + *gain, -*gain);
        }
        let side = |vertex| cut & self.bit(vertex) != 0;
        let rows = gains.chunks_exact_mut(self.objectives);
        for (vertex, (gains, weights)) in
            rows.zip(self.weights_at(flipped).chunks(self.objectives)).enumerate()
        {
            let sign = if side(vertex) == side(flipped) { 1 } else { -1 };
            gains.iter_mut().zip(weights).for_each(|(gain, weight)| *gain += sign * weight);
        }
    }
}

impl Prover for Enumeration {
    fn estimate_work(&self) -> WorkEstimate {
        let fraction = self.position as f64 / self.codes() as f64;
        WorkEstimate {
            remaining: self.estimate * (1.0 - fraction),
            head_start: self.head_start,
            sharing: Sharing::Alone,
            fraction,
        }
    }

    fn advance(&mut self, front: &mut Front, context: &Context, _: bool) -> Result<Step> {
        if !self.is_probed {
            return self.probe(front, context.graph);
        }
        let each = self.estimate / self.codes() as f64;
        let piece = (WORK_PER_PIECE / each).max(1.0) as usize;
        // The first rounds are small, because an empty front screens nothing out.
        let len = ((piece * width(each * self.visited as f64)) as u64).min(2 + 3 * self.visited);
        let len = len
            .min((context.epoch as u64 >> (self.tail + 1)).max(1))
            .min(self.codes() - self.position);
        let tasks = context.workers.map_ranges(len as usize, piece, |range| {
            let codes = self.position + range.start as u64..self.position + range.end as u64;
            self.visit(codes, context.graph, front).map(|visit| visit.admitted)
        });
        front.merge(tasks, context.workers)?;
        (self.position, self.visited) = (self.position + len, self.visited + len);
        Ok(Step { is_done: self.position == self.codes(), ..Step::of(each * len as f64) })
    }

    fn proof_checkpoint(&self) -> Option<ProofCheckpoint> {
        (self.position > 0).then(|| ProofCheckpoint {
            fingerprint: self.fingerprint,
            enumerated: self.position,
            ..ProofCheckpoint::default()
        })
    }
}

struct ChunkResult {
    admitted: Points,
    work: f64,
}

struct TailSearch<'a> {
    enumeration: &'a Enumeration,
    rows: &'a [Row],
    floors: &'a [i64],
    screen: Screen<'a>,
    admitted: Points,
    bound: Vec<i64>,
    nodes: u64,
}

impl TailSearch<'_> {
    /// Whether every row can still be met by the last `free` vertices.
    #[inline(always)]
    fn may_hold(&self, free: usize, cut: u64) -> bool {
        let rests = &self.enumeration.rests[free * self.rows.len()..];
        self.rows.iter().zip(rests).all(|(row, [least, most])| {
            (row.lower - most..=row.upper - least).contains(&row.sum(&[cut]))
        })
    }

    /// Visits every placement of the last `free` vertices, which are on side 0 in `cut`.
    fn descend(&mut self, free: usize, cut: u64, state: &[i64], stack: &mut [i64]) -> Result<()> {
        let Enumeration { objectives, ref slack, .. } = *self.enumeration;
        let (value, gains) = state.split_at(objectives);
        self.nodes += 1;
        if free == 0 {
            let verdict = self.screen.judge(value);
            if matches!(verdict, Verdict::Dominated)
                || !covers(value, self.floors)
                || !self.may_hold(0, cut)
            {
                return Ok(());
            }
            return self.admitted.push_if(verdict, value, &[cut]);
        }
        if free >= BOUNDED_TAIL && slack.len() > objectives {
            for (k, bound) in self.bound.iter_mut().enumerate() {
                let best_gains = (0..free).map(|vertex| gains[vertex * objectives + k].max(0));
                *bound = value[k] + slack[free * objectives + k] + best_gains.sum::<i64>();
            }
            if !covers(&self.bound, self.floors)
                || matches!(self.screen.judge(&self.bound), Verdict::Dominated)
                || !self.may_hold(free, cut)
            {
                return Ok(());
            }
        }
        let vertex = free - 1;
        self.descend(vertex, cut, state, stack)?;
        let (moved, stack) = stack.split_at_mut(free * objectives);
        let (moved_value, moved_gains) = moved.split_at_mut(objectives);
        for (k, moved) in moved_value.iter_mut().enumerate() {
            *moved = value[k] + gains[vertex * objectives + k];
        }
        let changes = gains.iter().zip(self.enumeration.weights_at(vertex));
        moved_gains
            .iter_mut()
            .zip(changes)
            .for_each(|(moved, (gain, weight))| *moved = gain - weight);
        self.descend(vertex, cut | self.enumeration.bit(vertex), moved, stack)
    }
}
