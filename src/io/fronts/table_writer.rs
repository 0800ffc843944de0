//! A front as a table with a column `x[label]` for each vertex, or as moocore's plain values.

use super::table::PLAIN_HEADER;
use crate::Archive;
use crate::io::heading::{self, Heading};
use crate::io::rows;
use std::io::{self, Write};

fn headings(archive: &Archive) -> impl Iterator<Item = String> {
    archive
        .frame
        .names
        .iter()
        .zip(archive.senses())
        .map(|(name, sense)| Heading { sense: Some(sense), ..Heading::named(name) }.to_string())
}

pub fn write(archive: &Archive, out: &mut dyn Write, separator: u8) -> io::Result<()> {
    let label = |vertex| format!("x[{}]", heading::escape_inside(&archive.frame.labels.of(vertex)));
    rows::write(out, headings(archive).chain((0..archive.vertices()).map(label)), separator)?;
    let mut sides = vec![0; archive.vertices()];
    let mut cells = [separator, 0].repeat(sides.len());
    for (member, values) in archive.objectives().outer_iter().enumerate() {
        let values: Vec<_> = values.iter().map(|value| format!("{value:?}")).collect();
        if archive.is_binary() {
            archive.frame.write_sides(archive.points.cut(member), &mut sides);
            cells.chunks_exact_mut(2).zip(&sides).for_each(|(cell, side)| cell[1] = b'0' + side);
        } else {
            let solution = archive.solutions(member..member + 1).map_err(io::Error::other)?;
            cells.clear();
            solution
                .iter()
                .try_for_each(|value| write!(cells, "{}{value}", char::from(separator)))?;
        }
        out.write_all(values.join(&char::from(separator).to_string()).as_bytes())?;
        out.write_all(&cells)?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

pub fn write_plain(archive: &Archive, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{PLAIN_HEADER} {}", headings(archive).collect::<Vec<_>>().join("\t"))?;
    for values in archive.objectives().outer_iter() {
        writeln!(
            out,
            "{}",
            values.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(" ")
        )?;
    }
    Ok(())
}
