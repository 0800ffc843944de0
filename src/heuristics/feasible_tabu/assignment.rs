//! Exchanges for assignments, with a table of gains (after Taillard 1991): two places trade their items.
//!
//! An exchange is four flips, or two if a place is empty. Its gain is theirs, which the evaluator has, and
//! a correction for the edges among them, which changes only when one of the two places does.

use super::tabu_loop::{Neighbourhood, Round, Walk};
use crate::heuristics::multi_start::SearchRun;
use crate::heuristics::region::Region;
use crate::presolve::structure::{Assignment, Literal};
use crate::subsolver::weight_sampler::within;
use crate::support::error::Result;
use rand::RngExt;
use std::ops::Range;

/// Each round draws these. The last three are shares of the places in the table.
const PLACES: Range<f64> = 32.0..128.0;
const KICKS: Range<f64> = 0.06..1.5;
const PATIENCE: Range<f64> = 0.8..16.0;
const TENURE: Range<f64> = 0.8..4.0;
/// These stand for the vertex of an empty place's item, and of an item that may not go to a place.
const EMPTY: u32 = 0;
const BARRED: u32 = u32::MAX;
/// The pairs among the flips of an exchange. Only the first two share neither an item nor a place.
const PAIRS: [[usize; 2]; 6] = [[0, 2], [1, 3], [0, 1], [0, 3], [1, 2], [2, 3]];

#[derive(Default)]
pub struct Exchanges {
    region: Region,
    size: usize,
    /// Places × places: the vertex that puts the item of the first at the second, and its weighted gain.
    vertices: Vec<u32>,
    gains: Vec<f64>,
    /// Places × places, above the diagonal.
    corrections: Vec<f64>,
}

fn model<'a>(run: &SearchRun<'a>) -> &'a Assignment {
    run.search.structure.assignment.as_ref().expect("it runs only on an assignment")
}

impl Exchanges {
    /// The flips of an exchange and their number, unless it is barred.
    #[inline(always)]
    fn flips(&self, a: usize, b: usize) -> Option<([u32; 4], usize)> {
        let vertex = |from: usize, to: usize| self.vertices[from * self.size + to];
        match [vertex(a, a), vertex(a, b), vertex(b, b), vertex(b, a)] {
            flips if flips.contains(&BARRED) => None,
            [EMPTY, _, EMPTY, _] => None,
            [EMPTY, _, off, on] | [off, on, EMPTY, _] => Some(([off, on, EMPTY, EMPTY], 2)),
            flips => Some((flips, 4)),
        }
    }

    #[inline(always)]
    fn correct(&mut self, [a, b]: [usize; 2], walk: &Walk, run: &mut SearchRun, factors: &[f64]) {
        let (adjacency, spins) = (run.search.adjacency, &walk.evaluator.spins);
        let pairs = if model(run).has_inner_edges { &PAIRS[..] } else { &PAIRS[..2] };
        let (flips, len) = self.flips(a, b).unwrap_or_default();
        let mut sum = if len > 0 { 0.0 } else { f64::NEG_INFINITY };
        for pair in pairs.iter().filter(|pair| pair[1] < len) {
            let (u, v) = (flips[pair[0]] as usize, flips[pair[1]] as usize);
            let Some(weights) = adjacency.between(u, v, factors.len()) else { continue };
            for (weight, factor) in weights.zip(factors) {
                sum -= weight as f64 * factor * f64::from(2.0 * spins[u] * spins[v]);
            }
        }
        self.corrections[a.min(b) * self.size + a.max(b)] = sum;
        run.count(8.0 * pairs.len() as f64);
    }

    #[inline(always)]
    fn consider(
        &self,
        [a, b]: [usize; 2],
        walk: &mut Walk,
        run: &mut SearchRun,
        objectives: usize,
    ) -> Result<()> {
        let Some((flips, len)) = self.flips(a, b) else { return Ok(()) };
        let is_tabu = walk.is_tabu(flips[1]) && walk.is_tabu(flips[len - 1]);
        walk.consider((&flips[..len], a * self.size + b, is_tabu), run, objectives).map(drop)
    }
}

