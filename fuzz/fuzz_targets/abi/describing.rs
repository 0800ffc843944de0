//! Calls that name, copy, list, read and write, and those of tasks.

use crate::handles::*;
use libfuzzer_sys::arbitrary::{self, Arbitrary};
use moquco::ffi::{
    analysis::*, archive::*, constraints::*, device::*, files::*, integers::*, names::*, notes::*,
    origin::*, params::*, points::*, problem::*, quadratic::*, queries::*, solver::*, status::*,
    task::*,
};
use std::ffi::{CString, c_char, c_void};
use std::ptr::{null, null_mut};

/// Proofs of more vertices could outlast the fuzzer's patience.
const MOST_PROVEN: usize = 14;

#[derive(Arbitrary, Debug)]
pub enum Call {
    Copy,
    Rows(Vec<u8>, Vec<u8>, Vec<Number>),
    Objective(Option<bool>, Vec<Number>, Number, i8),
    Domain(u8, i64, i64),
    Nonlinear(u8, Vec<u8>, Vec<Number>, [Number; 2]),
    Solutions(u8, Vec<Number>),
    Name(u8, CString),
    Label(Vec<CString>),
    Integer(u8, i64),
    List(u8, u8),
    Measure(Vec<Number>, u8, u8),
    Task(u8, Vec<Number>, u8),
    RunTask(bool, u8),
    Watch(bool),
    Travel(bool),
    Files(u8, u8, CString),
    Device(u8, CString, u8),
}

extern "C" fn answer(_: *mut moquco_solver, data: *mut c_void) -> i32 {
    i32::from(!data.is_null())
}

