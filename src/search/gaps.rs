//! Preferences that aim at the gaps of a front.
//!
//! Under a random preference, take the two members that score best. If they lie far apart there is
//! a gap between them, and the preference that scores them equally points into it.

use super::preferences::uniform;
use crate::pareto::points::Points;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

/// Random preferences that are tried for each one that is kept.
const TRIES: usize = 3;

/// Up to `count` preferences over the layers divided by `norms`, one after another.
pub fn aim(members: &Points, norms: &[f64], count: usize, seed: u64) -> Vec<f64> {
    let objectives = norms.len();
    let scaled =
        members.values.iter().zip(norms.iter().cycle()).map(|(&value, norm)| value as f64 / norm);
    let scaled: Vec<_> = scaled.collect();
    let dot = |a: &[f64], b: &[f64]| -> f64 { a.iter().zip(b).map(|(a, b)| a * b).sum() };
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let mut aims = Vec::new();
    for _ in 0..if members.len() < 2 { 0 } else { TRIES * count } {
        let mut preference = vec![0.0; objectives];
        uniform(&mut rng, &mut preference);
        let mut best = [(f64::NEG_INFINITY, &scaled[..0]); 2];
        for member in scaled.chunks_exact(objectives) {
            let entry = (dot(member, &preference), member);
            if entry.0 > best[1].0 {
                best = if entry.0 > best[0].0 { [entry, best[0]] } else { [best[0], entry] };
            }
        }
        let gap: Vec<_> = best[0].1.iter().zip(best[1].1).map(|(a, b)| a - b).collect();
        let width = dot(&gap, &gap);
        // Nearly all the way to the tie, so that aims at the same gap still differ.
        let shift = 0.9 * (best[0].0 - best[1].0) / width;
        preference
            .iter_mut()
            .zip(&gap)
            .for_each(|(share, gap)| *share = (*share - shift * gap).max(0.0));
        if preference.iter().any(|&share| share > 0.0) {
            aims.push((width, preference));
        }
    }
    aims.sort_by(|a, b| b.0.total_cmp(&a.0));
    aims.into_iter().take(count).flat_map(|aim| aim.1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn aims_point_into_the_hole_in_an_arc() {
        let mut members = Points::new(2, 0);
        for degrees in (0..=90).filter(|degrees| !(41..80).contains(degrees)) {
            let (y, x) = f64::from(degrees).to_radians().sin_cos();
            members.push(&[(x * 1e6) as i64, (y * 1e9) as i64], &[]).unwrap();
        }
        let aims = aim(&members, &[1.0, 1000.0], 300, 0);
        let angles: Vec<_> = aims.chunks(2).map(|aim| aim[1].atan2(aim[0]).to_degrees()).collect();
        assert_eq!(angles.len(), 300);
        assert!(angles[..5].iter().all(|angle| (58.0..62.0).contains(angle)), "{angles:?}");
    }
}
