//! Positions that open on an entry signal, keep their units, and close on an exit or a stop.

use super::{
    Holdings, Policy, Sums,
    cues::{CONDITIONS, Cues},
    desk::{Desk, Spot},
    holdings::GROUP,
    orders::Trade,
    stops::Stops,
};
use crate::{
    apart,
    calendar::DAY,
    expr::Cells,
    market::Market,
    perp::{
        MOST_LANES,
        account::DUST,
        balance::PerLane,
        books::{Observer, Orders},
        lanes_of,
        plan::{Inputs, Slot},
        quotes::Bar,
    },
    simd::{Lanes, Simd},
};

pub struct Signals<'a> {
    desk: Desk<'a>,
    cues: &'a Cues,
    conditions: [Option<Cells<'a>>; 4],
    size: Cells<'a>,
    /// At the current bar's order prices.
    equity: PerLane,
    /// The entries that need a free place: an asset, its lanes, and those of them that buy.
    candidates: Vec<(usize, u64, u64)>,
    queue: Vec<(f64, usize, u64)>,
}

impl<'a> Signals<'a> {
    #[inline(always)]
    pub fn new(inputs: Inputs<'a>, market: &'a Market, cues: &'a Cues) -> Self {
        Self {
            desk: Desk::new(inputs, market),
            cues,
            conditions: CONDITIONS.map(|slot| inputs.get(slot)),
            size: inputs.of(Slot::Size),
            equity: PerLane::default(),
            candidates: vec![],
            queue: vec![],
        }
    }

    /// The lanes that enter long, enter short and exit, once signals that cancel are left out.
    #[inline(always)]
    fn read<S: Simd, V: Lanes<S>>(
        &self,
        simd: S,
        cell: usize,
        [long, short]: [u64; 2],
    ) -> [u64; 3] {
        let mut truths = [0; 4];
        for (truth, cells) in truths.iter_mut().zip(&self.conditions) {
            if let Some(cells) = cells {
                *truth = cells.truth::<S, V>(simd, cell);
            }
        }
        let [entry, exit, short_entry, short_exit] = truths;
        let (buys, sells) = (entry & !exit, short_entry & !short_exit);
        [
            buys & !sells & !long,
            sells & !buys & !short,
            exit & !entry & long | short_exit & !short_entry & short,
        ]
    }

