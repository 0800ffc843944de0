//! What a constraint asks for, as the caller gave it.

use super::layer::Edge;
use super::rounding::scale::Scale;
use super::rounding::tolerance::{Sum, Tolerance};
use crate::support::error::{Nth, Result, ensure};

/// What a constraint asks of a solution x.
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
    /// `lower` ≤ the sum of the terms and the products ≤ `upper`.
    Quadratic {
        /// As in a linear constraint.
        terms: Vec<(u32, f64)>,
        /// Each is two vertices u and v, and the coefficient of x_u x_v.
        products: Vec<(u32, u32, f64)>,
        /// −∞ if there is none.
        lower: f64,
        /// +∞ if there is none.
        upper: f64,
    },
    /// A linear constraint that holds only while a binary vertex is on one side.
    Indicator {
        /// That vertex.
        vertex: u32,
        /// Whether that is side 1.
        side: bool,
        /// As in a linear constraint.
        terms: Vec<(u32, f64)>,
        /// −∞ if there is none.
        lower: f64,
        /// +∞ if there is none.
        upper: f64,
    },
    /// A special ordered set of type 1: at most one of these is not 0.
    Sos1 {
        /// Its members.
        vertices: Vec<u32>,
    },
    /// A linear or quadratic constraint that a solution may break, at a price.
    Soft {
        /// As in a linear constraint.
        terms: Vec<(u32, f64)>,
        /// As in a quadratic constraint.
        products: Vec<(u32, u32, f64)>,
        /// −∞ if there is none.
        lower: f64,
        /// +∞ if there is none.
        upper: f64,
        /// What it costs.
        penalty: Penalty,
    },
}

/// An objective gets worse by `weight` times the amount by which a sum misses its bounds, or that squared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Penalty {
    /// It must be linear or quadratic.
    pub objective: usize,
    /// It is not negative.
    pub weight: f64,
    /// Whether the amount is squared.
    pub is_squared: bool,
}

/// A linear, quadratic or indicator constraint, in one form.
#[derive(Clone, Copy)]
pub struct Inequality<'a> {
    pub terms: &'a [(u32, f64)],
    pub products: &'a [Edge],
    pub bounds: [f64; 2],
    pub indicator: Option<(u32, bool)>,
}

impl Condition {
    pub(crate) fn inequality(&self) -> Option<Inequality<'_>> {
        let (terms, products, bounds, indicator) = match self {
            Self::Linear { terms, lower, upper } => (terms, &[][..], [*lower, *upper], None),
            Self::Quadratic { terms, products, lower, upper }
            | Self::Soft { terms, products, lower, upper, .. } => {
                (terms, &products[..], [*lower, *upper], None)
            }
            Self::Indicator { vertex, side, terms, lower, upper } => {
                (terms, &[][..], [*lower, *upper], Some((*vertex, *side)))
            }
            Self::Objective { .. } | Self::Sos1 { .. } => return None,
        };
        Some(Inequality { terms, products, bounds, indicator })
    }

    /// Gives each vertex the number that `places` has for it.
    pub(crate) fn renumber(&mut self, places: &[u32]) {
        let renumber = |vertex: &mut u32| *vertex = places[*vertex as usize];
        match self {
            Self::Quadratic { products, .. } | Self::Soft { products, .. } => {
                products.iter_mut().flat_map(|it| [&mut it.0, &mut it.1]).for_each(renumber)
            }
            Self::Indicator { vertex, .. } => renumber(vertex),
            Self::Sos1 { vertices } => vertices.iter_mut().for_each(renumber),
            _ => {}
        }
        if let Self::Linear { terms, .. }
        | Self::Quadratic { terms, .. }
        | Self::Soft { terms, .. }
        | Self::Indicator { terms, .. } = self
        {
            terms.iter_mut().map(|term| &mut term.0).for_each(renumber);
        }
    }

    /// Refuses a vertex beyond the first `vertices`, and a number that makes no sense.
    pub(super) fn check(&self, vertices: usize) -> Result<()> {
        let check = |noun: &str, index: usize, vertex: u32, coefficient: f64| {
            ensure!(
                (vertex as usize) < vertices,
                OutOfRange,
                "{noun} {} has vertex {}, but the vertices are {} to {}",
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
            Ok(())
        };
        if let Self::Sos1 { vertices } = self {
            vertices
                .iter()
                .enumerate()
                .try_for_each(|(index, &it)| check("member", index, it, 1.0))?;
        }
        let Some(Inequality { terms, products, bounds: [lower, upper], .. }) = self.inequality()
        else {
            return Ok(());
        };
        terms.iter().enumerate().try_for_each(|(index, &(v, a))| check("term", index, v, a))?;
        products
            .iter()
            .enumerate()
            .try_for_each(|(index, &(u, v, a))| check("product", index, u.max(v), a))?;
        for (name, bound) in [("lower", lower), ("upper", upper)] {
            ensure!(!bound.is_nan(), NotFinite, "the {name} bound is NaN");
        }
        ensure!(
            lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY,
            InvalidArgument,
            "no number lies between the lower bound {lower} and the upper bound {upper}"
        );
        Ok(())
    }

    /// By how much a solution breaks it, in the caller's own terms; 0 if only their rounding does.
    /// It knows no objective, and a soft constraint is never broken.
    pub(super) fn violation(&self, solution: &[f64]) -> f64 {
        let x = |vertex: u32| solution[vertex as usize];
        if let Self::Sos1 { vertices } = self {
            return vertices.iter().filter(|&&it| x(it) != 0.0).count().saturating_sub(1) as f64;
        }
        let is_active = |it: &Inequality| {
            !matches!(self, Self::Soft { .. })
                && it.indicator.is_none_or(|(vertex, side)| x(vertex) == f64::from(side))
        };
        let Some(Inequality { terms, products, bounds: [lower, upper], .. }) =
            self.inequality().filter(is_active)
        else {
            return 0.0;
        };
        let parts = terms
            .iter()
            .map(|&(v, a)| a * x(v))
            .chain(products.iter().map(|&(u, v, a)| a * (x(u) * x(v))));
        let share = Tolerance::of(parts.clone().map(|part| (part, 0)), Scale::Fraction(1.0)).share;
        let sum = Sum::of(parts);
        if sum.is_within(lower, upper, share) {
            0.0
        } else {
            (lower - sum.value).max(sum.value - upper)
        }
    }
}
