//! The book of a portfolio of cash positions.
//!
//! A position is the value held from a row's close to the next. Prices are NaN only before an asset
//! is listed and after it is delisted, and there its position is 0.

use serde::Deserialize;

use super::{
    align::{price_returns, span},
    describe::{mean, pearson},
    formulas,
    rolling::{ewm_deviation, slide},
    series::running_peak,
};
use crate::rolling::Sum;

/// How one asset's cash positions follow from a column of inputs.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Sizing {
    Cash,
    Units,
    /// The input over the asset's recent deviation, which is never taken as less than `floor`.
    Risk {
        vola: usize,
        floor: f64,
    },
    /// The input of `rows` earlier.
    Lag {
        rows: i64,
    },
    /// The mean input of this row and up to `rows` before it.
    Smooth {
        rows: usize,
    },
    /// The mean input while the asset is listed.
    Tilt,
    /// The input less that mean.
    Timing,
}

pub fn cash_positions(prices: &[f64], input: &[f64], sizing: Sizing, out: &mut [f64]) {
    let listed = span(prices);
    // A blank position is no position.
    let or_zero = |value: f64| if value.is_nan() { 0.0 } else { value + 0.0 };
    let mut write = |position: &dyn Fn(usize) -> f64| {
        out.fill(0.0);
        for row in listed.clone() {
            out[row] = or_zero(position(row));
        }
    };
    match sizing {
        Sizing::Cash => write(&|row| input[row]),
        Sizing::Units => write(&|row| input[row] * prices[row]),
        Sizing::Risk { vola, floor } => {
            let returns = price_returns(&prices[listed.clone()]);
            let sigmas: Vec<f64> = ewm_deviation(returns, 1.0 - 1.0 / vola as f64).collect();
            write(&|row| {
                let seen = row - listed.start;
                let sigma = if seen < vola { 0.0 } else { sigmas[seen - 1].max(floor) };
                if sigma > 0.0 { input[row] / sigma } else { 0.0 }
            });
        }
        Sizing::Lag { rows } => write(&|row| {
            let source = usize::try_from(row as i64 - rows).ok().and_then(|row| input.get(row));
            source.copied().unwrap_or(0.0)
        }),
        Sizing::Smooth { rows } => {
            let earlier = rows.min(input.len());
            let padded: Vec<f64> = std::iter::repeat_n(0.0, earlier)
                .chain(input.iter().copied().map(or_zero))
                .collect();
            let mut sums = vec![0.0; padded.len()];
            rolling_sum(&padded, earlier + 1, &mut sums);
            write(&|row| sums[row + earlier] / (row.min(earlier) + 1) as f64);
        }
        Sizing::Tilt | Sizing::Timing => {
            let tilt = mean(&input[listed.clone()]);
            write(&|row| if matches!(sizing, Sizing::Tilt) { tilt } else { input[row] - tilt });
        }
    }
}

pub fn rolling_sum(values: &[f64], window: usize, out: &mut [f64]) {
    slide(Sum, window, [values], out);
}

/// One asset's profit on each row.
pub fn profits(prices: &[f64], cash: &[f64]) -> impl Iterator<Item = f64> {
    let later = price_returns(prices).zip(cash);
    std::iter::once(0.0)
        .chain(later.map(|(change, held)| if change.is_nan() { 0.0 } else { held * change + 0.0 }))
}

/// What counts as a trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Trades {
    /// A change in the units held, starting from none.
    Units,
    /// A change in the cash position, whether from a trade or from the price.
    CashChange,
}

/// Totals over the assets, by row.
#[derive(Clone, Debug)]
pub struct Ledger {
    pub profit: Vec<f64>,
    pub units_traded: Vec<f64>,
    pub value_traded: Vec<f64>,
}

impl Ledger {
    /// `prices` and `cash` hold one asset's `rows` after another.
    pub fn new(prices: &[f64], cash: &[f64], rows: usize, trades: Trades) -> Self {
        let zeros = vec![0.0; rows];
        let mut ledger =
            Self { profit: zeros.clone(), units_traded: zeros.clone(), value_traded: zeros };
        for (prices, cash) in prices.chunks_exact(rows).zip(cash.chunks_exact(rows)) {
            for (total, profit) in ledger.profit.iter_mut().zip(profits(prices, cash)) {
                *total += profit;
            }
            match trades {
                Trades::Units => ledger.add_trades(prices, cash),
                Trades::CashChange => ledger.add_cash_changes(cash),
            }
        }
        ledger
    }

