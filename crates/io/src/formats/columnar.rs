//! Parquet and Arrow IPC (Feather). Each column of each group of rows is a task for one thread.

use std::{
    fmt::Display,
    io::{BufReader, Cursor, Read},
};

use hindcast_core::{Code, Error, Result};
use polars_arrow::{
    array::Array,
    datatypes::{ArrowDataType, Field},
    io::ipc::read as ipc,
};
use polars_parquet::read::{self as parquet, BasicDecompressor, FileMetadata, Filter, PageReader};

use super::arrays::{self, Cell};
use crate::{
    cells::{self, time::Fault},
    context::{Context, invalid, list},
    source::Source,
    table::{
        Findings, Locator, Marks, Outline, Plan, Reading, Scan, Slots, Style, Table, interpret,
    },
};

const SAMPLE_ROWS: usize = 64;
/// The times that JavaScript and ISO 8601 can both hold: the years 1000 to 9998.
const TIMES: std::ops::Range<i64> = -30_610_224_000_000..253_370_764_800_000;

type Arrays = Vec<Box<dyn Array>>;

enum Storage<'a> {
    Parquet(&'a Source, Box<FileMetadata>),
    /// The columns of each batch.
    Batches(Vec<Arrays>),
}

struct Columnar<'a> {
    storage: Storage<'a>,
    /// The readable fields, each with its position in the file.
    fields: Vec<(usize, Field)>,
    /// The rows of each group.
    sizes: Vec<usize>,
    outline: Outline,
}

fn damaged(cause: impl Display) -> Error {
    let cause = cause.to_string();
    let cause = cause.lines().next().unwrap_or_default().trim_end_matches('.');
    invalid(format!("the file is damaged or cut short: {cause}."))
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
    let open = || BufReader::new(source.reader());
    let mut reader = open();
    let mut batches = Vec::new();
    let fields: Vec<Field>;
    if is_stream {
        let rows = stream_rows(source)?;
        let metadata = ipc::read_stream_metadata(&mut reader).map_err(damaged)?;
        fields = metadata.schema.iter_values().cloned().collect();
        cx.check_cells(rows, fields.len().saturating_sub(1))?;
        for state in ipc::StreamReader::new(reader, metadata, None) {
            cx.control.check()?;
            let ipc::StreamState::Some(batch) = state.map_err(damaged)? else { break };
            batches.push(batch.into_arrays());
        }
    } else {
        let rows = ipc::get_row_count(&mut open()).map_err(damaged)?;
        let metadata = ipc::read_file_metadata(&mut reader).map_err(damaged)?;
        fields = metadata.schema.iter_values().cloned().collect();
        cx.check_cells(rows as usize, fields.len().saturating_sub(1))?;
        for batch in ipc::FileReader::new(reader, metadata, None, None) {
            cx.control.check()?;
            batches.push(batch.map_err(damaged)?.into_arrays());
        }
    }
    let sizes = batches.iter().map(|batch| batch.first().map_or(0, |array| array.len())).collect();
    read("Arrow", Storage::Batches(batches), fields, sizes, cx)
}

/// Counts a stream's rows from the headers of its messages, and checks that each body is there.
fn stream_rows(source: &Source) -> Result<usize> {
    let (mut reader, mut rows) = (source.reader(), 0usize);
    while reader.position != source.len() {
        let mut prefix = [0; 8];
        reader.read_exact(&mut prefix).map_err(damaged)?;
        let end = reader.position + (u64::from_le_bytes(prefix) >> 32);
        if end == reader.position {
            break;
        }
        let header = source.copy(reader.position..end)?;
        let message = arrow_ipc::root_as_message(&header).map_err(damaged)?;
        rows = rows.saturating_add(
            message.header_as_record_batch().map_or(0, |batch| batch.length() as usize),
        );
        reader.position = end.saturating_add(message.bodyLength() as u64);
    }
    Ok(rows)
}

