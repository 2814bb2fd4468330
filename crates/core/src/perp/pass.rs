//! One pass through the bars for a chunk of runs: their plans' values are made, and traded, a block at a time.

use std::ops::Range;

use super::{
    Needs, Plan, Record, Simulator,
    account::{Account, Stretch},
    balance::PerLane,
    benchmark::Benchmark,
    books::{Activity, Books, Ledger, Summary, TradeSummary, Trades, lane_of},
    kernels,
    plan::{Inputs, Schedule, Slot},
    policy::Cues,
    quotes::Quotes,
    signal::{self, Signal},
};
use crate::{
    Code, Error, Result,
    control::Control,
    dispatch,
    expr::{Graph, Root, Stream, block_rows},
    simd::{Buffer, f64x8},
};

/// The most runs in a batch, which the kernel steps together.
pub const MOST_LANES: usize = 16;
/// With so few assets a bar is one long chain of dependent instructions, and twice the lanes take
/// little longer. With more, plain weights would only crowd the cache.
const NARROW: usize = 16;
/// A pass counts its progress in these parts of a run.
pub const PROGRESS_PER_RUN: u64 = 1024;

/// An account as it really is, which replaces a single simulation's own before its last bar.
#[derive(Clone, Default)]
pub struct Takeover {
    pub equity: Option<f64>,
    /// The units of each asset.
    pub positions: Option<Vec<f64>>,
}

/// As many runs as there are lanes, over one period.
pub(super) struct Batch<'a> {
    pub account: Account,
    pub books: Books<'a>,
    /// If wanted, a vector of lanes for each bar.
    returns: Vec<f64>,
    signals: Vec<Signal>,
}

pub(super) struct Period<'a> {
    bars: Range<usize>,
    /// The bars of the current block that are in the period.
    current: Range<usize>,
    quotes: Quotes,
    forward: Vec<f64>,
    pub benchmark: Option<Benchmark>,
    pub batches: Vec<Batch<'a>>,
}

/// What makes a pass a single simulation: one account, which plans take turns to trade.
pub(super) struct Single {
    /// The bars of each plan.
    pub turns: Vec<Range<usize>>,
    pub is_traced: bool,
    pub takeover: Option<Takeover>,
    /// After a takeover, the equity that the last bar's orders were sized by.
    pub equity: f64,
    /// If traced, a row of assets for each bar. It is empty on the bars that have no targets.
    pub targets: Vec<(bool, Vec<f64>)>,
}

pub struct Pass<'a> {
    /// That of the first plan, which has the terms of them all.
    simulator: &'a Simulator,
    plans: &'a [&'a Plan<'a>],
    needs: Needs,
    lanes: usize,
    cues: Cues,
    pub(super) periods: Vec<Period<'a>>,
    pub(super) single: Option<Single>,
}

impl<'a> Pass<'a> {
    /// Each run gets a fresh account in each period. The runs must be of one kind, have the same
    /// terms and cover the periods.
    pub fn new(plans: &'a [&'a Plan<'a>], periods: &[Range<usize>], needs: Needs) -> Result<Self> {
        let (simulator, is_observed) = (plans[0].simulator, needs.activity || needs.trades);
        let is_wide = plans[0].kind.is_plain()
            && !kernels::needs_general_form(simulator.level, is_observed)
            && simulator.market.width() > NARROW;
        Self::with(plans, periods, needs, if is_wide { 8 } else { MOST_LANES }, None)
    }

    pub(super) fn with(
        plans: &'a [&'a Plan<'a>],
        periods: &[Range<usize>],
        needs: Needs,
        lanes: usize,
        single: Option<Single>,
    ) -> Result<Self> {
        let (simulator, is_single) = (plans[0].simulator, single.is_some());
        let (market, is_traced) =
            (&*simulator.market, single.as_ref().is_some_and(|single| single.is_traced));
        let batch = |plans: &[&Plan]| {
            let cash: PerLane = std::array::from_fn(|lane| {
                plans[lane.min(plans.len() - 1)].simulator.config.init_cash
            });
            let mut account = Account::new(cash, market.width(), lanes);
            // With no order prices the first bar has no earlier trade, after which its interest would be set.
            for (opening, plan) in
                account.balance.opening.iter_mut().zip(plans).filter(|_| !market.has_order)
            {
                *opening *= 1.0 + plan.simulator.interest;
            }
            let books = Books {
                activity: needs.activity.then(|| Box::new(Activity::new(market.width(), lanes))),
                trades: needs
                    .trades
                    .then(|| Box::new(Trades::new(market.width(), lanes, is_traced))),
                ledger: is_single
                    .then(|| Box::new(Ledger::new(market, periods[0].len(), is_traced))),
            };
            let signals =
                plans.iter().filter(|_| needs.signal).map(|_| Signal::new(is_single)).collect();
            Batch { account, books, returns: vec![], signals }
        };
        let has_swings = !plans[0].kind.is_plain()
            || needs.activity
            || needs.trades
            || simulator.margin.is_some();
        let period = |bars: &Range<usize>| {
            Ok(Period {
                bars: bars.clone(),
                current: 0..0,
                quotes: Quotes::new(bars.clone(), market.width(), has_swings),
                forward: vec![],
                benchmark: Benchmark::new(simulator, bars.clone())?,
                batches: plans[..if is_single { 1 } else { plans.len() }]
                    .chunks(lanes)
                    .map(batch)
                    .collect(),
            })
        };
        let periods = periods.iter().map(period).collect::<Result<_>>()?;
        Ok(Self { simulator, plans, needs, lanes, cues: Cues::default(), periods, single })
    }

