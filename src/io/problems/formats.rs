//! The choice of a reader for each file.

use super::sheet::{self, Sheet};
use super::{detect, list, matrix_market, mubqp, node_link, table};
use crate::Problem;
use crate::io::rows::{MAX_CELLS, Rows};
use crate::io::{in_file, text};
use crate::support::error::{Result, error};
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

pub fn read_files(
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

pub fn parse(bytes: Vec<u8>, options: ReadOptions) -> Result<Sheet> {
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
