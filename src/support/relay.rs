//! Numbered tasks that threads take in turn, and that can all pause and go on in a later call.

use super::error::Result;
use super::interrupt::Interrupt;
use super::workers::Workers;
use std::sync::atomic::{AtomicUsize, Ordering};

/// `State` is what one thread keeps, both within a task and from one to the next.
pub struct Relay<State, Output> {
    runners: Vec<Runner<State, Output>>,
    next_task: AtomicUsize,
}

/// Threads write to their own all the time, so no two share a cache line.
#[repr(align(128))]
struct Runner<State, Output> {
    state: State,
    paused_task: Option<usize>,
    outputs: Vec<(usize, Output)>,
}

impl<State: Default + Send, Output: Send> Relay<State, Output> {
    pub fn new(threads: usize) -> Self {
        let runner = |_| Runner { state: State::default(), paused_task: None, outputs: Vec::new() };
        Self { runners: (0..threads).map(runner).collect(), next_task: AtomicUsize::new(0) }
    }

    pub fn threads(&self) -> usize {
        self.runners.len()
    }

    /// Runs the tasks `0..tasks`, and gives their outputs in order. After the deadline, only those
    /// that had begun have one.
    ///
    /// `work` pauses by giving `None`, and is later called with the same state and task. `None`
    /// from here is a pause too: call again with the same tasks. Every call makes some progress.
    pub fn run(
        &mut self,
        tasks: usize,
        workers: &Workers,
        interrupt: Interrupt,
        work: impl Fn(&mut State, usize) -> Result<Option<Output>> + Sync,
    ) -> Result<Option<Vec<Output>>> {
        let is_paused = |runner: &Runner<State, Output>| runner.paused_task.is_some();
        let must_start = (!self.runners.iter().any(is_paused)).then_some(*self.next_task.get_mut());
        let take_task = || {
            let may_start = |&task: &usize| {
                task < tasks && (Some(task) == must_start || !interrupt.is_raised())
            };
            let after = |task| Some(task).filter(may_start).map(|task| task + 1);
            self.next_task.fetch_update(Ordering::Relaxed, Ordering::Relaxed, after).ok()
        };
        let busy = tasks.min(self.runners.len());
        let outcomes = workers.map_chunks(&mut self.runners[..busy], 1, |_, runner| {
            let runner = &mut runner[0];
            while let Some(task) = runner.paused_task.take().or_else(take_task) {
                let Some(output) = work(&mut runner.state, task)? else {
                    runner.paused_task = Some(task);
                    break;
                };
                runner.outputs.push((task, output));
            }
            Ok(())
        });
        outcomes.into_iter().collect::<Result<()>>()?;
        let has_tasks = *self.next_task.get_mut() < tasks && !interrupt.is_overdue();
        if has_tasks || self.runners.iter().any(is_paused) {
            return Ok(None);
        }
        *self.next_task.get_mut() = 0;
        let mut outputs: Vec<_> =
            self.runners.iter_mut().flat_map(|runner| runner.outputs.drain(..)).collect();
        outputs.sort_unstable_by_key(|output| output.0);
        Ok(Some(outputs.into_iter().map(|output| output.1).collect()))
    }
}
