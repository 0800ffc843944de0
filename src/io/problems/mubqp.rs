//! MOCObench mUBQP: a column for each objective, holding its matrix Q column by column. The
//! objectives xᵀQx are maximised. The header is optional.

use super::list::{check_count, count, is_preamble};
use super::sheet::{Sheet, Vertices};
use crate::io::heading::Heading;
use crate::io::numbers::Numbers;
use crate::io::rows::{Row, Rows};
use crate::support::error::{Result, ensure};

/// A `c` or `p` line.
pub fn is_remark(row: &Row) -> bool {
    row.is_comment()
        || is_preamble(row) && row.words().first().is_some_and(|word| word == "c" || word == "p")
}

pub fn parse(rows: Rows) -> Result<Sheet> {
    let (mut header, mut numbers) = (None, Numbers::new(&rows));
    let mut sheet = Sheet::new(Vertices::Counted(1), Vec::new())?;
    for row in rows.iter() {
        let row = row?;
        if is_remark(&row) || sheet.layers.is_empty() && is_preamble(&row) {
            let words = Row { cells: row.words(), ..row };
            if (words.cell(0), words.cell(1)) == ("p", "mubqp")
                && header.is_none()
                && sheet.layers.is_empty()
            {
                let objectives = count(&words, 3, "the number of objectives")?;
                let vertices = count(&words, 4, "the number of variables")?;
                // Checked here, so that a count cannot claim memory.
                sheet = Sheet::new(
                    Vertices::Counted(vertices),
                    vec![Heading::QUBO; objectives.clamp(1, 33)],
                )?;
                header = Some((words, vertices));
            }
            continue;
        }
        if sheet.layers.is_empty() {
            sheet = Sheet::new(Vertices::Counted(1), vec![Heading::QUBO; row.cells.len()])?;
        }
        row.check_width(sheet.layers.len())?;
        for layer in 0..sheet.layers.len() {
            sheet.push(layer, (0, 0, numbers.weight(&row, layer)?))?;
        }
    }
    numbers.finish()?;
    let found = sheet.layers.first().map_or(0, |layer| layer.1.len());
    let vertices = match header {
        Some((header, vertices)) => {
            check_count(&header, vertices.saturating_mul(vertices), found).map(|()| vertices)?
        }
        None => found.isqrt(),
    };
    ensure!(
        found > 0 && vertices * vertices == found,
        Parse,
        "{found} rows of numbers do not make square matrices"
    );
    for (_, entries) in &mut sheet.layers {
        for (place, (u, v, _)) in entries.iter_mut().enumerate() {
            (*u, *v) = ((place % vertices) as u32, (place / vertices) as u32);
        }
    }
    Ok(Sheet { vertices: Vertices::Counted(vertices), ..sheet })
}
