//! The paper's sweep over preferences (Huang et al., Algorithm 1): a sampler runs from random points
//! under each preference, and its rounded cuts become candidates.
//!
//! Trajectories are numbered preference by preference, and a task is a range of them.

mod backends;
mod device_sampler;
mod integer_precision;
mod preferences;
mod run_length;
mod step_size;
mod task;

use crate::Params;
use crate::archive::Progress;
use crate::backend::operator::Operator;
use crate::backend::{Backend, DeviceLog, Rule, SamplingProblem};
use crate::pareto::front::Front;
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::problem::sizes::Sizes;
use crate::subsolver::settings::{FEWEST_STEPS, Settings, sample_cost};
use crate::subsolver::task::{Report, Subsolver, TaskRequest, Tasks, Thinning};
use crate::support::error::Result;
use crate::support::pace::Pace;
use device_sampler::DeviceSampler;
use preferences::Preferences;
use std::any::Any;
use std::collections::BTreeSet;
use std::sync::Arc;
use task::{Sampling, SweepTask};

/// The trajectories that fill the widest kernel when each has its own preference.
const MIXED_LANES: usize = 32;

pub struct Sweep {
    settings: Settings,
    sampling: Arc<Sampling>,
    /// The most threads that `memory_limit` has room for.
    pub most_threads: usize,
    /// The first trajectory that no task has had, and the end of the sweep.
    next: u64,
    end: u64,
    /// The first unscored trajectory of each task that is out, or that the deadline cut short.
    unscored: BTreeSet<u64>,
    /// A plain sweep stops at each multiple of this many trajectories, for the front to be thinned.
    epoch: u64,
    /// The trajectories that fill a tile of the kernel.
    tile: usize,
    /// If devices run all tasks of a plain sweep, the clock sizes those.
    pace: Option<Pace>,
    devices: DeviceLog,
    least_work: f64,
}

impl Sweep {
    /// It skips the preferences that `progress` has. The backend may use `memory` bytes.
    pub fn new(
        graph: &Graph,
        sizes: &Sizes,
        settings: &Settings,
        params: &Params,
        (memory, epoch): (usize, usize),
        progress: &mut Progress,
    ) -> Result<(Self, Option<Box<dyn Subsolver>>)> {
        let (batch, mut operator) =
            (settings.batch, Operator::new(graph, sizes, settings.formulation)?);
        let (preferences, rule) =
            Preferences::new(graph, &sizes.norms, &mut operator, settings, memory);
        let problem = SamplingProblem { operator, rule, batch, kernel: settings.kernel, memory };
        let backends = backends::choose(problem, &preferences, settings, params)?;
        let own_sweeps = backends.independent.map(|pool| {
            let preferences = preferences.branch(progress.work() as u64);
            Box::new(DeviceSampler::new(pool, preferences, settings)) as _
        });
        let end = settings.preferences.map_or(u64::MAX, |count| count.saturating_mul(batch as u64));
        let next = (progress.preferences.min(1 << 38) * batch as u64).min(end);
        progress.samples = next;
        let (cpu, shared) = (backends.cpu, backends.shared);
        let is_on_devices = shared.is_some() && (cpu.is_none() || !settings.is_guided);
        let granule = shared.as_ref().map_or(1, Backend::granule);
        let tile = match &cpu {
            // Without a time limit, tasks must be the same on any processor.
            Some(cpu) if settings.is_timed => cpu.tile_width(),
            None if settings.is_timed && settings.is_guided => granule,
            _ if batch == 1 || matches!(rule, Rule::FixedBifurcation { .. }) => MIXED_LANES,
            _ => batch,
        }
        .next_multiple_of(batch);
        let sweep = Self {
            settings: settings.clone(),
            most_threads: cpu.as_ref().map_or(usize::MAX, Backend::threads),
            next,
            end,
            unscored: BTreeSet::new(),
            epoch: (if epoch < batch { epoch } else { epoch / batch * batch }) as u64,
            tile,
            pace: (is_on_devices && !settings.is_guided).then(|| Pace::new(granule)),
            devices: shared.as_ref().and_then(Backend::devices).cloned().unwrap_or_default(),
            least_work: tile as f64
                * sample_cost(graph, settings.steps.unwrap_or(FEWEST_STEPS as usize)),
            sampling: Arc::new(Sampling::new(preferences, settings, cpu, shared, is_on_devices)),
        };
        Ok((sweep, own_sweeps))
    }

