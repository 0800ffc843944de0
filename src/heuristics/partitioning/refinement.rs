//! Refinement of one level by passes between two parts (Fiduccia and Mattheyses 1982).
//!
//! A pass moves the best node that it has not moved yet, even at a loss, and goes back to the best
//! partition that it saw. One pass starts from the whole border of two parts, and then short ones from
//! single nodes (Sanders and Schulz 2011). A move may break a capacity, and the next ones mend that first.

use super::level::Level;
use crate::pareto::row;
use crate::presolve::structure::{Capacity, Partition};
use crate::support::error::Result;
use crate::support::memory;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use std::collections::BinaryHeap;

/// A pass from one node ends after this many moves without a gain. One from a border has up to this many more.
const PATIENCE: usize = 16;
const LONGEST_PATIENCE: usize = 2000;
/// A node gets a pass of its own unless moving it loses more than this share of its strength.
const LOCAL_LOSS: f32 = 0.5;

/// A partition of one level.
#[derive(Default)]
pub struct Refinement {
    pub parts: Vec<u32>,
    /// Nodes × parts: what a node would gain in each part, from its affinity and its neighbours there.
    ties: Vec<f32>,
    /// For each node, the sum of the sizes of its attractions.
    strengths: Vec<f32>,
    capacities: Vec<Capacity>,
    sums: Vec<i64>,
    /// For each node, the last pass that moved it.
    moved_in: Vec<u32>,
    pass: u32,
    /// For each of the two parts of a pass. An entry has a gain above its place in `queued`, so that
    /// the latest of equal gains comes first. Outdated entries stay until they come up.
    heaps: [BinaryHeap<u64>; 2],
    queued: Vec<u32>,
    trail: Vec<u32>,
    /// In modelled nanoseconds.
    pub work: usize,
}

/// As integers, these are in the order of the gains.
#[inline(always)]
fn key(gain: f32) -> u64 {
    let bits = (gain + 0.0).to_bits();
    u64::from(bits ^ ((bits as i32 >> 31) as u32 | 1 << 31))
}

/// The model, and the level that a partition is of.
type Instance<'a> = (&'a Partition, &'a Level);

impl Refinement {
    pub fn new(
        (model, level): Instance,
        parts: Vec<u32>,
        capacities: Vec<Capacity>,
    ) -> Result<Self> {
        let (nodes, count) = (level.nodes(), model.parts);
        let mut own = Self {
            ties: memory::filled(nodes * count, 0.0)?,
            strengths: memory::with_capacity(nodes)?,
            sums: vec![0; capacities.len()],
            capacities,
            moved_in: memory::filled(nodes, 0)?,
            trail: memory::with_capacity(nodes)?,
            work: 2 * level.edges.items.len() + (10 + count) * nodes,
            parts,
            ..Self::default()
        };
        own.ties[..level.affinities.len()].copy_from_slice(&level.affinities);
        for (node, ties) in own.ties.chunks_exact_mut(count).enumerate() {
            let mut strength = 0.0;
            for &(other, weight) in &level.edges[node] {
                ties[own.parts[other as usize] as usize] += weight;
                strength += weight.abs();
            }
            own.strengths.push(strength);
        }
        (0..nodes).for_each(|node| own.load((model, level), node, own.parts[node] as usize, 1));
        Ok(own)
    }

    /// The excess over all capacities, and the negated value, so that less is better.
    pub fn rank(&self, (model, level): Instance) -> (f64, f64) {
        let own = (0..level.nodes()).map(|node| node * model.parts + self.parts[node] as usize);
        let value =
            own.map(|it| f64::from(self.ties[it] + level.affinities.get(it).unwrap_or(&0.0)));
        (self.excess(model, 0..model.parts), -value.sum::<f64>())
    }

    /// The sum of the squared violations of the capacities that these parts count in.
    #[inline(always)]
    fn excess(&self, model: &Partition, parts: impl IntoIterator<Item = usize>) -> f64 {
        let mut excess = 0.0;
        for part in parts {
            for &[index, _] in &model.terms[part] {
                let (Capacity { lower, upper, weight }, sum) =
                    (self.capacities[index], self.sums[index]);
                excess += ((lower - sum).max(sum - upper).max(0) as f64 * weight).powi(2);
            }
        }
        excess
    }

