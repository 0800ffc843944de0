//! One objective, as a cut function: checked, sorted and merged edges in whole units.
//!
//! QUBO and Ising layers become cuts too. A linear term is an edge to an anchor that stays on side 0.

use super::readout::{ObjectiveScaling, Sense};
use super::rounding::fit::ScalingChoice;
use super::rounding::scale::Scale;
use super::rounding::tolerance::{Sum, Tolerance};
use super::rounding::written;
use crate::support::error::{Nth, Result, ensure};
use crate::support::memory;
use std::sync::Arc;

/// The most edges in a layer, and the most distinct edges in a problem.
pub const MAX_EDGES: usize = 1_000_000_000;

/// An edge, or an entry of a matrix, as callers give it: two vertices and a weight.
pub type Edge = (u32, u32, f64);

/// A linear term has this in the place of its second vertex. On an integer, that differs from a square.
pub const LINEAR: u32 = u32::MAX;

/// What the entries of an objective stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The weight of the edges that are cut.
    Cut,
    /// xᵀQx, where x is the sides. A linear objective is one too.
    Qubo,
    /// sᵀJs + hᵀs, where s is the spins.
    Ising,
    /// (cᵀx + a constant)², where x is the sides.
    Square,
}

impl Kind {
    pub(crate) const ALL: [Self; 4] = [Self::Cut, Self::Qubo, Self::Ising, Self::Square];

    /// `cut`, `qubo`, `ising` or `square`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cut => "cut",
            Self::Qubo => "qubo",
            Self::Ising => "ising",
            Self::Square => "square",
        }
    }
}

/// An objective as a file has it. The diagonal of an Ising model is its fields, and that of a square is
/// its coefficients.
pub struct Terms {
    pub kind: Kind,
    pub entries: Vec<Edge>,
    pub constant: f64,
    pub sense: Sense,
    /// `None` leaves the unit to be found.
    pub scale: Option<Scale>,
}

#[derive(Clone, Debug)]
pub struct Layer {
    /// Ascending, distinct, with the smaller end first and no zero weight. End 0 is the anchor, and
    /// end v + 1 is vertex v.
    pub edges: Vec<([u32; 2], i64)>,
    pub readout: ObjectiveScaling,
    pub kind: Kind,
    /// Every value in the search is a multiple of this.
    pub step: i64,
    pub tolerance: Tolerance,
    /// The caller's entries and constant, if the edges cannot tell them: because they are rounded, or some
    /// are linear terms. Those have end 0.
    given: Option<Arc<(Entries, f64)>>,
    /// See [`ScalingChoice::is_exact`].
    pub is_exact: bool,
    /// See [`ScalingChoice::is_coarse`].
    pub is_coarse: bool,
    /// The self-loops of a cut that had a weight.
    pub ignored_loops: usize,
    /// Whether nobody has said if more or less is better.
    pub is_sense_assumed: bool,
    /// Whether nobody has said if its diagonal has linear terms or squares.
    pub is_diagonal_assumed: bool,
    /// The same in the unit of [`Scale::plain`], if that is another. Saved archives may be of that.
    pub former: Option<Arc<Self>>,
}

type Entries = Vec<([u32; 2], f64)>;

impl Layer {
    pub fn cut(vertices: usize, edges: impl IntoIterator<Item = Edge>) -> Result<Self> {
        Self::new(Kind::Cut, checked(vertices, edges, "edge")?, 0.0, Sense::Maximize, None)
    }

    /// The sum of q × x_u × x_v over the entries, of c_v × x_v over `linear`, and `constant`.
    pub fn quadratic(
        vertices: usize,
        entries: impl IntoIterator<Item = Edge>,
        linear: &[f64],
        constant: f64,
        sense: Sense,
    ) -> Result<Self> {
        let linear = (0..).zip(linear).map(|(vertex, &weight)| (vertex, vertex, weight));
        let entries =
            with_linear(checked(vertices, entries, "entry")?, checked(vertices, linear, "entry")?)?;
        Self::new(Kind::Qubo, entries, constant, sense, None)
    }

