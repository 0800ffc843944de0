//! A linear integer program in whole units, and the smaller programs that fixing columns leaves.

use crate::problem::rows::gcd;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use std::sync::Arc;

/// Propagation goes over the rows at most this many times.
const MOST_PASSES: usize = 6;
/// The modelled nanoseconds for each term in one pass over a program.
pub const TERM_COST: f64 = 2.5;

/// A sparse matrix: for each line, the places of its entries and their values.
pub type Matrix = Lists<(u32, i64)>;

#[derive(Clone)]
pub struct Program {
    /// The first rows are the objectives, which are maximised.
    pub rows: Arc<Matrix>,
    /// The least and the greatest sum of each row.
    pub limits: Vec<[i64; 2]>,
    /// The least and the greatest value of each column.
    pub domains: Vec<[i64; 2]>,
    /// What each objective has besides the sum of its row.
    pub offsets: Vec<i64>,
}

/// A program without its fixed columns and redundant rows.
pub struct Restriction {
    pub program: Program,
    /// The place in the whole of each of its columns, and of each of its rows.
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
    /// A value for each column of the whole, which counts for the fixed ones.
    fixed: Vec<i64>,
}

impl Program {
    pub fn objectives(&self) -> usize {
        self.offsets.len()
    }

    /// Its terms, rows and columns.
    pub fn size(&self) -> usize {
        self.rows.items.len() + self.rows.len() + self.domains.len()
    }

    /// The least and the greatest sum that the domains allow a row.
    pub fn range(&self, row: usize) -> [i64; 2] {
        self.rows[row].iter().fold([0, 0], |[least, most], &(column, a)| {
            let [low, high] = self.domains[column as usize].map(|end| a * end);
            [least + low.min(high), most + low.max(high)]
        })
    }

    /// What all values of an objective's row are multiples of.
    pub fn step(&self, objective: usize) -> i64 {
        self.rows[objective].iter().fold(0, |step, term| gcd(term.1, step)).max(1)
    }

    /// For each objective, the mean of what a column can add to it.
    pub fn typical_costs(&self) -> impl Iterator<Item = f64> {
        (0..self.objectives()).map(|k| {
            let [least, most] = self.range(k);
            (most - least).max(1) as f64 / self.rows[k].len().max(1) as f64
        })
    }

    /// Asks for at least these values of the objectives.
    pub fn set_floors(&mut self, floors: &[i64]) {
        for ((limits, floor), offset) in self.limits.iter_mut().zip(floors).zip(&self.offsets) {
            limits[0] = floor - offset;
        }
    }

    /// The objectives of a solution, if it keeps every row and floor.
    pub fn evaluate(&self, solution: &[i64]) -> Option<Vec<i64>> {
        let sum = |row: usize| self.rows[row].iter().map(|it| it.1 * solution[it.0 as usize]).sum();
        let holds = |row: usize| (self.limits[row][0]..=self.limits[row][1]).contains(&sum(row));
        let values = self.offsets.iter().enumerate().map(|(k, offset)| offset + sum(k));
        (0..self.rows.len()).all(holds).then(|| values.collect())
    }

    /// The whole numbers within the domains that are nearest to `values`.
    pub fn rounded(&self, values: &[f64]) -> Result<Vec<i64>> {
        let pairs = values.iter().zip(&self.domains);
        memory::collect(
            pairs.map(|(value, &[least, most])| (value.round() as i64).clamp(least, most)),
        )
    }

    /// Tightens the domains by each row's activity, and says whether a solution may be left. Each
    /// column that changes goes on the `trail` with its former domain.
    pub fn propagate(
        &mut self,
        trail: &mut Vec<(usize, [i64; 2])>,
        work: &mut f64,
    ) -> Result<bool> {
        for _ in 0..MOST_PASSES {
            let earlier = trail.len();
            *work += 2.0 * TERM_COST * self.size() as f64;
            for (row, &[lower, upper]) in self.limits.iter().enumerate() {
                let [least, most] = self.range(row);
                let [fall, rise] = [most - lower, upper - least];
                if fall < 0 || rise < 0 || lower > upper {
                    return Ok(false);
                } else if fall.min(rise) >= most - least {
                    continue;
                }
                for &(column, a) in &self.rows[row] {
                    let domain @ [low, high] = self.domains[column as usize];
                    if a.abs() * (high - low) > fall.min(rise) {
                        let [down, up] = if a > 0 { [fall, rise] } else { [rise, fall] };
                        let own = [low.max(high - down / a.abs()), high.min(low + up / a.abs())];
                        if own[0] > own[1] {
                            return Ok(false);
                        }
                        memory::push(trail, (column as usize, domain))?;
                        self.domains[column as usize] = own;
                    }
                }
            }
            if trail.len() == earlier {
                break;
            }
        }
        Ok(true)
    }

    /// `None` if propagation shows that there is no solution.
    pub fn restriction(mut self, work: &mut f64) -> Result<Option<Restriction>> {
        if !self.propagate(&mut Vec::new(), work)? {
            return Ok(None);
        }
        *work += 4.0 * TERM_COST * self.size() as f64;
        let is_free = |column: usize| self.domains[column][0] < self.domains[column][1];
        let columns = memory::collect((0..self.domains.len()).filter(|&it| is_free(it)))?;
        let mut places = memory::filled(self.domains.len(), 0)?;
        (0..).zip(&columns).for_each(|(place, &column)| places[column] = place);
        let fixed = memory::collect(self.domains.iter().map(|domain| domain[0]))?;
        let (mut terms, mut limits, mut rows) = (Lists::default(), Vec::new(), Vec::new());
        let mut offsets = self.offsets.clone();
        for (row, &[lower, upper]) in self.limits.iter().enumerate() {
            let ([least, most], mut constant) = (self.range(row), 0);
            if row >= offsets.len() && lower <= least && most <= upper {
                continue;
            }
            for &(column, a) in &self.rows[row] {
                match is_free(column as usize) {
                    true => memory::push(&mut terms.items, (places[column as usize], a))?,
                    false => constant += a * fixed[column as usize],
                }
            }
            terms.end_list()?;
            memory::push(&mut limits, [lower - constant, upper - constant])?;
            memory::push(&mut rows, row)?;
            offsets.get_mut(row).into_iter().for_each(|offset| *offset += constant);
        }
        let domains = memory::collect(columns.iter().map(|&column| self.domains[column]))?;
        let program = Self { rows: Arc::new(terms), limits, domains, offsets };
        Ok(Some(Restriction { program, columns, rows, fixed }))
    }
}

impl Restriction {
    /// One of its solutions, as the whole has it.
    pub fn lift(&self, solution: &[i64]) -> Result<Vec<i64>> {
        let mut whole = memory::collect(self.fixed.iter().copied())?;
        self.columns.iter().zip(solution).for_each(|(&column, &value)| whole[column] = value);
        Ok(whole)
    }
}
