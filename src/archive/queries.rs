//! Questions to an archive. Every argument and answer is in the caller's own signs and units.

use super::gap::{self, Gap};
use super::{Archive, StopReason};
use crate::Estimate;
use crate::params::preferences;
use crate::pareto::representatives::{Extent, representatives};
use crate::pareto::{Hypervolume, covers, indicators};
use crate::support::error::{Nth, Result, check_index, ensure};
use ndarray::{Array1, Array2, ArrayView2, aview1};

impl Archive {
    /// The factors that make more better in every objective.
    fn signs(&self) -> Array1<f64> {
        gap::signs(&self.frame)
    }

    fn maximized(&self) -> Array2<f64> {
        &self.objectives() * &self.signs()
    }

    fn check_width(&self, name: &str, width: usize) -> Result<()> {
        let objectives = self.objectives().ncols();
        ensure!(
            width == objectives,
            InvalidArgument,
            "{name} has {width} values, but there are {objectives} objectives"
        );
        Ok(())
    }

    fn maximized_point(&self, name: &str, point: &[f64]) -> Result<Vec<f64>> {
        self.check_width(name, point.len())?;
        Ok((&aview1(point) * &self.signs()).to_vec())
    }

    /// The exact volume between the members and a `reference` that is worse than them; see
    /// [`crate::hypervolume`].
    pub fn hypervolume(&self, reference: &[f64]) -> Result<f64> {
        self.begin_hypervolume(reference)?.finish()
    }

    pub(crate) fn beats_reference(&self) -> bool {
        let (signs, reference) = (self.signs(), self.reference_point());
        self.objectives()
            .outer_iter()
            .any(|point| (0..signs.len()).all(|k| signs[k] * (point[k] - reference[k]) > 0.0))
    }

    pub(crate) fn begin_hypervolume(&self, reference: &[f64]) -> Result<Hypervolume> {
        Hypervolume::new(
            self.maximized().view(),
            &self.maximized_point("the reference", reference)?,
        )
    }

    /// A bound on the share of the whole front's hypervolume that the members lack. It is 0 with a proof,
    /// and 1 without an outer bound.
    ///
    /// Without a `reference`, that lies a tenth of the members' extent beyond their worst values. With one
    /// objective, the gap is then the distance to the bound, over the greater size of the two.
    pub fn gap(&self, reference: Option<&[f64]>) -> Result<f64> {
        let mut gap = self.begin_gap(reference)?;
        std::iter::repeat_with(|| gap.advance().transpose()).flatten().next().expect("it goes on")
    }

    pub(crate) fn begin_gap(&self, reference: Option<&[f64]>) -> Result<Gap> {
        let (points, outer) = (self.maximized(), &self.record.outer_bound);
        let given = reference.map(|it| self.maximized_point("the reference", it)).transpose()?;
        let is_proven = self.stop_reason() == StopReason::Proven;
        if is_proven || outer.is_empty() || self.is_empty() {
            return Gap::known(given.as_deref(), f64::from(!is_proven));
        }
        let reference = given.unwrap_or_else(|| gap::own_reference(points.view(), outer));
        Gap::new(points.view(), outer, &reference)
    }

    /// Half-spaces × (objectives + 1): a weight for each objective, and a bound that no feasible solution's
    /// weighted sum exceeds. A minimised objective's weight is negative. Without a relaxation there are none.
    pub fn outer_bound(&self) -> Array2<f64> {
        let (outer, signs) = (&self.record.outer_bound, self.signs());
        Array2::from_shape_fn((outer.len(), signs.len() + 1), |(row, k)| {
            signs.get(k).map_or(outer[row].bound, |sign| sign * outer[row].weights[k])
        })
    }

    /// [`Archive::hypervolume`] from `samples` random rays; see [`crate::estimate_hypervolume`].
    pub fn estimate_hypervolume(
        &self,
        reference: &[f64],
        samples: u64,
        seed: u64,
    ) -> Result<Estimate> {
        let reference = self.maximized_point("the reference", reference)?;
        crate::estimate_hypervolume(self.maximized().view(), &reference, samples, seed)
    }

