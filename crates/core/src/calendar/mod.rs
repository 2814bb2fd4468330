//! Dates, zones and periods. Every question about the calendar is answered here.
//!
//! A *stamp* is an instant in epoch milliseconds, and a *day* is a count of days since 1970-01-01.
//! Slices of stamps are in ascending order.

mod cadence;
mod pairing;

use std::ops::Range;

pub use cadence::bar_length;
use jiff::{
    Span, Timestamp,
    civil::{Date, DateTime},
    fmt::temporal::DateTimeParser,
    tz::TimeZone,
};
pub use pairing::Pairing;
use serde::Deserialize;

use crate::{Code, Error, Result};

/// In milliseconds.
pub const DAY: f64 = 86_400_000.0;
const HOUR: f64 = DAY / 24.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Period {
    Day,
    /// From Monday.
    Week,
    Month,
    Quarter,
    Year,
}

impl Period {
    /// The last day of the period that `day` is in.
    pub fn last_day(self, day: i64) -> i64 {
        let days_until_end_of = |months: i8| {
            let date = Calendar::UTC.date(day as f64 * DAY);
            let last =
                jiff::civil::date(date.year(), (date.month() + months - 1) / months * months, 1);
            i64::from(last.last_of_month().day_of_year() - date.day_of_year())
        };
        day + match self {
            Self::Day => 0,
            Self::Week => 6 - weekday(day),
            Self::Month => days_until_end_of(1),
            Self::Quarter => days_until_end_of(3),
            Self::Year => days_until_end_of(12),
        }
    }
}

/// Whether the stamps are plain dates, which are stored as midnight in UTC.
pub fn are_dates(time: &[f64]) -> bool {
    time.iter().all(|&stamp| stamp as i64 % DAY as i64 == 0)
}

/// The calendar of a time zone. UTC holds no zone, which saves a look-up for each stamp.
#[derive(Clone, Debug)]
pub struct Calendar(Option<TimeZone>);

impl From<TimeZone> for Calendar {
    fn from(zone: TimeZone) -> Self {
        Self(Some(zone))
    }
}

impl Calendar {
    pub const UTC: Self = Self(None);

    /// `zone` is an IANA name or an offset such as `+09:00`.
    pub fn new(zone: &str) -> Result<Self> {
        if zone == "UTC" {
            return Ok(Self::UTC);
        }
        DateTimeParser::new().parse_time_zone(zone).map(Some).map(Self).map_err(|_| {
            let message = format!(
                "timeZone is \"{zone}\", which is unknown; expected a name such as Asia/Tokyo."
            );
            Error::new(Code::InvalidOption, message).with("option", "timeZone").with("value", zone)
        })
    }

    /// The calendar to read a series by. Plain dates keep their date in every zone.
    ///
    /// Give it the whole series, because a part of an intraday series can look like dates.
    pub fn for_stamps(&self, time: &[f64]) -> Self {
        if self.0.is_some() && are_dates(time) { Self::UTC } else { self.clone() }
    }

    fn zone(&self) -> &TimeZone {
        static UTC: TimeZone = TimeZone::UTC;
        self.0.as_ref().unwrap_or(&UTC)
    }

    /// The year, month, day, weekday and time of day, to the second.
    pub fn date_time(&self, stamp: f64) -> DateTime {
        self.zone().to_datetime(instant(stamp))
    }

    pub fn date(&self, stamp: f64) -> Date {
        self.date_time(stamp).date()
    }

    /// What the zone's clocks show, in milliseconds since they showed 1970-01-01T00:00.
    #[inline]
    pub fn wall_clock(&self, stamp: f64) -> i64 {
        let offset = self.0.as_ref().map_or(0, |zone| zone.to_offset(instant(stamp)).seconds());
        stamp as i64 + i64::from(offset) * 1000
    }

    #[inline]
    pub fn day(&self, stamp: f64) -> i64 {
        self.wall_clock(stamp).div_euclid(DAY as i64)
    }

    /// Which period a stamp is in. A period is identified by its last day.
    pub fn period(&self, stamp: f64, period: Period) -> i64 {
        period.last_day(self.day(stamp))
    }

    /// The first instant of a day.
    pub fn start_of_day(&self, day: i64) -> f64 {
        let midnight = day as f64 * DAY;
        self.stamp(Self::UTC.date_time(midnight)).unwrap_or(midnight)
    }

