//! Plain weights in one asset, with flat costs and no interest, margin or books.
//!
//! Such a bar is a few instructions for each run, and the general kernel spends as long again on moving
//! sixteen lanes in and out of the registers. This one finishes a register's worth before it starts the
//! next. It makes the same sums in the same order, and leaves ruin to the general kernel.

use super::{
    Sums,
    orders::{Trade, costs, least_order},
    weights::{Sizing, rebalance},
};
use crate::{
    perp::{
        MOST_LANES,
        account::{Account, DUST, Stretch},
        balance::PerLane,
        kind::Inputs,
        slot::Slot,
    },
    simd::{Lanes, Simd},
};

/// Gives false if a run is ruined in the stretch, and then leaves the account as it was.
#[inline(always)]
pub fn trade<S: Simd, V: Lanes<S>, const GAINS: bool, const BAND: bool>(
    simd: S,
    account: &mut Account,
    Stretch { bars, quotes, curve, .. }: &mut Stretch,
    inputs: Inputs,
) -> bool {
    let setting = |slot| -> &PerLane {
        inputs.get(slot).and_then(|own| own.values.first_chunk()).unwrap_or(&[0.0; MOST_LANES])
    };
    let (fee_rate, slippage_rate) = (setting(Slot::FeeRate), setting(Slot::SlippageRate));
    let (least, band) = (setting(Slot::MinOrderNotional), setting(Slot::Band));
    let weights = inputs.of(Slot::Weights).skip(inputs.first_cell(bars.start));
    let rows = weights.values.as_chunks::<MOST_LANES>().0.iter().step_by(inputs.part.columns);
    let closes = curve.as_chunks_mut::<MOST_LANES>().0;
    let Account { balance, holdings, .. } = account;
    let units: &mut PerLane = holdings.units.first_chunk_mut().expect("there is an asset");
    let before = (*balance, *units);
    let dust = V::splat(simd, DUST);
    let mut is_ruined = V::mask(simd, 0);

    for ((quote, weights), closes) in quotes.of_first_asset(bars).zip(rows).zip(closes) {
        for first in (0..MOST_LANES).step_by(V::N) {
            macro_rules! lanes {
                ($values:expr) => {
                    V::load(simd, &$values[first..])
                };
                ($total:expr, += $amount:expr) => {
                    (lanes!($total) + $amount).store(&mut $total[first..])
                };
            }
            let equity = lanes!(balance.opening);
            let least = least_order(equity, lanes!(least));
            let sizing = Sizing { equity, least, band: equity * lanes!(band) };
            let Trade { notional, position, .. } =
                rebalance::<S, V, BAND>(quote, lanes!(weights), lanes!(units), sizing);
            position.store(&mut units[first..]);

            let mut sums = Sums::empty(simd);
            sums.add_order(notional);
            sums.mark(quote, position, GAINS, GAINS);
            let (fees, slippage) =
                costs([lanes!(fee_rate), lanes!(slippage_rate)], sums.traded, sums.net);
            let mut left = equity - (fees + slippage);
            if GAINS {
                left = left + sums.gain;
                lanes!(balance.funding, += -sums.funding_paid);
            }
            is_ruined =
                is_ruined | equity.lt(lanes!(balance.equity) * dust) | left.lt(equity * dust);
            left.store(&mut balance.equity[first..]);
            left.store(&mut closes[first..]);
            (left + sums.gap).store(&mut balance.opening[first..]);
            lanes!(balance.fees, += fees);
            lanes!(balance.slippage, += slippage);
            lanes!(balance.volume, += (sums.traded / equity).keep(equity.gt(equity.constant(0.0))));
        }
    }
    if V::any(is_ruined) {
        (*balance, *units) = before;
    }
    !V::any(is_ruined)
}
