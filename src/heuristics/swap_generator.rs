//! Lists swaps: a few flips that lead from one feasible cut to another.
//!
//! After a first flip, a swap takes a broken row and goes on with a flip that moves it the right way.
//! Under a cardinality or one-hot row that trades one vertex for another; under a knapsack row, one or
//! two items for one or two others; and in an assignment, two or three places.
//!
//! There are too many, so flips are ranked by their net gain, and the ranks within a swap may
//! multiply up to a given breadth. No swap is listed twice.

use crate::MAX_OBJECTIVES;
use crate::problem::activities::RowActivities;
use crate::problem::adjacency::Adjacency;
use crate::problem::graph::Graph;
use crate::problem::rows::Kind;
use crate::subsolver::evaluator::Evaluator;
use crate::subsolver::multipliers::{self, Multipliers};
use crate::subsolver::task::SearchContext;
use crate::support::error::Result;
use crate::support::memory;
use std::ops::Range;

const LONGEST_SWAP: usize = 8;
/// The flips that exchange two places of an assignment. No breadth cuts such a swap short.
const EXCHANGE: usize = 4;
/// What the breadth is divided by when a swap goes on after a choice: because a row is still
/// broken, or although none is.
const REPAIR_DIVISOR: f32 = 4.0;
const EXTENSION_DIVISOR: f32 = 16.0;

/// The modelled nanoseconds to list the swaps of one cut, roughly.
pub fn cost(graph: &Graph, breadth: f64) -> f64 {
    multipliers::cost(graph) + 10.0 * graph.vertices as f64 + 100.0 * breadth
}

#[derive(Default)]
pub struct SwapGenerator {
    pub activities: RowActivities,
    multipliers: Multipliers,
    /// Whether each row is one of the one-hot rows of an assignment.
    is_crossing: Vec<bool>,
    /// The vertices that the swap under way may not flip, and those that it has made so.
    is_closed: Vec<bool>,
    closed: Vec<u32>,
    /// Lists of vertices, each with its rank key in the high half.
    entries: Vec<u64>,
    /// The lists that have been needed: for each row the flips that lower it and those that raise it,
    /// and then all flips.
    lists: Vec<Option<Range<usize>>>,
}

/// What to list.
pub struct SwapRequest<'a> {
    pub evaluator: &'a Evaluator,
    pub factors: &'a [f64],
    pub breadth: f32,
    /// It settles ties in rank.
    pub salt: u32,
}

impl SwapGenerator {
    /// Calls `visit` with the vertices and the values of each swap that flips no tabu vertex, and
    /// gives the work. The row activities must be those of the evaluator's cut.
    pub fn list(
        &mut self,
        request: SwapRequest,
        search: &SearchContext,
        is_tabu: impl Fn(usize) -> bool,
        visit: impl FnMut(&[u32], &[i64]) -> Result<()>,
    ) -> Result<f64> {
        let graph = search.context.graph;
        if self.lists.is_empty() {
            let crosses = graph.rows.cross();
            self.is_crossing = memory::collect(
                graph.rows.iter().map(|row| crosses && row.kind() == Kind::OneHot),
            )?;
            self.is_closed = memory::filled(graph.vertices, false)?;
            self.closed = memory::with_capacity(graph.vertices)?;
            self.entries = memory::with_capacity(graph.vertices + graph.rows.entries())?;
            self.lists = memory::filled(2 * graph.rows.len() + 1, None)?;
        }
        self.multipliers.set(graph, request.evaluator, &self.activities.sums, request.factors)?;
        for (vertex, is_closed) in self.is_closed.iter_mut().enumerate() {
            *is_closed = graph.is_anchor(vertex) || is_tabu(vertex);
        }
        self.entries.clear();
        self.lists.fill(None);
        let (start, breadth) = (&request.evaluator.values, request.breadth);
        let (adjacency, swap) = (search.adjacency, [0; LONGEST_SWAP]);
        let mut tree = SwapTree { own: self, request, graph, adjacency, swap, visit, work: 0 };
        tree.descend(0, start, breadth)?;
        Ok(multipliers::cost(graph) + tree.work as f64)
    }
}

struct SwapTree<'a, Visit> {
    own: &'a mut SwapGenerator,
    request: SwapRequest<'a>,
    graph: &'a Graph,
    adjacency: &'a Adjacency,
    swap: [u32; LONGEST_SWAP],
    visit: Visit,
    work: usize,
}

