//! A table before its rows are read: its columns with a sample of each, and how to name its cells.

use hindcast_core::{Code, Error, Result};

use super::{Findings, Style, Trust, names::Role, scan::Marks};
use crate::{
    cells::{
        self, fold,
        number::{self, is_missing, is_number},
        time::{self, DAY, Fault, Stamp},
    },
    context::{Log, ambiguous, list, option, quote},
};

pub struct Outline {
    pub format: &'static str,
    pub locator: Locator,
    pub trust: Trust,
    pub columns: Vec<Column>,
    /// Numbers that the file says stand for missing values.
    pub missing_codes: Vec<f64>,
    pub log: Log,
}

pub struct Column {
    /// Unique in the table.
    pub name: String,
    /// The name without the asset, where the header gives both.
    pub field: String,
    pub asset: Option<String>,
    pub role: Option<Role>,
    /// Whether the name is the file's, and not made from the position.
    pub named: bool,
    /// The first cells, the missing ones too.
    pub sample: Vec<String>,
    pub content: Content,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Nothing,
    /// Also a column that looks meant for numbers, so that its faults are reported.
    Numbers,
    Dates,
    TimesOfDay,
    Text,
}

impl Column {
    pub fn new(
        name: String,
        field: String,
        asset: Option<String>,
        role: Option<Role>,
        named: bool,
        sample: Vec<String>,
    ) -> Self {
        let content = content(&name, role, &sample);
        Self { name, field, asset, role, named, sample, content }
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.sample.iter().map(String::as_str).filter(|cell| !is_missing(cell))
    }
}

fn content(name: &str, role: Option<Role>, sample: &[String]) -> Content {
    let cells = || sample.iter().map(String::as_str).filter(|cell| !is_missing(cell)).take(40);
    let most =
        |test: fn(&str) -> bool| cells().filter(|cell| test(cell)).count() * 2 >= cells().count();
    let numeric =
        |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit() || "+-#$€£".contains(c));
    if cells().next().is_none() {
        Content::Nothing
    } else if most(time::is_written) {
        Content::Dates
    } else if most(|cell| cells::clock(cell).is_some()) {
        Content::TimesOfDay
    } else if sample.iter().any(|cell| is_number(cell))
        || role.is_some()
        || (cells().all(numeric)
            && !["interval", "timeframe"].iter().any(|word| fold(name).contains(word)))
    {
        Content::Numbers
    } else {
        Content::Text
    }
}

/// How a format counts its rows in messages.
#[derive(Clone, Copy)]
pub struct Locator {
    unit: &'static str,
    /// Lines of rewritten text that the file does not have.
    added: usize,
}

impl Locator {
    pub fn new(unit: &'static str, added: usize) -> Self {
        Self { unit, added }
    }

    pub fn name(&self, line: usize) -> String {
        format!("{} {}", self.unit, line.saturating_sub(self.added))
    }
}

impl Outline {
    pub fn new(format: &'static str, locator: Locator) -> Self {
        Self {
            format,
            locator,
            trust: Trust::Point,
            columns: Vec::new(),
            missing_codes: Vec::new(),
            log: Log::default(),
        }
    }

    pub fn names(&self, columns: impl IntoIterator<Item = usize>) -> String {
        list(columns.into_iter().map(|index| self.columns[index].name.as_str()))
    }

    /// Puts a cell's place and value before the message of `error`.
    #[cold]
    pub fn at(&self, column: usize, line: usize, value: &str, mut error: Error) -> Error {
        let (place, name) = (self.locator.name(line), &self.columns[column].name);
        error.message =
            format!("{place}, column {}: {} {}", quote(name), quote(value), error.message);
        let value: String = value.chars().take(200).collect();
        let line = line.saturating_sub(self.locator.added);
        error.with("line", line).with("column", name.as_str()).with("value", value)
    }

    #[cold]
    pub fn time_error(
        &self,
        fault: Fault,
        column: usize,
        line: usize,
        cell: &[u8],
        style: &Style,
    ) -> Error {
        let text = cells::text(cell);
        let unreadable = |message: String| Error::new(Code::InvalidTime, message);
        let error = match (fault, style.time.order, style.time.numeric) {
            (Fault::NeedsOrder, ..) => {
                ambiguous("could have its day or its month first", "dateFormat", "to dmy or mdy")
            }
            (Fault::Skipped, ..) => {
                unreadable("never showed on the clocks of the time zone.".into())
            }
            (_, _, Some(numeric)) if time::as_number(&text).is_some() => unreadable(format!(
                "is not a time in {}. If the times are spelt otherwise, set {}.",
                numeric.describe(),
                option("dateFormat")
            )),
            (_, Some(order), _) if time::is_written(&text) => {
                unreadable(format!("is not a date with the {}.", order.describe()))
            }
            _ if time::as_number(&text).is_some() => unreadable(format!(
                "is not a time. For a count of units, set {}.",
                option("dateFormat")
            )),
            _ => unreadable("is not a date or time.".into()),
        };
        self.at(column, line, &text, error)
    }

    /// Adds a time of day from a column of its own to a date.
    pub fn add_clock(&self, day: Stamp, column: usize, line: usize, cell: &[u8]) -> Result<Stamp> {
        let text = cells::text(cell);
        let clock = time::time_of_day(&text).filter(|_| day.at % DAY == 0).ok_or_else(|| {
            self.at(
                column,
                line,
                &text,
                Error::new(Code::InvalidTime, "is not a time of day to add to a date."),
            )
        })?;
        Ok(Stamp { at: day.at + clock.at, zoned: day.zoned || clock.zoned })
    }

    pub fn number(
        &self,
        text: &str,
        column: usize,
        line: usize,
        style: &Style,
        seen: &mut Marks,
    ) -> Result<f64> {
        let Some((value, clue)) = number::parse(text, style.mark) else {
            let message = format!(
                "is not a number. Correct it, or leave the column out with {}.",
                option("columns")
            );
            return Err(self.at(column, line, text, Error::new(Code::InvalidValue, message)));
        };
        seen.note(clue, line, text);
        Ok(value)
    }

    pub fn symbol(
        &self,
        cell: &[u8],
        column: usize,
        line: usize,
        found: &mut Findings,
    ) -> Result<u32> {
        let text = cells::text(cell);
        if text.is_empty() {
            return Err(self.at(
                column,
                line,
                "",
                Error::new(Code::InvalidValue, "is not a symbol."),
            ));
        }
        Ok(found.symbols.code(&text))
    }
}
