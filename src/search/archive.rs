//! The result of a search.

use super::progress::{Progress, StopReason};
use crate::pareto::filter;
use crate::pareto::points::Points;
use crate::problem::readout::{Frame, Sense};
use crate::support::error::{Result, ensure, error};
use crate::support::workers::Workers;
use ndarray::{Array2, ArrayView2};
use std::ffi::{CStr, CString};
use std::sync::Arc;

/// Mutually non-dominated cuts, one for each distinct vector of values.
///
/// Members are sorted by the first objective, then the second and so on, best first. Vertex 0 is on
/// side 0 unless there are linear terms. Of the cuts found with equal values, the lexicographically
/// smallest is kept.
#[derive(Clone, Debug)]
pub struct Archive {
    pub(crate) frame: Arc<Frame>,
    pub(crate) points: Points,
    values: Array2<f64>,
    stop_reason: StopReason,
    pub(crate) method: &'static CStr,
    pub(crate) backend: &'static CStr,
    pub(crate) device: CString,
    progress: Progress,
}

impl Archive {
    /// `points` are sorted, best first.
    pub(crate) fn new(
        frame: Arc<Frame>,
        points: Points,
        stop_reason: StopReason,
        progress: Progress,
    ) -> Result<Self> {
        let (values, device) = (frame.values(&points.values)?, CString::default());
        Ok(Self { frame, points, values, stop_reason, method: c"", backend: c"", device, progress })
    }

    /// The front of several archives of one problem. It is never thinned.
    ///
    /// It is proven if one of them is, and otherwise finished only if all are. Counts and times add up.
    pub fn merge(archives: &[&Self]) -> Result<Self> {
        let first =
            archives.first().ok_or_else(|| error!(InvalidArgument, "no archive was given"))?;
        let mut all = first.points.empty();
        let mut progress = Progress { fraction: 1.0, ..Progress::default() };
        for (index, archive) in archives.iter().enumerate() {
            ensure!(
                archive.frame == first.frame,
                InvalidArgument,
                "archive {index} is of another problem than archive 0"
            );
            all.push(&archive.points.values, &archive.points.cuts)?;
            progress.add(&archive.progress);
        }
        let by_cut = |a, b| all.cut(a).cmp(all.cut(b));
        let kept = filter::nondominated(&all.values, all.objectives, by_cut, &Workers::new(1))?;
        let with = |wanted: &dyn Fn(StopReason) -> bool| {
            archives.iter().find(|archive| wanted(archive.stop_reason))
        };
        let proven = with(&|reason| reason == StopReason::Proven);
        let deciding = proven.or(with(&|reason| reason != StopReason::Finished)).unwrap_or(first);
        (progress.members, progress.thinned) = (kept.len(), progress.thinned && proven.is_none());
        let merged =
            Self::new(first.frame.clone(), all.select(&kept)?, deciding.stop_reason, progress)?;
        let shared = |name: fn(&Self) -> &'static CStr| match archives
            .iter()
            .all(|a| name(a) == name(first))
        {
            true => name(first),
            false => c"mixed",
        };
        let device =
            archives.iter().all(|a| a.device == first.device).then(|| first.device.clone());
        let (method, backend) =
            (shared(|archive| archive.method), shared(|archive| archive.backend));
        Ok(Self { method, backend, device: device.unwrap_or_default(), ..merged })
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.values.nrows()
    }

    /// Only a search that was stopped before its first cut, or had no preference, has no member.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of vertices in a cut.
    pub fn vertices(&self) -> usize {
        self.frame.vertices
    }

    /// The sense of each objective.
    pub fn senses(&self) -> Vec<Sense> {
        self.frame.readouts.iter().map(|readout| readout.sense).collect()
    }

    /// Members × objectives.
    pub fn objectives(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// Members × vertices: the side of each vertex, 0 or 1. For a QUBO, that is x.
    pub fn cuts(&self) -> Result<Array2<u8>> {
        self.frame.sides(&self.points.cuts)
    }

    /// Members × vertices: −1 for side 0, and +1 for side 1.
    pub fn spins(&self) -> Result<Array2<i8>> {
        Ok(self.cuts()?.mapv(|side| 2 * side as i8 - 1))
    }

    /// The side of each vertex in one member.
    pub fn cut(&self, member: usize) -> Result<Vec<u8>> {
        ensure!(
            member < self.len(),
            OutOfRange,
            "there is no member {member}; the archive has {}",
            self.len()
        );
        Ok(self.frame.sides(self.points.cut(member))?.into_raw_vec_and_offset().0)
    }

    /// Why the search had stopped when this archive was taken.
    pub fn stop_reason(&self) -> StopReason {
        self.stop_reason
    }

    /// The method that ran; never `auto`. After a merge it may be `mixed`.
    pub fn method(&self) -> &'static str {
        self.method.to_str().expect("names are ASCII")
    }

    /// The backend that ran; never `auto`. After a merge it may be `mixed`.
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
