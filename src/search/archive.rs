//! The result of a search.

use super::progress::{Progress, StopReason};
use crate::problem::cuts;
use crate::support::error::{Result, ensure};
use crate::support::memory;
use ndarray::{Array2, ArrayView2};
use std::ffi::{CStr, CString};

/// Mutually non-dominated cuts, one for each distinct vector of values.
///
/// Members are sorted by the first objective, then the second and so on, best first. Vertex 0 is on
/// side 0, and of the cuts found with equal values the lexicographically smallest is kept.
#[derive(Clone, Debug)]
pub struct Archive {
    pub(crate) vertices: usize,
    pub(crate) values: Array2<f64>,
    pub(crate) packed_cuts: Vec<u64>,
    pub(crate) stop_reason: StopReason,
    pub(crate) method: &'static CStr,
    pub(crate) backend: &'static CStr,
    pub(crate) device: CString,
    pub(crate) progress: Progress,
}

impl Archive {
    /// The number of members.
    pub fn len(&self) -> usize {
        self.values.nrows()
    }

    /// Only a search that was stopped before its first cut has no member.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of vertices in a cut.
    pub fn vertices(&self) -> usize {
        self.vertices
    }

    /// Members × objectives.
    pub fn objectives(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// Members × vertices: the side of each vertex, 0 or 1.
    pub fn cuts(&self) -> Result<Array2<u8>> {
        let mut sides = memory::filled(self.len().saturating_mul(self.vertices), 0)?;
        self.write_cuts(0, &mut sides);
        let shape = (self.len(), self.vertices);
        Ok(Array2::from_shape_vec(shape, sides).expect("one side for each member and vertex"))
    }

    /// The side of each vertex in one member.
    pub fn cut(&self, member: usize) -> Result<Vec<u8>> {
        ensure!(
            member < self.len(),
            OutOfRange,
            "there is no member {member}; the archive has {}",
            self.len()
        );
        let mut sides = memory::filled(self.vertices, 0)?;
        self.write_cuts(member, &mut sides);
        Ok(sides)
    }

    /// Fills `sides` with whole cuts, from member `first` on.
    pub(crate) fn write_cuts(&self, first: usize, sides: &mut [u8]) {
        let packed = self.packed_cuts.chunks_exact(cuts::words(self.vertices));
        for (cut, sides) in packed.skip(first).zip(sides.chunks_exact_mut(self.vertices)) {
            cuts::unpack(cut, sides);
        }
    }

    /// The exact hypervolume of the members; see [`crate::hypervolume`].
    pub fn hypervolume(&self, reference: &[f64]) -> Result<f64> {
        crate::hypervolume(self.objectives(), reference)
    }

    /// Why the search had stopped when this archive was taken.
    pub fn stop_reason(&self) -> StopReason {
        self.stop_reason
    }

    /// The method that ran; never `auto`.
    pub fn method(&self) -> &'static str {
        self.method.to_str().expect("names are ASCII")
    }

    /// The backend that ran; never `auto`.
    pub fn backend(&self) -> &'static str {
        self.backend.to_str().expect("names are ASCII")
    }

    /// The name of the OpenCL device that ran, if one did.
    pub fn device(&self) -> Option<&str> {
        self.device.to_str().ok().filter(|name| !name.is_empty())
    }

    /// The figures of the search when this archive was taken.
    pub fn progress(&self) -> Progress {
        self.progress
    }
}
