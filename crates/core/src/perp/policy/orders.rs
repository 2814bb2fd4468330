//! The formulas of an order: its size, its costs, and what the position then makes.

use super::Sums;
use crate::{
    perp::quotes::Quote,
    simd::{Lanes, Simd},
};

/// One asset's trade. Its notional is 0 in lanes that did not trade.
#[derive(Clone, Copy)]
pub struct Trade<V> {
    pub notional: V,
    pub position: V,
}

/// What an order is sized by.
#[derive(Clone, Copy)]
pub struct Sizing<V> {
    pub equity: V,
    /// The smallest order.
    pub least: V,
    /// The no-trade band, as an amount of money.
    pub band: Option<V>,
}

/// The fee and the slippage of trades that add up to `traded` in size and `net` with their signs.
#[inline(always)]
pub fn costs<S: Simd, V: Lanes<S>>([fee, slippage]: [V; 2], traded: V, net: V) -> (V, V) {
    (fee * slippage.fused(net, traded), slippage * traded)
}

/// The rate at which an order slips. Its impact grows with the square root of its size.
#[inline(always)]
pub fn with_impact<S: Simd, V: Lanes<S>>(slippage: V, impact: V, notional: V) -> V {
    slippage + impact * notional.abs().sqrt()
}

/// Trades towards a weight. A weight of 0 or NaN closes the position, whatever else holds.
#[inline(always)]
pub fn order<S: Simd, V: Lanes<S>>(
    quote: &Quote,
    sizing: Sizing<V>,
    weight: V,
    held: V,
) -> Trade<V> {
    let stays = weight.is_true();
    let mut notional =
        held.fused(held.constant(-quote.price), (weight * sizing.equity).keep(stays));
    if let Some(band) = sizing.band {
        notional = notional - notional.max(-band).min(band).keep(stays);
    }
    let notional = notional.keep(!(notional.abs().lt(sizing.least) & stays));
    Trade {
        notional,
        position: notional.fused(held.constant(quote.inverse_price), held).keep(stays),
    }
}

/// On a bar that lacks a price, a position can only be closed.
#[inline(always)]
pub fn stale_order<S: Simd, V: Lanes<S>>(quote: &Quote, weight: V, held: V) -> Trade<V> {
    let stays = weight.is_true();
    let notional = held.constant(0.0) - held * held.constant(quote.price);
    Trade { notional: notional.keep(!stays), position: held.keep(stays) }
}

impl<V: Copy> Sums<V> {
    /// Adding to -0 changes nothing, so the compiler drops the first asset's additions.
    #[inline(always)]
    pub fn empty<S: Simd>(simd: S) -> Self
    where
        V: Lanes<S>,
    {
        let [traded, net, fees, slippage, gain, funding_paid, gap] = [V::splat(simd, -0.0); 7];
        Self { traded, net, fees, slippage, gain, funding_paid, gap }
    }

    #[inline(always)]
    pub fn add_order<S: Simd>(&mut self, notional: V)
    where
        V: Lanes<S>,
    {
        (self.traded, self.net) = (self.traded + notional.abs(), self.net + notional);
    }

    #[inline(always)]
    pub fn mark<S: Simd>(&mut self, quote: &Quote, position: V, has_gains: bool, has_funding: bool)
    where
        V: Lanes<S>,
    {
        self.gap = position.fused(position.constant(quote.gap), self.gap);
        if has_gains {
            self.gain = position.fused(position.constant(quote.gain), self.gain);
        }
        if has_funding {
            self.funding_paid = position.fused(position.constant(quote.funding), self.funding_paid);
        }
    }
}
