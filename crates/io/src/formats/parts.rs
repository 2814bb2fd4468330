//! Files that hold several tables: workbooks, archives and JSON.

use hindcast_core::{Code, Error, Result};

use crate::context::{Context, ambiguous, list, option, quote};

/// The one of a file's several tables that the `sheet` option names. `kind` is what they are called.
pub fn choose_part(names: &[String], kind: &str, cx: Context) -> Result<usize> {
    let known = list(names.iter().map(String::as_str));
    let Some(wanted) = &cx.options.sheet else {
        return Err(ambiguous(
            &format!("there are several {kind} of data: {known}"),
            "sheet",
            "to the one to read",
        ));
    };
    let loosely = |name: &String| {
        name.rsplit('/').next().is_some_and(|end| end.trim().eq_ignore_ascii_case(wanted))
    };
    let found =
        names.iter().position(|name| name == wanted).or_else(|| names.iter().position(loosely));
    found.ok_or_else(|| {
        let message =
            format!("{} is {}, but the {kind} are {known}.", option("sheet"), quote(wanted));
        Error::new(Code::InvalidOption, message)
            .with("option", "sheet")
            .with("value", wanted.as_str())
    })
}
