//! Checking and aligning columns.

use hindcast_core::stats::{self, align, series::fill};
use napi::bindgen_prelude::Float64ArraySlice;
use napi_derive::napi;

use super::writable;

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
