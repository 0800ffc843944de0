//! The constraints of an edge table, which follow its edges under a header of their own.
//!
//! A row with a name begins a constraint. Each row may have one of its terms.

use super::sheet::Constraint;
use crate::io::heading::{self, simplified};
use crate::io::numbers::{self, Numbers};
use crate::io::rows::Row;
use crate::support::error::Result;
use crate::support::memory;
use crate::{Condition, Penalty, Problem};

const HEADER: [&str; 12] = [
    "constraint",
    "lower",
    "upper",
    "vertex",
    "coefficient",
    "objective",
    "worst",
    "factor",
    "if",
    "is",
    "type",
    "weight",
];
const NAME: usize = 0;
const LOWER: usize = 1;
const UPPER: usize = 2;
const VERTEX: usize = 3;
const COEFFICIENT: usize = 4;
const OBJECTIVE: usize = 5;
const WORST: usize = 6;
const FACTOR: usize = 7;
const IF: usize = 8;
const IS: usize = 9;
const TYPE: usize = 10;
const WEIGHT: usize = 11;
/// The types of soft constraints: whose penalty is linear, and whose is squared.
const SOFT: [&str; 2] = ["soft", "squared"];

/// The columns after the coefficient may be missing.
pub fn is_header(row: &Row) -> bool {
    row.cells.len() > COEFFICIENT
        && row
            .cells
            .iter()
            .map(|cell| simplified(cell))
            .eq(HEADER.into_iter().take(row.cells.len()))
}

/// Adds one row after the header. `place` gives the vertex whose label is in a column.
pub fn read_row(
    row: &Row,
    constraints: &mut Vec<Constraint>,
    numbers: &mut Numbers,
    mut place: impl FnMut(usize) -> Result<u32>,
) -> Result<()> {
    row.check_width(HEADER.len())?;
    let has = |columns: &[usize]| columns.iter().any(|&column| !row.cell(column).is_empty());
    let mut number = |column: usize, open: Option<f64>| match (row.cell(column), open) {
        ("", Some(open)) => Ok(open),
        ("", None) => Err(row.fault(format_args!("the {} is empty", HEADER[column]))),
        (cell, Some(_)) if cell.parse().is_ok_and(f64::is_infinite) => {
            Ok(cell.parse().unwrap_or_default())
        }
        _ => numbers.weight(row, column),
    };
    if has(&[NAME]) {
        let kind = simplified(row.cell(TYPE));
        let condition = match (has(&[OBJECTIVE, WORST]), numbers::parse_count(row.cell(OBJECTIVE))) {
            (_, Some(objective @ 1..)) if SOFT.contains(&&kind[..]) && !has(&[WORST, IF, IS]) => {
                let (lower, upper) = (number(LOWER, Some(f64::NEG_INFINITY))?, number(UPPER, Some(f64::INFINITY))?);
                let penalty = Penalty { objective: objective as usize - 1, weight: number(WEIGHT, None)?, is_squared: kind == SOFT[1] };
                Condition::Soft { terms: Vec::new(), products: Vec::new(), lower, upper, penalty }
            }
            _ if has(&[TYPE, WEIGHT]) => match kind == "sos1" && !has(&[LOWER, UPPER, OBJECTIVE, WORST, IF, IS, WEIGHT]) {
                true => Condition::Sos1 { vertices: Vec::new() },
                false => return Err(row.fault("the type sos1 has members and nothing else; soft and squared have an objective and a weight; there is no other")),
            },
            (false, _) => {
                let (lower, upper) = (number(LOWER, Some(f64::NEG_INFINITY))?, number(UPPER, Some(f64::INFINITY))?);
                match numbers::parse_count(row.cell(IS)) {
                    _ if !has(&[IF, IS]) => Condition::Linear { terms: Vec::new(), lower, upper },
                    Some(side @ 0..=1) => Condition::Indicator { vertex: place(IF)?, side: side == 1, terms: Vec::new(), lower, upper },
                    _ => return Err(row.fault("an indicator has a vertex under if, and 0 or 1 under is")),
                }
            }
            (true, Some(objective @ 1..)) if has(&[WORST]) && !has(&[LOWER, UPPER, IF, IS]) => {
                Condition::Objective { objective: objective as usize - 1, worst: number(WORST, Some(0.0))? }
            }
            _ => return Err(row.fault("a bound on an objective has its number, from 1, and its worst value, and no other bound")),
        };
        memory::reserve(constraints, 1)?;
        let name = heading::unescape(row.cell(NAME)).into();
        constraints.push(Constraint { name, condition, printed: None });
    } else if has(&[LOWER, UPPER, OBJECTIVE, WORST, IF, IS, TYPE, WEIGHT]) {
        return Err(row.fault("a bound belongs in the row that has the name of its constraint"));
    }
    let mut last = constraints.last_mut().map(|constraint| &mut constraint.condition);
    if let Some(own) = last.as_mut().filter(|_| has(&[FACTOR]))
        && let Condition::Linear { terms, lower, upper } = own
    {
        let (terms, lower, upper) = (std::mem::take(terms), *lower, *upper);
        **own = Condition::Quadratic { terms, products: Vec::new(), lower, upper };
    }
    match (last, has(&[FACTOR])) {
        _ if !has(&[VERTEX, COEFFICIENT, FACTOR]) => Ok(()),
        (Some(Condition::Quadratic { products, .. } | Condition::Soft { products, .. }), true) => {
            memory::push(products, (place(VERTEX)?, place(FACTOR)?, number(COEFFICIENT, None)?))
        }
        (
            Some(
                Condition::Linear { terms, .. }
                | Condition::Quadratic { terms, .. }
                | Condition::Soft { terms, .. }
                | Condition::Indicator { terms, .. },
            ),
            false,
        ) => memory::push(terms, (place(VERTEX)?, number(COEFFICIENT, None)?)),
        (Some(Condition::Sos1 { vertices }), false) if !has(&[COEFFICIENT]) => {
            memory::push(vertices, place(VERTEX)?)
        }
        _ => Err(row.fault("this term belongs to no linear constraint, and suits no other")),
    }
}

