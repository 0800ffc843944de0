//! An integer programme, as LP, MPS and MathOptFormat have it.

use super::labels::{Label, Register};
use super::program::{Domain, Expression, NONE, Program, Row, RowKind, Variable};
use super::sheet::{Constraint, Sheet, Vertices};
use super::substitution;
use crate::io::heading::Heading;
use crate::problem::layer::Edge;
use crate::problem::rounding::written;
use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use crate::{Condition, Kind, Sense};

pub const PRIORITIES: &str = "the priorities, tolerances and sizes of weights of the objectives were ignored: the front has every trade-off";
pub const OPEN: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
const FRACTIONS: &str =
    "numbers such as 0.666666666667 were taken as the fractions that they round";
const DIGITS: &str =
    "the numbers look rounded, but hold exactly as they are written, without a tolerance";

/// CPLEX and Gurobi take a bound of this size for none.
pub fn open_if_huge(bound: f64) -> f64 {
    if bound.abs() >= 1e20 { bound * f64::INFINITY } else { bound }
}

#[derive(Default)]
pub struct Model {
    register: Register,
    program: Program,
    /// The lower bound of a variable of which the file says nothing.
    usual_lower: f64,
    /// Whether the format's writers round their numbers.
    is_printed: bool,
    notes: Vec<String>,
    /// Why it cannot be solved, which waits until the file has been read.
    refusal: Option<String>,
}

impl Model {
    /// For LP and MPS.
    pub fn printed() -> Self {
        Self { is_printed: true, ..Self::default() }
    }

    /// For a format whose variables have no bounds unless it says so.
    pub fn unbounded() -> Self {
        Self { usual_lower: f64::NEG_INFINITY, ..Self::default() }
    }

    /// Adds it if it is new.
    pub fn variable(&mut self, name: &str) -> Result<u32> {
        let place = self.register.place(Label::from_text(name))?;
        if self.program.variables.len() < self.register.len() {
            let (domain, lower) = (Domain::Continuous, self.usual_lower);
            let variable = Variable { domain, lower, upper: f64::INFINITY };
            memory::push(&mut self.program.variables, variable)?;
        }
        Ok(place)
    }

    pub fn variables(&mut self) -> &mut [Variable] {
        &mut self.program.variables
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        self.register.find(&Label::from_text(name))
    }

    pub fn known(&self, name: &str) -> Result<u32> {
        self.find(name).ok_or_else(|| error!(Parse, "the variable {name:?} is not declared"))
    }

    pub fn note(&mut self, note: &str) {
        self.note_on("", note);
    }

    pub fn note_at(&mut self, line: usize, note: &str) {
        self.note_on(&format!("line {line}: "), note);
    }

    /// Only the first place gets each note.
    fn note_on(&mut self, place: &str, note: &str) {
        if !self.notes.iter().any(|other| other.ends_with(note)) {
            self.notes.push(format!("{place}{note}"));
        }
    }

    /// `what` is a part of the model, by its name, and what it is.
    pub fn refuse(&mut self, what: String) {
        self.refusal.get_or_insert(what);
    }

    pub fn add_objective(&mut self, name: &str, sense: Sense, sum: Expression) -> Result<()> {
        memory::push(&mut self.program.objectives, (name.into(), sense, sum))
    }

    pub fn add_constraint(&mut self, name: &str, sum: Expression, bounds: [f64; 2]) -> Result<()> {
        self.add_range(name, sum.terms, bounds.map(|bound| [bound, -sum.constant]))
    }

