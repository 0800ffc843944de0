//! Calls that build, solve and query.

use crate::handles::*;
use libfuzzer_sys::arbitrary::{self, Arbitrary};
use moquco::ffi::{
    analysis::*, archive::*, constraints::*, files::*, params::*, points::moquco_representatives,
    problem::*, quadratic::*, queries::*, solver::*, status::*,
};
use std::ffi::CStr;
use std::ptr::null_mut;

const WORDS: [&CStr; 15] = [
    c"paper",
    c"auto",
    c"none",
    c"pga",
    c"sb",
    c"exact",
    c"random",
    c"false",
    c"laplacian",
    c"perturbed",
    c"biased",
    c"dense",
    c"sparse",
    c"portable",
    c"single",
];

#[derive(Arbitrary, Debug)]
pub enum Call {
    Create(u8),
    Generate(u8, u8, u8, Number),
    Layer(u8, Vec<(u8, u8, Number)>, Number, i8),
    Sense(u8, i8),
    Constraint(Vec<(u8, Number)>, Number, Number),
    Fix(u8, u8),
    Bound(u8, Number),
    Word(u8, u8),
    Real(u8, Number),
    Preferences(u8, Vec<Number>),
    Start(u8),
    Resume(bool),
    Solver,
    Run(u8),
    Cancel,
    Snapshot,
    Merge,
    Select(Vec<u8>),
    Pick(Vec<Number>, u8, u8),
    Log(u8),
    Reload,
    Read(u16, u8),
    Ask(Vec<Number>, u8),
    Analyse(Vec<u8>, Vec<Number>),
}

impl Handles {
    pub unsafe fn set(
        &mut self,
        index: u8,
        set: impl FnOnce(*const std::ffi::c_char) -> moquco_status,
    ) {
        let name = moquco_parameter_name(usize::from(index) % moquco_parameter_count());
        // These choose what the machine spends, which the fuzzer must keep small.
        if ![c"threads", c"memory_limit", c"backend", c"device", c"steps"]
            .contains(&unsafe { CStr::from_ptr(name) })
        {
            check(set(name));
        }
    }

