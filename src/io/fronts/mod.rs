//! Fronts as files: for people and other programs, and as archives that moquco can load again.

mod binary;
mod content;
mod json;
mod table;
mod table_writer;

pub use content::FrontFile;

use super::atomic::{unwritable, write_atomically};
use super::{containers, in_file, text};
use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use crate::{Archive, Problem};
use ndarray::Array2;
use std::io::Write;
use std::path::Path;

/// The formats of a front, each with the extensions that stand for it.
pub const FRONT_FORMATS: [(&str, &[&str]); 5] = [
    ("csv", &["csv"]),
    ("tsv", &["tsv"]),
    ("json", &["json"]),
    ("plain", &["txt", "dat"]),
    ("archive", &["moq"]),
];

pub fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(binary::MAGIC)
}

/// The format that a file's extension stands for.
pub fn front_format_of(path: &Path) -> Result<&'static str> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let format = FRONT_FORMATS.iter().find(|format| format.1.contains(&&extension[..]));
    format.map(|format| format.0).ok_or_else(|| {
        let known = FRONT_FORMATS.map(|format| format.1).concat().join(", .");
        error!(InvalidArgument, "{}: the extension must be one of .{known}", path.display())
    })
}

impl Archive {
    /// Writes a file atomically, in one of [`FRONT_FORMATS`], or else the one of its extension.
    pub fn write(&self, path: &Path, format: Option<&str>) -> Result<()> {
        let format = format.map_or_else(|| front_format_of(path), Ok)?;
        write_atomically(path, |out| self.write_to(out, format))
    }

    /// Writes one of [`FRONT_FORMATS`].
    pub fn write_to(&self, out: &mut dyn Write, format: &str) -> Result<()> {
        match format {
            "csv" => table_writer::write(self, out, b','),
            "tsv" => table_writer::write(self, out, b'\t'),
            "json" => json::write(self, out),
            "plain" => table_writer::write_plain(self, out),
            "archive" => binary::write(self, out),
            _ => {
                let known = FRONT_FORMATS.map(|format| format.0).join(", ");
                return Err(error!(
                    InvalidArgument,
                    "there is no format {format:?}; the formats are {known}"
                ));
            }
        }
        .map_err(unwritable)
    }

    /// The length of [`Archive::to_bytes`].
    pub fn byte_count(&self) -> usize {
        binary::size(self)
    }

    /// The archive format, in memory.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = memory::with_capacity(self.byte_count())?;
        self.write_to(&mut bytes, "archive")?;
        Ok(bytes)
    }

    /// Reads the archive format. Given a problem, it refuses the archive of any other.
    pub fn from_bytes(bytes: &[u8], problem: Option<&Problem>) -> Result<Self> {
        let archive = binary::read(bytes)?;
        if let Some(problem) = problem {
            let is_its_own = problem.graph()?.frame.is_same_problem(&archive.frame);
            ensure!(is_its_own, InvalidArgument, "the archive is of another problem");
        }
        Ok(archive)
    }

    /// Like [`Archive::from_bytes`], for a file.
    pub fn load(path: &Path, problem: Option<&Problem>) -> Result<Self> {
        text::read_bytes(path)
            .and_then(|bytes| Self::from_bytes(&bytes, problem))
            .map_err(in_file(path))
    }
}

impl FrontFile {
    /// Reads a file, in the format that its content shows.
    pub fn read(path: &Path) -> Result<Self> {
        text::read_bytes(path).and_then(Self::parse).map_err(in_file(path))
    }

    /// The same for the content of a file.
    pub fn parse(bytes: Vec<u8>) -> Result<Self> {
        Self::parse_for(bytes, None, false)
    }

    /// Like [`FrontFile::read`], but columns may also have the plain names of a problem's vertices,
    /// or no names at all. [`FrontFile::cuts_for`] then puts them in its order.
    pub fn read_for(path: &Path, problem: &Problem) -> Result<Self> {
        let labels = (0..problem.vertices())
            .map(|vertex| problem.label(vertex))
            .collect::<Result<Vec<_>>>()?;
        text::read_bytes(path)
            .and_then(|bytes| Self::parse_for(bytes, Some(&labels), !problem.is_binary()))
            .map_err(in_file(path))
    }

    fn parse_for(bytes: Vec<u8>, labels: Option<&[String]>, wants_solutions: bool) -> Result<Self> {
        let bytes = containers::unwrapped(bytes, None)?;
        if is_archive(&bytes) {
            let archive = binary::read(&bytes)?;
            let listed = if archive.is_empty() { 0 } else { archive.vertices() };
            return Ok(Self {
                objectives: archive.frame.names.iter().cloned().zip(archive.senses()).collect(),
                values: archive.objectives().to_owned(),
                labels: memory::collect((0..listed).map(|vertex| archive.frame.labels.of(vertex)))?,
                cuts: if archive.is_binary() {
                    archive.cuts()?
                } else {
                    Array2::default((archive.len(), 0))
                },
                solutions: archive.solutions(0..if wants_solutions { archive.len() } else { 0 })?,
                reference: Some(archive.reference_point().into()),
                history: archive.history().into(),
                gap: Some(archive.progress().gap()),
                outer_bound: json::outer_bound(&archive),
                notes: Vec::new(),
            });
        }
        let text = text::decode(bytes, None)?;
        if text.trim_start().starts_with('{') {
            json::parse(&text, wants_solutions)
        } else {
            table::parse(&text, labels, wants_solutions)
        }
    }

    /// The cuts, with their columns in the order of a problem's vertices.
    pub fn cuts_for(&self, problem: &Problem) -> Result<Array2<u8>> {
        let columns = self.columns_for(problem)?;
        ensure!(
            self.cuts.ncols() == columns.len(),
            InvalidArgument,
            "the file has other numbers than sides"
        );
        Ok(self.cuts.select(ndarray::Axis(1), &columns))
    }

    /// The same for the solutions of any problem. The file must have been [read for](Self::read_for) it.
    pub fn solutions_for(&self, problem: &Problem) -> Result<Array2<f64>> {
        match self.columns_for(problem)? {
            columns if self.solutions.dim() == (self.values.nrows(), columns.len()) => {
                Ok(self.solutions.select(ndarray::Axis(1), &columns))
            }
            _ => Ok(self.cuts_for(problem)?.mapv(f64::from)),
        }
    }

    fn columns_for(&self, problem: &Problem) -> Result<Vec<usize>> {
        let found = if self.labels.is_empty() { self.values.ncols() } else { self.labels.len() };
        let vertices = problem.vertices();
        ensure!(
            !self.labels.is_empty() || found != vertices,
            InvalidArgument,
            "the file has values, but no cuts"
        );
        ensure!(
            found == vertices,
            InvalidArgument,
            "the file has cuts of {found} vertices, but the problem has {vertices}"
        );
        let columns: std::collections::HashMap<_, _> = self.labels.iter().zip(0..).collect();
        let column = |vertex| {
            let label = problem.label(vertex)?;
            columns.get(&label).copied().ok_or_else(|| {
                error!(InvalidArgument, "the file has no column for vertex {label:?}")
            })
        };
        (0..vertices).map(column).collect()
    }
}
