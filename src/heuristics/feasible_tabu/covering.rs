//! Drop-and-add moves for set covering: a vertex is dropped, its rows are covered again by the greedy
//! rule (Chvátal 1979), and the vertices that this makes redundant are dropped too.

use super::tabu_loop::{Construct, Neighbourhood, Round, Walk};
use crate::heuristics::multi_start::SearchRun;
use crate::heuristics::region::Region;
use crate::presolve::structure::SetSystem;
use crate::subsolver::weight_sampler::within;
use crate::support::error::Result;
use crate::support::memory;
use rand::RngExt;
use std::ops::Range;

/// Each round draws these. A step lists one move for each of a sample of the region's rows.
const REGION: Range<f64> = 64.0..1024.0;
const SAMPLE: Range<f64> = 6.0..40.0;
const PATIENCE: Range<f64> = 8.0..100.0;
const TENURE: Range<f64> = 1.0..6.0;

#[derive(Default)]
pub struct DropAdd {
    region: Region,
    sample: usize,
    /// For each row: how many chosen vertices it has, and the exclusive or of their numbers.
    covers: Vec<(u32, u32)>,
    /// For each vertex, the uncovered rows that it has. They are zero between two choices.
    tallies: Vec<u32>,
    /// The move in the making, and the vertices that it may have made redundant.
    flips: Vec<u32>,
    suspects: Vec<(f64, u32)>,
    visits: usize,
}

fn model<'a>(run: &SearchRun<'a>) -> &'a SetSystem {
    run.search.structure.covering.as_ref().expect("it runs only on a covering")
}

impl DropAdd {
    #[inline(always)]
    fn count(&mut self, model: &SetSystem, vertex: u32, is_chosen: bool) {
        for &row in &model.columns[vertex as usize] {
            let (count, sum) = &mut self.covers[row as usize];
            (*count, *sum) = (if is_chosen { *count + 1 } else { *count - 1 }, *sum ^ vertex);
        }
        self.visits += 4 + model.columns[vertex as usize].len();
    }

    /// The vertex that loses least for each row that it covers, of those which `dropped` has left open.
    #[inline(always)]
    fn cheapest(
        &mut self,
        model: &SetSystem,
        dropped: u32,
        walk: &Walk,
        factors: &[f64],
    ) -> Option<u32> {
        let open =
            model.columns[dropped as usize].iter().filter(|&&it| self.covers[it as usize].0 == 0);
        let candidates = open.flat_map(|&row| &model.rows[row as usize]);
        candidates.clone().for_each(|&vertex| self.tallies[vertex as usize] += 1);
        let (mut best, mut most) = (None, f64::MIN);
        candidates.for_each(|&vertex| {
            let tally = std::mem::take(&mut self.tallies[vertex as usize]);
            if tally > 0 {
                let gain = walk.evaluator.gain(vertex as usize, factors) / f64::from(tally);
                if gain > most && vertex != dropped && !walk.is_tabu(vertex) {
                    (best, most) = (Some(vertex), gain);
                }
            }
            self.visits += 3;
        });
        best
    }

    /// Lists the flips of the move that drops this vertex, and says whether they cover every row.
    #[inline(always)]
    fn replace(
        &mut self,
        model: &SetSystem,
        dropped: u32,
        walk: &Walk,
        factors: &[f64],
    ) -> Result<bool> {
        self.flips.clear();
        self.flips.push(dropped);
        self.count(model, dropped, false);
        while let Some(added) = self.cheapest(model, dropped, walk, factors) {
            for &row in &model.columns[added as usize] {
                if let (1, owner) = self.covers[row as usize] {
                    memory::push(&mut self.suspects, (0.0, owner))?;
                }
            }
            self.flips.push(added);
            self.count(model, added, true);
        }
        let has = |covers: &[(u32, u32)], vertex: u32, least| {
            model.columns[vertex as usize].iter().all(|&row| covers[row as usize].0 >= least)
        };
        let is_covered = has(&self.covers, dropped, 1);
        self.visits += 5 * self.suspects.len();
        self.suspects.retain(|it| has(&self.covers, it.1, 2));
        self.suspects.iter_mut().for_each(|it| it.0 = walk.evaluator.gain(it.1 as usize, factors));
        self.suspects.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        while let Some((gain, vertex)) = self.suspects.pop() {
            if gain >= 0.0 && !self.flips.contains(&vertex) && has(&self.covers, vertex, 2) {
                self.flips.push(vertex);
                self.count(model, vertex, false);
            }
        }
        for place in (0..self.flips.len()).rev() {
            let vertex = self.flips[place];
            self.count(model, vertex, model.is_chosen(&walk.evaluator.cut, vertex as usize));
        }
        Ok(is_covered)
    }
}

impl Neighbourhood for DropAdd {
    /// Repairing the empty cover is the greedy rule.
    const CONSTRUCT: Option<Construct> = Some(|_, run| model(run).empty_cut());

    fn begin_round(&mut self, walk: &Walk, run: &mut SearchRun) -> Result<Round> {
        let (graph, model) = (run.search.context.graph, model(run));
        let size = within(REGION, run.rng()) as usize;
        let neighbours = |row: usize| {
            model.rows[row].iter().flat_map(|&it| &model.columns[it as usize]).copied()
        };
        self.visits = self.region.grow((size, model.rows.len()), neighbours, run.rng())?;
        self.covers = memory::filled(model.rows.len(), (0, 0))?;
        if self.tallies.is_empty() {
            self.tallies = memory::filled(graph.vertices, 0)?;
            self.flips = memory::with_capacity(graph.vertices)?;
        }
        for vertex in (0..graph.vertices).filter(|&it| model.is_chosen(&walk.evaluator.cut, it)) {
            self.count(model, vertex as u32, true);
        }
        run.count(graph.vertices as f64);
        let [sample, patience, longest_tenure] =
            [SAMPLE, PATIENCE, TENURE].map(|range| within(range, run.rng()) as usize);
        self.sample = sample;
        let checks_rows = model.rows.len() < graph.rows.len();
        Ok(Round { kicks: 0, patience, longest_tenure, checks_rows })
    }

    #[inline(always)]
    fn list(&mut self, walk: &mut Walk, run: &mut SearchRun, objectives: usize) -> Result<()> {
        let model = model(run);
        for _ in 0..self.sample {
            let place = run.rng().random_range(0..self.region.members.len() as u32);
            let row = self.region.members[place as usize] as usize;
            let dropped = match self.covers[row] {
                (1, owner) => Some(owner),
                (count, _) => (model.rows[row].iter().copied())
                    .filter(|&it| model.is_chosen(&walk.evaluator.cut, it as usize))
                    .nth(run.rng().random_range(0..count) as usize),
            };
            let Some(dropped) = dropped.filter(|&it| !walk.is_tabu(it)) else { continue };
            if self.replace(model, dropped, walk, &walk.direction.factors()[..objectives])? {
                walk.consider((&self.flips, 0, false), run, objectives)?;
            }
        }
        run.count(std::mem::take(&mut self.visits) as f64 + 30.0 * self.sample as f64);
        Ok(())
    }

    #[inline(always)]
    fn follow(&mut self, _: usize, walk: &Walk, run: &mut SearchRun, _: usize) {
        let model = model(run);
        for &vertex in &walk.choice.flips {
            self.count(model, vertex, model.is_chosen(&walk.evaluator.cut, vertex as usize));
        }
    }
}
