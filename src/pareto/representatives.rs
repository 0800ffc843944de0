//! A few points that stand for many: the k-medoids problem, with each objective scaled by its range.
//!
//! The medoids start farthest first, and are then improved by eager swaps, as in FasterPAM (Schubert and
//! Rousseeuw, 2021). A large set is replaced by an even sample. If that is too small for the number of
//! medoids, the set is halved, and each half gets its share of them.

use super::check_points;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use ndarray::{Array2, ArrayView1, ArrayView2};

/// The distances that all samples may have together.
const DISTANCES: usize = 2000 * 2000;
/// A sample has at least this many points for each medoid.
const POINTS_PER_MEDOID: usize = 8;
/// The swaps end after this many passes over a sample, if they have not ended by themselves.
const MAX_PASSES: usize = 8;

/// The ascending indices of `count` points, one a row, or of all if there are fewer.
///
/// They are chosen to make the mean distance from a point to the nearest of them small. Each objective is
/// scaled by its range, so units and senses do not matter.
pub fn representatives(points: ArrayView2<f64>, count: usize) -> Result<Vec<usize>> {
    check_points(points)?;
    ensure!(points.iter().all(|it| it.is_finite()), NotFinite, "the points must be finite");
    let ranges: Vec<_> = points.columns().into_iter().map(Extent::of).collect();
    let place = |((_, k), &value): ((_, usize), &f64)| ranges[k].place(value) as f32;
    let scaled = memory::collect(points.indexed_iter().map(place))?;
    let scaled = Array2::from_shape_vec(points.dim(), scaled).expect("the same shape");
    let (mut all, count) = (memory::collect(0..points.nrows())?, count.min(points.nrows()));
    let mut chosen = memory::with_capacity(count)?;
    choose(scaled.view(), &mut all, count, DISTANCES, &mut chosen)?;
    chosen.sort_unstable();
    Ok(chosen)
}

/// The least and the greatest value of an objective.
pub struct Extent(f64, f64);

impl Extent {
    pub fn of(values: ArrayView1<f64>) -> Self {
        values.fold(Self(f64::MAX, f64::MIN), |Self(a, b), &it| Self(a.min(it), b.max(it)))
    }

    /// The place of a value in it, from 0 to 1. Halving keeps the differences finite.
    pub fn place(&self, value: f64) -> f64 {
        let width = self.1 / 2.0 - self.0 / 2.0;
        if width > 0.0 { (value / 2.0 - self.0 / 2.0) / width } else { 0.0 }
    }
}

/// Adds `count` of the points `part` to `chosen`, and computes at most about `budget` distances.
fn choose(
    points: ArrayView2<f32>,
    part: &mut [usize],
    count: usize,
    budget: usize,
    chosen: &mut Vec<usize>,
) -> Result<()> {
    if count == 0 || count == part.len() {
        chosen.extend(&part[..count]);
        return Ok(());
    }
    let size = budget.isqrt().max(POINTS_PER_MEDOID).min(part.len());
    // Each of `size` equal runs gives one point, at an offset that no lattice of points repeats.
    let offset = |run: usize| (run as f64 * 0.618_033_988_749_895).fract();
    let start = |run: usize| (run as u64 * part.len() as u64 / size as u64) as usize;
    let drawn = |run| start(run) + (offset(run) * (start(run + 1) - start(run)) as f64) as usize;
    let sample: Vec<_> = (0..size).map(|run| part[drawn(run)]).collect();
    if size == part.len() || count * POINTS_PER_MEDOID <= size {
        chosen.extend(Medoids::find(points, &sample, count)?.into_iter().map(|it| sample[it]));
        return Ok(());
    }
    let width = |k: usize| {
        let values = sample.iter().map(|&point| points[(point, k)]);
        values.clone().fold(0.0, f32::max) - values.fold(1.0, f32::min)
    };
    let widest = (0..points.ncols()).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
    let (values, share) = (points.column(widest), count / 2);
    let middle = (part.len() as u64 * share as u64 / count as u64) as usize;
    part.select_nth_unstable_by(middle, |&a, &b| values[a].total_cmp(&values[b]));
    let (lower, upper) = part.split_at_mut(middle);
    choose(points, lower, share, budget / 2, chosen)?;
    choose(points, upper, count - share, budget / 2, chosen)
}

