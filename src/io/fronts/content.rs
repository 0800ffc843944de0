//! What every reader of a front fills in.

use crate::Sense;
use ndarray::Array2;

/// What a front in any of [`crate::FRONT_FORMATS`] says, whoever wrote it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FrontFile {
    /// Each objective's name and sense.
    pub objectives: Vec<(String, Sense)>,
    /// Points × objectives.
    pub values: Array2<f64>,
    /// The vertices of the cuts; none if the file has no cuts.
    pub labels: Vec<String>,
    /// Points × vertices. It has no columns if the file has other whole numbers than sides.
    pub cuts: Array2<u8>,
    /// The same with those numbers. It is filled only if the file is read for a problem with integers.
    pub solutions: Array2<f64>,
    /// The problem's reference point, if the file has it.
    pub reference: Option<Vec<f64>>,
    /// Seconds and hypervolume, if they were recorded.
    pub history: Vec<(f64, f64)>,
    /// The gap and the outer bound, if the file has them; see [`crate::Archive::outer_bound`].
    pub gap: Option<f64>,
    /// One list for each half-space.
    pub outer_bound: Vec<Vec<f64>>,
    /// What was assumed or ignored.
    pub notes: Vec<String>,
}
