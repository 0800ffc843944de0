//! Models that presolve recognises in disguise, and the searches that know them.

use crate::common::*;
use moquco::{Archive, Problem, Sense, Solver, StopReason};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::time::Duration;

const OPEN: f64 = f64::INFINITY;

/// Terms, and their lower and upper bound.
type Row = (Vec<(u32, f64)>, f64, f64);

/// QUBOs to minimise, under rows.
#[derive(Default)]
struct Model {
    vertices: u32,
    costs: Vec<Layer>,
    rows: Vec<Row>,
}

fn whole(rng: &mut Pcg64Mcg, least: i32, most: i32) -> f64 {
    rng.random_range(least..=most).into()
}

fn some_of(rng: &mut Pcg64Mcg, vertices: u32, count: usize) -> Vec<u32> {
    let mut all = Vec::from_iter(0..vertices);
    all.shuffle(rng);
    all[..count].into()
}

/// The edges of a grid.
fn grid(rows: u32, columns: u32) -> impl Iterator<Item = (u32, u32)> + Clone {
    let across = (0..rows * columns).filter(move |v| (v + 1) % columns > 0).map(|v| (v, v + 1));
    across.chain((columns..rows * columns).map(move |v| (v - columns, v)))
}

impl Model {
    fn count(&mut self, vertices: impl IntoIterator<Item = u32>, lower: f64, upper: f64) {
        self.rows.push((vertices.into_iter().map(|vertex| (vertex, 1.0)).collect(), lower, upper));
    }

    fn add_linear_terms(&mut self, rng: &mut Pcg64Mcg, least: i32, most: i32) {
        for cost in &mut self.costs {
            cost.extend((0..self.vertices).map(|v| (v, v, whole(rng, least, most))));
        }
    }

    fn with_pairs(rng: &mut Pcg64Mcg, vertices: u32, objectives: usize, pairs: usize) -> Self {
        let costs = random_layers(rng.random(), vertices, pairs, objectives, 9);
        Self { vertices, costs, rows: Vec::new() }
    }

    fn cutting(
        rng: &mut Pcg64Mcg,
        (rows, columns): (u32, u32),
        objectives: usize,
        most: i32,
    ) -> Self {
        let mut edge = |(u, v)| {
            let weight = whole(rng, 1, most);
            [(u, u, weight), (v, v, weight), (u, v, -2.0 * weight)]
        };
        let costs = (0..objectives).map(|_| grid(rows, columns).flat_map(&mut edge).collect());
        Self { vertices: rows * columns, costs: costs.collect(), rows: Vec::new() }
    }

    /// Each cost is minus the weight of the edges within parts.
    fn in_parts(
        rng: &mut Pcg64Mcg,
        (rows, columns): (u32, u32),
        parts: u32,
        objectives: usize,
        most: i32,
    ) -> Self {
        let mut edge = |(u, v): (u32, u32)| {
            let weight = whole(rng, 1, most);
            (0..parts).map(move |part| (u * parts + part, v * parts + part, -weight))
        };
        let costs = (0..objectives).map(|_| grid(rows, columns).flat_map(&mut edge).collect());
        let items = rows * columns;
        let mut model = Self { vertices: items * parts, costs: costs.collect(), rows: Vec::new() };
        (0..items).for_each(|item| model.count(item * parts..(item + 1) * parts, 1.0, 1.0));
        for part in 0..parts {
            let capacity = items.div_ceil(parts).into();
            model.count((0..items).map(|item| item * parts + part), -OPEN, capacity);
        }
        model
    }

    /// A small model for the heuristic of this name.
    fn small(name: &str, rng: &mut Pcg64Mcg, objectives: usize) -> Self {
        let is_variant: bool = rng.random();
        let mut model;
        match name {
            "assignment" => {
                let (items, places) = if is_variant { (3, 5) } else { (4, 4) };
                model = Self::with_pairs(rng, items * places, objectives, 80);
                (0..items).for_each(|i| model.count(i * places..(i + 1) * places, 1.0, 1.0));
                let least = if is_variant { -OPEN } else { 1.0 };
                (0..places)
                    .for_each(|p| model.count((0..items).map(|i| i * places + p), least, 1.0));
            }
            "packing" | "covering" => {
                model = Self::with_pairs(rng, 16, objectives, 6 * usize::from(is_variant));
                for row in 0..12 {
                    match name {
                        "packing" => model.count(some_of(rng, 16, 2 + row % 3), -OPEN, 1.0),
                        _ => model.count(some_of(rng, 16, 3 + row % 3), 1.0, OPEN),
                    }
                }
                let (least, most) = if name == "packing" { (-30, 3) } else { (1, 30) };
                model.add_linear_terms(rng, least, most);
            }
            "partitioning" if is_variant => model = Self::in_parts(rng, (2, 3), 3, objectives, 30),
            "partitioning" => {
                model = Self::cutting(rng, (4, 4), objectives, 30);
                model.rows.push(((0..16).map(|v| (v, whole(rng, 1, 3))).collect(), 14.0, 17.0));
            }
            _ => {
                model = Self::cutting(rng, (4, 4), objectives, 9);
                model.add_linear_terms(rng, -20, 20);
                model.rows.extend(is_variant.then(|| (vec![(1, 1.0), (14, -1.0)], -OPEN, 0.0)));
                return model;
            }
        }
        if rng.random() {
            let terms = some_of(rng, model.vertices, 5).into_iter().zip([2.0, 3.0, 4.0, 5.0, 7.0]);
            model.rows.push((terms.collect(), -OPEN, 11.0));
        }
        model
    }

