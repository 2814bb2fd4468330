//! Turns a finished run into a plan's record, books and tables.

use std::mem::take;

use super::{Broker, Desk, Trade, tally::tally};
use crate::{
    Result,
    factors::diagnostics::{Diagnostics, Findings, Scratch, Wanted},
    perp::{
        Metric, Needs, Record, Simulation, Table,
        batch::Period,
        books::{
            Activity, Closing, Fill, Finished, Ledger, Positions, Reason, Summary, TradeSummary,
            counted, table, trades_table,
        },
    },
    simd::Fallback,
};

/// The cells that are quoted at a time.
const BLOCK: usize = 2048;

/// What the books need of a run. They are written afterwards, so that a search does not pay for them.
#[derive(Default)]
pub struct Log {
    fills: Vec<Fill>,
    pub closings: Vec<Closing<f64>>,
}

impl Log {
    pub fn add_fills(&mut self, asset: usize, desk: &Desk) {
        let quote = &desk.reading.quote;
        self.fills.extend(desk.fills.iter().map(|fill| Fill {
            notional: fill.units * fill.price,
            fee: fill.fee,
            slippage: fill.slippage,
            gain: fill.units * (quote.price - fill.price),
            reason: fill.reason,
            is_stale: !quote.is_tradable && fill.reason != Reason::Liquidation,
            ..Fill::free(fill.bar, asset, fill.price, fill.held, fill.position)
        }));
    }
}

pub struct Report {
    pub simulation: Simulation,
    pub orders: Table,
    pub trades: Table,
    /// One whole asset after another, in the caller's order.
    pub positions: Vec<f64>,
}

fn finished(asset: usize, trade: &Trade) -> Finished {
    Finished { trade: trade.booked(), asset, exit_bar: trade.exit_bar, reason: trade.reason }
}

impl Broker {
    /// Ends the run, and gives its metrics or, if there are none, the return of each bar.
    pub fn score(&mut self, metrics: &[Metric]) -> Result<Vec<f64>> {
        self.finish();
        let curve = if self.log.is_some() { self.curve.clone() } else { take(&mut self.curve) };
        let mut period = self.period()?;
        let activity = self.replay(&mut period, None);
        let record = self.record(&period, activity, curve)?;
        Ok(if metrics.is_empty() { record.returns } else { Metric::measure(metrics, &record) })
    }

    /// Ends a single run, which must have kept every book.
    pub fn report(&mut self, metrics: &[Metric]) -> Result<Report> {
        self.finish();
        let market = &*self.simulator.market;
        let mut ledger = Ledger::new(market, self.bars.len());
        ledger.fills = Some(vec![]);
        ledger.positions = Some(Positions::default());
        ledger.cut_orders = self.desks.iter().map(|desk| desk.counts.cut).sum();
        let mut period = self.period()?;
        let activity = self.replay(&mut period, Some(&mut ledger));
        let mut record = self.record(&period, activity, self.curve.clone())?;
        record.signal = self.diagnostics();

        let mut simulation = Simulation::of(record, &ledger, &market.given_order, metrics);
        simulation.liquidations.clone_from(&self.liquidations);
        simulation.warnings.extend(period.benchmark.into_iter().flat_map(|own| own.warnings));
        if let count @ 1.. = self.desks.iter().map(|desk| desk.counts.unaffordable).sum() {
            simulation.warnings.push(format!(
                "The equity could not cover the margin of {}, so TradingView's rule cancelled each. \
                 Trade less, or lower margin_long and margin_short.",
                counted(count, "entry order")
            ));
        }
        let mut places = vec![0; market.width()];
        market.given_order.iter().enumerate().for_each(|(place, &asset)| places[asset] = place);
        let orders = ledger.orders(&places);
        let rows = ledger.positions.unwrap_or_default().units;
        let column = |&asset: &usize| rows.iter().skip(asset).step_by(places.len()).copied();
        let positions = market.given_order.iter().flat_map(column).collect();
        Ok(Report { simulation, orders, trades: self.trades_table(&places), positions })
    }

    /// A script has no target weights, so they are blank, as those of signals are.
    fn diagnostics(&self) -> Findings {
        let (level, assets) = (self.simulator.level, self.simulator.market.assets());
        let mut diagnostics = Diagnostics::new(level, assets, 1, Wanted::ALL);
        let (mut scratch, blank) = (Scratch::new(level, assets), vec![f64::NAN; assets.len()]);
        self.bars.clone().for_each(|_| diagnostics.push(&[], &blank, &mut scratch));
        diagnostics.take(0, self.simulator.config.periods_per_year)
    }

