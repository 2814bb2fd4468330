//! The simulation kernel: one bar after another, for one run in each lane.
//!
//! Equity is carried as profit on the units held, not as cash plus notional. The two are the same
//! sum, but this one is exactly flat when prices are, and loses no digits under leverage. Nothing
//! is fused or added across lanes, so a run gives the same bits in any lane at any level.

use std::hint::cold_path;

use super::{
    MOST_LANES, Simulator,
    balance::{Balance, PerLane, per_lane},
    margin::{Liquidations, Margin, Moment},
    orders::{Rules, Sizing, Sums, Trade, trade_all},
    quotes::{Bar, Quote, Quotes},
    settings::Costs,
};
use crate::simd::{Buffer, Lanes, Simd};

/// An order, or what is left of the equity, is rounding error if it is this share of the equity.
const DUST: f64 = 1e-12;

/// A finished bar.
#[derive(Clone, Copy)]
pub struct Closing<V> {
    pub equity: V,
    pub bar_return: V,
    pub fees: V,
    pub slippage: V,
    pub funding: V,
    pub turnover: V,
}

/// Sees what the kernel does, for the figures that a search seldom needs.
pub trait Observer<S: Simd, V: Lanes<S>> {
    #[inline(always)]
    fn trade(&mut self, _simd: S, _bar: usize, _quote: &Quote, _trade: Trade<V>) {}

    /// `units` are those held to the close, even by a run that this bar has ruined.
    #[inline(always)]
    fn close(&mut self, _simd: S, _bar: &Bar, _units: &[f64], _closing: Closing<V>) {}
}

impl<S: Simd, V: Lanes<S>> Observer<S, V> for () {}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ruin {
    pub bar: usize,
    pub shortfall: f64,
}

pub struct Account {
    pub balance: Balance<PerLane>,
    /// For each asset, a vector of lanes.
    units: Buffer,
    pub ruins: [Option<Ruin>; MOST_LANES],
    pub liquidations: Liquidations,
    /// If wanted, a vector of lanes for each bar.
    pub returns: Option<Vec<f64>>,
}

/// An account while it runs through a block.
struct Running<'a, V> {
    balance: Balance<V>,
    units: &'a mut [f64],
    ruins: &'a mut [Option<Ruin>; MOST_LANES],
    liquidations: &'a mut Liquidations,
    rules: Rules<'a>,
    margin: Option<&'a Margin>,
}

impl Account {
    pub fn new(simulator: &Simulator, lanes: usize, keep_returns: bool) -> Self {
        Self {
            balance: Balance::new(simulator.config.init_cash),
            units: Buffer::filled(simulator.market.width() * lanes, 0.0),
            ruins: [None; MOST_LANES],
            liquidations: Liquidations::new(lanes),
            returns: keep_returns.then(Vec::new),
        }
    }

    /// Whether [`Self::run`] may be told that it is `PLAIN`.
    pub fn is_plain(&self, simulator: &Simulator) -> bool {
        simulator.margin.is_none()
            && matches!(simulator.costs, Costs::Flat(_))
            && self.returns.is_none()
    }

    /// Runs the bars of `quotes`. `weights` has a row of `stride` vectors for each. `PLAIN` compiles
    /// the rarer options out, which frees registers and changes no result.
    #[inline(always)]
    pub fn run<S: Simd, V: Lanes<S>, const PLAIN: bool>(
        &mut self,
        simd: S,
        simulator: &Simulator,
        quotes: &Quotes,
        (weights, stride): (&[f64], usize),
        observer: &mut impl Observer<S, V>,
    ) {
        let (rules, risk_free) = (simulator.rules(), simulator.risk_free);
        let mut returns = self.returns.as_mut().filter(|_| !PLAIN);
        let mut running = Running {
            balance: self.balance.load(simd),
            units: &mut self.units,
            ruins: &mut self.ruins,
            liquidations: &mut self.liquidations,
            rules: Rules { rates_by_asset: rules.rates_by_asset.filter(|_| !PLAIN), ..rules },
            margin: simulator.margin.as_ref().filter(|_| !PLAIN),
        };
        for (bar, weights) in quotes.bars().zip(weights.chunks_exact(stride * V::N)) {
            let bar_return = running.step(simd, bar, weights, observer);
            running.balance.tally(bar_return, bar.weight, risk_free);
            if let Some(returns) = &mut returns {
                returns.extend_from_slice(&per_lane(bar_return)[..V::N]);
            }
        }
        self.balance.store(running.balance);
    }
}

