//! Finds the header and the first row of data among a file's first rows.

use hindcast_core::{Code, Error, Result};

use super::records::Row;
use crate::{
    cells::{
        number::is_number,
        time::{is_time, is_written},
    },
    context::{Context, count, invalid, quote},
    table::{Outline, names},
};

const MOST_HEADER_ROWS: usize = 4;

/// Fills in the outline's columns. Returns the first row of data and the rows of the header.
pub fn find<'a>(
    rows: &'a [Row],
    outline: &mut Outline,
    cx: Context,
) -> Result<(&'a Row, Vec<Vec<String>>)> {
    let names_time =
        |cell: &str| names::is_time_name(cell) || cx.options.time_column.as_deref() == Some(cell);
    let (seed, time) = seed(rows, &names_time).ok_or_else(|| no_table(rows, &names_time))?;
    let first = first_data_row(rows, seed, time);
    let mut header = header_rows(&rows[..first]);

    let is_data = |row: &&Row| row.cell(time).contains(|c: char| c.is_ascii_digit());
    let body = rows[first + 1..].iter().filter(|row| !row.is_blank());
    let body = body.take_while(|row| is_data(row) && (row.cells.len() > 1 || is_time(row.cell(0))));
    let body: Vec<&Row> = [&rows[first]].into_iter().chain(body).collect();
    let body_width = body.iter().map(|row| row.cells.len()).max().unwrap_or(0);

    let titles = rows[..first].iter().filter(|row| !row.is_blank()).count() - header.len();
    if titles > 0 {
        outline.log.assume(format!("Skipped {} above the table.", count(titles, "title line")));
    }
    outline.missing_codes = missing_codes(&rows[..first]);
    if let [names] = &mut header[..]
        && time == 0
        && names.len() + 1 == body_width
        && !(names[0].is_empty() || names_time(&names[0]))
    {
        outline.log.warn("The header is one name short, and was read as not naming the times.");
        names.insert(0, String::new());
    }
    let width = header.iter().map(Vec::len).max().unwrap_or(body_width).max(time + 1);
    let sample = |index| body.iter().map(|row| row.cell(index).to_owned()).collect();
    outline.set_columns(&header, (0..width).map(sample).collect());
    Ok((&rows[first], header))
}

/// The codes that a title declares, as in "Missing data are indicated by -99.99 or -999."
fn missing_codes(above: &[Row]) -> Vec<f64> {
    let declares = |row: &&Row| row.filled().any(|cell| cell.to_lowercase().contains("missing"));
    let words = above.iter().filter(declares).flat_map(Row::filled).flat_map(str::split_whitespace);
    let codes = words.filter(|word| word.starts_with("-99"));
    codes.filter_map(|code| code.trim_end_matches(['.', ',']).parse().ok()).collect()
}

/// A row that is surely data, and the position of its time.
fn seed(rows: &[Row], names_time: &dyn Fn(&str) -> bool) -> Option<(usize, usize)> {
    let time_in = |row: &Row| {
        let position = |test: fn(&str) -> bool| row.cells.iter().take(64).position(|c| test(c));
        let last = row.cells.len().checked_sub(1).filter(|last| is_written(row.cell(*last)));
        position(is_written).or(last).or_else(|| position(is_time))
    };
    let is_header = |row: &Row| row.filled().any(names_time);
    let complete = |(index, row): (usize, &Row)| {
        let time = time_in(row)?;
        let valued = row.cells.iter().enumerate().any(|(at, cell)| at != time && is_number(cell));
        // Tickers such as 2330 and 7203 pass for years, but then the dates are in another column.
        let dated_elsewhere = |next: &Row| {
            time_in(next).is_some_and(|at| is_written(next.cell(at)) && !is_time(row.cell(at)))
        };
        let names = !is_written(row.cell(time))
            && (is_header(row) || rows.get(index + 1).is_some_and(dated_elsewhere));
        (valued && !names).then_some((index, time))
    };
    let header = rows.iter().position(|row| {
        row.filled().count() > 1 && is_header(row) && !row.filled().any(is_written)
    });
    let from = |start: usize| rows.iter().enumerate().skip(start);
    let earliest = from(0).find_map(complete);
    // A lone row with a date and a number above a header is part of the title.
    let is_title = |(index, _): (usize, usize)| {
        header.is_some_and(|header| {
            index < header
                && from(index + 1).take(header - index).all(|row| complete(row).is_none())
        }) && rows[..index].last().is_none_or(|above| above.cells.len() < rows[index].cells.len())
    };
    let start = header.map_or(0, |header| header + 1);
    earliest
        .filter(|seed| !is_title(*seed))
        .or_else(|| from(start).find_map(complete))
        .or_else(|| from(start).find_map(|(index, row)| Some((index, time_in(row)?))))
        .or_else(|| {
            // No time can be read. The scan will name the first cell under the header.
            let time = rows[header?].cells.iter().position(|cell| names_time(cell))?;
            Some((from(start).find(|(_, row)| !row.is_blank())?.0, time))
        })
}

/// Goes back from `seed` over rows that are data with something missing or mistyped, which must
/// not be taken for a header or a title.
fn first_data_row(rows: &[Row], seed: usize, time: usize) -> usize {
    let mut above = (0..seed).rev().filter(|index| !rows[*index].is_blank()).peekable();
    let mut first = seed;
    while let Some(index) = above.next() {
        let (row, cell) = (&rows[index], rows[index].cell(time));
        let under_a_row = above.peek().is_some_and(|index| rows[*index].cells.len() > 1);
        let dated = is_time(cell)
            || (cell.starts_with(|c: char| c.is_ascii_digit()) && row.cells.len() > 1);
        let labelled =
            row.filled().any(|cell| names::is_time_name(cell) || names::is_symbol_name(cell));
        let numbers = row.filled().filter(|cell| is_number(cell)).count();
        let valued = under_a_row && numbers > 0 && (numbers * 2 + 1 >= row.filled().count());
        if (labelled && !is_time(cell)) || !(valued || (dated && (under_a_row || numbers > 0))) {
            break;
        }
        first = index;
    }
    first
}

/// The rows just above the data that have something in them past their first cell, and a row
/// that names only the times, as pandas writes under a header of several levels.
fn header_rows(above: &[Row]) -> Vec<Vec<String>> {
    let is_header = |row: &&Row| row.cells.len() > 1 || names::is_time_name(row.cell(0));
    let rows = above.iter().rev().skip_while(|row| row.is_blank());
    let rows = rows.take_while(|row| !row.is_blank()).take_while(is_header);
    let mut header: Vec<_> = rows.take(MOST_HEADER_ROWS).map(|row| row.cells.clone()).collect();
    header.reverse();
    header
}

fn no_table(rows: &[Row], names_time: &dyn Fn(&str) -> bool) -> Error {
    let mut filled = rows.iter().filter(|row| !row.is_blank());
    let first = filled.clone().next().map(|row| row.cells.join(", ")).unwrap_or_default();
    if filled.clone().all(|row| row.cells.len() < 2) {
        let known = "commas, semicolons, tabs or pipes";
        return invalid(format!(
            "no row has a time and a value, separated by {known}. The first is {}.",
            quote(&first)
        ));
    }
    if filled.next_back().is_some_and(|row| row.filled().any(names_time)) {
        return Error::new(Code::MissingData, "there are no rows under the header.");
    }
    names::no_time_column(&format!("The first row is {}", quote(&first)))
}
