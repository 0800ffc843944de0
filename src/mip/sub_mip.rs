//! One call of HiGHS's integer solver. It cannot pause, so it gets only as much work as a pause can wait for.

use super::highs::{Event, Highs, Status};
use super::program::Restriction;
use super::relaxation::costs;
use crate::support::error::Result;
use crate::support::interrupt::Interrupt;

/// The solver is silent during its presolve and first relaxation, so it takes no larger program than this.
/// Without a time limit, no clock can stop it either, and it takes no more rows than the second.
const LARGEST: [usize; 2] = [12_000, 400];
/// It is stopped after this much modelled work, and under a time limit after so many seconds too.
pub const MOST_WORK: f64 = 5e7;
const MOST_SECONDS: f64 = 0.1;
/// The modelled nanoseconds of the set-up, of each report of progress, and of each iteration with its cuts:
/// by itself, and for each term, row and column.
const COSTS: [[f64; 2]; 3] = [[3e5, 2500.0], [5e5, 300.0], [8e4, 10.0]];
/// Conflict analysis creeps through wide domains, so a report costs this much more for each unit of the
/// widest, up to so many units.
const WIDTH_COST: [f64; 2] = [4e4, 64.0];

#[derive(Default)]
pub struct Outcome {
    /// Of the whole program. They are yet to be checked.
    pub solutions: Vec<Vec<i64>>,
    /// Whether HiGHS holds the best of them to be optimal, or the restriction to have none. No
    /// proof rests on this.
    pub is_complete: bool,
}

/// A cancel stops it too, and the caller must then discard the outcome.
pub fn solve(
    restriction: &Restriction,
    weights: &[f64],
    (interrupt, is_timed): (Interrupt, bool),
    work: &mut f64,
) -> Result<Outcome> {
    let program = &restriction.program;
    if program.size() > LARGEST[0] || !is_timed && program.rows.len() > LARGEST[1] {
        return Ok(Outcome::default());
    }
    let mut highs = Highs::new(program, true)?;
    highs.set_costs(&costs(program, weights)?)?;
    let seconds = interrupt.seconds_left().min(if is_timed { MOST_SECONDS } else { f64::INFINITY });
    let [set_up, report, iteration] = COSTS.map(|[own, each]| own + each * program.size() as f64);
    let widest = program.domains.iter().fold(0, |widest, it| widest.max(it[1] - it[0]));
    let report = report + WIDTH_COST[0] * WIDTH_COST[1].min(widest as f64);
    let (mut found, mut reports, mut spent) = (Vec::new(), 0.0, set_up);
    let status = highs.run_mip(seconds, |event| {
        match event {
            Event::Solution(values) => found.push(program.rounded(values)),
            Event::Progress(iterations) => {
                reports += 1.0;
                spent = set_up + reports * report + iterations as f64 * iteration;
            }
        }
        spent < MOST_WORK && !interrupt.is_cancelled()
    })?;
    *work += spent;
    let lifted = found.into_iter().map(|solution| restriction.lift(&solution?));
    let solutions = lifted.collect::<Result<_>>()?;
    let is_complete = matches!(status, Status::Optimal | Status::Infeasible);
    Ok(Outcome { solutions, is_complete })
}
