//! Writes the cells of JSON or of a workbook as tab-separated text, a row to a line.

use hindcast_core::Result;

use crate::context::{Context, invalid, reserve};

#[derive(Default)]
pub struct Rewriter {
    pub(super) bytes: Vec<u8>,
    /// The text of the first row as it was given, since reading it back would trim it.
    pub(super) first_row: Vec<String>,
    row: usize,
    column: usize,
    width: usize,
}

impl Rewriter {
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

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
        reserve(&mut self.bytes, row - self.row + column)?;
        if row > self.row {
            self.bytes.resize(self.bytes.len() + row - self.row, b'\n');
            self.column = 0;
        }
        self.bytes.resize(self.bytes.len() + column - self.column, b'\t');
        (self.row, self.column) = (row, column);
        Ok(())
    }

    pub fn text(&mut self, text: &str) -> Result<()> {
        reserve(&mut self.bytes, text.len() * 2 + 3)?;
        if self.row == 0 {
            self.first_row.resize(self.column, String::new());
            self.first_row.push(text.to_owned());
        }
        self.bytes.push(b'"');
        for byte in text.bytes() {
            match byte {
                b'"' => self.bytes.extend(b"\"\""),
                b'\n' | b'\r' => self.bytes.push(b' '),
                _ => self.bytes.push(byte),
            }
        }
        self.bytes.push(b'"');
        Ok(())
    }

    /// A fraction is written with an exponent, which no decimal mark can change.
    pub fn number(&mut self, value: f64) -> Result<()> {
        let text = if value.fract() == 0.0 { format!("{value}") } else { format!("{value:e}") };
        reserve(&mut self.bytes, text.len())?;
        self.bytes.extend(text.bytes());
        Ok(())
    }

    /// Puts a row of names above the rows written so far.
    pub fn add_header(&mut self, names: &[String], cx: Context) -> Result<()> {
        let mut header = Self::default();
        for (column, name) in names.iter().enumerate() {
            header.seek(0, column, cx)?;
            header.text(name)?;
        }
        header.bytes.push(b'\n');
        reserve(&mut self.bytes, header.len())?;
        self.bytes.splice(..0, header.bytes);
        self.first_row = header.first_row;
        Ok(())
    }
}
