//! Add-and-drop moves for set packing and independent sets: a vertex is chosen, and its rivals are dropped.

use super::tabu_loop::{Construct, Neighbourhood, Round, Walk};
use crate::heuristics::multi_start::SearchRun;
use crate::heuristics::region::Region;
use crate::heuristics::tabu_selection::TabuSelection;
use crate::presolve::structure::SetSystem;
use crate::problem::cuts;
use crate::problem::row_format::BLOCK;
use crate::subsolver::weight_sampler::within;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use rand::RngExt;
use std::ops::Range;

/// Each round draws these. The last two are shares of the region.
const REGION: Range<f64> = 512.0..8192.0;
const PATIENCE: Range<f64> = 0.2..4.0;
const TENURE: Range<f64> = 0.02..0.1;
const RANDOM_ONE_IN: u32 = 100;

#[derive(Default)]
pub struct AddDrop {
    region: Region,
    /// For each member of the region: the weighted gain of its move, and the step from which that is
    /// not tabu. Both are padded to whole blocks.
    gains: Vec<f32>,
    free_from: Vec<i32>,
    /// For each chosen vertex, the gain of dropping it that its rivals' moves include. A quadratic
    /// objective makes that stale, which only misleads the choice.
    charges: Vec<f32>,
    flips: Vec<u32>,
}

fn model<'a>(run: &SearchRun<'a>) -> &'a (SetSystem, Lists<u32>) {
    run.search.structure.packing.as_ref().expect("it runs only on a packing")
}

/// A chosen vertex is dropped by itself only if that gains.
#[inline(always)]
fn lone_drop(gain: f32) -> f32 {
    if gain > 0.0 { gain } else { f32::MIN }
}

impl AddDrop {
    #[inline(always)]
    fn consider(
        &mut self,
        place: usize,
        walk: &mut Walk,
        run: &mut SearchRun,
        objectives: usize,
    ) -> Result<()> {
        let ((cliques, conflicts), vertex) = (model(run), self.region.members[place]);
        let is_chosen = |rival: &&u32| cliques.is_chosen(&walk.evaluator.cut, **rival as usize);
        self.flips.clear();
        self.flips.extend(conflicts[vertex as usize].iter().filter(is_chosen));
        self.flips.push(vertex);
        run.count(2.0 * conflicts[vertex as usize].len() as f64);
        let is_tabu = self.free_from[place] > walk.step;
        if !walk.consider((&self.flips, place, is_tabu), run, objectives)? {
            self.free_from[place] = walk.step + 1 + walk.round.longest_tenure as i32;
        }
        Ok(())
    }
}

/// Chooses vertices by their gain for each vertex that they rule out.
fn greedy(walk: &mut Walk, run: &mut SearchRun) -> Result<Vec<u64>> {
    let (graph, (cliques, conflicts)) = (run.search.context.graph, model(run));
    let mut cut = cliques.empty_cut()?;
    walk.evaluator.set(&cut, graph, run.search.adjacency)?;
    let ratio = |vertex: usize| {
        walk.evaluator.gain(vertex, walk.direction.factors()) / (1 + conflicts[vertex].len()) as f64
    };
    let mut order = memory::collect((1..graph.vertices).map(|vertex| (ratio(vertex), vertex)))?;
    order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    for &(_, vertex) in order.iter().take_while(|it| it.0 > 0.0) {
        if !conflicts[vertex].iter().any(|&rival| cliques.is_chosen(&cut, rival as usize)) {
            cuts::flip(&mut cut, vertex);
        }
    }
    run.count(
        walk.evaluator.format.setting_cost() + (60 * order.len() + conflicts.items.len()) as f64,
    );
    Ok(cut)
}

impl Neighbourhood for AddDrop {
    const CONSTRUCT: Option<Construct> = Some(greedy);

