//! Scores windows in sats per dollar, against equal daily buys.

use super::allocate::{Bounds, proposal, spend};
use crate::{
    dispatch,
    rolling::{self, Max, Mean, Min, Reducer},
    simd::{Fallback, Lanes, Level, Simd, f64x8},
};

/// An excess percentile no larger than this is rounding, so uniform buying never beats itself.
const TIE: f64 = 1e-10;
/// What a window counts for in the decayed means, against the one that starts a day later.
const DECAY: f64 = 0.9;

pub fn sats_per_dollar(prices: &[f64]) -> Vec<f64> {
    prices.iter().map(|price| 1e8 / price).collect()
}

/// The sats per dollar of each window, from its weights: `span` of them, window after window.
pub fn bought_by_weights(sats: &[f64], span: usize, weights: &[f64]) -> Vec<f64> {
    let windows = weights.chunks_exact(span).zip(sats.windows(span));
    windows.map(|(weights, sats)| weights.iter().zip(sats).map(|(w, s)| w * s).sum()).collect()
}

/// Allocates and scores `bought.len()` fully observed windows, a lane each, keeping no weights.
///
/// Day i of window k has the strength `strengths[i * stride + k]`. So a stride of 1 reads a series
/// that all windows share, and a larger one a row for each day.
pub fn bought_by_strengths(
    level: Level,
    sats: &[f64],
    span: usize,
    strengths: &[f64],
    stride: usize,
    bought: &mut [f64],
) {
    let whole = bought.len() / 8 * 8;
    dispatch!(level, simd => {
        for k in (0..whole).step_by(8) {
            let sum: f64x8<_> = run_windows(simd, &sats[k..], span, &strengths[k..], stride);
            sum.store(&mut bought[k..]);
        }
    });
    for k in whole..bought.len() {
        bought[k] = run_windows(Fallback::new(), &sats[k..], span, &strengths[k..], stride);
    }
}

#[inline(always)]
fn run_windows<S: Simd, V: Lanes<S>>(
    simd: S,
    sats: &[f64],
    span: usize,
    strengths: &[f64],
    stride: usize,
) -> V {
    let zero = V::splat(simd, 0.0);
    let (mut total, mut bought, mut remaining) = (zero, zero, zero.constant(1.0));
    for day in 0..span {
        let strength = V::load(simd, &strengths[day * stride..]);
        total = total + strength;
        let wanted = proposal(strength, total, day, span);
        let mut weight = spend(wanted, &mut remaining, span - 1 - day, Bounds::DAILY);
        if day + 1 == span {
            weight = weight + remaining;
        }
        bought = bought + weight * V::load(simd, &sats[day..]);
    }
    bought
}

/// The window table and its summary. A window of constant price has NaN percentiles, and is left
/// out of the summary.
#[derive(Clone, Debug)]
pub struct Scores {
    pub least: Vec<f64>,
    pub most: Vec<f64>,
    pub uniform: Vec<f64>,
    pub dynamic: Vec<f64>,
    pub uniform_percentile: Vec<f64>,
    pub dynamic_percentile: Vec<f64>,
    pub excess_percentile: Vec<f64>,
    /// 1 for a window that beats uniform buying, 0 for one that does not, NaN for one left out.
    pub won: Vec<f64>,
    /// In percent.
    pub win_rate: f64,
    pub decayed_percentile: f64,
    pub decayed_uniform_percentile: f64,
}

/// `dynamic` is what the strategy bought in each window, in sats per dollar.
pub fn scores(sats: &[f64], span: usize, dynamic: Vec<f64>) -> Scores {
    let (least, most) = (each_window(Min, sats, span), each_window(Max, sats, span));
    let uniform = each_window(Mean, sats, span);
    let percentiles = |bought: &[f64]| -> Vec<f64> {
        let place = |((x, least), most): ((&f64, &f64), &f64)| {
            if most > least { (x - least) / (most - least) * 100.0 } else { f64::NAN }
        };
        bought.iter().zip(&least).zip(&most).map(place).collect()
    };
    let (uniform_percentile, dynamic_percentile) = (percentiles(&uniform), percentiles(&dynamic));
    let excess_percentile: Vec<f64> =
        dynamic_percentile.iter().zip(&uniform_percentile).map(|(d, u)| d - u).collect();
    let outcome = |&excess: &f64| if excess.is_nan() { excess } else { f64::from(excess > TIE) };
    let won: Vec<f64> = excess_percentile.iter().map(outcome).collect();
    Scores {
        win_rate: 100.0 * decayed_mean(&won, 1.0),
        decayed_percentile: decayed_mean(&dynamic_percentile, DECAY),
        decayed_uniform_percentile: decayed_mean(&uniform_percentile, DECAY),
        least,
        most,
        uniform,
        dynamic,
        uniform_percentile,
        dynamic_percentile,
        excess_percentile,
        won,
    }
}

fn each_window(reducer: impl Reducer<1, 1>, values: &[f64], span: usize) -> Vec<f64> {
    let mut state = vec![f64::NAN; rolling::state_len::<1, 1>(span)];
    let mut out = vec![0.0; values.len()];
    let write = |day: usize, value: f64| out[day] = value;
    let read = |day: usize| [values[day]];
    rolling::advance(Fallback::new(), reducer, span, &mut state, 0..values.len(), read, write);
    out.split_off(span - 1)
}

/// NaNs are left out, and the other values keep their weights.
fn decayed_mean(values: &[f64], decay: f64) -> f64 {
    let (mut sum, mut total, mut weight) = (0.0, 0.0, 1.0);
    // Starting at the last real value keeps its weight from underflowing.
    for value in values.iter().rev().skip_while(|value| value.is_nan()) {
        if !value.is_nan() {
            sum += weight * value;
            total += weight;
        }
        weight *= decay;
    }
    sum / total
}
