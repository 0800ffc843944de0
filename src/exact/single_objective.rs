//! Proven optima of one objective at a time: a layer's extremes, and weighted sums.

use super::method_selection::portfolio_for;
use super::portfolio::Portfolio;
use crate::params::preferences::{check_objectives, on_simplex};
use crate::params::proof_checkpoint::Assignment;
use crate::pareto::front::Front;
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::problem::readout::{FAR, ObjectiveScaling};
use crate::problem::rounding::fit::is_blurred;
use crate::subsolver::proof_budget::ProofBudget;
use crate::support::error::{Result, ensure, error};
use crate::support::interrupt::Interrupt;
use crate::support::memory;
use crate::support::workers::Workers;
use crate::{MAX_OBJECTIVES, Params, Problem};
use ndarray::{Array2, ArrayView2};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Several proofs are under way at once. Each first gets this much memory, whatever the threads, so that
/// those change no answer.
const ATTEMPT_BYTES: usize = 128 << 20;
const ATTEMPTS_PER_THREAD: usize = 4;
/// Without a time limit, each proof may take this share of what a whole front may.
const PATIENCE_SHARE: f64 = 1.0 / 16.0;
const BLOCK: Duration = Duration::from_millis(5);

/// Small whole numbers in the ratio of the factors, if there are any. Sums that tie on paper then tie
/// exactly, and a bound need only come within a whole unit.
fn in_small_ratio(factors: &[f64]) -> Option<Vec<f64>> {
    let least = factors.iter().copied().filter(|&it| it > 0.0).reduce(f64::min)?;
    (1..=1000).map(f64::from).take_while(|&whole| whole <= least).find_map(|whole| {
        let scaled = factors.iter().map(|factor| factor / least * whole);
        let is_whole = |it: f64| it < 1e6 && (it - it.round()).abs() <= 8.0 * f64::EPSILON * it;
        scaled.clone().all(is_whole).then(|| scaled.map(f64::round).collect())
    })
}

/// What one optimum maximises.
enum Goal {
    /// One objective, with a sign.
    Extreme(usize, i64),
    /// The sum with a factor for each. It is rounded, which blurs the objectives in the list. So it
    /// is maximised without them first, and they then decide among the cuts that come close. A square
    /// is in the list too, and its factor is that of its steepest slope.
    Mix(Vec<f64>, Vec<usize>),
}

struct OptimalityProof {
    graph: Graph,
    portfolio: Portfolio,
    front: Front,
    /// Whether no other proof follows for this goal.
    is_last: bool,
}

struct GoalProgress {
    goal: usize,
    bytes: usize,
    proof: Option<OptimalityProof>,
}

pub struct SingleObjectiveProofs {
    graph: Arc<Graph>,
    /// The problem, if its optima must pass [`Problem::check`].
    checked: Option<Problem>,
    goals: Vec<Goal>,
    /// One for each goal.
    cuts: Vec<u64>,
    /// The goals that have been begun, those under way, and those to try again with all the memory.
    begun: usize,
    attempts: Vec<GoalProgress>,
    retries: Vec<GoalProgress>,
    budget: ProofBudget,
    time_left: Duration,
    pub threads: usize,
}

impl SingleObjectiveProofs {
    pub fn extremes(problem: &Problem, params: &Params, budget: ProofBudget) -> Result<Self> {
        let goals =
            (0..problem.objectives()).flat_map(|k| [1, -1].map(|sign| Goal::Extreme(k, sign)));
        Self::new(problem, goals.collect(), params, budget)
    }

    pub fn weighted(
        problem: &Problem,
        preferences: ArrayView2<f64>,
        params: &Params,
        budget: ProofBudget,
    ) -> Result<Self> {
        let graph = problem.graph()?;
        check_objectives(preferences.ncols(), problem.objectives())?;
        let totals: Vec<_> =
            graph.limits().iter().map(|[least, most]| (most - least).max(1)).collect();
        let goal = |preference: ndarray::ArrayView1<f64>| {
            let layers = preference.into_iter().zip(&graph.frame.readouts).zip(&totals);
            let range =
                |out: &ObjectiveScaling, total| out.gain(total).powi(1 + i32::from(out.is_squared));
            let sizes: Vec<_> =
                layers.map(|((share, out), &total)| share * range(out, total)).collect();
            // The mix is rounded to 56 bits, which is finer than the preference itself.
            let whole = sizes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let factor = |k: usize| sizes[k] / whole * 2f64.powi(56) / totals[k] as f64;
            let is_lost = |&k: &usize| {
                let layer = &problem.searched_layers()[k];
                layer.readout.is_squared && sizes[k] > 0.0
                    || sizes.iter().any(|&other| other > sizes[k])
                        && is_blurred(
                            factor(k) * layer.step as f64,
                            layer.edges.len(),
                            layer.is_exact,
                        )
            };
            let factors = Vec::from_iter((0..sizes.len()).map(factor));
            let lost = Vec::from_iter((0..sizes.len()).filter(is_lost));
            Goal::Mix(in_small_ratio(&factors).filter(|_| lost.is_empty()).unwrap_or(factors), lost)
        };
        let goals = memory::collect(on_simplex(preferences)?.outer_iter().map(goal))?;
        Self::new(problem, goals, params, budget)
    }

