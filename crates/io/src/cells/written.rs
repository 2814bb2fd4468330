//! Times written as text: `2024-03-01T08:00Z`, `01.03.2024 08:00`, `Mar 1, 2024 8:00 AM`.

use super::{
    among,
    calendar::{HOUR, MINUTE, date, packed_date, packed_time, time_of_day},
    fold,
    months::{FILLERS, month},
    time::{Fault, Order, Stamp},
};

/// Abbreviations that mean one offset wherever markets are quoted, in hours.
#[rustfmt::skip]
const ZONES: [(&str, i64); 23] = [
    ("z", 0), ("utc", 0), ("gmt", 0), ("est", -5), ("edt", -4), ("cdt", -5), ("mst", -7), ("mdt", -6),
    ("pst", -8), ("pdt", -7), ("cet", 1), ("cest", 2), ("eet", 2), ("eest", 3), ("msk", 3), ("hkt", 8),
    ("sgt", 8), ("jst", 9), ("kst", 9), ("aest", 10), ("aedt", 11), ("nzst", 12), ("nzdt", 13),
];

#[inline]
fn integer(digits: &[u8]) -> Option<i64> {
    let add = |sum: i64, b: &u8| b.is_ascii_digit().then(|| sum * 10 + i64::from(b - b'0'));
    if (1..=9).contains(&digits.len()) { digits.iter().try_fold(0, add) } else { None }
}

/// The whole milliseconds in the digits after a second's decimal mark.
fn milliseconds(digits: &[u8]) -> i64 {
    digits.iter().zip([100, 10, 1]).map(|(b, place)| i64::from(b - b'0') * place).sum()
}

#[inline(always)]
fn leading_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|b| b.is_ascii_digit()).count())
}

/// The fast path: a date, or a date and time to the second or finer, as ISO 8601 has them.
#[inline(always)]
pub fn iso(bytes: &[u8]) -> Option<Stamp> {
    let (day, rest) = bytes.split_first_chunk::<10>()?;
    if day[4] != b'-' || day[7] != b'-' {
        return None;
    }
    let midnight = date(integer(&day[..4])?, integer(&day[5..7])?, integer(&day[8..])?)?;
    if rest.is_empty() {
        return Some(Stamp::local(midnight));
    }
    let (time, mut rest) = rest.split_first_chunk::<9>()?;
    if !matches!(time[0], b'T' | b' ') || time[3] != b':' || time[6] != b':' {
        return None;
    }
    let mut at = midnight;
    at += time_of_day(integer(&time[1..3])?, integer(&time[4..6])?, integer(&time[7..])?)?;
    if let [b'.', fraction @ ..] = rest {
        let (digits, after) = leading_digits(fraction);
        (at, rest) = (at + milliseconds(digits), after);
    }
    match rest {
        [] => Some(Stamp::local(at)),
        b"Z" | b"+00:00" => Some(Stamp::instant(at)),
        _ => Some(Stamp::with_offset(at, signed_offset(rest)?)),
    }
}

/// `+08:00`, `-0500` or `+8`, in milliseconds.
fn signed_offset(text: &[u8]) -> Option<i64> {
    let (sign, digits) = text.split_first()?;
    let (hours, minutes) = match digits {
        [hours @ .., b':', _, _] => (hours, integer(&digits[digits.len() - 2..])?),
        [_, _, _, _] => (&digits[..2], integer(&digits[2..])?),
        _ => (digits, 0),
    };
    let hours = integer(hours).filter(|hours| *hours <= 18 && minutes < 60)?;
    let sign = [(b'+', 1), (b'-', -1)].into_iter().find(|(known, _)| known == sign)?.1;
    Some(sign * (hours * HOUR + minutes * MINUTE))
}

/// The offset from UTC that `Z`, `CET`, `+08:00` or `UTC+8` names, in milliseconds.
pub fn offset(text: &str) -> Option<i64> {
    let text = text.replace(' ', "").replace('\u{2212}', "-").to_ascii_lowercase();
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == text) {
        return Some(hours * HOUR);
    }
    let digits = text.trim_start_matches("utc").trim_start_matches("gmt").trim_end_matches("utc");
    signed_offset(digits.as_bytes())
}

/// A time of day with an optional zone, such as `8:00`, `08:00:00.5+01:00` or `8:00 PM`.
pub fn clock(text: &str) -> Option<Stamp> {
    let (hour, rest) = leading_digits(text.as_bytes());
    let (minute, mut rest) = leading_digits(rest.strip_prefix(b":")?);
    let (mut second, mut fraction): (&[u8], &[u8]) = (b"00", b"");
    if let [b':', after @ ..] = rest {
        (second, rest) = leading_digits(after);
        if let [b'.' | b',', after @ ..] = rest {
            (fraction, rest) = leading_digits(after);
        }
    }
    if hour.len() > 2 || minute.len() != 2 || second.len() != 2 {
        return None;
    }
    let mut hour = integer(hour)?;
    // JavaScript names the zone again in brackets after its offset.
    let rest = text[text.len() - rest.len()..].split(['(', '[']).next()?;
    let rest = rest.to_ascii_lowercase().replace(|c: char| c == '.' || c.is_whitespace(), "");
    let mut zone = rest.trim_end_matches("uhr");
    for (half, start) in [("am", 0), ("pm", 12)] {
        if let Some(after) = zone.strip_prefix(half).filter(|_| hour <= 12) {
            (hour, zone) = (hour % 12 + start, after);
        }
    }
    let at = time_of_day(hour, integer(minute)?, integer(second)?)? + milliseconds(fraction);
    match zone {
        "" if text.contains(['(', '[']) => None,
        "" => Some(Stamp::local(at)),
        _ => Some(Stamp::with_offset(at, offset(zone)?)),
    }
}

