//! The integer variables of an edge table, which follow its edges under a header of their own.
//!
//! A row gives a variable's domain, or its linear term in one objective. Self-loops are then squares.

use super::sheet::Sheet;
use crate::Problem;
use crate::io::heading::{self, simplified};
use crate::io::numbers::{self, Numbers};
use crate::io::rows::Row;
use crate::problem::layer::{Edge, LINEAR};
use crate::support::error::Result;
use crate::support::memory;

const HEADER: [&str; 5] = ["variable", "least", "most", "objective", "coefficient"];

/// The last two columns may be missing.
pub fn is_header(row: &Row) -> bool {
    let cells = row.cells.iter().map(|cell| simplified(cell));
    let len = row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    [3, HEADER.len()].contains(&len) && cells.take(len).eq(HEADER.into_iter().take(len))
}

/// Adds one row after the header, which is about this vertex. A linear term goes to `linear`, with
/// its objective.
pub fn read_row(
    row: &Row,
    vertex: u32,
    sheet: &mut Sheet,
    linear: &mut Vec<(usize, Edge)>,
    numbers: &mut Numbers,
) -> Result<()> {
    row.check_width(HEADER.len())?;
    let has = |columns: [usize; 2]| columns.iter().any(|&column| !row.cell(column).is_empty());
    if has([1, 2]) {
        let mut end = |column: usize, open: f64| match row.cell(column) {
            "" => Ok(open),
            _ => numbers.weight(row, column),
        };
        let ends = [end(1, f64::NEG_INFINITY)?, end(2, f64::INFINITY)?];
        if ends.iter().any(|end| end.is_finite() && end.fract() != 0.0) || ends[0] > ends[1] {
            return Err(row.fault("the least and the most must be whole numbers, in that order"));
        }
        memory::push(&mut sheet.domains, (vertex, ends))?;
    }
    match numbers::parse_count(row.cell(3)) {
        _ if !has([3, 4]) => Ok(()),
        Some(number @ 1..) if number <= sheet.layers.len() as u64 && !sheet.has_chosen => {
            memory::push(linear, (number as usize - 1, (vertex, LINEAR, numbers.weight(row, 4)?)))
        }
        _ => Err(row.fault(
            "a linear term has its objective's number, from 1, and needs all objectives to be read",
        )),
    }
}

/// Writes nothing for a binary problem. `linear` has the linear terms of each objective.
pub fn write(
    problem: &Problem,
    linear: &[Vec<Edge>],
    mut write_row: impl FnMut(Vec<String>) -> Result<()>,
) -> Result<()> {
    if problem.is_binary() {
        return Ok(());
    }
    write_row(HEADER.map(String::from).into())?;
    let mut write = |vertex: u32, cells: [String; 4]| {
        write_row(
            [heading::escape(&problem.label(vertex as usize)?)].into_iter().chain(cells).collect(),
        )
    };
    for own in problem.integers()? {
        write(
            own.vertex,
            [own.least.to_string(), own.most.to_string(), String::new(), String::new()],
        )?;
    }
    for (number, terms) in (1..).zip(linear) {
        for (vertex, _, weight) in terms {
            write(
                *vertex,
                [String::new(), String::new(), format!("{number}"), format!("{weight:?}")],
            )?;
        }
    }
    Ok(())
}
