//! One account, which goes through the bars as its script asks.
//!
//! A bar is opened, walked, tested and closed, as a plan's is. It stays open until a later one is asked
//! for, since a script may still trade at its close. Equity is carried as profit on the units held.

use std::ops::Range;

use super::{
    desk::{Desk, Duties, Flows},
    liquidation::Exposed,
    lots::{Execution, Trade},
    order::Order,
    path::Span,
    report::Log,
    tape::{Reading, Tape},
    terms::{Role, Tariff},
};
use crate::perp::{
    Liquidation, Needs, Simulator,
    account::{DUST, Ruin, after_deposit},
    balance::Balance,
    books::{Closing, Reason},
    deposits,
    margin::Moment,
};

/// How far along a bar's path orders are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    ToTheClose,
    /// To the next fill, from where the last call stopped.
    ToAFill,
    /// To the next fill of the orders that were placed at the close, at that price.
    AtTheClose,
    /// Nowhere, as the asset has had no price for too long. Its position closes at the last one.
    Stale,
}

/// How safe the account is at a close.
pub struct Standing {
    pub liquidations: usize,
    /// With no fill, the account can be neither liquidated nor ruined before this bar, while every
    /// price that it holds stays within `leeway` of its mark, as a share.
    pub safe_until: f64,
    pub leeway: f64,
}

/// The bar that is open.
#[derive(Clone, Copy)]
struct Today {
    /// The equity at its open.
    opening: f64,
    is_tested: bool,
    is_liquidated: bool,
}

impl Today {
    fn idle(opening: f64) -> Self {
        Self { opening, is_tested: true, is_liquidated: false }
    }
}

/// A deposit, and the equity just before it.
pub struct Paid {
    pub bar: usize,
    pub opening: f64,
    pub amount: f64,
}

pub struct Broker {
    pub simulator: Simulator,
    pub desks: Vec<Desk>,
    pub(super) bars: Range<usize>,
    pub(super) needs: Needs,
    /// The equity at each close so far.
    pub(super) curve: Vec<f64>,
    pub(super) balance: Balance<f64>,
    pub(super) ruin: Option<Ruin>,
    pub(super) liquidations: Vec<Liquidation>,
    pub(super) deposits: Vec<Paid>,
    pub(super) bars_in_market: usize,
    pub(super) log: Option<Log>,
    pub(super) tape: Tape,
    /// The present turn is the last.
    turns: Vec<Tariff>,
    /// The desks that hold a position, or have been walked on this bar.
    active: Vec<usize>,
    today: Option<Today>,
    peak: f64,
    /// Room for `foresee`.
    marks: Vec<f64>,
}

impl Broker {
    /// `turns` are in order, and the first starts on the first of `bars`.
    pub fn new(simulator: Simulator, mut turns: Vec<Tariff>, end: usize, needs: Needs) -> Self {
        let (market, equity) = (&simulator.market, simulator.config.init_cash);
        let bars = turns[0].start..end;
        // With no order prices the first bar has no earlier trade, after which its interest would be set.
        let opening = equity * (1.0 + if market.has_order { 0.0 } else { turns[0].interest });
        turns.reverse();
        Self {
            desks: std::iter::repeat_with(Desk::default).take(market.width()).collect(),
            needs,
            curve: Vec::with_capacity(bars.len()),
            balance: Balance { equity, opening, accrued: opening - equity, ..Balance::default() },
            ruin: None,
            liquidations: vec![],
            deposits: vec![],
            bars_in_market: 0,
            log: needs.activity.then(Log::default),
            tape: Tape::new(market),
            turns,
            active: vec![],
            today: None,
            peak: equity,
            marks: vec![],
            bars,
            simulator,
        }
    }

    /// The one that is open, or else the next.
    fn bar(&self) -> usize {
        self.bars.start + self.curve.len()
    }

    fn tariff(&self) -> &Tariff {
        &self.turns[self.turns.len() - 1]
    }

