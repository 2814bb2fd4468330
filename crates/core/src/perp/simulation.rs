//! One account, with everything that can be said of it.

use std::ops::Range;

use super::{
    Metric, Needs, Pass, Plan, Table, Takeover, books::Detail, margin::Liquidation, pass::Single,
};
use crate::{Result, control::Control, expr::Graph};

/// Plans that take turns to trade one account. Its positions and their stops pass from each to the next.
pub struct Account<'a> {
    graph: &'a Graph<'a>,
    plans: Vec<&'a Plan<'a>>,
    turns: Vec<Range<usize>>,
    bars: Range<usize>,
    /// Those that any plan can trade, in the caller's order.
    pub assets: Vec<usize>,
}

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

/// Panels here are one whole asset after another.
pub struct Trace {
    pub orders: Table,
    pub trades: Table,
    /// `positions`, `weights`, and the levels `stop` and `profit`, which are empty without stops.
    pub panels: Table,
    /// The bars on which the weights were due, counted from the first.
    pub dates: Vec<u32>,
    /// After a takeover, what the last bar's orders were sized by.
    pub equity: f64,
}

impl<'a> Account<'a> {
    /// Each plan has its period, and the periods follow one another. A plan that is alone trades only
    /// the bars that its panels cover; any other has no weights on the rest.
    pub fn new(
        graph: &'a Graph<'a>,
        plans: Vec<&'a Plan<'a>>,
        periods: &[Range<usize>],
    ) -> Result<Self> {
        let turns =
            if let [plan] = plans[..] { vec![plan.narrow(&periods[0])?] } else { periods.to_vec() };
        let mut assets = plans.first().expect("an account has at least one run").assets.to_vec();
        if plans.len() > 1 {
            let mut is_traded = vec![false; graph.frame.columns.len()];
            plans.iter().flat_map(|plan| &*plan.assets).for_each(|&asset| is_traded[asset] = true);
            assets.clone_from(&plans[0].simulator.market.given_order);
            assets.retain(|&asset| is_traded[asset]);
        }
        Ok(Self { graph, plans, bars: turns[0].start..turns[turns.len() - 1].end, turns, assets })
    }

    fn run(
        &self,
        needs: Needs,
        is_traced: bool,
        takeover: Option<Takeover>,
        control: &Control,
    ) -> Result<Pass<'_>> {
        let single = Single {
            turns: self.turns.clone(),
            is_traced,
            takeover,
            equity: f64::NAN,
            targets: vec![],
        };
        let mut pass =
            Pass::with(&self.plans, std::slice::from_ref(&self.bars), needs, 1, Some(single))?;
        pass.run(self.graph, control).map(|()| pass)
    }

    pub fn simulate(&self, metrics: &[Metric], control: &Control) -> Result<Simulation> {
        let needs = Needs { returns: true, activity: true, trades: true, signal: true };
        let (mut pass, config) =
            (self.run(needs, false, None, control)?, &self.plans[0].simulator.config);
        let mut record = pass.take(0)?.remove(0);
        let metrics = Metric::measure(metrics, &record);
        let signal = record.signal.tables(config.periods_per_year);
        let (gross, net) = (record.activity.gross, record.activity.net);
        let mut by_bar =
            vec![("returns", record.returns), ("grossExposure", gross), ("netExposure", net)];
        if let Some(returns) = record.benchmark {
            let grow = |equity: &mut f64, r: &f64| {
                *equity *= 1.0 + r;
                Some(*equity)
            };
            by_bar.push(("benchmarkEquity", returns.iter().scan(config.init_cash, grow).collect()));
            by_bar.push(("benchmarkReturns", returns.to_vec()));
        }

        let mut period = pass.periods.remove(0);
        let batch = period.batches.remove(0);
        let ledger = batch.books.ledger.expect("a single simulation has one");
        by_bar.extend(ledger.by_bar());
        let mut warnings = period.benchmark.map(|benchmark| benchmark.warnings).unwrap_or_default();
        warnings.extend(
            self.plans.iter().flat_map(|plan| plan.warnings.clone()).chain(ledger.warnings()),
        );
        if self.plans.iter().any(|plan| plan.kind.has_levels())
            && !self.plans[0].simulator.market.has_ranges
        {
            warnings.push(
                "Stop levels are tested and filled only at each bar's order price, so a move inside a bar \
                 is missed. To test them inside the bar, give the market order, high and low."
                    .into(),
            );
        }
        Ok(Simulation {
            bars: self.bars.clone(),
            first_trade: ledger.first_trade,
            metrics,
            by_bar,
            by_asset: ledger.by_asset(&self.assets),
            signal,
            liquidations: batch.account.liquidations.events,
            warnings,
        })
    }

    /// Runs again to list the fills, trades and positions. They can be several times the size of the
    /// market, and are quicker to make again than to keep.
    pub fn trace(&self, takeover: Option<Takeover>, control: &Control) -> Result<Trace> {
        let mut pass =
            self.run(Needs { trades: true, ..Needs::default() }, true, takeover, control)?;
        let Single { targets, equity, .. } = pass.single.take().expect("given above");
        let books = pass.periods.remove(0).batches.remove(0).books;
        let (mut ledger, trades) = books.ledger.zip(books.trades).expect("a trace has both");
        let (market, mut places) =
            (&self.plans[0].simulator.market, vec![0; self.graph.frame.columns.len()]);
        self.assets.iter().enumerate().for_each(|(place, &asset)| places[asset] = place);

        let orders = ledger.orders(&places);
        let Detail { positions, levels: [stop, profit], .. } =
            ledger.detail.take().unwrap_or_default();
        let by_asset = |rows: &[f64]| {
            let column = |&asset: &usize| rows.iter().skip(asset).step_by(places.len()).copied();
            self.assets.iter().flat_map(column).collect()
        };
        let weight = |asset: usize| {
            targets.iter().map(move |(_, row)| row.get(asset).copied().unwrap_or(f64::NAN))
        };
        let weights = self.assets.iter().flat_map(|&asset| weight(asset)).collect();
        let panels = vec![
            ("positions", by_asset(&positions)),
            ("weights", weights),
            ("stop", by_asset(&stop)),
            ("profit", by_asset(&profit)),
        ];
        let dates =
            (0..).zip(&targets).filter(|(_, (is_due, _))| *is_due).map(|(bar, _)| bar).collect();
        Ok(Trace { orders, trades: trades.into_table(market, &places), panels, dates, equity })
    }
}
