//! Parquet and Arrow IPC (Feather): opens a file, and hands out its columns a group of rows at a time.

use std::io::{BufReader, Cursor};

use hindcast_core::Result;
use polars_arrow::{
    array::Array,
    datatypes::{ArrowDataType, Field},
    io::ipc::read as ipc,
};
use polars_parquet::read::{
    self as parquet, BasicDecompressor, ColumnChunkMetadata, FileMetadata, Filter, PageReader,
    PhysicalType,
};

use super::{
    columnar::read,
    float_pages::Scratch,
    sizes::{check_pages, damaged, ipc_rows},
};
use crate::{context::Context, source::Source, table::Reading};

pub type Arrays = Vec<Box<dyn Array>>;

pub enum Storage<'a> {
    Parquet(&'a Source, Box<FileMetadata>),
    /// The columns of each batch.
    Batches(Vec<Arrays>),
}

pub fn read_parquet(source: &Source, cx: Context) -> Result<Reading> {
    let metadata = parquet::read_metadata(&mut source.reader()).map_err(damaged)?;
    let schema = parquet::infer_schema(&metadata).map_err(damaged)?;
    let sizes: Vec<usize> =
        metadata.row_groups.iter().map(parquet::RowGroupMetadata::num_rows).collect();
    cx.check_cells(sizes.iter().fold(0, |sum: usize, size| sum.saturating_add(*size)), 1)?;
    let fields = schema.iter_values().cloned().collect();
    read("Parquet", Storage::Parquet(source, Box::new(metadata)), fields, sizes, cx)
}

pub fn read_ipc(source: &Source, is_stream: bool, cx: Context) -> Result<Reading> {
    let rows = ipc_rows(source, is_stream, cx)?;
    let mut reader = BufReader::new(source.reader());
    let mut batches = Vec::new();
    let fields: Vec<Field>;
    if is_stream {
        let metadata = ipc::read_stream_metadata(&mut reader).map_err(damaged)?;
        fields = metadata.schema.iter_values().cloned().collect();
        cx.check_cells(rows, fields.len().saturating_sub(1))?;
        for state in ipc::StreamReader::new(reader, metadata, None) {
            cx.control.check()?;
            let ipc::StreamState::Some(batch) = state.map_err(damaged)? else { break };
            batches.push(batch.into_arrays());
        }
    } else {
        let metadata = ipc::read_file_metadata(&mut reader).map_err(damaged)?;
        fields = metadata.schema.iter_values().cloned().collect();
        cx.check_cells(rows, fields.len().saturating_sub(1))?;
        for batch in ipc::FileReader::new(reader, metadata, None, None) {
            cx.control.check()?;
            batches.push(batch.map_err(damaged)?.into_arrays());
        }
    }
    let sizes = batches.iter().map(|batch| batch.first().map_or(0, |array| array.len())).collect();
    read("Arrow", Storage::Batches(batches), fields, sizes, cx)
}

/// One column of one group of a Parquet file, and its pages.
fn pages<'a>(
    source: &Source,
    metadata: &'a FileMetadata,
    group: usize,
    field: &Field,
    cx: Context,
) -> Result<(&'a ColumnChunkMetadata, PageReader)> {
    let group = &metadata.row_groups[group];
    let chunk = group.columns_under_root_iter(&field.name).and_then(|mut chunks| chunks.next());
    let chunk = chunk.ok_or_else(|| damaged("a column is absent"))?;
    let bytes = Cursor::new(source.copy(chunk.byte_range())?.into());
    let pages = |bytes| PageReader::new(bytes, chunk, Vec::new(), usize::MAX);
    check_pages(pages(Cursor::clone(&bytes)), group.num_rows(), cx)?;
    Ok((chunk, pages(bytes)))
}

impl Storage<'_> {
    /// The first `rows` rows of a field, which comes with its position in the file.
    pub fn arrays(
        &self,
        group: usize,
        (position, field): &(usize, Field),
        rows: usize,
        cx: Context,
    ) -> Result<Arrays> {
        let arrays = match self {
            Self::Batches(batches) => vec![batches[group][*position].sliced(0, rows)],
            Self::Parquet(source, metadata) => {
                let (chunk, pages) = pages(source, metadata, group, field, cx)?;
                let pages = vec![BasicDecompressor::new(pages, Vec::new())];
                let types = vec![&chunk.descriptor().descriptor.primitive_type];
                let filter = Some(Filter::new_limited(rows));
                parquet::column_iter_to_arrays(pages, types, field.clone(), filter)
                    .map_err(damaged)?
                    .0
            }
        };
        let found: usize = arrays.iter().map(|array| array.len()).sum();
        if found == rows {
            Ok(arrays)
        } else {
            Err(damaged("a column has the wrong number of rows"))
        }
    }

    /// Fills `target` if the field can be decoded straight into it.
    pub fn decode(
        &self,
        group: usize,
        field: &Field,
        target: &mut [f64],
        scratch: &mut Scratch,
        cx: Context,
    ) -> Result<bool> {
        let (Self::Parquet(source, metadata), ArrowDataType::Float64) = (self, field.dtype())
        else {
            return Ok(false);
        };
        let (chunk, pages) = pages(source, metadata, group, field, cx)?;
        Ok(chunk.physical_type() == PhysicalType::Double && scratch.decode(pages, target)?)
    }
}
