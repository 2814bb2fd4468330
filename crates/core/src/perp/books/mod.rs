//! What is written down about a run, beyond the kernel's running totals. A search seldom needs any of it.

mod activity;
mod ledger;
mod trade_stats;
mod trades;

pub use activity::{Activity, Summary, lane_of};
pub use ledger::{LONG_GAP, Ledger, Positions, counted, table};
pub use trade_stats::{TradeStats, TradeSummary};
pub use trades::{Finished, Trade as ListedTrade, TradeList, trades_table};

use super::{
    balance::{PerLane, add_to},
    policy::{Holdings, Trade, costs},
    quotes::{Bar, Quote},
    sets::{LaneMasks, LaneSet},
};
use crate::{
    apart,
    expr::Cells,
    simd::{Lanes, Simd},
};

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

/// One run's order.
#[derive(Clone, Copy)]
pub struct Fill {
    pub bar: usize,
    pub asset: usize,
    pub lane: usize,
    /// Before slippage.
    pub price: f64,
    pub notional: f64,
    /// The units that are held before it, and after.
    pub held: f64,
    pub position: f64,
    pub fee: f64,
    pub slippage: f64,
    /// What the position made from the bar's order price to this one.
    pub gain: f64,
    pub reason: Reason,
    pub is_stale: bool,
}

impl Fill {
    /// Its slippage, as a share of its notional.
    fn slip(&self) -> f64 {
        self.slippage / self.notional.abs()
    }

    /// A change of a single run's position that costs nothing.
    pub fn free(bar: usize, asset: usize, price: f64, held: f64, position: f64) -> Self {
        let [fee, slippage, gain] = [0.0; 3];
        let notional = (position - held) * price;
        let reason = Reason::Signal;
        Self {
            bar,
            asset,
            lane: 0,
            price,
            notional,
            held,
            position,
            fee,
            slippage,
            gain,
            reason,
            is_stale: false,
        }
    }
}

/// Every run's order in one asset.
#[derive(Clone, Copy)]
pub struct Orders<V> {
    pub trade: Trade<V>,
    /// The lanes whose order was over the limit.
    pub cut: LaneSet,
    /// Without this, the orders fill at the order price.
    pub stopped: Option<Stopped<V>>,
}

/// How stops closed an asset's positions.
#[derive(Clone, Copy)]
pub struct Stopped<V> {
    pub price: V,
    /// What each position made from the order price to that one.
    pub gain: V,
    /// The lanes that met their floor, and those of them in which trailing had raised it.
    pub lost: LaneSet,
    pub trailed: LaneSet,
    /// Why the other lanes closed.
    pub otherwise: Reason,
    /// The prices that the levels were tested against.
    pub range: Option<[f64; 2]>,
}

impl<V: Copy> Stopped<V> {
    #[inline(always)]
    pub fn at<S: Simd>(price: V, otherwise: Reason) -> Self
    where
        V: Lanes<S>,
    {
        let [lost, trailed] = [LaneSet::NONE; 2];
        Self { price, gain: price.constant(0.0), lost, trailed, otherwise, range: None }
    }

    fn reason(&self, lane: usize) -> Reason {
        match (self.trailed.has(lane), self.lost.has(lane)) {
            (true, _) => Reason::Trailing,
            (_, true) => Reason::Stop,
            _ => self.otherwise,
        }
    }
}

/// Every run's order in every asset, as plain weights make them on a bar.
pub struct Row<'a> {
    pub bar: &'a Bar<'a>,
    /// For each asset, a vector of notionals and one of the units that were held before.
    pub orders: &'a [f64],
    pub units: &'a [f64],
    /// The rates of fees and slippage, from the bar's first asset on.
    pub rates: [Cells<'a>; 2],
}

