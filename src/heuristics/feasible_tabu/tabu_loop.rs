//! The tabu search (Glover 1989) that all neighbourhoods under rows share. It never leaves the feasible cuts.
//!
//! A restart is a series of rounds, each under one weight vector. Every step offers the moves that come
//! near the best cut of the round, and makes the best that is not tabu, even at a loss. A round ends on
//! its best cut, and then the weights turn.

use crate::MAX_OBJECTIVES;
use crate::heuristics::multi_start::{LocalSearch, SearchRun};
use crate::pareto::covers;
use crate::problem::activities::RowActivities;
use crate::problem::cuts;
use crate::subsolver::evaluator::{Evaluator, specialized};
use crate::subsolver::weight_sampler::{WeightVector, within};
use crate::support::error::Result;
use crate::support::memory;
use rand::RngExt;
use std::ops::Range;

/// Each restart draws these three.
const ROUNDS: Range<f64> = 4.0..128.0;
/// In radians for each round.
const STRIDE: Range<f64> = 0.08..1.2;
const OFFERS_PER_STEP: Range<f64> = 0.1..1.5;
/// The share by which the margin of the offers grows in a step without any.
const MARGIN_GROWTH: f64 = 0.05;

/// One restart in this many constructs a cut instead, if its neighbourhood can.
const CONSTRUCTION_ONE_IN: u32 = 8;
/// An offer may copy the cut, so a step passes between two offers for each this many vertices.
const VERTICES_PER_STEP: usize = 2048;

pub type Construct = fn(&mut Walk, &mut SearchRun) -> Result<Vec<u64>>;

/// The moves from one feasible cut to another, for one kind of model.
pub trait Neighbourhood: Default + Send + 'static {
    /// Makes a cut from nothing under the weights of the walk. It is repaired if it breaks a row.
    const CONSTRUCT: Option<Construct> = None;

    /// Takes up the cut and the weights of the walk, and chooses where to search.
    fn begin_round(&mut self, walk: &Walk, run: &mut SearchRun) -> Result<Round>;

    /// Has the walk [`Walk::consider`] its moves. Here and below, `objectives` may be a constant.
    fn list(&mut self, walk: &mut Walk, run: &mut SearchRun, objectives: usize) -> Result<()>;

    /// The walk has made the move that came with this tag.
    fn follow(&mut self, tag: usize, walk: &Walk, run: &mut SearchRun, objectives: usize);
}

/// The settings of one round.
#[derive(Clone, Copy, Default)]
pub struct Round {
    /// It begins with this many random moves, and ends after this many steps without a better cut.
    pub kicks: usize,
    pub patience: usize,
    pub longest_tenure: usize,
    /// Whether a move may break a row.
    pub checks_rows: bool,
}

/// The state of the search that neighbourhoods read.
#[derive(Default)]
pub struct Walk {
    pub evaluator: Evaluator,
    pub direction: WeightVector,
    /// For each vertex, the step from which it may flip again.
    pub free_from: Vec<i32>,
    pub step: i32,
    pub round: Round,
    pub choice: Choice,
    activities: RowActivities,
    /// Moves that end within this of the best cut of the round are offered. It adapts to keep their number.
    margin: f64,
    offers: f64,
    next_offer: i32,
}

/// A move's flips, a tag of its neighbourhood's choosing, and whether it is tabu.
type Move<'a> = (&'a [u32], usize, bool);

/// The best move of a step so far.
#[derive(Default)]
pub struct Choice {
    /// Empty if there is none.
    pub flips: Vec<u32>,
    pub gain: f64,
    tag: usize,
    /// How far the weighted sum is below the best of the round. A tabu move must gain more.
    deficit: f64,
}

impl Choice {
    /// Takes a move that leads to `values` if it is better, and gives its weighted gain.
    #[inline(always)]
    pub fn take(
        &mut self,
        (flips, tag, is_tabu): Move,
        values: &[i64],
        evaluator: &Evaluator,
        factors: &[f64],
    ) -> f64 {
        let changes = values.iter().zip(&evaluator.values).map(|(to, from)| (to - from) as f64);
        let gain = changes.zip(factors).map(|(change, factor)| change * factor).sum();
        if gain > self.gain && (!is_tabu || gain > self.deficit) {
            (self.gain, self.tag) = (gain, tag);
            flips.clone_into(&mut self.flips);
        }
        gain
    }
}

