//! Times, whether written as text or as numbers, to epoch milliseconds.

use jiff::{
    Timestamp,
    tz::{AmbiguousOffset, Offset, TimeZone},
};

pub use super::calendar::DAY;
use super::{
    calendar::{date, packed_date, packed_time},
    number::{self, Mark},
    written,
};

/// Milliseconds since 1970: in UTC if `zoned`, else on a clock whose zone is not stated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub at: i64,
    pub zoned: bool,
}

impl Stamp {
    pub fn local(at: i64) -> Self {
        Self { at, zoned: false }
    }

    pub fn instant(at: i64) -> Self {
        Self { at, zoned: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Unreadable,
    /// A date such as 03/04/2024 cannot be read until the order of its parts is known.
    NeedsOrder,
    /// The zone's clocks jumped over this time.
    Skipped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Dmy,
    Mdy,
    Ymd,
}

impl Order {
    pub const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];

    pub fn describe(self) -> &'static str {
        ["day first", "month first", "year first"][self as usize]
    }
}

/// What a column's numbers stand for. One column has one meaning, so that a stray price or year
/// among its cells is an error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Numeric {
    Year,
    YearMonth,
    Date,
    /// YYYYMMDDHHMM, with or without seconds.
    DateTime,
    /// Days since 1899-12-30, as spreadsheets count them.
    Serial,
    /// Seconds, milliseconds, microseconds or nanoseconds, told apart by each cell's size.
    Epoch,
    /// Time since 1970 in a known unit, of which a second has this many.
    Ticks(f64),
}

/// In seconds this is the year 2128, and in milliseconds the end of February 1970.
const LAST_EPOCH_SECOND: f64 = 5e9;

impl Numeric {
    /// The meaning that a number has by its size alone.
    pub fn of(value: f64) -> Option<Self> {
        let fits = |meaning: &Self| {
            let plausible = date(1800, 1, 1).unwrap_or(0)..date(2128, 1, 1).unwrap_or(0);
            let recent = date(1990, 1, 1).unwrap_or(0)..plausible.end;
            let range = if *meaning == Self::DateTime { recent } else { plausible };
            meaning.read(value).is_some_and(|stamp| range.contains(&stamp.at))
        };
        let meanings = [Self::Year, Self::YearMonth, Self::Date, Self::DateTime, Self::Epoch];
        meanings.into_iter().find(fits).or((1e4..8e4).contains(&value).then_some(Self::Serial))
    }

    /// The meaning that most of a column's first cells have.
    pub fn of_column(values: &[f64]) -> Option<Self> {
        let meanings: Vec<_> = values.iter().filter_map(|value| Self::of(*value)).collect();
        let votes = |meaning: &&Self| meanings.iter().filter(|other| other == meaning).count();
        let meaning = *meanings.iter().rev().max_by_key(votes)?;
        // Milliseconds from around 1970 are as small as seconds from today.
        let early = |value: &f64| (-5e12..-5e9).contains(value) || (5e9..1e11).contains(value);
        let fixed = meaning == Self::Epoch && values.iter().any(early);
        Some(if fixed { Self::Ticks(1e3) } else { meaning })
    }

    /// Whether ordinary prices have this meaning too.
    pub fn is_doubtful(self) -> bool {
        matches!(self, Self::Year | Self::YearMonth | Self::Serial)
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Year => "years",
            Self::YearMonth => "YYYYMM",
            Self::Date => "YYYYMMDD",
            Self::DateTime => "YYYYMMDDHHMM",
            Self::Serial => "Excel serial dates",
            Self::Epoch | Self::Ticks(_) => "time since 1970",
        }
    }

    pub fn read(self, value: f64) -> Option<Stamp> {
        let whole = Some(value as i64).filter(|whole| *whole as f64 == value);
        match self {
            Self::Year => date(whole?, 1, 1).map(Stamp::local),
            Self::YearMonth => date(whole? / 100, whole? % 100, 1).map(Stamp::local),
            Self::Date => packed_date(whole?).map(Stamp::local),
            Self::DateTime => {
                let digits = if value < 1e12 { whole?.checked_mul(100)? } else { whole? };
                let day = packed_date(digits / 1_000_000)?;
                Some(Stamp::local(day + packed_time(digits % 1_000_000)?))
            }
            // The fraction of a day is seldom written finely enough to give milliseconds.
            Self::Serial => (61.0..110_000.0)
                .contains(&value)
                .then(|| Stamp::local(((value - 25_569.0) * 86_400.0).round() as i64 * 1000)),
            Self::Epoch => {
                let fits = |ticks: &f64| value.abs() < LAST_EPOCH_SECOND * ticks;
                let ticks = [1.0, 1e3, 1e6, 1e9].into_iter().find(fits)?;
                Self::Ticks(ticks).read(value).filter(|_| value.abs() >= 1e8)
            }
            Self::Ticks(ticks) => {
                // Rounding to microseconds first undoes the error of holding nanoseconds in a float.
                let micros =
                    if ticks > 1e6 { value / (ticks / 1e6) } else { value * (1e6 / ticks) };
                (-3e16..2.5e17)
                    .contains(&micros)
                    .then(|| Stamp::instant((micros.round() as i64).div_euclid(1000)))
            }
        }
    }
}

