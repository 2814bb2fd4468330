//! Positions that open on an entry signal, keep their units, and close on an exit or a stop.

use super::{
    Holdings, Policy, Sums,
    desk::{Desk, Spot},
    stops::Stops,
};
use crate::{
    calendar::DAY,
    expr::Cells,
    market::Market,
    perp::{
        account::DUST,
        balance::{PerLane, per_lane},
        books::{Observer, Reason},
        lanes_of,
        plan::{Inputs, Slot},
        quotes::Bar,
    },
    simd::{Lanes, Simd},
};

/// An entry that needs a free place.
#[derive(Clone, Copy)]
struct Candidate {
    spot: Spot,
    side: f64,
    priority: f64,
}

pub struct Signals<'a> {
    desk: Desk<'a>,
    /// The long entry and exit, and then the short ones.
    conditions: [Cells<'a>; 4],
    has_shorts: bool,
    size: Cells<'a>,
    /// At the current bar's order prices.
    equity: PerLane,
    candidates: Vec<Candidate>,
}

impl<'a> Signals<'a> {
    #[inline(always)]
    pub fn new(inputs: Inputs<'a>, market: &'a Market) -> Self {
        let never = Cells { values: &[0.0], cell_step: 0, lane_step: 0 };
        let slots = [Slot::Entry, Slot::Exit, Slot::ShortEntry, Slot::ShortExit];
        Self {
            desk: Desk::new(inputs, market),
            conditions: slots.map(|slot| inputs.get(slot).unwrap_or(never)),
            has_shorts: inputs.kind.has(Slot::ShortEntry) || inputs.kind.has(Slot::ShortExit),
            size: inputs.of(Slot::Size),
            equity: PerLane::default(),
            candidates: vec![],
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
        let (entry, exit) = (
            self.conditions[0].truth::<S, V>(simd, cell),
            self.conditions[1].truth::<S, V>(simd, cell),
        );
        let (buys, exits) = (entry & !exit, exit & !entry & long);
        if !self.has_shorts {
            return [buys & !long, 0, exits];
        }
        let (entry, exit) = (
            self.conditions[2].truth::<S, V>(simd, cell),
            self.conditions[3].truth::<S, V>(simd, cell),
        );
        let sells = entry & !exit;
        [buys & !sells & !long, sells & !buys & !short, exits | exit & !entry & short]
    }

    /// Everything that happens to one asset at its order price, but for entries that need a place.
    #[inline(always)]
    fn act<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (bar, asset, cell): (&Bar, usize, usize),
        ([buys, sells, exits], active): ([u64; 3], u64),
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let (quote, status) = (&bar.quotes[asset], holdings.statuses[asset]);
        let mut entries = if quote.is_tradable() { (buys | sells) & active } else { 0 };
        if entries != 0 {
            let size = self.size.vector::<S, V>(simd, cell);
            entries &= V::bits(size.gt(size.constant(0.0)))
                & Stops::are_known::<S, V>(simd, &self.desk.inputs, cell);
        }
        let side = |lane: usize| if buys >> lane & 1 == 1 { 1.0 } else { -1.0 };
        for lane in lanes_of(exits & !entries) {
            self.aim((bar, Spot { asset, lane }), 0.0, holdings, observer);
        }
        if status.due != 0 {
            self.cancel_entries::<S, V>(simd, (asset, cell), holdings);
        }
        self.desk.open_the_bar(simd, (bar, asset), holdings, observer);
        if !quote.is_tradable() {
            self.close_if_silent((bar, asset), holdings, observer);
        }
        // A reversal keeps its place.
        let status = holdings.statuses[asset];
        let placed = status.held() | status.due;
        let mut resumed = status.due & !entries & !exits & active;
        if resumed != 0 {
            let goals = V::load(simd, &holdings.goals[asset * V::N..]);
            resumed &= !Stops::hold_back(simd, &self.desk.inputs, cell, (resumed, goals), &status);
        }
        for lane in lanes_of(resumed) {
            self.aim(
                (bar, Spot { asset, lane }),
                holdings.goals[asset * V::N + lane],
                holdings,
                observer,
            );
        }
        let is_limited = self.desk.inputs.kind.has(Slot::MaxPositions);
        for lane in lanes_of(entries) {
            let (spot, side) = (Spot { asset, lane }, side(lane));
            if is_limited && placed >> lane & 1 == 0 {
                let priority =
                    self.desk.inputs.get(Slot::Priority).map_or(0.0, |cells| cells.get(cell, lane));
                self.candidates.push(Candidate {
                    spot,
                    side,
                    priority: priority.max(f64::NEG_INFINITY),
                });
            } else {
                self.enter((bar, spot), side, holdings, observer);
            }
        }
    }

    /// An exit also calls off an entry of its side that the order limit has kept waiting.
    #[inline(always)]
    fn cancel_entries<S: Simd, V: Lanes<S>>(
        &self,
        simd: S,
        (asset, cell): (usize, usize),
        holdings: &mut Holdings,
    ) {
        let (goals, due) = (&mut holdings.goals[asset * V::N..], holdings.statuses[asset].due);
        let (goal, zero) = (V::load(simd, goals), V::splat(simd, 0.0));
        let [.., exits] = self.read::<S, V>(
            simd,
            cell,
            [due & V::bits(goal.gt(zero)), due & V::bits(goal.lt(zero))],
        );
        goal.keep(!V::mask(simd, exits)).store(goals);
    }

