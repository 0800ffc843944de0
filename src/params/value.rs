//! What a parameter accepts, and how its values are read and written.

use std::fmt;

/// A checked value of a parameter.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// One of the parameter's words, such as `auto`.
    Word(&'static str),
    Integer(u64),
    Real(f64),
    Reals(Vec<f64>),
    Text(String),
}

/// What a parameter accepts beside its words.
#[derive(Clone, Copy, Debug)]
pub enum Domain {
    None,
    /// From the first to the second, inclusive.
    Integers(u64, u64),
    /// Finite and above zero.
    Positive,
    /// Finite and not below zero.
    NonNegative,
    /// A list with commas, in which a number may be infinite.
    Reals,
    /// Any text, which this describes.
    Text(&'static str),
}

impl Domain {
    pub fn parse(self, text: &str) -> Option<Value> {
        let real = text.parse::<f64>().ok().filter(|real| real.is_finite());
        match self {
            Self::None => None,
            Self::Text(_) => (!text.is_empty()).then(|| Value::Text(text.into())),
            Self::Integers(least, most) => {
                // Hosts without integers send 1e5 or 64.0. Past 2^53 digits may have been lost.
                let whole = real.filter(|r| r.fract() == 0.0 && (0.0..=9e15).contains(r));
                let integer = text.parse().ok().or(whole.map(|real| real as u64))?;
                let in_range = (least..=most).contains(&integer);
                in_range.then_some(Value::Integer(integer))
            }
            Self::Reals => {
                let parts = text.split(',').map(|part| part.trim().parse::<f64>().ok());
                parts
                    .map(|it| it.filter(|real| !real.is_nan()))
                    .collect::<Option<_>>()
                    .map(Value::Reals)
            }
            Self::Positive => real.filter(|&real| real > 0.0).map(Value::Real),
            Self::NonNegative => real.filter(|&real| real >= 0.0).map(Value::Real),
        }
    }

    pub fn describe(self) -> Option<String> {
        match self {
            Self::None => None,
            Self::Integers(least, most) => Some(format!("an integer from {least} to {most}")),
            Self::Text(description) => Some(description.into()),
            Self::Reals => Some("a number for each objective, with commas between them".into()),
            Self::Positive => Some("a finite number above 0".into()),
            Self::NonNegative => Some("a finite number, 0 or more".into()),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => out.write_str(word),
            Self::Text(text) => out.write_str(text),
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::Reals(reals) => {
                out.write_str(&Vec::from_iter(reals.iter().map(|it| format!("{it:?}"))).join(","))
            }
            Self::Real(real) => write!(out, "{real:?}"),
        }
    }
}
