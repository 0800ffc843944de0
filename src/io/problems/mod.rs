//! Problem files. Each format makes a [`Sheet`] of a file, and the sheets make the problem.

mod detect;
mod labels;
mod list;
mod matrix_market;
mod mubqp;
mod node_link;
mod qamoo;
mod sheet;
mod table;
mod table_writer;

pub(super) use table::is_reserved;

use super::rows::{MAX_CELLS, Rows};
use super::{in_file, text};
use crate::Problem;
use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use sheet::Sheet;
use std::path::Path;

/// The names of the formats of a problem file.
pub const PROBLEM_FORMATS: [&str; 6] =
    ["node_link", "table", "list", "qubo", "matrix_market", "mubqp"];

/// How to read a problem's files. What is not given is detected.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions<'a> {
    /// One of [`PROBLEM_FORMATS`].
    pub format: Option<&'a str>,
    /// Such as `windows-1251` or `shift_jis`.
    pub encoding: Option<&'a str>,
}

/// Reads a problem from a QAMOO folder, or from files with one layer or more each.
///
/// Vertices are numbered in the order of their labels: numbers by value, then the rest as text.
pub fn read_problem(paths: &[impl AsRef<Path>]) -> Result<Problem> {
    read_problem_as(paths, ReadOptions::default())
}

/// Like [`read_problem`], with options.
pub fn read_problem_as(paths: &[impl AsRef<Path>], options: ReadOptions) -> Result<Problem> {
    ensure!(!paths.is_empty(), InvalidArgument, "no file was given");
    match paths {
        [folder] if folder.as_ref().is_dir() => qamoo::read(folder.as_ref(), options),
        files => read_files(files, options, files.len() > 1),
    }
}

/// Like [`read_problem_as`], for the content of one file.
pub fn parse_problem(bytes: &[u8], options: ReadOptions) -> Result<Problem> {
    sheet::assemble(vec![parse(memory::collect(bytes.iter().copied())?, options)?])
}

fn read_files(
    paths: &[impl AsRef<Path>],
    options: ReadOptions,
    names_layers: bool,
) -> Result<Problem> {
    let mut sheets = Vec::new();
    for path in paths.iter().map(AsRef::as_ref) {
        let mut sheet = text::read_bytes(path)
            .and_then(|bytes| parse(bytes, options))
            .map_err(in_file(path))?;
        sheet.source = path.display().to_string();
        if let ([(heading, _)], true) = (&mut sheet.layers[..], names_layers)
            && matches!(&heading.name.to_lowercase()[..], "" | "weight")
        {
            heading.name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        }
        sheets.push(sheet);
    }
    sheet::assemble(sheets)
}

fn parse(bytes: Vec<u8>, options: ReadOptions) -> Result<Sheet> {
    let is_garbled = options.encoding.is_none() && text::is_unknown_code_page(&bytes);
    let text = text::decode(bytes, options.encoding)?;
    let rows = Rows::new(&text, MAX_CELLS);
    let named = options.format.filter(|&format| format != "auto");
    let sheet = match named.map_or_else(|| detect::format_of(&text, rows), Ok)? {
        "node_link" => node_link::parse(&text),
        "table" => table::parse(rows, named.is_some()),
        "list" => list::parse(rows, false),
        "qubo" => list::parse(rows, true),
        "matrix_market" => matrix_market::parse(rows),
        "mubqp" => mubqp::parse(rows),
        other => Err(error!(
            InvalidArgument,
            "there is no format {other:?}; the formats are {}",
            PROBLEM_FORMATS.join(", ")
        )),
    }?;
    // In a title or a comment, a wrong guess does no harm.
    if let Some(name) = sheet.names().find(|name| is_garbled && !name.is_ascii()) {
        return Err(error!(
            Parse,
            "{name:?} is in neither UTF-8 nor Windows-1252; name the encoding, such as windows-1251 or gbk"
        ));
    }
    Ok(sheet)
}