    fn new(
        problem: &Problem,
        goals: Vec<Goal>,
        params: &Params,
        mut budget: ProofBudget,
    ) -> Result<Self> {
        let graph = problem.graph()?;
        if let Some(note) = problem.note_on_rounding() {
            return Err(error!(TooHard, "no optimum can be proven: {note}"));
        }
        let (threads, time_limit) = (params.threads(), params.time_limit());
        budget.probed *= if time_limit.is_none() { PATIENCE_SHARE } else { 1.0 };
        Ok(Self {
            cuts: memory::filled(goals.len() * graph.words(), 0)?,
            graph,
            checked: problem.needs_check().then(|| problem.clone()),
            goals,
            begun: 0,
            attempts: Vec::new(),
            retries: Vec::new(),
            budget,
            time_left: time_limit.unwrap_or(Duration::MAX),
            threads,
        })
    }

    pub fn finish(mut self) -> Result<Self> {
        let workers = Workers::new(self.threads);
        while !self.advance(&workers)? {}
        Ok(self)
    }

    /// Does a short piece of work, and says whether all are found.
    pub fn advance(&mut self, workers: &Workers) -> Result<bool> {
        let (started, all_bytes) = (Instant::now(), self.budget.bytes);
        // One that failed beside the others goes on alone, so that its refusal spares them.
        let mut attempts = Vec::from_iter(self.retries.pop());
        if attempts.is_empty() {
            let bytes = all_bytes.min(ATTEMPT_BYTES);
            let width = (all_bytes / bytes).min(ATTEMPTS_PER_THREAD * self.threads);
            let goals = self.begun..self.goals.len().min(self.begun + width - self.attempts.len());
            self.begun = goals.end;
            attempts.extend(self.attempts.drain(..).chain(goals.map(|goal| GoalProgress {
                goal,
                bytes,
                proof: None,
            })));
        }
        let outcomes = workers
            .map_chunks(&mut attempts, 1, |_, attempt| self.work_on(&mut attempt[0], workers));
        for (attempt, outcome) in attempts.into_iter().zip(outcomes) {
            match outcome {
                Ok(Some(cut)) => {
                    self.cuts[attempt.goal * cut.len()..][..cut.len()].copy_from_slice(&cut)
                }
                Ok(None) if attempt.bytes < all_bytes => self.attempts.push(attempt),
                Ok(None) => self.retries.push(attempt),
                Err(_) if attempt.bytes < all_bytes => self.retries.push(GoalProgress {
                    goal: attempt.goal,
                    bytes: all_bytes,
                    proof: None,
                }),
                Err(failure) => return Err(failure),
            }
        }
        let (count, found) =
            (self.goals.len(), self.begun - self.attempts.len() - self.retries.len());
        self.time_left = self.time_left.saturating_sub(started.elapsed());
        ensure!(
            found == count || !self.time_left.is_zero(),
            TooHard,
            "time_limit passed after {found} of {count} optima"
        );
        Ok(found == count)
    }

