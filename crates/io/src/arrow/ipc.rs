//! Arrow IPC bytes, in the stream or the file format, to batches and back.

use std::{io::Cursor, panic::catch_unwind};

use arrow_array::RecordBatch;
use arrow_ipc::{
    reader::{FileReader, StreamReader},
    writer::{FileWriter, StreamWriter},
};
use arrow_schema::{ArrowError, SchemaRef};
use hindcast_core::{Code, Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Stream,
    File,
}

impl Format {
    pub fn of(bytes: &[u8]) -> Self {
        if bytes.starts_with(b"ARROW1") { Self::File } else { Self::Stream }
    }
}

pub fn read(bytes: &[u8]) -> Result<(SchemaRef, Vec<RecordBatch>)> {
    let decode = || -> Result<_, ArrowError> {
        if Format::of(bytes) == Format::File {
            let reader = FileReader::try_new(Cursor::new(bytes), None)?;
            Ok((reader.schema(), reader.collect::<Result<_, _>>()?))
        } else {
            let reader = StreamReader::try_new(bytes, None)?;
            Ok((reader.schema(), reader.collect::<Result<_, _>>()?))
        }
    };
    // The reader panics on some damaged input.
    let cause = match catch_unwind(decode) {
        Ok(Ok(table)) => return Ok(table),
        Ok(Err(cause)) => cause.to_string(),
        Err(_) => "they are damaged".to_owned(),
    };
    Err(Error::new(Code::InvalidFile, format!("The bytes cannot be read as Arrow IPC: {cause}.")))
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
