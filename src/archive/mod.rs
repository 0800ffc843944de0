//! A finished answer, and the questions that it answers. Nothing here knows how to search.

mod combining;
pub(crate) mod gap;
mod progress;
mod queries;
mod record;
mod stability;

pub(crate) use progress::{HeuristicName, statistics};
pub use progress::{Progress, StopReason};
pub(crate) use record::{INFEASIBLE, ProvenShards, Record};

use crate::params::{Checkpoint, Parameter, Params};
use crate::pareto::points::Points;
use crate::problem::readout::{Frame, Sense};
use crate::support::error::{Nth, Result, check_index, ensure};
use crate::support::memory;
use ndarray::{Array2, ArrayView2};
use std::ops::Range;
use std::sync::Arc;

/// Mutually non-dominated cuts, one for each distinct vector of values.
///
/// Members are sorted by the first objective, then the second and so on, best first. Vertex 0 is on
/// side 0 unless linear terms or constraints tell a cut from its complement. Of the cuts found with
/// equal values, the lexicographically smallest is kept. Every member satisfies every constraint.
#[derive(Clone, Debug)]
pub struct Archive {
    pub(crate) frame: Arc<Frame>,
    pub(crate) points: Points,
    values: Array2<f64>,
    pub(crate) record: Record,
}

impl Archive {
    /// `points` are sorted, best first.
    pub(crate) fn new(frame: Arc<Frame>, points: Points, mut record: Record) -> Result<Self> {
        record.progress.members = points.len();
        record.infeasibility.take_if(|_| points.len() > 0);
        let values = frame.values(&points.values)?;
        record.progress.coverage = match record.stop_reason {
            StopReason::Proven => 1.0,
            _ => 1.0 - gap::quick_gap(&frame, &values, &record.outer_bound),
        };
        Ok(Self { values, frame, points, record })
    }

    /// The name of each objective.
    pub fn objective_names(&self) -> &[String] {
        &self.frame.names
    }

    /// The name of a vertex; see [`crate::Problem::label`].
    pub fn label(&self, vertex: usize) -> Result<String> {
        check_index("vertex", vertex, self.vertices())?;
        Ok(self.frame.labels.of(vertex))
    }

    /// What a parameter was set to. After a merge it is `mixed` where the searches differed.
    pub fn parameter(&self, name: &str) -> Result<&str> {
        let default = Parameter::named(name)?.default_value();
        let absent = if self.record.is_merged { "mixed" } else { default };
        Ok(self.record.parameters.get(name).map_or(absent, String::as_str))
    }

    /// That of its problem; see [`crate::Problem::reference_point`].
    pub fn reference_point(&self) -> &[f64] {
        &self.frame.reference
    }

    /// Seconds and hypervolume, as given to [`Archive::set_history`].
    pub fn history(&self) -> &[(f64, f64)] {
        &self.record.history
    }

    /// Attaches the hypervolume over time, to be saved with the archive. Only finite pairs are kept.
    pub fn set_history(&mut self, history: &[(f64, f64)]) {
        self.record.history =
            history.iter().copied().filter(|(a, b)| (a + b).is_finite()).collect();
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.values.nrows()
    }

    /// Whether no feasible cut was found. If the archive is proven, there is none.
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

    /// Whether its problem was binary, so that the members have cuts.
    pub fn is_binary(&self) -> bool {
        self.frame.encoding.is_binary()
    }

    /// Those members × vertices: the value of each vertex, for any problem.
    pub fn solutions(&self, members: Range<usize>) -> Result<Array2<f64>> {
        let Range { start, end } = members;
        ensure!(
            start <= end && end <= self.len(),
            OutOfRange,
            "there are no {} members from member {} on; the archive has {}",
            end.wrapping_sub(start),
            Nth(start),
            self.len()
        );
        self.frame.solutions(&self.points.cuts[start * self.points.words..end * self.points.words])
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
            "there is no member {}; the archive has {}",
            Nth(member),
            self.len()
        );
        Ok(self.frame.sides(self.points.cut(member))?.into_raw_vec_and_offset().0)
    }

    /// Why the search had stopped when this archive was taken.
    pub fn stop_reason(&self) -> StopReason {
        self.record.stop_reason
    }

    /// What the search assumed, ignored or could not do.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.record.notes.iter().chain(&self.record.infeasibility).map(String::as_str)
    }

    /// The method that ran; never `auto`. After a merge it may be `mixed`.
    pub fn method(&self) -> &str {
        self.record.method.to_str().unwrap_or_default()
    }

    /// The backend that ran; never `auto`. After a merge it may be `mixed`.
    pub fn backend(&self) -> &str {
        self.record.backend.to_str().unwrap_or_default()
    }

    /// The name of the OpenCL device that ran, if one did.
    pub fn device(&self) -> Option<&str> {
        self.record.device.to_str().ok().filter(|name| !name.is_empty())
    }

    /// The figures of the search when this archive was taken.
    pub fn progress(&self) -> Progress {
        self.record.progress
    }
}

impl Params {
    /// Makes solves go on from a checkpoint: an archive of the same problem. `None` clears it.
    ///
    /// The search starts from its cuts. If it was made with the same settings, the preferences that it
    /// had swept are skipped, and unless it was finished its seconds count towards `time_limit`. A proof goes
    /// on from where it was, and one that was complete stays so. An archive under other bounds on the
    /// objectives gives only its cuts.
    pub fn resume_from(&mut self, archive: Option<&Archive>) -> Result<()> {
        let checkpoint = |archive: &Archive| -> Result<_> {
            let Record { stop_reason, parameters, progress, is_merged, .. } = &archive.record;
            let is_over = matches!(stop_reason, StopReason::Finished | StopReason::Proven);
            Ok(Arc::new(Checkpoint {
                frame: archive.frame.clone(),
                cuts: memory::collect(archive.points.cuts.iter().copied())?,
                parameters: if *is_merged { Default::default() } else { parameters.clone() },
                preferences: progress.preferences,
                seconds: if is_over { 0.0 } else { progress.seconds },
                work: if is_over { 0.0 } else { progress.work() },
                outer_bound: archive.record.outer_bound.clone(),
                was_thinned: progress.thinned,
                is_proven: *stop_reason == StopReason::Proven,
                proof_checkpoint: archive.record.proof_checkpoint.clone().map(Arc::new),
            }))
        };
        self.checkpoint = archive.map(checkpoint).transpose()?;
        Ok(())
    }
}