    #[inline(always)]
    fn load(&mut self, (model, level): Instance, node: usize, part: usize, sign: i64) {
        for &[index, dimension] in &model.terms[part] {
            self.sums[index] += sign * level.loads[node * model.dimensions + dimension];
        }
    }

    /// The excess of two parts if a node went from the first to the second.
    #[inline(always)]
    fn excess_after(&mut self, instance: Instance, node: usize, [from, to]: [usize; 2]) -> f64 {
        self.load(instance, node, from, -1);
        self.load(instance, node, to, 1);
        let excess = self.excess(instance.0, [from.min(to), from.max(to)]);
        self.load(instance, node, to, -1);
        self.load(instance, node, from, 1);
        excess
    }

    #[inline(always)]
    fn gain(&self, model: &Partition, node: usize, [from, to]: [usize; 2]) -> f32 {
        self.ties[node * model.parts + to] - self.ties[node * model.parts + from]
    }

    #[inline(always)]
    fn shift(&mut self, instance @ (model, level): Instance, node: usize, [from, to]: [usize; 2]) {
        self.load(instance, node, from, -1);
        self.load(instance, node, to, 1);
        self.parts[node] = to as u32;
        for &(other, weight) in &level.edges[node] {
            self.ties[other as usize * model.parts + from] -= weight;
            self.ties[other as usize * model.parts + to] += weight;
        }
        self.work += 20 + 3 * level.edges[node].len();
    }

    /// Queues a node with its present gain, if it is in one of the two parts and may still move.
    #[inline(always)]
    fn queue(&mut self, model: &Partition, node: usize, pair: [usize; 2]) -> Result<()> {
        let side = usize::from(self.parts[node] as usize == pair[1]);
        if self.parts[node] as usize == pair[side] && self.moved_in[node] != self.pass {
            let gain = self.gain(model, node, [pair[side], pair[1 - side]]);
            if self.queued.len() == self.queued.capacity() {
                memory::reserve(&mut self.queued, 1)?;
                memory::check_room(self.queued.capacity(), 32)?;
            }
            self.heaps[side].push(key(gain) << 32 | self.queued.len() as u64);
            self.queued.push(node as u32);
            self.work += 15;
        }
        Ok(())
    }

    fn begin_pass(&mut self) {
        self.pass += 1;
        self.heaps.iter_mut().for_each(BinaryHeap::clear);
        self.queued.clear();
    }

    /// The best node of one part of the pair, and its gain.
    #[inline(always)]
    fn top(&mut self, model: &Partition, pair: [usize; 2], side: usize) -> Option<(usize, f32)> {
        loop {
            let entry = *self.heaps[side].peek()?;
            let node = self.queued[entry as u32 as usize] as usize;
            let gain = self.gain(model, node, [pair[side], pair[1 - side]]);
            if self.moved_in[node] != self.pass && key(gain) == entry >> 32 {
                return Some((node, gain));
            }
            self.heaps[side].pop();
            self.work += 25;
        }
    }

    /// Moves a node for this pass, and queues its neighbours again.
    #[inline(always)]
    fn take(
        &mut self,
        instance: Instance,
        node: usize,
        pair: [usize; 2],
        side: usize,
    ) -> Result<()> {
        self.moved_in[node] = self.pass;
        self.shift(instance, node, [pair[side], pair[1 - side]]);
        instance.1.edges[node]
            .iter()
            .try_for_each(|edge| self.queue(instance.0, edge.0 as usize, pair))
    }

    /// Grows a part from random nodes of part 0, while that brings the capacities nearer to holding.
    pub fn grow(
        &mut self,
        instance @ (model, level): Instance,
        part: usize,
        rng: &mut Pcg64Mcg,
    ) -> Result<()> {
        let (pair, first) = ([0, part], rng.random_range(0..level.nodes() as u32) as usize);
        let mut seeds = (first..level.nodes()).chain(0..first);
        self.begin_pass();
        while self.excess(model, 0..model.parts) > 0.0 {
            let Some((node, _)) = self.top(model, pair, 0) else {
                let Some(seed) = seeds.next() else { break };
                self.queue(model, seed, pair)?;
                continue;
            };
            let before = self.excess(model, [part]);
            self.take(instance, node, pair, 0)?;
            if self.excess(model, [part]) > before {
                self.shift(instance, node, [part, 0]);
                break;
            }
        }
        Ok(())
    }

