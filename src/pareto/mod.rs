//! Pareto sets: dominance, a streaming front, thinning and hypervolume. Larger is better.
//!
//! Nothing here knows about graphs: a cut is only a row of words that breaks ties.

mod compare;
pub(crate) mod directional;
mod dominance_filter;
pub(crate) mod filter;
pub(crate) mod front;
pub(crate) mod half_spaces;
mod hypervolume;
mod index;
pub(crate) mod indicators;
pub(crate) mod pareto_sum;
pub(crate) mod points;
mod ranks;
pub(crate) mod representatives;
pub(crate) mod simplex;
pub(crate) mod terms;
pub mod thinning;
mod trades;
pub(crate) mod window;
pub mod zone_queue;

pub use dominance_filter::nondominated;
pub use hypervolume::{Estimate, Hypervolume, estimate_hypervolume, hypervolume};
pub use representatives::representatives;

use crate::support::error::{Nth, Result, ensure};
use ndarray::ArrayView2;

/// The most objectives in a point.
pub const MAX_OBJECTIVES: usize = 32;

/// Checks the caller's own points, one a row. −∞, which marks a failed evaluation, is allowed.
fn check_points(points: ArrayView2<f64>) -> Result<()> {
    let (count, objectives) = points.dim();
    ensure!(
        (1..=MAX_OBJECTIVES).contains(&objectives),
        InvalidArgument,
        "the points have {objectives} objectives; they must have 1 to {MAX_OBJECTIVES}"
    );
    let limit = i32::MAX as usize - 1;
    ensure!(count <= limit, TooLarge, "{count} points are too many; the limit is {limit}");
    if points.fold(true, |all, value| all & (*value < f64::INFINITY)) {
        return Ok(());
    }
    for ((point, k), value) in points.indexed_iter() {
        ensure!(
            *value < f64::INFINITY,
            NotFinite,
            "point {} is {value} in objective {}; it must be finite, or infinitely bad",
            Nth(point),
            Nth(k)
        );
    }
    Ok(())
}

/// Whether `a` is at least `b` in every objective.
#[inline(always)]
pub(crate) fn covers<T: PartialOrd>(a: &[T], b: &[T]) -> bool {
    // Without an early exit there is no branch to mispredict.
    a.iter().zip(b).fold(true, |all, (a, b)| all & (a >= b))
}

/// Row `index` of a row-major matrix.
#[inline(always)]
pub(crate) fn row<T>(matrix: &[T], width: usize, index: usize) -> &[T] {
    &matrix[index * width..][..width]
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The weighted sum of a point in whole units.
pub(crate) fn weighted_sum(weights: &[f64], values: &[i64]) -> f64 {
    weights.iter().zip(values).map(|(weight, &value)| weight * value as f64).sum()
}
