//! Settles what a single cell cannot: the order of day and month, and the decimal mark.

use hindcast_core::{Code, Error, Result, error::format_time};

use super::{
    Outline, Plan, Scan, Table,
    date_format::{DateFormat, numeric_meaning},
    outline::Content,
    timing, zones,
};
use crate::{
    cells::{
        number::{self, Clue, Mark},
        time::{Numeric, Order, TimeStyle},
    },
    context::{Context, ambiguous, option, quote},
};

#[derive(Clone)]
pub struct Style {
    pub time: TimeStyle,
    pub mark: Mark,
}

/// How to read `1.234` in a format when no other cell settles the decimal mark.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trust {
    Point,
    LikelyPoint,
    /// Semicolons separate the cells in countries where the comma is the decimal mark.
    Neither,
}

/// Scans the table in the one style that fits it.
pub fn scan(table: &dyn Table, plan: &Plan, cx: Context) -> Result<Scan> {
    let outline = table.outline();
    let sampled = sampled_marks(outline, plan);
    let given = cx.options.decimal.map(|mark| if mark == ',' { Mark::Comma } else { Mark::Point });
    let mark = given.unwrap_or(if sampled == [false, true] { Mark::Comma } else { Mark::Point });
    let mut style = Style { time: time_style(outline, plan, cx)?, mark };
    let mut assumed = None;
    let mut scan = match table.scan(plan, &style, cx) {
        Err(error) if error.code == Code::AmbiguousInput => {
            let (order, scan, reason) = by_order(table, plan, &style, error, cx)?;
            (style.time.order, assumed) = (Some(order), reason);
            scan
        }
        scanned => scanned?,
    };

    let (mark, warning) = decimal_mark(outline, plan, &scan, given, sampled)?;
    if mark.is_some_and(|mark| mark != style.mark) {
        drop(scan);
        style.mark = mark.unwrap_or(style.mark);
        scan = table.scan(plan, &style, cx)?;
    }
    scan.log.warnings.extend(warning);
    scan.log.assumptions.extend(assumed);
    if given.is_none() && scan.marks.iter().any(|marks| marks.has(Clue::Comma)) {
        scan.log.assume("Numbers have a decimal comma.");
    }
    if let Some(numeric) = style.time.numeric.filter(|_| cx.options.date_format.is_none()) {
        scan.log.assume(format!("Times are written as {}.", numeric.describe()));
    }
    if let Some(day) = style.time.day {
        let day = format_time(day as f64);
        scan.log.assume(format!("The times are on {day}, the day in the file's name."));
    }
    zones::settle(&mut scan, outline, plan, &style, cx)?;
    Ok(scan)
}

fn time_style(outline: &Outline, plan: &Plan, cx: Context) -> Result<TimeStyle> {
    let column = &outline.columns[plan.time];
    let (mut order, mut numeric) = (None, numeric_meaning(outline, column));
    let counts_from_day = matches!(numeric, Some(Numeric::SinceDay(..)));
    let packed = |cell: &str| (7..=8).contains(&cell.len()) && cell.parse::<u32>().is_ok();
    match outline.date_format {
        Some(DateFormat::Ticks(ticks)) if !counts_from_day => numeric = Some(Numeric::Ticks(ticks)),
        Some(DateFormat::Excel) => numeric = Some(Numeric::Serial),
        Some(DateFormat::Order(given, _)) => {
            order = Some(given);
            if column.filled().next().is_some_and(packed) && !counts_from_day {
                numeric = Some(Numeric::Date);
            }
        }
        _ => {}
    }
    let day = outline.day.filter(|_| counts_from_day || column.content == Content::TimesOfDay);
    Ok(TimeStyle { order, numeric, zone: zones::in_force(outline, plan, cx)?, day })
}

