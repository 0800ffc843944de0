//! The files that commands read.

use crate::constraints::Constraints;
use crate::objectives::{self, Senses};
use crate::outputs;
use crate::read_flags::ReadFlags;
use anyhow::{Context, Result, ensure};
use clap::Args;
use moquco::ndarray::Array2;
use moquco::{FrontFile, MAX_FILE_BYTES, Problem};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct ProblemFiles {
    /// A QAMOO folder, files with one objective or more each, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    senses: Senses,
    #[command(flatten)]
    constraints: Constraints,
    #[command(flatten)]
    settings: ReadFlags,
}

fn is_piped(path: &Path) -> bool {
    path == Path::new("-") && !path.exists()
}

fn piped() -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    io::stdin().take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() as u64 <= MAX_FILE_BYTES,
        "it is larger than the limit of {MAX_FILE_BYTES} bytes"
    );
    Ok(bytes)
}

impl ProblemFiles {
    /// Prints its notes, after what it is if `describes`.
    pub fn read(&self, describes: bool) -> Result<Problem> {
        let mut problem = match &self.paths[..] {
            [path] if is_piped(path) => piped()
                .and_then(|bytes| Ok(self.settings.0.parse(&bytes)?))
                .context("standard input")?,
            paths => {
                ensure!(
                    !paths.iter().any(|path| is_piped(path)),
                    "standard input must be the only input"
                );
                self.settings.0.read(paths)?
            }
        };
        for (objective, sense) in self.senses.among(&objectives::names(&problem)?)? {
            problem.set_sense(objective, sense)?;
        }
        self.constraints.add_to(&mut problem)?;
        if describes {
            outputs::note(problem.describe()?);
        }
        outputs::notes(problem.notes());
        Ok(problem)
    }
}

pub fn front(path: &Path) -> Result<FrontFile> {
    let file = match is_piped(path) {
        true => piped().and_then(|bytes| Ok(FrontFile::parse(bytes)?)).context("standard input")?,
        false => FrontFile::read(path)?,
    };
    outputs::notes(&file.notes);
    Ok(file)
}

/// The solutions of a front's file, or of a table of sides or values.
pub fn solutions(path: &Path, problem: &Problem) -> Result<Array2<f64>> {
    let file = FrontFile::read_for(path, problem)?;
    outputs::notes(&file.notes);
    file.solutions_for(problem).with_context(|| path.display().to_string())
}
