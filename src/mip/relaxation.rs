//! A program's linear relaxation under one weighted sum.
//!
//! HiGHS only proposes prices for the rows. The bound that they give is worked out here, with a margin for
//! rounding, and holds whatever they are (Neumaier and Shcherbina 2004).

use super::highs::{Basis, Highs, Status};
use super::program::{Program, Restriction, TERM_COST};
use crate::support::error::Result;
use crate::support::interrupt::Interrupt;
use crate::support::memory;

/// The modelled nanoseconds of one call and of one iteration: each by itself, for a term, and for a row.
const CALL_COST: [f64; 3] = [6e4, 60.0, 300.0];
const ITERATION_COST: [f64; 3] = [1500.0, 1.5, 12.0];
/// One call does about this much work, but no fewer iterations than these.
const CALL_WORK: f64 = 3e7;
const FEWEST_ITERATIONS: f64 = 50.0;
/// The simplex method gives up after this many iterations for each row and column.
const PATIENCE: usize = 100;

fn cost([own, term, row]: [f64; 3], program: &Program) -> f64 {
    own + term * program.size() as f64 + row * program.rows.len() as f64
}

pub fn iteration_cost(program: &Program) -> f64 {
    cost(ITERATION_COST, program)
}

pub fn call_cost(program: &Program) -> f64 {
    cost(CALL_COST, program)
}

/// What a relaxation says of the solutions within the domains that it had.
#[derive(Clone, Default)]
pub struct Optimum {
    /// No solution's weighted sum exceeds this, less the size of each reduced cost times its column's
    /// distance from the end that it favours. It is −∞ if there is no solution.
    pub bound: f64,
    pub reduced_costs: Vec<f64>,
    /// The fractional solution, which is only a guide.
    pub values: Vec<f64>,
    /// Of the rows.
    pub prices: Vec<f64>,
}

impl Optimum {
    /// Takes from the domains what no solution with a weighted sum of `threshold` or more has. Each column
    /// that changes goes on the `trail` with its former domain.
    pub fn fix_by_reduced_costs(
        &self,
        threshold: f64,
        domains: &mut [[i64; 2]],
        trail: &mut Vec<(usize, [i64; 2])>,
    ) -> Result<()> {
        let slack = (self.bound - threshold).max(0.0) * (1.0 + 1e-12);
        for (column, (domain, cost)) in domains.iter_mut().zip(&self.reduced_costs).enumerate() {
            let [least, most] = *domain;
            if cost.abs() * (most - least) as f64 > slack {
                memory::push(trail, (column, *domain))?;
                let reach = ((slack / cost.abs()) as i64).min(most - least);
                *domain = if *cost > 0.0 { [most - reach, most] } else { [least, least + reach] };
            }
        }
        Ok(())
    }
}

pub struct Relaxation {
    /// Its domains and floors may change between two solves.
    pub program: Program,
    pub weights: Vec<f64>,
    pub optimum: Optimum,
    highs: Highs,
    /// The domains and the objectives' limits as HiGHS has them.
    domains: Vec<[i64; 2]>,
    floors: Vec<[i64; 2]>,
    /// Of the solve under way.
    iterations: usize,
}

/// What each column adds to the weighted sum.
pub fn costs(program: &Program, weights: &[f64]) -> Result<Vec<f64>> {
    let mut costs = memory::filled(program.domains.len(), 0.0)?;
    for (k, weight) in weights.iter().enumerate() {
        program.rows[k].iter().for_each(|&(column, a)| costs[column as usize] += weight * a as f64);
    }
    Ok(costs)
}

impl Relaxation {
    pub fn new(program: Program, weights: &[f64]) -> Result<Self> {
        let zeros = |len| memory::filled(len, 0.0);
        let (columns, rows) = (program.domains.len(), program.rows.len());
        let (reduced_costs, values, prices) = (zeros(columns)?, zeros(columns)?, zeros(rows)?);
        let mut own = Self {
            highs: Highs::new(&program, false)?,
            domains: memory::collect(program.domains.iter().copied())?,
            floors: program.limits[..weights.len()].into(),
            optimum: Optimum { bound: f64::INFINITY, reduced_costs, values, prices },
            weights: Vec::new(),
            iterations: 0,
            program,
        };
        own.set_weights(weights).map(|()| own)
    }

