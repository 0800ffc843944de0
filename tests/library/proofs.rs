//! Proofs past enumeration: dense graphs, slices, checkpoints, shards and tasks.

use crate::common::*;
use moquco::ndarray::{Array2, array};
use moquco::{Archive, ErrorKind, FrontFile, Params, Problem, Solver, StopReason, Task};
use rand::{RngExt, SeedableRng};
use std::time::Duration;

fn dense(vertices: usize, objectives: usize) -> Problem {
    Problem::generate("random", vertices, objectives, 1.0, 5).unwrap()
}

fn resuming(settings: &str, saved: &Archive) -> Params {
    let (mut params, bytes) = (params(settings), saved.to_bytes().unwrap());
    params.resume_from(Some(&Archive::from_bytes(&bytes, None).unwrap())).unwrap();
    params
}

#[test]
fn dense_fronts_equal_the_known_ones() {
    let Some(data) = data_for("dense_fronts_equal_the_known_ones") else { return };
    for name in ["n60_k2", "n50_k3"] {
        let path = |end: &str| data.join(format!("dense/{name}.{end}"));
        let front = solve(&moquco::read_problem(&[path("csv")]).unwrap(), "method=exact");
        let known = FrontFile::read(&path("front.txt")).unwrap().values;
        assert_eq!((front.stop_reason(), front.len()), (StopReason::Proven, known.nrows()));
        assert_eq!(front.recall(known.view(), 0.0).unwrap(), 1.0);
    }
}

#[test]
fn a_proof_is_the_same_on_any_threads_and_however_it_is_cancelled() {
    for problem in [dense(40, 3), Problem::generate("grid", 56, 3, 0.0, 1).unwrap()] {
        let whole = solve(&problem, "threads=1");
        let solver = Solver::new(&problem, &params("threads=3")).unwrap();
        let mut fractions = Vec::new();
        while solver.run(Duration::ZERO).unwrap() != StopReason::Proven {
            fractions.push(solver.progress().proof_fraction);
            solver.cancel();
            assert_eq!(solver.run(Duration::MAX).unwrap(), StopReason::Cancelled);
        }
        assert_eq!(members(&solver.archive().unwrap()), members(&whole));
        assert!(fractions.iter().any(|fraction| (0.2..0.9).contains(fraction)));
        assert_eq!(
            (whole.stop_reason(), whole.progress().proof_fraction),
            (StopReason::Proven, 1.0)
        );
    }
}

#[test]
fn a_checkpoint_keeps_the_work_of_a_proof_and_its_end() {
    let problem = dense(52, 2);
    let blocks_until = |params: &Params, fraction: f64| {
        let (solver, mut blocks) = (Solver::new(&problem, params).unwrap(), 0);
        let mut earlier = solver.progress();
        while solver.run(Duration::ZERO).unwrap() == StopReason::Unfinished
            && (blocks < 50 || solver.progress().proof_fraction < fraction)
        {
            blocks += usize::from(solver.progress().proof_seconds > earlier.proof_seconds);
            earlier = solver.progress();
        }
        (blocks, solver.archive().unwrap())
    };
    let (all, whole) = blocks_until(&params("method=exact"), 2.0);
    let (_, most) = blocks_until(&params("method=exact"), 0.8);
    let (rest, resumed) = blocks_until(&resuming("method=exact", &most), 2.0);
    assert!(most.stop_reason() == StopReason::Unfinished && 2 * rest < all, "{rest} of {all}");
    assert_eq!(
        (resumed.stop_reason(), resumed.objectives()),
        (StopReason::Proven, whole.objectives())
    );
    // A solve under another bound drops members, so its archive must not carry the proof on.
    let mut region = problem.clone();
    region.bound_objective(0, whole.objectives()[(0, 0)]).unwrap();
    let detour = Solver::new(&region, &resuming("", &most)).unwrap().archive().unwrap();
    let (_, back) = blocks_until(&resuming("method=exact", &detour), 2.0);
    assert!(!detour.to_bytes().unwrap().windows(10).any(|word| word == b"\"bookmark\""));
    assert_eq!(back.objectives(), whole.objectives());
    let (none, again) = blocks_until(&resuming("", &resumed), 2.0);
    assert_eq!(
        (none, again.stop_reason(), again.objectives()),
        (0, StopReason::Proven, whole.objectives())
    );
    let thinned = moquco::solve(&problem, &resuming("max_archive=10", &resumed)).unwrap();
    assert_eq!(thinned.stop_reason(), StopReason::Finished);
}

