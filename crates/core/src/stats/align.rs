//! Getting columns ready: finding their values, and bringing other series onto their stamps.

use std::ops::Range;

use super::describe::{count_if, final_wealth};

/// The rows from the first value to the last. Empty if every row is NaN.
pub fn span(values: &[f64]) -> Range<usize> {
    let end = values.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1);
    values[..end].iter().position(|value| !value.is_nan()).unwrap_or(0)..end
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Survey {
    pub span: Range<usize>,
    /// The first row inside the span that has no value.
    pub gap: Option<usize>,
    /// The first row whose value is infinite, or not above the floor.
    pub invalid: Option<usize>,
}

pub fn survey(values: &[f64], floor: f64) -> Survey {
    let span = span(values);
    let inside = &values[span.clone()];
    let valid = |value: f64| value > floor && value < f64::INFINITY;
    if count_if(inside, valid) == inside.len() as f64 {
        return Survey { span, gap: None, invalid: None };
    }
    let gap = span.clone().find(|&row| values[row].is_nan());
    let invalid = span.clone().find(|&row| !values[row].is_nan() && !valid(values[row]));
    Survey { span, gap, invalid }
}

/// The simple return from each price to the next.
pub fn price_returns(prices: &[f64]) -> impl Iterator<Item = f64> {
    prices.windows(2).map(|pair| pair[1] / pair[0] - 1.0)
}

/// For each of `time`, compounds the returns stamped after the row before and up to it.
///
/// The first row takes those after `start`. Rows outside the returns' stamps get NaN.
pub fn compound_onto(stamps: &[f64], returns: &[f64], start: f64, time: &[f64], out: &mut [f64]) {
    let covered = stamps.first().zip(stamps.last()).map_or(1.0..=0.0, |(&a, &b)| a..=b);
    let mut next = stamps.partition_point(|stamp| *stamp <= start);
    for (row_time, out) in time.iter().zip(out) {
        let first = next;
        next += stamps[first..].iter().take_while(|stamp| *stamp <= row_time).count();
        *out = match &returns[first..next] {
            _ if !covered.contains(row_time) => f64::NAN,
            [only] => *only,
            several => final_wealth(several.iter().copied()) - 1.0,
        };
    }
}

/// For each of `time`, the latest value stamped at or before it, or NaN.
pub fn latest_onto(stamps: &[f64], values: &[f64], time: &[f64], out: &mut [f64]) {
    let mut next = 0;
    for (row_time, out) in time.iter().zip(out) {
        next += stamps[next..].iter().take_while(|stamp| *stamp <= row_time).count();
        *out = next.checked_sub(1).map_or(f64::NAN, |row| values[row]);
    }
}
