//! Cuts text into runs of whole rows and counts their lines, so that the panel is sized before it
//! is filled and each thread knows where its rows go.

use std::ops::Range;

use hindcast_core::Result;
use memchr::{memchr_iter, memrchr2};

use super::records::count_line_ends;
use crate::{context::Context, source::Source};

/// Small enough to stay in the second-level cache while it is parsed.
const CHUNK_BYTES: u64 = 1 << 19;
/// A quote that is still open after this many bytes is an ordinary character.
const LONGEST_QUOTE: u64 = 1 << 22;

pub struct Chunk {
    pub range: Range<u64>,
    pub first_line: usize,
    /// No fewer than its rows.
    pub lines: usize,
}

pub fn split(source: &Source, mut start: u64, mut line: usize, cx: Context) -> Result<Vec<Chunk>> {
    let (mut chunks, mut buffer) = (Vec::new(), Vec::new());
    let (mut size, first_line) = (CHUNK_BYTES, line);
    while start < source.len() {
        cx.control.check()?;
        let block = source.get(start..start + size, &mut buffer)?;
        let is_last = start + size >= source.len();
        let Some(length) = (if is_last { Some(block.len()) } else { cut(block) }) else {
            size *= 2;
            cx.check_bytes(size)?;
            continue;
        };
        let unended = !matches!(block[length - 1], b'\n' | b'\r');
        let lines = count_line_ends(&block[..length]) + usize::from(unended);
        chunks.push(Chunk { range: start..start + length as u64, first_line: line, lines });
        (start, line, size) = (start + length as u64, line + lines, CHUNK_BYTES);
        cx.check_cells(line - first_line, 1)?;
    }
    Ok(chunks)
}

/// The length of the whole rows in `block`.
fn cut(block: &[u8]) -> Option<usize> {
    // A CR at the very end may have its LF in the next block.
    let block = block.strip_suffix(b"\r").unwrap_or(block);
    let quotes = |bytes: &[u8]| memchr_iter(b'"', bytes).count();
    let last = memrchr2(b'\n', b'\r', block)?;
    let (mut end, mut open) = (last, quotes(&block[..last]));
    while open % 2 == 1 {
        let Some(earlier) = memrchr2(b'\n', b'\r', &block[..end]) else {
            return (block.len() as u64 >= LONGEST_QUOTE).then_some(last + 1);
        };
        (end, open) = (earlier, open - quotes(&block[earlier..end]));
    }
    Some(end + 1)
}
