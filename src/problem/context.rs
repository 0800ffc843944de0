//! What every move and every proof is given for a block of work.

use super::graph::Graph;
use crate::support::interrupt::Interrupt;
use crate::support::workers::Workers;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub graph: &'a Graph,
    pub workers: &'a Workers,
    pub interrupt: Interrupt<'a>,
    /// The most candidates between two chances to thin the front. Those come at fixed points, which
    /// no block straddles, so the outcome does not depend on blocks or threads.
    pub epoch: usize,
}
