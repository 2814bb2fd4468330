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

macro_rules! balance {
    ($($(#[$doc:meta])* $field:ident),+) => {
        #[derive(Clone, Copy, Default)]
        pub struct Balance<T> {
            $($(#[$doc])* pub $field: T),+
        }

        impl Balance<PerLane> {
            #[inline(always)]
            pub fn load<S: Simd, V: Lanes<S>>(&self, simd: S) -> Balance<V> {
                Balance { $($field: V::load(simd, &self.$field)),+ }
            }

            #[inline(always)]
            pub fn store<S: Simd, V: Lanes<S>>(&mut self, vectors: Balance<V>) {
                $(vectors.$field.store(&mut self.$field);)+
            }

            pub fn lane(&self, lane: usize) -> Balance<f64> {
                Balance { $($field: self.$field[lane]),+ }
            }
        }
    };
}

balance! {
    /// At the last close. It is 0 once ruined, which makes every later order 0 too.
    equity,
    /// At the next bar's fill prices.
    opening,
    /// No liquidation is possible at the next fill prices unless `opening` is below this.
    at_risk,
    peak,
    /// The deepest drawdown is `trough / trough_peak`, which spares a division a bar.
    trough,
    trough_peak,
    mean_return,
    return_squares,
    /// Of the returns below the risk-free rate.
    shortfall_squares,
    fees,
    slippage,
    /// Earned.
    funding,
    turnover
}

impl Balance<PerLane> {
    pub fn new(cash: f64) -> Self {
        let [equity, opening, peak, trough, trough_peak] = [[cash; MOST_LANES]; 5];
        Self { equity, opening, peak, trough, trough_peak, ..Self::default() }
    }
}

impl<V> Balance<V> {
    /// Takes in a bar's return, once `equity` is that bar's. `weight` is 1 over the bars so far.
    #[inline(always)]
    pub fn tally<S: Simd>(&mut self, bar_return: V, weight: f64, risk_free: f64)
    where
        V: Lanes<S>,
    {
        let equity = self.equity;
        self.peak = self.peak.max(equity);
        let deeper = (equity * self.trough_peak).lt(self.trough * self.peak);
        self.trough = V::select(deeper, equity, self.trough);
        self.trough_peak = V::select(deeper, self.peak, self.trough_peak);
        (self.mean_return, self.return_squares) = moments::update(
            self.mean_return,
            self.return_squares,
            bar_return,
            equity.constant(weight),
        );
        let shortfall = (bar_return - equity.constant(risk_free)).min(equity.constant(0.0));
        self.shortfall_squares = self.shortfall_squares + shortfall * shortfall;
    }
}
