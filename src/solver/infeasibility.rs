//! What to tell a caller whose constraints have left the archive empty.

use crate::Problem;
use crate::archive::INFEASIBLE;
use crate::exact::ConflictSearch;
use crate::pareto::front::Front;
use crate::pareto::points::Points;
use crate::presolve::Reduction;
use crate::problem::graph::Graph;
use crate::problem::sizes::Sizes;
use crate::subsolver::proof_budget::ProofBudget;
use crate::subsolver::repair::LeastViolated;
use crate::subsolver::weight_sampler::shortfall;
use crate::support::error::Result;
use crate::support::workers::Workers;
use std::time::{Duration, Instant};

/// A note may spend as much counted work on a conflict as the solve has done, and this much besides: for
/// itself, and for each term of the rows. It never spends more than the last.
const CONFLICT_WORK: [f64; 3] = [1e7, 1e4, 3e8];
/// The share of that for one test.
const TEST_SHARE: f64 = 0.25;
const MOST_NAMED: usize = 40;

/// The member that comes nearest to the floors, or if no cut has met the rows, the nearest of those.
pub fn nearest_cut<'a>(
    graph: &Graph,
    front: &'a Front,
    least_violated: Option<&'a LeastViolated>,
) -> Result<Option<&'a [u64]>> {
    let norms = Sizes::new(graph, false)?.norms;
    let missing = |values: &[i64]| shortfall(values, &graph.floors, &norms);
    let nearest = front.values().min_by(|a, b| missing(a).total_cmp(&missing(b)).then(b.cmp(a)));
    Ok(nearest
        .and_then(|values| front.find(values))
        .map(|member| member.cut)
        .or(least_violated.map(|least_violated| &least_violated.cut[..])))
}

/// `nearest` is a cut of the graph that was searched.
pub fn note(
    problem: &Problem,
    reduction: Option<&Reduction>,
    nearest: Option<&[u64]>,
    is_proven: bool,
) -> Result<String> {
    let mut note = String::from(match is_proven {
        true => INFEASIBLE,
        false => {
            "no feasible cut was found, but it is not proven that none satisfies the constraints"
        }
    });
    if let Some(cut) = nearest {
        let objectives = problem.objectives();
        let mut point =
            Points { objectives, words: cut.len(), values: vec![0; objectives], cuts: cut.into() };
        if let Some(reduction) = reduction {
            point = reduction.restore(point)?;
        }
        let solutions = problem.graph()?.frame.solutions(&point.cuts)?;
        note += "; the nearest cut that was found breaks ";
        note += &problem.describe_violations(problem.solution_violations(solutions.view())?);
    }
    Ok(note)
}

/// The end of the note on a problem that was proven infeasible with this much `work`. It is empty if time
/// allowed nothing.
pub fn conflict(
    problem: &Problem,
    work: f64,
    time_left: Option<Duration>,
    budget: ProofBudget,
) -> Result<String> {
    let (started, workers) = (Instant::now(), Workers::new(1));
    let ([least, each, most], terms) = (CONFLICT_WORK, problem.graph()?.rows.entries());
    let work = (work + least + each * terms as f64).min(most);
    let budget =
        ProofBudget { nanoseconds: TEST_SHARE * work, probed: TEST_SHARE * work, ..budget };
    let mut search = ConflictSearch::new(problem, true, budget)?;
    while search.work < work
        && time_left.is_none_or(|left| started.elapsed() < left)
        && !search.advance(&workers)?
    {}
    let conflict = search.conflict()?;
    let is_minimal = conflict.iter().all(|it| it.1);
    if conflict.is_empty() || !is_minimal && conflict.len() == problem.constraints() {
        return Ok(String::new());
    }
    let names = conflict.iter().take(MOST_NAMED).map(|it| problem.constraint_name(it.0));
    let mut names = names.collect::<Result<Vec<_>>>()?.join(", ");
    names.extend(
        (conflict.len() > MOST_NAMED)
            .then(|| format!(", and {} more", conflict.len() - MOST_NAMED)),
    );
    let standing = if is_minimal { "each is needed for that" } else { "perhaps fewer do" };
    Ok(format!("; these constraints conflict, and {standing}: {names}"))
}
