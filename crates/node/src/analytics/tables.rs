//! Results of more than one number.

use hindcast_core::{
    calendar::Period,
    stats::{
        annual,
        tables::{self, DatedEpisode},
    },
};
use napi_derive::napi;
use serde_json::Value;

use super::{
    parse,
    sample::{SampleInput, needed},
};
use crate::calendar::calendar_of;

#[napi(object, object_from_js = false)]
pub struct EpisodeTable {
    pub peak: Vec<Option<f64>>,
    pub start: Vec<f64>,
    pub valley: Vec<f64>,
    pub recovery: Vec<Option<f64>>,
    pub depth: Vec<f64>,
    pub periods: Vec<f64>,
    pub days: Vec<f64>,
    pub recovery_days: Vec<Option<f64>>,
}

fn column<Row, T>(rows: &[Row], cell: fn(&Row) -> T) -> Vec<T> {
    rows.iter().map(cell).collect()
}

#[napi(catch_unwind)]
pub fn drawdown_episodes(input: SampleInput) -> napi::Result<EpisodeTable> {
    let rows: Vec<DatedEpisode> =
        input.with(|s| needed("drawdownDetails", tables::dated_episodes(s)))?;
    Ok(EpisodeTable {
        peak: column(&rows, |row| row.peak),
        start: column(&rows, |row| row.start),
        valley: column(&rows, |row| row.valley),
        recovery: column(&rows, |row| row.recovery),
        depth: column(&rows, |row| row.depth),
        periods: column(&rows, |row| row.periods as f64),
        days: column(&rows, |row| row.days),
        recovery_days: column(&rows, |row| row.recovery_days),
    })
}

#[napi(object, object_from_js = false)]
pub struct OutlierSplit {
    pub values: Vec<f64>,
    pub outliers: Vec<f64>,
}

#[napi(catch_unwind)]
pub fn split_outliers(values: &[f64]) -> OutlierSplit {
    let (values, outliers) = tables::split_outliers(values);
    OutlierSplit { values, outliers }
}

#[napi(catch_unwind)]
pub fn rows_beyond_quantile(
    input: SampleInput,
    quantile: f64,
    above: bool,
) -> napi::Result<Vec<u32>> {
    input.with(|s| Ok(column(&tables::rows_beyond(s, quantile, above), |&row| row as u32)))
}

#[napi(catch_unwind)]
pub fn worst_returns(input: SampleInput, count: u32) -> napi::Result<Vec<f64>> {
    input.with(|s| Ok(tables::worst(s, count as usize)))
}

#[napi(catch_unwind)]
pub fn autocorrelations(returns: &[f64], lags: u32) -> Vec<f64> {
    tables::autocorrelations(returns, lags as usize)
}

/// The month to date, the year to date, and then each span of `months`.
#[napi(catch_unwind)]
pub fn trailing_returns(input: SampleInput, months: Vec<u32>) -> napi::Result<Vec<f64>> {
    input.with(|s| {
        let to_date = [Period::Month, Period::Year].map(|period| tables::period_to_date(s, period));
        let spans = months.iter().map(|&months| tables::trailing_return(s, months as u8));
        needed("trailingReturns", to_date.into_iter().chain(spans).collect())
    })
}

#[napi(catch_unwind)]
pub fn period_return(start: f64, end: f64, method: String) -> napi::Result<f64> {
    Ok(annual::period_return(start, end, parse(method.into())?))
}

#[napi(catch_unwind)]
pub fn cagr_from_values(initial: f64, last: f64, years: f64) -> f64 {
    annual::cagr_from_values(initial, last, years)
}

#[napi(object, object_from_js = false)]
pub struct YearTable {
    pub year: Vec<i32>,
    pub start_date: Vec<String>,
    pub end_date: Vec<String>,
    pub start_value: Vec<f64>,
    pub end_value: Vec<f64>,
    pub change: Vec<f64>,
}

#[napi(catch_unwind)]
pub fn annual_returns(
    time: &[f64],
    values: &[f64],
    time_zone: String,
    options: Value,
) -> napi::Result<YearTable> {
    let calendar = calendar_of(&time_zone)?;
    let rows = annual::annual_returns(time, values, &calendar, parse(options)?);
    Ok(YearTable {
        year: column(&rows, |row| row.end_date.year().into()),
        start_date: column(&rows, |row| row.start_date.to_string()),
        end_date: column(&rows, |row| row.end_date.to_string()),
        start_value: column(&rows, |row| row.start_value),
        end_value: column(&rows, |row| row.end_value),
        change: column(&rows, |row| row.change),
    })
}
