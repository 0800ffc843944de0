//! Linear constraints as the search has them: in whole units, in one form, and listed by vertex too.

use super::cuts;
use crate::support::error::Result;
use crate::support::memory;

/// `lower` ≤ the sum of the coefficients of the vertices on side 1 ≤ `upper`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub terms: Vec<(u32, i64)>,
    pub lower: i64,
    pub upper: i64,
}

/// What a row asks for, as far as that decides how cuts can move within it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// At most one of its vertices is on side 1, or exactly one.
    OneHot,
    /// Every coefficient is ±1.
    Cardinality,
    /// It has one bound.
    Knapsack,
    General,
}

pub fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Row {
    /// The least and the greatest sum of any cut.
    pub fn range(&self) -> [i64; 2] {
        [i64::min, i64::max].map(|part| self.terms.iter().map(|term| part(term.1, 0)).sum())
    }

    /// One over the mean size of its coefficients. It makes violations comparable.
    pub fn weight(&self) -> f64 {
        let [least, most] = self.range();
        self.terms.len().max(1) as f64 / (most - least).max(1) as f64
    }

    pub fn sum(&self, cut: &[u64]) -> i64 {
        let term = |&(v, a): &(u32, i64)| a & -i64::from(cuts::side(cut, v as usize));
        self.terms.iter().map(term).sum()
    }

    /// How far `sum` lies outside the bounds.
    #[inline(always)]
    pub fn violation(&self, sum: i64) -> i64 {
        (self.lower - sum).max(sum - self.upper).max(0)
    }

    pub fn kind(&self) -> Kind {
        let [least, most] = self.range();
        match most - least == self.terms.len() as i64 {
            true if least == 0 && self.upper == 1 => Kind::OneHot,
            true => Kind::Cardinality,
            false if self.lower == least || self.upper == most => Kind::Knapsack,
            false => Kind::General,
        }
    }

    /// Sorts and merges the terms, divides them by their common factor so that the first is
    /// positive, and draws the bounds in to the range. Equivalent rows then mostly look the same.
    fn normalize(&mut self) {
        self.terms.sort_unstable();
        self.terms.dedup_by(|repeat, first| {
            first.1 += if repeat.0 == first.0 { repeat.1 } else { 0 };
            repeat.0 == first.0
        });
        self.terms.retain(|term| term.1 != 0);
        let factor = self.terms.iter().fold(0, |factor, term| gcd(term.1, factor)).max(1);
        let sign = self.terms.first().map_or(1, |term| term.1.signum());
        self.terms.iter_mut().for_each(|term| term.1 /= sign * factor);
        let (lower, upper) = (-(-self.lower).div_euclid(factor), self.upper.div_euclid(factor));
        let (lower, upper) = if sign > 0 { (lower, upper) } else { (-upper, -lower) };
        let [least, most] = self.range();
        (self.lower, self.upper) = (lower.clamp(least, most + 1), upper.clamp(least - 1, most));
    }
}

/// The default has no row.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    rows: Vec<Row>,
    /// See [`Row::weight`].
    weights: Vec<f64>,
    /// For each vertex, where its entries begin. Empty without rows.
    starts: Vec<usize>,
    entries: Vec<(u32, i64)>,
}

impl std::ops::Deref for Rows {
    type Target = [Row];

    #[inline(always)]
    fn deref(&self) -> &[Row] {
        &self.rows
    }
}

/// Sorted, with one row for each left-hand side, and without those that every cut satisfies.
pub fn normalized(mut rows: Vec<Row>) -> Vec<Row> {
    rows.iter_mut().for_each(Row::normalize);
    rows.retain(|row| [row.lower, row.upper] != row.range());
    rows.sort_unstable();
    rows.dedup_by(|repeat, first| {
        let is_alike = repeat.terms == first.terms;
        if is_alike {
            (first.lower, first.upper) = (repeat.lower, first.upper.min(repeat.upper));
        }
        is_alike
    });
    rows
}

/// Whether a cut satisfies these [`normalized`] rows exactly when its complement does.
pub fn are_symmetric(rows: &[Row]) -> bool {
    rows.iter().all(|row| row.lower + row.upper == row.range().iter().sum::<i64>())
}

