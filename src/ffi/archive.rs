//! Archives and hypervolume.

use super::arguments::{self as c, array, shared};
use super::solver::{MOQUCO_STOP_UNFINISHED, code_of, moquco_stop_reason};
use super::status::{guard, moquco_status};
use crate::Archive;
use libc::c_char;
use std::mem::MaybeUninit;

/// Mutually non-dominated cuts, one for each distinct vector of values. It never changes.
///
/// Members are sorted by the first objective, then the second and so on, best first. Vertex 0 is on
/// side 0, and of the cuts found with equal values the lexicographically smallest is kept.
pub struct moquco_archive(pub(super) Archive);

/// The number of members; 0 for NULL.
///
/// # Safety
/// `archive` is live or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_size(archive: *const moquco_archive) -> usize {
    // SAFETY: the contract above.
    unsafe { archive.as_ref() }.map_or(0, |archive| archive.0.len())
}

/// The number of vertices in a cut; 0 for NULL.
///
/// # Safety
/// `archive` is live or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_vertex_count(archive: *const moquco_archive) -> usize {
    // SAFETY: the contract above.
    unsafe { archive.as_ref() }.map_or(0, |archive| archive.0.vertices())
}

/// The number of objectives; 0 for NULL.
///
/// # Safety
/// `archive` is live or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_objective_count(archive: *const moquco_archive) -> usize {
    // SAFETY: the contract above.
    unsafe { archive.as_ref() }.map_or(0, |archive| archive.0.objectives().ncols())
}

/// Writes the members' values, as size x objectives.
///
/// # Safety
/// `archive` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_objectives(
    archive: *const moquco_archive,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        c::put_all(out, len, shared(archive, "archive")?.0.objectives().iter().copied())
    })
}

/// Writes the members' cuts, as size x vertices: the side of each vertex, 0 or 1.
///
/// # Safety
/// `archive` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_cuts(
    archive: *const moquco_archive,
    out: *mut u8,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above; the buffer is zeroed before it is taken for initialised.
    guard(|| unsafe {
        let archive = &shared(archive, "archive")?.0;
        let sides = c::buffer(out, len, archive.len().saturating_mul(archive.vertices()))?;
        sides.fill(MaybeUninit::new(0));
        archive.write_cuts(0, &mut *(std::ptr::from_mut(sides) as *mut [u8]));
        Ok(())
    })
}

/// Writes the cut of one member: the side of each vertex, 0 or 1.
///
/// # Safety
/// `archive` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_cut(
    archive: *const moquco_archive,
    member: usize,
    out: *mut u8,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        c::put_all(out, len, shared(archive, "archive")?.0.cut(member)?.into_iter())
    })
}

/// Why the search had stopped when this archive was taken; `MOQUCO_STOP_UNFINISHED` for NULL.
///
/// # Safety
/// `archive` is live or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_stop_reason(
    archive: *const moquco_archive,
) -> moquco_stop_reason {
    // SAFETY: the contract above.
    let archive = unsafe { archive.as_ref() };
    archive.map_or(MOQUCO_STOP_UNFINISHED, |archive| code_of(archive.0.stop_reason()))
}

/// The method that ran, never "auto"; empty for NULL.
///
/// # Safety
/// `archive` is live or NULL. The string lives as long as the archive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_method(archive: *const moquco_archive) -> *const c_char {
    // SAFETY: the contract above.
    unsafe { archive.as_ref() }.map_or(c"", |archive| archive.0.method).as_ptr()
}

/// The backend that ran, never "auto"; empty for NULL.
///
/// # Safety
/// `archive` is live or NULL. The string lives as long as the archive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_backend(archive: *const moquco_archive) -> *const c_char {
    // SAFETY: the contract above.
    unsafe { archive.as_ref() }.map_or(c"", |archive| archive.0.backend).as_ptr()
}

/// The name of the OpenCL device that ran; empty if none did, and for NULL.
///
/// # Safety
/// `archive` is live or NULL. The string lives as long as the archive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_device(archive: *const moquco_archive) -> *const c_char {
    // SAFETY: the contract above.
    unsafe { archive.as_ref() }.map_or(c"", |archive| &archive.0.device).as_ptr()
}

/// Gets a figure of the search as of this archive. `moquco_solver_statistic` lists the names.
///
/// # Safety
/// `archive` is live, `name` is a string, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_statistic(
    archive: *const moquco_archive,
    name: *const c_char,
    out: *mut f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let progress = shared(archive, "archive")?.0.progress();
        c::put(out, || progress.statistic(c::text(name, "name")?))
    })
}

/// Like `moquco_hypervolume`, for the members. `len` must be the number of objectives.
///
/// # Safety
/// `archive` is live, `reference` has `len` elements, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_hypervolume(
    archive: *const moquco_archive,
    reference: *const f64,
    len: usize,
    out: *mut f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let archive = &shared(archive, "archive")?.0;
        c::put(out, || archive.hypervolume(array(reference, len, "reference")?))
    })
}

/// Frees an archive.
///
/// # Safety
/// `archive` is live or NULL, and is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_free(archive: *mut moquco_archive) {
    // SAFETY: the contract above.
    unsafe { c::free(archive) }
}

/// Computes the exact volume that `count` points dominate above `reference`.
///
/// Larger is better in every objective. Points may repeat or dominate each other, and one that is
/// not above the reference in every objective adds nothing. The time grows as n log n up to three
/// objectives, about as n^2 up to six, and exponentially with more.
///
/// # Safety
/// `points` has count x objectives elements, `reference` has `objectives`, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_hypervolume(
    count: usize,
    objectives: usize,
    points: *const f64,
    reference: *const f64,
    out: *mut f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let points = c::matrix(points, (count, objectives), "points")?;
        c::put(out, || crate::hypervolume(points, array(reference, objectives, "reference")?))
    })
}