impl<Visit: FnMut(&[u32], &[i64]) -> Result<()>> SwapTree<'_, Visit> {
    /// Goes on from the first `len` flips of the swap, which lead to `values`.
    fn descend(&mut self, len: usize, values: &[i64], breadth: f32) -> Result<()> {
        let (rows, earlier) = (&*self.graph.rows, self.own.closed.len());
        let list = self.next_list(len);
        let is_crossing = self.own.is_crossing.get(list / 2) == Some(&true);
        let places = self.own.lists[list].clone().unwrap_or_default();
        let next = &mut [0; MAX_OBJECTIVES][..values.len()];
        if is_crossing && places.len() > 1 {
            // A flip that repairs all rows at once is worth a look, however it ranks.
            for place in places.clone() {
                let vertex = self.own.entries[place] as u32 as usize;
                if !self.own.is_closed[vertex]
                    && self.own.activities.broken_after(rows, vertex, self.sign(vertex)) == 0
                {
                    self.take(len, vertex, values, next);
                    (self.visit)(&self.swap[..=len], next)?;
                }
            }
            self.work += 4 * places.len();
        }
        let (is_forced, mut rank) = (places.len() == 1, 0.0);
        for place in places {
            let vertex = self.own.entries[place] as u32 as usize;
            if self.own.is_closed[vertex] {
                continue;
            }
            rank += 1.0;
            if rank > breadth && !is_forced {
                break;
            }
            let sign = self.sign(vertex);
            let is_feasible = self.own.activities.broken_after(rows, vertex, sign) == 0;
            let divisor = match is_feasible {
                _ if len == 0 => 1.0,
                true => EXTENSION_DIVISOR,
                false if is_forced => 1.0,
                false => REPAIR_DIVISOR,
            };
            let left = breadth / (rank * divisor);
            let goes_on = len + 1 < LONGEST_SWAP
                && rows.have(vertex)
                && (left >= 1.0 || is_crossing && !is_feasible && len + 1 < EXCHANGE);
            self.work += 6 + 2 * rows.column(vertex).len();
            if is_feasible || goes_on {
                self.take(len, vertex, values, next);
            }
            if is_feasible {
                (self.visit)(&self.swap[..=len], next)?;
            }
            if goes_on {
                self.own.activities.flip(rows, vertex, sign);
                self.descend(len + 1, next, left)?;
                self.own.activities.flip(rows, vertex, -sign);
                self.work += 30 + 6 * rows.column(vertex).len();
            }
        }
        let SwapGenerator { closed, is_closed, .. } = self.own;
        closed.drain(earlier..).for_each(|vertex| is_closed[vertex as usize] = false);
        Ok(())
    }

    #[inline(always)]
    fn sign(&self, vertex: usize) -> i64 {
        if self.request.evaluator.spins[vertex] < 0.0 { 1 } else { -1 }
    }

    /// Makes `vertex` the flip after the first `len`, and writes the values after it.
    #[inline(always)]
    fn take(&mut self, len: usize, vertex: usize, values: &[i64], next: &mut [i64]) {
        next.copy_from_slice(values);
        self.request.evaluator.add_gains_after(&self.swap[..len], vertex, self.adjacency, next);
        self.swap[len] = vertex as u32;
        self.own.is_closed[vertex] = true;
        self.own.closed.push(vertex as u32);
        self.work += (2 + values.len()) * (len + 1);
    }

    /// The flips that may come next: those for the broken row that has the fewest, or else all.
    #[inline(always)]
    fn next_list(&mut self, len: usize) -> usize {
        let rows = &*self.graph.rows;
        let (mut shortest, mut fewest) = (2 * rows.len(), usize::MAX);
        for place in 0..self.own.activities.broken.len().min(LONGEST_SWAP) {
            let row = self.own.activities.broken[place] as usize;
            let list = 2 * row + usize::from(self.own.activities.is_short(rows, row));
            let count = self.prepare(list);
            if (count, list) < (fewest, shortest) {
                (shortest, fewest) = (list, count);
            }
        }
        self.prepare(shortest);
        // A first flip is closed for good, so the lists can shed those.
        if let (Some(places), 1) = (&mut self.own.lists[shortest], len) {
            while places.len() > 1
                && self.own.is_closed[self.own.entries[places.start] as u32 as usize]
            {
                places.start += 1;
            }
        }
        shortest
    }

    /// Gives the length of a list, which it makes if need be.
    #[inline(always)]
    fn prepare(&mut self, list: usize) -> usize {
        self.own.lists[list].clone().unwrap_or_else(|| self.make(list)).len()
    }

    fn make(&mut self, list: usize) -> Range<usize> {
        let SwapRequest { evaluator, breadth, salt, .. } = self.request;
        let SwapGenerator { entries, multipliers, lists, .. } = self.own;
        let entry = |vertex: u32| {
            let bits = (-multipliers.net_gains[vertex as usize] as f32).to_bits();
            // As integers, these are in the order of the losses.
            let key = bits ^ ((bits as i32 >> 31) as u32 | 1 << 31);
            let noise = (vertex ^ salt).wrapping_mul(0x9E37_79B9) >> 24;
            u64::from(key ^ noise) << 32 | u64::from(vertex)
        };
        let start = entries.len();
        match self.graph.rows.get(list / 2) {
            Some(row) => {
                let raises = |&(v, a): &(u32, i64)| (evaluator.spins[v as usize] < 0.0) == (a > 0);
                let suits = |term: &&(u32, i64)| raises(term) == (list % 2 == 1);
                entries.extend(row.terms.iter().filter(suits).map(|term| entry(term.0)));
            }
            None => entries.extend((0..self.graph.vertices as u32).map(entry)),
        }
        let (own, mut ranked) = (&mut entries[start..], 2 * breadth as usize);
        if ranked < own.len() {
            own.select_nth_unstable(ranked);
        }
        ranked = ranked.min(own.len());
        own[..ranked].sort_unstable();
        self.work += 20 + 4 * own.len() + 10 * ranked;
        lists[list].insert(start..entries.len()).clone()
    }
}
