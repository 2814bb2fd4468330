//! What plans of targets and of signals have in common: fills, the stops' part in a bar, and marking.

use super::{
    Holdings, Sums,
    holdings::GROUP,
    orders::{Trade, costs, with_impact},
};
use crate::{
    expr::Cells,
    market::Market,
    perp::{
        balance::PerLane,
        books::{Observer, Orders, Reason},
        lanes_of,
        plan::{Inputs, Slot},
        quotes::Bar,
    },
    simd::{Lanes, Simd},
};

pub struct Desk<'a> {
    pub inputs: Inputs<'a>,
    pub market: &'a Market,
    rates: [Cells<'a>; 2],
    impact: Option<Cells<'a>>,
    pub least: Cells<'a>,
    pub most: Option<Cells<'a>>,
    cash_rate: Option<Cells<'a>>,
    /// What the fills add up to, since they were last taken into a bar's sums.
    filled: Sums<PerLane>,
    has_filled: bool,
}

/// Where a fill happens, and what it changes.
pub struct Spot<'s, O> {
    pub bar: &'s Bar<'s>,
    pub asset: usize,
    pub holdings: &'s mut Holdings,
    pub observer: &'s mut O,
}

/// Runs rare work in a function of its own, which keeps the loop over the bars small.
macro_rules! apart {
    ($simd:ident, $work:expr) => {
        $crate::perp::policy::desk::call(
            $simd,
            #[inline(always)]
            || $work,
        )
    };
}
pub(super) use apart;

#[inline(never)]
pub fn call<S: Simd>(simd: S, work: impl FnOnce()) {
    simd.vectorize(work);
}

#[inline(always)]
fn add_to<S: Simd, V: Lanes<S>>(simd: S, total: &mut PerLane, amount: V) {
    (V::load(simd, total) + amount).store(total);
}

/// A bit for each asset of the group that starts at `first`, from what `eight` gives for each eight.
#[inline(always)]
pub fn across(first: usize, assets: usize, eight: impl Fn(usize) -> u64) -> u64 {
    let (count, mut mask) = ((assets - first).min(GROUP), 0);
    for offset in (0..count).step_by(8) {
        mask |= eight(first + offset) << offset;
    }
    mask & u64::MAX >> (GROUP - count)
}

impl<'a> Desk<'a> {
    #[inline(always)]
    pub fn new(inputs: Inputs<'a>, market: &'a Market) -> Self {
        Self {
            inputs,
            market,
            rates: [inputs.of(Slot::FeeRate), inputs.of(Slot::SlippageRate)],
            impact: inputs.get(Slot::Impact),
            least: inputs.of(Slot::MinOrderNotional),
            most: inputs.get(Slot::MaxOrderNotional),
            cash_rate: inputs.get(Slot::CashRate),
            filled: Sums::default(),
            has_filled: false,
        }
    }

