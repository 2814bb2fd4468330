//! Arrow IPC bytes, in the stream or the file format, to batches and back.

use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchOptions};
use arrow_ipc::writer::{FileWriter, StreamWriter};
use arrow_schema::{ArrowError, SchemaRef};
use hindcast_core::{Result, control::Control};

use crate::{
    context::{Context, Options},
    formats::{
        damage::{damaged, guarded},
        ipc::{Ipc, MAGIC},
    },
    source::Source,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Stream,
    File,
}

impl Format {
    pub fn of(bytes: &[u8]) -> Self {
        if bytes.starts_with(MAGIC) { Self::File } else { Self::Stream }
    }
}

pub fn read(bytes: &[u8]) -> Result<(SchemaRef, Vec<RecordBatch>)> {
    let cx = Context { options: &Options::default(), control: &Control::default(), threads: 1 };
    let decode = || {
        let Ipc { schema, batches, .. } = Ipc::open(&Source::Memory(bytes.into()), cx)?;
        let whole = |(rows, columns): (usize, Vec<_>)| {
            let columns = columns.into_iter().collect::<Result<_>>()?;
            let options = RecordBatchOptions::new().with_row_count(Some(rows));
            RecordBatch::try_new_with_options(Arc::clone(&schema), columns, &options)
                .map_err(damaged)
        };
        let batches = batches.into_iter().map(whole).collect::<Result<_>>()?;
        Ok((schema, batches))
    };
    guarded(decode).map_err(|mut error| {
        error.message = format!("The bytes cannot be read as Arrow IPC: {}", error.message);
        error
    })
}

pub fn write(
    schema: &SchemaRef,
    batches: &[RecordBatch],
    format: Format,
) -> Result<Vec<u8>, ArrowError> {
    if format == Format::File {
        let mut writer = FileWriter::try_new(Vec::new(), schema)?;
        batches.iter().try_for_each(|batch| writer.write(batch))?;
        writer.into_inner()
    } else {
        let mut writer = StreamWriter::try_new(Vec::new(), schema)?;
        batches.iter().try_for_each(|batch| writer.write(batch))?;
        writer.into_inner()
    }
}