    /// Ends after `patience` moves without a better partition, and says whether it found one.
    fn run_pass(
        &mut self,
        instance: Instance,
        pair: [usize; 2],
        seeds: &[(u64, u32)],
        patience: usize,
    ) -> Result<bool> {
        self.begin_pass();
        seeds.iter().try_for_each(|seed| self.queue(instance.0, seed.1 as usize, pair))?;
        let start = (self.excess(instance.0, pair), 0.0);
        let (mut now, mut best, mut idle) = (start, start, 0);
        while idle < patience {
            let mut choice = None;
            for side in 0..2 {
                let Some((node, gain)) = self.top(instance.0, pair, side) else { continue };
                let excess = self.excess_after(instance, node, [pair[side], pair[1 - side]]);
                let rank = (if now.0 > 0.0 { excess } else { 0.0 }, -gain, excess);
                if choice.is_none_or(|(best, _, _)| rank < best) {
                    choice = Some((rank, node, side));
                }
            }
            let Some(((_, loss, excess), node, side)) = choice else { break };
            self.take(instance, node, pair, side)?;
            (now, self.work) = ((excess, now.1 + f64::from(loss)), self.work + 40);
            self.trail.push(node as u32);
            idle = if now < best { 0 } else { idle + 1 };
            if now <= best {
                best = now;
                self.trail.clear();
            }
        }
        while let Some(node) = self.trail.pop() {
            let side = usize::from(self.parts[node as usize] as usize == pair[1]);
            self.shift(instance, node as usize, [pair[side], pair[1 - side]]);
        }
        Ok(best < start)
    }

    /// Makes passes between all parts that touch, and says whether any of them gained. If `is_stuck`,
    /// every node may go to some part, so that loads can even out without a border.
    pub fn improve(
        &mut self,
        instance @ (model, level): Instance,
        is_stuck: bool,
        rng: &mut Pcg64Mcg,
    ) -> Result<bool> {
        // Each seed comes with its pair of parts, and random bits for its order.
        let mut seeds = Vec::new();
        for (node, &from) in self.parts.iter().enumerate() {
            let (ties, from) = (row(&self.ties, model.parts, node), from as usize);
            let others = (0..model.parts).filter(|&to| to != from);
            let mut to =
                others.fold(
                    usize::from(from == 0),
                    |best, to| if ties[to] > ties[best] { to } else { best },
                );
            if is_stuck {
                to = (from + rng.random_range(1..model.parts as u32) as usize) % model.parts;
            }
            if is_stuck || ties[to] - ties[from] >= -0.999 * self.strengths[node] {
                let pair = (from.min(to) * model.parts + from.max(to)) as u64;
                memory::push(
                    &mut seeds,
                    (pair << 32 | u64::from(rng.random::<u32>()), node as u32),
                )?;
            }
        }
        seeds.sort_unstable();
        self.work += (2 + model.parts) * level.nodes() + 40 * seeds.len();
        let mut has_gained = false;
        for seeds in seeds.chunk_by(|a, b| a.0 >> 32 == b.0 >> 32) {
            let pair = (seeds[0].0 >> 32) as usize;
            let pair = [pair / model.parts, pair % model.parts];
            let patience = PATIENCE + (seeds.len() / 2).min(LONGEST_PATIENCE);
            has_gained |= self.run_pass(instance, pair, seeds, patience)?;
            let last = self.pass;
            for seed in seeds.iter().filter(|_| !is_stuck) {
                let node = seed.1 as usize;
                let side = usize::from(self.parts[node] as usize == pair[1]);
                let gain = self.gain(model, node, [pair[side], pair[1 - side]]);
                if self.moved_in[node] <= last && gain >= -LOCAL_LOSS * self.strengths[node] {
                    has_gained |= self.run_pass(instance, pair, &[*seed], PATIENCE)?;
                }
            }
        }
        Ok(has_gained)
    }
}
