//! Sums an exchange's funding history into the bars whose positions pay it.

use super::{Market, SETTLEMENTS};
use crate::{
    Code, Error, Result,
    calendar::bar_length,
    error::{first_few, format_time},
    panel::Panel,
};

/// No exchange settles less often, so a longer silence at either end is missing history.
const DAY: f64 = 86_400_000.0;

impl Market {
    /// When each bar's trade happens, and then when the last bar's position stops paying. A bar is
    /// stamped by its opening time, and trades then if there are order prices and else at its end.
    fn trade_times(&self) -> Result<Vec<f64>> {
        if self.time.len() < 2 {
            let message = "fundingSettlements needs two bars or more, to tell how long a bar is.";
            return Err(Error::new(Code::MissingData, message));
        }
        let length = bar_length(&self.time);
        // The next stamp ends a bar, as months differ in length, unless bars are missing between.
        let end = |(bar, &stamp): (usize, &f64)| {
            let next = self.time.get(bar + 1).filter(|&&next| next - stamp <= 1.5 * length);
            next.copied().unwrap_or(stamp + length)
        };
        let mut times: Vec<f64> = if self.has_order {
            self.time.clone()
        } else {
            self.time.iter().enumerate().map(end).collect()
        };
        times.push(times[times.len() - 1] + length);
        Ok(times)
    }

    /// Row t holds the settlements after trade t, up to and including trade t + 1. An asset's rows
    /// are NaN until its first settlement, and from then on 0 where there is none.
    pub(super) fn settle(&mut self, panel: &Panel, sources: &[Option<usize>]) -> Result<Vec<f64>> {
        let (trades, width, bars) = (self.trade_times()?, self.width(), self.time.len());
        let mut values = vec![f64::NAN; bars * width];
        let mut uncovered = vec![];
        for (asset, source) in sources.iter().enumerate() {
            let history = source.map_or(Ok(vec![]), |column| history(panel, column))?;
            let paying_bar =
                |(time, _): &(f64, f64)| trades[1..bars].partition_point(|trade| trade < time);
            let within =
                history.iter().filter(|(time, _)| (trades[0]..=trades[bars]).contains(time));
            let unfunded = self.unfunded(&within.map(paying_bar).collect::<Vec<_>>(), true);
            self.unfunded.push(unfunded);
            let mut waiting = history.as_slice();
            for bar in 0..bars {
                let due = waiting.iter().take_while(|(time, _)| *time <= trades[bar + 1]).count();
                let paid = waiting[..due].iter().filter(|(time, _)| *time > trades[bar]);
                let rate = paid.fold(0.0, |sum, (_, rate)| sum + rate);
                waiting = &waiting[due..];
                if waiting.len() < history.len() {
                    values[bar * width + asset] = rate;
                }
            }
            if source.is_some() && !self.covers(asset, &history) {
                uncovered.push(self.assets()[asset].clone());
            }
        }
        if !uncovered.is_empty() {
            self.warnings.push(format!(
                "fundingSettlements does not cover all the bars of {}; no funding is paid on the rest.",
                first_few(&uncovered, 5)
            ));
        }
        Ok(values)
    }

    /// Whether the history spans the bars on which the asset has a price.
    fn covers(&self, asset: usize, history: &[(f64, f64)]) -> bool {
        let Some(close) = self.values("close") else { return true };
        let priced = |bar: &usize| !close[bar * self.width() + asset].is_nan();
        let bars = 0..self.time.len();
        let Some((first, last)) = bars.clone().find(priced).zip(bars.rev().find(priced)) else {
            return true;
        };
        history.first().is_some_and(|(time, _)| *time <= self.time[first] + DAY)
            && history.last().is_some_and(|(time, _)| *time >= self.time[last] - DAY)
    }
}

/// One asset's times and rates. Exchanges stamp a few milliseconds late, so times are rounded to
/// the second, and a settlement that is listed twice within one counts once.
fn history(panel: &Panel, column: usize) -> Result<Vec<(f64, f64)>> {
    let mut history: Vec<(f64, f64)> = vec![];
    for (stamp, &rate) in panel.time.iter().zip(panel.column(column)).filter(|p| !p.1.is_nan()) {
        let time = (stamp / 1000.0).round() * 1000.0;
        match history.last() {
            Some(&last) if last == (time, rate) => {}
            Some(&(last, other)) if last == time => {
                let (asset, when) = (&panel.columns[column], format_time(time));
                let message =
                    format!("{SETTLEMENTS}: {asset} has two rates at {when}, {other} and {rate}.");
                let error = Error::new(Code::InvalidTime, message);
                return Err(error.with("asset", &**asset).with("time", time));
            }
            _ => history.push((time, rate)),
        }
    }
    Ok(history)
}
