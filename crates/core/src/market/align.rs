//! Puts a panel on the market's bars and assets, matching by name and by time.

use super::{Market, SETTLEMENTS};
use crate::{
    Code, Error, Result,
    error::{first_few, first_times},
    panel::Panel,
};

/// Rows that are transposed together, so that the lines being written stay in the cache.
const TILE: usize = 32;

impl Market {
    /// For each asset, its column in `panel`. With `complete`, a missing one is an error.
    pub(super) fn match_columns(
        &mut self,
        name: &str,
        panel: &Panel,
        complete: bool,
    ) -> Result<Vec<Option<usize>>> {
        let mut sources = vec![None; self.width()];
        for (column, asset) in panel.columns.iter().enumerate() {
            if let Some(asset) = self.asset(asset) {
                sources[asset] = Some(column);
            }
        }
        let pairs = self.assets().iter().zip(&sources);
        let lacking: Vec<_> = pairs.filter(|pair| pair.1.is_none()).map(|p| p.0.clone()).collect();
        if lacking.is_empty() {
            return Ok(sources);
        }
        let fault = format!("{name} has no column for {}", first_few(&lacking, 5));
        if complete || lacking.len() == self.width() {
            let message = format!("{fault}. Its columns are {}.", first_few(&panel.columns, 5));
            let error = Error::new(Code::UnknownColumn, message);
            return Err(error.with("field", name).with("assets", lacking));
        }
        if name == "funding" || name == SETTLEMENTS {
            self.warnings.push(format!("{fault}, so no funding is paid on them."));
        }
        Ok(sources)
    }

    /// For each of the ascending `stamps`, the first bar at or after it.
    pub fn next_bars(&self, stamps: &[f64]) -> Vec<usize> {
        let mut bar = stamps.first().map_or(0, |first| self.time.partition_point(|t| t < first));
        let next = |stamp: &f64| {
            bar += self.time[bar..].iter().take_while(|time| *time < stamp).count();
            bar
        };
        stamps.iter().map(next).collect()
    }

    /// Refuses stamps that are not bars, given their [`Self::next_bars`].
    pub fn require_bars(
        &self,
        name: &str,
        stamps: &[f64],
        bars: &[usize],
        hint: &str,
    ) -> Result<()> {
        let pairs = stamps.iter().zip(bars);
        let strays: Vec<f64> = pairs
            .filter(|&(stamp, &bar)| self.time.get(bar) != Some(stamp))
            .map(|p| *p.0)
            .collect();
        let Some(&time) = strays.first() else { return Ok(()) };
        let listed = first_times(&strays);
        let message = format!("{name} has timestamps that are not bars of close: {listed}.{hint}");
        Err(Error::new(Code::InvalidTime, message).with("field", name).with("time", time))
    }

    /// The times of the bars in `within` that are not among the ascending `bars`.
    pub fn skipped(&self, within: std::ops::Range<usize>, bars: &[usize]) -> Vec<f64> {
        if bars.len() == within.len() {
            return vec![];
        }
        within.filter(|bar| bars.binary_search(bar).is_err()).map(|bar| self.time[bar]).collect()
    }

    /// The panel's values, one whole bar after another. With `complete`, a missing bar is an error.
    pub(super) fn align(
        &mut self,
        name: &str,
        panel: &Panel,
        sources: &[Option<usize>],
        complete: bool,
    ) -> Result<Vec<f64>> {
        let bars = self.next_bars(&panel.time);
        let hint = " Give an exchange's funding history as fundingSettlements \
                    (--funding-settlements), which takes any timestamps.";
        self.require_bars(name, &panel.time, &bars, if name == "funding" { hint } else { "" })?;
        let skipped = self.skipped(0..self.time.len(), &bars);
        if let Some(&time) = skipped.first() {
            let fault = format!("{name} has no row for {}", first_times(&skipped));
            if complete {
                let error = Error::new(Code::InvalidTime, format!("{fault}, which close has."));
                return Err(error.with("field", name).with("time", time));
            } else if name == "funding" {
                self.warnings.push(format!("{fault}, so no funding is paid then."));
            }
        }

        let width = self.width();
        let mut values = vec![f64::NAN; self.time.len() * width];
        for (tile, bars) in bars.chunks(TILE).enumerate() {
            for (asset, source) in sources.iter().enumerate() {
                let Some(column) = *source else { continue };
                for (bar, value) in bars.iter().zip(&panel.column(column)[tile * TILE..]) {
                    values[bar * width + asset] = *value;
                }
            }
        }
        Ok(values)
    }
}
