//! `moquco solve`.

use crate::inputs::{self, ProblemFiles};
use crate::measure;
use crate::outputs::{self, Outputs, note};
use crate::parameters::Parameters;
use anyhow::{Context, Result, ensure};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use moquco::{Archive, Estimate, Solver, StopReason};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What a shell reports for a command that Ctrl-C ended.
const INTERRUPTED: u8 = 130;
const SLICE: Duration = Duration::from_millis(100);
/// Each point of a trace comes this many times later than the last.
const TRACE_GROWTH: f64 = 1.5;

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    problem: ProblemFiles,
    #[command(flatten)]
    outputs: Outputs,
    /// The reference point of the hypervolume, such as -r=-5,0 [default: the problem's own]
    #[arg(short, long, value_delimiter = ',', allow_hyphen_values = true, value_name = "VALUES")]
    reference: Option<Vec<f64>>,
    /// Start from the cuts in this file
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Save an archive here now and then, and resume from it if it exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// The seconds between checkpoints
    #[arg(
        long = "checkpoint_every",
        alias = "checkpoint-every",
        default_value_t = 60.0,
        value_name = "SECONDS",
        requires = "checkpoint"
    )]
    checkpoint_every: f64,
    /// Record the hypervolume over time, for plot. It is kept in .json and .moq files
    #[arg(long)]
    trace: bool,
    /// Show no progress bar and no summary
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    parameters: Parameters,
}

impl Solve {
    pub fn run(self) -> Result<ExitCode> {
        self.outputs.check(&self.problem.paths, self.checkpoint.as_slice())?;
        ensure!(self.checkpoint_every >= 0.0, "--checkpoint_every must be 0 or more seconds");
        let (problem, mut params) = (self.problem.read(!self.quiet)?, self.parameters.0.clone());
        let reference = self.reference.clone().unwrap_or_else(|| problem.reference_point());
        measure::check_reference(&reference, problem.objectives())?;
        if let Some(path) = &self.start {
            params.set_start_solutions(inputs::solutions(path, &problem)?.view())?;
        }
        let mut earlier = None;
        if let Some(path) = &self.checkpoint {
            outputs::check_path(path, &self.problem.paths)?;
            let load = || {
                Archive::load(path, Some(&problem))
                    .context("cannot resume, and will not overwrite the checkpoint")
            };
            earlier = path.exists().then(load).transpose()?;
            params.resume_from(earlier.as_ref())?;
        }
        if let Some(earlier) = earlier.as_ref().filter(|_| !self.quiet) {
            note(format_args!("Resuming from {} points.", earlier.len()));
        }

        let solver = Arc::new(Solver::new(&problem, &params)?);
        let (target, mut is_second) = (solver.clone(), false);
        ctrlc::set_handler(move || match std::mem::replace(&mut is_second, true) {
            true => std::process::exit(INTERRUPTED.into()),
            false => target.cancel(),
        })?;
        let mut history = earlier.as_ref().map_or(Vec::new(), |earlier| earlier.history().into());
        let outcome = self.watch(&solver, &reference, &mut history);

        // Even after a failure, the front so far is worth having.
        let mut archive = solver.archive()?;
        // Constraints may leave no cut, and that is an answer.
        let is_answer = problem.constraints() > 0
            && outcome.as_ref().is_ok_and(|&reason| reason != StopReason::Cancelled);
        if archive.is_empty() && !is_answer {
            ensure!(
                outcome? == StopReason::Cancelled,
                "the search found no cut, so nothing was written"
            );
            note("Interrupted before the first cut, so nothing was written.");
            return Ok(INTERRUPTED.into());
        }
        let volume = self.trace.then(|| measured(&archive, &reference));
        if let Some(Ok(volume)) = &volume {
            history.push((archive.progress().seconds, volume.value));
        }
        archive.set_history(&history);
        let is_refused =
            outcome.as_ref().is_err_and(|error| error.kind() == moquco::ErrorKind::TooHard);
        let saved = self.checkpoint.as_ref().map(|path| archive.write(path, Some("archive")));
        if !is_refused {
            self.outputs.write(&archive)?;
        }
        saved.transpose()?;
        let is_interrupted = outcome? == StopReason::Cancelled;
        let told = problem.notes();
        outputs::notes(archive.notes().filter(|note| !told.iter().any(|other| other == note)));
        if self.reference.is_some() {
            let senses = archive.senses();
            outputs::notes(measure::note_on_reference(archive.objectives(), &senses, &reference));
        }
        if !self.quiet {
            let volume = volume.unwrap_or_else(|| measured(&archive, &reference));
            note(summary(&archive, volume, &reference));
        }
        Ok(if is_interrupted { INTERRUPTED.into() } else { ExitCode::SUCCESS })
    }

