//! Finds constraints that cannot hold together, by a deletion filter (Chinneck and Dravnieks 1991).
//!
//! It drops a block of constraints for good if the rest are proven infeasible. The blocks halve from pass
//! to pass, so a few tests remove most of a large model.

use super::method_selection::portfolio_for;
use super::portfolio::Portfolio;
use crate::Problem;
use crate::params::proof_checkpoint::Assignment;
use crate::pareto::front::Front;
use crate::presolve::{Presolved, Reduction};
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::problem::readout::FAR;
use crate::subsolver::batch_repair::RepairedCuts;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::repair::usual_effort;
use crate::support::error::{ErrorKind, Result, ensure};
use crate::support::interrupt::Interrupt;
use crate::support::memory;
use crate::support::workers::Workers;
use std::ops::{ControlFlow, Range};

/// The modelled nanoseconds to set up a test, for itself and for each weight and term.
const SETUP_COSTS: [f64; 2] = [2e4, 200.0];

/// `Some(true)` is feasible, and `None` is not known.
type Verdict = Option<bool>;

struct Test {
    graph: Graph,
    portfolio: Portfolio,
    front: Front,
    work: f64,
}

pub struct ConflictSearch {
    problem: Problem,
    /// The constraints that are still in, each with whether the rest are proven feasible without it.
    kept: Vec<(usize, bool)>,
    /// The places of those that the present test leaves out. It is empty while all are being tested.
    block: Range<usize>,
    test: Option<Test>,
    /// For each test.
    budget: ProofBudget,
    pub work: f64,
}

impl ConflictSearch {
    /// `is_infeasible` says that the whole problem needs no test.
    pub fn new(problem: &Problem, is_infeasible: bool, budget: ProofBudget) -> Result<Self> {
        problem.graph()?;
        let kept = memory::collect((0..problem.constraints()).map(|index| (index, false)))?;
        let block = 0..if is_infeasible { kept.len().div_ceil(2) } else { 0 };
        Ok(Self { problem: problem.clone(), kept, block, test: None, budget, work: 0.0 })
    }

    /// Constraints that conflict, each with whether it is known to be needed for that.
    pub fn conflict(&self) -> Result<&[(usize, bool)]> {
        ensure!(
            !self.block.is_empty(),
            TooHard,
            "it could not be proven that the problem is infeasible"
        );
        Ok(&self.kept)
    }

    /// Does a short piece of work, and says whether the search has ended.
    pub fn advance(&mut self, workers: &Workers) -> Result<bool> {
        let outcome = if self.test.is_some() { self.go_on(workers) } else { self.begin(workers) };
        let verdict = match outcome {
            Ok(ControlFlow::Continue(())) => return Ok(false),
            Ok(ControlFlow::Break(verdict)) => verdict,
            Err(refusal) if matches!(refusal.kind(), ErrorKind::TooHard | ErrorKind::TooLarge) => {
                None
            }
            Err(failure) => return Err(failure),
        };
        let (Range { start, end }, size) = (self.block.clone(), self.block.len());
        self.test = None;
        if size == 0 {
            ensure!(
                verdict != Some(true),
                InvalidArgument,
                "the problem is feasible, so it has no conflict"
            );
            self.block = 0..if verdict.is_some() { self.kept.len().div_ceil(2) } else { 0 };
            return Ok(self.block.is_empty());
        } else if verdict == Some(false) {
            self.kept.drain(start..end.min(self.kept.len()));
        } else {
            self.kept[start].1 = verdict.is_some() && size == 1;
            self.block = end..end + size;
        }
        let is_pass_over = self.block.start >= self.kept.len();
        if is_pass_over {
            self.block = 0..size.min(self.kept.len()).div_ceil(2).max(1);
        }
        Ok(is_pass_over && (size == 1 || self.kept.is_empty()))
    }

    /// Presolve or a repair settles most tests at once.
    fn begin(&mut self, workers: &Workers) -> Result<ControlFlow<Verdict>> {
        let others = self.kept.iter().enumerate().filter(|it| !self.block.contains(&it.0));
        let graph = self.problem.with_constraints(others.map(|it| it.1.0))?.graph()?;
        self.work +=
            SETUP_COSTS[0] + SETUP_COSTS[1] * (graph.weights.len() + graph.rows.entries()) as f64;
        let bounded: Vec<_> = (0..graph.objectives()).filter(|&k| graph.floor(k) > -FAR).collect();
        let floors = bounded.iter().map(|&k| graph.floor(k)).collect();
        let graph = match bounded.is_empty() {
            true => graph.with_edges(Vec::new(), Vec::new(), vec![-FAR]),
            false => graph.reweighted(floors, |weights, k| weights[bounded[k]])?,
        };
        let graph = match Reduction::of(&graph, false)? {
            Presolved::Infeasible => return Ok(ControlFlow::Break(Some(false))),
            Presolved::Reduced(reduction) => std::sync::Arc::unwrap_or_clone(reduction.graph),
            Presolved::Unchanged => graph,
        };
        let (blank, effort) = (memory::filled(graph.words(), 0)?, 8 * usual_effort(&graph.rows));
        let repaired =
            RepairedCuts::of(&blank, effort, |_, it| it.fill(1.0), &context(&graph, workers))?;
        let mut front =
            Front::new(graph.objectives(), graph.words()).with_floors(graph.floors.clone());
        front
            .absorb(&front.admitted(&graph.evaluate(&repaired.cuts)?, &repaired.cuts)?, workers)?;
        self.work += repaired.work as f64;
        if front.wanted() > 0 {
            return Ok(ControlFlow::Break(Some(true)));
        }
        let portfolio = portfolio_for(&graph, self.budget, &Assignment::default())?;
        self.test = Some(Test { graph, portfolio, front, work: 0.0 });
        Ok(ControlFlow::Continue(()))
    }

    fn go_on(&mut self, workers: &Workers) -> Result<ControlFlow<Verdict>> {
        let Test { graph, portfolio, front, work } = self.test.as_mut().expect("a test has begun");
        let step = portfolio.advance(front, &context(graph, workers), true)?;
        (*work, self.work) = (*work + step.work, self.work + step.work);
        Ok(match front.wanted() > 0 {
            is_feasible if is_feasible || step.is_done => ControlFlow::Break(Some(is_feasible)),
            _ if *work > self.budget.nanoseconds => ControlFlow::Break(None),
            _ => ControlFlow::Continue(()),
        })
    }
}

fn context<'a>(graph: &'a Graph, workers: &'a Workers) -> Context<'a> {
    Context { graph, workers, interrupt: Interrupt::default(), epoch: 1 << 16 }
}
