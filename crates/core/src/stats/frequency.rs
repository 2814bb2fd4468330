//! How many periods make a year, judged from the stamps.

use super::calendar::{Calendar, DAY, Period, weekday};

const HOUR: f64 = DAY / 24.0;

/// The shortest and longest gap in days, and the periods in a year.
const CALENDAR_GAPS: [(f64, f64, f64); 6] = [
    (6.0, 8.0, 52.0),
    (13.0, 15.0, 26.0),
    (27.0, 32.0, 12.0),
    (88.0, 93.0, 4.0),
    (180.0, 185.0, 2.0),
    (364.0, 367.0, 1.0),
];

/// The lower middle gap between ascending stamps, in milliseconds; NaN with fewer than two.
///
/// 23 to 25 hours count as a day, because of daylight saving.
pub fn median_gap(time_ms: &[f64]) -> f64 {
    let mut gaps: Vec<f64> = time_ms.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let Some(last) = gaps.len().checked_sub(1) else { return f64::NAN };
    let gap = *gaps.select_nth_unstable_by(last / 2, f64::total_cmp).1;
    if (23.0 * HOUR..=25.0 * HOUR).contains(&gap) { DAY } else { gap }
}

/// [`Calendar::periods_per_year`] in UTC.
pub fn periods_per_year(time_ms: &[f64]) -> f64 {
    Calendar::UTC.periods_per_year(time_ms)
}

impl Calendar {
    /// Inferred from ascending stamps. One stamp gives 365, and none NaN.
    pub fn periods_per_year(&self, time: &[f64]) -> f64 {
        let [first, .., last] = time else {
            return if time.is_empty() { f64::NAN } else { 365.0 };
        };
        let (gap, gaps, span) = (median_gap(time), (time.len() - 1) as f64, last - first);
        let usual =
            CALENDAR_GAPS.iter().find(|(low, high, _)| (*low..=*high).contains(&(gap / DAY)));
        if let Some(&(_, _, periods)) = usual {
            periods
        } else if gap > DAY {
            365.0 * DAY * gaps / span
        } else if gaps * gap >= 0.9 * span {
            365.0 * DAY / gap
        } else {
            self.periods_while_open(time)
        }
    }

    /// Trading days times bars a day, for a market that closes.
    fn periods_while_open(&self, time: &[f64]) -> f64 {
        let days = self.buckets(time, Period::Day);
        let mut rows_by_weekday = [0; 7];
        for day in &days {
            rows_by_weekday[weekday(self.day(time[day.start])) as usize] += day.len();
        }
        let weekends = rows_by_weekday[5..].iter().all(|rows| rows * 10 >= time.len());
        let mut bars: Vec<usize> = days.iter().map(ExactSizeIterator::len).collect();
        let bars = *bars.select_nth_unstable(days.len() / 2).1;
        (if weekends { 365.0 } else { 252.0 }) * bars as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn every(step: f64, count: u32) -> Vec<f64> {
        (0..count).map(|row| f64::from(row) * step).collect()
    }

    #[test]
    fn regular_stamps_give_their_frequency() {
        for (step, periods) in [(HOUR, 8760.0), (DAY, 365.0), (7.0 * DAY, 52.0), (5.0 * DAY, 73.0)]
        {
            assert_eq!(periods_per_year(&every(step, 40)), periods);
        }
    }

    #[test]
    fn a_market_that_closes_counts_its_open_bars() {
        let mut time = every(HOUR / 2.0, 48 * 28);
        time.retain(|time| weekday(Calendar::UTC.day(*time)) < 5 && time % DAY < 6.5 * HOUR);
        assert_eq!(periods_per_year(&time), 252.0 * 13.0);
    }
}
