//! Recognises text that is laid out exactly as `Panel.save` writes it: a column `time` of ISO 8601
//! times, then columns of plain numbers. Its names are taken as they are, whatever they resemble.

use super::records::{Cursor, Row};
use crate::cells::{self, iso, number};

/// The delimiter and the names of a header that hindcast could have written.
pub fn header(head: &[u8], most: usize) -> Option<(u8, Vec<String>)> {
    let delimiter = *head.strip_prefix(b"time")?.first().filter(|byte| b",\t".contains(byte))?;
    let (mut cursor, mut names) = (Cursor::new(head, delimiter, 1), Vec::new());
    while !cursor.row_ended && names.len() < most {
        let quoted = head.get(cursor.at) == Some(&b'"');
        let name = String::from_utf8(cursor.cell().into_owned()).ok()?;
        // The writer quotes a name that is empty or padded.
        if !quoted && (name.is_empty() || name.trim_matches(' ') != name) {
            return None;
        }
        names.push(cells::unguard(&name).to_owned());
    }
    Some((delimiter, names))
}

/// Whether the rows under the header `names` are as hindcast writes them.
pub fn fits(names: &[String], rows: &[Row], is_workbook: bool) -> bool {
    let is_time = |cell: &str| {
        iso(cell.as_bytes()).is_some() && (is_workbook || cell.len() == 10 || cell.ends_with('Z'))
    };
    let is_plain =
        |cell: &str| number::is_plain(cell) || cell.trim_start_matches('-') == "Infinity";
    let fits = |row: &Row| is_time(row.cell(0)) && row.filled().skip(1).all(is_plain);
    let [header, body @ ..] = rows else { return false };
    let is_text = |(at, name): (usize, &String)| !name.is_empty() || header.cell(at).is_empty();
    names.first().is_some_and(|name| name == "time")
        && names.len() == header.width
        && names.iter().enumerate().all(is_text)
        && !body.is_empty()
        && body.iter().all(fits)
}
