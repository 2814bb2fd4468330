//! What is allowed in a market, but more often a mistake than not.

use std::ops::Range;

use super::Market;
use crate::{
    calendar::{DAY, bar_length},
    error::first_few,
};

/// How many changes of a series are enough to tell its pace.
const SAMPLE: usize = 64;

impl Market {
    pub(super) fn doubts(&self) -> Vec<String> {
        let mut warnings = vec![];
        let open = self.frame.fields.iter().find(|field| field.name.eq_ignore_ascii_case("open"));
        if let Some(open) = open.filter(|_| !self.has_order) {
            warnings.push(format!(
                "The market has \"{}\" but no order panel, so trades fill at the close. To fill at the \
                 open, give those prices as order (--order).",
                open.name
            ));
        }
        // Prices that are coarse have a coarse close, and funding has a pace of its own.
        let is_judged = |name: &str| !matches!(name, "order" | "high" | "low" | "funding");
        let length = bar_length(&self.time);
        for field in self.frame.fields.iter().filter(|field| is_judged(&field.name)) {
            let pace = |asset: usize| Some((asset, self.pace(&field.values, asset, length)?));
            let coarse: Vec<_> = (0..self.width()).filter_map(pace).collect();
            let Some(&(_, bars)) = coarse.first() else { continue };
            let names = first_few(coarse.iter().map(|&(asset, _)| &self.assets()[asset]), 3);
            warnings.push(format!(
                "\"{}\" of {names} is coarser than the market's bars: it changes once in {bars} bars. If \
                 it is stamped by the time its period opens, it is not known for {bars} bars, and \
                 .lag(1) looks ahead. Stamp it with the last bar of its period.",
                field.name
            ));
        }
        warnings
    }

    /// The bars from one new value of a series to the next, if that is regularly two or more.
    fn pace(&self, values: &[f64], asset: usize, length: f64) -> Option<usize> {
        let (mut changes, mut last) = (vec![], f64::NAN);
        for (bar, &value) in values[asset..].iter().step_by(self.width()).enumerate() {
            if !value.is_nan() && value != last {
                changes.push(bar);
                last = value;
            }
            if changes.len() > SAMPLE {
                break;
            }
        }
        // The first value may come in the middle of its period.
        let gaps = changes
            .windows(2)
            .skip(1)
            .map(|pair| (pair[1] - pair[0], self.time[pair[1]] - self.time[pair[0]]));
        let mut gaps: Vec<(usize, f64)> = gaps.collect();
        gaps.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        let (shortest, (bars, usual)) = (gaps.first()?.1, gaps[gaps.len() / 2]);
        (gaps.len() >= 4 && bars >= 2 && usual >= 2.0 * length && shortest >= 0.7 * usual)
            .then_some(bars)
    }

    /// The stretches of bars on which an asset lacks funding rates. `rated` has the bar of each rate.
    ///
    /// Exchanges settle at least every eight hours, so a shorter silence is no hole unless the asset
    /// otherwise has a rate on every bar.
    pub(super) fn unfunded(&self, rated: &[usize], is_history: bool) -> Vec<Range<usize>> {
        let mut steps: Vec<usize> = rated.windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.sort_unstable();
        let usual = steps.get(steps.len() / 2).map_or(1, |&step| step.max(1));
        let eight_hours = (DAY / 3.0 / bar_length(&self.time)).ceil() as usize;
        let allowed = if usual == 1 && !is_history { 1 } else { usual.max(eight_hours) };
        let starts = std::iter::once(0).chain(rated.iter().map(|bar| bar + 1));
        // The last bar's rates are settled after the data ends.
        let ends = rated.iter().copied().chain([self.time.len() - usize::from(is_history)]);
        starts
            .zip(ends)
            .map(|(start, end)| start..end)
            .filter(|bars| bars.len() >= allowed)
            .collect()
    }
}