/// Tries each order of day, month and year. `doubt` names the first date that needs one.
fn by_order(
    table: &dyn Table,
    plan: &Plan,
    style: &Style,
    doubt: Error,
    cx: Context,
) -> Result<(Order, Scan, Option<String>)> {
    let (mut fitting, mut furthest) = (Vec::<(Order, Scan)>::new(), None::<Error>);
    let line = |error: &Error| error.details.get("line").and_then(serde_json::Value::as_u64);
    let mut same = 0;
    for order in Order::ALL {
        let mut style = style.clone();
        style.time.order = Some(order);
        match table.scan(plan, &style, cx) {
            Ok(scan) if fitting.iter().any(|(_, known)| known.time == scan.time) => same += 1,
            Ok(scan) => fitting.push((order, scan)),
            Err(error) if line(&error).is_none() => return Err(error),
            Err(error) if furthest.as_ref().is_none_or(|known| line(&error) > line(known)) => {
                furthest = Some(error);
            }
            Err(_) => {}
        }
    }
    let times: Vec<&[f64]> = fitting.iter().map(|(_, scan)| &scan.time[..]).collect();
    let (index, reason) = match fitting.len() {
        0 => return Err(furthest.unwrap_or(doubt)),
        1 => (0, "no other order fits every row"),
        _ => (timing::most_regular(&times).ok_or(doubt)?, "only that order makes them regular"),
    };
    let (order, mut scan) = fitting.swap_remove(index);
    if same == Order::ALL.len() - 1 {
        scan.log.warn("Dates such as \"Jan 24\" were read as a month and a year.");
    }
    Ok((
        order,
        scan,
        (same == 0).then(|| format!("Dates have the {}: {reason}.", order.describe())),
    ))
}

/// Whether the first rows prove a decimal point, and whether they prove a decimal comma. Columns
/// that are not read count too.
fn sampled_marks(outline: &Outline, plan: &Plan) -> [bool; 2] {
    let columns = outline.columns.iter().enumerate();
    let numbers = columns.filter(|(index, column)| {
        column.content == Content::Numbers && *index != plan.time && Some(*index) != plan.symbol
    });
    let mut proven = [false; 2];
    for cell in numbers.flat_map(|(_, column)| &column.sample) {
        if let Some((_, clue @ (Clue::Point | Clue::Comma))) = number::parse(cell, Mark::Point) {
            proven[clue as usize] = true;
        }
    }
    proven
}

/// The mark under which the doubtful cells must be read, if there are any, and a warning.
fn decimal_mark(
    outline: &Outline,
    plan: &Plan,
    scan: &Scan,
    given: Option<Mark>,
    sampled: [bool; 2],
) -> Result<(Option<Mark>, Option<String>)> {
    let columns = || plan.values.iter().copied().zip(&scan.marks);
    let first = |clue| columns().find_map(|(column, marks)| Some((column, marks.first(clue)?)));
    let fail = |(column, (line, text)): (usize, (usize, &str)), error| {
        Err(outline.at(column, line, text, error))
    };
    if let Some(mark) = given {
        let (other, name) =
            if mark == Mark::Point { (Clue::Comma, "point") } else { (Clue::Point, "comma") };
        let error =
            Error::new(Code::InvalidValue, format!("is not a number with a decimal {name}."));
        return first(other).map_or(Ok((given, None)), |cell| fail(cell, error));
    }
    for (column, marks) in columns() {
        if let (Some(point), Some(comma)) = (marks.first(Clue::Point), marks.first(Clue::Comma)) {
            let (line, text) = point.min(comma);
            let message = format!(
                "has another decimal mark than {} on {}.",
                quote(text),
                outline.locator.name(line)
            );
            return fail((column, point.max(comma)), Error::new(Code::InvalidValue, message));
        }
    }
    let comma_doubt = first(Clue::DoubtfulComma);
    let Some(doubt) = comma_doubt.or_else(|| first(Clue::DoubtfulPoint)) else {
        return Ok((None, None));
    };
    let proven =
        [Clue::Point, Clue::Comma].map(|clue| sampled[clue as usize] || first(clue).is_some());
    match (proven, outline.trust) {
        ([true, false], _) => Ok((Some(Mark::Point), None)),
        ([false, true], _) => Ok((Some(Mark::Comma), None)),
        ([false, false], trust) if comma_doubt.is_none() && trust != Trust::Neither => {
            let (value, name) = (quote(doubt.1.1), option("decimal"));
            let warning = format!(
                "The point in {value} was read as a decimal mark; if it marks thousands, set {name}."
            );
            Ok((Some(Mark::Point), (trust == Trust::LikelyPoint).then_some(warning)))
        }
        _ => {
            let cause =
                "could have a decimal mark or a thousands separator, and no other cell settles it";
            fail(doubt, ambiguous(cause, "decimal", "to \".\" or \",\""))
        }
    }
}
