//! The stops' part in a bar: finding the assets whose stops may act, and closing those positions.

use super::{
    Holdings,
    execution::{Execution, Ticket},
    orders::Trade,
};
use crate::{
    apart,
    calendar::DAY,
    perp::{
        balance::add_to,
        books::{Observer, Orders, Reason, Stopped},
        quotes::{Bar, STALE_DAYS},
        sets::{AssetSet, GROUP, LaneMasks, LaneSet},
        slot::Slot,
    },
    simd::{Lanes, Simd},
};

impl Execution<'_> {
    /// Closes whole positions, and gives the units that are left. A trade that was due on the same side
    /// is called off. One towards 0 or the other side stays due, as the stop has only begun it.
    #[inline(always)]
    fn close<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        ticket: &mut Ticket<impl Observer<S, V>>,
        lanes: LaneSet,
        is_closed: V::Mask,
        mut stopped: Stopped<V>,
    ) -> V {
        let held = ticket.units::<S, V>(simd);
        stopped.gain =
            held * (stopped.price - held.constant(ticket.bar.quotes[ticket.asset].price));
        add_to(simd, &mut self.filled.gain, stopped.gain.keep(is_closed));
        let notional = (-held * stopped.price).keep(is_closed);
        let trade = Trade { notional, held, position: held.keep(!is_closed) };
        self.book(simd, ticket, Orders { trade, cut: LaneSet::NONE, stopped: Some(stopped) });
        let mut turning = lanes & ticket.holdings.statuses[ticket.asset].due;
        if turning.any() {
            turning &= !(ticket.goals::<S, V>(simd) * held).positive();
        }
        let waiting = lanes & !turning;
        ticket.holdings.change(ticket.asset, |status| {
            status.stopped_long |= status.long & waiting;
            status.stopped_short |= status.short & waiting;
            status.due &= !waiting;
            status.long &= !lanes;
            status.short &= !lanes;
        });
        trade.position
    }

    /// Closes the positions of `lanes` at the order price, for their age or their asset's silence.
    #[inline(always)]
    pub fn expire<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        ticket: &mut Ticket<impl Observer<S, V>>,
        lanes: LaneSet,
    ) {
        if lanes.any() {
            apart!(simd, {
                let price = V::splat(simd, ticket.bar.quotes[ticket.asset].price);
                let stopped = Stopped::at(price, Reason::Time);
                self.close(simd, ticket, lanes, V::mask_of(simd, lanes), stopped);
            });
        }
    }

    /// Closes the positions of `lanes`, and calls off what is due in them, if their asset has had no price
    /// for `staleDays`. A delisted asset must not hold its place for ever.
    #[inline(always)]
    pub fn close_if_stale<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        ticket: &mut Ticket<impl Observer<S, V>>,
        lanes: LaneSet,
    ) {
        let Ticket { bar, asset, .. } = *ticket;
        let time = &self.market.time;
        let silence = V::splat(simd, time[bar.index] - time[bar.swings[asset].last_priced]);
        let days = match self.inputs.get(Slot::StaleDays) {
            Some(own) => own.vector::<S, V>(simd, 0),
            None => V::splat(simd, STALE_DAYS),
        };
        let stale = lanes & V::set_of(silence.ge(days * days.constant(DAY)));
        if stale.any() {
            self.expire(simd, ticket, stale & ticket.holdings.statuses[asset].held());
            // This is no stop, so nothing waits for the target to turn.
            ticket.holdings.change(asset, |status| {
                for lanes in [&mut status.due, &mut status.stopped_long, &mut status.stopped_short]
                {
                    *lanes &= !stale;
                }
            });
        }
    }

    /// Closes the positions whose levels are in `range`: at those levels if it is the whole bar's, and
    /// otherwise at the order price.
    #[inline(always)]
    fn close_at_levels<S: Simd, V: Lanes<S>, O: Observer<S, V>, const SIMPLE: bool>(
        &mut self,
        simd: S,
        ticket: &mut Ticket<O>,
        range: [f64; 2],
    ) {
        let asset = ticket.asset;
        let mut units = ticket.units::<S, V>(simd);
        let Some(stops) = &mut ticket.holdings.stops else { return };
        stops.catch_up::<S, V, SIMPLE>(simd, asset, units);
        let reached = stops.reached::<S, V, SIMPLE>(simd, asset, units, range);
        let lanes = V::set_of(reached.is_closed);
        if lanes.any() {
            let mut stopped = Stopped::at(reached.prices, Reason::Profit);
            if !O::IS_BLIND {
                stopped.lost = V::set_of(reached.is_loss);
                stopped.trailed = V::set_of(reached.is_trailed);
                stopped.range = Some(range);
            }
            units = self.close(simd, ticket, lanes, reached.is_closed, stopped);
        }
        if let Some(stops) = &mut ticket.holdings.stops {
            stops.bound::<S, V, SIMPLE>(simd, asset, units);
        }
    }

    /// Gives the assets of a group whose stops may act at the order price, and notes those whose stops
    /// need a look at the end of the bar.
    #[inline(always)]
    pub fn find_alarms<S: Simd>(
        simd: S,
        bar: &Bar,
        first: usize,
        holdings: &mut Holdings,
    ) -> AssetSet {
        let group = &mut holdings.groups[first / GROUP];
        let Some(stops) = holdings.stops.as_ref().filter(|_| group.held.any()) else {
            return AssetSet::NONE;
        };
        let alarms = AssetSet::by_eights(
            first,
            bar.quotes.len(),
            #[inline(always)]
            |at| stops.alarms(simd, at, bar),
        );
        let mut at_the_open = group.held & bar.silent[first / GROUP];
        group.alarmed = group.held & alarms;
        for place in group.alarmed.members() {
            at_the_open |=
                AssetSet::from_bits(u64::from(!stops.opens_quietly(first + place, bar)) << place);
        }
        at_the_open
    }

    /// Closes the positions in one asset that have expired, or whose level its order price has reached.
    /// A stop fills only at a price that its bar had, so with no order price they all wait.
    #[inline(always)]
    pub fn open_the_bar<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        ticket: &mut Ticket<impl Observer<S, V>>,
    ) {
        apart!(simd, {
            let Ticket { bar, asset, .. } = *ticket;
            let held = ticket.holdings.statuses[asset].held();
            let is_priced = bar.has_order_price(self.market, asset);
            let Some(stops) = &mut ticket.holdings.stops else { return };
            if bar.is_skipped(self.market, asset) {
                stops.skip_a_bar(asset, V::N);
            }
            let expired = stops.age::<S, V>(simd, bar.index, asset, held, is_priced);
            self.expire(simd, ticket, expired);
            if is_priced {
                self.close_at_levels::<S, V, _, false>(simd, ticket, [bar.quotes[asset].price; 2]);
            } else if let Some(stops) = &mut ticket.holdings.stops {
                // A new profit step may lie inside the quiet range.
                let units = V::load(simd, &ticket.holdings.units[asset * V::N..]);
                stops.catch_up::<S, V, false>(simd, asset, units);
                stops.bound::<S, V, false>(simd, asset, units);
            }
        });
    }

    /// Tests one asset's levels against the bar's range.
    #[inline(always)]
    pub(super) fn watch<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        ticket: &mut Ticket<impl Observer<S, V>>,
    ) {
        let Ticket { bar, asset, .. } = *ticket;
        let Holdings { stops, statuses, .. } = &*ticket.holdings;
        let is_tradable = bar.quotes[asset].is_tradable;
        if is_tradable && stops.as_ref().is_some_and(|stops| stops.is_simple(&statuses[asset])) {
            return self.close_at_levels::<S, V, _, true>(simd, ticket, bar.range(asset));
        }
        apart!(simd, {
            let range = if is_tradable {
                Some(bar.range(asset))
            } else {
                bar.traded_range(self.market, asset)
            };
            if let Some(range) = range {
                self.close_at_levels::<S, V, _, false>(simd, ticket, range);
            }
        });
    }
}
