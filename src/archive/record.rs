//! What an archive remembers of its search. It is saved under these field names.

use super::progress::{Progress, StopReason};
use crate::params::proof_checkpoint::ProofCheckpoint;
use crate::pareto::half_spaces::HalfSpace;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::CString;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub stop_reason: StopReason,
    #[serde(with = "as_text")]
    pub method: CString,
    #[serde(with = "as_text")]
    pub backend: CString,
    /// Empty without one.
    #[serde(with = "as_text")]
    pub device: CString,
    pub parameters: BTreeMap<String, String>,
    pub progress: Progress,
    /// Seconds and hypervolume.
    pub history: Vec<(f64, f64)>,
    /// It is a merge or a part, so its counts say nothing of which preferences its members cover.
    #[serde(default)]
    pub is_merged: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// The note on constraints that have left no member.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub infeasibility: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none", rename = "bookmark")]
    pub proof_checkpoint: Option<ProofCheckpoint>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shards: Option<ProvenShards>,
    /// In the caller's units, with signs that make more better.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outer_bound: Vec<HalfSpace>,
}

/// The shards of a proof whose every cut the archive covers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProvenShards {
    /// See [`ProofCheckpoint::fingerprint`].
    pub fingerprint: u64,
    pub count: u64,
    pub indices: BTreeSet<u64>,
}

pub const INFEASIBLE: &str =
    "the problem is infeasible: no cut satisfies the constraints, and that is proven";

impl Record {
    /// Takes in the record of a search beside this one. Where they differ, a name becomes `mixed`
    /// and a parameter is dropped.
    pub fn add(&mut self, other: &Self) {
        let weight = |reason| match reason {
            StopReason::Proven => 2,
            StopReason::Finished => 0,
            _ => 1,
        };
        if weight(other.stop_reason) > weight(self.stop_reason) {
            self.stop_reason = other.stop_reason;
            self.infeasibility.clone_from(&other.infeasibility);
        }
        self.add_shards(other.shards.as_ref());
        self.proof_checkpoint = None;
        HalfSpace::join(&mut self.outer_bound, &other.outer_bound);
        for note in &other.notes {
            if !self.notes.contains(note) {
                self.notes.push(note.clone());
            }
        }
        for (own, other) in [
            (&mut self.method, &other.method),
            (&mut self.backend, &other.backend),
            (&mut self.device, &other.device),
        ] {
            if own != other {
                *own = c"mixed".into();
            }
        }
        self.parameters.retain(|name, value| other.parameters.get(name) == Some(value));
        self.progress.add(&other.progress);
        self.progress.thinned &= self.stop_reason != StopReason::Proven;
        if self.stop_reason == StopReason::Proven {
            self.progress.proof_fraction = 1.0;
        }
        self.history.clear();
        self.is_merged = true;
    }

    /// Drops all that says which cuts the members cover, so that no merge or resumed solve relies on it.
    pub fn withdraw_claims(&mut self) {
        if self.stop_reason == StopReason::Proven {
            self.stop_reason = StopReason::Finished;
        }
        (self.infeasibility, self.proof_checkpoint, self.shards) = (None, None, None);
        (self.progress.proof_fraction, self.is_merged) = (0.0, true);
        self.history.clear();
    }

    fn add_shards(&mut self, other: Option<&ProvenShards>) {
        let Some(other) = other else { return };
        let own = self.shards.get_or_insert_with(|| other.clone());
        if (own.fingerprint, own.count) == (other.fingerprint, other.count) {
            own.indices.extend(&other.indices);
        }
        if own.indices.iter().copied().eq(0..own.count) {
            (self.stop_reason, self.shards, self.infeasibility) =
                (StopReason::Proven, None, Some(INFEASIBLE.into()));
        }
    }

    /// Whether a record from a file could have come from a search.
    pub fn is_sound(&self, objectives: usize) -> bool {
        let Progress { fraction, seconds, sweep_seconds, filter_seconds, flip_seconds, .. } =
            self.progress;
        (0.0..=1.0).contains(&fraction)
            && self
                .proof_checkpoint
                .iter()
                .all(|proof_checkpoint| proof_checkpoint.is_sound(objectives))
            && [seconds, sweep_seconds, filter_seconds, flip_seconds]
                .iter()
                .all(|time| (0.0..1e15).contains(time))
            && self.outer_bound.iter().all(|it| it.is_sound(objectives))
            && (0.0..1e30).contains(&self.progress.work())
    }
}

mod as_text {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};
    use std::ffi::{CStr, CString};

    pub fn serialize<S: Serializer>(text: &CStr, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&text.to_string_lossy())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<CString, D::Error> {
        CString::new(String::deserialize(input)?).map_err(D::Error::custom)
    }
}
