//! Small models with constraints, against plain enumeration.

use crate::common::*;
use moquco::ndarray::{Array2, array};
use moquco::{Archive, Condition, ErrorKind, Problem, Sense, Solver, StopReason};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::time::Duration;

const INFINITY: f64 = f64::INFINITY;

/// A constraint in whole numbers, which the problem gets in some other unit.
enum Rule {
    Row { terms: Vec<(u32, i64)>, lower: Option<i64>, upper: Option<i64>, unit: f64 },
    Bound { objective: usize, worst: f64 },
}

struct Model {
    problem: Problem,
    objectives: Vec<Objective>,
    rules: Vec<Rule>,
}

impl Model {
    /// Most of its constraints hold for one hidden cut, so that many models are feasible.
    fn random(seed: u64, vertices: u32, edges: usize, count: usize, is_linear: bool) -> Self {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let (problem, objectives) = match is_linear {
            true => linear_problem(&mut rng, vertices, count),
            false => mixed_problem(seed, vertices, edges, count),
        };
        let mut model = Self { problem, objectives, rules: Vec::new() };
        let hidden: Vec<u8> = (0..vertices).map(|_| rng.random_range(0..2)).collect();
        for _ in 0..rng.random_range(1..5) {
            model.add_rule(&mut rng, &hidden);
        }
        model
    }

    fn add_rule(&mut self, rng: &mut Pcg64Mcg, hidden: &[u8]) {
        let (vertices, miss) = (hidden.len() as u32, i64::from(rng.random_ratio(1, 8)));
        let kind = rng.random_range(0..8);
        if kind == 0 {
            let objective = rng.random_range(0..self.objectives.len());
            let own = &self.objectives[objective];
            let worst =
                own.value(hidden) + own.sign() * [0.0, -0.5, 3.0, 1e4][rng.random_range(0..4)];
            self.problem.bound_objective(objective, worst).unwrap();
            return self.rules.push(Rule::Bound { objective, worst });
        }
        let len = [1, 2, 3, vertices / 2, 2 * vertices][rng.random_range(0..5)];
        let size = [1, 3, 50][rng.random_range(0..3)];
        let terms: Vec<(u32, i64)> = match kind {
            1 => vec![(rng.random_range(0..vertices), 1)],
            2 | 3 => (0..vertices).map(|vertex| (vertex, 1)).collect(),
            4 => (0..len)
                .map(|_| (rng.random_range(0..vertices), rng.random_range(1..=size)))
                .collect(),
            _ => (0..len)
                .map(|_| (rng.random_range(0..vertices), rng.random_range(-size..=size)))
                .collect(),
        };
        let (sum, half) = (sum_of(&terms, hidden), i64::from(vertices / 2));
        let (lower, upper) = match (kind, rng.random_range(0..4)) {
            (1, _) => (Some(sum ^ miss), Some(sum ^ miss)),
            (2, _) => (Some(half), Some(i64::from(vertices) - half)),
            (_, 0) => (Some(sum + miss), Some(sum + miss)),
            (_, 1) => (Some(sum + 3 * miss * size), None),
            (_, 2) => (None, Some(sum - 3 * miss * size)),
            _ => (Some(sum - size), Some(sum + 1)),
        };
        let unit = [1.0, 0.1, 1e-7, 1.0 / 3.0, std::f64::consts::PI, 1e9][rng.random_range(0..6)];
        let scaled =
            |bound: Option<i64>, open: f64| bound.map_or(open, |bound| bound as f64 * unit);
        let given = terms.iter().map(|&(vertex, a)| (vertex, a as f64 * unit));
        let (added, unit) = match kind {
            1 => (self.problem.fix_vertex(terms[0].0 as usize, (sum ^ miss) as u8), 1.0),
            _ => (
                self.problem.add_constraint(
                    given,
                    scaled(lower, -INFINITY),
                    scaled(upper, INFINITY),
                ),
                unit,
            ),
        };
        added.unwrap();
        self.rules.push(Rule::Row { terms, lower, upper, unit });
    }

    fn violations(&self, cut: &[u8]) -> Vec<f64> {
        let amount = |rule: &Rule| match rule {
            Rule::Row { terms, lower, upper, unit } => {
                let sum = sum_of(terms, cut);
                (lower.unwrap_or(sum) - sum).max(sum - upper.unwrap_or(sum)).max(0) as f64 * unit
            }
            Rule::Bound { objective, worst } => {
                let own = &self.objectives[*objective];
                (own.sign() * (worst - own.value(cut))).max(0.0)
            }
        };
        self.rules.iter().map(amount).collect()
    }

    fn is_feasible(&self, cut: &[u8]) -> bool {
        self.violations(cut).iter().all(|&amount| amount == 0.0)
    }

