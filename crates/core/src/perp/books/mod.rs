//! What is written down about a run, beyond the kernel's running totals. A search seldom needs any of it.

mod activity;
mod ledger;
mod trades;

pub use activity::{Activity, Summary, lane_of};
pub use ledger::{Detail, LONG_GAP, Ledger, counted, table};
pub use trades::{TradeSummary, Trades};

use super::{
    lanes_of,
    policy::{Holdings, Trade, costs},
    quotes::Bar,
};
use crate::simd::{Lanes, Simd};

/// Why a position closed. `src-ts/perp/tables.ts` has their names, in this order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    Signal,
    Stop,
    Trailing,
    Profit,
    Time,
    Liquidation,
    Open,
}

/// The lanes that close for each reason. The first that applies counts.
pub type Reasons = [(Reason, u64); 3];

/// One run's order.
#[derive(Clone, Copy)]
pub struct Fill {
    pub bar: usize,
    pub asset: usize,
    pub lane: usize,
    /// Before slippage.
    pub price: f64,
    pub notional: f64,
    /// The units that are held after it.
    pub position: f64,
    pub fee: f64,
    pub slippage: f64,
    /// What the position made from the bar's order price to this one.
    pub gain: f64,
    pub reason: Reason,
    pub is_stale: bool,
}

/// Every run's order in one asset.
#[derive(Clone, Copy)]
pub struct Orders<V> {
    pub trade: Trade<V>,
    /// The lanes whose order was over the limit.
    pub cut: u64,
    /// For stops: their prices, their gains from the order price, and their reasons.
    /// Any other order fills at the order price.
    pub closed: Option<(V, V, Reasons)>,
}

/// A finished bar.
#[derive(Clone, Copy)]
pub struct Closing<V> {
    pub equity: V,
    pub fees: V,
    pub slippage: V,
    pub funding: V,
    pub turnover: V,
}

/// Sees what the kernel does.
pub trait Observer<S: Simd, V: Lanes<S>> {
    /// If so, nothing need be worked out for it.
    const IS_BLIND: bool = false;

    #[inline(always)]
    fn trade(&mut self, _simd: S, _spot: (&Bar, usize), _orders: Orders<V>, _rates: [V; 2]) {}

    #[inline(always)]
    fn fill(&mut self, _fill: &Fill) {}

    /// The holdings are those kept to the close, even by a run that this bar has ruined.
    #[inline(always)]
    fn close(&mut self, _simd: S, _bar: &Bar, _holdings: &Holdings, _closing: Closing<V>) {}
}

impl<S: Simd, V: Lanes<S>> Observer<S, V> for () {
    const IS_BLIND: bool = true;
}

/// Whichever books are kept. Only a single simulation has a ledger, and then there is one lane.
#[derive(Default)]
pub struct Books<'a> {
    pub activity: Option<Box<Activity>>,
    pub trades: Option<Box<Trades>>,
    pub ledger: Option<Box<Ledger<'a>>>,
}

impl Books<'_> {
    #[inline(always)]
    fn enter(&mut self, fill: &Fill) {
        if let Some(trades) = &mut self.trades {
            trades.fill(fill);
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.fill(fill);
        }
    }
}

impl<S: Simd, V: Lanes<S>> Observer<S, V> for Books<'_> {
    #[inline(always)]
    fn trade(
        &mut self,
        simd: S,
        (bar, asset): (&Bar, usize),
        Orders { trade, cut, closed }: Orders<V>,
        rates: [V; 2],
    ) {
        let (quote, bar) = (&bar.quotes[asset], bar.index);
        let is_stale = !quote.is_tradable;
        if let Some(activity) = &mut self.activity {
            activity.add_orders(simd, trade.notional, is_stale);
        }
        if self.trades.is_none() {
            return;
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.cut_orders += usize::from(cut != 0);
        }
        let (fee, slippage) = costs(rates, trade.notional.abs(), trade.notional);
        let at_the_open =
            (V::splat(simd, quote.price), V::splat(simd, 0.0), [(Reason::Signal, 0); 3]);
        let (price, gain, reasons) = closed.unwrap_or(at_the_open);
        for lane in lanes_of(V::bits(trade.notional.is_true())) {
            let reason = reasons
                .iter()
                .find(|(_, lanes)| lanes >> lane & 1 == 1)
                .map_or(Reason::Signal, |own| own.0);
            let (notional, position) = (trade.notional.lane(lane), trade.position.lane(lane));
            let (price, gain, fee, slippage) =
                (price.lane(lane), gain.lane(lane), fee.lane(lane), slippage.lane(lane));
            self.enter(&Fill {
                bar,
                asset,
                lane,
                price,
                notional,
                position,
                fee,
                slippage,
                gain,
                reason,
                is_stale,
            });
        }
    }

    #[inline(always)]
    fn fill(&mut self, fill: &Fill) {
        if let Some(activity) = &mut self.activity {
            activity.add_fill(fill);
        }
        self.enter(fill);
    }

    #[inline(always)]
    fn close(&mut self, simd: S, bar: &Bar, holdings: &Holdings, closing: Closing<V>) {
        if let Some(activity) = &mut self.activity {
            activity.close(simd, bar, &holdings.units, closing.equity);
        }
        if let Some(trades) = &mut self.trades {
            trades.close(bar, holdings, V::bits(!closing.equity.is_true()));
        }
        if let Some(ledger) = &mut self.ledger {
            // Adding 0 turns -0 into 0.
            let Closing { equity, fees, slippage, funding, turnover } = closing;
            let [equity, fees, slippage, funding, turnover] =
                [equity, fees, slippage, funding, turnover].map(|vector| vector.lane(0) + 0.0);
            ledger.close(bar, holdings, Closing { equity, fees, slippage, funding, turnover });
        }
    }
}
