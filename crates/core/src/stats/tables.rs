//! Returns by calendar period, and other results of more than one number.

use std::ops::Range;

use jiff::Span;

use super::{
    Lack, Sample, Stamps,
    align::span,
    describe::{self, final_wealth, quantile_sorted, sum_by},
    drawdowns::episodes_of,
    formulas::{self, LEAST_CHANGE, finite},
};
use crate::calendar::{DAY, Period};

/// The compounded or summed return of some rows.
pub fn total(returns: &[f64], compounded: bool) -> f64 {
    let total = match returns {
        _ if !compounded => sum_by(returns, |value| value),
        // Adding 1 and taking it off again would cost a lone return its last digits.
        [only] => only.clamp(-1.0, f64::INFINITY),
        _ => final_wealth(returns.iter().copied()) - 1.0,
    };
    if total.abs() <= LEAST_CHANGE { 0.0 } else { finite(total) }
}

/// The [`total`] of each run of rows that stops before one of `ends`, less any NaN at its edges.
pub fn bucket_totals(
    values: &[f64],
    ends: impl Iterator<Item = usize>,
    compounded: bool,
) -> impl Iterator<Item = f64> {
    let mut start = 0;
    ends.map(move |end| {
        let bucket = &values[std::mem::replace(&mut start, end)..end];
        let present = &bucket[span(bucket)];
        if present.is_empty() { f64::NAN } else { total(present, compounded) }
    })
}

pub fn period_returns(sample: &Sample, period: Period, compounded: bool) -> Result<Vec<f64>, Lack> {
    let buckets = sample.stamps()?.buckets(period);
    Ok(buckets.into_iter().map(|rows| total(&sample.returns[rows], compounded)).collect())
}

/// An episode of drawdown, with stamps in place of rows.
#[derive(Clone, Copy, Debug)]
pub struct DatedEpisode {
    pub peak: Option<f64>,
    pub start: f64,
    pub valley: f64,
    pub recovery: Option<f64>,
    pub depth: f64,
    pub periods: usize,
    /// From the peak, or else the start, to the recovery, or else the last row.
    pub days: f64,
    pub recovery_days: Option<f64>,
}

pub fn dated_episodes(sample: &Sample) -> Result<Vec<DatedEpisode>, Lack> {
    let stamps = sample.stamps()?;
    let time = stamps.time;
    let dated = episodes_of(sample.drawdowns().iter().copied()).into_iter().map(|episode| {
        let (start, valley) = (time[episode.start], time[episode.valley]);
        let (peak, recovery) =
            (stamps.preceding(episode.start), episode.recovery.map(|row| time[row]));
        DatedEpisode {
            peak,
            start,
            valley,
            recovery,
            depth: episode.depth,
            periods: episode.periods,
            days: (recovery.unwrap_or(time[time.len() - 1]) - peak.unwrap_or(start)) / DAY,
            recovery_days: recovery.map(|recovery| (recovery - valley) / DAY),
        }
    });
    Ok(dated.collect())
}

/// The values within 1.5 interquartile ranges of the quartiles, and the others, both in order.
pub fn split_outliers(values: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let sorted = describe::sorted(values);
    let (low, high) = (quantile_sorted(&sorted, 0.25), quantile_sorted(&sorted, 0.75));
    let reach = 1.5 * (high - low);
    values.iter().partition(|value| (low - reach..=high + reach).contains(*value))
}

/// The rows whose return is strictly above, or strictly below, a quantile.
pub fn rows_beyond(sample: &Sample, quantile: f64, above: bool) -> Vec<usize> {
    let cut = sample.quantile(quantile);
    let beyond =
        |row: &usize| if above { sample.returns[*row] > cut } else { sample.returns[*row] < cut };
    (0..sample.returns.len()).filter(beyond).collect()
}

/// The lowest returns, ascending, padded with NaN.
pub fn worst(sample: &Sample, count: usize) -> Vec<f64> {
    sample.sorted().iter().copied().chain(std::iter::repeat(f64::NAN)).take(count).collect()
}

/// At lags 0 to `lags`.
pub fn autocorrelations(returns: &[f64], lags: usize) -> Vec<f64> {
    let first = if returns.is_empty() { f64::NAN } else { 1.0 };
    std::iter::once(first)
        .chain((1..=lags).map(|lag| describe::autocorrelation(returns, lag)))
        .collect()
}

/// The return of the last calendar period, so far.
pub fn period_to_date(sample: &Sample, period: Period) -> Result<f64, Lack> {
    Ok(period_returns(sample, period, true)?.pop().unwrap_or(f64::NAN))
}

/// The return of the last `months`, as an annual rate beyond a year. NaN if the data is shorter.
pub fn trailing_return(sample: &Sample, months: u8) -> Result<f64, Lack> {
    let Some(rows) = trailing_rows(sample, months)? else { return Ok(f64::NAN) };
    let total = total(&sample.returns[rows], true);
    Ok(if months > 12 { formulas::compound_rate(total, 12.0 / f64::from(months)) } else { total })
}

fn trailing_rows(sample: &Sample, months: u8) -> Result<Option<Range<usize>>, Lack> {
    let (stamps, periods) = (sample.stamps()?, sample.periods_per_year()?);
    let Stamps { time, calendar, before } = stamps;
    let wanted = periods * f64::from(months) / 12.0;
    let starts_at_first_stamp = sample.short_by[0] > 0.5;
    // The stamps of monthly data wander by a few days, so each gap is rounded to whole periods.
    if periods <= 12.0 {
        let mut covered = 0.0;
        let first = (usize::from(starts_at_first_stamp)..time.len()).rev().find(|&row| {
            let gap = stamps.preceding(row).map_or(0.0, |stamp| time[row] - stamp);
            covered += (gap * periods / (365.0 * DAY)).round().max(1.0);
            covered >= wanted
        });
        return Ok(first.filter(|_| wanted.fract() == 0.0).map(|first| first..time.len()));
    }
    let Some(&last) = time.last() else { return Ok(None) };
    let (span, last) = (Span::new().months(months), calendar.date(last));
    let first = time.partition_point(|&stamp| calendar.date(stamp) <= last.saturating_sub(span));
    let start = || {
        if starts_at_first_stamp {
            Some(time[0])
        } else {
            before.or_else(|| calendar.previous_bar(time))
        }
    };
    let is_covered = first > 0
        || start().is_some_and(|start| calendar.date(start).saturating_add(span) <= last)
        // 52 weeks are a day or two short of a year, and still count as one.
        || (periods <= 52.0 && sample.elapsed() >= wanted);
    Ok(is_covered.then_some(first..time.len()))
}