    /// The sum of J × s_u × s_v over the couplings, of h_v × s_v, and `constant`, with s = 2x − 1.
    pub fn ising(
        vertices: usize,
        couplings: impl IntoIterator<Item = Edge>,
        fields: &[f64],
        constant: f64,
        sense: Sense,
    ) -> Result<Self> {
        let mut entries = checked(vertices, couplings, "coupling")?;
        ensure!(
            fields.is_empty() || fields.len() == vertices,
            InvalidArgument,
            "there are {} fields, but the problem has {vertices} vertices",
            fields.len()
        );
        memory::reserve(&mut entries, fields.len())?;
        for (vertex, &field) in (0..).zip(fields) {
            ensure!(
                field.is_finite(),
                NotFinite,
                "field {} is {field}; it must be finite",
                Nth(vertex)
            );
            entries.push(field_entry(vertex + 1, field));
        }
        Self::new(Kind::Ising, entries, constant, sense, None)
    }

    pub fn of(
        vertices: usize,
        Terms { kind, entries, constant, sense, scale }: Terms,
    ) -> Result<Self> {
        let linear =
            entries.iter().filter(|it| it.1 == LINEAR).map(|&(u, _, weight)| (u, u, weight));
        let linear = checked(vertices, linear, "entry")?;
        ensure!(
            linear.is_empty() || matches!(kind, Kind::Qubo | Kind::Square),
            InvalidArgument,
            "an objective of the kind {} has no linear terms for integers",
            kind.name()
        );
        let others = entries.into_iter().filter(|it| it.1 != LINEAR);
        let mut entries = with_linear(
            checked(vertices, others, if kind == Kind::Cut { "edge" } else { "entry" })?,
            linear,
        )?;
        for entry in entries.iter_mut().filter(|([u, v], _)| kind == Kind::Ising && u == v) {
            *entry = field_entry(entry.0[0], entry.1);
        }
        if kind == Kind::Square {
            // A table lists the pairs of all objectives for each.
            entries.retain(|([u, v], weight)| *u == 0 || u == v || *weight != 0.0);
            return Self::new(Kind::Qubo, entries, constant, sense, scale)?.squared();
        }
        Self::new(kind, entries, constant, sense, scale)
    }

    /// The way back, with the entries in order.
    pub fn terms(&self, vertices: usize) -> Result<Terms> {
        let ObjectiveScaling { scale, offset, sense, .. } = self.readout;
        let (mut diagonal, mut entries) =
            (memory::filled(vertices + 1, 0)?, memory::with_capacity(self.edges.len() + vertices)?);
        for &([u, v], units) in &self.edges {
            if u == 0 || self.kind == Kind::Qubo {
                [u, v].into_iter().for_each(|end| diagonal[end as usize] += units);
            }
            let own = match self.kind {
                Kind::Cut => units,
                Kind::Qubo | Kind::Square => -units,
                Kind::Ising => -units / 2,
            };
            entries.extend((u > 0).then(|| (u - 1, v - 1, scale.value(own))));
        }
        let linear = (0..).zip(&diagonal[1..]).filter(|(_, units)| **units != 0);
        entries.extend(linear.map(|(vertex, units)| (vertex, vertex, scale.value(units / 2))));
        entries.sort_unstable_by_key(|&(u, v, _)| (u, v));
        let halves = self.edges.iter().filter(|_| self.kind == Kind::Ising).map(|edge| edge.1 / 2);
        Ok(Terms {
            kind: self.kind,
            entries,
            constant: scale.value(offset + halves.sum::<i64>()),
            sense,
            scale: None,
        })
    }

    /// The same for a QUBO or a square on integers: with the caller's own weights, and the linear terms apart.
    pub fn polynomial(&self, vertices: usize) -> Result<Terms> {
        let mut own = self.terms(vertices)?;
        if let Some((entries, constant)) = self.given.as_deref() {
            let entry = |&([u, v], weight): &([u32; 2], f64)| match u {
                0 => (v - 1, LINEAR, weight),
                _ => (u - 1, v - 1, weight),
            };
            (own.entries, own.constant) = (memory::collect(entries.iter().map(entry))?, *constant);
        }
        if self.kind == Kind::Square || self.is_diagonal_assumed && !self.has_pairs() {
            own.entries.iter_mut().filter(|it| it.0 == it.1).for_each(|it| it.1 = LINEAR);
        }
        own.entries.sort_unstable_by_key(|&(u, v, weight)| (u, v, weight.to_bits()));
        own.entries.dedup_by(|repeat, first| {
            let is_repeat = (repeat.0, repeat.1) == (first.0, first.1);
            first.2 = if is_repeat { written::sum(first.2, repeat.2) } else { first.2 };
            is_repeat
        });
        own.entries.retain(|entry| entry.2 != 0.0);
        Ok(own)
    }

