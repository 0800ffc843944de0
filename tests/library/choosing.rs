//! Choosing from a front, and fronts under bounds on their objectives, against plain versions.

use crate::common::*;
use moquco::ndarray::{Array1, Array2, ArrayView2, Axis, array, aview1};
use moquco::{Archive, ErrorKind, Problem, StopReason, representatives};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Each column runs from 0 to 1, or is all 0.
fn unit_box(points: ArrayView2<f64>) -> Array2<f64> {
    let shifted = &points - &points.fold_axis(Axis(0), f64::MAX, |a, &b| a.min(b));
    &shifted / &shifted.fold_axis(Axis(0), f64::MIN_POSITIVE, |a, &b| a.max(b))
}

fn distances_to(points: &Array2<f64>, chosen: &[usize]) -> Array1<f64> {
    let to = |&it: &usize| (points - &points.row(it)).pow2().sum_axis(Axis(1)).sqrt();
    let nearer = |a: Array1<f64>, b| a.iter().zip(b).map(|(a, b)| a.min(b)).collect();
    chosen.iter().map(to).reduce(nearer).unwrap()
}

fn farthest_first(points: &Array2<f64>, count: usize) -> Vec<usize> {
    let (mut chosen, mut nearest) = (vec![0], distances_to(points, &[0]));
    while chosen.len() < count {
        let far = nearest.fold(0.0, |a: f64, &b| a.max(b));
        chosen.push(nearest.iter().position(|&it| it == far).unwrap());
        nearest.zip_mut_with(&distances_to(points, &chosen[chosen.len() - 1..]), |a, b| {
            *a = a.min(*b)
        });
    }
    chosen
}

/// Points on a sphere, each objective in a unit of its own.
fn sphere(seed: u64, count: usize, objectives: usize) -> Array2<f64> {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let points = Array2::from_shape_fn((count, objectives), |_| rng.random::<f64>());
    let units = Array1::from_shape_fn(objectives, |k| (-1000f64).powi(k as i32));
    &points / &points.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1)) * units
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn no_swap_improves_the_representatives(seed: u64, size in 1..40usize, objectives in 1..6usize, count in 1..7usize) {
        let points = sphere(seed, size, objectives);
        let (chosen, scaled) = (representatives(points.view(), count).unwrap(), unit_box(points.view()));
        prop_assert!(chosen.len() == count.min(size) && chosen.is_sorted_by(|a, b| a < b));
        let cost = |chosen: &[usize]| distances_to(&scaled, chosen).sum() + 1e-4;
        prop_assert!(cost(&chosen) - 1e-4 <= cost(&farthest_first(&scaled, chosen.len())));
        for (place, other) in (0..chosen.len()).flat_map(|place| (0..size).map(move |it| (place, it))) {
            let mut swapped = chosen.clone();
            swapped[place] = other;
            prop_assert!(cost(&chosen) - 1e-4 <= cost(&swapped));
        }
        prop_assert_eq!(representatives((points * -4096.0).view(), count).unwrap(), chosen);
    }

    #[test]
    fn the_compromise_has_the_least_shortfall(seed: u64, count in 1..5usize) {
        let (problem, objectives) = mixed_problem(seed, 10, 25, count);
        let front = solve(&problem, "");
        let costs: Array1<f64> = objectives.iter().map(|it| -it.sign()).collect();
        let preference: Vec<_> = (0..count).map(|k| (1 + k % 2) as f64).collect();
        let shortfalls = unit_box((&front.objectives() * &costs).view()) * aview1(&preference);
        let worst = shortfalls.fold_axis(Axis(1), 0.0, |a: &f64, &b| a.max(b));
        let chosen = front.compromise(&preference).unwrap().unwrap();
        prop_assert!(worst.iter().all(|&other| worst[chosen] <= other));
    }
}

#[test]
fn large_sets_get_any_number_of_representatives() {
    let points = sphere(1, 6000, 3);
    let scaled = unit_box(points.view());
    for count in [1, 5, 251, 700, 5999] {
        let chosen = representatives(points.view(), count).unwrap();
        assert!(chosen.len() == count && chosen.is_sorted_by(|a, b| a < b));
        if count < 1000 {
            let plain = distances_to(&scaled, &farthest_first(&scaled, count)).sum();
            assert!(distances_to(&scaled, &chosen).sum() < plain, "{count}");
        }
    }
}

#[test]
fn representatives_take_repeats_and_any_finite_size() {
    assert_eq!(representatives(Array2::zeros((9, 2)).view(), 3).unwrap().len(), 3);
    assert_eq!(representatives(array![[f64::MIN], [1.0], [f64::MAX]].view(), 1).unwrap(), [1]);
    assert!(representatives(Array2::zeros((0, 2)).view(), 3).unwrap().is_empty());
    let refusal = representatives(array![[f64::NEG_INFINITY]].view(), 1).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::NotFinite);
}

fn resumed(problem: &Problem, settings: &str, from: &Archive) -> Archive {
    let mut params = params(settings);
    params.resume_from(Some(from)).unwrap();
    moquco::solve(problem, &params).unwrap()
}