    /// The same for a restriction, from a basis of the whole.
    pub fn of(restriction: &Restriction, weights: &[f64], whole: &Basis) -> Result<Self> {
        let mut own = Self::new(restriction.program.clone(), weights)?;
        own.highs.set_basis(&Basis {
            columns: memory::collect(restriction.columns.iter().map(|&it| whole.columns[it]))?,
            rows: memory::collect(restriction.rows.iter().map(|&it| whole.rows[it]))?,
        })?;
        Ok(own)
    }

    pub fn set_weights(&mut self, weights: &[f64]) -> Result<()> {
        self.weights = weights.into();
        self.highs.set_costs(&costs(&self.program, weights)?)
    }

    pub fn basis(&mut self) -> Result<Basis> {
        self.highs.basis()
    }

    /// Does a short piece of work, and says whether the optimum is up to date.
    pub fn advance(&mut self, interrupt: Interrupt, work: &mut f64) -> Result<bool> {
        let Self { program, highs, optimum, .. } = self;
        let changed =
            (0..).zip(self.domains.iter().zip(&program.domains)).filter(|it| it.1.0 != it.1.1);
        highs.set_domains(program, &memory::collect(changed.map(|it| it.0))?)?;
        self.domains.copy_from_slice(&program.domains);
        for (row, (known, own)) in self.floors.iter_mut().zip(&program.limits).enumerate() {
            if std::mem::replace(known, *own) != *own {
                highs.set_limits(program, row)?;
            }
        }
        let each = iteration_cost(program);
        let most = (CALL_WORK / each).max(FEWEST_ITERATIONS) as u32;
        let (status, made) = highs.run_simplex(most, interrupt.seconds_left())?;
        *work += call_cost(program) + each * f64::from(made);
        self.iterations += made as usize;
        let patience = PATIENCE * (program.rows.len() + program.domains.len());
        if status == Status::Stopped && self.iterations < patience {
            return Ok(false);
        }
        self.iterations = 0;
        *work += 3.0 * TERM_COST * program.size() as f64;
        if status == Status::Infeasible {
            highs.read_ray(&mut optimum.prices)?;
            if bound(program, &[], &optimum.prices, &mut optimum.reduced_costs) < 0.0 {
                optimum.bound = f64::NEG_INFINITY;
                return Ok(true);
            }
        }
        highs.read_solution(&mut optimum.values, &mut optimum.prices)?;
        if status != Status::Optimal || !optimum.prices.iter().all(|it| it.abs() < 1e100) {
            optimum.prices.fill(0.0);
        }
        optimum.bound = bound(program, &self.weights, &optimum.prices, &mut optimum.reduced_costs);
        Ok(true)
    }
}

/// The Lagrangian bound of these prices on the weighted sum. It writes the reduced costs.
fn bound(program: &Program, weights: &[f64], prices: &[f64], reduced_costs: &mut [f64]) -> f64 {
    reduced_costs.fill(0.0);
    let (mut bound, mut size) = (0.0, 0.0);
    for (row, &price) in prices.iter().enumerate() {
        // An objective has no upper limit.
        let price = if row < program.objectives() { price.min(0.0) } else { price };
        let weight = weights.get(row).copied().unwrap_or(0.0);
        if price == 0.0 && weight == 0.0 {
            continue;
        }
        let limit = price * program.limits[row][usize::from(price > 0.0)] as f64;
        let offset = weight * program.offsets.get(row).map_or(0.0, |&offset| offset as f64);
        let mut terms = 0.0;
        for &(column, a) in &program.rows[row] {
            let [least, most] = program.domains[column as usize];
            reduced_costs[column as usize] += (weight - price) * a as f64;
            terms += (a.abs() * most.max(-least)) as f64;
        }
        bound += limit + offset;
        size += limit.abs() + offset.abs() + (weight + price.abs()) * terms;
    }
    for (cost, domain) in reduced_costs.iter().zip(&program.domains) {
        bound += cost * domain[usize::from(*cost > 0.0)] as f64;
    }
    // No sum has more terms than this, and each rounding is at most ε/2 of the sizes in it.
    let terms = 2 * prices.len() + reduced_costs.len() + 8;
    bound + 4.0 * terms as f64 * f64::EPSILON * size
}