impl Handles {
    pub unsafe fn describe(&mut self, call: Call) {
        let Self { problem, params, solver, task, archives: [archive, _] } = *self;
        let (mut reals, mut bytes) = (vec![0.0; ROOM], vec![0u8; 1 << 16]);
        let (out, raw) = (reals.as_mut_ptr(), bytes.as_mut_ptr());
        unsafe {
            let vertices = moquco_problem_vertex_count(problem);
            match call {
                Call::Copy => {
                    renew(&mut self.problem, moquco_problem_free, |new| {
                        moquco_problem_copy(problem, new)
                    });
                    renew(&mut self.params, moquco_params_free, |new| {
                        moquco_params_copy(params, new)
                    });
                }
                Call::Rows(starts, columns, weights) => {
                    let last = std::iter::repeat(columns.len());
                    let starts = Vec::from_iter(
                        starts.into_iter().map(usize::from).chain(last).take(vertices + 1),
                    );
                    let columns = Vec::from_iter(columns.into_iter().map(u32::from).take(ROOM));
                    check(moquco_problem_add_layer_csr(
                        problem,
                        columns.len(),
                        starts.as_ptr(),
                        columns.as_ptr(),
                        padded(&weights).as_ptr(),
                    ));
                }
                Call::Objective(is_squared, terms, constant, sense) => {
                    let (terms, constant, sense) =
                        (padded(&terms), constant.value(), i32::from(sense % 3));
                    check(match is_squared {
                        Some(is_squared) => [moquco_problem_add_linear, moquco_problem_add_square]
                            [usize::from(is_squared)](
                            problem,
                            terms.as_ptr(),
                            vertices.min(ROOM),
                            constant,
                            sense,
                        ),
                        None => moquco_problem_add_qubo_dense(
                            problem,
                            terms.as_ptr(),
                            (vertices * vertices).min(ROOM),
                            constant,
                            sense,
                        ),
                    });
                }
                Call::Domain(vertex, least, most) => {
                    // Short domains keep the solves short.
                    let ends = if vertex < 250 { [least % 9, most % 9] } else { [least, most] };
                    check(moquco_problem_set_domain(
                        problem,
                        usize::from(vertex % 16),
                        ends[0],
                        ends[1],
                    ));
                    check(moquco_problem_domain(problem, vertex.into(), [0; 2].as_mut_ptr(), 2));
                }
                Call::Nonlinear(kind, ends, terms, [lower, upper]) => {
                    let ends =
                        Vec::from_iter(ends.into_iter().map(|it| u32::from(it % 16)).take(8));
                    let (terms, len, lower, upper) =
                        (padded(&terms), ends.len() / 2, lower.value(), upper.value());
                    let (u, v, a) = (ends.as_ptr(), ends[len..].as_ptr(), terms.as_ptr());
                    check(match kind % 4 {
                        0 => moquco_problem_add_quadratic(problem, len, u, v, a, null(), lower, 1),
                        1 => moquco_problem_add_quadratic_constraint(
                            problem, len, u, v, a, len, v, a, lower, upper,
                        ),
                        2 => moquco_problem_add_indicator(
                            problem,
                            usize::from(kind / 16),
                            kind / 4 % 3,
                            len,
                            u,
                            a,
                            lower,
                            upper,
                        ),
                        _ => moquco_problem_add_sos1(problem, len, u),
                    });
                }
                Call::Solutions(count, values) => {
                    let (values, count) =
                        (padded(&values), usize::from(count % 3).min(ROOM / vertices.max(1)));
                    let given = values.as_ptr();
                    check(moquco_problem_evaluate_solutions(problem, count, given, out, ROOM));
                    check(moquco_problem_solution_violations(problem, count, given, out, ROOM));
                    check(moquco_params_set_start_solutions(params, count, vertices, given));
                    check(moquco_solver_offer(solver, count, given, count * vertices));
                    check(moquco_archive_solutions(archive, count / 2, count, out, ROOM));
                    let (weight, mut rows) = (*given, 0);
                    check(moquco_problem_soften_constraint(problem, count, 0, weight, count as u8));
                    check(moquco_archive_outer_bound(archive, &mut rows, out, count / 2 * ROOM));
                    renew(&mut self.task, moquco_task_free, |new| match weight > 0.0 {
                        true => moquco_task_conflict(problem, params, new),
                        false => moquco_task_gap(archive, given, count, new),
                    });
                }
                Call::Name(index, name) => {
                    check(moquco_problem_set_objective_name(
                        problem,
                        usize::from(index % 4),
                        name.as_ptr(),
                    ));
                    check(moquco_problem_set_constraint_name(
                        problem,
                        usize::from(index / 64),
                        name.as_ptr(),
                    ));
                }
                Call::Label(labels) => {
                    let labels = Vec::from_iter(labels.iter().map(|label| label.as_ptr()));
                    check(moquco_problem_set_vertex_labels(problem, labels.len(), labels.as_ptr()));
                }
                Call::Integer(index, value) => {
                    self.set(index, |name| moquco_params_set_integer(params, name, value))
                }
                Call::List(index, len) => self.list(index.into(), len.into(), out, raw),
                Call::Measure(points, count, width) => {
                    let (points, count, width) =
                        (padded(&points), usize::from(count % 12), usize::from(width % 6));
                    let (points, len) = (points.as_ptr(), moquco_archive_objective_count(archive));
                    check(moquco_nondominated(count, width, points, raw, count));
                    check(moquco_estimate_hypervolume(
                        count,
                        width,
                        points,
                        out,
                        9,
                        0,
                        out.add(99),
                        null_mut(),
                    ));
                    check(moquco_archive_recall(archive, count, points, *points, out));
                    if moquco_archive_size(archive) < 12 {
                        check(moquco_archive_hypervolume(archive, points, len, out));
                    }
                }
                Call::Task(kind, numbers, count) => {
                    renew(&mut self.task, moquco_task_free, |new| {
                        let (numbers, count) = (padded(&numbers), usize::from(count % 12));
                        let (numbers, len) =
                            (numbers.as_ptr(), moquco_archive_objective_count(archive));
                        match kind % 4 {
                            0 => moquco_task_hypervolume(
                                count,
                                usize::from(kind / 32),
                                numbers,
                                out,
                                new,
                            ),
                            1 => moquco_task_archive_hypervolume(archive, numbers, len, new),
                            2 => moquco_task_exact_bounds(problem, params, new),
                            _ => moquco_task_weighted_optima(problem, params, count, numbers, new),
                        }
                    })
                }
                Call::RunTask(cancels, len) => {
                    if cancels {
                        check(moquco_task_cancel(task));
                    }
                    check(moquco_task_run(task, 0.0, null_mut()));
                    check(moquco_task_result(task, out, len.into()));
                }
                Call::Watch(stops) => {
                    let data = if stops { raw.cast() } else { null_mut() };
                    check(moquco_solver_run_with_callback(
                        solver,
                        0.0,
                        Some(answer),
                        data,
                        0.0,
                        null_mut(),
                    ));
                    if vertices < MOST_PROVEN {
                        renew(&mut self.archives[0], moquco_archive_free, |new| {
                            moquco_solve(problem, null(), new)
                        });
                    }
                }
                Call::Travel(is_plain) => {
                    let mut len = 0;
                    if moquco_problem_byte_count(problem, &mut len) == MOQUCO_OK
                        && moquco_problem_to_bytes(problem, raw, bytes.len()) == MOQUCO_OK
                    {
                        renew(&mut self.problem, moquco_problem_free, |new| match is_plain {
                            true => moquco_problem_parse(raw, len, c"table".as_ptr(), null(), new),
                            false => moquco_problem_parse_with(raw, len, 0, null(), null(), new),
                        });
                    }
                }
                Call::Device(index, name, len) => {
                    let index = usize::from(index % 4);
                    check(moquco_device_property(index, name.as_ptr(), raw.cast(), len.into()));
                    // The check of a device that exists takes seconds.
                    assert_ne!(moquco_device_check(moquco_device_count() + index), MOQUCO_OK);
                }
                Call::Files(format, setting, value) => {
                    self.through_file(format, setting.into(), value.as_ptr(), raw.cast())
                }
            }
        }
    }

