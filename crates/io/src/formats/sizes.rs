//! Checks the sizes that Arrow IPC and Parquet files declare. The library that decodes them
//! allocates what it is told to, and a failed allocation would end the process.

use std::{fmt::Display, ops::Range};

use hindcast_core::{Error, Result};
use polars_parquet::{parquet::page::CompressedPage, read::PageReader};

use crate::{
    context::{Context, invalid},
    source::Source,
};

/// Neither LZ4 nor Zstandard packs anything further than this.
const BEST_RATIO: u64 = 1 << 16;

pub fn damaged(cause: impl Display) -> Error {
    let cause = cause.to_string();
    let cause = cause.lines().next().unwrap_or_default().trim_end_matches('.');
    invalid(format!("the file is damaged or cut short: {cause}."))
}

/// The pages of one column of a group of `rows` rows.
pub fn check_pages(pages: PageReader, rows: usize, cx: Context) -> Result<()> {
    let mut bytes = 0u64;
    for page in pages {
        if let CompressedPage::Data(page) = page.map_err(damaged)? {
            if page.num_values() > rows {
                return Err(damaged("a page has more rows than its group"));
            }
            bytes = bytes.saturating_add(page.uncompressed_size() as u64);
        }
    }
    cx.check_bytes(bytes)
}

fn word<const N: usize>(source: &Source, at: u64) -> Result<u64> {
    let mut bytes = [0; 8];
    bytes[..N].copy_from_slice(&source.copy(at..at.saturating_add(N as u64))?);
    Ok(u64::from_le_bytes(bytes))
}

#[derive(Default)]
struct Totals {
    rows: usize,
    unpacked: u64,
}

impl Totals {
    /// Adds the message at `at`. Returns where its body is, unless it marks the end of a stream.
    fn add(&mut self, source: &Source, mut at: u64) -> Result<Option<Range<u64>>> {
        if word::<4>(source, at)? == u64::from(u32::MAX) {
            at += 4;
        }
        let body = at + 4 + word::<4>(source, at)?;
        if body == at + 4 {
            return Ok(None);
        }
        let header = source.copy(at + 4..body)?;
        let message = arrow_ipc::root_as_message(&header).map_err(damaged)?;
        let rows = message.header_as_record_batch();
        self.rows = self.rows.saturating_add(rows.map_or(0, |batch| batch.length() as usize));
        let batch = rows.or_else(|| message.header_as_dictionary_batch()?.data());
        let packed = batch.filter(|batch| batch.compression().is_some());
        for buffer in packed.and_then(|batch| batch.buffers()).into_iter().flatten() {
            let (start, length) =
                (body.saturating_add(buffer.offset() as u64), buffer.length() as u64);
            // A packed buffer starts with its size, or with -1 if it was left as it is.
            let size = if length == 0 { u64::MAX } else { word::<8>(source, start)? };
            let size = if size == u64::MAX { length } else { size };
            if length > source.len() || size / BEST_RATIO > length {
                return Err(damaged("a buffer declares more than it can hold"));
            }
            self.unpacked = self.unpacked.saturating_add(size);
        }
        Ok(Some(body..body.saturating_add(message.bodyLength() as u64)))
    }
}

/// The rows of an IPC file or stream, from the headers of its messages.
pub fn ipc_rows(source: &Source, is_stream: bool, cx: Context) -> Result<usize> {
    let mut totals = Totals::default();
    if is_stream {
        let mut next = Some(0);
        while let Some(at) = next.filter(|at| *at != source.len()) {
            next = totals.add(source, at)?.map(|body| body.end);
        }
    } else {
        // The file ends with the footer, its length and the six letters that it starts with.
        let end = source.len().saturating_sub(10);
        let footer = source.copy(end.wrapping_sub(word::<4>(source, end)?)..end)?;
        let footer = arrow_ipc::root_as_footer(&footer).map_err(damaged)?;
        for block in [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten()
        {
            let at = block.offset() as u64;
            let body = totals.add(source, at)?.map(|body| body.start);
            if body != at.checked_add(block.metaDataLength() as u64) {
                return Err(damaged("the footer disagrees with a batch"));
            }
        }
    }
    cx.check_bytes(totals.unpacked)?;
    Ok(totals.rows)
}
