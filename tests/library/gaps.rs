//! Shortest paths as flow rows, whose fronts label setting gives: gaps, goals, and what HiGHS must not change.

use crate::common::*;
use moquco::ndarray::{Array2, Axis, s};
use moquco::{ErrorKind, Problem, Sense, Solver, StopReason};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::time::Duration;

/// Paths from corner to corner of a grid, and their front. The odd objectives are maximised, in tenths and
/// with a constant.
fn paths(seed: u64, side: usize, objectives: usize) -> (Problem, Array2<f64>) {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let nodes = side * side;
    let arcs = (0..nodes).flat_map(|u| {
        [(u % side + 1 < side).then_some((u, u + 1)), (u + side < nodes).then_some((u, u + side))]
    });
    let arcs = Vec::from_iter(arcs.flatten());
    let costs = Array2::from_shape_simple_fn((objectives, arcs.len()), || {
        f64::from(rng.random_range(1..50))
    });
    let mut labels = vec![Vec::new(); nodes];
    labels[0].push((vec![0.0; objectives], Vec::new()));
    for (arc, &(u, v)) in arcs.iter().enumerate() {
        let longer = |(values, _): Member| {
            (values.iter().zip(costs.column(arc)).map(|(a, b)| a - b).collect(), Vec::new())
        };
        let own = naive_front(labels[u].clone());
        labels[v].extend(own.into_iter().map(longer));
    }
    let mut problem = Problem::new(arcs.len()).unwrap();
    for (k, row) in costs.outer_iter().enumerate() {
        match k % 2 {
            0 => problem.add_linear(&row.to_vec(), 0.0, Sense::Minimize),
            _ => problem.add_linear(&(&row / -10.0).to_vec(), 70.0, Sense::Maximize),
        }
        .unwrap();
    }
    for node in 0..nodes {
        let flows = arcs.iter().map(|&(u, v)| f64::from(u == node) - f64::from(v == node));
        let supply = f64::from(node == 0) - f64::from(node + 1 == nodes);
        problem.add_constraint((0..).zip(flows).filter(|it| it.1 != 0.0), supply, supply).unwrap();
    }
    let front = naive_front(labels.pop().unwrap());
    let value = |(point, k): (usize, usize)| {
        [-front[point].0[k], (700.0 + front[point].0[k]) / 10.0][k % 2]
    };
    (problem, Array2::from_shape_fn((front.len(), objectives), value))
}

fn signs(objectives: usize) -> moquco::ndarray::Array1<f64> {
    (0..objectives).map(|k| [-1.0, 1.0][k % 2]).collect()
}

#[test]
fn the_gap_is_never_too_small_and_the_front_is_proven_in_the_end() {
    let mut telling = 0;
    for (seed, side, objectives) in [(1, 14, 1), (2, 12, 2), (3, 11, 2), (4, 7, 3), (5, 6, 4)] {
        let ((problem, truth), signs) = (paths(seed, side, objectives), signs(objectives));
        let (solver, best) = (Solver::new(&problem, &params("")).unwrap(), &truth * &signs);
        for round in 0.. {
            let (reason, archive) =
                (solver.run(Duration::ZERO).unwrap(), solver.archive().unwrap());
            for row in archive.outer_bound().outer_iter() {
                assert!(
                    truth
                        .dot(&row.slice(s![..objectives]))
                        .iter()
                        .all(|&sum| sum <= row[objectives])
                );
            }
            let own = &archive.objectives() * &signs;
            let ends = |part: fn(f64, f64) -> f64, start| {
                own.fold_axis(Axis(0), start, |&a, &b| part(a, b))
            };
            let (worst, top) = (ends(f64::min, 1e9), ends(f64::max, -1e9));
            let missing = |reference: &[f64]| {
                let [have, all] =
                    [&own, &best].map(|it| moquco::hypervolume(it.view(), reference).unwrap());
                1.0 - have / all
            };
            if own.nrows() > 1 && round % 4 == 0 {
                let (near, far) = (&worst - 0.1 * (&top - &worst), &worst - 500.0);
                let gap = archive.gap(None).unwrap();
                assert!(
                    missing(&near.to_vec()) <= gap + 1e-12
                        && gap <= archive.progress().gap() + 1e-12
                );
                assert!(
                    missing(&far.to_vec())
                        <= archive.gap(Some(&(&far * &signs).to_vec())).unwrap() + 1e-12
                );
                telling += usize::from(0.0 < gap && gap < 0.3);
            }
            if reason != StopReason::Unfinished {
                assert_eq!(
                    (archive.objectives(), reason),
                    (truth.view(), StopReason::Proven),
                    "{seed}"
                );
                assert_eq!((archive.gap(None).unwrap(), solver.progress().gap()), (0.0, 0.0));
                break;
            }
        }
    }
    assert_eq!(telling > 10, cfg!(feature = "highs"));
}