/// How the times of one column are read.
#[derive(Clone, Debug, Default)]
pub struct TimeStyle {
    pub order: Option<Order>,
    pub numeric: Option<Numeric>,
    /// The zone of times that name none. Without it they are UTC.
    pub zone: Option<TimeZone>,
}

/// A time cell's number, if it is one. A lone mark is a decimal mark: times have no thousands.
pub fn as_number(text: &str) -> Option<f64> {
    let digits = |b: u8| b.is_ascii_digit() || b".,eE+-".contains(&b);
    let mark = if text.contains(',') { Mark::Comma } else { Mark::Point };
    let plain = text.bytes().all(digits) && text.ends_with(|c: char| c.is_ascii_digit());
    plain.then(|| number::parse(text, mark)).flatten().map(|(value, _)| value)
}

/// Whether text is a date in words or with separators, in some order of its parts.
pub fn is_written(text: &str) -> bool {
    as_number(text).is_none()
        && Order::ALL.into_iter().any(|order| written::parse(text, Some(order)).is_ok())
}

pub fn is_time(text: &str) -> bool {
    as_number(text).map_or_else(|| is_written(text), |value| Numeric::of(value).is_some())
}

/// A zone by its IANA name or its offset.
pub fn zone(name: &str) -> Option<TimeZone> {
    TimeZone::get(name).ok().or_else(|| {
        let seconds = written::offset(name)? / 1000;
        Offset::from_seconds(seconds as i32).ok().map(TimeZone::fixed)
    })
}

/// A time of day in a column of its own: `08:00`, or the digits HHMMSS.
pub fn time_of_day(text: &str) -> Option<Stamp> {
    let packed = || packed_time(text.parse::<u32>().ok()?.into()).map(Stamp::local);
    written::clock(text).or_else(packed)
}

impl TimeStyle {
    #[inline]
    pub fn read(&self, bytes: &[u8]) -> Result<Stamp, Fault> {
        if let Some(stamp) = written::iso(bytes) {
            return Ok(stamp);
        }
        if let Some((value, _, length)) = number::plain(bytes)
            && length == bytes.len()
            && self.numeric.is_some()
        {
            return self.read_number(value);
        }
        let text = super::text(bytes);
        match as_number(&text).filter(|_| self.numeric.is_some()) {
            Some(value) => self.read_number(value),
            None => written::parse(&text, self.order),
        }
    }

    pub fn read_number(&self, value: f64) -> Result<Stamp, Fault> {
        let digits = value as i64;
        let (first, second, year) = (digits / 1_000_000, digits / 10_000 % 100, digits % 10_000);
        let stamp = match (self.numeric, self.order) {
            (Some(Numeric::Date), Some(Order::Dmy)) => date(year, second, first).map(Stamp::local),
            (Some(Numeric::Date), Some(Order::Mdy)) => date(year, first, second).map(Stamp::local),
            (numeric, _) => numeric.and_then(|numeric| numeric.read(value)),
        };
        stamp.ok_or(Fault::Unreadable)
    }

    /// Epoch milliseconds. For a time that the zone's clocks showed twice, this is the first, and
    /// the second number is the wait until the other.
    #[inline]
    pub fn place(&self, stamp: Stamp) -> Result<(i64, i64), Fault> {
        let Some(zone) = self.zone.as_ref().filter(|_| !stamp.zoned) else {
            return Ok((stamp.at, 0));
        };
        let clock = Timestamp::from_millisecond(stamp.at).map_err(|_| Fault::Unreadable)?;
        let utc = |offset: Offset| stamp.at - i64::from(offset.seconds()) * 1000;
        match zone.to_ambiguous_timestamp(Offset::UTC.to_datetime(clock)).offset() {
            AmbiguousOffset::Unambiguous { offset } => Ok((utc(offset), 0)),
            AmbiguousOffset::Fold { before, after } => Ok((utc(before), utc(after) - utc(before))),
            // Where the clocks jump at midnight, the day starts when they land.
            AmbiguousOffset::Gap { before, .. } if stamp.at % DAY == 0 => Ok((utc(before), 0)),
            AmbiguousOffset::Gap { .. } => Err(Fault::Skipped),
        }
    }
}
