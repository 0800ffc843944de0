//! The files that commands read.

use anyhow::{Context, Result, bail};
use clap::Args;
use moquco::ndarray::Array2;
use moquco::{FrontFile, PROBLEM_FORMATS, Problem, ReadOptions, Sense};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct ProblemFiles {
    /// A QAMOO folder, or files with one objective or more each
    #[arg(required = true, value_name = "INPUT")]
    pub paths: Vec<PathBuf>,
    /// Their format, if it cannot be detected
    #[arg(long, value_parser = PROBLEM_FORMATS)]
    format: Option<String>,
    /// Their encoding, if it is not UTF-8, UTF-16 or Windows-1252
    #[arg(long)]
    encoding: Option<String>,
    #[command(flatten)]
    minimized: Minimized,
}

impl ProblemFiles {
    pub fn read(&self) -> Result<Problem> {
        let options =
            ReadOptions { format: self.format.as_deref(), encoding: self.encoding.as_deref() };
        let mut problem = moquco::read_problem_as(&self.paths, options)?;
        let names = (0..problem.objectives()).map(|k| problem.objective_name(k).map(String::from));
        for objective in self.minimized.among(&names.collect::<Result<Vec<_>, _>>()?)? {
            problem.set_sense(objective, Sense::Minimize)?;
        }
        Ok(problem)
    }
}

#[derive(Args)]
pub struct Minimized {
    /// The objectives to minimise: names, numbers from 1, or all
    #[arg(long, alias = "minimise", value_delimiter = ',', value_name = "OBJECTIVES")]
    minimize: Vec<String>,
}

impl Minimized {
    pub fn among(&self, names: &[String]) -> Result<Vec<usize>> {
        let mut chosen = Vec::new();
        for wanted in self.minimize.iter().map(|wanted| wanted.trim()) {
            let named = names.iter().position(|name| name == wanted);
            let named = named
                .or(names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase()));
            let numbered = wanted.parse().ok().filter(|number| (1..=names.len()).contains(number));
            match named.or(numbered.map(|number| number - 1)) {
                Some(objective) => chosen.push(objective),
                None if wanted == "all" => chosen.extend(0..names.len()),
                None => bail!(
                    "there is no objective {wanted:?} to minimise; the objectives are {names:?}"
                ),
            }
        }
        Ok(chosen)
    }
}

/// The cuts of a front's file, or of a bare table of 0s and 1s.
pub fn cuts(path: &Path, problem: &Problem) -> Result<Array2<u8>> {
    let file = FrontFile::read(path)?;
    let is_bare =
        file.labels.is_empty() && file.values.iter().all(|&side| side == 0.0 || side == 1.0);
    match is_bare {
        true => Ok(file.values.mapv(|side| side as u8)),
        false => file.cuts_for(problem).with_context(|| path.display().to_string()),
    }
}