#[test]
fn a_target_stops_the_solve_when_a_member_reaches_it() {
    let (problem, truth) = paths(6, 13, 2);
    let [cost, worth] = [0, 1].map(|k| truth[(truth.nrows() / 2, k)]);
    for (target, bounds) in [
        (format!("{},inf", cost + 9.0), [cost + 9.0, 0.0]),
        (format!("{cost},{worth}"), [cost, worth]),
    ] {
        let archive = solve(&problem, &format!("target={target}"));
        assert!(
            archive.objectives().outer_iter().any(|it| it[0] <= bounds[0] && it[1] >= bounds[1])
        );
        assert_eq!(archive.stop_reason(), StopReason::Finished);
    }
    assert_eq!(solve(&problem, "target=1,1").stop_reason(), StopReason::Proven);
    let refusal = moquco::solve(&problem, &params("target=1")).unwrap_err();
    assert!(
        refusal.kind() == ErrorKind::InvalidParameter
            && refusal.to_string().contains("2 objectives")
    );
    assert!(params("").set("target", "1,nan").is_err());
}

#[test]
fn a_gap_limit_without_a_relaxation_has_a_note() {
    let archive = solve(&random_problem(1, 300, 2000, 2), "gap_limit=0.5 work_limit=0.01");
    assert_eq!((archive.gap(None).unwrap(), archive.outer_bound().nrows()), (1.0, 0));
    assert!(archive.notes().any(|note| note.contains("gap_limit had no effect")));
}

#[cfg(feature = "highs")]
#[test]
fn a_gap_limit_stops_the_solve_and_the_gap_is_saved_merged_and_resumed() {
    let (problem, truth) = paths(7, 22, 2);
    let archive = solve(&problem, "gap_limit=0.1");
    let gap = archive.progress().gap();
    assert!(archive.stop_reason() == StopReason::Finished && 0.0 < gap && gap <= 0.1);
    assert!(archive.len() < truth.nrows());
    let loaded = moquco::Archive::from_bytes(&archive.to_bytes().unwrap(), Some(&problem)).unwrap();
    let plain = solve(&problem, "method=random preferences=0");
    let mut resuming = params("method=random preferences=0");
    resuming.resume_from(Some(&archive)).unwrap();
    for other in [
        loaded,
        moquco::Archive::merge(&[&plain, &archive]).unwrap(),
        moquco::solve(&problem, &resuming).unwrap(),
    ] {
        assert!(other.outer_bound() == archive.outer_bound() && other.progress().gap() <= gap);
    }
}

#[cfg(feature = "highs")]
#[test]
fn threads_slices_and_cancels_change_nothing() {
    let (mut problem, _) = paths(8, 14, 3);
    let loads = (0..problem.vertices() as u32).map(|arc| (arc, f64::from(arc * arc % 37)));
    problem.add_constraint(loads, 430.0, 440.0).unwrap();
    // The first leaves all work to the heuristics, and the second most to the provers.
    for settings in ["work_limit=2 preferences=0", "work_limit=0.05 gap_limit=0.02"] {
        let whole = solve(&problem, &format!("{settings} threads=1"));
        let solver = Solver::new(&problem, &params(&format!("{settings} threads=5"))).unwrap();
        let cancel = |_: &Solver| std::ops::ControlFlow::Break(());
        let is_over = |reason| !matches!(reason, StopReason::Unfinished | StopReason::Cancelled);
        while !is_over(solver.run_with(Duration::from_millis(3), Duration::ZERO, cancel).unwrap()) {
        }
        let sliced = solver.archive().unwrap();
        assert_eq!(
            (members(&sliced), sliced.outer_bound()),
            (members(&whole), whole.outer_bound())
        );
        let work = |name| whole.progress().statistic(&format!("move_{name}_work")).unwrap();
        let has_run = |name| work(name) > 0.0 || whole.progress().proof_seconds > 0.0;
        assert!(["relaxation", "diving", "sub_mip"].into_iter().all(has_run));
    }
}

#[cfg(feature = "highs")]
#[test]
fn the_relaxation_proves_optima_of_a_model_too_large_for_the_dense_one() {
    let (problem, truth) = paths(9, 48, 2);
    let cut =
        problem.weighted_optima(moquco::ndarray::array![[1.0, 10.0]].view(), &params("")).unwrap();
    let sum = |values: moquco::ndarray::ArrayView1<f64>| (10.0 * values[1]).round() - values[0];
    let best = truth.outer_iter().map(sum).fold(f64::MIN, f64::max);
    assert_eq!(sum(problem.evaluate(cut.view()).unwrap().row(0)), best);
    assert_eq!(problem.exact_bounds(&params("")).unwrap()[0].0, truth[(0, 0)]);
    assert_eq!(
        problem.exact_bounds(&params("highs=false time_limit=0.01")).unwrap_err().kind(),
        ErrorKind::TooHard
    );
}
