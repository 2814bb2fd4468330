//! What plans of targets and of signals have in common: fills, the stops' part in a bar, and marking.

use super::{
    Holdings, Sums,
    holdings::{GROUP, Status},
    orders::{Trade, costs, with_impact},
};
use crate::{
    apart,
    expr::Cells,
    market::Market,
    perp::{
        balance::{PerLane, add_to},
        books::{Observer, Orders, Reason, Reasons},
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
    /// Whether a bar's costs follow from the sums of its orders.
    is_flat: bool,
    /// What the fills add up to, since they were last taken into a bar's sums.
    filled: Sums<PerLane>,
    pub has_filled: bool,
    /// What the cash earns up to the current bar's mark, and from there to the next fill.
    interest: [PerLane; 2],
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

/// A bit for each asset of the group that starts at `first`, from what `eight` gives for each eight.
#[inline(always)]
pub fn across(first: usize, assets: usize, eight: impl Fn(usize) -> u64) -> u64 {
    let (count, mut mask) = ((assets - first).min(GROUP), 0);
    for offset in (0..count.div_ceil(8)).map(|place| 8 * place) {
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
            is_flat: inputs.kind.has_flat_costs(),
            filled: Sums::default(),
            has_filled: false,
            interest: Default::default(),
            has_traded: false,
        }
    }

    /// Books every run's order in one asset.
    #[inline(always)]
    fn book<S: Simd, V: Lanes<S>, O: Observer<S, V>>(
        &mut self,
        simd: S,
        spot: &mut Spot<O>,
        orders: Orders<V>,
    ) {
        let (bar, asset, Trade { notional, position }) = (spot.bar, spot.asset, orders.trade);
        position.store(&mut spot.holdings.units[asset * V::N..]);
        add_to(simd, &mut self.filled.traded, notional.abs());
        add_to(simd, &mut self.filled.net, notional);
        self.has_filled = true;
        if self.is_flat && O::IS_BLIND {
            return;
        }
        let cell = self.inputs.first_cell(bar.index) + asset;
        let mut rates = [self.rates[0].vector(simd, cell), self.rates[1].vector(simd, cell)];
        if !self.is_flat {
            if let Some(impact) = &self.impact {
                rates[1] = with_impact(rates[1], impact.vector(simd, cell), notional);
            }
            let (fees, slippage) = costs(rates, notional.abs(), notional);
            add_to(simd, &mut self.filled.fees, fees);
            add_to(simd, &mut self.filled.slippage, slippage);
        }
        spot.observer.trade(simd, (bar, asset), orders, rates);
    }

    /// Books orders at the order price, and gives what they open its stops. `due` are the lanes that then
    /// still have a trade to make.
    #[inline(always)]
    pub fn fill<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        spot: &mut Spot<impl Observer<S, V>>,
        orders: Orders<V>,
        due: u64,
    ) {
        let (bar, asset, position) = (spot.bar, spot.asset, orders.trade.position);
        let zero = V::splat(simd, 0.0);
        let (long, short, before) =
            (V::bits(position.gt(zero)), V::bits(position.lt(zero)), spot.holdings.statuses[asset]);
        self.book(simd, spot, orders);
        if (long, short, due) == (before.long, before.short, before.due) {
            return;
        }
        spot.holdings.change(asset, |status| {
            (status.long, status.short, status.due) = (long, short, due);
        });
        let Holdings { stops: Some(stops), statuses, groups, .. } = spot.holdings else {
            return;
        };
        if let opened @ 1.. = long & !before.long | short & !before.short {
            let inputs = &self.inputs;
            let is_alarmed = if stops.is_simple(&statuses[asset]) {
                stops.open::<S, V, true>(simd, (bar, asset), (opened, position), inputs)
            } else {
                apart!(
                    simd,
                    stops.open::<S, V, false>(simd, (bar, asset), (opened, position), inputs)
                )
            };
            groups[asset / GROUP].alarmed |= u64::from(is_alarmed) << (asset % GROUP);
        }
    }

    /// Closes whole positions at `prices`, and with them any trades that were due. It gives the units that are left.
    #[inline(always)]
    fn close<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        spot: &mut Spot<impl Observer<S, V>>,
        (lanes, is_closed, prices): (u64, V::Mask, V),
        reasons: Reasons,
    ) -> V {
        let held = V::load(simd, &spot.holdings.units[spot.asset * V::N..]);
        let gain = held * (prices - held.constant(spot.bar.quotes[spot.asset].price));
        add_to(simd, &mut self.filled.gain, gain.keep(is_closed));
        let trade =
            Trade { notional: (-held * prices).keep(is_closed), position: held.keep(!is_closed) };
        self.book(simd, spot, Orders { trade, cut: 0, closed: Some((prices, gain, reasons)) });
        spot.holdings.change(spot.asset, |Status { long, short, due, stopped }| {
            *stopped = [stopped[0] | *long & lanes, stopped[1] | *short & lanes];
            (*long, *short, *due) = (*long & !lanes, *short & !lanes, *due & !lanes);
        });
        trade.position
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
            apart!(simd, {
                let price = V::splat(simd, spot.bar.quotes[spot.asset].price);
                self.close(
                    simd,
                    spot,
                    (lanes, V::mask(simd, lanes), price),
                    [(Reason::Time, lanes); 3],
                );
            });
        }
    }

    /// Closes the positions whose levels are in `range`, at `price` or else at those levels.
    #[inline(always)]
    fn close_at_levels<S: Simd, V: Lanes<S>, O: Observer<S, V>, const SIMPLE: bool>(
        &mut self,
        simd: S,
        spot: &mut Spot<O>,
        range: [f64; 2],
        price: Option<f64>,
    ) {
        let (asset, Holdings { stops: Some(stops), units, .. }) = (spot.asset, &mut *spot.holdings)
        else {
            return;
        };
        let mut units = V::load(simd, &units[asset * V::N..]);
        stops.catch_up::<S, V, SIMPLE>(simd, asset, units);
        let own = stops.reached::<S, V, SIMPLE>(simd, asset, units, range);
        if let lanes @ 1.. = V::bits(own.is_closed) {
            let prices = if let Some(price) = price { V::splat(simd, price) } else { own.prices };
            let mut reasons = [(Reason::Profit, lanes); 3];
            if !O::IS_BLIND {
                reasons[0] = (Reason::Trailing, V::bits(own.is_trailed));
                reasons[1] = (Reason::Stop, V::bits(own.is_loss));
            }
            units = self.close(simd, spot, (lanes, own.is_closed, prices), reasons);
        }
        if let Some(stops) = &mut spot.holdings.stops {
            stops.bound::<S, V, SIMPLE>(simd, asset, units);
        }
    }

    /// Gives the assets of a group whose stops may act at the order price, and notes those whose stops
    /// need a look at the end of the bar.
    #[inline(always)]
    pub fn find_alarms<S: Simd>(simd: S, bar: &Bar, first: usize, holdings: &mut Holdings) -> u64 {
        let group = &mut holdings.groups[first / GROUP];
        let (Some(stops), held @ 1..) = (&holdings.stops, group.held) else { return 0 };
        let alarms = across(
            first,
            bar.quotes.len(),
            #[inline(always)]
            |at| stops.alarms(simd, at, bar),
        );
        let mut at_the_open = held & bar.silent[first / GROUP];
        group.alarmed = held & alarms;
        for place in lanes_of(group.alarmed) {
            at_the_open |= u64::from(!stops.opens_quietly(first + place, bar)) << place;
        }
        at_the_open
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
            self.close_at_levels::<S, V, _, false>(simd, spot, [price; 2], Some(price));
        });
    }

    /// The fees and the slippage of the fills that have not been collected.
    #[inline(always)]
    fn costs<S: Simd, V: Lanes<S>>(&self, simd: S) -> (V, V) {
        let Sums { traded, net, fees, slippage, .. } = &self.filled;
        if !self.is_flat {
            return (V::load(simd, fees), V::load(simd, slippage));
        }
        costs(
            [self.rates[0].vector(simd, 0), self.rates[1].vector(simd, 0)],
            V::load(simd, traded),
            V::load(simd, net),
        )
    }

    /// Moves the fills into a bar's sums.
    #[inline(always)]
    pub fn collect<S: Simd, V: Lanes<S>>(&mut self, simd: S, sums: &mut Sums<V>) {
        self.has_traded |= std::mem::take(&mut self.has_filled);
        let (fees, slippage) = self.costs::<S, V>(simd);
        (sums.fees, sums.slippage) = (sums.fees + fees, sums.slippage + slippage);
        let (filled, zero) = (&mut self.filled, V::splat(simd, 0.0));
        for (sum, own) in [
            (&mut sums.traded, &mut filled.traded),
            (&mut sums.net, &mut filled.net),
            (&mut sums.gain, &mut filled.gain),
        ] {
            *sum = *sum + V::load(simd, own);
            zero.store(own);
        }
        if !self.is_flat {
            zero.store(&mut filled.fees);
            zero.store(&mut filled.slippage);
        }
    }

    /// Tests one asset's levels against the bar's range.
    #[inline(always)]
    fn watch<S: Simd, V: Lanes<S>>(&mut self, simd: S, spot: &mut Spot<impl Observer<S, V>>) {
        let (range, Holdings { stops, statuses, .. }) =
            (spot.bar.range(spot.asset), &*spot.holdings);
        if stops.as_ref().is_some_and(|stops| stops.is_simple(&statuses[spot.asset])) {
            self.close_at_levels::<S, V, _, true>(simd, spot, range, None);
        } else {
            apart!(simd, self.close_at_levels::<S, V, _, false>(simd, spot, range, None));
        }
    }

    /// Pays interest, tests the levels against the bar's range, and then marks what is still held.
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
            let (fees, slippage) = self.costs::<S, V>(simd);
            let mut cash = equity - (sums.fees + fees + (sums.slippage + slippage));
            for (quote, units) in bar.quotes.iter().zip(holdings.units.chunks_exact(V::N)) {
                cash = cash - V::load(simd, units) * V::splat(simd, quote.price);
            }
            let is_open = equity.is_true() & !V::mask(simd, std::mem::take(&mut holdings.emptied));
            // After a trade at the close, the time in which the cash earns belongs to the next bar.
            let earned = &mut self.interest[usize::from(!self.market.has_order)];
            (cash * rate.vector(simd, 0)).keep(is_open).store(earned);
        }
        for group in 0..holdings.groups.len() {
            let own = &mut holdings.groups[group];
            let alarms = std::mem::take(&mut own.alarmed) & own.held;
            if alarms != 0 && self.market.has_ranges {
                let spot = &mut Spot { bar, asset: 0, holdings, observer };
                apart!(
                    simd,
                    for place in lanes_of(alarms) {
                        spot.asset = group * GROUP + place;
                        self.watch(simd, spot);
                    }
                );
            }
        }
        sums.gain = sums.gain + V::load(simd, &self.interest[0]);
        sums.gap = sums.gap + V::load(simd, &self.interest[1]);
        macro_rules! mark {
            ($funding:expr) => {
                for (first, group) in (0..).step_by(GROUP).zip(&holdings.groups) {
                    for asset in lanes_of(group.held).map(|place| first + place) {
                        let units =
                            V::load(simd, &holdings.units[asset * V::N..(asset + 1) * V::N]);
                        sums.mark(&bar.quotes[asset], units, true, $funding);
                    }
                }
            };
        }
        if self.market.has_funding {
            mark!(true)
        } else {
            mark!(false)
        }
        if let Some(stops) = &mut holdings.stops {
            stops.follow(simd, bar);
        }
    }
}
