//! The returns set against a benchmark's, on the rows that both have.

use super::{Figure, Options, Sample, Statistic, returns};
use crate::stats::{
    describe::{count_if, final_wealth},
    formulas::{self, is_gain, ratio},
};

pub const TABLE: &[Statistic] = &[
    Statistic("beta", |s, _| Ok(s.regression()?.slope())),
    Statistic("arithmeticAlpha", |s, _| Ok(intercept(s)? * s.periods_per_year()?)),
    Statistic("alpha", |s, _| Ok(formulas::compound_rate(intercept(s)?, s.periods_per_year()?))),
    Statistic("correlation", |s, _| s.correlation()),
    Statistic("rSquared", |s, _| Ok(s.correlation()?.powi(2))),
    Statistic("trackingError", |s, o| Ok(formulas::volatility(s.active()?.sd(), s.horizon(o)?))),
    Statistic("informationRatio", information_ratio),
    Statistic("treynor", treynor),
    Statistic("upCapture", |s, o| capture(s, o, 1.0)),
    Statistic("downCapture", |s, o| capture(s, o, -1.0)),
];

fn intercept(s: &Sample) -> Figure {
    let line = s.regression()?;
    Ok(line.x.mean - line.slope() * line.y.mean)
}

fn information_ratio(s: &Sample, o: &Options) -> Figure {
    let active = s.active()?;
    Ok(formulas::sharpe(active.mean, active.sd(), s.horizon(o)?))
}

fn treynor(s: &Sample, o: &Options) -> Figure {
    Ok(ratio(returns::cagr_over_risk_free(&s.paired()?.0, o)?, s.regression()?.slope()))
}

/// Over the rows where the benchmark's return has the given sign.
fn capture(s: &Sample, o: &Options, sign: f64) -> Figure {
    let ((s, benchmark), periods) = (s.paired()?, s.horizon(o)?);
    let count = count_if(benchmark, |b| is_gain(b * sign));
    let rate = |values: &[f64]| {
        let chosen = values.iter().zip(benchmark).map(|(r, b)| r * f64::from(is_gain(b * sign)));
        formulas::cagr(final_wealth(chosen), count, periods)
    };
    Ok(ratio(rate(s.returns), rate(benchmark)))
}
