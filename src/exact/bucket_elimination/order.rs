//! The plan of a variable elimination: which tables are joined, in which order.
//!
//! A table covers some edges. Its scope is the vertices that it shares with the rest of the graph,
//! and for each way to place those it has a Pareto set. Placements that are each other's
//! complement share a set.

use crate::exact::constraint_objectives;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::support::error::{Result, ensure};
use crate::support::interrupt::check_abandoned;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// The largest scope: a table then has 16 million sets.
const MAX_WIDTH: usize = 25;
/// The modelled nanoseconds for a set, however small, and for planning around a vertex.
pub const SET_COST: f64 = 300.0;
const PLANNING_COST: f64 = 1000.0;
/// A part is small with this many times fewer edges, and an input with at most this many sets.
const TUCKED_RATIO: usize = 4;

pub enum Source {
    /// One set, of the point 0.
    Nothing,
    Edge(usize),
    /// The point 0 where a short row holds, and nothing elsewhere.
    Row(usize),
    /// The sums of two earlier tables, over all placements of up to two vertices that leave the scope.
    Join {
        inputs: [usize; 2],
        eliminated: Vec<u32>,
    },
}

pub struct Table {
    /// Ascending.
    pub scope: Vec<u32>,
    pub source: Source,
    /// The edges that it covers, which is the best guess at the size of its sets.
    edges: usize,
}

impl Table {
    pub fn sets(&self) -> usize {
        1 << self.scope.len().saturating_sub(1)
    }

    /// The set for a placement. In it, the last vertex of the scope is on side 0.
    pub fn set_for(&self, side_of: impl Fn(u32) -> bool) -> usize {
        let complement = self.is_complemented(&side_of);
        self.scope.iter().rev().fold(0, |set, &v| set << 1 | usize::from(side_of(v) != complement))
    }

    pub fn is_complemented(&self, side_of: impl Fn(u32) -> bool) -> bool {
        self.scope.last().is_some_and(|&last| side_of(last))
    }
}

/// Which sets of a join's inputs make one of its own. That is linear in the sides, modulo 2.
#[derive(Default)]
pub struct JoinIndex {
    /// The sets that go with each vertex of the scope alone on side 1.
    columns: Vec<[usize; 2]>,
    /// The same for each placement of the vertices that it eliminates.
    placements: Vec<[usize; 2]>,
}

impl JoinIndex {
    /// Empty unless the table is a join.
    pub fn of(tables: &[Table], table: usize) -> Self {
        let Table { scope, source: Source::Join { inputs, eliminated }, .. } = &tables[table]
        else {
            return Self::default();
        };
        let sets =
            |side_of: &dyn Fn(u32) -> bool| inputs.map(|input| tables[input].set_for(side_of));
        // With no scope to hold them, the complement of a placement is the same placement.
        let placements = 0..1usize << eliminated.len().saturating_sub(scope.is_empty().into());
        let placed = |sides: usize| {
            sets(&|vertex| {
                eliminated
                    .iter()
                    .position(|&other| other == vertex)
                    .is_some_and(|bit| sides >> bit & 1 == 1)
            })
        };
        Self {
            columns: scope.iter().map(|&own| sets(&|vertex| vertex == own)).collect(),
            placements: placements.map(placed).collect(),
        }
    }

    /// For each placement.
    #[inline]
    pub fn inputs_of(&self, mut set: usize) -> impl Iterator<Item = [usize; 2]> {
        let mut base = [0; 2];
        while set != 0 {
            let column = self.columns[set.trailing_zeros() as usize];
            (base, set) = ([base[0] ^ column[0], base[1] ^ column[1]], set & (set - 1));
        }
        self.placements.iter().map(move |placed| [base[0] ^ placed[0], base[1] ^ placed[1]])
    }
}

/// The tables in the order in which they are made. The last has the front as its one set.
pub fn plan(graph: &Graph, budget: &mut ProofBudget) -> Result<Vec<Table>> {
    let mut planner = plan_up_to(MAX_WIDTH, graph, budget)?;
    ensure!(
        planner.filed().next().is_none(),
        TooHard,
        "elimination needs a width of more than {MAX_WIDTH}"
    );
    // The last table must be the one that covers everything.
    planner.tuck_in();
    let mut independent = std::mem::take(&mut planner.independent);
    let is_last = independent == [planner.tables.len() - 1];
    independent.resize(independent.len().max(if is_last { 1 } else { 2 }), 0);
    planner.join_all(independent, None);
    Ok(planner.tables)
}

