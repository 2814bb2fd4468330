//! Picks a few metrics out of a long-format Parquet file (`day_utc`, `metric`, `value`).
//!
//! Memory is one compressed column of one row group, a slice of decoded names, and the result.
//! Days and values are decoded only for the rows that are wanted.

use std::{
    collections::BTreeMap,
    fmt::Display,
    fs::File,
    io::{Cursor, Read, Seek, SeekFrom},
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
};

use hindcast_core::{Code, Error, Result, control::Control};
use polars::prelude::{DataType, Series, TimeUnit};
use polars_arrow::{
    array::{Array, Utf8ViewArray},
    bitmap::{Bitmap, MutableBitmap},
    datatypes::{ArrowDataType, Field},
};
use polars_parquet::read::{
    BasicDecompressor, ColumnChunkMetadata, Filter, PageReader, RowGroupMetadata,
    column_iter_to_arrays, infer_schema, read_metadata,
};

/// How many names are decoded at once, at 16 bytes each.
const SLICE: usize = 1 << 22;
const DAY: i64 = 86_400_000;

/// By days since 1970, the value of each wanted metric, or NaN.
pub type Metrics = BTreeMap<i64, Vec<f64>>;

/// `None` if the file is not long-format Parquet. Of repeated rows, the last counts.
pub fn scan_metrics(path: &Path, wanted: &[String], control: &Control) -> Result<Option<Metrics>> {
    // The decoder panics on some kinds of damage.
    let outcome = catch_unwind(AssertUnwindSafe(|| scan(path, wanted, control)));
    outcome.unwrap_or_else(|_| Err(damaged("its pages cannot be decoded"))).map_err(|mut error| {
        if error.code != Code::Aborted {
            error.message = format!("Cannot read {}: {}.", path.display(), error.message);
        }
        error.with("file", path.to_string_lossy())
    })
}

fn damaged(cause: impl Display) -> Error {
    Error::new(Code::InvalidFile, cause.to_string())
}

fn scan(path: &Path, wanted: &[String], control: &Control) -> Result<Option<Metrics>> {
    // The general reader says why a file cannot be opened. A pipe can be read only once, by it.
    let Some(Ok(mut file)) = path.is_file().then(|| File::open(path)) else { return Ok(None) };
    let mut magic = [0; 4];
    if file.read_exact(&mut magic).is_err() || &magic != b"PAR1" {
        return Ok(None);
    }
    let metadata = read_metadata(&mut file).map_err(damaged)?;
    let schema = infer_schema(&metadata).map_err(damaged)?;
    let (Some(day), Some(_), Some(value)) =
        (schema.get("day_utc"), schema.get("metric"), schema.get("value"))
    else {
        return Ok(None);
    };

    let mut metrics = Metrics::new();
    for group in &metadata.row_groups {
        let (mask, found) = find_rows(&mut file, group, wanted, control)?;
        if found.is_empty() {
            continue;
        }
        let days = days_of(&picked(&mut file, group, day, &mask)?)?;
        let values = picked(&mut file, group, value, &mask)?;
        let values = values.strict_cast(&DataType::Float64).map_err(damaged)?;
        let values = values.f64().map_err(damaged)?.iter();
        for ((metric, day), value) in found.into_iter().zip(days).zip(values) {
            let row = metrics.entry(day).or_insert_with(|| vec![f64::NAN; wanted.len()]);
            row[metric] = value.unwrap_or(f64::NAN);
        }
    }
    Ok(Some(metrics))
}

/// Which rows of the group are wanted, and for each of those, which metric it is.
fn find_rows(
    file: &mut File,
    group: &RowGroupMetadata,
    wanted: &[String],
    control: &Control,
) -> Result<(Bitmap, Vec<usize>)> {
    // Whatever the writer's own type was, a dictionary or large text, the pages hold plain text.
    let field = Field::new("metric".into(), ArrowDataType::Utf8View, true);
    let decode = open_column(file, group, &field)?;
    let rows = group.num_rows();
    let (mut mask, mut found) = (MutableBitmap::new(), Vec::new());
    for start in (0..rows).step_by(SLICE) {
        control.check()?;
        for array in decode(Filter::new_ranged(start, rows.min(start + SLICE)))? {
            let names = array.as_any().downcast_ref::<Utf8ViewArray>();
            for name in names.ok_or_else(|| damaged("the column metric is not text"))? {
                let metric = name.and_then(|name| wanted.iter().position(|known| known == name));
                mask.push(metric.is_some());
                found.extend(metric);
            }
        }
    }
    Ok((mask.freeze(), found))
}

fn picked(
    file: &mut File,
    group: &RowGroupMetadata,
    field: &Field,
    mask: &Bitmap,
) -> Result<Series> {
    let arrays = open_column(file, group, field)?(Filter::new_masked(mask.clone()))?;
    Series::try_from((field, arrays)).map_err(damaged)
}

/// Reads one column of a row group, and gives a function that decodes some of its rows.
fn open_column<'a>(
    file: &mut File,
    group: &'a RowGroupMetadata,
    field: &'a Field,
) -> Result<impl Fn(Filter) -> Result<Vec<Box<dyn Array>>> + use<'a>> {
    let chunk: &ColumnChunkMetadata = group
        .columns_under_root_iter(&field.name)
        .and_then(|mut chunks| chunks.next())
        .ok_or_else(|| damaged(format!("a row group lacks the column {}", field.name)))?;
    let range = chunk.byte_range();
    if range.end < range.start || range.end > file.metadata().map_err(damaged)?.len() {
        return Err(damaged("it is cut short"));
    }
    let mut bytes = vec![0; (range.end - range.start) as usize];
    file.seek(SeekFrom::Start(range.start)).map_err(damaged)?;
    file.read_exact(&mut bytes).map_err(damaged)?;
    let pages = Cursor::new(bytes.into());
    Ok(move |filter| {
        let reader = PageReader::new(Clone::clone(&pages), chunk, Vec::new(), usize::MAX);
        let columns = vec![BasicDecompressor::new(reader, Vec::new())];
        let types = vec![&chunk.descriptor().descriptor.primitive_type];
        let decoded = column_iter_to_arrays(columns, types, field.clone(), Some(filter));
        Ok(decoded.map_err(damaged)?.0)
    })
}

fn days_of(column: &Series) -> Result<Vec<i64>> {
    if column.null_count() > 0 {
        return Err(damaged("a row has no day_utc"));
    }
    let per_day = match column.dtype() {
        DataType::Date => 1,
        DataType::Datetime(TimeUnit::Milliseconds, _) => DAY,
        DataType::Datetime(TimeUnit::Microseconds, _) => DAY * 1_000,
        DataType::Datetime(TimeUnit::Nanoseconds, _) => DAY * 1_000_000,
        DataType::String => {
            return column.str().map_err(damaged)?.iter().flatten().map(parse_day).collect();
        }
        other => return Err(damaged(format!("day_utc holds {other}, not dates"))),
    };
    let stamps = column.to_physical_repr().cast(&DataType::Int64).map_err(damaged)?;
    Ok(stamps.i64().map_err(damaged)?.iter().flatten().map(|t| t.div_euclid(per_day)).collect())
}

fn parse_day(text: &str) -> Result<i64> {
    let since_1970 = |date: jiff::civil::Date| date.duration_since(jiff::civil::date(1970, 1, 1));
    let date = text.parse().map_err(|_| damaged(format!("day_utc {text:?} is not a date")))?;
    Ok(since_1970(date).as_hours() / 24)
}
