//! Names in the cells of a table: safe from spreadsheets, and with tags such as `cost [min]`.

use crate::Sense;
use std::fmt;

/// These would start a formula, or a comment. An apostrophe makes a spreadsheet take text as it is.
const UNSAFE_STARTS: [char; 10] = ['=', '+', '-', '@', '\t', '#', '%', '/', '\'', '"'];

pub const END_NAMES: [[&str; 2]; 5] =
    [["source", "target"], ["from", "to"], ["src", "dst"], ["node1", "node2"], ["tail", "head"]];
/// Columns that describe an edge without weighing it, as pandas, NetworkX and Gephi write them.
pub const IGNORED_NAMES: [&str; 7] = ["", "unnamed0", "id", "index", "key", "type", "label"];

pub fn simplified(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a column of this name would not be read as an objective.
fn is_reserved(name: &str) -> bool {
    let name = simplified(name);
    IGNORED_NAMES.iter().chain(END_NAMES.as_flattened()).any(|&reserved| reserved == name)
}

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
        let is_plain =
            !name.ends_with(']') && super::numbers::parse(&name).is_none() && !is_reserved(&name);
        match self.constant {
            Some(constant) => write!(out, "{name} [qubo {sense} {constant:?}]"),
            None if self.sense == Sense::Maximize && is_plain => out.write_str(&name),
            None => write!(out, "{name} [{sense}]"),
        }
    }
}
