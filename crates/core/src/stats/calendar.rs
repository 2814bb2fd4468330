//! Days, weeks, months, quarters and years in a time zone.

use std::ops::Range;

use jiff::{Timestamp, civil::Date, fmt::temporal::DateTimeParser, tz::TimeZone};
use serde::Deserialize;

use crate::{Code, Error, Result};

/// In milliseconds.
pub const DAY: f64 = 86_400_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Period {
    Day,
    /// From Monday.
    Week,
    Month,
    Quarter,
    Year,
}

/// UTC has no zone, which spares it a look-up for each stamp.
#[derive(Clone, Debug)]
pub struct Calendar(Option<TimeZone>);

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

    pub fn date(&self, time: f64) -> Date {
        self.0.as_ref().unwrap_or(&TimeZone::UTC).to_datetime(instant(time)).date()
    }

    /// Days since 1970-01-01.
    #[inline]
    pub fn day(&self, time: f64) -> i64 {
        let offset = self.0.as_ref().map_or(0, |zone| zone.to_offset(instant(time)).seconds());
        (time as i64 + i64::from(offset) * 1000).div_euclid(DAY as i64)
    }

    /// How many days of a period are still to come after the day of `time`.
    fn days_left(&self, time: f64, period: Period) -> i64 {
        let until_end_of = |months: i8| {
            let date = self.date(time);
            let last =
                jiff::civil::date(date.year(), (date.month() + months - 1) / months * months, 1);
            i64::from(last.last_of_month().day_of_year() - date.day_of_year())
        };
        match period {
            Period::Day => 0,
            Period::Week => 6 - weekday(self.day(time)),
            Period::Month => until_end_of(1),
            Period::Quarter => until_end_of(3),
            Period::Year => until_end_of(12),
        }
    }

    /// The rows of each period that has any, for ascending times.
    pub fn buckets(&self, time: &[f64], period: Period) -> Vec<Range<usize>> {
        let mut buckets = Vec::new();
        let mut start = 0;
        while let Some(&first) = time.get(start) {
            let last_day = self.day(first) + self.days_left(first, period);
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

fn instant(time: f64) -> Timestamp {
    Timestamp::from_second((time as i64).div_euclid(1000)).unwrap_or(if time < 0.0 {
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
        let time = 1_709_218_800_000.0;
        assert_eq!(Calendar::UTC.date(time).to_string(), "2024-02-29");
        assert_eq!(Calendar::new("Asia/Tokyo").unwrap().date(time).to_string(), "2024-03-01");
        assert_eq!(Calendar::new("Mars/Olympus").unwrap_err().code, Code::InvalidOption);
    }
}
