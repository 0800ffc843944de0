//! Set rows: those that only count how many of some literals are true, however they are scaled or negated.

use crate::problem::cuts;
use crate::problem::rows::Row;

/// A vertex on a given side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Literal {
    pub vertex: u32,
    pub side: bool,
}

impl Literal {
    #[inline(always)]
    pub fn is_true(self, cut: &[u64]) -> bool {
        cuts::side(cut, self.vertex as usize) == self.side
    }
}

/// How many literals of a row may be true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// At most one.
    Clique,
    /// At least one.
    Cover,
    /// Exactly one.
    OneHot,
}

#[derive(Clone, Copy)]
pub struct SetRow<'a> {
    pub row: &'a Row,
    pub shape: Shape,
    /// The side of the literals whose coefficients are positive.
    side: bool,
}

impl<'a> SetRow<'a> {
    /// Every reading of a row. A clique of two literals is also the cover of their negations.
    pub fn readings(row: &'a Row) -> impl Iterator<Item = Self> {
        let (mut smallest, mut second, mut largest) = (i64::MAX / 2, i64::MAX / 2, 0);
        for size in row.terms.iter().map(|term| term.1.abs()) {
            (smallest, second, largest) =
                (smallest.min(size), second.min(size.max(smallest)), largest.max(size));
        }
        let [least, most] = row.range();
        [true, false].into_iter().filter(|_| row.terms.len() > 1).filter_map(move |side| {
            // These bound the sum of the sizes of the true literals' coefficients.
            let [lower, upper] = match side {
                true => [row.lower - least, row.upper - least],
                false => [most - row.upper, most - row.lower],
            };
            let shape = match (lower > 0, upper < most - least) {
                _ if lower > smallest || upper < largest => return None,
                (_, true) if upper >= smallest + second => return None,
                (true, true) => Shape::OneHot,
                (false, true) => Shape::Clique,
                (true, false) => Shape::Cover,
                (false, false) => return None,
            };
            Some(Self { row, shape, side })
        })
    }

    pub fn literals(self) -> impl ExactSizeIterator<Item = Literal> + Clone + 'a {
        let literal =
            move |&(vertex, a): &(u32, i64)| Literal { vertex, side: (a > 0) == self.side };
        self.row.terms.iter().map(literal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn a_reading_allows_exactly_the_cuts_that_its_row_does() {
        let (mut rng, mut seen) = (rand_pcg::Pcg64Mcg::seed_from_u64(1), [0; 3]);
        for _ in 0..5000 {
            let len = rng.random_range(1..5);
            let terms =
                (0..len).map(|v| (v, rng.random_range(2..7) * [1, -1][rng.random_range(0..2)]));
            let mut row = Row { terms: terms.collect(), lower: 0, upper: 0 };
            let [least, most] = row.range();
            row.lower = rng.random_range(least - 9..=most).max(least);
            row.upper = rng.random_range(row.lower..=most + 9).min(most);
            for reading in SetRow::readings(&row) {
                seen[reading.shape as usize] += 1;
                for cut in (0..1u64 << len).map(|bits| [bits << (64 - len)]) {
                    let count = reading.literals().filter(|it| it.is_true(&cut)).count();
                    let holds = [count <= 1, count >= 1, count == 1][reading.shape as usize];
                    assert_eq!(holds, row.violation(row.sum(&cut)) == 0, "{row:?}");
                }
            }
        }
        assert!(seen.iter().all(|&count| count > 20), "{seen:?}");
    }
}
