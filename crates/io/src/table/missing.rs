//! Numbers that stand for missing values, such as -99.99.

use hindcast_core::Result;

use super::{Label, Outline};
use crate::{
    cells::number::{self, Mark},
    context::{Context, Log, ambiguous, count, option, quote},
};

/// The codes that publishers use without always saying so.
const USUAL_CODES: [f64; 8] =
    [-99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99_999.0, -999_999.0];
/// Only this many cells, the first rows of each column, are searched for the usual codes.
/// A search of a whole large panel would take a good part of the time that reading it does.
const SEARCHED_CELLS: usize = 1 << 20;

/// The codes that a title declares, as in "Missing data are indicated by -99.99 or -999."
pub fn declared_in(line: &str) -> Vec<f64> {
    let words = line.split(|c: char| c.is_whitespace() || "\"=:;()".contains(c));
    let codes =
        words.filter(|word| word.starts_with("-99") && line.to_lowercase().contains("missing"));
    codes.filter_map(|code| code.trim_end_matches(['.', ',']).parse().ok()).collect()
}

/// Turns the codes of the caller and of the file's title into NaN. If the caller gave none, it
/// looks for a usual code that nothing declared.
pub fn apply(
    values: &mut [f64],
    labels: &[Label],
    outline: &Outline,
    log: &mut Log,
    cx: Context,
) -> Result<()> {
    let given = cx.options.missing_values.iter().flatten();
    let given = given.filter_map(|text| Some(number::parse(text, Mark::Point)?.0));
    for code in given.chain(outline.missing_codes.iter().copied()) {
        values.iter_mut().filter(|value| **value == code).for_each(|value| *value = f64::NAN);
    }
    for code in &outline.missing_codes {
        log.assume(format!("{code} is a missing value, as the title says."));
    }
    if cx.options.missing_values.is_some() {
        return Ok(());
    }

    let rows = values.len() / labels.len();
    let (mut codes, mut most) = (Vec::new(), None::<(usize, &Label)>);
    for (column, label) in values.chunks(rows).zip(labels) {
        let searched = &column[..rows.min(SEARCHED_CELLS / labels.len())];
        // A count, which does not stop early, is vectorised.
        if searched.iter().filter(|value| **value <= USUAL_CODES[0]).count() == 0 {
            continue;
        }
        // A code is far below the real values. Among losses of the same size, it is one of them.
        let is_real = |value: &&f64| !USUAL_CODES.contains(value);
        let lowest = searched.iter().filter(is_real).fold(0.0, |low: f64, value| low.min(*value));
        let found = searched.iter().filter(|value| !is_real(value) && **value < lowest * 1.1);
        let cells = found.clone().count();
        for code in found {
            if !codes.contains(code) {
                codes.push(*code);
            }
        }
        most = most.filter(|(known, _)| *known >= cells).or(Some((cells, label)));
    }
    let Some((cells, label)) = most.filter(|(cells, _)| *cells > 0) else { return Ok(()) };
    let codes = codes.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
    let cause = format!(
        "column {} has {} that could be a code for a missing value ({codes})",
        quote(&label.name),
        count(cells, "cell")
    );
    let advice = format!("to {codes} if so, or else to an empty list (\"\")");
    // One such cell may be chance, and a panel that hindcast saved must be read back.
    if cells > 1 && !outline.exact {
        return Err(ambiguous(&cause, "missingValues", &advice));
    }
    log.warn(format!("The {cause}. Set {} {advice}.", option("missingValues")));
    Ok(())
}
