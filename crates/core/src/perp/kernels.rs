//! Chooses the compiled form of the account kernel that has no more than a batch needs.
//!
//! Each form costs seconds of a build for each instruction set, so there are few. The scalar level has
//! only those that take anything.

use super::{
    MOST_LANES, Simulator,
    account::Stretch,
    batch::Batch,
    kind::Inputs,
    policy::{Planned, Signals, Targets, Triggers, Weights, needs_orders, one_asset},
    slot::Slot,
};
use crate::{
    dispatch,
    simd::{Level, Pair, f64x4, f64x8, has_wide_registers},
};

/// `orders` is room for plain weights to write a bar's orders down.
pub fn trade(
    simulator: &Simulator,
    Batch { account, books, .. }: &mut Batch,
    mut stretch: Stretch,
    inputs: Inputs,
    triggers: &mut Triggers,
    orders: &mut [f64],
) {
    let Simulator { market, level, .. } = simulator;
    let Inputs { kind, .. } = inputs;
    let lanes = account.holdings.lanes;
    let first = stretch.bars.start;
    // In a walk-forward, plain weights can inherit the stops of an earlier plan.
    let is_plain = kind.is_plain() && account.holdings.stops.is_none();
    if !is_plain && first == inputs.first_bar {
        account.holdings.begin(kind);
    }
    if kind.is_of_signals() {
        triggers.find(*level, inputs, lanes);
    }
    let is_lean = books.is_empty() && stretch.margin.is_none() && !matches!(level, Level::Scalar);
    let is_bare = is_lean && kind.has_flat_costs() && !kind.has(Slot::CashRate);
    let orders = if is_plain && (!books.is_empty() || needs_orders(inputs, lanes)) {
        orders
    } else {
        &mut []
    };

    if is_plain && is_bare && lanes == MOST_LANES && stretch.quotes.columns == 1 {
        macro_rules! one_asset {
            ($gains:literal, $band:literal) => {
                dispatch!(*level, simd => if has_wide_registers(simd) {
                    one_asset::trade::<_, f64x8<_>, $gains, $band>(simd, account, &mut stretch, inputs)
                } else {
                    one_asset::trade::<_, f64x4<_>, $gains, $band>(simd, account, &mut stretch, inputs)
                }, else { false })
            };
        }
        let is_done = match (market.has_gains, kind.skips_orders()) {
            (false, false) => one_asset!(false, false),
            (true, false) => one_asset!(true, false),
            (_, true) => one_asset!(true, true),
        };
        if is_done {
            return;
        }
    }

    macro_rules! run {
        (anywhere, $lanes:ty, |$simd:ident| $policy:expr) => {
            dispatch!(*level, $simd => account.run::<_, $lanes>($simd, stretch, $policy, books))
        };
        (in_vectors, $lanes:ty, |$simd:ident| $policy:expr) => {
            dispatch!(*level, $simd => account.run::<_, $lanes>($simd, stretch, $policy, books),
                else { unreachable!("the scalar level has batches of 1 and of 16") })
        };
        // With no books, and a margin that is known to be None, neither leaves any code behind.
        (lean, $lanes:ty, |$simd:ident| $policy:expr) => {
            dispatch!(*level, $simd => {
                account.run::<_, $lanes>($simd, Stretch { margin: None, ..stretch }, $policy, &mut ());
            }, else { unreachable!("the scalar level has no lean forms") })
        };
    }
    macro_rules! weights {
        ($how:ident, $lanes:ty, $gains:literal, $band:literal, $lean:literal) => {
            run!($how, $lanes, |simd| Weights::<$lanes, $gains, $band, $lean>::new(
                simd, inputs, market, first, orders
            ))
        };
    }
    macro_rules! planned {
        ($how:ident, $lanes:ty) => {
            if kind.is_of_signals() {
                run!($how, $lanes, |simd| Planned(Signals::new(inputs, market, triggers)))
            } else {
                run!($how, $lanes, |simd| Planned(Targets::new(inputs, market)))
            }
        };
    }
    match (is_plain, lanes) {
        (true, 1) => weights!(anywhere, f64, true, true, false),
        (true, 8) if is_bare && !kind.skips_orders() && market.has_gains => {
            weights!(lean, f64x8<_>, true, false, true);
        }
        (true, 8) => weights!(in_vectors, f64x8<_>, true, true, false),
        (true, _) if !is_bare => weights!(anywhere, Pair<f64x8<_>>, true, true, false),
        (true, _) if kind.skips_orders() => weights!(lean, Pair<f64x8<_>>, true, true, true),
        (true, _) if market.has_gains => weights!(lean, Pair<f64x8<_>>, true, false, true),
        (true, _) => weights!(lean, Pair<f64x8<_>>, false, false, true),
        (false, 1) => planned!(anywhere, f64),
        (false, _) if is_lean => planned!(lean, Pair<f64x8<_>>),
        (false, _) => planned!(anywhere, Pair<f64x8<_>>),
    }
}
