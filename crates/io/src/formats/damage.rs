//! Errors for damaged binary files, including those that make a library panic.

use std::{
    fmt::Display,
    panic::{self, AssertUnwindSafe},
    sync::Once,
};

use hindcast_core::{Error, Result};

use crate::context::invalid;

pub fn damaged(cause: impl Display) -> Error {
    let cause = cause.to_string();
    let cause = cause.lines().next().unwrap_or_default().trim_end_matches('.');
    invalid(format!("the file is damaged or cut short: {cause}."))
}

/// Runs `decode`, and turns a panic into an error. A library's panic is not printed.
pub fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let file = info.location().map_or("", panic::Location::file);
            if !["polars-", "arrow-", "calamine-"].iter().any(|library| file.contains(library)) {
                report(info);
            }
        }));
    });
    panic::catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text =
            text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("unknown fault");
        Err(invalid(format!("the file cannot be decoded, and may be damaged: {text}.")))
    })
}
