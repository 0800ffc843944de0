//! Assignments: one-hot rows, the *items*, that cross one-hot rows or cliques, the *places*.

use super::set_rows::{Literal, SetRow, Shape};
use crate::presolve::groups::Forest;
use crate::problem::graph::Graph;
use crate::support::error::Result;
use crate::support::memory;

/// At least one in this many pairs of an item and a place must have a vertex.
const SPARSEST: usize = 16;

pub struct Assignment {
    pub items: usize,
    pub places: usize,
    /// Places × items: the literal that puts the item there, if it may go there.
    cells: Vec<Option<Literal>>,
    /// Whether exchanges keep every row of the graph.
    pub has_all_rows: bool,
    /// Whether some edge joins two vertices of one item, or of one place.
    pub has_inner_edges: bool,
}

impl Assignment {
    /// `None` unless most vertices are in an item and a place. `readings` come longest first.
    pub fn find(graph: &Graph, readings: &[SetRow]) -> Result<Option<Self>> {
        // Each vertex belongs to its two longest rows, which are numbered from 1.
        let mut owners = memory::filled(graph.vertices, ([0; 2], Literal::default()))?;
        for (number, row) in (1..).zip(readings).filter(|it| it.1.shape != Shape::Cover) {
            for literal in row.literals() {
                match &mut owners[literal.vertex as usize] {
                    own @ ([0, _], _) => *own = ([number, 0], literal),
                    ([_, second @ 0], first) if *first == literal => *second = number,
                    _ => {}
                }
            }
        }
        let is_one_hot = |&number: &usize| readings[number - 1].shape == Shape::OneHot;
        owners.retain(|(rows, _)| rows[1] > 0 && rows.iter().any(is_one_hot));
        if 2 * owners.len() < graph.vertices {
            return Ok(None);
        }
        // Crossing rows get opposite colours, and cliques that of number 0.
        let mut colours = Forest::new(readings.len() + 1)?;
        owners.iter().for_each(|own| _ = colours.tie(own.0, true, None));
        for number in (1..=readings.len()).filter(|number| !is_one_hot(number)) {
            colours.tie([0, number], false, None);
        }
        let colours = colours.into_groups()?.ties;
        let is_item = |number: usize| colours[number].is_opposite && is_one_hot(&number);
        owners.retain(|(rows, _)| is_item(rows[0]) != is_item(rows[1]));
        let (mut indices, mut counts) = (memory::filled(colours.len(), None)?, [0; 2]);
        for (rows, _) in &mut owners {
            rows.sort_unstable_by_key(|&number| is_item(number));
            for (number, count) in rows.iter_mut().zip(&mut counts) {
                *number = *indices[*number].get_or_insert(*count);
                *count = (*count).max(*number + 1);
            }
        }
        let [places, items] = counts;
        if places < 2 || places * items > SPARSEST * owners.len() {
            return Ok(None);
        }
        let mut cells = memory::filled(places * items, None)?;
        owners.iter().for_each(|&([place, item], own)| cells[place * items + item] = Some(own));
        // A place that must be filled can be left empty if there are more places than items.
        let one_hot = (1..=readings.len()).filter(is_one_hot).count();
        let has_all_rows = graph.rows.len() == places + items
            && graph.rows.entries() == 2 * cells.iter().flatten().count()
            && (places == items || one_hot == items);
        let mut rows = memory::filled(graph.vertices, None)?;
        owners.iter().for_each(|&(own, literal)| rows[literal.vertex as usize] = Some(own));
        let has_inner_edges = graph.edges.iter().any(|ends| {
            matches!(ends.map(|end| rows[end as usize]), [Some(a), Some(b)] if a[0] == b[0] || a[1] == b[1])
        });
        Ok(Some(Self { items, places, cells, has_all_rows, has_inner_edges }))
    }

    #[inline(always)]
    pub fn cells_of(&self, place: usize) -> &[Option<Literal>] {
        &self.cells[place * self.items..][..self.items]
    }
}
