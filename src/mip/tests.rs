//! The formulation, the bounds and the prover, against enumeration of the bits.

use super::formulation::Formulation;
use super::relaxation::Relaxation;
use crate::pareto::front::Front;
use crate::pareto::weighted_sum;
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::support::interrupt::Interrupt;
use crate::support::workers::Workers;
use crate::{Problem, Result, Sense};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::sync::Arc;

/// Its rows pass within one unit of a known point. In some, the coefficients are far too large for HiGHS's
/// tolerances to see that unit.
fn random_graph(seed: u64, products: usize) -> Result<Arc<Graph>> {
    let (mut rng, mut problem) = (Pcg64Mcg::seed_from_u64(seed), Problem::new(7)?);
    let size = [3, 30, 100_000_000, 1_000_000_000_000i64][seed as usize % 4];
    let mut point = Vec::new();
    for vertex in 0..7 {
        let (least, width) = if vertex < 2 { (rng.random_range(-4..2), 6) } else { (0, 1) };
        problem.set_domain(vertex, least, least + width)?;
        point.push(rng.random_range(least..=least + width) as f64);
    }
    let draw =
        |rng: &mut Pcg64Mcg| Vec::from_iter((0..7).map(|_| rng.random_range(-size..=size) as f64));
    for _ in 0..rng.random_range(1..5) {
        let entries = Vec::from_iter((0..products as u32).map(|u| (u + 2, 6, draw(&mut rng)[0])));
        problem.add_quadratic(entries, &draw(&mut rng), 0.0, Sense::Minimize)?;
    }
    for _ in 0..rng.random_range(1..5) {
        let row = draw(&mut rng);
        let sum = row.iter().zip(&point).map(|(a, x)| a * x).sum::<f64>()
            + f64::from(rng.random_range(-1..=1));
        let lower = if rng.random_ratio(1, 4) { sum - 1.0 } else { f64::NEG_INFINITY };
        problem.add_constraint((0..).zip(row), lower, sum)?;
    }
    if rng.random_ratio(1, 3) {
        problem.bound_objective(0, 0.0)?;
    }
    problem.graph()
}

/// The feasible cuts, with their values.
fn enumerated(graph: &Graph) -> impl Iterator<Item = ([u64; 1], Vec<i64>)> {
    let cuts = (0..1 << (graph.vertices - 1)).map(|code: u64| [code << (64 - graph.vertices)]);
    let points =
        cuts.filter(|cut| graph.rows.hold_for(cut)).map(|cut| (cut, graph.evaluate(&cut).unwrap()));
    points.filter(|(_, values)| values.iter().enumerate().all(|(k, &it)| it >= graph.floor(k)))
}

#[test]
fn the_program_has_the_integers_and_its_bound_holds() -> Result<()> {
    let mut tight = 0;
    for seed in 0..80 {
        let graph = random_graph(seed, seed as usize % 3)?;
        let formulation = Formulation::new(&graph)?;
        let program = &formulation.program;
        assert!(
            seed % 4 < 2 || program.domains.iter().filter(|it| it[1] - it[0] == 6).count() == 2
        );
        let weights = Vec::from_iter(program.typical_costs().map(f64::recip));
        let mut relaxation = Relaxation::new(program.clone(), &weights)?;
        while !relaxation.advance(Interrupt::default(), &mut 0.0)? {}
        for (cut, values) in enumerated(&graph) {
            let (solution, mut back) =
                (formulation.solution_of(&cut)?, Front::new(values.len(), 1).no_points());
            formulation.add_cut(&solution, &graph, &mut back)?;
            assert_eq!(
                (program.evaluate(&solution).as_ref(), &back.values),
                (Some(&values), &values)
            );
            let (sum, mut domains) = (weighted_sum(&weights, &values), program.domains.clone());
            assert!(sum <= relaxation.optimum.bound, "{seed}");
            relaxation.optimum.fix_by_reduced_costs(sum, &mut domains, &mut Vec::new())?;
            assert!(domains.iter().zip(&solution).all(|(own, x)| (own[0]..=own[1]).contains(x)));
            tight += usize::from(domains != program.domains);
        }
    }
    assert!(tight > 100);
    Ok(())
}

#[test]
fn the_prover_finds_the_whole_front_at_any_scale() -> Result<()> {
    let (workers, mut empty) = (Workers::new(1), 0);
    for seed in 0..200 {
        let graph = &*random_graph(seed, 0)?;
        let context =
            Context { graph, workers: &workers, interrupt: Interrupt::default(), epoch: 1 << 20 };
        let [mut front, mut truth] =
            [(); 2].map(|()| Front::new(graph.objectives(), 1).with_floors(graph.floors.clone()));
        for (cut, values) in enumerated(graph) {
            truth.absorb(&truth.admitted(&values, &cut)?, &workers)?;
        }
        let Some(mut prover) = super::prover(graph, ProofBudget::within(None, 1, 1 << 30)) else {
            assert!(graph.rows.are_contradictory());
            continue;
        };
        while !prover.advance(&mut front, &context, true)?.is_done {}
        let [own, all] =
            [&front, &truth].map(|it| it.members(usize::MAX, &workers).unwrap().values);
        assert_eq!(own, all, "{seed}");
        empty += usize::from(all.is_empty());
    }
    assert!((5..100).contains(&empty));
    Ok(())
}
