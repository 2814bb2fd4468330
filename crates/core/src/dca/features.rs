//! The daily features that strategies read, from the price and the MVRV ratio.
//!
//! A window here is the last w days or as many as there are, and missing values are left out of it.

use crate::{
    dispatch,
    rolling::{self, Reducer},
    simd::{Fallback, Lanes, Level, Simd, f64x8},
};

/// The columns of [`features`], in order.
pub const NAMES: [&str; 9] = [
    "price_ma",
    "price_vs_ma",
    "mvrv_zscore",
    "mvrv_gradient",
    "mvrv_percentile",
    "mvrv_acceleration",
    "mvrv_zone",
    "mvrv_volatility",
    "signal_confidence",
];

/// One column after another. All but `price_ma` are lagged a day, so they are known when it begins.
/// Without `mvrv`, the features that need it hold their neutral values.
pub fn features(level: Level, price: &[f64], mvrv: Option<&[f64]>) -> Vec<f64> {
    let days = price.len();
    let average = trailing(price, 200, 101, Statistic::Mean);
    let stretch: Vec<f64> =
        price.iter().zip(&average).map(|(p, mean)| bounded(p / mean - 1.0, 1.0)).collect();

    let (mut z, mut percentile, mut volatility) =
        (vec![0.0; days], vec![0.5; days], vec![0.5; days]);
    if let Some(mvrv) = mvrv {
        z = trailing(mvrv, 365, 182, Statistic::Zscore);
        for value in &mut z {
            *value = bounded(*value, 4.0);
        }
        percentile = rank(level, mvrv, 1461, 364);
        volatility = rank(level, &trailing(&z, 90, 22, Statistic::Deviation), 360, 89);
    }
    let gradient = smoothed_change(&z, 30, 2.0);
    let acceleration = smoothed_change(&gradient, 14, 3.0);
    let zones: Vec<f64> = z.iter().map(|&z| zone(z)).collect();

    let mut out = Vec::with_capacity(NAMES.len() * days);
    out.extend(average);
    for (column, neutral) in [
        (stretch, 0.0),
        (z, 0.0),
        (gradient, 0.0),
        (percentile, 0.5),
        (acceleration, 0.0),
        (zones, 0.0),
        (volatility, 0.5),
    ] {
        out.extend(std::iter::once(neutral).chain(column).take(days));
    }
    for day in 0..days {
        let [v, z, g, q] = [1, 2, 3, 4].map(|column| out[column * days + day]);
        out.push(confidence(v, z, g, q));
    }
    out
}

/// Clipped to ±`limit`, and 0 where undefined.
fn bounded(value: f64, limit: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value.clamp(-limit, limit) }
}

/// From -2, deeply cheap, to 2, dangerously dear.
fn zone(z: f64) -> f64 {
    [-2.0, -1.0, 1.5, 2.5].iter().filter(|&&edge| z >= edge).count() as f64 - 2.0
}

/// How far three readings of cheapness agree, and whether the gradient points the way of z.
fn confidence(v: f64, z: f64, g: f64, q: f64) -> f64 {
    let readings = [-z / 4.0, 1.0 - 2.0 * q, -v];
    let mean = readings.iter().sum::<f64>() / 3.0;
    let spread = (readings.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 3.0).sqrt();
    let aligned = if z > 0.0 { g > 0.0 } else { g < 0.0 };
    0.7 * (1.0 - spread.min(1.0)) + 0.3 * if aligned { 1.0 } else { 0.5 }
}

/// tanh(gain x the exponential mean, of span `days`, of the change over `days`).
fn smoothed_change(values: &[f64], days: usize, gain: f64) -> Vec<f64> {
    let alpha = 2.0 / (days as f64 + 1.0);
    let mut mean = 0.0;
    let smooth = |day: usize| {
        let change = if day < days { 0.0 } else { values[day] - values[day - days] };
        mean = (1.0 - alpha) * mean + alpha * change;
        (gain * mean).tanh()
    };
    (0..values.len()).map(smooth).collect()
}

/// The share of the window's other values that are below the day's own. It is 0.5 before day
/// `first`, and where there is nothing to compare.
fn rank(level: Level, values: &[f64], window: usize, first: usize) -> Vec<f64> {
    let mut ranks = vec![0.5; values.len()];
    dispatch!(level, simd => {
        let mut present = 0;
        for (day, &value) in values.iter().enumerate() {
            if day >= window && !values[day - window].is_nan() {
                present -= 1;
            }
            if value.is_nan() {
                continue;
            }
            if day >= first && present > 0 {
                let others = &values[(day + 1).saturating_sub(window)..day];
                ranks[day] = count_below(simd, others, value) / f64::from(present);
            }
            present += 1;
        }
    });
    ranks
}

#[inline(always)]
fn count_below<S: Simd>(simd: S, values: &[f64], limit: f64) -> f64 {
    let limits = f64x8::splat(simd, limit);
    let (vectors, rest) = values.as_chunks::<8>();
    let mut count = 0;
    for vector in vectors {
        count += <f64x8<S>>::bits(Lanes::lt(f64x8::load(simd, vector), limits)).count_ones();
    }
    for &value in rest {
        count += u32::from(value < limit);
    }
    f64::from(count)
}

#[derive(Clone, Copy)]
enum Statistic {
    Mean,
    Deviation,
    Zscore,
}

/// A statistic of the values that are present, if there are at least `least`.
///
/// The totals are the count, the mean and the sum of squares about it, merged by Chan's formula.
/// That needs no pivot, which could be a missing day, and a constant window still gives exactly 0.
#[derive(Clone, Copy)]
struct Present {
    statistic: Statistic,
    least: f64,
}

impl Reducer<1, 3> for Present {
    #[inline(always)]
    fn lift<S: Simd, V: Lanes<S>>(self, [x]: [V; 1], _pivot: [V; 1]) -> [V; 3] {
        [x.constant(1.0).keep(x.has_value()), x.keep(x.has_value()), x.constant(0.0)]
    }

    #[inline(always)]
    fn merge<S: Simd, V: Lanes<S>>(self, earlier: [V; 3], later: [V; 3]) -> [V; 3] {
        let count = earlier[0] + later[0];
        let share = later[0] / count.max(count.constant(1.0));
        let gap = later[1] - earlier[1];
        [count, earlier[1] + gap * share, earlier[2] + later[2] + gap * gap * earlier[0] * share]
    }

    #[inline(always)]
    fn finish<S: Simd, V: Lanes<S>>(self, totals: [V; 3], _: [V; 1], [x]: [V; 1], _: V) -> V {
        let [count, mean, squares] = totals;
        let deviation = || (squares / (count - x.constant(1.0))).sqrt();
        let value = match self.statistic {
            Statistic::Mean => mean,
            Statistic::Deviation => deviation(),
            Statistic::Zscore => (x - mean) / deviation(),
        };
        value.nan_unless(count.ge(x.constant(self.least)))
    }
}

fn trailing(values: &[f64], window: usize, least: u32, statistic: Statistic) -> Vec<f64> {
    // Missing days before the first fill the window, so that it gives a result from day 0.
    let padding = window - 1;
    let mut state = vec![f64::NAN; rolling::state_len::<1, 3>(window)];
    let mut out = vec![f64::NAN; padding + values.len()];
    rolling::advance(
        Fallback::new(),
        Present { statistic, least: least.into() },
        window,
        &mut state,
        0..out.len(),
        |row| [row.checked_sub(padding).map_or(f64::NAN, |day| values[day])],
        |row, value: f64| out[row] = value,
    );
    out.split_off(padding)
}
