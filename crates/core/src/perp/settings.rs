//! A run's configuration, resolved against its market. TypeScript has checked the ranges.

use std::sync::Arc;

use serde::Deserialize;

use super::{
    margin::{Margin, MarginConfig},
    orders::Rules,
};
use crate::{Code, Error, Result, error::first_few, market::Market, simd::Level, stats::formulas};

/// What happens between the dates of sparse weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Fill {
    Hold,
    Rebalance,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Rate {
    Flat(f64),
    ByAsset(Vec<(String, f64)>),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Config {
    pub init_cash: f64,
    pub fee_rate: Rate,
    pub slippage_rate: Rate,
    pub min_order_notional: f64,
    pub band: f64,
    pub margin: Option<MarginConfig>,
    pub benchmark: Option<String>,
    pub fill: Option<Fill>,
    pub periods_per_year: f64,
    pub risk_free_rate: f64,
}

#[derive(Clone, Copy)]
pub struct Rates {
    pub fee: f64,
    pub slippage: f64,
}

pub enum Costs {
    Flat(Rates),
    /// NaN where the configuration gives no rate.
    ByAsset(Vec<Rates>),
}

impl Costs {
    pub fn of(&self, asset: usize) -> Rates {
        match self {
            Self::Flat(rates) => *rates,
            Self::ByAsset(rates) => rates[asset],
        }
    }
}

/// Everything that the runs of a search have in common.
pub struct Simulator {
    pub market: Arc<Market>,
    pub config: Config,
    pub level: Level,
    pub(super) costs: Costs,
    pub(super) margin: Option<Margin>,
    pub(super) benchmark: Option<usize>,
    /// For one bar.
    pub(super) risk_free: f64,
    has_gains: bool,
}

impl Simulator {
    pub fn new(market: Arc<Market>, config: Config, level: Level) -> Result<Self> {
        let costs = match (&config.fee_rate, &config.slippage_rate) {
            (&Rate::Flat(fee), &Rate::Flat(slippage)) => Costs::Flat(Rates { fee, slippage }),
            (fees, slippages) => {
                let fees = by_asset(&market, "feeRate", fees)?;
                let pairs = fees.into_iter().zip(by_asset(&market, "slippageRate", slippages)?);
                Costs::ByAsset(pairs.map(|(fee, slippage)| Rates { fee, slippage }).collect())
            }
        };
        let benchmark = config.benchmark.as_ref().map(|name| asset(&market, "benchmark", name));
        Ok(Self {
            costs,
            margin: config
                .margin
                .as_ref()
                .map(|margin| Margin::new(&market, margin))
                .transpose()?,
            benchmark: benchmark.transpose()?,
            risk_free: formulas::per_period_rate(config.risk_free_rate, config.periods_per_year),
            has_gains: market.has_order || market.values("funding").is_some(),
            market,
            config,
            level,
        })
    }

    #[inline(always)]
    pub(super) fn rules(&self) -> Rules<'_> {
        Rules {
            min_order_notional: self.config.min_order_notional,
            band: Some(self.config.band).filter(|&band| band > 0.0),
            rates: self.costs.of(0),
            rates_by_asset: if let Costs::ByAsset(rates) = &self.costs {
                Some(rates)
            } else {
                None
            },
            has_gains: self.has_gains,
        }
    }

    /// Refuses to trade assets that a rate given by asset leaves out: 0 would be a guess.
    pub fn require_rates(&self, assets: impl Iterator<Item = usize>) -> Result<()> {
        let Costs::ByAsset(rates) = &self.costs else { return Ok(()) };
        let lacking: Vec<_> =
            assets.filter(|&a| (rates[a].fee + rates[a].slippage).is_nan()).collect();
        let Some(&first) = lacking.first() else { return Ok(()) };
        let option = if rates[first].fee.is_nan() { "feeRate" } else { "slippageRate" };
        let names: Vec<&str> = lacking.iter().map(|&a| &*self.market.assets()[a]).collect();
        let message = format!("{option} is given by asset, but not for {}.", first_few(&names, 5));
        Err(Error::new(Code::InvalidOption, message).with("option", option).with("assets", names))
    }
}

pub(super) fn asset(market: &Market, option: &str, name: &str) -> Result<usize> {
    market.asset(name).ok_or_else(|| {
        let known = first_few(market.assets(), 8);
        let message = format!("{option} names \"{name}\", which the market lacks. It has {known}.");
        Error::new(Code::UnknownColumn, message).with("option", option).with("asset", name)
    })
}

fn by_asset(market: &Market, option: &str, rate: &Rate) -> Result<Vec<f64>> {
    match rate {
        Rate::Flat(rate) => Ok(vec![*rate; market.width()]),
        Rate::ByAsset(entries) => {
            let mut rates = vec![f64::NAN; market.width()];
            for (name, rate) in entries {
                rates[asset(market, option, name)?] = *rate;
            }
            Ok(rates)
        }
    }
}