    /// The first member with the best weighted sum, in which minimised objectives count negatively.
    pub fn best_for(&self, preference: &[f64]) -> Result<Option<usize>> {
        let preference = preferences::checked(preference, self.objectives().ncols())?;
        let scores = self.objectives().dot(&(&aview1(preference) * &self.signs()));
        Ok((0..self.len()).rev().max_by(|&a, &b| scores[a].total_cmp(&scores[b])))
    }

    /// The member whose greatest weighted shortfall is least. A shortfall is the distance to the best value
    /// of an objective, as a share of its range, so units do not matter. Their sum breaks ties.
    pub fn compromise(&self, preference: &[f64]) -> Result<Option<usize>> {
        let preference = preferences::checked(preference, self.objectives().ncols())?;
        let costs = -self.maximized();
        let ranges: Vec<_> = costs.columns().into_iter().map(Extent::of).collect();
        let score = |member: usize| {
            let shortfall = |k: usize| preference[k] * ranges[k].place(costs[(member, k)]);
            let shortfalls = (0..ranges.len()).map(shortfall);
            ((shortfalls.clone().fold(0.0, f64::max), shortfalls.sum::<f64>()), member)
        };
        let best = (0..self.len()).map(score).reduce(|best, it| if it < best { it } else { best });
        Ok(best.map(|(_, member)| member))
    }

    /// `count` members that stand for the whole front; see [`crate::representatives`].
    pub fn representatives(&self, count: usize) -> Result<Vec<usize>> {
        representatives(self.objectives(), count)
    }

    /// The ε-constraint query: the first member that is best in `objective` among those that are no
    /// worse than `bounds` in every other, but for rounding. An infinite bound, of either sign, is no bound.
    pub fn best_within(&self, objective: usize, bounds: &[f64]) -> Result<Option<usize>> {
        self.check_width("bounds", bounds.len())?;
        check_index("objective", objective, bounds.len())?;
        let mut floors = vec![i64::MIN; bounds.len()];
        for k in (0..bounds.len()).filter(|&k| k != objective && !bounds[k].is_infinite()) {
            ensure!(!bounds[k].is_nan(), NotFinite, "the bound on objective {} is NaN", Nth(k));
            let tolerance = self.frame.tolerances.get(k).copied().unwrap_or_default();
            floors[k] = self.frame.readouts[k].floor(bounds[k], tolerance);
        }
        let is_within = |&member: &usize| covers(self.points.value(member), &floors);
        Ok((0..self.len())
            .rev()
            .filter(is_within)
            .max_by_key(|&member| self.points.value(member)[objective]))
    }

    fn shortfalls(&self, front: ArrayView2<f64>) -> Result<Array1<f64>> {
        self.check_width("each point of the reference front", front.ncols())?;
        ensure!(front.nrows() > 0, InvalidArgument, "the reference front has no points");
        for ((point, k), value) in front.indexed_iter() {
            ensure!(
                value.is_finite(),
                NotFinite,
                "point {} of the reference front is {value} in objective {}",
                Nth(point),
                Nth(k)
            );
        }
        let members: Vec<_> = self.maximized().into_iter().collect();
        Ok(indicators::shortfalls(&members, (&front * &self.signs()).view()).into())
    }

    /// IGD+: the mean distance from a point of `front`, one a row, to the nearest member, counting
    /// only the objectives in which that member is worse.
    pub fn igd_plus(&self, front: ArrayView2<f64>) -> Result<f64> {
        Ok(self.shortfalls(front)?.sum() / front.nrows() as f64)
    }

    /// The share of the points of `front` that a member reaches, to within that distance.
    pub fn recall(&self, front: ArrayView2<f64>, tolerance: f64) -> Result<f64> {
        ensure!(
            tolerance >= 0.0,
            InvalidArgument,
            "tolerance is {tolerance}; it must be 0 or more"
        );
        let reached =
            self.shortfalls(front)?.iter().filter(|&&distance| distance <= tolerance).count();
        Ok(reached as f64 / front.nrows() as f64)
    }
}
