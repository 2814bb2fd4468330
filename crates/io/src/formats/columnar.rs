//! Tables of typed columns. Each column of each group of rows is a task for one thread.

use hindcast_core::{Code, Error, Result};
use polars_arrow::datatypes::{ArrowDataType, Field};

use super::{
    arrays::{self, Cell},
    float_pages::Scratch,
    storage::{Arrays, Storage},
};
use crate::{
    cells::{self, time::Fault},
    context::{Context, list},
    table::{
        Findings, Locator, Marks, Outline, Plan, Reading, Scan, Slots, Style, Table, interpret,
    },
};

const SAMPLE_ROWS: usize = 64;
/// The times that JavaScript and ISO 8601 can both hold: the years 1000 to 9998.
const TIMES: std::ops::Range<i64> = -30_610_224_000_000..253_370_764_800_000;

struct Columnar<'a> {
    storage: Storage<'a>,
    /// The readable fields, each with its position in the file.
    fields: Vec<(usize, Field)>,
    /// The rows of each group.
    sizes: Vec<usize>,
    outline: Outline,
}

pub fn read(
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
        let rows = limit.map_or(self.sizes[group], |limit| limit.min(self.sizes[group]));
        self.storage.arrays(group, &self.fields[column], rows, cx)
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

    fn fill(
        &self,
        task: Task,
        scratch: &mut Scratch,
        plan: &Plan,
        style: &Style,
        cx: Context,
    ) -> Result<Found> {
        cx.control.check()?;
        let Task { group, first_line, target } = task;
        let outline = &self.outline;
        let (time, symbols) = match target {
            Target::Keys { time, symbols } => (time, symbols),
            Target::Values(slot, mut values) => {
                let (column, mut marks, mut line) =
                    (plan.values[slot], Marks::default(), first_line);
                if self.storage.decode(group, &self.fields[column].1, values, scratch, cx)? {
                    return Ok(Found::Marks(slot, marks));
                }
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
        let work = |scratch: &mut Scratch, task: Task| {
            Ok((self.sizes[task.group], self.fill(task, scratch, plan, style, cx)?))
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
