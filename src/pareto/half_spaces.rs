//! An outer bound on a front as half-spaces, and the most hypervolume that it leaves room for.
//!
//! The space above the reference is split into simplicial cones. One half-space cuts a simplex from a cone,
//! whose volume is a plain product. Cones are split where two half-spaces cross, the loosest first.

use super::dot;
use serde::{Deserialize, Serialize};
use std::collections::BinaryHeap;
use std::rc::Rc;

/// The cones are split until this many weights have been read, but between these numbers of times.
const WORK: usize = 5_000_000;
const SPLITS: [usize; 2] = [200, 4000];
const MOST_HALF_SPACES: usize = 500;
/// It exceeds the rounding errors, as a share of the volume.
const MARGIN: f64 = 1e-9;

/// No feasible point's weighted sum exceeds `bound`. No weight is negative, and more is better. It is saved
/// under these field names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HalfSpace {
    pub weights: Vec<f64>,
    pub bound: f64,
}

impl HalfSpace {
    /// Whether one from a file could have come from a search.
    pub fn is_sound(&self, objectives: usize) -> bool {
        self.weights.len() == objectives
            && self.weights.iter().all(|weight| (0.0..=1.0).contains(weight))
            && self.bound.is_finite()
    }

    /// Adds those of `others` that are new. Past a limit, more would cost the gap more than they tighten it.
    pub fn join(own: &mut Vec<Self>, others: &[Self]) {
        for other in others {
            let room = own.len() < MOST_HALF_SPACES;
            match own.iter_mut().find(|it| it.weights == other.weights) {
                Some(same) => same.bound = same.bound.min(other.bound),
                None => own.extend(room.then(|| other.clone())),
            }
        }
    }

    /// How far inside a point lies, at most.
    fn slack(&self, point: &[f64]) -> f64 {
        let size: f64 = self.weights.iter().zip(point).map(|(a, b)| (a * b).abs()).sum();
        self.bound - dot(&self.weights, point) + 64.0 * f64::EPSILON * size
    }
}

/// A point on the rim, and the plane that it lies on. A plane `a` stands for a · x ≤ 1.
type Corner = Rc<(Vec<f64>, usize)>;

struct Cone {
    corners: Vec<Corner>,
    /// The volume of the simplex between the origin and the corners, and of the one that `plane` cuts off.
    inner: f64,
    outer: f64,
    plane: usize,
}

impl Cone {
    fn new(corners: Vec<Corner>, inner: f64, known: usize, planes: &[Vec<f64>]) -> Self {
        let reach = |plane: usize| corners.iter().map(|it| dot(&planes[plane], &it.0)).product();
        let choices = corners.iter().map(|it| it.1).chain([known]).map(|it| (reach(it), it));
        let (reach, plane): (f64, _) =
            choices.max_by(|a, b| f64::total_cmp(&a.0, &b.0)).expect("one is known");
        Self { corners, inner, outer: inner / reach, plane }
    }

    /// The two halves, unless its plane is the best at every corner.
    fn split(&self, planes: &[Vec<f64>]) -> Option<[Self; 2]> {
        let height = |plane: usize, corner: usize| dot(&planes[plane], &self.corners[corner].0);
        let places = 0..self.corners.len();
        let far = places
            .clone()
            .min_by(|&a, &b| height(self.plane, a).total_cmp(&height(self.plane, b)))?;
        let lead = |corner| height(self.plane, corner) - height(self.corners[far].1, corner);
        let near = places.max_by(|&a, &b| lead(a).total_cmp(&lead(b)))?;
        let share = lead(far) / (lead(far) - lead(near));
        if lead(far) > -MARGIN || lead(near) <= 0.0 {
            return None;
        }
        let ends = self.corners[far].0.iter().zip(&self.corners[near].0);
        let (corner, stretch) = on_rim(ends.map(|(a, b)| a + share * (b - a)).collect(), planes);
        Some([(far, 1.0 - share), (near, share)].map(|(replaced, part)| {
            let mut corners = self.corners.clone();
            corners[replaced] = corner.clone();
            Self::new(corners, self.inner * part * stretch, self.plane, planes)
        }))
    }
}

