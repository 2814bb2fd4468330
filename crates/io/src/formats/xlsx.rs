//! Excel workbooks. Cells are read as their values, not as they are shown.

use std::io::BufReader;

use calamine::{DataRef, Reader as _, SheetType, Xlsx};
use hindcast_core::{Code, Error, Result};

use super::parts::choose_part;
use crate::{
    context::{Context, invalid, quote},
    source::{Reader, Source},
    table::{Locator, Outline, Plan, Reading, Trust, interpret},
    text::{Delimited, Rewriter},
};

type Workbook<'a> = Xlsx<BufReader<Reader<'a>>>;

fn damaged(cause: impl std::fmt::Display) -> Error {
    invalid(format!("the workbook is damaged: {cause}."))
}

/// `unpacked` is the size of the workbook's parts.
pub fn read(source: &Source, unpacked: u64, cx: Context) -> Result<Reading> {
    let mut workbook = Xlsx::new(BufReader::new(source.reader())).map_err(damaged)?;
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    if cx.options.sheet.is_some() {
        names = vec![names[choose_part(&names, "sheets", cx)?].clone()];
    }
    // Cells may share one stored text, so a small workbook could stand for a vast table.
    let mut room = unpacked.saturating_mul(50).saturating_add(1 << 26);
    let (mut tables, mut with_data, mut first_error) = (Vec::new(), Vec::new(), None);
    for name in &names {
        match sheet(&mut workbook, name, &mut room, cx) {
            Ok(table) => {
                tables.push(table);
                with_data.push(name.clone());
            }
            Err(error) if matches!(error.code, Code::Aborted | Code::LimitExceeded) => {
                return Err(error);
            }
            Err(error) => first_error = first_error.or(Some(on_sheet(name, error))),
        }
    }
    let chosen = match tables.len() {
        0 => return Err(first_error.unwrap_or_else(|| invalid("the workbook has no sheets."))),
        1 => 0,
        _ => choose_part(&with_data, "sheets", cx)?,
    };
    interpret(&tables[chosen], cx).map_err(|error| on_sheet(&with_data[chosen], error))
}

fn on_sheet(name: &str, mut error: Error) -> Error {
    error.message = format!("sheet {}, {}", quote(name), error.message);
    error.with("sheet", name)
}

/// A sheet's table, if it has times and numbers. Its size in bytes is taken off `room`.
fn sheet(workbook: &mut Workbook, name: &str, room: &mut u64, cx: Context) -> Result<Delimited> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut text = Rewriter::default();
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        if *cell.get_value() != DataRef::Empty {
            let before = text.len();
            text.seek(row as usize, column as usize, cx)?;
            write(cell.get_value(), &mut text)?;
            *room = room.checked_sub((text.len() - before) as u64).ok_or_else(|| {
                let message =
                    "the cells are over 50 times the size of the workbook. Save it as CSV.";
                Error::new(Code::LimitExceeded, message)
            })?;
        }
    }
    let outline = Outline::new("xlsx", Locator::new("row", 0), cx)?;
    let mut outline = Outline { trust: Trust::LikelyPoint, ..outline };
    outline.log.assume(format!("The data is on the sheet {}.", quote(name)));
    let table = Delimited::rewritten(text, outline, cx)?;
    match Plan::new(crate::table::Table::outline(&table), None, cx) {
        Err(error) if matches!(error.code, Code::InvalidTime | Code::MissingData) => Err(error),
        _ => Ok(table),
    }
}

fn write(value: &DataRef, text: &mut Rewriter) -> Result<()> {
    match value {
        DataRef::Int(number) => text.number(*number as f64),
        DataRef::Float(number) => text.number(*number),
        DataRef::String(cell) | DataRef::DateTimeIso(cell) | DataRef::DurationIso(cell) => {
            text.text(cell)
        }
        DataRef::SharedString(cell) => text.text(cell),
        DataRef::Bool(truth) => text.text(&truth.to_string()),
        DataRef::Error(error) => text.text(&error.to_string()),
        DataRef::DateTime(time) if (0.0..2_900_000.0).contains(&time.as_f64()) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let date = if time.as_f64() < 1.0 {
                String::new()
            } else {
                format!("{year}-{month:02}-{day:02} ")
            };
            text.text(&format!("{date}{hour:02}:{minute:02}:{second:02}.{milli:03}"))
        }
        DataRef::DateTime(time) => text.number(time.as_f64()),
        DataRef::Empty => Ok(()),
    }
}
