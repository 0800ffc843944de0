//! Names in the cells of a table: safe from spreadsheets, and with tags such as `cost [min]`.

use crate::Sense;
use std::fmt;

/// These would start a formula, or a comment. An apostrophe makes a spreadsheet take text as it is.
const UNSAFE_STARTS: [char; 10] = ['=', '+', '-', '@', '\t', '#', '%', '/', '\'', '"'];

pub fn escape(name: &str) -> String {
    let name = name.replace(|c: char| c.is_control(), " ");
    let is_unsafe = name.trim_start().starts_with(UNSAFE_STARTS) && name.parse::<i64>().is_err();
    if is_unsafe { format!("'{name}") } else { name }
}

pub fn unescape(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| name.starts_with(UNSAFE_STARTS)).unwrap_or(cell)
}

/// What the head of a column says of its objective.
#[derive(Clone, Debug)]
pub struct Heading {
    /// May be empty.
    pub name: String,
    pub sense: Sense,
    /// `Some` for a QUBO.
    pub constant: Option<f64>,
}

impl Heading {
    pub const UNNAMED: Self = Self { name: String::new(), sense: Sense::Maximize, constant: None };
    pub const QUBO: Self =
        Self { name: String::new(), sense: Sense::Maximize, constant: Some(0.0) };

    /// Brackets with anything else in them, such as a unit, are part of the name.
    pub fn parse(cell: &str) -> Self {
        let plain = Self { name: unescape(cell).into(), ..Self::UNNAMED };
        Self::tagged(&plain.name).unwrap_or(plain)
    }

    fn tagged(text: &str) -> Option<Self> {
        let (name, tags) = text.strip_suffix(']')?.rsplit_once('[')?;
        let mut heading = Self { name: name.trim_end().into(), ..Self::UNNAMED };
        for tag in tags.split(' ') {
            match &tag.to_lowercase()[..] {
                "max" => heading.sense = Sense::Maximize,
                "min" => heading.sense = Sense::Minimize,
                "qubo" => heading.constant = Some(0.0),
                constant => {
                    heading.constant =
                        heading.constant.and(super::numbers::parse(constant)).map(Some)?
                }
            }
        }
        Some(heading)
    }
}

impl fmt::Display for Heading {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = escape(&self.name);
        let sense = if self.sense == Sense::Minimize { "min" } else { "max" };
        // A name that a reader would take for something else gets a tag to say otherwise.
        let is_plain = !name.ends_with(']')
            && super::numbers::parse(&name).is_none()
            && !super::problems::is_reserved(&name);
        match self.constant {
            Some(constant) => write!(out, "{name} [qubo {sense} {constant:?}]"),
            None if self.sense == Sense::Maximize && is_plain => out.write_str(&name),
            None => write!(out, "{name} [{sense}]"),
        }
    }
}
