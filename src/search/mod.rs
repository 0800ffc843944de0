//! The solver: it plans a search, sweeps preferences, refines by bit flips and reports the front.

mod archive;
mod backends;
mod engine;
mod plan;
mod preferences;
mod progress;
mod refine;
mod solver;
mod sweep;
mod weights;

pub use archive::Archive;
pub use progress::{Progress, StopReason};
pub use solver::{Solver, solve};