    fn is_at_border(&self) -> bool {
        self.next.is_multiple_of(self.epoch) || self.next == self.end
    }
}

impl Subsolver for Sweep {
    fn next_tasks(
        &mut self,
        request: &TaskRequest,
        _: &mut Front,
        context: &Context,
    ) -> Result<Tasks> {
        let (graph, &Settings { batch, is_guided, .. }) = (context.graph, &self.settings);
        // While a device runs one task, the host scores the last.
        let must_wait = !is_guided && self.is_at_border() && !self.unscored.is_empty()
            || self.pace.is_some() && self.unscored.len() > 1;
        // Unless local search will spread the front, the first tasks have the corners of the simplex.
        let has_corners = self.next == 0 && graph.objectives() > 1 && !self.settings.uses_adjacency;
        let corners = if has_corners && is_guided { (graph.objectives() + 1) * batch } else { 1 };
        let fewest = corners.next_multiple_of(request.group * self.tile);
        let steps =
            self.settings.steps.unwrap_or_else(|| run_length::steps(graph, request, batch, fewest));
        let tiles = (request.work / (self.tile as f64 * sample_cost(graph, steps))) as usize;
        let (count, len) = match &self.pace {
            Some(pace) => (1, pace.items().next_multiple_of(batch)),
            None if is_guided && (tiles == 0 || has_corners) => (fewest / self.tile, self.tile),
            None => (1, tiles.min(request.most_candidates / self.tile).max(1) * self.tile),
        };
        // A huge batch is split among tasks.
        let len = if self.pace.is_none() {
            len.min(request.most_candidates.max(MIXED_LANES))
        } else {
            len
        };
        let mut tasks = Tasks::new();
        while tasks.len() < count && self.next < self.end && !must_wait {
            let border =
                if is_guided { u64::MAX } else { (self.next + 1).next_multiple_of(self.epoch) };
            let range = self.next..(self.next + len as u64).min(self.end).min(border);
            self.unscored.insert(std::mem::replace(&mut self.next, range.end));
            tasks.push(Box::new(SweepTask::new(
                self.sampling.clone(),
                range,
                steps,
                sample_cost(graph, steps),
            )));
        }
        Ok(tasks)
    }

    fn commit(&mut self, task: Box<dyn Any>, progress: &mut Progress) {
        let task: SweepTask = *task.downcast().expect("it is its own task");
        self.unscored.remove(&task.first);
        self.unscored.extend(task.rest.clone().next());
        let scored = task.rest.start - task.first;
        progress.samples += scored;
        // A checkpoint must claim no preference whose cuts the front lacks.
        progress.preferences =
            self.unscored.first().unwrap_or(&self.next) / self.settings.batch as u64;
        progress.filter_seconds += task.filter_seconds;
        if let Some(visit) = task.device_report {
            self.devices = visit.log;
            self.pace
                .iter_mut()
                .for_each(|pace| pace.record_for(visit.granule, scored as usize, visit.took));
        }
    }

    fn least_work(&self) -> f64 {
        self.least_work
    }

    fn is_owed(&self) -> bool {
        self.settings.preferences.is_some() || !self.settings.is_guided
    }

    fn thinning(&self) -> Thinning {
        match self.is_at_border() && self.unscored.is_empty() {
            _ if self.settings.is_guided => Thinning::Allowed,
            true => Thinning::Due,
            false => Thinning::Barred,
        }
    }

    fn report(&self, report: &mut Report) {
        report.devices.add(&self.devices);
    }
}
