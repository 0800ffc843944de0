//! Recognises the classic models in a graph's rows, for the heuristics that know them.
//!
//! It reads rows as literals, so their order, scale and signs do not matter. A model may have a few
//! other rows too, which those heuristics must check or repair.

mod assignment;
mod partition;
mod parts;
mod set_rows;
mod set_system;

pub use assignment::Assignment;
pub use partition::{Capacity, Imbalance, Partition};
pub use set_rows::Literal;
pub use set_system::SetSystem;

use crate::problem::graph::Graph;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use set_rows::{SetRow, Shape};

/// A graph has at most one of the models.
#[derive(Default)]
pub struct Structure {
    pub assignment: Option<Assignment>,
    pub partition: Option<Partition>,
    /// The cliques, and their conflict graph.
    pub packing: Option<(SetSystem, Lists<u32>)>,
    pub covering: Option<SetSystem>,
    /// The number of rows of each [`Shape`], and of the others.
    counts: [usize; 4],
}

impl Structure {
    pub fn of(graph: &Graph) -> Result<Self> {
        let mut own = Self::default();
        if graph.rows.is_empty() {
            return Ok(own);
        }
        let mut readings = Vec::new();
        for row in graph.rows.iter() {
            let first = readings.len();
            SetRow::readings(row).try_for_each(|it| memory::push(&mut readings, it))?;
            let shape = readings[first..].iter().map(|it| it.shape as usize).min();
            own.counts[shape.unwrap_or(3)] += 1;
        }
        // Without an anchor, a search may hold the complement of a cut, whose literals are others.
        readings.retain(|_| graph.is_anchored);
        memory::check_room(readings.len(), size_of::<SetRow>())?;
        readings.sort_by_key(|it| std::cmp::Reverse(it.row.terms.len()));
        if let Some(assignment) = Assignment::find(graph, &readings)? {
            own.assignment = Some(assignment);
        } else if let Some(partition) = Partition::find(graph, &readings)? {
            own.partition = Some(partition);
        } else if let Some(cliques) = SetSystem::find(graph, &readings, Shape::Clique)? {
            own.packing = cliques.conflicts()?.map(|conflicts| (cliques, conflicts));
        } else {
            own.covering = SetSystem::find(graph, &readings, Shape::Cover)?;
        }
        Ok(own)
    }

    /// Gives the lines for the log.
    pub fn describe(&self) -> impl Iterator<Item = String> {
        let kinds = ["conflict cliques", "covering rows", "one-hot groups", "others"];
        let counts = self.counts.iter().zip(kinds).filter(|it| *it.0 > 0);
        let counts = counts.map(|(count, kind)| format!("{count} {kind}"));
        let models = [
            (self.assignment.as_ref())
                .map(|it| format!("an assignment of {} items to {} places", it.items, it.places)),
            self.partition.as_ref().map(|it| {
                let (items, parts, rows) = (it.neighbours.len(), it.parts, it.capacities.len());
                format!(
                    "a partition of {items} items into {parts} parts, under {rows} balance rows"
                )
            }),
            self.packing.as_ref().map(|it| format!("a packing with {} cliques", it.0.rows.len())),
            self.covering.as_ref().map(|it| format!("a covering of {} rows", it.rows.len())),
        ];
        let rows = counts.reduce(|all, next| all + ", " + &next).map(|it| format!("Rows: {it}"));
        rows.into_iter().chain(models.into_iter().flatten().map(|it| format!("Structure: {it}")))
    }
}
