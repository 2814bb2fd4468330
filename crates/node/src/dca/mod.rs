//! The DCA kernels. `src-ts/dca` has checked the data, so only sizes are checked here.

#![allow(clippy::needless_pass_by_value, reason = "napi hands over owned values")]

pub mod profile;
pub mod sample;

use std::path::Path;

use hindcast_core::{
    Code, Error, Result,
    dca::{
        allocate::{Bounds, Intent, Past, allocate},
        features::{NAMES, features},
        score::{Scores, bought_by_weights, sats_per_dollar, scores},
    },
    simd::Level,
};
use hindcast_io::dca::scan_metrics;
use napi::{
    Env,
    bindgen_prelude::{External, PromiseRaw},
};
use napi_derive::napi;

use crate::{
    error::ToJs,
    job::{self, Job},
    values::copied::Float64Array,
};

fn require(holds: bool, what: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::new(Code::Internal, format!("Internal fault: {what}"))) }
}

fn intent_named(name: &str) -> Result<Intent> {
    match name {
        "preference" => Ok(Intent::Preference),
        "absolute" => Ok(Intent::Absolute),
        _ => require(name == "propose", "an unknown intent").map(|()| Intent::Propose),
    }
}

#[napi(catch_unwind)]
pub fn dca_feature_names() -> Vec<&'static str> {
    NAMES.to_vec()
}

/// The least and the most that a day may take.
#[napi(catch_unwind)]
pub fn dca_bounds() -> Vec<f64> {
    vec![Bounds::DAILY.least, Bounds::DAILY.most]
}

/// The columns that `dcaFeatureNames` lists, one after another.
#[napi(catch_unwind)]
pub fn dca_features(price: &[f64], mvrv: Option<&[f64]>) -> napi::Result<Float64Array> {
    require(mvrv.is_none_or(|mvrv| mvrv.len() == price.len()), "columns differ in length")
        .to_js()?;
    Ok(Float64Array(features(Level::current().to_js()?, price, mvrv)))
}

/// The `span` weights of one window.
#[napi(catch_unwind)]
pub fn dca_allocate(
    intent: String,
    values: &[f64],
    past: &[f64],
    past_is_bought: bool,
    bounded: bool,
    span: u32,
) -> napi::Result<Float64Array> {
    let past = if past_is_bought { Past::Bought(past) } else { Past::Locked(past) };
    let bounds = if bounded { Bounds::DAILY } else { Bounds::NONE };
    let mut weights = vec![0.0; span as usize];
    allocate(intent_named(&intent).to_js()?, values, past, bounds, &mut weights).to_js()?;
    Ok(Float64Array(weights))
}

#[napi(object, object_from_js = false)]
pub struct DcaScores {
    pub least: Float64Array,
    pub most: Float64Array,
    pub uniform: Float64Array,
    pub dynamic: Float64Array,
    pub uniform_percentile: Float64Array,
    pub dynamic_percentile: Float64Array,
    pub excess_percentile: Float64Array,
    pub won: Float64Array,
    pub win_rate: f64,
    pub decayed_percentile: f64,
    pub decayed_uniform_percentile: f64,
}

impl From<Scores> for DcaScores {
    fn from(scores: Scores) -> Self {
        Self {
            least: Float64Array(scores.least),
            most: Float64Array(scores.most),
            uniform: Float64Array(scores.uniform),
            dynamic: Float64Array(scores.dynamic),
            uniform_percentile: Float64Array(scores.uniform_percentile),
            dynamic_percentile: Float64Array(scores.dynamic_percentile),
            excess_percentile: Float64Array(scores.excess_percentile),
            won: Float64Array(scores.won),
            win_rate: scores.win_rate,
            decayed_percentile: scores.decayed_percentile,
            decayed_uniform_percentile: scores.decayed_uniform_percentile,
        }
    }
}

/// `weights` holds those of every window of `prices`, one window after another.
#[napi(catch_unwind)]
pub fn dca_score_weights(prices: &[f64], span: u32, weights: &[f64]) -> napi::Result<DcaScores> {
    let span = span as usize;
    let fits =
        (1..=prices.len()).contains(&span) && weights.len() == (prices.len() + 1 - span) * span;
    require(fits, "the weights do not fit the windows").to_js()?;
    let sats = sats_per_dollar(prices);
    Ok(scores(&sats, span, bought_by_weights(&sats, span, weights)).into())
}

/// A row for each day: its number since 1970, then each metric. Null for another kind of file.
#[napi(catch_unwind)]
pub fn dca_scan_metrics<'env>(
    env: &'env Env,
    job: &External<Job>,
    path: String,
    metrics: Vec<String>,
) -> napi::Result<PromiseRaw<'env, Option<Float64Array>>> {
    job::spawn(env, job, move |control| {
        let row = |(day, values): (i64, Vec<f64>)| std::iter::once(day as f64).chain(values);
        let days = scan_metrics(Path::new(&path), &metrics, control)?;
        Ok(days.map(|days| Float64Array(days.into_iter().flat_map(row).collect())))
    })
}
