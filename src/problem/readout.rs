//! The way back from the cuts that the search maximises to the caller's own terms.

use super::cuts;
use super::encoding::Encoding;
use super::names::Labels;
use super::rounding::scale::Scale;
use super::rounding::tolerance::Tolerance;
use crate::support::error::Result;
use crate::support::memory;
use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// No value in the search comes near this, and differences of a few such cannot overflow.
pub const FAR: i64 = 1 << 60;

/// Whether more or less of an objective is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    /// More is better.
    Maximize,
    /// Less is better.
    Minimize,
}

impl Sense {
    pub(crate) fn sign(self) -> i64 {
        if self == Self::Maximize { 1 } else { -1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ObjectiveScaling {
    pub scale: Scale,
    /// The value of the empty cut, in units of the scale.
    pub offset: i64,
    /// This many of the search's units make one of the scale's.
    pub parts: i64,
    pub sense: Sense,
    /// Whether the search has the square root of the caller's value.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_squared: bool,
}

impl ObjectiveScaling {
    /// The caller's value of a cut whose value in the search is `units`.
    pub fn value(&self, units: i64) -> f64 {
        let value = self.scale.value(self.total(units));
        if self.is_squared { value * value } else { value }
    }

    /// Undoes the squaring of a value, if there is any. A negative one stays so.
    pub fn root(&self, value: f64) -> f64 {
        if self.is_squared { value.abs().sqrt().copysign(value) } else { value }
    }

    /// The root of a value in the search, in units of the scale.
    pub fn total(&self, units: i64) -> i64 {
        self.offset + self.sense.sign() * units.div_euclid(self.parts)
    }

    /// The least value in the search that is at least as good as `worst`, within `tolerance`.
    pub fn floor(&self, worst: f64, tolerance: Tolerance) -> i64 {
        let sign = self.sense.sign();
        let least = -tolerance.times(-sign).greatest(self.scale, -sign as f64 * self.root(worst));
        (least - sign * self.offset).saturating_mul(self.parts).clamp(-FAR, FAR)
    }

    /// By how much a gain of `units` improves the caller's objective, or the root of a square.
    pub fn gain(&self, units: i64) -> f64 {
        self.scale.value(units) / self.parts as f64
    }
}

/// All that an archive needs to know of its problem. It is saved under these field names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frame {
    /// The caller's.
    pub vertices: usize,
    /// Packed cuts begin with an anchor, which is not the caller's and stays on side 0.
    pub is_anchored: bool,
    /// They end with this many vertices that are not the caller's: the bits of the encoding, and then the
    /// sign of each square.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub auxiliary: usize,
    #[serde(default, skip_serializing_if = "Encoding::is_binary")]
    pub encoding: Arc<Encoding>,
    pub readouts: Vec<ObjectiveScaling>,
    /// One for each objective. Archives of release 0.2 and before have none.
    #[serde(default)]
    pub tolerances: Vec<Tolerance>,
    /// A hash of the edges, weights and rows. Saved archives have it, so its recipe must never change.
    pub fingerprint: u64,
    /// The fingerprint that the problem has without its bounds on objectives, if it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unbounded_fingerprint: Option<u64>,
    pub labels: Arc<Labels>,
    pub names: Vec<String>,
    pub reference: Vec<f64>,
    /// Whether rounding may have changed the front, so that nothing can be proven.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_coarse: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub former: Option<LegacyScaling>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// The same problem as saved archives may have it: without constraints, with every layer in its plain
/// unit; with constraints, with their former rows and no tolerance on the objectives.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LegacyScaling {
    pub is_anchored: bool,
    pub readouts: Vec<ObjectiveScaling>,
    pub fingerprint: u64,
    /// For each objective, what all of today's values in the search are multiples of.
    pub steps: Vec<i64>,
}

impl LegacyScaling {
    fn identity(&self) -> (bool, u64, &[ObjectiveScaling]) {
        (self.is_anchored, self.fingerprint, &self.readouts)
    }
}

impl Frame {
    /// It is equal for two frames if their problems are the same in whole units.
    pub fn identity(&self) -> (bool, u64, &[ObjectiveScaling]) {
        (self.is_anchored, self.fingerprint, &self.readouts)
    }

    /// The steps of its values, if `other` is its former self.
    fn steps_after(&self, other: &Self) -> Option<&[i64]> {
        let former = self.former.as_ref()?;
        (former.identity() == other.identity()).then_some(&former.steps)
    }

    /// Whether `other` has the same objectives, and the same constraints but for their rounding.
    pub fn is_rounded_otherwise(&self, other: &Self) -> bool {
        let [own, others] = [self, other]
            .map(|it| it.former.as_ref().map_or(it.identity(), LegacyScaling::identity));
        self.identity() != other.identity() && self.readouts == other.readouts && own == others
    }

    /// Names and units aside.
    pub fn is_same_problem(&self, other: &Self) -> bool {
        self.vertices == other.vertices
            && (self.identity() == other.identity()
                || self.is_rounded_otherwise(other)
                || self.steps_after(other).or(other.steps_after(self)).is_some())
    }

    /// The frame of the same problem without its bounds on objectives.
    pub fn without_bounds(&self) -> Self {
        let Some(fingerprint) = self.unbounded_fingerprint else { return self.clone() };
        Self { fingerprint, unbounded_fingerprint: None, former: None, ..self.clone() }
    }

    /// Cuts of the same problem, packed as this frame has them.
    pub fn take_cuts(&self, packed: &[u64], source: &Self) -> Result<Vec<u64>> {
        match self.is_anchored == source.is_anchored {
            true => memory::collect(packed.iter().copied()),
            false => self.adopt(&cuts::Packed::new(source.sides(packed)?.view())?),
        }
    }

    /// The same for values, if `source` is this frame or its former self.
    pub fn take_values(&self, units: &[i64], source: &Self) -> Result<Vec<i64>> {
        let Some(steps) = self.steps_after(source).filter(|_| self.readouts != source.readouts)
        else {
            return memory::collect(units.iter().copied());
        };
        memory::collect(units.iter().enumerate().map(|(place, &units)| {
            let k = place % steps.len();
            let value = (source.readouts[k].gain(units) / self.readouts[k].gain(steps[k])).round()
                * steps[k] as f64;
            (value as i64).clamp(-FAR, FAR)
        }))
    }

    /// The vertices in a packed cut.
    pub fn bits(&self) -> usize {
        usize::from(self.is_anchored) + self.vertices + self.auxiliary
    }

    pub fn words(&self) -> usize {
        cuts::words(self.bits())
    }

    /// The caller's values of points × objectives.
    pub fn values(&self, units: &[i64]) -> Result<Array2<f64>> {
        let mut values = memory::with_capacity(units.len())?;
        let objectives = self.readouts.len();
        for point in units.chunks_exact(objectives) {
            values.extend(point.iter().zip(&self.readouts).map(|(&units, out)| out.value(units)));
        }
        let shape = (units.len() / objectives, objectives);
        Ok(Array2::from_shape_vec(shape, values).expect("values come in whole rows"))
    }

    /// Writes a 0 or 1 for each of the caller's vertices, for as many cuts as `sides` holds.
    pub fn write_sides(&self, packed: &[u64], sides: &mut [u8]) {
        let first = usize::from(self.is_anchored);
        let cuts = packed.chunks_exact(self.words());
        for (cut, sides) in cuts.zip(sides.chunks_exact_mut(self.vertices)) {
            for (vertex, side) in sides.iter_mut().enumerate() {
                *side = cuts::side(cut, first + vertex).into();
            }
        }
    }

    /// The same with the value of each vertex.
    pub fn write_solutions(&self, packed: &[u64], solutions: &mut [f64]) {
        let (first, cuts) = (usize::from(self.is_anchored), packed.chunks_exact(self.words()));
        for (cut, solution) in cuts.zip(solutions.chunks_exact_mut(self.vertices)) {
            self.encoding.decode(|bit| cuts::side(cut, first + bit), solution);
        }
    }

    /// Cuts × the caller's vertices: their values.
    pub fn solutions(&self, packed: &[u64]) -> Result<Array2<f64>> {
        let shape = (packed.len() / self.words(), self.vertices);
        let mut solutions = memory::filled(shape.0.saturating_mul(shape.1), 0.0)?;
        self.write_solutions(packed, &mut solutions);
        Ok(Array2::from_shape_vec(shape, solutions).expect("one value for each cut and vertex"))
    }

    pub fn encode(&self, solutions: ArrayView2<f64>) -> Result<cuts::Packed> {
        self.encoding.encode(solutions, self.vertices)
    }

    pub fn encode_cuts(&self, given: &cuts::Packed, instead: &str) -> Result<cuts::Packed> {
        self.encoding.encode_cuts(given, self.vertices, instead)
    }

    /// Cuts × the caller's vertices: their sides.
    pub fn sides(&self, packed: &[u64]) -> Result<Array2<u8>> {
        self.encoding.check_binary("solutions")?;
        let shape = (packed.len() / self.words(), self.vertices);
        let mut sides = memory::filled(shape.0.saturating_mul(shape.1), 0)?;
        self.write_sides(packed, &mut sides);
        Ok(Array2::from_shape_vec(shape, sides).expect("one side for each cut and vertex"))
    }

    /// Packed cuts with the caller's vertex 0 in the first bit. They keep their number of words.
    pub fn without_anchor(&self, packed: &[u64]) -> Result<Vec<u64>> {
        let mut cuts = memory::collect(packed.iter().copied())?;
        for cut in cuts.chunks_exact_mut(self.words()).filter(|_| self.is_anchored) {
            let mut carried = 0;
            for word in cut.iter_mut().rev() {
                (*word, carried) = (*word << 1 | carried, *word >> 63);
            }
        }
        Ok(cuts)
    }

    /// Encoded solutions as the search has them: canonical, and after the anchor if any. It
    /// leaves the signs of squares on either side.
    pub fn adopt(&self, given: &cuts::Packed) -> Result<Vec<u64>> {
        let given = given.words.chunks_exact(cuts::words(given.vertices));
        let mut adopted = memory::filled(given.len() * self.words(), 0)?;
        for (cut, given) in adopted.chunks_exact_mut(self.words()).zip(given) {
            cut[..given.len()].copy_from_slice(given);
            if self.is_anchored {
                let mut carried = 0;
                for word in cut {
                    (*word, carried) = (carried | *word >> 1, *word << 63);
                }
            } else {
                cuts::canonicalize(cut, self.bits());
            }
        }
        Ok(adopted)
    }
}