    /// Gives the best cut, once that is proven.
    fn work_on(&self, attempt: &mut GoalProgress, workers: &Workers) -> Result<Option<Vec<u64>>> {
        let (started, goal) = (Instant::now(), &self.goals[attempt.goal]);
        let OptimalityProof { graph, portfolio, front, is_last } = match &mut attempt.proof {
            Some(proof) => proof,
            none => none.insert(self.begin(goal, None, attempt.bytes)?),
        };
        let context = Context { graph, workers, interrupt: Interrupt::default(), epoch: 1 << 20 };
        while !portfolio.advance(front, &context, true)?.is_done {
            if started.elapsed() > BLOCK {
                return Ok(None);
            }
        }
        let members = front.members(usize::MAX, workers)?;
        ensure!(
            members.len() > 0,
            InvalidArgument,
            "no cut satisfies the constraints, so there is no optimum"
        );
        if !*is_last {
            attempt.proof = Some(self.begin(goal, Some(members.value(0)[0]), attempt.bytes)?);
            return Ok(None);
        }
        let values = self.graph.evaluate(&members.cuts)?;
        let values_of =
            |member| &values[member * self.graph.objectives()..][..self.graph.objectives()];
        let limits = self.graph.limits();
        let slope = |k: usize, member| match self.graph.frame.readouts[k] {
            out if out.is_squared => {
                let roots = out.total(values_of(member)[k]) + out.total(values_of(0)[k]);
                (out.parts * roots) as f64 / (limits[k][1] - limits[k][0]).max(1) as f64
            }
            _ => 1.0,
        };
        // Differences from the first member keep the digits that whole sums would lose.
        let lead = |member| match goal {
            Goal::Mix(factors, blurred) if !blurred.is_empty() => (0..factors.len())
                .map(|k| {
                    factors[k] * slope(k, member) * (values_of(member)[k] - values_of(0)[k]) as f64
                })
                .sum(),
            _ => 0.0,
        };
        let best = (0..members.len())
            .rev()
            .max_by(|&a, &b| f64::total_cmp(&lead(a), &lead(b)))
            .unwrap_or(0);
        if let Some(problem) = &self.checked
            && let [Some(broken)] = problem.check(members.cut(best), values_of(best))?[..]
        {
            return Err(error!(TooHard, "{}", Problem::note_on_check(broken)));
        }
        Ok(Some(members.cut(best).into()))
    }

    /// Starts a proof on a graph whose first objective is the goal. The others are those with bounds,
    /// and the blurred ones once the `best` value without them is known.
    fn begin(&self, goal: &Goal, best: Option<i64>, bytes: usize) -> Result<OptimalityProof> {
        let graph = &self.graph;
        let (factors, blurred) = match goal {
            Goal::Extreme(..) => (&[][..], &[][..]),
            Goal::Mix(factors, blurred) => (&factors[..], &blurred[..]),
        };
        let weight = |own: &[i64]| match goal {
            Goal::Extreme(k, sign) => sign * own[*k],
            Goal::Mix(..) => (0..own.len())
                .filter(|k| !blurred.contains(k))
                .map(|k| (own[k] as f64 * factors[k]).round() as i64)
                .sum(),
        };
        let is_kept = |k: &usize| graph.floor(*k) > -FAR || best.is_some() && blurred.contains(k);
        let kept: Vec<_> = (0..graph.objectives()).filter(is_kept).collect();
        ensure!(
            kept.len() < MAX_OBJECTIVES,
            TooHard,
            "all {MAX_OBJECTIVES} objectives have bounds"
        );
        // The blurred objectives can make up for no more than their whole range.
        let floor = best.map_or(-FAR, |best| {
            let limits = graph.limits();
            let range = |&k: &usize| factors[k] * (limits[k][1] - limits[k][0]) as f64;
            best - blurred.iter().map(range).sum::<f64>() as i64 - graph.weights.len() as i64
        });
        let floors = [floor].into_iter().chain(kept.iter().map(|&k| graph.floor(k))).collect();
        let graph = graph
            .reweighted(floors, |own, k| if k == 0 { weight(own) } else { own[kept[k - 1]] })?;
        let portfolio =
            portfolio_for(&graph, ProofBudget { bytes, ..self.budget }, &Assignment::default())?;
        let front = Front::new(graph.objectives(), graph.words()).with_floors(graph.floors.clone());
        Ok(OptimalityProof {
            graph,
            portfolio,
            front,
            is_last: best.is_some() || blurred.is_empty(),
        })
    }

    /// For the extremes.
    pub fn bounds(&self) -> Result<Vec<(f64, f64)>> {
        let values = self.graph.frame.values(&self.graph.evaluate(&self.cuts)?)?;
        let ends =
            (0..self.graph.objectives()).map(|k| (values[(2 * k, k)], values[(2 * k + 1, k)]));
        Ok(ends.map(|(a, b)| (a.min(b), a.max(b))).collect())
    }

    pub fn sides(&self) -> Result<Array2<u8>> {
        self.graph.frame.sides(&self.cuts)
    }

    pub fn solutions(&self) -> Result<Array2<f64>> {
        self.graph.frame.solutions(&self.cuts)
    }
}
