//! LP files of CPLEX and Gurobi, with several objectives and quadratic terms, and moip_aira's dialect.

use super::lp_tokens::{self, Section, Token};
use super::model::{Model, OPEN, PRIORITIES, open_if_huge};
use super::program::{Domain, Expression, NONE, RowKind};
use super::sheet::{Input, Sheet};
use crate::Sense;
use crate::support::error::{Error, Result, ensure, error};
use crate::support::memory;
use std::cmp::Ordering;

struct Formula<'a> {
    name: &'a str,
    expression: Expression,
}

struct Row<'a> {
    formula: Formula<'a>,
    bounds: [f64; 2],
    right_side: f64,
    kind: RowKind,
}

struct Reader<'a> {
    tokens: Vec<(usize, Token<'a>)>,
    next: usize,
    model: Model,
    objectives: Vec<(Sense, Formula<'a>)>,
    rows: Vec<Row<'a>>,
    sets: Vec<(&'a str, Vec<u32>)>,
}

/// Narrows the bounds of what stands to the left of `relation`.
fn bound([lower, upper]: [f64; 2], relation: Ordering, value: f64) -> [f64; 2] {
    let value = open_if_huge(value);
    [if relation.is_ge() { value } else { lower }, if relation.is_le() { value } else { upper }]
}

impl<'a> Reader<'a> {
    fn peek(&self, ahead: usize) -> Option<Token<'a>> {
        self.tokens.get(self.next + ahead).map(|token| token.1)
    }

    fn line(&self, place: usize) -> usize {
        self.tokens.get(place).or(self.tokens.last()).map_or(1, |token| token.0)
    }

    fn expected(&self, what: &str) -> Error {
        let cause =
            if self.peek(0).is_none() { "the file ends early, without" } else { "expected" };
        error!(Parse, "line {}: {cause} {what}", self.line(self.next))
    }

    fn take<T>(&mut self, read: impl FnOnce(Token<'a>) -> Option<T>) -> Option<T> {
        self.peek(0).and_then(read).inspect(|_| self.next += 1)
    }

    fn skip(&mut self, symbol: char) -> bool {
        self.take(|token| (token == Token::Symbol(symbol)).then_some(())).is_some()
    }

    fn is_in_section(&self) -> bool {
        !matches!(self.peek(0), None | Some(Token::Section(_)))
    }

    fn is_at_label(&self) -> bool {
        self.peek(1) == Some(Token::Symbol(':')) && self.is_in_section()
    }

    fn label(&mut self) -> &'a str {
        let name = if self.is_at_label() { self.name().unwrap_or_default() } else { return "" };
        self.next += 1 + usize::from(name.is_empty());
        name
    }

    fn name(&mut self) -> Option<&'a str> {
        self.take(|token| if let Token::Name(name) = token { Some(name) } else { None })
    }

    fn variable(&mut self) -> Result<u32> {
        let name = self.name().ok_or_else(|| self.expected("a variable"))?;
        self.model.variable(name)
    }

    fn sign(&mut self) -> Option<f64> {
        let sign = |token| {
            [('+', 1.0), ('-', -1.0)]
                .into_iter()
                .find(|sign| token == Token::Symbol(sign.0))
                .map(|sign| sign.1)
        };
        std::iter::from_fn(|| self.take(sign)).reduce(|a, b| a * b)
    }

    fn magnitude(&mut self) -> Option<f64> {
        self.take(|token| if let Token::Number(number) = token { Some(number) } else { None })
    }

    fn number(&mut self) -> Result<f64> {
        let is_endless =
            |token| matches!(token, Token::Name(name) if name.parse() == Ok(f64::INFINITY));
        let sign = self.sign().unwrap_or(1.0);
        let size = self
            .magnitude()
            .or_else(|| self.take(|token| is_endless(token).then_some(f64::INFINITY)));
        size.map(|size| sign * size).ok_or_else(|| self.expected("a number"))
    }

    fn relation(&mut self) -> Option<Ordering> {
        self.take(|token| if let Token::Relation(relation) = token { Some(relation) } else { None })
    }

    /// A number and a relation that open a range, as the relation of what follows to that number.
    fn left_bound(&mut self) -> Option<(Ordering, f64)> {
        let start = self.next;
        let found = self.number().ok().and_then(|value| Some((self.relation()?.reverse(), value)));
        self.next = if found.is_some() { self.next } else { start };
        found
    }

    fn expression(&mut self) -> Result<Expression> {
        let mut expression = Expression::default();
        let begins = self.is_in_section()
            && !self.is_at_label()
            && !matches!(self.peek(0), Some(Token::Relation(_)));
        let mut next = self.sign().or(begins.then_some(1.0));
        while let Some(sign) = next {
            let size = self.magnitude();
            let coefficient = sign * size.unwrap_or(1.0);
            if self.skip('[') {
                self.products(coefficient, &mut expression)?;
            } else if size.is_some()
                && (self.is_at_label() || !matches!(self.peek(0), Some(Token::Name(_))))
            {
                expression.constant += coefficient;
            } else {
                let variable = self.variable()?;
                expression.add(variable, NONE, coefficient)?;
            }
            next = self.sign().or((self.peek(0) == Some(Token::Symbol('['))).then_some(1.0));
        }
        Ok(expression)
    }

    /// The rest of `[ 4 x * y + 2 x ^ 2 ] / 2`.
    fn products(&mut self, factor: f64, expression: &mut Expression) -> Result<()> {
        let first = expression.terms.len();
        while !self.skip(']') {
            let sign = self
                .sign()
                .or((expression.terms.len() == first).then_some(1.0))
                .ok_or_else(|| self.expected("a sign or ]"))?;
            let (coefficient, u) = (sign * self.magnitude().unwrap_or(1.0), self.variable()?);
            let v = match self.skip('*') {
                true => self.variable()?,
                false if self.skip('^') && self.magnitude() == Some(2.0) => u,
                false => return Err(self.expected("a product or a square")),
            };
            expression.add(u, v, coefficient)?;
        }
        let divisor = if self.skip('/') { self.number()? } else { 1.0 };
        expression.terms[first..].iter_mut().for_each(|term| term.2 *= factor / divisor);
        Ok(())
    }

    fn objective(&mut self, mut sense: Sense) -> Result<()> {
        let name = self.label();
        while let (Some(Token::Name(attribute)), Some(Token::Relation(Ordering::Equal))) =
            (self.peek(0), self.peek(1))
        {
            self.next += 2;
            // A negative weight is how one objective gets the other sense.
            if self.number()? < 0.0 && attribute.eq_ignore_ascii_case("weight") {
                sense = if sense == Sense::Maximize { Sense::Minimize } else { Sense::Maximize };
            }
            self.model.note(PRIORITIES);
        }
        let formula = Formula { name, expression: self.expression()? };
        if self.is_in_section() && !self.is_at_label() {
            return Err(self.expected("a sign, or the next section"));
        }
        memory::push(&mut self.objectives, (sense, formula))
    }

    fn constraint(&mut self) -> Result<()> {
        let name = self.label();
        let (kind, left) = (self.indicator()?, self.left_bound());
        let (formula, mut bounds) = (Formula { name, expression: self.expression()? }, OPEN);
        let right = self
            .relation()
            .map(|relation| self.number().map(|value| (relation, value)))
            .transpose()?;
        let (_, right_side) = right.or(left).ok_or_else(|| self.expected("a sign, <=, >= or ="))?;
        left.into_iter()
            .chain(right)
            .for_each(|(relation, value)| bounds = bound(bounds, relation, value));
        if self
            .take(|token| matches!(token, Token::Implies | Token::Equivalent).then_some(()))
            .is_some()
        {
            self.model.refuse(format!(
                "constraint {name:?} is an implication other than x = 0 -> or x = 1 ->"
            ));
        } else if self.is_in_section()
            && !self.is_at_label()
            && self.line(self.next) == self.line(self.next - 1)
        {
            return Err(self.expected("the end of the line after the right-hand side"));
        }
        memory::push(&mut self.rows, Row { formula, bounds, right_side, kind })
    }

    /// Reads `x = 1 ->` if that comes next.
    fn indicator(&mut self) -> Result<RowKind> {
        let (
            Some(Token::Relation(Ordering::Equal)),
            Some(Token::Number(side @ (0.0 | 1.0))),
            Some(Token::Implies),
        ) = (self.peek(1), self.peek(2), self.peek(3))
        else {
            return Ok(RowKind::Plain);
        };
        let variable = self.variable()?;
        self.next += 3;
        Ok(RowKind::Indicator(variable, side == 1.0))
    }

    fn bounds(&mut self) -> Result<()> {
        let (left, place) = (self.left_bound(), self.variable()? as usize);
        let is_free = self
            .take(|token| {
                matches!(token, Token::Name(word) if word.eq_ignore_ascii_case("free"))
                    .then_some(())
            })
            .is_some();
        let right = self
            .relation()
            .map(|relation| self.number().map(|value| (relation, value)))
            .transpose()?;
        if !is_free && left.or(right).is_none() {
            return Err(self.expected("a bound"));
        }
        let variable = &mut self.model.variables()[place];
        let former = if is_free { OPEN } else { [variable.lower, variable.upper] };
        [variable.lower, variable.upper] = left
            .into_iter()
            .chain(right)
            .fold(former, |bounds, (relation, value)| bound(bounds, relation, value));
        Ok(())
    }

    /// A special ordered set, as in `name: S1:: x:1 y:2`.
    fn set(&mut self) -> Result<()> {
        let name = if self.peek(2) == Some(Token::Symbol(':')) { "" } else { self.label() };
        let kind = self.label();
        if !self.skip(':') {
            return Err(self.expected("S1:: to begin a special ordered set"));
        } else if !kind.eq_ignore_ascii_case("s1") {
            self.model.refuse(format!("the special ordered set {name:?} is of type {kind}"));
        }
        let mut members = Vec::new();
        while self.is_at_label()
            && matches!(self.peek(2), Some(Token::Number(_) | Token::Symbol('+' | '-')))
        {
            memory::push(&mut members, self.variable()?)?;
            self.next += 1;
            self.number()?;
        }
        memory::push(&mut self.sets, (name, members))
    }

    fn read_sections(&mut self) -> Result<()> {
        while self.next == 0 || self.peek(0).is_some() {
            let Some(Token::Section(section)) = self.peek(0) else {
                return Err(self.expected("Maximize or Minimize"));
            };
            self.next += 1;
            while self.is_in_section() {
                self.entry(section)?;
            }
        }
        Ok(())
    }

    /// GLPK has the constant of its objective only in a comment.
    fn add_glpk_constant(&mut self, text: &str) {
        let found = (1..).zip(text.lines()).find_map(|(line, text)| {
            let number = text.strip_prefix("\\* constant term = ")?.strip_suffix(" *\\")?;
            Some((line, number.parse::<f64>().ok()?))
        });
        if let (Some((line, constant)), [(_, formula)]) = (found, &mut self.objectives[..]) {
            formula.expression.constant += constant;
            self.model.note_at(line, "the constant in GLPK's comment was added to the objective");
        }
    }

    fn entry(&mut self, section: Section) -> Result<()> {
        match section {
            Section::Objective(sense) => self.objective(sense),
            Section::Constraints => self.constraint(),
            Section::Bounds => self.bounds(),
            Section::Sets => self.set(),
            Section::Other(what) => Err(error!(
                Parse,
                "line {}: the model has {what}, which moquco does not solve",
                self.line(self.next)
            )),
            _ => {
                let place = self.variable()? as usize;
                let domain = &mut self.model.variables()[place].domain;
                *domain = (*domain).max(if section == Section::Binaries {
                    Domain::Binary
                } else {
                    Domain::Integer
                });
                Ok(())
            }
        }
    }

    /// In moip_aira's dialect the last right-hand side counts the objectives, which are the last rows.
    fn objective_rows(&self) -> Option<usize> {
        let count = self.rows.last()?.right_side;
        (count >= 1.0 && count.fract() == 0.0 && count <= self.rows.len() as f64)
            .then_some(count as usize)
    }
}

