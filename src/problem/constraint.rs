//! One constraint, as the caller gave it and in whole units.

use super::cuts;
use super::layer::Layer;
use super::readout::{ObjectiveScaling, Sense};
use super::rounding::linear::Rounded;
use super::rounding::tolerance::{Sum, Tolerance};
use crate::support::error::{Nth, Result, ensure};
use crate::support::memory;
use std::sync::Arc;

/// What a constraint asks of a cut, whose sides are x.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Condition {
    /// `lower` ≤ the sum of the terms ≤ `upper`.
    Linear {
        /// Each is a vertex v and the coefficient of x_v.
        terms: Vec<(u32, f64)>,
        /// −∞ if there is none.
        lower: f64,
        /// +∞ if there is none.
        upper: f64,
    },
    /// An objective is at least as good as `worst`.
    Objective {
        /// Its number.
        objective: usize,
        /// In the objective's own sign and unit. Infinite if there is no bound.
        worst: f64,
    },
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub name: String,
    pub condition: Condition,
    /// A linear condition in whole units, over the caller's vertices.
    pub rounded: Option<Rounded>,
}

impl Constraint {
    pub fn linear(
        vertices: usize,
        given: impl IntoIterator<Item = (u32, f64)>,
        lower: f64,
        upper: f64,
    ) -> Result<Self> {
        let terms = checked(vertices, given)?;
        for (name, bound) in [("lower", lower), ("upper", upper)] {
            ensure!(!bound.is_nan(), NotFinite, "the {name} bound is NaN");
        }
        ensure!(
            lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY,
            InvalidArgument,
            "no number lies between the lower bound {lower} and the upper bound {upper}"
        );
        let rounded = Some(Rounded::new(&terms, lower, upper)?);
        let condition = Condition::Linear { terms, lower, upper };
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

    /// By how much a cut breaks it, in the caller's units; 0 only if it holds. `cut` is packed over
    /// the caller's vertices, and `values` are the search's.
    pub fn violation(&self, cut: &[u64], values: &[i64], layers: &[Arc<Layer>]) -> f64 {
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

fn checked(
    vertices: usize,
    given: impl IntoIterator<Item = (u32, f64)>,
) -> Result<Vec<(u32, f64)>> {
    let mut terms = Vec::new();
    for (index, (vertex, coefficient)) in given.into_iter().enumerate() {
        ensure!(
            (vertex as usize) < vertices,
            OutOfRange,
            "term {} has vertex {}, but the vertices are {} to {}",
            Nth(index),
            Nth(vertex),
            Nth(0),
            Nth(vertices - 1)
        );
        ensure!(
            coefficient.is_finite(),
            NotFinite,
            "vertex {} has the coefficient {coefficient}; it must be finite",
            Nth(vertex)
        );
        memory::reserve(&mut terms, 1)?;
        terms.push((vertex, coefficient));
    }
    Ok(terms)
}
