//! The reader's own parsers, compiled from their source files, and what must hold of each.

#![allow(
    dead_code,
    unused_imports,
    reason = "the binary formats, which use the rest, are left out"
)]

extern crate self as hindcast_core;

#[path = "../../crates/io/src/cells/mod.rs"]
mod cells;
#[path = "../../crates/io/src/context.rs"]
mod context;
#[path = "../../crates/core/src/control.rs"]
mod control;
#[path = "../../crates/core/src/error.rs"]
mod error;
#[path = "../../crates/io/src/formats"]
mod formats {
    pub mod json;
    pub mod parts;
}
#[path = "../../crates/io/src/panel.rs"]
mod panel;
#[path = "../../crates/io/src/repeats.rs"]
mod repeats;
#[path = "../../crates/io/src/source.rs"]
mod source;
#[path = "../../crates/io/src/table/mod.rs"]
mod table;
#[path = "../../crates/io/src/text/mod.rs"]
mod text;

use cells::{
    number::{self, Clue, Mark},
    time::{self, Numeric, Order, TimeStyle},
    zone,
};
use context::{Context, Duplicates, Log, Options};
use error::{Code, Error, Result};

/// Only a doubtful cell depends on the mark, and what Rust can parse is given the same value.
pub fn check_number(bytes: &[u8]) {
    let cell = cells::text(bytes);
    let [point, comma] = [Mark::Point, Mark::Comma].map(|mark| number::parse(&cell, mark));
    assert_eq!(point.is_some(), comma.is_some());
    let (Some((value, clue)), Some((other, _))) = (point, comma) else { return };
    if !matches!(clue, Clue::DoubtfulPoint | Clue::DoubtfulComma) {
        assert_eq!(value.to_bits(), other.to_bits());
    }
    if let Ok(expected) = cell.parse::<f64>() {
        assert!(value == expected || (value.is_nan() && expected.is_nan()));
    }
}

/// Every time can be placed in a zone, and what jiff can parse is given the same instant.
pub fn check_time(bytes: &[u8]) {
    let cell = cells::text(bytes);
    time::time_of_day(&cell);
    zone::by_name(&cell);
    zone::Stated::in_title(&cell);
    let numeric = time::as_number(&cell).and_then(Numeric::of);
    for order in Order::ALL {
        let zone = zone::by_name("America/Santiago");
        let style = TimeStyle { order: Some(order), numeric, zone, day: None };
        let Ok(stamp) = style.read(bytes) else { continue };
        let _ = style.place(stamp);
        if let Ok(expected) = cell.parse::<jiff::Timestamp>() {
            assert_eq!(i128::from(stamp.at), expected.as_nanosecond().div_euclid(1_000_000));
        }
    }
}

/// Text gives an error or a well-formed panel. The last byte chooses options.
pub fn check_text(bytes: &[u8]) {
    let Some((choice, bytes)) = bytes.split_last() else { return };
    let given = |bit: u8, value: &str| (choice & 1 << bit != 0).then(|| value.to_owned());
    let options = Options {
        column: given(0, "close"),
        symbol: given(2, "A"),
        date_format: given(4, "dmy"),
        time_zone: given(5, "Europe/Paris"),
        duplicates: if choice & 64 == 0 { Duplicates::Error } else { Duplicates::Last },
        all_fields: choice & 128 != 0,
        file: given(1, "20240115-funding.csv").unwrap_or_default(),
        missing_values: given(3, "-99.99").map(|code| vec![code]),
        max_cells: Some(1 << 20),
        ..Options::default()
    };
    let cx = Context { options: &options, control: &control::Control::default(), threads: 1 };
    let Ok(reading) = text::read(source::Source::Memory(bytes.to_vec()), cx) else { return };
    assert!(!reading.time.is_empty() && reading.time.is_sorted_by(|a, b| a < b));
    assert!(reading.time.iter().all(|time| time.abs() < 2.6e14));
    let names: std::collections::HashSet<_> =
        reading.facts.columns.iter().map(|label| &label.name).collect();
    assert_eq!(reading.facts.columns.len() * reading.time.len(), reading.values.len());
    assert!(options.all_fields || names.len() == reading.facts.columns.len());
}
