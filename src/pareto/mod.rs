//! Pareto sets: dominance, a streaming front, thinning and hypervolume. Larger is better.
//!
//! Nothing here knows about graphs: a cut is only a row of words that breaks ties.

mod compare;
pub(crate) mod filter;
pub(crate) mod front;
mod hypervolume;
mod index;
pub(crate) mod indicators;
pub(crate) mod points;
pub(crate) mod sums;
pub(crate) mod thinning;

pub use hypervolume::{Estimate, estimate_hypervolume, hypervolume};

/// The most objectives in a point.
pub const MAX_OBJECTIVES: usize = 32;

/// Whether `a` is at least `b` in every objective.
#[inline(always)]
fn covers<T: PartialOrd>(a: &[T], b: &[T]) -> bool {
    // Without an early exit there is no branch to mispredict.
    a.iter().zip(b).fold(true, |all, (a, b)| all & (a >= b))
}

/// Row `index` of a row-major matrix.
#[inline(always)]
pub(crate) fn row<T>(matrix: &[T], width: usize, index: usize) -> &[T] {
    &matrix[index * width..][..width]
}