    fn watch(
        &self,
        solver: &Solver,
        reference: &[f64],
        history: &mut Vec<(f64, f64)>,
    ) -> moquco::Result<StopReason> {
        // indicatif draws only on a terminal.
        let bar = if self.quiet { ProgressBar::hidden() } else { ProgressBar::new(1000) };
        let style = ProgressStyle::with_template("{bar:40} {percent:>3}%  {elapsed}  {msg}");
        let bar = bar
            .with_style(style.expect("the template is valid"))
            .with_finish(indicatif::ProgressFinish::AndClear);
        let (mut saved, mut next_trace) = (Instant::now(), 0.0);
        loop {
            let until_trace =
                Duration::from_secs_f64((next_trace - solver.progress().seconds).max(0.0));
            let stop_reason =
                solver.run(if self.trace { SLICE.min(until_trace) } else { SLICE })?;
            while let Some(line) = solver.next_log_line() {
                bar.suspend(|| note(line));
            }
            if stop_reason != StopReason::Unfinished {
                return Ok(stop_reason);
            }
            let progress = solver.progress();
            bar.set_position((progress.fraction * 1000.0) as u64);
            bar.set_message(format!("{} points", progress.members));
            if self.trace && progress.seconds >= next_trace {
                let volume = measured(&solver.archive()?, reference);
                history.extend(volume.map(|volume| (progress.seconds, volume.value)));
                next_trace = progress.seconds * TRACE_GROWTH;
            }
            if let Some(path) = self
                .checkpoint
                .as_ref()
                .filter(|_| saved.elapsed().as_secs_f64() >= self.checkpoint_every)
            {
                let mut archive = solver.archive()?;
                archive.set_history(history);
                // The search is worth more than one checkpoint.
                if let Err(error) = archive.write(path, Some("archive")) {
                    bar.suspend(|| note(format_args!("warning: {error}")));
                }
                saved = Instant::now();
            }
        }
    }
}

fn measured(archive: &Archive, reference: &[f64]) -> Result<Estimate> {
    measure::hypervolume(archive.objectives(), &archive.senses(), reference, false)
}

fn summary(archive: &Archive, volume: Result<Estimate>, reference: &[f64]) -> String {
    let progress = archive.progress();
    let standing = match archive.stop_reason() {
        StopReason::Proven if archive.is_empty() => "no cut is feasible, proven",
        StopReason::Proven => "the whole front, proven",
        StopReason::TimeLimit => "not proven; stopped at the time limit",
        StopReason::Cancelled => "not proven; interrupted",
        _ => "not proven",
    };
    let proof = match archive.stop_reason() != StopReason::Proven && progress.proof_fraction >= 0.01
    {
        true if progress.proof_fraction == 1.0
            && !progress.thinned
            && archive.parameter("shard_count").is_ok_and(|count| count != "1") =>
        {
            "; this shard's part is".into()
        }
        true if progress.proof_fraction < 1.0 => {
            format!(", with about {:.0}% of a proof done", 100.0 * progress.proof_fraction)
        }
        _ => String::new(),
    };
    let thinned =
        if progress.thinned { "; thinned to fit max_archive or memory_limit" } else { "" };
    let volume = match volume {
        Ok(Estimate { value, standard_error: 0.0 }) => format!("{value:?}"),
        Ok(Estimate { value, standard_error }) => {
            format!("about {value:.5e} (standard error {standard_error:.1e})")
        }
        Err(error) => format!("unknown ({error})"),
    };
    let gap = match progress.gap() {
        gap if 0.0 < gap && gap < 1.0 => {
            format!("gap          at most {}\n", measure::percent(gap))
        }
        _ => String::new(),
    };
    format!(
        "points       {} ({standing}{proof}{thinned})\nhypervolume  {volume}\nreference    {reference:?}\n\
         {gap}method       {} on {}\ntime         {:.3} s",
        archive.len(),
        archive.method(),
        archive.device().unwrap_or("the CPU"),
        progress.seconds
    )
}
