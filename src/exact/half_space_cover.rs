//! Half-spaces that together hold every corner of a front, and are as shallow as can be.
//!
//! A half-space's depth is how far its threshold lies below the front, in typical fields of a vertex.
//! The work in it is taken to grow exponentially with that. More directions make each shallower.

use super::local_bounds::LocalBounds;
use super::local_field_norms::LocalFieldNorms;
use crate::params::proof_checkpoint::HalfSpace;
use crate::pareto::{dot, weighted_sum};
use crate::support::simd::vectorized;

/// Deeper than this, all costs count as equal.
const MOST_EXPONENT: f64 = 300.0;
/// A plan is made for a sample of the corners, and then again with those that it served worst.
const DRAFTS: usize = 3;
/// From this much slack on, it matters whether a corner lies beyond the very best member.
const MUCH_SLACK: f64 = 2.0;

/// Far more than all the rounding errors in weighted sums of values within these limits.
pub fn doubt(weights: &[f64], limits: &[[i64; 2]]) -> f64 {
    1e-9 * weights
        .iter()
        .zip(limits)
        .map(|(weight, [least, most])| weight * (most - least) as f64)
        .sum::<f64>()
}

/// The weighted sums of points, which are held with a column for each objective.
fn worths(weights: &[f64], columns: &[Vec<f64>], out: &mut Vec<f64>) {
    out.clear();
    out.resize(columns[0].len(), 0.0);
    vectorized(
        #[inline(always)]
        || {
            for (weight, column) in weights.iter().zip(columns) {
                out.iter_mut().zip(column).for_each(|(sum, value)| *sum += weight * value);
            }
        },
    );
}

#[derive(Clone)]
pub struct Plane {
    pub half_space: HalfSpace,
    /// The best weighted sum on the front.
    support: f64,
    /// Extra depth for a direction in which many cuts nearly tie, since ties slow the listing.
    tie_depth: f64,
    /// As a multiple of the work at no depth.
    pub cost: f64,
}

impl Plane {
    /// Of a threshold. One beyond the front meets no ties.
    #[inline(always)]
    fn depth(&self, threshold: f64) -> f64 {
        self.support - threshold + if threshold <= self.support { self.tie_depth } else { 0.0 }
    }
}

pub struct HalfSpaceCover<'a> {
    corners: &'a LocalBounds,
    metric: &'a LocalFieldNorms,
    objectives: usize,
    /// Those that no settled half-space holds.
    open: Vec<&'a [f64]>,
    /// A sample of the front, with a column for each objective.
    members: Vec<Vec<f64>>,
    /// The size of samples and of the grid.
    size: usize,
    steepness: f64,
    /// In modelled nanoseconds.
    pub work: f64,
}

/// A half-space that holds the corner. Neighbours mostly share one, so `hint` goes first.
fn holder<'a>(
    mut all: impl Iterator<Item = &'a HalfSpace> + Clone,
    corner: &[f64],
    hint: usize,
) -> Option<usize> {
    let holds = |half_space: &HalfSpace| dot(&half_space.weights, corner) >= half_space.threshold;
    all.clone().nth(hint).is_some_and(holds).then_some(hint).or_else(|| all.position(holds))
}

impl<'a> HalfSpaceCover<'a> {
    /// It takes about `effort` nanoseconds. At depth d, a half-space costs exp(`steepness` × d).
    pub fn new(
        corners: &'a LocalBounds,
        metric: &'a LocalFieldNorms,
        settled: &[HalfSpace],
        steepness: f64,
        effort: f64,
    ) -> Self {
        let objectives = corners.objectives;
        let (size, mut hint) = (((effort / objectives as f64).sqrt() as usize).clamp(32, 2000), 0);
        let is_open = |corner: &&[f64]| {
            holder(settled.iter(), corner, hint).map(|found| hint = found).is_none()
        };
        let open = corners.found.chunks_exact(objectives).filter(is_open).collect();
        let sample = corners
            .members
            .chunks_exact(objectives)
            .step_by(1 + corners.members.len() / objectives / size);
        let members = (0..objectives)
            .map(|k| sample.clone().map(|member| member[k] as f64).collect())
            .collect();
        let work = (corners.found.len() * (4 + settled.len() / 2)) as f64;
        Self { corners, metric, objectives, open, members, size, steepness, work }
    }

