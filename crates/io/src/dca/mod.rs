//! Picks a few metrics out of a long-format Parquet file (`day_utc`, `metric`, `value`).
//!
//! The scan holds one compressed column of one row group, a slice of decoded names, and the result.
//! Days and values are decoded only for the rows that are wanted.

use std::{collections::BTreeMap, path::Path};

use arrow_array::{ArrayRef, cast::AsArray};
use hindcast_core::{Code, Result, control::Control};
use polars_arrow::bitmap::{Bitmap, MutableBitmap};

use crate::{
    cells::time::{DAY, TIMES, date},
    context::{Context, Options, invalid, quote},
    formats::{
        arrays::{self, Cell},
        columnar::Storage,
        damage::guarded,
        parquet::{Filter, Parquet},
    },
    source::Source,
};

/// How many names are decoded at once, at 16 bytes each.
const SLICE: usize = 1 << 22;

/// By days since 1970, the value of each wanted metric, or NaN.
pub type Metrics = BTreeMap<i64, Vec<f64>>;

/// `None` if the file is not long-format Parquet. Of repeated rows, the last counts.
pub fn scan_metrics(path: &Path, wanted: &[String], control: &Control) -> Result<Option<Metrics>> {
    let cx = Context { options: &Options::default(), control, threads: 1 };
    guarded(|| scan(path, wanted, cx)).map_err(|mut error| {
        if error.code != Code::Aborted {
            error.message = format!("{}: {}", path.display(), error.message);
        }
        error.with("file", path.to_string_lossy())
    })
}

fn scan(path: &Path, wanted: &[String], cx: Context) -> Result<Option<Metrics>> {
    // The general reader explains why a file cannot be opened, and is the only one to read a pipe.
    let Some(Ok(source)) = path.is_file().then(|| Source::open(path, cx)) else { return Ok(None) };
    if source.head(4)? != b"PAR1" {
        return Ok(None);
    }
    let file = Parquet::open(&source, cx)?;
    let column = |name| {
        let mut fields = file.fields().iter();
        fields.position(|field| field.name() == name && arrays::is_readable(field.data_type()))
    };
    let [Some(day), Some(metric), Some(value)] = ["day_utc", "metric", "value"].map(column) else {
        return Ok(None);
    };

    let mut metrics = Metrics::new();
    for (group, rows) in file.sizes().into_iter().enumerate().filter(|(_, rows)| *rows > 0) {
        cx.check_cells(rows, 1)?;
        let (mask, found) = find_rows(file.column(group, metric, cx)?, rows, wanted, cx)?;
        if found.is_empty() {
            continue;
        }
        let picked = |column| file.column(group, column, cx)?(Filter::new_masked(mask.clone()));
        let (days, values) = (picked(day)?, picked(value)?);
        let cells = arrays::cells_of(&days).zip(arrays::cells_of(&values));
        for (metric, (day, value)) in found.into_iter().zip(cells) {
            let row = metrics.entry(day_of(day)?).or_insert_with(|| vec![f64::NAN; wanted.len()]);
            row[usize::from(metric)] = number_of(value)?;
        }
    }
    Ok(Some(metrics))
}

/// Marks the rows of a group that are wanted, and gives the metric of each marked row.
fn find_rows(
    decode: impl Fn(Filter) -> Result<Vec<ArrayRef>>,
    rows: usize,
    wanted: &[String],
    cx: Context,
) -> Result<(Bitmap, Vec<u8>)> {
    let (mut mask, mut found) = (MutableBitmap::new(), Vec::new());
    for start in (0..rows).step_by(SLICE) {
        cx.control.check()?;
        for array in decode(Filter::new_ranged(start, rows.min(start + SLICE)))? {
            let names = array.as_string_view_opt();
            for name in names.ok_or_else(|| invalid("the column metric is not text."))? {
                let metric = name.and_then(|name| wanted.iter().position(|known| known == name));
                mask.push(metric.is_some());
                found.extend(metric.map(|metric| metric as u8));
            }
        }
    }
    Ok((mask.freeze(), found))
}

fn day_of(cell: Cell) -> Result<i64> {
    let at = match cell {
        Cell::Null => return Err(invalid("a row has no day_utc.")),
        Cell::Time(stamp) => Some(stamp.at).filter(|at| TIMES.contains(at)),
        Cell::Text(text) => text.parse().ok().and_then(|day: jiff::civil::Date| {
            date(day.year().into(), day.month().into(), day.day().into())
        }),
        _ => None,
    };
    let fault = || invalid(format!("day_utc {} is not a date.", quote(&cell.to_text())));
    Ok(at.ok_or_else(fault)?.div_euclid(DAY))
}

fn number_of(cell: Cell) -> Result<f64> {
    match cell {
        Cell::Null => Ok(f64::NAN),
        Cell::Number(number) => Ok(number),
        _ => {
            let text = cell.to_text();
            text.parse().map_err(|_| invalid(format!("value {} is not a number.", quote(&text))))
        }
    }
}