    /// Everything that happens to one asset at its order price, but for entries that need a place.
    #[inline(always)]
    fn act<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        spot: &mut Spot<impl Observer<S, V>>,
        [buys, sells, exits]: [u64; 3],
        is_alarmed: bool,
    ) {
        let (bar, asset, zero) = (spot.bar, spot.asset, V::splat(simd, 0.0));
        let (cell, place) = (self.desk.inputs.first_cell(bar.index) + asset, asset * V::N);
        let (is_tradable, active) =
            (bar.quotes[asset].is_tradable, V::bits(V::load(simd, &self.equity).is_true()));
        let mut entries = if is_tradable { (buys | sells) & active } else { 0 };
        if entries != 0 {
            entries &= V::bits(self.size.vector::<S, V>(simd, cell).gt(zero))
                & Stops::are_known::<S, V>(simd, &self.desk.inputs, cell);
        }
        self.aim(simd, spot, exits & !entries, Some([0, 0]));
        if let due @ 1.. = spot.holdings.statuses[asset].due {
            // An exit also calls off an entry of its side that the order limit has kept waiting.
            let goal = V::load(simd, &spot.holdings.goals[place..]);
            let [.., exits] = self.read::<S, V>(
                simd,
                cell,
                [due & V::bits(goal.gt(zero)), due & V::bits(goal.lt(zero))],
            );
            goal.keep(!V::mask(simd, exits)).store(&mut spot.holdings.goals[place..]);
        }
        if is_alarmed {
            self.desk.open_the_bar(simd, spot);
        }
        if !is_tradable {
            // A delisted asset must not hold its place for ever.
            let (time, status) = (&self.desk.market.time, spot.holdings.statuses[asset]);
            let silence = V::splat(simd, time[bar.index] - time[bar.swings[asset].last_priced]);
            let stale =
                V::bits(silence.ge(self.desk.inputs.of(Slot::StaleDays).vector::<S, V>(simd, 0)
                    * zero.constant(DAY)));
            self.desk.expire(simd, spot, stale & (status.held() | status.due));
        }
        let status = spot.holdings.statuses[asset];
        if let resumed @ 1.. = status.due & !entries & !exits & active {
            let goal = V::load(simd, &spot.holdings.goals[place..]);
            let waiting = Stops::hold_back(simd, &self.desk.inputs, cell, (resumed, goal), &status);
            self.aim(simd, spot, resumed & !waiting, None);
        }
        // A reversal keeps its place.
        let unplaced = entries & !(status.held() | status.due);
        if unplaced != 0 && self.desk.inputs.kind.has(Slot::MaxPositions) {
            self.candidates.push((asset, unplaced, buys));
            entries &= !unplaced;
        }
        self.aim(simd, spot, entries, Some([buys, sells]));
    }

    /// Trades `lanes` towards their goals. `sides` sets new ones: an entry for the lanes that buy or sell,
    /// and 0 for the others. What the order limit cuts off stays due.
    #[inline(always)]
    fn aim<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        spot: &mut Spot<impl Observer<S, V>>,
        lanes: u64,
        sides: Option<[u64; 2]>,
    ) {
        if lanes == 0 {
            return;
        }
        apart!(simd, {
            let (bar, asset, zero) = (spot.bar, spot.asset, V::splat(simd, 0.0));
            let (cell, place, quote) =
                (self.desk.inputs.first_cell(bar.index) + asset, asset * V::N, &bar.quotes[asset]);
            let (equity, is_own) = (V::load(simd, &self.equity), V::mask(simd, lanes));
            let (held, goals) =
                (V::load(simd, &spot.holdings.units[place..]), &mut spot.holdings.goals[place..]);
            let goal = if let Some([buys, sells]) = sides {
                let units = self.size.vector::<S, V>(simd, cell)
                    * equity
                    * zero.constant(quote.inverse_price);
                units.keep(V::mask(simd, buys)) - units.keep(V::mask(simd, sells))
            } else {
                V::load(simd, goals)
            };
            let wanted = ((goal - held) * zero.constant(quote.price)).abs();
            let least = (equity * zero.constant(DUST)).max(self.desk.least.vector(simd, 0));
            let moves = is_own & (goal.eq(zero) | wanted.ge(least));
            let (mut position, mut left) = (V::select(moves, goal, held), 0);
            if !quote.is_tradable {
                (position, left) = (
                    V::select(goal.eq(zero), position, held),
                    V::bits(moves & goal.is_true() & wanted.is_true()),
                );
            } else if let Some(most) = &self.desk.most {
                let most = most.vector::<S, V>(simd, cell);
                let (is_cut, units) = (
                    moves & wanted.gt(most),
                    most.keep(most.ge(least)) * zero.constant(quote.inverse_price),
                );
                (position, left) = (
                    V::select(is_cut, held + V::select(goal.gt(held), units, -units), position),
                    V::bits(is_cut),
                );
            }
            if left != 0 {
                goal.store_where(simd, is_own, goals);
            }
            let trade =
                Trade { notional: (position - held) * zero.constant(quote.price), position };
            let (cut, due) = (
                if quote.is_tradable { left } else { 0 },
                spot.holdings.statuses[asset].due & !lanes | left,
            );
            self.desk.fill(simd, spot, Orders { trade, cut, closed: None }, due);
        });
    }

    /// Gives each run's free places to its candidates: the highest priority first, then the earlier name.
    #[inline(always)]
    fn admit<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        bar: &Bar,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let (inputs, mut free) = (self.desk.inputs, [0.0; MOST_LANES]);
        let mut places = inputs.of(Slot::MaxPositions).vector::<S, V>(simd, 0);
        for (statuses, group) in holdings.statuses.chunks(GROUP).zip(&holdings.groups) {
            for status in lanes_of(group.held | group.due).map(|place| &statuses[place]) {
                places =
                    places - places.constant(1.0).keep(V::mask(simd, status.held() | status.due));
            }
        }
        places.store(&mut free);
        let (first, priority, names) = (
            inputs.first_cell(bar.index),
            inputs.get(Slot::Priority),
            &self.desk.market.name_places,
        );
        let wanted = self.candidates.iter().fold(0, |wanted, candidate| wanted | candidate.1);
        let mut queue = std::mem::take(&mut self.queue);
        for lane in lanes_of(wanted & V::bits(places.gt(places.constant(0.0)))) {
            let (bit, own) = (1 << lane, |asset: usize| {
                priority.map_or(0.0, |cells| cells.get(first + asset, lane))
            });
            let candidates = self.candidates.iter().filter(|candidate| candidate.1 & bit != 0);
            queue.extend(
                candidates
                    .map(|&(asset, _, buys)| (own(asset).max(f64::NEG_INFINITY), asset, buys)),
            );
            queue.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(names[a.1].cmp(&names[b.1])));
            for (_, asset, buys) in queue.drain(..) {
                self.aim(
                    simd,
                    &mut Spot { bar, asset, holdings, observer },
                    bit,
                    Some([buys, !buys]),
                );
                free[lane] -= f64::from(
                    (holdings.statuses[asset].held() | holdings.statuses[asset].due) & bit != 0,
                );
                if free[lane] <= 0.0 {
                    break;
                }
            }
        }
        self.queue = queue;
        self.candidates.clear();
    }
}

