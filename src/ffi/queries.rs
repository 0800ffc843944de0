//! Questions to an archive.

use super::archive::moquco_archive;
use super::arguments::{self as c, array, shared};
use super::points::put_representatives;
use super::status::{guard, moquco_status};

pub use super::points::moquco_hypervolume;

/// The index of a member, or -1.
fn index_of(member: Option<usize>) -> i64 {
    member.map_or(-1, |member| member as i64)
}

/// Finds the first member with the best weighted sum, in which minimised objectives count
/// negatively. It writes -1 for an empty archive.
///
/// # Safety
/// `archive` is live, `preference` has `len` elements, one for each objective, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_best_for(
    archive: *const moquco_archive,
    preference: *const f64,
    len: usize,
    out: *mut i64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let archive = &shared(archive, "archive")?.0;
        c::put(out, || archive.best_for(array(preference, len, "preference")?).map(index_of))
    })
}

/// Like `moquco_archive_best_for`, but whatever the objectives' units: it finds the member whose greatest
/// weighted shortfall is least. A shortfall is the distance to an objective's best value, over its range.
///
/// # Safety
/// `archive` is live, `preference` has `len` elements, one for each objective, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_compromise(
    archive: *const moquco_archive,
    preference: *const f64,
    len: usize,
    out: *mut i64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let archive = &shared(archive, "archive")?.0;
        c::put(out, || archive.compromise(array(preference, len, "preference")?).map(index_of))
    })
}

/// Writes the ascending indices of `count` members that stand for the whole front, whatever the
/// objectives' units; see `moquco_representatives`. `count` is at most the archive's size.
///
/// # Safety
/// `archive` is live, and `out` has `count` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_representatives(
    archive: *const moquco_archive,
    count: usize,
    out: *mut usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe { put_representatives(shared(archive, "archive")?.0.objectives(), count, out) })
}

/// Writes the number of half-spaces in the archive's outer bound, and unless `len` is 0, those too.
///
/// Each has a weight for every objective, and then a bound that no feasible solution's weighted sum exceeds.
/// A minimised objective's weight is negative. Without a relaxation there are none.
///
/// # Safety
/// `archive` is live, `count` is writable, and `out` has `len` elements: 0, or count x (objectives + 1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_outer_bound(
    archive: *const moquco_archive,
    count: *mut usize,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let outer = shared(archive, "archive")?.0.outer_bound();
        c::put(count, || {
            let written = (len > 0).then(|| c::put_all(out, len, outer.iter().copied()));
            written.transpose().map(|_| outer.nrows())
        })
    })
}

/// The epsilon-constraint query: finds the first member that is best in `objective` among those that
/// are no worse than `bounds` in every other, or writes -1. An infinite bound is no bound.
///
/// # Safety
/// `archive` is live, `bounds` has `len` elements, one for each objective, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_best_within(
    archive: *const moquco_archive,
    objective: usize,
    bounds: *const f64,
    len: usize,
    out: *mut i64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let archive = &shared(archive, "archive")?.0;
        c::put(out, || archive.best_within(objective, array(bounds, len, "bounds")?).map(index_of))
    })
}

/// Computes IGD+: the mean distance from each of `count` points to the nearest member, counting only
/// the objectives in which that member is worse.
///
/// # Safety
/// `archive` is live, `front` has count x objectives elements, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_igd_plus(
    archive: *const moquco_archive,
    count: usize,
    front: *const f64,
    out: *mut f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let archive = &shared(archive, "archive")?.0;
        let front = c::matrix(front, (count, archive.objectives().ncols()), "front")?;
        c::put(out, || archive.igd_plus(front))
    })
}

/// Computes the share of `count` points that a member reaches, to within `tolerance` in the distance
/// of `moquco_archive_igd_plus`.
///
/// # Safety
/// `archive` is live, `front` has count x objectives elements, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_recall(
    archive: *const moquco_archive,
    count: usize,
    front: *const f64,
    tolerance: f64,
    out: *mut f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let archive = &shared(archive, "archive")?.0;
        let front = c::matrix(front, (count, archive.objectives().ncols()), "front")?;
        c::put(out, || archive.recall(front, tolerance))
    })
}

/// Like `moquco_hypervolume`, for the members and a `reference` that is worse than them, in each
/// objective's own sense. `len` must be the number of objectives.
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

/// Estimates `moquco_archive_hypervolume` from `samples` random rays, each of which looks at every
/// member. The same seed gives the same estimate.
///
/// # Safety
/// `archive` is live, `reference` has `len` elements, `out` is writable, and `standard_error` is
/// writable or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_estimate_hypervolume(
    archive: *const moquco_archive,
    reference: *const f64,
    len: usize,
    samples: u64,
    seed: u64,
    out: *mut f64,
    standard_error: *mut f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let archive = &shared(archive, "archive")?.0;
        let reference = array(reference, len, "reference")?;
        c::put_estimate(out, standard_error, || {
            archive.estimate_hypervolume(reference, samples, seed)
        })
    })
}
