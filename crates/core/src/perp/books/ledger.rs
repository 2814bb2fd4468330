//! The books of a single simulation: each bar, each asset and, when traced, each fill and position.

use super::{Closing, Fill, Reason};
use crate::{
    calendar::DAY,
    error::{first_few, format_time},
    market::Market,
    perp::{
        Table,
        policy::Stops,
        quotes::{Bar, STALE_DAYS},
    },
};

/// A position that goes this many bars with no price gets a warning. Two can be a weekend.
pub const LONG_GAP: usize = 3;

/// An order that slips by this share of its notional gets a warning.
const HEAVY_SLIPPAGE: f64 = 0.1;

#[derive(Clone, Copy, Default)]
struct Profit {
    price: f64,
    funding: f64,
    fees: f64,
    slippage: f64,
}

/// What holding one asset has rested on.
#[derive(Clone, Copy, Default)]
struct Doubts {
    /// The longest stretch without a price that it was held through: its bars, and the bar before it.
    gap: (usize, usize),
    /// Whether it was held with no price on the latest bar.
    is_unpriced: bool,
    was_unfunded: bool,
}

/// What can be several times the size of the market. Each list has a row of assets for each bar.
#[derive(Default)]
pub struct Positions {
    pub units: Vec<f64>,
    /// The prices at which a loss and a profit would close each position. Empty without stops.
    pub levels: [Vec<f64>; 2],
}

pub struct Ledger<'a> {
    market: &'a Market,
    bars: Vec<Closing<f64>>,
    profits: Vec<Profit>,
    doubts: Vec<Doubts>,
    /// The bars on which some position had no funding rate.
    unfunded_bars: usize,
    /// The fill that slipped by the greatest share, if that was heavy.
    worst_slip: Option<Fill>,
    /// These two are kept only if they are given a list to fill.
    pub fills: Option<Vec<Fill>>,
    pub positions: Option<Positions>,
    pub first_trade: Option<usize>,
    pub cut_orders: usize,
}

/// A table with a column for each named way of reading a row.
#[macro_export]
macro_rules! table {
    ($row:ident in $rows:expr; $($name:literal: $value:expr),+ $(,)?) => {
        vec![$(($name, $rows.iter().map(|$row| $value).collect())),+]
    };
}
pub use table;

impl<'a> Ledger<'a> {
    pub fn new(market: &'a Market, bars: usize) -> Self {
        Self {
            market,
            bars: Vec::with_capacity(bars),
            profits: vec![Profit::default(); market.width()],
            doubts: vec![Doubts::default(); market.width()],
            unfunded_bars: 0,
            worst_slip: None,
            fills: None,
            positions: None,
            first_trade: None,
            cut_orders: 0,
        }
    }

    #[inline(always)]
    pub fn fill(&mut self, fill: &Fill) {
        let profit = &mut self.profits[fill.asset];
        profit.price += fill.gain;
        profit.fees += fill.fee;
        profit.slippage += fill.slippage;
        self.first_trade.get_or_insert(fill.bar);
        if fill.slippage >= HEAVY_SLIPPAGE * fill.notional.abs()
            && self.worst_slip.is_none_or(|worst| fill.slip() > worst.slip())
        {
            self.worst_slip = Some(*fill);
        }
        if let Some(fills) = &mut self.fills {
            fills.push(*fill);
        }
    }

    /// `held` has the units of each asset.
    pub fn close(&mut self, bar: &Bar, held: &[f64], stops: Option<&Stops>, closing: Closing<f64>) {
        let is_solvent = closing.equity > 0.0;
        let mut is_unfunded = false;
        for (asset, (quote, swing)) in bar.quotes.iter().zip(bar.swings).enumerate() {
            let (units, doubts) = (held[asset], &mut self.doubts[asset]);
            let silence = bar.index - swing.last_priced;
            doubts.is_unpriced = units != 0.0 && silence > 0;
            if units == 0.0 {
                continue;
            }
            // A ruined account never reaches the next bar's prices.
            let (profit, gap) =
                (&mut self.profits[asset], if is_solvent { quote.gap } else { 0.0 });
            profit.price += units * (swing.mark - quote.price + gap);
            profit.funding -= units * quote.funding;
            if silence > doubts.gap.0 {
                doubts.gap = (silence, swing.last_priced);
            }
            if let Some(holes) =
                self.market.unfunded.get(asset).filter(|_| quote.funding == 0.0 && silence == 0)
            {
                let next = holes.get(holes.partition_point(|hole| hole.end <= bar.index));
                if next.is_some_and(|hole| hole.contains(&bar.index)) {
                    doubts.was_unfunded = true;
                    is_unfunded = true;
                }
            }
        }
        self.unfunded_bars += usize::from(is_unfunded);
        if let Some(Positions { units, levels }) = &mut self.positions {
            units.extend(held.iter().map(|&units| if is_solvent { units + 0.0 } else { 0.0 }));
            for (side, levels) in levels.iter_mut().enumerate() {
                let Some(stops) = stops else { break };
                levels.resize(self.bars.len() * held.len(), f64::NAN);
                levels.extend(
                    (0..).zip(held).map(|(asset, &units)| stops.prices(asset, units)[side]),
                );
            }
        }
        self.bars.push(closing);
    }

