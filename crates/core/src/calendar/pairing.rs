//! Which rows of two series belong together.
//!
//! A row of a day or longer stands for a day, week or month, whatever its time of day. Each row gets
//! a *key*, the UTC midnight of that period's last day, and rows are compared by their keys.

use super::{Calendar, DAY, HOUR, Period, bar_length, cadence::calendar_bars, weekday};

/// Bar lengths that differ by less than this factor are the same frequency.
const SAME_FREQUENCY: f64 = 1.5;

#[derive(Clone, Debug, PartialEq)]
pub struct Pairing {
    /// The keys of each series, in ascending order. Those of a faster series repeat.
    pub keys: [Vec<f64>; 2],
    /// True if some stamps may or may not be local midnights, and the choice moves the pairs.
    pub is_guess: bool,
    /// True if stamps on the first day of a period were taken to stand for the whole period.
    pub looks_forward: bool,
}

struct Series {
    length: f64,
    /// What a row stands for, if that is a calendar period longer than a day.
    period: Option<Period>,
    /// The day of each row. With two ways to read the stamps, the likelier one comes first.
    readings: Vec<Vec<i64>>,
}

impl Calendar {
    /// Pairs `own` with a series that is at least as fast. None if they are compared as instants.
    pub fn pair(&self, own: &[f64], other: &[f64]) -> Option<Pairing> {
        let is_needed = |pair: &Pairing| pair.is_guess || pair.keys != [own, other];
        self.pair_by(own, other, true).filter(is_needed)
    }

    /// As [`Self::pair`], but every row stands for one day, as the quote of a rate does.
    pub fn pair_days(&self, own: &[f64], other: &[f64]) -> Option<Pairing> {
        self.pair_by(own, other, false)
    }

    /// The rows of `a` and of `b` that stand for the same time.
    pub fn shared_rows(&self, a: &[f64], b: &[f64]) -> Vec<[usize; 2]> {
        let (length, other_length) = (bar_length(a), bar_length(b));
        if other_length > length {
            return self.shared_rows(b, a).into_iter().map(|[b, a]| [a, b]).collect();
        }
        let [own, other] = self.pair(a, b).map_or_else(|| [a.into(), b.into()], |pair| pair.keys);
        // A month can end on a weekend, when the faster series has no row.
        let reach = match length > SAME_FREQUENCY * other_length {
            true if length > DAY => other_length.clamp(4.0 * DAY, 7.0 * DAY),
            true => other_length,
            false => (length / 2.0).min(DAY / 2.0),
        };
        let rows = own.iter().enumerate().filter_map(|(row, key)| {
            let latest = other.partition_point(|other| other <= key).checked_sub(1)?;
            (key - other[latest] <= reach).then_some([row, latest])
        });
        rows.collect()
    }

    fn pair_by(&self, own: &[f64], other: &[f64], by_period: bool) -> Option<Pairing> {
        if are_aligned(own, other) || bar_length(own) < DAY {
            return None;
        }
        let (a, b) = (self.series(own), self.series(other));
        // A daily close has a real time of day, which intraday bars can be matched to.
        if b.length < DAY && !self.are_midnights(own) {
            return None;
        }
        let shared = own.iter().enumerate().find_map(|(row, stamp)| {
            Some((row, other.binary_search_by(|other| other.total_cmp(stamp)).ok()?))
        });
        let mut choices: Vec<_> =
            a.readings.iter().flat_map(|x| b.readings.iter().map(move |y| (x, y))).collect();
        // A stamp that both series have is on the same day in both.
        choices.sort_by_key(|(x, y)| shared.is_some_and(|(row, other)| x[row] != y[other]));
        let mut pairings: Vec<Pairing> =
            choices.into_iter().map(|(x, y)| pairing([&a, &b], [x, y], by_period)).collect();
        if shared.is_some() {
            return Some(pairings.swap_remove(0));
        }
        if let Some(twins) = pairings.iter().position(|pair| pair.keys[0] == pair.keys[1]) {
            return Some(pairings.swap_remove(twins));
        }
        let is_guess = pairings.iter().any(|pair| pair.keys != pairings[0].keys);
        Some(Pairing { is_guess, ..pairings.swap_remove(0) })
    }

