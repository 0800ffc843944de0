//! The methods that bound by a sampled front, from fronts that are empty, poor or half done.

use super::driving::{AMPLE, front_by, front_of, plain_front, run, values_of};
use crate::exact::block_decomposition::BlockDecomposition;
use crate::exact::bucket_elimination::BucketElimination;
use crate::exact::enumeration::Enumeration;
use crate::exact::russian_doll::RussianDollSearch;
use crate::params::proof_checkpoint::{Assignment, Shard};
use crate::problem::graph::Graph;
use crate::subsolver::prover::Prover;
use crate::support::error::Result;
use crate::support::workers::Workers;
use crate::{Problem, Sense};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::sync::Arc;

/// Ties, zeros, decimals, reals, weights of one sign, and sizes that lie far apart.
fn weight(rng: &mut Pcg64Mcg, kind: u64) -> f64 {
    match kind % 7 {
        0 => rng.random_range(-1..=1).into(),
        1 => f64::from(rng.random_range(-9..=9)) / 10.0,
        2 => rng.random_range(-1.0..1.0) * 1e-200,
        3 => rng.random_range(0..=2).into(),
        4 => rng.random_range(-1.0..1.0) * 10f64.powi(rng.random_range(-6..=6)),
        5 => f64::from(rng.random_range(-3..=3)) * 1e13 + f64::from(rng.random_range(-1..=1)),
        _ => {
            if rng.random_ratio(1, 8) {
                rng.random_range(-1e9..1e9)
            } else {
                0.0
            }
        }
    }
}

/// The seed decides the kind of weights, the number of objectives and whether there are QUBOs.
fn problem_on(pairs: &[(u32, u32)], vertices: usize, seed: u64) -> Result<Problem> {
    let (mut rng, mut problem) = (Pcg64Mcg::seed_from_u64(seed), Problem::new(vertices)?);
    for objective in 0..1 + seed as usize % 4 {
        let kind = if seed.is_multiple_of(5) { rng.random() } else { seed };
        let sense = if rng.random() { Sense::Maximize } else { Sense::Minimize };
        let entries = pairs.iter().map(|&(u, v)| (u, v, weight(&mut rng, kind)));
        match seed.is_multiple_of(3) {
            true => problem.add_qubo(entries, 0.0, sense)?,
            false => {
                problem.add_layer(entries).and_then(|()| problem.set_sense(objective, sense))?
            }
        }
    }
    Ok(problem)
}

fn clique(vertices: std::ops::Range<u32>) -> Vec<(u32, u32)> {
    vertices.clone().flat_map(|u| (vertices.start..u).map(move |v| (u, v))).collect()
}

/// Each of `vertices` hangs from up to three before it.
fn fringe(vertices: std::ops::Range<u32>, seed: u64) -> Vec<(u32, u32)> {
    let mut rng = Pcg64Mcg::seed_from_u64(!seed);
    vertices
        .flat_map(|u| {
            (0..rng.random_range(0..4)).map(|_| (u, rng.random_range(0..u))).collect::<Vec<_>>()
        })
        .collect()
}

/// A few random cuts.
fn poor_cuts(graph: &Graph, seed: u64) -> Vec<u64> {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    (0..seed % 4)
        .map(|_| rng.random::<u64>() >> (65 - graph.vertices) << (64 - graph.vertices))
        .collect()
}

#[test]
fn dolls_agree_with_enumeration_on_dense_cores_with_any_fringe() -> Result<()> {
    let mut proven = 0;
    for seed in 0..420 {
        let core = 6 + seed as u32 % 9;
        let mut problem =
            problem_on(&[clique(0..core), fringe(core..14, seed)].concat(), 14, seed)?;
        if seed.is_multiple_of(11) {
            problem.bound_objective(0, 0.0)?;
        }
        let graph = problem.graph()?;
        let (mut dolls, mut front) = (
            RussianDollSearch::new(&graph, AMPLE, &Assignment::default())?,
            front_of(&poor_cuts(&graph, seed), &graph)?,
        );
        // Zero weights may leave no core.
        if run(&mut dolls, &mut front, &graph, usize::MAX).is_ok() {
            assert_eq!(values_of(&front, &graph)?, plain_front(&graph, graph.vertices), "{seed}");
            proven += 1;
        }
    }
    assert!(proven > 330, "{proven}");
    Ok(())
}

