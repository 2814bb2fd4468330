//! What plans of targets and of signals have in common: fills, the stops' part in a bar, and marking.

use super::{
    Holdings, Sums,
    holdings::GROUP,
    orders::{Trade, costs, with_impact},
};
use crate::{
    apart,
    expr::Cells,
    market::Market,
    perp::{
        balance::PerLane,
        books::{Observer, Orders, Reason, Reasons},
        lanes_of,
        plan::{Inputs, Slot},
        quotes::{Bar, Eights},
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
    /// Whether the current bar has had a fill.
    pub has_traded: bool,
}

/// Where a fill happens, and what it changes.
pub struct Spot<'s, O> {
    pub bar: &'s Bar<'s>,
    pub asset: usize,
    pub holdings: &'s mut Holdings,
    pub observer: &'s mut O,
}

#[inline(always)]
fn add_to<S: Simd, V: Lanes<S>>(simd: S, total: &mut PerLane, amount: V) {
    (V::load(simd, total) + amount).store(total);
}

/// Masks with a bit for each asset of the group that starts at `first`, from what `eight` gives for each eight.
#[inline(always)]
pub fn across<const N: usize>(
    first: usize,
    assets: usize,
    eight: impl Fn(usize) -> [u64; N],
) -> [u64; N] {
    let (count, mut masks) = ((assets - first).min(GROUP), [0; N]);
    for offset in (0..count.div_ceil(8)).map(|place| 8 * place) {
        for (mask, bits) in masks.iter_mut().zip(eight(first + offset)) {
            *mask |= bits << offset;
        }
    }
    for mask in &mut masks {
        *mask &= u64::MAX >> (GROUP - count);
    }
    masks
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
            has_traded: false,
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
                (status.long, status.short, status.due) = (long, short, due);
            });
        }
        let opened = long & !before.long | short & !before.short;
        if let Some(stops) = spot.holdings.stops.as_mut().filter(|_| opened != 0) {
            let price = V::splat(simd, bar.quotes[asset].price);
            let entry = V::select(position.gt(zero), price, -price);
            stops.open(simd, (bar.index, asset), (opened, entry), &self.inputs);
            spot.holdings.groups[asset / GROUP].alarmed |= 1 << (asset % GROUP);
        }
    }

    /// Closes whole positions at `prices`, and with them any trades that were due.
    #[inline(always)]
    fn close<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        spot: &mut Spot<impl Observer<S, V>>,
        prices: V,
        reasons: Reasons,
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

    /// Gives the assets of a group whose stops may act at the order price, and notes those whose stops
    /// need a look at the end of the bar.
    #[inline(always)]
    pub fn find_alarms<S: Simd>(simd: S, bar: &Bar, first: usize, holdings: &mut Holdings) -> u64 {
        let group = &mut holdings.groups[first / GROUP];
        let (Some(stops), held @ 1..) = (&holdings.stops, group.held) else { return 0 };
        let [at_the_open, in_the_bar] = across(
            first,
            bar.quotes.len(),
            #[inline(always)]
            |at| stops.alarms(simd, at, bar),
        );
        group.alarmed = at_the_open | in_the_bar;
        held & at_the_open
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

    /// Adds the fills to a bar's sums. That can wait for the end of the bar, unless something needs the costs.
    #[inline(always)]
    pub fn collect<S: Simd, V: Lanes<S>>(&mut self, simd: S, sums: &mut Sums<V>) {
        if !std::mem::take(&mut self.has_filled) {
            return;
        }
        self.has_traded = true;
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

    /// Tests one asset's levels against the bar's range, and then trails them.
    #[inline(always)]
    fn watch<S: Simd, V: Lanes<S>>(&mut self, simd: S, spot: &mut Spot<impl Observer<S, V>>) {
        let (asset, Eights([_, lows, highs])) = (spot.asset, &spot.bar.ranges[spot.asset / 8]);
        let range = [lows[asset % 8], highs[asset % 8]];
        let Some(stops) = &spot.holdings.stops else { return };
        // Most alarms are a long's new peak, and most plans have no shorts and no profit levels.
        let is_simple = spot.holdings.statuses[asset].short == 0 && !stops.has_profits();
        if self.market.has_ranges && !(is_simple && stops.is_above_floors(asset, range[0])) {
            self.close_at_levels(simd, spot, range, None);
        }
        let Holdings { stops: Some(stops), units, .. } = spot.holdings else { return };
        let units = V::load(simd, &units[asset * V::N..]);
        if is_simple {
            stops.trail::<S, V, true>(simd, asset, units, range);
        } else {
            stops.trail::<S, V, false>(simd, asset, units, range);
        }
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
        if let Some(rate) = self.cash_rate {
            self.collect(simd, sums);
            let mut cash = equity - (sums.fees + sums.slippage);
            for (quote, units) in bar.quotes.iter().zip(holdings.units.chunks_exact(V::N)) {
                cash = cash - V::load(simd, units) * V::splat(simd, quote.price);
            }
            // After a trade at the close, the time in which the cash earns belongs to the next bar.
            let earned = if self.market.has_order { &mut sums.gain } else { &mut sums.gap };
            let is_open = equity.is_true() & !V::mask(simd, std::mem::take(&mut holdings.emptied));
            *earned = *earned + (cash * rate.vector(simd, 0)).keep(is_open);
        }
        for group in 0..holdings.groups.len() {
            let own = &mut holdings.groups[group];
            let alarms = std::mem::take(&mut own.alarmed) & own.held;
            if alarms != 0 {
                apart!(
                    simd,
                    for asset in lanes_of(alarms).map(|place| group * GROUP + place) {
                        self.watch(simd, &mut Spot { bar, asset, holdings, observer });
                    }
                );
            }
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
