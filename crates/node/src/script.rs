//! The broker of scripts. `src-ts/script` calls it from the thread that runs the script.
//!
//! Orders and fills cross as rows of numbers in an array that JavaScript owns, where NaN is "none".

use std::{
    cell::{Cell, RefCell},
    panic::catch_unwind,
    ptr::{self, NonNull},
};

use hindcast_core::{
    Code, Error, Result,
    broker::{Broker, Desk, Execution, Order, Reach, Rules, Tariff, Trade, Trail},
    control::Control,
    perp::Metric,
};
use napi::{
    Env, JsError,
    bindgen_prelude::{External, Float64ArraySlice, Function},
    sys,
};
use napi_derive::napi;

use crate::{
    error::ToJs,
    market::MarketHandle,
    request::RunRequest,
    simulate::{SimulationOutput, describe},
    values::{NamedFloats, columns, copied},
};

const HEAD_WIDTH: usize = 12;
const ORDER_WIDTH: usize = 15;
const FORESIGHT: usize = 64;

#[napi]
pub const STALE_DAYS: f64 = hindcast_core::perp::STALE_DAYS;

struct Session {
    broker: Broker,
    metrics: Vec<Metric>,
    /// It is kept so that a call allocates nothing.
    orders: Vec<Order>,
    /// The array that `attach_wire` was last given.
    wire: NonNull<[f64]>,
}

thread_local! {
    /// The runs that are open on this thread, by their numbers, and the latest number. An `External`
    /// would be checked under a lock on every call, which takes longer than a fill does.
    static SESSIONS: RefCell<Vec<(u32, Session)>> = const { RefCell::new(vec![]) };
    static LATEST: Cell<u32> = const { Cell::new(0) };
}

fn with<T>(handle: u32, work: impl FnOnce(&mut Session) -> T) -> napi::Result<T> {
    SESSIONS.with_borrow_mut(|sessions| {
        let message = "The script's run is over. A bar is good only during the call of onBar.";
        let found = sessions.iter_mut().find(|(number, _)| *number == handle);
        found
            .map(|(_, own)| work(own))
            .ok_or_else(|| Error::new(Code::InvalidStrategy, message))
            .to_js()
    })
}

impl Session {
    /// The market's number for the asset at a place in the caller's order.
    fn asset(&self, place: u32) -> usize {
        self.broker.simulator.market.given_order[place as usize]
    }
}

/// Each run of the request is a turn of the account. Only its costs and sizes are read. The handle
/// that this gives must go to `close_script`.
#[napi(catch_unwind)]
pub fn open_script(
    market: &External<MarketHandle>,
    request: RunRequest,
    is_single: bool,
) -> napi::Result<u32> {
    let mut request = request.view(market, !is_single)?;
    let decoded = request.runs.decode().to_js()?;
    let turns = decoded.plans.iter().zip(&request.periods).map(|(plan, period)| {
        Tariff::new(&decoded.graph, plan.as_ref().map_err(Clone::clone)?, period.start)
    });
    let turns = turns.collect::<Result<_>>().to_js()?;
    drop(decoded);
    let simulator = request.runs.simulators.swap_remove(0).to_js()?;
    let needs = Metric::needs(&request.metrics);
    let end = request.periods.last().map_or(0, |period| period.end);
    let broker = Broker::new(simulator, turns, end, needs);
    let session = Session {
        broker,
        metrics: request.metrics,
        orders: vec![],
        wire: NonNull::from(&mut [][..]),
    };
    LATEST.set(LATEST.get().wrapping_add(1));
    SESSIONS.with_borrow_mut(|sessions| sessions.push((LATEST.get(), session)));
    Ok(LATEST.get())
}

#[napi(catch_unwind)]
pub fn close_script(handle: u32) {
    SESSIONS.with_borrow_mut(|sessions| sessions.retain(|(number, _)| *number != handle));
}

