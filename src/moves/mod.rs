//! The ways of finding cuts. No move knows another, or when it will run.

mod clusters;
mod compass;
mod crew;
mod crossings;
mod cursor;
mod exchanges;
mod flips;
mod graft;
mod settings;
mod sweep;
mod tabu;
mod turn;
mod walks;

pub use compass::Compass;
pub use settings::{Settings, useful_work};
pub use sweep::{Sweep, admit};
pub use turn::{Harvest, Move, Outcome, Scene, Thinning, Turn};

use crate::archive::MoveName;
use crate::problem::graph::Graph;

/// A move that starts from the front.
pub struct Listing {
    pub name: MoveName,
    /// `None` if it does not suit the problem, or the caller's settings rule it out.
    pub make: fn(&Graph, &Settings) -> Option<Box<dyn Move>>,
}

/// Every move but the sweep, which needs no front to start from.
pub const REFINEMENTS: [Listing; 6] = [
    Listing { name: MoveName::Flips, make: flips::make },
    Listing { name: MoveName::Walks, make: walks::make },
    Listing { name: MoveName::Crossings, make: crossings::make },
    Listing { name: MoveName::Tabu, make: tabu::make },
    Listing { name: MoveName::Exchanges, make: exchanges::make },
    Listing { name: MoveName::Clusters, make: clusters::make },
];
