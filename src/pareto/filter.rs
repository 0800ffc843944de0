//! The non-dominated points of a list.

use super::index::{Index, Side};
use super::{covers, row};
use crate::support::error::Result;
use crate::support::memory;
use crate::support::workers::Workers;
use std::cmp::Ordering;

/// Up to this many survivors, comparing with each of them beats building an index.
const SCAN_LEN: usize = 96;
/// Index searches in one task.
pub const SEARCHES_PER_TASK: usize = 256;

/// Sorts indices into points × objectives, best first. `tie_break` orders equal points.
pub fn sort_best_first(
    indices: &mut [usize],
    values: &[i64],
    objectives: usize,
    tie_break: impl Fn(usize, usize) -> Ordering + Sync,
    workers: &Workers,
) -> Result<()> {
    let point = |index| row(values, objectives, index);
    // The first objective settles most comparisons without a visit to `values`.
    let mut keyed = memory::collect(indices.iter().map(|&index| (point(index)[0], index)))?;
    workers.sort_by(&mut keyed, |&(first_a, a), &(first_b, b)| {
        let by_rest = || point(b).cmp(point(a)).then_with(|| tie_break(a, b));
        first_b.cmp(&first_a).then_with(by_rest)
    });
    for (index, entry) in indices.iter_mut().zip(keyed) {
        *index = entry.1;
    }
    Ok(())
}

/// The indices of the non-dominated points, best first. Of equal points only the first under
/// `tie_break` is kept.
pub fn nondominated(
    values: &[i64],
    objectives: usize,
    tie_break: impl Fn(usize, usize) -> Ordering + Sync,
    workers: &Workers,
) -> Result<Vec<usize>> {
    let point = |index| row(values, objectives, index);
    let mut order = memory::collect(0..values.len() / objectives)?;
    sort_best_first(&mut order, values, objectives, tie_break, workers)?;
    order.dedup_by(|later, earlier| point(*later) == point(*earlier));

    // In this order only an earlier point can dominate a later one.
    if objectives <= 2 {
        order.dedup_by(|later, kept| covers(point(*kept), point(*later)));
        return Ok(order);
    }
    let (mut kept, mut scanned) = (0, 0);
    while scanned < order.len() && kept < SCAN_LEN {
        let next = order[scanned];
        let mut earlier = order[..kept].iter().rev();
        if !earlier.any(|&index| covers(point(index), point(next))) {
            order[kept] = next;
            kept += 1;
        }
        scanned += 1;
    }
    let is_complete = scanned == order.len();
    order.drain(kept..scanned);
    if is_complete {
        return Ok(order);
    }

    let mut distinct = memory::with_capacity(order.len() * objectives)?;
    distinct.extend(order.iter().flat_map(|&index| point(index)));
    let tree = Index::new(&distinct, objectives, workers)?;
    let survivors = workers.map_ranges(order.len(), SEARCHES_PER_TASK, |ranks| {
        let mut hint = 0;
        let survives = |&rank: &usize| {
            let query = row(&distinct, objectives, rank);
            let dominates =
                |other| other < rank && covers(row(&distinct, objectives, other), query);
            !tree.find(Side::Above, query, &mut hint, dominates)
        };
        let survivors = ranks.filter(survives).map(|rank| order[rank]);
        survivors.collect::<Vec<_>>()
    });
    order.clear();
    order.extend(survivors.into_iter().flatten());
    Ok(order)
}
