//! Brings text to an encoding in which ASCII characters are single bytes.

use encoding_rs::{UTF_16BE, UTF_16LE};
use hindcast_core::Result;

use crate::{
    context::{Context, Log, invalid},
    source::Source,
};

/// Returns the text, and where it starts after any byte-order mark.
pub fn normalise(source: Source, log: &mut Log, cx: Context) -> Result<(Source, usize)> {
    let head = source.head(512)?;
    let zeros = |from: usize| head.iter().skip(from).step_by(2).filter(|b| **b == 0).count();
    let mostly_zero = |from: usize| zeros(from) > head.len() / 4 && zeros(1 - from) == 0;
    let encoding = match head.as_slice() {
        [0xEF, 0xBB, 0xBF, ..] => return Ok((source, 3)),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(invalid("the text is UTF-32. Save it as UTF-8."));
        }
        [0xFF, 0xFE, ..] => UTF_16LE,
        [0xFE, 0xFF, ..] => UTF_16BE,
        _ if mostly_zero(1) => UTF_16LE,
        _ if mostly_zero(0) => UTF_16BE,
        _ if head.contains(&0) => {
            let known = "CSV, TSV, JSON, xlsx, Parquet, Feather or Arrow";
            return Err(invalid(format!("the content is not {known}.")));
        }
        _ => return Ok((source, 0)),
    };
    let bytes = source.into_bytes(cx)?;
    let (text, malformed) = encoding.decode_with_bom_removal(&bytes);
    if malformed {
        return Err(invalid("the UTF-16 text is damaged or cut short."));
    }
    log.assume(format!("The text is {}.", encoding.name()));
    Ok((Source::Memory(text.into_owned().into_bytes()), 0))
}
