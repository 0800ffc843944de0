//! Two and three objectives: a sweep down the last one, in n log n time.

use crate::support::error::Result;
use crate::support::memory;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Positive doubles are ordered like their bits.
fn by_falling_last<const K: usize>(points: &[[f64; K]]) -> Result<Vec<[f64; K]>> {
    let mut sorted = memory::collect(points.iter().copied())?;
    sorted.sort_unstable_by_key(|point| Reverse(point[K - 1].to_bits()));
    Ok(sorted)
}

pub fn area(points: &[[f64; 2]]) -> Result<f64> {
    let (mut area, mut covered) = (0.0, 0.0);
    for [x, y] in by_falling_last(points)? {
        if x > covered {
            area += (x - covered) * y;
            covered = x;
        }
    }
    Ok(area)
}

/// Keeps the staircase of the points above the sweep. The area that a point adds to it is covered
/// all the way down.
pub fn volume(points: &[[f64; 3]]) -> Result<f64> {
    // The bits of x, to y. As x rises, y falls.
    let mut stairs = BTreeMap::<u64, f64>::new();
    let mut covered_steps = Vec::new();
    let mut volume = 0.0;
    for [x, y, z] in by_falling_last(points)? {
        let step_beyond = stairs.range(x.to_bits()..).next();
        let mut height = step_beyond.map_or(0.0, |(_, &height)| height);
        if height >= y {
            continue;
        }
        let (mut left, mut right, mut area) = (0.0, x, 0.0);
        for (&bits, &step_height) in stairs.range(..x.to_bits()).rev() {
            let step = f64::from_bits(bits);
            if step_height > y {
                left = step;
                break;
            }
            area += (right - step) * (y - height);
            (right, height) = (step, step_height);
            covered_steps.push(bits);
        }
        volume += (area + (right - left) * (y - height)) * z;
        for bits in covered_steps.drain(..) {
            stairs.remove(&bits);
        }
        stairs.insert(x.to_bits(), y);
    }
    Ok(volume)
}