/// Offers the cut that some flips make of the evaluator's, unless it gains in no objective.
#[inline(always)]
pub fn offer(
    flips: &[u32],
    values: &[i64],
    evaluator: &Evaluator,
    run: &mut SearchRun,
) -> Result<()> {
    if covers(&evaluator.values, values) {
        return Ok(());
    }
    run.offer_changed(values, &evaluator.cut, |cut| {
        flips.iter().for_each(|&vertex| cuts::flip(cut, vertex as usize))
    })
}

impl Walk {
    #[inline(always)]
    pub fn is_tabu(&self, vertex: u32) -> bool {
        self.free_from[vertex as usize] > self.step
    }

    /// A move that gains more than this must be considered even if it is tabu.
    #[inline(always)]
    pub fn threshold(&self) -> f64 {
        self.choice.deficit - self.margin
    }

    /// Looks at a move, which keeps the rows of the neighbourhood. Says whether it keeps the others.
    #[inline(always)]
    pub fn consider(
        &mut self,
        own @ (flips, ..): Move,
        run: &mut SearchRun,
        objectives: usize,
    ) -> Result<bool> {
        let (adjacency, values) = (run.search.adjacency, &mut [0; MAX_OBJECTIVES][..objectives]);
        values.copy_from_slice(&self.evaluator.values);
        for (place, &vertex) in flips.iter().enumerate() {
            self.evaluator.add_gains_after(&flips[..place], vertex as usize, adjacency, values);
        }
        run.count(10.0 + 6.0 * flips.len() as f64);
        if self.round.checks_rows && !self.keeps_rows(flips, run) {
            return Ok(false);
        }
        let gain = self.choice.take(own, values, &self.evaluator, self.direction.factors());
        if gain > self.threshold() {
            self.offers += 1.0;
            if self.step >= self.next_offer {
                self.next_offer = self.step + (self.free_from.len() / VERTICES_PER_STEP) as i32;
                offer(flips, values, &self.evaluator, run)?;
            }
        }
        Ok(true)
    }

    fn keeps_rows(&mut self, flips: &[u32], run: &mut SearchRun) -> bool {
        let (rows, mut holds) = (&run.search.context.graph.rows, false);
        for turn in [1, -1] {
            for vertex in flips.iter().map(|&vertex| vertex as usize) {
                let sign = turn * cuts::flip_sign(&self.evaluator.cut, vertex);
                self.activities.flip(rows, vertex, sign);
                run.count(3.0 * rows.column(vertex).len() as f64);
            }
            holds |= turn == 1 && self.activities.broken.is_empty();
        }
        holds
    }

    #[inline(always)]
    fn flip(&mut self, vertex: usize, run: &mut SearchRun, objectives: usize) {
        if self.round.checks_rows {
            let sign = cuts::flip_sign(&self.evaluator.cut, vertex);
            self.activities.flip(&run.search.context.graph.rows, vertex, sign);
        }
        run.flip(&mut self.evaluator, vertex, objectives);
    }
}

#[derive(Default)]
pub struct TabuLoop<N> {
    neighbourhood: N,
    walk: Walk,
    /// The flips since the best cut of the round, and the steps.
    trail: Vec<u32>,
    idle_steps: usize,
    rounds_left: usize,
    stride: f64,
    wanted_offers: f64,
}

impl<N: Neighbourhood> LocalSearch for TabuLoop<N> {
    const NEEDS_FRONT: bool = N::CONSTRUCT.is_none();

