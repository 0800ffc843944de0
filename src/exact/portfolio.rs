//! Several ways to prove one front. The one with the least work left, by its own measure, goes on.

use super::backtracking::Backtracking;
use super::bucket_elimination::BucketElimination;
use super::constraint_objectives;
use super::enumeration::{self, Enumeration};
use super::russian_doll::RussianDollSearch;
use super::search_zones::ZoneSearch;
use crate::params::proof_checkpoint::{Assignment, ProofCheckpoint};
use crate::pareto::front::Front;
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::{Prover, Step};
use crate::subsolver::task::WorkEstimate;
use crate::support::error::{ErrorKind, Result, error};

/// Up to this many vertices, enumeration is over before anything else is planned.
const ALWAYS_ENUMERATE: usize = 11;

/// Before the leader sets out, the others may spend this share of its work on their estimates.
const LOOKING_SHARE: f64 = 0.2;

/// Of provers that cannot tell their work, the one that closes zones fastest gets this many times as much.
const LEAD: f64 = 6.0;

struct Entrant {
    prover: Box<dyn Prover>,
    work: f64,
    /// Its work, of which the part as the fastest counts less.
    charge: f64,
    /// The zones that it has closed, and the points that it has found.
    progress: usize,
}

impl std::ops::Deref for Entrant {
    type Target = dyn Prover;

    fn deref(&self) -> &Self::Target {
        &*self.prover
    }
}

impl Entrant {
    fn new(prover: Box<dyn Prover>) -> Self {
        Self { prover, work: 0.0, charge: 0.0, progress: 0 }
    }

    fn pace(&self) -> f64 {
        self.progress as f64 / self.work.max(1.0)
    }
}

#[derive(Default)]
pub struct Portfolio {
    provers: Vec<Entrant>,
    /// Why each of the others is out of reach.
    pub refusals: Vec<String>,
}

impl Portfolio {
    /// With every method that takes the graph as a whole.
    pub fn new(graph: &Graph, mut budget: ProofBudget, assignment: &Assignment) -> Self {
        let mut portfolio = Self::default();
        if portfolio.enter(Enumeration::new(graph, budget, assignment)) {
            if graph.vertices <= ALWAYS_ENUMERATE {
                return portfolio;
            }
            budget.nanoseconds = budget.nanoseconds.min(enumeration::cost(graph));
        }
        let is_small = graph.vertices <= enumeration::UNPROBED_VERTICES;
        let is_linear = graph.is_constrained() && graph.is_linear();
        if !graph.rows.is_empty() && !is_small {
            portfolio.enter(Backtracking::new(graph, budget));
        }
        if is_linear || !graph.rows.is_empty() && portfolio.provers.is_empty() {
            let others = portfolio.provers.iter().map(|prover| prover.estimate_work().remaining);
            let budget =
                ProofBudget { nanoseconds: others.fold(budget.nanoseconds, f64::min), ..budget };
            let by_highs = budget.highs_prover.and_then(|make| make(graph, budget));
            portfolio.provers.extend(by_highs.filter(|_| !is_small).map(Entrant::new));
            portfolio.enter(ZoneSearch::new(graph, budget));
        }
        if !is_linear && !is_small {
            portfolio.enter(RussianDollSearch::new(graph, budget, assignment));
        }
        // A long row makes every table large, and gives the zones their best bounds.
        if !is_linear || !graph.rows.is_empty() && constraint_objectives::has_only_short_rows(graph)
        {
            portfolio.enter(BucketElimination::new(graph, budget));
        }
        portfolio
    }

    /// Says whether there was a prover, and not a refusal.
    pub fn enter(&mut self, prover: Result<impl Prover + 'static>) -> bool {
        prover
            .map(|prover| self.provers.push(Entrant::new(Box::new(prover))))
            .map_err(|refusal| self.refusals.insert(0, refusal.to_string()))
            .is_ok()
    }

    pub fn check(&self) -> Result<()> {
        self.leader().map(drop)
    }

    /// Of equals, the one that was charged least, and then the one that entered last.
    fn leader(&self) -> Result<usize> {
        let rank = |&place: &usize| {
            (self.provers[place].estimate_work().remaining, self.provers[place].charge)
        };
        let order = |a: (f64, f64), b: (f64, f64)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1));
        let leader = (0..self.provers.len()).rev().min_by(|a, b| order(rank(a), rank(b)));
        leader.ok_or_else(|| {
            error!(TooHard, "there is no exact front in reach: {}", self.refusals.join("; "))
        })
    }

    /// It must not have failed.
    pub fn estimate_work(&self) -> WorkEstimate {
        self.provers[self.leader().expect("a portfolio without a prover has failed")]
            .estimate_work()
    }

    pub fn advance(&mut self, front: &mut Front, context: &Context, is_ripe: bool) -> Result<Step> {
        let mut leader = self.leader()?;
        let WorkEstimate { remaining, fraction, .. } = self.provers[leader].estimate_work();
        if fraction == 0.0 {
            leader = self
                .provers
                .iter()
                .position(|prover| prover.wants_look(front, LOOKING_SHARE * remaining))
                .unwrap_or(leader);
        }
        let arrivals = front.arrivals();
        match self.provers[leader].prover.advance(front, context, is_ripe) {
            Err(refusal) if refusal.kind() == ErrorKind::TooHard => {
                self.provers.remove(leader);
                self.refusals.insert(0, refusal.to_string());
                self.check().map(|()| Step::default())
            }
            Ok(step) if step.is_done => {
                self.provers = vec![self.provers.swap_remove(leader)];
                Ok(step)
            }
            Ok(step) => {
                let own = &mut self.provers[leader];
                own.work += step.work;
                own.progress += step.closed + front.arrivals() - arrivals;
                let pace = own.pace();
                let leads = self.provers.iter().all(|other| other.pace() <= pace);
                self.provers[leader].charge += step.work / if leads { LEAD } else { 1.0 };
                Ok(step)
            }
            failure => failure,
        }
    }

    pub fn proof_checkpoint(&self) -> Option<ProofCheckpoint> {
        let leader = self.leader().ok().and_then(|leader| self.provers[leader].proof_checkpoint());
        leader.or_else(|| self.provers.iter().find_map(|prover| prover.proof_checkpoint()))
    }
}
