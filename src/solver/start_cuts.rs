//! The cuts that a search is given: the caller's, and a checkpoint's.

use crate::pareto::covers;
use crate::pareto::front::Front;
use crate::pareto::points::Points;
use crate::presolve::Reduction;
use crate::problem::context::Context;
use crate::problem::cuts::Packed;
use crate::problem::graph::Graph;
use crate::problem::sizes::Sizes;
use crate::subsolver::batch_repair::RepairedCuts;
use crate::subsolver::repair::{LeastViolated, usual_effort};
use crate::subsolver::scoring::admit;
use crate::support::error::Result;
use crate::support::interrupt::Interrupt;
use crate::support::memory;
use crate::support::pace::Pace;
use std::sync::Arc;
use std::time::Instant;

/// A given cut is worth this many repairs of a sample.
const EFFORTS: u64 = 8;

pub struct StartCuts {
    /// The caller's graph, which the cuts are of.
    original: Arc<Graph>,
    cuts: Vec<u64>,
    offered_words: usize,
    pace: Pace,
    /// Whether the cut with all vertices on side 0 is still to be offered.
    pub offers_blank: bool,
    /// The given cuts that broke a constraint, and those of them that were repaired.
    broken: usize,
    repaired: usize,
    /// Of the cuts that could not be repaired, the nearest.
    pub least_violated: Option<LeastViolated>,
}

impl StartCuts {
    pub fn new(original: Arc<Graph>, cuts: Vec<u64>) -> Self {
        Self {
            original,
            cuts,
            offered_words: 0,
            pace: Pace::new(16),
            offers_blank: false,
            broken: 0,
            repaired: 0,
            least_violated: None,
        }
    }

    /// Adds encoded solutions, in the place of the cuts that have been offered.
    pub fn add(&mut self, given: &Packed) -> Result<()> {
        let cuts = self.original.adopt(given)?;
        self.cuts.drain(..std::mem::take(&mut self.offered_words));
        memory::reserve(&mut self.cuts, cuts.len()).map(|()| self.cuts.extend(cuts))
    }

    pub fn has_cuts(&self) -> bool {
        self.offered_words < self.cuts.len()
    }

    pub fn remain(&self) -> bool {
        self.has_cuts() || self.offers_blank
    }

    /// Offers the next few, and says whether that ended an epoch.
    pub fn offer(
        &mut self,
        front: &mut Front,
        reduction: Option<&Reduction>,
        context: &Context,
    ) -> Result<bool> {
        let (started, words, first) = (Instant::now(), self.original.words(), self.offered_words);
        let context = &Context { interrupt: Interrupt::default(), ..*context };
        let project = |cuts: Vec<u64>| {
            reduction.map_or(Ok(cuts.clone()), |reduction| reduction.project(&cuts))
        };
        let border = (first + 1).next_multiple_of(context.epoch * words).min(self.cuts.len());
        let end = border.min(first + self.pace.items() * words);
        let [sound, broken] = self.sort_out(&self.cuts[first..end])?;
        let mut cuts = project(sound)?;
        if !broken.is_empty() {
            self.broken += broken.len() / words;
            let repaired_cuts = self.mend(&project(broken)?, context)?;
            let values = context.graph.evaluate(&repaired_cuts)?;
            self.repaired += values
                .chunks_exact(front.objectives())
                .filter(|values| front.is_wanted(values))
                .count();
            memory::reserve(&mut cuts, repaired_cuts.len())?;
            cuts.extend(repaired_cuts);
        }
        if std::mem::take(&mut self.offers_blank) {
            cuts.extend(self.mend(&memory::filled(context.graph.words(), 0)?, context)?);
        }
        let mut admitted = Points::new(context.graph.objectives(), context.graph.words());
        admit(&cuts, front, &Default::default(), &mut admitted, context)?;
        front.merge(vec![Ok(admitted)], context.workers)?;
        self.pace.record((end - first) / words, started.elapsed());
        self.offered_words = end;
        Ok(end == border)
    }

    /// Those that satisfy every constraint, and the others.
    fn sort_out(&self, cuts: &[u64]) -> Result<[Vec<u64>; 2]> {
        let graph = &self.original;
        let values = if graph.floors.is_empty() { Vec::new() } else { graph.evaluate(cuts)? };
        let mut values = values.chunks_exact(graph.objectives());
        let mut sorted = [Vec::new(), Vec::new()];
        for cut in cuts.chunks_exact(graph.words()) {
            let is_sound = covers(values.next().unwrap_or_default(), &graph.floors)
                && graph.rows.hold_for(cut);
            memory::reserve(&mut sorted[usize::from(!is_sound)], cut.len())?;
            sorted[usize::from(!is_sound)].extend_from_slice(cut);
        }
        Ok(sorted)
    }

    fn mend(&mut self, cuts: &[u64], context: &Context) -> Result<Vec<u64>> {
        let norms = Sizes::new(context.graph, false)?.norms;
        let evenly = |_, factors: &mut [f64]| {
            factors.iter_mut().zip(&norms).for_each(|(factor, norm)| *factor = norm.recip())
        };
        let repaired_cuts =
            RepairedCuts::of(cuts, EFFORTS * usual_effort(&context.graph.rows), evenly, context)?;
        LeastViolated::keep(&mut self.least_violated, repaired_cuts.least_violated);
        Ok(repaired_cuts.cuts)
    }

    pub fn note(&self) -> Option<String> {
        let Self { broken, repaired, .. } = self;
        (*broken > 0).then(|| {
            format!("{broken} of the start cuts broke a constraint: {repaired} repaired, and {} left out", broken - repaired)
        })
    }
}
