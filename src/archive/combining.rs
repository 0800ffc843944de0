//! Archives that are made from others: a merge of several, or a part of one.

use super::{Archive, StopReason};
use crate::pareto::filter;
use crate::pareto::points::Points;
use crate::support::error::{Nth, Result, check_index, ensure, error};
use crate::support::memory;
use crate::support::workers::Workers;
use std::sync::Arc;

impl Archive {
    /// The front of several archives of one problem. It is never thinned.
    ///
    /// It is proven if one of them is, or if they are all the finished shards of a proof. Otherwise it
    /// is finished only if all are. Counts and times add up.
    ///
    /// If their bounds on the objectives differ, the result is of the problem without such bounds, and no
    /// proof under a bound counts.
    pub fn merge(archives: &[&Self]) -> Result<Self> {
        if archives.iter().all(|archive| archive.frame.is_same_problem(&archives[0].frame)) {
            return Self::merge_alike(archives);
        }
        let widened = archives.iter().map(|archive| archive.without_bounds());
        Self::merge_alike(&Vec::from_iter(&widened.collect::<Result<Vec<_>>>()?))
    }

    fn without_bounds(&self) -> Result<Self> {
        let (frame, mut record) = (self.frame.without_bounds(), self.record.clone());
        if self.frame.unbounded_fingerprint.is_some() {
            record.withdraw_claims();
            record.outer_bound.clear();
        }
        Self::new(Arc::new(frame), self.points.select(&memory::collect(0..self.len())?)?, record)
    }

    fn merge_alike(archives: &[&Self]) -> Result<Self> {
        let first =
            archives.first().ok_or_else(|| error!(InvalidArgument, "no archive was given"))?;
        let newest =
            archives.iter().find(|archive| archive.frame.former.is_some()).unwrap_or(first);
        let (frame, mut all, mut record) =
            (&newest.frame, newest.points.empty(), first.record.clone());
        for (index, archive) in archives.iter().enumerate() {
            let is_alike =
                archive.frame.is_same_problem(&first.frame) && archive.frame.is_same_problem(frame);
            ensure!(
                is_alike,
                InvalidArgument,
                "archive {} is of another problem than archive {}",
                Nth(index),
                Nth(0)
            );
            let Points { values, cuts, .. } = &archive.points;
            all.push(
                &frame.take_values(values, &archive.frame)?,
                &frame.take_cuts(cuts, &archive.frame)?,
            )?;
        }
        archives[1..].iter().for_each(|archive| record.add(&archive.record));
        let kept = filter::best_of(&all, &Workers::new(1))?;
        let is_mixed = archives.iter().any(|archive| archive.frame.is_rounded_otherwise(frame));
        if is_mixed {
            let note =
                "the archives round their constraints differently, so their merge is not proven";
            record.notes.push(note.into());
            record.outer_bound.clear();
        }
        if record.stop_reason == StopReason::Proven
            && (is_mixed || archives.iter().any(|archive| archive.frame.is_coarse))
        {
            (record.stop_reason, record.infeasibility) = (StopReason::Finished, None);
        }
        Self::new(frame.clone(), all.select(&kept)?, record)
    }

    /// An archive of only these members, each once and in their present order. Unless they are all, it
    /// counts as thinned and has no proof.
    pub fn select(&self, members: &[usize]) -> Result<Self> {
        members.iter().try_for_each(|&member| check_index("member", member, self.len()))?;
        let (mut kept, mut record) =
            (memory::collect(members.iter().copied())?, self.record.clone());
        kept.sort_unstable();
        kept.dedup();
        if kept.len() < self.len() {
            record.withdraw_claims();
            record.progress.thinned = true;
        }
        Self::new(self.frame.clone(), self.points.select(&kept)?, record)
    }
}