impl Neighbourhood for Exchanges {
    fn begin_round(&mut self, walk: &Walk, run: &mut SearchRun) -> Result<Round> {
        let model = model(run);
        let size = (within(PLACES, run.rng()) as usize).min(model.places);
        let stride = run.rng().random_range(1..model.places as u32);
        let next = |place: usize| Some((place as u32 + stride) % model.places as u32);
        self.region.grow((size, model.places), next, run.rng())?;
        let is_true =
            |cell: &Option<Literal>| cell.is_some_and(|it| it.is_true(&walk.evaluator.cut));
        self.vertices.clear();
        for &from in &self.region.members {
            let item = model.cells_of(from as usize).iter().position(is_true);
            self.vertices.extend(self.region.members.iter().map(|&to| match item {
                Some(item) => model.cells_of(to as usize)[item].map_or(BARRED, |it| it.vertex),
                None => EMPTY,
            }));
        }
        run.count((size * (model.items + size)) as f64);
        (self.size, self.gains, self.corrections) =
            (size, vec![0.0; size * size], vec![0.0; size * size]);
        for pair in (0..size).flat_map(|a| (a + 1..size).map(move |b| [a, b])) {
            self.correct(pair, walk, run, walk.direction.factors());
        }
        let [kicks, patience, longest_tenure] = [KICKS, PATIENCE, TENURE]
            .map(|share| (size as f64 * within(share, run.rng())) as usize);
        let checks_rows = !model.has_all_rows;
        Ok(Round { kicks, patience: kicks + patience + 2, longest_tenure, checks_rows })
    }

    #[inline(always)]
    fn list(&mut self, walk: &mut Walk, run: &mut SearchRun, objectives: usize) -> Result<()> {
        let (size, factors) = (self.size, &walk.direction.factors()[..objectives]);
        if walk.round.kicks > 0 {
            let [a, b] = [size, size - 1].map(|end| run.rng().random_range(0..end as u32) as usize);
            return self.consider([a, (a + 1 + b) % size], walk, run, objectives);
        }
        for (gain, &vertex) in self.gains.iter_mut().zip(&self.vertices) {
            *gain = match vertex {
                EMPTY | BARRED => 0.0,
                _ => walk.evaluator.gain(vertex as usize, factors),
            };
        }
        run.count((size * size * (2 + objectives)) as f64);
        let (mut best, mut most, threshold) = (None, f64::MIN, walk.threshold());
        for a in 0..size {
            for b in a + 1..size {
                let (gains, [there, back]) = (&self.gains, [a * size + b, b * size + a]);
                let gain = gains[a * size + a] + gains[b * size + b] + gains[there] + gains[back];
                let gain = gain + self.corrections[there];
                let is_tabu =
                    |at: usize| self.vertices[at] == EMPTY || walk.is_tabu(self.vertices[at]);
                if gain <= most.min(threshold) {
                    continue;
                } else if gain > threshold || walk.round.checks_rows && gain > walk.choice.gain {
                    self.consider([a, b], walk, run, objectives)?;
                } else if !(walk.round.checks_rows || is_tabu(there) && is_tabu(back)) {
                    (best, most) = (Some([a, b]), gain);
                }
            }
        }
        best.filter(|_| most > walk.choice.gain)
            .map_or(Ok(()), |it| self.consider(it, walk, run, objectives))
    }

    #[inline(always)]
    fn follow(&mut self, tag: usize, walk: &Walk, run: &mut SearchRun, objectives: usize) {
        let (size, factors) = (self.size, &walk.direction.factors()[..objectives]);
        let (a, b) = (tag / size, tag % size);
        (0..size).for_each(|to| self.vertices.swap(a * size + to, b * size + to));
        for own in [a, b] {
            for other in (0..size).filter(|&other| other != own) {
                self.correct([own, other], walk, run, factors);
            }
        }
    }
}
