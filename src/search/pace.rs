//! Sizes blocks by the clock: long enough to hide their overhead, short enough to stop soon.

use std::time::Duration;

const BLOCK_SECONDS: f64 = 0.015;
/// Early blocks are small because an empty archive screens nothing out.
const MAX_GROWTH: f64 = 4.0;

/// How many items the next block should have.
pub struct Pace {
    granule: usize,
    items: usize,
}

impl Pace {
    /// Blocks are multiples of `granule`.
    pub fn new(granule: usize) -> Self {
        Self { granule, items: granule }
    }

    pub fn items(&self) -> usize {
        self.items
    }

    pub fn record(&mut self, items: usize, took: Duration) {
        let fitting = items as f64 * BLOCK_SECONDS / took.as_secs_f64().max(1e-9);
        let next = fitting.clamp(self.items as f64 / MAX_GROWTH, self.items as f64 * MAX_GROWTH);
        self.items = (next as usize).next_multiple_of(self.granule).max(self.granule);
    }
}