    fn period(&self) -> Result<Period<'_>> {
        Period::new(&self.simulator, self.bars.clone(), Needs::default(), true)
    }

    /// Every asset's closed trades, and then its open ones.
    fn trades(&self) -> impl Iterator<Item = (usize, Trade)> {
        self.desks.iter().enumerate().flat_map(|(asset, desk)| {
            let open = desk.open_trades(self.bars.end - 1);
            desk.trades.iter().copied().chain(open).map(move |trade| (asset, trade))
        })
    }

    fn trades_table(&self, places: &[usize]) -> Table {
        let mut trades: Vec<_> = self.trades().collect();
        trades.sort_by_key(|(asset, trade)| (trade.lot.bar, places[*asset], trade.lot.fill));
        let rows: Vec<_> = trades.iter().map(|(asset, trade)| finished(*asset, trade)).collect();
        let trades: Vec<Trade> = trades.into_iter().map(|(_, trade)| trade).collect();
        let if_closed =
            |trade: &Trade, price: f64| if trade.reason == Reason::Open { f64::NAN } else { price };
        // A plan's prices are means, which would blur a lot's own in their last bit.
        let own: Table = table!(trade in trades;
            "entryPrice": trade.lot.price,
            "exitPrice": if_closed(trade, trade.exit_price),
            "entryFill": trade.lot.fill as f64,
            "exitFill": trade.exit_fill.map_or(-1.0, |fill| fill as f64),
            "slippedEntry": trade.slipped_prices()[0],
            "slippedExit": if_closed(trade, trade.slipped_prices()[1]),
        );
        [trades_table(&rows, &self.simulator.market, places), own].concat()
    }

    fn trade_summary(&self) -> TradeSummary<f64> {
        let mut summary = TradeSummary::new();
        summary.bars_in_market = self.bars_in_market as f64;
        for (asset, trade) in self.trades() {
            let is_doubted = |bar| self.desks[asset].ambiguous_bars.binary_search(&bar).is_ok();
            let is_ambiguous = is_doubted(trade.lot.bar) || is_doubted(trade.exit_bar);
            summary.ambiguous += f64::from(is_ambiguous && trade.reason != Reason::Open);
            summary.push(&finished(asset, &trade));
        }
        summary
    }

    /// Goes through the bars again with the fills that were logged, if any were, and writes the books.
    fn replay(&self, period: &mut Period, mut ledger: Option<&mut Ledger>) -> Summary {
        let Some(Log { fills, closings }) = &self.log else { return Summary::default() };
        let width = self.desks.len();
        let mut activity = Activity::new(width, 1);
        let mut units = vec![0.0; width];
        let mut fills = fills.iter().peekable();
        let nothing =
            Closing { equity: 0.0, fees: 0.0, slippage: 0.0, funding: 0.0, turnover: 0.0 };
        let rows = BLOCK.div_ceil(width);
        for (row, bar) in self.bars.clone().enumerate() {
            if row % rows == 0 {
                period.advance(&(bar..bar + rows));
            }
            while let Some(fill) = fills.next_if(|fill| fill.bar == bar) {
                units[fill.asset] = fill.position;
                activity.add_fill(fill);
                if let Some(ledger) = &mut ledger {
                    ledger.fill(fill);
                }
            }
            // The closings stop where the account is ruined.
            let closing =
                Closing { equity: self.curve[row], ..*closings.get(row).unwrap_or(&nothing) };
            if row == closings.len() {
                units.fill(0.0);
            }
            let quoted = period.quotes.bar(bar);
            activity.close(Fallback::new(), &quoted, &units, closing.equity);
            if let Some(ledger) = &mut ledger {
                ledger.close(&quoted, &units, None, closing);
            }
        }
        activity.summary(0)
    }

    fn record<'a>(
        &'a self,
        period: &'a Period,
        activity: Summary,
        mut curve: Vec<f64>,
    ) -> Result<Record<'a>> {
        let tally = tally(&self.simulator, &mut curve, self.bars.start, &self.deposits);
        let counts_trades = self.needs.trades || self.needs.trade_count;
        Record {
            simulator: &self.simulator,
            bars: self.bars.clone(),
            returns: curve,
            benchmark: period.benchmark.as_ref().map(|benchmark| &*benchmark.returns),
            ruin: self.ruin,
            balance: self.balance,
            tally,
            liquidations: self.liquidations.len() as f64,
            activity,
            trades: if counts_trades { self.trade_summary() } else { TradeSummary::new() },
            signal: Findings::default(),
        }
        .checked()
    }
}
