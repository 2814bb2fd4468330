//! What a Sharpe ratio is worth, given its sample and the number of trials that it was picked from.
//!
//! The formulas are those of Bailey and López de Prado (2012 and 2014), in which the variance of
//! the estimate is taken at the estimate, over `count - 1`.

use std::f64::consts::{E, EULER_GAMMA};

use super::statistic;
use crate::stats::{formulas, normal};

/// A Sharpe ratio, with the size and shape of the returns that it was measured on.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub sharpe: f64,
    pub count: f64,
    pub skew: f64,
    pub excess_kurtosis: f64,
}

impl Estimate {
    /// NaN where it is not above 0, as the probability is.
    fn variance_factor(self) -> f64 {
        let factor = formulas::sharpe_variance_factor(self.sharpe, self.skew, self.excess_kurtosis);
        if factor > 0.0 { factor } else { f64::NAN }
    }

    pub fn standard_error(self) -> f64 {
        formulas::ratio(self.variance_factor(), self.count - 1.0).sqrt()
    }

    /// The confidence that the true ratio is above `threshold`. Against [`lucky_sharpe`], it is the
    /// deflated Sharpe ratio.
    pub fn probability_above(self, threshold: f64) -> f64 {
        let Self { sharpe, count, skew, excess_kurtosis } = self;
        formulas::probabilistic_sharpe(sharpe, threshold, count, skew, excess_kurtosis)
    }

    /// The periods after which [`Self::probability_above`] reaches `confidence`. Infinite if the
    /// estimate is not above the threshold.
    pub fn min_track_record(self, threshold: f64, confidence: f64) -> f64 {
        if self.sharpe <= threshold {
            return f64::INFINITY;
        }
        let lead = self.sharpe - threshold;
        1.0 + self.variance_factor() * (normal::inverse(confidence) / lead).powi(2)
    }

    /// The periods below which the best of `trials` with no skill is expected to score as well.
    pub fn min_backtest_length(self, trials: f64) -> f64 {
        if self.sharpe <= 0.0 {
            return f64::INFINITY;
        }
        (expected_maximum(trials) / self.sharpe).powi(2)
    }
}

/// Of that many independent standard normal draws. The approximation dives below 0 as the count
/// nears 1, where the true value is 0.
pub fn expected_maximum(trials: f64) -> f64 {
    let quantile = |rarity: f64| -normal::inverse(1.0 / rarity);
    ((1.0 - EULER_GAMMA) * quantile(trials) + EULER_GAMMA * quantile(trials * E)).max(0.0)
}

/// The best Sharpe ratio to expect of `trials` that have no skill and are spread as `sharpes` are.
/// Those that are NaN say nothing of the spread.
pub fn lucky_sharpe(sharpes: &[f64], trials: f64) -> f64 {
    let known: Vec<f64> = sharpes.iter().copied().filter(|sharpe| sharpe.is_finite()).collect();
    if trials <= 1.0 {
        return 0.0;
    }
    statistic("volatility", &known, None) * expected_maximum(trials)
}

/// How many independent trials `count` correlated ones are worth.
pub fn effective_trials(count: f64, mean_correlation: f64) -> f64 {
    let shared = if mean_correlation.is_nan() { 0.0 } else { mean_correlation.clamp(0.0, 1.0) };
    shared + (1.0 - shared) * count
}
