//! A problem as an edge table that reads back as the same problem.

use super::labels::{self, Label};
use crate::Problem;
use crate::io::atomic::{unwritable, write_atomically};
use crate::io::heading::{self, Heading};
use crate::io::rows;
use crate::problem::layer::{Kind, LINEAR, Layer, Terms};
use crate::problem::names::Labels;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use ndarray::ArrayView2;
use std::io::Write;
use std::path::Path;

/// A label that reads back as another could make two vertices one.
fn check_label(label: &str) -> Result<()> {
    let cell = heading::escape(label);
    let read = Label::from_cell(&heading::unescape(rows::trimmed(&cell))).to_string();
    ensure!(
        !label.is_empty() && read == label,
        InvalidArgument,
        "a table cannot hold the label {label:?}"
    );
    Ok(())
}

impl Problem {
    /// Writes an edge table, with tabs if the name ends in `.tsv` and otherwise with commas.
    pub fn write(&self, path: &Path) -> Result<()> {
        let is_tsv =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tsv"));
        write_atomically(path, |out| self.write_table(out, if is_tsv { b'\t' } else { b',' }))
    }

    /// Writes cuts × objectives as CSV, under the names of the objectives.
    pub fn write_values(&self, values: ArrayView2<f64>, out: &mut dyn Write) -> Result<()> {
        let names = (0..self.objectives()).map(|k| self.objective_name(k).map(heading::escape));
        let values =
            values.outer_iter().map(|row| row.iter().map(|value| format!("{value:?}")).collect());
        let mut all = [names.collect::<Result<Vec<_>>>()?].into_iter().chain(values);
        all.try_for_each(|cells| rows::write(out, cells, b',')).map_err(unwritable)
    }

    /// Writes an edge table that reads back as the same problem. Linear terms, and a vertex with no
    /// edge, are self-loops. Integer variables and constraints follow the edges.
    pub fn write_table(&self, out: &mut dyn Write, separator: u8) -> Result<()> {
        let graph = self.graph()?;
        let is_ordered = needs_order(&graph.frame.labels)?;
        let mut write = |cells: Vec<String>| rows::write(out, cells, separator).map_err(unwritable);
        let mut header = vec![
            if is_ordered { heading::ORDERED_SOURCE } else { "source" }.into(),
            "target".into(),
        ];
        let (mut diagonals, mut pairs, mut is_listed) =
            (Vec::new(), Vec::new(), memory::filled(self.vertices(), false)?);
        let mut linear = Vec::new();
        for objective in 0..self.objectives() {
            header.push(self.heading(objective)?.to_string());
            let (mut entries, mut diagonal) =
                (self.written_terms(objective)?.0.entries, memory::filled(self.vertices(), 0.0)?);
            linear.push(memory::collect(entries.extract_if(.., |entry| entry.1 == LINEAR))?);
            for &(u, v, weight) in &entries {
                diagonal[u as usize] += if u == v { weight } else { 0.0 };
                [u, v].into_iter().for_each(|end| is_listed[end as usize] = true);
            }
            entries.retain(|entry| entry.0 != entry.1);
            diagonals.push(diagonal);
            pairs.push(entries.into_iter().peekable());
        }
        write(header)?;
        let mut write_row = |(u, v): (u32, u32), weights: Vec<f64>| {
            let labels = [u, v].map(|end| heading::escape(&graph.frame.labels.of(end as usize)));
            write(
                labels
                    .into_iter()
                    .chain(weights.iter().map(|weight| format!("{weight:?}")))
                    .collect(),
            )
        };
        let diagonal = |vertex: u32| {
            diagonals.iter().map(|diagonal| diagonal[vertex as usize]).collect::<Vec<_>>()
        };
        let vertices = 0..self.vertices() as u32;
        vertices
            .clone()
            .filter(|_| is_ordered)
            .try_for_each(|vertex| write_row((vertex, vertex), diagonal(vertex)))?;
        while let Some(ends) =
            pairs.iter_mut().filter_map(|entries| entries.peek().map(|&(u, v, _)| (u, v))).min()
        {
            let weights = pairs.iter_mut().map(|entries| {
                entries.next_if(|&(u, v, _)| (u, v) == ends).map_or(0.0, |entry| entry.2)
            });
            write_row(ends, weights.collect())?;
        }
        for vertex in vertices.filter(|_| !is_ordered) {
            if !is_listed[vertex as usize] || diagonal(vertex).iter().any(|&weight| weight != 0.0) {
                write_row((vertex, vertex), diagonal(vertex))?;
            }
        }
        super::variables::write(self, &linear, &mut write)?;
        super::constraints::write(self, write)
    }

    /// Also says whether they are the caller's own, as on integers, and not those in units.
    fn written_terms(&self, objective: usize) -> Result<(Terms, bool)> {
        let layer = &self.layers[objective];
        match !self.is_binary() && matches!(layer.kind, Kind::Qubo | Kind::Square) {
            true => Ok((layer.polynomial(self.vertices())?, true)),
            false => Ok((layer.terms(self.vertices())?, false)),
        }
    }

    fn heading(&self, objective: usize) -> Result<Heading> {
        let layer = &self.layers[objective];
        let (terms @ Terms { kind, sense, constant, .. }, are_given) =
            self.written_terms(objective)?;
        // Rounded weights, or repeats that were added up, may lead a reader to another unit.
        let is_alike = |read: Layer| read.readout == layer.readout && read.edges == layer.edges;
        Ok(Heading {
            name: self.objective_name(objective)?.into(),
            constant,
            scale: (!are_given && !Layer::of(self.vertices(), terms).is_ok_and(is_alike))
                .then_some(layer.readout.scale),
            reference: self.given_reference.get(objective).copied(),
            is_rounded: layer.is_coarse,
            ..Heading::of(kind, sense)
        })
    }
}

/// Whether a reader would put the labels in another order, or take one of them for a slip.
fn needs_order(labels: &Labels) -> Result<bool> {
    let Labels::Listed(labels) = labels else { return Ok(false) };
    labels.iter().try_for_each(|label| check_label(label))?;
    let labels = memory::collect(labels.iter().map(|label| Label::from_text(label)))?;
    Ok(!labels.is_sorted() || labels::lookalikes(&labels).is_some())
}
