//! The signal that makes long work stop.

use super::error::{Result, ensure};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// What workers poll. Work that stops keeps its place, except at the deadline, which is final.
#[derive(Clone, Copy, Default)]
pub struct Interrupt<'a> {
    pub cancel: Option<&'a AtomicBool>,
    pub deadline: Option<Instant>,
    /// When the solver wants to look up.
    pub pause: Option<Instant>,
}

impl Interrupt<'_> {
    pub fn is_cancelled(&self) -> bool {
        self.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    pub fn seconds_left(&self) -> f64 {
        let left = |end: Instant| end.saturating_duration_since(Instant::now()).as_secs_f64();
        self.deadline.map_or(f64::INFINITY, left)
    }

    /// Whether work should stop and keep its place. At the deadline it should end instead.
    pub fn is_paused(&self) -> bool {
        self.is_raised() && !self.is_overdue()
    }

    pub fn is_raised(&self) -> bool {
        let end = self.deadline.into_iter().chain(self.pause).min();
        self.is_cancelled() || end.is_some_and(|end| Instant::now() >= end)
    }
}

/// The flag and the deadline that abandon this thread's set-up. It has no destructor, since one would
/// keep a host from unloading the library.
type Watch = ManuallyDrop<(Option<Arc<AtomicBool>>, Option<Instant>)>;

thread_local! {
    static WATCH: Cell<Option<Watch>> = const { Cell::new(None) };
}

/// Runs a set-up that cannot pause, but can be thrown away. After the cancel or the deadline, each
/// [`check_abandoned`] fails, and the result is `None`. Calls may nest.
pub fn abandonable<T>(
    cancel: Option<Arc<AtomicBool>>,
    deadline: Option<Instant>,
    work: impl FnOnce() -> T,
) -> Option<T> {
    struct Restore(Option<Watch>);
    impl Drop for Restore {
        fn drop(&mut self) {
            WATCH.replace(self.0.take()).map(ManuallyDrop::into_inner);
        }
    }
    let outer = Restore(WATCH.take());
    let cancel = cancel.or_else(|| outer.0.as_ref().and_then(|outer| outer.0.clone()));
    WATCH.set(Some(ManuallyDrop::new((cancel, deadline))));
    Some(work()).filter(|_| check_abandoned().is_ok())
}

/// Checked allocations call this, as one comes before nearly every pass over a problem.
pub fn check_abandoned() -> Result<()> {
    let watch = WATCH.take();
    let is_raised = watch.as_deref().is_some_and(|(cancel, deadline)| {
        Interrupt { cancel: cancel.as_deref(), deadline: *deadline, pause: None }.is_raised()
    });
    WATCH.set(watch);
    ensure!(!is_raised, Busy, "the set-up was abandoned");
    Ok(())
}
