//! Depth-first branch and bound on the relaxation, with propagation and reduced-cost fixing. It can pause
//! after every call of the simplex method, and prunes only by safe bounds. With few nodes it is a dive.

use super::highs::Basis;
use super::program::Restriction;
use super::relaxation::Relaxation;
use crate::pareto::weighted_sum;
use crate::support::error::Result;
use crate::support::interrupt::Interrupt;
use crate::support::memory;

/// A value this near to a whole number counts as whole.
const TOLERANCE: f64 = 1e-6;
/// With several objectives, a solution must be better than the last by this share of its weighted sum.
const IMPROVEMENT: f64 = 1e-9;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Branching {
    /// It rounds up a column that is near to that and in many rows, which soon leads to a solution.
    Diving,
    /// It takes the column that has moved the bound most in both directions (Bénichou et al. 1971).
    Pseudocost,
}

struct Node {
    /// The length of the trail at its parent, and the parent's bound.
    trail: usize,
    bound: f64,
    column: usize,
    domain: [i64; 2],
    /// How far the parent's value of the column lies above the domain. It is negative below.
    excess: f64,
}

pub struct Tree {
    restriction: Restriction,
    relaxation: Relaxation,
    branching: Branching,
    /// Only a solution whose weighted sum reaches this is wanted. It rises with each that is found.
    pub threshold: f64,
    open: Vec<Node>,
    /// The node whose relaxation is being solved.
    current: Option<Node>,
    trail: Vec<(usize, [i64; 2])>,
    /// For each column and direction, the losses for each unit so far, and their number. The last
    /// entry has those of all columns.
    pseudocosts: Vec<[[f64; 2]; 2]>,
    /// The number of rows that each column is in.
    lengths: Vec<f64>,
    /// The nodes that it has entered, and that have no children.
    pub leaves: usize,
    /// Solutions of the whole program, for the caller to take.
    pub solutions: Vec<Vec<i64>>,
}

impl Tree {
    /// The restriction must have a column. `basis` is one of the whole.
    pub fn new(
        restriction: Restriction,
        (weights, threshold): (&[f64], f64),
        basis: &Basis,
        branching: Branching,
    ) -> Result<Self> {
        let domains = &restriction.program.domains;
        let root =
            Node { trail: 0, bound: f64::INFINITY, column: 0, domain: domains[0], excess: 0.0 };
        let mut lengths = memory::filled(domains.len(), 0.0)?;
        restriction.program.rows.items.iter().for_each(|term| lengths[term.0 as usize] += 1.0);
        Ok(Self {
            lengths,
            relaxation: Relaxation::of(&restriction, weights, basis)?,
            pseudocosts: memory::filled(domains.len() + 1, [[0.0; 2]; 2])?,
            restriction,
            branching,
            threshold,
            open: vec![root],
            current: None,
            trail: Vec::new(),
            leaves: 0,
            solutions: Vec::new(),
        })
    }

    pub fn is_done(&self) -> bool {
        self.open.is_empty() && self.current.is_none()
    }

    /// No solution of the restriction has a greater weighted sum.
    pub fn bound(&self) -> f64 {
        self.open.iter().chain(&self.current).fold(self.threshold, |most, it| most.max(it.bound))
    }

    /// From now on it looks only for solutions that are better than one with these values.
    pub fn beat(&mut self, values: &[i64]) {
        let Relaxation { program, weights, .. } = &mut self.relaxation;
        let sum = match *values {
            // A floor is exact, where a threshold is not.
            [value] => {
                let (step, offset) = (program.step(0), program.offsets[0]);
                let floor = ((value - offset).div_euclid(step) + 1) * step;
                program.limits[0][0] = program.limits[0][0].max(floor);
                weights[0] * (floor + offset) as f64
            }
            _ => weighted_sum(weights, values),
        };
        let share = if values.len() == 1 { -4.0 * f64::EPSILON } else { IMPROVEMENT };
        self.threshold = self.threshold.max(sum + share * sum.abs());
    }

    /// Keeps a solution of the restriction, if it is one.
    fn check(&mut self, solution: &[i64]) -> Result<()> {
        let Some(values) = self.relaxation.program.evaluate(solution) else { return Ok(()) };
        self.beat(&values);
        memory::push(&mut self.solutions, self.restriction.lift(solution)?)
    }