    /// Takes one asset's orders along the path of `bar`. Its desk then has the fills.
    pub fn walk(&mut self, bar: usize, asset: usize, orders: &mut Vec<Order>, reach: Reach) {
        let Some(today) = self.go_to(bar) else { return };
        if reach == Reach::Stale {
            return self.close_at_open(bar, asset, Reason::Time);
        }
        if orders.is_empty() && self.desks[asset].fills.is_empty() {
            return;
        }
        if !self.desks[asset].is_active {
            self.desks[asset].open(self.tape.read(bar, asset, 0.0));
            self.desks[asset].is_active = true;
            self.active.push(asset);
        }
        let is_at_close = reach == Reach::AtTheClose;
        let terms = self.tariff().terms(bar, asset, self.desks[asset].rules);
        let margin = |&other: &usize| {
            let Desk { rules, position, reading, .. } = &self.desks[other];
            if other == asset { 0.0 } else { rules.margin(position.units, reading.quote.price) }
        };
        let has_margin = terms.rules.long_margin + terms.rules.short_margin > 0.0;
        let used = if has_margin { self.active.iter().map(margin).sum() } else { 0.0 };
        let desk = &mut self.desks[asset];
        if desk.reading.quote.is_tradable
            && (is_at_close || !(today.is_tested || today.is_liquidated))
        {
            let duties = Duties {
                reach,
                funds: today.opening - used,
                may_rewind: self.simulator.margin.is_some(),
                finds_ambiguity: self.needs.trades
                    && self.simulator.market.has_ranges
                    && !is_at_close,
            };
            desk.walk(bar, &terms, orders, duties);
        }
    }

    /// Marks the account at the close of `bar`, once its assets have been walked. `ahead` gets the equity
    /// and the drawdown at that close and at the next ones, as they will be if those bars are idle.
    pub fn settle(&mut self, bar: usize, ahead: &mut [[f64; 2]]) -> Standing {
        let is_open = self.go_to(bar).is_some();
        let (mut equity, mut interest) = (self.balance.equity, 0.0);
        if is_open {
            let today = self.test();
            (equity, interest) = self.closing_equity(today, &self.flows());
            if equity < today.opening * DUST {
                self.close();
                equity = 0.0;
            }
        }
        self.foresee(bar, equity, interest, ahead);
        let (leeway, safe_bars) = self.safety(equity);
        let deposits = deposits::within(&self.simulator.config.deposits, &(bar + 1..usize::MAX));
        let next_deposit = deposits.first().map_or(f64::MAX, |deposit| deposit.bar as f64);
        Standing {
            liquidations: self.liquidations.len(),
            safe_until: (bar as f64 + safe_bars).min(next_deposit),
            leeway,
        }
    }

    /// A script may read the equity on every bar, and one call for many bars costs it a tenth as much.
    fn foresee(&mut self, bar: usize, mut equity: f64, mut interest: f64, ahead: &mut [[f64; 2]]) {
        let (mut marks, mut peak) = (std::mem::take(&mut self.marks), self.peak);
        marks.clear();
        marks.extend(self.active.iter().map(|&asset| self.desks[asset].reading.mark));
        for (later, figures) in (bar..self.bars.end).zip(ahead) {
            if later > bar {
                let (mut gap, mut flows) = (0.0, Flows::default());
                for (&asset, mark) in self.active.iter().zip(&mut marks) {
                    let (units, reading) =
                        (self.desks[asset].position.units, self.tape.read(later, asset, *mark));
                    gap += units * (reading.quote.price - std::mem::replace(mark, reading.mark));
                    flows.add_holding(units, &reading.quote);
                }
                let carried =
                    if self.simulator.market.has_order { equity } else { equity + interest };
                (equity, interest) = self.closing_equity(Today::idle(carried + gap), &flows);
            }
            peak = peak.max(equity);
            *figures = [equity, equity / peak - 1.0];
        }
        self.marks = marks;
    }

    /// An asset's last known price, if it is held.
    pub fn mark(&self, asset: usize) -> Option<f64> {
        let desk = &self.desks[asset];
        (desk.position.units != 0.0).then_some(desk.reading.mark)
    }

