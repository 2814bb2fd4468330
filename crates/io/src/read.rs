//! Tells a file's format from its content, and hands it to the stage that reads that format.

use std::{
    panic::{self, AssertUnwindSafe},
    path::Path,
    sync::Once,
};

use hindcast_core::{Code, Error, Result};

use crate::{
    context::{Context, Options, invalid},
    formats::{storage, xlsx},
    source::Source,
    table::Reading,
    text,
    unpack::{Zip, gunzip, reconcile},
};

const MOST_WRAPPERS: usize = 3;

const UNREADABLE: &[(&[u8], &str)] = &[
    (b"\xD0\xCF\x11\xE0", "an old or password-protected Excel workbook. Save it as xlsx or CSV"),
    (b"\x28\xB5\x2F\xFD", "packed with Zstandard. Unpack it first"),
    (b"\xFD7zXZ", "packed with xz. Unpack it first"),
    (b"BZh91AY", "packed with bzip2. Unpack it first"),
    (b"7z\xBC\xAF", "packed with 7-Zip. Unpack it first"),
    (b"FEA1", "Feather version 1. Save it as version 2"),
    (b"%PDF", "a PDF document, not a table"),
    (b"version https://git-lfs", "a Git LFS pointer. Run `git lfs pull` to get the data"),
    (b"<!doctype", "a web page, not a table. The download may have failed"),
    (b"<html", "a web page, not a table. The download may have failed"),
    (b"<?xml", "XML. Save it as xlsx or CSV"),
];

/// Errors name `path`.
pub fn read_file(path: &str, cx: Context) -> Result<Reading> {
    let reading = Source::open(Path::new(path), cx).and_then(|source| guarded(source, cx));
    reading.map_err(|error| naming(path, error))
}

/// Errors call the bytes `name`.
pub fn read_bytes(name: &str, bytes: Vec<u8>, cx: Context) -> Result<Reading> {
    guarded(Source::Memory(bytes), cx).map_err(|error| naming(name, error))
}

/// The libraries for the binary formats panic on some damaged files.
fn guarded(source: Source, cx: Context) -> Result<Reading> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let file = info.location().map_or("", panic::Location::file);
            if !["polars-", "calamine-"].iter().any(|library| file.contains(library)) {
                report(info);
            }
        }));
    });
    panic::catch_unwind(AssertUnwindSafe(|| read(source, 0, cx))).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text =
            text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("unknown fault");
        Err(invalid(format!("the file cannot be decoded, and may be damaged: {text}.")))
    })
}

fn naming(file: &str, mut error: Error) -> Error {
    error.message = match error.code {
        Code::Aborted => return error,
        Code::FileNotFound => format!("{file} does not exist."),
        _ => format!("{file}: {}", error.message),
    };
    error.with("file", file)
}

fn read(source: Source, wrappers: usize, cx: Context) -> Result<Reading> {
    if wrappers > MOST_WRAPPERS {
        return Err(invalid(format!("archives are nested more than {MOST_WRAPPERS} deep.")));
    }
    let head = source.head(64)?;
    let unwrapped = |bytes, wrapper: &str, cx: Context| {
        let mut reading = read(Source::Memory(bytes), wrappers + 1, cx)?;
        reading.facts.format = format!("{} in {wrapper}", reading.facts.format);
        Ok(reading)
    };
    match head.as_slice() {
        [0x1F, 0x8B, ..] => unwrapped(gunzip(&source, cx)?, "gzip", cx),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            let source = reconcile(source, cx)?;
            let mut zip = Zip::open(&source)?;
            if zip.is_workbook() {
                zip.verify(cx)?;
                return xlsx::read(&source, cx);
            }
            let (bytes, named) = zip.member(cx)?;
            let sheet = cx.options.sheet.clone().filter(|_| !named);
            unwrapped(
                bytes,
                "zip",
                Context { options: &Options { sheet, ..cx.options.clone() }, ..cx },
            )
        }
        [b'P', b'A', b'R', b'1', ..] => storage::read_parquet(&source, cx),
        [b'A', b'R', b'R', b'O', b'W', b'1', ..] => storage::read_ipc(&source, false, cx),
        [0xFF, 0xFF, 0xFF, 0xFF, ..] => storage::read_ipc(&source, true, cx),
        _ => {
            let start = head.trim_ascii_start();
            for (magic, what) in UNREADABLE {
                if start.get(..magic.len()).is_some_and(|start| start.eq_ignore_ascii_case(magic)) {
                    return Err(invalid(format!("this is {what}.")));
                }
            }
            text::read(source, cx)
        }
    }
}