    /// The same with its rows and columns shuffled, scaled and negated.
    fn disguised(&self, rng: &mut Pcg64Mcg) -> Problem {
        let places = some_of(rng, self.vertices, self.vertices as usize);
        // Each x is a + b y.
        let forms: Vec<_> = places
            .iter()
            .map(|&y| if rng.random() { (y, 0.0, 1.0) } else { (y, 1.0, -1.0) })
            .collect();
        let mut problem = Problem::new(places.len()).unwrap();
        for cost in &self.costs {
            let (mut entries, mut constant) = (Vec::new(), 0.0);
            for &(u, v, q) in cost {
                let [(u, a, b), (v, c, d)] = [u, v].map(|it| forms[it as usize]);
                entries.extend([(u, v, q * b * d), (u, u, q * b * c), (v, v, q * a * d)]);
                constant += q * a * c;
            }
            problem.add_qubo(entries, constant, Sense::Minimize).unwrap();
        }
        for row in some_of(rng, self.rows.len() as u32, self.rows.len()) {
            let ((terms, lower, upper), scale) =
                (&self.rows[row as usize], [-3.0, -0.5, 1.0, 2.5][rng.random_range(0..4)]);
            let terms = terms.iter().map(|&(vertex, a)| (forms[vertex as usize], scale * a));
            let shift: f64 = terms.clone().map(|(form, a)| a * form.1).sum();
            let [a, b] = [lower, upper].map(|bound| scale * bound - shift);
            problem
                .add_constraint(terms.map(|(form, a)| (form.0, a * form.2)), a.min(b), a.max(b))
                .unwrap();
        }
        problem
    }

    fn enumerated_front(&self) -> Vec<Vec<f64>> {
        let mut points = Vec::new();
        for bits in 0..1u32 << self.vertices {
            let x = |vertex: u32| f64::from(bits >> vertex & 1);
            if self.rows.iter().all(|(terms, lower, upper)| {
                (*lower..=*upper).contains(&terms.iter().map(|&(v, a)| a * x(v)).sum())
            }) {
                let value =
                    |cost: &Layer| -cost.iter().map(|&(u, v, q)| q * x(u) * x(v)).sum::<f64>();
                points.push((self.costs.iter().map(value).collect(), Vec::new()));
            }
        }
        naive_front(points)
            .into_iter()
            .map(|it| it.0.iter().map(|value| -value).collect())
            .collect()
    }
}

fn values(archive: &Archive) -> Vec<Vec<f64>> {
    members(archive).into_iter().map(|member| member.0).collect()
}

fn figure(archive: &Archive, name: &str, what: &str) -> f64 {
    archive.progress().statistic(&format!("move_{name}_{what}")).unwrap()
}

/// Searches from one poor cut, without the sweep or a proof. Also gives the log.
fn refined(problem: &Problem, settings: &str) -> (Archive, String) {
    let mut params = params(&format!("preferences=0 verbose=true {settings}"));
    params.set_start_cuts(moquco::ndarray::Array2::zeros((1, problem.vertices())).view()).unwrap();
    let solver = Solver::new(problem, &params).unwrap();
    solver.run(Duration::MAX).unwrap();
    (solver.archive().unwrap(), std::iter::from_fn(|| solver.next_log_line()).collect())
}

#[test]
fn disguised_models_are_recognised_and_have_the_fronts_of_enumeration() {
    for (name, words) in [
        ("assignment", "an assignment of"),
        ("packing", "a packing with"),
        ("covering", "a covering of"),
        ("partitioning", "a partition of"),
        ("min_cut", ""),
    ] {
        let mut found = 0.0;
        for seed in 0..12 {
            let rng = &mut Pcg64Mcg::seed_from_u64(seed);
            let model = Model::small(name, rng, 1 + seed as usize % 3);
            let (problem, truth) = (model.disguised(rng), model.enumerated_front());
            let proven = solve(&problem, "");
            assert_eq!(
                (values(&proven), proven.stop_reason()),
                (truth.clone(), StopReason::Proven)
            );
            let (archive, log) = refined(&problem, "threads=1 work_limit=0.02");
            assert!(log.contains(words), "{name} {seed}: {log}");
            assert_eq!(values(&archive), truth, "{name} {seed}");
            assert!(problem.violations(archive.cuts().unwrap().view()).unwrap().sum() == 0.0);
            found += figure(&archive, name, "found");
        }
        assert!(found > 12.0, "{name} found {found}");
    }
}

