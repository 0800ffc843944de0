//! A table of points, of cuts or of both, as moquco, moocore and people keep them.

use super::content::FrontFile;
use crate::io::heading::{self, Heading};
use crate::io::numbers::{self, Numbers};
use crate::io::rows::{OPENING_ROWS, Row, Rows};
use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use crate::{MAX_VERTICES, Sense};
use ndarray::Array2;
use std::collections::{HashMap, HashSet};

/// Starts the comment that names the objectives in the plain format.
pub const PLAIN_HEADER: &str = "# objectives:";

#[derive(Clone, PartialEq)]
enum Column {
    Objective(String),
    Vertex(String),
    Ignored,
}

/// The label in `x[label]`. With a tag, as in `x[0] [max]`, it is an objective.
fn vertex_of(name: &str) -> Option<&str> {
    let is_tagged = name.ends_with(" [max]") || name.ends_with(" [min]");
    name.strip_prefix(['x', 'X'])?.strip_prefix('[')?.strip_suffix(']').filter(|_| !is_tagged)
}

/// 0, 1, or −1 for a spin on side 0.
fn side(cell: &str) -> Option<i8> {
    let truth = ["false", "true"].iter().position(|word| cell.eq_ignore_ascii_case(word));
    let number = || numbers::parse(cell).filter(|side| [-1.0, 0.0, 1.0].contains(side));
    truth.map(|side| side as i8).or_else(|| number().map(|side| side as i8))
}

fn is_value(cell: &str) -> bool {
    numbers::parse(cell).is_some() || side(cell).is_some()
}

/// Of the lines before the values, the last is the header and the others are titles.
fn header(rows: Rows, labels: Option<&[String]>) -> Result<Option<Row>> {
    let known: HashSet<_> = labels.into_iter().flatten().map(String::as_str).collect();
    let mut last = None;
    for row in rows.data() {
        let row = row?;
        // Vertices may be numbers, and then only the problem tells their header from a cut.
        let named: HashSet<_> =
            row.cells.iter().map(String::as_str).filter(|cell| known.contains(cell)).collect();
        let has_corner = row.cell(0).is_empty()
            && last.is_none()
            && row.cells.windows(2).skip(1).all(|pair| pair[0] != pair[1])
            && row.cell(1) == "0";
        if has_corner || named.len() == known.len() && named.iter().any(|cell| side(cell).is_none())
        {
            return Ok(Some(row));
        }
        let has_index =
            last.as_ref().is_some_and(|header: &Row| heading::is_ignored(header.cell(0)));
        if is_value(row.cell(usize::from(has_index))) {
            break;
        }
        last = Some(row);
    }
    match last {
        Some(row) if row.cells.iter().any(|cell| numbers::parse(cell).is_some()) => {
            Err(row
                .fault(format_args!("{:?} is not a number, and this is not a header", row.cell(0))))
        }
        header => Ok(header),
    }
}

/// `rows` are the opening rows of values.
fn columns(
    names: &[String],
    labels: Option<&[String]>,
    rows: &[Row],
    notes: &mut Vec<String>,
) -> Vec<Column> {
    let mut known: HashMap<_, _> =
        labels.into_iter().flatten().map(|label| (label.to_lowercase(), label)).collect();
    // A table has spaces for the tabs and line ends in a label.
    let written = |label: &String| label.replace(char::is_control, " ");
    known.extend(labels.into_iter().flatten().map(|label| (written(label), label)));
    known.extend(labels.into_iter().flatten().map(|label| (label.clone(), label)));
    let label = |name: &str| {
        known.get(name).or_else(|| known.get(&name.to_lowercase())).map(|&label| label.clone())
    };
    let are_plain =
        labels.is_some_and(|all| names.iter().filter_map(|name| label(name)).count() >= all.len());
    let is_remark = |column: usize| {
        let is_text = |row: &Row| {
            row.cell(column).contains(char::is_alphabetic)
                && !row.cell(column).contains(char::is_numeric)
        };
        let is_missing =
            |row: &Row| numbers::is_missing(row.cell(column)) || is_value(row.cell(column));
        column > 0
            && rows.iter().any(|row| is_text(row) && !is_missing(row))
            && !rows.iter().any(|row| is_value(row.cell(column)))
    };
    let counts_up = |column: usize| {
        let cells: Vec<_> = rows.iter().map(|row| row.cell(column).parse::<u64>().ok()).collect();
        cells.len() > 1
            && cells
                .windows(2)
                .all(|pair| pair[0].is_some_and(|number| pair[1] == number.checked_add(1)))
    };
    let column = |(place, name): (usize, &String)| match vertex_of(name)
        .map(heading::unescape_inside)
    {
        _ if are_plain && label(name).is_some() => Column::Vertex(label(name).unwrap_or_default()),
        Some(inner) => Column::Vertex(label(&inner).unwrap_or_else(|| inner.into())),
        None if heading::is_ignored(name)
            || is_remark(place)
            || (heading::is_counting(name) || heading::is_identifier(name)) && counts_up(place) =>
        {
            notes.extend((!name.is_empty()).then(|| format!("the column {name:?} was ignored")));
            Column::Ignored
        }
        None => Column::Objective(name.clone()),
    };
    names.iter().enumerate().map(column).collect()
}

