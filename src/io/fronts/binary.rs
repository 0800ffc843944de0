//! The archive format, which every later release must read. `docs/files.md` describes it.
//!
//! The header is [`Frame`] and [`Record`] as JSON, so their field names are part of the format:
//! a new field needs a default, and any other change a new version.

use crate::archive::Record;
use crate::pareto::filter;
use crate::pareto::points::Points;
use crate::problem::cuts;
use crate::problem::names::Labels;
use crate::problem::readout::Frame;
use crate::support::error::{Result, ensure, error};
use crate::support::memory;
use crate::support::workers::Workers;
use crate::{Archive, MAX_OBJECTIVES, MAX_VERTICES};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

pub const MAGIC: &[u8; 8] = b"\x89MOQUCO\n";
/// Version 2 adds auxiliary vertices, for integers and squares. An archive without them is written as version 1.
const VERSION: u32 = 2;
/// No problem has values or offsets beyond this, and differences of such cannot overflow.
const MAX_UNITS: u64 = 1 << 57;

#[derive(Serialize, Deserialize)]
struct Header<'a> {
    problem: Cow<'a, Frame>,
    search: Cow<'a, Record>,
}

fn header_of(archive: &Archive) -> Vec<u8> {
    let header =
        Header { problem: Cow::Borrowed(&archive.frame), search: Cow::Borrowed(&archive.record) };
    serde_json::to_vec(&header).expect("a header has only text and numbers")
}

pub fn size(archive: &Archive) -> usize {
    24 + header_of(archive).len() + 8 * (archive.points.values.len() + archive.points.cuts.len())
}

pub fn write(archive: &Archive, out: &mut dyn Write) -> io::Result<()> {
    let mut checksum = crc32fast::Hasher::new();
    let mut put = |bytes: &[u8]| {
        checksum.update(bytes);
        out.write_all(bytes)
    };
    let header = header_of(archive);
    put(MAGIC)?;
    put(&if archive.frame.auxiliary > 0 { VERSION } else { 1 }.to_le_bytes())?;
    put(&(header.len() as u64).to_le_bytes())?;
    put(&header)?;
    let values: &[u64] = bytemuck::cast_slice(&archive.points.values);
    for words in values.chunks(4096).chain(archive.points.cuts.chunks(4096)) {
        put(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())?;
    }
    out.write_all(&checksum.finalize().to_le_bytes())
}

pub fn read(bytes: &[u8]) -> Result<Archive> {
    let damaged = |cause: &str| error!(Parse, "the archive is damaged: {cause}");
    let short = || damaged("it is cut short");
    let rest =
        bytes.strip_prefix(MAGIC).ok_or_else(|| error!(Parse, "this is not a moquco archive"))?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(short)?;
    let (rest, checksum) = rest.split_last_chunk().ok_or_else(short)?;
    let version = u32::from_le_bytes(*version);
    ensure!(
        version <= VERSION,
        Parse,
        "the archive has format version {version}, and this release reads up to {VERSION}; it needs a newer moquco"
    );
    if version == 0 || crc32fast::hash(&bytes[..bytes.len() - 4]) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong"));
    }
    let (length, rest) = rest.split_first_chunk().ok_or_else(short)?;
    let length = u64::from_le_bytes(*length).try_into().unwrap_or(usize::MAX);
    let (header, body) = rest.split_at_checked(length).ok_or_else(short)?;
    memory::check_room(header.len(), 16)?;
    let header: Header =
        serde_json::from_slice(header).map_err(|cause| damaged(&cause.to_string()))?;
    let (frame, record) = (header.problem.into_owned(), header.search.into_owned());
    if !is_sound(&frame) || !record.is_sound(frame.readouts.len()) {
        return Err(damaged("its header is impossible"));
    }
    let mut points = Points::new(frame.readouts.len(), frame.words());
    let (members, (words, [])) = (record.progress.members, body.as_chunks()) else {
        return Err(short());
    };
    if members.checked_mul(points.objectives + points.words) != Some(words.len()) {
        return Err(damaged("its length does not match its members"));
    }
    let (values, cuts) = words.split_at(members * points.objectives);
    points.values = memory::collect(values.iter().map(|&word| i64::from_le_bytes(word)))?;
    points.cuts = memory::collect(cuts.iter().map(|&word| u64::from_le_bytes(word)))?;
    if !is_front(&points, frame.bits())? {
        return Err(damaged("its members are not a sorted front"));
    }
    let archive = Archive::new(Arc::new(frame), points, record)?;
    match archive.objectives().iter().all(|value| value.is_finite()) {
        true => Ok(archive),
        false => Err(damaged("its values are not finite")),
    }
}

fn is_sound(frame: &Frame) -> bool {
    let objectives = frame.readouts.len();
    let labels_fit =
        !matches!(&frame.labels.as_ref(), Labels::Listed(labels) if labels.len() != frame.vertices);
    (1..=MAX_VERTICES).contains(&frame.vertices)
        && (1..=MAX_OBJECTIVES).contains(&objectives)
        && frame.auxiliary <= u32::MAX as usize / 2
        && frame.encoding.is_sound(frame.vertices, frame.vertices + frame.auxiliary)
        && labels_fit
        && frame.former.as_ref().is_none_or(|former| {
            [former.readouts.len(), former.steps.len()] == [objectives; 2]
                && former.steps.iter().all(|&step| step > 0)
        })
        && [0, objectives].contains(&frame.tolerances.len())
        && frame.tolerances.iter().all(|tolerance| tolerance.is_sound())
        && [frame.names.len(), frame.reference.len()] == [objectives; 2]
        && frame.readouts.iter().all(|readout| {
            matches!(readout.parts, 1 | 2)
                && readout.offset.unsigned_abs() <= MAX_UNITS
                && readout.scale.value(1) > 0.0
        })
}

fn is_front(points: &Points, vertices: usize) -> Result<bool> {
    let is_canonical = |cut: &[u64]| {
        !cuts::side(cut, 0) && (vertices..64 * cut.len()).all(|unused| !cuts::side(cut, unused))
    };
    if points.values.iter().any(|value| value.unsigned_abs() > MAX_UNITS)
        || !points.cuts.chunks(points.words).all(is_canonical)
    {
        return Ok(false);
    }
    let kept = filter::nondominated(
        &points.values,
        points.objectives,
        |a, b| a.cmp(&b),
        &Workers::new(1),
    )?;
    Ok(kept.into_iter().eq(0..points.len()))
}