impl Row<'_> {
    /// Gives `visit` each asset and its trade.
    #[inline(always)]
    fn for_each<S: Simd, V: Lanes<S>>(&self, simd: S, mut visit: impl FnMut(usize, Trade<V>)) {
        let cells = self.orders.chunks_exact(2 * V::N).zip(self.units.chunks_exact(V::N));
        for (asset, (order, units)) in cells.take(self.bar.quotes.len()).enumerate() {
            let (notional, held) = (V::load(simd, order), V::load(simd, &order[V::N..]));
            visit(asset, Trade { notional, held, position: V::load(simd, units) });
        }
    }

    #[inline(always)]
    fn rates<S: Simd, V: Lanes<S>>(&self, simd: S, asset: usize) -> [V; 2] {
        [self.rates[0].vector(simd, asset), self.rates[1].vector(simd, asset)]
    }

    /// The fees and the slippage of all the orders.
    #[inline(always)]
    pub fn costs<S: Simd, V: Lanes<S>>(&self, simd: S) -> (V, V) {
        let [mut fees, mut slippage] = [V::splat(simd, 0.0); 2];
        self.for_each(
            simd,
            #[inline(always)]
            |asset, Trade { notional, .. }: Trade<V>| {
                let own = costs(self.rates(simd, asset), notional.abs(), notional);
                fees = fees + own.0;
                slippage = slippage + own.1;
            },
        );
        (fees, slippage)
    }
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
    fn trade(&mut self, _simd: S, _bar: &Bar, _asset: usize, _orders: Orders<V>, _rates: [V; 2]) {}

    #[inline(always)]
    fn trade_all(&mut self, _simd: S, _row: &Row) {}

    #[inline(always)]
    fn liquidate(&mut self, _fill: &Fill) {}

    /// Some runs are about to lose their holdings, at the close or else at the order prices.
    #[inline(always)]
    fn ruin(&mut self, _bar: &Bar, _holdings: &Holdings, _lanes: LaneSet, _is_at_close: bool) {}

    /// The holdings are those kept to the close, even by a run that this bar has ruined.
    #[inline(always)]
    fn close(&mut self, _simd: S, _bar: &Bar, _holdings: &Holdings, _closing: Closing<V>) {}
}

impl<S: Simd, V: Lanes<S>> Observer<S, V> for () {
    const IS_BLIND: bool = true;
}

/// Whichever books are kept. Only a single simulation has the last two, and then there is one lane.
#[derive(Default)]
pub struct Books<'a> {
    pub activity: Option<Box<Activity>>,
    /// The trades that each run has opened, for a search that needs no more than their count.
    pub openings: Option<PerLane>,
    pub trade_stats: Option<Box<TradeStats>>,
    pub trades: Option<Box<TradeList>>,
    pub ledger: Option<Box<Ledger<'a>>>,
}

impl Books<'_> {
    pub fn is_empty(&self) -> bool {
        self.openings.is_none() && !self.has_more_than_openings()
    }

    fn has_more_than_openings(&self) -> bool {
        self.activity.is_some()
            || self.trade_stats.is_some()
            || self.trades.is_some()
            || self.ledger.is_some()
    }

    /// Ends the trades of ruined runs. They are not orders, so the other books leave them out.
    #[cold]
    fn end_trades(&mut self, bar: &Bar, holdings: &Holdings, lanes: LaneSet, is_at_close: bool) {
        if self.trade_stats.is_none() && self.trades.is_none() {
            return;
        }
        for lane in lanes.members() {
            for (asset, held) in holdings.of_run(lane) {
                let price =
                    if is_at_close { bar.swings[asset].mark } else { bar.quotes[asset].price };
                let fill = Fill {
                    lane,
                    reason: Reason::Liquidation,
                    ..Fill::free(bar.index, asset, price, held, 0.0)
                };
                if let Some(stats) = &mut self.trade_stats {
                    stats.fill(&fill);
                    stats.set_was_in(lane, !is_at_close);
                }
                if let Some(trades) = &mut self.trades {
                    trades.fill(&fill);
                }
            }
        }
    }
}

