//! pandas' periods, which are stored as counts of months, weeks or days since 1970.

use arrow_schema::Field;

use crate::cells::time::{DAY, HOUR, MINUTE, Stamp, date};

#[derive(Clone, Copy)]
pub enum Period {
    /// The months in a period, and the month in which period 0 starts, counted from January 1970.
    Months(i64, i64),
    /// The milliseconds in a period, and the time at which period 0 starts.
    Fixed(i64, i64),
    Weekdays,
}

impl Period {
    pub fn is_in(field: &Field) -> bool {
        field.extension_type_name() == Some("pandas.period")
    }

    /// `None` if the field holds no periods, or periods of an unknown kind.
    pub fn of(field: &Field) -> Option<Self> {
        let notes = field.extension_type_metadata().filter(|_| Self::is_in(field))?;
        let notes: serde_json::Value = serde_json::from_str(notes).ok()?;
        // `3M` still counts single months. `Q-MAR` and `W-FRI` name the end of the year or week.
        let frequency = notes["freq"].as_str()?.trim_start_matches(|c: char| c.is_ascii_digit());
        let (unit, end) = frequency.split_once('-').unwrap_or((frequency, ""));
        let early =
            |names: &str| names.rsplit(' ').position(|name| name == end).unwrap_or(0) as i64;
        let months_early = early("JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC");
        Some(match unit {
            "Y" | "A" | "YE" => Self::Months(12, -months_early),
            "Q" | "QE" => Self::Months(3, -months_early),
            "M" | "ME" => Self::Months(1, 0),
            "W" => {
                // Week 1 is the first to end on or after Sunday, 4 January 1970.
                let days_late = (7 - early("MON TUE WED THU FRI SAT SUN")) % 7;
                Self::Fixed(7 * DAY, (days_late - 10) * DAY)
            }
            "B" => Self::Weekdays,
            "D" => Self::Fixed(DAY, 0),
            "h" | "H" => Self::Fixed(HOUR, 0),
            "min" | "T" => Self::Fixed(MINUTE, 0),
            "s" | "S" => Self::Fixed(1000, 0),
            "ms" | "L" => Self::Fixed(1, 0),
            _ => return None,
        })
    }

    /// The start of the period with this count.
    pub fn start(self, count: f64) -> Option<Stamp> {
        let count = (count.abs() < 1e15).then_some(count as i64)?;
        let at = match self {
            Self::Months(length, first) => {
                let month = count * length + first;
                date(1970 + month.div_euclid(12), month.rem_euclid(12) + 1, 1)?
            }
            Self::Fixed(length, first) => count.checked_mul(length)?.checked_add(first)?,
            // 1 January 1970 was a Thursday, three weekdays into its week.
            Self::Weekdays => {
                ((count + 3).div_euclid(5) * 7 + (count + 3).rem_euclid(5) - 3).checked_mul(DAY)?
            }
        };
        Some(Stamp::local(at))
    }
}
