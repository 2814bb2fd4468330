//! The rows of a table in the file's order, and what was noticed while they were read.

use std::collections::HashMap;

use hindcast_core::Result;

use super::{Plan, Style};
use crate::{
    cells::{
        number::Clue,
        time::{Fault, Stamp},
    },
    context::{Context, Log, count, zeros},
};

pub struct Scan {
    pub time: Vec<f64>,
    /// One whole column after another.
    pub values: Vec<f64>,
    /// An index into `symbol_names` for each row. Empty if there is no column of symbols.
    pub symbols: Vec<u32>,
    pub symbol_names: Vec<String>,
    /// One for each column of values.
    pub marks: Vec<Marks>,
    pub lines: Lines,
    pub any_local: bool,
    repeated_hours: Vec<(usize, i64)>,
    pub log: Log,
}

/// The part of a [`Scan`] that one run of rows is written to.
pub struct Slots<'a> {
    pub time: &'a mut [f64],
    pub values: Vec<&'a mut [f64]>,
    pub symbols: &'a mut [u32],
}

/// What was noticed in one run of rows.
pub struct Findings {
    pub marks: Vec<Marks>,
    pub symbols: Symbols,
    pub lines: Lines,
    any_local: bool,
    /// Rows whose time the zone's clocks showed twice, with the wait until the second showing.
    repeated_hours: Vec<(usize, i64)>,
}

impl Findings {
    pub fn new(plan: &Plan) -> Self {
        Self {
            marks: vec![Marks::default(); plan.values.len()],
            symbols: Symbols::default(),
            lines: Lines::default(),
            any_local: false,
            repeated_hours: Vec::new(),
        }
    }

    #[inline]
    pub fn place(&mut self, stamp: Stamp, row: usize, style: &Style) -> Result<f64, Fault> {
        let (time, wait) = style.time.place(stamp)?;
        self.any_local |= !stamp.zoned;
        if wait != 0 {
            self.repeated_hours.push((row, wait));
        }
        Ok(time as f64)
    }
}

/// The first cell of a column to give each clue to the decimal mark.
#[derive(Clone, Default)]
pub struct Marks {
    seen: u8,
    first: Vec<(Clue, usize, String)>,
}

impl Marks {
    #[inline(always)]
    pub fn has(&self, clue: Clue) -> bool {
        (self.seen | 1 << Clue::Nothing as u8) & 1 << clue as u8 != 0
    }

    pub fn note(&mut self, clue: Clue, line: usize, text: &str) {
        if !self.has(clue) {
            self.seen |= 1 << clue as u8;
            self.first.push((clue, line, text.to_owned()));
        }
    }

    pub fn first(&self, clue: Clue) -> Option<(usize, &str)> {
        let found = self.first.iter().find(|(known, ..)| *known == clue);
        found.map(|(_, line, text)| (*line, text.as_str()))
    }
}

/// Numbers symbols in the order of their first rows.
#[derive(Default)]
pub struct Symbols {
    names: Vec<String>,
    codes: HashMap<String, u32>,
    last: u32,
}

impl Symbols {
    pub fn code(&mut self, name: &str) -> u32 {
        // Rows come grouped by symbol, or go round the symbols in turn.
        let likely = [self.last, self.last + 1];
        let likely = likely
            .into_iter()
            .find(|code| self.names.get(*code as usize).is_some_and(|known| known == name));
        self.last = likely.or_else(|| self.codes.get(name).copied()).unwrap_or_else(|| {
            self.codes.insert(name.to_owned(), self.names.len() as u32);
            self.names.push(name.to_owned());
            self.names.len() as u32 - 1
        });
        self.last
    }
}

/// The line of each row, kept only where it is not the line after that of the row before.
#[derive(Default)]
pub struct Lines(Vec<(usize, usize)>);

impl Lines {
    #[inline]
    pub fn note(&mut self, row: usize, line: usize) {
        if self.0.last().is_none_or(|(known, at)| at + (row - known) != line) {
            self.0.push((row, line));
        }
    }

    pub fn of(&self, row: usize) -> usize {
        let before = &self.0[..self.0.partition_point(|(known, _)| *known <= row)];
        before.last().map_or(row + 1, |(known, line)| line + (row - known))
    }
}

