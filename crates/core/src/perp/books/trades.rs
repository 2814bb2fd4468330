//! Joins fills into trades. A trade is a position from its opening until it is flat or changes side.

use super::{Fill, Reason, table};
use crate::{
    market::Market,
    perp::{MOST_LANES, Table, lanes_of, policy::Holdings, quotes::Bar},
};

#[derive(Clone, Copy, Default)]
struct Trade {
    entry_bar: usize,
    /// Those held now.
    units: f64,
    /// All that were added to it, and what they cost. Both are negative for a short.
    added: f64,
    cost: f64,
    /// What the units that were taken off it brought in.
    proceeds: f64,
    fees: f64,
    slippage: f64,
    /// Earned.
    funding: f64,
    /// The range of prices while it was open.
    low: f64,
    high: f64,
}

impl Trade {
    fn profit(&self) -> f64 {
        self.proceeds - self.cost - self.fees - self.slippage + self.funding
    }

    fn rate_of_return(&self) -> f64 {
        self.profit() / self.cost.abs()
    }

    fn see(&mut self, low: f64, high: f64) {
        (self.low, self.high) = (self.low.min(low), self.high.max(high));
    }

    /// The worst and the best move from the entry price.
    fn excursions(&self) -> [f64; 2] {
        let [a, b] = [self.low, self.high]
            .map(|price| (price * self.added / self.cost - 1.0) * self.added.signum());
        [a.min(b).min(0.0) + 0.0, a.max(b).max(0.0) + 0.0]
    }
}

/// One run's closed trades.
#[derive(Clone, Copy, Default)]
pub struct TradeSummary {
    pub count: f64,
    pub wins: f64,
    /// The sums of the profits above 0, and of the sizes of those below.
    pub won: f64,
    pub lost: f64,
    pub total_return: f64,
    pub best: f64,
    pub worst: f64,
    pub total_bars: f64,
    /// The bars on which any position was held.
    pub bars_in_market: f64,
}

struct Finished {
    trade: Trade,
    asset: usize,
    exit_bar: usize,
    reason: Reason,
}

pub struct Trades {
    lanes: usize,
    /// For each asset and lane.
    open: Vec<Trade>,
    /// For each asset, a bit for each lane that has a trade open.
    is_open: Vec<u64>,
    /// The lanes that have closed a position inside the current bar.
    were_in: u64,
    pub summaries: [TradeSummary; MOST_LANES],
    /// Every trade of a single run, if they are to be listed.
    list: Option<Vec<Finished>>,
    /// The latest bar, and each asset's mark on it.
    last_bar: usize,
    marks: Vec<f64>,
}

impl Trades {
    pub fn new(assets: usize, lanes: usize, is_listed: bool) -> Self {
        Self {
            lanes,
            open: vec![Trade::default(); assets * lanes],
            is_open: vec![0; assets],
            were_in: 0,
            summaries: [TradeSummary { best: f64::NAN, worst: f64::NAN, ..Default::default() };
                MOST_LANES],
            list: is_listed.then(Vec::new),
            last_bar: 0,
            marks: vec![0.0; assets],
        }
    }

    /// Most orders only resize a position, and those are booked with no branch on their direction.
    #[inline(always)]
    pub fn fill(&mut self, fill: &Fill) {
        let trade = &mut self.open[fill.asset * self.lanes + fill.lane];
        if trade.units * fill.position <= 0.0 {
            return self.turn(fill);
        }
        let (change, side) = (fill.position - trade.units, 1.0_f64.copysign(fill.position));
        let added = if change * side > 0.0 { change } else { 0.0 };
        (trade.added, trade.cost) = (trade.added + added, trade.cost + added * fill.price);
        (trade.proceeds, trade.units) =
            (trade.proceeds + (added - change) * fill.price, fill.position);
        (trade.fees, trade.slippage) = (trade.fees + fill.fee, trade.slippage + fill.slippage);
    }

    /// An order that changes the side is split between two trades, and so are its costs.
    fn turn(
        &mut self,
        &Fill { bar, asset, lane, price, position, fee, slippage, gain, reason, .. }: &Fill,
    ) {
        let place = asset * self.lanes + lane;
        let held = self.open[place].units;
        let share = held.abs() / (held.abs() + position.abs());
        if held != 0.0 {
            let trade = &mut self.open[place];
            (trade.fees, trade.slippage) =
                (trade.fees + share * fee, trade.slippage + share * slippage);
            trade.proceeds += held * price;
            trade.see(price, price);
            self.were_in |= u64::from(gain != 0.0 || trade.entry_bar == bar) << lane;
            self.finish(asset, lane, bar, reason);
        }
        if position != 0.0 {
            let (fees, slippage, cost) =
                ((1.0 - share) * fee, (1.0 - share) * slippage, position * price);
            let (units, added, low, high) = (position, position, price, price);
            self.open[place] = Trade {
                entry_bar: bar,
                units,
                added,
                cost,
                fees,
                slippage,
                low,
                high,
                ..Trade::default()
            };
            self.is_open[asset] |= 1 << lane;
        }
    }

