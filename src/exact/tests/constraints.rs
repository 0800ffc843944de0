//! Each method by itself against enumeration, with no front to start from and no limit to fall back at.

use super::driving::{AMPLE, front_by};
use crate::exact::backtracking::Backtracking;
use crate::exact::bucket_elimination::BucketElimination;
use crate::exact::enumeration::Enumeration;
use crate::exact::russian_doll::RussianDollSearch;
use crate::exact::search_zones::ZoneSearch;
use crate::params::proof_checkpoint::Assignment;
use crate::support::error::Result;
use crate::{Problem, Sense};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn random_problem(rng: &mut Pcg64Mcg, is_linear: bool) -> Result<Problem> {
    let (vertices, size) =
        (rng.random_range(2..17), [1, 9, 1_000_000_000_000i64][rng.random_range(0..3)]);
    let (mut problem, is_cut) = (Problem::new(vertices as usize)?, rng.random());
    let ends: Vec<_> = (0..vertices).map(|u| (u, rng.random_range(0..vertices))).collect();
    for _ in 0..rng.random_range(1..5) {
        let entries = ends.iter().map(|&(u, v)| {
            (u, if is_linear { u } else { v }, rng.random_range(-size..=size) as f64)
        });
        match is_cut && !is_linear {
            true => problem.add_layer(entries)?,
            false => problem.add_qubo(entries, 0.0, Sense::Minimize)?,
        }
    }
    let hidden = ndarray::Array2::from_shape_fn((1, vertices as usize), |_| rng.random_range(0..2));
    for _ in 0..rng.random_range(1..4) {
        let (share, size) = (rng.random_range(1..=4), [1, 1, 4, 1000][rng.random_range(0..4)]);
        let mut terms: Vec<_> = (0..vertices)
            .map(|v| (v, f64::from(rng.random_range(1 - size..=size).max(-size / 2))))
            .collect();
        terms.retain(|_| rng.random_ratio(share, 4));
        let sum: f64 = terms.iter().map(|&(v, a)| a * f64::from(hidden[(0, v as usize)])).sum();
        let half = terms.iter().map(|term| term.1).sum::<f64>() / 2.0;
        let choices = [
            [sum, sum],
            [sum + 1.0, sum + 1.0],
            [sum, f64::INFINITY],
            [f64::NEG_INFINITY, sum],
            [half - 0.5, half + 0.5],
        ];
        let [lower, upper] = choices[rng.random_range(0..choices.len())];
        problem.add_constraint(terms, lower, upper)?;
    }
    if rng.random_ratio(1, 3) {
        problem.bound_objective(0, problem.evaluate(hidden.view())?[(0, 0)])?;
    }
    Ok(problem)
}

#[test]
fn every_method_agrees_with_enumeration_under_constraints() -> Result<()> {
    let (mut empty, mut eliminated, mut branched) = (0, 0, 0);
    for seed in 0..1500 {
        let graph = random_problem(&mut Pcg64Mcg::seed_from_u64(seed), seed % 2 == 0)?.graph()?;
        if graph.rows.are_contradictory() {
            continue;
        }
        let expected = front_by(Enumeration::new(&graph, AMPLE, &Assignment::default())?, &graph)?;
        empty += usize::from(expected.is_empty());
        assert_eq!(front_by(Backtracking::new(&graph, AMPLE)?, &graph)?, expected, "{seed}");
        if let Ok(elimination) = BucketElimination::new(&graph, AMPLE) {
            assert_eq!(front_by(elimination, &graph)?, expected, "{seed}");
            eliminated += 1;
        }
        if let Ok(found) =
            front_by(RussianDollSearch::new(&graph, AMPLE, &Assignment::default())?, &graph)
        {
            assert_eq!(found, expected, "{seed}");
            branched += 1;
        }
        match front_by(ZoneSearch::new(&graph, AMPLE)?, &graph) {
            Ok(found) => assert_eq!(found, expected, "{seed}"),
            Err(_) => assert!(
                !(graph.is_linear() || expected.is_empty() && graph.floors.is_empty()),
                "{seed}"
            ),
        }
    }
    assert!(empty > 30 && eliminated > 1000 && branched > 700, "{empty} {eliminated} {branched}");
    Ok(())
}