fn read(
    format: &'static str,
    storage: Storage,
    fields: Vec<Field>,
    sizes: Vec<usize>,
    cx: Context,
) -> Result<Reading> {
    cx.check_columns(fields.len().saturating_sub(1))?;
    let (fields, others): (Vec<_>, Vec<_>) =
        fields.into_iter().enumerate().partition(|(_, field)| arrays::is_readable(field.dtype()));
    let outline = Outline::new(format, Locator::new("row", 0));
    let mut table = Columnar { storage, fields, sizes, outline };
    if !others.is_empty() {
        let names = list(others.iter().map(|(_, field)| field.name.as_str()));
        table
            .outline
            .log
            .warn(format!("Left out columns that hold neither numbers nor text: {names}."));
    }
    let Some(group) = table.sizes.iter().position(|size| *size > 0) else {
        return Err(Error::new(Code::MissingData, "there are no rows of data."));
    };
    let names: Vec<String> =
        table.fields.iter().map(|(_, field)| cells::trim(&field.name).to_owned()).collect();
    let samples = (0..names.len()).map(|column| table.sample(group, column, &names[column], cx));
    let samples = samples.collect::<Result<_>>()?;
    table.outline.set_columns(&[names], samples);
    interpret(&table, cx)
}

/// What one task writes.
enum Target<'a> {
    Keys { time: &'a mut [f64], symbols: &'a mut [u32] },
    Values(usize, &'a mut [f64]),
}

