//! Where results and remarks go.

use anyhow::{Result, ensure};
use clap::Args;
use moquco::{Archive, FRONT_FORMATS};
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Outputs {
    /// Write the front here, in place of standard output: .csv, .tsv, .json, .txt (moocore's plain
    /// values) or .moq (an archive). May be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// The format, whatever the extension [default: csv on standard output]
    #[arg(long, value_name = "FORMAT", value_parser = FRONT_FORMATS.map(|format| format.0))]
    to: Option<String>,
    /// Write only this many members, which stand for the whole front
    #[arg(long, value_name = "N")]
    pick: Option<NonZeroUsize>,
}

impl Outputs {
    /// Fails now for what would otherwise fail after the work. Only a whole front may replace one of `archives`.
    pub fn check(&self, inputs: &[PathBuf], archives: &[PathBuf]) -> Result<()> {
        let is_binary = self.to.as_deref() == Some("archive");
        ensure!(
            !(is_binary && self.output.is_empty() && io::stdout().is_terminal()),
            "an archive is not text; name a file with -o"
        );
        for path in &self.output {
            check_path(path, inputs)?;
            ensure!(
                self.pick.is_none() || !archives.iter().any(|archive| is_same(archive, path)),
                "{} has the whole front, and would be overwritten by --pick",
                path.display()
            );
            if self.to.is_none() {
                moquco::front_format_of(path)?;
            }
        }
        Ok(())
    }

    /// One failure does not stop the other files.
    pub fn write(&self, archive: &Archive) -> Result<()> {
        let pick = |count: NonZeroUsize| archive.select(&archive.representatives(count.get())?);
        let picked = self.pick.map(pick).transpose()?;
        if let Some(picked) = picked.as_ref().filter(|it| it.len() < archive.len()) {
            note(format_args!("Picked {} of {} points.", picked.len(), archive.len()));
        }
        let archive = picked.as_ref().unwrap_or(archive);
        if self.output.is_empty() {
            return print(|out| Ok(archive.write_to(out, self.to.as_deref().unwrap_or("csv"))?));
        }
        let outcomes: Vec<_> =
            self.output.iter().map(|path| archive.write(path, self.to.as_deref())).collect();
        Ok(outcomes.into_iter().collect::<Result<(), _>>()?)
    }
}

/// Whether two paths lead to one file, which need not exist yet.
fn is_same(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    resolved(a) == resolved(b)
}

pub fn check_path(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    ensure!(
        !(path.is_file() && inputs.iter().any(|input| is_same(input, path))),
        "{} is an input, and would be overwritten",
        path.display()
    );
    Ok(moquco::check_writable(path)?)
}

/// Standard output, which takes a reader that has gone away, as `head` does, for a satisfied one.
struct Stdout(io::StdoutLock<'static>);

fn unless_closed<T>(outcome: io::Result<T>, closed: T) -> io::Result<T> {
    outcome.or_else(
        |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(closed) } else { Err(error) },
    )
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush(), ())
    }
}

pub fn print(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::new(Stdout(io::stdout().lock()));
    write(&mut out)?;
    Ok(out.flush()?)
}

/// A remark that cannot be delivered is no reason to fail.
pub fn note(remark: impl Display) {
    let _ = writeln!(io::stderr(), "{remark}");
}

/// What the library assumed, ignored or could not do. No flag hides these.
pub fn notes(notes: impl IntoIterator<Item = impl Display>) {
    notes.into_iter().for_each(|text| note(format_args!("note: {text}")));
}
