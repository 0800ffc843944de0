//! The weight vectors that local searches follow, and the incumbents that they start from.

use crate::MAX_OBJECTIVES;
use crate::pareto::directional::DirectionalEstimate;
use crate::pareto::dot;
use crate::pareto::front::Front;
use crate::pareto::points::Member;
use crate::pareto::simplex;
use crate::problem::graph::Graph;
use ndarray::Array2;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use std::ops::Range;
use std::sync::Arc;

/// One weight vector in this many weighs the layers by their norms. The rest go by the front's extent,
/// which penalties and other constant parts of a layer do not inflate.
const BY_NORM_ONE_IN: u32 = 4;
/// The tries at a weight vector that leads within the bounds on the objectives.
const AIMS: usize = 16;
/// A share below this part of an even one counts as none, so that searches visit the front's ends.
const RIM: f64 = 0.1;

#[derive(Default)]
pub struct WeightSampler {
    norms: Vec<f64>,
    own_preferences: Option<Arc<Array2<f64>>>,
    /// The caller's value of one unit of each layer.
    units: Vec<f64>,
    floors: Vec<i64>,
}

/// The weights of the objectives in a weighted sum. They can drift.
///
/// It is a point on a great circle of the unit sphere, folded into the positive orthant. So it
/// bounces off the rim, and spends equal time everywhere.
#[derive(Clone, Copy, Default)]
pub struct WeightVector {
    objectives: usize,
    place: [f64; MAX_OBJECTIVES],
    /// At right angles to `place`. It is zero if the preference stays as it is.
    course: [f64; MAX_OBJECTIVES],
    /// Shares below this count as none.
    rim: f64,
    scales: [f64; MAX_OBJECTIVES],
    factors: [f64; MAX_OBJECTIVES],
}

impl WeightSampler {
    pub fn new(graph: &Graph, norms: Vec<f64>, own_preferences: Option<Arc<Array2<f64>>>) -> Self {
        let units = graph.frame.readouts.iter().map(|readout| readout.gain(1)).collect();
        Self { norms, own_preferences, units, floors: graph.floors.clone() }
    }

    /// Draws a random weight vector. If objectives have bounds, it is one whose best member comes near them.
    pub fn direction(&self, estimate: &DirectionalEstimate, rng: &mut Pcg64Mcg) -> WeightVector {
        if self.floors.is_empty() {
            return self.any_direction(estimate, rng);
        }
        let (mut best, mut least) = (WeightVector::even(self.norms.len()), f64::INFINITY);
        for _ in 0..AIMS {
            let direction = self.any_direction(estimate, rng);
            let missing = direction
                .best_of(estimate)
                .map_or(0.0, |values| shortfall(values, &self.floors, &self.norms));
            if missing < least {
                (best, least) = (direction, missing);
            }
            if least == 0.0 {
                break;
            }
        }
        best
    }

    /// Gives a fixed weight vector under which a member is about as good as it can be.
    pub fn facing(&self, estimate: &DirectionalEstimate, values: &[i64]) -> WeightVector {
        let mut direction = WeightVector::even(values.len());
        if values.len() > 1 {
            let by_norm = (0..values.len()).any(|k| estimate.extent(k) == 0.0);
            for (k, share) in estimate.facing(values).enumerate() {
                direction.place[k] = if by_norm { 1.0 } else { share };
                direction.scales[k] =
                    if by_norm { self.norms[k] } else { estimate.extent(k) }.recip();
            }
            direction.drift(0.0);
        }
        direction
    }

