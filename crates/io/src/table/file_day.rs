//! The day that a file's name or folder states, for rows that do not state it themselves.

use crate::cells::time::date;

fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.rsplit(['/', '\\'])
}

/// Each `YYYYMMDD` or `YYYY-MM-DD` in a name.
fn dates(name: &str) -> Vec<i64> {
    let runs: Vec<&str> = name.split(|c: char| !c.is_ascii_digit()).collect();
    let at = |index: usize| {
        let (year, month, day) = match runs[index..] {
            [all, ..] if all.len() == 8 => (&all[..4], &all[4..6], &all[6..]),
            [year, month, day, ..] if [year, month, day].map(str::len) == [4, 2, 2] => {
                (year, month, day)
            }
            _ => return None,
        };
        let year = year.parse().ok().filter(|year| (1970..2100).contains(year))?;
        date(year, month.parse().ok()?, day.parse().ok()?)
    };
    (0..runs.len()).filter_map(at).collect()
}

/// The key and the day of a folder such as `date=2024-01-15`.
pub fn in_partition(path: &str) -> Option<(&str, i64)> {
    segments(path).skip(1).find_map(|folder| {
        let (key, value) = folder.split_once('=')?;
        Some((key, *dates(value).first().filter(|_| value.len() <= 10)?))
    })
}

/// The one day in the name of the file, of its archive, or of its partition.
pub fn find(path: &str) -> Option<i64> {
    let is_archive = |name: &&str| name.to_ascii_lowercase().ends_with(".zip");
    let names = segments(path).take(1).chain(segments(path).skip(1).filter(is_archive));
    let mut days: Vec<i64> = names.flat_map(dates).collect();
    days.dedup();
    match days[..] {
        [] => in_partition(path).map(|(_, day)| day),
        [day] => Some(day),
        _ => None,
    }
}
