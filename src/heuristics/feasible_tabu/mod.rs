//! Tabu search among the feasible cuts, with the neighbourhood that suits the rows.

mod assignment;
mod covering;
mod packing;
mod swaps;
mod tabu_loop;

use super::multi_start::MultiStart;
use super::swap_generator;
use crate::problem::graph::Graph;
use crate::subsolver::settings::Settings;
use crate::subsolver::task::Subsolver;
use tabu_loop::{Neighbourhood, TabuLoop};

/// The work of a short round of a specialist.
const ROUND_WORK: f64 = 5e5;

pub fn make_swaps(graph: &Graph, settings: &Settings) -> Option<Box<dyn Subsolver>> {
    let round = 2.0 * swaps::PATIENCE.start * swap_generator::cost(graph, swaps::BREADTH.start);
    let least_work = settings.format.setting_cost() + round;
    settings.uses_adjacency.then(|| MultiStart::<TabuLoop<swaps::Swaps>>::boxed(least_work))
}

pub fn make_assignment(_: &Graph, settings: &Settings) -> Option<Box<dyn Subsolver>> {
    settings.structure.assignment.as_ref().map(|_| specialist::<assignment::Exchanges>(settings))
}

pub fn make_packing(_: &Graph, settings: &Settings) -> Option<Box<dyn Subsolver>> {
    settings.structure.packing.as_ref().map(|_| specialist::<packing::AddDrop>(settings))
}

pub fn make_covering(_: &Graph, settings: &Settings) -> Option<Box<dyn Subsolver>> {
    settings.structure.covering.as_ref().map(|_| specialist::<covering::DropAdd>(settings))
}

fn specialist<N: Neighbourhood>(settings: &Settings) -> Box<dyn Subsolver> {
    MultiStart::<TabuLoop<N>>::specialist(2.0 * settings.format.setting_cost() + ROUND_WORK)
}
