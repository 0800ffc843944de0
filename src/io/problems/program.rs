//! The parts of an integer programme: variables, expressions and rows.

use crate::Sense;
use crate::problem::layer::{Edge, LINEAR};
use crate::support::error::Result;
use crate::support::memory;

/// A linear term has this in the place of its second variable, and a constant in both.
pub const NONE: u32 = LINEAR;

/// From the widest to the narrowest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Domain {
    Continuous,
    Integer,
    Binary,
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub domain: Domain,
    pub lower: f64,
    pub upper: f64,
}

impl Variable {
    /// Its least and greatest values. They cross if it has no value.
    pub fn range(self) -> [f64; 2] {
        match self.domain {
            Domain::Binary => [self.lower.ceil().max(0.0), self.upper.floor().min(1.0)],
            Domain::Integer => [self.lower.ceil(), self.upper.floor()],
            Domain::Continuous => [self.lower, self.upper],
        }
    }

    /// Whether it has no value but 0 or 1.
    pub fn is_binary(self) -> bool {
        let [least, most] = self.range();
        let is_whole = self.domain != Domain::Continuous || least == most && most.fract() == 0.0;
        least > most || is_whole && least >= 0.0 && most <= 1.0
    }
}

#[derive(Clone, Default)]
pub struct Expression {
    pub terms: Vec<Edge>,
    pub constant: f64,
}

impl Expression {
    pub fn of(variable: u32) -> Self {
        Self { terms: vec![(variable, NONE, 1.0)], constant: 0.0 }
    }

    pub fn add(&mut self, u: u32, v: u32, coefficient: f64) -> Result<()> {
        memory::push(&mut self.terms, (u, v, coefficient))
    }

    /// With repeats.
    pub fn variables(&self) -> impl Iterator<Item = u32> {
        self.terms.iter().flat_map(|term| [term.0, term.1]).filter(|&variable| variable != NONE)
    }
}

/// When a row holds, and what its terms stand for.
#[derive(Clone, Copy, PartialEq)]
pub enum RowKind {
    Plain,
    /// It holds while this variable is 1, or else 0.
    Indicator(u32, bool),
    /// Its terms are the members of a special ordered set of type 1.
    Set,
}

/// Its expression has no constant.
#[derive(Clone)]
pub struct Row {
    pub name: String,
    pub kind: RowKind,
    pub expression: Expression,
    pub bounds: [f64; 2],
    /// The coefficients and then the bounds as the file has them, if they were taken as others.
    pub printed: Option<Vec<f64>>,
}

#[derive(Clone, Default)]
pub struct Program {
    pub variables: Vec<Variable>,
    pub objectives: Vec<(String, Sense, Expression)>,
    pub rows: Vec<Row>,
}
