//! Weights as integers, so that a cut's value never depends on the order of a sum.

use crate::support::error::{Result, ensure};

/// Up to here, different integers stay different after division by a power of ten.
const MAX_DECIMAL_TOTAL: f64 = 1e15;
/// The last power of ten that a double holds exactly.
const MAX_DECIMALS: usize = 22;
/// A decimal with fewer digits than this may carry rounding noise, as 0.1 + 0.2 does.
const SHORT_DECIMAL: f64 = 1e9;
/// Leaves room to round every weight up.
const MAX_TOTAL: f64 = f64::MAX / 2.0;

/// The unit in which one layer's weights are whole numbers.
///
/// Every sum of weights stays within 2^53 units, so [`Scale::value`] keeps both order and
/// distinctness: dominance among integers is dominance among the values that callers read.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    /// This many units, a power of ten, make 1.
    Decimal(f64),
    /// One unit is this power of two.
    Binary(f64),
}

impl Scale {
    /// The scale for a layer of finite weights.
    pub fn fitting(weights: impl Iterator<Item = f64> + Clone) -> Result<Self> {
        let total: f64 = weights.clone().map(f64::abs).sum();
        ensure!(
            total <= MAX_TOTAL,
            TooLarge,
            "the sizes of the weights add up to {total:e}; the limit is {MAX_TOTAL:.1e}"
        );
        let decimal = std::iter::successors(Some(1.0), |power| Some(power * 10.0))
            .take(MAX_DECIMALS + 1)
            .take_while(|power| total * power <= MAX_DECIMAL_TOTAL)
            .find(|&power| weights.clone().all(|weight| is_whole(weight, power)));
        Ok(decimal.map_or_else(|| Self::binary(weights, total), Self::Decimal))
    }

    fn binary(weights: impl Iterator<Item = f64> + Clone, total: f64) -> Self {
        // The gap to the next double is the finest unit that can count up to the total.
        let mut unit = total.next_up() - total;
        let total_units = |unit| -> i64 {
            let sizes = weights.clone().map(|w| Self::Binary(unit).units(w).abs());
            sizes.sum()
        };
        while total_units(unit) > 1 << f64::MANTISSA_DIGITS {
            unit *= 2.0;
        }
        Self::Binary(unit)
    }

    pub fn units(self, weight: f64) -> i64 {
        match self {
            Self::Decimal(power) => (weight * power).round() as i64,
            Self::Binary(unit) => (weight / unit).round() as i64,
        }
    }

    pub fn value(self, units: i64) -> f64 {
        match self {
            Self::Decimal(power) => units as f64 / power,
            Self::Binary(unit) => units as f64 * unit,
        }
    }
}

fn is_whole(weight: f64, power: f64) -> bool {
    let units = (weight * power).round();
    let is_short = units.abs() < SHORT_DECIMAL;
    let noise = if is_short { 4.0 * f64::EPSILON } else { 0.0 };
    (units / power - weight).abs() <= noise * weight.abs()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scale_of(weights: &[f64]) -> Scale {
        Scale::fitting(weights.iter().copied()).unwrap()
    }

    #[test]
    fn short_decimals_get_a_power_of_ten() {
        assert_eq!(scale_of(&[]), Scale::Decimal(1.0));
        assert_eq!(scale_of(&[3.0, -7.0]), Scale::Decimal(1.0));
        assert_eq!(scale_of(&[0.1 + 0.2, 0.25]), Scale::Decimal(100.0));
        assert_eq!(scale_of(&[3.0 * 1e-6, 7.0 * 1e-6]), Scale::Decimal(1e6));
    }

    #[test]
    fn weights_of_any_size_come_back() {
        for weight in [5e-324, 1e-310, 1e-30, 1.0 / 3.0, 9007199254740991.0, 8e307] {
            let scale = scale_of(&[-weight]);
            assert_eq!(scale.value(scale.units(-weight)), -weight);
        }
    }

    #[test]
    fn a_total_that_overflows_is_refused() {
        let refusal = Scale::fitting([1e308, -1e308].into_iter()).unwrap_err();
        assert_eq!(refusal.kind(), crate::ErrorKind::TooLarge);
    }
}