    /// Books every run's order in one asset, and gives what it opens its stops. `due` are the lanes that
    /// then still have a trade to make.
    #[inline(always)]
    pub fn fill<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        spot: &mut Spot<impl Observer<S, V>>,
        orders: Orders<V>,
        due: u64,
    ) {
        let (bar, asset, Trade { notional, position }) = (spot.bar, spot.asset, orders.trade);
        let (cell, zero) = (self.inputs.first_cell(bar.index) + asset, V::splat(simd, 0.0));
        let mut rates = [self.rates[0].vector(simd, cell), self.rates[1].vector(simd, cell)];
        if !self.inputs.kind.has_flat_costs() {
            if let Some(impact) = &self.impact {
                rates[1] = with_impact(rates[1], impact.vector(simd, cell), notional);
            }
            let (fees, slippage) = costs(rates, notional.abs(), notional);
            add_to(simd, &mut self.filled.fees, fees);
            add_to(simd, &mut self.filled.slippage, slippage);
        }
        add_to(simd, &mut self.filled.traded, notional.abs());
        add_to(simd, &mut self.filled.net, notional);
        self.has_filled = true;
        position.store(&mut spot.holdings.units[asset * V::N..]);
        spot.observer.trade(simd, (bar, asset), orders, rates);

        let (long, short, before) =
            (V::bits(position.gt(zero)), V::bits(position.lt(zero)), spot.holdings.statuses[asset]);
        if (long, short, due) != (before.long, before.short, before.due) {
            spot.holdings.change(asset, |status| {
                (status.long, status.short, status.due) = (long, short, due)
            });
        }
        let opened = long & !before.long | short & !before.short;
        if let Some(stops) = spot.holdings.stops.as_mut().filter(|_| opened != 0) {
            let price = V::splat(simd, bar.quotes[asset].price);
            let entry = V::select(position.gt(zero), price, -price);
            stops.open(simd, (bar.index, asset), (opened, entry), &self.inputs);
        }
    }

    /// Closes whole positions at `prices`, and with them any trades that were due.
    #[inline(always)]
    fn close<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        spot: &mut Spot<impl Observer<S, V>>,
        prices: V,
        reasons: [(Reason, u64); 3],
    ) {
        let (lanes, status) =
            (reasons[0].1 | reasons[1].1 | reasons[2].1, &mut spot.holdings.statuses[spot.asset]);
        status.stopped =
            [status.stopped[0] | status.long & lanes, status.stopped[1] | status.short & lanes];
        let (is_closed, due) = (V::mask(simd, lanes), status.due & !lanes);
        let held = V::load(simd, &spot.holdings.units[spot.asset * V::N..]);
        let trade =
            Trade { notional: (-held * prices).keep(is_closed), position: held.keep(!is_closed) };
        let gain = held * (prices - held.constant(spot.bar.quotes[spot.asset].price));
        add_to(simd, &mut self.filled.gain, gain.keep(is_closed));
        self.fill(simd, spot, Orders { trade, cut: 0, closed: Some((prices, gain, reasons)) }, due);
    }

    /// Closes the positions of `lanes` at the order price, for their age or their asset's silence.
    #[inline(always)]
    pub fn expire<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        spot: &mut Spot<impl Observer<S, V>>,
        lanes: u64,
    ) {
        if lanes != 0 {
            let price = spot.bar.quotes[spot.asset].price;
            apart!(simd, self.close(simd, spot, V::splat(simd, price), [(Reason::Time, lanes); 3]));
        }
    }

    /// Closes the positions whose levels are in `range`, at `price` or else at those levels.
    #[inline(always)]
    fn close_at_levels<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        spot: &mut Spot<impl Observer<S, V>>,
        range: [f64; 2],
        price: Option<f64>,
    ) {
        let Some(stops) = &spot.holdings.stops else { return };
        let units = V::load(simd, &spot.holdings.units[spot.asset * V::N..]);
        if let Some(own) = stops.reached(simd, spot.asset, units, range) {
            let prices = if let Some(price) = price { V::splat(simd, price) } else { own.prices };
            let reasons = [
                (Reason::Trailing, own.trailed),
                (Reason::Stop, own.losses),
                (Reason::Profit, own.profits),
            ];
            self.close(simd, spot, prices, reasons);
        }
    }

    /// The assets of a group that are held, and whose stops may act at the order price.
    #[inline(always)]
    pub fn alarms_at_the_open<S: Simd>(
        simd: S,
        bar: &Bar,
        first: usize,
        holdings: &Holdings,
    ) -> u64 {
        let (Some(stops), held @ 1..) = (&holdings.stops, holdings.groups[first / GROUP].held)
        else {
            return 0;
        };
        held & across(
            first,
            bar.quotes.len(),
            #[inline(always)]
            |at| stops.alarms(simd, at, [bar.ranges[0]; 2], bar.index),
        )
    }

    /// Closes the positions in one asset that have expired, or whose level its order price has reached.
    #[inline(always)]
    pub fn open_the_bar<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        spot: &mut Spot<impl Observer<S, V>>,
    ) {
        apart!(simd, {
            let (held, price) =
                (spot.holdings.statuses[spot.asset].held(), spot.bar.quotes[spot.asset].price);
            let Some(stops) = &mut spot.holdings.stops else { return };
            let expired = stops.age::<S, V>(simd, (spot.bar.index, spot.asset), held);
            self.expire(simd, spot, expired);
            self.close_at_levels(simd, spot, [price; 2], Some(price));
        });
    }

    /// Adds the fills to a bar's sums.
    #[inline(always)]
    pub fn collect<S: Simd, V: Lanes<S>>(&mut self, simd: S, sums: &mut Sums<V>) {
        if !std::mem::take(&mut self.has_filled) {
            return;
        }
        macro_rules! take {
            ($sum:ident) => {{
                let sum = V::load(simd, &self.filled.$sum);
                V::splat(simd, 0.0).store(&mut self.filled.$sum);
                sum
            }};
        }
        let (traded, net) = (take!(traded), take!(net));
        let (fees, slippage) = if self.inputs.kind.has_flat_costs() {
            costs([self.rates[0].vector(simd, 0), self.rates[1].vector(simd, 0)], traded, net)
        } else {
            (take!(fees), take!(slippage))
        };
        (sums.traded, sums.net, sums.gain) =
            (sums.traded + traded, sums.net + net, sums.gain + take!(gain));
        (sums.fees, sums.slippage) = (sums.fees + fees, sums.slippage + slippage);
    }

    /// Tests the levels against the bar's range, then marks what is still held and pays interest.
    #[inline(always)]
    pub fn settle<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (bar, equity): (&Bar, V),
        sums: &mut Sums<V>,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        if let Some(rate) = &self.cash_rate {
            let mut cash = equity - (sums.fees + sums.slippage);
            for (quote, units) in bar.quotes.iter().zip(holdings.units.chunks_exact(V::N)) {
                cash = cash - V::load(simd, units) * V::splat(simd, quote.price);
            }
            // After a trade at the close, the time in which the cash earns belongs to the next bar.
            let earned = if self.market.has_order { &mut sums.gain } else { &mut sums.gap };
            let is_open = equity.is_true() & !V::mask(simd, std::mem::take(&mut holdings.emptied));
            *earned = *earned + (cash * rate.vector(simd, 0)).keep(is_open);
        }
        let (assets, [_, lows, highs]) = (bar.quotes.len(), bar.ranges);
        for first in (0..assets).step_by(GROUP) {
            let Some(stops) = &holdings.stops else { break };
            let alarms = across(
                first,
                assets,
                #[inline(always)]
                |at| stops.alarms(simd, at, [lows, highs], 0),
            );
            let alarms = alarms & holdings.groups[first / GROUP].held;
            if alarms == 0 {
                continue;
            }
            apart!(
                simd,
                for asset in lanes_of(alarms).map(|place| first + place) {
                    let (range, spot) =
                        ([lows[asset], highs[asset]], &mut Spot { bar, asset, holdings, observer });
                    if self.market.has_ranges {
                        self.close_at_levels(simd, spot, range, None);
                    }
                    if let Some(stops) = &mut holdings.stops {
                        stops.trail(
                            simd,
                            asset,
                            V::load(simd, &holdings.units[asset * V::N..]),
                            range,
                        );
                    }
                }
            );
        }
        let mut marks = Sums::empty(simd);
        macro_rules! mark {
            ($gains:expr, $funding:expr) => {
                for (first, group) in (0..).step_by(GROUP).zip(&holdings.groups) {
                    for asset in lanes_of(group.held).map(|place| first + place) {
                        marks.mark(
                            &bar.quotes[asset],
                            V::load(simd, &holdings.units[asset * V::N..]),
                            $gains,
                            $funding,
                        );
                    }
                }
            };
        }
        if self.market.has_funding {
            mark!(true, true)
        } else {
            mark!(true, false)
        }
        (sums.gap, sums.gain) = (sums.gap + marks.gap, sums.gain + marks.gain);
        sums.funding_paid = sums.funding_paid + marks.funding_paid;
        self.collect(simd, sums);
    }
}
