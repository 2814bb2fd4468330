//! The one error type. Its code and details reach JavaScript as those of a `HindcastError`.

use std::fmt;

use serde::Serialize;
use serde_json::{Map, Value};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The codes that Rust raises; `src-ts/base/errors.ts` says what each means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Code {
    InvalidOption,
    InvalidValue,
    InvalidTime,
    InvalidExpression,
    UnknownColumn,
    MissingData,
    LookAhead,
    InvalidStrategy,
    FileNotFound,
    FileAccess,
    InvalidFile,
    AmbiguousInput,
    LimitExceeded,
    Overflow,
    Disposed,
    Aborted,
    Internal,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Error {
    pub code: Code,
    pub message: String,
    /// The offending values, under camelCase keys. Boxed to keep `Result` small.
    pub details: Box<Map<String, Value>>,
}

impl Error {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), details: Box::default() }
    }

    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.details.insert(key.to_owned(), value.into());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Epoch milliseconds as ISO 8601 in UTC, for messages. Midnight shows as a date alone.
pub fn format_time(milliseconds: f64) -> String {
    jiff::Timestamp::from_millisecond(milliseconds as i64).map_or_else(
        |_| format!("{milliseconds} ms"),
        |time| time.to_string().trim_end_matches("T00:00:00Z").to_owned(),
    )
}

/// "a, b, c and 7 more"
pub fn first_few(items: impl IntoIterator<Item = impl fmt::Display>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

pub fn first_times(times: &[f64]) -> String {
    first_few(times.iter().map(|&time| fmt::from_fn(move |f| f.write_str(&format_time(time)))), 3)
}
