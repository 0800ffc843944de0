//! Russian doll search (Verfaillie, Lemaître and Schiex 1996), for graphs with a dense core.
//!
//! A cut that no member covers is at least one corner in every objective. A few half-spaces hold all
//! the corners, and so all such cuts. Each half-space is listed in full, with Russian dolls for a bound
//! (Häner et al., arXiv:2407.20185), and what is listed is offered to the front. As the front gets
//! better, the half-spaces that are left get shallower.

mod depth_first;
mod fringe_completion;
mod graph_core;
mod half_space_planner;
mod half_space_search;
mod ising_model;
mod work_sharing;

use self::graph_core::GraphCore;
use crate::params::proof_checkpoint::{Assignment, ProofCheckpoint, Shard};
use crate::pareto::front::Front;
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::prover::{HEAD_START, Prover, Step};
use crate::subsolver::task::{Sharing, WorkEstimate};
use crate::support::error::{Result, ensure};
use depth_first::DepthFirstWorker;
use half_space_planner::{HalfSpacePlanner, LEAST_WORK};

/// With more, a front has too many corners.
const MOST_OBJECTIVES: usize = 8;
/// Up to this many vertices, every shard proves the whole front, as that is quick.
const UNSHARDED_VERTICES: usize = 32;
const MOST_HEAD_START: f64 = 3e9;

pub struct RussianDollSearch {
    assignment: Assignment,
    budget: ProofBudget,
    /// It is `None` until the first round.
    search: Option<Box<HalfSpacePlanner>>,
}

impl RussianDollSearch {
    pub fn new(graph: &Graph, budget: ProofBudget, assignment: &Assignment) -> Result<Self> {
        ensure!(budget.probed > 0.0, TooHard, "there is no time to branch");
        graph_core::check(graph)?;
        let objectives = graph.objectives();
        ensure!(
            objectives <= MOST_OBJECTIVES,
            TooHard,
            "a front of {objectives} objectives has too many corners"
        );
        let bytes = DepthFirstWorker::bytes(graph.vertices.min(graph_core::MOST_VERTICES))
            + 2000 * graph.rows.entries();
        ensure!(
            bytes <= budget.bytes,
            TooHard,
            "memory_limit leaves no room to branch on {} vertices",
            graph.vertices
        );
        let shard =
            if graph.vertices > UNSHARDED_VERTICES { assignment.shard } else { Shard::default() };
        Ok(Self { assignment: Assignment { shard, ..assignment.clone() }, budget, search: None })
    }
}

impl Prover for RussianDollSearch {
    fn estimate_work(&self) -> WorkEstimate {
        let (remaining, work) = self
            .search
            .as_ref()
            .map_or((LEAST_WORK, 0.0), |search| (search.remaining(), search.work));
        let is_scouted = self.search.as_ref().is_some_and(|search| search.is_scouted());
        let head_start =
            if is_scouted { HEAD_START * (work + remaining).min(self.budget.probed) } else { 0.0 };
        WorkEstimate {
            remaining,
            head_start: head_start.min(MOST_HEAD_START),
            sharing: Sharing::Probing,
            fraction: work / (work + remaining).max(1.0),
        }
    }

    fn advance(&mut self, front: &mut Front, context: &Context, is_ripe: bool) -> Result<Step> {
        let search = match &mut self.search {
            Some(search) => search,
            none => {
                let core = GraphCore::new(context.graph, self.budget, self.assignment.shard)?;
                none.insert(Box::new(HalfSpacePlanner::new(core, &self.assignment, self.budget)))
            }
        };
        let step = search.step(front, context)?;
        if step.is_done { Ok(step) } else { search.check_reach(is_ripe).map(|()| step) }
    }

    fn wants_look(&self, front: &Front, work: f64) -> bool {
        self.search.as_ref().is_some_and(|search| search.work < work && search.is_unsure(front))
    }

    fn proof_checkpoint(&self) -> Option<ProofCheckpoint> {
        let given = || {
            self.assignment
                .proof_checkpoint
                .as_deref()
                .filter(|proof_checkpoint| proof_checkpoint.enumerated == 0)
                .cloned()
        };
        self.search.as_ref().and_then(|search| search.proof_checkpoint()).or_else(given)
    }
}
