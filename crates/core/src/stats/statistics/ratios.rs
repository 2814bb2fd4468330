//! Return for each unit of risk.

use std::f64::consts::SQRT_2;

use super::{Figure, Options, Sample, Statistic, returns, risk};
use crate::stats::{
    describe::{Downside, final_wealth, sum_by},
    formulas::{self, ratio},
    options::Divisor,
};

pub const MAY_BE_INFINITE: &str = "simpleSortino";

pub const TABLE: &[Statistic] = &[
    Statistic("sharpe", sharpe),
    Statistic("geometricSharpe", geometric_sharpe),
    Statistic("excessCagrSharpe", excess_cagr_sharpe),
    Statistic("riskReturnRatio", |s, _| Ok(ratio(s.spread().mean, s.spread().sd()))),
    Statistic("sortino", sortino),
    Statistic("adjustedSortino", adjusted_sortino),
    Statistic("compoundedSortino", compounded_sortino),
    Statistic(MAY_BE_INFINITE, simple_sortino),
    Statistic("smartSharpe", |s, o| Ok(ratio(sharpe(s, o)?, risk::autocorr_penalty(s)))),
    Statistic("smartSortino", |s, o| Ok(ratio(sortino(s, o)?, risk::autocorr_penalty(s)))),
    Statistic("sharpeVariance", sharpe_variance),
    Statistic("probabilisticSharpe", |s, o| probabilistic_ratio(s, sharpe(s, &per_period(o))?, o)),
    Statistic("probabilisticSortino", |s, o| {
        probabilistic_ratio(s, sortino(s, &per_period(o))?, o)
    }),
    Statistic("probabilisticAdjustedSortino", |s, o| {
        probabilistic_ratio(s, adjusted_sortino(s, &per_period(o))?, o)
    }),
    Statistic("omega", omega),
];

fn per_period(o: &Options) -> Options {
    Options { annualize: false, ..*o }
}

fn sharpe(s: &Sample, o: &Options) -> Figure {
    let excess = s.excess_spread()?;
    Ok(formulas::sharpe(excess.mean, excess.sd(), s.horizon(o)?))
}

fn geometric_sharpe(s: &Sample, o: &Options) -> Figure {
    Ok(ratio(returns::cagr_over_risk_free(s, o)?, risk::volatility(s, o)?))
}

fn excess_cagr_sharpe(s: &Sample, o: &Options) -> Figure {
    let wealth = final_wealth(s.excess()?.iter().copied());
    Ok(ratio(formulas::cagr(wealth, s.elapsed(), s.periods_per_year()?), risk::volatility(s, o)?))
}

fn sortino(s: &Sample, o: &Options) -> Figure {
    let downside = s.downside(o)?;
    let deviation = downside.deviation(o.divisor.unwrap_or(Divisor::All));
    Ok(formulas::sortino(downside.mean, deviation, s.horizon(o)?))
}

fn adjusted_sortino(s: &Sample, o: &Options) -> Figure {
    Ok(sortino(s, o)? / SQRT_2)
}

fn compounded_sortino(s: &Sample, o: &Options) -> Figure {
    let (downside, periods) = (s.downside(o)?, s.periods_per_year()?);
    let deviation = downside.deviation(o.divisor.unwrap_or(Divisor::Below));
    let reward = formulas::compound_rate(downside.mean, periods);
    Ok(ratio(reward, formulas::volatility(deviation, periods)))
}

fn simple_sortino(s: &Sample, o: &Options) -> Figure {
    const FEWEST_RETURNS: usize = 30;
    let periods = s.horizon(o)?;
    let downside = if o.log_returns {
        Downside::of(&s.with_risk_free(s.returns, |value, rate| value.ln_1p() - rate.ln_1p())?)
    } else {
        s.downside(o)?
    };
    if s.returns.len() < FEWEST_RETURNS {
        return Ok(f64::NAN);
    }
    if formulas::is_gain(downside.mean) && downside.shortfalls == 0.0 {
        return Ok(f64::INFINITY);
    }
    let deviation = downside.deviation(o.divisor.unwrap_or(Divisor::Below));
    Ok(formulas::sortino(downside.mean, deviation, periods))
}

fn sharpe_variance(s: &Sample, o: &Options) -> Figure {
    let sharpe = sharpe(s, &per_period(o))?;
    let factor = formulas::sharpe_variance_factor(sharpe, risk::skew(s), risk::kurtosis(s));
    // The adjusted moments of a few returns can make the factor negative, which no variance is.
    let factor = if factor < 0.0 { f64::NAN } else { factor };
    Ok(s.periods_per_year()? * factor / (s.count() - 1.0))
}

/// The probability that a ratio, estimated as `per_period`, is truly above the annual threshold.
pub fn probabilistic_ratio(s: &Sample, per_period: f64, o: &Options) -> Figure {
    let threshold =
        if o.threshold == 0.0 { 0.0 } else { o.threshold / s.periods_per_year()?.sqrt() };
    let (skew, kurtosis) = (risk::skew(s), risk::kurtosis(s));
    Ok(formulas::probabilistic_sharpe(per_period, threshold, s.count(), skew, kurtosis))
}

fn omega(s: &Sample, o: &Options) -> Figure {
    let (excess, hurdle) = (s.excess()?, s.per_period(o.required_return)?);
    let gains = sum_by(excess, |value| formulas::denoised(value - hurdle).max(0.0));
    let losses = sum_by(excess, |value| formulas::denoised(hurdle - value).max(0.0));
    Ok(ratio(gains, losses))
}
