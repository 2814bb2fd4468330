//! The returns set against a benchmark's, on the rows that both have.

use super::{Figure, Lack, Options, Sample, Statistic, returns};
use crate::stats::{
    describe::{Joint, Spread, count_if, final_wealth, pearson},
    formulas::{self, ratio},
};

pub const TABLE: &[Statistic] = &[
    Statistic("beta", |s, _| Ok(regression(s)?.slope())),
    Statistic("arithmeticAlpha", |s, _| Ok(intercept(s)? * s.periods_per_year()?)),
    Statistic("alpha", |s, _| Ok(formulas::compound_rate(intercept(s)?, s.periods_per_year()?))),
    Statistic("correlation", correlation),
    Statistic("rSquared", |s, o| Ok(correlation(s, o)?.powi(2))),
    Statistic("trackingError", |s, o| Ok(formulas::volatility(active(s)?.sd(), s.horizon(o)?))),
    Statistic("informationRatio", information_ratio),
    Statistic("treynor", treynor),
    Statistic("upCapture", |s, o| capture(s, o, 1.0)),
    Statistic("downCapture", |s, o| capture(s, o, -1.0)),
];

/// Of the excess returns on the benchmark's.
fn regression(s: &Sample) -> Result<Joint, Lack> {
    let (s, benchmark) = s.paired()?;
    Ok(Joint::of(s.excess()?, &s.less_risk_free(benchmark)?))
}

fn intercept(s: &Sample) -> Figure {
    let line = regression(s)?;
    Ok(line.x.mean - line.slope() * line.y.mean)
}

fn correlation(s: &Sample, _: &Options) -> Figure {
    let (s, benchmark) = s.paired()?;
    Ok(pearson(s.returns, benchmark))
}

fn active(s: &Sample) -> Result<Spread, Lack> {
    let (s, benchmark) = s.paired()?;
    let active: Vec<f64> = s.returns.iter().zip(benchmark).map(|(r, b)| r - b).collect();
    Ok(Spread::of(&active))
}

fn information_ratio(s: &Sample, o: &Options) -> Figure {
    let active = active(s)?;
    Ok(formulas::sharpe(active.mean, active.sd(), s.horizon(o)?))
}

fn treynor(s: &Sample, o: &Options) -> Figure {
    Ok(ratio(returns::cagr_over_risk_free(&s.paired()?.0, o)?, regression(s)?.slope()))
}

/// Over the rows where the benchmark's return has the given sign.
fn capture(s: &Sample, o: &Options, sign: f64) -> Figure {
    let ((s, benchmark), periods) = (s.paired()?, s.horizon(o)?);
    let count = count_if(benchmark, |b| b * sign > 0.0);
    let rate = |values: &[f64]| {
        let chosen = values.iter().zip(benchmark).map(|(r, b)| r * f64::from(b * sign > 0.0));
        formulas::cagr(final_wealth(chosen), count, periods)
    };
    Ok(ratio(rate(s.returns), rate(benchmark)))
}
