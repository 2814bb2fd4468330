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
    bindgen_prelude::{Either, External, Float64Array, PromiseRaw},
};
use napi_derive::napi;

use crate::{
    error::ToJs,
    job::{self, Job},
    market::MarketHandle,
    request::{Request, RunRequest},
    search::{ReturnsStore, RunScores},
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

/// As `hindcast_core::overfitting::Settings`, but its rates are annual.
#[napi(object, object_to_js = false)]
pub struct TrialsInput {
    pub winner: Float64Array,
    pub benchmark: Option<Float64Array>,
    pub risk_free_rate: f64,
    pub cash_rate: f64,
    pub periods_per_year: f64,
    pub blocks: u32,
    pub resamples: u32,
    pub block_length: Option<f64>,
    pub seed: i64,
}

impl TrialsInput {
    fn into_settings(self) -> napi::Result<Settings> {
        Ok(Settings {
            level: Level::current().to_js()?,
            winner: self.winner.to_vec(),
            benchmark: self.benchmark.map(|returns| returns.to_vec()),
            risk_free: formulas::per_period_rate(self.risk_free_rate, self.periods_per_year),
            cash: formulas::per_period_rate(self.cash_rate, self.periods_per_year),
            blocks: self.blocks as usize,
            resamples: self.resamples as usize,
            block_length: self.block_length,
            seed: self.seed as u64,
        })
    }
}

/// The verdict's p-value for one account that was not picked from anything.
#[napi(catch_unwind)]
pub fn p_value_alone<'env>(
    env: &'env Env,
    job: &External<Job>,
    input: TrialsInput,
) -> napi::Result<PromiseRaw<'env, f64>> {
    let settings = input.into_settings()?;
    job::spawn(env, job, move |control| settings.p_value_alone(control))
}

pub struct TrialsHandle(Arc<Trials>);

#[napi(catch_unwind)]
pub fn start_trials<'env>(
    env: &'env Env,
    job: &External<Job>,
    input: TrialsInput,
) -> napi::Result<PromiseRaw<'env, External<TrialsHandle>>> {
    let settings = input.into_settings()?;
    job::spawn(env, job, move |control| {
        let trials = Trials::new(settings, control)?;
        let bytes = trials.bytes();
        Ok(External::new_with_size_hint(TrialsHandle(Arc::new(trials)), bytes))
    })
}

/// Runs a page over the request's first period, which is the winner's. Each run's values are its
/// Sharpe ratio and then its block sums. Nothing is kept, so any thread or machine can do this.
#[napi(catch_unwind)]
pub fn reduce_trials<'env>(
    env: &'env Env,
    job: &External<Job>,
    trials: &External<TrialsHandle>,
    market: &External<MarketHandle>,
    request: RunRequest,
    threads: u32,
) -> napi::Result<PromiseRaw<'env, RunScores>> {
    let Request { periods, runs, .. } = request.view(market, true)?.into_owned();
    let trials = Arc::clone(&trials.0);
    job::spawn(env, job, move |control| {
        let (scores, tally) =
            trials.reduce_runs(&periods[0], &runs.decode()?, threads as usize, control)?;
        let tally = Some(copied::Float64Array(tally.into_values()));
        Ok(RunScores { tally, ..RunScores::new(scores, trials.width()) })
    })
}

/// As `reduce_trials`, for runs whose returns on the winner's bars are given one after another, or
/// are in a store from each of `starts` on.
#[napi(catch_unwind)]
pub fn reduce_returns<'env>(
    env: &'env Env,
    job: &External<Job>,
    trials: &External<TrialsHandle>,
    returns: Either<Float64Array, &External<ReturnsStore>>,
    starts: Vec<u32>,
    periods_per_year: f64,
    threads: u32,
) -> napi::Result<PromiseRaw<'env, RunScores>> {
    let trials = Arc::clone(&trials.0);
    let returns = match returns {
        Either::A(returns) => returns.to_vec(),
        Either::B(store) => store.read(&starts, trials.bars()),
    };
    job::spawn(env, job, move |control| {
        let (values, tally) =
            trials.reduce_returns(&returns, periods_per_year, threads as usize, control)?;
        Ok(RunScores {
            values: copied::Float64Array(values),
            failures: vec![],
            warnings: None,
            tally: Some(copied::Float64Array(tally.into_values())),
        })
    })
}

/// Takes what `reduce_trials` gave for one page, with the block sums in grid order.
#[napi(catch_unwind)]
pub fn keep_trials(
    trials: &External<TrialsHandle>,
    block_sums: Float64Array,
    tally: Float64Array,
) -> napi::Result<()> {
    trials.0.keep(&block_sums, &tally).to_js()
}

#[napi(object, object_from_js = false)]
pub struct TrialsOutput {
    pub p_value: f64,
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
    tries: f64,
    threads: u32,
) -> napi::Result<PromiseRaw<'env, TrialsOutput>> {
    let trials = Arc::clone(&trials.0);
    job::spawn(env, job, move |control| {
        let Findings {
            p_value,
            selection,
            p_values,
            sharpe_interval,
            block_length,
            mean_correlation,
        } = trials.finish(confidence, tries, threads as usize, control)?;
        Ok(TrialsOutput {
            p_value,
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
