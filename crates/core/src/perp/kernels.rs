//! Chooses the compiled form of the account kernel that has no more than a batch needs.

use super::{
    Simulator,
    account::{Account, Stretch},
    books::Books,
    plan::{Inputs, Slot},
    policy::{OBSERVED, ONE_ASSET, PLAIN, Signals, Targets, Weights},
};
use crate::{
    dispatch,
    simd::{Pair, f64x8},
};

pub fn trade(
    simulator: &Simulator,
    (account, books): (&mut Account, &mut Books),
    stretch: Stretch,
    inputs: Inputs,
) {
    let (market, level, lanes) = (&*simulator.market, simulator.level, account.holdings.lanes);
    let (first, is_observed) =
        (stretch.bars.start, books.activity.is_some() || books.trades.is_some());
    // In a walk-forward, plain weights can inherit the stops of an earlier plan.
    let is_plain = inputs.kind.is_plain() && account.holdings.stops.is_none();
    if !is_plain && first == inputs.first_bar {
        account.holdings.begin(inputs.kind);
    }
    // A margin that is known to be None leaves no code behind.
    macro_rules! run {
        ($lanes:ty, $margin:expr, $observer:expr, |$simd:ident| $policy:expr) => {
            dispatch!(level, $simd => {
                account.run::<_, $lanes>($simd, Stretch { margin: $margin, ..stretch }, $policy, $observer)
            })
        };
    }
    macro_rules! weights {
        ($lanes:ty, $margin:expr, $way:ident) => {
            match (market.has_gains, inputs.kind.has(Slot::Band)) {
                (false, false) => weights!($lanes, $margin, &mut (), false, false, $way),
                (true, false) => weights!($lanes, $margin, &mut (), true, false, $way),
                (_, true) => weights!($lanes, $margin, &mut (), true, true, $way),
            }
        };
        ($lanes:ty, $margin:expr, $observer:expr, $gains:literal, $band:literal, $way:ident) => {
            run!($lanes, $margin, $observer, |simd| {
                Weights::<$lanes, $gains, $band, $way>::new(simd, inputs, first)
            })
        };
    }
    macro_rules! plan {
        ($lanes:ty, $margin:expr, $observer:expr) => {
            if inputs.kind.has(Slot::Weights) {
                run!($lanes, $margin, $observer, |simd| Targets::new(inputs, market))
            } else {
                run!($lanes, $margin, $observer, |simd| Signals::new(inputs, market))
            }
        };
    }
    let margin = stretch.margin;
    let is_bare = margin.is_none() && !is_observed;
    match (is_plain, lanes) {
        (true, 1) => weights!(f64, margin, books, true, true, OBSERVED),
        (true, 8) => weights!(f64x8<_>, margin, PLAIN),
        (true, _) if is_observed => weights!(Pair<f64x8<_>>, margin, books, true, true, OBSERVED),
        (true, _) if !is_bare => weights!(Pair<f64x8<_>>, margin, &mut (), true, true, PLAIN),
        (true, _) if stretch.quotes.columns == 1 => weights!(Pair<f64x8<_>>, None, ONE_ASSET),
        (true, _) => weights!(Pair<f64x8<_>>, None, PLAIN),
        (false, 1) => plan!(f64, margin, books),
        (false, _) if is_bare => plan!(Pair<f64x8<_>>, None, &mut ()),
        (false, _) => plan!(Pair<f64x8<_>>, margin, books),
    }
}
