//! Times, whether written as text or as numbers, to epoch milliseconds.

use std::ops::Range;

use jiff::tz::TimeZone;

pub use super::calendar::{DAY, HOUR, MINUTE, date};
use super::{
    calendar::{packed_date, packed_time},
    number::{self, Mark},
    written, zone,
};

/// The times that JavaScript and ISO 8601 can both hold: the years 1000 to 9998.
pub const TIMES: Range<i64> = -30_610_224_000_000..253_370_764_800_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// Milliseconds since 1970: in UTC if `zoned`, else on a clock whose zone is not stated.
    pub at: i64,
    pub zoned: bool,
    /// How many milliseconds the clock that the time was written in is ahead of UTC.
    pub offset: i32,
    /// If the zone's clocks showed this time twice, the wait from `at` until the second showing.
    pub wait: i32,
}

impl Stamp {
    pub fn local(at: i64) -> Self {
        Self { at, zoned: false, offset: 0, wait: 0 }
    }

    pub fn instant(at: i64) -> Self {
        Self::with_offset(at, 0)
    }

    pub fn with_offset(clock: i64, offset: i64) -> Self {
        Self { at: clock - offset, zoned: true, offset: offset as i32, wait: 0 }
    }

    /// The time as it was written.
    pub fn clock(self) -> i64 {
        self.at + i64::from(self.offset)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Unreadable,
    /// A date such as 03/04/2024 cannot be read until the order of its parts is known.
    NeedsOrder,
    /// The zone's abbreviation, such as `CST`, belongs to several zones.
    NeedsZone,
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
    /// Six digits, two of them for the year.
    ShortDate(Order),
    /// YYYYMMDDHHMM, with or without seconds.
    DateTime,
    /// Days since 1899-12-30, as spreadsheets count them.
    Serial,
    /// Seconds, milliseconds, microseconds or nanoseconds, told apart by each cell's size.
    Epoch,
    /// Time since 1970 in a known unit, of which a second has this many.
    Ticks(f64),
    /// Time since the midnight of a known day, in a unit of which a second has this many.
    SinceDay(i64, f64),
}

/// In seconds this is the year 2128, and in milliseconds the end of February 1970.
const LAST_EPOCH_SECOND: f64 = 5e9;

impl Numeric {
    /// The meaning that a number has by its size alone.
    pub fn of(value: f64) -> Option<Self> {
        let fits = |meaning: &Self| {
            let plausible = date(1800, 1, 1).unwrap_or(0)..date(2128, 1, 1).unwrap_or(0);
            let recent = date(1990, 1, 1).unwrap_or(0)..plausible.end;
            let range = match meaning {
                Self::DateTime => recent,
                // 210104 is YYMMDD, and not April 2101.
                Self::YearMonth => plausible.start..date(2100, 1, 1).unwrap_or(0),
                _ => plausible,
            };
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
        matches!(
            self,
            Self::Year | Self::YearMonth | Self::ShortDate(_) | Self::Serial | Self::SinceDay(..)
        )
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Year => "years",
            Self::YearMonth => "YYYYMM",
            Self::Date => "YYYYMMDD",
            Self::ShortDate(order) => ["DDMMYY", "MMDDYY", "YYMMDD"][order as usize],
            Self::SinceDay(_, 1.0) => "seconds since midnight",
            Self::SinceDay(_, 1e3) => "milliseconds since midnight",
            Self::SinceDay(..) => "fractions of a second since midnight",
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
            Self::ShortDate(order) => {
                let digits = whole.filter(|digits| (0..1_000_000).contains(digits))?;
                let text =
                    format!("{:02}-{:02}-{:02}", digits / 10_000, digits / 100 % 100, digits % 100);
                written::parse(&text, Some(order)).ok()
            }
            Self::SinceDay(day, ticks) => {
                let since = Self::Ticks(ticks).read(value)?.at;
                (0..=DAY).contains(&since).then(|| Stamp::local(day + since))
            }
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
    /// The day of times that are written as a time of day alone.
    pub day: Option<i64>,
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
    let fits = |order| {
        let read = TimeStyle { order: Some(order), ..TimeStyle::default() }.read_text(text);
        matches!(read, Ok(_) | Err(Fault::NeedsZone | Fault::Skipped))
    };
    as_number(text).is_none() && Order::ALL.into_iter().any(fits)
}

pub fn is_time(text: &str) -> bool {
    as_number(text).map_or_else(|| is_written(text), |value| Numeric::of(value).is_some())
}

/// A time of day in a column of its own: `08:00`, or the digits HHMMSS.
pub fn time_of_day(text: &str) -> Option<Stamp> {
    let packed = || packed_time(text.parse::<u32>().ok()?.into()).map(Stamp::local);
    written::clock(text).or_else(packed)
}

impl TimeStyle {
    /// The fast path: ISO 8601, or the whole seconds, milliseconds or microseconds of a recent time.
    #[inline(always)]
    pub fn read_plain(&self, bytes: &[u8]) -> Option<Stamp> {
        if self.numeric != Some(Numeric::Epoch) {
            return written::iso(bytes);
        }
        let mut count = 0;
        let is_whole = number::many_digits(bytes, 0, &mut count) == bytes.len();
        let at = match bytes.len() {
            10 => count.wrapping_mul(1000),
            13 => count,
            16 => count / 1000,
            _ => return None,
        };
        (is_whole && matches!(bytes[0], b'1'..=b'4')).then(|| Stamp::instant(at as i64))
    }

    pub fn read(&self, bytes: &[u8]) -> Result<Stamp, Fault> {
        if let Some(stamp) = self.read_plain(bytes) {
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
            None => self.read_text(&text),
        }
    }

    fn read_text(&self, text: &str) -> Result<Stamp, Fault> {
        let plain = written::parse(text, self.order);
        if plain != Err(Fault::Unreadable) || text.len() > 100 {
            return plain;
        }
        if let Some((day, clock)) = self.day.zip(written::clock(text)) {
            return Ok(Stamp { at: day + clock.at, ..clock });
        }
        // Unix and Java put the year last: `Mon Jan 15 09:30:00 EST 2024`.
        if let [_, month, day, clock, ref zone @ .., year] =
            text.split_whitespace().collect::<Vec<_>>()[..]
            && clock.contains(':')
            && month.starts_with(char::is_alphabetic)
            && day.parse::<u8>().is_ok()
            && year.len() == 4
            && year.parse::<u16>().is_ok()
        {
            return self
                .read_text(format!("{month} {day} {year} {clock} {}", zone.join(" ")).trim_end());
        }
        // A time followed by the name of its zone: `09:30 US/Eastern`, `09:30[Asia/Tokyo]`.
        let Some(digit) = text.find(|c: char| c.is_ascii_digit()) else { return plain };
        for (at, _) in text.match_indices([' ', '[', '(']).filter(|(at, _)| *at > digit) {
            let name = text[at..].trim_matches([' ', '[', ']', '(', ')']);
            if name.starts_with(char::is_alphabetic) && zone::in_cell(name).is_some() {
                return self
                    .in_named_zone(written::parse(text[..at].trim_end(), self.order)?, name);
            }
        }
        plain
    }

    /// Puts a time in the zone that its row names. If the name settles nothing, the table's zone does.
    pub fn in_named_zone(&self, stamp: Stamp, name: &str) -> Result<Stamp, Fault> {
        match zone::in_cell(name).flatten() {
            _ if stamp.zoned => Ok(stamp),
            Some(zone) => zone::place(stamp.at, &zone),
            None if self.zone.is_some() => Ok(stamp),
            None => Err(Fault::NeedsZone),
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

    /// Puts a time that names no zone in the table's zone.
    #[inline(always)]
    pub fn place(&self, stamp: Stamp) -> Result<Stamp, Fault> {
        self.zone
            .as_ref()
            .filter(|_| !stamp.zoned)
            .map_or(Ok(stamp), |zone| zone::place(stamp.at, zone))
    }
}
