//! A static dominance index: a k-d tree with 16 children a node, compared at once with SIMD.
//!
//! It holds 30-bit keys that keep the order of the values but may merge close ones. A search
//! therefore offers a superset of the true matches, and the caller makes the exact check.

use super::{MAX_OBJECTIVES, points, row};
use crate::support::error::Result;
use crate::support::memory;
use crate::support::workers::Workers;
use wide::i32x16;

const FAN: usize = 16;
const KEY_BITS: u32 = 30;
/// Fills unused lanes: no query has a key this low.
const NO_KEY: i32 = i32::MIN;
/// Points looked at to choose the objective to split on.
const SPLIT_SAMPLE: usize = 32;
const PARALLEL_SPLIT_LEN: usize = 8192;

/// Which points a search is after.
#[derive(Clone, Copy)]
pub enum Side {
    /// At least the query in every objective.
    Above,
    /// At most the query in every objective.
    Below,
}

/// The keys of a group of 16 points or nodes are `objectives` consecutive vectors.
type Level = Vec<i32x16>;

pub struct Index {
    objectives: usize,
    /// For each objective: the value of key 0, and the low bits that keys drop.
    axes: Vec<(i64, u32)>,
    /// The point in each lane of each leaf.
    order: Vec<u32>,
    /// From the points up to the root: the best keys under each node.
    best: Vec<Level>,
    /// The same for negated keys, so that one search serves both sides.
    worst: Vec<Level>,
}

impl Index {
    /// Indexes points × objectives; there must be at least one point.
    pub fn new(values: &[i64], objectives: usize, workers: &Workers) -> Result<Self> {
        let axis = |(least, most): (i64, i64)| {
            let bits = u64::BITS - most.abs_diff(least).leading_zeros();
            (least, bits.saturating_sub(KEY_BITS))
        };
        let ranges = points::ranges(values, objectives);
        let axes: Vec<_> = ranges.iter().copied().map(axis).collect();
        let mut keys = memory::with_capacity(values.len())?;
        for point in values.chunks_exact(objectives) {
            keys.extend(point.iter().zip(&axes).map(|(&value, &axis)| key(value, axis)));
        }
        let spans = ranges.iter().zip(&axes);
        let splitter = Splitter {
            keys: &keys,
            spans: spans.map(|(range, &axis)| key(range.1, axis) + 1).collect(),
            workers,
        };
        let mut entries = memory::collect((0..values.len() / objectives).map(|id| id as u64))?;
        splitter.arrange(&mut entries);
        let order = memory::collect(entries.into_iter().map(|entry| entry as u32))?;
        Ok(Self {
            best: levels(&keys, objectives, &order, 1)?,
            worst: levels(&keys, objectives, &order, -1)?,
            objectives,
            axes,
            order,
        })
    }

    /// Offers the points that may lie on `side` of `query` until `accept` takes one.
    ///
    /// The leaf `hint` goes first, and may be offered twice. It is set to the leaf of the match,
    /// since a run of similar queries tends to find its matches together.
    #[inline]
    pub fn find(
        &self,
        side: Side,
        query: &[i64],
        hint: &mut usize,
        mut accept: impl FnMut(usize) -> bool,
    ) -> bool {
        let (levels, sign) = match side {
            Side::Above => (&self.best, 1),
            Side::Below => (&self.worst, -1),
        };
        let mut floors = [0; MAX_OBJECTIVES];
        let floors = &mut floors[..self.objectives];
        for ((floor, &value), &axis) in floors.iter_mut().zip(query).zip(&self.axes) {
            *floor = sign * key(value, axis);
        }
        let reaching = |level: usize, group: usize| {
            let keys = row(&levels[level], floors.len(), group);
            let shortfall = keys.iter().zip(&*floors).fold(i32x16::ZERO, |any, (&keys, &floor)| {
                any | i32x16::splat(floor).simd_gt(keys)
            });
            !shortfall.to_bitmask() as u16
        };
        let mut try_leaf = |leaf: usize| {
            let mut lanes = reaching(0, leaf);
            while lanes != 0 {
                if accept(self.order[leaf * FAN + take_lowest(&mut lanes)] as usize) {
                    return true;
                }
            }
            false
        };
        let top = levels.len() - 1;
        if try_leaf(*hint) {
            return true;
        }
        if top == 0 {
            return false;
        }
        // The children still to visit on each level of the path down to `group`.
        let mut pending = [0; u32::BITS as usize / 4 + 1];
        let (mut level, mut group) = (top, 0);
        pending[top] = reaching(top, 0);
        loop {
            if pending[level] == 0 {
                if level == top {
                    return false;
                }
                (level, group) = (level + 1, group / FAN);
                continue;
            }
            let child = group * FAN + take_lowest(&mut pending[level]);
            if level > 1 {
                (level, group) = (level - 1, child);
                pending[level] = reaching(level, group);
            } else if try_leaf(child) {
                *hint = child;
                return true;
            }
        }
    }
}

