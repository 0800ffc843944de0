//! Edge tables: two columns of vertices, and a column of weights for each objective.

use super::columns::{self, Columns};
use super::constraints;
use super::labels::{self, Label, Register};
use super::pairs::{self, Usual};
use super::sheet::{Input, Sheet, UNWEIGHTED, Vertices};
use super::variables;
use crate::Kind;
use crate::io::heading::{self, Heading};
use crate::io::numbers::{self, Numbers};
use crate::io::rows::Row;
use crate::support::error::{Result, ensure, error};
use crate::support::memory;

/// The first line that has each vertex, and in how many edges it is.
#[derive(Clone, Copy)]
struct Mention {
    line: usize,
    count: usize,
    /// The length of its first spelling.
    len: usize,
}

struct Reader {
    columns: Columns,
    sheet: Sheet,
    numbers: Numbers,
    register: Register,
    mentions: Vec<Mention>,
    /// The line of each edge.
    lines: Vec<usize>,
    /// The notes on the first comment that may be an edge, and on the first second spelling.
    doubts: [Option<String>; 2],
}

pub fn parse(input: &Input) -> Result<Sheet> {
    let columns = Columns::find(input)?;
    let headings = match columns.layer {
        Some(_) => Vec::new(),
        None if columns.weights.is_empty() => vec![Heading::default()],
        None => columns.weights.iter().map(|(_, heading)| heading.clone()).collect(),
    };
    let mut sheet = Sheet::new(Vertices::Labelled(Vec::new()), headings)?;
    (sheet.notes, sheet.has_chosen) = (columns.notes.clone(), columns.has_chosen);
    sheet.notes.extend(columns.weights.is_empty().then(|| UNWEIGHTED.into()));
    let numbers = Numbers::new(&input.rows);
    let mut reader = Reader {
        columns,
        sheet,
        numbers,
        register: Register::default(),
        mentions: Vec::new(),
        lines: Vec::new(),
        doubts: [None, None],
    };
    let mut rest = input.rows.iter().peekable();
    let is_header = |row: &Row| constraints::is_header(row) || variables::is_header(row);
    while let Some(row) = rest.next_if(|row| !row.as_ref().is_ok_and(is_header)) {
        let row = row?;
        if row.is_comment() && reader.may_be_edge(&row) {
            let doubt = row
                .fault("this may be a comment or an edge; remove it, or put ' before the vertex");
            if input.rows.separator.is_some() && row.cells.len() > 2 {
                return Err(doubt);
            } else if !matches!(row.cell(0), "#" | "%" | "//")
                && columns::named_ends(&row).is_none()
            {
                reader.doubts[0].get_or_insert_with(|| format!("{doubt}; it was ignored"));
            }
        }
        if row.line >= reader.columns.first_line && !row.is_comment() {
            reader.read_edge(&row)?;
        }
    }
    let (mut later, mut has_variables) = (Vec::new(), false);
    for row in rest.filter(|row| !row.as_ref().is_ok_and(Row::is_comment)) {
        let row = row?;
        let place = |column| {
            let label = heading::unescape(row.cell(column));
            let unknown = || row.fault(format_args!("no edge has the vertex {label:?}"));
            reader.register.find(&Label::from_cell(&label)).ok_or_else(unknown)
        };
        if is_header(&row) {
            has_variables = variables::is_header(&row);
            reader.sheet.marks_linear_terms |= has_variables;
        } else if has_variables {
            variables::read_row(
                &row,
                place(0)?,
                &mut reader.sheet,
                &mut later,
                &mut reader.numbers,
            )?;
        } else {
            constraints::read_row(&row, &mut reader.sheet.constraints, &mut reader.numbers, place)?;
        }
    }
    // The checks on the edges know no linear terms.
    let mut sheet = reader.finish(input)?;
    later.into_iter().try_for_each(|(layer, term)| sheet.push(layer, term)).map(|()| sheet)
}

impl Reader {
    fn may_be_edge(&self, row: &Row) -> bool {
        let Columns { weights, width, .. } = &self.columns;
        row.cells.len() == *width
            && weights.iter().all(|(column, _)| numbers::parse(row.cell(*column)).is_some())
    }

    fn vertex(&mut self, row: &Row, column: usize) -> Result<u32> {
        let label = heading::unescape(row.cell(column));
        ensure!(
            !label.is_empty(),
            Parse,
            "line {}: the vertex in column {} is empty",
            row.line,
            column + 1
        );
        let vertex = self.register.place(Label::from_cell(&label))?;
        match self.mentions.get_mut(vertex as usize) {
            Some(Mention { line, count, len }) => {
                *count += 1;
                if *len != label.len() && self.doubts[1].is_none() {
                    let cause = format!(
                        "{label:?} was taken as the vertex that line {line} spells otherwise"
                    );
                    self.doubts[1] = Some(row.fault(cause).to_string());
                }
            }
            None => memory::push(
                &mut self.mentions,
                Mention { line: row.line, count: 1, len: label.len() },
            )?,
        }
        Ok(vertex)
    }

