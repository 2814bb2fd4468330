//! Target weights that are traded on a schedule, with stops, or within limits on their orders.

use super::{
    Holdings,
    execution::{Execution, Ticket},
    holdings::Status,
    orders::Aim,
    planned::Rule,
    stops::Stops,
};
use crate::{
    expr::Cells,
    market::Market,
    perp::{
        books::Observer,
        kind::{Inputs, Schedule},
        quotes::Bar,
        sets::{AssetSet, GROUP, LaneMasks, LaneSet},
        slot::Slot,
    },
    simd::{Lanes, Simd},
};

pub struct Targets<'a> {
    execution: Execution<'a>,
    weights: Cells<'a>,
    rebalance: Option<Cells<'a>>,
    band: Option<Cells<'a>>,
    warm: Option<Cells<'a>>,
}

impl<'a> Targets<'a> {
    #[inline(always)]
    pub fn new(inputs: Inputs<'a>, market: &'a Market) -> Self {
        Self {
            execution: Execution::new(inputs, market),
            weights: inputs.of(Slot::Weights),
            rebalance: inputs.get(Slot::Rebalance),
            band: inputs.get(Slot::Band),
            warm: inputs.get(Slot::Warm),
        }
    }

    /// The lanes in which every asset is to be traded on this bar.
    #[inline(always)]
    fn on_schedule(&self, bar: usize, holdings: &mut Holdings) -> LaneSet {
        let Inputs { kind, first_bar, .. } = self.execution.inputs;
        let is_due = kind.schedule == Schedule::Bar || bar == first_bar && kind.trades_at_once();
        let mut lanes = if is_due { LaneSet::first(holdings.lanes) } else { LaneSet::NONE };
        if kind.has(Slot::Every) && bar >= holdings.next_bar {
            let every = self.execution.inputs.of(Slot::Every);
            let next_bars = &mut holdings.next_bars[..holdings.lanes];
            for (lane, next) in next_bars.iter_mut().enumerate().filter(|(_, next)| bar >= **next) {
                lanes.set(lane, true);
                *next = bar.saturating_add(every.get(0, lane) as usize);
            }
            holdings.next_bar = next_bars.iter().copied().min().unwrap_or(0);
        }
        lanes
    }

    /// The lanes of one asset that may trade now, and their target weights. `now` are those on schedule.
    #[inline(always)]
    fn due<S: Simd, V: Lanes<S>, O>(
        &self,
        simd: S,
        ticket: &mut Ticket<O>,
        now: LaneSet,
    ) -> (LaneSet, V) {
        let mut target = self.weights.vector::<S, V>(simd, self.execution.cell(ticket));
        let schedule = self.execution.inputs.kind.schedule;
        let status = &mut ticket.holdings.statuses[ticket.asset];
        if status.stopped().any() {
            let unread = !(now | status.due);
            let waits = matches!(schedule, Schedule::Bar | Schedule::Change);
            status.stopped_long &= if waits { unread | target.positive() } else { unread };
            status.stopped_short &= if waits { unread | target.negative() } else { unread };
        }
        if schedule != Schedule::Bar {
            let goals = &mut ticket.holdings.goals[ticket.asset * V::N..];
            target = target.store_where(simd, V::mask_of(simd, now), goals);
        }
        ((status.due | now) & !status.stopped(), target)
    }

