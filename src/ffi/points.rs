//! Hypervolume and filtering for the caller's own points.

use super::arguments::{self as c, array};
use super::status::{guard, moquco_status};
use crate::support::error::{Result, ensure};
use ndarray::ArrayView2;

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

/// Estimates `moquco_hypervolume`, in the way of `moquco_archive_estimate_hypervolume`.
///
/// # Safety
/// `points` has count x objectives elements, `reference` has `objectives`, `out` is writable, and
/// `standard_error` is writable or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_estimate_hypervolume(
    count: usize,
    objectives: usize,
    points: *const f64,
    reference: *const f64,
    samples: u64,
    seed: u64,
    out: *mut f64,
    standard_error: *mut f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let points = c::matrix(points, (count, objectives), "points")?;
        let reference = array(reference, objectives, "reference")?;
        c::put_estimate(out, standard_error, || {
            crate::estimate_hypervolume(points, reference, samples, seed)
        })
    })
}

/// Writes 1 for each of `count` points that no other dominates, and 0 for the rest.
///
/// Larger is better in every objective. Of equal points only the first gets a 1.
///
/// # Safety
/// `points` has count x objectives elements, and `out` has `len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_nondominated(
    count: usize,
    objectives: usize,
    points: *const f64,
    out: *mut u8,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let is_kept = crate::nondominated(c::matrix(points, (count, objectives), "points")?)?;
        c::put_all(out, len, is_kept.into_iter().map(u8::from))
    })
}

/// Writes the ascending indices of `wanted` points that stand for all `count`.
///
/// They are chosen to make the mean distance from a point to the nearest of them small. Each objective is
/// scaled by its range, so units and senses do not matter. `wanted` is at most `count`.
///
/// # Safety
/// `points` has count x objectives elements, and `out` has `wanted`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_representatives(
    count: usize,
    objectives: usize,
    points: *const f64,
    wanted: usize,
    out: *mut usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        put_representatives(c::matrix(points, (count, objectives), "points")?, wanted, out)
    })
}

/// # Safety
/// `out` has `wanted` elements.
pub(super) unsafe fn put_representatives(
    points: ArrayView2<f64>,
    wanted: usize,
    out: *mut usize,
) -> Result<()> {
    let count = points.nrows();
    ensure!(
        wanted <= count,
        OutOfRange,
        "{wanted} representatives are more than the {count} points"
    );
    // SAFETY: the contract above.
    unsafe { c::put_all(out, wanted, crate::representatives(points, wanted)?.into_iter()) }
}
