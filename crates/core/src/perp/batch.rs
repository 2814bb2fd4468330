//! As many runs as there are lanes, with their accounts and their books, over one period.

use std::ops::Range;

use super::{
    Needs, Plan, Record, Simulator,
    account::{Account, Stretch},
    balance::PerLane,
    benchmark::Benchmark,
    books::{Activity, Books, Summary, TradeStats, TradeSummary, lane_of},
    deposits,
    feed::overlap,
    kernels,
    kind::Inputs,
    policy::Triggers,
    quotes::Quotes,
    slot::Slot,
};
use crate::{
    Result, dispatch,
    expr::{Graph, block_rows},
    factors::diagnostics::{self, Diagnostics, Wanted},
    simd::{Buffer, f64x8},
};

/// The prices of the bars that some batches trade, which they share.
pub struct Period<'a> {
    /// That of any of its runs, which all have the same terms.
    simulator: &'a Simulator,
    pub bars: Range<usize>,
    /// The bars of the current block that are in the period.
    current: Range<usize>,
    pub quotes: Quotes,
    /// For the diagnostics, the returns that follow the current bars.
    forward: Option<Vec<f64>>,
    pub benchmark: Option<Benchmark>,
}

impl<'a> Period<'a> {
    /// `has_swings` must be true for any run but one of plain weights that keeps few books.
    pub fn new(
        simulator: &'a Simulator,
        bars: Range<usize>,
        needs: Needs,
        has_swings: bool,
    ) -> Result<Self> {
        let has_swings = has_swings || needs.activity || needs.trades || simulator.margin.is_some();
        Ok(Self {
            simulator,
            current: 0..0,
            quotes: Quotes::new(bars.clone(), simulator.market.width(), has_swings),
            forward: (needs.signal != Wanted::NONE).then(Vec::new),
            benchmark: Benchmark::new(simulator, bars.clone())?,
            bars,
        })
    }

    /// Prepares its share of a block, and gives the count of assets that can trade in it.
    pub fn advance(&mut self, block: &Range<usize>) -> usize {
        self.current = overlap(block, &self.bars);
        if !self.current.is_empty() {
            self.quotes.advance(self.simulator, self.current.clone());
            if let Some(forward) = &mut self.forward {
                let market = &self.simulator.market;
                diagnostics::forward_returns(market, self.current.clone(), self.bars.end, forward);
            }
        }
        self.quotes.columns
    }
}

/// Working storage that any number of batches can share.
pub struct Scratch {
    /// A vector of equities, and then of returns, for each bar of a block.
    curve: Buffer,
    pub orders: Buffer,
    pub triggers: Triggers,
    diagnostics: diagnostics::Scratch,
    weights: Vec<f64>,
}

impl Scratch {
    pub fn new(simulator: &Simulator, graph: &Graph, lanes: usize) -> Self {
        Self {
            curve: Buffer::filled(block_rows(graph, lanes) * lanes, 0.0),
            orders: Buffer::filled(2 * simulator.market.width() * lanes, 0.0),
            triggers: Triggers::default(),
            diagnostics: diagnostics::Scratch::new(simulator.level, simulator.market.assets()),
            weights: vec![],
        }
    }
}

pub struct Batch<'a> {
    pub account: Account,
    pub books: Books<'a>,
    /// If wanted, a vector of lanes for each bar.
    returns: Option<Vec<f64>>,
    /// For each run whose returns the caller keeps, where they go.
    pub rooms: Vec<&'a mut [f64]>,
    diagnostics: Option<Diagnostics>,
}