    fn read_edge(&mut self, row: &Row) -> Result<()> {
        row.check_width(self.columns.width)?;
        if let Some(column) =
            self.columns.remarks.iter().find(|&&column| numbers::parse(row.cell(column)).is_some())
        {
            return Err(
                row.fault(format_args!("column {} has a number here, but text above", column + 1))
            );
        }
        let (u, v) =
            (self.vertex(row, self.columns.ends[0])?, self.vertex(row, self.columns.ends[1])?);
        let (sheet, weights) = (&mut self.sheet, &self.columns.weights);
        if let Some(column) = self.columns.layer {
            let heading = Heading::parse(row.cell(column));
            ensure!(
                !heading.name.is_empty(),
                Parse,
                "line {}: the objective in column {} is empty",
                row.line,
                column + 1
            );
            let layer = sheet
                .layers
                .iter()
                .position(|layer| layer.0.name == heading.name)
                .unwrap_or(sheet.layers.len());
            if layer == sheet.layers.len() {
                sheet.add_layer(Heading {
                    name: heading.name.clone(),
                    sense: heading.sense.or(weights[0].1.sense),
                    ..weights[0].1.clone()
                })?;
            }
            sheet.push(layer, (u, v, self.numbers.weight(row, weights[0].0)?))?;
        } else {
            for layer in 0..sheet.layers.len() {
                let weight = weights
                    .get(layer)
                    .map_or(Ok(1.0), |(column, _)| self.numbers.weight(row, *column))?;
                sheet.push(layer, (u, v, weight))?;
            }
        }
        memory::push(&mut self.lines, row.line)
    }

    fn finish(self, input: &Input) -> Result<Sheet> {
        let Self { columns, mut sheet, numbers, register, mentions, lines, doubts } = self;
        sheet.notes.extend(doubts.into_iter().flatten());
        numbers.finish()?;
        ensure!(
            !lines.is_empty(),
            Parse,
            "line {}: no edges follow the header",
            columns.first_line - 1
        );
        if columns
            .doubtful_names
            .iter()
            .any(|name| register.find(&Label::from_cell(name)).is_some())
        {
            let line = columns.first_line - 1;
            sheet
                .notes
                .push(format!("line {line} was taken as a header, but may be an edge (--header)"));
        }
        let labels = register.into_labels()?;
        if !input.is_named() && !columns.is_ordered {
            refuse_lookalikes(&labels, &mentions)?;
        }
        if !input.is_named() && !columns.names_ends {
            sheet.notes.extend(doubt(&labels, &mentions, &columns, input)?);
        }
        sheet.vertices =
            if columns.is_ordered { Vertices::Ordered(labels) } else { Vertices::Labelled(labels) };
        let choice = input.settings.both_ways;
        let applies = |sheet: &Sheet, layer: usize| {
            choice.is_some() || sheet.layers[layer].0.kind.unwrap_or(input.kind()) == Kind::Cut
        };
        pairs::settle(
            &mut sheet,
            choice,
            Usual::Add,
            if columns.layer.is_some() { &[] } else { &lines },
            applies,
        )?;
        Ok(sheet)
    }
}

fn refuse_lookalikes(labels: &[Label], mentions: &[Mention]) -> Result<()> {
    let Some([one, other]) = labels::lookalikes(labels) else { return Ok(()) };
    let line = labels
        .iter()
        .zip(mentions)
        .find(|(label, _)| label.as_text() == Some(other))
        .map_or(0, |found| found.1.line);
    Err(error!(
        Parse,
        "line {line}: {other:?} looks like {one:?}; make them the same, or name the format, table, to keep both"
    ))
}

/// Nearly any text is rows of two words, so without a header that says so they must also be a graph.
fn doubt(
    labels: &[Label],
    mentions: &[Mention],
    columns: &Columns,
    input: &Input,
) -> Result<Option<String>> {
    let lone = mentions.iter().filter(|mention| mention.count == 1).count();
    let is_fraction = |label: &&Label| {
        label.as_text().and_then(numbers::parse).is_some_and(|real| real.fract() != 0.0)
    };
    let refusal = |cause: &str| {
        Err(error!(
            Parse,
            "this is in no known format: {cause}; if it is a table of edges, say so (--format table)"
        ))
    };
    if let Some(label) = labels.iter().find(is_fraction) {
        return match 2 * lone > labels.len() {
            true => refusal(&format!(
                "{label} is a fraction, as in a set of points, and hardly a vertex"
            )),
            false => Ok(Some(format!(
                "the first two columns were taken as vertices, though {label} is a fraction"
            ))),
        };
    }
    if lone > 4 && 5 * lone > 4 * labels.len() && mentions.iter().all(|mention| mention.count <= 2)
    {
        return match columns.weights.is_empty() {
            true => refusal("there are no weights, and hardly two lines have a vertex in common"),
            false => Ok(Some("the first two columns were taken as vertices, though hardly two edges have one in common".into())),
        };
    }
    let is_apart =
        |vertex: usize| labels[vertex].as_text().is_some() && mentions[vertex].count == 1;
    let may_be_header = !columns.has_header
        && input.settings.header.is_none()
        && labels.len() > 2
        && is_apart(0)
        && is_apart(1);
    Ok(may_be_header.then(|| {
        format!("line {} was taken as an edge, but may be a header (--header)", columns.first_line)
    }))
}
