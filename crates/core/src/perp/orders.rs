//! Sizes and fills one bar's orders, and adds up what the new positions make.

use super::{
    account::Observer,
    quotes::{Bar, Quote},
    settings::Rates,
};
use crate::simd::{Lanes, Simd};

/// The settings that orders follow, copied so that they can stay in registers.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub min_order_notional: f64,
    pub band: Option<f64>,
    pub rates: Rates,
    /// Replaces `rates`.
    pub rates_by_asset: Option<&'a [Rates]>,
    /// False if trades fill at the close and there is no funding, so that every `gain` is 0.
    pub has_gains: bool,
}

/// What a bar's orders are sized by.
#[derive(Clone, Copy)]
pub struct Sizing<V> {
    pub equity: V,
    /// The smallest order.
    pub least: V,
}

/// One asset's trade. Its notional is 0 in lanes that did not trade.
#[derive(Clone, Copy)]
pub struct Trade<V> {
    pub notional: V,
    pub position: V,
    pub stale: bool,
}

/// A bar's sums over the assets.
#[derive(Clone, Copy)]
pub struct Sums<V> {
    pub traded: V,
    pub net: V,
    pub fees: V,
    pub slippage: V,
    pub gain: V,
    pub funding_paid: V,
    pub gap: V,
}

/// The fee and the slippage of trades that add up to `traded` in size and `net` with their signs.
#[inline(always)]
pub fn costs<S: Simd, V: Lanes<S>>(rates: Rates, traded: V, net: V) -> (V, V) {
    let slippage = traded.constant(rates.slippage);
    (traded.constant(rates.fee) * (traded + slippage * net), slippage * traded)
}

/// `weights` and `units` have a vector for each quoted asset.
#[inline(always)]
pub fn trade_all<S: Simd, V: Lanes<S>>(
    simd: S,
    rules: Rules,
    bar: Bar,
    sizing: Sizing<V>,
    (weights, units): (&[f64], &mut [f64]),
    observer: &mut impl Observer<S, V>,
) -> Sums<V> {
    // Adding to -0 changes nothing, so the compiler drops the first asset's additions.
    let (zero, empty) = (V::splat(simd, 0.0), V::splat(simd, -0.0));
    let [traded, net, fees, slippage, gain, funding_paid, gap] = [empty; 7];
    let mut sums = Sums { traded, net, fees, slippage, gain, funding_paid, gap };
    let length = weights.len().min(units.len());
    let (weights, units) = (&weights[..length], &mut units[..length]);
    macro_rules! trade {
        ($quote:expr, $stale:literal) => {{
            let place = $quote.asset * V::N..$quote.asset * V::N + V::N;
            let weight = V::load(simd, &weights[place.clone()]);
            let held = V::load(simd, &units[place.clone()]);
            let idle = if $stale { held.eq(zero) } else { held.eq(zero) & weight.eq(zero) };
            if !($stale || V::N == 1) || V::any(!idle) {
                let trade = order($quote, $stale, rules.band, sizing, weight, held);
                trade.position.store(&mut units[place]);
                sums.add(rules, $quote, trade);
                observer.trade(simd, bar.index, $quote, trade);
            }
        }};
    }
    if let [first, rest @ ..] = bar.tradable {
        trade!(first, false);
        for quote in rest {
            trade!(quote, false);
        }
    }
    for quote in bar.stale {
        trade!(quote, true);
    }
    if rules.rates_by_asset.is_none() {
        (sums.fees, sums.slippage) = costs(rules.rates, sums.traded, sums.net);
    }
    sums
}

/// A weight of 0 closes the position whatever else holds, and NaN leaves it alone.
#[inline(always)]
fn order<S: Simd, V: Lanes<S>>(
    quote: &Quote,
    stale: bool,
    band: Option<f64>,
    Sizing { equity, least }: Sizing<V>,
    weight: V,
    held: V,
) -> Trade<V> {
    let closing = weight.eq(weight.constant(0.0));
    let mut notional = weight * equity - held * held.constant(quote.price);
    if stale {
        return Trade { notional: notional.keep(closing), position: held.keep(!closing), stale };
    }
    if let Some(band) = band {
        let (below, above) = (equity * equity.constant(-band), equity * equity.constant(band));
        notional = V::select(closing, notional, notional - notional.max(below).min(above));
    }
    let large = notional.abs().ge(least);
    let position = V::select(large, held + notional * held.constant(quote.inverse_price), held);
    Trade { notional: notional.keep(large | closing), position: position.keep(!closing), stale }
}

impl<V> Sums<V> {
    #[inline(always)]
    fn add<S: Simd>(&mut self, rules: Rules, quote: &Quote, trade: Trade<V>)
    where
        V: Lanes<S>,
    {
        let Trade { notional, position, .. } = trade;
        self.traded = self.traded + notional.abs();
        self.net = self.net + notional;
        self.gap = self.gap + position * position.constant(quote.gap);
        if rules.has_gains {
            self.gain = self.gain + position * position.constant(quote.gain);
            self.funding_paid = self.funding_paid + position * position.constant(quote.funding);
        }
        if let Some(rates) = rules.rates_by_asset {
            let (fee, slippage) = costs(rates[quote.asset], notional.abs(), notional);
            // An asset that no run trades may have no rates.
            let traded = !notional.eq(notional.constant(0.0));
            self.fees = self.fees + fee.keep(traded);
            self.slippage = self.slippage + slippage.keep(traded);
        }
    }
}
