//! Squares of linear forms as objectives, against enumeration.

use crate::common::*;
use moquco::ndarray::{Array2, array};
use moquco::{Archive, ErrorKind, Problem, Sense, StopReason};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::path::Path;

/// Adds a random square, and gives the same as a full QUBO.
fn add_square(problem: &mut Problem, rng: &mut Pcg64Mcg) -> Objective {
    let form: Vec<_> =
        (0..problem.vertices()).map(|_| f64::from(rng.random_range(-2..9)) / 2.0).collect();
    let constant = -form.iter().sum::<f64>() / 2.0 + [0.0, 0.0, 1.5, -30.0][rng.random_range(0..4)];
    let sense = if rng.random_ratio(1, 4) { Sense::Maximize } else { Sense::Minimize };
    problem.add_square(&form, constant, sense).unwrap();
    let terms = || (0..).zip(&form);
    let products = terms().flat_map(|(u, a)| terms().map(move |(v, b)| (u, v, a * b)));
    let entries = products.chain(terms().map(|(v, a)| (v, v, 2.0 * a * constant))).collect();
    Objective { kind: "qubo", entries, fields: Vec::new(), constant: constant * constant, sense }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn a_square_is_its_qubo(seed: u64, vertices in 1..12u32, others in 0..3usize, squares in 1..3usize) {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let (mut problem, mut objectives) = mixed_problem(seed, vertices, 20, others);
        objectives.extend((0..squares).map(|_| add_square(&mut problem, rng)));
        let truth = enumerated_values(vertices, &objectives);
        let archive = solve(&problem, "");
        prop_assert_eq!(archive.stop_reason(), StopReason::Proven);
        prop_assert_eq!(&checked_values(&archive, &objectives), &truth);
        for method in ["pga", "sb", "random"] {
            let sampled = solve(&problem, &format!("method={method} preferences=20"));
            prop_assert!(!checked_values(&sampled, &objectives).is_empty());
        }

        let all: Vec<_> = all_cuts(vertices).map(|cut| values_of(&objectives, &cut)).collect();
        let sides = Array2::from_shape_vec((all.len(), vertices as usize), all_cuts(vertices).flatten().collect()).unwrap();
        prop_assert_eq!(problem.evaluate(sides.view())?.into_raw_vec_and_offset().0, all.concat());
        let (own, last) = (rng.random_range(0..all.len()), objectives.len() - 1);
        for ((vertex, k), &gain) in problem.flip_gains(&sides.row(own).to_vec())?.indexed_iter() {
            prop_assert_eq!(gain, all[own ^ 1 << vertex][k] - all[own][k]);
        }
        let column = || all.iter().map(|values| values[last]);
        let extremes = (column().fold(f64::MAX, f64::min), column().fold(0.0, f64::max));
        prop_assert_eq!(problem.exact_bounds(&params(""))?[last], extremes);
        let sum = |values: &[f64]| values.iter().zip(&objectives).map(|(v, o)| v * o.sign()).sum::<f64>();
        let best = problem.weighted_optima(Array2::ones((1, last + 1)).view(), &params(""))?;
        let best = sum(&values_of(&objectives, &best.row(0).to_vec()));
        prop_assert!(all.iter().all(|values| sum(values) <= best));

        let mut table = Vec::new();
        problem.write_table(&mut table, b',')?;
        let read = moquco::parse_problem(&table, Default::default())?;
        prop_assert_eq!(members(&Archive::from_bytes(&archive.to_bytes()?, Some(&read))?), members(&archive));

        let (worst, sign) = (all[own][last], objectives[last].sign());
        problem.bound_objective(last, worst)?;
        let within: Vec<_> = truth.into_iter().filter(|it| sign * (it[last] - worst) >= 0.0).collect();
        prop_assert_eq!(checked_values(&solve(&problem, ""), &objectives), within);
        let misses = column().map(|value| (sign * (worst - value)).max(0.0));
        prop_assert_eq!(problem.violations(sides.view())?.column(0).to_vec(), Vec::from_iter(misses));
    }
}

/// The edges of a ring of this many vertices and its imbalance, both minimised.
fn ring(vertices: u32) -> Problem {
    let mut problem = problem_of(
        vertices,
        &[(0..vertices).map(|v| (v, (v + 1) % vertices, 1.0 + f64::from(v % 7))).collect()],
    );
    problem.set_sense(0, Sense::Minimize).unwrap();
    problem
        .add_square(&vec![1.0; vertices as usize], -f64::from(vertices) / 2.0, Sense::Minimize)
        .unwrap();
    problem
}

#[test]
fn cut_against_imbalance_has_its_whole_front_on_a_large_ring() {
    // Its auxiliary vertex begins a word of its own. A best cut of a ring has two edges, or none.
    let (vertices, problem) = (2048i32, ring(2048));
    let pairs = (0..vertices).flat_map(|u| (0..u).map(move |v| (u, v)));
    let point =
        |(u, v): (i32, i32)| vec![-f64::from(2 + u % 7 + v % 7), -f64::from(u - v - 1024).powi(2)];
    let near = pairs.filter(|(u, v)| (u - v - 1024).abs() < 8).map(point);
    let truth =
        naive_front(near.chain([vec![0.0, -1024.0 * 1024.0]]).map(|it| (it, Vec::new())).collect());
    let archive = solve(&problem, "work_limit=0.1");
    let found = members(&archive);
    assert!(found.iter().all(|member| member.1[0] == 0));
    assert!(
        found.iter().map(|it| [-it.0[0], -it.0[1]]).eq(truth.iter().map(|it| [it.0[0], it.0[1]])),
        "{}",
        archive.objectives()
    );
    assert_eq!(problem.evaluate(archive.cuts().unwrap().view()).unwrap(), archive.objectives());
    assert_eq!(archive.best_within(0, &[f64::INFINITY, 3.9]).unwrap(), Some(2));
}

#[test]
fn squares_beyond_a_double_and_weights_of_pairs_are_refused() {
    let mut problem = Problem::new(2).unwrap();
    for size in [1e200, 1e-200] {
        let refusal = problem.add_square(&[size, size], 0.0, Sense::Minimize).unwrap_err();
        assert_eq!((refusal.kind(), problem.objectives()), (ErrorKind::TooLarge, 0));
    }
    let table = b"source,target,balance [square min -1]\n0,0,1\n0,1,1\n";
    assert!(
        moquco::parse_problem(table, Default::default())
            .unwrap_err()
            .to_string()
            .contains("for a pair")
    );
}

#[test]
fn the_version_2_sample_opens_whole() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/version-2");
    let archive = Archive::load(&folder.join("ring.moq"), Some(&ring(12))).unwrap();
    assert_eq!(archive.objectives(), array![[0.0, 36.0], [2.0, 1.0], [3.0, 0.0]]);
    assert_eq!(members(&archive), members(&solve(&ring(12), "")));
}