pub fn parse(input: &Input) -> Result<Sheet> {
    read(input, false)
}

pub fn parse_moip_aira(input: &Input) -> Result<Sheet> {
    read(input, true)
}

fn read(input: &Input, is_moip_aira: bool) -> Result<Sheet> {
    let mut model = Model::printed();
    let tokens = lp_tokens::tokens(input.text, &mut model)?;
    let (objectives, rows, sets) = Default::default();
    let mut reader = Reader { tokens, next: 0, model, objectives, rows, sets };
    reader.read_sections()?;
    reader.add_glpk_constant(input.text);
    let is_empty = reader.objectives.iter().all(|(_, formula)| formula.expression.terms.is_empty());
    let are_numbered = |&count: &usize| {
        count > 1
            && (1..=count)
                .rev()
                .zip(reader.rows.iter().rev())
                .all(|(number, row)| row.right_side == number as f64)
    };
    let count = reader
        .objective_rows()
        .filter(|count| is_moip_aira || is_empty && !input.is_named() && are_numbered(count));
    ensure!(
        count.is_some() || !is_moip_aira,
        Parse,
        "the last right-hand side is not the number of objectives"
    );
    if let (Some(count), Some(&(_, Token::Section(Section::Objective(sense))))) =
        (count, reader.tokens.first())
    {
        reader.objectives = reader
            .rows
            .drain(reader.rows.len() - count..)
            .map(|row| (sense, row.formula))
            .collect();
        if !is_moip_aira {
            reader.model.note("the objective is empty, so the last constraints were taken as the objectives, as in moip_aira (--format lp)");
        }
    }
    let Reader { mut model, objectives, rows, sets, .. } = reader;
    objectives.into_iter().try_for_each(|(sense, formula)| {
        model.add_objective(formula.name, sense, formula.expression)
    })?;
    rows.into_iter().try_for_each(|row| {
        model
            .add_constraint(row.formula.name, row.formula.expression, row.bounds)
            .map(|()| model.set_kind(row.kind))
    })?;
    sets.into_iter().try_for_each(|(name, members)| model.add_set(name, members))?;
    model.finish()
}