    fn enter<S: Simd, V: Lanes<S>>(
        &mut self,
        (bar, spot): (&Bar, Spot),
        side: f64,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let size = self.size.get(self.desk.inputs.first_cell(bar.index) + spot.asset, spot.lane);
        let units = side * size * self.equity[spot.lane] * bar.quotes[spot.asset].inverse_price;
        self.aim((bar, spot), units, holdings, observer);
    }

    /// Trades towards `goal` units. What the order limit cuts off stays due.
    #[inline(never)]
    fn aim<S: Simd, V: Lanes<S>>(
        &mut self,
        (bar, spot): (&Bar, Spot),
        goal: f64,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let (Spot { asset, lane }, quote) = (spot, &bar.quotes[spot.asset]);
        let (place, status) = (asset * holdings.lanes + lane, holdings.statuses[asset]);
        let (held, cell) = (holdings.units[place], self.desk.inputs.first_cell(bar.index) + asset);
        let least = self.desk.least.get(0, lane).max(DUST * self.equity[lane]);
        let wanted = (goal - held) * quote.price;
        let most = match self.desk.most {
            _ if !quote.is_tradable() => {
                if goal == 0.0 {
                    f64::INFINITY
                } else {
                    0.0
                }
            }
            most => most.map_or(f64::INFINITY, |most| most.get(cell, lane)),
        };
        let is_cut = wanted.abs() > most;
        let position = match (is_cut, goal == 0.0 || wanted.abs() >= least) {
            (true, true) if most >= least => held + most.copysign(wanted) * quote.inverse_price,
            (false, true) => goal,
            _ => held,
        };
        if position != held {
            self.desk.fill(
                (bar, spot),
                (position, quote.price, Reason::Signal),
                holdings,
                observer,
            );
        }
        let is_due = is_cut && (goal == 0.0 || wanted.abs() >= least);
        if is_due && quote.is_tradable() {
            observer.cut(lane);
        }
        holdings.goals[place] = goal;
        holdings.statuses[asset].due = status.due & !(1 << lane) | u64::from(is_due) << lane;
        let had_place = (status.held() | status.due) >> lane & 1;
        holdings.places[lane] =
            holdings.places[lane] + usize::from(is_due || position != 0.0) - had_place as usize;
    }

    /// A delisted asset must not hold its place for ever.
    #[cold]
    fn close_if_silent<S: Simd, V: Lanes<S>>(
        &mut self,
        (bar, asset): (&Bar, usize),
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let (time, status) = (&self.desk.market.time, holdings.statuses[asset]);
        let silence = time[bar.index] - time[bar.swings[asset].last_priced];
        let days = self.desk.inputs.of(Slot::StaleDays);
        for lane in
            lanes_of(status.held() | status.due).filter(|&lane| silence >= days.get(0, lane) * DAY)
        {
            let spot = Spot { asset, lane };
            if status.held() >> lane & 1 == 1 {
                self.desk.stop(
                    (bar, spot),
                    (bar.quotes[asset].price, Reason::Time),
                    holdings,
                    observer,
                );
            } else {
                self.aim((bar, spot), 0.0, holdings, observer);
            }
        }
    }

    /// Gives each run's free places to its candidates: the highest priority first, then the earlier name.
    #[inline(never)]
    fn admit<S: Simd, V: Lanes<S>>(
        &mut self,
        bar: &Bar,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let (mut candidates, most) =
            (std::mem::take(&mut self.candidates), self.desk.inputs.of(Slot::MaxPositions));
        let has_room =
            |holdings: &Holdings, lane: usize| (holdings.places[lane] as f64) < most.get(0, lane);
        candidates.retain(|candidate| has_room(holdings, candidate.spot.lane));
        let name = |candidate: &Candidate| self.desk.market.name_places[candidate.spot.asset];
        candidates
            .sort_unstable_by(|a, b| b.priority.total_cmp(&a.priority).then(name(a).cmp(&name(b))));
        for Candidate { spot, side, .. } in candidates.drain(..) {
            if has_room(holdings, spot.lane) {
                self.enter((bar, spot), side, holdings, observer);
            }
        }
        self.candidates = candidates;
    }
}

impl<S: Simd, V: Lanes<S>> Policy<S, V> for Signals<'_> {
    #[inline(always)]
    fn trade(
        &mut self,
        simd: S,
        bar: Bar,
        equity: V,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) -> Sums<V> {
        let (first, active) = (self.desk.inputs.first_cell(bar.index), V::bits(equity.is_true()));
        self.equity = per_lane(equity);
        for (asset, quote) in bar.quotes.iter().enumerate() {
            let status = &holdings.statuses[asset];
            let signals = self.read::<S, V>(simd, first + asset, [status.long, status.short]);
            let is_watched = status.watch.is_reached(quote.price, quote.price)
                | (bar.index >= status.watch.until)
                | (!quote.is_tradable() & (status.held() != 0));
            if is_watched | (signals[0] | signals[1] | signals[2] | status.due != 0) {
                self.act(simd, (&bar, asset, first + asset), (signals, active), holdings, observer);
            }
        }
        if !self.candidates.is_empty() {
            self.admit(&bar, holdings, observer);
        }
        let mut sums = Sums::empty(simd);
        self.desk.collect(simd, &mut sums);
        sums
    }

    #[inline(always)]
    fn settle(
        &mut self,
        simd: S,
        bar: Bar,
        equity: V,
        sums: &mut Sums<V>,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        self.desk.settle(simd, (&bar, equity), sums, holdings, observer);
    }
}