    fn begin_round(&mut self, walk: &Walk, run: &mut SearchRun) -> Result<Round> {
        let (graph, (cliques, conflicts)) = (run.search.context.graph, model(run));
        let (evaluator, factors) = (&walk.evaluator, walk.direction.factors());
        let size = (within(REGION, run.rng()) as usize).min(graph.vertices);
        let rivals = |vertex: usize| conflicts[vertex].iter().copied();
        let mut visits = self.region.grow((size, graph.vertices), rivals, run.rng())?;
        if self.charges.is_empty() {
            self.charges = memory::filled(graph.vertices, 0.0)?;
            self.flips = memory::with_capacity(graph.vertices)?;
        }
        self.gains = vec![f32::MIN; size.next_multiple_of(BLOCK)];
        self.free_from = vec![0; self.gains.len()];
        for (own, &vertex) in self.gains.iter_mut().zip(&self.region.members).filter(|it| *it.1 > 0)
        {
            let vertex = vertex as usize;
            *own = evaluator.gain(vertex, factors) as f32;
            if cliques.is_chosen(&evaluator.cut, vertex) {
                (self.charges[vertex], *own) = (*own, lone_drop(*own));
                continue;
            }
            for rival in rivals(vertex).map(|rival| rival as usize) {
                if cliques.is_chosen(&evaluator.cut, rival) {
                    self.charges[rival] = evaluator.gain(rival, factors) as f32;
                    *own += self.charges[rival];
                }
            }
            visits += 2 + conflicts[vertex].len();
        }
        run.count(5.0 * visits as f64);
        Ok(Round {
            kicks: 0,
            patience: (size as f64 * within(PATIENCE, run.rng())) as usize + 1,
            longest_tenure: (size as f64 * within(TENURE, run.rng())) as usize + 3,
            checks_rows: cliques.rows.len() < graph.rows.len(),
        })
    }

    #[inline(always)]
    fn list(&mut self, walk: &mut Walk, run: &mut SearchRun, objectives: usize) -> Result<()> {
        let (random, blocks) = (run.rng().random::<u64>(), self.gains.len() / BLOCK);
        if ((random >> 32) as u32).is_multiple_of(RANDOM_ONE_IN) {
            let place = run.rng().random_range(0..self.region.members.len() as u32) as usize;
            if self.gains[place] > f32::MIN {
                return self.consider(place, walk, run, objectives);
            }
        }
        let (mut choice, threshold) =
            (TabuSelection::new(blocks, walk.step, random as u32), walk.threshold() as f32);
        let (gains, free_from) = (self.gains.as_chunks().0, self.free_from.as_chunks().0);
        let mut highest = [f32::MIN; BLOCK];
        for (block, (&gains, free_from)) in gains.iter().zip(free_from).enumerate() {
            choice.take(block, gains, free_from);
            for lane in 0..BLOCK {
                highest[lane] =
                    if gains[lane] > highest[lane] { gains[lane] } else { highest[lane] };
            }
        }
        run.count(30.0 + 2.0 * blocks as f64);
        let best = choice.place().filter(|&place| self.gains[place] > f32::MIN);
        best.map_or(Ok(()), |place| self.consider(place, walk, run, objectives))?;
        for lane in (0..BLOCK).filter(|&lane| highest[lane] > threshold) {
            for place in (0..blocks).map(|block| block * BLOCK + lane) {
                if self.gains[place] > threshold && Some(place) != best {
                    self.consider(place, walk, run, objectives)?;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn follow(&mut self, _: usize, walk: &Walk, run: &mut SearchRun, objectives: usize) {
        let ((cliques, conflicts), adjacency) = (model(run), run.search.adjacency);
        let (evaluator, factors) = (&walk.evaluator, &walk.direction.factors()[..objectives]);
        let Self { region, gains, free_from, charges, .. } = self;
        for vertex in walk.choice.flips.iter().map(|&vertex| vertex as usize) {
            for (other, weight) in adjacency.of(vertex, factors) {
                if let Some(gain) = gains.get_mut(region.place(other)) {
                    *gain += 2.0 * weight as f32 * evaluator.spins[vertex] * evaluator.spins[other];
                }
            }
            let (own, is_chosen) =
                (evaluator.gain(vertex, factors) as f32, cliques.is_chosen(&evaluator.cut, vertex));
            let change = if is_chosen { own } else { -charges[vertex] };
            charges[vertex] = own;
            for &rival in &conflicts[vertex] {
                gains
                    .get_mut(region.place(rival as usize))
                    .into_iter()
                    .for_each(|it| *it += change);
            }
            if let Some(gain) = gains.get_mut(region.place(vertex)) {
                *gain = if is_chosen { lone_drop(own) } else { own };
                free_from[region.place(vertex)] = walk.free_from[vertex];
            }
            run.count(10.0 + 1.5 * (conflicts[vertex].len() + 2 * adjacency.degree(vertex)) as f64);
        }
    }
}