    /// An asset's open lots, valued at the close of `bar`.
    pub fn open_trades(&mut self, bar: usize, asset: usize) -> impl Iterator<Item = Trade> {
        self.go_to(bar);
        self.desks[asset].open_trades(bar)
    }

    /// The leeway of `Standing`, and for how many bars it holds. Half of the equity that the margin
    /// does not need is set aside for prices, and half for funding and interest.
    fn safety(&self, equity: f64) -> (f64, f64) {
        let (mut gross, mut needed) = (0.0, 0.0);
        for &asset in &self.active {
            let size = self.desks[asset].position.units.abs() * self.desks[asset].reading.mark;
            gross += size;
            needed += self.simulator.margin.as_ref().map_or(0.0, |own| own.top_rate(asset) * size);
        }
        let spare = 0.49 * (equity - needed).max(0.0);
        let drain = 2.0 * gross * self.tape.most_funding
            + 2.0 * (equity + gross) * self.tariff().interest.abs();
        ((spare / (gross + needed)).min(0.5), if drain > 0.0 { spare / drain } else { f64::MAX })
    }

    /// Closes the bars before `bar`, and opens that one unless the account or the bar is over.
    fn go_to(&mut self, bar: usize) -> Option<Today> {
        let bar = bar.min(self.bars.end - 1);
        if self.bar() < bar {
            self.close();
            self.mark_idle(bar);
        }
        if self.bar() == bar && self.today.is_none() {
            self.open();
        }
        self.today
    }

    /// Goes through bars on which no order was reached, and which `safety` has vouched for.
    fn mark_idle(&mut self, end: usize) {
        let is_plain =
            self.log.is_none() && self.tariff().interest == 0.0 && self.balance.accrued == 0.0;
        match self.active[..] {
            _ if self.bar() >= end => return,
            [] if is_plain => return self.curve.resize(end - self.bars.start, self.balance.equity),
            [asset] if is_plain => return self.mark_one(asset, self.bar()..end),
            _ => {}
        }
        for bar in self.bar()..end {
            let (mut gap, mut flows) = (0.0, Flows::default());
            for &asset in &self.active {
                let desk = &mut self.desks[asset];
                gap += desk.open(self.tape.read(bar, asset, desk.reading.mark));
                flows.add_holding(desk.position.units, &desk.reading.quote);
                desk.hold();
            }
            self.book(Today::idle(self.balance.opening + gap), &flows);
            self.bars_in_market += usize::from(!self.active.is_empty());
        }
    }

    /// The same sums for one position with no interest and no books. They stay in registers, which makes
    /// the commonest idle bars several times quicker.
    fn mark_one(&mut self, asset: usize, bars: Range<usize>) {
        let Self { tape, balance, .. } = self;
        let Desk { position, reading, .. } = &mut self.desks[asset];
        let (mut equity, mut funding, mut peak) = (balance.equity, balance.funding, self.peak);
        let (mut mark, mut paid, units) = (reading.mark, position.funding_paid, position.units);
        let mut seen = Span::at(mark);
        self.bars_in_market += bars.len();
        let known = self.curve.len();
        self.curve.resize(known + bars.len(), 0.0);
        for (closing, reading) in
            self.curve[known..].iter_mut().zip(tape.read_on(bars, asset, mark))
        {
            let Reading { quote, mark: close, range } = reading;
            equity = equity + units * (quote.price - mark) + units * quote.gain;
            peak = if equity > peak { equity } else { peak };
            funding -= units * quote.funding;
            paid += quote.funding;
            seen.widen(range);
            mark = close;
            *closing = equity;
        }
        (balance.equity, balance.opening, balance.funding) = (equity, equity, funding);
        (reading.mark, position.funding_paid, self.peak) = (mark, paid, peak);
        position.see(seen);
    }

