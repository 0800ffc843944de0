//! Any number of objectives: the WFG recursion of While, Bradstreet and Barone (2012).
//!
//! Down the last objective, each point adds its own box less the part that earlier points cover.
//! That part is a hypervolume with one objective fewer, and usually with few points.

use super::{boxes, sweep};
use crate::pareto::covers;
use crate::support::error::Result;
use crate::support::memory;
use std::cmp::Reverse;

/// Slices until a faster algorithm takes over.
pub fn volume(points: &[f64], objectives: usize) -> Result<f64> {
    match objectives {
        1 => Ok(points.iter().copied().fold(0.0, f64::max)),
        2 => sweep::area(points.as_chunks().0),
        3 => sweep::volume(points.as_chunks().0),
        4 => boxes::volume::<4>(points.as_chunks().0),
        5 => boxes::volume::<5>(points.as_chunks().0),
        6 => boxes::volume::<6>(points.as_chunks().0),
        _ => by_slices(points, objectives),
    }
}

fn by_slices(points: &[f64], objectives: usize) -> Result<f64> {
    let lower = objectives - 1;
    let mut sorted = memory::collect(points.chunks_exact(objectives))?;
    sorted.sort_unstable_by_key(|point| Reverse(point[lower].to_bits()));
    let mut overlaps = memory::with_capacity(sorted.len() * lower)?;
    let mut overlap = Vec::new();
    let mut volume = 0.0;
    for (rank, point) in sorted.iter().enumerate() {
        let (base, height) = (&point[..lower], point[lower]);
        overlaps.clear();
        for earlier in &sorted[..rank] {
            overlap.clear();
            overlap.extend(base.iter().zip(*earlier).map(|(own, other)| own.min(*other)));
            keep_nondominated(&mut overlaps, &overlap);
        }
        let covered = match overlaps.len() / lower {
            0 => 0.0,
            1 => overlaps.iter().product(),
            _ => self::volume(&overlaps, lower)?,
        };
        volume += (base.iter().product::<f64>() - covered) * height;
    }
    Ok(volume)
}

/// Adds `new` to mutually non-dominated `points`, unless one of them covers it.
fn keep_nondominated(points: &mut Vec<f64>, new: &[f64]) {
    let width = new.len();
    if points.chunks_exact(width).any(|old| covers(old, new)) {
        return;
    }
    for start in (0..points.len()).step_by(width).rev() {
        if covers(new, &points[start..start + width]) {
            let last = points.len() - width;
            points.copy_within(last.., start);
            points.truncate(last);
        }
    }
    points.extend_from_slice(new);
}