/// The warning for series that holes left NaN. Each is the weights of one of the request's runs.
#[napi(catch_unwind)]
pub fn holes_warning(
    market: &External<MarketHandle>,
    request: RunRequest,
) -> napi::Result<Option<String>> {
    let request = request.view(market, false)?;
    request.runs.holes_warning(request.periods[0].clone(), &Control::default()).to_js()
}

/// See `hindcast_core::broker::Rules`.
#[napi(object, object_to_js = false)]
pub struct ScriptRules {
    pub slip: f64,
    pub per_order: f64,
    pub per_unit: f64,
    pub long_margin: f64,
    pub short_margin: f64,
}

#[napi(catch_unwind)]
pub fn set_script_rules(handle: u32, place: u32, rules: ScriptRules) -> napi::Result<()> {
    let ScriptRules { slip, per_order, per_unit, long_margin, short_margin } = rules;
    let rules = Rules { slip, per_order, per_unit, long_margin, short_margin };
    with(handle, |session| {
        let asset = session.asset(place);
        session.broker.desks[asset].rules = rules;
    })
}

/// `Order.write` in `src-ts/script/order.ts` writes the row.
fn read_order(source: usize, row: &[f64; ORDER_WIDTH]) -> Order {
    let given = |place: usize| Some(row[place]).filter(|value| !value.is_nan());
    let has_started = row[7] == 1.0;
    Order {
        source: Some(source),
        units: row[1],
        share: given(2),
        lot: given(3).map(|lot| lot as usize),
        limit: given(4),
        stop: given(5),
        trail: given(6).map(|peak| Trail { share: row[10], distance: row[11], peak, has_started }),
        is_fresh: row[8] == 1.0,
        is_held_back: row[9] == 1.0,
        stop_loss: given(12),
        take_profit: given(13),
        group: given(14).map(|group| group as usize),
    }
}

fn number(source: Option<usize>) -> f64 {
    source.map_or(-1.0, |source| source as f64)
}

/// The fields that a bar can change, after the place of the row that the order came in.
fn order_row(order: &Order) -> [f64; 10] {
    [
        number(order.source),
        order.units,
        order.share.unwrap_or(f64::NAN),
        order.lot.map_or(f64::NAN, |lot| lot as f64),
        order.limit.unwrap_or(f64::NAN),
        order.stop.unwrap_or(f64::NAN),
        order.trail.map_or(f64::NAN, |trail| trail.peak),
        f64::from(order.trail.is_some_and(|trail| trail.has_started)),
        f64::from(order.is_fresh),
        f64::from(order.is_held_back),
    ]
}

fn fill_row(fill: &Execution) -> [f64; 7] {
    let reason = f64::from(fill.reason as u8);
    [number(fill.source), fill.units, fill.price, fill.profit, reason, fill.slippage, fill.fee]
}

/// Writes rows one after another, and gives the room that is left.
fn write<const N: usize>(
    room: &mut [f64],
    rows: impl ExactSizeIterator<Item = [f64; N]>,
) -> &mut [f64] {
    let (own, rest) = room.split_at_mut(N * rows.len());
    own.as_chunks_mut().0.iter_mut().zip(rows).for_each(|(own, row)| *own = row);
    rest
}

/// Gives a run the array for its steps. The caller must keep that until it gives another, or closes the run.
#[napi(catch_unwind)]
pub fn attach_wire(handle: u32, mut wire: Float64ArraySlice) -> napi::Result<()> {
    // SAFETY: no JavaScript runs while the reference lives.
    with(handle, |session| session.wire = NonNull::from(unsafe { wire.as_mut() }))
}

