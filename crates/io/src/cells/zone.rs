//! Time zones, as cells, headers and titles name them.

use jiff::{
    Timestamp,
    tz::{AmbiguousOffset, Offset, TimeZone},
};

use super::{
    among,
    calendar::DAY,
    fold,
    time::{Fault, Stamp},
    written,
};

/// Words for a region's clocks, which follow its summer time.
const REGIONS: [(&str, &str); 4] = [
    ("et eastern easterntime easternstandardtime easterndaylighttime", "America/New_York"),
    ("ct centraltime centralstandardtime centraldaylighttime", "America/Chicago"),
    ("mt mountaintime mountainstandardtime mountaindaylighttime", "America/Denver"),
    ("pt pacific pacifictime pacificstandardtime pacificdaylighttime", "America/Los_Angeles"),
];
/// After one time, these name the offset of a season. As the label of a whole table, they usually
/// stand for the region's clocks all year.
const SEASONS: [(&str, &str); 7] = [
    ("est edt", "America/New_York"),
    ("cdt", "America/Chicago"),
    ("mst mdt", "America/Denver"),
    ("pst pdt", "America/Los_Angeles"),
    ("cet cest", "Europe/Berlin"),
    ("eet eest", "Europe/Athens"),
    ("aest aedt", "Australia/Sydney"),
];
/// Each of these is the abbreviation of several zones, such as Chicago's and China's `CST`.
const SHARED: &str = "cst ist bst ast";

/// A zone by its IANA name or its offset.
pub fn by_name(name: &str) -> Option<TimeZone> {
    TimeZone::get(name).ok().or_else(|| {
        let seconds = written::offset(name)? / 1000;
        Offset::from_seconds(seconds as i32).ok().map(TimeZone::fixed)
    })
}

fn look_up(table: &[(&str, &str)], word: &str) -> Option<TimeZone> {
    let word = fold(word);
    TimeZone::get(table.iter().find(|(words, _)| among(words, &word))?.1).ok()
}

/// The zone that `word` names after one time. The inner `None` is an abbreviation of several zones.
#[allow(clippy::option_option, reason = "there are three outcomes")]
pub fn in_cell(word: &str) -> Option<Option<TimeZone>> {
    if among(SHARED, &fold(word)) {
        return Some(None);
    }
    let fixed = || Offset::from_seconds((written::offset(word)? / 1000) as i32).ok();
    let named = || TimeZone::get(word).ok().filter(|zone| !zone.is_unknown());
    fixed().map(TimeZone::fixed).or_else(named).or_else(|| look_up(&REGIONS, word)).map(Some)
}

/// What a header, a title or metadata says of the zone of a whole table.
#[derive(Clone, Debug)]
pub struct Stated {
    /// The file's own words.
    pub label: String,
    /// `None` if the words do not settle the zone.
    pub zone: Option<TimeZone>,
    /// Whether the label names a season, such as `EST`, and was taken for its region.
    pub seasonal: bool,
}

impl Stated {
    /// `None` unless all of `label` names a zone.
    pub fn of(label: &str) -> Option<Self> {
        let (label, region) = (label.trim(), look_up(&SEASONS, label));
        let seasonal = region.is_some();
        // `Z` and `-5` mean too many other things.
        let is_short = label.len() < if label.starts_with(['+', '-']) { 5 } else { 2 };
        let zone = if seasonal { region } else { in_cell(label).filter(|_| !is_short)? };
        Some(Self { label: label.to_owned(), zone, seasonal })
    }

    /// The zone that is named after a city, such as `New York`.
    fn city(label: &str) -> Option<Self> {
        let end = format!("/{}", label.trim().trim_end_matches(" time").replace(' ', "_"));
        let name = jiff::tz::db().available().find(|name| name.as_str().ends_with(&end))?;
        Some(Self { label: label.trim().to_owned(), zone: by_name(name.as_str()), seasonal: false })
    }