impl Rows {
    /// `rows` are [`normalized`].
    pub fn new(vertices: usize, rows: Vec<Row>) -> Result<Self> {
        if rows.is_empty() {
            return Ok(Self::default());
        }
        let mut starts = memory::filled(vertices + 1, 0)?;
        rows.iter().flat_map(|row| &row.terms).for_each(|term| starts[term.0 as usize] += 1);
        for vertex in 0..vertices {
            starts[vertex + 1] += starts[vertex];
        }
        let mut entries = memory::filled(starts[vertices], (0, 0))?;
        for (index, row) in rows.iter().enumerate().rev() {
            for &(vertex, coefficient) in &row.terms {
                starts[vertex as usize] -= 1;
                entries[starts[vertex as usize]] = (index as u32, coefficient);
            }
        }
        Ok(Self { weights: memory::collect(rows.iter().map(Row::weight))?, rows, starts, entries })
    }

    /// The terms of all rows.
    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    pub fn bytes(&self) -> usize {
        2 * size_of_val(&self.entries[..]) + size_of_val(&self.starts[..]) + 64 * self.len()
    }

    #[inline(always)]
    pub fn weight(&self, row: usize) -> f64 {
        self.weights[row]
    }

    /// The rows that have this vertex, with its coefficient in each.
    #[inline(always)]
    pub fn column(&self, vertex: usize) -> impl ExactSizeIterator<Item = (usize, i64)> + Clone {
        let entries = match self.starts.get(vertex..vertex + 2) {
            Some(&[start, end]) => &self.entries[start..end],
            _ => &[],
        };
        entries.iter().map(|&(row, coefficient)| (row as usize, coefficient))
    }

    #[inline(always)]
    pub fn have(&self, vertex: usize) -> bool {
        self.column(vertex).len() > 0
    }

    #[inline(always)]
    pub fn hold_for(&self, cut: &[u64]) -> bool {
        self.iter().all(|row| row.violation(row.sum(cut)) == 0)
    }

    /// Flips a vertex if one of its rows is broken.
    pub fn settle(&self, vertex: usize, cut: &mut [u64]) {
        if self.column(vertex).any(|(row, _)| self[row].violation(self[row].sum(cut)) > 0) {
            cuts::flip(cut, vertex);
        }
    }

    /// Whether some vertex is in two equalities. Flips and swaps then seldom lead from one solution to another.
    pub fn have_linked_equalities(&self) -> bool {
        self.share_a_vertex(|row| row.lower == row.upper && row.terms.len() > 1)
    }

    fn share_a_vertex(&self, is_chosen: impl Fn(&Row) -> bool) -> bool {
        let is_chosen: Vec<_> = self.iter().map(is_chosen).collect();
        let is_shared = |v| self.column(v).filter(|entry| is_chosen[entry.0]).count() > 1;
        (0..self.starts.len().saturating_sub(1)).any(is_shared)
    }

    /// Whether some row by itself leaves no sum.
    pub fn are_contradictory(&self) -> bool {
        self.iter().any(|row| row.lower > row.upper)
    }

    /// Whether some vertex is in two one-hot rows, as in an assignment. The shortest way from one
    /// such cut to another takes four flips, and not two.
    pub fn cross(&self) -> bool {
        self.share_a_vertex(|row| row.kind() == Kind::OneHot)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(terms: &[(u32, i64)], lower: i64, upper: i64) -> Row {
        Row { terms: terms.into(), lower, upper }
    }

    #[test]
    fn rows_with_one_left_hand_side_become_one() {
        let given = vec![
            row(&[(2, -4), (0, -2), (1, -2)], -7, 100),
            row(&[(0, 3), (1, 3), (2, 5), (2, 1)], 2, 100),
            row(&[(0, 1), (3, 1)], 0, 2),
        ];
        let rows = normalized(given);
        assert_eq!(rows, [row(&[(0, 1), (1, 1), (2, 2)], 1, 3)]);
        assert!(are_symmetric(&rows) && rows[0].kind() == Kind::General);
    }

    #[test]
    fn an_odd_sum_of_even_terms_is_a_contradiction() {
        let rows = Rows::new(2, normalized(vec![row(&[(0, 2), (1, 4)], 3, 3)])).unwrap();
        assert!(rows.are_contradictory());
    }
}
