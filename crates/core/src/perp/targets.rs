//! A panel of weights, matched to the market's bars and assets.

use std::ops::Range;

use super::{Fill, Simulator};
use crate::{
    Code, Error, Result,
    error::{first_few, first_times, format_time},
    expr::Layout,
    market::{self, Market},
    panel::Panel,
};

const FILL_HINT: &str =
    " For sparse weights set config.fill (--fill) to \"hold\" or \"rebalance\".";

pub struct Targets<'a> {
    panel: &'a Panel<'a>,
    /// The asset of each column.
    pub(super) assets: Vec<usize>,
    first_bar: usize,
    /// The row in force at each bar from the first on.
    rows: Vec<usize>,
    hold: bool,
    pub warning: Option<String>,
}

impl<'a> Targets<'a> {
    pub fn new(simulator: &Simulator, panel: &'a Panel<'a>) -> Result<Self> {
        let (market, fill) = (&*simulator.market, simulator.config.fill);
        if panel.values.is_empty() {
            return Err(Error::new(Code::MissingData, "The weights have no rows or no columns."));
        }
        let assets = match_assets(market, panel)?;
        simulator.require_rates(assets.iter().copied())?;
        market::require("weights", panel, "a finite number", f64::is_infinite)?;

        let bars = market.next_bars(&panel.time);
        let (first_bar, mut end) = (bars[0], market.time.len());
        if fill.is_none() {
            market.require_bars("weights", &panel.time, &bars, FILL_HINT)?;
            end = bars[bars.len() - 1] + 1;
            let skipped = market.skipped(first_bar..end, &bars);
            if let Some(&time) = skipped.first() {
                let message =
                    format!("The weights have no row for {}.{FILL_HINT}", first_times(&skipped));
                return Err(Error::new(Code::InvalidTime, message).with("time", time));
            }
        }
        let late = &panel.time[bars.partition_point(|&bar| bar < end)..];
        let warning = late.first().map(|_| {
            let last = format_time(market.time[end - 1]);
            format!(
                "The weights of {} come after the market's last bar, {last}.",
                first_times(late)
            )
        });
        if first_bar == end {
            let error = Error::new(Code::InvalidTime, warning.unwrap_or_default());
            return Err(error.with("time", panel.time[0]));
        }

        let mut row = 0;
        let in_force = |bar: usize| {
            row += bars[row + 1..].iter().take_while(|&&next| next <= bar).count();
            row
        };
        let rows = (first_bar..end).map(in_force).collect();
        Ok(Self { panel, assets, first_bar, rows, hold: fill == Some(Fill::Hold), warning })
    }

    pub fn bars(&self) -> Range<usize> {
        self.first_bar..self.first_bar + self.rows.len()
    }

    /// Whether `bar` lies between two dates of weights that are held.
    pub(super) fn rests(&self, bar: usize) -> bool {
        let place = bar - self.first_bar;
        self.hold && place > 0 && self.rows[place] == self.rows[place - 1]
    }

    /// Writes the weights in force over `bars` as a block. Other assets are NaN.
    pub(super) fn write(&self, layout: Layout, bars: Range<usize>, block: &mut [f64]) {
        if self.assets.len() < layout.columns {
            block.fill(f64::NAN);
        }
        let rows = &self.rows[bars.start - self.first_bar..bars.end - self.first_bar];
        for (index, &asset) in self.assets.iter().enumerate() {
            let column = self.panel.column(index);
            for (place, &row) in rows.iter().enumerate() {
                block[place * layout.stride + asset] = column[row];
            }
        }
    }
}

fn match_assets(market: &Market, panel: &Panel) -> Result<Vec<usize>> {
    panel.columns.iter().map(|name| market.asset(name)).collect::<Option<_>>().ok_or_else(|| {
        let unknown: Vec<_> =
            panel.columns.iter().filter(|name| market.asset(name).is_none()).cloned().collect();
        let (unknown_list, known) = (first_few(&unknown, 5), first_few(market.assets(), 5));
        let message =
            format!("The market lacks the weights' assets {unknown_list}. It has {known}.");
        Error::new(Code::UnknownColumn, message).with("assets", unknown)
    })
}
