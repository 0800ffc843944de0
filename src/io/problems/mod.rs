//! Problem files. Each format makes a sheet of a file, and the sheets make the problem.

mod assembly;
mod bqpjson;
mod columns;
mod constraints;
mod coo;
mod detect;
mod dimacs;
mod dimod_json;
mod edge_list;
mod formats;
mod gml;
#[cfg(feature = "formats")]
mod graphml;
mod labels;
mod list;
mod lp;
mod lp_tokens;
mod matrix;
mod matrix_market;
mod metis;
mod model;
mod mof;
mod mps;
mod mubqp;
mod network;
mod node_link;
mod npy;
mod or_library;
mod pairs;
mod program;
mod qamoo;
mod qbsolv;
mod qoblib;
mod settings;
mod shape;
mod sheet;
mod substitution;
mod table;
mod table_writer;
mod variables;

pub use formats::{PROBLEM_FORMATS, problem_formats};
pub use settings::{READ_SETTINGS, ReadOptions, ReadSettings};

use crate::Problem;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use std::path::Path;

impl ReadSettings {
    /// Reads a problem from a QAMOO folder, or from files with one layer or more each.
    pub fn read(&self, paths: &[impl AsRef<Path>]) -> Result<Problem> {
        ensure!(!paths.is_empty(), InvalidArgument, "no file was given");
        match paths {
            [folder] if folder.as_ref().is_dir() => qamoo::read(folder.as_ref(), self),
            files => formats::read_files(files, self, files.len() > 1),
        }
    }

    /// The same for the content of one file.
    pub fn parse(&self, bytes: &[u8]) -> Result<Problem> {
        let sheet = formats::parse(memory::collect(bytes.iter().copied())?, "", self)?;
        assembly::assemble(vec![sheet], self)
    }
}

/// [`ReadSettings::read`] with nothing set.
///
/// A graph's vertices are numbered in the order of their labels: numbers by value, then the rest as
/// text. Models and matrices keep their own order.
pub fn read_problem(paths: &[impl AsRef<Path>]) -> Result<Problem> {
    ReadSettings::default().read(paths)
}

/// Like [`read_problem`], with options.
pub fn read_problem_as(paths: &[impl AsRef<Path>], options: ReadOptions) -> Result<Problem> {
    ReadSettings::from(options).read(paths)
}

/// Like [`read_problem_as`], for the content of one file.
pub fn parse_problem(bytes: &[u8], options: ReadOptions) -> Result<Problem> {
    ReadSettings::from(options).parse(bytes)
}
