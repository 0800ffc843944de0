//! Solving, at once or in slices.

use super::archive::moquco_archive;
use super::arguments::{self as c, shared};
use super::float_mode::FloatMode;
use super::params::moquco_params;
use super::problem::moquco_problem;
use super::status::{guard, moquco_status};
use super::stop_reason::code_of;
use crate::support::error::{Result, ensure};
use crate::{Params, Solver};
use libc::{c_char, c_void};
use std::ops::ControlFlow;
use std::time::Duration;

pub use super::stop_reason::{
    MOQUCO_STOP_CANCELLED, MOQUCO_STOP_FINISHED, MOQUCO_STOP_PROVEN, MOQUCO_STOP_TIME_LIMIT,
    MOQUCO_STOP_UNFINISHED, moquco_stop_reason,
};

/// A search that can be run in slices, watched and cancelled. It has threads only during a call.
pub struct moquco_solver(pub(super) Solver);

/// Watches a run, on the thread that started it. Anything but 0 cancels the run.
///
/// It may call any function but `moquco_solver_free`. It must return: no exception, no longjmp.
pub type moquco_callback =
    Option<unsafe extern "C" fn(solver: *mut moquco_solver, user_data: *mut c_void) -> i32>;

pub(super) fn duration(seconds: f64, name: &str) -> Result<Duration> {
    ensure!(!seconds.is_nan(), NotFinite, "{name} is NaN");
    ensure!(seconds >= 0.0, InvalidArgument, "{name} is {seconds}; it must be 0 or more");
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

pub(super) unsafe fn params_or_default(params: *const moquco_params) -> Result<Params> {
    match params.is_null() {
        true => Ok(Params::default()),
        // SAFETY: the caller passes a live handle or NULL.
        false => Ok(unsafe { shared(params, "params")? }.0.clone()),
    }
}

/// Finds the front of a problem. `params` may be NULL: the defaults.
///
/// # Safety
/// The handles are live, and `out` is writable. Free the result with `moquco_archive_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_solve(
    problem: *const moquco_problem,
    params: *const moquco_params,
    out: *mut *mut moquco_archive,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let (problem, params) = (&shared(problem, "problem")?.0, params_or_default(params)?);
        c::put_handle(out, || crate::solve(problem, &params).map(moquco_archive))
    })
}

/// Sets up the search of `moquco_solve` without running it. `params` may be NULL: the defaults.
///
/// On a large problem it only checks the arguments, and the first run does the rest.
///
/// # Safety
/// The handles are live, and `out` is writable. Free the result with `moquco_solver_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_solver_create(
    problem: *const moquco_problem,
    params: *const moquco_params,
    out: *mut *mut moquco_solver,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let (problem, params) = (&shared(problem, "problem")?.0, params_or_default(params)?);
        c::put_handle(out, || Solver::new(problem, &params).map(moquco_solver))
    })
}

/// Searches for about `seconds`, and for at least one block of work; INFINITY runs to the end.
///
/// Writes why it returned to `reason`, unless that is NULL. Call it again while the reason is
/// `MOQUCO_STOP_UNFINISHED`: however the runs are sliced, they end in the same archive. If the
/// search itself fails, later runs fail too, but `moquco_solver_archive` has the front so far.
///
/// # Safety
/// `solver` is live, and `reason` is writable or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_solver_run(
    solver: *mut moquco_solver,
    seconds: f64,
    reason: *mut moquco_stop_reason,
) -> moquco_status {
    let no_data = std::ptr::null_mut();
    // SAFETY: the same contract.
    unsafe { moquco_solver_run_with_callback(solver, seconds, None, no_data, f64::MAX, reason) }
}

