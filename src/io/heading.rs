//! Names in the cells of a table: safe from spreadsheets, and with tags such as `cost [min]`.

use crate::problem::rounding::scale::Scale;
use crate::{Kind, Sense};
use std::borrow::Cow;
use std::fmt;

/// These would start a formula, or a comment. An apostrophe makes a spreadsheet take text as it is.
const UNSAFE_STARTS: [char; 10] = ['=', '+', '-', '@', '\t', '#', '%', '/', '\'', '"'];

/// The heading of the sources if the vertices are in the order in which the table first has them.
pub const ORDERED_SOURCE: &str = "source [ordered]";
pub const END_NAMES: [[&str; 2]; 6] = [
    ["source", "target"],
    ["sourceordered", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["node1", "node2"],
    ["tail", "head"],
];
/// Columns that describe an edge without weighing it, as pandas, NetworkX and Gephi write them.
const IGNORED_NAMES: [&str; 6] = ["", "id", "index", "key", "type", "label"];
/// Columns of these names are taken for row numbers if they count up.
const COUNTING_NAMES: [&str; 10] =
    ["n", "no", "nr", "num", "number", "row", "line", "edge", "serial", "sno"];
/// A column that says which objective a row's weight is of.
pub const LAYER_NAMES: [&str; 3] = ["layer", "objective", "criterion"];

pub fn simplified(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn last_word(name: &str) -> String {
    name.rsplit(|c: char| !c.is_alphanumeric())
        .find(|word| !word.is_empty())
        .unwrap_or_default()
        .to_lowercase()
}

/// Whether a column of this name is no objective, whatever it holds. A tag says otherwise.
pub fn is_ignored(name: &str) -> bool {
    let plain = simplified(name);
    !name.ends_with(']')
        && (IGNORED_NAMES.contains(&&plain[..])
            || name.starts_with("Unnamed: ")
            || plain == "unnamed0")
}

pub fn is_identifier(name: &str) -> bool {
    let is_one = matches!(&last_word(name)[..], "id" | "idx")
        || matches!(&simplified(name)[..], "edgeid" | "level0");
    !name.ends_with(']') && (is_one || name.ends_with("Id") || name.ends_with("eID"))
}

pub fn is_counting(name: &str) -> bool {
    !name.ends_with(']')
        && [simplified(name), last_word(name)]
            .iter()
            .any(|word| COUNTING_NAMES.contains(&&word[..]) || word == "index")
}

/// Whether a column of this name might not be read as an objective.
fn is_reserved(name: &str) -> bool {
    let mut others = END_NAMES.as_flattened().iter().chain(&LAYER_NAMES);
    is_ignored(name)
        || is_identifier(name)
        || is_counting(name)
        || others.any(|&reserved| reserved == simplified(name))
}

/// Makes text safe inside a cell. Some spreadsheets begin a cell at any semicolon, whatever the quotes.
pub fn escape_inside(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    let pieces = text.split(';').enumerate().map(|(place, piece)| {
        let is_unsafe = place > 0 && piece.trim_start().starts_with(UNSAFE_STARTS);
        format!("{}{piece}", if is_unsafe { "'" } else { "" })
    });
    pieces.collect::<Vec<_>>().join(";")
}

pub fn escape(name: &str) -> String {
    let name = escape_inside(name);
    let is_unsafe = name.trim_start().starts_with(UNSAFE_STARTS) && name.parse::<i64>().is_err();
    if is_unsafe { format!("'{name}") } else { name }
}

fn without_apostrophe(text: &str) -> &str {
    text.strip_prefix('\'').filter(|it| it.trim_start().starts_with(UNSAFE_STARTS)).unwrap_or(text)
}

pub fn unescape_inside(text: &str) -> Cow<'_, str> {
    let Some((first, rest)) = text.split_once(';') else { return text.into() };
    let rest = rest.split(';').map(without_apostrophe);
    [first].into_iter().chain(rest).collect::<Vec<_>>().join(";").into()
}

pub fn unescape(cell: &str) -> Cow<'_, str> {
    unescape_inside(without_apostrophe(cell))
}

/// What a file says of one objective.
#[derive(Clone, Debug, Default)]
pub struct Heading {
    /// May be empty.
    pub name: String,
    /// These are `None` where it says nothing.
    pub kind: Option<Kind>,
    pub sense: Option<Sense>,
    pub constant: f64,
    pub scale: Option<Scale>,
    pub reference: Option<f64>,
    /// Whether the weights were rounded too much before they were written.
    pub is_rounded: bool,
}

impl Heading {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub fn of(kind: Kind, sense: Sense) -> Self {
        Self { kind: Some(kind), sense: Some(sense), ..Self::default() }
    }

    /// Brackets with anything else in them, such as a unit, are part of the name.
    pub fn parse(cell: &str) -> Self {
        Self::tagged(&unescape(cell)).unwrap_or_else(|| Self::named(&unescape(cell)))
    }

    fn tagged(text: &str) -> Option<Self> {
        let (name, tags) = text.strip_suffix(']')?.rsplit_once('[')?;
        let (mut heading, number) = (Self::named(name.trim_end()), super::numbers::parse);
        for tag in tags.to_lowercase().split(' ') {
            match tag.split_once('=').unwrap_or((tag, "")) {
                ("max", "") => heading.sense = Some(Sense::Maximize),
                ("min", "") => heading.sense = Some(Sense::Minimize),
                ("qubo", "") => heading.kind = Some(Kind::Qubo),
                ("ising", "") => heading.kind = Some(Kind::Ising),
                ("square", "") => heading.kind = Some(Kind::Square),
                ("rounded", "") => heading.is_rounded = true,
                ("reference", value) => heading.reference = Some(number(value)?),
                ("unit", unit) => {
                    let fraction = unit.strip_prefix("1/").and_then(number).map(Scale::Fraction);
                    heading.scale = Some(fraction.or_else(|| number(unit).map(Scale::Multiple))?);
                }
                _ => heading.constant = heading.kind.and(number(tag))?,
            }
        }
        Some(heading)
    }
}

impl fmt::Display for Heading {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = escape(&self.name);
        let sense = if self.sense == Some(Sense::Minimize) { "min" } else { "max" };
        let mut tags = match self.kind.filter(|&kind| kind != Kind::Cut) {
            Some(kind) => format!("{} {sense} {:?}", kind.name(), self.constant),
            None => sense.into(),
        };
        tags.extend(self.scale.map(|scale| match scale {
            Scale::Fraction(parts) => format!(" unit=1/{parts}"),
            Scale::Multiple(unit) => format!(" unit={unit:?}"),
        }));
        tags.extend(self.reference.map(|reference| format!(" reference={reference:?}")));
        tags.extend(self.is_rounded.then_some(" rounded"));
        // A name that a reader would take for something else gets a tag to say otherwise.
        let is_plain =
            !name.ends_with(']') && super::numbers::parse(&name).is_none() && !is_reserved(&name);
        if is_plain && tags == "max" {
            out.write_str(&name)
        } else {
            write!(out, "{name} [{tags}]")
        }
    }
}
