//! Problems from files.

mod json;
mod labels;
mod node_link;
mod qamoo;
mod text;

use crate::Problem;
use crate::support::error::{Result, ensure};
use std::path::Path;

/// Reads a problem from a QAMOO folder, or from one NetworkX node-link file for each layer.
///
/// Vertices are numbered in the order of their labels: numbers by value, then the rest as text.
pub fn read_problem(paths: &[impl AsRef<Path>]) -> Result<Problem> {
    ensure!(!paths.is_empty(), InvalidArgument, "no file was given");
    match paths {
        [folder] if folder.as_ref().is_dir() => qamoo::read(folder.as_ref()),
        files => node_link::read(files),
    }
}