/// Eliminates only as far as `width` allows. It also gives the tables that no other takes in.
pub fn plan_fringe(
    width: usize,
    graph: &Graph,
    budget: &mut ProofBudget,
) -> Result<(Vec<Table>, Vec<usize>)> {
    let mut planner = plan_up_to(width, graph, budget)?;
    let mut roots: BTreeSet<_> = planner.filed().collect();
    match std::mem::take(&mut planner.independent) {
        several if several.len() > 1 => roots.extend([planner.join_all(several, None)]),
        single => roots.extend(single),
    }
    Ok((planner.tables, roots.into_iter().collect()))
}

fn plan_up_to(most_width: usize, graph: &Graph, budget: &mut ProofBudget) -> Result<OrderBuilder> {
    let (vertices, edges) = (graph.vertices, graph.edges.len() + graph.rows.len());
    ensure!(
        (edges <= MAX_WIDTH * vertices || most_width < MAX_WIDTH)
            && 300 * (vertices + edges) <= budget.bytes,
        TooHard,
        "{edges} edges on {vertices} vertices are too many to eliminate"
    );
    // Planning is in vain if the width turns out too large, so it may risk only a little.
    let planning = PLANNING_COST * (vertices + edges) as f64;
    { *budget }.spend(10.0 * planning, || "planning and running an elimination".into())?;
    let mut planner = OrderBuilder {
        tables: vec![Table { scope: Vec::new(), source: Source::Nothing, edges: 0 }],
        pairs: FxHashSet::with_capacity_and_hasher(edges, Default::default()),
        widths: vec![0; vertices],
        is_filed: Vec::new(),
        buckets: vec![Vec::new(); vertices],
        covered: vec![0; vertices],
        independent: Vec::new(),
    };
    for (edge, &[u, v]) in graph.edges.iter().enumerate() {
        planner.tables.push(Table { scope: vec![u, v], source: Source::Edge(edge), edges: 1 });
        planner.file(edge + 1)?;
    }
    for (index, row) in
        graph.rows.iter().enumerate().filter(|(_, row)| constraint_objectives::is_short(row))
    {
        let scope =
            graph.is_anchored.then_some(0).into_iter().chain(row.terms.iter().map(|term| term.0));
        planner.tables.push(Table { scope: scope.collect(), source: Source::Row(index), edges: 0 });
        planner.file(planner.tables.len() - 1)?;
    }
    let mut queue: BinaryHeap<_> = (0..vertices as u32).map(|v| planner.rank(v)).collect();
    while let Some(rank @ Reverse((width, _, vertex))) = queue.pop() {
        if width == 0 || rank != planner.rank(vertex) {
            continue;
        }
        if width > most_width {
            break;
        }
        check_abandoned()?;
        let first = planner.tables.len();
        let table = planner.eliminate(vertex);
        let sets: usize = planner.tables[first..].iter().map(Table::sets).sum();
        budget.spend(SET_COST * sets as f64, || format!("eliminating at width {width}"))?;
        match planner.tables[table].sets() {
            1 => planner.independent.push(table),
            _ => planner.file(table)?,
        }
        queue.extend(planner.tables[table].scope.iter().map(|&v| planner.rank(v)));
    }
    Ok(planner)
}

struct OrderBuilder {
    tables: Vec<Table>,
    /// The pairs of vertices that share a scope, and the number of such pairs at each vertex.
    pairs: FxHashSet<[u32; 2]>,
    widths: Vec<usize>,
    /// A table is filed until a join takes it in.
    is_filed: Vec<bool>,
    /// The tables that have had each vertex in their scope, and the edges that the filed ones cover.
    buckets: Vec<Vec<usize>>,
    covered: Vec<usize>,
    /// Tables with one set depend on nothing else: components, and parts that hang by one vertex.
    independent: Vec<usize>,
}

impl OrderBuilder {
    /// The narrowest first, and among those the one with the smallest sets.
    fn rank(&self, vertex: u32) -> Reverse<(usize, usize, u32)> {
        Reverse((self.widths[vertex as usize], self.covered[vertex as usize], vertex))
    }

