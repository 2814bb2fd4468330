//! Target weights that are traded in full on every bar.

use std::slice::ChunksExact;

use super::{
    Holdings, Policy, Sums,
    orders::{Aim, Limits, Trade, costs, least_order, size, stale_order},
};
use crate::{
    apart,
    expr::Cells,
    market::Market,
    perp::{
        balance::{PerLane, per_lane},
        books::{Observer, Row},
        kind::Inputs,
        quotes::{Bar, Quote},
        slot::Slot,
    },
    simd::{Lanes, Simd, f64x4, f64x8, has_wide_registers},
};

/// `GAINS` is false if trades fill at the close and there is no funding. `BAND` is false if there is no band
/// and no minimum order. `LEAN` says that there are flat costs, no interest and no observer.
pub struct Weights<'a, V, const GAINS: bool, const BAND: bool, const LEAN: bool> {
    inputs: Inputs<'a>,
    market: &'a Market,
    /// Those of the bars to come.
    rows: ChunksExact<'a, f64>,
    factors: ChunksExact<'a, f64>,
    /// For each asset, a vector of its orders' notionals and one of the units that were held before them.
    /// It is empty unless an observer needs it, or [`needs_orders`] says so.
    orders: &'a mut [f64],
    rates: [V; 2],
    least: V,
    band: V,
}

