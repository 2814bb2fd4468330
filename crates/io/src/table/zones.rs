//! Which zone a table's times are in, and which rows stand for dates rather than instants.

use hindcast_core::Result;
use jiff::{Timestamp, tz::TimeZone};

use super::{Outline, Plan, Scan, Style, outline::Content};
use crate::{
    cells::{
        among, fold,
        time::DAY,
        zone::{self, Stated},
    },
    context::{Context, ambiguous, bad_option, option, quote},
};

/// What the header of the times, or else the file's title or metadata, says of their zone.
fn stated(outline: &Outline, plan: &Plan) -> Option<Stated> {
    let mut columns = [Some(plan.time), plan.clock].into_iter().flatten();
    let in_header = columns.find_map(|column| Stated::in_header(&outline.columns[column].field));
    in_header.or_else(|| outline.zone.clone())
}

/// The zone of times that name none: the caller's, or else the one that the file states.
pub fn in_force(outline: &Outline, plan: &Plan, cx: Context) -> Result<Option<TimeZone>> {
    let Some(name) = &cx.options.time_zone else {
        return Ok(stated(outline, plan).and_then(|stated| stated.zone));
    };
    let expected = "a zone such as Europe/Paris, or an offset such as +08:00";
    zone::by_name(name).map(Some).ok_or_else(|| bad_option("timeZone", name, expected))
}

/// A column that names the zone of each row, unless the header of the times already does.
pub fn column(outline: &Outline, time: usize) -> Option<usize> {
    let found = outline.columns.iter().position(|column| {
        let holds_zones = |name: &str| match name {
            "timezone" => column.content == Content::Text || column.filled().all(is_zone),
            _ => {
                among("tz zone", name)
                    && column.content == Content::Text
                    && column.filled().all(is_zone)
            }
        };
        column.content != Content::Nothing && holds_zones(&fold(&column.name))
    });
    found.filter(|_| Stated::in_header(&outline.columns[time].field).is_none())
}

fn is_zone(cell: &str) -> bool {
    zone::in_cell(cell).is_some()
}

/// If every row is at midnight on some clock, the rows are dates, and each is put at midnight UTC.
/// Returns whether they are. One instant alone shows nothing of how often the rows come.
fn keep_dates(scan: &mut Scan, zones: &[Option<&TimeZone>]) -> bool {
    let times = || scan.time.iter().filter(|time| !time.is_nan());
    let first = times().next();
    if !scan.any_local && times().all(|time| Some(time) == first) {
        return false;
    }
    if let Some(offsets) = scan.midnight_offsets.take() {
        for (row, offset) in offsets {
            scan.time[row] += f64::from(offset);
        }
    } else {
        let dates = |zone: &&TimeZone| -> Option<Vec<f64>> {
            let date =
                |at: &f64| if at.is_nan() { Some(*at) } else { zone::date_starting(*at, zone) };
            scan.time.iter().map(date).collect()
        };
        let Some(dates) = zones.iter().flatten().find_map(dates) else { return false };
        scan.time = dates;
    }
    scan.log.assume("The rows are dates. Each is kept as midnight UTC, whatever its zone.");
    true
}

/// Finishes the scan's times, and says which zone they were read in.
pub fn settle(
    scan: &mut Scan,
    outline: &Outline,
    plan: &Plan,
    style: &Style,
    cx: Context,
) -> Result<()> {
    let (column, zone) = (&outline.columns[plan.time], style.time.zone.as_ref());
    if keep_dates(scan, &[column.zone.as_ref(), zone]) {
        return Ok(());
    }
    scan.settle_repeated_hours();
    let name = option("timeZone");
    if scan.time.len() > 1
        && scan.time.iter().all(|time| (0.0..DAY as f64).contains(time))
        && style.time.numeric.is_some()
    {
        scan.log.warn(
            "Every time is on 1 January 1970. If the times count from the midnight of another day, \
             put that day in the file's name, as in 20240115.csv.",
        );
    }
    if !scan.any_local {
        return Ok(());
    }
    let Some(Stated { label, zone: own, seasonal }) = stated(outline, plan) else {
        if let Some(Stated { label, .. }) =
            Stated::among_words(&column.field).filter(|_| zone.is_none())
        {
            scan.log.warn(format!(
                "The times were read as UTC, but their header mentions {label}. If they are in that zone, set {name}."
            ));
        } else if zone.is_none() {
            scan.log.assume(format!("Times without a zone are UTC; {name} sets another."));
        }
        return Ok(());
    };
    let label = quote(&label);
    let first = Timestamp::from_millisecond(scan.time[0] as i64).unwrap_or_default();
    match (own, zone) {
        (None, None) => {
            let cause = format!("the file gives its zone as {label}, which does not name one zone");
            return Err(ambiguous(&cause, "timeZone", "to the zone, such as America/Chicago"));
        }
        (Some(own), Some(given)) if own.to_offset(first) != given.to_offset(first) && !seasonal => {
            scan.log.warn(format!("The file gives its zone as {label}, but {name} was followed."));
        }
        _ if cx.options.time_zone.is_some() => {}
        (Some(own), _) if seasonal => scan.log.warn(format!(
            "The zone {label} was read as {}, with summer time. For a fixed offset, set {name} to it.",
            own.iana_name().unwrap_or_default()
        )),
        _ => scan.log.assume(format!("The times are in the zone {label}, as the file says.")),
    }
    Ok(())
}
