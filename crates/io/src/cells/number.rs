//! Numbers. Each is rounded once, from its decimal digits, whatever surrounds them.

use std::fmt::Write;

use super::among;

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// What a cell shows of its file's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clue {
    /// `1.5`, `1,234.5`, `1,234,567`
    Point,
    /// `1,5`, `1.234,5`, `1.234.567`
    Comma,
    /// `1.234`, whose value depends on the mark.
    DoubtfulPoint,
    /// `1,234`
    DoubtfulComma,
    Nothing,
}

/// In lower case. Those with `#` are `#N/A` in the languages of Excel.
const MISSING: [&str; 28] = [
    "", ".", "..", "...", "-", "--", "---", "\u{2013}", "\u{2014}", "\u{2212}", "nan", "-nan",
    "null", "none", "n/a", "na", "n.a.", "n.a", "#n/a", "#na", "#nv", "#n/d", "#n/b", "#Н/Д",
    "<na>", "nat", "\\n", "n/d",
];
const CURRENCIES: &str = "US$ R$ C$ A$ CA$ AU$ HK$ NZ$ S$ $ € £ ¥ ￥ ₿ ₹ ₽ ₩ ₺ ₴ ₪ zł Kč kr. kr Fr. \
    USDT USDC USD EUR GBP CHF JPY CNY CAD AUD HKD INR BRL SEK NOK DKK PLN";
/// The powers of ten that fit in 64 bits, each also as a float, which holds it exactly.
const POWERS: [(u64, f64); 20] = {
    let (mut powers, mut at) = ([(1, 1.0); 20], 1);
    while at < powers.len() {
        powers[at] = (powers[at - 1].0 * 10, powers[at - 1].1 * 10.0);
        at += 1;
    }
    powers
};

pub fn is_missing(text: &str) -> bool {
    // Some terminals add the reason: `#N/A Field Not Applicable`.
    let is_word = || MISSING.iter().any(|word| word.eq_ignore_ascii_case(text));
    !text.starts_with(|c: char| c.is_ascii_digit())
        && ((text.len() <= 6 && is_word()) || text.starts_with("#N/A "))
}

/// Whether all of `text` is a number as programs write them.
pub fn is_plain(text: &str) -> bool {
    plain(text.as_bytes()).is_some_and(|(.., length)| length == text.len())
}

pub fn is_number(text: &str) -> bool {
    !is_missing(text) && parse(text, Mark::Point).is_some()
}

/// Appends the digits at `at` to `value`, which wraps past 19 of them. Returns where they end.
#[inline(always)]
fn digits(bytes: &[u8], mut at: usize, value: &mut u64) -> usize {
    while let Some(digit) = bytes.get(at).map(|b| b.wrapping_sub(b'0')).filter(|d| *d < 10) {
        *value = value.wrapping_mul(10).wrapping_add(u64::from(digit));
        at += 1;
    }
    at
}

/// As [`digits`], eight at a time while there are that many.
#[inline(always)]
pub fn many_digits(bytes: &[u8], mut at: usize, value: &mut u64) -> usize {
    const EACH: u64 = 0x0101_0101_0101_0101;
    while let Some(word) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
        let ones = u64::from_le_bytes(*word) ^ (u64::from(b'0') * EACH);
        // A byte over 9 has its top bit set, or gains it when 118 is added.
        if (ones | ones.wrapping_add(118 * EACH)) & (128 * EACH) != 0 {
            break;
        }
        let twos = (ones * 10 + (ones >> 8)) & 0x00FF_00FF_00FF_00FF;
        let fours = (twos * 100 + (twos >> 16)) & 0x0000_FFFF_0000_FFFF;
        let eight = (fours & 0xFFFF) * 10_000 + (fours >> 32);
        *value = value.wrapping_mul(100_000_000).wrapping_add(eight);
        at += 8;
    }
    digits(bytes, at, value)
}

/// `mantissa / 10^decimals`, correctly rounded.
#[inline(always)]
fn quotient(mantissa: u64, decimals: usize) -> f64 {
    let (divisor, float_divisor) = POWERS[decimals];
    if mantissa < 1 << 53 {
        return mantissa as i64 as f64 / float_divisor;
    }
    // The quotient gets 62 bits or more. Its last also records a remainder, which breaks a tie.
    let (up, down) = (mantissa.leading_zeros(), divisor.leading_zeros());
    let (dividend, divisor) = (u128::from(mantissa << up) << 62, u128::from(divisor << down));
    let whole = dividend / divisor;
    let bits = whole as i64 | i64::from(whole * divisor != dividend);
    bits as f64 * f64::from_bits(u64::from(1023 + down - up - 62) << 52)
}

/// The fast path: `-123.45` or `1.5e-7` at the start of `bytes`, and the length that it takes.
#[inline(always)]
pub fn plain(bytes: &[u8]) -> Option<(f64, Clue, usize)> {
    let start = usize::from(*bytes.first()? == b'-');
    let mut mantissa = 0;
    let point = digits(bytes, start, &mut mantissa);
    let whole = point - start;
    if whole == 0 {
        return None;
    }
    let (mut end, mut decimals, mut clue) = (point, 0, Clue::Nothing);
    if bytes.get(point) == Some(&b'.') {
        end = many_digits(bytes, point + 1, &mut mantissa);
        decimals = end - point - 1;
        let grouped = decimals == 3 && whole <= 3 && bytes[start] != b'0';
        clue = if grouped { Clue::DoubtfulPoint } else { Clue::Point };
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let sign = usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        end = digits(bytes, end + 1 + sign, &mut 0);
        // Programs write this form whatever the locale, so it shows nothing of the other cells.
        clue = Clue::Nothing;
    } else if whole + decimals <= 19 {
        let size = quotient(mantissa, decimals);
        return Some((if start == 1 { -size } else { size }, clue, end));
    }
    let value: f64 = std::str::from_utf8(&bytes[..end]).ok()?.parse().ok()?;
    value.is_finite().then_some((value, clue, end))
}

