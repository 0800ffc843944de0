//! Ways to fix columns, so that a small program is left around some solutions.

use super::lanes::{RelaxedSum, Run};
use super::program::{Program, Restriction};
use super::relaxation::Optimum;
use crate::support::error::Result;
use crate::support::memory;
use rand::RngExt;

/// A reduced cost counts for up to this many times its size in the ranking, by chance.
const NOISE: f64 = 2.0;

/// The share of the columns that stay free. It grows while subproblems are easy, by ever smaller steps.
#[derive(Clone, Copy)]
pub struct Size {
    pub share: f64,
    changes: f64,
}

impl Default for Size {
    fn default() -> Self {
        Self { share: 0.1, changes: 0.0 }
    }
}

impl Size {
    pub fn adapt(&mut self, grows: bool) {
        self.changes += 1.0;
        let factor = 1.1 + 1.0 / self.changes;
        self.share = (self.share * if grows { factor } else { factor.recip() }).clamp(1e-4, 1.0);
    }
}

pub struct Neighbourhood<'a> {
    pub program: Program,
    optimum: &'a Optimum,
}

impl<'a> Neighbourhood<'a> {
    /// All solutions that may reach this weighted sum.
    pub fn new(sum: &'a RelaxedSum, threshold: f64, run: &Run) -> Result<Self> {
        let mut program = run.formulation.program.clone();
        sum.optimum.fix_by_reduced_costs(threshold, &mut program.domains, &mut Vec::new())?;
        Ok(Self { program, optimum: &sum.optimum })
    }

    /// Fixes a column at the value of all `members`, if they agree and its domain has that value.
    fn fix(&mut self, column: usize, members: &[Vec<i64>]) {
        let (value, domain) = (members[0][column], &mut self.program.domains[column]);
        if members.iter().all(|it| it[column] == value) && (domain[0]..=domain[1]).contains(&value)
        {
            *domain = [value; 2];
        }
    }

    /// Leaves free the columns on which the members and the relaxation differ, and a `share` of the others:
    /// those with the smallest reduced costs. With `spares_helpers`, so are all that no objective has.
    /// It gives a bound on the weighted sums that were cut off.
    pub fn fix_by_rank(
        &mut self,
        members: &[Vec<i64>],
        share: f64,
        spares_helpers: bool,
        run: &mut Run,
    ) -> Result<f64> {
        let Optimum { bound, reduced_costs, values, .. } = self.optimum;
        let (mut ranked, mut outside) = (Vec::new(), f64::NEG_INFINITY);
        let counts = self.objective_columns()?;
        for (column, (cost, domain)) in reduced_costs.iter().zip(&self.program.domains).enumerate()
        {
            let end = domain[usize::from(values[column] > domain[0] as f64 + 0.5)];
            let is_settled = (values[column] - end as f64).abs() < 1e-6
                && members.iter().all(|it| it[column] == end);
            if is_settled && (counts[column] || !spares_helpers) {
                let rank = (cost.abs() + 1e-200) * run.state.rng.random_range(1.0..NOISE);
                memory::push(&mut ranked, (rank, column, end))?;
            }
        }
        let free = (share * ranked.len() as f64).ceil() as usize;
        if free < ranked.len() {
            ranked.select_nth_unstable_by(free, |a, b| a.0.total_cmp(&b.0));
        }
        for &(_, column, end) in &ranked[free..] {
            let (domain, cost) = (&mut self.program.domains[column], reduced_costs[column]);
            if domain[0] < domain[1] {
                let is_favoured = end == domain[usize::from(cost > 0.0)];
                outside = outside.max(bound - if is_favoured { cost.abs() } else { 0.0 });
            }
            *domain = [end; 2];
        }
        Ok(outside)
    }

    /// Fixes each column on which the members agree, but for a random `share`. With `only_set` it fixes
    /// only those of the objectives that are not 0, and otherwise only binary ones if there are any.
    pub fn fix_at_random(
        &mut self,
        members: &[Vec<i64>],
        share: f64,
        only_set: bool,
        run: &mut Run,
    ) -> Result<()> {
        let (whole, counts) = (&run.formulation.program.domains, self.objective_columns()?);
        let is_binary = |domain: &[i64; 2]| domain[1] - domain[0] == 1;
        let has_binary = whole.iter().any(is_binary);
        for (column, domain) in whole.iter().enumerate() {
            let is_eligible = match only_set {
                true => counts[column] && members[0][column] != 0,
                false => is_binary(domain) || !has_binary,
            };
            if is_eligible && !run.state.rng.random_bool(share) {
                self.fix(column, members);
            }
        }
        Ok(())
    }

    fn objective_columns(&self) -> Result<Vec<bool>> {
        let Program { rows, domains, offsets, .. } = &self.program;
        let mut counts = memory::filled(domains.len(), false)?;
        let terms = &rows.items[..rows.range(offsets.len() - 1).end];
        terms.iter().for_each(|term| counts[term.0 as usize] = true);
        Ok(counts)
    }

    /// `None` if no column is left to search. A single solution is offered.
    pub fn restriction(self, run: &mut Run) -> Result<Option<Restriction>> {
        run.result.work += 2e3 + 30.0 * self.program.domains.len() as f64;
        match self.program.restriction(&mut run.result.work)? {
            Some(own) if own.columns.is_empty() => run.offer(&own.lift(&[])?).map(|_| None),
            restriction => Ok(restriction),
        }
    }
}