#[test]
fn threads_never_change_what_a_specialist_finds() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let (mut assignment, mut image) =
        (Model::with_pairs(rng, 144, 2, 5000), Model::cutting(rng, (20, 20), 2, 9));
    for line in 0..12 {
        assignment.count(12 * line..12 * (line + 1), 1.0, 1.0);
        assignment.count((0..12).map(|other| 12 * other + line), 1.0, 1.0);
    }
    image.add_linear_terms(rng, -20, 20);
    let [packing, covering] = [(-OPEN, 1.0, -30), (1.0, OPEN, 1)].map(|(lower, upper, least)| {
        let mut model = Model::with_pairs(rng, 700, 2, 50);
        model.add_linear_terms(rng, least, least + 29);
        (0..600).for_each(|_| model.count(some_of(rng, 700, 4), lower, upper));
        model
    });
    let parts = Model::in_parts(rng, (12, 12), 4, 2, 30);
    for (name, model) in [
        ("assignment", assignment),
        ("min_cut", image),
        ("packing", packing),
        ("covering", covering),
        ("partitioning", parts),
    ] {
        let problem = model.disguised(rng);
        let [one, five] =
            [1, 5].map(|count| refined(&problem, &format!("threads={count} work_limit=0.05")).0);
        assert!(members(&one) == members(&five) && figure(&one, name, "found") > 3.0, "{name}");
        // Without a proof, nothing else offers a cut before the specialist.
        let mut hurried = params("time_limit=0.002");
        hurried.set_preferences(moquco::ndarray::array![[1.0, 1.0]].view()).unwrap();
        assert!(!moquco::solve(&problem, &hurried).unwrap().is_empty(), "{name}");
    }
}

#[test]
fn grids_are_cut_along_straight_lines() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let mut halves = Model::cutting(rng, (60, 90), 1, 1);
    halves.count(0..5400, 2700.0, 2700.0);
    assert_eq!(values(&solve(&halves.disguised(rng), "work_limit=0.1")), [[60.0]]);
    let quarters = Model::in_parts(rng, (30, 30), 4, 1, 1).disguised(rng);
    let inside = grid(30, 30).count() as f64 - 60.0;
    assert_eq!(values(&solve(&quarters, "work_limit=0.2")), [[-inside]]);
}

#[test]
fn a_hidden_independent_set_is_found() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    // Each of 20 cliques has one vertex of the set, so no set is larger.
    let mut model = Model {
        vertices: 200,
        costs: vec![(0..200).map(|v| (v, v, -1.0)).collect()],
        rows: Vec::new(),
    };
    for (u, v) in (0..200).flat_map(|u| (0..u).map(move |v| (u, v))) {
        if u / 10 == v / 10 || u % 10 + v % 10 > 0 && rng.random_bool(0.22) {
            model.count([u, v], -OPEN, 1.0);
        }
    }
    assert_eq!(values(&solve(&model.disguised(rng), "work_limit=0.3")), [[-20.0]]);
}

#[test]
fn flows_prove_sums_without_frustration_and_shrink_the_others() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let mut image = Model::cutting(rng, (70, 70), 2, 9);
    image.add_linear_terms(rng, -12, 12);
    let (problem, preference) = (image.disguised(rng), moquco::ndarray::array![[1.0, 1.0]]);
    let best = problem.weighted_optima(preference.view(), &params("")).unwrap();
    image.costs = vec![image.costs.concat()];
    let single = solve(&image.disguised(rng), "");
    assert_eq!(single.stop_reason(), StopReason::Proven);
    assert_eq!(values(&single), [[problem.evaluate(best.view()).unwrap().sum()]]);

    // Elimination proves this strip without presolve, for its bounds.
    let mut strip = Model::cutting(rng, (100, 6), 1, 9);
    strip.costs[0].extend((0..590).step_by(50).map(|v| (v, v + 7, 5.0)));
    strip.add_linear_terms(rng, -6, 6);
    let problem = strip.disguised(rng);
    let (archive, log) = refined(&problem, "work_limit=0.02");
    let left = log.split("Presolved: 1 objectives, ").nth(1).and_then(|it| it.split(' ').next());
    assert!(left.unwrap().parse::<u32>().unwrap() < 100, "{log}");
    assert_eq!(values(&archive), [[problem.exact_bounds(&params("")).unwrap()[0].0]]);
}
