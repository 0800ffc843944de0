//! The sides that the rows force, and the pairs of vertices that they tie together.

use super::groups::{Forest, Groups};
use crate::problem::graph::Graph;
use crate::support::error::Result;
use crate::support::memory;

pub enum Consequence {
    Nothing,
    Groups(Groups),
    Contradiction,
}

pub fn of(graph: &Graph) -> Result<Consequence> {
    let rows = &*graph.rows;
    if rows.is_empty() {
        return Ok(Consequence::Nothing);
    }
    let mut ranges = memory::collect(rows.iter().map(|row| row.range()))?;
    let largest =
        memory::collect(rows.iter().map(|row| row.terms.iter().map(|term| term.1.abs()).max()))?;
    let (mut forest, mut is_fixed) =
        (Forest::new(graph.vertices)?, memory::filled(graph.vertices, false)?);
    let (mut queue, mut is_queued) =
        (memory::collect(0..rows.len())?, memory::filled(rows.len(), true)?);
    while let Some(index) = queue.pop() {
        is_queued[index] = false;
        let (row, [least, most]) = (&rows[index], ranges[index]);
        // How far the sum may rise above its least, and fall below its most.
        let (rise, fall) = (row.upper - least, most - row.lower);
        if rise.min(fall) < 0 || row.lower > row.upper {
            return Ok(Consequence::Contradiction);
        }
        if largest[index] <= Some(rise.min(fall)) {
            continue;
        }
        for &(vertex, coefficient) in &row.terms {
            let vertex = vertex as usize;
            if is_fixed[vertex] || coefficient.abs() <= rise.min(fall) {
                continue;
            }
            // Without an anchor the complement of a feasible cut is feasible, so no side is forced.
            if !graph.is_anchored {
                return Ok(Consequence::Contradiction);
            }
            let side = (coefficient.abs() > fall) == (coefficient > 0);
            is_fixed[vertex] = true;
            forest.tie([0, vertex], side, None);
            for (other, coefficient) in rows.column(vertex) {
                let term = coefficient * i64::from(side);
                ranges[other][0] += term - coefficient.min(0);
                ranges[other][1] += term - coefficient.max(0);
                if !std::mem::replace(&mut is_queued[other], true) {
                    queue.push(other);
                }
            }
        }
    }
    for row in rows.iter().filter(|row| row.lower == row.upper) {
        match (&row.terms[..], row.lower) {
            (&[(u, 1), (v, -1)], 0) => _ = forest.tie([u as usize, v as usize], false, None),
            (&[(u, 1), (v, 1)], 1) => _ = forest.tie([u as usize, v as usize], true, None),
            _ => {}
        }
    }
    let groups = forest.into_groups()?;
    Ok(if groups.leaders.len() < graph.vertices {
        Consequence::Groups(groups)
    } else {
        Consequence::Nothing
    })
}
