//! What an account carries from bar to bar, and the running figures that a search reads.

use super::{MOST_LANES, moments};
use crate::simd::{Lanes, Simd};

/// One value for each run. A narrower batch uses only the first.
pub type PerLane = [f64; MOST_LANES];

#[inline(always)]
pub fn per_lane<S: Simd, V: Lanes<S>>(vector: V) -> PerLane {
    let mut lanes = [0.0; MOST_LANES];
    vector.store(&mut lanes);
    lanes
}

#[inline(always)]
pub fn add_to<S: Simd, V: Lanes<S>>(simd: S, total: &mut PerLane, amount: V) {
    (V::load(simd, total) + amount).store(total);
}

/// Declares a struct that holds each run's figures, as arrays or as vectors.
macro_rules! figures {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $field:ident),+ }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Default)]
        pub struct $name<T> {
            $($(#[$doc])* pub $field: T),+
        }

        impl $name<PerLane> {
            /// The lanes from `first` on.
            #[inline(always)]
            pub fn load<S: Simd, V: Lanes<S>>(&self, simd: S, first: usize) -> $name<V> {
                $name { $($field: V::load(simd, &self.$field[first..])),+ }
            }

            #[inline(always)]
            pub fn store<S: Simd, V: Lanes<S>>(&mut self, vectors: $name<V>, first: usize) {
                $(vectors.$field.store(&mut self.$field[first..]);)+
            }

            pub fn lane(&self, lane: usize) -> $name<f64> {
                $name { $($field: self.$field[lane]),+ }
            }
        }
    };
}

figures! {
    Balance {
        /// At the last close. It is 0 once ruined, which makes every later order 0 too.
        equity,
        /// At the next bar's fill prices.
        opening,
        /// No liquidation is possible at the next fill prices unless `opening` is below this.
        at_risk,
        fees,
        slippage,
        /// Earned.
        funding,
        turnover
    }
}

figures! {
    /// The statistics of the returns so far.
    Tally {
        equity,
        /// Equity over its peak, now and at its lowest.
        level,
        lowest_level,
        mean_return,
        return_squares,
        /// Of the returns below the risk-free rate.
        shortfall_squares
    }
}

impl Tally<PerLane> {
    pub fn new(equity: PerLane) -> Self {
        Self {
            equity,
            level: [1.0; MOST_LANES],
            lowest_level: [1.0; MOST_LANES],
            ..Self::default()
        }
    }

    /// Takes in a row of `lanes` equities for each bar, and turns them into returns. `shares` has, for
    /// each bar, 1 over the number of bars so far. Apart from the trading, all this fits in registers.
    #[inline(always)]
    pub fn add<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        curve: &mut [f64],
        lanes: usize,
        shares: &[f64],
        risk_free: f64,
    ) {
        let (zero, one) = (V::splat(simd, 0.0), V::splat(simd, 1.0));
        for first in (0..lanes).step_by(V::N) {
            let mut tally = self.load::<S, V>(simd, first);
            for (row, &share) in curve.chunks_exact_mut(lanes).zip(shares) {
                let equity = V::load(simd, &row[first..]);
                let growth = V::select(tally.equity.gt(zero), equity / tally.equity, one);
                let bar_return = growth - one;
                tally.equity = equity;
                tally.level = (tally.level * growth).min(one);
                tally.lowest_level = tally.lowest_level.min(tally.level);
                (tally.mean_return, tally.return_squares) = moments::update(
                    tally.mean_return,
                    tally.return_squares,
                    bar_return,
                    V::splat(simd, share),
                );
                let shortfall = (bar_return - V::splat(simd, risk_free)).min(zero);
                tally.shortfall_squares = shortfall.fused(shortfall, tally.shortfall_squares);
                bar_return.store(&mut row[first..]);
            }
            self.store(tally, first);
        }
    }
}