fn pieces<'a, T>(mut all: &'a mut [T], sizes: &[usize]) -> impl Iterator<Item = &'a mut [T]> {
    sizes.iter().map(move |size| all.split_off_mut(..*size).unwrap_or_default())
}

/// Moves the filled start of each piece up against the one before.
fn close_up<T: Copy>(all: &mut Vec<T>, pieces: &[(usize, usize)]) {
    let (mut from, mut to) = (0, 0);
    for (size, filled) in pieces.iter().cycle() {
        if from >= all.len() {
            break;
        }
        if from != to {
            all.copy_within(from..from + filled, to);
        }
        (from, to) = (from + size, to + filled);
    }
    all.truncate(to);
}

impl Scan {
    /// Room for `rows` rows, once the limit on cells allows it.
    pub fn sized(rows: usize, plan: &Plan, cx: Context) -> Result<Self> {
        cx.check_cells(rows, plan.values.len())?;
        Ok(Self {
            time: zeros(rows)?,
            values: zeros(rows * plan.values.len())?,
            symbols: zeros(if plan.symbol.is_some() { rows } else { 0 })?,
            symbol_names: Vec::new(),
            marks: vec![Marks::default(); plan.values.len()],
            lines: Lines::default(),
            any_local: false,
            repeated_hours: Vec::new(),
            log: Log::default(),
        })
    }

    /// Divides the room into runs of rows.
    pub fn slots(&mut self, sizes: &[usize]) -> Vec<Slots<'_>> {
        let rows = self.time.len().max(1);
        let runs = pieces(&mut self.time, sizes).zip(pieces(&mut self.symbols, sizes));
        let mut slots: Vec<_> =
            runs.map(|(time, symbols)| Slots { time, values: Vec::new(), symbols }).collect();
        for column in self.values.chunks_mut(rows) {
            for (slots, piece) in slots.iter_mut().zip(pieces(column, sizes)) {
                slots.values.push(piece);
            }
        }
        slots
    }

    /// Joins the runs, given the room that each had, the rows that it filled and its findings.
    pub fn gather(&mut self, runs: Vec<(usize, usize, Findings)>, cx: Context) -> Result<()> {
        let pieces: Vec<_> = runs.iter().map(|(size, filled, _)| (*size, *filled)).collect();
        close_up(&mut self.time, &pieces);
        close_up(&mut self.values, &pieces);
        close_up(&mut self.symbols, &pieces);
        let (mut symbols, mut start) = (Symbols::default(), 0);
        for (_, rows, found) in runs {
            let codes: Vec<u32> =
                found.symbols.names.iter().map(|name| symbols.code(name)).collect();
            cx.check_columns(symbols.names.len())?;
            for code in self.symbols.iter_mut().skip(start).take(rows) {
                *code = codes[*code as usize];
            }
            for (all, marks) in self.marks.iter_mut().zip(found.marks) {
                for (clue, line, text) in marks.first {
                    all.note(clue, line, &text);
                }
            }
            for (row, line) in found.lines.0 {
                self.lines.note(start + row, line);
            }
            self.repeated_hours
                .extend(found.repeated_hours.iter().map(|(row, wait)| (start + row, *wait)));
            self.any_local |= found.any_local;
            start += rows;
        }
        self.symbol_names = symbols.names;
        Ok(())
    }

    /// When clocks go back, an hour's times come twice. The order of the rows tells which is which.
    pub fn settle_repeated_hours(&mut self, log: &mut Log) {
        if self.repeated_hours.is_empty() {
            return;
        }
        if self.time.first() > self.time.last() {
            self.repeated_hours.reverse();
        }
        let mut latest: HashMap<Option<u32>, f64> = HashMap::new();
        for &(row, wait) in &self.repeated_hours {
            let (time, wait) = (&mut self.time[row], wait as f64);
            let before = latest.entry(self.symbols.get(row).copied()).or_insert(f64::NEG_INFINITY);
            if *time <= *before && *before < *time + wait {
                *time += wait;
            }
            *before = *time;
        }
        let rows = count(self.repeated_hours.len(), "row");
        log.warn(format!(
            "Placed {rows} in an hour that the zone's clocks repeated, by their order in the file."
        ));
    }
}