    fn add_trades(&mut self, prices: &[f64], cash: &[f64]) {
        let (mut held, mut last_price) = (0.0, 0.0);
        for (row, (&price, &cash)) in prices.iter().zip(cash).enumerate() {
            let mut units = 0.0;
            if !price.is_nan() {
                (units, last_price) = (cash / price, price);
            }
            let traded = (units - held).abs();
            // Units times a price, over that price, is not always the same units again.
            if traded > 4.0 * f64::EPSILON * units.abs() || traded.is_infinite() {
                self.units_traded[row] += traded;
                self.value_traded[row] += traded * last_price;
            }
            held = units;
        }
    }

    fn add_cash_changes(&mut self, cash: &[f64]) {
        for (row, pair) in cash.windows(2).enumerate() {
            let change = (pair[1] - pair[0]).abs();
            self.units_traded[row + 1] += change;
            self.value_traded[row + 1] += change;
        }
    }
}

/// What a unit traded costs, and what a unit of value traded costs.
#[derive(Clone, Copy, Debug)]
pub struct Rates {
    pub per_unit: f64,
    pub per_value: f64,
}

/// The series of a portfolio that follow from its ledger, its capital and its costs.
#[derive(Clone, Debug)]
pub struct Accounts {
    pub costs: Vec<f64>,
    pub turnover: Vec<f64>,
    pub nav: Vec<f64>,
    pub net_nav: Vec<f64>,
    pub high_water: Vec<f64>,
    pub drawdown: Vec<f64>,
    /// Profit less costs. The first row's cost is moved to the second, which has the first return.
    pub net_profit: Vec<f64>,
    /// `net_profit` over the capital.
    pub returns: Vec<f64>,
}

impl Accounts {
    /// There are two rows or more.
    pub fn new(profit: &[f64], units: &[f64], value: &[f64], aum: f64, rates: Rates) -> Self {
        let traded = units.iter().zip(value);
        let costs: Vec<f64> =
            traded.map(|(units, value)| units * rates.per_unit + value * rates.per_value).collect();
        let mut net_profit: Vec<f64> = profit.iter().zip(&costs).map(|(p, c)| p - c).collect();
        let net_nav = accumulate(aum, &net_profit);
        let high_water: Vec<f64> = running_peak(net_nav.iter().copied(), aum).collect();
        // This NAV adds profits up, so it can fall below 0 and its drawdown below -1.
        let drawdown = net_nav.iter().zip(&high_water).map(|(nav, peak)| {
            if *nav < 0.0 { nav / peak - 1.0 } else { formulas::drawdown(nav / peak) }
        });
        net_profit[1] += std::mem::take(&mut net_profit[0]);
        Self {
            turnover: value.iter().map(|value| value / aum).collect(),
            nav: accumulate(aum, profit),
            drawdown: drawdown.collect(),
            returns: net_profit.iter().map(|profit| profit / aum).collect(),
            costs,
            net_nav,
            high_water,
            net_profit,
        }
    }
}

fn accumulate(start: f64, changes: &[f64]) -> Vec<f64> {
    let totals = changes.iter().scan(0.0, |total, change| {
        *total += change;
        Some(start + *total)
    });
    totals.collect()
}

/// Pearson's correlation of each pair of columns, on the rows where neither is NaN.
pub fn correlation_matrix(values: &[f64], rows: usize) -> Vec<Vec<f64>> {
    let columns: Vec<&[f64]> = values.chunks_exact(rows).collect();
    let mut matrix = vec![vec![f64::NAN; columns.len()]; columns.len()];
    for (i, first) in columns.iter().enumerate() {
        for (j, second) in columns.iter().enumerate().skip(i) {
            let both = first.iter().zip(*second).filter(|(x, y)| !x.is_nan() && !y.is_nan());
            let (x, y): (Vec<f64>, Vec<f64>) = both.unzip();
            let correlation = pearson(&x, &y);
            (matrix[i][j], matrix[j][i]) = (correlation, correlation);
        }
    }
    matrix
}