impl Columnar<'_> {
    /// One column of one group, or its first `limit` rows.
    fn arrays(
        &self,
        group: usize,
        column: usize,
        limit: Option<usize>,
        cx: Context,
    ) -> Result<Arrays> {
        let (position, field) = &self.fields[column];
        let rows = limit.map_or(self.sizes[group], |limit| limit.min(self.sizes[group]));
        let arrays = match &self.storage {
            Storage::Batches(batches) => vec![batches[group][*position].sliced(0, rows)],
            Storage::Parquet(source, metadata) => {
                let chunks = metadata.row_groups[group].columns_under_root_iter(&field.name);
                let chunk = chunks
                    .and_then(|mut chunks| chunks.next())
                    .ok_or_else(|| damaged("a column is absent"))?;
                cx.check_bytes(chunk.uncompressed_size() as u64)?;
                let bytes = Cursor::new(source.copy(chunk.byte_range())?.into());
                let pages = BasicDecompressor::new(
                    PageReader::new(bytes, chunk, Vec::new(), usize::MAX),
                    Vec::new(),
                );
                let types = vec![&chunk.descriptor().descriptor.primitive_type];
                let filter = Some(Filter::new_limited(rows));
                parquet::column_iter_to_arrays(vec![pages], types, field.clone(), filter)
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

    /// Visits each cell of a column in a group, with its row there.
    fn cells(
        &self,
        (group, column): (usize, usize),
        limit: Option<usize>,
        cx: Context,
        visit: &mut dyn FnMut(usize, Cell) -> Result<()>,
    ) -> Result<()> {
        let mut rows = 0..;
        let arrays = self.arrays(group, column, limit, cx)?;
        arrays.iter().try_for_each(|array| {
            arrays::for_each(array.as_ref(), &mut |cell| visit(rows.next().unwrap_or(0), cell))
        })
    }

    fn sample(&self, group: usize, column: usize, name: &str, cx: Context) -> Result<Vec<String>> {
        let is_float = matches!(
            self.fields[column].1.dtype(),
            ArrowDataType::Float32 | ArrowDataType::Float64
        );
        let mut sample = Vec::new();
        if !is_float
            || crate::table::names::time_rank(name).is_some()
            || cx.options.time_column.as_deref() == Some(name)
        {
            self.cells((group, column), Some(SAMPLE_ROWS), cx, &mut |_, cell| {
                // A typed number is no clue to the decimal mark of the columns of text.
                sample.push(match cell {
                    Cell::Number(number) if number.fract() != 0.0 => format!("{number:e}"),
                    _ => cells::trim(&cell.to_text()).to_owned(),
                });
                Ok(())
            })?;
        }
        Ok(sample)
    }

    fn fill(&self, task: Task, plan: &Plan, style: &Style, cx: Context) -> Result<Found> {
        cx.control.check()?;
        let Task { group, first_line, target } = task;
        let outline = &self.outline;
        let (time, symbols) = match target {
            Target::Keys { time, symbols } => (time, symbols),
            Target::Values(slot, mut values) => {
                let (column, mut marks, mut line) =
                    (plan.values[slot], Marks::default(), first_line);
                for array in self.arrays(group, column, None, cx)? {
                    let target = values.split_off_mut(..array.len()).unwrap_or_default();
                    if !arrays::copy_floats(array.as_ref(), target) {
                        let mut row = 0;
                        arrays::for_each(array.as_ref(), &mut |cell| {
                            target[row] = match cell {
                                Cell::Null => f64::NAN,
                                Cell::Number(number) => number,
                                _ => outline.number(
                                    cells::trim(&cell.to_text()),
                                    column,
                                    line + row,
                                    style,
                                    &mut marks,
                                )?,
                            };
                            row += 1;
                            Ok(())
                        })?;
                    }
                    line += array.len();
                }
                return Ok(Found::Marks(slot, marks));
            }
        };

        let mut found = Findings::new(plan);
        let mut clocks = Vec::new();
        if let Some(column) = plan.clock {
            self.cells((group, column), None, cx, &mut |_, cell| {
                clocks.push(cell.to_text());
                Ok(())
            })?;
        }
        self.cells((group, plan.time), None, cx, &mut |row, cell| {
            let line = first_line + row;
            let fail = |fault| {
                outline.time_error(fault, plan.time, line, cell.to_text().as_bytes(), style)
            };
            let mut stamp = match cell {
                Cell::Time(stamp) if TIMES.contains(&stamp.at) => stamp,
                Cell::Number(number) => style.time.read_number(number).map_err(fail)?,
                Cell::Text(text) => style.time.read(text.as_bytes()).map_err(fail)?,
                _ => return Err(fail(Fault::Unreadable)),
            };
            if let Some(column) = plan.clock {
                stamp = outline.add_clock(stamp, column, line, clocks[row].as_bytes())?;
            }
            time[row] = found.place(stamp, row, style).map_err(fail)?;
            Ok(())
        })?;
        if let Some(column) = plan.symbol {
            self.cells((group, column), None, cx, &mut |row, cell| {
                symbols[row] = match cell {
                    Cell::Text(text) => {
                        outline.symbol(text.as_bytes(), column, first_line + row, &mut found)
                    }
                    _ => outline.symbol(
                        cell.to_text().as_bytes(),
                        column,
                        first_line + row,
                        &mut found,
                    ),
                }?;
                Ok(())
            })?;
        }
        Ok(Found::Keys(found))
    }
}

struct Task<'a> {
    group: usize,
    first_line: usize,
    target: Target<'a>,
}

enum Found {
    Keys(Findings),
    Marks(usize, Marks),
}

impl Table for Columnar<'_> {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn scan(&self, plan: &Plan, style: &Style, cx: Context) -> Result<Scan> {
        let mut scan = Scan::sized(self.sizes.iter().sum(), plan, cx)?;
        let (mut tasks, mut first_line) = (Vec::new(), 1);
        for (group, Slots { time, values, symbols }) in
            scan.slots(&self.sizes).into_iter().enumerate()
        {
            let values =
                values.into_iter().enumerate().map(|(slot, values)| Target::Values(slot, values));
            let targets = [Target::Keys { time, symbols }].into_iter().chain(values);
            if self.sizes[group] > 0 {
                tasks.extend(targets.map(|target| Task { group, first_line, target }));
            }
            first_line += self.sizes[group];
        }
        let mut runs: Vec<(usize, usize, Findings)> = Vec::new();
        let work = |(): &mut (), task: Task| {
            Ok((self.sizes[task.group], self.fill(task, plan, style, cx)?))
        };
        for outcome in cx.parallel(tasks, work) {
            match (outcome?, runs.last_mut()) {
                ((size, Found::Keys(found)), _) => runs.push((size, size, found)),
                ((_, Found::Marks(slot, marks)), Some((.., found))) => found.marks[slot] = marks,
                _ => {}
            }
        }
        scan.gather(runs, cx)?;
        Ok(scan)
    }
}