/// moocore sets the runs in one file apart by blank lines or comments.
fn note_on_sets(text: &str) -> Option<String> {
    let is_point = |line: &str| {
        line.split([' ', '\t', ',', ';'])
            .find(|word| !word.is_empty())
            .is_some_and(|word| numbers::parse(word).is_some())
    };
    let (mut sets, mut points, mut was_point) = (0, 0, false);
    for is_point in text.lines().map(is_point) {
        (sets, points, was_point) =
            (sets + usize::from(is_point && !was_point), points + usize::from(is_point), is_point);
    }
    // Some programs leave a blank line after every row.
    (sets > 1 && sets < points)
        .then(|| format!("the file holds {sets} sets of points, which were taken together"))
}

/// `labels` are the vertices of the problem that the cuts are for, if that is known. See
/// [`FrontFile::solutions`] for `wants_solutions`.
pub fn parse(text: &str, labels: Option<&[String]>, wants_solutions: bool) -> Result<FrontFile> {
    let (rows, mut front) = (Rows::new(text, MAX_VERTICES), FrontFile::default());
    let header = header(rows, labels)?;
    let header_line = header.as_ref().map_or(0, |row| row.line);
    let data =
        || rows.data().skip_while(move |row| row.as_ref().is_ok_and(|row| row.line <= header_line));
    let plain = text.lines().next().and_then(|line| line.strip_prefix(PLAIN_HEADER));
    let width = data().next().transpose()?.map_or(0, |row| row.cells.len());
    let mut columns = match (header, plain, labels) {
        (Some(header), ..) => columns(
            &header.cells,
            labels,
            &data().flatten().take(OPENING_ROWS).collect::<Vec<_>>(),
            &mut front.notes,
        ),
        (_, Some(names), _) => {
            names.trim().split('\t').map(|name| Column::Objective(name.into())).collect()
        }
        _ => vec![Column::Objective(String::new()); width],
    };
    let has_vertex = columns.iter().any(|column| matches!(column, Column::Vertex(_)));
    let places: Vec<_> =
        (0..columns.len()).filter(|&place| columns[place] != Column::Ignored).collect();
    let are_sides = || {
        wants_solutions
            || data()
                .flatten()
                .all(|row| places.iter().all(|&place| side(row.cell(place)).is_some()))
    };
    if let Some(labels) =
        labels.filter(|labels| !has_vertex && labels.len() == places.len() && are_sides())
    {
        let note = "the columns are not named after the vertices, so they were taken in order";
        front.notes.extend((header_line > 0).then(|| note.into()));
        places
            .iter()
            .zip(labels)
            .for_each(|(&place, label)| columns[place] = Column::Vertex(label.clone()));
    }
    for column in &columns {
        match column {
            Column::Vertex(label) => front.labels.push(label.clone()),
            Column::Objective(name) => {
                let Heading { name, sense, .. } = Heading::parse(name);
                let name =
                    if name.is_empty() { format!("f{}", front.objectives.len() + 1) } else { name };
                front.objectives.push((name, sense.unwrap_or(Sense::Maximize)));
            }
            Column::Ignored => {}
        }
    }
    let (mut numbers, mut values, mut cuts, mut points) =
        (Numbers::new(&rows), Vec::new(), Vec::new(), 0);
    let (mut low_side, mut solutions, mut has_cuts) = (None, Vec::new(), !wants_solutions);
    for row in data() {
        let row = row?;
        row.check_width(columns.len())?;
        for (place, column) in columns.iter().enumerate() {
            match column {
                Column::Objective(_) => memory::push(&mut values, numbers.weight(&row, place)?)?,
                Column::Vertex(_) if wants_solutions => {
                    let value = side(row.cell(place))
                        .map_or_else(|| numbers.weight(&row, place), |it| Ok(it.into()));
                    memory::push(&mut solutions, value?)?
                }
                Column::Vertex(_) => {
                    let side = side(row.cell(place))
                        .filter(|&side| side == 1 || *low_side.get_or_insert(side) == side);
                    // Without a problem, whole numbers may be the solutions of one with integers.
                    if side.is_none() && labels.is_none() && row.cell(place).parse::<i64>().is_ok()
                    {
                        has_cuts = false;
                        continue;
                    }
                    let fault = || {
                        row.fault(format_args!(
                            "{:?} in column {} is not 0 or 1, nor one of spins that are all ±1",
                            row.cell(place),
                            place + 1
                        ))
                    };
                    memory::push(&mut cuts, u8::from(side.ok_or_else(fault)? == 1))?;
                }
                Column::Ignored => {}
            }
        }
        points += 1;
    }
    numbers.finish()?;
    // An empty front has only its header, which must then be moquco's own.
    ensure!(
        points > 0 || plain.is_some() || !front.labels.is_empty(),
        Parse,
        "there is no row of numbers"
    );
    front.notes.extend(note_on_sets(text));
    let shapeless = |_| error!(Internal, "the rows are of equal length");
    front.values =
        Array2::from_shape_vec((points, front.objectives.len()), values).map_err(shapeless)?;
    let shape = |is_wanted| (points, if is_wanted { front.labels.len() } else { 0 });
    cuts.retain(|_| has_cuts);
    front.cuts = Array2::from_shape_vec(shape(has_cuts), cuts).map_err(shapeless)?;
    front.solutions =
        Array2::from_shape_vec(shape(wants_solutions), solutions).map_err(shapeless)?;
    Ok(front)
}
