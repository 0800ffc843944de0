//! Takes out of a programme the variables that will be no vertices, where the others settle their values.

use super::labels::Label;
use super::program::{Domain, Expression, NONE, Program, Row, RowKind};
use crate::problem::rounding::written;
use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use std::collections::HashMap;

/// One pass over the rows follows any chain of definitions that are in order.
const MOST_PASSES: usize = 64;
const MOST_NAMED: usize = 5;

/// Each of these variables is an expression in those that stay.
struct Definitions<'a> {
    of: HashMap<u32, Expression>,
    labels: &'a [Label],
}

/// Leaves only the variables that `stay` in the rows and objectives, and gives a note on each kind that went.
pub fn substitute(program: &mut Program, stay: &[bool], labels: &[Label]) -> Result<Vec<String>> {
    let Program { variables, objectives, rows } = program;
    let is_other = |variable: &u32| !stay[*variable as usize];
    let others = memory::collect((0..variables.len() as u32).filter(is_other))?;
    if others.is_empty() {
        return Ok(Vec::new());
    }
    let mut definitions = Definitions { of: HashMap::new(), labels };
    let [mut fixed, mut defined, mut unused] = [Vec::new(), Vec::new(), Vec::new()];
    for &variable in &others {
        let [least, most] = variables[variable as usize].range();
        if least == most && most.is_finite() {
            definitions.insert(variable, Expression { terms: Vec::new(), constant: most })?;
            memory::push(&mut fixed, variable)?;
        }
    }
    for _ in 0..MOST_PASSES {
        let before = defined.len();
        for row in rows.iter_mut() {
            definitions.apply_to_row(row)?;
            let mut open = row.expression.terms.iter().filter(|term| {
                term.2 != 0.0 && (is_other(&term.0) || term.1 != NONE && is_other(&term.1))
            });
            let (Some(&(variable, NONE, _)), None) = (open.next(), open.next()) else { continue };
            drop(open);
            let given = variables[variable as usize];
            if let Some(definition) = solve_for(row, variable, given.domain, given.range())? {
                definitions.insert(variable, definition)?;
                memory::push(&mut defined, variable)?;
            }
        }
        if defined.len() == before {
            break;
        }
    }
    rows.retain(|row| row.bounds != [f64::NEG_INFINITY, f64::INFINITY]);
    rows.iter_mut().try_for_each(|row| definitions.apply_to_row(row))?;
    objectives.iter_mut().try_for_each(|objective| definitions.apply(&mut objective.2))?;
    let expressions = rows.iter_mut().map(|row| {
        row.printed = None;
        &mut row.expression
    });
    for expression in expressions.chain(objectives.iter_mut().map(|objective| &mut objective.2)) {
        expression.terms.retain(|term| term.2 != 0.0);
        if let Some(place) = expression.variables().find(is_other) {
            return Err(error!(
                Parse,
                "the variable {} is continuous, and only binary and integer ones are solved, beside those \
                 that are fixed, unused or defined by an equality",
                labels[place as usize]
            ));
        }
    }
    let is_unused = |variable: &&u32| !definitions.of.contains_key(variable);
    others.iter().filter(is_unused).try_for_each(|&it| memory::push(&mut unused, it))?;
    let kinds = [(fixed, "fixed"), (defined, "defined by an equality"), (unused, "unused")];
    let notes = kinds.into_iter().filter(|kind| !kind.0.is_empty()).map(|(all, why)| {
        let names = all.iter().take(MOST_NAMED).map(|&it| labels[it as usize].to_string());
        let more = (all.len() > MOST_NAMED).then(|| format!("and {} more", all.len() - MOST_NAMED));
        let names = names.chain(more).collect::<Vec<_>>().join(", ");
        format!(
            "these variables are not binary but {why}, so the front has no column for them: {names}"
        )
    });
    Ok(notes.collect())
}

/// The variable as an expression in the rest of an equality, which then holds its bounds instead.
fn solve_for(
    row: &mut Row,
    variable: u32,
    domain: Domain,
    range: [f64; 2],
) -> Result<Option<Expression>> {
    let (terms, [side, upper]) = (&mut row.expression.terms, row.bounds);
    if side != upper || !side.is_finite() || row.kind != RowKind::Plain {
        return Ok(None);
    }
    let own: f64 = terms.iter().filter(|term| term.0 == variable).map(|term| term.2).sum();
    let rest = terms.iter().filter(|term| term.0 != variable);
    let definition = Expression {
        terms: memory::collect(rest.map(|&(u, v, a)| (u, v, written::tidied(-a / own))))?,
        constant: written::tidied(side / own),
    };
    let mut numbers = definition.terms.iter().map(|term| term.2).chain([definition.constant]);
    if domain != Domain::Continuous && numbers.any(|number| number.fract() != 0.0) {
        return Ok(None);
    }
    terms.retain(|term| term.0 != variable);
    let [a, b] = range.map(|end| written::sum(side, written::tidied(-own * end)));
    row.bounds = [a.min(b), a.max(b)];
    Ok(Some(definition))
}

impl Definitions<'_> {
    fn insert(&mut self, variable: u32, definition: Expression) -> Result<()> {
        let refused = |_| error!(OutOfMemory, "the system refused memory for the variables");
        self.of.try_reserve(1).map_err(refused)?;
        self.of.insert(variable, definition);
        Ok(())
    }

    fn apply_to_row(&self, row: &mut Row) -> Result<()> {
        self.apply(&mut row.expression)?;
        let constant = std::mem::take(&mut row.expression.constant);
        if constant != 0.0 {
            row.bounds = row.bounds.map(|bound| written::sum(bound, -constant));
        }
        Ok(())
    }

    /// The terms of one factor, among which a constant has no variable.
    fn terms(&self, variable: u32) -> impl Iterator<Item = (u32, u32, f64)> {
        let definition = self.of.get(&variable);
        let last = definition.map_or((variable, NONE, 1.0), |it| (NONE, NONE, it.constant));
        definition.into_iter().flat_map(|it| it.terms.iter().copied()).chain([last])
    }

    fn apply(&self, expression: &mut Expression) -> Result<()> {
        if !expression.variables().any(|variable| self.of.contains_key(&variable)) {
            return Ok(());
        }
        let mut terms = vec![(NONE, NONE, expression.constant)];
        for &(u, v, a) in &expression.terms {
            for (left, right) in self.terms(u).flat_map(|it| self.terms(v).map(move |o| (it, o))) {
                let mut factors = [left.0, left.1, right.0, right.1];
                factors.sort_unstable();
                ensure!(
                    factors[2] == NONE,
                    Parse,
                    "the product of {} and {} has a degree above 2",
                    self.labels[u as usize],
                    self.labels[v as usize]
                );
                let coefficient = written::tidied(a * left.2 * right.2);
                memory::push(&mut terms, (factors[0], factors[1], coefficient))?;
            }
        }
        terms.sort_unstable_by_key(|&(u, v, a)| (u, v, a.to_bits()));
        terms.dedup_by(|repeat, first| {
            let is_repeat = (repeat.0, repeat.1) == (first.0, first.1);
            first.2 = if is_repeat { written::sum(first.2, repeat.2) } else { first.2 };
            is_repeat
        });
        // The constant sorts last.
        *expression = Expression { constant: terms.pop().map_or(0.0, |term| term.2), terms };
        Ok(())
    }
}