impl<S: Simd, V: Lanes<S>> Observer<S, V> for Books<'_> {
    #[inline(always)]
    fn trade(&mut self, simd: S, bar: &Bar, asset: usize, orders: Orders<V>, rates: [V; 2]) {
        let Orders { trade, cut, stopped } = orders;
        let quote = &bar.quotes[asset];
        let is_stale = !quote.is_tradable;
        if let Some(activity) = &mut self.activity {
            activity.add_orders(simd, trade.notional, is_stale);
        }
        if let Some(openings) = &mut self.openings {
            add_to(simd, openings, V::splat(simd, 1.0).keep(trade.opens()));
        }
        let stopped = stopped.unwrap_or(Stopped::at(V::splat(simd, quote.price), Reason::Signal));
        let (fee, slippage) = costs(rates, trade.notional.abs(), trade.notional);
        if let Some(stats) = &mut self.trade_stats {
            stats.book(simd, bar.index, asset, 0, trade, fee + slippage, stopped.gain);
        }
        if V::N > 1 {
            return;
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.cut_orders += usize::from(cut.any());
        }
        if !V::set_of(trade.notional.is_true()).any() {
            return;
        }
        let fill = Fill {
            bar: bar.index,
            asset,
            lane: 0,
            price: stopped.price.lane(0),
            notional: trade.notional.lane(0),
            held: trade.held.lane(0),
            position: trade.position.lane(0),
            fee: fee.lane(0),
            slippage: slippage.lane(0),
            gain: stopped.gain.lane(0),
            reason: stopped.reason(0),
            is_stale,
        };
        if let Some(trades) = &mut self.trades {
            // A bar's loss comes before its profit, so a trade that takes a profit has seen the worst.
            if let Some([low, high]) = stopped.range.filter(|_| fill.reason == Reason::Profit) {
                trades.open[asset].see(if fill.held > 0.0 { low } else { high });
            }
            trades.fill(&fill);
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.fill(&fill);
        }
    }

    #[inline(always)]
    fn trade_all(&mut self, simd: S, row: &Row) {
        if self.has_more_than_openings() {
            apart!(
                simd,
                row.for_each(
                    simd,
                    #[inline(always)]
                    |asset, trade: Trade<V>| {
                        let Quote { price, is_expired, .. } = row.bar.quotes[asset];
                        let reason = if is_expired { Reason::Time } else { Reason::Signal };
                        let stopped = Some(Stopped::at(V::splat(simd, price), reason));
                        let orders = Orders { trade, cut: LaneSet::NONE, stopped };
                        self.trade(simd, row.bar, asset, orders, row.rates(simd, asset));
                    },
                )
            );
        } else if let Some(openings) = &mut self.openings {
            let mut count = V::load(simd, openings);
            row.for_each(
                simd,
                #[inline(always)]
                |_, trade: Trade<V>| count = count + count.constant(1.0).keep(trade.opens()),
            );
            count.store(openings);
        }
    }

    #[inline(always)]
    fn liquidate(&mut self, fill: &Fill) {
        if let Some(activity) = &mut self.activity {
            activity.add_fill(fill);
        }
        if let Some(stats) = &mut self.trade_stats {
            stats.fill(fill);
        }
        if let Some(trades) = &mut self.trades {
            trades.fill(fill);
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.fill(fill);
        }
    }

    #[inline(always)]
    fn ruin(&mut self, bar: &Bar, holdings: &Holdings, lanes: LaneSet, is_at_close: bool) {
        self.end_trades(bar, holdings, lanes, is_at_close);
    }

    #[inline(always)]
    fn close(&mut self, simd: S, bar: &Bar, holdings: &Holdings, closing: Closing<V>) {
        if let Some(activity) = &mut self.activity {
            apart!(simd, activity.close(simd, bar, &holdings.units, closing.equity));
        }
        if let Some(stats) = &mut self.trade_stats {
            apart!(simd, stats.close::<S, V>(simd, bar, &holdings.units));
        }
        if V::N > 1 {
            return;
        }
        if let Some(trades) = &mut self.trades {
            trades.close(bar);
        }
        if let Some(ledger) = &mut self.ledger {
            // Adding 0 turns -0 into 0.
            let Closing { equity, fees, slippage, funding, turnover } = closing;
            let [equity, fees, slippage, funding, turnover] =
                [equity, fees, slippage, funding, turnover].map(|vector| vector.lane(0) + 0.0);
            let closing = Closing { equity, fees, slippage, funding, turnover };
            ledger.close(bar, &holdings.units, holdings.stops.as_ref(), closing);
        }
    }
}
