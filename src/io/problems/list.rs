//! G-set, Biq Mac and MQLib lists: `n m`, then m lines `u v weight...`, with vertices from 1.
//!
//! As a QUBO, a line gives one entry of a symmetric Q, so it counts twice off the diagonal.

use super::sheet::{MIRRORED, Sheet, Vertices};
use crate::io::heading::Heading;
use crate::io::numbers::{self, Numbers};
use crate::io::rows::{Row, Rows};
use crate::support::error::{Result, error};
use crate::support::memory;

/// A title or a comment, before the counts.
pub fn is_preamble(row: &Row) -> bool {
    numbers::parse(row.cell(0)).is_none()
}

pub fn count(row: &Row, column: usize, what: &str) -> Result<usize> {
    let count = numbers::parse_count(row.cell(column)).and_then(|count| count.try_into().ok());
    count
        .ok_or_else(|| row.fault(format_args!("expected {what}, but found {:?}", row.cell(column))))
}

/// The two vertices that a row begins with, numbered from 0.
pub fn ends(row: &Row, vertices: usize) -> Result<(u32, u32)> {
    let end = |column| match count(row, column, "a vertex")? {
        vertex if (1..=vertices).contains(&vertex) => Ok(vertex as u32 - 1),
        vertex => {
            Err(row.fault(format_args!("there is no vertex {vertex}; they are 1 to {vertices}")))
        }
    };
    Ok((end(0)?, end(1)?))
}

pub fn check_count(header: &Row, promised: usize, found: usize) -> Result<()> {
    match promised == found {
        true => Ok(()),
        false => Err(header
            .fault(format_args!("the header promises {promised} entries, but {found} follow"))),
    }
}

pub fn parse(rows: Rows, is_qubo: bool) -> Result<Sheet> {
    let is_comment =
        |row: &Row| row.is_comment() || row.words().first().is_some_and(|word| word == "c");
    let data = rows.iter().skip_while(|row| row.as_ref().is_ok_and(is_preamble));
    let mut data = data
        .filter(|row| !row.as_ref().is_ok_and(|row| is_preamble(row) && is_comment(row)))
        .peekable();
    let header = data.next().ok_or_else(|| {
        error!(Parse, "there is no line with the numbers of vertices and edges")
    })??;
    header.check_width(2)?;
    let (vertices, edges) =
        (count(&header, 0, "the number of vertices")?, count(&header, 1, "the number of edges")?);
    let width =
        data.peek().and_then(|row| row.as_ref().ok()).map_or(3, |row| row.cells.len().max(2));
    let headings = vec![if is_qubo { Heading::QUBO } else { Heading::UNNAMED }; width.max(3) - 2];
    let mut sheet = Sheet::new(Vertices::Counted(vertices), headings)
        .map_err(|error| error.within(format_args!("line {}", header.line)))?;
    let (mut numbers, mut lines) = (Numbers::new(&rows), Vec::new());
    for row in data {
        let row = row?;
        row.check_width(width)?;
        let (u, v) = ends(&row, vertices)?;
        for layer in 0..sheet.layers.len() {
            let weight = if width == 2 { 1.0 } else { numbers.weight(&row, 2 + layer)? };
            sheet.push(layer, (u, v, weight))?;
        }
        memory::reserve(&mut lines, 1)?;
        lines.push(row.line);
    }
    numbers.finish()?;
    check_count(&header, edges, lines.len())?;
    if let Some(entry) = sheet.mirrored_entry()? {
        return Err(error!(Parse, "line {}: {MIRRORED}", lines[entry]));
    }
    if is_qubo {
        let mut pairs = memory::collect(sheet.layers[0].1.iter().map(|&(u, v, _)| (u, v)))?;
        pairs.sort_unstable();
        let has_twin = |&(u, v, _): &(u32, u32, f64)| u > v && pairs.binary_search(&(v, u)).is_ok();
        if let Some(entry) = sheet.layers[0].1.iter().position(has_twin) {
            return Err(error!(
                Parse,
                "line {}: this pair is also listed the other way round; in this format one line stands for both",
                lines[entry]
            ));
        }
        for (u, v, weight) in sheet.layers.iter_mut().flat_map(|layer| &mut layer.1) {
            *weight *= if u == v { 1.0 } else { 2.0 };
        }
    }
    Ok(sheet)
}
