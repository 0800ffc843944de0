//! Which format a file is in, by its content alone. Where two fit, the caller must name one.

use super::{list, mubqp, table};
use crate::io::numbers::{parse, parse_count};
use crate::io::rows::{OPENING_ROWS, Row, Rows};
use crate::support::error::{Result, error};

pub fn format_of(text: &str, rows: Rows) -> Result<&'static str> {
    if text.trim_start().starts_with(['{', '[']) {
        return Ok("node_link");
    }
    let is_remark = |row: &Row| {
        row.is_comment() && row.words().first().is_none_or(|word| word != "%%matrixmarket")
    };
    let opening = rows.iter().filter(|row| !row.as_ref().is_ok_and(is_remark)).take(OPENING_ROWS);
    let opening = opening.collect::<Result<Vec<_>>>()?;
    for row in &opening {
        match &row.words()[..] {
            [banner, ..] if banner == "%%matrixmarket" => return Ok("matrix_market"),
            [p, kind, ..] if p == "p" && kind == "mubqp" => return Ok("mubqp"),
            _ if table::named_ends(row).is_some() => return Ok("table"),
            _ => {}
        }
    }
    let mut data = opening.iter().skip_while(|row| parse(row.cell(0)).is_none());
    let Some(first) = data.next() else { return Ok("table") };
    let counts = (parse_count(first.cell(0)), parse_count(first.cell(1)), first.cells.len());
    let census = Census::of(rows, first.line)?;
    if let (Some(vertices), Some(edges), 2) = counts
        && (data.find(|row| !mubqp::is_remark(row)).is_some_and(|row| row.cells.len() > 2)
            || edges == census.rows - 1 && census.are_vertices)
    {
        return list_or_qubo(rows, vertices, &census);
    }
    let is_square = census.rows > 1 && census.rows.isqrt().pow(2) == census.rows;
    let has_header = table::has_unnamed_header(&opening);
    if !is_square || !census.are_numbers || has_header && !opening.iter().any(mubqp::is_remark) {
        return Ok("table");
    }
    match (census.are_vertices, census.loops * 10 > census.rows) {
        (false, _) => Ok("mubqp"),
        (true, false) => Ok("table"),
        (true, true) => Err(error!(
            Parse,
            "this may be edges or mUBQP matrices; name the format: table or mubqp"
        )),
    }
}

/// Only the diagonal tells a QUBO from a graph, whose self-loops would mean nothing.
fn list_or_qubo(rows: Rows, vertices: u64, census: &Census) -> Result<&'static str> {
    let Some(line) = census.first_loop else { return Ok("list") };
    let mut preamble = rows.iter().map_while(Result::ok).take_while(list::is_preamble);
    if census.loops.saturating_mul(2) > vertices
        || preamble.any(|row| row.words().iter().any(|word| word.contains("qubo")))
    {
        return Ok("qubo");
    }
    Err(error!(
        Parse,
        "line {line}: this may be a self-loop or a QUBO's linear term; name the format: list or qubo"
    ))
}

/// What the rows from some line on have in common.
struct Census {
    rows: u64,
    are_numbers: bool,
    /// Whether the first two cells could always be vertex numbers.
    are_vertices: bool,
    /// Rows after the first whose two vertices are the same.
    loops: u64,
    first_loop: Option<usize>,
}

impl Census {
    fn of(rows: Rows, first_line: usize) -> Result<Self> {
        let mut census =
            Self { rows: 0, are_numbers: true, are_vertices: true, loops: 0, first_loop: None };
        for row in rows.iter() {
            let row = row?;
            if row.line < first_line || row.is_comment() {
                continue;
            }
            let ends = [0, 1].map(|column| parse_count(row.cell(column)));
            census.are_numbers &= row.cells.iter().all(|cell| parse(cell).is_some());
            census.are_vertices &= ends.iter().all(Option::is_some);
            if census.rows > 0 && ends[0].is_some() && ends[0] == ends[1] {
                census.loops += 1;
                census.first_loop.get_or_insert(row.line);
            }
            census.rows += 1;
        }
        Ok(census)
    }
}