/// A run of digits, and how many there were.
#[derive(Clone, Copy)]
struct Part {
    value: i64,
    length: usize,
}

impl Part {
    /// Two digits stand for 1969 to 2068, as in POSIX.
    fn year(self) -> Option<i64> {
        match self.length {
            2 => Some(self.value + if self.value < 69 { 2000 } else { 1900 }),
            4 => Some(self.value),
            _ => None,
        }
    }
}

#[derive(Default)]
struct Words {
    parts: Vec<Part>,
    month: Option<i64>,
    month_leads: bool,
    quarter: bool,
    /// The hour at which the half day starts that `AM` or `PM` names.
    half: Option<i64>,
    utc: bool,
}

fn words(mut text: &str) -> Option<Words> {
    let mut found = Words::default();
    while let Some(first) = text.chars().next() {
        let run = |test: fn(char) -> bool| text.find(|c| !test(c)).unwrap_or(text.len());
        let mut length = first.len_utf8();
        if first.is_ascii_digit() {
            length = run(|c| c.is_ascii_digit());
            found.parts.push(Part { value: integer(&text.as_bytes()[..length])?, length });
        } else if first.is_alphabetic() {
            length = run(char::is_alphabetic);
            let word = fold(&text[..length]);
            match word.as_str() {
                "q" => found.quarter = true,
                "am" | "pm" => found.half = Some(if word == "pm" { 12 } else { 0 }),
                "z" | "utc" | "gmt" => found.utc = true,
                _ if let Some(month) = month(&word).filter(|_| found.month.is_none()) => {
                    (found.month, found.month_leads) = (Some(month), found.parts.is_empty());
                }
                _ if among(FILLERS, &word) => {}
                _ => return None,
            }
        } else if !(first.is_whitespace() || "-/.,'_\u{2013}\u{2019}".contains(first)) {
            return None;
        }
        text = &text[length..];
    }
    Some(found)
}

fn named_month(words: &Words, month: i64, order: Option<Order>) -> Option<i64> {
    match words.parts[..] {
        [year] if year.length == 4 || words.month_leads => date(year.year()?, month, 1),
        [year, day] if year.length == 4 => date(year.value, month, day.value),
        [year, day] if order == Some(Order::Ymd) && day.length <= 2 && !words.month_leads => {
            date(year.year()?, month, day.value)
        }
        [day, year] => date(year.year()?, month, day.value),
        _ => None,
    }
}

fn day_of(words: &Words, order: Option<Order>) -> Result<i64, Fault> {
    let day = match (&words.parts[..], words.month) {
        (_, Some(month)) => named_month(words, month, order),
        (&[year @ Part { length: 4, .. }, part] | &[part, year @ Part { length: 4, .. }], _) => {
            date(year.value, if words.quarter { part.value * 3 - 2 } else { part.value }, 1)
        }
        _ if words.quarter => None,
        (&[day @ Part { length: 8, .. }], _) => packed_date(day.value),
        (&[day @ Part { length: 8, .. }, time @ Part { length: 6, .. }], _) => {
            packed_date(day.value).zip(packed_time(time.value)).map(|(day, time)| day + time)
        }
        (&[year @ Part { length: 4, .. }, month, day], _) => {
            date(year.value, month.value, day.value)
        }
        (&[a, b, c], _) if a.length <= 2 && b.length <= 2 && matches!(c.length, 2 | 4) => {
            let (year, month, day) = match order.ok_or(Fault::NeedsOrder)? {
                Order::Dmy => (c, b, a),
                Order::Mdy => (c, a, b),
                Order::Ymd => (a, b, c),
            };
            year.year().and_then(|year| date(year, month.value, day.value))
        }
        _ => None,
    };
    day.ok_or(Fault::Unreadable)
}

pub fn parse(text: &str, order: Option<Order>) -> Result<Stamp, Fault> {
    if let Some(stamp) = iso(text.as_bytes()) {
        return Ok(stamp);
    }
    // pandas writes a week as its first and last day.
    if let Some((first, last)) = text.split_once('/').filter(|(first, _)| first.len() == 10)
        && let Some((first, _)) = iso(first.as_bytes()).zip(iso(last.as_bytes()))
    {
        return Ok(first);
    }
    if text.len() > 100 {
        return Err(Fault::Unreadable);
    }
    let day = match text.find(':') {
        Some(colon) => text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()),
        None => text,
    };
    let mut words = words(day).ok_or(Fault::Unreadable)?;
    let time = if day.len() < text.len() {
        // A sign before the digits makes them an offset, not a time of day.
        clock(&text[day.len()..]).filter(|_| !day.ends_with('-') && words.half.is_none())
    } else if let Some(half) = words.half {
        let hour = words.parts.pop().filter(|hour| hour.value <= 12);
        hour.map(|hour| Stamp::local((hour.value % 12 + half) * HOUR))
    } else {
        Some(Stamp::local(0))
    };
    let time = time.ok_or(Fault::Unreadable)?;
    let yearless = words.month_leads && matches!(words.parts[..], [Part { length: 2, .. }]);
    if yearless && (order.is_none() || day.len() < text.len()) {
        return Err(Fault::NeedsOrder);
    }
    Ok(Stamp { at: day_of(&words, order)? + time.at, zoned: time.zoned || words.utc, ..time })
}