    fn feasible_cuts(&self) -> impl Iterator<Item = Vec<u8>> {
        all_cuts(self.problem.vertices() as u32).filter(|cut| self.is_feasible(cut))
    }

    fn true_front(&self) -> Vec<Vec<f64>> {
        let signed = |values: Vec<f64>| {
            values.iter().zip(&self.objectives).map(|(v, o)| v * o.sign()).collect()
        };
        let all = self.feasible_cuts().map(|cut| (signed(values_of(&self.objectives, &cut)), cut));
        naive_front(all.collect()).into_iter().map(|member| signed(member.0)).collect()
    }

    /// The values of an archive whose members have been checked.
    fn checked(&self, archive: &Archive) -> Vec<Vec<f64>> {
        assert!(members(archive).iter().all(|member| self.is_feasible(&member.1)));
        assert_eq!(archive.is_empty(), archive.notes().any(|note| note.contains("satisfies")));
        checked_values(archive, &self.objectives)
    }

    fn assert_is_proven(&self, settings: &str) {
        let archive = solve(&self.problem, settings);
        assert_eq!(self.checked(&archive), self.true_front());
        assert_eq!(archive.stop_reason(), StopReason::Proven);
    }
}

fn sum_of(terms: &[(u32, i64)], cut: &[u8]) -> i64 {
    terms.iter().map(|&(vertex, a)| a * i64::from(cut[vertex as usize])).sum()
}