#[test]
fn a_part_of_a_front_claims_nothing_of_the_rest() {
    let problem = random_problem(4, 24, 60, 2);
    for settings in ["", "method=random preferences=50 flip_passes=0"] {
        let whole = solve(&problem, settings);
        let part = Archive::from_bytes(
            &whole.select(&[3, 1, 3]).unwrap().to_bytes().unwrap(),
            Some(&problem),
        )
        .unwrap();
        assert_eq!(members(&part), [1, 3].map(|member| members(&whole)[member].clone()));
        assert_eq!((part.stop_reason(), part.gap(None).unwrap()), (StopReason::Finished, 1.0));
        assert_eq!(resumed(&problem, settings, &part).objectives(), whole.objectives());
        let all = whole.select(&Vec::from_iter(0..whole.len())).unwrap();
        assert_eq!(all.stop_reason(), whole.stop_reason());
        assert_eq!(whole.select(&[]).unwrap().stop_reason(), StopReason::Finished);
        assert_eq!(whole.select(&[whole.len()]).unwrap_err().kind(), ErrorKind::OutOfRange);
    }
}

/// A plain cut problem, one with a row, and one with an integer.
fn problems() -> [Problem; 3] {
    let plain = random_problem(5, 16, 50, 2);
    let mut with_row = plain.clone();
    with_row.add_constraint((0..16).map(|vertex| (vertex, 1.0)), 3.0, 7.0).unwrap();
    let mut integers = Problem::new(2).unwrap();
    integers.set_domain(1, -2, 9).unwrap();
    for coefficients in [[1.0, 2.0], [1.0, -3.0]] {
        integers.add_linear(&coefficients, 0.0, moquco::Sense::Maximize).unwrap();
    }
    [plain, with_row, integers]
}

fn bounded(problem: &Problem, objective: usize, worst: f64) -> Problem {
    let mut region = problem.clone();
    region.bound_objective(objective, worst).unwrap();
    region
}

#[test]
fn fronts_under_different_bounds_merge_without_a_proof() {
    for problem in problems() {
        let whole = solve(&problem, "");
        let middle = whole.objectives().row(whole.len() / 2).to_vec();
        let regions = [(0, middle[0]), (1, middle[1]), (0, 1e6)]
            .map(|(k, worst)| bounded(&problem, k, worst));
        let fronts = regions.each_ref().map(|region| {
            Archive::from_bytes(&solve(region, "").to_bytes().unwrap(), Some(region)).unwrap()
        });
        assert!(
            fronts
                .iter()
                .all(|it| it.stop_reason() == StopReason::Proven && it.len() < whole.len())
        );
        let merged = Archive::merge(&fronts.each_ref()).unwrap();
        assert_eq!(
            (merged.objectives(), merged.stop_reason()),
            (whole.objectives(), StopReason::Finished)
        );
        assert_eq!((merged.gap(None).unwrap(), merged.notes().count()), (1.0, 0));
        Archive::from_bytes(&merged.to_bytes().unwrap(), Some(&problem)).unwrap();
        // A checkpoint is overwritten by its solve, so it must be of the very same problem.
        Archive::from_bytes(&fronts[0].to_bytes().unwrap(), Some(&regions[1])).unwrap_err();
        for other in [&whole, &fronts[0]] {
            let proven = Archive::merge(&[&fronts[0], other]).unwrap();
            assert_eq!((proven.len(), proven.stop_reason()), (other.len(), StopReason::Proven));
        }
        let mut other = regions[1].clone();
        other.fix_vertex(0, 1).unwrap();
        Archive::merge(&[&fronts[0], &solve(&other, "")]).unwrap_err();
    }
}

#[test]
fn a_front_under_one_bound_starts_a_solve_under_another() {
    for problem in problems() {
        let whole = solve(&problem, "");
        let middle = whole.objectives().row(whole.len() / 2).to_vec();
        let [first, second] = [0, 1].map(|k| bounded(&problem, k, middle[k]));
        let start = solve(&first, "");
        for other in [&second, &problem] {
            assert_eq!(resumed(other, "", &start).objectives(), solve(other, "").objectives());
        }
        let idle = resumed(&problem, "method=random preferences=0 flip_passes=0", &start);
        assert_eq!(idle.recall(start.objectives(), 0.0).unwrap(), 1.0);
    }
}

#[test]
fn a_saved_front_keeps_its_outer_bound_and_knows_its_problem_without_bounds() {
    let mut problem = Problem::new(150).unwrap();
    for profit in [|i| 1 + 37 * i % 53, |i| 1 + 23 * i * i % 47] as [fn(u32) -> u32; 2] {
        let profits = Vec::from_iter((0..150).map(profit).map(f64::from));
        problem.add_linear(&profits, 0.0, moquco::Sense::Maximize).unwrap();
    }
    let sizes = (0..150).map(|i| (i, f64::from(10 + 11 * i % 31)));
    problem.add_constraint(sizes, f64::NEG_INFINITY, 1500.0).unwrap();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/version-1/bounded-knapsack.moq");
    let saved = Archive::load(path.as_ref(), Some(&bounded(&problem, 0, 2600.0))).unwrap();
    assert_eq!((saved.len(), saved.outer_bound().dim()), (78, (1, 3)));
    let other = solve(&bounded(&problem, 0, 2700.0), "");
    assert_eq!(Archive::merge(&[&other, &saved]).unwrap().objectives(), saved.objectives());
}
