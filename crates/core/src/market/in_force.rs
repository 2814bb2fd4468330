//! Matches a strategy's panel to the market, by name and by the row that is in force at each bar.

use super::{Market, require};
use crate::{
    Code, Error, Result,
    error::{first_few, first_times, format_time},
    panel::{Aligned, Panel},
};

const FILL_HINT: &str =
    " For sparse weights set config.fill (--fill) to \"hold\" or \"rebalance\".";

impl Market {
    /// With `is_sparse`, a date between bars acts on the next bar, and a row lasts until another
    /// replaces it. Without it, the panel must have every bar from its first to its last.
    pub fn in_force<'a>(
        &self,
        name: &str,
        panel: &'a Panel<'a>,
        is_sparse: bool,
    ) -> Result<Aligned<'a>> {
        // The plural suits the messages below.
        let what = if name == "weights" { name.to_owned() } else { format!("{name} values") };
        if panel.values.is_empty() {
            return Err(Error::new(
                Code::MissingData,
                format!("The {what} have no rows or no columns."),
            ));
        }
        let assets = self.match_assets(&what, panel)?;
        require(name, panel, "a finite number", f64::is_infinite)?;

        let bars = self.next_bars(&panel.time);
        let (first_bar, mut end) = (bars[0], self.time.len());
        if !is_sparse {
            self.require_bars(name, &panel.time, &bars, FILL_HINT)?;
            end = bars[bars.len() - 1] + 1;
            let skipped = self.skipped(first_bar..end, &bars);
            if let Some(&time) = skipped.first() {
                let message =
                    format!("The {what} have no row for {}.{FILL_HINT}", first_times(&skipped));
                return Err(Error::new(Code::InvalidTime, message).with("time", time));
            }
        }
        let late = &panel.time[bars.partition_point(|&bar| bar < end)..];
        let warning = late.first().map(|_| {
            let (times, last) = (first_times(late), format_time(self.time[end - 1]));
            format!("The {what} of {times} come after the market's last bar, {last}.")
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
        Ok(Aligned { panel, assets, first_bar, rows, warning })
    }

    fn match_assets(&self, what: &str, panel: &Panel) -> Result<Vec<usize>> {
        panel.columns.iter().map(|name| self.asset(name)).collect::<Option<_>>().ok_or_else(|| {
            let unknown: Vec<_> =
                panel.columns.iter().filter(|name| self.asset(name).is_none()).cloned().collect();
            let (unknown_list, known) = (first_few(&unknown, 5), first_few(self.assets(), 5));
            let message =
                format!("The market lacks the {what}' assets {unknown_list}. It has {known}.");
            Error::new(Code::UnknownColumn, message).with("assets", unknown)
        })
    }
}
