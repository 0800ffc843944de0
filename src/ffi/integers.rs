//! Integer variables, their solutions, and the constraints that are not linear.

use super::archive::moquco_archive;
use super::arguments::{self as c, array, exclusive, matrix, shared};
use super::params::moquco_params;
use super::problem::moquco_problem;
use super::quadratic::{moquco_sense, sense_of};
use super::solver::moquco_solver;
use super::status::{guard, moquco_status};
use crate::Condition;
use crate::support::error::{check_index, ensure};
use crate::support::memory;

/// Makes a vertex a whole number from `least` to `most`, both within 2^53 of zero. It is 0 or 1 until then.
///
/// An end of that very size is open, and gives way to what the linear constraints imply. No cut or Ising
/// objective may touch the vertex. From then on, a call that takes or gives sides is an error.
///
/// # Safety
/// `problem` is live.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_set_domain(
    problem: *mut moquco_problem,
    vertex: usize,
    least: i64,
    most: i64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe { exclusive(problem, "problem")?.0.set_domain(vertex, least, most) })
}

/// Writes two values: the least and the greatest that a vertex can have. An end of 2^53 gives way to
/// the one that the linear constraints imply, if they imply any.
///
/// # Safety
/// `problem` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_domain(
    problem: *const moquco_problem,
    vertex: usize,
    out: *mut i64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        c::put_all(
            out,
            len,
            <[i64; 2]>::from(shared(problem, "problem")?.0.domain(vertex)?).into_iter(),
        )
    })
}

/// Adds the objective sum of `weights[i]` * x[`u[i]`] * x[`v[i]`] + `linear`'x + `constant`.
///
/// An entry with u = v is a square. `linear` may be NULL.
///
/// # Safety
/// `problem` is live, `linear` has one element for each vertex, and the other arrays have `entries`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_add_quadratic(
    problem: *mut moquco_problem,
    entries: usize,
    u: *const u32,
    v: *const u32,
    weights: *const f64,
    linear: *const f64,
    constant: f64,
    sense: moquco_sense,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &mut exclusive(problem, "problem")?.0;
        let linear =
            array(linear, if linear.is_null() { 0 } else { problem.vertices() }, "linear")?;
        problem.add_quadratic(
            c::triples(entries, u, v, weights)?,
            linear,
            constant,
            sense_of(sense)?,
        )
    })
}

/// Like `moquco_problem_add_constraint`, with `weights[i]` * x[`u[i]`] * x[`v[i]`] added to the sum.
///
/// # Safety
/// `problem` is live, the first three arrays have `entries` elements, and the other two have `terms`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_add_quadratic_constraint(
    problem: *mut moquco_problem,
    entries: usize,
    u: *const u32,
    v: *const u32,
    weights: *const f64,
    terms: usize,
    vertices: *const u32,
    coefficients: *const f64,
    lower: f64,
    upper: f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &mut exclusive(problem, "problem")?.0;
        let products = memory::collect(c::triples(entries, u, v, weights)?)?;
        let terms = memory::collect(c::terms(terms, vertices, coefficients)?)?;
        problem.add_condition(Condition::Quadratic { terms, products, lower, upper })
    })
}

/// Like `moquco_problem_add_constraint`, but it holds only while the binary `vertex` is on `side`.
///
/// # Safety
/// `problem` is live, and each array has `terms` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_add_indicator(
    problem: *mut moquco_problem,
    vertex: usize,
    side: u8,
    terms: usize,
    vertices: *const u32,
    coefficients: *const f64,
    lower: f64,
    upper: f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &mut exclusive(problem, "problem")?.0;
        check_index("vertex", vertex, problem.vertices())?;
        ensure!(side <= 1, InvalidArgument, "side is {side}; the sides are 0 and 1");
        let (vertex, side) = (vertex as u32, side == 1);
        let terms = memory::collect(c::terms(terms, vertices, coefficients)?)?;
        problem.add_condition(Condition::Indicator { vertex, side, terms, lower, upper })
    })
}