    /// Does a short piece of work.
    pub fn advance(&mut self, interrupt: Interrupt, work: &mut f64) -> Result<()> {
        let Some(node) = &self.current else { return self.enter(work) };
        if !self.relaxation.advance(interrupt, work)? {
            return Ok(());
        }
        let Relaxation { program, optimum, .. } = &mut self.relaxation;
        let loss = (node.bound - optimum.bound.max(self.threshold)).max(0.0) / node.excess.abs();
        for column in [node.column, program.domains.len()].into_iter().filter(|_| loss < 1e100) {
            let [sum, count] = &mut self.pseudocosts[column][usize::from(node.excess < 0.0)];
            (*sum, *count) = (*sum + loss, *count + 1.0);
        }
        self.current = None;
        if optimum.bound < self.threshold {
            return Ok(());
        }
        let rounded = program.rounded(&optimum.values)?;
        self.check(&rounded)?;
        let Relaxation { program, optimum, .. } = &mut self.relaxation;
        if optimum.bound < self.threshold {
            return Ok(());
        }
        optimum.fix_by_reduced_costs(self.threshold, &mut program.domains, &mut self.trail)?;
        let corner = program.rounded(&optimum.values)?;
        if self.branch()? || corner == rounded { Ok(()) } else { self.check(&corner) }
    }

    /// Goes to the next open node, which becomes the current one unless it can be pruned.
    fn enter(&mut self, work: &mut f64) -> Result<()> {
        let Some(node) = self.open.pop().filter(|it| it.bound >= self.threshold) else {
            return Ok(());
        };
        let program = &mut self.relaxation.program;
        for (column, domain) in self.trail.drain(node.trail..).rev() {
            program.domains[column] = domain;
        }
        let former = std::mem::replace(&mut program.domains[node.column], node.domain);
        memory::push(&mut self.trail, (node.column, former))?;
        self.leaves += 1;
        self.current = program.propagate(&mut self.trail, work)?.then_some(node);
        Ok(())
    }

    /// Says whether there was a column to branch on.
    fn branch(&mut self) -> Result<bool> {
        let Relaxation { program, optimum, .. } = &self.relaxation;
        let (domains, bound, trail) = (&program.domains, optimum.bound, self.trail.len());
        let value = |column: usize| {
            let [least, most] = domains[column].map(|end| end as f64);
            optimum.values[column].max(least).min(most)
        };
        let part = |column: usize| value(column) - value(column).floor();
        let losses = |column: usize| {
            [0, 1].map(|up| {
                let [[sum, count], [all, tries]] =
                    [column, domains.len()].map(|it| self.pseudocosts[it][up]);
                let mean = (all + f64::MIN_POSITIVE.sqrt()) / (tries + 1.0);
                (sum + 0.1 * mean) / (count + 0.1) * (up as f64 - part(column)).abs()
            })
        };
        let score = |column: usize| match self.branching {
            Branching::Diving => part(column) * self.lengths[column],
            Branching::Pseudocost => losses(column).iter().map(|it| it.sqrt()).product(),
        };
        // Binary columns decide most, so they go first.
        let is_binary = |column: usize| matches!(self.restriction.program.domains[column], [a, b] if b - a == 1);
        let is_free = |column: &usize| domains[*column][0] < domains[*column][1];
        let fractional = (0..domains.len())
            .filter(|&column| (TOLERANCE..1.0 - TOLERANCE).contains(&part(column)))
            .map(|column| (is_binary(column), score(column), column))
            .max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        // A whole solution can fail its exact check, or tie within the margin. Any split then helps.
        let by_objective = program.rows.items.iter().map(|term| term.0 as usize);
        let column = fractional.map(|it| it.2).or_else(|| by_objective.into_iter().find(is_free));
        memory::reserve(&mut self.open, 2)?;
        let Some(column) = column else { return Ok(false) };
        let [least, most] = domains[column];
        let split = ((value(column) + TOLERANCE).floor() as i64).min(most - 1);
        let excess = |end: i64| value(column) - end as f64;
        let mut children =
            [([least, split], excess(split)), ([split + 1, most], excess(split + 1))];
        let [down, up] = losses(column);
        if self.branching == Branching::Pseudocost && down < up {
            children.reverse();
        }
        self.open.extend(children.map(|(domain, excess)| Node {
            trail,
            bound,
            column,
            domain,
            excess,
        }));
        self.leaves -= 1;
        Ok(true)
    }
}
