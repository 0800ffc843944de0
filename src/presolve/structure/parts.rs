//! The items of a graph partition, and the literal that puts each of them into each part.

use super::set_rows::{Literal, SetRow, Shape};
use crate::problem::graph::Graph;
use crate::problem::rows::Row;
use crate::support::error::Result;
use crate::support::memory;

/// Some steps of a search take time for each pair of parts.
const MOST_PARTS: usize = 1024;

/// A literal that puts an item into a part.
#[derive(Clone, Copy)]
pub struct Placement {
    pub item: u32,
    pub part: u32,
    pub side: bool,
}

pub struct Parts {
    pub count: usize,
    pub items: usize,
    /// For each vertex. With two parts, the negation of its literal puts the item into part 0.
    pub placements: Vec<Option<Placement>>,
}

impl Parts {
    /// Every vertex but the last `signs` is an item, and weighs on part 1 of the `balance` row.
    pub fn two(graph: &Graph, balance: &Row, signs: usize) -> Result<Self> {
        let (first, mut placements) =
            (usize::from(graph.is_anchored), memory::filled(graph.vertices, None)?);
        for (item, own) in (0..).zip(&mut placements[first..graph.vertices - signs]) {
            *own = Some(Placement { item, part: 1, side: true });
        }
        for &(vertex, coefficient) in &balance.terms {
            placements[vertex as usize].iter_mut().for_each(|own| own.side = coefficient > 0);
        }
        Ok(Self { count: 2, items: graph.vertices - first - signs, placements })
    }

    /// Every one-hot group is an item, and the `capacities` tell which of their literals belong to
    /// the same part. Both kinds of rows come longest first.
    pub fn of_groups(
        graph: &Graph,
        readings: &[SetRow],
        capacities: &[&Row],
    ) -> Result<Option<Self>> {
        const UNKNOWN: u32 = u32::MAX;
        let (mut placements, mut groups) = (memory::filled(graph.vertices, None)?, Vec::new());
        for group in readings.iter().filter(|it| it.shape == Shape::OneHot) {
            if group.literals().all(|it| placements[it.vertex as usize].is_none()) {
                for Literal { vertex, side } in group.literals() {
                    let item = groups.len() as u32;
                    placements[vertex as usize] = Some(Placement { item, part: UNKNOWN, side });
                }
                memory::push(&mut groups, group.row)?;
            }
        }
        let (items, count) = (groups.len(), groups.first().map_or(0, |row| row.terms.len()));
        if !(3..=MOST_PARTS).contains(&count) || items * count > 2 * graph.vertices {
            return Ok(None);
        }
        let mut is_taken = memory::filled(items * count, false)?;
        let mut place = |own: &mut Option<Placement>, part: u32| {
            if let Some(own) = own.as_mut().filter(|own| own.part == UNKNOWN && part != UNKNOWN)
                && !std::mem::replace(
                    &mut is_taken[own.item as usize * count + part as usize],
                    true,
                )
            {
                own.part = part;
            }
        };
        let (mut met_by, mut named, mut covered) = (memory::filled(items, !0)?, 0, 0);
        for (number, row) in capacities.iter().enumerate() {
            let mut own = row.terms.iter().filter_map(|term| placements[term.0 as usize]);
            let is_new = own.all(|it| {
                it.part == UNKNOWN
                    && std::mem::replace(&mut met_by[it.item as usize], number) != number
            });
            if is_new && named < count as u32 {
                row.terms.iter().for_each(|term| place(&mut placements[term.0 as usize], named));
                (named, covered) = (named + 1, covered + row.terms.len());
            }
        }
        // A literal without a load goes with a neighbour, or else to any part that its item lacks.
        for [u, v] in graph.edges.iter().flat_map(|&[u, v]| [[u, v], [v, u]]) {
            let part = placements[u as usize].map_or(UNKNOWN, |own| own.part);
            place(&mut placements[v as usize], part);
        }
        for own in placements.iter_mut().filter(|own| own.is_some_and(|it| it.part == UNKNOWN)) {
            (0..count as u32).for_each(|part| place(own, part));
        }
        Ok((2 * covered >= graph.vertices).then_some(Self { count, items, placements }))
    }
}
