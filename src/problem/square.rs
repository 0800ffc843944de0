//! The square of a linear form L, as an objective of n terms.
//!
//! Squaring keeps the order of |L|, so the search works with that, and only the readout squares it. An
//! auxiliary vertex s holds the sign. The cut of a star around it is L if s is on side 0 and −L if not, and
//! the row 0 ≤ L + M s ≤ M, where M bounds |L|, puts s on the side that makes this |L|.

use super::layer::{Kind, Layer};
use super::rows::Row;
use crate::support::error::{Result, ensure};
use crate::support::memory;

impl Layer {
    /// Squares a QUBO that has only linear terms.
    pub(super) fn squared(mut self) -> Result<Self> {
        ensure!(
            !self.has_pairs(),
            InvalidArgument,
            "a square has one coefficient for each vertex, but this one has a weight for a pair"
        );
        let [unit, largest] = [1, self.largest_root()].map(|it| self.readout.scale.value(it));
        ensure!(
            (largest * largest).is_finite() && (unit * unit).is_normal(),
            TooLarge,
            "a double cannot hold the squares of numbers from {unit:e} to {largest:e}; scale the coefficients"
        );
        self.readout.is_squared = true;
        (self.kind, self.tolerance, self.former) =
            (Kind::Square, self.tolerance.of_either_sign(), None);
        Ok(self)
    }

    /// The star and the row that stand for a square in the search, with `sign` as their auxiliary vertex.
    pub(super) fn star(&self, sign: u32) -> Result<(Self, Row)> {
        let (constant, bound) = (self.readout.offset, self.largest_root().max(1));
        // Edges count in halves. That to the anchor is zero if the complement of a cut has −L.
        let rest = -4 * constant - self.edges.iter().map(|edge| edge.1).sum::<i64>();
        let rays = self.edges.iter().map(|&([_, end], units)| ([end, sign + 1], units));
        let edges = (rest != 0).then_some(([0, sign + 1], rest)).into_iter().chain(rays);
        let terms = self.edges.iter().map(|&([_, end], units)| (end - 1, units / 2));
        let terms = memory::collect(terms.chain([(sign, bound)]))?;
        memory::check_room(self.edges.len(), 32)?;
        let mut star = self.clone();
        star.edges = edges.collect();
        Ok((star, Row { terms, lower: -constant, upper: bound - constant }))
    }
}
