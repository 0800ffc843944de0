//! The one place where a file's bytes become text.

use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The largest file that is read.
pub const MAX_FILE_BYTES: u64 = 4 << 30;

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause: std::io::Error| error!(Io, "cannot be read: {cause}");
    let check_size = |size: u64| {
        ensure!(
            size <= MAX_FILE_BYTES,
            TooLarge,
            "the file is larger than the limit of {MAX_FILE_BYTES} bytes"
        );
        Ok(())
    };
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    check_size(size)?;
    let mut bytes = memory::with_capacity(size as usize)?;
    // A pipe has no size to check beforehand.
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

/// Whether [`decode`] would take these bytes for Windows-1252 though they do not look like it. In
/// Western text, letters beyond ASCII come one or two at a time, and never as valid UTF-8.
pub fn is_unknown_code_page(bytes: &[u8]) -> bool {
    let is_utf16 =
        Encoding::for_bom(bytes).is_some() || bytes.iter().take(2).any(|&byte| byte == 0);
    let has_utf8 = || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let has_run = || bytes.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    !is_utf16 && str::from_utf8(bytes).is_err() && (has_utf8() || has_run())
}

/// Decodes UTF-8, UTF-16 or, failing those, Windows-1252, unless an encoding is named. A byte-order
/// mark overrides the name. Every line then ends in a line feed.
pub fn decode(mut bytes: Vec<u8>, named: Option<&str>) -> Result<String> {
    let named = named.map(|name| {
        let unknown = || {
            error!(
                InvalidArgument,
                "there is no encoding {name:?}; try a name such as windows-1251"
            )
        };
        Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(unknown)
    });
    // For the decoded text and the labels.
    memory::check_room(bytes.len(), 2)?;
    // Every format starts in ASCII, so an early zero byte means UTF-16 even without a mark.
    let (encoding, mark) = match (Encoding::for_bom(&bytes), named.transpose()?, &bytes[..]) {
        (Some(marked), ..) => marked,
        (_, Some(named), _) => (named, 0),
        (.., [1..=255, 0, ..]) => (UTF_16LE, 0),
        (.., [0, 1..=255, ..]) => (UTF_16BE, 0),
        _ if str::from_utf8(&bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    };
    bytes.drain(..mark);
    let text = match encoding == UTF_8 {
        true => String::from_utf8(bytes).ok(),
        false => {
            encoding.decode_without_bom_handling_and_without_replacement(&bytes).map(String::from)
        }
    };
    let mut text =
        text.ok_or_else(|| error!(Parse, "the file is not valid {}", encoding.name()))?;
    ensure!(
        !text.contains('\0'),
        Parse,
        "the file is not text: it may be compressed, or a workbook"
    );
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Old Windows programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    ensure!(!text.trim().is_empty(), Parse, "the file is empty");
    Ok(text)
}
