//! The books of a single simulation: each bar, each asset and, when asked for, each fill.

use super::{
    Simulator, Table,
    account::{Closing, Observer},
    activity::Activity,
    margin::Liquidation,
    orders::{Trade, costs},
    quotes::{Bar, Quote},
};
use crate::simd::Fallback;

#[derive(Clone, Copy, Default)]
struct Profit {
    price: f64,
    funding: f64,
    fees: f64,
    slippage: f64,
}

#[derive(Clone, Copy)]
struct Order {
    bar: usize,
    asset: usize,
    price: f64,
    notional: f64,
    position: f64,
    fee: f64,
    slippage: f64,
    liquidation: bool,
}

pub struct Ledger<'a> {
    simulator: &'a Simulator,
    bars: Vec<Closing<f64>>,
    profits: Vec<Profit>,
    orders: Option<Vec<Order>>,
    pub first_trade: Option<usize>,
    pub liquidations: Vec<Liquidation>,
}

/// A table with a column for each named way of reading a row.
macro_rules! table {
    ($row:ident in $rows:expr; $($name:literal: $value:expr),+ $(,)?) => {
        vec![$(($name, $rows.iter().map(|$row| $value).collect())),+]
    };
}
pub(super) use table;

impl<'a> Ledger<'a> {
    pub fn new(simulator: &'a Simulator, keep_orders: bool) -> Self {
        Self {
            simulator,
            bars: vec![],
            profits: vec![Profit::default(); simulator.market.width()],
            orders: keep_orders.then(Vec::new),
            first_trade: None,
            liquidations: vec![],
        }
    }

    pub(super) fn enter_liquidations(&mut self, liquidations: Vec<Liquidation>) {
        for event in &liquidations {
            for position in &event.positions {
                let fee = event.fee_rate * position.size();
                self.profits[position.asset].price += position.gain();
                self.profits[position.asset].fees += fee;
                if let Some(orders) = &mut self.orders {
                    orders.push(Order {
                        bar: event.bar,
                        asset: position.asset,
                        price: position.end,
                        notional: -position.units * position.end,
                        position: 0.0,
                        fee,
                        slippage: 0.0,
                        liquidation: true,
                    });
                }
            }
        }
        if let Some(orders) = &mut self.orders {
            orders.sort_by_key(|order| order.bar);
        }
        self.liquidations = liquidations;
    }

    pub fn by_bar(&self) -> Table {
        table!(bar in self.bars;
            "equity": bar.equity,
            "returns": bar.bar_return,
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

    /// `asset` is a place in `assets`.
    pub fn orders(&self, assets: &[usize]) -> Table {
        let (places, time) = (self.places(assets), &self.simulator.market.time);
        table!(order in self.orders.as_deref().unwrap_or_default();
            "time": time[order.bar],
            "asset": places[order.asset] as f64,
            "units": order.notional / order.price,
            "price": order.price,
            "notional": order.notional,
            "fee": order.fee,
            "slippage": order.slippage,
            "position": order.position,
            "liquidation": f64::from(order.liquidation),
        )
    }

    /// The units held at each close from `first_bar` on, one whole asset after another.
    pub fn positions(&self, assets: &[usize], first_bar: usize) -> Vec<f64> {
        let (places, rows) = (self.places(assets), self.bars.len());
        let solvent = self.bars.iter().take_while(|bar| bar.equity > 0.0).count();
        let mut values = vec![0.0; rows * assets.len()];
        let mut next_change = vec![solvent; assets.len()];
        for order in self.orders.iter().flatten().rev() {
            let (place, row) = (places[order.asset], (order.bar - first_bar).min(solvent));
            values[place * rows..][row..next_change[place]].fill(order.position);
            next_change[place] = row;
        }
        values
    }

    fn places(&self, assets: &[usize]) -> Vec<usize> {
        let mut places = vec![0; self.profits.len()];
        assets.iter().enumerate().for_each(|(place, &asset)| places[asset] = place);
        places
    }
}

impl Observer<Fallback, f64> for (&mut Ledger<'_>, &mut Activity) {
    #[inline(always)]
    fn trade(&mut self, simd: Fallback, bar: usize, quote: &Quote, trade: Trade<f64>) {
        let (ledger, activity) = self;
        activity.trade(simd, bar, quote, trade);
        let (&Quote { asset, price, .. }, Trade { notional, position, .. }) = (quote, trade);
        if notional == 0.0 {
            return;
        }
        let rates = ledger.simulator.costs.of(asset);
        let (fee, slippage) = costs::<Fallback, f64>(rates, notional.abs(), notional);
        ledger.profits[asset].fees += fee;
        ledger.profits[asset].slippage += slippage;
        ledger.first_trade.get_or_insert(bar);
        if let Some(orders) = &mut ledger.orders {
            orders.push(Order {
                bar,
                asset,
                price,
                notional,
                position,
                fee,
                slippage,
                liquidation: false,
            });
        }
    }

    #[inline(always)]
    fn close(&mut self, simd: Fallback, bar: &Bar, units: &[f64], closing: Closing<f64>) {
        let (ledger, activity) = self;
        activity.close(simd, bar, units, closing);
        // Adding 0 turns -0 into 0.
        ledger.bars.push(Closing {
            fees: closing.fees + 0.0,
            slippage: closing.slippage + 0.0,
            ..closing
        });
        for quote in bar.tradable.iter().chain(bar.stale) {
            // A ruined account never reaches the next bar's prices.
            let gap = if closing.equity > 0.0 { quote.gap } else { 0.0 };
            let (profit, units) = (&mut ledger.profits[quote.asset], units[quote.asset]);
            profit.price += units * (quote.mark - quote.price + gap);
            profit.funding -= units * quote.funding;
        }
    }
}
