//! One run, with everything that can be said of it.

use std::ops::Range;

use super::{Ledger, Metric, Needs, Pass, Simulator, Table, Weights, margin::Liquidation};
use crate::{Result, control::Control, expr::Graph};

pub struct Simulation {
    pub bars: Range<usize>,
    pub first_trade: Option<usize>,
    pub metrics: Vec<f64>,
    pub by_bar: Table,
    pub by_asset: Table,
    /// By bar, by decile and by delay.
    pub signal: [Table; 3],
    pub liquidations: Vec<Liquidation>,
    pub warnings: Vec<String>,
}

impl Simulator {
    pub fn simulate(
        &self,
        graph: &Graph,
        weights: Weights,
        period: &Range<usize>,
        metrics: &[Metric],
        control: &Control,
    ) -> Result<Simulation> {
        let (runs, periods) = ([weights], [weights.narrow(self, period)?]);
        let needs = Needs { returns: true, activity: true, signal: true };
        let mut pass = Pass::new(self, &runs, &periods, needs, Some(Ledger::new(self, false)))?;
        pass.run(graph, control)?;

        let mut warnings = Vec::from_iter(pass.benchmark().and_then(|b| b.warning.clone()));
        if let Weights::Panel(targets) = weights {
            warnings.extend(targets.warning.clone());
        }
        let mut record = pass.take(0)?.remove(0);
        let metrics = Metric::measure(metrics, self, &record);
        let signal = record.signal.tables(self.config.periods_per_year);
        let mut by_bar =
            vec![("grossExposure", record.activity.gross), ("netExposure", record.activity.net)];
        if let Some(returns) = record.benchmark {
            let grow = |equity: &mut f64, r: &f64| {
                *equity *= 1.0 + r;
                Some(*equity)
            };
            by_bar.push((
                "benchmarkEquity",
                returns.iter().scan(self.config.init_cash, grow).collect(),
            ));
            by_bar.push(("benchmarkReturns", returns.to_vec()));
        }
        let bars = record.bars;
        let ledger = pass.ledger.expect("given above");
        by_bar.extend(ledger.by_bar());
        Ok(Simulation {
            bars,
            first_trade: ledger.first_trade,
            metrics,
            by_bar,
            by_asset: ledger.by_asset(weights.assets(self)),
            signal,
            liquidations: ledger.liquidations,
            warnings,
        })
    }

    /// Runs again to list the fills and the positions. They can be several times the size of the
    /// market, and are quicker to make again than to keep.
    pub fn trace(
        &self,
        graph: &Graph,
        weights: Weights,
        period: &Range<usize>,
    ) -> Result<(Table, Vec<f64>)> {
        let (runs, periods) = ([weights], [weights.narrow(self, period)?]);
        let needs = Needs { activity: true, ..Needs::default() };
        let mut pass = Pass::new(self, &runs, &periods, needs, Some(Ledger::new(self, true)))?;
        pass.run(graph, &Control::default())?;
        let (ledger, assets) = (pass.ledger.expect("given above"), weights.assets(self));
        Ok((ledger.orders(assets), ledger.positions(assets, periods[0].start)))
    }
}
