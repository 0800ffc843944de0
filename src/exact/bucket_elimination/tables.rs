//! Tables of Pareto sets, made a few sets at a time.

use super::bounds::Bounds;
use super::order::{JoinIndex, SET_COST, Source, Table};
use crate::exact::constraint_objectives::ValueRanges;
use crate::subsolver::proof_budget::ProofBudget;

use crate::pareto::pareto_sum::{self, Origin, Pair, ParetoSum};
use crate::pareto::points::Points;
use crate::pareto::window::Window;
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use crate::support::workers::Workers;
use std::borrow::Cow;

/// The sums, and the sets, in one piece of work. A set with more sums is made on its own.
const PIECE_SUMS: usize = 1 << 14;
const PIECE_SETS: usize = 1 << 12;
/// The sets from which the sums of a table are predicted.
const SAMPLED_SETS: usize = 256;
/// Fewer sums than this are not worth a task.
const TASK_SUMS: usize = 1 << 10;

/// A table's sets, one after another. Once it has been joined, only the origins remain.
struct TableSets {
    points: Points,
    starts: Vec<usize>,
    reach: ValueRanges,
}

impl TableSets {
    fn new(objectives: usize) -> Self {
        Self { points: Points::new(objectives, 1), starts: vec![0], reach: ValueRanges::default() }
    }

    fn sets(&self) -> usize {
        self.starts.len() - 1
    }

    fn set(&self, set: usize) -> &[i64] {
        let objectives = self.points.objectives;
        &self.points.values[self.starts[set] * objectives..self.starts[set + 1] * objectives]
    }

    fn push(&mut self, values: &[i64], origins: &[u64]) -> Result<()> {
        self.points.push(values, origins)?;
        memory::reserve(&mut self.starts, 1)?;
        self.starts.push(self.points.len());
        Ok(())
    }
}

pub struct Tables {
    pub plan: Vec<Table>,
    /// The objectives that are no rows.
    own: usize,
    /// Those of all edges, and of the table under way.
    reach: ValueRanges,
    window: Window,
    join_index: JoinIndex,
    pub bounds: Option<Bounds>,
    /// The last may be unfinished.
    contents: Vec<TableSets>,
    /// A large set under way.
    large: Option<ParetoSum>,
    pub budget: ProofBudget,
    bytes: usize,
    /// The modelled nanoseconds of the tables that have been begun, and of the last of them.
    pub work: f64,
    pub last_work: f64,
}

impl Tables {
    pub fn new(plan: Vec<Table>, graph: &Graph, own: usize, budget: ProofBudget) -> Self {
        Self {
            plan,
            own,
            reach: ValueRanges::of(&graph.weights, graph),
            window: Window::default(),
            join_index: JoinIndex::default(),
            bounds: None,
            contents: Vec::new(),
            large: None,
            budget,
            bytes: 0,
            work: 0.0,
            last_work: 0.0,
        }
    }

    pub fn begun(&self) -> usize {
        self.contents.len()
    }

    pub fn is_between_tables(&self) -> bool {
        self.contents.last().is_none_or(|last| last.sets() == self.plan[self.begun() - 1].sets())
    }

    pub fn are_made(&self) -> bool {
        self.begun() == self.plan.len() && self.is_between_tables()
    }

    /// Points × objectives, of a table that no other has taken in.
    pub fn set(&self, table: usize, set: usize) -> &[i64] {
        self.contents[table].set(set)
    }

    /// The number of a set's first point within its table.
    pub fn first_point(&self, table: usize, set: usize) -> usize {
        self.contents[table].starts[set]
    }

    /// Does a short piece of work, but begins no table once the work in all has reached `until`.
    pub fn advance(&mut self, graph: &Graph, until: f64, workers: &Workers) -> Result<()> {
        let mut sums_done = 0;
        while sums_done < PIECE_SUMS && !self.are_made() {
            match self.is_between_tables() {
                true if self.work >= until => break,
                true => self.begin_table(graph)?,
                false => sums_done += self.extend(self.begun() - 1, workers)?,
            }
            sums_done += 16;
        }
        Ok(())
    }