impl<'a, V, const GAINS: bool, const BAND: bool, const LEAN: bool>
    Weights<'a, V, GAINS, BAND, LEAN>
{
    #[inline(always)]
    pub fn new<S: Simd>(
        simd: S,
        inputs: Inputs<'a>,
        market: &'a Market,
        first_bar: usize,
        orders: &'a mut [f64],
    ) -> Self
    where
        V: Lanes<S>,
    {
        let weights = inputs.of(Slot::Weights).skip(inputs.first_cell(first_bar));
        Self {
            inputs,
            market,
            rows: weights.values.chunks_exact(inputs.part.columns * V::N),
            factors: {
                let first = (first_bar - inputs.part.bars.start) * V::N;
                inputs.part.factors.get(first..).unwrap_or_default().chunks_exact(V::N)
            },
            orders,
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

impl<S: Simd, V: Lanes<S>, const GAINS: bool, const BAND: bool, const LEAN: bool> Policy<S, V>
    for Weights<'_, V, GAINS, BAND, LEAN>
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
        let least = least_order(equity, self.least);
        let sizing = Sizing { equity, least, band: equity * self.band };
        let weights = self.rows.next().unwrap_or_default();
        let is_kept = !LEAN && !self.orders.is_empty();
        let has_flat_costs = LEAN || self.inputs.kind.has_flat_costs();
        let mut rates = [Cells { values: &[], cell_step: 0, lane_step: 0 }; 2];
        if is_kept || !has_flat_costs {
            let first_cell = self.inputs.first_cell(bar.index);
            let rate = |slot| self.inputs.of(slot).skip(first_cell);
            rates = [rate(Slot::FeeRate), rate(Slot::SlippageRate)];
        }
        let (units, orders) = (&mut *holdings.units, &mut *self.orders);
        let factors = self.factors.next().unwrap_or(&[1.0; 8]);
        let mut assets = Assets { quotes: bar.quotes, weights, factors, units, orders, rates };
        // A call costs less than sharing the registers with the rest of the general form.
        macro_rules! called {
            ($gains:literal, $band:literal, $extra:ident) => {
                apart!(simd, assets.in_parts::<S, V, $gains, $band, $extra>(simd, sizing))
            };
        }
        let has_band = self.inputs.kind.skips_orders();
        let mut sums = match () {
            () if LEAN && V::N == 8 => {
                apart!(simd, assets.in_parts::<S, V, GAINS, BAND, NOTHING>(simd, sizing))
            }
            () if LEAN => assets.in_parts::<S, V, GAINS, BAND, NOTHING>(simd, sizing),
            () if V::N == 1 => assets.trade::<S, V, true, true, ORDERS>(simd, 0, 1, sizing),
            () if is_kept && has_band => called!(true, true, ORDERS),
            () if is_kept => called!(true, false, ORDERS),
            () if !has_flat_costs => return called!(true, false, COSTS),
            () if has_band => called!(true, true, NOTHING),
            () if self.market.has_gains => called!(true, false, NOTHING),
            () => called!(false, false, NOTHING),
        };
        (sums.fees, sums.slippage) = costs(self.rates, sums.traded, sums.net);
        if is_kept {
            let row = Row { bar, orders: self.orders, units: &holdings.units, rates };
            if !has_flat_costs {
                (sums.fees, sums.slippage) = apart!(simd, row.costs::<S, V>(simd));
            }
            observer.trade_all(simd, &row);
        }
        sums
    }

    #[inline(always)]
    fn settle(
        &mut self,
        simd: S,
        bar: &Bar,
        equity: V,
        sums: &mut Sums<V>,
        holdings: &mut Holdings,
        _: &mut impl Observer<S, V>,
    ) {
        if Policy::<S, V>::pays_interest(self) {
            let rate =
                self.inputs.of(Slot::CashRate).vector::<S, V>(simd, 0).keep(equity.is_true());
            let left = equity - (sums.fees + sums.slippage);
            sums.add_interest(simd, self.market, bar, holdings, left, rate);
        }
    }

    #[inline(always)]
    fn has_gains(&self) -> bool {
        GAINS
    }

    #[inline(always)]
    fn pays_interest(&self) -> bool {
        !LEAN && self.inputs.kind.has(Slot::CashRate)
    }

    #[inline(always)]
    fn can_turn_over(&self, bar: &Bar) -> bool {
        bar.quotes.len() > 1
    }
}

/// What every order of a bar is sized by. The band is an amount of money.
#[derive(Clone, Copy)]
pub(super) struct Sizing<V> {
    pub equity: V,
    pub least: V,
    pub band: V,
}

/// The trade that takes an asset to its weight.
#[inline(always)]
pub(super) fn rebalance<S: Simd, V: Lanes<S>, const BAND: bool>(
    quote: &Quote,
    weight: V,
    held: V,
    Sizing { equity, least, band }: Sizing<V>,
) -> Trade<V> {
    if !quote.is_tradable {
        std::hint::cold_path();
        // Otherwise both branches share a load of the price, and the hot one must then shuffle it.
        let quote = std::hint::black_box(quote);
        let kept = weight.constant(f64::from(!quote.is_expired));
        return stale_order(quote, if quote.is_skipped { kept } else { weight }, held);
    }
    let aim = Aim::Weight { weight, equity, band: BAND.then_some(band) };
    let limits = Limits { least: Some(least), most: None, lot: None };
    // With no band and no minimum, an order is seldom too small. To look for that aside takes it off the
    // chain of dependent instructions.
    let hoped = size(quote, aim, Limits { least: None, ..limits }, held).0;
    if BAND {
        size(quote, aim, limits, held).0
    } else if V::any(hoped.notional.abs().lt(least) & weight.is_true()) {
        std::hint::cold_path();
        size(quote, aim, limits, held).0
    } else {
        hoped
    }
}

/// Whether a batch with no books must write its orders down, to cost them afterwards. It need not if the
/// costs are flat, or if every run pays the same rates and trades every order.
pub fn needs_orders(inputs: Inputs, lanes: usize) -> bool {
    let is_common = |slot| {
        let Cells { values, cell_step, lane_step } = inputs.of(slot);
        lane_step == 0 || cell_step == 0 && values[..lanes].iter().all(|&rate| rate == values[0])
    };
    let is_costed_at_once = || {
        lanes > 1
            && !inputs.kind.skips_orders()
            && is_common(Slot::FeeRate)
            && is_common(Slot::SlippageRate)
    };
    !inputs.kind.has_flat_costs() && !is_costed_at_once()
}

/// What the loop over the assets does beside trading: nothing, add up each order's costs, or write it down.
const NOTHING: u8 = 0;
const COSTS: u8 = 1;
const ORDERS: u8 = 2;

/// A bar's quotes, and for each asset a vector of weights, one of units and two for its orders.
struct Assets<'a> {
    quotes: &'a [Quote],
    weights: &'a [f64],
    /// With eight lanes, what the weights are to be multiplied by.
    factors: &'a [f64],
    units: &'a mut [f64],
    orders: &'a mut [f64],
    /// Of fees and slippage.
    rates: [Cells<'a>; 2],
}

impl Assets<'_> {
    /// Goes through the assets once for each register's worth of lanes, so that the sums stay in registers.
    #[inline(always)]
    fn in_parts<S: Simd, V: Lanes<S>, const GAINS: bool, const BAND: bool, const EXTRA: u8>(
        &mut self,
        simd: S,
        sizing: Sizing<V>,
    ) -> Sums<V> {
        if has_wide_registers(simd) {
            self.in_parts_of::<S, V, f64x8<S>, GAINS, BAND, EXTRA>(simd, sizing)
        } else {
            self.in_parts_of::<S, V, f64x4<S>, GAINS, BAND, EXTRA>(simd, sizing)
        }
    }

    #[inline(always)]
    fn in_parts_of<
        S: Simd,
        V: Lanes<S>,
        H: Lanes<S>,
        const GAINS: bool,
        const BAND: bool,
        const EXTRA: u8,
    >(
        &mut self,
        simd: S,
        sizing: Sizing<V>,
    ) -> Sums<V> {
        // The newest assets come last, and have neither weights nor positions while their signals warm up.
        if EXTRA != ORDERS {
            let cells = self.weights.chunks_exact(V::N).zip(self.units.chunks_exact(V::N));
            let mut live = self.quotes.len();
            for (weight, units) in cells.take(live).rev() {
                if V::any(V::load(simd, weight).is_true() | V::load(simd, units).is_true()) {
                    break;
                }
                live -= 1;
            }
            self.quotes = &self.quotes[..live];
        }
        let equity = per_lane(sizing.equity);
        let least = per_lane(sizing.least);
        let band = per_lane(sizing.band);
        let mut totals = [PerLane::default(); 7];
        for first in (0..V::N).step_by(H::N) {
            let part = Sizing {
                equity: H::load(simd, &equity[first..]),
                least: H::load(simd, &least[first..]),
                band: H::load(simd, &band[first..]),
            };
            let own = self.trade::<S, H, GAINS, BAND, EXTRA>(simd, first, V::N, part);
            let sums =
                [own.traded, own.net, own.gain, own.funding_paid, own.gap, own.fees, own.slippage];
            for (sum, total) in
                sums.into_iter().zip(&mut totals).take(if EXTRA == COSTS { 7 } else { 5 })
            {
                sum.store(&mut total[first..]);
            }
        }
        let [traded, net, gain, funding_paid, gap, fees, slippage] = &totals;
        let mut sums = Sums {
            traded: V::load(simd, traded),
            net: V::load(simd, net),
            gap: V::load(simd, gap),
            ..Sums::empty(simd)
        };
        if GAINS {
            sums.gain = V::load(simd, gain);
            sums.funding_paid = V::load(simd, funding_paid);
        }
        if EXTRA == COSTS {
            sums.fees = V::load(simd, fees);
            sums.slippage = V::load(simd, slippage);
        }
        sums
    }

    /// Trades and marks the lanes from `first` on, out of `lanes`.
    #[inline(always)]
    fn trade<S: Simd, H: Lanes<S>, const GAINS: bool, const BAND: bool, const EXTRA: u8>(
        &mut self,
        simd: S,
        first: usize,
        lanes: usize,
        sizing: Sizing<H>,
    ) -> Sums<H> {
        let mut sums = Sums::empty(simd);
        let factor = H::load(simd, &self.factors[first % 8..]);
        let mut orders = self.orders.chunks_exact_mut(2 * lanes);
        let cells = self.weights.chunks_exact(lanes).zip(self.units.chunks_exact_mut(lanes));
        for (asset, (quote, (weight, units))) in self.quotes.iter().zip(cells).enumerate() {
            let mut weight = H::load(simd, &weight[first..]);
            if lanes == 8 {
                weight = weight * factor;
            }
            let held = H::load(simd, &units[first..]);
            let Trade { notional, position, .. } =
                rebalance::<S, H, BAND>(quote, weight, held, sizing);
            position.store(&mut units[first..]);
            if EXTRA == ORDERS
                && let Some(order) = orders.next()
            {
                notional.store(&mut order[first..]);
                held.store(&mut order[lanes + first..]);
            }
            if EXTRA == COSTS {
                let [fee, slippage] = self.rates;
                let rates =
                    [H::splat(simd, fee.get(asset, 0)), H::splat(simd, slippage.get(asset, 0))];
                let (fee, slippage) = costs(rates, notional.abs(), notional);
                (sums.fees, sums.slippage) = (sums.fees + fee, sums.slippage + slippage);
            }
            sums.add_order(notional);
            sums.mark(quote, position, GAINS, GAINS);
        }
        sums
    }
}