fn linear_problem(rng: &mut Pcg64Mcg, vertices: u32, count: usize) -> (Problem, Vec<Objective>) {
    let mut problem = Problem::new(vertices as usize).unwrap();
    let range = [0..=1, -3..=3, 1..=100, -1000..=1000][rng.random_range(0..4)].clone();
    let objective = |_| {
        let sense = [Sense::Maximize, Sense::Minimize][rng.random_range(0..2)];
        let profits: Vec<_> =
            (0..vertices).map(|_| f64::from(rng.random_range(range.clone()))).collect();
        problem.add_linear(&profits, 7.0, sense).unwrap();
        let entries = (0..).zip(profits).map(|(v, profit)| (v, v, profit)).collect();
        Objective { kind: "qubo", entries, fields: Vec::new(), constant: 7.0, sense }
    };
    let objectives = (0..count).map(objective).collect();
    (problem, objectives)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn tiny_models_are_proven(seed: u64, vertices in 1..11u32, count in 1..4usize, is_linear: bool) {
        let model = Model::random(seed, vertices, 3 * vertices as usize, count, is_linear);
        model.assert_is_proven("");
        model.assert_is_proven("method=exact");
    }

    #[test]
    fn violations_are_those_on_paper(seed: u64, vertices in 1..7u32) {
        let model = Model::random(seed, vertices, 9, 2, false);
        let cuts: Vec<_> = all_cuts(vertices).collect();
        let sides = Array2::from_shape_vec((cuts.len(), vertices as usize), cuts.concat()).unwrap();
        for (cut, found) in cuts.iter().zip(model.problem.violations(sides.view()).unwrap().outer_iter()) {
            for (found, expected) in found.iter().zip(model.violations(cut)) {
                prop_assert!((found - expected).abs() <= 1e-9 * expected, "{found} {expected}");
            }
        }
    }

    #[test]
    fn a_written_problem_opens_its_own_archive(seed: u64, vertices in 1..9u32) {
        let mut model = Model::random(seed, vertices, 9, 2, true);
        model.problem.set_constraint_name(0, "=a \"rule\", named").unwrap();
        let mut table = Vec::new();
        model.problem.write_table(&mut table, b',').unwrap();
        let read = moquco::parse_problem(&table, Default::default()).unwrap();
        for index in 0..model.problem.constraints() {
            prop_assert_eq!(read.constraint(index), model.problem.constraint(index));
            prop_assert_eq!(read.constraint_name(index), model.problem.constraint_name(index));
        }
        let archive = solve(&model.problem, "");
        let opened = Archive::from_bytes(&archive.to_bytes().unwrap(), Some(&read)).unwrap();
        prop_assert!(members(&opened) == members(&archive) && opened.notes().eq(archive.notes()));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// These sizes go by elimination, by zones or by branching, as the edges and rows allow.
    #[test]
    fn larger_models_are_proven(
        seed: u64, vertices in 12..18u32, degree in 1..9usize, count in 1..5usize, is_linear: bool
    ) {
        let model = Model::random(seed, vertices, degree * vertices as usize, count, is_linear);
        model.assert_is_proven(["", "method=exact"][seed as usize % 2]);
    }

    #[test]
    fn every_method_gives_feasible_cuts_and_most_of_the_front(
        seed: u64, vertices in 2..12u32, count in 1..4usize, is_linear: bool
    ) {
        let model = Model::random(seed, vertices, 3 * vertices as usize, count, is_linear);
        let front = model.true_front();
        for method in ["pga", "sb", "random", "auto shard_count=2", "pga preset=paper", "sb kernel=dense"] {
            let found = model.checked(&solve(&model.problem, &format!("method={method} preferences=40")));
            let reached = found.iter().filter(|point| front.contains(point)).count();
            prop_assert!(2 * reached >= front.len(), "{method}: {reached} of {}", front.len());
        }
    }

    #[test]
    fn exact_bounds_are_those_of_the_feasible_cuts(seed: u64, vertices in 2..16u32, is_linear: bool) {
        let model = Model::random(seed, vertices, 2 * vertices as usize, 2, is_linear);
        let values: Vec<_> = model.feasible_cuts().map(|cut| values_of(&model.objectives, &cut)).collect();
        let ends = |k: usize| values.iter().map(|own| (own[k], own[k])).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let expected: Option<Vec<_>> = (0..2).map(ends).collect();
        prop_assert_eq!(model.problem.exact_bounds(&params("")).ok(), expected);
    }
}

#[test]
fn threads_slices_and_devices_change_nothing() {
    let devices = devices_for("constraints on OpenCL");
    for (seed, is_linear) in [(3, true), (4, false), (8, false)] {
        let model = Model::random(seed, 70, 600, 2, is_linear);
        let archive = solve(&model.problem, "threads=1");
        assert!(!model.checked(&archive).is_empty());
        let solver = Solver::new(&model.problem, &params("threads=3")).unwrap();
        while solver.run(Duration::ZERO).unwrap() == StopReason::Unfinished {}
        assert_eq!(members(&solver.archive().unwrap()), members(&archive));
        for method in ["sb", "pga", "sb kernel=dense"] {
            let sweep = format!("method={method} preferences=12 flip_passes=0");
            for device in 0..devices.len() {
                let found =
                    solve(&model.problem, &format!("{sweep} backend=opencl device={device}"));
                assert_eq!(members(&found), members(&solve(&model.problem, &sweep)));
            }
        }
    }
}

fn pair() -> Problem {
    let mut problem = Problem::new(2).unwrap();
    problem.add_linear(&[1.0, 2.0], 0.0, Sense::Maximize).unwrap();
    problem
}

#[test]
fn decimals_add_up_as_on_paper() {
    for (upper, best) in [(0.3, 3.0), (0.2999999999, 2.0), (0.1 + 0.2, 3.0)] {
        let mut problem = pair();
        problem.add_constraint([(0, 0.1), (1, 0.2)], -INFINITY, upper).unwrap();
        assert_eq!(solve(&problem, "").objectives(), array![[best]]);
    }
}

#[test]
fn bad_constraints_leave_the_problem_as_it_was() {
    let mut problem = pair();
    let refusals = [
        (problem.add_constraint([(0, f64::NAN)], 0.0, 1.0), ErrorKind::NotFinite),
        (problem.add_constraint([(0, INFINITY)], 0.0, 1.0), ErrorKind::NotFinite),
        (problem.add_constraint([(0, 1.0)], f64::NAN, 1.0), ErrorKind::NotFinite),
        (problem.add_constraint([(2, 1.0)], 0.0, 1.0), ErrorKind::OutOfRange),
        (problem.add_constraint([(0, 1.0)], 1.0, 0.0), ErrorKind::InvalidArgument),
        (problem.add_constraint([(0, 1.0)], INFINITY, INFINITY), ErrorKind::InvalidArgument),
        (problem.add_constraint([(0, 1.0), (1, -1e30)], -INFINITY, 0.0), ErrorKind::TooLarge),
        (problem.fix_vertex(2, 0), ErrorKind::OutOfRange),
        (problem.fix_vertex(0, 2), ErrorKind::InvalidArgument),
        (problem.bound_objective(1, 0.0), ErrorKind::OutOfRange),
        (problem.bound_objective(0, f64::NAN), ErrorKind::NotFinite),
        (problem.add_linear(&[1.0], 0.0, Sense::Minimize), ErrorKind::InvalidArgument),
    ];
    for (outcome, kind) in refusals {
        assert_eq!(outcome.unwrap_err().kind(), kind);
    }
    assert_eq!((problem.constraints(), problem.objectives()), (0, 1));
    assert!(Archive::from_bytes(&solve(&pair(), "").to_bytes().unwrap(), Some(&problem)).is_ok());
}

#[test]
fn any_constraint_makes_another_problem() {
    let (free, mut constrained) = (pair(), pair());
    constrained.bound_objective(0, -INFINITY).unwrap();
    let condition = Condition::Objective { objective: 0, worst: -INFINITY };
    assert_eq!(
        (constrained.constraint(0), constrained.constraint_name(0)),
        (Ok(&condition), Ok("c1"))
    );
    let [own, other] = [&free, &constrained].map(|problem| solve(problem, ""));
    assert!(Archive::from_bytes(&own.to_bytes().unwrap(), Some(&constrained)).is_err());
    assert!(Archive::merge(&[&own, &other]).is_err());
}

#[test]
fn a_balanced_cut_keeps_vertex_0_on_side_0() {
    let mut problem = random_problem(1, 61, 400, 2);
    problem.add_constraint((0..61).map(|vertex| (vertex, 1.0)), 30.0, 31.0).unwrap();
    let archive = solve(&problem, "preferences=20");
    assert!(archive.len() > 10 && archive.cuts().unwrap().column(0).iter().all(|&side| side == 0));
}

/// Each half allows 50 and the whole wants 101, which no single row shows.
fn crowded() -> Problem {
    let mut problem = random_problem(1, 200, 2000, 2);
    for (vertices, lower, upper) in
        [(0..100, 0.0, 50.0), (100..200, 0.0, 50.0), (0..200, 101.0, 200.0)]
    {
        problem.add_constraint(vertices.map(|vertex| (vertex, 1.0)), lower, upper).unwrap();
    }
    problem
}

#[test]
fn an_empty_archive_says_why_and_answers_every_question() {
    let (proven, unproven) = (solve(&crowded(), ""), solve(&crowded(), "method=sb preferences=5"));
    assert_eq!(
        [proven.stop_reason(), unproven.stop_reason()],
        [StopReason::Proven, StopReason::Finished]
    );
    for (archive, standing, end) in
        [(&proven, "is infeasible", ": c1, c2, c3"), (&unproven, "not proven", " by 1.0")]
    {
        let [note] = archive.notes().collect::<Vec<_>>()[..] else { panic!("one note") };
        assert!(
            note.contains(standing) && note.contains("breaks c") && note.ends_with(end),
            "{note}"
        );
        assert_eq!(archive.hypervolume(&[0.0, 0.0]), Ok(0.0));
        assert_eq!(archive.estimate_hypervolume(&[0.0, 0.0], 10, 0).unwrap().value, 0.0);
        assert_eq!(
            (archive.best_for(&[1.0, 1.0]), archive.best_within(0, &[0.0, 0.0])),
            (Ok(None), Ok(None))
        );
        assert_eq!(archive.recall(array![[1.0, 1.0]].view(), 0.0), Ok(0.0));
        assert_eq!(archive.igd_plus(array![[1.0, 1.0]].view()), Ok(INFINITY));
        assert_eq!(archive.spins().unwrap().dim(), (0, 200));
        for (format, _) in moquco::FRONT_FORMATS {
            let mut file = Vec::new();
            archive.write_to(&mut file, format).unwrap();
            assert_eq!(moquco::FrontFile::parse(file).unwrap().values.dim(), (0, 2), "{format}");
        }
    }
    assert!(Archive::merge(&[&unproven, &proven]).unwrap().notes().eq(proven.notes()));
}

#[test]
fn start_cuts_that_break_constraints_are_repaired_or_left_out() {
    let mut problem = Problem::new(30).unwrap();
    problem.add_linear(&[1.0; 30], 0.0, Sense::Maximize).unwrap();
    problem.add_constraint((0..30).map(|vertex| (vertex, 1.0)), 0.0, 10.0).unwrap();
    problem.bound_objective(0, 5.0).unwrap();
    let mut settings = params("preferences=0 flip_passes=0");
    let starts = Array2::from_shape_fn((3, 30), |(cut, vertex)| u8::from(vertex < [7, 30, 2][cut]));
    settings.set_start_cuts(starts.view()).unwrap();
    let archive = moquco::solve(&problem, &settings).unwrap();
    assert_eq!(archive.objectives(), array![[10.0]]);
    assert!(
        archive.notes().eq(["2 of the start cuts broke a constraint: 1 repaired, and 1 left out"])
    );
}

#[test]
fn a_bound_on_an_objective_keeps_its_part_of_the_front_whole() {
    let mut problem = random_problem(2, 22, 150, 3);
    let whole = members(&solve(&problem, ""));
    let worst = whole[9].0[0];
    problem.bound_objective(0, worst).unwrap();
    let archive = solve(&problem, "max_archive=12");
    assert!(whole.len() > 24 && archive.stop_reason() == StopReason::Proven);
    assert_eq!(members(&archive), whole[..10]);
}