#[test]
fn blocks_agree_with_enumeration() -> Result<()> {
    let mut split = 0;
    for seed in 0..60 {
        let pairs = [clique(0..6), clique(5 + seed as u32 % 2..12), fringe(12..15, seed)].concat();
        let graph = problem_on(&pairs, 15, seed)?.graph()?;
        if let Some(mut blocks) = BlockDecomposition::new(&graph, AMPLE)? {
            let mut front = front_of(&poor_cuts(&graph, seed), &graph)?;
            run(&mut blocks, &mut front, &graph, usize::MAX)?;
            assert_eq!(values_of(&front, &graph)?, plain_front(&graph, graph.vertices), "{seed}");
            split += 1;
        }
    }
    assert!(split > 10, "{split}");
    Ok(())
}

/// Each shard is stopped again and again, and goes on from its proof checkpoint and its members alone.
#[test]
fn shards_that_resume_from_bookmarks_cover_the_front() -> Result<()> {
    let mut resumed = 0;
    for seed in 0..24 {
        let mut problem = problem_on(&clique(0..21), 40, 7 * seed + seed % 2)?;
        if seed % 4 == 1 {
            problem.add_constraint(
                (0..21).map(|vertex| (vertex, f64::from(1 + vertex % 3))),
                12.0,
                19.0,
            )?;
        }
        let (graph, count) = (problem.graph()?, 1 + seed % 3);
        let mut all = Vec::new();
        for index in 0..count {
            let (mut assignment, mut cuts) =
                (Assignment { shard: Shard { index, count }, proof_checkpoint: None }, Vec::new());
            for steps in 4.. {
                let (mut dolls, mut front) =
                    (RussianDollSearch::new(&graph, AMPLE, &assignment)?, front_of(&cuts, &graph)?);
                let is_done = run(&mut dolls, &mut front, &graph, steps)?;
                cuts = front.members(usize::MAX, &Workers::new(1))?.cuts;
                if is_done {
                    break;
                }
                let saved =
                    serde_json::to_string(&dolls.proof_checkpoint()).expect("it is plain data");
                assignment.proof_checkpoint =
                    serde_json::from_str::<Option<_>>(&saved).expect("it reads back").map(Arc::new);
                resumed += usize::from(saved.contains("\"branches\":["));
            }
            all.extend(cuts);
        }
        let small = Graph { vertices: 22, ..Graph::clone(&graph) };
        let expected = front_by(Enumeration::new(&small, AMPLE, &Assignment::default())?, &small)?;
        assert_eq!(values_of(&front_of(&all, &graph)?, &graph)?, expected, "{seed}");
    }
    assert!(resumed > 20, "{resumed}");
    Ok(())
}

#[test]
fn elimination_finds_what_a_sampled_front_lacks_with_less_work() -> Result<()> {
    let grid: Vec<_> = (0..49)
        .flat_map(|v| [(v % 7 > 0).then(|| (v - 1, v)), (v >= 7).then(|| (v - 7, v))])
        .flatten()
        .collect();
    let mut steps = [0, 0];
    for seed in [1, 2, 14, 22, 29, 37, 58, 61] {
        let graph = problem_on(&grid, 49, seed)?.graph()?;
        let mut fronts = [front_of(&[], &graph)?, front_of(&[], &graph)?];
        for (round, steps) in steps.iter_mut().enumerate() {
            let cuts = fronts[0].members(usize::MAX, &Workers::new(1))?.cuts;
            fronts[round] = front_of(&Vec::from_iter(cuts.into_iter().step_by(3)), &graph)?;
            let mut elimination = BucketElimination::new(&graph, AMPLE)?;
            while !run(&mut elimination, &mut fronts[round], &graph, 1)? {
                *steps += 1;
            }
        }
        assert_eq!(values_of(&fronts[1], &graph)?, values_of(&fronts[0], &graph)?, "{seed}");
    }
    assert!(steps[1] < steps[0], "{steps:?}");
    Ok(())
}
