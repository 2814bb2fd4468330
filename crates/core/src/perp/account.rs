//! The simulation kernel: one bar after another, for one run in each lane.
//!
//! Equity is carried as profit on the units held, not as cash plus notional. The two are the same
//! sum, but this one is exactly flat when prices are, and loses no digits under leverage. Nothing
//! is added across lanes, so a run gives the same bits in any lane at any level.

use std::{hint::cold_path, ops::Range};

use super::{
    MOST_LANES,
    balance::{Balance, PerLane, Tally, per_lane},
    books::{Closing, Observer},
    lanes_of,
    margin::{Liquidations, Margin, Moment},
    policy::{Holdings, Policy, Sums},
    quotes::{Bar, Quotes},
};
use crate::simd::{Lanes, Simd};

/// An order, or what is left of the equity, is rounding error if it is this share of the equity.
pub const DUST: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ruin {
    pub bar: usize,
    pub shortfall: f64,
}

pub struct Account {
    pub balance: Balance<PerLane>,
    pub tally: Tally<PerLane>,
    pub holdings: Holdings,
    pub ruins: [Option<Ruin>; MOST_LANES],
    pub liquidations: Liquidations,
}

/// The bars that an account is to go through.
pub struct Stretch<'a> {
    pub bars: Range<usize>,
    pub quotes: &'a Quotes,
    pub margin: Option<&'a Margin>,
    /// It gets a vector of closing equities for each bar.
    pub curve: &'a mut [f64],
}

impl Account {
    pub fn new(equity: PerLane, assets: usize, lanes: usize) -> Self {
        Self {
            balance: Balance { equity, opening: equity, ..Balance::default() },
            tally: Tally::new(equity),
            holdings: Holdings::new(assets, lanes),
            ruins: [None; MOST_LANES],
            liquidations: Liquidations::default(),
        }
    }

