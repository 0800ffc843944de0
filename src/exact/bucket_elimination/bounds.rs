//! The least weighted sums that a point of a table must reach to add anything to the known front.
//!
//! In each direction of a cover of the front's corners, one pass up the tables finds the best sum within
//! each set, and one pass down the best that all other edges can add. Weights are scaled and rounded up to
//! whole numbers that singles hold, so those passes are exact.

use super::order::{JoinIndex, Source, Table};
use crate::params::proof_checkpoint::HalfSpace;
use crate::pareto::row;
use crate::pareto::weighted_sum;
use crate::pareto::window::Planes;
use crate::problem::graph::Graph;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::simd::vectorized;

/// The sizes of all weights add up to this, so that no sum passes 2²⁴.
const TOTAL: f64 = (1 << 22) as f64;
/// The values that are passed in one piece of work.
const PIECE: usize = 1 << 22;

pub struct Bounds {
    /// Directions × objectives, scaled.
    weights: Vec<f32>,
    objectives: usize,
    directions: usize,
    /// For each table, sets × directions: at least the best sum of its points.
    inside: Vec<Vec<f32>>,
    /// The same for the least sum that is of use.
    needed: Vec<Vec<f32>>,
    /// The passes that are done, up and then down, and the sets that are done in the next.
    passes: usize,
    sets: usize,
}

/// The modelled nanoseconds, and the bytes.
pub fn price(plan: &[Table], directions: usize) -> (f64, usize) {
    let sets: usize = plan.iter().map(Table::sets).sum();
    (sets as f64 * (40.0 + directions as f64), 8 * sets * directions)
}

impl Bounds {
    /// The half-spaces, of which there must be one, may weigh fewer objectives than the graph has.
    pub fn new(cover: &[HalfSpace], plan: &[Table], graph: &Graph) -> Result<Self> {
        let (limits, directions, objectives) =
            (graph.limits(), cover.len(), cover[0].weights.len());
        let sizes: Vec<_> = limits.iter().map(|[least, most]| most - least).collect();
        let scales: Vec<_> = cover
            .iter()
            .map(|half| weighted_sum(&half.weights, &sizes))
            // A direction with no weight at all then admits every sum.
            .map(|total| if total > 0.0 { TOTAL / total } else { 0.0 })
            .collect();
        let table = |table: &Table| match table.source {
            Source::Join { .. } => memory::filled(table.sets() * directions, f32::NEG_INFINITY),
            Source::Edge(edge) => {
                let weights = row(&graph.weights, graph.objectives(), edge);
                let sums = cover.iter().zip(&scales).map(|(half, scale)| {
                    (scale * weighted_sum(&half.weights, weights)).ceil() as f32
                });
                Ok(std::iter::repeat_n(0.0, directions).chain(sums).collect())
            }
            _ => memory::filled(table.sets() * directions, 0.0),
        };
        let mut needed = plan
            .iter()
            .map(|table| memory::filled(table.sets() * directions, f32::INFINITY))
            .collect::<Result<Vec<_>>>()?;
        // A sum in singles is off by less than a unit for each objective.
        let least = |(half, scale): (&HalfSpace, &f64)| {
            (scale * half.threshold).floor().clamp(-2.0 * TOTAL, 2.0 * TOTAL) as f32
                - (objectives + 2) as f32
        };
        needed[plan.len() - 1] = cover.iter().zip(&scales).map(least).collect();
        Ok(Self {
            weights: cover
                .iter()
                .zip(&scales)
                .flat_map(|(half, scale)| {
                    half.weights.iter().map(move |weight| (weight * scale) as f32)
                })
                .collect(),
            objectives,
            directions,
            inside: plan.iter().map(table).collect::<Result<_>>()?,
            needed,
            passes: 0,
            sets: 0,
        })
    }

    /// Does a short piece of work, and says whether it is ready for the tables from `first` on.
    pub fn advance(&mut self, plan: &[Table], first: usize) -> bool {
        let (mut done, end) = (0, 2 * plan.len() - first);
        while done < PIECE && self.passes < end {
            let table = self.passes.min(2 * plan.len() - 1 - self.passes);
            let sets = self.sets..plan[table].sets().min(self.sets + PIECE / self.directions);
            (done, self.sets) =
                (done + (sets.len() + 8) * (self.directions + 40), sets.end % plan[table].sets());
            if let Source::Join { inputs, .. } = plan[table].source {
                let join_index = JoinIndex::of(plan, table);
                vectorized(
                    #[inline(always)]
                    || {
                        for set in sets {
                            for own in join_index.inputs_of(set) {
                                self.pass(table, set, inputs, own);
                            }
                        }
                    },
                );
            }
            self.passes += usize::from(self.sets == 0);
        }
        self.passes == end
    }

    #[inline(always)]
    fn pass(&mut self, table: usize, set: usize, inputs: [usize; 2], sets: [usize; 2]) {
        let span = |set: usize| set * self.directions..(set + 1) * self.directions;
        let (earlier, own) = self.inside.split_at_mut(table);
        let inside = [0, 1].map(|side| &earlier[inputs[side]][span(sets[side])]);
        if self.passes < self.needed.len() {
            for ((best, a), b) in own[0][span(set)].iter_mut().zip(inside[0]).zip(inside[1]) {
                *best = if a + b > *best { a + b } else { *best };
            }
            return;
        }
        let (earlier, own) = self.needed.split_at_mut(table);
        for side in 0..2 {
            let needs = earlier[inputs[side]][span(sets[side])].iter_mut();
            for ((least, needed), other) in needs.zip(&own[0][span(set)]).zip(inside[1 - side]) {
                *least = if needed - other < *least { needed - other } else { *least };
            }
        }
    }

    /// Whether any sum from these sets of a join's inputs can be of use.
    pub fn admit(&self, table: usize, set: usize, inputs: [usize; 2], sets: [usize; 2]) -> bool {
        let [a, b] =
            [0, 1].map(|side| row(&self.inside[inputs[side]], self.directions, sets[side]));
        let needed = row(&self.needed[table], self.directions, set);
        a.iter().zip(b).zip(needed).fold(false, |any, ((a, b), needed)| any | (a + b >= *needed))
    }

    pub fn planes_of(&self, table: usize, set: usize) -> Planes {
        let [inside, needed] =
            [&self.inside, &self.needed].map(|all| row(&all[table], self.directions, set));
        let reached =
            (0..self.directions).filter(|&direction| inside[direction] >= needed[direction]);
        Planes::new(
            self.objectives,
            reached.map(|direction| {
                (row(&self.weights, self.objectives, direction), needed[direction])
            }),
        )
    }
}
