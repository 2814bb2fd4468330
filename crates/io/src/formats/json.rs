//! JSON: records, arrays of arrays, one of either on each line, and the layouts that pandas writes.

use std::{borrow::Cow, collections::HashMap};

use hindcast_core::{Code, Error, Result};
use serde_json::{Deserializer, Map, Value, value::RawValue};

use super::parts::choose_part;
use crate::{
    cells::time::is_time,
    context::{Context, Log, invalid, quote},
    table::{Locator, Outline, Reading, interpret},
    text::{Delimited, Rewriter},
};

/// Whether text starts as JSON does, and not as a title or a header in brackets.
pub fn starts(head: &[u8]) -> bool {
    let mut marks = head.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{' | b'['), Some(b'"' | b'{' | b'[' | b']' | b'}' | b'-' | b'0'..=b'9'))
    )
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    invalid(format!("the JSON is malformed: {cause}."))
}

pub fn read(bytes: &[u8], mut log: Log, cx: Context) -> Result<Reading> {
    if std::str::from_utf8(bytes).is_err() {
        log.warn("The text is not UTF-8, and was read as Windows-1252.");
    }
    let text = crate::cells::text(bytes);
    let text = without_nan(&text);
    let documents = Deserializer::from_str(&text).into_iter::<&RawValue>();
    let documents: Vec<&RawValue> = documents.collect::<Result<_, _>>().map_err(malformed)?;
    let parse = |raw: &RawValue| serde_json::from_str::<Value>(raw.get()).map_err(malformed);
    let mut rows =
        Rows { cx, text: Rewriter::default(), names: Vec::new(), places: HashMap::new(), count: 0 };
    match documents[..] {
        [only] if only.get().starts_with('{') => rows.document(&parse(only)?, &mut log)?,
        [only] if only.get()[1..].trim_start().starts_with(['{', '[', ']']) => {
            let records: Vec<&RawValue> = serde_json::from_str(only.get()).map_err(malformed)?;
            records.into_iter().try_for_each(|record| rows.record(None, &parse(record)?))?;
        }
        _ => documents.into_iter().try_for_each(|record| rows.record(None, &parse(record)?))?,
    }
    if rows.count == 0 {
        return Err(Error::new(Code::MissingData, "the JSON has no records."));
    }
    let named = !rows.names.is_empty();
    if named {
        rows.text.add_header(&rows.names);
    }
    let outline =
        Outline { log, ..Outline::new("JSON", Locator::new("record", usize::from(named))) };
    interpret(&Delimited::rewritten(rows.text, outline, cx)?, cx)
}

/// Python writes a bare `NaN`, which JSON does not have.
fn without_nan(text: &str) -> Cow<'_, str> {
    if !text.contains("NaN") {
        return Cow::Borrowed(text);
    }
    let (mut mended, mut copied) = (String::with_capacity(text.len()), 0);
    let (mut quoted, mut escaped) = (false, false);
    for (at, byte) in text.bytes().enumerate() {
        if byte == b'N' && !quoted && at >= copied && text[at..].starts_with("NaN") {
            mended.extend([&text[copied..at], "null"]);
            copied = at + 3;
        }
        quoted ^= byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
    }
    Cow::Owned(mended + &text[copied..])
}

struct Rows<'a> {
    cx: Context<'a>,
    text: Rewriter,
    names: Vec<String>,
    places: HashMap<String, usize>,
    count: usize,
}