impl<V> Running<'_, V> {
    /// One bar: value, size and fill, mark and fund, close. Gives the bar's return.
    #[inline(always)]
    fn step<S: Simd>(
        &mut self,
        simd: S,
        bar: Bar,
        weights: &[f64],
        observer: &mut impl Observer<S, V>,
    ) -> V
    where
        V: Lanes<S>,
    {
        let (before, zero, dust) = (self.balance.equity, V::splat(simd, 0.0), V::splat(simd, DUST));
        let (mut penalty, mut equity) = (V::splat(simd, -0.0), self.balance.opening);
        // A run that the market has gapped through sits the bar out.
        let mut to_trade = equity;
        if let Some(margin) = self.margin
            && V::any(equity.lt(self.balance.at_risk))
        {
            cold_path();
            let (survived, _, fee) = self.liquidate(simd, margin, bar, Moment::Gap, equity);
            (penalty, equity, to_trade) = (fee, equity - fee, equity.keep(survived));
        }
        // The test is strict, so that it passes over runs whose equity is already 0.
        let ruined = equity.lt(before * dust);
        if V::any(ruined) {
            cold_path();
            ruin(self.ruins, self.units, bar.index, V::N, V::bits(ruined), &per_lane(equity));
            (equity, to_trade) = (equity.keep(!ruined), to_trade.keep(!ruined));
        }

        let least = (equity * dust).max(V::splat(simd, self.rules.min_order_notional));
        let sizing = Sizing { equity: to_trade, least };
        let mut sums = trade_all(simd, self.rules, bar, sizing, (weights, self.units), observer);
        let mut left = equity - (sums.fees + sums.slippage);
        if let Some(margin) = self.margin {
            penalty = penalty + self.survive_the_bar(simd, margin, bar, left, &mut sums);
        }

        if self.rules.has_gains || self.margin.is_some() {
            left = left + sums.gain;
            self.balance.funding = self.balance.funding - sums.funding_paid;
        }
        (self.balance.equity, self.balance.opening) = (left, left + sums.gap);
        let ruined = left.lt(equity * dust);
        if V::any(ruined) {
            cold_path();
            (self.balance.equity, self.balance.opening) =
                (left.keep(!ruined), self.balance.opening.keep(!ruined));
        }
        // Turnover needs a buy and a sale, and so two assets.
        let mut turnover = zero;
        if bar.tradable.len() + bar.stale.len() > 1 {
            let smaller_side = (sums.traded - sums.net.abs()) * V::splat(simd, 0.5);
            turnover = (smaller_side / equity).keep(equity.gt(zero));
            self.balance.turnover = self.balance.turnover + turnover;
        }
        let closing = Closing {
            equity: self.balance.equity,
            bar_return: (self.balance.equity / before - V::splat(simd, 1.0)).keep(before.gt(zero)),
            fees: sums.fees + penalty,
            slippage: sums.slippage,
            funding: zero - sums.funding_paid,
            turnover,
        };
        self.balance.fees = self.balance.fees + closing.fees;
        self.balance.slippage = self.balance.slippage + closing.slippage;
        observer.close(simd, &bar, self.units, closing);
        if V::any(ruined) {
            cold_path();
            ruin(self.ruins, self.units, bar.index, V::N, V::bits(ruined), &per_lane(left));
        }
        closing.bar_return
    }

    /// Liquidates the runs that the bar's worst prices would break, and gives the fee for that.
    #[inline(always)]
    fn survive_the_bar<S: Simd>(
        &mut self,
        simd: S,
        margin: &Margin,
        bar: Bar,
        equity: V,
        sums: &mut Sums<V>,
    ) -> V
    where
        V: Lanes<S>,
    {
        let mut at_risk = V::splat(simd, 0.0);
        for swing in bar.swings {
            let size = V::load(simd, &self.units[swing.asset * V::N..][..V::N]).abs();
            at_risk = at_risk + size * V::splat(simd, swing.at_risk);
        }
        self.balance.at_risk = at_risk;
        if !V::any(equity.lt(at_risk)) {
            return V::splat(simd, 0.0);
        }
        cold_path();
        let (survived, gain, fee) = self.liquidate(simd, margin, bar, Moment::Path, equity);
        sums.gain = V::select(survived, sums.gain, gain - fee);
        (sums.funding_paid, sums.gap) = (sums.funding_paid.keep(survived), sums.gap.keep(survived));
        fee
    }

    /// Who survived, and for the others what the closed positions made and the fee.
    #[inline(always)]
    fn liquidate<S: Simd>(
        &mut self,
        simd: S,
        margin: &Margin,
        bar: Bar,
        moment: Moment,
        equity: V,
    ) -> (V::Mask, V, V)
    where
        V: Lanes<S>,
    {
        let state =
            [per_lane(self.balance.equity), per_lane(equity), per_lane(self.balance.at_risk)];
        let closed =
            self.liquidations.check(margin, (bar.index, bar.swings), moment, &state, self.units);
        let survived = V::load(simd, &closed.lanes).eq(V::splat(simd, 0.0));
        (survived, V::load(simd, &closed.gain), V::load(simd, &closed.fee))
    }
}

#[cold]
#[inline(never)]
fn ruin(
    ruins: &mut [Option<Ruin>],
    units: &mut [f64],
    bar: usize,
    lanes: usize,
    ruined: u64,
    equity: &PerLane,
) {
    for lane in (0..lanes).filter(|lane| ruined >> lane & 1 == 1) {
        ruins[lane] = Some(Ruin { bar, shortfall: (0.0 - equity[lane]).max(0.0) });
        units[lane..].iter_mut().step_by(lanes).for_each(|units| *units = 0.0);
    }
}
