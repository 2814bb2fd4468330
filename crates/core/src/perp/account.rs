//! The simulation kernel: one bar after another, for one run in each lane.
//!
//! Equity is carried as profit on the units held, not as cash plus notional. The two are the same
//! sum, but this one is exactly flat when prices are, and loses no digits under leverage. Nothing
//! is added across lanes, so a run gives the same bits in any lane at any level.

use std::{hint::cold_path, ops::Range};

use super::{
    MOST_LANES,
    balance::{Balance, PerLane, Tally, add_to, per_lane},
    books::{Closing, Observer},
    margin::{Liquidations, Margin, Moment},
    policy::{Holdings, Policy, Sums},
    quotes::{Bar, Quotes},
    sets::{LaneMasks, LaneSet},
};
use crate::simd::{Lanes, Simd};

/// An order, or what is left of the equity, is rounding error if it is this share of the equity.
pub const DUST: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ruin {
    pub bar: usize,
    pub shortfall: f64,
}

/// The balance comes first, so that its vectors start on cache lines.
#[repr(C, align(64))]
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

/// The part of the balance that stays in registers. The totals would only crowd it out.
struct Carried<V> {
    equity: V,
    opening: V,
    at_risk: V,
}

/// The last close's equity with a deposit. It stays above 0, which the test for ruin at the open needs.
pub fn after_deposit(equity: f64, amount: f64) -> f64 {
    (equity + amount).max(DUST * equity)
}