    fn cost(&self, depth: f64) -> f64 {
        (self.steepness * depth).clamp(-1.0, MOST_EXPONENT).exp()
    }

    /// One that holds nothing yet.
    fn plane(&self, weights: Vec<f64>) -> Plane {
        let mut sums = Vec::new();
        worths(&weights, &self.members, &mut sums);
        let slack = self.metric.slack(&weights);
        if slack >= MUCH_SLACK {
            sums.extend(
                self.corners
                    .members
                    .chunks_exact(self.objectives)
                    .map(|member| weighted_sum(&weights, member)),
            );
        }
        let (support, tie_depth) =
            (sums.into_iter().reduce(f64::max).unwrap_or_default(), slack / self.steepness);
        Plane {
            half_space: HalfSpace { weights, threshold: f64::INFINITY },
            support,
            tie_depth,
            cost: 0.0,
        }
    }

    fn lower(&self, plane: &mut Plane, threshold: f64) {
        (plane.half_space.threshold, plane.cost) = (threshold, self.cost(plane.depth(threshold)));
    }

    pub fn cost_of(&self, half_space: &HalfSpace) -> f64 {
        self.cost(self.plane(half_space.weights.clone()).depth(half_space.threshold))
    }

    /// Deepens the planes until they hold every corner, each time where that costs least, and none
    /// below its floor. Gives the corners that made it do so.
    fn deepen(&mut self, planes: &mut [Plane], floors: &[f64]) -> Vec<&'a [f64]> {
        let (mut culprits, mut hint) = (Vec::new(), 0);
        for &corner in &self.open {
            if let Some(found) = holder(planes.iter().map(|plane| &plane.half_space), corner, hint)
            {
                self.work += (self.objectives * if found == hint { 2 } else { found + 4 }) as f64;
                hint = found;
                continue;
            }
            let options = planes.iter().enumerate().map(|(place, plane)| {
                let threshold = dot(&plane.half_space.weights, corner);
                let is_barred = floors.get(place).is_some_and(|&floor| threshold < floor);
                (
                    if is_barred {
                        f64::INFINITY
                    } else {
                        self.cost(plane.depth(threshold)) - plane.cost
                    },
                    threshold,
                    place,
                )
            });
            let (_, threshold, place) =
                options.min_by(|a, b| a.0.total_cmp(&b.0)).expect("open corners have planes");
            self.lower(&mut planes[place], threshold);
            self.work += 15.0 * planes.len() as f64;
            culprits.push(corner);
        }
        culprits
    }

    /// The same directions, no deeper than they now need to be. One that is not needed costs 0.
    pub fn tighten<'b>(&mut self, old: impl Iterator<Item = &'b HalfSpace>) -> Vec<Plane> {
        let (mut planes, floors): (Vec<_>, Vec<_>) =
            old.map(|old| (self.plane(old.weights.clone()), old.threshold)).unzip();
        self.deepen(&mut planes, &floors);
        planes
    }

    /// At most `most` planes, or one for each objective.
    pub fn plan(&mut self, most: usize) -> Vec<Plane> {
        if self.open.is_empty() {
            return Vec::new();
        }
        let grid: Vec<_> =
            self.metric.grid(self.size).into_iter().map(|weights| self.plane(weights)).collect();
        self.work += grid.len() as f64 * self.metric.cost();
        let mut sample =
            CornerSample { columns: vec![Vec::new(); self.objectives], nearest: Vec::new() };
        let mut added: Vec<_> =
            self.open.iter().copied().step_by(1 + self.open.len() / self.size).collect();
        let mut best: Option<Vec<Plane>> = None;
        for _ in 0..DRAFTS {
            sample.extend(&added, &grid);
            let mut planes = self.draft(&sample, &grid, most.max(self.objectives));
            self.work += ((added.len() + self.members[0].len() / DRAFTS)
                * grid.len()
                * (self.objectives + 2)) as f64
                / 4.0;
            self.work += (30 * planes.len() * sample.nearest.len()) as f64;
            added = self.deepen(&mut planes, &[]);
            best = best.filter(|best| total(best) <= total(&planes)).or(Some(planes));
            if added.is_empty() {
                break;
            }
        }
        best.unwrap_or_default()
    }

    /// Adds the best direction of the corner that loses most without it, while that lowers the sum.
    fn draft(&self, sample: &CornerSample, grid: &[Plane], most: usize) -> Vec<Plane> {
        let len = sample.nearest.len();
        let least: Vec<_> = sample.nearest.iter().map(|nearest| self.cost(nearest.0)).collect();
        let (mut chosen, mut sums) = (Vec::<Plane>::new(), Vec::new());
        // For each corner: its depth in its best plane so far, what that costs, and the plane.
        let mut owners = vec![(f64::INFINITY, f64::MAX, 0); len];
        let mut best: Vec<Plane> = Vec::new();
        while chosen.len() < most.min(2 * best.len() + 4 * self.objectives) {
            let losses = (0..len).map(|corner| (owners[corner].1 - least[corner], corner));
            let Some((_, corner)) =
                losses.filter(|loss| loss.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                break;
            };
            let plane = grid[sample.nearest[corner].1].clone();
            sums.push(Vec::new());
            worths(&plane.half_space.weights, &sample.columns, &mut sums[chosen.len()]);
            for (owner, sum) in owners
                .iter_mut()
                .zip(&sums[chosen.len()])
                .filter(|(owner, sum)| plane.depth(**sum) < owner.0)
            {
                *owner = (plane.depth(*sum), self.cost(plane.depth(*sum)), chosen.len());
            }
            chosen.push(plane);
            chosen
                .iter_mut()
                .for_each(|plane| (plane.half_space.threshold, plane.cost) = (f64::INFINITY, 0.0));
            for (corner, &(_, cost, place)) in owners.iter().enumerate() {
                let plane = &mut chosen[place];
                (plane.half_space.threshold, plane.cost) =
                    (plane.half_space.threshold.min(sums[place][corner]), plane.cost.max(cost));
            }
            if best.is_empty() || total(&chosen) < total(&best) {
                best.clone_from(&chosen);
            }
        }
        self.trim(&mut best, &sums);
        best
    }

    /// Leaves each plane only the corners that no other holds, the dearest first.
    fn trim(&self, planes: &mut Vec<Plane>, sums: &[Vec<f64>]) {
        let mut holders = vec![0; sums[0].len()];
        let count = |holders: &mut [i32], sums: &[f64], threshold: f64, step: i32| {
            holders
                .iter_mut()
                .zip(sums)
                .for_each(|(count, &sum)| *count += step * i32::from(sum >= threshold));
        };
        planes
            .iter()
            .zip(sums)
            .for_each(|(plane, sums)| count(&mut holders, sums, plane.half_space.threshold, 1));
        let mut order = Vec::from_iter(0..planes.len());
        order.sort_by(|&a, &b| planes[b].cost.total_cmp(&planes[a].cost));
        for place in order {
            count(&mut holders, &sums[place], planes[place].half_space.threshold, -1);
            let own = sums[place].iter().zip(&holders).filter(|(_, holders)| **holders == 0);
            self.lower(
                &mut planes[place],
                own.fold(f64::INFINITY, |least, (&sum, _)| least.min(sum)),
            );
            count(&mut holders, &sums[place], planes[place].half_space.threshold, 1);
        }
        planes.retain(|plane| plane.half_space.threshold.is_finite());
    }
}

pub fn total(planes: &[Plane]) -> f64 {
    planes.iter().map(|plane| plane.cost).sum()
}

/// Some of the corners, with a column for each objective.
struct CornerSample {
    columns: Vec<Vec<f64>>,
    /// For each, its least depth, and the direction of the grid in which it has that.
    nearest: Vec<(f64, usize)>,
}

impl CornerSample {
    fn extend(&mut self, corners: &[&[f64]], grid: &[Plane]) {
        let columns: Vec<Vec<_>> = (0..self.columns.len())
            .map(|k| corners.iter().map(|corner| corner[k]).collect())
            .collect();
        let (mut nearest, mut sums) = (vec![(f64::INFINITY, 0); corners.len()], Vec::new());
        for (place, plane) in grid.iter().enumerate() {
            worths(&plane.half_space.weights, &columns, &mut sums);
            for (nearest, sum) in nearest
                .iter_mut()
                .zip(&sums)
                .filter(|(nearest, sum)| plane.depth(**sum) < nearest.0)
            {
                *nearest = (plane.depth(*sum), place);
            }
        }
        self.nearest.extend(nearest);
        self.columns.iter_mut().zip(columns).for_each(|(all, new)| all.extend(new));
    }
}
