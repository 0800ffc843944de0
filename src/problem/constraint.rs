//! One constraint, as the caller gave it and in whole units.

use super::condition::Condition;
use super::cuts;
use super::layer::Layer;
use super::readout::{ObjectiveScaling, Sense};
use super::rounding::linear::Rounded;
use super::rounding::tolerance::{Sum, Tolerance};
use crate::support::error::{Nth, Result, ensure};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Constraint {
    pub name: String,
    pub condition: Condition,
    /// A linear condition in whole units, if the caller's vertices are the bits.
    pub rounded: Option<Rounded>,
}

impl Constraint {
    /// For any condition but a bound on an objective.
    pub fn new(vertices: usize, condition: Condition) -> Result<Self> {
        condition.check(vertices)?;
        let rounded = match &condition {
            Condition::Linear { terms, lower, upper } => Some(Rounded::new(terms, *lower, *upper)?),
            _ => None,
        };
        Ok(Self { name: String::new(), condition, rounded })
    }

    pub fn on_objective(objective: usize, readout: &ObjectiveScaling, worst: f64) -> Result<Self> {
        ensure!(!worst.is_nan(), NotFinite, "the bound on objective {} is NaN", Nth(objective));
        ensure!(
            worst * (readout.sense.sign() as f64) < f64::INFINITY,
            InvalidArgument,
            "no value of objective {} is as good as {worst}",
            Nth(objective)
        );
        let condition = Condition::Objective { objective, worst };
        Ok(Self { name: String::new(), condition, rounded: None })
    }

    /// For a bound on an objective: which one, and its worst value.
    pub fn bound(&self) -> Option<(usize, f64)> {
        match self.condition {
            Condition::Objective { objective, worst } if worst.is_finite() => {
                Some((objective, worst))
            }
            _ => None,
        }
    }

    /// Whether a cut that the search takes for feasible may still break it.
    pub fn needs_check(&self, layers: &[Arc<Layer>]) -> bool {
        self.rounded.as_ref().is_some_and(|rounded| rounded.check.is_some())
            || self.bound().is_some_and(|(k, _)| layers[k].tolerance.share > 0.0)
    }

    /// By how much a cut breaks it, in the caller's units; 0 only if it holds. `cut` has no anchor,
    /// and `values` are the search's. `solution` is empty unless the problem has a binary form.
    pub fn violation(
        &self,
        cut: &[u64],
        solution: &[f64],
        values: &[i64],
        layers: &[Arc<Layer>],
    ) -> f64 {
        if !solution.is_empty() && self.bound().is_none() {
            return self.condition.violation(solution);
        }
        let distance = match (&self.condition, &self.rounded, self.bound()) {
            (Condition::Linear { terms, lower, upper }, Some(rounded), _) => {
                row_violation(terms, [*lower, *upper], rounded, cut)
            }
            (_, _, Some((k, worst))) => bound_violation(&layers[k], worst, values[k], cut),
            _ => None,
        };
        distance.map_or(0.0, |distance| distance.max(f64::MIN_POSITIVE))
    }
}

fn row_violation(
    terms: &[(u32, f64)],
    [lower, upper]: [f64; 2],
    Rounded { rows, scale, check, .. }: &Rounded,
    cut: &[u64],
) -> Option<f64> {
    if let (Some(scale), [row]) = (scale, &rows[..]) {
        let sum = row.sum(cut);
        let bound = if sum < row.lower { lower } else { upper };
        return (row.violation(sum) > 0).then(|| scale.distance(sum, bound));
    }
    let sum =
        Sum::of(terms.iter().filter(|term| cuts::side(cut, term.0 as usize)).map(|term| term.1));
    let holds = rows.iter().all(|row| row.violation(row.sum(cut)) == 0)
        && check.is_none_or(|share| sum.is_within(lower, upper, share));
    (!holds).then(|| (lower - sum.value).max(sum.value - upper))
}

fn bound_violation(layer: &Layer, worst: f64, value: i64, cut: &[u64]) -> Option<f64> {
    let Layer { readout, tolerance, .. } = layer;
    let (lower, upper) = match readout.sense {
        Sense::Maximize => (readout.root(worst), f64::INFINITY),
        Sense::Minimize => (f64::NEG_INFINITY, readout.root(worst)),
    };
    // The value that the caller reads meets the bound, or else the caller's own terms do.
    let holds = value >= readout.floor(worst, Tolerance::default())
        || value >= layer.floor(worst)
            && (layer.sum(|vertex| cuts::side(cut, vertex as usize)))
                .is_none_or(|sum| sum.is_within(lower, upper, tolerance.share));
    (!holds).then(|| match readout.is_squared {
        true => (readout.value(value) - worst).abs(),
        false => readout.scale.distance(readout.total(value), worst),
    })
}
