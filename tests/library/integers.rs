//! Small integer models with every kind of constraint, against enumeration.

use crate::common::*;
use moquco::ndarray::{Array2, array};
use moquco::{
    Archive, Condition, ErrorKind, FrontFile, Penalty, Problem, Sense, Solver, StopReason, Task,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::ops::ControlFlow;
use std::time::Duration;

const OPEN: f64 = f64::INFINITY;

/// Its numbers are whole. The problem gets each divided by `divisor`.
struct Model {
    domains: Vec<(i64, i64)>,
    /// Products and linear terms, to be maximised.
    profits: Vec<(Layer, Vec<f64>)>,
    conditions: Vec<Condition>,
    divisor: f64,
}

fn sum(terms: &[(u32, f64)], products: &[(u32, u32, f64)], x: &[f64]) -> f64 {
    let linear = terms.iter().map(|&(v, a)| a * x[v as usize]);
    linear.chain(products.iter().map(|&(u, v, a)| a * x[u as usize] * x[v as usize])).sum()
}

fn holds(condition: &Condition, x: &[f64]) -> bool {
    match condition {
        Condition::Linear { terms, lower, upper } => {
            (*lower..=*upper).contains(&sum(terms, &[], x))
        }
        Condition::Quadratic { terms, products, lower, upper } => {
            (*lower..=*upper).contains(&sum(terms, products, x))
        }
        Condition::Indicator { vertex, side, terms, lower, upper } => {
            x[*vertex as usize] != f64::from(*side)
                || (*lower..=*upper).contains(&sum(terms, &[], x))
        }
        Condition::Sos1 { vertices } => {
            vertices.iter().filter(|&&v| x[v as usize] != 0.0).count() < 2
        }
        _ => matches!(condition, Condition::Soft { .. }),
    }
}

impl Model {
    /// Vertex 0 is binary.
    fn random(seed: u64) -> Self {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let (vertices, is_binary) = (rng.random_range(2..5u32), rng.random_ratio(1, 5));
        let mut domains = vec![(0, 1); vertices as usize];
        for domain in domains.iter_mut().skip(1).filter(|_| !is_binary) {
            let least = rng.random_range(-4..3);
            *domain = (least, least + rng.random_range(0..7));
        }
        let terms = |rng: &mut Pcg64Mcg| {
            Vec::from_iter((0..vertices).map(|v| (v, f64::from(rng.random_range(-9..=9)))))
        };
        let products = |rng: &mut Pcg64Mcg, most| {
            let count = rng.random_range(0..most);
            random_layers(rng.random(), vertices, count, 1, 9).remove(0)
        };
        let profits = (0..rng.random_range(1..4))
            .map(|_| (products(&mut rng, 4), terms(&mut rng).iter().map(|it| it.1).collect()));
        let profits = profits.collect();
        let conditions = (0..rng.random_range(0..5)).map(|_| {
            let (terms, middle) = (terms(&mut rng), f64::from(rng.random_range(-9..=9)));
            let (lower, upper) =
                [(-OPEN, middle), (middle, OPEN), (middle - 7.0, middle)][rng.random_range(0..3)];
            match rng.random_range(0..5) {
                4 => {
                    let (weight, is_squared) = (f64::from(rng.random_range(0..4)), rng.random());
                    let penalty = Penalty { objective: 0, weight, is_squared };
                    let lower = if rng.random_ratio(1, 4) { upper.min(middle) } else { lower };
                    let products = products(&mut rng, if is_squared { 1 } else { 3 });
                    Condition::Soft { terms, products, lower, upper, penalty }
                }
                0 => Condition::Linear { terms, lower, upper },
                1 => Condition::Quadratic { terms, products: products(&mut rng, 3), lower, upper },
                2 => Condition::Indicator { vertex: 0, side: rng.random(), terms, lower, upper },
                _ => Condition::Sos1 { vertices: (vertices - 2..vertices).collect() },
            }
        });
        let conditions = conditions.collect();
        Self { domains, profits, conditions, divisor: [1.0, 10.0, 3.0][seed as usize % 3] }
    }

    fn problem(&self) -> Problem {
        let mut problem = Problem::new(self.domains.len()).unwrap();
        let divided = |numbers: &mut dyn Iterator<Item = &mut f64>| {
            numbers.for_each(|it| *it /= self.divisor)
        };
        for (mut products, mut linear) in self.profits.clone() {
            divided(&mut products.iter_mut().map(|it| &mut it.2).chain(&mut linear));
            problem.add_quadratic(products, &linear, 0.0, Sense::Maximize).unwrap();
        }
        for mut condition in self.conditions.clone() {
            if let Condition::Soft { penalty, .. } = &mut condition {
                penalty.weight *= if penalty.is_squared { self.divisor } else { 1.0 };
            }
            if let Condition::Quadratic { products, .. } | Condition::Soft { products, .. } =
                &mut condition
            {
                divided(&mut products.iter_mut().map(|it| &mut it.2));
            }
            if let Condition::Linear { terms, lower, upper }
            | Condition::Quadratic { terms, lower, upper, .. }
            | Condition::Soft { terms, lower, upper, .. }
            | Condition::Indicator { terms, lower, upper, .. } = &mut condition
            {
                divided(&mut terms.iter_mut().map(|it| &mut it.1).chain([lower, upper]));
            }
            problem.add_condition(condition).unwrap();
        }
        for (vertex, &(least, most)) in self.domains.iter().enumerate() {
            problem.set_domain(vertex, least, most).unwrap();
        }
        problem
    }

    fn all(&self) -> Vec<Vec<f64>> {
        self.domains.iter().fold(vec![Vec::new()], |heads, &(least, most)| {
            heads
                .iter()
                .flat_map(|head| (least..=most).map(move |x| [head, &[x as f64][..]].concat()))
                .collect()
        })
    }

    fn values(&self, x: &[f64]) -> Vec<f64> {
        let value = |(products, linear): &(Layer, Vec<f64>)| {
            sum(&Vec::from_iter((0..).zip(linear.iter().copied())), products, x)
        };
        let mut values = Vec::from_iter(self.profits.iter().map(value));
        for condition in &self.conditions {
            if let Condition::Soft { terms, products, lower, upper, penalty } = condition {
                let own = sum(terms, products, x);
                let miss = (own - own.clamp(*lower, *upper)).abs();
                values[0] -= penalty.weight * if penalty.is_squared { miss * miss } else { miss };
            }
        }
        values
    }

    fn is_feasible(&self, x: &[f64]) -> bool {
        self.conditions.iter().all(|condition| holds(condition, x))
    }

    /// The members' values in whole numbers, each checked against its solution.
    fn checked(&self, archive: &Archive) -> Vec<Vec<f64>> {
        let solutions = archive.solutions(0..archive.len()).unwrap();
        let members = solutions.outer_iter().zip(archive.objectives().into_outer_iter());
        let check = |(x, reported): (
            moquco::ndarray::ArrayView1<f64>,
            moquco::ndarray::ArrayView1<f64>,
        )| {
            let values = self.values(&x.to_vec());
            assert!(self.is_feasible(&x.to_vec()));
            assert!(values.iter().zip(reported).all(|(a, b)| (a - b * self.divisor).abs() < 1e-9));
            values
        };
        members.map(check).collect()
    }
}

fn finished(task: moquco::Result<Task>) -> moquco::Result<Vec<f64>> {
    task.and_then(|task| task.run(Duration::MAX).and_then(|_| task.result()))
}

#[test]
fn fronts_optima_violations_and_conflicts_are_those_of_enumeration() {
    let mut infeasible = 0;
    for seed in 0..150 {
        let model = Model::random(seed);
        let (problem, all) = (model.problem(), model.all());
        let feasible =
            all.iter().filter(|x| model.is_feasible(x)).map(|x| (model.values(x), Vec::new()));
        let truth = Vec::from_iter(naive_front(feasible.collect()).into_iter().map(|it| it.0));
        let archive =
            solve(&problem, ["method=exact", "method=exact highs=false"][seed as usize % 2]);
        assert_eq!(
            (model.checked(&archive), archive.stop_reason()),
            (truth.clone(), StopReason::Proven),
            "{seed}"
        );
        let method = ["auto", "pga", "sb", "random"][seed as usize % 4];
        let sampled = model.checked(&solve(&problem, &format!("method={method} preferences=10")));
        assert!(method != "auto" || sampled == truth, "{seed}");

        let rows = Array2::from_shape_vec((all.len(), model.domains.len()), all.concat()).unwrap();
        for ((row, index), &amount) in
            problem.solution_violations(rows.view()).unwrap().indexed_iter()
        {
            assert_eq!(amount == 0.0, holds(&model.conditions[index], &all[row]), "{seed}");
        }
        for ((row, k), value) in problem.evaluate_solutions(rows.view()).unwrap().indexed_iter() {
            assert_eq!((value * model.divisor).round(), model.values(&all[row])[k], "{seed}");
        }

        let mut table = Vec::new();
        problem.write_table(&mut table, b',').unwrap();
        let read = moquco::parse_problem(&table, Default::default()).unwrap();
        assert_eq!(
            model.checked(&Archive::from_bytes(&archive.to_bytes().unwrap(), Some(&read)).unwrap()),
            truth
        );

        let (none, conflict) = (params(""), finished(Task::conflict(&problem, &params(""))));
        if let Some(best) = truth.iter().map(|values| values.iter().sum::<f64>()).reduce(f64::max) {
            let ones = Array2::ones((1, model.profits.len()));
            let x = finished(Task::weighted_optima(&problem, ones.view(), &none)).unwrap();
            assert!(
                model.is_feasible(&x) && model.values(&x).iter().sum::<f64>() == best,
                "{seed}"
            );
            assert_eq!(conflict.unwrap_err().kind(), ErrorKind::InvalidArgument);
            continue;
        }
        let marks = conflict.unwrap();
        let named = Vec::from_iter((0..marks.len()).filter(|&index| marks[index] == 1.0));
        let can_hold = |left_out| {
            all.iter()
                .any(|x| named.iter().all(|&it| it == left_out || holds(&model.conditions[it], x)))
        };
        assert!(!can_hold(usize::MAX) && named.iter().all(|&index| can_hold(index)), "{seed}");
        assert!(archive.notes().any(|note| note.contains("each is needed for that: c")));
        infeasible += 1;
    }
    assert!(infeasible > 10);
}

/// Two goods, of which a budget implies the most.
fn goods() -> Problem {
    let mut problem = Problem::new(2).unwrap();
    problem.add_linear(&[1.0, 0.0], 0.0, Sense::Maximize).unwrap();
    problem.add_square(&[0.0, 1.0], -40.0, Sense::Minimize).unwrap();
    problem.add_constraint([(0, 0.3), (1, 0.1)], -OPEN, 3.0).unwrap();
    (0..2).for_each(|vertex| problem.set_domain(vertex, 0, 1 << 53).unwrap());
    problem
}

#[test]
fn an_integer_without_a_bound_is_named() {
    let named = "the variable 0 is an integer without a lower bound";
    let mut open = Problem::new(2).unwrap();
    open.set_domain(0, -(1 << 53), 5).unwrap();
    open.add_linear(&[3.0, 1.0], 0.0, Sense::Maximize).unwrap();
    assert!(solve(&open, "").notes().any(|note| note.starts_with(named)));
    let refusal = |problem: &Problem| moquco::solve(problem, &params("")).unwrap_err();
    let mut with_row = open.clone();
    with_row.add_constraint([(0, 0.3), (1, 0.1)], -OPEN, 3.0).unwrap();
    assert!(refusal(&with_row).to_string().starts_with(named));
    open.add_layer([(0, 1, 1.0)]).unwrap();
    assert_eq!(open.domain(0).unwrap(), (-(1 << 53), 5));
    assert!(refusal(&open).one_based().starts_with("objective 2: "));
}

#[test]
fn rows_close_open_domains_and_fronts_are_written_with_their_values() {
    let (problem, folder) = (goods(), tempfile::tempdir().unwrap());
    assert_eq!([0, 1].map(|vertex| problem.domain(vertex).unwrap()), [(0, 10), (0, 30)]);
    let archive = solve(&problem, "");
    let truth = Array2::from_shape_fn((11, 2), |(row, vertex)| [10 - row, 3 * row][vertex] as f64);
    assert_eq!(
        (archive.solutions(0..11).unwrap(), archive.stop_reason()),
        (truth.clone(), StopReason::Proven)
    );
    for path in ["csv", "json", "moq"].map(|end| folder.path().join(format!("front.{end}"))) {
        archive.write(&path, None).unwrap();
        assert_eq!(
            FrontFile::read_for(&path, &problem).unwrap().solutions_for(&problem).unwrap(),
            truth
        );
        assert_eq!(FrontFile::read(&path).unwrap().values, archive.objectives());
    }
    let sample =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/version-2/goods.moq");
    assert_eq!(Archive::load(&sample, Some(&problem)).unwrap().solutions(0..11).unwrap(), truth);
}

#[test]
fn calls_with_sides_name_the_call_with_solutions() {
    let (mut problem, sides) = (goods(), array![[0, 1]]);
    let (archive, mut starting) = (solve(&problem, ""), params(""));
    starting.set_start_cuts(sides.view()).unwrap();
    for (outcome, words) in [
        (problem.evaluate(sides.view()).map(drop), "evaluate_solutions"),
        (problem.violations(sides.view()).map(drop), "solution_violations"),
        (problem.weighted_optima(array![[1.0, 1.0]].view(), &params("")).map(drop), "the task"),
        (moquco::solve(&problem, &starting).map(drop), "start_solutions"),
        (archive.cuts().map(drop), "use solutions"),
        (archive.solutions(5..12).map(drop), "has 11"),
        (problem.set_domain(0, 2, 1), "in order"),
        (
            problem
                .add_layer([(0, 1, 1.0)])
                .and_then(|()| moquco::solve(&problem, &params("")).map(drop)),
            "needs sides",
        ),
    ] {
        assert!(outcome.clone().unwrap_err().to_string().contains(words), "{outcome:?}");
    }
}

#[test]
fn offers_join_between_runs_and_after_the_end_but_not_during_one() {
    let layers = random_layers(1, 300, 900, 2, 100);
    let problem = problem_of(300, &layers);
    let good = solve(&problem, "work_limit=0.05");
    let (solutions, solver) = (
        good.solutions(0..good.len()).unwrap(),
        Solver::new(&problem, &params("work_limit=0.005")).unwrap(),
    );
    let (early, late) = solutions.view().split_at(moquco::ndarray::Axis(0), good.len() / 2);
    let mut spoilt = early.to_owned();
    spoilt[(1, 7)] = 0.5;
    assert!(solver.offer(spoilt.view()).is_err() && solver.archive().unwrap().is_empty());
    (0..5).for_each(|_| _ = solver.run(Duration::ZERO).unwrap());
    solver.offer(early).unwrap();
    let inside = |own: &Solver| {
        assert_eq!(own.offer(late).unwrap_err().kind(), ErrorKind::Busy);
        ControlFlow::Continue(())
    };
    solver.run_with(Duration::MAX, Duration::ZERO, inside).unwrap();
    let recall = || solver.archive().unwrap().recall(good.objectives(), 0.0).unwrap();
    assert!((0.49..0.9).contains(&recall()));
    solver.offer(late).unwrap();
    assert_eq!(recall(), 1.0);
    assert_is_valid(&solver.archive().unwrap(), &layers);

    let solver = Solver::new(&goods(), &params("method=sb preferences=0")).unwrap();
    solver.offer(array![[10.0, 30.0]].view()).unwrap();
    assert!(solver.archive().unwrap().notes().any(|note| note.contains("1 repaired")));
}
