//! The one place where a file's bytes become text.

use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The largest file that is read.
pub const MAX_FILE_BYTES: u64 = 4 << 30;

/// Reads UTF-8, UTF-16 or, failing those, Windows-1252.
pub fn read(path: &Path) -> Result<String> {
    let text = decode(read_bytes(path)?)?;
    ensure!(!text.trim().is_empty(), Parse, "the file is empty");
    Ok(text)
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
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

fn decode(mut bytes: Vec<u8>) -> Result<String> {
    // Every format starts in ASCII, so an early zero byte means UTF-16 even without a mark.
    let (encoding, mark) = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some(marked), _) => marked,
        (None, [1..=255, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=255, ..]) => (UTF_16BE, 0),
        (None, _) if str::from_utf8(&bytes).is_ok() => (UTF_8, 0),
        (None, _) => (WINDOWS_1252, 0),
    };
    bytes.drain(..mark);
    let text = match encoding == UTF_8 {
        true => String::from_utf8(bytes).ok(),
        false => {
            let decoded = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
            decoded.map(String::from)
        }
    };
    text.ok_or_else(|| error!(Parse, "the file starts as {}, but is not", encoding.name()))
}