/// Where the ray through a point leaves the planes, and how many times as far out that is.
fn on_rim(point: Vec<f64>, planes: &[Vec<f64>]) -> (Corner, f64) {
    let heights = planes.iter().map(|plane| dot(plane, &point)).enumerate();
    let (plane, height) = heights.max_by(|a, b| a.1.total_cmp(&b.1)).expect("there are planes");
    (Rc::new((point.iter().map(|it| it / height).collect(), plane)), height.recip())
}

/// At least the volume of what lies above `reference` and in all the half-spaces. It may be infinite.
pub fn most_volume(half_spaces: &[HalfSpace], reference: &[f64]) -> f64 {
    let (objectives, slacks) =
        (reference.len(), Vec::from_iter(half_spaces.iter().map(|it| it.slack(reference))));
    if slacks.iter().any(|&slack| slack <= 0.0) {
        return 0.0;
    }
    let pairs = || half_spaces.iter().zip(&slacks);
    let side =
        |k: usize| pairs().map(|(it, slack)| slack / it.weights[k]).fold(f64::INFINITY, f64::min);
    let sides = Vec::from_iter((0..objectives).map(side));
    let whole: f64 = sides.iter().product();
    if !whole.is_normal() {
        return f64::INFINITY;
    }
    // The sides become 1. The first plane then holds for the whole cube, and bounds every cone.
    let mut planes = vec![vec![1.0 / objectives as f64; objectives]];
    planes.extend(pairs().map(|(it, slack)| {
        it.weights.iter().zip(&sides).map(|(weight, side)| weight * side / slack).collect()
    }));
    let axis = |k| (0..objectives).map(|j| f64::from(j == k)).collect();
    let (corners, stretches): (_, Vec<_>) =
        (0..objectives).map(|k| on_rim(axis(k), &planes)).unzip();
    let inner = stretches.iter().zip(1..).map(|(stretch, k)| stretch / f64::from(k)).product();
    let mut cones = vec![Cone::new(corners, inner, 0, &planes)];
    // Positive doubles are in the order of their bits.
    let mut loosest = BinaryHeap::from([(0, 0)]);
    for _ in 0..(WORK / (planes.len() * objectives)).clamp(SPLITS[0], SPLITS[1]) {
        let Some((_, place)) = loosest.pop() else { break };
        if let Some([first, second]) = cones[place].split(&planes) {
            cones[place] = first;
            cones.push(second);
            let excess = |it: usize| ((cones[it].outer - cones[it].inner).max(0.0).to_bits(), it);
            loosest.extend([place, cones.len() - 1].map(excess));
        }
    }
    whole * (1.0 + MARGIN) * cones.iter().map(|cone| cone.outer).sum::<f64>().min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn a_box_with_a_corner_cut_off_is_exact() {
        let half_spaces = [([1.0, 0.0], 5.0), ([0.0, 1.0], 4.0), ([0.5, 0.5], 3.5)]
            .map(|(weights, bound)| HalfSpace { weights: weights.into(), bound });
        assert!((most_volume(&half_spaces, &[1.0, -1.0]) - 18.0).abs() < 1e-6);
        assert_eq!(most_volume(&half_spaces, &[6.0, 0.0]), 0.0);
        assert_eq!(most_volume(&half_spaces[..1], &[0.0, 0.0]), f64::INFINITY);
    }

    #[test]
    fn the_volume_is_just_above_a_count_of_random_points() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        for (objectives, most_excess) in [(1, 0.02), (2, 0.02), (3, 0.02), (4, 0.05), (6, 1.0)] {
            let mut half_spaces = Vec::new();
            for place in 0..30 {
                let weight =
                    |k| if place < objectives { f64::from(k == place) } else { rng.random() };
                let weights = Vec::from_iter((0..objectives).map(weight));
                half_spaces.push(HalfSpace { bound: dot(&weights, &weights).sqrt(), weights });
            }
            let inside = (0..100_000).filter(|_| {
                let point = Vec::from_iter((0..objectives).map(|_| rng.random()));
                half_spaces.iter().all(|it| it.slack(&point) >= 0.0)
            });
            let ratio =
                most_volume(&half_spaces, &vec![0.0; objectives]) / inside.count() as f64 * 1e5;
            assert!((0.985..1.0 + most_excess).contains(&ratio), "{objectives}: {ratio}");
        }
    }
}