    /// None beyond the year 9999.
    fn stamp(&self, clock: DateTime) -> Option<f64> {
        Some(self.zone().to_timestamp(clock).ok()?.as_millisecond() as f64)
    }

    /// The same time of day on another date.
    fn move_date(&self, stamp: f64, change: impl Fn(Date) -> Date) -> f64 {
        let clock = self.date_time(stamp);
        let moved = self.stamp(change(clock.date()).to_datetime(clock.time()));
        moved.map_or(stamp, |whole_second| whole_second + stamp.rem_euclid(1000.0))
    }

    fn add_days(&self, stamp: f64, days: i32) -> f64 {
        self.move_date(stamp, |date| date.saturating_add(Span::new().days(days)))
    }

    /// The rows of each period that has any.
    pub fn buckets(&self, time: &[f64], period: Period) -> Vec<Range<usize>> {
        let mut buckets = Vec::new();
        let mut start = 0;
        while let Some(&first) = time.get(start) {
            let last_day = self.period(first, period);
            let later = time[start + 1..].iter();
            let midnight = (last_day + 1) as f64 * DAY;
            let end = start
                + 1
                + match self.0 {
                    None => later.take_while(|stamp| **stamp < midnight).count(),
                    Some(_) => later.take_while(|stamp| self.day(**stamp) <= last_day).count(),
                };
            buckets.push(start..end);
            start = end;
        }
        buckets
    }
}

fn instant(stamp: f64) -> Timestamp {
    Timestamp::from_second((stamp as i64).div_euclid(1000)).unwrap_or(if stamp < 0.0 {
        Timestamp::MIN
    } else {
        Timestamp::MAX
    })
}

/// Day 0 was a Thursday.
fn since_monday(day: i64) -> i64 {
    day + 3
}

/// 0 is Monday and 6 is Sunday.
pub fn weekday(day: i64) -> i64 {
    since_monday(day).rem_euclid(7)
}

/// How many of the days after `start`, up to `end`, are Monday to Friday.
pub fn weekdays_between(start: i64, end: i64) -> i64 {
    let through = |day| since_monday(day).div_euclid(7) * 5 + weekday(day).min(4);
    through(end) - through(start)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A plain date, or an instant with its offset.
    pub fn at(text: &str) -> f64 {
        let full = if text.len() == 10 { format!("{text}T00:00Z") } else { text.into() };
        full.parse::<Timestamp>().unwrap().as_millisecond() as f64
    }

    #[test]
    fn weeks_start_on_monday_on_both_sides_of_1970() {
        // Sunday 28 December 1969 to Monday 5 January 1970.
        let time: Vec<f64> = (-4..=4).map(|day| f64::from(day) * DAY).collect();
        assert_eq!(Calendar::UTC.buckets(&time, Period::Week), [0..1, 1..8, 8..9]);
        assert_eq!(Calendar::UTC.buckets(&time, Period::Quarter), [0..4, 4..9]);
        assert_eq!(weekdays_between(-4, 4), 6);
    }

    #[test]
    fn the_zone_decides_the_date() {
        let time = at("2024-03-01T00:00+09:00");
        assert_eq!(Calendar::UTC.date(time).to_string(), "2024-02-29");
        assert_eq!(Calendar::new("Asia/Tokyo").unwrap().date(time).to_string(), "2024-03-01");
        assert_eq!(Calendar::new("Mars/Olympus").unwrap_err().code, Code::InvalidOption);
    }

    #[test]
    fn plain_dates_keep_their_date_in_any_zone() {
        let (new_york, first) = (Calendar::new("America/New_York").unwrap(), at("2024-03-01"));
        assert_eq!(new_york.for_stamps(&[first, first + DAY]).date(first).day(), 1);
        assert_eq!(new_york.for_stamps(&[first, first + HOUR]).date(first).day(), 29);
    }

    #[test]
    fn a_day_whose_midnight_is_skipped_starts_at_one() {
        let day = Calendar::UTC.day(at("2018-11-04"));
        let start = Calendar::new("America/Sao_Paulo").unwrap().start_of_day(day);
        assert_eq!(start, at("2018-11-04T01:00-02:00"));
    }
}
