//! One pass through the bars for a chunk of runs: weights are made, and traded, a block at a time.

use std::ops::Range;

use super::{
    Ledger, Needs, Record, Simulator, Targets,
    account::Account,
    activity::{Activity, Summary, lane_of},
    benchmark::Benchmark,
    lanes::interleave,
    quotes::Quotes,
    signal::{self, Signal},
};
use crate::{
    Code, Error, Result,
    control::Control,
    dispatch,
    error::format_time,
    expr::{Graph, Layout, NodeId, Stream},
    simd::{Buffer, Fallback, Pair, f64x8},
};

/// The most runs in a batch, which the kernel steps together.
pub const MOST_LANES: usize = 16;
/// With so few assets a bar is one long chain of dependent instructions, and twice the lanes take
/// little longer. With more, they would only crowd the cache.
const NARROW: usize = 16;
/// Panels are read down their columns from main memory, which needs several cache lines at a time.
const PANEL_ROWS: usize = 48;
/// A pass counts its progress in these parts of a run.
pub const PROGRESS_PER_RUN: u64 = 1024;

#[derive(Clone, Copy)]
pub enum Weights<'a> {
    Expression(NodeId),
    Panel(&'a Targets<'a>),
}

impl<'a> Weights<'a> {
    pub fn root(self) -> Option<NodeId> {
        if let Self::Expression(root) = self { Some(root) } else { None }
    }

    /// The part of `period` that these weights cover, which must not be empty.
    pub fn narrow(self, simulator: &Simulator, period: &Range<usize>) -> Result<Range<usize>> {
        let time = &simulator.market.time;
        let own = if let Self::Panel(targets) = self { targets.bars() } else { 0..time.len() };
        let bars = period.start.max(own.start)..period.end.min(own.end);
        if bars.is_empty() {
            let (first, last) = (format_time(time[own.start]), format_time(time[own.end - 1]));
            let message =
                format!("No bar lies between start and end: the weights cover {first} to {last}.");
            return Err(Error::new(Code::MissingData, message));
        }
        Ok(bars)
    }

    /// The assets that can have a weight, in the caller's order.
    pub fn assets(self, simulator: &'a Simulator) -> &'a [usize] {
        if let Self::Panel(targets) = self {
            &targets.assets
        } else {
            &simulator.market.given_order
        }
    }
}

/// As many runs as there are lanes, over one period.
struct Batch {
    account: Account,
    activity: Option<Activity>,
    signals: Vec<Signal>,
}

struct Period {
    bars: Range<usize>,
    /// The bars of the current block that are in the period.
    current: Range<usize>,
    quotes: Quotes,
    forward: Vec<f64>,
    benchmark: Option<Benchmark>,
    batches: Vec<Batch>,
}

pub struct Pass<'a> {
    simulator: &'a Simulator,
    /// That of the current block.
    layout: Layout,
    runs: &'a [Weights<'a>],
    needs: Needs,
    lanes: usize,
    periods: Vec<Period>,
    /// Only a single simulation has one, and then there is one lane.
    pub ledger: Option<Ledger<'a>>,
}

