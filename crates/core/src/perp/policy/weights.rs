//! Target weights that are traded on every bar, under settings that never change.

use super::{
    Holdings, Policy, Sums,
    orders::{Sizing, costs, order, stale_order},
};
use crate::{
    perp::{
        account::DUST,
        books::Observer,
        plan::{Inputs, Slot},
        quotes::Bar,
    },
    simd::{Lanes, Simd},
};

/// `GAINS` is false if trades fill at the close and there is no funding. `BAND` is whether there is one.
pub struct Weights<'a, V, const GAINS: bool, const BAND: bool> {
    /// Those of the bars to come.
    rows: std::slice::ChunksExact<'a, f64>,
    rates: [V; 2],
    least: V,
    band: V,
}

impl<'a, V, const GAINS: bool, const BAND: bool> Weights<'a, V, GAINS, BAND> {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, inputs: Inputs<'a>, first_bar: usize) -> Self
    where
        V: Lanes<S>,
    {
        let weights = inputs.of(Slot::Weights).skip(inputs.first_cell(first_bar));
        Self {
            rows: weights.values.chunks_exact(inputs.part.columns * V::N),
            rates: [
                inputs.of(Slot::FeeRate).vector(simd, 0),
                inputs.of(Slot::SlippageRate).vector(simd, 0),
            ],
            least: inputs.of(Slot::MinOrderNotional).vector(simd, 0),
            band: if BAND { inputs.of(Slot::Band).vector(simd, 0) } else { V::splat(simd, 0.0) },
        }
    }
}

impl<S: Simd, V: Lanes<S>, const GAINS: bool, const BAND: bool> Policy<S, V>
    for Weights<'_, V, GAINS, BAND>
{
    /// It marks each position as it goes, while the units are at hand.
    #[inline(always)]
    fn trade(
        &mut self,
        simd: S,
        bar: Bar,
        equity: V,
        holdings: &mut Holdings,
        _: &mut impl Observer<S, V>,
    ) -> Sums<V> {
        let least = (equity * V::splat(simd, DUST)).max(self.least);
        let sizing =
            Sizing { equity, least, band: if BAND { Some(equity * self.band) } else { None } };
        let (weights, mut sums) = (self.rows.next().unwrap_or_default(), Sums::empty(simd));
        let cells = weights.chunks_exact(V::N).zip(holdings.units.chunks_exact_mut(V::N));
        for (quote, (weight, units)) in bar.quotes.iter().zip(cells) {
            let (weight, held) = (V::load(simd, weight), V::load(simd, units));
            let trade = if quote.is_tradable() {
                order(quote, sizing, weight, held)
            } else if V::any(held.is_true()) {
                std::hint::cold_path();
                stale_order(quote, weight, held)
            } else {
                continue;
            };
            trade.position.store(units);
            sums.add_order(trade.notional);
            sums.mark(quote, trade.position, GAINS);
        }
        (sums.fees, sums.slippage) = costs(self.rates, sums.traded, sums.net);
        sums
    }

    #[inline(always)]
    fn settle(
        &mut self,
        _: S,
        _: Bar,
        _: V,
        _: &mut Sums<V>,
        _: &mut Holdings,
        _: &mut impl Observer<S, V>,
    ) {
    }

    #[inline(always)]
    fn has_gains(&self) -> bool {
        GAINS
    }

    #[inline(always)]
    fn can_turn_over(&self, bar: &Bar) -> bool {
        bar.quotes.len() > 1
    }
}