/// Gives `step`, as a function of a run's handle. Through `#[napi]`, a call would take as long as a fill does.
#[napi(catch_unwind)]
pub fn script_stepper(env: &Env) -> napi::Result<Function<'_, u32, ()>> {
    extern "C" fn call(env: sys::napi_env, info: sys::napi_callback_info) -> sys::napi_value {
        let (mut count, mut given, mut handle) = (1, ptr::null_mut(), 0);
        // SAFETY: Node gives a live `env` and `info`, and there is room for the one argument.
        unsafe {
            sys::napi_get_cb_info(
                env,
                info,
                &raw mut count,
                &raw mut given,
                ptr::null_mut(),
                ptr::null_mut(),
            );
            sys::napi_get_value_uint32(env, given, &raw mut handle);
        }
        let panicked = |_| Err(napi::Error::from_reason("a script's broker panicked"));
        if let Err(error) = catch_unwind(|| step(handle)).unwrap_or_else(panicked) {
            // SAFETY: `env` is live.
            unsafe { JsError::from(error).throw_into(env) };
        }
        ptr::null_mut()
    }
    env.create_function("step", call)
}

/// Walks one asset along a bar, or settles the account at its close, or both.
/// `src-ts/script/wire.ts` has the layout of the array.
fn step(handle: u32) -> napi::Result<()> {
    with(handle, |session| {
        // SAFETY: the caller keeps the array, V8 does not move one that Node-API has read, and no
        // JavaScript runs during this call.
        let wire = unsafe { session.wire.as_mut() };
        let (call, rest) = wire.split_first_chunk_mut().expect("a wire is attached");
        let [bar, place, reach, count, closes] = call.map(|number: f64| number as u32);
        let (account, desk) = rest.split_at_mut(2 * (1 + session.broker.desks.len() + FORESIGHT));
        let reaches = [Reach::ToTheClose, Reach::ToAFill, Reach::AtTheClose, Reach::Stale];
        if let Some(&reach) = reaches.get(reach as usize) {
            read_orders(&desk[HEAD_WIDTH..][..count as usize * ORDER_WIDTH], &mut session.orders);
            let asset = session.asset(place);
            session.broker.walk(bar as usize, asset, &mut session.orders, reach);
            write_desk(&mut session.broker.desks[asset], &session.orders, desk);
        }
        if closes > 0 {
            settle(&mut session.broker, bar as usize, closes as usize, account);
        }
    })
}

fn read_orders(rows: &[f64], orders: &mut Vec<Order>) {
    let rows = rows.as_chunks::<ORDER_WIDTH>().0;
    orders.clear();
    orders.extend(rows.iter().enumerate().map(|(source, row)| read_order(source, row)));
    orders.sort_unstable_by_key(|order| order.source.map(|source| rows[source][0] as i64));
}

/// The position, the orders that are left, and the new fills.
fn write_desk(desk: &mut Desk, orders: &[Order], room: &mut [f64]) {
    let (head, rows) = room.split_first_chunk_mut::<HEAD_WIDTH>().expect("it has a head");
    let fills = desk.news();
    let fill_count = fills.len();
    write(write(rows, orders.iter().map(order_row)), fills.iter().map(fill_row));
    let ([lowest, highest], position) = (desk.extremes(), &desk.position);
    *head = [
        orders.len() as f64,
        fill_count as f64,
        position.fill_count as f64,
        position.units,
        position.lot_count() as f64,
        position.entry_price(),
        position.last_entry_price(),
        position.entry_slippage,
        position.opened as f64,
        highest,
        lowest,
        desk.closed_trades().len() as f64,
    ];
}

fn settle(broker: &mut Broker, bar: usize, closes: usize, room: &mut [f64]) {
    let (head, rest) = room.as_chunks_mut().0.split_at_mut(1);
    let (bounds, ahead) = rest.split_at_mut(broker.desks.len());
    let standing = broker.settle(bar, &mut ahead[..closes]);
    head[0] = [standing.safe_until, standing.liquidations as f64];
    for (bounds, &asset) in bounds.iter_mut().zip(&broker.simulator.market.given_order) {
        *bounds = broker.mark(asset).map_or([0.0, f64::INFINITY], |mark| {
            [mark * (1.0 - standing.leeway), mark * (1.0 + standing.leeway)]
        });
    }
}