#[test]
fn only_the_merge_of_all_shards_is_proven() {
    let problem = dense(44, 2);
    let shard = |count, index| {
        solve(
            &problem,
            &format!("method=exact shard_count={count} shard_index={index} seed={index}"),
        )
    };
    let [first, second, third] = [0, 1, 2].map(|index| shard(3, index));
    let two =
        Archive::from_bytes(&Archive::merge(&[&third, &first]).unwrap().to_bytes().unwrap(), None)
            .unwrap();
    for wrong in [&first, &shard(2, 1)] {
        assert_eq!(Archive::merge(&[&two, wrong]).unwrap().stop_reason(), StopReason::Finished);
    }
    let all = Archive::merge(&[&second, &two]).unwrap();
    assert_eq!(
        (all.stop_reason(), all.objectives()),
        (StopReason::Proven, solve(&problem, "").objectives())
    );
    assert_eq!(all.notes().count(), 0);
}

#[test]
fn layers_that_leave_most_vertices_free_do_not_stop_a_proof() {
    for edges in [vec![], vec![(0, 1, 1.0)], vec![(0, 1, -2.0), (5, 9, 1.0), (9, 30, 1.0)]] {
        let mut problem = dense(44, 2);
        problem.add_layer(edges).unwrap();
        assert_eq!(solve(&problem, "").stop_reason(), StopReason::Proven);
    }
}

#[test]
fn optima_of_dense_graphs_lie_on_the_front() {
    let problem = dense(46, 2);
    let (front, preferences) = (solve(&problem, ""), array![[1.0, 0.0], [0.3, 0.7]]);
    let optima = problem.weighted_optima(preferences.view(), &Params::default()).unwrap();
    for (values, preference) in
        problem.evaluate(optima.view()).unwrap().outer_iter().zip(preferences.outer_iter())
    {
        assert_eq!(
            values,
            front.objectives().row(front.best_for(&preference.to_vec()).unwrap().unwrap())
        );
    }
    let task = Task::exact_bounds(&problem, &Params::default()).unwrap();
    while task.run(Duration::ZERO).unwrap() != StopReason::Finished {}
    assert_eq!(task.result().unwrap()[1], front.objectives()[(0, 0)]);
}

#[test]
fn tasks_pause_and_are_cancelled_from_another_thread() {
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(0);
    let mut points = |count, objectives| {
        Array2::from_shape_simple_fn((count, objectives), || rng.random::<f64>())
    };
    for (count, objectives) in [(300, 5), (30, 9)] {
        let (points, reference, mut slices) = (points(count, objectives), vec![0.0; objectives], 0);
        let task = Task::hypervolume(points.view(), &reference).unwrap();
        assert_eq!(task.result().unwrap_err().kind(), ErrorKind::InvalidArgument);
        while task.run(Duration::ZERO).unwrap() == StopReason::Unfinished {
            slices += 1;
        }
        assert!(
            slices > 3
                && task.result().unwrap()
                    == [moquco::hypervolume(points.view(), &reference).unwrap()]
        );
    }
    let endless = [
        Task::hypervolume(points(500, 30).view(), &[0.0; 30]),
        Task::exact_bounds(&dense(110, 2), &params("time_limit=1e9")),
    ];
    for task in endless.map(Result::unwrap) {
        std::thread::scope(|scope| {
            let run = scope.spawn(|| task.run(Duration::MAX));
            std::thread::sleep(Duration::from_millis(50));
            task.cancel();
            assert_eq!(run.join().unwrap().unwrap(), StopReason::Cancelled);
        });
    }
}