    /// Each bound is the sum of two numbers in the file.
    pub fn add_range(
        &mut self,
        name: &str,
        mut terms: Vec<Edge>,
        parts: [[f64; 2]; 2],
    ) -> Result<()> {
        let (mut bounds, mut printed) = (parts.map(|[a, b]| written::sum(a, b)), None);
        let coefficients = || terms.iter().map(|term| term.2);
        let numbers = || coefficients().chain(parts.into_iter().flatten());
        if self.is_printed && numbers().any(|number| written::rounded_at(number).is_some()) {
            if let [Some(lower), Some(upper)] = parts.map(|[a, b]| written::restored_sum(a, b))
                && coefficients().all(|a| written::restored(a).is_some())
            {
                printed = Some(memory::collect(coefficients().chain(bounds))?);
                terms.iter_mut().for_each(|it| it.2 = written::restored(it.2).unwrap_or(it.2));
                bounds = [lower, upper];
            }
            let place = format!("{}: ", describe(name, self.program.rows.len()));
            self.note_on(&place, if printed.is_some() { FRACTIONS } else { DIGITS });
        }
        let expression = Expression { terms, constant: 0.0 };
        memory::push(
            &mut self.program.rows,
            Row { name: name.into(), kind: RowKind::Plain, expression, bounds, printed },
        )
    }

    /// Changes what the last row stands for.
    pub fn set_kind(&mut self, kind: RowKind) {
        self.program.rows.last_mut().into_iter().for_each(|row| row.kind = kind);
    }

    /// A special ordered set of type 1: at most one of the variables is not 0.
    pub fn add_set(&mut self, name: &str, mut members: Vec<u32>) -> Result<()> {
        members.sort_unstable();
        members.dedup();
        let terms = memory::collect(members.iter().map(|&member| (member, NONE, 1.0)))?;
        self.add_constraint(name, Expression { terms, constant: 0.0 }, [f64::NEG_INFINITY, 1.0])
            .map(|()| self.set_kind(RowKind::Set))
    }

    pub fn finish(self) -> Result<Sheet> {
        let Self { register, mut program, mut notes, refusal, .. } = self;
        let mut labels = register.into_labels()?;
        refusal.map_or(Ok(()), |what| Err(error!(Parse, "{what}, which moquco does not solve")))?;
        let stay = reduce(&mut program, &labels, &mut notes)?;
        let Program { variables, mut objectives, mut rows } = program;
        let (mut vertices, mut domains) = (memory::with_capacity(variables.len())?, Vec::new());
        let mut count = 0;
        for ((place, variable), label) in (0..).zip(&variables).zip(&labels) {
            vertices.push(count);
            if stay[place as usize] && !variable.is_binary() {
                memory::push(&mut domains, (count, variable.range()))?;
            }
            count += u32::from(stay[place as usize]);
            let name = match variable.range() {
                [least, most] if least > most => format!("the bounds of {label}"),
                [least, most] if least == most && variable.is_binary() => {
                    format!("{label} = {}", most.abs())
                }
                _ => continue,
            };
            let (expression, bounds) = (Expression::of(place), variable.range());
            memory::push(
                &mut rows,
                Row { name, kind: RowKind::Plain, expression, bounds, printed: None },
            )?;
        }
        ensure!(count > 0, Parse, "the model has no binary or integer variable");
        let mut stay = stay.into_iter();
        labels.retain(|_| stay.next() == Some(true));
        if objectives.iter().all(|objective| objective.2.terms.iter().all(|term| term.2 == 0.0)) {
            notes.push("the model has no objective, so any feasible cut is its front".into());
        }
        if objectives.is_empty() {
            objectives.push((String::new(), Sense::Minimize, Expression::default()));
        }
        let mut sheet = Sheet {
            notes,
            domains,
            marks_linear_terms: true,
            ..Sheet::new(Vertices::Ordered(labels), Vec::new())?
        };
        for (layer, (name, sense, mut sum)) in objectives.into_iter().enumerate() {
            let constant = sum.constant;
            sheet.add_layer(Heading { name, constant, ..Heading::of(Kind::Qubo, sense) })?;
            for (u, v, _) in &mut sum.terms {
                (*u, *v) =
                    (vertices[*u as usize], if *v == NONE { NONE } else { vertices[*v as usize] });
            }
            sheet.layers[layer].1 = sum.terms;
        }
        for (place, Row { name, kind, expression, bounds, printed }) in rows.into_iter().enumerate()
        {
            let is_binary = |variable: u32| variables[variable as usize].is_binary();
            let is_linear = |term: &&Edge| term.1 == NONE || term.0 == term.1 && is_binary(term.0);
            let terms = expression.terms.iter().filter(is_linear).map(|term| (term.0, term.2));
            let products = expression.terms.iter().filter(|term| !is_linear(term)).copied();
            let mut add = |[lower, upper]: [f64; 2], printed| {
                let (terms, products) =
                    (memory::collect(terms.clone())?, memory::collect(products.clone())?);
                let mut condition = match kind {
                    RowKind::Set if !terms.iter().all(|term| is_binary(term.0)) => {
                        Condition::Sos1 {
                            vertices: memory::collect(terms.iter().map(|term| term.0))?,
                        }
                    }
                    RowKind::Indicator(vertex, side) => {
                        let what = describe(&name, place);
                        ensure!(
                            products.is_empty(),
                            Parse,
                            "{what} is both quadratic and an indicator"
                        );
                        Condition::Indicator { vertex, side, terms, lower, upper }
                    }
                    _ if products.is_empty() => Condition::Linear { terms, lower, upper },
                    _ => Condition::Quadratic { terms, products, lower, upper },
                };
                condition.renumber(&vertices);
                memory::push(
                    &mut sheet.constraints,
                    Constraint { name: name.clone(), condition, printed },
                )
            };
            // Bounds that cross make an infeasible model, and not a damaged file.
            if bounds[0] > bounds[1] {
                add([bounds[0], OPEN[1]], None).and_then(|()| add([OPEN[0], bounds[1]], None))?;
            } else {
                add(bounds, printed)?;
            }
        }
        Ok(sheet)
    }
}

