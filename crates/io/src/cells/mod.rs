//! One cell at a time: numbers, times and names, as people and programs spell them.

mod calendar;
mod months;
pub mod number;
pub mod time;
mod written;

use std::borrow::Cow;

pub use written::clock;

/// A cell as trimmed text. Bytes that are not UTF-8 are Windows-1252.
pub fn text(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return Cow::Borrowed(trim(text));
    }
    let (text, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes);
    Cow::Owned(trim(&text).to_owned())
}

/// Takes off spaces, invisible marks, and the wrappers that make a spreadsheet keep text as it is.
pub fn trim(text: &str) -> &str {
    let text = text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{1A}' | '\u{200B}'..='\u{200F}' | '\u{FEFF}')
    });
    if let Some(inner) = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')) {
        return inner;
    }
    let guarded =
        |rest: &&str| rest.starts_with(|c: char| "=+-@".contains(c) || c.is_ascii_digit());
    text.strip_prefix('\'').filter(guarded).unwrap_or(text)
}

/// A word in lower case, without accents, spaces or punctuation: `Último` is `ultimo`.
pub fn fold(text: &str) -> String {
    const ACCENTED: [(&str, char); 10] = [
        ("àáâãäåąă", 'a'),
        ("çćč", 'c'),
        ("èéêëęě", 'e'),
        ("ìíîïı", 'i'),
        ("ł", 'l'),
        ("ñńň", 'n'),
        ("òóôõöøő", 'o'),
        ("śšşș", 's'),
        ("ùúûüůű", 'u'),
        ("źżž", 'z'),
    ];
    let plain = |c: char| {
        let accented = ACCENTED.iter().find(|(letters, _)| !c.is_ascii() && letters.contains(c));
        accented.map_or(c, |(_, letter)| *letter)
    };
    text.chars().flat_map(char::to_lowercase).filter(|c| c.is_alphanumeric()).map(plain).collect()
}

/// Whether `word` is one of the space-separated `words`.
pub fn among(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|known| known == word)
}
