//! The search log: a line whenever the front has grown by much, and a closing table.
//!
//! With `verbose=tasks` it also has the time of each task and merge, from which the benchmarks replay a
//! solve on any number of cores.

use super::goals::Goals;
use super::scheduled_task::ScheduledTask;
use super::scheduler::{Arm, Scheduler};
use crate::archive::{Progress, StopReason, gap};
use crate::pareto::front::Front;
use crate::problem::readout::Frame;
use crate::support::error::Result;
use crate::support::workers::Timing;
use ndarray::aview1;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

/// A line comes no sooner than this many times the time of the last, and only after one of the changes below.
const TIME_GROWTH: f64 = 1.4;
const LEAST_GAIN: f64 = 1e-4;
const LEAST_GROWTH: f64 = 0.05;
/// The hypervolume is estimated by this many rays, from at most this many members.
const RAYS: u64 = 500;
const SAMPLED_MEMBERS: usize = 20_000;

/// The search's clock read `seconds` at the instant `since`.
#[derive(Clone, Copy)]
pub struct Clock {
    pub since: Instant,
    pub seconds: f64,
}

impl Clock {
    pub fn now(self) -> f64 {
        self.seconds + self.since.elapsed().as_secs_f64()
    }
}

pub struct Log {
    /// The lines that the caller has not taken.
    pub lines: VecDeque<String>,
    pub clock: Clock,
    is_on: bool,
    pub has_tasks: bool,
    frame: Arc<Frame>,
    /// The seconds, the members and the proof's fraction in the last line.
    last: Option<(f64, usize, f64)>,
    /// What each arm has gained since.
    gains: Vec<f64>,
}

fn name_of(arm: &Arm) -> &'static str {
    arm.name.map_or("proof", |name| name.text())
}

impl Log {
    /// `verbose` is the value of that parameter.
    pub fn new(verbose: &str, frame: Arc<Frame>) -> Self {
        let (is_on, has_tasks) = (verbose != "false", verbose == "tasks");
        let clock = Clock { since: Instant::now(), seconds: 0.0 };
        Self {
            lines: VecDeque::new(),
            clock,
            is_on,
            has_tasks,
            frame,
            last: None,
            gains: Vec::new(),
        }
    }

    pub fn write(&mut self, line: impl FnOnce() -> String) {
        self.lines.extend(self.is_on.then(line));
    }

    pub fn tasks(&mut self, batch: &[ScheduledTask], scheduler: &Scheduler) {
        for job in batch.iter().filter(|_| self.has_tasks) {
            let (name, Timing { seconds, span }) = (name_of(&scheduler.arms[job.arm]), job.timing);
            let (number, waited, flips) = (job.number, job.preparation_seconds, job.result.flips);
            self.lines.push_back(format!(
                "task {number} {name} {seconds:.7} {span:.7} {waited:.7} {flips}"
            ));
        }
    }

    /// After this merge, `handed_out` tasks have been handed out in all.
    pub fn merge(&mut self, Timing { seconds, span }: Timing, handed_out: u64) {
        self.lines
            .extend(self.has_tasks.then(|| format!("merge {seconds:.7} {span:.7} {handed_out}")));
    }

    pub fn credit(&mut self, arm: usize, gain: f64) {
        if self.is_on {
            self.gains.resize(self.gains.len().max(arm + 1), 0.0);
            self.gains[arm] += gain.max(f64::MIN_POSITIVE);
        }
    }

    pub fn progress(
        &mut self,
        front: &Front,
        scheduler: &Scheduler,
        progress: &Progress,
        goals: &Goals,
    ) -> Result<()> {
        let best = (0..self.gains.len()).max_by(|&a, &b| self.gains[a].total_cmp(&self.gains[b]));
        let Some(best) = best.filter(|_| !self.has_tasks) else { return Ok(()) };
        let is_due = self.last.is_none_or(|(seconds, members, proof)| {
            let has_changed = self.gains.iter().sum::<f64>() >= LEAST_GAIN
                || front.wanted().abs_diff(members) as f64 > LEAST_GROWTH * members as f64
                || progress.proof_fraction - proof >= LEAST_GROWTH;
            has_changed && self.clock.now() >= TIME_GROWTH * seconds
        });
        if is_due {
            self.write_progress(name_of(&scheduler.arms[best]), front, progress, goals)
        } else {
            Ok(())
        }
    }

    fn write_progress(
        &mut self,
        name: &str,
        front: &Front,
        progress: &Progress,
        goals: &Goals,
    ) -> Result<()> {
        let (seconds, members, proof) = (self.clock.now(), front.wanted(), progress.proof_fraction);
        if self.last.replace((seconds, members, proof)).is_none() {
            self.write(|| {
                "   seconds  subsolver     members   hypervolume  proof       gap".into()
            });
        }
        self.gains.clear();
        let sample = front
            .values()
            .filter(|it| front.is_wanted(it))
            .step_by(members.div_ceil(SAMPLED_MEMBERS).max(1));
        let signs = gap::signs(&self.frame);
        let (points, reference) =
            (goals.values(sample)? * &signs, &aview1(&self.frame.reference) * &signs);
        let volume = crate::estimate_hypervolume(points.view(), &reference.to_vec(), RAYS, 0)
            .map_or(f64::NAN, |it| it.value);
        self.write(|| {
            format!(
                "{seconds:10.3}  {name:<10} {members:10} {volume:13.6e}  {:4.0}% {:8.3}%",
                100.0 * proof,
                (1e5 * progress.gap()).ceil() / 1e3
            )
        });
        Ok(())
    }

    pub fn close(
        &mut self,
        reason: StopReason,
        front: &Front,
        scheduler: &Scheduler,
        progress: &Progress,
        goals: &Goals,
    ) -> Result<()> {
        if !self.is_on {
            return Ok(());
        }
        self.write_progress("end", front, progress, goals)?;
        self.write(|| "subsolver     seconds  counted work       found       gain".into());
        for arm in &scheduler.arms {
            let seconds =
                arm.name.map_or(progress.proof_seconds, |name| progress.moves[name].seconds);
            let (name, work, found, gain) =
                (name_of(arm), arm.total.work / 1e9, arm.total.found, arm.total.growth.volume);
            self.write(|| {
                format!("{name:<10} {seconds:10.3} {work:13.3} {found:11.0} {gain:10.2e}")
            });
        }
        self.write(|| match reason {
            StopReason::Proven => "The front is proven.".into(),
            StopReason::TimeLimit => "The time limit was reached.".into(),
            _ => "The planned work is done.".into(),
        });
        Ok(())
    }
}
