//! How a front keeps track of its points.

use crate::pareto::index::Index;

/// More runs than this would need more points than can be numbered.
pub const MAX_RUNS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// A member whose neighbours have not been looked at.
    Fresh,
    Expanded,
    Removed,
}

pub struct Run {
    pub start: usize,
    pub index: Index,
}