    fn begin(&mut self, run: &mut SearchRun) -> Result<()> {
        let (graph, walk) = (run.search.context.graph, &mut self.walk);
        if let Some(construct) = N::CONSTRUCT
            && (run.front.len() == 0
                || run.is_early()
                || run.rng().random_ratio(1, CONSTRUCTION_ONE_IN))
        {
            (walk.direction, self.rounds_left) = (run.direction(), 0);
            let mut cut = construct(walk, run)?;
            return run.score(&mut cut, &walk.direction);
        }
        // Members off the hull have neighbours that no preference leads to.
        let parent = if run.rng().random() {
            walk.direction = run.direction();
            run.incumbent(&walk.direction)
        } else {
            let parent = run.front.draw(run.rng());
            walk.direction = run.search.weight_sampler.facing(run.search.estimate, parent.values);
            parent
        };
        run.start_from(parent, &mut walk.evaluator)?;
        (walk.free_from, walk.step, walk.margin) = (memory::filled(graph.vertices, 0)?, 0, 0.0);
        walk.next_offer = 0;
        self.rounds_left = within(ROUNDS, run.rng()) as usize;
        self.stride = within(STRIDE, run.rng());
        self.wanted_offers = within(OFFERS_PER_STEP, run.rng());
        self.begin_round(run)?;
        if self.walk.round.checks_rows {
            self.walk.activities.set(&graph.rows, &self.walk.evaluator.cut)?;
            run.count(graph.rows.entries() as f64);
        }
        Ok(())
    }

    fn step(&mut self, run: &mut SearchRun) -> Result<bool> {
        if self.rounds_left == 0 {
            return Ok(false);
        }
        specialized!(objectives of self.walk.evaluator.format, self.make_move(run, objectives))?;
        if self.idle_steps < self.walk.round.patience && !run.is_over() {
            return Ok(true);
        }
        let walk = &mut self.walk;
        self.trail.sort_unstable();
        run.count(10.0 * self.trail.len() as f64);
        specialized!(objectives of walk.evaluator.format, {
            for flips in self.trail.chunk_by(u32::eq).filter(|flips| flips.len() % 2 == 1) {
                walk.flip(flips[0] as usize, run, objectives);
            }
        });
        debug_assert!(run.search.context.graph.rows.hold_for(&walk.evaluator.cut));
        run.offer(walk.evaluator.member())?;
        self.rounds_left -= 1;
        if self.rounds_left == 0 || run.is_over() {
            return Ok(false);
        }
        walk.direction.drift(self.stride);
        self.begin_round(run).map(|()| true)
    }
}

impl<N: Neighbourhood> TabuLoop<N> {
    fn begin_round(&mut self, run: &mut SearchRun) -> Result<()> {
        self.walk.step += self.walk.round.longest_tenure as i32 * i32::from(self.walk.step > 0);
        (self.idle_steps, self.walk.choice.deficit) = (0, 0.0);
        self.trail.clear();
        self.neighbourhood.begin_round(&self.walk, run).map(|round| self.walk.round = round)
    }

    #[inline(always)]
    fn make_move(&mut self, run: &mut SearchRun, objectives: usize) -> Result<()> {
        let walk = &mut self.walk;
        (walk.choice.gain, walk.offers) = (f64::MIN, 0.0);
        walk.choice.flips.clear();
        self.neighbourhood.list(walk, run, objectives)?;
        (walk.step, self.idle_steps) = (walk.step + 1, self.idle_steps + 1);
        walk.round.kicks = walk.round.kicks.saturating_sub(1);
        run.count(40.0);
        if walk.choice.flips.is_empty() {
            return Ok(());
        }
        for place in 0..walk.choice.flips.len() {
            let vertex = walk.choice.flips[place] as usize;
            walk.flip(vertex, run, objectives);
            let tenure = run.rng().random_range(1..=walk.round.longest_tenure.max(1) as i32);
            walk.free_from[vertex] = walk.step + tenure;
        }
        self.neighbourhood.follow(walk.choice.tag, walk, run, objectives);
        memory::reserve(&mut self.trail, walk.choice.flips.len())?;
        self.trail.extend_from_slice(&walk.choice.flips);
        walk.choice.deficit -= walk.choice.gain;
        // Rounding must not make a cycle look like progress.
        if walk.choice.deficit < -1e-9 * walk.choice.gain.abs() {
            self.idle_steps = 0;
        }
        if walk.choice.deficit <= 0.0 {
            walk.choice.deficit = 0.0;
            self.trail.clear();
        }
        if objectives > 1 {
            let excess = (walk.offers / self.wanted_offers - 1.0).min(4.0);
            let margin = if walk.margin > 0.0 { walk.margin } else { walk.choice.gain.abs() };
            walk.margin = margin * (1.0 - MARGIN_GROWTH * excess);
        }
        Ok(())
    }
}