/// Writes nothing if the problem has no constraint.
pub fn write(
    problem: &Problem,
    mut write_row: impl FnMut(Vec<String>) -> Result<()>,
) -> Result<()> {
    let width = if problem.has_nonlinear_constraints { HEADER.len() } else { FACTOR };
    let label = |vertex: u32| problem.label(vertex as usize).map(|label| heading::escape(&label));
    for index in 0..problem.constraints() {
        if index == 0 {
            write_row(HEADER[..width].iter().map(|&name| name.into()).collect())?;
        }
        let (mut cells, condition) = (vec![String::new(); width], problem.constraint(index)?);
        cells[NAME] = heading::escape(problem.constraint_name(index)?);
        let mut members = &[][..];
        match condition {
            Condition::Objective { objective, worst } => {
                (cells[OBJECTIVE], cells[WORST]) =
                    ((objective + 1).to_string(), format!("{worst:?}"));
            }
            Condition::Indicator { vertex, side, .. } => {
                (cells[IF], cells[IS]) = (label(*vertex)?, u8::from(*side).to_string())
            }
            Condition::Soft { penalty: Penalty { objective, weight, is_squared }, .. } => {
                (cells[OBJECTIVE], cells[WEIGHT]) =
                    ((objective + 1).to_string(), format!("{weight:?}"));
                cells[TYPE] = SOFT[usize::from(*is_squared)].into();
            }
            Condition::Sos1 { vertices } => (cells[TYPE], members) = ("sos1".into(), vertices),
            _ => {}
        }
        let own = condition.inequality();
        for (column, bound) in
            [LOWER, UPPER].into_iter().zip(own.into_iter().flat_map(|it| it.bounds))
        {
            cells[column] = if bound.is_finite() { format!("{bound:?}") } else { String::new() };
        }
        let terms = own.into_iter().flat_map(|it| it.terms).map(|&(v, a)| (v, None, Some(a)));
        let products =
            own.into_iter().flat_map(|it| it.products).map(|&(u, v, a)| (u, Some(v), Some(a)));
        let members = members.iter().map(|&vertex| (vertex, None, None));
        for (place, (vertex, factor, coefficient)) in
            terms.chain(products).chain(members).enumerate()
        {
            if place > 0 {
                write_row(std::mem::replace(&mut cells, vec![String::new(); width]))?;
            }
            cells[VERTEX] = label(vertex)?;
            cells[COEFFICIENT].extend(coefficient.map(|coefficient| format!("{coefficient:?}")));
            if let Some(factor) = factor {
                cells[FACTOR] = label(factor)?;
            }
        }
        write_row(cells)?;
    }
    Ok(())
}
