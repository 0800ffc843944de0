//! Long computations other than a search.

use super::archive::moquco_archive;
use super::arguments::{self as c, array, shared};
use super::params::moquco_params;
use super::problem::moquco_problem;
use super::solver::{duration, params_or_default};
use super::status::{MOQUCO_OK, guard, moquco_status};
use super::stop_reason::{code_of, moquco_stop_reason};
use crate::Task;

/// The long form of a function that may take long: create it, run it in slices, and take its result.
/// It needs none of its inputs again.
pub struct moquco_task(Task);

/// Begins `moquco_hypervolume`. The result is one number.
///
/// # Safety
/// `points` has count x objectives elements, `reference` has `objectives`, and `out` is writable.
/// Free the result with `moquco_task_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_task_hypervolume(
    count: usize,
    objectives: usize,
    points: *const f64,
    reference: *const f64,
    out: *mut *mut moquco_task,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let (points, reference) = (
            c::matrix(points, (count, objectives), "points")?,
            array(reference, objectives, "reference")?,
        );
        c::put_handle(out, || Task::hypervolume(points, reference).map(moquco_task))
    })
}

/// Begins `moquco_archive_hypervolume`. The result is one number.
///
/// # Safety
/// `archive` is live, `reference` has `len` elements, and `out` is writable.
/// Free the result with `moquco_task_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_task_archive_hypervolume(
    archive: *const moquco_archive,
    reference: *const f64,
    len: usize,
    out: *mut *mut moquco_task,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let (archive, reference) =
            (&shared(archive, "archive")?.0, array(reference, len, "reference")?);
        c::put_handle(out, || Task::archive_hypervolume(archive, reference).map(moquco_task))
    })
}

/// Begins to work out the gap: a bound on the share of the whole front's hypervolume that the archive lacks.
///
/// The result is one number: 0 with a proof, and 1 without an outer bound. If `len` is 0, the reference lies
/// a tenth of the members' extent beyond their worst values, as for the statistic `gap`.
///
/// # Safety
/// `archive` is live, `reference` has `len` elements, and `out` is writable.
/// Free the result with `moquco_task_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_task_gap(
    archive: *const moquco_archive,
    reference: *const f64,
    len: usize,
    out: *mut *mut moquco_task,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let (archive, reference) =
            (&shared(archive, "archive")?.0, array(reference, len, "reference")?);
        c::put_handle(out, || Task::gap(archive, (len > 0).then_some(reference)).map(moquco_task))
    })
}

/// Begins `moquco_problem_exact_bounds`. The result is objectives x 2.
///
/// # Safety
/// `problem` is live, `params` is live or NULL, and `out` is writable.
/// Free the result with `moquco_task_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_task_exact_bounds(
    problem: *const moquco_problem,
    params: *const moquco_params,
    out: *mut *mut moquco_task,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let (problem, params) = (&shared(problem, "problem")?.0, params_or_default(params)?);
        c::put_handle(out, || Task::exact_bounds(problem, &params).map(moquco_task))
    })
}

/// Begins `moquco_problem_weighted_optima`. The result is count x vertices: a solution for each preference,
/// also on integers.
///
/// # Safety
/// `problem` is live, `params` is live or NULL, `preferences` has count x objectives elements, and
/// `out` is writable. Free the result with `moquco_task_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_task_weighted_optima(
    problem: *const moquco_problem,
    params: *const moquco_params,
    count: usize,
    preferences: *const f64,
    out: *mut *mut moquco_task,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let (problem, params) = (&shared(problem, "problem")?.0, params_or_default(params)?);
        let preferences = c::matrix(preferences, (count, problem.objectives()), "preferences")?;
        c::put_handle(out, || Task::weighted_optima(problem, preferences, &params).map(moquco_task))
    })
}

/// Begins a search for constraints of an infeasible problem that cannot hold together.
///
/// The result has a number for each constraint: 0 if it is not among them, 1 if the others can hold without
/// it, and 2 if time did not allow to tell. Of `params`, only `time_limit` and `memory_limit` matter. A run
/// fails if the problem is feasible, or if it cannot be proven not to be.
///
/// # Safety
/// `problem` is live, `params` is live or NULL, and `out` is writable.
/// Free the result with `moquco_task_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_task_conflict(
    problem: *const moquco_problem,
    params: *const moquco_params,
    out: *mut *mut moquco_task,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let (problem, params) = (&shared(problem, "problem")?.0, params_or_default(params)?);
        c::put_handle(out, || Task::conflict(problem, &params).map(moquco_task))
    })
}

/// Works for about `seconds`; INFINITY runs to the end. It writes `MOQUCO_STOP_FINISHED`,
/// `MOQUCO_STOP_UNFINISHED` or `MOQUCO_STOP_CANCELLED`, and after the last two can be run on.
///
/// # Safety
/// `task` is live, and `reason` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_task_run(
    task: *mut moquco_task,
    seconds: f64,
    reason: *mut moquco_stop_reason,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let (task, slice) = (&shared(task, "task")?.0, duration(seconds, "seconds")?);
        c::put(reason, || task.run(slice).map(code_of))
    })
}

/// Like `moquco_solver_cancel`: it is safe from any thread and in a signal handler.
///
/// # Safety
/// `task` is live.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_task_cancel(task: *mut moquco_task) -> moquco_status {
    // SAFETY: the contract above.
    let outcome = unsafe { shared(task, "task") }.map(|task| task.0.cancel());
    outcome.map_or_else(|error| guard(|| Err(error)), |()| MOQUCO_OK)
}

/// Writes the numbers that a finished task came to.
///
/// # Safety
/// `task` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_task_result(
    task: *const moquco_task,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe { c::put_all(out, len, shared(task, "task")?.0.result()?.into_iter()) })
}

/// Frees a task, finished or not.
///
/// # Safety
/// `task` is live or NULL, and is not running.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_task_free(task: *mut moquco_task) {
    // SAFETY: the contract above.
    unsafe { c::free(task) }
}
