//! Measures the gap during a search, and tells when the caller's `gap_limit` or `target` is reached.

use super::scheduler::Scheduler;
use crate::Params;
use crate::archive::gap::quick_gap;
use crate::pareto::front::Front;
use crate::pareto::half_spaces::HalfSpace;
use crate::problem::graph::Graph;
use crate::problem::readout::{FAR, Frame};
use crate::support::error::{Result, ensure};
use crate::support::memory;
use std::sync::Arc;

/// The gap is measured again when the cost has grown by this factor, and by the first or the second of these:
/// with a limit on it, and without.
const GROWTH: f64 = 1.1;
const LEAST_INTERVAL: [f64; 2] = [1e7, 2e8];

pub struct Goals {
    frame: Arc<Frame>,
    /// What presolve has taken out of each objective.
    offsets: Vec<i64>,
    /// The least values in the search that reach the target.
    target: Option<Vec<i64>>,
    pub gap_limit: Option<f64>,
    /// The outer bound of the checkpoint that the search goes on from.
    earlier: Vec<HalfSpace>,
    /// The cost at which the gap is measured next.
    due: f64,
    pub gap: f64,
    /// Whether the ends of the front have been looked for. The gap says little until then.
    knows_ends: bool,
}

impl Goals {
    pub fn new(graph: &Graph, offsets: &[i64], params: &Params) -> Result<Self> {
        let (frame, mut offsets) = (graph.frame.clone(), offsets.to_vec());
        offsets.resize(graph.objectives(), 0);
        let target = params.reals("target");
        let count = target.map_or(offsets.len(), <[f64]>::len);
        ensure!(
            count == offsets.len(),
            InvalidParameter,
            "target has {count} values, but there are {} objectives",
            offsets.len()
        );
        let floor = |(k, &value): (usize, &f64)| {
            match value.is_finite() {
                true => frame.readouts[k].floor(value, frame.tolerances[k]) - offsets[k],
                false => -FAR,
            }
            .max(graph.floor(k))
        };
        let earlier = params.checkpoint.iter().filter(|it| it.frame.identity() == frame.identity());
        Ok(Self {
            target: target.map(|values| values.iter().enumerate().map(floor).collect()),
            gap_limit: params.real("gap_limit"),
            earlier: earlier.flat_map(|it| it.outer_bound.clone()).collect(),
            frame,
            offsets,
            due: 0.0,
            gap: 1.0,
            knows_ends: false,
        })
    }

    /// The caller's values of some members.
    pub fn values<'a>(
        &self,
        members: impl Iterator<Item = &'a [i64]>,
    ) -> Result<ndarray::Array2<f64>> {
        let whole = members.flat_map(|it| it.iter().zip(&self.offsets).map(|(a, b)| a + b));
        self.frame.values(&memory::collect(whole)?)
    }

    /// What the subsolvers know, in the caller's units and with signs that make more better.
    pub fn outer_bound(&self, scheduler: &Scheduler) -> Vec<HalfSpace> {
        let readouts = &self.frame.readouts;
        // A square is not linear in what the search has, and a coarse problem is not the caller's.
        if self.frame.is_coarse || readouts.iter().any(|it| it.is_squared) {
            return Vec::new();
        }
        let converted = |own: &HalfSpace| {
            let weights = own.weights.iter().zip(readouts).map(|(weight, it)| weight / it.gain(1));
            let origins = readouts
                .iter()
                .zip(&self.offsets)
                .map(|(it, &offset)| [it.sense.sign() as f64 * it.value(0), it.gain(offset)]);
            let terms =
                weights.clone().zip(origins).flat_map(|(weight, it)| it.map(|it| weight * it));
            let (bound, size) =
                terms.fold((own.bound, own.bound.abs()), |(a, b), it| (a + it, b + it.abs()));
            let total: f64 = weights.clone().sum();
            let weights = weights.map(|weight| weight / total).collect();
            HalfSpace { weights, bound: (bound + 1e-13 * size) / total }
        };
        let known = scheduler.arms.iter().flat_map(|arm| arm.subsolver.half_spaces());
        let mut all = Vec::from_iter(known.map(converted).filter(|it| it.is_sound(readouts.len())));
        HalfSpace::join(&mut all, &self.earlier);
        all
    }

    pub fn measure(&mut self, front: &Front, scheduler: &Scheduler) -> Result<()> {
        let outer = self.outer_bound(scheduler);
        if !outer.is_empty() {
            let values = self.values(front.values().filter(|it| front.is_wanted(it)))?;
            self.knows_ends = outer.len() > front.objectives() || front.objectives() == 1;
            self.gap = quick_gap(&self.frame, &values, &outer);
        }
        Ok(())
    }

    pub fn are_reached(&mut self, front: &Front, scheduler: &Scheduler) -> Result<bool> {
        let cost: f64 = scheduler.arms.iter().map(|arm| arm.total.cost).sum();
        if cost >= self.due {
            self.measure(front, scheduler)?;
            self.due = GROWTH * cost + LEAST_INTERVAL[usize::from(self.gap_limit.is_none())];
        }
        let has_target = self.target.as_ref().is_some_and(|it| front.screen().cover(it).is_some());
        Ok(has_target
            || self.knows_ends
                && front.wanted() > 0
                && self.gap_limit.is_some_and(|limit| self.gap <= limit))
    }
}