/// The bar that is being traded, and what the account has had of it so far.
struct Midway<'a, V> {
    bar: Bar<'a>,
    margin: Option<&'a Margin>,
    /// At the order prices.
    equity: V,
    liquidation_fees: V,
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

    /// Pays cash in before a bar's trades. A withdrawal of all that a run has ruins it on that bar.
    pub fn deposit(&mut self, amount: f64) {
        let Balance { equity, opening, deposited, .. } = &mut self.balance;
        for lane in (0..self.holdings.lanes).filter(|&lane| self.ruins[lane].is_none()) {
            if opening[lane] > 0.0 {
                self.tally.leave_out(lane, opening[lane], amount);
                opening[lane] += amount;
                deposited[lane] += amount;
                equity[lane] = after_deposit(equity[lane], amount);
            }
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
        let mut balance = Carried {
            equity: V::load(simd, &self.balance.equity),
            opening: V::load(simd, &self.balance.opening),
            at_risk: V::load(simd, &self.balance.at_risk),
        };
        for (bar, closes) in bars.zip(curve.chunks_exact_mut(V::N)) {
            self.step(simd, &mut balance, margin, quotes.bar(bar), &mut policy, observer);
            balance.equity.store(closes);
        }
        balance.equity.store(&mut self.balance.equity);
        balance.opening.store(&mut self.balance.opening);
        balance.at_risk.store(&mut self.balance.at_risk);
    }

    /// One bar: value, trade, test the margin, then mark and fund.
    #[inline(always)]
    fn step<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        balance: &mut Carried<V>,
        margin: Option<&Margin>,
        bar: Bar,
        policy: &mut impl Policy<S, V>,
        observer: &mut impl Observer<S, V>,
    ) {
        let mut equity = balance.opening;
        let mut to_trade = equity;
        let mut liquidation_fees = V::splat(simd, 0.0);
        if let Some(margin) = margin
            && V::any(equity.lt(balance.at_risk))
        {
            cold_path();
            let closed = self.liquidate(simd, margin, Moment::Gap, bar, balance, equity, observer);
            // A run that the market has gapped through sits the bar out.
            to_trade = equity.keep(closed.survived);
            equity = equity - closed.fee;
            liquidation_fees = closed.fee;
            add_to(simd, &mut self.balance.fees, closed.fee);
        }
        // The test is strict, so that it passes over runs whose equity is already 0.
        let ruined = equity.lt(balance.equity * V::splat(simd, DUST));
        if V::any(ruined) {
            cold_path();
            observer.ruin(&bar, &self.holdings, V::set_of(ruined), false);
            self.ruin(bar.index, V::set_of(ruined), &per_lane(equity));
            equity = equity.keep(!ruined);
            to_trade = to_trade.keep(!ruined);
        }

        let mut sums = policy.trade(simd, &bar, to_trade, &mut self.holdings, observer);
        if let Some(margin) = margin {
            policy.add_costs(simd, &mut sums);
            let left = equity - (sums.fees + sums.slippage);
            let fee = self.survive_the_bar(simd, margin, bar, balance, left, &mut sums, observer);
            liquidation_fees = liquidation_fees + fee;
            add_to(simd, &mut self.balance.fees, fee);
        }
        policy.settle(simd, &bar, equity, &mut sums, &mut self.holdings, observer);
        let progress = Midway { bar, margin, equity, liquidation_fees };
        // The end of the bar is compiled twice, so that one with no fills adds up no costs.
        if policy.has_loose_fills() {
            policy.add_costs(simd, &mut sums);
            return self.close(simd, balance, &progress, &sums, policy, observer);
        }
        self.close(simd, balance, &progress, &sums, policy, observer);
    }

    /// Takes a bar's sums into the balance.
    #[inline(always)]
    fn close<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        balance: &mut Carried<V>,
        &Midway { bar, margin, equity, liquidation_fees }: &Midway<V>,
        sums: &Sums<V>,
        policy: &mut impl Policy<S, V>,
        observer: &mut impl Observer<S, V>,
    ) {
        let zero = V::splat(simd, 0.0);
        let mut left = equity - (sums.fees + sums.slippage);
        if policy.has_gains() || margin.is_some() {
            left = left + sums.gain;
            add_to(simd, &mut self.balance.funding, -sums.funding_paid);
        }
        if policy.pays_interest() {
            let accrued = V::load(simd, &self.balance.accrued);
            add_to(simd, &mut self.balance.interest, accrued + sums.interest);
            sums.accrued.store(&mut self.balance.accrued);
        }
        balance.equity = left;
        balance.opening = left + sums.gap;
        add_to(simd, &mut self.balance.fees, sums.fees);
        add_to(simd, &mut self.balance.slippage, sums.slippage);
        let mut turnover = zero;
        if policy.take_has_traded() {
            let is_solvent = equity.gt(zero);
            add_to(simd, &mut self.balance.volume, (sums.traded / equity).keep(is_solvent));
            if policy.can_turn_over(&bar) {
                let smaller_side = (sums.traded - sums.net.abs()) * V::splat(simd, 0.5);
                turnover = (smaller_side / equity).keep(is_solvent);
                add_to(simd, &mut self.balance.turnover, turnover);
            }
        }
        let ruined = left.lt(equity * V::splat(simd, DUST));
        let closing = Closing {
            equity: left.keep(!ruined),
            fees: sums.fees + liquidation_fees,
            slippage: sums.slippage,
            funding: zero - sums.funding_paid,
            turnover,
        };
        observer.close(simd, &bar, &self.holdings, closing);
        if V::any(ruined) {
            cold_path();
            balance.equity = left.keep(!ruined);
            balance.opening = balance.opening.keep(!ruined);
            V::load(simd, &self.balance.accrued).keep(!ruined).store(&mut self.balance.accrued);
            observer.ruin(&bar, &self.holdings, V::set_of(ruined), true);
            self.ruin(bar.index, V::set_of(ruined), &per_lane(left));
        }
    }

    /// Liquidates the runs that the bar's worst prices would break, and gives the fee for that.
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "each is a separate part of the bar")]
    fn survive_the_bar<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        margin: &Margin,
        bar: Bar,
        balance: &mut Carried<V>,
        equity: V,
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
        let Liquidated { survived, gain, fee } =
            self.liquidate(simd, margin, Moment::Path, bar, balance, equity, observer);
        sums.gain = V::select(survived, sums.gain, gain - fee);
        sums.funding_paid = sums.funding_paid.keep(survived);
        sums.gap = sums.gap.keep(survived);
        fee
    }

    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "each is a separate part of the bar")]
    fn liquidate<S: Simd, V: Lanes<S>>(
        &mut self,
        simd: S,
        margin: &Margin,
        moment: Moment,
        bar: Bar,
        balance: &Carried<V>,
        equity: V,
        observer: &mut impl Observer<S, V>,
    ) -> Liquidated<V, V::Mask> {
        let state = [per_lane(balance.equity), per_lane(equity), per_lane(balance.at_risk)];
        let closed = self.liquidations.check(margin, bar, moment, &state, &mut self.holdings);
        closed.fills.iter().for_each(|fill| observer.liquidate(fill));
        Liquidated {
            survived: !V::mask_of(simd, closed.lanes),
            gain: V::load(simd, &closed.gain),
            fee: V::load(simd, &closed.fee),
        }
    }

    #[cold]
    #[inline(never)]
    fn ruin(&mut self, bar: usize, ruined: LaneSet, equity: &PerLane) {
        for lane in ruined.members() {
            self.ruins[lane] = Some(Ruin { bar, shortfall: (0.0 - equity[lane]).max(0.0) });
            self.holdings.empty(lane);
        }
    }
}

/// Who survived a test of the margin, and for the others what the closed positions made and the fee.
struct Liquidated<V, Mask> {
    survived: Mask,
    gain: V,
    fee: V,
}
