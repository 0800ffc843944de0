//! Takes blocks through the kernels of one device.

use super::buffers::{Buffers, Constants};
use super::device::Device;
use super::layout::{Extent, Form, Layout};
use super::program::{self, Built, PIECE, STAGE_GROUP};
use super::runtime::Argument::{self, Float, Global, Local, Uint};
use super::runtime::{self, Control, Entry, Queue};
use super::screening::{Packed, Screening};
use crate::backend::operator::Operator;
use crate::backend::{Block, Rule, Sample, SamplingProblem};
use crate::problem::cuts;
use crate::support::error::{ErrorKind, Result, error};
use crate::support::memory;
use crate::support::pace::Pace;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// The host waits for the device this often: far below any watchdog, and soon enough to stop.
const SECONDS_PER_WAIT: f64 = 0.04;
/// The multiply-adds before the first wait, when the device's speed is still unknown.
const FIRST_WORK: usize = 1 << 18;
const NAP_AT_REST: Duration = Duration::from_millis(2);

pub struct Sampler {
    pub device: Device,
    pub layout: Layout,
    job: Arc<SamplingProblem>,
    /// Only if the weights are mixed beforehand.
    scalarize: Option<Entry>,
    write_facts: Entry,
    draw_starts: Entry,
    round_and_pack: Entry,
    update_penalties: Option<Entry>,
    /// `None` once the device has had no room for it. The host then screens.
    screening: Option<Screening>,
    constants: Constants,
    buffers: Buffers,
    queue: Queue,
    /// Counts multiply-adds.
    pace: Pace,
    /// It does not during its trial, which an exit waits for.
    pub may_rest: bool,
    /// The time that it has rested during blocks.
    pub rested: Duration,
}

impl Sampler {
    /// In the first of `forms` that fits.
    pub fn new(
        forms: &[Form],
        job: &Arc<SamplingProblem>,
        device: &Device,
        control: &Arc<Control>,
    ) -> Result<Self> {
        runtime::claim()?;
        device.ensure_sound()?;
        let fit = |&form: &Form| -> Result<_> {
            let options = program::options(job.rule, device.lanes, form.terms(job, device.lanes));
            let built = Built::get(device, options)?;
            Ok(Layout::new(form, job, device, &built).map(|layout| (layout, built)))
        };
        let fitting = forms[1..].iter().try_fold(fit(&forms[0])?, |best, form| match best {
            Ok(_) => Ok(best),
            Err(_) => fit(form),
        });
        let (layout, built) = fitting??;
        let scalarize =
            if layout.form == Form::Tiled { "scalarize_dense" } else { "scalarize_sparse" };
        let entry_if =
            |is_needed: bool, name| is_needed.then(|| built.entry(device, name)).transpose();
        let queue = Queue::new(built.context.clone(), control.clone())?;
        Ok(Self {
            device: device.clone(),
            job: job.clone(),
            scalarize: entry_if(layout.terms == 0, scalarize)?,
            write_facts: built.entry(device, "write_facts")?,
            draw_starts: built.entry(device, "draw_starts")?,
            round_and_pack: built.entry(device, "round_and_pack")?,
            update_penalties: entry_if(job.operator.penalties.len() > 0, "update_penalties")?,
            screening: Some(Screening::new(&built, device)?),
            may_rest: false,
            rested: Duration::ZERO,
            constants: Constants::upload(job, &layout, &queue)?,
            buffers: Buffers::default(),
            layout,
            queue,
            pace: Pace::aiming_at(SECONDS_PER_WAIT, FIRST_WORK),
        })
    }

    /// In a hurry, it rounds what is under way and leaves the rest.
    pub fn sample(&mut self, block: &Block) -> Result<Sample> {
        let (mut sample, mut done) = (Sample::new(Vec::new(), true), 0);
        while done < block.trajectories() && sample.is_complete {
            let part = block.part(done, self.layout.capacity);
            let screens = part.summary.is_some() && self.screening.is_some();
            match self.run(&part) {
                Ok(own) => {
                    sample.append(&own, done)?;
                    done += part.trajectories();
                    sample.is_complete &=
                        done == block.trajectories() || !self.queue.control.is_hurried();
                }
                // Other programs hold memory too, and no call tells how much.
                Err(error)
                    if error.kind() == ErrorKind::OutOfMemory
                        && (screens || part.trajectories() > 1) =>
                {
                    // The launches that were queued share the cause, and are run again.
                    let _ = self.queue.finish();
                    self.buffers = Buffers::default();
                    if screens && part.trajectories() <= self.layout.granule {
                        self.screening = None;
                    } else {
                        self.layout.capacity = part.trajectories() / 2;
                        self.layout.granule = self.layout.granule.min(self.layout.capacity);
                    }
                }
                Err(error) => {
                    Built::forget(&self.device);
                    return Err(error!(Device, "{error}"));
                }
            }
        }
        Ok(sample)
    }