    pub fn run(&mut self, graph: &Graph, control: &Control) -> Result<()> {
        let (plans, lanes, level) = (self.plans, self.lanes, self.simulator.level);
        let roots = |plans: &[&Plan]| {
            // Spare lanes repeat the last run.
            let nodes = |slot: usize| {
                (0..lanes).map(|lane| plans[lane.min(plans.len() - 1)].roots[slot]).collect()
            };
            let is_plain = plans[0].kind.is_plain();
            (0..plans[0].roots.len())
                .map(|slot| Root { nodes: nodes(slot), is_wide: is_plain && slot == 0 })
                .collect()
        };
        let mut stream =
            Stream::new(level, graph, &plans.chunks(lanes).map(roots).collect::<Vec<_>>(), lanes)?;
        let mut curve = Buffer::filled(block_rows(graph, lanes) * lanes, 0.0);
        let mut scratch = (signal::Scratch::new(level), vec![]);

        let first = self.periods.iter().map(|period| period.bars.start).min().unwrap_or(0);
        let end = self.periods.iter().map(|period| period.bars.end).max().unwrap_or(0);
        let (mut counted, work) = (0, plans.len() as u64 * PROGRESS_PER_RUN);
        // What is due to an asset that is not yet listed must be remembered.
        let remembers = plans.iter().any(|plan| plan.kind.schedule != Schedule::Bar);
        for bars in stream.blocks(first..end) {
            control.check()?;
            let quoted = self.quote(&bars);
            stream
                .advance(bars.clone(), if remembers { graph.frame.columns.len() } else { quoted });
            for (batch, members) in plans.chunks(lanes).enumerate() {
                stream.compute(batch, |part| {
                    for period in 0..self.periods.len() {
                        let own = &self.periods[period].bars;
                        let turn = self.single.as_ref().map_or(own, |single| &single.turns[batch]);
                        let bars = part.bars.start.max(turn.start)..part.bars.end.min(turn.end);
                        if !bars.is_empty() {
                            let inputs =
                                Inputs { part, kind: members[0].kind, first_bar: turn.start };
                            let place = (period, if self.single.is_some() { 0 } else { batch });
                            self.trade(place, inputs, bars.clone(), &mut curve);
                            self.observe_targets(place, (members, inputs), bars, &mut scratch);
                        }
                    }
                });
            }
            let done = work * bars.end as u64 / end as u64;
            control.advance(done - std::mem::replace(&mut counted, done));
        }
        Ok(())
    }

    /// Prepares each period's share of a block, and gives the count of assets that can trade in it.
    fn quote(&mut self, bars: &Range<usize>) -> usize {
        for period in &mut self.periods {
            period.current = bars.start.max(period.bars.start)..bars.end.min(period.bars.end);
            if period.current.is_empty() {
                continue;
            }
            period.quotes.advance(self.simulator, period.current.clone());
            if self.needs.signal {
                let (market, current) = (&self.simulator.market, period.current.clone());
                signal::forward_returns(market, current, period.bars.end, &mut period.forward);
            }
        }
        self.periods.iter().map(|period| period.quotes.columns).max().unwrap_or(0)
    }

    fn trade(
        &mut self,
        place: (usize, usize),
        inputs: Inputs,
        bars: Range<usize>,
        curve: &mut [f64],
    ) {
        let last = self.periods[place.0].bars.end - 1;
        if let Some(takeover) = self
            .single
            .as_mut()
            .filter(|_| bars.contains(&last))
            .and_then(|single| single.takeover.take())
        {
            if bars.start < last {
                self.trade(place, inputs, bars.start..last, curve);
            }
            let equity = takeover.apply(&mut self.periods[0].batches[0].account);
            self.single.iter_mut().for_each(|single| single.equity = equity);
            return self.trade(place, inputs, last..bars.end, curve);
        }
        let (simulator, lanes, Period { quotes, batches, .. }) =
            (self.simulator, self.lanes, &mut self.periods[place.0]);
        let (Batch { account, books, returns, .. }, level) =
            (&mut batches[place.1], simulator.level);
        let (curve, shares) = (&mut curve[..bars.len() * lanes], quotes.shares(&bars));
        let stretch = Stretch { bars, quotes, margin: simulator.margin.as_ref(), curve };
        kernels::trade(simulator, (account, books), stretch, inputs, &mut self.cues);
        if lanes == 1 {
            dispatch!(level, simd => account.tally.add::<_, f64>(simd, curve, 1, shares, simulator.risk_free));
        } else {
            dispatch!(level, simd => account.tally.add::<_, f64x8<_>>(simd, curve, lanes, shares, simulator.risk_free));
        }
        if self.needs.returns {
            returns.extend_from_slice(curve);
        }
    }

