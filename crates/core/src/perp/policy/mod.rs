//! How an account decides its trades. The choice is made at compile time, so a run pays nothing for
//! what its plan does not use.
//!
//! [`Weights`] trades every asset on every bar. [`Targets`] adds schedules, stops and limits on orders,
//! and [`Signals`] enters and exits. Those two are rules of one policy, [`Planned`]: they use sets to find
//! the few assets that need work on a bar, and leave fills, stops and marking to the [`execution`].

mod execution;
mod holdings;
pub mod one_asset;
mod orders;
mod planned;
mod signals;
mod stop_fills;
mod stops;
mod targets;
mod triggers;
mod weights;

pub use holdings::Holdings;
pub use orders::{Trade, costs, to_lots, with_impact};
pub use planned::Planned;
pub use signals::Signals;
pub use stops::Stops;
pub use targets::Targets;
pub use triggers::Triggers;
pub use weights::{Weights, needs_orders};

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
    /// All that is made from the fills to the marks, and the parts of it that are funding and interest.
    pub gain: V,
    pub funding_paid: V,
    pub interest: V,
    /// All that is made from the marks to the next bar's fills, and the part of it that is interest.
    pub gap: V,
    pub accrued: V,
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

    fn pays_interest(&self) -> bool;

    /// False if nothing was filled since this was last asked.
    #[inline(always)]
    fn take_has_traded(&mut self) -> bool {
        true
    }

    /// False if the bar cannot have had both a buy and a sale.
    #[inline(always)]
    fn can_turn_over(&self, _bar: &Bar) -> bool {
        true
    }
}