/// Substitutes variables away, and says which stay. Integers go too if that leaves a binary model.
fn reduce(program: &mut Program, labels: &[Label], notes: &mut Vec<String>) -> Result<Vec<bool>> {
    let mut stay = memory::collect(program.variables.iter().map(|it| it.is_binary()))?;
    let (mut is_used, mut has_integer_set) = (memory::filled(stay.len(), false)?, false);
    for (place, row) in program.rows.iter().enumerate() {
        if let RowKind::Indicator(variable, _) = row.kind {
            let (label, what) = (&labels[variable as usize], describe(&row.name, place));
            ensure!(
                stay[variable as usize],
                Parse,
                "{label} is the indicator of {what}, but is not binary"
            );
        }
        for member in row.expression.variables().map(|variable| variable as usize) {
            is_used[member] = true;
            if row.kind == RowKind::Set && !stay[member] {
                let (is_whole, label) =
                    (program.variables[member].domain != Domain::Continuous, &labels[member]);
                ensure!(is_whole, Parse, "{label} is in a special ordered set, but is continuous");
                has_integer_set = true;
            }
        }
    }
    program
        .objectives
        .iter()
        .flat_map(|it| it.2.variables())
        .for_each(|it| is_used[it as usize] = true);
    let is_integer = |it: &Variable| it.domain != Domain::Continuous && !it.is_binary();
    if program.variables.iter().any(is_integer) && stay.contains(&true) && !has_integer_set {
        let terms: usize = program.rows.iter().map(|row| 4 + row.expression.terms.len()).sum();
        memory::check_room(
            terms
                + stay.len()
                + program.objectives.iter().map(|it| it.2.terms.len()).sum::<usize>(),
            32,
        )?;
        let mut trial = program.clone();
        if let Ok(own) = substitution::substitute(&mut trial, &stay, labels) {
            notes.extend(own);
            *program = trial;
            return Ok(stay);
        }
    }
    for ((stays, variable), is_used) in stay.iter_mut().zip(&program.variables).zip(is_used) {
        *stays |=
            is_integer(variable) && (is_used || variable.range().iter().all(|end| end.is_finite()));
    }
    notes.extend(substitution::substitute(program, &stay, labels)?);
    Ok(stay)
}

/// A constraint by its name, or else by its place.
pub fn describe(name: &str, place: usize) -> String {
    if name.is_empty() {
        format!("constraint {}", place + 1)
    } else {
        format!("constraint {name:?}")
    }
}
