//! Swaps as a neighbourhood, for rows of any kind.

use super::tabu_loop::{Neighbourhood, Round, Walk, offer};
use crate::heuristics::multi_start::SearchRun;
use crate::heuristics::swap_generator::{SwapGenerator, SwapRequest};
use crate::problem::cuts;
use crate::subsolver::weight_sampler::within;
use crate::support::error::Result;
use rand::RngExt;
use std::ops::Range;

/// Each round draws these. The tenure is a share of the vertices on the smaller side.
pub const BREADTH: Range<f64> = 16.0..512.0;
pub const PATIENCE: Range<f64> = 4.0..64.0;
const TENURE: Range<f64> = 0.05..0.3;
const LONGEST_TENURE: f64 = 30.0;

#[derive(Default)]
pub struct Swaps {
    generator: SwapGenerator,
    breadth: f32,
}

impl Neighbourhood for Swaps {
    fn begin_round(&mut self, walk: &Walk, run: &mut SearchRun) -> Result<Round> {
        let (graph, cut) = (run.search.context.graph, &walk.evaluator.cut);
        self.generator.activities.set(&graph.rows, cut)?;
        self.breadth = within(BREADTH, run.rng()) as f32;
        let ones = cut.iter().map(|word| word.count_ones() as usize).sum::<usize>();
        let tenure = ones.min(graph.vertices - ones) as f64 * within(TENURE, run.rng());
        Ok(Round {
            patience: within(PATIENCE, run.rng()) as usize,
            longest_tenure: 2 + tenure.min(LONGEST_TENURE) as usize,
            ..Round::default()
        })
    }

    fn list(&mut self, walk: &mut Walk, run: &mut SearchRun, _: usize) -> Result<()> {
        let Walk { evaluator, direction, free_from, step, choice, .. } = walk;
        let (factors, salt) = (direction.factors(), run.rng().random());
        let work = self.generator.list(
            SwapRequest { evaluator, factors, breadth: self.breadth, salt },
            run.search,
            |vertex| free_from[vertex] > *step,
            // Listing a swap costs more than offering it.
            |flips, values| {
                choice.take((flips, 0, false), values, evaluator, factors);
                offer(flips, values, evaluator, run)
            },
        )?;
        run.count(work);
        Ok(())
    }

    fn follow(&mut self, _: usize, walk: &Walk, run: &mut SearchRun, _: usize) {
        let (rows, cut) = (&run.search.context.graph.rows, &walk.evaluator.cut);
        for vertex in walk.choice.flips.iter().map(|&vertex| vertex as usize) {
            self.generator.activities.flip(rows, vertex, -cuts::flip_sign(cut, vertex));
        }
        debug_assert!(self.generator.activities.are_of(rows, cut));
    }
}