    fn begin_table(&mut self, graph: &Graph) -> Result<()> {
        let (table, objectives) = (self.contents.len(), graph.objectives());
        let mut content =
            TableSets { reach: ValueRanges::of(&[], graph), ..TableSets::new(objectives) };
        let zero = &[0; crate::MAX_OBJECTIVES][..objectives];
        match self.plan[table].source {
            Source::Nothing => content.push(zero, &[0])?,
            Source::Edge(edge) => {
                content.push(zero, &[0])?;
                let weights = crate::pareto::row(&graph.weights, objectives, edge);
                content.push(weights, &[0])?;
                content.reach = ValueRanges::of(weights, graph);
            }
            Source::Row(row) => {
                let (row, first) = (&graph.rows[row], usize::from(graph.is_anchored));
                for set in 0..self.plan[table].sets() {
                    // The anchor comes first in the scope, and is on side 0 in the cut itself.
                    let sides = (set ^ (set & first).wrapping_neg()) >> first;
                    let terms =
                        row.terms.iter().enumerate().filter(|(place, _)| sides >> place & 1 == 1);
                    match row.violation(terms.map(|(_, term)| term.1).sum()) {
                        0 => content.push(zero, &[0])?,
                        _ => content.push(&[], &[])?,
                    }
                }
            }
            Source::Join { inputs, .. } => {
                content.reach = self.contents[inputs[0]].reach.and(&self.contents[inputs[1]].reach);
                self.window = content.reach.window(&self.reach, &graph.floors, self.own);
                self.join_index = JoinIndex::of(&self.plan, table);
                let sets = self.plan[table].sets();
                let sample = (0..sets).step_by((sets / SAMPLED_SETS) | 1);
                let share = sample.len() as f64 / sets as f64;
                let work = sample
                    .map(|set| pareto_sum::cost(self.count(table, set), objectives))
                    .sum::<f64>()
                    / share;
                let what = || "the next table of the elimination".into();
                self.budget.spend(work, what)?;
                self.last_work = work + SET_COST * sets as f64;
                self.work += self.last_work;
            }
        }
        self.contents.push(content);
        Ok(())
    }

    /// The sets that are added up to make one set of a join: a pair for each placement of the
    /// vertices that it eliminates.
    fn pairs(&self, table: usize, set: usize) -> ([Pair<'_>; 4], usize) {
        let Source::Join { inputs, .. } = self.plan[table].source else {
            unreachable!("only joins are made set by set")
        };
        let (mut pairs, mut len) = ([[&[][..]; 2]; 4], 0);
        for sets in self.join_index.inputs_of(set) {
            let pair = [0, 1].map(|side| self.contents[inputs[side]].set(sets[side]));
            if pair.iter().all(|set| !set.is_empty())
                && self.bounds.as_ref().is_none_or(|bounds| bounds.admit(table, set, inputs, sets))
            {
                pairs[len] = pair;
            }
            len += 1;
        }
        (pairs, len)
    }

    fn window_of(&self, table: usize, set: usize) -> Cow<'_, Window> {
        match &self.bounds {
            Some(bounds) => Cow::Owned(Window {
                planes: Some(bounds.planes_of(table, set)),
                ..self.window.clone()
            }),
            None => Cow::Borrowed(&self.window),
        }
    }

    fn make(&self, table: usize, set: usize, workers: &Workers) -> Result<Points> {
        let ((pairs, len), objectives) =
            (self.pairs(table, set), self.contents[0].points.objectives);
        match pareto_sum::count(&pairs[..len], objectives) {
            0 => Ok(Points::new(objectives, 1)),
            _ => pareto_sum::front_of(
                &pairs[..len],
                objectives,
                &self.window_of(table, set),
                workers,
            ),
        }
    }

    fn count(&self, table: usize, set: usize) -> usize {
        let (pairs, len) = self.pairs(table, set);
        pareto_sum::count(&pairs[..len], self.contents[0].points.objectives)
    }

