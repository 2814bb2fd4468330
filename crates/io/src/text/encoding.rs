//! Brings text to UTF-8. Windows-1252 is left as it is, and decoded a cell at a time.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1251,
    WINDOWS_1252, WINDOWS_1254,
};
use hindcast_core::Result;

use crate::{
    cells::{number::is_number, trim},
    context::{Context, Log, bad_option, check_memory, invalid, option},
    source::Source,
    table::names,
};

/// The encoding is worked out from this many bytes of the lines that are not plain ASCII.
const EVIDENCE_BYTES: usize = 1 << 16;
const COMMON: [&Encoding; 8] =
    [WINDOWS_1252, GBK, SHIFT_JIS, EUC_KR, BIG5, WINDOWS_1251, WINDOWS_1250, WINDOWS_1254];

fn by_label(label: &str) -> Result<&'static Encoding> {
    let windows = [("cp932", SHIFT_JIS), ("cp936", GBK), ("cp949", EUC_KR), ("cp950", BIG5)];
    let known = windows.iter().find(|(name, _)| name.eq_ignore_ascii_case(label));
    let found = known.map(|(_, encoding)| *encoding);
    let found = found.or_else(|| Encoding::for_label_no_replacement(label.as_bytes()));
    let found =
        found.or_else(|| Encoding::for_label_no_replacement(label.replace('-', "").as_bytes()));
    let expected = "a name such as utf-8, windows-1252, gbk, big5, shift_jis or euc-kr";
    found.ok_or_else(|| bad_option("encoding", label, expected))
}

/// The encoding of text that is not valid UTF-8.
fn detect(bytes: &[u8]) -> &'static Encoding {
    let mut evidence = Vec::new();
    for line in bytes.split_inclusive(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_ascii())
    {
        evidence.extend(&line[..line.len().min(EVIDENCE_BYTES)]);
        if evidence.len() >= EVIDENCE_BYTES {
            break;
        }
    }
    // UTF-8 with a few stray bytes is read a cell at a time, as Windows-1252 is.
    let (valid, stray) = evidence.utf8_chunks().fold((0, 0), |(valid, stray), chunk| {
        let wide = chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        (valid + wide, stray + chunk.invalid().len())
    });
    if valid > 2 * stray {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&evidence, false);
    let has_only_signs = |cell: &str| cell.chars().all(|c| c.is_ascii() || "£€".contains(c));
    // A header is too short for statistics alone, so cells that make sense count for more.
    let sense = |encoding: &&'static Encoding| {
        let (text, _) = encoding.decode_without_bom_handling(&evidence);
        let cells =
            text.split([',', ';', '\t', '|', '"', '\r', '\n']).filter(|cell| !cell.is_ascii());
        let signs = |cell| [names::is_known(cell), is_number(cell), has_only_signs(cell)];
        cells.map(trim).flat_map(signs).filter(|sign| *sign).count()
    };
    let guess = detector.guess(None, Utf8Detection::Deny);
    COMMON.into_iter().rev().chain([guess]).max_by_key(sense).unwrap_or(guess)
}

/// Returns the text, and where it starts after any byte-order mark. The first `examined` bytes
/// decide whether the text is UTF-8.
pub fn normalise(
    source: Source,
    examined: u64,
    log: &mut Log,
    cx: Context,
) -> Result<(Source, usize)> {
    let given = cx.options.encoding.as_deref().map(by_label).transpose()?;
    if examined == u64::MAX {
        cx.check_bytes(source.len())?;
    }
    let head = source.head(examined)?;
    let start = &head[..head.len().min(512)];
    let zeros = |from: usize| start.iter().skip(from).step_by(2).filter(|b| **b == 0).count();
    let mostly_zero = |from: usize| zeros(from) > start.len() / 4 && zeros(1 - from) == 0;
    // The head may end in the middle of a character.
    let is_utf8 = std::str::from_utf8(&head)
        .err()
        .is_none_or(|error| error.error_len().is_none() && (head.len() as u64) < source.len());
    let encoding = match (start, given) {
        ([0xEF, 0xBB, 0xBF, ..], _) if is_utf8 => return Ok((source, 3)),
        ([0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..], _) => {
            return Err(invalid("the text is UTF-32. Save it as UTF-8."));
        }
        ([0xFF, 0xFE, ..], _) => UTF_16LE,
        ([0xFE, 0xFF, ..], _) => UTF_16BE,
        (_, Some(given)) if given != UTF_8 || !is_utf8 => given,
        _ if mostly_zero(1) => UTF_16LE,
        _ if mostly_zero(0) => UTF_16BE,
        _ if start.contains(&0) && !start.starts_with(b"time") => {
            let known = "CSV, TSV, JSON, xlsx, Parquet, Feather or Arrow";
            return Err(invalid(format!("the content is not {known}.")));
        }
        _ if is_utf8 => return Ok((source, 0)),
        _ => {
            let mark = if start.starts_with(b"\xEF\xBB\xBF") { 3 } else { 0 };
            let found = if mark > 0 { WINDOWS_1252 } else { detect(&head) };
            log.warn(format!(
                "The text is not UTF-8, and was read as {}. If names look garbled, set {}.",
                found.name().replace("windows", "Windows"),
                option("encoding")
            ));
            if found == WINDOWS_1252 {
                return Ok((source, mark));
            }
            found
        }
    };
    drop(head);
    let bytes = source.into_bytes(cx)?;
    check_memory(bytes.len().saturating_mul(4))?;
    let (text, malformed) = encoding.decode_with_bom_removal(&bytes);
    if malformed {
        let (encoding, name) = (encoding.name(), option("encoding"));
        let message =
            format!("the text is not valid {encoding}. It is damaged, or needs another {name}.");
        return Err(invalid(message).with("option", "encoding"));
    }
    if encoding == UTF_16LE || encoding == UTF_16BE {
        log.assume(format!("The text is {}.", encoding.name()));
    }
    Ok((Source::Memory(text.into_owned().into_bytes()), 0))
}
