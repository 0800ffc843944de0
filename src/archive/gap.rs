//! The gap: a bound on the share of the whole front's hypervolume that some points lack.

use crate::pareto::half_spaces::{HalfSpace, most_volume};
use crate::pareto::{Hypervolume, hypervolume};
use crate::problem::readout::Frame;
use crate::support::error::{Result, ensure};
use ndarray::{Array1, Array2, ArrayView2, s};

/// The gap's own reference lies this share of the front's extent beyond its worst values.
const BEYOND: f64 = 0.1;

/// A gap that is being worked out.
pub enum Gap {
    Known(f64),
    /// The hypervolume of the points, which may take long, and the most that any front can have.
    Measuring(Box<Hypervolume>, f64),
}

impl Gap {
    /// More is better in all arguments.
    pub fn new(points: ArrayView2<f64>, outer: &[HalfSpace], reference: &[f64]) -> Result<Self> {
        let volume = Box::new(Hypervolume::new(points, reference)?);
        Ok(Self::Measuring(volume, most_volume(outer, reference)))
    }

    /// The reference does not matter to it, but must be a point all the same.
    pub fn known(reference: Option<&[f64]>, gap: f64) -> Result<Self> {
        let is_finite = reference.into_iter().flatten().all(|value| value.is_finite());
        ensure!(is_finite, NotFinite, "the reference must be finite");
        Ok(Self::Known(gap))
    }

    /// Gives the gap after the last step.
    pub fn advance(&mut self) -> Result<Option<f64>> {
        Ok(match self {
            Self::Known(gap) => Some(*gap),
            Self::Measuring(volume, most) => volume.advance()?.map(|it| share_missing(it, *most)),
        })
    }
}

fn share_missing(volume: f64, most: f64) -> f64 {
    if most > 0.0 { (1.0 - volume / most).clamp(0.0, 1.0) } else { 0.0 }
}

/// With one objective, it makes the gap the distance to the bound over the greater size of the two.
pub fn own_reference(points: ArrayView2<f64>, outer: &[HalfSpace]) -> Vec<f64> {
    let own = |values: ndarray::ArrayView1<f64>| {
        let (worst, best) = values.fold((f64::MAX, f64::MIN), |(a, b), &it| (a.min(it), b.max(it)));
        if points.ncols() == 1 {
            let bound = outer.iter().map(|it| it.bound / it.weights[0]).fold(f64::MAX, f64::min);
            return bound - bound.abs().max(best.abs());
        }
        worst - BEYOND * if best > worst { best - worst } else { 1e-6 * worst.abs().max(1e-9) }
    };
    points.columns().into_iter().map(own).collect()
}

/// The factors that make more better in every objective.
pub fn signs(frame: &Frame) -> Array1<f64> {
    frame.readouts.iter().map(|readout| readout.sense.sign() as f64).collect()
}

/// The gap at its own reference, in a few milliseconds. It leaves out points if they are too many for that.
pub fn quick_gap(frame: &Frame, values: &Array2<f64>, outer: &[HalfSpace]) -> f64 {
    if outer.is_empty() || values.is_empty() {
        return 1.0;
    }
    let most_points = [1, 50_000, 20_000, 1500, 300, 80].get(values.ncols() - 1).unwrap_or(&12);
    let points = values * &signs(frame);
    let reference = own_reference(points.view(), outer);
    let some = points.slice(s![..;points.nrows().div_ceil(*most_points), ..]);
    hypervolume(some, &reference)
        .map_or(1.0, |it| share_missing(it, most_volume(outer, &reference)))
}