    /// Makes the next sets of a join, or part of a large one, and says about how many sums that took.
    fn extend(&mut self, table: usize, workers: &Workers) -> Result<usize> {
        let (first, objectives) = (self.contents[table].sets(), self.contents[0].points.objectives);
        let (mut end, mut total) = (first, 0);
        while end < self.plan[table].sets().min(first + PIECE_SETS) && total < PIECE_SUMS {
            let count = self.count(table, end);
            if count > PIECE_SUMS {
                break;
            }
            (end, total) = (end + 1, total + count + SET_COST as usize / 100);
        }
        let (pairs, len) = self.pairs(table, first);
        let made = if end > first + 1 {
            let task_len = ((end - first) * TASK_SUMS).div_ceil(total);
            let tasks = workers.map_ranges(end - first, task_len, |sets| {
                sets.map(|set| self.make(table, first + set, &Workers::new(1))).collect::<Vec<_>>()
            });
            tasks.into_iter().flatten().collect::<Result<_>>()?
        } else if end > first || pareto_sum::is_direct(&pairs[..len], objectives) {
            vec![self.make(table, first, workers)?]
        } else {
            let begun = self.large.is_none().then(|| {
                ParetoSum::new(&pairs[..len], objectives, &self.window_of(table, first), workers)
            });
            let mut large = begun.transpose()?.or(self.large.take()).expect("begun or under way");
            if !large.advance(workers)? {
                // An index and a merge take several times the room of the points themselves.
                self.check_memory(4 * large.front.len(), objectives)?;
                self.large = Some(large);
                return Ok(PIECE_SUMS);
            }
            vec![large.front.all_members()?]
        };
        for (index, mut set) in (first..).zip(made) {
            self.number_in_tables(table, index, &mut set.cuts);
            self.check_memory(2 * set.len(), objectives)?;
            self.bytes += 8 * (set.values.len() + set.cuts.len() + 1);
            self.contents[table].push(&set.values, &set.cuts)?;
        }
        if self.contents[table].sets() == self.plan[table].sets() {
            self.release_inputs(table);
        }
        Ok(if end > first { total } else { PIECE_SUMS })
    }

    /// Makes origins count points from the start of their tables, and not of their sets.
    fn number_in_tables(&self, table: usize, set: usize, origins: &mut [u64]) {
        let (Source::Join { inputs, .. }, mut starts) = (&self.plan[table].source, [[0; 2]; 4])
        else {
            return;
        };
        for (starts, sets) in starts.iter_mut().zip(self.join_index.inputs_of(set)) {
            *starts = [0, 1].map(|side| self.first_point(inputs[side], sets[side]));
        }
        for word in origins {
            let Origin { pair, points } = Origin::unpacked(*word);
            *word = Origin { pair, points: [0, 1].map(|side| starts[pair][side] + points[side]) }
                .packed();
        }
    }

    fn check_memory(&self, more_points: usize, objectives: usize) -> Result<()> {
        let needed = self.bytes + more_points * 8 * (objectives + 1);
        ensure!(
            needed <= self.budget.bytes
                && self.contents[self.begun() - 1].points.len() + more_points < 1 << 31,
            TooHard,
            "the elimination needs more than the {} that memory_limit leaves it",
            memory::describe(self.budget.bytes as f64)
        );
        Ok(())
    }

    fn release_inputs(&mut self, table: usize) {
        let Source::Join { inputs, .. } = self.plan[table].source else { return };
        for input in inputs {
            if matches!(self.plan[input].source, Source::Join { .. }) {
                self.bytes -= 8 * std::mem::take(&mut self.contents[input].points.values).len();
            }
        }
    }

    /// Follows origins from the last table back, and puts the eliminated vertices into `cut`.
    ///
    /// `chosen` has a point for each table that no other takes in, and `cut` the sides of their scopes.
    pub fn trace(&self, chosen: &mut [usize], cut: &mut [u64]) {
        for (index, table) in self.plan.iter().enumerate().rev() {
            let Source::Join { inputs, eliminated } = &table.source else { break };
            let side_of = |vertex: u32| cuts::side(cut, vertex as usize);
            let origin = Origin::unpacked(self.contents[index].points.cuts[chosen[index]]);
            let sides = origin.pair ^ if table.is_complemented(side_of) { !0 } else { 0 };
            for (bit, &vertex) in eliminated.iter().enumerate() {
                cut[vertex as usize / 64] |= (sides >> bit & 1) as u64 * cuts::bit(vertex as usize);
            }
            (chosen[inputs[0]], chosen[inputs[1]]) = (origin.points[0], origin.points[1]);
        }
    }
}
