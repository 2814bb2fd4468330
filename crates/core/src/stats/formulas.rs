//! Statistics as functions of running totals, for callers that never hold the returns themselves.

use super::normal;

/// A deviation, gain or shortfall below this is rounding error, and counts as 0.
pub const LEAST_DEVIATION: f64 = 1e-14;

/// A drawdown or a compounded return this near to 0 is rounding error, and counts as 0.
pub const LEAST_CHANGE: f64 = 1e-12;

/// NaN in place of an infinity, and 0 in place of -0.
#[inline]
pub fn finite(value: f64) -> f64 {
    if value.is_finite() { value + 0.0 } else { f64::NAN }
}

/// 0 in place of a return, or a difference of returns, that is only rounding error.
#[inline]
pub fn denoised(value: f64) -> f64 {
    if value.abs() < LEAST_DEVIATION { 0.0 } else { value }
}

#[inline]
pub fn is_gain(value: f64) -> bool {
    value >= LEAST_DEVIATION
}

#[inline]
pub fn is_loss(value: f64) -> bool {
    is_gain(-value)
}

/// NaN unless the divisor and the quotient are finite.
#[inline]
pub fn ratio(numerator: f64, divisor: f64) -> f64 {
    finite(numerator / finite(divisor))
}

/// What a return multiplies wealth by. A loss of everything or more leaves 0.
#[inline]
pub fn growth(simple_return: f64) -> f64 {
    if simple_return < -1.0 { 0.0 } else { 1.0 + simple_return }
}

/// `(1 + rate)^periods - 1`, and -1 for a rate of -1 or less.
#[inline]
pub fn compound_rate(rate: f64, periods: f64) -> f64 {
    if rate <= -1.0 { -1.0 } else { finite((rate.ln_1p() * periods).exp_m1()) }
}

/// The rate that compounds to `annual` over a year.
#[inline]
pub fn per_period_rate(annual: f64, periods_per_year: f64) -> f64 {
    compound_rate(annual, 1.0 / periods_per_year)
}

#[inline]
fn root_mean(squares: f64, count: f64) -> f64 {
    // A sum of squares that was centred by subtraction can fall just below 0.
    let mean = finite(squares) / count;
    if mean < LEAST_DEVIATION * LEAST_DEVIATION { 0.0 } else { mean.sqrt() }
}

/// The sample standard deviation, over `count - 1`.
#[inline]
pub fn deviation(centred_sum_of_squares: f64, count: f64) -> f64 {
    if count < 2.0 { f64::NAN } else { root_mean(centred_sum_of_squares, count - 1.0) }
}

#[inline]
pub fn volatility(sd: f64, periods_per_year: f64) -> f64 {
    finite(sd * periods_per_year.sqrt())
}

#[inline]
pub fn sharpe(mean_excess: f64, sd: f64, periods_per_year: f64) -> f64 {
    ratio(mean_excess * periods_per_year.sqrt(), sd)
}

/// Per period: the root mean square of the shortfalls, over `count`.
#[inline]
pub fn downside_deviation(sum_of_squared_shortfalls: f64, count: f64) -> f64 {
    if count < 1.0 { f64::NAN } else { root_mean(sum_of_squared_shortfalls, count) }
}

#[inline]
pub fn sortino(mean_excess: f64, downside_deviation_per_period: f64, periods_per_year: f64) -> f64 {
    sharpe(mean_excess, downside_deviation_per_period, periods_per_year)
}

/// The annual rate at which 1 grows to `wealth` in `count` periods; -1 after ruin.
#[inline]
pub fn cagr(wealth: f64, count: f64, periods_per_year: f64) -> f64 {
    if count <= 0.0 {
        f64::NAN
    } else if wealth <= 0.0 {
        -1.0
    } else {
        finite((wealth.ln() * periods_per_year / count).exp_m1())
    }
}

/// From -1 to 0.
#[inline]
pub fn drawdown(wealth_over_peak: f64) -> f64 {
    let fall = wealth_over_peak - 1.0;
    if fall > -LEAST_CHANGE { 0.0 } else { fall.clamp(-1.0, 0.0) }
}

#[inline]
pub fn calmar(cagr: f64, max_drawdown: f64) -> f64 {
    ratio(cagr, -max_drawdown)
}

/// `n - 1` times the variance of an estimated Sharpe ratio.
#[inline]
pub fn sharpe_variance_factor(sharpe_per_period: f64, skew: f64, excess_kurtosis: f64) -> f64 {
    let s = sharpe_per_period;
    finite(1.0 - skew * s + (excess_kurtosis + 2.0) * s * s / 4.0)
}

/// The probability that the true Sharpe ratio is above the threshold.
pub fn probabilistic_sharpe(
    sharpe_per_period: f64,
    threshold_per_period: f64,
    count: f64,
    skew: f64,
    excess_kurtosis: f64,
) -> f64 {
    let factor = sharpe_variance_factor(sharpe_per_period, skew, excess_kurtosis);
    if factor > 0.0 && count > 1.0 {
        normal::cdf((sharpe_per_period - threshold_per_period) * ((count - 1.0) / factor).sqrt())
    } else {
        f64::NAN
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn undefined_figures_are_nan() {
        assert!(deviation(0.0, 1.0).is_nan());
        assert!(sharpe(0.01, deviation(1e-30, 10.0), 252.0).is_nan());
        assert!(ratio(1.0, f64::INFINITY).is_nan());
        assert!(cagr(8.0, 1.0, 365.0).is_nan());
        assert!(calmar(0.1, drawdown(1.0 - 1e-13)).is_nan());
        assert!(drawdown(f64::NAN).is_nan());
        assert!(probabilistic_sharpe(1.0, 0.0, 100.0, 2.0, 0.0).is_nan());
    }

    #[test]
    fn ruin_is_a_total_loss() {
        assert_eq!(cagr(0.0, 10.0, 252.0), -1.0);
        assert_eq!(drawdown(-0.2), -1.0);
        assert_eq!(compound_rate(-3.5, 2.0), -1.0);
    }

    #[test]
    fn rates_compound() {
        assert!((cagr(1.44, 730.0, 365.0) - 0.2).abs() < 1e-15);
        assert!((per_period_rate(0.21, 2.0) - 0.1).abs() < 1e-15);
    }
}
