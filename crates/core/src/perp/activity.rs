//! Counts of orders and of spells, and exposures, for each lane.

use super::{
    account::{Closing, Observer},
    balance::{PerLane, per_lane},
    orders::Trade,
    quotes::{Bar, Quote},
};
use crate::simd::{Buffer, Lanes, Simd};

pub struct Activity {
    lanes: usize,
    orders: PerLane,
    stale_fills: PerLane,
    traded: PerLane,
    held_bars: PerLane,
    spells: PerLane,
    /// For each asset, the sign of the position at the last close.
    sides: Buffer,
    /// For each bar, a vector of lanes. They are 0 from ruin on.
    gross: Vec<f64>,
    net: Vec<f64>,
}

/// The activity of one run.
#[derive(Default)]
pub struct Summary {
    pub orders: f64,
    pub stale_fills: f64,
    pub traded: f64,
    pub held_bars: f64,
    pub spells: f64,
    pub gross: Vec<f64>,
    pub net: Vec<f64>,
}

/// One lane of a series that holds a vector for each bar.
pub fn lane_of(series: &[f64], lane: usize, lanes: usize) -> Vec<f64> {
    series.iter().skip(lane).step_by(lanes).copied().collect()
}

impl Activity {
    pub fn new(assets: usize, lanes: usize) -> Self {
        let [orders, stale_fills, traded, held_bars, spells] = [PerLane::default(); 5];
        let sides = Buffer::filled(assets * lanes, 0.0);
        Self {
            lanes,
            orders,
            stale_fills,
            traded,
            held_bars,
            spells,
            sides,
            gross: vec![],
            net: vec![],
        }
    }

    pub fn summary(&self, lane: usize) -> Summary {
        Summary {
            orders: self.orders[lane],
            stale_fills: self.stale_fills[lane],
            traded: self.traded[lane],
            held_bars: self.held_bars[lane],
            spells: self.spells[lane],
            gross: lane_of(&self.gross, lane, self.lanes),
            net: lane_of(&self.net, lane, self.lanes),
        }
    }
}

#[inline(always)]
fn add_to<S: Simd, V: Lanes<S>>(simd: S, total: &mut PerLane, amount: V) {
    (V::load(simd, total) + amount).store(total);
}

impl<S: Simd, V: Lanes<S>> Observer<S, V> for Activity {
    #[inline(always)]
    fn trade(&mut self, simd: S, _bar: usize, _quote: &Quote, trade: Trade<V>) {
        let filled = V::splat(simd, 1.0).keep(!trade.notional.eq(V::splat(simd, 0.0)));
        add_to(simd, &mut self.orders, filled);
        add_to(simd, &mut self.traded, trade.notional.abs());
        if trade.stale {
            add_to(simd, &mut self.stale_fills, filled);
        }
    }

    #[inline(always)]
    fn close(&mut self, simd: S, bar: &Bar, units: &[f64], closing: Closing<V>) {
        let (zero, one) = (V::splat(simd, 0.0), V::splat(simd, 1.0));
        let (alive, sides) = (closing.equity.gt(zero), &mut *self.sides);
        let [mut gross, mut net, mut held, mut opened] = [zero; 4];
        for quotes in [bar.tradable, bar.stale] {
            for quote in quotes {
                let place = quote.asset * V::N;
                let position = V::load(simd, &units[place..]);
                let side = one.keep(position.gt(zero)) - one.keep(position.lt(zero));
                let notional = position * zero.constant(quote.mark);
                (gross, net, held) = (gross + notional.abs(), net + notional, held + side.abs());
                opened = opened + side.abs().keep(!side.eq(V::load(simd, &sides[place..])));
                side.store(&mut sides[place..]);
            }
        }
        add_to(simd, &mut self.held_bars, held.keep(alive));
        add_to(simd, &mut self.spells, opened.keep(alive));
        self.gross.extend_from_slice(&per_lane((gross / closing.equity).keep(alive))[..V::N]);
        self.net.extend_from_slice(&per_lane((net / closing.equity).keep(alive))[..V::N]);
    }
}
