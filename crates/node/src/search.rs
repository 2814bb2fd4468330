//! Scores a page of a search's runs.

use hindcast_core::{
    perp::{Metric, PROGRESS_PER_RUN},
    search::Search,
};
use napi::{
    Env,
    bindgen_prelude::{External, PromiseRaw},
};
use napi_derive::napi;

use crate::{
    error,
    job::{self, Job},
    market::MarketHandle,
    request::{Request, RunRequest},
    values::copied,
};

#[napi]
pub const PROGRESS_UNITS_PER_RUN: u32 = PROGRESS_PER_RUN as u32;

#[napi(object, object_from_js = false)]
pub struct RunFailure {
    pub run: u32,
    /// As `error::encode` writes it.
    pub error: String,
}

#[napi(object, object_from_js = false)]
pub struct RunScores {
    /// By run, then by period, then by metric. NaN for a run that failed.
    pub values: copied::Float64Array,
    pub failures: Vec<RunFailure>,
    /// Only of trials: what `keep_trials` takes.
    pub tally: Option<copied::Float64Array>,
}

impl RunScores {
    /// Each run that did not fail has `width` values.
    pub fn new(scores: Vec<hindcast_core::Result<Vec<f64>>>, width: usize) -> Self {
        let (mut values, mut failures) = (vec![], vec![]);
        for (run, score) in (0..).zip(scores) {
            values.extend(score.unwrap_or_else(|cause| {
                failures.push(RunFailure { run, error: error::encode(&cause) });
                vec![f64::NAN; width]
            }));
        }
        Self { values: copied::Float64Array(values), failures, tally: None }
    }
}

#[napi(catch_unwind)]
pub fn score_runs<'env>(
    env: &'env Env,
    job: &External<Job>,
    market: &External<MarketHandle>,
    request: RunRequest,
    threads: u32,
) -> napi::Result<PromiseRaw<'env, RunScores>> {
    let Request { periods, runs, metrics } = request.view(market, true)?.into_owned();
    job::spawn(env, job, move |control| {
        let (needs, threads) = (Metric::needs(&metrics), threads as usize);
        let search = Search { periods: &periods, needs, threads };
        let scores = search.run(&runs.decode()?, control, |_, records| {
            let measured = records.iter().map(|record| Metric::measure(&metrics, record));
            measured.flatten().collect::<Vec<f64>>()
        })?;
        Ok(RunScores::new(scores, periods.len() * metrics.len()))
    })
}
