//! Hypervolume, exact where that is quick.

use crate::objectives::Senses;
use crate::{inputs, outputs};
use anyhow::{Context, Result, ensure};
use clap::Args;
use moquco::ndarray::{Array1, ArrayView2, aview1};
use moquco::{Estimate, Sense};
use std::path::PathBuf;

/// The values that an estimate may look at in all.
const ESTIMATE_WORK: usize = 1_000_000_000;

#[derive(Args)]
pub struct Hypervolume {
    /// A front in any format that solve writes
    front: PathBuf,
    /// A point that is worse than the front, such as -r=-5,0 [default: the one in a .json or .moq]
    #[arg(short, long, value_delimiter = ',', allow_hyphen_values = true, value_name = "VALUES")]
    reference: Option<Vec<f64>>,
    #[command(flatten)]
    senses: Senses,
    /// Never estimate, however long it takes
    #[arg(long)]
    exact: bool,
}

impl Hypervolume {
    pub fn run(self) -> Result<()> {
        let file = inputs::front(&self.front)?;
        let (names, mut senses): (Vec<_>, Vec<_>) = file.objectives.into_iter().unzip();
        self.senses
            .among(&names)?
            .into_iter()
            .for_each(|(objective, sense)| senses[objective] = sense);
        let missing = || {
            format!("{} has no reference point; give one with --reference", self.front.display())
        };
        let reference = self.reference.or(file.reference).with_context(missing)?;
        outputs::notes(note_on_reference(file.values.view(), &senses, &reference));
        let volume = hypervolume(file.values.view(), &senses, &reference, self.exact)?;
        if volume.standard_error > 0.0 {
            outputs::note(format_args!(
                "This is an estimate, with a standard error of {:.2e}.",
                volume.standard_error
            ));
        }
        outputs::print(|out| Ok(writeln!(out, "{:?}", volume.value)?))
    }
}

/// A hypervolume of 0 mostly means that the senses or the reference point are wrong.
pub fn note_on_reference(
    values: ArrayView2<f64>,
    senses: &[Sense],
    reference: &[f64],
) -> Option<String> {
    let beats = |((value, sense), bound): ((&f64, &Sense), &f64)| {
        if *sense == Sense::Maximize { value > bound } else { value < bound }
    };
    let is_beaten =
        values.outer_iter().any(|point| point.iter().zip(senses).zip(reference).all(beats));
    (!is_beaten && !values.is_empty()).then(|| {
        format!("no point beats the reference point {reference:?} in every objective; is one to be minimised (--minimize)?")
    })
}

/// A gap for people to read. It is rounded up, so that it stays a bound.
pub fn percent(gap: f64) -> String {
    format!("{:.2}%", (1e4 * gap).ceil() / 100.0)
}

pub fn check_reference(reference: &[f64], objectives: usize) -> Result<()> {
    let fits = reference.len() == objectives && reference.iter().all(|value| value.is_finite());
    ensure!(fits, "the reference is {reference:?}, but it must be {objectives} finite numbers");
    Ok(())
}

pub fn hypervolume(
    values: ArrayView2<f64>,
    senses: &[Sense],
    reference: &[f64],
    insists: bool,
) -> Result<Estimate> {
    check_reference(reference, senses.len())?;
    let signs: Array1<f64> =
        senses.iter().map(|&sense| if sense == Sense::Maximize { 1.0 } else { -1.0 }).collect();
    let (points, reference) = (&values * &signs, (&aview1(reference) * &signs).to_vec());
    let quick = match senses.len() {
        0..=3 => usize::MAX,
        4 => 100_000,
        5 => 20_000,
        6 => 4000,
        7..=8 => 100,
        _ => 12,
    };
    if insists || points.nrows() <= quick {
        return Ok(Estimate {
            value: moquco::hypervolume(points.view(), &reference)?,
            standard_error: 0.0,
        });
    }
    let samples = (ESTIMATE_WORK / points.len()).clamp(100, 100_000);
    Ok(moquco::estimate_hypervolume(points.view(), &reference, samples as u64, 0)?)
}
