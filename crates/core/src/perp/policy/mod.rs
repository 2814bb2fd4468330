//! How an account decides its trades. The choice is made at compile time, so a run pays nothing for
//! what its plan does not use.
//!
//! [`Weights`] trades every bar under constant settings. [`Targets`] adds schedules, stops and costs
//! that vary, and [`Signals`] enters and exits. Those two use bit masks to find the few assets that
//! need work on a bar, and fill their orders at the [`desk`].

mod cues;
mod desk;
mod holdings;
mod orders;
mod signals;
mod stops;
mod targets;
mod weights;

pub use cues::Cues;
pub use holdings::{GROUP, Holdings};
pub use orders::{Trade, costs};
pub use signals::Signals;
pub use targets::Targets;
pub use weights::{OBSERVED, ONE_ASSET, PLAIN, Weights};

use super::{books::Observer, quotes::Bar};
use crate::simd::{Lanes, Simd};

/// A bar's sums over the assets. A vector that straddled two cache lines would be slow to read back.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Sums<V> {
    pub traded: V,
    pub net: V,
    pub fees: V,
    pub slippage: V,
    /// From the fills to the marks, after funding.
    pub gain: V,
    pub funding_paid: V,
    /// From the marks to the next bar's fills.
    pub gap: V,
}

pub trait Policy<S: Simd, V: Lanes<S>> {
    /// Trades at the order prices. `equity` is 0 in the lanes that sit the bar out.
    fn trade(
        &mut self,
        simd: S,
        bar: &Bar,
        equity: V,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) -> Sums<V>;

    /// Adds the fills so far, and their costs, to the sums that `trade` gave.
    #[inline(always)]
    fn add_costs(&mut self, _simd: S, _sums: &mut Sums<V>) {}

    /// Whatever is left of the bar once the margin has been tested.
    fn settle(
        &mut self,
        simd: S,
        bar: &Bar,
        equity: V,
        sums: &mut Sums<V>,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    );

    /// Whether `settle` has left some fills for `add_costs`.
    #[inline(always)]
    fn has_loose_fills(&self) -> bool {
        false
    }

    /// False if every `gain` is known to be 0.
    #[inline(always)]
    fn has_gains(&self) -> bool {
        true
    }

    /// False if the bar cannot have had both a buy and a sale.
    fn can_turn_over(&mut self, bar: &Bar) -> bool;
}