    fn any_direction(&self, estimate: &DirectionalEstimate, rng: &mut Pcg64Mcg) -> WeightVector {
        let objectives = self.norms.len();
        let mut direction = WeightVector::even(objectives);
        // One objective keeps its whole units, in which ties are exact.
        if objectives == 1 {
            return direction;
        }
        let (place, course) =
            (&mut direction.place[..objectives], &mut direction.course[..objectives]);
        if let Some(own) = &self.own_preferences {
            let own = own.row(rng.random_range(0..own.nrows() as u64) as usize);
            place
                .iter_mut()
                .zip(own)
                .zip(&self.units)
                .for_each(|((share, own), unit)| *share = own * unit);
            simplex::normalize(place);
        } else {
            place.fill_with(|| normal(rng));
            course.fill_with(|| normal(rng));
            direction.rim = RIM / (objectives as f64).sqrt();
            let by_norm = rng.random_ratio(1, BY_NORM_ONE_IN)
                || (0..objectives).any(|k| estimate.extent(k) == 0.0);
            for k in 0..objectives {
                direction.scales[k] =
                    if by_norm { self.norms[k] } else { estimate.extent(k) }.recip();
            }
        }
        direction.drift(0.0);
        direction
    }
}

/// How far values are below the floors, in their layers' norms.
pub fn shortfall(values: &[i64], floors: &[i64], norms: &[f64]) -> f64 {
    values
        .iter()
        .zip(floors)
        .zip(norms)
        .map(|((value, floor), norm)| (floor - value).max(0) as f64 / norm)
        .sum()
}

/// Three uniform variates are near enough to a normal one.
fn normal(rng: &mut Pcg64Mcg) -> f64 {
    rng.random::<[f64; 3]>().iter().sum::<f64>() - 1.5
}

fn to_unit_length(vector: &mut [f64]) {
    let stretch = dot(vector, vector).sqrt().max(f64::MIN_POSITIVE).recip();
    vector.iter_mut().for_each(|part| *part *= stretch);
}

impl WeightVector {
    fn even(objectives: usize) -> Self {
        let ones = [1.0; MAX_OBJECTIVES];
        Self { objectives, place: ones, scales: ones, factors: ones, ..Self::default() }
    }

    /// The weight of one unit of each objective.
    pub fn factors(&self) -> &[f64] {
        &self.factors[..self.objectives]
    }

    #[inline(always)]
    pub fn weighted_sum(&self, values: &[i64]) -> f64 {
        values.iter().zip(&self.factors).map(|(&value, factor)| value as f64 * factor).sum()
    }

    /// Draws another direction to drift in, which leads away from the last.
    pub fn change_course(&mut self, rng: &mut Pcg64Mcg) {
        let course = &mut self.course[..self.objectives];
        course.iter_mut().filter(|_| self.rim > 0.0).for_each(|part| *part = normal(rng) - *part);
        self.drift(0.0);
    }

    /// Turns by a small angle.
    pub fn drift(&mut self, angle: f64) {
        let (place, course) =
            (&mut self.place[..self.objectives], &mut self.course[..self.objectives]);
        place.iter_mut().zip(&*course).for_each(|(place, course)| *place += angle * course);
        to_unit_length(place);
        let along = dot(place, course);
        course.iter_mut().zip(&*place).for_each(|(course, place)| *course -= along * place);
        to_unit_length(course);
        for k in 0..self.objectives {
            // A trace of every objective breaks the ties at the rim.
            self.factors[k] =
                (self.place[k].abs() - self.rim).max(1e-3 * self.rim) * self.scales[k];
        }
    }

    /// Finds a member that is about the best under these weights.
    pub fn incumbent<'a>(
        &self,
        front: &'a Front,
        estimate: &'a DirectionalEstimate,
        rng: &mut Pcg64Mcg,
    ) -> Member<'a> {
        self.best_of(estimate)
            .and_then(|values| front.find(values))
            .unwrap_or_else(|| front.draw(rng))
    }

    fn best_of<'a>(&self, estimate: &'a DirectionalEstimate) -> Option<&'a [i64]> {
        let scored = estimate.incumbents().map(|values| (self.weighted_sum(values), values));
        scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|best| best.1)
    }
}

/// Draws a log-uniform number, for a setting whose best value depends on the problem.
pub fn within(range: Range<f64>, rng: &mut Pcg64Mcg) -> f64 {
    range.start * (range.end / range.start).powf(rng.random())
}
