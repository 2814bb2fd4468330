//! The returns of an asset that is bought at its first order price and held.

use std::ops::Range;

use super::Simulator;
use crate::{Code, Error, Result, error::format_time};

#[derive(Clone)]
pub struct Benchmark {
    pub returns: Vec<f64>,
    pub warning: Option<String>,
}

impl Benchmark {
    pub fn new(simulator: &Simulator, bars: Range<usize>) -> Result<Option<Self>> {
        let Some(asset) = simulator.benchmark else { return Ok(None) };
        let market = &simulator.market;
        let ([orders, closes], name) = (market.prices(), &market.assets()[asset]);
        let prices = |bar: usize| [orders, closes].map(|field| field[bar * market.width() + asset]);
        let first_price = |bar: usize| Some((bar, prices(bar).into_iter().find(|p| !p.is_nan())?));
        let Some((bought, mut last)) = bars.clone().find_map(first_price) else {
            let message = format!("The benchmark {name} has no price during the run.");
            return Err(Error::new(Code::MissingData, message).with("asset", &**name));
        };
        let warning = (bought > bars.start).then(|| {
            let when = format_time(market.time[bought]);
            format!("The benchmark {name} has no price before {when}, and is flat until then.")
        });
        let returns = bars.map(|bar| {
            let before = last;
            last = prices(bar).into_iter().rfind(|price| !price.is_nan()).unwrap_or(before);
            last / before - 1.0
        });
        Ok(Some(Self { returns: returns.collect(), warning }))
    }
}
