//! Tells a file's format from its content, and hands it to the stage that reads that format.

use std::path::Path;

use hindcast_core::{Code, Error, Result};

use crate::{
    context::{Context, Options, invalid},
    formats::{columnar, damage::guarded, ipc::Ipc, parquet::Parquet, xlsx},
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
    let cx = Context { options: &Options { file: path.to_owned(), ..cx.options.clone() }, ..cx };
    let reading = guarded(|| read(Source::open(Path::new(path), cx)?, 0, cx));
    reading.map_err(|error| naming(path, error))
}

/// Errors call the bytes `name`.
pub fn read_bytes(name: &str, bytes: Vec<u8>, cx: Context) -> Result<Reading> {
    guarded(|| read(Source::Memory(bytes), 0, cx)).map_err(|error| naming(name, error))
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
                return xlsx::read(&source, zip.verify(cx)?, cx);
            }
            let (bytes, name, chosen) = zip.member(cx)?;
            let sheet = cx.options.sheet.clone().filter(|_| !chosen);
            let file = format!("{}/{name}", cx.options.file);
            let options = &Options { sheet, file, ..cx.options.clone() };
            unwrapped(bytes, "zip", Context { options, ..cx })
        }
        [b'P', b'A', b'R', b'1', ..] => columnar::read("Parquet", &Parquet::open(&source, cx)?, cx),
        [b'A', b'R', b'R', b'O', b'W', b'1', ..] | [0xFF, 0xFF, 0xFF, 0xFF, ..] => {
            columnar::read("Arrow", &Ipc::open(&source, cx)?, cx)
        }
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
