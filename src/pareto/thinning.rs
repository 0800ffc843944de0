//! An even choice among too many points.
//!
//! The points' bounding box is halved along one objective after another until as many cells are
//! occupied as points are wanted, and each cell keeps its best point. Sorting by Morton code gives
//! all those grids at once: two neighbours in that order part where their codes first differ.

use super::{points, row};
use crate::support::error::Result;
use crate::support::memory;
use crate::support::workers::Workers;
use std::cmp::Reverse;

/// Keeps `limit` of the points `ids`, in their order, among them the best in each objective.
pub fn thin(
    values: &[i64],
    objectives: usize,
    ids: Vec<usize>,
    limit: usize,
    workers: &Workers,
) -> Result<Vec<usize>> {
    if ids.len() <= limit {
        return Ok(ids);
    }
    let mut listed = memory::with_capacity(ids.len() * objectives)?;
    listed.extend(ids.iter().flat_map(|&id| row(values, objectives, id)));
    let mut is_kept = memory::filled(ids.len(), false)?;
    let mut cells = limit;
    for k in 0..objectives {
        let best = (0..ids.len()).min_by_key(|&rank| Reverse(listed[rank * objectives + k]));
        if let Some(best) = best.filter(|&best| cells > 0 && !is_kept[best]) {
            is_kept[best] = true;
            cells -= 1;
        }
    }
    if cells > 0 {
        let mut located = locate(&listed, objectives, workers)?;
        located.retain(|point| !is_kept[point.rank]);
        workers.sort_by(&mut located, |a, b| (a.code, a.rank).cmp(&(b.code, b.rank)));
        let mut start = 0;
        for end in cell_ends(&located, cells)? {
            let best = located[start..end].iter().max_by_key(|point| point.score);
            is_kept[best.expect("cells are not empty").rank] = true;
            start = end;
        }
    }
    let mut ids = ids;
    let mut is_kept = is_kept.into_iter();
    ids.retain(|_| is_kept.next() == Some(true));
    Ok(ids)
}

#[derive(Clone, Copy)]
struct Located {
    code: u64,
    /// The sum of the objectives, each scaled to its range.
    score: u64,
    rank: usize,
}

fn locate(values: &[i64], objectives: usize, workers: &Workers) -> Result<Vec<Located>> {
    let ranges = points::ranges(values, objectives);
    let stretch = |&(least, most): &(i64, i64)| f64::from(u32::MAX) / (most - least).max(1) as f64;
    let stretches: Vec<_> = ranges.iter().map(stretch).collect();
    let bits = (64 / objectives).min(32);
    // Spreads the bits of a byte out to every `objectives`-th place.
    let spread: [u64; 256] = std::array::from_fn(|byte| {
        let places = (0..bits.min(8)).filter(|bit| byte >> bit & 1 == 1);
        places.map(|bit| 1 << (bit * objectives)).sum()
    });
    let unset = |rank| Located { code: 0, score: 0, rank };
    let mut located = memory::collect((0..values.len() / objectives).map(unset))?;
    workers.map_chunks(&mut located, 1 << 14, |_, located| {
        for point in located {
            for (k, value) in row(values, objectives, point.rank).iter().enumerate() {
                let place = ((value - ranges[k].0) as f64 * stretches[k]) as u64;
                point.score += place;
                let cell = place >> (32 - bits);
                for low in (0..bits).step_by(8) {
                    point.code |=
                        spread[usize::from((cell >> low) as u8)] << (low * objectives + k);
                }
            }
        }
    });
    Ok(located)
}

/// Splits the sorted points into `cells` runs at the coarsest borders between neighbours.
fn cell_ends(sorted: &[Located], cells: usize) -> Result<Vec<usize>> {
    let depth = |end: usize| (sorted[end - 1].code ^ sorted[end].code).leading_zeros() as usize;
    let mut borders_at = [0; 65];
    for end in 1..sorted.len() {
        borders_at[depth(end)] += 1;
    }
    let (mut finest, mut wanted) = (0, cells - 1);
    while borders_at[finest] < wanted {
        wanted -= borders_at[finest];
        finest += 1;
    }
    // Only some borders of the finest grid are needed; they are taken at even intervals.
    let mut credit = 0;
    let mut take_next = || {
        credit += wanted;
        let is_due = credit >= borders_at[finest];
        credit %= borders_at[finest];
        is_due
    };
    let mut ends = memory::with_capacity(cells)?;
    let is_taken = |&end: &usize| depth(end) < finest || depth(end) == finest && take_next();
    ends.extend((1..sorted.len()).filter(is_taken));
    ends.push(sorted.len());
    Ok(ends)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn thinned(values: &[i64], objectives: usize, limit: usize) -> Vec<usize> {
        let ids = (0..values.len() / objectives).collect();
        thin(values, objectives, ids, limit, &Workers::new(1)).unwrap()
    }

    #[test]
    fn a_crowded_end_gets_no_more_than_its_share() {
        let places = (0..9000).chain((1..=1000).map(|step| step * 10_000));
        let values: Vec<i64> = places.flat_map(|place| [place, -place]).collect();
        let kept: Vec<_> = thinned(&values, 2, 100).iter().map(|id| values[2 * id]).collect();
        assert_eq!((kept.len(), kept[0], kept[99]), (100, 0, 10_000_000));
        let widest_gap = kept.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap();
        assert!(widest_gap <= 3 * 10_000_000 / 100, "{widest_gap}");
    }

    #[test]
    fn every_limit_is_met_exactly_and_keeps_the_extremes() {
        for objectives in [1, 3, 5, 32] {
            let scramble = |index: i64| index.wrapping_mul(index + 12_345) * 7919 % 1009;
            let values: Vec<_> = (0..60 * objectives as i64).map(scramble).collect();
            for limit in 1..60 {
                let kept = thinned(&values, objectives, limit);
                assert_eq!(kept.len(), limit);
                for k in 0..objectives.min(limit) {
                    let best = kept.iter().map(|id| values[id * objectives + k]).max();
                    assert_eq!(best, values.iter().copied().skip(k).step_by(objectives).max());
                }
            }
        }
    }
}
