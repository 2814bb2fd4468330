//! Definitions of `stats` that its TypeScript functions offer only for returns.

use hindcast_core::stats::{episodes, pearson, quantile_sorted};
use napi_derive::napi;

#[napi(catch_unwind)]
pub fn dca_quantiles(sorted: &[f64], shares: Vec<f64>) -> Vec<f64> {
    shares.iter().map(|&share| quantile_sorted(sorted, share)).collect()
}

#[napi(catch_unwind)]
pub fn dca_correlation(x: &[f64], y: &[f64]) -> f64 {
    pearson(x, y)
}

/// For each run below the peak: its first row, its lowest, and the row after its last.
#[napi(catch_unwind)]
pub fn dca_episodes(returns: &[f64]) -> Vec<Vec<u32>> {
    let rows =
        episodes(returns).into_iter().map(|run| [run.start, run.valley, run.start + run.periods]);
    rows.map(|rows| rows.map(|row| row as u32).to_vec()).collect()
}
