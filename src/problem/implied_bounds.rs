//! Closes the open ends of integers' domains, by the least and greatest sums of the linear rows.

use super::condition::Condition;
use super::encoding::{Integer, MAX_INTEGER};
use crate::support::error::Result;
use crate::support::memory;

/// Each pass follows any chain of rows that are in order.
const MOST_PASSES: usize = 64;
/// A bound is widened by this share of the sizes that it came from, which covers their rounding.
const MARGIN: f64 = 1e-9;

/// An end of [`MAX_INTEGER`] is open. The other ends stay as they are.
pub fn close<'a>(
    integers: &mut [Integer],
    vertices: usize,
    conditions: impl Iterator<Item = &'a Condition> + Clone,
) -> Result<()> {
    let (mut ranges, mut is_open) =
        (memory::filled(vertices, [0.0, 1.0])?, memory::filled(vertices, [false; 2])?);
    for &Integer { vertex, least, most } in &*integers {
        is_open[vertex as usize] = [least == -MAX_INTEGER, most == MAX_INTEGER];
        let end = |end: i64, is_open| end as f64 * if is_open { f64::INFINITY } else { 1.0 };
        let [below, above] = is_open[vertex as usize];
        ranges[vertex as usize] = [end(least, below), end(most, above)];
    }
    for _ in 0..MOST_PASSES * usize::from(is_open.as_flattened().contains(&true)) {
        let mut has_changed = false;
        for condition in conditions.clone() {
            let Condition::Linear { terms, lower, upper } = condition else { continue };
            for (sign, bound) in
                [(1.0, *upper), (-1.0, -lower)].into_iter().filter(|it| it.1.is_finite())
            {
                let terms =
                    || terms.iter().filter(|it| it.1 != 0.0).map(|&(v, a)| (v as usize, sign * a));
                let least = |(vertex, a): (usize, f64)| a * ranges[vertex][usize::from(a < 0.0)];
                let parts = memory::collect(terms().map(least))?;
                let finite = || parts.iter().filter(|part| part.is_finite());
                let (endless, sum) = (parts.len() - finite().count(), finite().sum::<f64>());
                let margin = MARGIN * (bound.abs() + finite().map(|part| part.abs()).sum::<f64>());
                for ((vertex, a), &own) in terms().zip(&parts) {
                    let end = usize::from(a > 0.0);
                    if !is_open[vertex][end] || endless > usize::from(own.is_infinite()) {
                        continue;
                    }
                    let limit =
                        (bound + margin - sum + if own.is_finite() { own } else { 0.0 }) / a;
                    // Ends that cross leave one value, which the rows then rule out.
                    let [least, most] = ranges[vertex];
                    let new =
                        if a > 0.0 { limit.floor() } else { limit.ceil() }.max(least).min(most);
                    if new.is_finite() && new != ranges[vertex][end] {
                        (ranges[vertex][end], has_changed) = (new, true);
                    }
                }
            }
        }
        if !has_changed {
            break;
        }
    }
    for own in integers {
        let ends = ranges[own.vertex as usize];
        [own.least, own.most] = ends.map(|end| (end as i64).clamp(-MAX_INTEGER, MAX_INTEGER));
    }
    Ok(())
}
