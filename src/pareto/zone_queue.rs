//! The boxes of values in which a point of the front may still be missing, and the half-spaces in
//! which none is.

use crate::support::error::Result;
use crate::support::memory;
use crate::support::simd::vectorized;
use std::cmp::Ordering;
use std::collections::BinaryHeap;

const LANES: usize = 16;

pub struct Zone {
    /// Its corner, which is the least value in each objective, and then the greatest values.
    limits: Box<[i64]>,
    /// How far the corner lies inside the relaxation, or until that is measured, at most.
    pub depth: f64,
    pub is_measured: bool,
    /// The blocks of half-spaces that are known not to hold it.
    checked: usize,
    /// Of equally deep zones the newest comes first, which keeps neighbours together.
    number: u64,
}

impl Zone {
    pub fn corner(&self) -> &[i64] {
        &self.limits[..self.limits.len() / 2]
    }
}

impl Ord for Zone {
    fn cmp(&self, other: &Self) -> Ordering {
        self.depth.total_cmp(&other.depth).then(self.number.cmp(&other.number))
    }
}

impl PartialOrd for Zone {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Zone {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Zone {}

/// The zones do not overlap. The deepest comes first.
#[derive(Default)]
pub struct ZoneQueue {
    zones: BinaryHeap<Zone>,
    made: u64,
    /// For each block of half-spaces, their weights in each objective, and then their thresholds.
    blocks: Vec<[f64; LANES]>,
    half_spaces: usize,
}

impl ZoneQueue {
    /// One zone of all values that count.
    pub fn new(least: &[i64], most: &[i64]) -> Result<Self> {
        let mut queue = Self::default();
        if least.iter().zip(most).all(|(least, most)| least <= most) {
            queue.add([least, most].concat().into(), f64::INFINITY)?;
        }
        Ok(queue)
    }

    fn add(&mut self, limits: Box<[i64]>, depth: f64) -> Result<()> {
        self.made += 1;
        self.push(Zone { limits, depth, is_measured: false, checked: 0, number: self.made })
    }

    pub fn push(&mut self, zone: Zone) -> Result<()> {
        if self.zones.len() == self.zones.capacity() {
            memory::check_room(
                3 * self.zones.len(),
                size_of::<Zone>() + size_of_val(&*zone.limits),
            )?;
        }
        self.zones.push(zone);
        Ok(())
    }

    pub fn pop(&mut self) -> Option<Zone> {
        self.zones.pop()
    }

    pub fn len(&self) -> usize {
        self.zones.len()
    }

    pub fn bytes(&self, objectives: usize) -> usize {
        self.zones.len() * (2 * size_of::<Zone>() + 16 * objectives + 16)
            + 2 * size_of_val(&self.blocks[..])
    }

    /// Adds what is left of a zone without the values that `point` covers.
    pub fn split(&mut self, mut zone: Zone, point: &[i64], steps: &[i64]) -> Result<()> {
        let objectives = point.len();
        for k in 0..objectives {
            if point[k] < zone.limits[objectives + k] {
                let mut limits = zone.limits.clone();
                limits[k] = point[k] + steps[k];
                self.add(limits, zone.depth)?;
                zone.limits[objectives + k] = point[k];
            }
        }
        Ok(())
    }

    /// Every cut whose weighted sum reaches the threshold has been offered.
    pub fn settle(&mut self, weights: &[f64], threshold: f64) -> Result<()> {
        let (lane, width) = (self.half_spaces % LANES, weights.len() + 1);
        if lane == 0 {
            memory::reserve(&mut self.blocks, width)?;
            self.blocks
                .extend(weights.iter().map(|_| [0.0; LANES]).chain([[f64::INFINITY; LANES]]));
        }
        let block = &mut self.blocks[self.half_spaces / LANES * width..];
        block
            .iter_mut()
            .zip(weights.iter().chain([&threshold]))
            .for_each(|(lanes, &value)| lanes[lane] = value);
        self.half_spaces += 1;
        Ok(())
    }

    /// Whether the whole zone lies in a settled half-space. It adds what the look took to `work`.
    pub fn is_settled(&self, zone: &mut Zone, work: &mut f64) -> bool {
        let first = std::mem::replace(&mut zone.checked, self.half_spaces / LANES);
        let corner = zone.corner();
        let blocks = self.blocks[first * (corner.len() + 1)..].chunks_exact(corner.len() + 1);
        vectorized(
            #[inline(always)]
            || {
                for block in blocks.rev() {
                    *work += block.len() as f64;
                    let mut sums = [0.0; LANES];
                    for (weights, &value) in block.iter().zip(corner) {
                        (0..LANES).for_each(|lane| sums[lane] += value as f64 * weights[lane]);
                    }
                    if (0..LANES)
                        .fold(false, |any, lane| any | (sums[lane] >= block[corner.len()][lane]))
                    {
                        return true;
                    }
                }
                false
            },
        )
    }
}
