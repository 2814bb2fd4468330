//! Calendar arithmetic, in milliseconds since 1970 on a clock with no zone.

pub const MINUTE: i64 = 60_000;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

const DAYS_BEFORE: [i64; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

/// Midnight of a date, if there is such a date. Years run from 1000 to 9998.
#[inline]
pub fn date(year: i64, month: i64, day: i64) -> Option<i64> {
    if !(1000..9999).contains(&year) || !(1..=12).contains(&month) {
        return None;
    }
    let leaps_to = |year: i64| year / 4 - year / 100 + year / 400;
    let start = |month: i64| {
        let leaps = leaps_to(year - i64::from(month <= 2)) - leaps_to(1969);
        (year - 1970) * 365 + leaps + DAYS_BEFORE[month as usize - 1]
    };
    let exists = day >= 1 && (day <= 28 || day <= start(month + 1) - start(month));
    exists.then(|| (start(month) + day - 1) * DAY)
}

/// The time since midnight. 24:00 ends the day.
#[inline]
pub fn time_of_day(hour: i64, minute: i64, second: i64) -> Option<i64> {
    let exists = (hour < 24 && minute < 60 && second < 60) || (hour, minute, second) == (24, 0, 0);
    exists.then_some(hour * HOUR + minute * MINUTE + second * 1000)
}

/// A time of day written as the number HHMMSS.
pub fn packed_time(digits: i64) -> Option<i64> {
    time_of_day(digits / 10_000, digits / 100 % 100, digits % 100)
}

/// A date written as the number YYYYMMDD.
pub fn packed_date(digits: i64) -> Option<i64> {
    date(digits / 10_000, digits / 100 % 100, digits % 100)
}