    pub fn has_pairs(&self) -> bool {
        self.edges.last().is_some_and(|edge| edge.0[0] > 0)
    }

    fn new(
        kind: Kind,
        mut entries: Entries,
        constant: f64,
        sense: Sense,
        scale: Option<Scale>,
    ) -> Result<Self> {
        ensure!(constant.is_finite(), NotFinite, "the constant is {constant}; it must be finite");
        let is_ignored = |([u, v], _): &([u32; 2], f64)| kind == Kind::Cut && u == v;
        let ignored_loops =
            entries.iter().filter(|entry| is_ignored(entry) && entry.1 != 0.0).count();
        entries.retain(|entry| !is_ignored(entry));
        let weights = entries.iter().map(|entry| entry.1);
        let plain = Scale::plain(weights.clone().chain([constant]))?;
        let fit = match scale {
            Some(scale) => ScalingChoice::given(scale, weights.clone().chain([constant]))?,
            None => ScalingChoice::best(weights.clone(), constant, plain)?,
        };
        let in_units = |fit| Self::in_units(kind, &entries, constant, sense, fit);
        let former = (scale.is_none() && fit.scale != plain)
            .then(|| in_units(ScalingChoice::of(plain)).map(Arc::new));
        let is_whole = scale.is_none() && matches!(fit.scale, Scale::Fraction(_));
        let is_exact = is_whole || fit.is_exact(weights.clone());
        let terms = weights.clone().map(|weight| (weight, fit.units(weight)));
        let terms = terms.chain([(constant, fit.scale.units(constant))]);
        let tolerance = Tolerance::of(terms, fit.scale);
        let layer = in_units(fit)?;
        Ok(Self {
            is_exact,
            is_coarse: !is_exact && fit.is_coarse(weights, constant),
            tolerance: if kind == Kind::Ising { tolerance.of_either_sign() } else { tolerance },
            given: (tolerance.share > 0.0
                || kind == Kind::Qubo && entries.iter().any(|it| it.0[0] == 0))
            .then(|| Arc::new((entries, constant))),
            ignored_loops,
            former: former.transpose()?,
            ..layer
        })
    }

    fn in_units(
        kind: Kind,
        entries: &Entries,
        constant: f64,
        sense: Sense,
        fit: ScalingChoice,
    ) -> Result<Self> {
        let parts = if kind == Kind::Qubo { 2 } else { 1 };
        let mut edges = memory::with_capacity((2 * parts as usize - 1) * entries.len())?;
        let mut offset = fit.scale.units(constant);
        for &([u, v], weight) in entries {
            let (units, u) = (fit.units(weight), if kind == Kind::Qubo && u == 0 { v } else { u });
            let own = match kind {
                Kind::Cut => units,
                // 2 x_u x_v = x_u + x_v − [x_u ≠ x_v], so the edges count in halves.
                Kind::Qubo | Kind::Square => {
                    edges.extend([([0, u], units), ([0, v], units)]);
                    -units
                }
                // s_u s_v = 1 − 2 [x_u ≠ x_v].
                Kind::Ising => {
                    offset += units;
                    -2 * units
                }
            };
            edges.extend((u != v).then_some(([u, v], own)));
        }
        edges.sort_unstable_by_key(|edge| edge.0);
        edges.dedup_by(|repeat, first| {
            first.1 += if repeat.0 == first.0 { repeat.1 } else { 0 };
            repeat.0 == first.0
        });
        edges.retain(|edge| edge.1 != 0);
        edges.shrink_to_fit();
        Ok(Self {
            edges,
            readout: ObjectiveScaling { scale: fit.scale, offset, parts, sense, is_squared: false },
            kind,
            step: parts * fit.step,
            tolerance: Tolerance::default(),
            given: None,
            is_exact: false,
            is_coarse: false,
            ignored_loops: 0,
            is_sense_assumed: false,
            is_diagonal_assumed: false,
            former: None,
        })
    }

