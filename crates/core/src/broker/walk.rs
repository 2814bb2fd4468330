//! Takes one asset's orders along a bar's path, from one fill to the next.

use super::{
    lots::{Execution, Position, REMAINDER, Trade},
    order::{Order, Trigger},
    path::{Path, Span},
    terms::{Role, Terms},
};
use crate::perp::{books::Reason, quotes::TOUCH};

pub struct Walk<'a> {
    pub bar: usize,
    pub terms: &'a Terms,
    /// The equity that other assets' margins leave, less the value of this asset's position.
    pub cash: f64,
    pub path: Path,
    /// The prices since the open, or since the last fill.
    pub approach: Span,
    /// In the order in which they were placed.
    pub orders: &'a mut Vec<Order>,
    pub position: &'a mut Position,
    pub trades: &'a mut Vec<Trade>,
    pub counts: &'a mut Counts,
}

/// Orders that did not fill as they were placed.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub cut: usize,
    pub unaffordable: usize,
}

impl Iterator for Walk<'_> {
    type Item = Execution;

    fn next(&mut self) -> Option<Execution> {
        let through = self.terms.limit_through;
        loop {
            let price = self.path.price;
            self.orders.iter_mut().for_each(|order| order.follow(price));
            let mut orders = self.orders.iter().enumerate();
            match orders.find_map(|(place, order)| Some((place, order.trigger(price, through)?))) {
                None => self.advance()?,
                Some((place, trigger)) => {
                    if let Some(fill) = self.act(place, trigger) {
                        return Some(fill);
                    }
                }
            }
        }
    }
}

impl Walk<'_> {
    /// Moves the price to the next point at which anything can happen, unless the bar is over.
    fn advance(&mut self) -> Option<()> {
        if self.orders.is_empty() {
            self.approach.widen(self.path.skip_to_close());
            return None;
        }
        let mut bounds = Span::ALL;
        for order in self.orders.iter_mut().filter(|order| !order.is_held_back) {
            bounds.narrow(order.quiet_span(self.terms.limit_through));
            order.is_fresh = false;
        }
        self.approach.widen(Span::at(self.path.advance(bounds)?));
        Some(())
    }

    /// Deals with an order that the price has reached. That gives no fill if the order only becomes a
    /// limit order, is too small, or must wait.
    fn act(&mut self, place: usize, trigger: Trigger) -> Option<Execution> {
        let order = self.orders[place];
        if trigger == Trigger::Stop && !order.is_exit() && order.limit.is_some() {
            self.orders[place] = Order { stop: None, is_fresh: true, ..order };
            return None;
        }
        let is_passed = |limit: f64| order.units * (limit - self.path.price) > 0.0;
        let (price, role) = match (trigger, order.limit) {
            (Trigger::Limit, _) if order.is_fresh => (self.path.price, Role::LimitTaker),
            (Trigger::Limit, Some(limit)) if !self.path.is_at_open && is_passed(limit) => {
                (limit, Role::Maker)
            }
            (Trigger::Limit, _) => (self.path.price, Role::Maker),
            _ => (self.path.price, Role::Taker),
        };
        let wanted = self.size(&order, price);
        // As with a plan's stops, nothing limits an exit at a level.
        let is_limited = !order.is_exit() || order.is_market();
        let units = if is_limited { self.terms.cut(wanted, price) } else { wanted };
        if !self.can_afford(units, price) {
            self.counts.unaffordable += 1;
            self.orders.remove(place);
            return None;
        } else if units == wanted {
            self.orders.remove(place);
        } else {
            self.counts.cut += 1;
            let share = order.share.map(|_| 1.0);
            self.orders[place] =
                Order { units: wanted - units, share, stop: None, is_held_back: true, ..order };
        }
        if units == 0.0 {
            return None;
        }

        let (fee, slippage) = self.terms.costs(units, price, role);
        let mut fill = Execution {
            source: order.source,
            fee,
            slippage,
            reason: reason_for(&order, trigger),
            lot: order.lot,
            is_at_open: self.path.is_at_open,
            approach: std::mem::replace(&mut self.approach, Span::at(self.path.price)),
            ..Execution::new(self.bar, units, price)
        };
        let number = self.position.fill_count;
        self.position.take(&mut fill, self.trades);
        self.cash -= units * price + fee + slippage;
        self.cancel_after(&order);
        if self.position.units_of(number) != 0.0 {
            self.orders.extend(order.bracket(number));
        }
        Some(fill)
    }

    /// The units that an order would trade now. Closing a position or a lot is never too small.
    fn size(&self, order: &Order, price: f64) -> f64 {
        let held = order.lot.map_or(self.position.units, |lot| self.position.units_of(lot));
        let most = order.share.map_or(f64::INFINITY, |share| share * held.abs());
        let units = order.units.abs().min(most).copysign(order.units);
        let closes = (held + units).abs() <= REMAINDER * units.abs();
        if closes { -held } else { self.terms.tradable(units, price) }
    }

    /// An order that adds no exposure needs no margin.
    fn can_afford(&self, units: f64, price: f64) -> bool {
        let held = self.position.units;
        let needed = self.terms.rules.margin(held + units, price);
        needed == 0.0
            || units * (held + units) <= 0.0
            || needed <= (self.cash + held * price) * (1.0 + REMAINDER)
    }

    /// Cancels the rest of the group of an order that has filled, and the exits with nothing to close.
    fn cancel_after(&mut self, filled: &Order) {
        let position = &*self.position;
        self.orders.retain(|order| {
            let held = order.lot.map_or(position.units, |lot| position.units_of(lot));
            let is_rival = filled.group.is_some()
                && order.group == filled.group
                && order.source != filled.source;
            !is_rival && (!order.is_exit() || held * order.units < 0.0)
        });
    }

    /// Whether the rest of the bar would fill differently if its extremes came in the other order.
    pub fn is_ambiguous(&self, range: Span) -> bool {
        let range = Span { low: range.low * (1.0 - TOUCH), high: range.high * (1.0 + TOUCH) };
        // One order with one level in reach fills at that level or not at all, and most bars have no more.
        let chances = self.orders.iter().map(|order| {
            let quiet = order.quiet_span(self.terms.limit_through);
            let reached = usize::from(range.low <= quiet.low || order.is_market())
                + usize::from(range.high >= quiet.high);
            let is_chained = order.bracket(0).is_some() || order.stop.and(order.limit).is_some();
            reached * (1 + usize::from(is_chained)) + 2 * usize::from(order.trail.is_some())
        });
        chances.sum::<usize>() > 1
            && self
                .path
                .other()
                .is_some_and(|other| self.rehearse(other) != self.rehearse(self.path))
    }

    /// The fills along a path, in an order that does not depend on when they happen.
    fn rehearse(&self, path: Path) -> Vec<(Option<usize>, [u64; 2])> {
        let walk = Walk {
            path,
            orders: &mut self.orders.clone(),
            position: &mut self.position.clone(),
            trades: &mut vec![],
            counts: &mut Counts::default(),
            ..*self
        };
        let mut fills: Vec<_> =
            walk.map(|fill| (fill.source, [fill.units, fill.price].map(f64::to_bits))).collect();
        fills.sort_unstable();
        fills
    }
}

fn reason_for(order: &Order, trigger: Trigger) -> Reason {
    match trigger {
        Trigger::Stop if order.is_exit() => Reason::Stop,
        Trigger::Limit if order.is_exit() => Reason::Profit,
        Trigger::Trail => Reason::Trailing,
        _ => Reason::Signal,
    }
}
