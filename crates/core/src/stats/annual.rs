//! Returns from a portfolio's values, and not from its returns.

use jiff::civil::Date;
use serde::Deserialize;

use super::formulas::{self, finite, ratio};
use crate::calendar::{Calendar, Period, weekdays_between};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Method {
    Simple,
    Log,
}

/// Which value a year starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Base {
    PreviousYear,
    WithinYear,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct AnnualOptions {
    pub method: Method,
    pub base: Base,
    pub min_observations: usize,
    pub annualize: bool,
    pub trading_days_per_year: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Year {
    pub start_date: Date,
    pub end_date: Date,
    pub start_value: f64,
    pub end_value: f64,
    pub change: f64,
}

/// NaN unless `start` is above 0.
pub fn period_return(start: f64, end: f64, method: Method) -> f64 {
    let factor = if start > 0.0 { end / start } else { f64::NAN };
    finite(if method == Method::Log { factor.ln() } else { factor - 1.0 })
}

/// NaN unless `initial` and `years` are above 0.
pub fn cagr_from_values(initial: f64, last: f64, years: f64) -> f64 {
    if initial > 0.0 { formulas::cagr(last / initial, years, 1.0) } else { f64::NAN }
}

pub fn annual_returns(
    time: &[f64],
    values: &[f64],
    calendar: &Calendar,
    o: AnnualOptions,
) -> Vec<Year> {
    let years = calendar.buckets(time, Period::Year).into_iter().filter_map(|rows| {
        let first = rows.start.saturating_sub(usize::from(o.base == Base::PreviousYear));
        let last = rows.end - 1;
        let (start_value, end_value) = (values[first], values[last]);
        let weekdays = weekdays_between(calendar.day(time[first]), calendar.day(time[last]));
        let length = weekdays as f64 / o.trading_days_per_year;
        let change = match (o.annualize, o.method) {
            (false, method) => period_return(start_value, end_value, method),
            (true, Method::Log) => {
                ratio(period_return(start_value, end_value, Method::Log), length)
            }
            (true, Method::Simple) => cagr_from_values(start_value, end_value, length),
        };
        let (start_date, end_date) = (calendar.date(time[first]), calendar.date(time[last]));
        let year = Year { start_date, end_date, start_value, end_value, change };
        (rows.end - first >= o.min_observations).then_some(year)
    });
    years.collect()
}
