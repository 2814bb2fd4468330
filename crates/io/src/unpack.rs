//! gzip and zip, unpacked within the limit on bytes.

use std::{
    fmt::Display,
    io::{self, BufReader, Read},
};

use flate2::bufread::MultiGzDecoder;
use hindcast_core::{Error, Result};
use zip::ZipArchive;

use crate::{
    context::{Context, invalid, reserved},
    formats::parts::choose_part,
    source::{Reader, Source},
};

/// Unpacked bytes between two checks of the limit.
const STEP: u64 = 8 << 20;
/// Past this size, a stream is measured to its end before more memory is taken.
const UNMEASURED: u64 = 128 << 20;
/// Market data packs 3 to 20 times. Filler packs hundreds of times.
const FILLER_RATIO: u64 = 100;

fn damaged(cause: impl Display) -> Error {
    invalid(format!("the archive is damaged or cut short: {cause}."))
}

/// gzip does not state its size. Once a stretch unpacks like filler, the rest of the file is assumed
/// to do the same, so that a huge archive is refused before it is unpacked.
pub fn gunzip(source: &Source, cx: Context) -> Result<Vec<u8>> {
    let open = || MultiGzDecoder::new(BufReader::with_capacity(1 << 14, source.reader()));
    let mut decoder = open();
    let (mut bytes, mut total, mut consumed) = (Vec::new(), 0, 0);
    loop {
        cx.control.check()?;
        if total > UNMEASURED {
            bytes.clear();
        }
        let read = (&mut decoder).take(STEP).read_to_end(&mut bytes).map_err(damaged)? as u64;
        total += read;
        let position = decoder.get_ref().get_ref().position;
        let ratio = read / (position - consumed).max(1);
        consumed = position;
        let ahead =
            if ratio > FILLER_RATIO { ratio.min(1032) * (source.len() - position) } else { 0 };
        cx.check_bytes(total + ahead)?;
        if read < STEP {
            break;
        }
    }
    if bytes.len() as u64 == total {
        return Ok(bytes);
    }
    bytes = reserved(total as usize)?;
    drain(open(), total, &mut bytes, cx)?;
    Ok(bytes)
}

/// Copies a stream that is said to hold `size` bytes, and refuses one that holds more.
fn drain(stream: impl Read, size: u64, target: &mut impl io::Write, cx: Context) -> Result<()> {
    let mut stream = stream.take(size.saturating_add(1));
    while io::copy(&mut (&mut stream).take(STEP), target).map_err(damaged)? > 0 {
        cx.control.check()?;
    }
    if stream.limit() == 0 { Err(damaged("it holds more than it declares")) } else { Ok(()) }
}

/// A zip archive in memory, with each member's flags as the central directory has them. Some
/// writers give a member's own header other flags, which the library would refuse.
pub fn reconcile(source: Source, cx: Context) -> Result<Source> {
    let archive = ZipArchive::new(BufReader::new(source.reader())).map_err(damaged)?;
    let (mut total, mut headers) = (0u64, Vec::new());
    for index in 0..archive.len() {
        let member = archive.by_index_data(index).map_err(damaged)?;
        total = total.saturating_add(member.size());
        headers.push((member.central_header_start() as usize, member.header_start() as usize));
    }
    cx.check_bytes(total)?;
    drop(archive);
    let mut bytes = source.into_bytes(cx)?;
    for (central, local) in headers {
        // The flags, then the method, time, checksum and sizes, whose meaning depends on them.
        let within = central.max(local).saturating_add(28) <= bytes.len();
        if within && bytes[central + 8..central + 10] != bytes[local + 6..local + 8] {
            bytes.copy_within(central + 8..central + 28, local + 6);
        }
    }
    Ok(Source::Memory(bytes))
}

pub struct Zip<'a>(ZipArchive<BufReader<Reader<'a>>>);

impl<'a> Zip<'a> {
    /// `source` comes from [`reconcile`], which has checked the declared sizes against the limit.
    pub fn open(source: &'a Source) -> Result<Self> {
        ZipArchive::new(BufReader::new(source.reader())).map(Self).map_err(damaged)
    }

    pub fn is_workbook(&self) -> bool {
        self.0.index_for_name("xl/workbook.xml").is_some()
    }

    /// Checks the declared sizes, for a library that will trust them.
    /// Returns their sum.
    pub fn verify(&mut self, cx: Context) -> Result<u64> {
        (0..self.0.len()).try_fold(0, |total, index| {
            let member = self.0.by_index(index).map_err(damaged)?;
            let size = member.size();
            drain(member, size, &mut io::sink(), cx).map(|()| total + size)
        })
    }

    /// The content and name of the archive's one data file, or of the file that `sheet` names.
    /// The flag says whether `sheet` was needed to choose it.
    pub fn member(&mut self, cx: Context) -> Result<(Vec<u8>, String, bool)> {
        let names = self.0.file_names().map(|name| name.unwrap_or_default().into_owned());
        let (indices, names): (Vec<_>, Vec<_>) =
            names.enumerate().filter(|(_, name)| is_data(name)).unzip();
        let chosen = match names.len() {
            0 => return Err(invalid("the archive holds no data file.")),
            1 => 0,
            _ => choose_part(&names, "files", cx)?,
        };
        let member = self.0.by_index(indices[chosen]).map_err(damaged)?;
        let size = member.size();
        let mut bytes = reserved(size as usize)?;
        drain(member, size, &mut bytes, cx)?;
        Ok((bytes, names[chosen].clone(), names.len() > 1))
    }
}

fn is_data(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or_default().to_lowercase();
    let aside = [".", "readme", "licen"].iter().any(|start| name.starts_with(start));
    !(name.is_empty() || aside || name.ends_with(".checksum") || path.starts_with("__MACOSX/"))
}