/// Any spelling, with NaN for a missing value. `mark` settles only the doubtful cells.
pub fn parse(text: &str, mark: Mark) -> Option<(f64, Clue)> {
    if let Some((value, clue, length)) = plain(text.as_bytes())
        && length == text.len()
        && (clue != Clue::DoubtfulPoint || mark == Mark::Point)
    {
        return Some((value, clue));
    }
    if is_missing(text) {
        return Some((f64::NAN, Clue::Nothing));
    }
    let Some(first) = text.find(|c: char| c.is_ascii_digit()) else {
        return wordless(text).map(|value| (value, Clue::Nothing));
    };
    let first =
        first - usize::from(text[..first].ends_with(['.', ',']) && !text.starts_with("Fr."));
    let last = text.rfind(|c: char| c.is_ascii_digit())? + 1;
    let (negative, shift) = affixes(&text[..first], &text[last..])?;
    let (body, exponent) = match text[first..last].split_once(['e', 'E']) {
        Some((body, exponent)) => {
            (body, Some(exponent.replace('\u{2212}', "-").parse::<i16>().ok()?))
        }
        None => (&text[first..last], None),
    };
    let (whole, fraction, clue) = split(body, mark, exponent.is_some())?;
    let mut plain = String::with_capacity(body.len() + 8);
    plain.extend(whole.chars().filter(char::is_ascii_digit));
    write!(plain, ".{fraction}e{}", i32::from(exponent.unwrap_or(0)) + shift).ok()?;
    let size = plain.parse::<f64>().ok().filter(|size| size.is_finite())?;
    Some((if negative { -size } else { size }, clue))
}

/// Infinity, and the dash by which an accounting format shows nothing.
fn wordless(text: &str) -> Option<f64> {
    let word = text.trim_start_matches(['+', '-']).to_ascii_lowercase();
    if among("inf infinity", &word) {
        return text.parse().ok();
    }
    among(CURRENCIES, text.trim_matches([' ', '-']))
        .then_some(f64::NAN)
        .filter(|_| text.contains('-'))
}

/// Reads what surrounds the digits: whether they are negative, and the power of ten to apply.
fn affixes(before: &str, after: &str) -> Option<(bool, i32)> {
    let (mut signs, mut negative, mut shift, mut currencies) = (0, false, None, 0);
    let mut brackets = [0, 0];
    for (side, mut rest) in [before, after].into_iter().enumerate() {
        while let Some(c) = rest.chars().next() {
            let mut length = c.len_utf8();
            let currency = || CURRENCIES.split_ascii_whitespace().find(|c| rest.starts_with(c));
            match c {
                _ if c.is_whitespace() => {}
                '+' => signs += 1,
                '-' | '\u{2212}' | '\u{2013}' => (signs, negative) = (signs + 1, true),
                '(' | ')' if usize::from(c == ')') == side => brackets[side] += 1,
                '%' if shift.is_none() => shift = Some(-2),
                _ if let Some(currency) = currency() => {
                    (currencies, length) = (currencies + 1, currency.len());
                }
                'k' | 'K' | 'M' | 'B' | 'T' if side == 1 && shift.is_none() => {
                    shift = Some(3 + 3 * "KMBT".find(c.to_ascii_uppercase())? as i32);
                }
                _ => return None,
            }
            rest = &rest[length..];
        }
    }
    let sound = brackets[0] == brackets[1] && signs + brackets[0] <= 1 && currencies <= 2;
    sound.then_some((negative || brackets[0] == 1, shift.unwrap_or(0)))
}

/// Splits digits and separators at the decimal mark, and checks the groups before it.
fn split(body: &str, mark: Mark, scientific: bool) -> Option<(&str, &str, Clue)> {
    let Some(at) = body.rfind(['.', ',']) else {
        return is_grouped(body).then_some((body, "", Clue::Nothing));
    };
    let (whole, fraction) = (&body[..at], &body[at + 1..]);
    let (last, proof, other, doubt) = match body.as_bytes()[at] {
        b'.' => (Mark::Point, Clue::Point, Clue::Comma, Clue::DoubtfulPoint),
        _ => (Mark::Comma, Clue::Comma, Clue::Point, Clue::DoubtfulComma),
    };
    if whole.contains(&body[at..=at]) {
        return is_grouped(body).then_some((body, "", other));
    }
    if !fraction.bytes().all(|b| b.is_ascii_digit()) || !is_grouped(whole) {
        return None;
    }
    if scientific {
        return Some((whole, fraction, if last == Mark::Point { Clue::Nothing } else { proof }));
    }
    let doubtful = fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
    Some(match (doubtful, last == mark) {
        (false, _) => (whole, fraction, proof),
        (true, true) => (whole, fraction, doubt),
        (true, false) => (body, "", doubt),
    })
}

/// Digits alone, or in threes (in India, twos and a last three) around one kind of separator.
fn is_grouped(whole: &str) -> bool {
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else { return true };
    let groups: Vec<&str> = whole.split(separator).collect();
    let middle = &groups[1..groups.len() - 1];
    let all = |length| middle.iter().all(|group| group.len() == length);
    ".,' \u{A0}\u{2009}\u{202F}\u{2019}".contains(separator)
        && groups.iter().all(|group| group.bytes().all(|b| b.is_ascii_digit()))
        && (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[groups.len() - 1].len() == 3
        && (all(3) || (separator == ',' && all(2)))
}
