//! The `dateFormat` option, and what the numbers in a column of times stand for.

use hindcast_core::Result;

use super::{Outline, outline::Column};
use crate::{
    cells::time::{self, Numeric, Order},
    context::bad_option,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateFormat {
    /// A count of units, of which a second has this many.
    Ticks(f64),
    Excel,
    Order(Order, Year),
}

/// What a pattern says of the year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Year {
    TwoDigits,
    FourDigits,
    Unstated,
}

impl DateFormat {
    pub fn parse(format: &str) -> Result<Self> {
        let lower = format.to_ascii_lowercase();
        let units = [("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)];
        if let Some((_, ticks)) = units.iter().find(|(unit, _)| *unit == lower) {
            return Ok(Self::Ticks(*ticks));
        } else if lower == "excel" {
            return Ok(Self::Excel);
        }
        // Separators do not matter, so any pattern will do: dmy, DD/MM/YYYY, %d.%m.%Y.
        let letters = lower.replace('b', "m");
        let [day, month, year] = ['d', 'm', 'y'].map(|letter| letters.find(letter));
        let order = match (day.or(month), month, year) {
            (Some(day), Some(month), Some(year)) if year < month && month <= day => Order::Ymd,
            (Some(day), Some(month), Some(year)) if day < month && month < year => Order::Dmy,
            (Some(day), Some(month), Some(year)) if month <= day && day < year => Order::Mdy,
            _ => {
                let expected =
                    "dmy, mdy, ymd, a pattern such as DD/MM/YYYY, excel, s, ms, us or ns";
                return Err(bad_option("dateFormat", format, expected));
            }
        };
        let digits = match lower.matches('y').count() {
            _ if day.is_none() || format.contains("%Y") => Year::FourDigits,
            1 if !format.contains("%y") => Year::Unstated,
            1 | 2 => Year::TwoDigits,
            _ => Year::FourDigits,
        };
        Ok(Self::Order(order, digits))
    }
}

/// What the numbers of a column would mean as times.
pub fn numeric_meaning(outline: &Outline, column: &Column) -> Option<Numeric> {
    let values: Vec<f64> = column.filled().filter_map(time::as_number).collect();
    let all = |test: &dyn Fn(f64) -> bool| !values.is_empty() && values.iter().all(|v| test(*v));
    let timelike = values.iter().filter(|value| Numeric::of(**value).is_some()).count();
    let by_size = Numeric::of_column(&values).filter(|_| timelike * 2 >= values.len());
    let since_day = |ticks: f64| {
        let day =
            outline.day.filter(|_| all(&|value| (0.0..=86_400.0 * ticks).contains(&value)))?;
        Some(Numeric::SinceDay(day, ticks))
    };
    let six_digits = |most: f64| all(&|value| value.fract() == 0.0 && (most..1e6).contains(&value));
    match outline.date_format {
        Some(DateFormat::Ticks(ticks)) => since_day(ticks).or(by_size),
        Some(DateFormat::Order(order, Year::TwoDigits)) if six_digits(101.0) => {
            Some(Numeric::ShortDate(order))
        }
        Some(DateFormat::Order(order, Year::Unstated))
            if six_digits(1e5) && !all(&|value| Numeric::of(value) == Some(Numeric::YearMonth)) =>
        {
            Some(Numeric::ShortDate(order))
        }
        _ => {
            // Whole minutes, or whole seconds too large to be HHMMSS, can only be milliseconds.
            let steps = |step: f64, least: f64| {
                all(&|value| value % step == 0.0) && values.iter().any(|value| *value > least)
            };
            since_day(1e3).filter(|_| steps(6e4, 0.0) || steps(1e3, 24e4)).or(by_size)
        }
    }
}