/// What an asset's open lots have made at the close of `bar`.
#[napi(catch_unwind)]
pub fn script_profit(handle: u32, bar: u32, place: u32) -> napi::Result<f64> {
    with(handle, |session| {
        let asset = session.asset(place);
        session.broker.open_trades(bar as usize, asset).map(|trade| trade.profit()).sum()
    })
}

/// Fills are numbered by asset, and prices are after slippage. An open trade exits at the last close.
#[napi(object, object_from_js = false)]
pub struct ScriptTrade {
    pub units: f64,
    pub entry_fill: u32,
    pub entry_price: f64,
    pub entry_fee: f64,
    pub exit_fill: Option<u32>,
    pub exit_price: f64,
    pub exit_fee: f64,
    pub profit: f64,
    pub lowest: f64,
    pub highest: f64,
}

impl From<Trade> for ScriptTrade {
    fn from(trade: Trade) -> Self {
        let [entry_price, exit_price] = trade.slipped_prices();
        Self {
            units: trade.lot.units,
            entry_fill: trade.lot.fill as u32,
            entry_price,
            entry_fee: trade.lot.fee,
            exit_fill: trade.exit_fill.map(|fill| fill as u32),
            exit_price,
            exit_fee: trade.exit_fee,
            profit: trade.profit(),
            lowest: trade.lot.seen.low,
            highest: trade.lot.seen.high,
        }
    }
}

/// An asset's closed trades of this turn from `first` on or, without that, its open ones.
#[napi(catch_unwind)]
pub fn script_trades(
    handle: u32,
    bar: u32,
    place: u32,
    first: Option<u32>,
) -> napi::Result<Vec<ScriptTrade>> {
    with(handle, |session| {
        let asset = session.asset(place);
        let Some(first) = first else {
            return session.broker.open_trades(bar as usize, asset).map(Into::into).collect();
        };
        let closed = session.broker.desks[asset].closed_trades().iter().skip(first as usize);
        closed.map(|&trade| trade.into()).collect()
    })
}

/// See `Broker::take_over`. The entry's price is NaN if there is none.
#[napi(catch_unwind)]
pub fn take_over_script(
    handle: u32,
    place: u32,
    units: f64,
    entry_bar: u32,
    entry_price: f64,
) -> napi::Result<()> {
    let entry = (!entry_price.is_nan()).then_some((entry_bar as usize, entry_price));
    with(handle, |session| session.broker.take_over(session.asset(place), units, entry))
}

/// Ends the run, and gives the request's metrics or, if it has none, the return of each bar.
#[napi(catch_unwind)]
pub fn score_script(handle: u32) -> napi::Result<copied::Float64Array> {
    let values = with(handle, |Session { broker, metrics, .. }| broker.score(metrics))?;
    values.map(copied::Float64Array).to_js()
}

#[napi(object, object_from_js = false)]
pub struct ScriptOutput {
    pub simulation: SimulationOutput,
    pub orders: Vec<NamedFloats>,
    /// After a plan's columns come exact prices in place of its means, `entryFill`, `exitFill`, `slippedEntry` and `slippedExit`.
    pub trades: Vec<NamedFloats>,
    /// One whole asset after another.
    pub positions: copied::Float64Array,
}

/// Ends a single run, and gives all that can be said of it.
#[napi(catch_unwind)]
pub fn report_script(handle: u32) -> napi::Result<ScriptOutput> {
    with(handle, report)?.to_js()
}

fn report(Session { broker, metrics, .. }: &mut Session) -> Result<ScriptOutput> {
    let report = broker.report(metrics)?;
    let market = &broker.simulator.market;
    Ok(ScriptOutput {
        simulation: describe(market, &market.given_order, report.simulation),
        orders: columns(report.orders),
        trades: columns(report.trades),
        positions: copied::Float64Array(report.positions),
    })
}
