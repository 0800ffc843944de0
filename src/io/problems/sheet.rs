//! What a reader is given, and what it makes of one file.

use super::labels::Label;
use super::settings::ReadSettings;
use crate::io::heading::Heading;
use crate::io::rows::Rows;
use crate::problem::layer::Edge;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use crate::{Condition, Kind, MAX_OBJECTIVES, Problem};

pub const UNWEIGHTED: &str = "there are no weights, so every edge weighs 1";

#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub text: &'a str,
    pub rows: Rows<'a>,
    pub settings: &'a ReadSettings,
    /// In lower case, and empty without a file. It only settles what the content leaves open.
    pub extension: &'a str,
}

impl Input<'_> {
    /// Whether the caller named the format, and so vouches for it.
    pub fn is_named(&self) -> bool {
        self.settings.format.is_some()
    }

    /// That of weights which may be of any.
    pub fn kind(&self) -> Kind {
        self.settings.kind.unwrap_or(Kind::Cut)
    }
}

#[derive(PartialEq)]
pub enum Vertices {
    /// This many, which the file numbers from `first`.
    Counted { count: usize, first: u32 },
    /// Distinct, and to be sorted.
    Labelled(Vec<Label>),
    /// Distinct, and in an order that means something.
    Ordered(Vec<Label>),
}

impl Vertices {
    pub fn labels(&self) -> &[Label] {
        match self {
            Self::Counted { .. } => &[],
            Self::Labelled(labels) | Self::Ordered(labels) => labels,
        }
    }

    pub fn label(&self, vertex: u32) -> String {
        match self {
            Self::Counted { first, .. } => (first + vertex).to_string(),
            _ => self.labels()[vertex as usize].to_string(),
        }
    }
}

pub struct Constraint {
    /// May be empty.
    pub name: String,
    /// Its objective is counted within the sheet.
    pub condition: Condition,
    /// The coefficients and then the two bounds as the file has them, if they were taken as others.
    pub printed: Option<Vec<f64>>,
}

pub struct Sheet {
    /// The file's name, for messages.
    pub source: String,
    pub format: &'static str,
    pub vertices: Vertices,
    /// Entries name vertices by their place in `vertices`.
    pub layers: Vec<(Heading, Vec<Edge>)>,
    pub constraints: Vec<Constraint>,
    /// The vertices that are not binary, and their ends, which may be infinite.
    pub domains: Vec<(u32, [f64; 2])>,
    /// Whether linear terms are marked as such, so that the diagonal has only squares.
    pub marks_linear_terms: bool,
    pub notes: Vec<String>,
    /// Whether the reader has taken only the objectives that the caller chose.
    pub has_chosen: bool,
}

impl Sheet {
    pub fn new(vertices: Vertices, headings: Vec<Heading>) -> Result<Self> {
        if let Vertices::Counted { count, .. } = vertices {
            Problem::new(count)?;
        }
        let mut sheet = Self {
            source: String::new(),
            format: "",
            vertices,
            layers: Vec::new(),
            constraints: Vec::new(),
            domains: Vec::new(),
            marks_linear_terms: false,
            notes: Vec::new(),
            has_chosen: false,
        };
        headings.into_iter().try_for_each(|heading| sheet.add_layer(heading)).map(|()| sheet)
    }

    pub fn add_layer(&mut self, heading: Heading) -> Result<()> {
        ensure!(
            self.layers.len() < MAX_OBJECTIVES,
            TooLarge,
            "there are too many objectives; the limit is {MAX_OBJECTIVES}"
        );
        self.layers.push((heading, Vec::new()));
        Ok(())
    }

    /// Those of its objectives and vertices that are text.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let headings = self.layers.iter().map(|layer| &layer.0.name[..]);
        headings.chain(self.vertices.labels().iter().filter_map(Label::as_text))
    }

    pub fn push(&mut self, layer: usize, entry: Edge) -> Result<()> {
        memory::push(&mut self.layers[layer].1, entry)
    }
}
