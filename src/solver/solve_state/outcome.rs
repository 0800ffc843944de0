//! The archive of a search, with its record and its notes.

use super::SolveState;
use crate::Problem;
use crate::archive::{Archive, Progress, ProvenShards, Record, StopReason};
use crate::params::proof_checkpoint::ProofCheckpoint;
use crate::solver::dispatcher::Dispatcher;
use crate::solver::infeasibility;
use crate::solver::scheduler::Role;
use crate::subsolver::repair::LeastViolated;
use crate::subsolver::task::Report;
use crate::support::error::Result;
use crate::support::workers::Workers;
use std::ffi::CString;
use std::time::Duration;

impl SolveState {
    fn explain(&self, problem: &Problem) -> Result<String> {
        let mut least_violated = self.starts.least_violated.clone();
        LeastViolated::keep(&mut least_violated, self.dispatcher.shared.least_violated.clone());
        let nearest =
            infeasibility::nearest_cut(&self.graph, self.front(), least_violated.as_ref())?;
        let is_proven = self.stop_reason == StopReason::Proven;
        let mut note = infeasibility::note(problem, self.reduction.as_ref(), nearest, is_proven)?;
        if let Some(budget) = self.plan.exact.filter(|_| is_proven) {
            let spent = Duration::from_secs_f64(self.dispatcher.progress.seconds);
            let time_left = self.plan.time_limit.map(|limit| limit.saturating_sub(spent));
            let work = self.dispatcher.scheduler.arms.iter().map(|arm| arm.total.work).sum();
            note += &infeasibility::conflict(problem, work, time_left, budget)?;
        }
        Ok(note)
    }

    /// What a search that has ended without a proof has lacked, if that may have mattered.
    fn note_on_highs(&self, has_outer_bound: bool, has_members: bool) -> Option<String> {
        let wants_gap = self.dispatcher.goals.gap_limit.is_some() && !has_outer_bound;
        let rows = &self.graph.rows;
        let is_missed = !cfg!(feature = "highs")
            && self.parameters.get("highs").is_none_or(|it| it != "false")
            && !rows.is_empty()
            && (wants_gap
                || !has_members
                || self.graph.is_linear() && rows.have_linked_equalities());
        let note = match (is_missed, wants_gap) {
            _ if !self.is_over() || self.stop_reason == StopReason::Proven => return None,
            (true, _) => {
                "this build lacks HiGHS, which finds better fronts under such constraints, and a gap"
            }
            (_, true) => "gap_limit had no effect, since no relaxation gave a bound",
            _ => return None,
        };
        Some(note.into())
    }

    pub fn archive(&mut self, workers: &Workers) -> Result<Archive> {
        // The archive may be saved over its checkpoint, so it must have all of that.
        self.offer_all_starts(workers)?;
        let ((members, note_on_check), Report { devices, proof, notes }) =
            (self.members(workers)?, self.report());
        let Dispatcher { progress, is_proven, ref shared, ref scheduler, .. } = self.dispatcher;
        let thinned =
            progress.thinned || shared.is_thinned || shared.front.wanted() > self.plan.capacity;
        let has_sampler = scheduler.arms.iter().any(|arm| arm.role == Role::Sampler);
        // A draft must pass on where its checkpoint's proof stood.
        let given = self.deferred.as_ref().and_then(|(_, params)| {
            params.checkpoint.as_ref()?.proof_for(&self.graph.frame).as_deref().cloned()
        });
        let proof = proof.or(given);
        let is_sampled =
            (has_sampler || self.deferred.is_some()) && !is_proven && !self.plan.insists_on_exact;
        let is_marked =
            self.is_whole() && note_on_check.is_none() && self.stop_reason != StopReason::Proven;
        let device = if is_sampled { devices.names.join(" + ") } else { String::new() };
        let outer_bound = self.dispatcher.goals.outer_bound(scheduler);
        let note_on_highs = self.note_on_highs(!outer_bound.is_empty(), members.len() > 0);
        let record = Record {
            outer_bound,
            stop_reason: self.stop_reason,
            method: if is_sampled { self.plan.settings.sampler.name() } else { c"exact" }.into(),
            backend: if device.is_empty() { c"cpu" } else { c"opencl" }.into(),
            device: CString::new(device).unwrap_or_default(),
            parameters: self.parameters.clone(),
            progress: Progress { thinned, ..progress },
            history: Vec::new(),
            is_merged: false,
            proof_checkpoint: proof.filter(|_| is_marked),
            shards: self.proven_shard().filter(|_| is_marked).map(
                |ProofCheckpoint { fingerprint, shard, .. }| ProvenShards {
                    fingerprint,
                    count: shard.count,
                    indices: [shard.index].into(),
                },
            ),
            notes: self
                .notes
                .iter()
                .chain(&note_on_check)
                .chain(&devices.notes)
                .chain(notes.iter().filter(|_| !is_proven))
                .cloned()
                .chain(self.starts.note())
                .chain(note_on_highs)
                .collect(),
            infeasibility: self
                .constrained
                .as_ref()
                .filter(|_| members.len() == 0)
                .map(|problem| self.explain(problem))
                .transpose()?,
        };
        let mut archive = Archive::new(self.graph.frame.clone(), members, record)?;
        if self.has_own_reference && !archive.is_empty() && !archive.beats_reference() {
            archive
                .record
                .notes
                .push("no point beats the problem's reference point in every objective".into());
        }
        Ok(archive)
    }
}