impl Rows<'_> {
    fn place(&mut self, name: &str) -> usize {
        self.places.get(name).copied().unwrap_or_else(|| {
            self.places.insert(name.to_owned(), self.names.len());
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }

    fn row(&mut self, mut cells: Vec<(usize, &Value)>) -> Result<()> {
        cells.sort_by_key(|(place, _)| *place);
        cells.dedup_by_key(|(place, _)| *place);
        for (place, value) in cells {
            self.text.seek(self.count, place, self.cx)?;
            match value {
                Value::Null => {}
                Value::Number(number) => self.text.number(number.as_f64().unwrap_or(f64::NAN)),
                Value::String(text) => self.text.text(text),
                other => self.text.text(&other.to_string()),
            }
        }
        self.count += 1;
        Ok(())
    }

    /// One row. `time` is the key under which it was found, if it had one.
    fn record(&mut self, time: Option<&Value>, record: &Value) -> Result<()> {
        let first = time.map(|time| (self.place(""), time));
        let cells: Vec<_> = match record {
            Value::Object(fields) => {
                fields.iter().map(|(name, value)| (self.place(name), value)).collect()
            }
            Value::Array(values) => (usize::from(first.is_some())..).zip(values).collect(),
            value if first.is_some() => vec![(self.place("value"), value)],
            value => {
                let (number, value) = (self.count + 1, quote(&value.to_string()));
                return Err(invalid(format!(
                    "record {number} is {value}, not an object or an array."
                )));
            }
        };
        self.row(first.into_iter().chain(cells).collect())
    }

    /// An object that is a table, or that has one somewhere inside it.
    fn document(&mut self, document: &Value, log: &mut Log) -> Result<()> {
        let mut found = Vec::new();
        find_tables(document, String::new(), &mut found);
        let (paths, shapes): (Vec<String>, Vec<Shape>) = found.into_iter().unzip();
        let chosen = match paths.len() {
            0 => return self.record(None, document),
            1 => 0,
            _ => choose_part(&paths, "tables", self.cx)?,
        };
        if !paths[chosen].is_empty() {
            log.assume(format!("The data is under {}.", quote(&paths[chosen])));
        }
        match shapes[chosen] {
            Shape::Records(records) => {
                records.iter().try_for_each(|record| self.record(None, record))
            }
            Shape::ByTime(rows) => rows
                .iter()
                .try_for_each(|(time, row)| self.record(Some(&time.as_str().into()), row)),
            Shape::Split { names, index, data } => {
                self.names.extend(index.map(|_| String::new()));
                self.places.extend(index.map(|_| (String::new(), 0)));
                self.names.extend(
                    names
                        .iter()
                        .map(|name| name.as_str().map_or_else(|| name.to_string(), str::to_owned)),
                );
                data.iter().enumerate().try_for_each(|(row, cells)| {
                    self.record(index.and_then(|index| index.get(row)), cells)
                })
            }
            Shape::Arrays(columns) => self.arrays(columns),
            Shape::Keyed(columns) => self.keyed(columns),
        }
    }

    fn arrays(&mut self, columns: &Map<String, Value>) -> Result<()> {
        let columns =
            columns.iter().filter_map(|(name, cells)| Some((cells.as_array()?, self.place(name))));
        let columns: Vec<(&Vec<Value>, usize)> = columns.collect();
        let length = columns[0].0.len();
        if columns.iter().any(|(cells, _)| cells.len() != length) {
            return Err(invalid("the arrays of the columns differ in length."));
        }
        (0..length).try_for_each(|row| {
            self.row(columns.iter().map(|(cells, place)| (*place, &cells[row])).collect())
        })
    }

    fn keyed(&mut self, columns: &Map<String, Value>) -> Result<()> {
        let (mut rows, mut places) = (Vec::<(Value, Vec<(usize, &Value)>)>::new(), HashMap::new());
        let index = self.place("");
        for (name, cells) in columns {
            let place = self.place(name);
            for (key, value) in cells.as_object().into_iter().flatten() {
                let row = *places.entry(key).or_insert_with(|| {
                    rows.push((key.as_str().into(), Vec::new()));
                    rows.len() - 1
                });
                rows[row].1.push((place, value));
            }
        }
        rows.iter().try_for_each(|(key, cells)| {
            self.row([(index, key)].into_iter().chain(cells.iter().copied()).collect())
        })
    }
}

#[derive(Clone, Copy)]
enum Shape<'a> {
    Records(&'a [Value]),
    /// `{"2024-01-01": {"close": 1}}`
    ByTime(&'a Map<String, Value>),
    /// `{"columns": ["close"], "index": ["2024-01-01"], "data": [[1]]}`
    Split {
        names: &'a [Value],
        index: Option<&'a Vec<Value>>,
        data: &'a [Value],
    },
    /// `{"time": ["2024-01-01"], "close": [1]}`
    Arrays(&'a Map<String, Value>),
    /// `{"close": {"2024-01-01": 1}}`
    Keyed(&'a Map<String, Value>),
}

fn shape(value: &Value) -> Option<Shape<'_>> {
    let is_nested = |value: &Value| value.is_object() || value.is_array();
    let Value::Object(fields) = value else {
        return value
            .as_array()
            .filter(|items| items.first().is_some_and(is_nested))
            .map(|items| Shape::Records(items));
    };
    let array = |name: &str| fields.get(name)?.as_array();
    let is_flat = |value: &&Value| {
        value.as_array().and_then(|items| items.first()).is_some_and(|first| !is_nested(first))
    };
    let is_keyed = |value: &Value| {
        let first = value.as_object().and_then(|cells| cells.iter().next());
        first.is_some_and(|(key, cell)| {
            !is_nested(cell) && (is_time(key) || key.parse::<u64>().is_ok())
        })
    };
    if let (Some(names), Some(data)) = (array("columns"), array("data")) {
        Some(Shape::Split { names, index: array("index"), data })
    } else if fields.values().next().is_some() && fields.values().all(is_keyed) {
        Some(Shape::Keyed(fields))
    } else if fields.keys().next().is_some_and(|key| is_time(key)) {
        Some(Shape::ByTime(fields))
    } else {
        (fields.values().filter(is_flat).count() > 1).then_some(Shape::Arrays(fields))
    }
}

fn find_tables<'a>(value: &'a Value, path: String, found: &mut Vec<(String, Shape<'a>)>) {
    if let Some(shape) = shape(value) {
        found.push((path, shape));
        return;
    }
    // pandas describes the columns of its `table` layout under `schema`.
    for (key, inner) in value.as_object().into_iter().flatten().filter(|(key, _)| *key != "schema")
    {
        find_tables(
            inner,
            if path.is_empty() { key.clone() } else { format!("{path}/{key}") },
            found,
        );
    }
}