    fn filed(&self) -> impl Iterator<Item = usize> {
        (0..self.is_filed.len()).filter(|&table| self.is_filed[table])
    }

    fn file(&mut self, table: usize) -> Result<()> {
        let Table { scope, edges, .. } = &self.tables[table];
        self.is_filed.resize(self.tables.len(), false);
        self.is_filed[table] = true;
        for (place, &vertex) in scope.iter().enumerate() {
            self.buckets[vertex as usize].push(table);
            self.covered[vertex as usize] += edges;
            for &other in &scope[..place] {
                let is_new = usize::from(self.pairs.insert([other, vertex]));
                self.widths[vertex as usize] += is_new;
                self.widths[other as usize] += is_new;
            }
        }
        check_abandoned()
    }

    fn eliminate(&mut self, vertex: u32) -> usize {
        let mut bucket = std::mem::take(&mut self.buckets[vertex as usize]);
        bucket.retain(|&table| std::mem::take(&mut self.is_filed[table]));
        self.widths[vertex as usize] = 0;
        for &table in &bucket {
            for &other in &self.tables[table].scope {
                let was_pair = self.pairs.remove(&[vertex.min(other), vertex.max(other)]);
                self.widths[other as usize] -= usize::from(was_pair);
                self.covered[other as usize] -= self.tables[table].edges;
            }
        }
        if let [only] = bucket[..] {
            // One front for both vertices saves making the fronts in between. Cuts are traced from
            // the last table back, so no later table may depend on this vertex.
            let is_latest = only == self.tables.len() - 1;
            let Table { scope, source, .. } = &mut self.tables[only];
            if let Source::Join { eliminated, .. } = source
                && is_latest
                && eliminated.len() < 2
            {
                eliminated.push(vertex);
                scope.retain(|&other| other != vertex);
                return only;
            }
            bucket.push(0);
        }
        self.join_all(bucket, Some(vertex))
    }

    /// Adds small independent parts to an input of the last join, whose sets are far smaller than its own.
    fn tuck_in(&mut self) {
        let last = self.tables.len() - 1;
        let Table { source: Source::Join { inputs, .. }, edges, .. } = self.tables[last] else {
            return;
        };
        let side = usize::from(self.tables[inputs[1]].edges < self.tables[inputs[0]].edges);
        let others: Vec<_> =
            self.independent.iter().copied().filter(|&table| table != last).collect();
        let their_edges: usize = others.iter().map(|&table| self.tables[table].edges).sum();
        if others.is_empty()
            || !self.independent.contains(&last)
            || TUCKED_RATIO * their_edges > edges
            || self.tables[inputs[side]].sets() > TUCKED_RATIO
        {
            return;
        }
        let mut join = self.tables.pop().expect("it is there");
        let rest = if let [only] = others[..] { only } else { self.join_all(others, None) };
        if let Source::Join { inputs, .. } = &mut join.source {
            inputs[side] = self.join_all(vec![inputs[side], rest], None);
        }
        self.independent = vec![self.tables.len()];
        self.tables.push(Table { edges: edges + their_edges, ..join });
    }

    /// Joins two tables or more, always the two smallest. The last join eliminates the vertex.
    fn join_all(&mut self, tables: Vec<usize>, vertex: Option<u32>) -> usize {
        let entry = |planner: &Self, table: usize| Reverse((planner.tables[table].edges, table));
        let mut queue: BinaryHeap<_> = tables.into_iter().map(|table| entry(self, table)).collect();
        while let (Some(Reverse((_, a))), Some(Reverse((_, b)))) = (queue.pop(), queue.pop()) {
            let eliminated = vertex.filter(|_| queue.is_empty());
            let inputs = [&self.tables[a], &self.tables[b]];
            let shared =
                inputs.iter().filter(|table| table.sets() > 1).flat_map(|table| &table.scope);
            let scope: BTreeSet<_> = shared.copied().filter(|&v| Some(v) != eliminated).collect();
            self.tables.push(Table {
                scope: scope.into_iter().collect(),
                source: Source::Join { inputs: [a, b], eliminated: Vec::from_iter(eliminated) },
                edges: inputs[0].edges + inputs[1].edges,
            });
            queue.push(entry(self, self.tables.len() - 1));
        }
        self.tables.len() - 1
    }
}
