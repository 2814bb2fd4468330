//! Tables to Parquet and Feather. The text formats are written in TypeScript.

use std::sync::Arc;

use hindcast_core::{Code, Error, Result};
use polars::prelude::PolarsResult;
use polars_arrow::{
    array::{Array, BooleanArray, PrimitiveArray, Utf8Array},
    datatypes::{ArrowDataType, ArrowSchema, Field, TimeUnit},
    io::ipc::write as ipc,
    record_batch::RecordBatchT,
};
use polars_parquet::write as parquet;

use crate::prepared::{VERSION, VERSION_KEY};

const GROUP_ROWS: usize = 1 << 18;

#[derive(Clone, Copy)]
pub enum Format {
    Parquet,
    Feather,
}

/// A column. NaN is written as null.
pub enum Values {
    Numbers(Vec<f64>),
    /// Epoch milliseconds.
    Times(Vec<f64>),
    Texts(Vec<Option<String>>),
    Truths(Vec<Option<bool>>),
}

fn array(values: Values) -> Box<dyn Array> {
    let present = |value: f64| Some(value).filter(|value| !value.is_nan());
    match values {
        Values::Numbers(numbers) => {
            numbers.into_iter().map(present).collect::<PrimitiveArray<f64>>().boxed()
        }
        Values::Times(times) => {
            let times: PrimitiveArray<i64> =
                times.into_iter().map(|time| Some(present(time)? as i64)).collect();
            times.to(ArrowDataType::Timestamp(TimeUnit::Millisecond, Some("UTC".into()))).boxed()
        }
        Values::Texts(texts) => Utf8Array::<i64>::from(texts).boxed(),
        Values::Truths(truths) => BooleanArray::from(truths).boxed(),
    }
}

/// The bytes of a file. The columns have distinct names and one length. With `prepared`, the file
/// states the format version of prepared data.
pub fn encode(columns: Vec<(String, Values)>, format: Format, prepared: bool) -> Result<Vec<u8>> {
    let (names, arrays): (Vec<_>, Vec<_>) =
        columns.into_iter().map(|(name, values)| (name, array(values))).unzip();
    let fields = names
        .iter()
        .zip(&arrays)
        .map(|(name, array)| Field::new(name.into(), array.dtype().clone(), true));
    let schema: Arc<ArrowSchema> = Arc::new(fields.collect());
    let rows = arrays.first().map_or(0, |array| array.len());
    let batch = |start: usize| {
        let length = GROUP_ROWS.min(rows - start);
        RecordBatchT::try_new(
            length,
            Arc::clone(&schema),
            arrays.iter().map(|array| array.sliced(start, length)).collect(),
        )
    };
    let write = || -> PolarsResult<Vec<u8>> {
        let starts = (0..rows).step_by(GROUP_ROWS);
        if let Format::Feather = format {
            let options = ipc::WriteOptions { compression: None };
            let mut writer = ipc::FileWriter::new(Vec::new(), Arc::clone(&schema), None, options);
            if prepared {
                let version = [(VERSION_KEY.into(), VERSION.into())];
                writer.set_custom_schema_metadata(Arc::new(version.into_iter().collect()));
            }
            writer.start()?;
            for start in starts {
                writer.write(&batch(start)?, None)?;
            }
            writer.finish()?;
            return Ok(writer.into_inner());
        }
        let options = parquet::WriteOptions {
            statistics: parquet::StatisticsOptions::empty(),
            version: parquet::Version::V1,
            compression: parquet::CompressionOptions::Snappy,
            data_page_size: None,
        };
        let encodings = vec![vec![parquet::Encoding::Plain]; arrays.len()];
        let groups = parquet::RowGroupIterator::try_new(
            starts.map(batch),
            &schema,
            options,
            encodings.into(),
        )?;
        let mut writer = parquet::FileWriter::try_new(Vec::new(), (*schema).clone(), options)?;
        for (group, start) in groups.zip((0..rows).step_by(GROUP_ROWS)) {
            writer.write(GROUP_ROWS.min(rows - start) as u64, group?)?;
        }
        // The version takes the place of the Arrow schema, which would hide it from some readers.
        let version = parquet::KeyValue::new(VERSION_KEY.into(), VERSION.to_owned());
        writer.end(prepared.then(|| vec![version]))?;
        Ok(writer.into_inner())
    };
    write().map_err(|cause| Error::new(Code::Internal, format!("Cannot encode the table: {cause}")))
}
