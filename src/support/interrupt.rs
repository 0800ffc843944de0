//! The signal that makes long work give up.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// A cancel flag and a deadline, which workers poll.
#[derive(Clone, Copy, Default)]
pub struct Interrupt<'a> {
    pub cancel: Option<&'a AtomicBool>,
    pub deadline: Option<Instant>,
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

    pub fn is_raised(&self) -> bool {
        self.is_cancelled() || self.is_overdue()
    }
}