    pub fn by_bar(&self) -> Table {
        table!(bar in self.bars;
            "equity": bar.equity,
            "fees": bar.fees,
            "slippage": bar.slippage,
            "funding": bar.funding,
            "turnover": bar.turnover,
        )
    }

    /// Costs are negative here, so that the parts add up to the total.
    pub fn by_asset(&self, assets: &[usize]) -> Table {
        let profits: Vec<Profit> = assets.iter().map(|&asset| self.profits[asset]).collect();
        table!(profit in profits;
            "price": profit.price,
            "funding": profit.funding,
            "fees": 0.0 - profit.fees,
            "slippage": 0.0 - profit.slippage,
            "total": profit.price + profit.funding - profit.fees - profit.slippage,
        )
    }

    /// `places` has each asset's number for the caller.
    pub fn orders(&self, places: &[usize]) -> Table {
        table!(order in self.fills.as_deref().unwrap_or_default();
            "time": self.market.time[order.bar],
            "asset": places[order.asset] as f64,
            "units": order.notional / order.price,
            "price": order.price,
            "notional": order.notional,
            "fee": order.fee,
            "slippage": order.slippage,
            "position": order.position,
            "liquidation": f64::from(order.reason == Reason::Liquidation),
        )
    }

    pub fn warnings(&self) -> Vec<String> {
        let (names, mut warnings) = (self.market.assets(), vec![]);
        let assets = || self.doubts.iter().zip(names);
        // Where gaps are skipped, a weekend or a holiday is expected.
        let is_expected = |(bars, after): (usize, usize)| {
            let time = &self.market.time;
            self.market.frame.skips_gaps && time[after + bars] - time[after] < STALE_DAYS * DAY
        };
        let is_doubtful =
            |own: &Doubts| (own.gap.0 >= LONG_GAP || own.is_unpriced) && !is_expected(own.gap);
        let mut gaps: Vec<_> = assets().filter(|(own, _)| is_doubtful(own)).collect();
        gaps.sort_by_key(|(own, _)| std::cmp::Reverse(own.gap.0));
        if !gaps.is_empty() {
            let described = gaps.iter().map(|(Doubts { gap: (bars, after), .. }, name)| {
                format!(
                    "{name} for {} after {}",
                    counted(*bars, "bar"),
                    format_time(self.market.time[*after])
                )
            });
            warnings.push(format!(
                "A position was held across a long gap in its prices, or past its last price: {}. It was \
                 valued at its last price meanwhile, so any move in that time counts as one bar's, or not at all.",
                first_few(described, 3)
            ));
        }
        if self.unfunded_bars > 0 {
            let unfunded = assets().filter(|(own, _)| own.was_unfunded).map(|(_, name)| name);
            warnings.push(format!(
                "On {} of the run, a position in {} had no funding rate, and paid no funding.",
                counted(self.unfunded_bars, "bar"),
                first_few(unfunded, 5)
            ));
        }
        if let Some(fill) = &self.worst_slip {
            warnings.push(format!(
                "An order in {} at {} lost {:.0}% of its notional to slippage. No market fills such an order, \
                 so check the scale of impact and slippageRate, or limit the orders with maxOrderNotional.",
                names[fill.asset],
                format_time(self.market.time[fill.bar]),
                100.0 * fill.slip()
            ));
        }
        if self.cut_orders > 0 {
            warnings.push(format!(
                "maxOrderNotional, or a cost that had no value yet, held back {}. The rest of each stayed due.",
                counted(self.cut_orders, "order")
            ));
        }
        warnings
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
