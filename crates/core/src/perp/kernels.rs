//! Chooses the compiled form of the account kernel that has no more than a batch needs.

use super::{
    Simulator,
    account::{Account, Stretch},
    books::Books,
    plan::{Inputs, Slot},
    policy::{Cues, OBSERVED, ONE_ASSET, PLAIN, Signals, Targets, Weights},
};
use crate::{
    dispatch,
    simd::{Level, Pair, f64x8},
};

pub fn trade(
    simulator: &Simulator,
    (account, books): (&mut Account, &mut Books),
    stretch: Stretch,
    inputs: Inputs,
    cues: &mut Cues,
) {
    let (market, level, lanes) = (&*simulator.market, simulator.level, account.holdings.lanes);
    let (first, is_observed) =
        (stretch.bars.start, books.activity.is_some() || books.trades.is_some());
    // In a walk-forward, plain weights can inherit the stops of an earlier plan.
    let is_plain = inputs.kind.is_plain() && account.holdings.stops.is_none();
    if !is_plain && first == inputs.first_bar {
        account.holdings.begin(inputs.kind);
    }
    if !inputs.kind.has(Slot::Weights) {
        cues.find(level, inputs, lanes);
    }
    let margin = stretch.margin;
    macro_rules! run {
        // These forms take anything.
        (any, $lanes:ty, |$simd:ident| $policy:expr) => {
            dispatch!(level, $simd => account.run::<_, $lanes>($simd, stretch, $policy, books))
        };
        // These have no books, and a margin that is known to be None leaves no code behind.
        ($margin:ident, $lanes:ty, |$simd:ident| $policy:expr) => {
            dispatch!(level, $simd => {
                account.run::<_, $lanes>($simd, Stretch { margin: $margin, ..stretch }, $policy, &mut ());
            }, else { unreachable!("the scalar level has only the general forms") })
        };
    }
    macro_rules! weights {
        ($form:ident, $lanes:ty, $way:ident) => {
            match (market.has_gains, inputs.kind.has(Slot::Band)) {
                (false, false) => weights!($form, $lanes, false, false, $way),
                (true, false) => weights!($form, $lanes, true, false, $way),
                (_, true) => weights!($form, $lanes, true, true, $way),
            }
        };
        ($form:ident, $lanes:ty, $gains:literal, $band:literal, $way:ident) => {
            run!($form, $lanes, |simd| Weights::<$lanes, $gains, $band, $way>::new(
                simd, inputs, first
            ))
        };
    }
    macro_rules! plan {
        ($form:ident, $lanes:ty) => {
            if inputs.kind.has(Slot::Weights) {
                run!($form, $lanes, |simd| Targets::new(inputs, market))
            } else {
                run!($form, $lanes, |simd| Signals::new(inputs, market, cues))
            }
        };
    }
    let is_general = needs_general_form(level, is_observed);
    match (is_plain, lanes) {
        (true, 1) => weights!(any, f64, true, true, OBSERVED),
        (true, 8) => weights!(margin, f64x8<_>, PLAIN),
        (true, _) if is_general => weights!(any, Pair<f64x8<_>>, true, true, OBSERVED),
        (true, _) if margin.is_some() => weights!(margin, Pair<f64x8<_>>, true, true, PLAIN),
        (true, _) if stretch.quotes.columns == 1 => weights!(None, Pair<f64x8<_>>, ONE_ASSET),
        (true, _) => weights!(None, Pair<f64x8<_>>, PLAIN),
        (false, 1) => plan!(any, f64),
        (false, _) if is_general || margin.is_some() => plan!(any, Pair<f64x8<_>>),
        (false, _) => plan!(None, Pair<f64x8<_>>),
    }
}

/// The general forms have 1 or 16 lanes. The scalar level has no others, which would double the time of a build.
pub fn needs_general_form(level: Level, is_observed: bool) -> bool {
    is_observed || matches!(level, Level::Scalar)
}