impl<S: Simd, V: Lanes<S>> Policy<S, V> for Signals<'_> {
    #[inline(always)]
    fn trade(
        &mut self,
        simd: S,
        bar: &Bar,
        equity: V,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) -> Sums<V> {
        let (row, assets) = (self.desk.inputs.first_cell(bar.index), bar.quotes.len());
        equity.store(&mut self.equity);
        for index in 0..assets.div_ceil(GROUP) {
            let (first, silent) = (index * GROUP, bar.silent[index]);
            let alarms = Desk::find_alarms(simd, bar, first, holdings);
            let (group, [entry, exit, short_entry, short_exit]) =
                (holdings.groups[index], self.cues.at(row + first));
            let urgent = alarms | group.due | group.held & silent;
            // The places past the last listed asset are silent too.
            let entries = entry & !group.long | short_entry & !group.short;
            let signalled = entries & !silent | (exit | short_exit) & group.held;
            for place in lanes_of(urgent | signalled) {
                let (asset, status) = (first + place, &holdings.statuses[first + place]);
                let signals = self.read::<S, V>(simd, row + asset, [status.long, status.short]);
                if signals[0] | signals[1] | signals[2] | urgent >> place & 1 != 0 {
                    let spot = &mut Spot { bar, asset, holdings, observer };
                    apart!(simd, self.act(simd, spot, signals, alarms >> place & 1 == 1));
                }
            }
        }
        if !self.candidates.is_empty() {
            apart!(simd, self.admit(simd, bar, holdings, observer));
        }
        Sums::empty(simd)
    }

    #[inline(always)]
    fn add_costs(&mut self, simd: S, sums: &mut Sums<V>) {
        self.desk.collect(simd, sums);
    }

    #[inline(always)]
    fn has_loose_fills(&self) -> bool {
        self.desk.has_filled
    }

    #[inline(always)]
    fn can_turn_over(&mut self, _: &Bar) -> bool {
        std::mem::take(&mut self.desk.has_traded)
    }

    #[inline(always)]
    fn settle(
        &mut self,
        simd: S,
        bar: &Bar,
        equity: V,
        sums: &mut Sums<V>,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        self.desk.settle(simd, (bar, equity), sums, holdings, observer);
    }
}
