//! Target weights that are traded on a schedule, with stops, or at costs that vary.

use super::{
    Holdings, Policy, Sums,
    desk::{Desk, Spot, across},
    holdings::GROUP,
    orders::{Sizing, Trade, order, stale_order},
    stops::Stops,
};
use crate::{
    expr::Cells,
    market::Market,
    perp::{
        account::DUST,
        books::{Observer, Orders},
        lanes_of,
        plan::{Inputs, Schedule, Slot},
        quotes::Bar,
    },
    simd::{Lanes, Simd},
};

pub struct Targets<'a> {
    desk: Desk<'a>,
    weights: Cells<'a>,
    rebalance: Option<Cells<'a>>,
    band: Option<Cells<'a>>,
}

impl<'a> Targets<'a> {
    #[inline(always)]
    pub fn new(inputs: Inputs<'a>, market: &'a Market) -> Self {
        let (rebalance, band) = (inputs.get(Slot::Rebalance), inputs.get(Slot::Band));
        Self { desk: Desk::new(inputs, market), weights: inputs.of(Slot::Weights), rebalance, band }
    }

    /// The lanes in which every asset is to be traded on this bar.
    #[inline(always)]
    fn on_schedule(&self, bar: usize, holdings: &mut Holdings) -> u64 {
        let Inputs { kind, first_bar, .. } = self.desk.inputs;
        let is_first = bar == first_bar && kind.schedule != Schedule::Condition;
        let mut lanes =
            if is_first || kind.schedule == Schedule::Bar { (1 << holdings.lanes) - 1 } else { 0 };
        if kind.has(Slot::Every) && bar >= holdings.next_bar {
            let every = self.desk.inputs.of(Slot::Every);
            for (lane, next) in holdings.next_bars[..holdings.lanes].iter_mut().enumerate() {
                if bar >= *next {
                    (lanes, *next) =
                        (lanes | 1 << lane, bar.saturating_add(every.get(0, lane) as usize));
                }
            }
            holdings.next_bar =
                holdings.next_bars[..holdings.lanes].iter().copied().min().unwrap_or(0);
        }
        lanes
    }

    /// The lanes of one asset that may trade now, and their target weights. `now` are those on schedule.
    #[inline(always)]
    fn due<S: Simd, V: Lanes<S>>(
        &self,
        simd: S,
        (asset, cell): (usize, usize),
        now: u64,
        holdings: &mut Holdings,
    ) -> (u64, V) {
        let (status, schedule) = (&mut holdings.statuses[asset], self.desk.inputs.kind.schedule);
        let (zero, mut target) = (V::splat(simd, 0.0), self.weights.vector::<S, V>(simd, cell));
        if status.stopped != [0; 2] {
            let waits = matches!(schedule, Schedule::Bar | Schedule::Change);
            let same_side =
                if waits { [V::bits(target.gt(zero)), V::bits(target.lt(zero))] } else { [0; 2] };
            let unread = !(now | status.due);
            status.stopped = [0, 1].map(|side| status.stopped[side] & (same_side[side] | unread));
        }
        if schedule != Schedule::Bar {
            target =
                target.store_where(simd, V::mask(simd, now), &mut holdings.goals[asset * V::N..]);
        }
        ((status.due | now) & !(status.stopped[0] | status.stopped[1]), target)
    }

    /// Sizes one asset's orders in the lanes of `due`, and gives the lanes that are left unfinished.
    #[inline(always)]
    fn size<S: Simd, V: Lanes<S>>(
        &self,
        simd: S,
        (bar, asset, cell): (&Bar, usize, usize),
        (due, mut target, mut sizing): (u64, V, Sizing<V>),
        holdings: &Holdings,
    ) -> (Trade<V>, u64, u64) {
        let (quote, status) = (&bar.quotes[asset], &holdings.statuses[asset]);
        let (zero, held) = (V::splat(simd, 0.0), V::load(simd, &holdings.units[asset * V::N..]));
        let (mut unfinished, mut cut) = (0, 0);
        if self.desk.inputs.kind.has_stops() {
            unfinished = Stops::hold_back(simd, &self.desk.inputs, cell, (due, target), status);
            target = target.keep(!V::mask(simd, unfinished));
        }
        let mut trade;
        if quote.is_tradable {
            if let Some(band) = &self.band {
                let band = band.vector::<S, V>(simd, cell);
                sizing.band = Some(sizing.equity * band.keep(band.gt(zero)));
            }
            trade = order(quote, sizing, target, held);
            if let Some(most) = &self.desk.most {
                let most = most.vector::<S, V>(simd, cell);
                let (is_cut, most) =
                    (trade.notional.abs().gt(most), most.keep(most.ge(sizing.least)));
                let notional = trade.notional.max(-most).min(most);
                let position = held + notional * V::splat(simd, quote.inverse_price);
                trade.notional = V::select(is_cut, notional, trade.notional);
                trade.position = V::select(is_cut, position, trade.position);
                cut = due & V::bits(is_cut);
            }
        } else {
            trade = stale_order(quote, target, held);
            unfinished |= V::bits(target.is_true());
        }
        if due != (1 << V::N) - 1 {
            let due = V::mask(simd, due);
            trade = Trade {
                notional: trade.notional.keep(due),
                position: V::select(due, trade.position, held),
            };
        }
        (trade, unfinished | cut, cut)
    }
}

impl<S: Simd, V: Lanes<S>> Policy<S, V> for Targets<'_> {
    #[inline(always)]
    fn trade(
        &mut self,
        simd: S,
        bar: &Bar,
        equity: V,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) -> Sums<V> {
        let (inputs, active) = (self.desk.inputs, V::bits(equity.is_true()));
        let (row, everywhere) =
            (inputs.first_cell(bar.index), self.on_schedule(bar.index, holdings));
        let least = (equity * V::splat(simd, DUST)).max(self.desk.least.vector(simd, 0));
        let sizing = Sizing { equity, least, band: None };
        // An asset that is not yet listed has no quote, but what is due stays due.
        let assets = if inputs.kind.schedule == Schedule::Bar {
            bar.quotes.len()
        } else {
            inputs.part.columns
        };
        for first in (0..assets).step_by(GROUP) {
            let alarms = Desk::find_alarms(simd, bar, first, holdings);
            let dated = across(
                first,
                assets,
                #[inline(always)]
                |at| match &self.rebalance {
                    _ if everywhere != 0 => 0xff,
                    Some(cells) => cells.may_be_true(simd, row + at),
                    None => 0,
                },
            );
            for place in lanes_of(dated | alarms | holdings.groups[first / GROUP].due) {
                let (asset, cell, mut now) = (first + place, row + first + place, everywhere);
                if alarms >> place & 1 == 1 {
                    self.desk.open_the_bar(simd, &mut Spot { bar, asset, holdings, observer });
                }
                if let Some(rebalance) = &self.rebalance {
                    now |= rebalance.truth::<S, V>(simd, cell);
                }
                let all = now | holdings.statuses[asset].due;
                if all == 0 {
                    continue;
                }
                let (due, target) = self.due::<S, V>(simd, (asset, cell), now, holdings);
                let due = due & active;
                if due == 0 || asset >= bar.quotes.len() {
                    holdings.change(asset, |status| status.due = all);
                    continue;
                }
                let (trade, unfinished, cut) =
                    self.size(simd, (bar, asset, cell), (due, target, sizing), holdings);
                let (spot, left) =
                    (&mut Spot { bar, asset, holdings, observer }, all & !(due & !unfinished));
                self.desk.fill(simd, spot, Orders { trade, cut, closed: None }, left);
            }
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
