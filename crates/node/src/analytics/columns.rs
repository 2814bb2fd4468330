//! Checking and aligning columns, and reading their stamps.

use hindcast_core::stats::{self, align, calendar::Calendar, series::fill};
use napi::bindgen_prelude::Float64ArraySlice;
use napi_derive::napi;

use super::{parse, writable};
use crate::error::ToJs;

#[napi(object, object_from_js = false)]
pub struct ColumnSurvey {
    pub first: u32,
    pub end: u32,
    pub gap: Option<u32>,
    pub invalid: Option<u32>,
}

#[napi(catch_unwind)]
pub fn survey_column(values: &[f64], floor: f64) -> ColumnSurvey {
    let align::Survey { span, gap, invalid } = align::survey(values, floor);
    let row = |row: usize| row as u32;
    ColumnSurvey {
        first: row(span.start),
        end: row(span.end),
        gap: gap.map(row),
        invalid: invalid.map(row),
    }
}

/// A return that overflows is left infinite, for the caller to report.
#[napi(catch_unwind)]
pub fn price_returns(prices: &[f64], mut out: Float64ArraySlice) {
    let out = writable(&mut out);
    for (out, value) in out.iter_mut().zip(align::price_returns(prices)) {
        *out = value;
    }
}

#[napi(catch_unwind)]
pub fn compound_onto(
    stamps: &[f64],
    returns: &[f64],
    start: f64,
    time: &[f64],
    mut out: Float64ArraySlice,
) {
    let out = writable(&mut out);
    align::compound_onto(stamps, returns, start, time, out);
}

#[napi(catch_unwind)]
pub fn latest_onto(stamps: &[f64], values: &[f64], time: &[f64], mut out: Float64ArraySlice) {
    let out = writable(&mut out);
    align::latest_onto(stamps, values, time, out);
}

#[napi(catch_unwind)]
pub fn median_stamp_gap(time: &[f64]) -> f64 {
    stats::median_gap(time)
}

#[napi(catch_unwind)]
pub fn infer_periods_per_year(time: &[f64], time_zone: String) -> napi::Result<f64> {
    Ok(Calendar::new(&time_zone).to_js()?.periods_per_year(time))
}

/// Calendar periods: the row after the last of each, and that last row's year and month.
#[napi(object, object_from_js = false)]
pub struct CalendarBuckets {
    pub ends: Vec<u32>,
    pub years: Vec<i32>,
    pub months: Vec<i32>,
}

#[napi(catch_unwind)]
pub fn calendar_buckets(
    time: &[f64],
    time_zone: String,
    period: String,
) -> napi::Result<CalendarBuckets> {
    let calendar = Calendar::new(&time_zone).to_js()?;
    let buckets = calendar.buckets(time, parse(period.into())?);
    let dates = buckets.iter().map(|rows| calendar.date(time[rows.end - 1]));
    let (years, months) =
        dates.map(|date| (i32::from(date.year()), i32::from(date.month()))).unzip();
    Ok(CalendarBuckets {
        ends: buckets.iter().map(|rows| rows.end as u32).collect(),
        years,
        months,
    })
}

#[napi(catch_unwind)]
pub fn bucket_totals(values: &[f64], ends: Vec<u32>, compounded: bool, mut out: Float64ArraySlice) {
    let out = writable(&mut out);
    fill(
        out,
        stats::tables::bucket_totals(values, ends.iter().map(|&end| end as usize), compounded),
    );
}

/// Backs a large array that has not been written yet with huge pages. Faulting it in 4 kB at a time
/// can take longer than computing its values.
#[napi(catch_unwind)]
pub fn prefer_huge_pages(mut values: Float64ArraySlice) {
    hindcast_io::ask_for_huge_pages(writable(&mut values));
}