    pub fn set_sense(&mut self, sense: Sense) {
        (self.readout.sense, self.is_sense_assumed) = (sense, false);
        self.former.iter_mut().for_each(|former| Arc::make_mut(former).set_sense(sense));
    }

    /// The least value in the search that may stand for one at least as good as `worst`.
    pub fn floor(&self, worst: f64) -> i64 {
        self.readout.floor(worst, self.tolerance)
    }

    /// The value in the caller's doubles, if those round, of the cut with these sides. For a square
    /// it is the root.
    pub fn sum(&self, side: impl Fn(u32) -> bool) -> Option<Sum> {
        let (entries, constant) = self.given.as_deref()?;
        let terms = entries.iter().map(|&(ends, weight)| {
            let [u, v] = ends.map(|end| end > 0 && side(end - 1));
            match self.kind {
                Kind::Cut if u != v => weight,
                Kind::Qubo | Kind::Square if v && (u || ends[0] == 0) => weight,
                Kind::Ising if u == v => weight,
                Kind::Ising => -weight,
                _ => 0.0,
            }
        });
        let mut sum = Sum::of(terms.chain([*constant]));
        sum.value = if self.kind == Kind::Square { sum.value.abs() } else { sum.value };
        Some(sum)
    }

    /// For a square, the greatest size of its linear form, in units of the scale.
    pub(super) fn largest_root(&self) -> i64 {
        let extreme = |part: fn(i64, i64) -> i64| {
            self.readout.offset + self.edges.iter().map(|edge| part(edge.1, 0) / 2).sum::<i64>()
        };
        extreme(i64::max).max(-extreme(i64::min))
    }

    pub fn has_linear_terms(&self) -> bool {
        self.edges.first().is_some_and(|edge| edge.0[0] == 0)
    }

    /// The value with every edge at its worst: no cut is worse.
    pub fn worst_bound(&self) -> f64 {
        let sign = self.readout.sense.sign();
        if self.kind == Kind::Square {
            return self.readout.scale.value(sign.min(0) * self.largest_root()).powi(2);
        }
        self.readout.value(self.edges.iter().map(|edge| (sign * edge.1).min(0)).sum())
    }
}

/// With the smaller end first, numbered from 1.
fn checked(
    vertices: usize,
    entries: impl IntoIterator<Item = Edge>,
    noun: &str,
) -> Result<Entries> {
    let mut checked = Vec::new();
    for (index, (u, v, weight)) in entries.into_iter().enumerate() {
        check_edge_count(index + 1)?;
        ensure!(
            (u.max(v) as usize) < vertices,
            OutOfRange,
            "{noun} {} has vertex {}, but the vertices are {} to {}",
            Nth(index),
            Nth(u.max(v)),
            Nth(0),
            Nth(vertices - 1)
        );
        ensure!(
            weight.is_finite(),
            NotFinite,
            "{noun} {} ({}, {}) has weight {weight}; weights must be finite",
            Nth(index),
            Nth(u),
            Nth(v)
        );
        memory::reserve(&mut checked, 1)?;
        checked.push(([u.min(v) + 1, u.max(v) + 1], weight));
    }
    // Sorted by weight too, so that the order of the input cannot change the scale.
    checked.sort_unstable_by_key(|&(ends, weight)| (ends, weight.to_bits()));
    Ok(checked)
}

/// Adds the diagonal entries `linear` as linear terms, in the order that they would have as entries.
fn with_linear(mut entries: Entries, linear: Entries) -> Result<Entries> {
    if !linear.is_empty() {
        memory::reserve(&mut entries, linear.len())?;
        entries.extend(linear.into_iter().map(|([_, v], weight)| ([0, v], weight)));
        entries.sort_unstable_by_key(|&([u, v], weight)| {
            (if u == 0 { v } else { u }, v, weight.to_bits())
        });
    }
    Ok(entries)
}

/// A field is a coupling to the anchor, whose spin is −1.
fn field_entry(end: u32, field: f64) -> ([u32; 2], f64) {
    ([0, end], -field)
}

pub fn check_edge_count(edges: usize) -> Result<()> {
    ensure!(edges <= MAX_EDGES, TooLarge, "{edges} edges are too many; the limit is {MAX_EDGES}");
    Ok(())
}
