//! What to tell a caller whose constraints have left the archive empty.

use crate::Problem;
use crate::archive::INFEASIBLE;
use crate::pareto::front::Front;
use crate::pareto::points::Points;
use crate::presolve::Reduction;
use crate::problem::graph::Graph;
use crate::problem::sizes::Sizes;
use crate::subsolver::repair::LeastViolated;
use crate::subsolver::weight_sampler::shortfall;
use crate::support::error::Result;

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
