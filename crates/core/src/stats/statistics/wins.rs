//! Winning periods set against losing ones.

use super::{Figure, Options, Sample, Statistic, returns};
use crate::calendar::Period;
use crate::stats::{
    describe::{Side, count_if},
    formulas::{denoised, is_gain, ratio},
    tables,
};

pub const TABLE: &[Statistic] = &[
    Statistic("avgWin", |s, _| Ok(s.wins().mean())),
    Statistic("avgLoss", |s, _| Ok(s.losses().mean())),
    Statistic("winRate", |s, _| Ok(win_rate(s))),
    Statistic("monthlyWinRate", monthly_win_rate),
    Statistic("consecutiveWins", |s, _| Ok(longest_run(s, 1.0))),
    Statistic("consecutiveLosses", |s, _| Ok(longest_run(s, -1.0))),
    Statistic("payoffRatio", |s, _| Ok(payoff_ratio(s))),
    Statistic("profitFactor", |s, _| Ok(profit_factor(s))),
    Statistic("profitRatio", profit_ratio),
    Statistic("gainToPain", |s, _| Ok(ratio(s.wins().sum + s.losses().sum, -s.losses().sum))),
    Statistic("tailRatio", |s, o| Ok(tail_ratio(s, o))),
    Statistic("outlierWinRatio", |s, o| {
        Ok(ratio(s.quantile(o.quantile.unwrap_or(0.99)), not_losing(s).mean()))
    }),
    Statistic("outlierLossRatio", |s, o| {
        Ok(ratio(s.quantile(o.quantile.unwrap_or(0.01)), s.losses().mean()))
    }),
    Statistic("commonSenseRatio", |s, o| Ok(profit_factor(s) * tail_ratio(s, o))),
    Statistic("cpcIndex", |s, _| Ok(profit_factor(s) * win_rate(s) * payoff_ratio(s))),
    Statistic("kellyCriterion", |s, _| Ok(win_rate(s) - ratio(1.0 - win_rate(s), payoff_ratio(s)))),
    Statistic("riskOfRuin", |s, _| Ok(((1.0 - win_rate(s)) / (1.0 + win_rate(s))).powf(s.count()))),
];

fn win_rate(s: &Sample) -> f64 {
    ratio(s.wins().count, returns::active(s))
}

fn monthly_win_rate(s: &Sample, _: &Options) -> Figure {
    let months = tables::period_returns(s, Period::Month, true)?;
    // A month whose return overflows is NaN, and is a win.
    Ok(count_if(&months, |value| value > 0.0 || value.is_nan()) / months.len() as f64)
}

fn longest_run(s: &Sample, sign: f64) -> f64 {
    let (mut run, mut longest) = (0, 0);
    for value in s.returns {
        run = (run + 1) * usize::from(is_gain(value * sign));
        longest = longest.max(run);
    }
    longest as f64
}

fn payoff_ratio(s: &Sample) -> f64 {
    ratio(s.wins().mean(), -s.losses().mean())
}

fn profit_factor(s: &Sample) -> f64 {
    ratio(s.wins().sum, -s.losses().sum)
}

fn not_losing(s: &Sample) -> Side {
    Side { count: s.count() - s.losses().count, sum: s.wins().sum }
}

fn profit_ratio(s: &Sample, _: &Options) -> Figure {
    let (up, down) = (not_losing(s), s.losses());
    Ok(ratio(up.mean() / up.count, -down.mean() / down.count))
}

fn tail_ratio(s: &Sample, o: &Options) -> f64 {
    ratio(s.quantile(o.cutoff), denoised(s.quantile(1.0 - o.cutoff))).abs()
}
