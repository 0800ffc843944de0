//! The command-line tool. Results go to standard output, and all else to standard error.

mod constraints;
mod devices;
mod inputs;
mod measure;
mod objectives;
mod outputs;
mod parameters;
mod plot;
mod read_flags;
mod solve;

use anyhow::{Context, Result, ensure};
use clap::{Parser, Subcommand};
use inputs::ProblemFiles;
use moquco::{Archive, Problem, StopReason};
use outputs::Outputs;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

/// Pareto fronts of multi-objective MaxCut, QUBO and Ising problems
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Find the front of a problem
    Solve(Box<solve::Solve>),
    /// Say what a problem's files hold, and what was assumed in reading them
    Info {
        #[command(flatten)]
        problem: ProblemFiles,
    },
    /// Write a random problem as an edge table
    Generate {
        #[arg(value_parser = ["conflict", "random", "grid", "heavy_hex"])]
        family: String,
        /// The number of vertices
        #[arg(short = 'n', long, default_value_t = 42)]
        vertices: usize,
        /// The number of objectives
        #[arg(short = 'k', long, default_value_t = 3)]
        objectives: usize,
        /// The probability of each edge, for conflict and random
        #[arg(long, default_value_t = 0.5)]
        density: f64,
        /// The same seed gives the same problem
        #[arg(long, default_value_t = 0)]
        seed: u64,
        /// A .csv or .tsv file, in place of standard output
        #[arg(short, long)]
        output: Option<PathBuf>,
    },
    /// Print the values of your own cuts, and say which constraints they break
    Evaluate {
        #[command(flatten)]
        problem: ProblemFiles,
        /// A front's file, or a table with a column of sides or spins for each vertex
        #[arg(long, value_name = "FILE")]
        cuts: PathBuf,
    },
    /// Print the hypervolume of a front
    Hypervolume(measure::Hypervolume),
    /// Make one front of several .moq archives of one problem
    Merge {
        #[arg(required = true)]
        archives: Vec<PathBuf>,
        #[command(flatten)]
        outputs: Outputs,
    },
    /// List the OpenCL devices
    Devices {
        /// Also run every kernel on each, against the CPU
        #[arg(long)]
        check: bool,
        /// Also measure each, beside the CPU
        #[arg(long)]
        bench: bool,
    },
    /// Draw a front as SVG
    Plot {
        /// A front in any format that solve writes
        front: PathBuf,
        /// Mark this many points, which stand for the whole front
        #[arg(long, value_name = "N")]
        pick: Option<NonZeroUsize>,
        /// An .svg file, in place of standard output
        #[arg(short, long)]
        output: Option<PathBuf>,
    },
}

fn main() -> ExitCode {
    run(Arguments::parse().command).unwrap_or_else(|error| {
        outputs::note(format_args!("error: {error:#}"));
        ExitCode::FAILURE
    })
}

fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Solve(solve) => return solve.run(),
        Command::Info { problem } => {
            let description = problem.read(false)?.describe()?;
            outputs::print(|out| Ok(writeln!(out, "{description}")?))?;
        }
        Command::Generate { family, vertices, objectives, density, seed, output } => {
            let problem = Problem::generate(&family, vertices, objectives, density, seed)?;
            match output {
                Some(path) => problem.write(&path)?,
                None => outputs::print(|out| Ok(problem.write_table(out, b',')?))?,
            }
        }
        Command::Evaluate { problem, cuts } => {
            let problem = problem.read(false)?;
            let cuts = inputs::solutions(&cuts, &problem)?;
            let values = problem.evaluate_solutions(cuts.view())?;
            for (number, amounts) in
                (1..).zip(problem.solution_violations(cuts.view())?.outer_iter())
            {
                if amounts.iter().any(|&amount| amount > 0.0) {
                    let broken = problem.describe_violations(amounts.iter().copied());
                    outputs::note(format_args!("note: cut {number} breaks {broken}"));
                }
            }
            outputs::print(|out| Ok(problem.write_values(values.view(), out)?))?;
        }
        Command::Hypervolume(hypervolume) => hypervolume.run()?,
        Command::Merge { archives, outputs } => {
            outputs.check(&[], &archives)?;
            let all = archives.iter().map(|path| Archive::load(path, None));
            let all = all.collect::<moquco::Result<Vec<_>>>()?;
            let merged = Archive::merge(&Vec::from_iter(&all)).with_context(|| {
                let odd = all.iter().position(|other| Archive::merge(&[&all[0], other]).is_err());
                let [odd, first] = [odd.unwrap_or(0), 0].map(|place| archives[place].display());
                format!("{odd} does not go with {first}")
            })?;
            outputs.write(&merged)?;
            outputs::notes(merged.notes());
            let standing = if merged.stop_reason() == StopReason::Proven {
                " (the whole front, proven)"
            } else {
                ""
            };
            outputs::note(format_args!("{} points{standing}", merged.len()));
        }
        Command::Devices { check, bench } => devices::list(check, bench)?,
        Command::Plot { front, pick, output } => {
            let is_svg = |path: &PathBuf| {
                path.extension().is_some_and(|end| end.eq_ignore_ascii_case("svg"))
            };
            ensure!(
                output.as_ref().is_none_or(is_svg),
                "a plot is SVG, so its name must end in .svg"
            );
            let svg = plot::draw(&inputs::front(&front)?, pick.map_or(0, NonZeroUsize::get))?;
            match output {
                Some(path) => {
                    moquco::write_atomically(&path, |out| Ok(out.write_all(svg.as_bytes())?))?
                }
                None => outputs::print(|out| Ok(out.write_all(svg.as_bytes())?))?,
            }
        }
    }
    Ok(ExitCode::SUCCESS)
}