    fn are_midnights(&self, time: &[f64]) -> bool {
        let calendar = self.for_stamps(time);
        time.iter().all(|&stamp| calendar.day(stamp - 1.0) < calendar.day(stamp))
    }

    fn series(&self, time: &[f64]) -> Series {
        let length = bar_length(time);
        let period = calendar_bars(time, length).and_then(|bars| match bars as u8 {
            52 => Some(Period::Week),
            12 => Some(Period::Month),
            4 => Some(Period::Quarter),
            1 => Some(Period::Year),
            _ => None,
        });
        Series { length, period, readings: self.readings(time, length) }
    }

    /// A stamp has lost its offset, so 15:00 UTC may be that afternoon in London or the next day's
    /// midnight in Tokyo.
    fn readings(&self, time: &[f64], length: f64) -> Vec<Vec<i64>> {
        let calendar = self.for_stamps(time);
        let here: Vec<i64> = time.iter().map(|&stamp| calendar.day(stamp)).collect();
        let on_half_hours = || time.iter().all(|stamp| stamp % (HOUR / 2.0) == 0.0);
        if length < DAY || self.are_midnights(time) || !on_half_hours() {
            return vec![here];
        }
        // Zones run from 10 hours behind UTC to 13 hours ahead, with a few islands beyond.
        let elsewhere: Vec<i64> =
            time.iter().map(|stamp| Self::UTC.day(stamp + 13.0 * HOUR)).collect();
        let shows_weekends =
            length <= 8.0 * DAY && here.last() >= here.first().map(|day| day + 7).as_ref();
        let is_weekdays = |days: &[i64]| shows_weekends && days.iter().all(|&day| weekday(day) < 5);
        match (is_weekdays(&here), is_weekdays(&elsewhere)) {
            (true, false) => vec![here],
            (false, true) => vec![elsewhere],
            _ if time.iter().any(|&stamp| is_likely_midnight(stamp)) => vec![elsewhere, here],
            _ if self.0.is_some() => vec![here],
            _ => vec![here, elsewhere],
        }
    }
}

/// Whether two series have the same stamps wherever they overlap.
fn are_aligned(a: &[f64], b: &[f64]) -> bool {
    let (Some(a_first), Some(b_first)) = (a.first(), b.first()) else { return true };
    let start = a_first.max(*b_first);
    let [a, b] = [a, b].map(|time| &time[time.partition_point(|&stamp| stamp < start)..]);
    a.len().min(b.len()) > 1 && a.iter().zip(b).all(|(a, b)| a == b)
}

/// True of midnight in India, and of whole hours other than noon UTC and New York's close.
fn is_likely_midnight(stamp: f64) -> bool {
    let hour = stamp.rem_euclid(DAY) / HOUR;
    hour == 18.5 || (hour.fract() == 0.0 && ![12.0, 20.0, 21.0].contains(&hour))
}

fn pairing([own, other]: [&Series; 2], days: [&[i64]; 2], by_period: bool) -> Pairing {
    let is_faster = own.length > SAME_FREQUENCY * other.length || other.length < DAY;
    // The last row may be an unfinished period, stamped on the day that the data was fetched.
    let whole = &days[0][..days[0].len() - usize::from(days[0].len() > 2)];
    let starts = |period: &Period| whole.iter().all(|day| period.last_day(day - 1) < *day);
    let ahead = own.period.filter(|_| by_period && is_faster).filter(starts);
    // Weeks do not fit into months, so weekly rows are matched to slower ones by their day.
    let fits =
        |period: &Period| by_period && (*period > Period::Week || own.period == other.period);
    let period = ahead.or(other.period.filter(fits)).unwrap_or(Period::Day);
    let keys_of = |days: &[i64], are_distinct: bool| {
        let mut last = f64::NEG_INFINITY;
        let key = |&day: &i64| {
            let key = period.last_day(day) as f64 * DAY;
            last = if are_distinct { key.max(last + 1.0) } else { key };
            last
        };
        days.iter().map(key).collect()
    };
    let keys = [keys_of(days[0], true), keys_of(days[1], !is_faster)];
    Pairing { keys, is_guess: false, looks_forward: ahead.is_some() }
}