    /// Values the account at the open, tests it, and ends the turn before if this bar starts another.
    fn open(&mut self) {
        let (bar, mut gap) = (self.bar(), 0.0);
        for &asset in &self.active {
            let desk = &mut self.desks[asset];
            gap += desk.open(self.tape.read(bar, asset, desk.reading.mark));
        }
        let opening = self.deposit(bar, self.balance.opening + gap);
        let is_liquidated = self.liquidate(opening, Moment::Gap);
        if !is_liquidated && opening < self.balance.equity * DUST {
            return self.end_in_ruin(bar, opening, |desk| desk.reading.quote.price);
        }
        self.today = Some(Today { opening, is_tested: false, is_liquidated });
        if self.turns.iter().nth_back(1).is_some_and(|next| next.start == bar) {
            self.turns.pop();
            self.start_flat(bar);
        }
    }

    /// Pays in the bar's deposit, if it has one, and gives the equity after that.
    fn deposit(&mut self, bar: usize, opening: f64) -> f64 {
        let due = deposits::within(&self.simulator.config.deposits, &(bar..bar + 1));
        let Some(due) = due.first().filter(|_| bar > self.bars.start && opening > 0.0) else {
            return opening;
        };
        let Balance { equity, deposited, .. } = &mut self.balance;
        *equity = after_deposit(*equity, due.amount);
        *deposited += due.amount;
        self.peak *= ((opening + due.amount) / opening).max(DUST);
        self.deposits.push(Paid { bar, opening, amount: due.amount });
        opening + due.amount
    }

    fn start_flat(&mut self, bar: usize) {
        for asset in 0..self.desks.len() {
            self.close_at_open(bar, asset, Reason::Signal);
            let desk = &mut self.desks[asset];
            (desk.told, desk.earlier_trades) = (desk.fills.len(), desk.trades.len());
        }
    }

    fn close_at_open(&mut self, bar: usize, asset: usize, reason: Reason) {
        let terms = self.tariff().terms(bar, asset, self.desks[asset].rules);
        let desk = &mut self.desks[asset];
        if desk.position.units != 0.0 {
            let price = desk.reading.quote.price;
            let costs = terms.costs(-desk.position.units, price, Role::Taker);
            desk.remember();
            desk.close_out(bar, price, costs, reason);
        }
    }

    fn liquidate(&mut self, opening: f64, moment: Moment) -> bool {
        let Some(margin) = &self.simulator.margin else { return false };
        let (bar, last_close) = (self.bar(), self.balance.equity);
        let exposed =
            Exposed { bar, opening, last_close, desks: &mut self.desks, active: &self.active };
        exposed.liquidate(margin, moment).map(|event| self.liquidations.push(event)).is_some()
    }

    /// Tests the margin along the paths of the bar that is open, once.
    fn test(&mut self) -> Today {
        let mut today = self.today.expect("a bar is open");
        if !today.is_tested {
            self.active.iter().for_each(|&asset| self.desks[asset].end_path());
            today.is_liquidated =
                today.is_liquidated || self.liquidate(today.opening, Moment::Path);
            today.is_tested = true;
            for &asset in &self.active {
                let desk = &mut self.desks[asset];
                desk.position.see(desk.approach);
            }
        }
        *self.today.insert(today)
    }

    fn flows(&self) -> Flows {
        let mut flows = Flows::default();
        for &asset in &self.active {
            let desk = &self.desks[asset];
            flows.add_holding(desk.position.units, &desk.reading.quote);
            desk.add_fills(&mut flows);
        }
        flows
    }

    /// The equity at the close, and the bar's interest. After a trade at the close, the time in which
    /// the cash earns belongs to the next bar, so the equity does not have that interest yet.
    #[inline(always)]
    fn closing_equity(&self, today: Today, flows: &Flows) -> (f64, f64) {
        let equity = today.opening + (flows.gain - (flows.fees + flows.slippage));
        let rate = self.tariff().interest;
        if rate == 0.0 || today.is_liquidated {
            return (equity, 0.0);
        }
        let interest = (today.opening - flows.spent) * rate;
        (if self.simulator.market.has_order { equity + interest } else { equity }, interest)
    }