    /// Gives the diagnostics and the trace each bar's target weights.
    fn observe_targets(
        &mut self,
        (period, batch): (usize, usize),
        (plans, inputs): (&[&Plan], Inputs),
        bars: Range<usize>,
        (scratch, row): &mut (signal::Scratch, Vec<f64>),
    ) {
        let mut traced = self.single.as_mut().filter(|single| single.is_traced);
        if !self.needs.signal && traced.is_none() {
            return;
        }
        let (Period { current, forward, batches, .. }, width) =
            (&mut self.periods[period], self.simulator.market.width());
        let (weights, columns) = (inputs.get(Slot::Weights), inputs.part.columns);
        // Between its dates a schedule holds units, whatever the weights say.
        let dates =
            inputs.get(Slot::Rebalance).filter(|_| inputs.kind.schedule != Schedule::Change);
        for (lane, plan) in plans.iter().enumerate() {
            for bar in bars.clone() {
                let cells = inputs.first_cell(bar)..inputs.first_cell(bar) + columns;
                let is_first =
                    bar == inputs.first_bar && inputs.kind.schedule != Schedule::Condition;
                let rests = |cell: usize| {
                    !(is_first || dates.is_none_or(|dates| dates.get(cell, lane).abs() > 0.0))
                };
                row.clear();
                row.extend(
                    weights
                        .iter()
                        .flat_map(|weights| cells.clone().map(|cell| weights.get(cell, lane))),
                );
                if let Some(single) = &mut traced {
                    single.targets.push((!cells.clone().all(rests), row.clone()));
                }
                if self.needs.signal {
                    row.iter_mut()
                        .zip(cells)
                        .filter(|(_, cell)| rests(*cell))
                        .for_each(|(weight, _)| *weight = f64::NAN);
                    let forward = &forward[(bar - current.start) * width..][..width];
                    batches[batch].signals[lane].push(&plan.assets, row, forward, scratch);
                }
            }
        }
    }

    /// A run's record for each period. It can be taken once.
    pub fn take(&mut self, run: usize) -> Result<Vec<Record<'_>>> {
        let (lane, lanes, simulator) = (run % self.lanes, self.lanes, self.plans[run].simulator);
        let records = self.periods.iter_mut().map(|period| {
            let Batch { account, books, returns, signals } = &mut period.batches[run / lanes];
            let (balance, tally, ruin) =
                (account.balance.lane(lane), account.tally.lane(lane), account.ruins[lane]);
            let sizes = [
                balance.equity * balance.equity,
                tally.return_squares,
                balance.fees,
                balance.funding,
            ];
            if !(sizes.iter().sum::<f64>() + ruin.map_or(0.0, |ruin| ruin.shortfall)).is_finite() {
                let message = "Equity grew past 1e154. Check the scale of the weights and prices, \
                               and that the weights do not see the future.";
                return Err(Error::new(Code::Overflow, message));
            }
            Ok(Record {
                simulator,
                bars: period.bars.clone(),
                returns: lane_of(returns, lane, lanes),
                benchmark: period.benchmark.as_ref().map(|benchmark| &*benchmark.returns),
                ruin,
                balance,
                tally,
                liquidations: account.liquidations.counts[lane],
                activity: books
                    .activity
                    .as_ref()
                    .map_or_else(Summary::default, |own| own.summary(lane)),
                trades: books
                    .trades
                    .as_ref()
                    .map_or_else(TradeSummary::default, |own| own.summaries[lane]),
                signal: signals.get_mut(lane).map(std::mem::take).unwrap_or_default(),
            })
        });
        records.collect()
    }
}

impl Takeover {
    /// A position on the side that the strategy holds becomes the strategy's, with its stops. For any
    /// other asset the strategy goes on from its own position, in proportion to the equity, which it gives.
    fn apply(&self, Account { balance, holdings, .. }: &mut Account) -> f64 {
        let scale = self
            .equity
            .filter(|_| balance.opening[0] > 0.0)
            .map_or(1.0, |equity| equity / balance.opening[0]);
        for amount in [&mut balance.equity, &mut balance.opening, &mut balance.at_risk] {
            amount[0] *= scale;
        }
        for (asset, units) in holdings.units.iter_mut().enumerate() {
            let given = self.positions.as_ref().map(|positions| positions[asset]);
            *units = given.filter(|given| given * *units > 0.0).unwrap_or(*units * scale);
        }
        balance.opening[0]
    }
}