    #[inline(always)]
    pub fn run<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        Stretch { bars, quotes, margin, curve }: Stretch,
        mut policy: impl Policy<S, V>,
        observer: &mut impl Observer<S, V>,
    ) {
        let mut balance = self.balance.load(simd, 0);
        for (bar, closes) in bars.zip(curve.chunks_exact_mut(V::N)) {
            self.step(simd, (&mut balance, margin), quotes.bar(bar), &mut policy, observer);
            balance.equity.store(closes);
        }
        self.balance.store(balance, 0);
    }

    /// One bar: value, trade, test the margin, then mark and fund.
    #[inline(always)]
    fn step<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (balance, margin): (&mut Balance<V>, Option<&Margin>),
        bar: Bar,
        policy: &mut impl Policy<S, V>,
        observer: &mut impl Observer<S, V>,
    ) {
        let (zero, dust) = (V::splat(simd, 0.0), V::splat(simd, DUST));
        let mut equity = balance.opening;
        // A run that the market has gapped through sits the bar out.
        let (mut to_trade, mut penalty) = (equity, zero);
        if let Some(margin) = margin
            && V::any(equity.lt(balance.at_risk))
        {
            cold_path();
            let (survived, _, fee) =
                self.liquidate(simd, (margin, Moment::Gap), bar, (balance, equity), observer);
            (penalty, equity, to_trade) = (fee, equity - fee, equity.keep(survived));
            balance.fees = balance.fees + fee;
        }
        // The test is strict, so that it passes over runs whose equity is already 0.
        let ruined = equity.lt(balance.equity * dust);
        if V::any(ruined) {
            cold_path();
            self.ruin(bar.index, V::bits(ruined), &per_lane(equity));
            (equity, to_trade) = (equity.keep(!ruined), to_trade.keep(!ruined));
        }

        let mut sums = policy.trade(simd, &bar, to_trade, &mut self.holdings, observer);
        if let Some(margin) = margin {
            policy.add_costs(simd, &mut sums);
            let left = equity - (sums.fees + sums.slippage);
            let fee = self.survive_the_bar(simd, margin, bar, (balance, left), &mut sums, observer);
            (penalty, balance.fees) = (penalty + fee, balance.fees + fee);
        }
        policy.settle(simd, &bar, equity, &mut sums, &mut self.holdings, observer);
        // The end of the bar is compiled twice, so that one with no fills adds up no costs.
        if policy.has_loose_fills() {
            policy.add_costs(simd, &mut sums);
            return self.close(
                simd,
                (balance, margin),
                (bar, [equity, penalty], sums),
                policy,
                observer,
            );
        }
        self.close(simd, (balance, margin), (bar, [equity, penalty], sums), policy, observer);
    }

    /// Takes a bar's sums into the balance. `equity` is at its order prices, and `penalty` is its liquidation fees.
    #[inline(always)]
    fn close<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (balance, margin): (&mut Balance<V>, Option<&Margin>),
        (bar, [equity, penalty], sums): (Bar, [V; 2], Sums<V>),
        policy: &mut impl Policy<S, V>,
        observer: &mut impl Observer<S, V>,
    ) {
        let (zero, dust) = (V::splat(simd, 0.0), V::splat(simd, DUST));
        let mut left = equity - (sums.fees + sums.slippage);
        if policy.has_gains() || margin.is_some() {
            left = left + sums.gain;
            balance.funding = balance.funding - sums.funding_paid;
        }
        (balance.equity, balance.opening) = (left, left + sums.gap);
        (balance.fees, balance.slippage) =
            (balance.fees + sums.fees, balance.slippage + sums.slippage);
        // Turnover needs a buy and a sale, and so two assets or two moments.
        let mut turnover = zero;
        if policy.can_turn_over(&bar) {
            let smaller_side = (sums.traded - sums.net.abs()) * V::splat(simd, 0.5);
            turnover = (smaller_side / equity).keep(equity.gt(zero));
            balance.turnover = balance.turnover + turnover;
        }
        let ruined = left.lt(equity * dust);
        let closing = Closing {
            equity: left.keep(!ruined),
            fees: sums.fees + penalty,
            slippage: sums.slippage,
            funding: zero - sums.funding_paid,
            turnover,
        };
        observer.close(simd, &bar, &self.holdings, closing);
        if V::any(ruined) {
            cold_path();
            (balance.equity, balance.opening) = (left.keep(!ruined), balance.opening.keep(!ruined));
            self.ruin(bar.index, V::bits(ruined), &per_lane(left));
        }
    }

    /// Liquidates the runs that the bar's worst prices would break, and gives the fee for that.
    #[inline(always)]
    fn survive_the_bar<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        margin: &Margin,
        bar: Bar,
        (balance, equity): (&mut Balance<V>, V),
        sums: &mut Sums<V>,
        observer: &mut impl Observer<S, V>,
    ) -> V {
        let mut at_risk = V::splat(simd, 0.0);
        for (swing, units) in bar.swings.iter().zip(self.holdings.units.chunks_exact(V::N)) {
            at_risk = at_risk + V::load(simd, units).abs() * V::splat(simd, swing.at_risk);
        }
        balance.at_risk = at_risk;
        if !V::any(equity.lt(at_risk)) {
            return V::splat(simd, 0.0);
        }
        cold_path();
        let (survived, gain, fee) =
            self.liquidate(simd, (margin, Moment::Path), bar, (balance, equity), observer);
        sums.gain = V::select(survived, sums.gain, gain - fee);
        (sums.funding_paid, sums.gap) = (sums.funding_paid.keep(survived), sums.gap.keep(survived));
        fee
    }

    /// Who survived, and for the others what the closed positions made and the fee.
    #[inline(always)]
    fn liquidate<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        (margin, moment): (&Margin, Moment),
        bar: Bar,
        (balance, equity): (&Balance<V>, V),
        observer: &mut impl Observer<S, V>,
    ) -> (V::Mask, V, V) {
        let state = [per_lane(balance.equity), per_lane(equity), per_lane(balance.at_risk)];
        let closed = self.liquidations.check(margin, bar, moment, &state, &mut self.holdings);
        closed.fills.iter().for_each(|fill| observer.fill(fill));
        (!V::mask(simd, closed.lanes), V::load(simd, &closed.gain), V::load(simd, &closed.fee))
    }

    #[cold]
    #[inline(never)]
    fn ruin(&mut self, bar: usize, ruined: u64, equity: &PerLane) {
        for lane in lanes_of(ruined) {
            self.ruins[lane] = Some(Ruin { bar, shortfall: (0.0 - equity[lane]).max(0.0) });
            self.holdings.empty(lane);
        }
    }
}
