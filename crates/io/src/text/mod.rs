//! Delimited text. JSON and workbooks are rewritten to it, so that one set of rules serves all.

mod chunks;
mod encoding;
mod gaps;
mod layout;
mod records;
mod scan;

use hindcast_core::{Code, Error, Result};

use self::{
    chunks::Chunk,
    records::{Cursor, Row, count_line_ends},
};
use crate::{
    cells::time::is_time,
    context::{Context, Log, invalid},
    formats::json,
    source::Source,
    table::{Locator, Outline, Plan, Reading, Scan, Style, Table, Trust, interpret},
};

/// In order of preference: a comma inside a cell is common, and the others are rare.
const DELIMITERS: [(u8, &str); 4] =
    [(b'\t', "tabs"), (b';', "semicolons"), (b'|', "pipes"), (b',', "commas")];
/// The table must start within this many rows, which are also the sample of its columns.
const HEAD_ROWS: usize = 400;
/// Wide rows make the sample shorter, down to `FEWEST_HEAD_ROWS`.
const HEAD_BYTES: u64 = 1 << 18;
const FEWEST_HEAD_ROWS: usize = 24;
const MOST_HEAD_BYTES: u64 = 1 << 26;

/// Reads bytes that are in none of the binary formats.
pub fn read(source: Source, cx: Context) -> Result<Reading> {
    let mut log = Log::default();
    let (source, start) = encoding::normalise(source, &mut log, cx)?;
    if json::starts(&source.head(4096)?[start..]) {
        return json::read(&source.into_bytes(cx)?[start..], log, cx);
    }
    interpret(&Delimited::open(source, start, log, cx)?, cx)
}

pub struct Delimited {
    source: Source,
    delimiter: u8,
    outline: Outline,
    /// The rows of the header, by which it is known if it comes again.
    header: Vec<Vec<String>>,
    chunks: Vec<Chunk>,
    /// Rewritten rows leave out their empty cells, so a short one is no sign of damage.
    rewritten: bool,
}

impl Delimited {
    /// Text as a user saved it, from the offset `start`.
    fn open(source: Source, start: usize, mut log: Log, cx: Context) -> Result<Self> {
        let head = head(&source, start)?;
        if std::str::from_utf8(&head).is_err() {
            log.warn("The text is not UTF-8, and was read as Windows-1252.");
        }
        let delimiter = delimiter(&head);
        let name = DELIMITERS.iter().find(|(known, _)| *known == delimiter);
        let name = name.map_or_else(|| format!("{:?}", char::from(delimiter)), |d| d.1.to_owned());
        log.assume(format!("Cells are separated by {name}."));
        let trust = match delimiter {
            b',' => Trust::Point,
            b';' => Trust::Neither,
            _ => Trust::LikelyPoint,
        };
        let outline = Outline { trust, log, ..Outline::new("CSV", Locator::new("line", 0)) };
        Self::lay_out(source, (start, &head), delimiter, outline, cx)
    }

    /// Tab-separated text that a [`Rewriter`] made. `outline` has no columns yet.
    pub fn rewritten(text: Rewriter, outline: Outline, cx: Context) -> Result<Self> {
        let source = Source::Memory(text.bytes);
        let head = head(&source, 0)?;
        Ok(Self { rewritten: true, ..Self::lay_out(source, (0, &head), b'\t', outline, cx)? })
    }

    fn lay_out(
        source: Source,
        (start, head): (usize, &[u8]),
        delimiter: u8,
        mut outline: Outline,
        cx: Context,
    ) -> Result<Self> {
        let mut cursor = Cursor::new(head, delimiter, 1);
        let mut width = 0;
        while !cursor.is_done() && cursor.line <= FEWEST_HEAD_ROWS {
            cursor.cell();
            width += 1;
            if cursor.row_ended || cursor.is_done() {
                cx.check_columns(std::mem::take(&mut width) - 1)?;
            }
        }
        let rows = rows(head, delimiter, HEAD_ROWS, cx.max_columns().saturating_add(2));
        if rows.iter().all(Row::is_blank) {
            return Err(Error::new(Code::MissingData, "the file is empty."));
        }
        let (first, header) = layout::find(&rows, &mut outline, cx)?;
        let chunks = chunks::split(&source, (start + first.at) as u64, first.line, cx)?;
        Ok(Self { source, delimiter, outline, header, chunks, rewritten: false })
    }
}

impl Table for Delimited {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn scan(&self, plan: &Plan, style: &Style, cx: Context) -> Result<Scan> {
        scan::scan(self, plan, style, cx)
    }
}

