//! How far a front falls short of another.

use super::row;
use ndarray::ArrayView2;

/// For each target, the distance to the nearest member, counting only the objectives in which the
/// member is worse. `members` is row-major, in falling order of the first objective.
pub fn shortfalls(members: &[f64], targets: ArrayView2<f64>) -> Vec<f64> {
    let objectives = targets.ncols();
    let firsts: Vec<_> = members.iter().step_by(objectives).collect();
    let shortfall = |target: ndarray::ArrayView1<f64>| {
        let distance = |member: usize| -> f64 {
            let pairs = row(members, objectives, member).iter().zip(&target);
            pairs.map(|(value, target)| (target - value).max(0.0).powi(2)).sum()
        };
        // Outwards from the target's place in the order, so that a match ends the search early.
        let place = firsts.partition_point(|&&first| first >= target[0]);
        let mut nearest = f64::INFINITY;
        for member in (0..place).rev() {
            nearest = nearest.min(distance(member));
            if nearest == 0.0 {
                break;
            }
        }
        for (member, &first) in firsts.iter().enumerate().skip(place) {
            if (target[0] - first).powi(2) >= nearest {
                break;
            }
            nearest = nearest.min(distance(member));
        }
        nearest.sqrt()
    };
    targets.outer_iter().map(shortfall).collect()
}
