//! The returns of an asset that is bought at its first order price and held.

use std::{ops::Range, sync::Arc};

use super::{
    Simulator,
    books::{LONG_GAP, counted},
};
use crate::{Code, Error, Result, error::format_time};

pub enum Holding {
    Asset(usize),
    /// A close for each bar. Where the market has order prices, it is bought at the close before.
    Outside(Arc<[f64]>),
}

#[derive(Clone)]
pub struct Benchmark {
    pub returns: Vec<f64>,
    pub warnings: Vec<String>,
}

impl Benchmark {
    pub fn new(simulator: &Simulator, bars: Range<usize>) -> Result<Option<Self>> {
        let (Some(holding), Some(name)) = (&simulator.benchmark, &simulator.config.benchmark)
        else {
            return Ok(None);
        };
        let (market, fields) = (&simulator.market, simulator.market.prices());
        let prices = |bar: usize| match holding {
            Holding::Asset(asset) => fields.map(|field| field[bar * market.width() + asset]),
            Holding::Outside(closes) => {
                let is_first = market.has_order && bar == bars.start && bar > 0;
                [if is_first { closes[bar - 1] } else { f64::NAN }, closes[bar]]
            }
        };
        let first_price = |bar: usize| Some((bar, prices(bar).into_iter().find(|p| !p.is_nan())?));
        let Some((bought, mut last)) = bars.clone().find_map(first_price) else {
            let message = format!("The benchmark {name} has no price during the run.");
            return Err(Error::new(Code::MissingData, message).with("asset", &**name));
        };
        let (mut last_priced, mut gap) = (bought, (0, bought));
        let returns = bars.clone().map(|bar| {
            let before = last;
            if let Some(price) = prices(bar).into_iter().rfind(|price| !price.is_nan()) {
                (last, last_priced) = (price, bar);
            }
            gap = gap.max((bar.saturating_sub(last_priced), last_priced));
            last / before - 1.0
        });
        let (returns, mut warnings) = (returns.collect(), vec![]);
        let when = |bar: usize| format_time(market.time[bar]);
        if bought > bars.start {
            warnings.push(format!(
                "The benchmark {name} has no price before {}, and is flat until then.",
                when(bought)
            ));
        }
        if last_priced + 1 < bars.end {
            warnings.push(format!(
                "The benchmark {name} has no price after {}, and is flat from then on.",
                when(last_priced)
            ));
        } else if gap.0 >= LONG_GAP {
            let (bars, after) = (counted(gap.0, "bar"), when(gap.1));
            warnings.push(format!("The benchmark {name} has a gap of {bars} in its prices after {after}, and is flat across it."));
        }
        Ok(Some(Self { returns, warnings }))
    }
}
