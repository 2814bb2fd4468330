//! A single simulation: the request's first run, over its first period.

use hindcast_core::{
    Result,
    control::Control,
    market::Market,
    perp::{Liquidation, Weights},
    search::Decoded,
};
use napi::{
    Env,
    bindgen_prelude::{External, PromiseRaw},
};
use napi_derive::napi;

use crate::{
    error::ToJs,
    job::{self, Job},
    market::MarketHandle,
    request::{Request, RunRequest},
    values::{NamedFloats, columns, copied},
};

#[napi(object, object_from_js = false)]
pub struct LiquidationOutput {
    pub time: f64,
    pub assets: Vec<String>,
    pub prices: Vec<f64>,
    pub fee: f64,
    pub loss: f64,
}

#[napi(object, object_from_js = false)]
pub struct SimulationOutput {
    pub first_bar: u32,
    pub end_bar: u32,
    pub first_trade: Option<f64>,
    pub metrics: Vec<f64>,
    pub by_bar: Vec<NamedFloats>,
    pub by_asset: Vec<NamedFloats>,
    pub signal_bars: Vec<NamedFloats>,
    pub deciles: Vec<NamedFloats>,
    pub alpha_decay: Vec<NamedFloats>,
    pub liquidations: Vec<LiquidationOutput>,
    pub warnings: Vec<String>,
}

#[napi(object, object_from_js = false)]
pub struct TraceOutput {
    pub orders: Vec<NamedFloats>,
    pub positions: copied::Float64Array,
}

fn first<'a>(runs: &'a Decoded) -> Result<Weights<'a>> {
    runs.weights().next().expect("a simulation is given one run")
}

fn describe(market: &Market, event: &Liquidation) -> LiquidationOutput {
    LiquidationOutput {
        time: market.time[event.bar],
        assets: event.positions.iter().map(|held| market.assets()[held.asset].clone()).collect(),
        prices: event.positions.iter().map(|held| held.end).collect(),
        fee: event.fee,
        loss: event.loss,
    }
}

fn run(request: &Request, control: &Control) -> Result<SimulationOutput> {
    let Request { simulator, periods, metrics, .. } = request;
    let (runs, market) = (request.runs.decode(simulator)?, &simulator.market);
    let done = simulator.simulate(&runs.graph, first(&runs)?, &periods[0], metrics, control)?;
    let [signal_bars, deciles, alpha_decay] = done.signal.map(columns);
    Ok(SimulationOutput {
        first_bar: done.bars.start as u32,
        end_bar: done.bars.end as u32,
        first_trade: done.first_trade.map(|bar| market.time[bar]),
        metrics: done.metrics,
        by_bar: columns(done.by_bar),
        by_asset: columns(done.by_asset),
        signal_bars,
        deciles,
        alpha_decay,
        liquidations: done.liquidations.iter().map(|event| describe(market, event)).collect(),
        warnings: done.warnings,
    })
}

#[napi(catch_unwind)]
pub fn simulate<'env>(
    env: &'env Env,
    job: &External<Job>,
    market: &External<MarketHandle>,
    request: RunRequest,
) -> napi::Result<PromiseRaw<'env, SimulationOutput>> {
    let request = request.view(market, false)?.into_owned();
    job::spawn(env, job, move |control| run(&request, control))
}

#[napi(catch_unwind)]
pub fn simulate_sync(
    market: &External<MarketHandle>,
    request: RunRequest,
) -> napi::Result<SimulationOutput> {
    run(&request.view(market, false)?, &Control::default()).to_js()
}

#[napi(catch_unwind)]
pub fn trace_simulation(
    market: &External<MarketHandle>,
    request: RunRequest,
) -> napi::Result<TraceOutput> {
    let Request { simulator, periods, runs, .. } = request.view(market, false)?;
    let runs = runs.decode(&simulator).to_js()?;
    let (orders, positions) =
        simulator.trace(&runs.graph, first(&runs).to_js()?, &periods[0]).to_js()?;
    Ok(TraceOutput { orders: columns(orders), positions: copied::Float64Array(positions) })
}
