//! The simulation kernel: one bar after another, for one run in each lane.
//!
//! Equity is carried as profit on the units held, not as cash plus notional. The two are the same
//! sum, but this one is exactly flat when prices are, and loses no digits under leverage. Nothing
//! is fused or added across lanes, so a run gives the same bits in any lane at any level.

use super::{
    LANES, Simulator,
    margin::{Liquidations, Moment},
    moments,
    quotes::{Bar, Quote, Quotes},
    settings::{Costs, Rates},
};
use crate::simd::{Buffer, Lanes, Simd};

/// An order, or what is left of the equity, is rounding error if it is this share of the equity.
const DUST: f64 = 1e-12;

/// One value for each run. A single simulation uses only the first.
pub type PerLane = [f64; LANES];

#[inline(always)]
pub fn per_lane<S: Simd, V: Lanes<S>>(vector: V) -> PerLane {
    let mut lanes = [0.0; LANES];
    vector.store(&mut lanes);
    lanes
}

macro_rules! balance {
    ($($(#[$doc:meta])* $field:ident),+) => {
        /// What an account carries from bar to bar, besides its positions.
        #[derive(Clone, Copy, Default)]
        pub struct Balance<T> {
            $($(#[$doc])* pub $field: T),+
        }

        impl<T> Balance<T> {
            #[inline(always)]
            pub fn map<U>(self, convert: impl Fn(T) -> U) -> Balance<U> {
                Balance { $($field: convert(self.$field)),+ }
            }
        }
    };
}

balance! {
    /// At the last close. It is 0 once ruined, which makes every later order 0 too.
    equity,
    /// At the next bar's fill prices.
    opening,
    /// No liquidation is possible at the next fill prices unless `opening` is this low.
    at_risk,
    peak,
    /// The deepest drawdown is `trough / trough_peak`, which spares a division a bar.
    trough,
    trough_peak,
    mean_return,
    return_squares,
    /// Of the returns below the risk-free rate.
    shortfall_squares,
    fees,
    slippage,
    /// Earned.
    funding,
    turnover
}

/// One asset's trade. Its notional is 0 in lanes that did not trade.
#[derive(Clone, Copy)]
pub struct Trade<V> {
    pub notional: V,
    pub position: V,
    pub stale: bool,
}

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

/// The fee and the slippage of trades that add up to `traded` in size and `net` with their signs.
#[inline(always)]
pub fn costs<S: Simd, V: Lanes<S>>(rates: Rates, traded: V, net: V) -> (V, V) {
    let slippage = traded.constant(rates.slippage);
    (traded.constant(rates.fee) * (traded + slippage * net), slippage * traded)
}

/// The thresholds of a bar's orders.
#[derive(Clone, Copy)]
struct Sizing<V> {
    equity: V,
    least: V,
    band: Option<V>,
}

/// A bar's sums over the assets.
#[derive(Clone, Copy)]
struct Sums<V> {
    traded: V,
    net: V,
    fees: V,
    slippage: V,
    gain: V,
    funding_paid: V,
    gap: V,
}

pub struct Account {
    pub balance: Balance<PerLane>,
    /// For each asset, a vector of lanes.
    units: Buffer,
    pub ruins: [Option<Ruin>; LANES],
    pub liquidations: Liquidations,
    /// If wanted, a vector of lanes for each bar.
    pub returns: Option<Vec<f64>>,
}

impl Account {
    pub fn new(simulator: &Simulator, lanes: usize, keep_returns: bool) -> Self {
        let cash = [simulator.config.init_cash; LANES];
        Self {
            balance: Balance {
                equity: cash,
                opening: cash,
                peak: cash,
                trough: cash,
                trough_peak: cash,
                ..Balance::default()
            },
            units: Buffer::filled(simulator.market.width() * lanes, 0.0),
            ruins: [None; LANES],
            liquidations: Liquidations::new(lanes),
            returns: keep_returns.then(Vec::new),
        }
    }

    /// Runs the bars of `quotes`. `weights` has a row of `stride` vectors for each; NaN leaves a
    /// position alone.
    #[inline(always)]
    pub fn run<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        simulator: &Simulator,
        quotes: &Quotes,
        (weights, stride): (&[f64], usize),
        observer: &mut impl Observer<S, V>,
    ) {
        let mut balance = self.balance.map(
            #[inline(always)]
            |lanes| V::load(simd, &lanes),
        );
        let rows = weights[..quotes.len() * stride * V::N].chunks_exact(stride * V::N);
        for (row, weights) in rows.enumerate() {
            self.step(simd, simulator, &quotes.bar(row), weights, &mut balance, observer);
        }
        self.balance = balance.map(
            #[inline(always)]
            |vector| per_lane(vector),
        );
    }

    #[inline(always)]
    fn step<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        simulator: &Simulator,
        bar: &Bar,
        weights: &[f64],
        balance: &mut Balance<V>,
        observer: &mut impl Observer<S, V>,
    ) {
        let (config, zero) = (&simulator.config, V::splat(simd, 0.0));
        let (before, alive) = (balance.equity, balance.equity.gt(zero));
        let ruin_level = before * zero.constant(DUST);

        // Value. A run that the market gapped through sits this bar out.
        let (mut equity, mut penalty) = (balance.opening, zero);
        let mut tradable_equity = equity;
        if let Some(margin) = &simulator.margin
            && V::any(equity.le(balance.at_risk) & alive)
        {
            std::hint::cold_path();
            let state = [per_lane(before), per_lane(equity)];
            let closed = self.liquidations.check(margin, bar, Moment::Gap, state, &mut self.units);
            penalty = V::load(simd, &closed.fee);
            equity = equity - penalty;
            tradable_equity = equity.keep(V::load(simd, &closed.lanes).eq(zero));
        }
        let ruined = equity.le(ruin_level) & alive;
        if V::any(ruined) {
            std::hint::cold_path();
            self.ruin(bar.index, V::N, V::bits(ruined), per_lane(equity));
            (equity, tradable_equity) = (equity.keep(!ruined), tradable_equity.keep(!ruined));
        }

        // Size, fill, mark and fund.
        let sizing = Sizing {
            equity: tradable_equity,
            least: (equity * zero.constant(DUST)).max(zero.constant(config.min_order_notional)),
            band: if config.band > 0.0 { Some(equity * zero.constant(config.band)) } else { None },
        };
        let mut sums = trade_all(simd, simulator, bar, sizing, weights, &mut self.units, observer);
        let after_costs = equity - (sums.fees + sums.slippage);

        if let Some(margin) = &simulator.margin {
            balance.at_risk = zero;
            for swing in bar.swings {
                let size = V::load(simd, &self.units[swing.asset * V::N..]).abs();
                balance.at_risk = balance.at_risk + size * zero.constant(swing.at_risk);
            }
            if V::any(after_costs.le(balance.at_risk) & balance.at_risk.gt(zero)) {
                std::hint::cold_path();
                let state = [per_lane(before), per_lane(after_costs)];
                let closed =
                    self.liquidations.check(margin, bar, Moment::Path, state, &mut self.units);
                let (survived, fee) =
                    (V::load(simd, &closed.lanes).eq(zero), V::load(simd, &closed.fee));
                sums.gain = V::select(survived, sums.gain, V::load(simd, &closed.gain) - fee);
                (sums.funding_paid, sums.gap) =
                    (sums.funding_paid.keep(survived), sums.gap.keep(survived));
                penalty = penalty + fee;
            }
        }

        // Close.
        let left = after_costs + sums.gain;
        let solvent = equity.gt(zero);
        let ruined = left.le(ruin_level) & solvent;
        (balance.equity, balance.opening) = (left, left + sums.gap);
        if V::any(ruined) {
            std::hint::cold_path();
            (balance.equity, balance.opening) = (left.keep(!ruined), balance.opening.keep(!ruined));
        }
        let smaller_side = (sums.traded - sums.net.abs()) * zero.constant(0.5);
        let closing = Closing {
            equity: balance.equity,
            bar_return: (balance.equity / before - zero.constant(1.0)).keep(alive),
            fees: sums.fees + penalty,
            slippage: sums.slippage,
            funding: zero - sums.funding_paid,
            turnover: (smaller_side / equity).keep(solvent),
        };
        observer.close(simd, bar, &self.units, closing);
        if V::any(ruined) {
            std::hint::cold_path();
            self.ruin(bar.index, V::N, V::bits(ruined), per_lane(left));
        }
        tally(balance, closing, bar.weight, simulator.risk_free);
        if let Some(returns) = &mut self.returns {
            returns.extend_from_slice(&per_lane(closing.bar_return)[..V::N]);
        }
    }

    #[cold]
    fn ruin(&mut self, bar: usize, lanes: usize, ruined: u64, equity: PerLane) {
        for lane in (0..lanes).filter(|lane| ruined >> lane & 1 == 1) {
            self.ruins[lane] = Some(Ruin { bar, shortfall: (0.0 - equity[lane]).max(0.0) });
            self.units[lane..].iter_mut().step_by(lanes).for_each(|units| *units = 0.0);
        }
    }
}

#[inline(always)]
fn trade_all<S: Simd, V: Lanes<S>>(
    simd: S,
    simulator: &Simulator,
    bar: &Bar,
    sizing: Sizing<V>,
    weights: &[f64],
    units: &mut [f64],
    observer: &mut impl Observer<S, V>,
) -> Sums<V> {
    // Adding to -0 changes nothing, so the compiler can drop the first addition of each sum.
    let (zero, empty) = (V::splat(simd, 0.0), V::splat(simd, -0.0));
    let mut sums = Sums {
        traded: zero,
        net: empty,
        fees: zero,
        slippage: zero,
        gain: empty,
        funding_paid: empty,
        gap: empty,
    };
    let weights = &weights[..units.len()];
    macro_rules! each_of {
        ($quotes:expr, $stale:literal) => {
            for quote in $quotes {
                let place = quote.asset * V::N..quote.asset * V::N + V::N;
                let weight = V::load(simd, &weights[place.clone()]);
                let held = V::load(simd, &units[place.clone()]);
                let idle = if $stale { held.eq(zero) } else { held.eq(zero) & weight.eq(zero) };
                if ($stale || V::N == 1) && !V::any(!idle) {
                    continue;
                }
                let trade = order(quote, $stale, sizing, weight, held);
                trade.position.store(&mut units[place]);
                sums.add(&simulator.costs, quote, trade);
                observer.trade(simd, bar.index, quote, trade);
            }
        };
    }
    each_of!(bar.tradable, false);
    each_of!(bar.stale, true);
    if let Costs::Flat(rates) = simulator.costs {
        (sums.fees, sums.slippage) = costs(rates, sums.traded, sums.net);
    }
    sums
}

/// Sizes and fills one asset's order. A weight of 0 closes the position whatever else holds.
#[inline(always)]
fn order<S: Simd, V: Lanes<S>>(
    quote: &Quote,
    stale: bool,
    sizing: Sizing<V>,
    weight: V,
    held: V,
) -> Trade<V> {
    let closing = weight.eq(weight.constant(0.0));
    let mut notional = weight * sizing.equity - held * held.constant(quote.price);
    if stale {
        return Trade { notional: notional.keep(closing), position: held.keep(!closing), stale };
    }
    if let Some(band) = sizing.band {
        notional = V::select(closing, notional, notional - notional.max(-band).min(band));
    }
    let large = notional.abs().ge(sizing.least);
    let position = V::select(large, held + notional * held.constant(quote.inverse_price), held);
    Trade { notional: notional.keep(large | closing), position: position.keep(!closing), stale }
}

impl<V> Sums<V> {
    #[inline(always)]
    fn add<S: Simd>(&mut self, rates: &Costs, quote: &Quote, trade: Trade<V>)
    where
        V: Lanes<S>,
    {
        let Trade { notional, position, .. } = trade;
        self.traded = self.traded + notional.abs();
        self.net = self.net + notional;
        self.gain = self.gain + position * position.constant(quote.gain);
        self.funding_paid = self.funding_paid + position * position.constant(quote.funding);
        self.gap = self.gap + position * position.constant(quote.gap);
        if let Costs::ByAsset(rates) = rates {
            let (fee, slippage) = costs(rates[quote.asset], notional.abs(), notional);
            // An asset that no run trades may have no rates.
            let traded = !notional.eq(notional.constant(0.0));
            self.fees = self.fees + fee.keep(traded);
            self.slippage = self.slippage + slippage.keep(traded);
        }
    }
}

/// Adds a bar to the running figures from which a search's usual metrics come.
#[inline(always)]
fn tally<S: Simd, V: Lanes<S>>(
    b: &mut Balance<V>,
    closing: Closing<V>,
    weight: f64,
    risk_free: f64,
) {
    let Closing { equity, bar_return, .. } = closing;
    b.peak = b.peak.max(equity);
    let deeper = (equity * b.trough_peak).lt(b.trough * b.peak);
    b.trough = V::select(deeper, equity, b.trough);
    b.trough_peak = V::select(deeper, b.peak, b.trough_peak);
    (b.mean_return, b.return_squares) =
        moments::update(b.mean_return, b.return_squares, bar_return, equity.constant(weight));
    let shortfall = (bar_return - equity.constant(risk_free)).min(equity.constant(0.0));
    b.shortfall_squares = b.shortfall_squares + shortfall * shortfall;
    b.fees = b.fees + closing.fees;
    b.slippage = b.slippage + closing.slippage;
    b.funding = b.funding + closing.funding;
    b.turnover = b.turnover + closing.turnover;
}
