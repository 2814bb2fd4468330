//! Scores a page of a search's runs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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
    /// What went wrong in any run's expressions, without failing it.
    pub warnings: Option<Vec<String>>,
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
        Self { values: copied::Float64Array(values), failures, warnings: None, tally: None }
    }
}

/// Runs' returns. Rust owns the memory, as a job may go on writing after its caller has given up or ended.
#[derive(Clone)]
pub struct ReturnsStore(Arc<Mutex<Vec<f64>>>);

impl ReturnsStore {
    fn lock(&self) -> MutexGuard<'_, Vec<f64>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The `bars` floats from each of `starts` on.
    pub fn read(&self, starts: &[u32], bars: usize) -> Vec<f64> {
        let returns = self.lock();
        starts.iter().map(|&start| &returns[start as usize..][..bars]).collect::<Vec<_>>().concat()
    }
}

#[napi(catch_unwind)]
pub fn new_returns_store(floats: u32) -> External<ReturnsStore> {
    let mut returns = vec![0.0; floats as usize];
    hindcast_io::ask_for_huge_pages(&mut returns);
    External::new_with_size_hint(ReturnsStore(Arc::new(Mutex::new(returns))), 8 * floats as usize)
}

/// No other job may have `store` at the same time, as a thread of the pool could then wait for itself.
/// From `start` on, `store` gets each run's return on each bar of the first period, one run after another.
#[napi(catch_unwind)]
pub fn score_runs<'env>(
    env: &'env Env,
    job: &External<Job>,
    market: &External<MarketHandle>,
    request: RunRequest,
    threads: u32,
    store: Option<&External<ReturnsStore>>,
    start: Option<u32>,
) -> napi::Result<PromiseRaw<'env, RunScores>> {
    let Request { periods, runs, metrics } = request.view(market, true)?.into_owned();
    let store = store.map(|store| ReturnsStore::clone(store));
    job::spawn(env, job, move |control| {
        let runs = runs.decode()?;
        let mut store = store.as_ref().map(ReturnsStore::lock);
        let floats = runs.plans.len() * periods[0].len();
        let kept =
            store.as_mut().map_or_default(|all| &mut all[start.unwrap_or(0) as usize..][..floats]);
        let search =
            Search { periods: &periods, needs: Metric::needs(&metrics), threads: threads as usize };
        let scores = search.run(&runs, control, kept, |_, records| {
            let measured = records.iter().map(|record| Metric::measure(&metrics, record));
            measured.flatten().collect::<Vec<f64>>()
        })?;
        let warnings = Some(runs.graph.warnings());
        Ok(RunScores { warnings, ..RunScores::new(scores, periods.len() * metrics.len()) })
    })
}