impl Batch<'_> {
    /// A batch of one lane is a single simulation, whose diagnostics are kept in full.
    pub fn new(plans: &[&Plan], lanes: usize, needs: Needs) -> Self {
        let market = &*plans[0].simulator.market;
        let simulator = |lane: usize| plans[lane.min(plans.len() - 1)].simulator;
        let cash: PerLane = std::array::from_fn(|lane| simulator(lane).config.init_cash);
        let mut account = Account::new(cash, market.width(), lanes);
        // With no order prices the first bar has no earlier trade, after which its interest would be set.
        for lane in (0..lanes).filter(|_| !market.has_order) {
            account.balance.opening[lane] *= 1.0 + simulator(lane).interest;
            account.balance.accrued[lane] = account.balance.opening[lane] - cash[lane];
        }
        let books = Books {
            activity: needs.activity.then(|| Box::new(Activity::new(market.width(), lanes))),
            openings: (needs.trade_count && !needs.trades).then(PerLane::default),
            trade_stats: needs.trades.then(|| Box::new(TradeStats::new(market, lanes))),
            ..Books::default()
        };
        let diagnostics = (needs.signal != Wanted::NONE)
            .then(|| Diagnostics::new(simulator(0).level, market.assets(), lanes, needs.signal));
        Self { account, books, returns: needs.returns.then(Vec::new), rooms: vec![], diagnostics }
    }

    /// Goes through some bars of the current block.
    pub fn trade(
        &mut self,
        period: &Period,
        inputs: Inputs,
        bars: Range<usize>,
        scratch: &mut Scratch,
    ) {
        let after_the_first = overlap(&bars, &(period.bars.start + 1..period.bars.end));
        let mut first = bars.start;
        for deposit in deposits::within(&period.simulator.config.deposits, &after_the_first) {
            self.step_through(period, inputs, first..deposit.bar, scratch);
            self.account.deposit(deposit.amount);
            first = deposit.bar;
        }
        self.step_through(period, inputs, first..bars.end, scratch);
        self.diagnose(period, inputs, bars, scratch);
    }

    /// The same with no deposits and no diagnostics.
    pub fn step_through(
        &mut self,
        period: &Period,
        inputs: Inputs,
        bars: Range<usize>,
        scratch: &mut Scratch,
    ) {
        if bars.is_empty() {
            return;
        }
        let Period { simulator, quotes, .. } = period;
        let lanes = self.account.holdings.lanes;
        let Scratch { curve, orders, triggers, .. } = scratch;
        let curve = &mut curve[..bars.len() * lanes];
        let rows = bars.start - period.bars.start..bars.end - period.bars.start;
        let shares = quotes.shares(&bars);
        let stretch = Stretch { bars, quotes, margin: simulator.margin.as_ref(), curve };
        kernels::trade(simulator, self, stretch, inputs, triggers, orders);
        let tally = &mut self.account.tally;
        if lanes == 1 {
            dispatch!(simulator.level, simd => tally.add::<_, f64>(simd, curve, 1, shares, simulator.risk_free));
        } else {
            dispatch!(simulator.level, simd => tally.add::<_, f64x8<_>>(simd, curve, lanes, shares, simulator.risk_free));
        }
        for (lane, room) in self.rooms.iter_mut().enumerate() {
            for (kept, row) in room[rows.clone()].iter_mut().zip(curve.chunks_exact(lanes)) {
                *kept = row[lane];
            }
        }
        if let Some(returns) = &mut self.returns {
            returns.reserve_exact(period.bars.len() * lanes - returns.len());
            returns.extend_from_slice(curve);
        }
    }

    /// Gives the diagnostics each bar's target weights.
    fn diagnose(
        &mut self,
        period: &Period,
        inputs: Inputs,
        bars: Range<usize>,
        scratch: &mut Scratch,
    ) {
        let (Some(diagnostics), Some(forward)) = (&mut self.diagnostics, &period.forward) else {
            return;
        };
        let width = period.simulator.market.width();
        let lanes = self.account.holdings.lanes;
        let weights = inputs.get(Slot::Weights);
        for bar in bars {
            let cells = inputs.cells(bar);
            let dated = match weights {
                None => &[][..],
                Some(weights) if !inputs.kind.has_dates() && weights.cell_step == lanes => {
                    &weights.values[cells.start * lanes..cells.end * lanes]
                }
                Some(weights) => {
                    scratch.weights.clear();
                    scratch.weights.resize(cells.len() * lanes, f64::NAN);
                    for lane in 0..lanes {
                        let is_all_dated = inputs.is_all_dated(bar, lane);
                        for (asset, cell) in cells.clone().enumerate() {
                            if is_all_dated || inputs.is_dated(cell, lane) {
                                scratch.weights[asset * lanes + lane] = weights.get(cell, lane);
                            }
                        }
                    }
                    &scratch.weights
                }
            };
            let forward = &forward[(bar - period.current.start) * width..][..width];
            diagnostics.push(dated, forward, &mut scratch.diagnostics);
        }
    }

    /// What is left of the run in one lane. It can be taken once.
    pub fn take<'r>(
        &mut self,
        lane: usize,
        simulator: &'r Simulator,
        period: &'r Period,
    ) -> Result<Record<'r>> {
        let Self { account, books, returns, diagnostics, .. } = self;
        let periods_per_year = simulator.config.periods_per_year;
        let trades = match (&books.trade_stats, &books.openings) {
            (Some(stats), _) => stats.summary(lane, &account.holdings, &period.quotes),
            (_, Some(openings)) => {
                let count = openings[lane] - account.holdings.of_run(lane).count() as f64;
                TradeSummary { count, ..TradeSummary::new() }
            }
            _ => TradeSummary::new(),
        };
        Record {
            simulator,
            bars: period.bars.clone(),
            returns: lane_of(returns.as_deref().unwrap_or_default(), lane, account.holdings.lanes),
            benchmark: period.benchmark.as_ref().map(|benchmark| &*benchmark.returns),
            ruin: account.ruins[lane],
            balance: account.balance.lane(lane),
            tally: account.tally.lane(lane),
            liquidations: account.liquidations.counts[lane],
            activity: books
                .activity
                .as_ref()
                .map_or_else(Summary::default, |own| own.summary(lane)),
            trades,
            signal: diagnostics.as_mut().map_or_default(|own| own.take(lane, periods_per_year)),
        }
        .checked()
    }
}
