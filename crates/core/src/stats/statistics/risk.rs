//! The spread, shape and tails of the returns.

use super::{Figure, Options, Sample, Statistic};
use crate::stats::{
    describe::{self, Shape, Side, Spread, sum_by},
    formulas, normal,
    options::Divisor,
};

pub const TABLE: &[Statistic] = &[
    Statistic("volatility", volatility),
    Statistic("logVolatility", log_volatility),
    Statistic("downsideDeviation", downside_deviation),
    Statistic("populationSkew", |s, _| Ok(s.shape().skew)),
    Statistic("populationKurtosis", |s, _| Ok(s.shape().kurtosis)),
    Statistic("skew", |s, _| Ok(skew(s))),
    Statistic("kurtosis", |s, _| Ok(kurtosis(s))),
    Statistic("valueAtRisk", |s, o| Ok(s.quantile(1.0 - o.confidence))),
    Statistic("conditionalValueAtRisk", conditional_value_at_risk),
    Statistic("gaussianValueAtRisk", gaussian_value_at_risk),
    Statistic("gaussianConditionalValueAtRisk", |s, o| Ok(gaussian_tail_mean(s.spread(), o))),
    Statistic("modifiedValueAtRisk", modified_value_at_risk),
    Statistic("autocorr", autocorr),
    Statistic("autocorrPenalty", |s, _| Ok(autocorr_penalty(s))),
    Statistic("hhiPositive", |s, _| Ok(concentration(s, s.wins()))),
    Statistic("hhiNegative", |s, _| Ok(concentration(s, s.losses()))),
];

pub fn volatility(s: &Sample, o: &Options) -> Figure {
    Ok(formulas::volatility(s.spread().sd(), s.horizon(o)?))
}

fn log_volatility(s: &Sample, o: &Options) -> Figure {
    let logs: Vec<f64> = s.returns.iter().map(|value| value.ln_1p()).collect();
    Ok(formulas::volatility(Spread::of(&logs).sd(), s.horizon(o)?))
}

fn downside_deviation(s: &Sample, o: &Options) -> Figure {
    let deviation = s.downside(o)?.deviation(o.divisor.unwrap_or(Divisor::All));
    Ok(formulas::volatility(deviation, s.horizon(o)?))
}

pub fn skew(s: &Sample) -> f64 {
    let n = s.count();
    if n < 3.0 { f64::NAN } else { s.shape().skew * (n * (n - 1.0)).sqrt() / (n - 2.0) }
}

/// In excess of the normal distribution's.
pub fn kurtosis(s: &Sample) -> f64 {
    let n = s.count();
    if n < 4.0 {
        return f64::NAN;
    }
    ((n + 1.0) * (s.shape().kurtosis - 3.0) + 6.0) * (n - 1.0) / ((n - 2.0) * (n - 3.0))
}

fn conditional_value_at_risk(s: &Sample, o: &Options) -> Figure {
    let sorted = s.sorted();
    // 1 - 0.9 is just under 0.1, which must not cost the tail a return.
    let last = ((s.count() - 1.0) * (1.0 - o.confidence) + 1e-9) as usize;
    let size = if o.include_ties {
        sorted.partition_point(|value| *value <= sorted[last])
    } else {
        last + 1
    };
    Ok(describe::mean(&sorted[..size]))
}

/// The normal quantile that cuts the tail off.
fn tail_score(o: &Options) -> f64 {
    -normal::inverse(o.confidence)
}

fn gaussian_sd(spread: Spread, o: &Options) -> f64 {
    o.sigma * if o.ddof == Some(0) { spread.population_sd() } else { spread.sd() }
}

fn gaussian_value_at_risk(s: &Sample, o: &Options) -> Figure {
    Ok(s.spread().mean + tail_score(o) * gaussian_sd(s.spread(), o))
}

pub fn gaussian_tail_mean(spread: Spread, o: &Options) -> f64 {
    spread.mean - gaussian_sd(spread, o) * normal::pdf(tail_score(o)) / (1.0 - o.confidence)
}

/// By the Cornish-Fisher expansion.
fn modified_value_at_risk(s: &Sample, o: &Options) -> Figure {
    let (z, Shape { skew, kurtosis }) = (tail_score(o), s.shape());
    let score = z + (z * z - 1.0) * skew / 6.0 + (z.powi(3) - 3.0 * z) * (kurtosis - 3.0) / 24.0
        - (2.0 * z.powi(3) - 5.0 * z) * skew * skew / 36.0;
    Ok(s.spread().mean + s.spread().population_sd() * score)
}

fn autocorr(s: &Sample, o: &Options) -> Figure {
    Ok(if o.lag == 1 { s.autocorrelation() } else { describe::autocorrelation(s.returns, o.lag) })
}

pub fn autocorr_penalty(s: &Sample) -> f64 {
    let (decay, n) = (s.autocorrelation().abs(), s.count());
    if decay.is_nan() {
        return f64::NAN;
    }
    // Smaller terms change nothing, and would soon be subnormal and slow.
    let powers = std::iter::successors(Some(decay), |power| Some(power * decay))
        .take_while(|power| *power > 1e-30);
    let terms = (1..s.returns.len()).zip(powers).map(|(lag, power)| (1.0 - lag as f64 / n) * power);
    (1.0 + 2.0 * terms.sum::<f64>()).sqrt()
}

/// The Herfindahl-Hirschman index of one side's returns, scaled to run from 0 to 1.
fn concentration(s: &Sample, side: Side) -> f64 {
    if side.count < 3.0 {
        return f64::NAN;
    }
    let scale = formulas::ratio(1.0, side.sum);
    let shares = sum_by(s.returns, |value| {
        let share = value * scale;
        if share <= 0.0 { 0.0 } else { share * share }
    });
    (side.count * shares - 1.0) / (side.count - 1.0)
}