/// The first whole lines.
fn head(source: &Source, start: usize) -> Result<Vec<u8>> {
    let mut length = HEAD_BYTES;
    loop {
        let mut head = source.copy(start as u64..length.min(source.len()))?;
        if length >= source.len() {
            return Ok(head);
        }
        if count_line_ends(&head) >= FEWEST_HEAD_ROWS || length >= MOST_HEAD_BYTES {
            let end = memchr::memrchr2(b'\n', b'\r', &head);
            head.truncate(end.ok_or_else(|| invalid("the first line is too long to be a row."))?);
            return Ok(head);
        }
        length *= 4;
    }
}

/// The first `count` rows that are not empty, and one empty row for each run of those between.
fn rows(head: &[u8], delimiter: u8, count: usize, most_cells: usize) -> Vec<Row> {
    let mut cursor = Cursor::new(head, delimiter, 1);
    let mut rows: Vec<Row> = Vec::new();
    while !cursor.is_done() && rows.len() < count {
        let mut row = cursor.row(most_cells);
        if row.line == 1 && declared_delimiter(head).is_some() {
            row.cells.clear();
        }
        if !(row.is_blank() && rows.last().is_some_and(Row::is_blank)) {
            rows.push(row);
        }
    }
    rows
}

/// Excel's `sep=;` line.
fn declared_delimiter(head: &[u8]) -> Option<u8> {
    let (word, rest) = head.strip_prefix(b"\"").unwrap_or(head).split_at_checked(4)?;
    let usable = |byte: &u8| byte.is_ascii() && !b"\r\n\"".contains(byte);
    rest.first().copied().filter(|byte| word.eq_ignore_ascii_case(b"sep=") && usable(byte))
}

/// The delimiter that sets a time apart in the most rows, or else the one that splits the most.
fn delimiter(head: &[u8]) -> u8 {
    let score = |delimiter: &u8| {
        let rows = rows(head, *delimiter, HEAD_ROWS / 2, 40);
        let split = || rows.iter().filter(|row| row.cells.len() > 1);
        (split().filter(|row| row.filled().any(is_time)).count(), split().count())
    };
    let present = DELIMITERS.into_iter().rev().map(|(delimiter, _)| delimiter);
    let present: Vec<u8> = present.filter(|byte| memchr::memchr(*byte, head).is_some()).collect();
    declared_delimiter(head).unwrap_or_else(|| match present[..] {
        [only] => only,
        _ => present.into_iter().max_by_key(score).unwrap_or(b','),
    })
}

/// Writes cells as tab-separated text, a row to a line.
#[derive(Default)]
pub struct Rewriter {
    bytes: Vec<u8>,
    row: usize,
    column: usize,
    width: usize,
}

impl Rewriter {
    /// Moves on to a later cell. Both indices start at 0.
    pub fn seek(&mut self, row: usize, column: usize, cx: Context) -> Result<()> {
        if (row, column) < (self.row, self.column) {
            return Err(invalid("the cells are out of order."));
        }
        if row > self.row || column > self.width {
            self.width = self.width.max(column);
            cx.control.check()?;
            cx.check_columns(self.width)?;
            cx.check_cells(row, self.width)?;
        }
        if row > self.row {
            self.bytes.resize(self.bytes.len() + row - self.row, b'\n');
            self.column = 0;
        }
        self.bytes.resize(self.bytes.len() + column - self.column, b'\t');
        (self.row, self.column) = (row, column);
        Ok(())
    }

    pub fn text(&mut self, text: &str) {
        self.bytes.push(b'"');
        for byte in text.bytes() {
            match byte {
                b'"' => self.bytes.extend(b"\"\""),
                b'\n' | b'\r' => self.bytes.push(b' '),
                _ => self.bytes.push(byte),
            }
        }
        self.bytes.push(b'"');
    }

    /// A fraction is written with an exponent, which no decimal mark can change.
    pub fn number(&mut self, value: f64) {
        let text = if value.fract() == 0.0 { format!("{value}") } else { format!("{value:e}") };
        self.bytes.extend(text.bytes());
    }

    /// Puts a row of names above the rows written so far.
    pub fn add_header(&mut self, names: &[String]) {
        let mut header = Self::default();
        for name in names {
            header.text(name);
            header.bytes.push(b'\t');
        }
        header.bytes.pop();
        header.bytes.push(b'\n');
        self.bytes.splice(..0, header.bytes);
    }
}