#[inline(always)]
fn key(value: i64, (origin, shift): (i64, u32)) -> i32 {
    ((value - origin) >> shift).clamp(-1, 1 << KEY_BITS) as i32
}

#[inline(always)]
fn take_lowest(lanes: &mut u16) -> usize {
    let lowest = lanes.trailing_zeros();
    *lanes &= *lanes - 1;
    lowest as usize
}

/// The keys times `sign`, and above them each level of maxima, up to a single group.
fn levels(keys: &[i32], objectives: usize, order: &[u32], sign: i32) -> Result<Vec<Level>> {
    let level = |len: usize, key_of: &dyn Fn(usize, usize) -> i32| -> Result<Level> {
        let mut level = memory::with_capacity(len.div_ceil(FAN) * objectives)?;
        for first in (0..len).step_by(FAN) {
            level.extend((0..objectives).map(|k| {
                let lane = |lane| match first + lane < len {
                    true => key_of(first + lane, k),
                    false => NO_KEY,
                };
                i32x16::from_array(std::array::from_fn(lane))
            }));
        }
        Ok(level)
    };
    let point_key = |lane: usize, k| sign * keys[order[lane] as usize * objectives + k];
    let mut levels = vec![level(order.len(), &point_key)?];
    while let Some(below) = levels.last().filter(|below| below.len() > objectives) {
        let best_key = |group: usize, k: usize| below[group * objectives + k].reduce_max();
        levels.push(level(below.len() / objectives, &best_key)?);
    }
    Ok(levels)
}

/// Orders points so that every aligned run of 16^h of them lies in a small box.
struct Splitter<'a> {
    keys: &'a [i32],
    /// The number of keys that each objective spans.
    spans: Vec<i32>,
    workers: &'a Workers,
}

impl Splitter<'_> {
    /// An entry holds a point's number in its low half; the high half is scratch for its key.
    fn arrange(&self, entries: &mut [u64]) {
        if entries.len() <= FAN {
            return;
        }
        let widest = self.widest_objective(entries);
        for entry in entries.iter_mut() {
            let descending = !self.key(*entry, widest) as u32;
            *entry = u64::from(descending) << 32 | u64::from(*entry as u32);
        }
        let subtree = FAN.pow((entries.len() - 1).ilog(FAN));
        let middle = entries.len().div_ceil(subtree) / 2 * subtree;
        entries.select_nth_unstable(middle);
        let worthwhile = entries.len() >= PARALLEL_SPLIT_LEN;
        let (high, low) = entries.split_at_mut(middle);
        self.workers.join(worthwhile, || self.arrange(high), || self.arrange(low));
    }

    fn key(&self, entry: u64, objective: usize) -> i32 {
        self.keys[entry as u32 as usize * self.spans.len() + objective]
    }

    fn widest_objective(&self, entries: &[u64]) -> usize {
        let width = |k: usize| {
            let sample = entries.iter().step_by(entries.len().div_ceil(SPLIT_SAMPLE));
            let (least, most) = sample.fold((i32::MAX, 0), |(least, most), &entry| {
                let key = self.key(entry, k);
                (least.min(key), most.max(key))
            });
            (i64::from(most - least) << KEY_BITS) / i64::from(self.spans[k])
        };
        (0..self.spans.len()).max_by_key(|&k| width(k)).unwrap_or(0)
    }
}
