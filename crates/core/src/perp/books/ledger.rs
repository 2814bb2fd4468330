//! The books of a single simulation: each bar, each asset and, when traced, each fill and position.

use super::{Closing, Fill, Reason};
use crate::{
    error::{first_few, format_time},
    market::Market,
    perp::{Table, policy::Holdings, quotes::Bar},
};

/// A position that goes this many bars with no price gets a warning. Two can be a weekend.
pub const LONG_GAP: usize = 3;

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
    unfunded_bars: usize,
}

/// What can be several times the size of the market. Each list has a row of assets for each bar.
#[derive(Default)]
pub struct Detail {
    pub fills: Vec<Fill>,
    pub positions: Vec<f64>,
    /// The prices at which a loss and a profit would close each position. Empty without stops.
    pub levels: [Vec<f64>; 2],
}

pub struct Ledger<'a> {
    market: &'a Market,
    bars: Vec<Closing<f64>>,
    profits: Vec<Profit>,
    doubts: Vec<Doubts>,
    pub detail: Option<Detail>,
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
    pub fn new(market: &'a Market, bars: usize, is_traced: bool) -> Self {
        let room = || Vec::with_capacity(bars * market.width());
        Self {
            market,
            bars: Vec::with_capacity(bars),
            profits: vec![Profit::default(); market.width()],
            doubts: vec![Doubts::default(); market.width()],
            detail: is_traced.then(|| Detail {
                fills: vec![],
                positions: room(),
                levels: [room(), room()],
            }),
            first_trade: None,
            cut_orders: 0,
        }
    }

    #[inline(always)]
    pub(super) fn fill(&mut self, fill: &Fill) {
        let profit = &mut self.profits[fill.asset];
        profit.price += fill.gain;
        profit.fees += fill.fee;
        profit.slippage += fill.slippage;
        self.first_trade.get_or_insert(fill.bar);
        if let Some(detail) = &mut self.detail {
            detail.fills.push(*fill);
        }
    }

    pub(super) fn close(&mut self, bar: &Bar, holdings: &Holdings, closing: Closing<f64>) {
        let (is_solvent, width) = (closing.equity > 0.0, self.market.width());
        for (asset, (quote, swing)) in bar.quotes.iter().zip(bar.swings).enumerate() {
            let (units, doubts) = (holdings.units[asset], &mut self.doubts[asset]);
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
                doubts.unfunded_bars +=
                    usize::from(next.is_some_and(|hole| hole.contains(&bar.index)));
            }
        }
        if let Some(Detail { positions, levels, .. }) = &mut self.detail {
            positions.extend(
                holdings.units.iter().map(|&units| if is_solvent { units + 0.0 } else { 0.0 }),
            );
            for (side, levels) in levels.iter_mut().enumerate() {
                let Some(stops) = &holdings.stops else { break };
                levels.resize(self.bars.len() * width, f64::NAN);
                let level = |asset| {
                    Some(stops.levels(asset, 0, holdings.units[asset])[side].abs())
                        .filter(|level| level.is_finite() && holdings.units[asset] != 0.0)
                };
                levels.extend((0..width).map(|asset| level(asset).unwrap_or(f64::NAN)));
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
        table!(order in self.detail.as_ref().map_or(&[][..], |detail| &detail.fills);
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
        let mut gaps: Vec<_> =
            assets().filter(|(own, _)| own.gap.0 >= LONG_GAP || own.is_unpriced).collect();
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
        let unfunded = || assets().filter(|(own, _)| own.unfunded_bars > 0);
        let bars: usize = unfunded().map(|(own, _)| own.unfunded_bars).sum();
        if bars > 0 {
            let (bars, names) =
                (counted(bars, "bar"), first_few(unfunded().map(|(_, name)| name), 5));
            warnings.push(format!("Positions in {names} were held for {bars} with no funding rate, and paid no funding then."));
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
