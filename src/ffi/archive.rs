//! Archives.

use super::arguments::{self as c, array, shared};
use super::status::{guard, moquco_status};
use super::stop_reason::{MOQUCO_STOP_UNFINISHED, code_of, moquco_stop_reason};
use crate::{Archive, Result};
use libc::c_char;

/// Mutually non-dominated cuts, one for each distinct vector of values. It never changes.
///
/// Members are sorted by the first objective, then the second and so on, best first. Vertex 0 is on
/// side 0 unless linear terms or constraints tell a cut from its complement. Of the cuts found with
/// equal values, the lexicographically smallest is kept. Every member satisfies every constraint, so
/// there may be none.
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

/// Writes the members' cuts, as size x vertices: the side of each vertex, 0 or 1. For a QUBO, that
/// is x.
///
/// # Safety
/// `archive` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_cuts(
    archive: *const moquco_archive,
    out: *mut u8,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe { put_sides(archive, out, len).map(drop) })
}

/// Like `moquco_archive_cuts`, as spins: -1 for side 0, and +1 for side 1.
///
/// # Safety
/// `archive` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_spins(
    archive: *const moquco_archive,
    out: *mut i8,
    len: usize,
) -> moquco_status {
    guard(|| {
        // SAFETY: the contract above.
        let sides = unsafe { put_sides(archive, out.cast(), len)? };
        sides.iter_mut().for_each(|side| *side = (2 * *side).wrapping_sub(1));
        Ok(())
    })
}

/// Writes the sides in place, as a copy of them can be very large.
unsafe fn put_sides<'a>(
    archive: *const moquco_archive,
    out: *mut u8,
    len: usize,
) -> Result<&'a mut [u8]> {
    // SAFETY: the caller passes a live handle or NULL, and a buffer of `len`.
    unsafe {
        let archive = &shared(archive, "archive")?.0;
        archive.frame.encoding.check_binary("moquco_archive_solutions")?;
        let sides = c::zeroed(out, len, archive.len().saturating_mul(archive.vertices()))?;
        archive.frame.write_sides(&archive.points.cuts, sides);
        Ok(sides)
    }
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
    unsafe { archive.as_ref() }.map_or(c"", |archive| &archive.0.record.method).as_ptr()
}

/// The backend that ran, never "auto"; empty for NULL.
///
/// # Safety
/// `archive` is live or NULL. The string lives as long as the archive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_backend(archive: *const moquco_archive) -> *const c_char {
    // SAFETY: the contract above.
    unsafe { archive.as_ref() }.map_or(c"", |archive| &archive.0.record.backend).as_ptr()
}

/// The name of the OpenCL device that ran; empty if none did, and for NULL.
///
/// # Safety
/// `archive` is live or NULL. The string lives as long as the archive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_device(archive: *const moquco_archive) -> *const c_char {
    // SAFETY: the contract above.
    unsafe { archive.as_ref() }.map_or(c"", |archive| &archive.0.record.device).as_ptr()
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

/// Creates the front of `count` archives of one problem. It is never thinned.
///
/// It is proven if one of them is, and otherwise finished only if all are. Counts and times add up.
/// If their bounds on the objectives differ, it is of the problem without such bounds, and no proof under a
/// bound counts.
///
/// # Safety
/// `archives` has `count` live handles, and `out` is writable. Free the result with
/// `moquco_archive_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_merge(
    count: usize,
    archives: *const *const moquco_archive,
    out: *mut *mut moquco_archive,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let handles = array(archives, count, "archives")?.iter().enumerate();
        let archives =
            handles.map(|(index, &handle)| Ok(&shared(handle, &format!("archives[{index}]"))?.0));
        let archives = archives.collect::<Result<Vec<_>>>()?;
        c::put_handle(out, || Archive::merge(&archives).map(moquco_archive))
    })
}

/// Creates an archive of only `count` members, each once and in their present order.
///
/// Unless they are all, it counts as thinned and has no proof.
///
/// # Safety
/// `archive` is live, `members` has `count` elements, and `out` is writable. Free the result with
/// `moquco_archive_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_select(
    archive: *const moquco_archive,
    count: usize,
    members: *const usize,
    out: *mut *mut moquco_archive,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let (archive, members) =
            (&shared(archive, "archive")?.0, array(members, count, "members")?);
        c::put_handle(out, || archive.select(members).map(moquco_archive))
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
