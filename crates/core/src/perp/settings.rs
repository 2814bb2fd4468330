//! A run's configuration, resolved against its market. TypeScript has checked the ranges.

use std::sync::Arc;

use serde::Deserialize;

use super::{
    benchmark::Holding,
    deposits::Deposit,
    margin::{Margin, MarginConfig},
    slot::Slot,
};
use crate::{Code, Error, Result, error::first_few, market::Market, simd::Level, stats::formulas};

/// A setting that is one number, or one for each asset.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Rate {
    Flat(f64),
    ByAsset(Vec<(String, f64)>),
}

impl Rate {
    pub fn flat(&self) -> Option<f64> {
        if let Self::Flat(rate) = *self { Some(rate) } else { None }
    }
}

/// A setting that is an expression is not here: it comes as a part of each plan.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Config {
    pub init_cash: f64,
    pub fee_rate: Option<Rate>,
    pub maker_fee_rate: Option<f64>,
    pub slippage_rate: Option<Rate>,
    pub limit_through: Option<f64>,
    pub lot_size: Option<Rate>,
    pub impact: Option<f64>,
    pub min_order_notional: f64,
    pub max_order_notional: Option<f64>,
    pub band: f64,
    pub cash_rate: Option<f64>,
    /// In order of their bars, with at most one on each.
    #[serde(default)]
    pub deposits: Vec<Deposit>,
    pub margin: Option<MarginConfig>,
    pub benchmark: Option<String>,
    pub periods_per_year: f64,
    pub risk_free_rate: f64,
}

/// One configuration on one market. Any number of runs may have it.
pub struct Simulator {
    pub market: Arc<Market>,
    pub config: Config,
    pub level: Level,
    pub(crate) margin: Option<Margin>,
    pub(crate) benchmark: Option<Holding>,
    /// These two rates are for one bar.
    pub(crate) risk_free: f64,
    pub(crate) interest: f64,
}

impl Simulator {
    /// `closes` are the benchmark's, one for each bar, if it is not an asset of the market.
    pub fn new(
        market: Arc<Market>,
        config: Config,
        closes: Option<Arc<[f64]>>,
        level: Level,
    ) -> Result<Self> {
        let holding = |name: &String| match closes {
            Some(closes) if closes.len() == market.time.len() => Ok(Holding::Outside(closes)),
            _ => asset(&market, "benchmark", name).map(Holding::Asset),
        };
        let margin = config.margin.as_ref().map(|margin| Margin::new(&market, margin));
        let simulator = Self {
            margin: margin.transpose()?,
            benchmark: config.benchmark.as_ref().map(holding).transpose()?,
            risk_free: formulas::per_period_rate(config.risk_free_rate, config.periods_per_year),
            interest: formulas::per_period_rate(
                config.cash_rate.unwrap_or(0.0),
                config.periods_per_year,
            ),
            market,
            config,
            level,
        };
        for (slot, rate) in simulator.rates() {
            simulator.by_asset(slot, rate)?;
        }
        Ok(simulator)
    }

    pub(crate) fn rates(&self) -> [(Slot, Option<&Rate>); 3] {
        [
            (Slot::FeeRate, self.config.fee_rate.as_ref()),
            (Slot::SlippageRate, self.config.slippage_rate.as_ref()),
            (Slot::LotSize, self.config.lot_size.as_ref()),
        ]
    }

    /// Each asset's rate, if they are given by asset. It is NaN for those that are left out.
    pub(crate) fn by_asset(&self, slot: Slot, rate: Option<&Rate>) -> Result<Option<Vec<f64>>> {
        let Some(Rate::ByAsset(entries)) = rate else { return Ok(None) };
        let mut rates = vec![f64::NAN; self.market.width()];
        for (name, rate) in entries {
            rates[asset(&self.market, slot.name(), name)?] = *rate;
        }
        Ok(Some(rates))
    }

    /// Whether runs of the two can be traded side by side. Every other setting may differ by lane.
    pub fn has_terms_of(&self, other: &Self) -> bool {
        let (own, other) = (&self.config, &other.config);
        (&own.margin, &own.benchmark, own.periods_per_year, own.risk_free_rate)
            == (&other.margin, &other.benchmark, other.periods_per_year, other.risk_free_rate)
            && own.deposits == other.deposits
    }
}

pub(crate) fn asset(market: &Market, option: &str, name: &str) -> Result<usize> {
    market.asset(name).ok_or_else(|| {
        let known = first_few(market.assets(), 8);
        let message = format!("{option} names \"{name}\", which the market lacks. It has {known}.");
        Error::new(Code::UnknownColumn, message).with("option", option).with("asset", name)
    })
}