impl<'a> Pass<'a> {
    /// Each run gets a fresh account in each period. The runs must be all expressions or all
    /// panels, and must cover the periods.
    pub fn new(
        simulator: &'a Simulator,
        runs: &'a [Weights<'a>],
        periods: &[Range<usize>],
        needs: Needs,
        ledger: Option<Ledger<'a>>,
    ) -> Result<Self> {
        let (width, single) = (simulator.market.width(), ledger.is_some());
        let is_narrow = width <= NARROW && !needs.activity;
        let lanes = if single {
            1
        } else if is_narrow {
            MOST_LANES
        } else {
            8
        };
        let batch = |runs: &[Weights]| Batch {
            account: Account::new(simulator, lanes, needs.returns),
            activity: needs.activity.then(|| Activity::new(width, lanes)),
            signals: runs.iter().filter(|_| needs.signal).map(|_| Signal::new(single)).collect(),
        };
        let period = |bars: &Range<usize>| {
            Ok(Period {
                bars: bars.clone(),
                current: 0..0,
                quotes: Quotes::new(bars.clone(), width),
                forward: vec![],
                benchmark: Benchmark::new(simulator, bars.clone())?,
                batches: runs.chunks(lanes).map(batch).collect(),
            })
        };
        let periods = periods.iter().map(period).collect::<Result<_>>()?;
        let mut layout = Layout::new(simulator.level, width);
        if matches!(runs, [Weights::Panel(_), _, ..]) {
            layout.rows = layout.rows.max(PANEL_ROWS);
        }
        Ok(Self { simulator, layout, runs, needs, lanes, periods, ledger })
    }

    pub fn run(&mut self, graph: &Graph, control: &Control) -> Result<()> {
        let (layout, runs) = (self.layout, self.runs);
        let roots: Vec<NodeId> = runs.iter().filter_map(|run| run.root()).collect();
        let groups: Vec<&[NodeId]> = roots.chunks(self.lanes).collect();
        let mut stream = Stream::new(layout, &self.simulator.market.frame, graph, &groups)?;
        let mut panel_blocks: Vec<Buffer> = (0..self.lanes).map(|_| layout.new_block()).collect();
        let mut lanes = Buffer::filled(layout.cells(layout.rows) * self.lanes, 0.0);
        let mut scratch = signal::Scratch::new(layout.level);

        // Expressions warm up from the market's first bar.
        let starts = self.periods.iter().map(|period| period.bars.start);
        let first = if roots.is_empty() { starts.min().unwrap_or(0) } else { 0 };
        let end = self.periods.iter().map(|period| period.bars.end).max().unwrap_or(0);
        let progress = |bar: usize| {
            runs.len() as u64 * PROGRESS_PER_RUN * (bar - first) as u64 / (end - first) as u64
        };
        for bars in layout.blocks(first..end) {
            control.check()?;
            let quoted = self.quote(&bars);
            if !roots.is_empty() {
                self.layout = stream.advance(bars.clone(), quoted.unwrap_or(0));
            }
            for (batch, members) in runs.chunks(self.lanes).enumerate() {
                if !roots.is_empty() {
                    stream.compute(batch);
                }
                if quoted.is_none() {
                    continue;
                }
                for (run, block) in members.iter().zip(&mut panel_blocks) {
                    if let Weights::Panel(targets) = run {
                        targets.write(layout, bars.clone(), block);
                    }
                }
                // Spare lanes repeat the last run.
                let mut blocks: [&[f64]; MOST_LANES] = [&[]; MOST_LANES];
                for (lane, block) in blocks[..self.lanes].iter_mut().enumerate() {
                    let run = lane.min(members.len() - 1);
                    *block = if roots.is_empty() {
                        &panel_blocks[run]
                    } else {
                        stream.block(batch, run)
                    };
                }
                let blocks = &blocks[..self.lanes];
                self.trade(batch, &bars, blocks, &mut lanes);
                if self.needs.signal {
                    self.diagnose(batch, bars.start, blocks, &mut scratch);
                }
            }
            control.advance(progress(bars.end) - progress(bars.start));
        }
        if let Some(ledger) = &mut self.ledger {
            let account = &mut self.periods[0].batches[0].account;
            ledger.enter_liquidations(std::mem::take(&mut account.liquidations.events));
        }
        Ok(())
    }

    /// Prepares each period's share of a block. If any has one, gives the columns that can trade.
    fn quote(&mut self, bars: &Range<usize>) -> Option<usize> {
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
        let current = self.periods.iter().filter(|period| !period.current.is_empty());
        current.map(|period| period.quotes.columns()).max()
    }

    fn trade(&mut self, batch: usize, bars: &Range<usize>, blocks: &[&[f64]], lanes: &mut [f64]) {
        let (simulator, layout) = (self.simulator, self.layout);
        let width = self.lanes;
        let (lanes, row) = (&mut lanes[..layout.cells(bars.len()) * width], layout.stride * width);
        let mut is_ready = false;
        for period in self.periods.iter_mut().filter(|period| !period.current.is_empty()) {
            if !is_ready {
                interleave(layout.level, blocks, lanes);
            }
            is_ready = true;
            let weights = &mut lanes[(period.current.start - bars.start) * row..];
            for (lane, run) in self.runs[batch * self.lanes..].iter().take(self.lanes).enumerate() {
                if let Weights::Panel(_) = run {
                    let rows = period.current.clone().zip(weights.chunks_exact_mut(row));
                    for (_, resting) in rows.filter(|(bar, _)| period.rests(*run, *bar)) {
                        resting[lane..].iter_mut().step_by(width).for_each(|w| *w = f64::NAN);
                        is_ready = false;
                    }
                }
            }

            let (weights, quotes) = ((&*weights, layout.stride), &period.quotes);
            let Batch { account, activity, .. } = &mut period.batches[batch];
            macro_rules! run {
                ($lanes:ty, $plain:literal, $observer:expr) => {
                    dispatch!(layout.level, simd => {
                        account.run::<_, $lanes, $plain>(simd, simulator, quotes, weights, $observer);
                    })
                };
            }
            match (activity, &mut self.ledger, account.is_plain(simulator), width) {
                (Some(activity), Some(ledger), ..) => {
                    let books = &mut (ledger, activity);
                    account.run::<_, f64, false>(
                        Fallback::new(),
                        simulator,
                        quotes,
                        weights,
                        books,
                    );
                }
                (Some(activity), ..) => run!(f64x8<_>, false, activity),
                (.., true, MOST_LANES) => run!(Pair<f64x8<_>>, true, &mut ()),
                (.., false, MOST_LANES) => run!(Pair<f64x8<_>>, false, &mut ()),
                (.., true, _) => run!(f64x8<_>, true, &mut ()),
                (.., false, _) => run!(f64x8<_>, false, &mut ()),
            }
        }
    }

    fn diagnose(
        &mut self,
        batch: usize,
        first_bar: usize,
        blocks: &[&[f64]],
        scratch: &mut signal::Scratch,
    ) {
        let (columns, stride) = (self.simulator.market.width(), self.layout.stride);
        for period in self.periods.iter_mut().filter(|period| !period.current.is_empty()) {
            for (lane, &run) in self.runs[batch * self.lanes..].iter().take(self.lanes).enumerate()
            {
                for (bar, forward) in
                    period.current.clone().zip(period.forward.chunks_exact(columns))
                {
                    let assets =
                        if period.rests(run, bar) { &[] } else { run.assets(self.simulator) };
                    let weights = &blocks[lane][(bar - first_bar) * stride..][..stride];
                    period.batches[batch].signals[lane].push(assets, weights, forward, scratch);
                }
            }
        }
    }

    pub(super) fn benchmark(&self) -> Option<&Benchmark> {
        self.periods[0].benchmark.as_ref()
    }

    /// A run's record for each period. It can be taken once.
    pub fn take(&mut self, run: usize) -> Result<Vec<Record<'_>>> {
        let (lane, lanes) = (run % self.lanes, self.lanes);
        let records = self.periods.iter_mut().map(|period| {
            let Batch { account, activity, signals } = &mut period.batches[run / lanes];
            let (balance, ruin) = (account.balance.lane(lane), account.ruins[lane]);
            // Drawdowns are compared by products of two equities, which must not overflow either.
            let sizes =
                [balance.equity, balance.peak * balance.peak, balance.fees, balance.funding];
            if !(sizes.iter().sum::<f64>() + ruin.map_or(0.0, |ruin| ruin.shortfall)).is_finite() {
                let message = "Equity grew past 1e154. Check the scale of the weights and prices, \
                               and that the weights do not see the future.";
                return Err(Error::new(Code::Overflow, message));
            }
            Ok(Record {
                bars: period.bars.clone(),
                returns: lane_of(account.returns.as_deref().unwrap_or_default(), lane, lanes),
                benchmark: period.benchmark.as_ref().map(|benchmark| &*benchmark.returns),
                ruin,
                balance,
                liquidations: account.liquidations.tallies[lane],
                activity: activity.as_ref().map_or_else(Summary::default, |a| a.summary(lane)),
                signal: signals.get_mut(lane).map(std::mem::take).unwrap_or_default(),
            })
        });
        records.collect()
    }
}

impl Period {
    /// Whether held weights make no trade at `bar`. At the period's first bar they always do, to
    /// enter the targets that are in force.
    fn rests(&self, run: Weights, bar: usize) -> bool {
        matches!(run, Weights::Panel(targets) if bar > self.bars.start && targets.rests(bar))
    }
}
