//! The analysis of single cuts, and exact optima of single objectives.

use super::arguments::{self as c, array, shared};
use super::params::moquco_params;
use super::problem::moquco_problem;
use super::solver::params_or_default;
use super::status::{guard, moquco_status};

/// Writes how each value changes when one vertex of `cut` changes sides, as vertices x objectives.
///
/// # Safety
/// `problem` is live, `cut` has a 0 or 1 for each vertex, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_flip_gains(
    problem: *const moquco_problem,
    cut: *const u8,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        let cut = array(cut, problem.vertices(), "cut")?;
        c::put_all(out, len, problem.flip_gains(cut)?.iter().copied())
    })
}

/// Writes the preferences p under which no flip improves `cut`, as half-spaces a.p <= 0: one row a
/// for each vertex. These are the flip gains, negated for minimised objectives.
///
/// # Safety
/// `problem` is live, `cut` has a 0 or 1 for each vertex, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_preference_polytope(
    problem: *const moquco_problem,
    cut: *const u8,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        let cut = array(cut, problem.vertices(), "cut")?;
        c::put_all(out, len, problem.preference_polytope(cut)?.iter().copied())
    })
}

/// Writes 1 if `preference` is in the polytope of `cut`, which makes the cut a fixed point of
/// gradient ascent, and otherwise 0.
///
/// # Safety
/// `problem` is live, `cut` has a 0 or 1 for each vertex, `preference` has `len` elements, one for
/// each objective, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_is_fixed_point(
    problem: *const moquco_problem,
    cut: *const u8,
    preference: *const f64,
    len: usize,
    out: *mut i32,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        let cut = array(cut, problem.vertices(), "cut")?;
        c::put(out, || {
            problem.is_fixed_point(cut, array(preference, len, "preference")?).map(i32::from)
        })
    })
}

/// Writes 1 if no neighbour of `cut` dominates it, and otherwise 0.
///
/// # Safety
/// `problem` is live, `cut` has a 0 or 1 for each vertex, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_is_locally_stable(
    problem: *const moquco_problem,
    cut: *const u8,
    out: *mut i32,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        let cut = array(cut, problem.vertices(), "cut")?;
        c::put(out, || problem.is_locally_stable(cut).map(i32::from))
    })
}

/// Computes the share of all preferences that lies in the polytope of `cut`: the paper's p_s.
///
/// It is exact up to three objectives, and otherwise estimated from `samples` preferences.
///
/// # Safety
/// `problem` is live, `cut` has a 0 or 1 for each vertex, `out` is writable, and `standard_error`
/// is writable or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_stability_probability(
    problem: *const moquco_problem,
    cut: *const u8,
    samples: u64,
    seed: u64,
    out: *mut f64,
    standard_error: *mut f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        let cut = array(cut, problem.vertices(), "cut")?;
        c::put_estimate(out, standard_error, || problem.stability_probability(cut, samples, seed))
    })
}

/// Writes the least and the greatest value that each objective can take, as objectives x 2.
///
/// `params` may be NULL; only its `threads`, `time_limit` and `memory_limit` matter. Beyond those
/// the status is `MOQUCO_ERROR_TOO_HARD`.
///
/// # Safety
/// The handles are live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_exact_bounds(
    problem: *const moquco_problem,
    params: *const moquco_params,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        c::buffer(out, len, 2 * problem.objectives())?;
        let bounds = problem.exact_bounds(&params_or_default(params)?)?;
        let bounds: Vec<_> = bounds.into_iter().flat_map(<[f64; 2]>::from).collect();
        c::put_all(out, len, bounds.into_iter())
    })
}

/// Writes a cut with the best weighted sum for each of `count` preferences, as count x vertices.
///
/// `params` is as in `moquco_problem_exact_bounds`.
///
/// # Safety
/// The handles are live, `preferences` has count x objectives elements, and `out` has `len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_weighted_optima(
    problem: *const moquco_problem,
    params: *const moquco_params,
    count: usize,
    preferences: *const f64,
    out: *mut u8,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        let preferences = c::matrix(preferences, (count, problem.objectives()), "preferences")?;
        c::buffer(out, len, count.saturating_mul(problem.vertices()))?;
        let cuts = problem.weighted_optima(preferences, &params_or_default(params)?)?;
        c::put_all(out, len, cuts.iter().copied())
    })
}
