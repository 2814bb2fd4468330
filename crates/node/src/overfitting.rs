//! The tests of a search's winner.

use std::sync::Arc;

use hindcast_core::{
    overfitting::{
        Findings, Settings, Trials,
        deflated::{self, Estimate},
    },
    simd::Level,
    stats::formulas,
};
use napi::{
    Env,
    bindgen_prelude::{External, Float64Array, PromiseRaw},
};
use napi_derive::napi;

use crate::{
    error::{self, ToJs},
    job::{self, Job},
    market::MarketHandle,
    request::{Request, RunRequest},
    search::{RunFailure, RunScores},
    values::copied,
};

/// Sharpe ratios are annual, here and in the results.
#[napi(object, object_to_js = false)]
pub struct DeflationInput {
    pub sharpe: f64,
    pub bars: f64,
    pub skew: f64,
    pub excess_kurtosis: f64,
    pub periods_per_year: f64,
    /// Of every run.
    pub sharpes: Float64Array,
    pub trials: f64,
    pub confidence: f64,
}

#[napi(object, object_from_js = false)]
pub struct Deflation {
    pub standard_error: f64,
    pub lucky_sharpe: f64,
    pub probabilistic_sharpe: f64,
    pub deflated_sharpe: f64,
    pub min_track_record: f64,
    pub min_backtest_length: f64,
}

#[napi(catch_unwind)]
pub fn deflate_sharpe(input: DeflationInput) -> Deflation {
    let DeflationInput { bars: count, skew, excess_kurtosis, trials, .. } = input;
    let annual = input.periods_per_year.sqrt();
    let winner = Estimate { sharpe: input.sharpe / annual, count, skew, excess_kurtosis };
    let lucky_sharpe = deflated::lucky_sharpe(&input.sharpes, trials);
    Deflation {
        standard_error: winner.standard_error() * annual,
        lucky_sharpe,
        probabilistic_sharpe: winner.probability_above(0.0),
        deflated_sharpe: winner.probability_above(lucky_sharpe / annual),
        min_track_record: winner.min_track_record(0.0, input.confidence),
        min_backtest_length: winner.min_backtest_length(trials),
    }
}

#[napi(catch_unwind)]
pub fn effective_trials(count: f64, mean_correlation: f64) -> f64 {
    deflated::effective_trials(count, mean_correlation)
}

/// As `hindcast_core::overfitting::Settings`, but for the annual risk-free rate.
#[napi(object, object_to_js = false)]
pub struct TrialsInput {
    pub winner: Float64Array,
    pub benchmark: Option<Float64Array>,
    pub risk_free_rate: f64,
    pub periods_per_year: f64,
    pub blocks: u32,
    pub resamples: u32,
    pub block_length: Option<f64>,
    pub seed: i64,
}

pub struct TrialsHandle(Arc<Trials>);

#[napi(catch_unwind)]
pub fn start_trials<'env>(
    env: &'env Env,
    job: &External<Job>,
    input: TrialsInput,
) -> napi::Result<PromiseRaw<'env, External<TrialsHandle>>> {
    let settings = Settings {
        level: Level::current().to_js()?,
        winner: input.winner.to_vec(),
        benchmark: input.benchmark.map(|returns| returns.to_vec()),
        risk_free: formulas::per_period_rate(input.risk_free_rate, input.periods_per_year),
        blocks: input.blocks as usize,
        resamples: input.resamples as usize,
        block_length: input.block_length,
        seed: input.seed as u64,
    };
    job::spawn(env, job, move |control| {
        let trials = Trials::new(settings, control)?;
        let bytes = trials.bytes();
        Ok(External::new_with_size_hint(TrialsHandle(Arc::new(trials)), bytes))
    })
}

/// Adds a page's runs over the request's first period, and gives the Sharpe ratio of each.
/// `places` orders them as the grid does.
#[napi(catch_unwind)]
pub fn add_trials<'env>(
    env: &'env Env,
    job: &External<Job>,
    trials: &External<TrialsHandle>,
    market: &External<MarketHandle>,
    request: RunRequest,
    places: Vec<u32>,
    threads: u32,
) -> napi::Result<PromiseRaw<'env, RunScores>> {
    let Request { periods, runs, .. } = request.view(market, true)?.into_owned();
    let trials = Arc::clone(&trials.0);
    job::spawn(env, job, move |control| {
        let runs = (&runs.decode()?, &*places);
        let sharpes = trials.add(&periods[0], runs, threads as usize, control)?;
        let failures = (0..).zip(&sharpes).filter_map(|(run, sharpe)| {
            Some(RunFailure { run, error: error::encode(sharpe.as_ref().err()?) })
        });
        let failures = failures.collect();
        let values = sharpes.into_iter().map(|sharpe| sharpe.unwrap_or(f64::NAN)).collect();
        Ok(RunScores { values: copied::Float64Array(values), failures })
    })
}

#[napi(object, object_from_js = false)]
pub struct TrialsOutput {
    pub pbo: f64,
    pub probability_of_loss: f64,
    pub degradation: f64,
    pub splits: u32,
    pub reality_check: f64,
    pub spa: f64,
    pub spa_lower: f64,
    pub spa_upper: f64,
    /// Per period.
    pub sharpe_interval: Vec<f64>,
    pub block_length: f64,
    pub mean_correlation: f64,
}

#[napi(catch_unwind)]
pub fn finish_trials<'env>(
    env: &'env Env,
    job: &External<Job>,
    trials: &External<TrialsHandle>,
    confidence: f64,
    threads: u32,
) -> napi::Result<PromiseRaw<'env, TrialsOutput>> {
    let trials = Arc::clone(&trials.0);
    job::spawn(env, job, move |control| {
        let Findings { selection, p_values, sharpe_interval, block_length, mean_correlation } =
            trials.finish(confidence, threads as usize, control)?;
        Ok(TrialsOutput {
            pbo: selection.pbo,
            probability_of_loss: selection.loss,
            degradation: selection.slope,
            splits: selection.splits as u32,
            reality_check: p_values.reality_check,
            spa: p_values.spa,
            spa_lower: p_values.spa_lower,
            spa_upper: p_values.spa_upper,
            sharpe_interval: sharpe_interval.into(),
            block_length,
            mean_correlation,
        })
    })
}