/// Like `moquco_solver_run`, and calls `callback` about every `interval` seconds and when the
/// search ends. `callback` may be NULL.
///
/// # Safety
/// `solver` is live, `callback` accepts `user_data`, and `reason` is writable or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_solver_run_with_callback(
    solver: *mut moquco_solver,
    seconds: f64,
    callback: moquco_callback,
    user_data: *mut c_void,
    interval: f64,
    reason: *mut moquco_stop_reason,
) -> moquco_status {
    let hosts = FloatMode::current();
    // SAFETY: the contract above.
    guard(|| unsafe {
        let observer = |_: &Solver| match callback.map(|it| hosts.during(|| it(solver, user_data)))
        {
            None | Some(0) => ControlFlow::Continue(()),
            Some(_) => ControlFlow::Break(()),
        };
        let solver = &shared(solver, "solver")?.0;
        let (slice, interval) = (duration(seconds, "seconds")?, duration(interval, "interval")?);
        let run = || solver.run_with(slice, interval, observer).map(code_of);
        if reason.is_null() { run().map(drop) } else { c::put(reason, run) }
    })
}

/// Ends the run under way, set-up included, or else the next one as it starts. The run stops after
/// at most a few passes over the edges, or one update of the archive.
///
/// Given a solver, it only sets a flag: it is safe from any thread and in a signal handler.
///
/// # Safety
/// `solver` is live.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_solver_cancel(solver: *mut moquco_solver) -> moquco_status {
    // SAFETY: the contract above.
    match unsafe { shared(solver, "solver") } {
        // The guard touches thread-local storage, which may allocate.
        Ok(solver) => solver.0.cancel(),
        Err(error) => return guard(|| Err(error)),
    }
    super::status::MOQUCO_OK
}

/// Gets a figure of the search so far, without waiting for a run.
///
/// - `fraction`: a rough share of the work done, from 0 to 1; it never falls
/// - `seconds`: time in set-up and runs; `sweep_seconds` and `flip_seconds` are parts of it
/// - `filter_seconds`: the part of the sweep that the host spent evaluating and filtering cuts
/// - `preferences`, `samples`, `flip_passes`: preferences swept, cuts sampled, passes completed
/// - `members`: the size of the archive
/// - `thinned`: 1 if members were dropped to meet `max_archive` or `memory_limit`, else 0
/// - `move_NAME_seconds`, `move_NAME_work`, `move_NAME_found`, `move_NAME_gain`: a heuristic's time,
///   its counted work in modelled nanoseconds, the points that it added to the front, and the sum of
///   the estimated shares by which they raised the hypervolume. The names are `sweep`, `flips`,
///   `walks`, `crossings`, `tabu`, `exchanges`, `clusters`, `swaps`, `steering`, `swap_tabu`,
///   `annealing`, `devices`, `partitioning`, `assignment`, `packing`, `covering` and `min_cut`. No
///   heuristic runs as `crossings`
///
/// # Safety
/// `solver` is live, `name` is a string, and `out` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_solver_statistic(
    solver: *const moquco_solver,
    name: *const c_char,
    out: *mut f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let progress = shared(solver, "solver")?.0.progress();
        c::put(out, || progress.statistic(c::text(name, "name")?))
    })
}

/// Takes the oldest line of the log, and writes it with its NUL. The text is empty if there is none.
///
/// The parameter `verbose` turns the log on. A line has fewer than 256 bytes, and `len` must be at
/// least that. It never waits for a run, so call it between slices or from a callback.
///
/// # Safety
/// `solver` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_solver_next_log_line(
    solver: *mut moquco_solver,
    out: *mut c_char,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let solver = &shared(solver, "solver")?.0;
        // A buffer that is refused must lose no line.
        ensure!(len >= 256, BufferTooSmall, "len is {len}, but a line may need 256");
        c::put_text(out, len, "")?;
        c::put_text(out, len, &solver.next_log_line().unwrap_or_default())
    })
}

/// Copies the front so far. During a run it waits for the end of a block.
///
/// # Safety
/// `solver` is live, and `out` is writable. Free the result with `moquco_archive_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_solver_archive(
    solver: *const moquco_solver,
    out: *mut *mut moquco_archive,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let solver = &shared(solver, "solver")?.0;
        c::put_handle(out, || solver.archive().map(moquco_archive))
    })
}

/// Frees a solver. Archives that came from it stay valid.
///
/// # Safety
/// `solver` is live or NULL, is not running, and is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_solver_free(solver: *mut moquco_solver) {
    // SAFETY: the contract above.
    unsafe { c::free(solver) }
}