    fn finish(&mut self, asset: usize, lane: usize, exit_bar: usize, reason: Reason) {
        let trade = std::mem::take(&mut self.open[asset * self.lanes + lane]);
        self.is_open[asset] &= !(1 << lane);
        if let Some(list) = &mut self.list {
            list.push(Finished { trade, asset, exit_bar, reason });
        }
        let (summary, profit, rate) =
            (&mut self.summaries[lane], trade.profit(), trade.rate_of_return());
        // Rounding makes neither a win nor a loss of a trade that broke even.
        let profit = if rate.abs() < crate::stats::formulas::LEAST_CHANGE { 0.0 } else { profit };
        summary.count += 1.0;
        summary.wins += f64::from(profit > 0.0);
        summary.won += profit.max(0.0);
        summary.lost -= profit.min(0.0);
        summary.total_return += rate;
        (summary.best, summary.worst) = (summary.best.max(rate), summary.worst.min(rate));
        summary.total_bars += (exit_bar - trade.entry_bar) as f64;
    }

    /// `ruined` has a bit for each run with no equity, whose trades end here.
    pub fn close(&mut self, bar: &Bar, holdings: &Holdings, ruined: u64) {
        let mut in_market = std::mem::take(&mut self.were_in);
        self.last_bar = bar.index;
        for (asset, (quote, swing)) in bar.quotes.iter().zip(bar.swings).enumerate() {
            let open = self.is_open[asset];
            (in_market, self.marks[asset]) = (in_market | open, swing.mark);
            let has_news = quote.funding != 0.0 || self.list.is_some();
            for lane in lanes_of(if has_news { open } else { open & ruined }) {
                let place = asset * self.lanes + lane;
                // A run that was ruined at the order prices holds nothing by now.
                let (trade, held) = (&mut self.open[place], holdings.units[place]);
                let (low, high, last) = if held == 0.0 {
                    (quote.price, quote.price, quote.price)
                } else {
                    (swing.low, swing.high, swing.mark)
                };
                trade.funding -= held * quote.funding;
                trade.see(low, high);
                if ruined >> lane & 1 == 1 {
                    trade.proceeds += trade.units * last;
                    self.finish(asset, lane, bar.index, Reason::Liquidation);
                }
            }
        }
        lanes_of(in_market).for_each(|lane| self.summaries[lane].bars_in_market += 1.0);
    }

    /// A single run's trades in order of entry, with those still open valued at their last marks.
    /// `places` has each asset's number for the caller.
    pub fn into_table(self, market: &Market, places: &[usize]) -> Table {
        let mut list = self.list.unwrap_or_default();
        for (asset, mut trade) in
            self.open.into_iter().enumerate().filter(|(_, trade)| trade.units != 0.0)
        {
            trade.proceeds += trade.units * self.marks[asset];
            list.push(Finished { trade, asset, exit_bar: self.last_bar, reason: Reason::Open });
        }
        list.sort_by_key(|row| (row.trade.entry_bar, places[row.asset]));
        let if_closed =
            |row: &Finished, value: f64| if row.reason == Reason::Open { f64::NAN } else { value };
        table!(row in list;
            "asset": places[row.asset] as f64,
            "side": row.trade.added.signum(),
            "entryTime": market.time[row.trade.entry_bar],
            "entryPrice": row.trade.cost / row.trade.added,
            "exitTime": if_closed(row, market.time[row.exit_bar]),
            "exitPrice": if_closed(row, row.trade.proceeds / row.trade.added),
            "units": row.trade.added,
            "bars": (row.exit_bar - row.trade.entry_bar) as f64,
            "profit": row.trade.profit(),
            "return": row.trade.rate_of_return(),
            "fees": row.trade.fees + 0.0,
            "slippage": row.trade.slippage + 0.0,
            "funding": row.trade.funding + 0.0,
            "mae": row.trade.excursions()[0],
            "mfe": row.trade.excursions()[1],
            "reason": f64::from(row.reason as u8),
        )
    }
}
