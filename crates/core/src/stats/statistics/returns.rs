//! How much was earned.

use super::{Figure, Options, Sample, Statistic};
use crate::stats::{
    describe::sum_by,
    formulas::{self, ratio},
};

pub const TABLE: &[Statistic] = &[
    Statistic("totalReturn", total_return),
    Statistic("cagr", cagr),
    Statistic("geometricMean", |s, _| Ok(formulas::cagr(s.wealth(), s.elapsed(), 1.0))),
    Statistic("meanReturn", |s, _| Ok(s.spread().mean)),
    Statistic("meanNonZeroReturn", |s, _| Ok(ratio(s.wins().sum + s.losses().sum, active(s)))),
    Statistic("best", |s, _| Ok(s.returns.iter().copied().fold(f64::MIN, f64::max))),
    Statistic("worst", |s, _| Ok(s.returns.iter().copied().fold(f64::MAX, f64::min))),
    Statistic("exposure", exposure),
    Statistic("exposureAdjustedReturn", |s, o| Ok(ratio(cagr(s, o)?, exposure(s, o)?))),
];

pub fn total_return(s: &Sample, o: &Options) -> Figure {
    Ok(if o.compounded { s.wealth() - 1.0 } else { sum_by(s.returns, |value| value) })
}

pub fn cagr(s: &Sample, o: &Options) -> Figure {
    let wealth = if o.compounded { s.wealth() } else { 1.0 + total_return(s, o)? };
    Ok(formulas::cagr(wealth, s.elapsed(), s.periods_per_year()?))
}

pub fn cagr_over_risk_free(s: &Sample, o: &Options) -> Figure {
    Ok(cagr(s, o)? - s.risk_free_rate())
}

/// How many returns are not 0.
pub fn active(s: &Sample) -> f64 {
    s.wins().count + s.losses().count
}

fn exposure(s: &Sample, _: &Options) -> Figure {
    Ok(active(s) / s.count())
}
