//! Dates, zones and periods, for `src-ts/data/calendar.ts`.

use hindcast_core::calendar::{self, Calendar, Pairing};
use napi_derive::napi;

use crate::{analytics::parse, error::ToJs, values::copied};

/// A zone means what it means to the file readers, which also know spellings such as `UTC+8`.
pub(crate) fn calendar_of(zone: &str) -> napi::Result<Calendar> {
    match (zone != "UTC").then(|| hindcast_io::zone(zone)).flatten() {
        Some(known) => Ok(known.into()),
        None => Calendar::new(zone).to_js(),
    }
}

/// Also checks that the zone exists.
#[napi(catch_unwind)]
pub fn start_of_day(day: i64, time_zone: String) -> napi::Result<f64> {
    Ok(calendar_of(&time_zone)?.start_of_day(day))
}

#[napi(catch_unwind)]
pub fn are_dates(time: &[f64]) -> bool {
    calendar::are_dates(time)
}

#[napi(catch_unwind)]
pub fn bar_length(time: &[f64]) -> f64 {
    calendar::bar_length(time)
}

#[napi(catch_unwind)]
pub fn infer_periods_per_year(
    time: &[f64],
    time_zone: String,
    trading_days: Option<f64>,
) -> napi::Result<f64> {
    Ok(calendar_of(&time_zone)?.periods_per_year(time, trading_days))
}

/// For each calendar period: the row after its last, and the year and month of its last row.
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
    let calendar = calendar_of(&time_zone)?;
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

/// The stamps of the bars before the first and after the last; NaN with fewer than two stamps.
#[napi(catch_unwind)]
pub fn bars_around(time: &[f64], time_zone: String) -> napi::Result<Vec<f64>> {
    let calendar = calendar_of(&time_zone)?;
    Ok([calendar.previous_bar(time), calendar.next_bar(time)]
        .map(|bar| bar.unwrap_or(f64::NAN))
        .into())
}

/// A `hindcast_core::calendar::Pairing`.
#[napi(object, object_from_js = false)]
pub struct PairedStamps {
    pub own: copied::Float64Array,
    pub other: copied::Float64Array,
    pub is_guess: bool,
    pub looks_forward: bool,
}

#[napi(catch_unwind)]
pub fn pair_stamps(
    own: &[f64],
    other: &[f64],
    time_zone: String,
    by_day: bool,
) -> napi::Result<Option<PairedStamps>> {
    let calendar = calendar_of(&time_zone)?;
    let pairing = if by_day { calendar.pair_days(own, other) } else { calendar.pair(own, other) };
    Ok(pairing.map(|Pairing { keys, is_guess, looks_forward }| {
        let [own, other] = keys.map(copied::Float64Array);
        PairedStamps { own, other, is_guess, looks_forward }
    }))
}

/// Two lists of one length: the rows of `a`, and the rows of `b` that stand for the same times.
#[napi(catch_unwind)]
pub fn shared_rows(a: &[f64], b: &[f64], time_zone: String) -> napi::Result<Vec<Vec<u32>>> {
    let pairs = calendar_of(&time_zone)?.shared_rows(a, b);
    Ok([0, 1].map(|side| pairs.iter().map(|pair| pair[side] as u32).collect()).into())
}
