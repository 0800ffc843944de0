//! A static dominance index: a k-d tree with 16 children a node, compared at once with SIMD.
//!
//! It holds 28-bit keys that keep the order of the values but may merge close ones. A search
//! therefore offers a superset of the true matches, and the caller makes the exact check.

use super::compare::{Compare, Simd, WithCompare};
use super::{MAX_OBJECTIVES, points, row};
use crate::support::error::Result;
use crate::support::memory;
use crate::support::workers::Workers;
use wide::i32x16;

const FAN: usize = 16;
const KEY_BITS: u32 = 28;
/// Fills unused lanes: no query has a key this low, and no difference from it overflows.
const NO_KEY: i32 = -(2 << KEY_BITS);
/// Points looked at to choose the objective to split on.
const SPLIT_SAMPLE: usize = 32;
const PARALLEL_SPLIT_LEN: usize = 2048;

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
    simd: Simd,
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
        let side = |sign| levels(&keys, objectives, &order, sign);
        let (best, worst) =
            workers.join(order.len() >= PARALLEL_SPLIT_LEN, || side(1), || side(-1));
        Ok(Self { simd: Simd::widest(), best: best?, worst: worst?, objectives, axes, order })
    }

    /// The points in an order that keeps neighbours together.
    pub fn order(&self) -> &[u32] {
        &self.order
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
        accept: impl FnMut(usize) -> bool,
    ) -> bool {
        // A known number of objectives keeps the query in registers.
        match self.objectives {
            2 => self.find_with::<2>(side, query, hint, accept),
            3 => self.find_with::<3>(side, query, hint, accept),
            4 => self.find_with::<4>(side, query, hint, accept),
            _ => self.find_with::<MAX_OBJECTIVES>(side, query, hint, accept),
        }
    }

    #[inline(always)]
    fn find_with<const ROOM: usize>(
        &self,
        side: Side,
        query: &[i64],
        hint: &mut usize,
        accept: impl FnMut(usize) -> bool,
    ) -> bool {
        self.simd.run(Search::<_, ROOM> { index: self, side, query, hint, accept })
    }
}

struct Search<'a, F, const ROOM: usize> {
    index: &'a Index,
    side: Side,
    query: &'a [i64],
    hint: &'a mut usize,
    accept: F,
}

impl<F: FnMut(usize) -> bool, const ROOM: usize> WithCompare for Search<'_, F, ROOM> {
    type Output = bool;

    #[inline(always)]
    fn with(self, simd: impl Compare) -> bool {
        let Self { index, side, query, hint, mut accept } = self;
        let (levels, sign) = match side {
            Side::Above => (&index.best, 1),
            Side::Below => (&index.worst, -1),
        };
        let objectives = if ROOM == MAX_OBJECTIVES { index.objectives } else { ROOM };
        let mut floors = [0; ROOM];
        let floors = &mut floors[..objectives];
        for ((floor, &value), &axis) in
            floors.iter_mut().zip(&query[..objectives]).zip(&index.axes[..objectives])
        {
            *floor = sign * key(value, axis);
        }
        // The children still to visit on each level of the path, which leads to `group` on `level`.
        let mut pending = [0; u32::BITS as usize / 4 + 1];
        let top = levels.len() - 1;
        let (mut level, mut group, mut is_hint) = (0, *hint, top > 0);
        loop {
            let (mut lanes, best) = simd.reaching(row(&levels[level], objectives, group), floors);
            // The child with the largest margin goes first: it is the likeliest to hold a match, and
            // that match is the likeliest to serve the next query.
            let mut next = (lanes != 0).then_some(best);
            while let Some(lane) = next.filter(|_| level == 0) {
                if accept(index.order[group * FAN + lane] as usize) {
                    *hint = group;
                    return true;
                }
                lanes ^= 1 << lane;
                next = lowest(lanes);
            }
            if std::mem::take(&mut is_hint) {
                (level, group) = (top, 0);
                continue;
            }
            let lane = loop {
                match next {
                    Some(lane) => break lane,
                    None if level == top => return false,
                    None => (level, group) = (level + 1, group / FAN),
                }
                lanes = pending[level];
                next = lowest(lanes);
            };
            pending[level] = lanes ^ 1 << lane;
            (level, group) = (level - 1, group * FAN + lane);
        }
    }
}

#[inline(always)]
fn key(value: i64, (origin, shift): (i64, u32)) -> i32 {
    ((value - origin) >> shift).clamp(-1, 1 << KEY_BITS) as i32
}

#[inline(always)]
fn lowest(lanes: u16) -> Option<usize> {
    (lanes != 0).then_some(lanes.trailing_zeros() as usize)
}

/// The keys times `sign`, and above them each level of maxima, up to a single group.
fn levels(keys: &[i32], objectives: usize, order: &[u32], sign: i32) -> Result<Vec<Level>> {
    let groups = |len: usize| memory::filled(len.div_ceil(FAN) * objectives, i32x16::splat(NO_KEY));
    let mut leaves = groups(order.len())?;
    for (group, points) in leaves.chunks_exact_mut(objectives).zip(order.chunks(FAN)) {
        for (lane, &point) in points.iter().enumerate() {
            for (lanes, key) in group.iter_mut().zip(row(keys, objectives, point as usize)) {
                lanes.as_mut_array()[lane] = sign * key;
            }
        }
    }
    let mut levels = vec![leaves];
    while let Some(below) = levels.last().filter(|below| below.len() > objectives) {
        let mut level = groups(below.len() / objectives)?;
        for (child, keys) in below.chunks_exact(objectives).enumerate() {
            for (lanes, keys) in level[child / FAN * objectives..].iter_mut().zip(keys) {
                lanes.as_mut_array()[child % FAN] = keys.reduce_max();
            }
        }
        levels.push(level);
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
