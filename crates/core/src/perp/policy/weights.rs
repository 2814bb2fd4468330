//! Target weights that are traded on every bar, under settings that never change.

use super::{
    Holdings, Policy, Sums,
    orders::{Sizing, Trade, costs, order, stale_order},
};
use crate::{
    apart,
    perp::{
        account::DUST,
        balance::{PerLane, per_lane},
        books::{Observer, Orders},
        plan::{Inputs, Slot},
        quotes::{Bar, Quote},
    },
    simd::{Lanes, Simd, f64x4, f64x8},
};

/// The ways to go through a bar. The first is for any market, and the last tells an observer of each order.
pub const PLAIN: u8 = 0;
pub const ONE_ASSET: u8 = 1;
pub const OBSERVED: u8 = 2;

/// `GAINS` is false if trades fill at the close and there is no funding. `BAND` is false if there is none.
pub struct Weights<'a, V, const GAINS: bool, const BAND: bool, const WAY: u8> {
    /// Those of the bars to come.
    rows: std::slice::ChunksExact<'a, f64>,
    rates: [V; 2],
    least: V,
    band: V,
}

impl<'a, V, const GAINS: bool, const BAND: bool, const WAY: u8> Weights<'a, V, GAINS, BAND, WAY> {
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
            band: if let Some(band) = inputs.get(Slot::Band) {
                band.vector(simd, 0)
            } else {
                V::splat(simd, 0.0)
            },
        }
    }
}

impl<S: Simd, V: Lanes<S>, const GAINS: bool, const BAND: bool, const WAY: u8> Policy<S, V>
    for Weights<'_, V, GAINS, BAND, WAY>
{
    /// It marks each position as it goes, while the units are at hand.
    #[inline(always)]
    fn trade(
        &mut self,
        simd: S,
        bar: &Bar,
        equity: V,
        holdings: &mut Holdings,
        observer: &mut impl Observer<S, V>,
    ) -> Sums<V> {
        let least = (equity * V::splat(simd, DUST)).max(self.least);
        let sizing =
            Sizing { equity, least, band: if BAND { Some(equity * self.band) } else { None } };
        let row = (bar.quotes, self.rows.next().unwrap_or_default(), &mut *holdings.units);
        macro_rules! in_parts {
            () => {
                if <S::f64s as fearless_simd::SimdBase<S>>::LEN == 8 {
                    in_parts::<S, V, f64x8<S>, GAINS, BAND>(simd, row, sizing)
                } else {
                    in_parts::<S, V, f64x4<S>, GAINS, BAND>(simd, row, sizing)
                }
            };
        }
        let mut sums = if WAY == OBSERVED {
            rebalance::<S, V, GAINS>(
                simd,
                row,
                (0, V::N),
                sizing,
                #[inline(always)]
                |asset, trade| {
                    observer.trade(
                        simd,
                        (bar, asset),
                        Orders { trade, cut: 0, closed: None },
                        self.rates,
                    );
                },
            )
        } else if WAY == ONE_ASSET {
            rebalance::<S, V, GAINS>(
                simd,
                (&row.0[..1], row.1, row.2),
                (0, V::N),
                sizing,
                |_, _| {},
            )
        } else if V::N == 8 {
            // Batches of eight are for wide markets, where a call costs less than sharing the registers.
            apart!(simd, in_parts!())
        } else {
            in_parts!()
        };
        (sums.fees, sums.slippage) = costs(self.rates, sums.traded, sums.net);
        sums
    }

    #[inline(always)]
    fn settle(
        &mut self,
        _: S,
        _: &Bar,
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
    fn can_turn_over(&mut self, bar: &Bar) -> bool {
        WAY != ONE_ASSET && bar.quotes.len() > 1
    }
}

/// A bar's quotes, and a vector of weights and of units for each asset.
type Row<'a> = (&'a [Quote], &'a [f64], &'a mut [f64]);

/// Goes through the assets once for each part `H` of the lanes, so that the sums fit in registers.
#[inline(always)]
fn in_parts<S: Simd, V: Lanes<S>, H: Lanes<S>, const GAINS: bool, const BAND: bool>(
    simd: S,
    (quotes, weights, units): Row,
    sizing: Sizing<V>,
) -> Sums<V> {
    let (equity, least, band) = (
        per_lane(sizing.equity),
        per_lane(sizing.least),
        per_lane(sizing.band.unwrap_or(sizing.least)),
    );
    let mut totals = [PerLane::default(); 5];
    for first in (0..V::N).step_by(H::N) {
        let band = if BAND { Some(H::load(simd, &band[first..])) } else { None };
        let part = Sizing {
            equity: H::load(simd, &equity[first..]),
            least: H::load(simd, &least[first..]),
            band,
        };
        let own = rebalance::<S, H, GAINS>(
            simd,
            (quotes, weights, units),
            (first, V::N),
            part,
            |_, _| {},
        );
        for (sum, total) in
            [own.traded, own.net, own.gain, own.funding_paid, own.gap].into_iter().zip(&mut totals)
        {
            sum.store(&mut total[first..]);
        }
    }
    let [traded, net, gain, funding_paid, gap] = &totals;
    let mut sums = Sums {
        traded: V::load(simd, traded),
        net: V::load(simd, net),
        gap: V::load(simd, gap),
        ..Sums::empty(simd)
    };
    if GAINS {
        (sums.gain, sums.funding_paid) = (V::load(simd, gain), V::load(simd, funding_paid));
    }
    sums
}

/// Trades and marks the lanes from `first` on, out of `lanes`.
#[inline(always)]
fn rebalance<S: Simd, H: Lanes<S>, const GAINS: bool>(
    simd: S,
    (quotes, weights, units): Row,
    (first, lanes): (usize, usize),
    sizing: Sizing<H>,
    mut observe: impl FnMut(usize, Trade<H>),
) -> Sums<H> {
    let mut sums = Sums::empty(simd);
    let cells = weights.chunks_exact(lanes).zip(units.chunks_exact_mut(lanes));
    for (asset, (quote, (weight, units))) in quotes.iter().zip(cells).enumerate() {
        let (weight, held) = (H::load(simd, &weight[first..]), H::load(simd, &units[first..]));
        let trade = if quote.is_tradable {
            order(quote, sizing, weight, held)
        } else {
            std::hint::cold_path();
            // Otherwise both branches share a load of the price, and the hot one must then shuffle it.
            stale_order(std::hint::black_box(quote), weight, held)
        };
        trade.position.store(&mut units[first..]);
        observe(asset, trade);
        sums.add_order(trade.notional);
        sums.mark(quote, trade.position, GAINS, GAINS);
    }
    sums
}
