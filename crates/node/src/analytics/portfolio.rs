//! The book of a portfolio. Panels cross as one column after another.

use hindcast_core::stats::portfolio::{self, Accounts, Ledger, Rates};
use napi::bindgen_prelude::Float64ArraySlice;
use napi_derive::napi;
use serde_json::Value;

use super::{parse, writable};

fn write_columns<const N: usize>(columns: [Vec<f64>; N], out: &mut [f64]) {
    for (column, out) in columns.iter().zip(out.chunks_exact_mut(columns[0].len())) {
        out.copy_from_slice(column);
    }
}

/// Of one asset.
#[napi(catch_unwind)]
pub fn size_positions(
    prices: &[f64],
    input: &[f64],
    sizing: Value,
    mut out: Float64ArraySlice,
) -> napi::Result<()> {
    let out = writable(&mut out);
    portfolio::cash_positions(prices, input, parse(sizing)?, out);
    Ok(())
}

/// Of one asset.
#[napi(catch_unwind)]
pub fn position_profits(prices: &[f64], cash: &[f64], mut out: Float64ArraySlice) {
    let out = writable(&mut out);
    for (out, profit) in out.iter_mut().zip(portfolio::profits(prices, cash)) {
        *out = profit;
    }
}

/// Writes three columns: profit, units traded and value traded.
#[napi(catch_unwind)]
pub fn portfolio_ledger(
    prices: &[f64],
    cash: &[f64],
    trades: String,
    mut out: Float64ArraySlice,
) -> napi::Result<()> {
    let out = writable(&mut out);
    let ledger = Ledger::new(prices, cash, out.len() / 3, parse(trades.into())?);
    write_columns([ledger.profit, ledger.units_traded, ledger.value_traded], out);
    Ok(())
}

/// Writes eight columns, in the order of the fields of `Accounts`.
#[napi(catch_unwind)]
pub fn portfolio_accounts(
    ledger: &[f64],
    aum: f64,
    per_unit: f64,
    per_value: f64,
    mut out: Float64ArraySlice,
) {
    let out = writable(&mut out);
    let (profit, traded) = ledger.split_at(ledger.len() / 3);
    let (units, value) = traded.split_at(profit.len());
    let Accounts { costs, turnover, nav, net_nav, high_water, drawdown, net_profit, returns } =
        Accounts::new(profit, units, value, aum, Rates { per_unit, per_value });
    write_columns([costs, turnover, nav, net_nav, high_water, drawdown, net_profit, returns], out);
}

#[napi(catch_unwind)]
pub fn window_sums(values: &[f64], window: u32, mut out: Float64ArraySlice) {
    let out = writable(&mut out);
    portfolio::rolling_sum(values, window as usize, out);
}

#[napi(catch_unwind)]
pub fn correlation_matrix(values: &[f64], rows: u32) -> Vec<Vec<f64>> {
    portfolio::correlation_matrix(values, rows as usize)
}
