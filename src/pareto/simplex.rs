//! Random preferences.

use rand::RngExt;
use rand::distr::Open01;
use rand_pcg::Pcg64Mcg;

const RIM_ONE_IN: u32 = 4;

/// Exponential variates over their sum are uniform on the simplex.
pub fn uniform(rng: &mut Pcg64Mcg, preference: &mut [f64]) {
    preference.fill_with(|| -rng.sample::<f64, _>(Open01).ln());
    normalize(preference);
}

/// Scales the shares to add up to 1, unless all are 0.
pub fn normalize(preference: &mut [f64]) {
    let sum = preference.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    preference.iter_mut().for_each(|share| *share /= sum);
}

/// Mostly uniform. With many objectives that hardly ever comes near the rim, so some are pushed there.
pub fn covering(rng: &mut Pcg64Mcg, preference: &mut [f64]) {
    uniform(rng, preference);
    if rng.random_ratio(1, RIM_ONE_IN) {
        preference.iter_mut().for_each(|share| *share = (*share * *share) * (*share * *share));
        normalize(preference);
    }
}