/// A point's nearest medoid, and its distances to that and to the second nearest.
#[derive(Clone, Copy)]
struct Nearest {
    medoid: usize,
    first: f32,
    second: f32,
}

impl Nearest {
    const NONE: Self = Self { medoid: 0, first: f32::INFINITY, second: f32::INFINITY };

    fn with(self, medoid: usize, distance: f32) -> Self {
        match distance < self.first {
            true => Self { medoid, first: distance, second: self.first },
            false => Self { second: self.second.min(distance), ..self },
        }
    }
}

/// The medoids of a sample. Points are known by their places in it, and medoids by theirs in `chosen`.
struct Medoids {
    distances: Array2<f32>,
    chosen: Vec<usize>,
    is_chosen: Vec<bool>,
    nearest: Vec<Nearest>,
}

impl Medoids {
    fn find(points: ArrayView2<f32>, sample: &[usize], count: usize) -> Result<Vec<usize>> {
        let size = sample.len();
        let mut squares = memory::filled(size * size, 0.0)?;
        for column in points.columns() {
            let values: Vec<_> = sample.iter().map(|&point| column[point]).collect();
            for (row, own) in squares.chunks_exact_mut(size).zip(&values) {
                row.iter_mut().zip(&values).for_each(|(sum, it)| *sum += (it - own).powi(2));
            }
        }
        let squares = Array2::from_shape_vec((size, size), squares).expect("one for each pair");
        let mut medoids = Self {
            distances: squares.mapv_into(f32::sqrt),
            chosen: Vec::new(),
            is_chosen: vec![false; size],
            nearest: vec![Nearest::NONE; size],
        };
        (0..count).for_each(|_| medoids.add_farthest());
        let mut failures = 0;
        for candidate in (0..size).cycle().take(MAX_PASSES * size) {
            failures = if medoids.try_swap(candidate) { 0 } else { failures + 1 };
            if failures == size {
                break;
            }
        }
        Ok(medoids.chosen)
    }

    fn add_farthest(&mut self) {
        let others = (0..self.nearest.len()).rev().filter(|&point| !self.is_chosen[point]);
        let farthest = others
            .max_by(|&a, &b| self.nearest[a].first.total_cmp(&self.nearest[b].first))
            .expect("a sample has more points than medoids");
        for (nearest, &distance) in self.nearest.iter_mut().zip(self.distances.row(farthest)) {
            *nearest = nearest.with(self.chosen.len(), distance);
        }
        self.chosen.push(farthest);
        self.is_chosen[farthest] = true;
    }

    /// Puts a point in the place of the medoid that is missed least, if that lowers the sum of distances.
    fn try_swap(&mut self, candidate: usize) -> bool {
        let (own, mut gain) = (self.distances.row(candidate), 0.0);
        let mut losses = vec![0.0; self.chosen.len()];
        for (nearest, &distance) in self.nearest.iter().zip(own) {
            gain += f64::from((nearest.first - distance).max(0.0));
            losses[nearest.medoid] +=
                f64::from((distance.min(nearest.second) - nearest.first).max(0.0));
        }
        let least = (0..losses.len()).min_by(|&a, &b| losses[a].total_cmp(&losses[b]));
        // The margin keeps rounding from deciding a tie.
        let Some(medoid) = least.filter(|&it| gain > losses[it] * (1.0 + 1e-6)) else {
            return false;
        };
        let former = std::mem::replace(&mut self.chosen[medoid], candidate);
        (self.is_chosen[former], self.is_chosen[candidate]) = (false, true);
        for (point, nearest) in self.nearest.iter_mut().enumerate() {
            *nearest = if self.distances[(former, point)] <= nearest.second {
                let distances = self.chosen.iter().map(|&it| self.distances[(it, point)]);
                distances.enumerate().fold(Nearest::NONE, |all, (it, far)| all.with(it, far))
            } else {
                nearest.with(medoid, own[point])
            };
        }
        true
    }
}
