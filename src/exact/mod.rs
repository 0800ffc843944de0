//! Proven fronts: variable elimination for graphs of small width, and enumeration for small ones.

mod allowance;
mod elimination;
mod enumeration;
mod optima;
mod order;

pub use allowance::Allowance;

use crate::pareto::front::Front;
use crate::problem::context::Context;
use crate::problem::graph::Graph;
use crate::support::error::{Result, error};
use elimination::Elimination;
use enumeration::Enumeration;

/// Below this many vertices, enumeration is over before elimination is planned.
const ALWAYS_ENUMERATE: usize = 11;

pub struct Exact {
    /// Until it turns out to cost more than enumeration, or than the allowance.
    elimination: Option<Elimination>,
    enumeration: Result<Enumeration>,
}

impl Exact {
    /// Fails with `TooHard` if the structure of the graph alone rules both methods out.
    pub fn new(graph: &Graph, allowance: Allowance) -> Result<Self> {
        let mut exact = Self { elimination: None, enumeration: Enumeration::new(graph, allowance) };
        if graph.vertices > ALWAYS_ENUMERATE || exact.enumeration.is_err() {
            let nanoseconds = allowance.nanoseconds.min(enumeration::cost(graph));
            match Elimination::new(graph, Allowance { nanoseconds, ..allowance }) {
                Ok(elimination) => exact.elimination = Some(elimination),
                Err(refusal) => exact.fall_back(refusal)?,
            }
        }
        Ok(exact)
    }

    fn fall_back(&mut self, refusal: crate::Error) -> Result<()> {
        self.elimination = None;
        match &self.enumeration {
            Ok(_) => Ok(()),
            Err(other) => {
                Err(error!(TooHard, "there is no exact front in reach: {refusal}; {other}"))
            }
        }
    }

    /// Whether it is sure to reach the front without a refusal on the way.
    pub fn is_certain(&self) -> bool {
        self.enumeration.is_ok()
    }

    pub fn fraction(&self) -> f64 {
        let enumerated = self.enumeration.as_ref().map_or(0.0, Enumeration::fraction);
        self.elimination.as_ref().map_or(enumerated, Elimination::fraction)
    }

    /// Whether this is one of the fixed points at which the front may be thinned.
    pub fn is_at_border(&self, epoch: usize) -> bool {
        match (&self.elimination, &self.enumeration) {
            (Some(elimination), _) => elimination.delivered.is_multiple_of(epoch),
            (None, enumeration) => enumeration.as_ref().is_ok_and(|it| it.is_at_border(epoch)),
        }
    }

    /// Does a short piece of work, and says whether `front` now has the whole front.
    pub fn advance(&mut self, front: &mut Front, context: &Context) -> Result<bool> {
        match (&mut self.elimination, &mut self.enumeration) {
            (Some(elimination), _) => match elimination.advance(front, context) {
                // A failure in delivery may have damaged the front, so nothing can go on from it.
                Err(refusal) if !elimination.is_delivering() => {
                    self.fall_back(refusal).map(|()| false)
                }
                outcome => outcome,
            },
            (None, Ok(enumeration)) => enumeration.advance(front, context),
            (None, Err(refusal)) => Err(refusal.clone()),
        }
    }
}
