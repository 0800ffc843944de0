//! Constraints, and linear objectives.

use super::arguments::{self as c, array, exclusive, matrix, shared};
use super::problem::moquco_problem;
use super::quadratic::{moquco_sense, sense_of};
use super::status::{guard, moquco_status};
use crate::support::error::error;
use crate::{Condition, Sense};
use libc::c_char;

/// Adds the constraint `lower` <= sum of `coefficients[i]` * x[`vertices[i]`] <= `upper`, where x is the
/// sides. An infinite bound is open, and repeated vertices add up.
///
/// A sum may miss a bound by the rounding of its own terms and no more, so 0.1 + 0.2 <= 0.3 holds.
///
/// # Safety
/// `problem` is live, and each array has `terms` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_add_constraint(
    problem: *mut moquco_problem,
    terms: usize,
    vertices: *const u32,
    coefficients: *const f64,
    lower: f64,
    upper: f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &mut exclusive(problem, "problem")?.0;
        problem.add_constraint(c::terms(terms, vertices, coefficients)?, lower, upper)
    })
}

/// Adds the constraint that a vertex is on `side`, which is 0 or 1.
///
/// # Safety
/// `problem` is live.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_fix_vertex(
    problem: *mut moquco_problem,
    vertex: usize,
    side: u8,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe { exclusive(problem, "problem")?.0.fix_vertex(vertex, side) })
}

/// Adds the constraint that an objective is at least as good as `worst`, in the caller's own sign and
/// unit. Earlier bounds hold too, so loosen one on a copy of the problem that does not have it.
///
/// # Safety
/// `problem` is live.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_bound_objective(
    problem: *mut moquco_problem,
    objective: usize,
    worst: f64,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe { exclusive(problem, "problem")?.0.bound_objective(objective, worst) })
}

/// Adds the objective c'x + `constant`, where x is the sides; `len` must be the number of vertices.
///
/// # Safety
/// `problem` is live, and `coefficients` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_add_linear(
    problem: *mut moquco_problem,
    coefficients: *const f64,
    len: usize,
    constant: f64,
    sense: moquco_sense,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &mut exclusive(problem, "problem")?.0;
        problem.add_linear(array(coefficients, len, "coefficients")?, constant, sense_of(sense)?)
    })
}

/// Adds the objective (c'x + `constant`)^2, which takes no more room than c does; `len` must be the
/// number of vertices. With the vertices' weights as c and minus half their sum as the constant, it is a
/// cut's imbalance.
///
/// # Safety
/// `problem` is live, and `coefficients` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_add_square(
    problem: *mut moquco_problem,
    coefficients: *const f64,
    len: usize,
    constant: f64,
    sense: moquco_sense,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &mut exclusive(problem, "problem")?.0;
        problem.add_square(array(coefficients, len, "coefficients")?, constant, sense_of(sense)?)
    })
}

/// The number of constraints, fixed vertices and bounds on objectives; 0 for NULL. They are numbered
/// together, in the order of their adding.
///
/// # Safety
/// `problem` is live or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_constraint_count(problem: *const moquco_problem) -> usize {
    // SAFETY: the contract above.
    unsafe { problem.as_ref() }.map_or(0, |problem| problem.0.constraints())
}

/// Writes the name of a constraint, with its NUL. Until it is given one, that is c1, c2 and so on.
///
/// # Safety
/// `problem` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_constraint_name(
    problem: *const moquco_problem,
    constraint: usize,
    out: *mut c_char,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        c::put_text(out, len, shared(problem, "problem")?.0.constraint_name(constraint)?)
    })
}

/// Names a constraint, for notes and files.
///
/// # Safety
/// `problem` is live, and `name` is a string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_set_constraint_name(
    problem: *mut moquco_problem,
    constraint: usize,
    name: *const c_char,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        exclusive(problem, "problem")?.0.set_constraint_name(constraint, c::text(name, "name")?)
    })
}

/// Writes two values: the lower and the upper bound of a constraint. For a bound on an objective, they
/// are those of its value, and for a special ordered set, of its members that are not 0.
///
/// # Safety
/// `problem` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_constraint_bounds(
    problem: *const moquco_problem,
    constraint: usize,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        let bounds = match *problem.constraint(constraint)? {
            Condition::Linear { lower, upper, .. }
            | Condition::Quadratic { lower, upper, .. }
            | Condition::Indicator { lower, upper, .. } => [lower, upper],
            Condition::Soft { .. } => [f64::NEG_INFINITY, f64::INFINITY],
            Condition::Sos1 { .. } => [f64::NEG_INFINITY, 1.0],
            Condition::Objective { worst, .. } if worst.is_infinite() => {
                [f64::NEG_INFINITY, f64::INFINITY]
            }
            Condition::Objective { objective, worst } => match problem.sense(objective)? {
                Sense::Maximize => [worst, f64::INFINITY],
                Sense::Minimize => [f64::NEG_INFINITY, worst],
            },
        };
        c::put_all(out, len, bounds.into_iter())
    })
}

/// Writes a constraint's coefficient for each vertex. For a bound on an objective, all are 0. A
/// constraint that is not linear is an error.
///
/// # Safety
/// `problem` is live, and `out` has `len` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_constraint_coefficients(
    problem: *const moquco_problem,
    constraint: usize,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        let mut coefficients = crate::support::memory::filled(problem.vertices(), 0.0)?;
        match problem.constraint(constraint)? {
            Condition::Linear { terms, .. } => {
                terms.iter().for_each(|&(vertex, a)| coefficients[vertex as usize] += a)
            }
            Condition::Objective { .. } => {}
            _ => {
                return Err(error!(
                    InvalidArgument,
                    "constraint {:?} is not linear",
                    problem.constraint_name(constraint)?
                ));
            }
        }
        c::put_all(out, len, coefficients.into_iter())
    })
}

/// Writes by how much each of `count` cuts breaks each constraint, as count x constraints, in the
/// caller's units. It is 0 exactly where the constraint holds.
///
/// # Safety
/// `problem` is live, `cuts` has count x vertices elements (each 0 or 1), and `out` has `len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn moquco_problem_violations(
    problem: *const moquco_problem,
    count: usize,
    cuts: *const u8,
    out: *mut f64,
    len: usize,
) -> moquco_status {
    // SAFETY: the contract above.
    guard(|| unsafe {
        let problem = &shared(problem, "problem")?.0;
        let cuts = matrix(cuts, (count, problem.vertices()), "cuts")?;
        // A wrong count shows here, before it is trusted.
        c::buffer(out, len, count.saturating_mul(problem.constraints()))?;
        c::put_all(out, len, problem.violations(cuts)?.iter().copied())
    })
}