    /// Every getter, at one index and with a buffer that may be short.
    unsafe fn list(&self, index: usize, len: usize, out: *mut f64, raw: *mut u8) {
        let Self { problem, params, solver, archives: [archive, _], .. } = *self;
        let (parameter, statistic, text) =
            (moquco_parameter_name(index), moquco_statistic_name(index), raw.cast());
        moquco_parameter_help(index);
        moquco_status_name(index as i32 - 9);
        moquco_stop_reason_name(index as i32 - 9);
        moquco_last_error_one_based();
        moquco_version();
        unsafe {
            check(moquco_problem_flip_gains(problem, raw, out, len));
            check(moquco_problem_preference_polytope(problem, raw, out, len));
            check(moquco_problem_is_locally_stable(problem, raw, &mut 0));
            for get in [
                moquco_problem_vertex_label,
                moquco_problem_objective_name,
                moquco_problem_constraint_name,
                moquco_problem_note,
            ] {
                check(get(problem, index, text, len));
            }
            for get in
                [moquco_archive_vertex_label, moquco_archive_objective_name, moquco_archive_note]
            {
                check(get(archive, index, text, len));
            }
            for get in
                [moquco_parameter_accepted, moquco_read_setting_name, moquco_read_setting_help]
            {
                check(get(index, text, len));
            }
            for get in [moquco_problem_constraint_bounds, moquco_problem_constraint_coefficients] {
                check(get(problem, index, out, len));
            }
            for get in [moquco_archive_method, moquco_archive_backend, moquco_archive_device] {
                assert!(!get(archive).is_null());
            }
            for count in [
                moquco_archive_vertex_count,
                moquco_archive_history_size,
                moquco_archive_note_count,
            ] {
                assert!(count(archive) == 0 || !archive.is_null());
            }
            for count in [moquco_problem_constraint_count, moquco_problem_note_count] {
                assert!(count(problem) == 0 || !problem.is_null());
            }
            moquco_archive_stop_reason(archive);
            check(moquco_problem_describe(problem, text, len));
            check(moquco_problem_reference_point(problem, out, len));
            check(moquco_problem_get_sense(problem, index, &mut 0));
            check(moquco_params_get(params, parameter, text, len));
            check(moquco_params_get_integer(params, parameter, &mut 0));
            check(moquco_params_get_real(params, parameter, out));
            check(moquco_solver_statistic(solver, statistic, out));
            check(moquco_archive_statistic(archive, statistic, out));
            check(moquco_archive_parameter(archive, parameter, text, len));
            check(moquco_archive_get_sense(archive, index, &mut 0));
            check(moquco_archive_reference_point(archive, out, len));
            check(moquco_archive_history(archive, out, len));
            check(moquco_archive_cuts(archive, raw, len));
        }
    }

    /// Writes the problem or the archive, and reads whatever the file then holds.
    unsafe fn through_file(
        &mut self,
        format: u8,
        setting: usize,
        value: *const c_char,
        name: *mut c_char,
    ) {
        let Self { problem, archives: [archive, _], .. } = *self;
        let file = std::env::temp_dir().join(format!("moquco-fuzz-{}.csv", std::process::id()));
        let text = CString::new(file.as_os_str().as_encoded_bytes()).unwrap();
        let path = text.as_ptr();
        unsafe {
            check(match [c"moq", c"csv", c"json"].get(usize::from(format % 6)) {
                Some(format) => moquco_archive_write(archive, path, format.as_ptr()),
                None => moquco_problem_write(problem, path),
            });
            renew(&mut self.archives[0], moquco_archive_free, |new| {
                moquco_archive_load(path, problem, new)
            });
            check(moquco_read_setting_name(setting % moquco_read_setting_count(), name, ROOM));
            renew(&mut self.problem, moquco_problem_free, |new| match format / 64 {
                0 => moquco_problem_read(1, &path, new),
                1 => moquco_problem_read_as(1, &path, value, null(), new),
                _ => moquco_problem_read_with(1, &path, 1, &name.cast_const(), &value, new),
            });
        }
        let _ = std::fs::remove_file(file);
    }
}
