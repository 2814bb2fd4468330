//! The depth and length of drawdowns, and returns set against them.

use super::{Figure, Options, Sample, Statistic, returns, risk};
use crate::stats::{
    describe::{Side, Spread, final_wealth, sum_by},
    formulas::{self, ratio},
    options::DurationUnit,
    tables,
};

pub const TABLE: &[Statistic] = &[
    Statistic("maxDrawdown", |s, _| Ok(max_drawdown(s))),
    Statistic("avgDrawdown", avg_drawdown),
    Statistic("maxDrawdownDuration", max_drawdown_duration),
    Statistic("ulcerIndex", |s, o| Ok(ulcer_index(s, o.ddof))),
    Statistic("calmar", |s, o| Ok(formulas::calmar(returns::cagr(s, o)?, max_drawdown(s)))),
    Statistic("recoveryFactor", |s, o| Ok(ratio(returns::total_return(s, o)?, -max_drawdown(s)))),
    Statistic("ulcerPerformanceIndex", ulcer_performance_index),
    Statistic("serenityIndex", serenity_index),
];

fn max_drawdown(s: &Sample) -> f64 {
    s.drawdowns().iter().fold(0.0, |least, &depth| if depth < least { depth } else { least })
}

fn avg_drawdown(s: &Sample, _: &Options) -> Figure {
    let below = Side::of(s.drawdowns(), |depth| depth < 0.0);
    Ok(if below.count == 0.0 { 0.0 } else { below.mean() })
}

fn max_drawdown_duration(s: &Sample, o: &Options) -> Figure {
    if o.unit == DurationUnit::Periods {
        let runs = s.drawdowns().split(|depth| *depth == 0.0);
        return Ok(runs.map(<[f64]>::len).max().unwrap_or(0) as f64);
    }
    Ok(tables::dated_episodes(s)?.iter().map(|episode| episode.days).fold(0.0, f64::max))
}

fn ulcer_index(s: &Sample, ddof: Option<u8>) -> f64 {
    let squares = sum_by(s.drawdowns(), |depth| depth * depth);
    ratio(squares, s.count() - f64::from(ddof.unwrap_or(0))).sqrt()
}

fn ulcer_performance_index(s: &Sample, o: &Options) -> Figure {
    let reward = if o.annualize {
        returns::cagr_over_risk_free(s, o)?
    } else {
        final_wealth(s.excess()?.iter().copied()) - 1.0
    };
    Ok(ratio(reward, ulcer_index(s, o.ddof)))
}

fn serenity_index(s: &Sample, _: &Options) -> Figure {
    let tail = risk::gaussian_tail_mean(Spread::of(s.drawdowns()), &Options::DEFAULT);
    let reward = sum_by(s.excess()?, |value| value) * s.spread().sd();
    Ok(ratio(reward, ulcer_index(s, Some(1)) * -tail))
}