    /// Takes a bar's sums into the balance.
    #[inline(always)]
    fn book(&mut self, today: Today, flows: &Flows) {
        let (equity, interest) = self.closing_equity(today, flows);
        let Flows { fees, slippage, funding_paid, traded, net, .. } = *flows;
        let balance = &mut self.balance;
        balance.equity = equity;
        balance.opening = equity;
        balance.fees += fees;
        balance.slippage += slippage;
        balance.funding -= funding_paid;
        if self.simulator.market.has_order {
            balance.interest += interest;
        } else {
            balance.interest += std::mem::replace(&mut balance.accrued, interest);
            balance.opening += interest;
        }
        let mut turnover = 0.0;
        if traded > 0.0 {
            turnover = (0.5 * (traded - net.abs()) / today.opening).max(0.0);
            balance.turnover += turnover;
            balance.volume += (traded / today.opening).max(0.0);
        }
        self.peak = if equity > self.peak { equity } else { self.peak };
        self.curve.push(equity);
        if let Some(log) = &mut self.log {
            let funding = 0.0 - funding_paid;
            log.closings.push(Closing { equity, fees, slippage, funding, turnover });
        }
    }

    /// Closes the bar that is open, if one is.
    fn close(&mut self) {
        if self.today.is_none() {
            return;
        }
        let (bar, today) = (self.bar(), self.test());
        self.book(today, &self.flows());
        self.today = None;
        let mut is_in_market = false;
        for &asset in &self.active {
            let desk = &mut self.desks[asset];
            is_in_market |= desk.position.units != 0.0
                || desk.fills.iter().any(|fill| !fill.is_at_open || fill.position != 0.0);
            if let Some(log) = &mut self.log {
                log.add_fills(asset, desk);
            }
            desk.hold();
            desk.clear();
        }
        self.active.retain(|&asset| self.desks[asset].is_active);
        self.bars_in_market += usize::from(is_in_market);
        if self.balance.equity < today.opening * DUST {
            self.end_in_ruin(bar, self.balance.equity, |desk| desk.reading.mark);
        }
    }

    /// Every lot ends at its `price` with no fill, and the equity is 0 from `bar` on.
    fn end_in_ruin(&mut self, bar: usize, equity: f64, price: fn(&Desk) -> f64) {
        for asset in self.active.drain(..) {
            let desk = &mut self.desks[asset];
            let lots = desk.position.valued(bar, price(desk), Reason::Liquidation);
            desk.trades.extend(lots);
            desk.position.scale(0.0);
        }
        self.ruin = Some(Ruin { bar, shortfall: (0.0 - equity).max(0.0) });
        self.balance.equity = 0.0;
        self.curve.truncate(bar - self.bars.start);
        self.curve.resize(self.bars.len(), 0.0);
    }

    /// Closes the last bar. Nothing is filled after that.
    pub(super) fn finish(&mut self) {
        self.go_to(self.bars.end - 1);
        self.close();
        for desk in &mut self.desks {
            desk.reading.quote.funding = 0.0;
        }
    }

    /// Replaces an asset's position with a real one, after the last bar. With no `entry`, which is a
    /// bar and a price, a position on the same side keeps its lots.
    pub fn take_over(&mut self, asset: usize, units: f64, entry: Option<(usize, f64)>) {
        let (desk, end) = (&mut self.desks[asset], self.bars.end);
        let factor = units / desk.position.units;
        if entry.is_none() && factor > 0.0 && factor.is_finite() {
            return desk.position.scale(factor);
        }
        desk.position.scale(0.0);
        let Some((bar, price)) = entry.filter(|_| units != 0.0) else { return };
        desk.position.take(&mut Execution::new(bar, units, price), &mut vec![]);
        desk.reading.mark = self.tape.read(bar, asset, price).mark;
        desk.approach = desk.position.seen;
        for bar in bar + 1..end {
            desk.open(self.tape.read(bar, asset, desk.reading.mark));
            desk.hold();
        }
        desk.reading.quote.funding = 0.0;
    }
}