    /// The zone among the words of `text`. A region is preferred to an offset.
    pub fn among_words(text: &str) -> Option<Self> {
        let text = text.replace(" + ", "+").replace("UTC +", "UTC+").replace("UTC -", "UTC-");
        let text = text.replace("GMT +", "GMT+").replace("GMT -", "GMT-");
        let words = text.split(|c: char| c.is_whitespace() || ",;|()[]=\"".contains(c));
        let words = words.flat_map(|word| [word, word.split_once(':').map_or("", |(_, end)| end)]);
        // In lower case, `et` and `est` are ordinary words.
        let words = words.map(|word| word.trim_end_matches('.')).filter(|word| {
            word.contains('/') || *word == "Eastern" || !word.contains(char::is_lowercase)
        });
        let is_fixed = |zone: &TimeZone| zone.to_fixed_offset().is_ok();
        words.filter_map(Self::of).min_by_key(|stated| stated.zone.as_ref().is_none_or(is_fixed))
    }

    /// The value of a setting such as `Time Zone`, whether or not it can be understood.
    pub fn setting(value: &str) -> Self {
        let unclear = || Self { label: value.trim().to_owned(), zone: None, seasonal: false };
        let named = || Some(Self { zone: Some(by_name(value.trim())?), ..unclear() });
        Self::of(value)
            .or_else(named)
            .or_else(|| Self::city(value))
            .or_else(|| Self::among_words(value))
            .unwrap_or_else(unclear)
    }

    /// The zone in a header such as `Time (UTC+8)`, `date_utc` or `Gmt time`.
    pub fn in_header(name: &str) -> Option<Self> {
        let words = name.split([' ', '_']);
        let after_first = name.split_once([' ', '_']).map(|(_, rest)| rest);
        let in_brackets = name.split(['(', ')', '[', ']']).nth(1);
        let places = [in_brackets, after_first, words.clone().next_back()];
        let found = places.into_iter().flatten().chain(words.take(1)).find_map(Self::of);
        found.or_else(|| Self::city(in_brackets?))
    }

    /// The zone in a line above the table, such as `Time zone: Asia/Tokyo` or `All times are ET`.
    pub fn in_title(line: &str) -> Option<Self> {
        let lower = line.to_ascii_lowercase();
        let key = ["time zone", "timezone", "time_zone"].iter().find_map(|key| {
            let value = line[lower.find(key)? + key.len()..].trim_start_matches([' ', '"']);
            value.strip_prefix([':', '=', ',', ';', '\t'])
        });
        let value = key.map(|value| value.trim_matches([' ', '"', ',', ';', '\t']));
        let mentions = ["zone", "times", "time in", "tz"].iter().any(|word| lower.contains(word));
        let setting = value.filter(|value| !value.is_empty()).map(Self::setting);
        setting.or_else(|| Self::among_words(line).filter(|_| mentions))
    }
}

/// The instant at which the zone's clocks showed `clock`.
pub fn place(clock: i64, zone: &TimeZone) -> Result<Stamp, Fault> {
    let shown = Timestamp::from_millisecond(clock).map_err(|_| Fault::Unreadable)?;
    let at = |offset: Offset| Stamp::with_offset(clock, i64::from(offset.seconds()) * 1000);
    match zone.to_ambiguous_timestamp(Offset::UTC.to_datetime(shown)).offset() {
        AmbiguousOffset::Unambiguous { offset } => Ok(at(offset)),
        AmbiguousOffset::Fold { before, after } => {
            Ok(Stamp { wait: (at(after).at - at(before).at) as i32, ..at(before) })
        }
        // Where the clocks jump at midnight, the day starts when they land.
        AmbiguousOffset::Gap { before, .. } if clock % DAY == 0 => Ok(at(before)),
        AmbiguousOffset::Gap { .. } => Err(Fault::Skipped),
    }
}

/// The date that starts at the instant `at` in the zone, as midnight UTC, if a date starts then.
pub fn date_starting(at: f64, zone: &TimeZone) -> Option<f64> {
    let offset = zone.to_offset(Timestamp::from_millisecond(at as i64).ok()?);
    let date = (at as i64 + i64::from(offset.seconds()) * 1000).div_euclid(DAY) * DAY;
    (place(date, zone).ok()?.at == at as i64).then_some(date as f64)
}
