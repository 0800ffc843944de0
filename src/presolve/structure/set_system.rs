//! Set packing and set covering: models in which most rows are cliques, or most are covers.

use super::set_rows::{SetRow, Shape};
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;

/// A conflict graph may have this many entries for each term of the cliques, and this many besides.
const CONFLICTS_PER_TERM: usize = 32;
const SPARE_CONFLICTS: usize = 1 << 22;

/// Rows of one shape, in which each vertex has the same literal throughout. A vertex is *chosen* when
/// that literal is true.
pub struct SetSystem {
    /// The side on which each vertex is chosen.
    sides: Vec<bool>,
    /// The vertices of each row, and the rows of each vertex.
    pub rows: Lists<u32>,
    pub columns: Lists<u32>,
}

impl SetSystem {
    /// `None` unless most rows fit, and the others leave most vertices free to move alone.
    pub fn find(graph: &Graph, readings: &[SetRow], shape: Shape) -> Result<Option<Self>> {
        let shaped = readings.iter().filter(|it| it.shape == shape);
        let is_most = |count: usize| 2 * count > graph.rows.len();
        let equalities = graph.rows.iter().filter(|row| row.lower == row.upper);
        if !is_most(shaped.clone().count())
            || 2 * equalities.map(|row| row.terms.len()).sum::<usize>() > graph.vertices
        {
            return Ok(None);
        }
        let mut votes = memory::filled(graph.vertices, 0)?;
        for literal in shaped.clone().flat_map(|it| it.literals()) {
            votes[literal.vertex as usize] += if literal.side { 1 } else { -1 };
        }
        let sides = memory::collect(votes.iter().map(|&votes| votes >= 0))?;
        let mut rows = Lists::default();
        for own in shaped.filter(|it| it.literals().all(|it| sides[it.vertex as usize] == it.side))
        {
            memory::reserve(&mut rows.items, own.literals().len())?;
            rows.items.extend(own.literals().map(|it| it.vertex));
            rows.end_list()?;
        }
        let terms = (0..rows.len())
            .flat_map(|row| rows[row].iter().map(move |&vertex| (vertex as usize, row as u32)));
        let columns = Lists::grouped(graph.vertices, terms)?;
        Ok(is_most(rows.len()).then_some(Self { sides, rows, columns }))
    }

    #[inline(always)]
    pub fn is_chosen(&self, cut: &[u64], vertex: usize) -> bool {
        cuts::side(cut, vertex) == self.sides[vertex]
    }

    /// The cut in which no vertex is chosen.
    pub fn empty_cut(&self) -> Result<Vec<u64>> {
        let mut cut = memory::filled(cuts::words(self.sides.len()), 0)?;
        (0..self.sides.len()).filter(|&it| !self.sides[it]).for_each(|it| cuts::flip(&mut cut, it));
        Ok(cut)
    }

    /// For each vertex, the others that share a row with it. `None` if those are too many to list.
    pub fn conflicts(&self) -> Result<Option<Lists<u32>>> {
        let Self { rows, columns, .. } = self;
        let pairs: usize = (0..rows.len()).map(|row| rows[row].len().pow(2)).sum();
        if pairs > CONFLICTS_PER_TERM * rows.items.len() + SPARE_CONFLICTS {
            return Ok(None);
        }
        let (mut conflicts, mut met_by) = (Lists::default(), memory::filled(columns.len(), !0)?);
        for vertex in 0..columns.len() {
            met_by[vertex] = vertex;
            for &other in columns[vertex].iter().flat_map(|&row| &rows[row as usize]) {
                if std::mem::replace(&mut met_by[other as usize], vertex) != vertex {
                    memory::push(&mut conflicts.items, other)?;
                }
            }
            conflicts.end_list()?;
        }
        Ok(Some(conflicts))
    }
}
