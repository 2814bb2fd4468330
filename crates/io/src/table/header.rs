//! Names the columns from a header of one row, of several, or of none.

use std::collections::HashSet;

use super::{
    names::{self, Role},
    outline::{Column, Outline},
};
use crate::{
    cells::number::{self, Mark},
    context::list,
};

const LETTERS: [(&str, Role); 5] = [
    ("o", Role::Open),
    ("h", Role::High),
    ("l", Role::Low),
    ("c", Role::Close),
    ("v", Role::Volume),
];

impl Outline {
    /// `samples` has the first cells of each column.
    pub fn set_columns(&mut self, header: &[Vec<String>], samples: Vec<Vec<String>>) {
        let width = samples.len();
        let row = |cells: &Vec<String>| {
            (0..width).map(|at| cells.get(at).cloned().unwrap_or_default()).collect()
        };
        let mut rows: Vec<Vec<String>> = header.iter().map(row).collect();
        let written = rows.last().cloned();
        let from_tuples = split_tuples(&mut rows);
        let (fields, assets) =
            if rows.is_empty() { (self.guess_names(&samples), None) } else { levels(&rows) };

        let (mut taken, mut repeated) = (HashSet::new(), Vec::new());
        for (index, (field, sample)) in fields.into_iter().zip(samples).enumerate() {
            let asset = assets.as_ref().map(|assets| assets[index].clone());
            let asset = asset.filter(|asset| !asset.is_empty() && !names::is_time_name(&field));
            let mut name = match (&asset, &written) {
                _ if field.is_empty() => format!("column_{}", index + 1),
                (_, Some(written)) if from_tuples => written[index].clone(),
                (Some(asset), _) => format!("{field} {asset}"),
                _ => field.clone(),
            };
            let role = names::role(&field);
            if !taken.insert(name.clone()) {
                repeated.push(name.clone());
                name = format!("{name}_{}", index + 1);
                while !taken.insert(name.clone()) {
                    name.push('_');
                }
            }
            let named = !field.is_empty();
            let field = if asset.is_some() && named { field } else { name.clone() };
            self.columns.push(Column::new(name, field, asset, role, named, sample));
        }
        if !repeated.is_empty() {
            let names = list(repeated.iter().map(String::as_str));
            self.log.warn(format!(
                "Repeated column names were given their position as a suffix: {names}."
            ));
        }
        self.name_letters();
    }

    /// `o`, `h`, `l` and `c` are prices when they come together, and in capitals may be tickers.
    fn name_letters(&mut self) {
        let has = |letter: &str| self.columns.iter().any(|column| column.name == letter);
        if LETTERS[..4].iter().all(|(letter, _)| has(letter)) {
            for column in &mut self.columns {
                let role = LETTERS.iter().find(|(letter, _)| *letter == column.name);
                column.role = role.map(|(_, role)| *role).or(column.role);
            }
        }
    }

    /// Bars without a header are known by their high and low, which bound the other two prices.
    fn guess_names(&mut self, samples: &[Vec<String>]) -> Vec<String> {
        let mut names = vec![String::new(); samples.len()];
        let value =
            |cell: &String| number::parse(cell, Mark::Point).map_or(f64::NAN, |(value, _)| value);
        let has_clock =
            samples.get(1).is_some_and(|cells| cells.iter().all(|cell| cell.contains(':')));
        let first = 1 + usize::from(has_clock);
        let prices: Vec<Vec<f64>> = samples
            .iter()
            .skip(first)
            .take(4)
            .map(|cells| cells.iter().map(value).collect())
            .collect();
        let bounded = |order: &[&str; 4]| {
            let column = |name| &prices[order.iter().position(|known| *known == name).unwrap_or(0)];
            let (high, low) = (column("high"), column("low"));
            let outside =
                |row: usize| prices.iter().any(|p| p[row] > high[row] || p[row] < low[row]);
            let touched = |row: usize| high[row] < 2.0 * low[row];
            (0..high.len()).any(touched)
                && (0..high.len()).filter(|row| outside(*row)).count() * 50 <= high.len()
        };
        let orders = [["open", "high", "low", "close"], ["low", "high", "open", "close"]];
        let Some(order) = orders.into_iter().filter(|_| prices.len() == 4).find(bounded) else {
            self.log.assume("There is no header, so the columns are named by position.");
            return names;
        };
        // Kraken's API puts an average price before the volume.
        let volume = if samples.len() == 8 { "" } else { "volume" };
        for (name, guess) in names[first..].iter_mut().zip(order.into_iter().chain([volume])) {
            guess.clone_into(name);
        }
        let order = order.join(", ");
        self.log.assume(format!("There is no header. The values fit the order time, {order}."));
        names
    }
}

/// pandas saves a header of two levels as `('Close', 'BTC-USD')`.
fn split_tuples(rows: &mut Vec<Vec<String>>) -> bool {
    fn pair(name: &str) -> Option<(&str, &str)> {
        name.strip_prefix("('")?.strip_suffix("')")?.split_once("', '")
    }
    let [names] = &rows[..] else { return false };
    if !names.iter().any(|name| pair(name).is_some()) {
        return false;
    }
    let pairs = names.iter().map(|name| pair(name).unwrap_or((name, "")));
    let (first, second) =
        pairs.map(|(first, second)| (first.to_owned(), second.to_owned())).unzip();
    *rows = vec![first, second];
    true
}

/// The row that names the fields and, if those repeat, the row that names their assets.
fn levels(rows: &[Vec<String>]) -> (Vec<String>, Option<Vec<String>>) {
    let time_name =
        |at: usize| rows.iter().map(|row| &row[at]).find(|name| names::is_time_name(name));
    let filled = |row: &[String]| row.iter().skip(1).filter(|name| !name.is_empty()).count();
    let merit = |index: &usize| {
        let row = &rows[*index];
        let has_role = row.iter().skip(1).any(|name| names::role(name).is_some());
        (filled(row) > 0, has_role, row.iter().any(|name| names::is_time_name(name)))
    };
    if let [only] = rows {
        return (only.clone(), None);
    }
    let main = (0..rows.len()).max_by_key(merit).unwrap_or(0);
    // A merged cell has its text in its first column only.
    let spread = |row: &[String]| {
        let mut row = row.to_vec();
        for at in 2..row.len() {
            if let [.., before, name] = &mut row[..=at]
                && name.is_empty()
            {
                name.clone_from(before);
            }
        }
        row
    };
    let are_distinct = |first: &[String], second: &[String]| {
        let mut seen = HashSet::new();
        first.iter().zip(second).skip(1).all(|pair| seen.insert(pair))
    };
    let mut fields = spread(&rows[main]);
    let others = rows.iter().enumerate().filter(|(index, row)| *index != main && filled(row) > 0);
    let assets = others.map(|(_, row)| spread(row)).find(|row| are_distinct(&fields, row));
    let assets = assets.filter(|_| !are_distinct(&fields, &fields));
    if assets.is_none() {
        fields.clone_from(&rows[main]);
    }
    for (at, field) in fields.iter_mut().enumerate() {
        if let Some(name) = time_name(at) {
            field.clone_from(name);
        }
    }
    (fields, assets)
}
