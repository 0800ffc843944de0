//! What a caller says of the files, which they cannot say themselves.

use crate::support::error::{Result, ensure, error};
use crate::{Kind, Sense};
use std::fmt::Display;

/// The name of each of the [`ReadSettings`], and what it is for.
pub const READ_SETTINGS: &[(&str, &str)] = &[
    ("format", "The format of the files, if it cannot be detected"),
    ("encoding", "Their encoding, if it is not UTF-8, UTF-16 or Windows-1252"),
    ("kind", "What the weights stand for, where a file does not say: cut, qubo, ising or square"),
    ("sense", "Whether more or less is better, in every objective: max or min"),
    (
        "objectives",
        "The columns or attributes that are objectives: names or numbers from 1, with commas between",
    ),
    ("header", "Whether the first row of a table or matrix is its header: true or false"),
    ("first_vertex", "The number of the first vertex in a list or matrix: 0 or 1"),
    (
        "both_ways",
        "What an edge that is listed in both directions stands for: once, or add for the sum",
    ),
    ("problem", "Which problem to read from a file of several, from 1"),
    ("sheet", "Which sheet of a workbook to read: its name, or its number from 1"),
];

/// The format and the encoding alone. [`ReadSettings`] has these and more.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions<'a> {
    /// One of [`crate::problem_formats`].
    pub format: Option<&'a str>,
    /// Such as `windows-1251` or `shift_jis`.
    pub encoding: Option<&'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BothWays {
    Once,
    Add,
}

/// How to read a problem's files, by the names in [`READ_SETTINGS`]. What is not set is detected.
#[derive(Clone, Debug, Default)]
pub struct ReadSettings {
    pub(super) format: Option<String>,
    pub(super) encoding: Option<String>,
    pub(super) kind: Option<Kind>,
    pub(super) sense: Option<Sense>,
    pub(super) objectives: Vec<String>,
    pub(super) header: Option<bool>,
    pub(super) first_vertex: Option<u32>,
    pub(super) both_ways: Option<BothWays>,
    pub(super) problem: Option<usize>,
    pub(super) sheet: Option<String>,
}

impl From<ReadOptions<'_>> for ReadSettings {
    fn from(ReadOptions { format, encoding }: ReadOptions) -> Self {
        let format = format.filter(|&format| format != "auto");
        Self {
            format: format.map(String::from),
            encoding: encoding.map(String::from),
            ..Self::default()
        }
    }
}

impl ReadSettings {
    /// Sets one from text or a number. A failure changes nothing.
    pub fn set(&mut self, name: &str, value: impl Display) -> Result<()> {
        let text = value.to_string();
        match name {
            "format" => self.format = (text != "auto").then_some(text),
            "encoding" => self.encoding = Some(text),
            "kind" => self.kind = one_of(name, &text, Kind::ALL.map(|kind| (kind.name(), kind)))?,
            "sense" => {
                self.sense =
                    one_of(name, &text, [("max", Sense::Maximize), ("min", Sense::Minimize)])?
            }
            "objectives" => {
                self.objectives = text.split(',').map(|name| name.trim().into()).collect()
            }
            "header" => self.header = one_of(name, &text, [("true", true), ("false", false)])?,
            "first_vertex" => self.first_vertex = one_of(name, &text, [("0", 0), ("1", 1)])?,
            "both_ways" => {
                self.both_ways =
                    one_of(name, &text, [("once", BothWays::Once), ("add", BothWays::Add)])?
            }
            "problem" => {
                let number = text.parse().ok().filter(|&number| number > 0);
                ensure!(
                    number.is_some(),
                    InvalidParameter,
                    "problem is {text:?}; it must be a number from 1"
                );
                self.problem = number;
            }
            "sheet" => self.sheet = Some(text),
            _ => {
                let names: Vec<_> = READ_SETTINGS.iter().map(|setting| setting.0).collect();
                return Err(error!(
                    UnknownParameter,
                    "there is no setting {name:?} for files; there are {}",
                    names.join(", ")
                ));
            }
        }
        Ok(())
    }

    /// [`ReadSettings::set`], for chaining.
    pub fn with(mut self, name: &str, value: impl Display) -> Result<Self> {
        self.set(name, value).map(|()| self)
    }

    /// The places of the wanted objectives among `names`, or `None` if the caller has not chosen.
    pub(super) fn chosen(&self, names: &[&str]) -> Result<Option<Vec<usize>>> {
        let place = |wanted: &String| {
            let numbered = wanted.parse().ok().filter(|number| (1..=names.len()).contains(number));
            let named = names.iter().position(|name| name == wanted);
            let named = named
                .or(names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase()));
            named.or(numbered.map(|number| number - 1)).ok_or_else(|| {
                error!(InvalidArgument, "there is no objective {wanted:?}; the file has {names:?}")
            })
        };
        (!self.objectives.is_empty())
            .then(|| self.objectives.iter().map(place).collect())
            .transpose()
    }
}

fn one_of<T, const N: usize>(name: &str, text: &str, choices: [(&str, T); N]) -> Result<Option<T>> {
    let words = choices.each_ref().map(|choice| choice.0).join(" or ");
    let chosen = choices.into_iter().find(|choice| choice.0.eq_ignore_ascii_case(text));
    ensure!(chosen.is_some(), InvalidParameter, "{name} is {text:?}; it must be {words}");
    Ok(chosen.map(|choice| choice.1))
}