    pub unsafe fn solve(&mut self, call: Call) {
        let Self { problem, params, solver, archives: [archive, older], .. } = *self;
        let (mut reals, mut bytes) = (vec![0.0; ROOM], vec![0u8; 1 << 16]);
        let (out, raw) = (reals.as_mut_ptr(), bytes.as_mut_ptr());
        unsafe {
            let (vertices, objectives) =
                (moquco_problem_vertex_count(problem), moquco_problem_objective_count(problem));
            match call {
                Call::Create(n) => renew(&mut self.problem, moquco_problem_free, |new| {
                    moquco_problem_create(usize::from(n % 80), new)
                }),
                Call::Constraint(terms, lower, upper) => {
                    let ends: Vec<_> = terms
                        .iter()
                        .map(|term| u32::from(term.0) % (vertices as u32 + 1))
                        .collect();
                    let factors: Vec<_> = terms.iter().map(|term| term.1.value()).collect();
                    check(moquco_problem_add_constraint(
                        problem,
                        ends.len(),
                        ends.as_ptr(),
                        factors.as_ptr(),
                        lower.value(),
                        upper.value(),
                    ));
                    check(moquco_problem_violations(problem, 1, raw, out, ROOM));
                }
                Call::Fix(vertex, side) => {
                    check(moquco_problem_fix_vertex(problem, vertex.into(), side % 3))
                }
                Call::Bound(k, worst) => check(moquco_problem_bound_objective(
                    problem,
                    usize::from(k % 4),
                    worst.value(),
                )),
                Call::Generate(family, n, k, density) => {
                    renew(&mut self.problem, moquco_problem_free, |new| {
                        let family = [c"conflict", c"random", c"grid", c"heavy_hex"]
                            [usize::from(family % 4)];
                        moquco_problem_generate(
                            family.as_ptr(),
                            usize::from(n % 70),
                            usize::from(k % 6),
                            density.value(),
                            0,
                            new,
                        )
                    })
                }
                Call::Layer(kind, entries, constant, sense) => {
                    let ends = |end: fn(&(u8, u8, Number)) -> u8| {
                        entries
                            .iter()
                            .map(|e| u32::from(end(e)) % (vertices as u32 + 1))
                            .collect::<Vec<_>>()
                    };
                    let (u, v, w) = (
                        ends(|e| e.0),
                        ends(|e| e.1),
                        padded(&entries.iter().map(|e| e.2).collect::<Vec<_>>()),
                    );
                    let (len, u, v, w, c, sense) = (
                        u.len(),
                        u.as_ptr(),
                        v.as_ptr(),
                        w.as_ptr(),
                        constant.value(),
                        i32::from(sense % 3),
                    );
                    check(match kind % 4 {
                        0 => moquco_problem_add_layer(problem, len, u, v, w),
                        1 => moquco_problem_add_qubo(problem, len, u, v, w, c, sense),
                        2 => moquco_problem_add_ising(problem, len, u, v, w, w, c, sense),
                        _ => moquco_problem_add_layer_dense(
                            problem,
                            w,
                            (vertices * vertices).min(ROOM),
                        ),
                    });
                }
                Call::Sense(k, sense) => {
                    check(moquco_problem_set_sense(problem, k.into(), sense.into()))
                }
                Call::Word(index, word) => self.set(index, |name| {
                    moquco_params_set(params, name, WORDS[usize::from(word) % WORDS.len()].as_ptr())
                }),
                Call::Real(index, value) => {
                    self.set(index, |name| moquco_params_set_real(params, name, value.value()))
                }
                Call::Preferences(count, shares) => check(moquco_params_set_preferences(
                    params,
                    usize::from(count % 9),
                    objectives,
                    padded(&shares).as_ptr(),
                )),
                Call::Start(count) => {
                    check(moquco_params_set_start_cuts(params, count.into(), vertices, raw))
                }
                Call::Resume(clears) => check(moquco_params_resume_from(
                    params,
                    if clears { null_mut() } else { archive },
                )),
                Call::Solver => renew(&mut self.solver, moquco_solver_free, |new| {
                    moquco_solver_create(problem, params, new)
                }),
                Call::Run(blocks) => {
                    (0..=blocks % 8).for_each(|_| check(moquco_solver_run(solver, 0.0, null_mut())))
                }
                Call::Cancel => check(moquco_solver_cancel(solver)),
                Call::Snapshot => {
                    self.archives.swap(0, 1);
                    renew(&mut self.archives[0], moquco_archive_free, |new| {
                        moquco_solver_archive(solver, new)
                    });
                }
                Call::Merge => renew(&mut self.archives[0], moquco_archive_free, |new| {
                    moquco_archive_merge(2, [archive.cast_const(), older].as_ptr(), new)
                }),
                Call::Select(members) => renew(&mut self.archives[0], moquco_archive_free, |new| {
                    let members = Vec::from_iter(members.into_iter().map(usize::from));
                    moquco_archive_select(archive, members.len(), members.as_ptr(), new)
                }),
                Call::Pick(points, shape, wanted) => {
                    let (points, mut chosen) = (padded(&points), vec![0; wanted.into()]);
                    let (wanted, len) = (chosen.len(), moquco_archive_objective_count(archive));
                    check(moquco_archive_compromise(archive, points.as_ptr(), len, &mut 0));
                    check(moquco_archive_representatives(archive, wanted, chosen.as_mut_ptr()));
                    let (count, width) = (usize::from(shape % 12), usize::from(shape / 24));
                    check(moquco_representatives(
                        count,
                        width,
                        points.as_ptr(),
                        wanted,
                        chosen.as_mut_ptr(),
                    ));
                }
                Call::Log(len) => {
                    check(moquco_solver_next_log_line(solver, raw.cast(), len.into()))
                }
                Call::Reload => {
                    let mut count = 0;
                    if moquco_archive_byte_count(archive, &mut count) == MOQUCO_OK
                        && moquco_archive_to_bytes(archive, raw, bytes.len()) == MOQUCO_OK
                    {
                        renew(&mut self.archives[0], moquco_archive_free, |new| {
                            assert_eq!(
                                moquco_archive_from_bytes(raw, count, null_mut(), new),
                                MOQUCO_OK
                            );
                            MOQUCO_OK
                        });
                    }
                }
                Call::Read(len, member) => {
                    check(moquco_archive_objectives(archive, out, usize::from(len) % ROOM));
                    check(moquco_archive_spins(archive, raw.cast(), len.into()));
                    check(moquco_archive_cut(archive, member.into(), raw, len.into()));
                }
                Call::Ask(point, k) => {
                    let (point, len) = (padded(&point), moquco_archive_objective_count(archive));
                    check(moquco_archive_best_for(archive, point.as_ptr(), len, &mut 0));
                    check(moquco_archive_best_within(
                        archive,
                        k.into(),
                        point.as_ptr(),
                        len,
                        &mut 0,
                    ));
                    check(moquco_archive_igd_plus(
                        archive,
                        k.into(),
                        point.repeat(3).as_ptr(),
                        out,
                    ));
                    check(moquco_archive_estimate_hypervolume(
                        archive,
                        point.as_ptr(),
                        len,
                        k.into(),
                        0,
                        out,
                        null_mut(),
                    ));
                    check(moquco_hypervolume(
                        usize::from(k % 12),
                        usize::from(k / 24),
                        point.as_ptr(),
                        out,
                        out.add(99),
                    ));
                }
                Call::Analyse(sides, preference) => {
                    let (cut, preference) = (
                        sides.iter().map(|side| side % 2).chain([0; ROOM]).collect::<Vec<_>>(),
                        padded(&preference),
                    );
                    check(moquco_problem_evaluate(problem, 1, cut.as_ptr(), out, ROOM));
                    check(moquco_problem_is_fixed_point(
                        problem,
                        cut.as_ptr(),
                        preference.as_ptr(),
                        objectives,
                        &mut 0,
                    ));
                    check(moquco_problem_stability_probability(
                        problem,
                        cut.as_ptr(),
                        9,
                        0,
                        out,
                        null_mut(),
                    ));
                    if vertices < 14 {
                        check(moquco_problem_exact_bounds(problem, params, out, ROOM));
                        check(moquco_problem_weighted_optima(
                            problem,
                            params,
                            1,
                            preference.as_ptr(),
                            raw,
                            ROOM,
                        ));
                    }
                }
            }
        }
    }
}