    /// The arguments that describe a block.
    fn shape(&self, extent: Extent) -> [Argument<'static>; 4] {
        let headroom = match self.job.rule {
            Rule::FixedAscent { headroom } | Rule::FixedBifurcation { headroom, .. } => {
                headroom as usize
            }
            _ => 0,
        };
        [self.job.operator.vertices, extent.preferences, extent.slots_each, headroom].map(Uint)
    }

    /// Launches a kernel after those.
    ///
    /// # Safety
    /// The arguments are the rest of the kernel's, and the buffers were sized for `extent`.
    unsafe fn launch(
        &self,
        entry: &Entry,
        extent: Extent,
        arguments: &[&[Argument]],
        (items, group): (usize, usize),
    ) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe {
            self.queue.launch(
                entry,
                &[&[&self.shape(extent)[..]], arguments].concat(),
                items,
                group,
            )
        }
    }

    fn prepare(&mut self, block: &Block, extent: Extent) -> Result<()> {
        let terms = self.job.operator.terms.len();
        assert!(block.coefficients.len() == block.streams.len() * terms);
        self.buffers.load(block, extent, &self.layout, &self.queue)?;
        let Buffers { coefficients, weights, facts, origins, signals: [even, odd], state, .. } =
            &self.buffers;
        let Layout { form, entries, height, signal_len, .. } = self.layout;
        if let Some(entry) = &self.scalarize {
            let mix = [
                Global(&self.constants.terms),
                Uint(entries),
                Global(coefficients),
                Uint(terms),
                Global(weights),
            ];
            let height: &[_] = if form == Form::Tiled { &[Uint(height)] } else { &[] };
            // SAFETY: these are the arguments in stages.cl, and the buffers were just sized.
            unsafe {
                self.launch(
                    entry,
                    extent,
                    &[&mix, height],
                    (extent.preferences * entries, STAGE_GROUP),
                )?
            };
        }
        let origin_words = block.reheating.as_ref().map_or(0, |it| it.origins.words);
        let Buffers { streams, places, .. } = &self.buffers;
        let counts = [extent.batch, block.starts.start, block.starts.len(), origin_words, terms];
        let sources = [streams, places, coefficients, facts].map(Global);
        let items = (extent.slots() * self.layout.lanes, STAGE_GROUP);
        // SAFETY: these are the arguments in stages.cl, and the buffers were just sized.
        unsafe { self.launch(&self.write_facts, extent, &[&counts.map(Uint), &sources], items)? };
        let rest = [Uint(signal_len), Global(origins), Uint(origin_words)];
        // SAFETY: the same.
        unsafe {
            self.launch(
                &self.draw_starts,
                extent,
                &[&[facts, even, odd, state].map(Global), &rest],
                (extent.slots() * signal_len, STAGE_GROUP),
            )
        }
    }

    fn update_penalties(&self, extent: Extent, step: usize) -> Result<()> {
        let Some(entry) = &self.update_penalties else { return Ok(()) };
        let penalties = self.job.operator.penalties.len();
        let [even, odd] = self.buffers.signals.each_ref().map(Global);
        let signals = [even, odd, Uint(step), Uint(penalties)];
        let rest = self.constants.penalties.each_ref().map(Global);
        pieces(self.constants.longest_penalty).try_for_each(|skipped| {
            let items = (extent.slots() * penalties, STAGE_GROUP);
            // SAFETY: these are the arguments in steps.cl, and `prepare` sized the buffers.
            unsafe { self.launch(entry, extent, &[&signals, &rest, &[Uint(skipped)]], items) }
        })
    }

    /// Queues `count` steps from `first` on, which is at most [`Layout::most_steps`].
    fn launch_steps(
        &self,
        extent: Extent,
        block: &Block,
        first: usize,
        count: usize,
    ) -> Result<()> {
        self.update_penalties(extent, first)?;
        let Self {
            layout,
            constants,
            job,
            buffers: Buffers { weights, signals: [even, odd], state, facts, .. },
            ..
        } = self;
        let Layout { width, group, height, depth, .. } = *layout;
        let weights = if layout.terms == 0 { weights } else { &constants.terms };
        let (tick, vertices) = (block.last_tick(job.rule), job.operator.vertices);
        let unit = if let Rule::ByteBifurcation { unit, .. } = job.rule { unit } else { 1.0 };
        let signals = [weights, even, odd, state, facts].map(Global);
        let clock =
            [Float(unit), Float(tick.pull), Float(tick.noise), Uint(block.ticks()), Uint(first)];
        let pattern = constants.pattern.each_ref().map(Global);
        let launch = |own: [&[Argument]; 2], items: usize| {
            // SAFETY: these are the arguments in steps.cl, and `prepare` sized the buffers.
            unsafe {
                self.launch(
                    &layout.step,
                    extent,
                    &[&signals, &clock, own[0], own[1]],
                    (items, group),
                )
            }
        };
        match layout.form {
            Form::Streaming => pieces(constants.longest_row).try_for_each(|skipped| {
                let rows = if skipped == 0 { vertices } else { constants.long_row_count };
                launch(
                    [&pattern, &[Global(&constants.long_rows), Uint(rows), Uint(skipped)]],
                    extent.slots() * rows,
                )
            }),
            Form::Resident => {
                let rest = [Uint(count), Uint(width), Local(layout.resident_bytes(width))];
                launch([&pattern, &rest], extent.slots().div_ceil(width) * group)
            }
            Form::Tiled => pieces(depth).try_for_each(|skipped| {
                let shape =
                    [height, depth, vertices + job.operator.penalties.len(), width, skipped]
                        .map(Uint);
                let groups = extent.slots_each.div_ceil(width) * (height / layout.tile_rows());
                launch(
                    [&shape, &layout.tile_bytes().map(Local)],
                    extent.preferences * groups * group,
                )
            }),
        }
    }

    fn rest_while_told(&mut self) {
        let control = &self.queue.control;
        while self.may_rest && control.rest.load(Ordering::Relaxed) && !control.is_hurried() {
            let started = Instant::now();
            std::thread::sleep(NAP_AT_REST);
            self.rested += started.elapsed();
        }
    }

    fn run(&mut self, block: &Block) -> Result<Sample> {
        let (vertices, extent) = (
            self.job.operator.vertices,
            self.layout.extent(block.streams.len(), block.starts.len()),
        );
        self.rest_while_told();
        self.prepare(block, extent)?;
        // A block that leaves the device partly idle takes as long as one that fills it.
        let work = (extent.slots() * self.layout.lanes)
            .max(self.layout.granule)
            .saturating_mul(self.layout.entries + vertices);
        let mut done = 0;
        while done < block.steps && (done == 0 || !self.queue.control.is_hurried()) {
            let started = Instant::now();
            let count = (self.pace.items() / work).clamp(1, block.steps - done);
            for first in (done..done + count).step_by(self.layout.most_steps) {
                self.launch_steps(
                    extent,
                    block,
                    first,
                    self.layout.most_steps.min(done + count - first),
                )?;
            }
            self.queue.finish()?;
            self.pace.record(count.saturating_mul(work), started.elapsed());
            done += count;
            self.rest_while_told();
        }
        let sample = self.bring_down(block, extent, done)?;
        #[cfg(projection)]
        let sample = Sample {
            is_complete: sample.is_complete,
            ..super::projection::sample(&self.job, block)?
        };
        Ok(Sample { is_complete: done == block.steps, ..sample })
    }

    fn bring_down(&mut self, block: &Block, extent: Extent, steps_taken: usize) -> Result<Sample> {
        let (&Operator { vertices, is_anchored, .. }, buffers) =
            (&*self.job.operator, &self.buffers);
        let (words, x) = (cuts::words(vertices), Global(&buffers.signals[steps_taken % 2]));
        let arguments = [x, Uint(extent.batch), Uint(is_anchored.into()), Global(&buffers.cuts)];
        // SAFETY: these are the arguments in stages.cl, and `prepare` sized the buffers.
        unsafe {
            self.launch(
                &self.round_and_pack,
                extent,
                &[&arguments],
                (extent.slots() * words, STAGE_GROUP),
            )?
        };
        let shape = self.shape(extent);
        let mut sample = match block.summary.as_ref().zip(self.screening.as_mut()) {
            Some((summary, screening)) => {
                let packed = Packed { extent, shape, buffers, steps_taken, is_anchored, words };
                screening.screen(summary, packed, &self.queue)?
            }
            None => {
                let mut all = Sample::new(memory::filled(block.trajectories() * words, 0)?, true);
                self.queue.read(&buffers.cuts, &mut all.cuts)?;
                all.screened(block)?
            }
        };
        // Whatever a faulty device sends, the archive gets well-formed cuts.
        sample.cuts.chunks_exact_mut(words).for_each(|cut| cuts::canonicalize(cut, vertices));
        Ok(sample)
    }
}

/// The entries that each launch over a row of this length skips.
fn pieces(length: usize) -> impl Iterator<Item = usize> {
    (0..length.max(1)).step_by(PIECE)
}