/// Adds a special ordered set of type 1: at most one of these vertices is not 0.
///
/// # Safety
/// `problem` is live, and `vertices` has `count` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_add_sos1(
    problem: *mut moquco_problem,
    count: usize,
    vertices: *const u32,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &mut exclusive(problem, "problem")?.0;
        let vertices = memory::collect(array(vertices, count, "vertices")?.iter().copied())?;
        problem.add_condition(Condition::Sos1 { vertices })
    })
}

/// Lets solutions break a linear or quadratic constraint. A linear or quadratic `objective` then gets worse
/// by `weight` times the amount of the miss to the `power` of 1 or 2.
///
/// # Safety
/// `problem` is live.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_soften_constraint(
    problem: *mut moquco_problem,
    constraint: usize,
    objective: usize,
    weight: f64,
    power: u8,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &mut exclusive(problem, "problem")?.0;
        ensure!(matches!(power, 1 | 2), InvalidArgument, "power is {power}; it must be 1 or 2");
        problem.soften_constraint(
            constraint,
            crate::Penalty { objective, weight, is_squared: power == 2 },
        )
    })
}

/// Like `moquco_problem_evaluate`, for solutions of any problem.
///
/// # Safety
/// `problem` is live, `solutions` has count x vertices elements, and `out` has `len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_evaluate_solutions(
    problem: *const moquco_problem,
    count: usize,
    solutions: *const f64,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        c::buffer(out, len, count.saturating_mul(problem.objectives()))?;
        let solutions = matrix(solutions, (count, problem.vertices()), "solutions")?;
        c::put_all(out, len, problem.evaluate_solutions(solutions)?.iter().copied())
    })
}

/// Like `moquco_problem_violations`, for solutions of any problem.
///
/// # Safety
/// `problem` is live, `solutions` has count x vertices elements, and `out` has `len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_solution_violations(
    problem: *const moquco_problem,
    count: usize,
    solutions: *const f64,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        c::buffer(out, len, count.saturating_mul(problem.constraints()))?;
        let solutions = matrix(solutions, (count, problem.vertices()), "solutions")?;
        c::put_all(out, len, problem.solution_violations(solutions)?.iter().copied())
    })
}

/// Like `moquco_params_set_start_cuts`, for solutions of any problem.
///
/// # Safety
/// `params` is live, and `solutions` has count x vertices elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_params_set_start_solutions(
    params: *mut moquco_params,
    count: usize,
    vertices: usize,
    solutions: *const f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        exclusive(params, "params")?.0.set_start_solutions(matrix(
            solutions,
            (count, vertices),
            "solutions",
        )?)
    })
}

/// Gives `count` solutions to a solver, between two runs or after the last; `len` must be count x vertices.
///
/// If one has a value that its vertex cannot have, none is taken. One that breaks a constraint is repaired
/// or left out, with a note. During a run, and so in a callback, the status is `MOQUCO_ERROR_BUSY`.
///
/// # Safety
/// `solver` is live, and `solutions` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_solver_offer(
    solver: *mut moquco_solver,
    count: usize,
    solutions: *const f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let solver = &shared(solver, "solver")?.0;
        let vertices = solver.vertices();
        ensure!(
            count.checked_mul(vertices) == Some(len),
            InvalidArgument,
            "len is {len}, but the solutions must have {count} x {vertices} elements"
        );
        solver.offer(matrix(solutions, (count, vertices), "solutions")?)
    })
}

/// Writes the value of each vertex in `count` members from `first` on, as count x vertices, for any problem.
///
/// # Safety
/// `archive` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_archive_solutions(
    archive: *const moquco_archive,
    first: usize,
    count: usize,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let solutions =
            shared(archive, "archive")?.0.solutions(first..first.saturating_add(count))?;
        c::put_all(out, len, solutions.iter().copied())
    })
}