    /// Trades one asset to its targets in the lanes that are due: those of `now`, and those left from before.
    #[inline(always)]
    fn rebalance<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        ticket: &mut Ticket<impl Observer<S, V>>,
        now: LaneSet,
        equity: V,
    ) {
        let Ticket { bar, asset, .. } = *ticket;
        let (due, target) = self.due::<S, V, _>(simd, ticket, now);
        let status = ticket.holdings.statuses[asset];
        let due = due & V::set_of(equity.is_true());
        let mut left = (now | status.due) & !due;
        if !due.any() || asset >= bar.quotes.len() {
            return ticket.holdings.change(asset, |status| status.due = left | due);
        }
        let cell = self.execution.cell(ticket);
        let mut weight = target;
        if self.execution.inputs.kind.has_stops() {
            let waiting =
                Stops::hold_back(simd, &self.execution.inputs, cell, due, target, &status);
            weight = target.keep(!V::mask_of(simd, waiting));
            left |= waiting;
        }
        let mut band = None;
        if let Some(cells) = &self.band {
            let share = cells.vector::<S, V>(simd, cell);
            band = Some(equity * share.keep(share.gt(share.constant(0.0))));
        }
        let aim = Aim::Weight { weight, equity, band };
        let orders = self.execution.size(simd, ticket, due, aim, equity);
        left |= orders.cut;
        if !bar.quotes[asset].is_tradable {
            left |= due & V::set_of(weight.is_true());
        }
        if left.any() {
            // A stop asks which way an unfinished trade was going.
            target.store(&mut ticket.holdings.goals[asset * V::N..]);
        }
        self.execution.fill(simd, ticket, orders, left);
    }
}

impl<'a> Rule<'a> for Targets<'a> {
    #[inline(always)]
    fn execution(&self) -> &Execution<'a> {
        &self.execution
    }

    #[inline(always)]
    fn execution_mut(&mut self) -> &mut Execution<'a> {
        &mut self.execution
    }

    #[inline(always)]
    fn place_orders<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        bar: &Bar,
        equity: V,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) {
        let inputs = self.execution.inputs;
        let row = inputs.first_cell(bar.index);
        let everywhere = self.on_schedule(bar.index, holdings);
        // A rebalance that falls while the weights are cold is made again on their first warm bar.
        let mut cold = LaneSet::NONE;
        if let Some(warm) = &self.warm {
            cold = V::set_of(warm.vector::<S, V>(simd, 0).gt(V::splat(simd, bar.index as f64)));
        }
        let market = self.execution.market;
        // An asset that is not yet listed has no quote, but what is due stays due.
        let is_every_bar = inputs.kind.schedule == Schedule::Bar;
        let assets = if is_every_bar { bar.quotes.len() } else { inputs.part.columns };
        for first in (0..assets).step_by(GROUP) {
            let alarms = Execution::find_alarms(simd, bar, first, holdings);
            let dated = AssetSet::by_eights(
                first,
                assets,
                #[inline(always)]
                |at| match &self.rebalance {
                    _ if everywhere.any() => 0xff,
                    Some(cells) => cells.may_be_true(simd, row + at),
                    None => 0,
                },
            );
            let group = holdings.groups[first / GROUP];
            let mut silent = AssetSet::NONE;
            if inputs.kind.has(Slot::StaleDays) || market.frame.skips_gaps {
                silent = group.held & bar.silent[first / GROUP];
            }
            for place in (dated | alarms | silent | group.due | group.postponed).members() {
                let asset = first + place;
                let ticket = &mut Ticket { bar, asset, holdings, observer };
                if alarms.has(place) {
                    self.execution.open_the_bar(simd, ticket);
                }
                if silent.has(place) {
                    let held = ticket.holdings.statuses[asset].held();
                    self.execution.close_if_stale(simd, ticket, held);
                }
                let Status { postponed, due, .. } = ticket.holdings.statuses[asset];
                let mut now = everywhere | postponed & !cold;
                if let Some(rebalance) = &self.rebalance {
                    now |= LaneSet::from_bits(rebalance.truth::<S, V>(simd, row + asset));
                }
                if bar.is_skipped(market, asset) {
                    ticket.holdings.postpone(asset, postponed | now);
                    continue;
                }
                if (postponed | cold).any() {
                    ticket.holdings.postpone(asset, (postponed | now) & cold);
                }
                if (now | due).any() {
                    self.rebalance(simd, ticket, now, equity);
                }
            }
        }
    }
}
