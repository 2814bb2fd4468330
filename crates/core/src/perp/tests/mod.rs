//! The kernel, at every level of this machine, against a plain scalar account that keeps cash.

mod plain;

use std::{collections::BTreeMap, sync::Arc};

use self::plain::{Plain, STOPS};
use super::{
    Account, Config, Metric, Needs, Simulator, Traced,
    deposits::Deposit,
    margin::{MarginConfig, Tier},
    settings::Rate,
};
use crate::{
    control::Control,
    expr::Writer,
    market::Market,
    search::{Given, Runs, Search},
    simd::Level,
    testing::{Random, assert_close, panel},
};

type Rows = Vec<Vec<f64>>;

struct Case {
    /// Without order prices, `order` repeats `close`, and there are no highs and lows.
    has_order: bool,
    order: Rows,
    close: Rows,
    low: Rows,
    high: Rows,
    funding: Rows,
    /// By asset. With no lots, that list is empty.
    fee: Vec<f64>,
    slippage: Vec<f64>,
    lots: Vec<f64>,
    config: Config,
    runs: Vec<Plan>,
}

impl Case {
    fn describe(&self) -> String {
        let (
            Plan { panels, numbers, profit_steps },
            Config { impact, max_order_notional, cash_rate, band, margin, .. },
        ) = (&self.runs[0], &self.config);
        format!(
            "{:?}",
            (
                self.fee.len(),
                panels.keys(),
                numbers,
                profit_steps,
                [impact, max_order_notional, cash_rate],
                band,
                margin.is_some()
            )
        )
    }
}

/// Each slot's values by bar and asset, and the numbers that describe the plan.
#[derive(Default)]
struct Plan {
    panels: BTreeMap<&'static str, Rows>,
    numbers: BTreeMap<&'static str, f64>,
    profit_steps: Vec<(usize, f64)>,
}

const TIERS: [Tier; 2] = [Tier { from: 0.0, rate: 0.02 }, Tier { from: 1500.0, rate: 0.1 }];
const LIQUIDATION_FEE: f64 = 0.005;

fn case(seed: u64) -> Case {
    let random = &mut Random::new(seed);
    let (bars, width) = (90, [1, 2, 5, 19, 1, 5, 70][seed as usize % 7]);
    let [mut order, mut close, mut low, mut high, mut funding] =
        [(); 5].map(|()| vec![vec![]; bars]);
    for _ in 0..width {
        let (mut price, listed) = (100.0, random.between(-30.0, 20.0)..random.between(60.0, 200.0));
        for bar in 0..bars {
            let open = price * random.between(0.97, 1.03);
            price = open * random.between(0.95, 1.05);
            let range = [
                open.min(price) * random.between(0.97, 1.0),
                open.max(price) * random.between(1.0, 1.03),
            ];
            let values = [open, price, range[0], range[1], random.between(-0.002, 0.003)];
            for (rows, value) in
                [&mut order, &mut close, &mut low, &mut high, &mut funding].into_iter().zip(values)
            {
                let is_there = listed.contains(&(bar as f64)) && !random.chance(0.03);
                rows[bar].push(if is_there { value } else { f64::NAN });
            }
        }
    }
    let has_order = random.chance(0.7);
    let unknown = vec![vec![f64::NAN; width as usize]; bars];
    if !has_order {
        (order, low, high) = (close.clone(), unknown.clone(), unknown.clone());
    }
    if random.chance(0.3) {
        funding = unknown;
    }
    let by_asset = random.chance(0.5);
    let fee: Vec<f64> =
        (0..width).map(|_| if by_asset { random.between(-0.001, 0.003) } else { 0.001 }).collect();
    let names = panel(&close).columns;
    let slippage: Vec<f64> =
        (0..width).map(|_| if by_asset { random.between(0.0, 0.004) } else { 0.002 }).collect();
    let rate = |rates: &[f64]| {
        let named = names.iter().cloned().zip(rates.iter().copied());
        Some(if by_asset { Rate::ByAsset(named.collect()) } else { Rate::Flat(rates[0]) })
    };
    let deposits =
        (0..bars).step_by(7).map(|bar| Deposit { bar, amount: random.between(-40.0, 200.0) });
    let deposits: Vec<_> = deposits.collect();
    let config = Config {
        init_cash: 1000.0,
        fee_rate: rate(&fee),
        slippage_rate: rate(&slippage),
        cash_rate: random.chance(0.3).then_some(0.05),
        deposits: if random.chance(0.3) { deposits } else { vec![] },
        min_order_notional: if random.chance(0.5) { 30.0 } else { 0.0 },
        band: if random.chance(0.5) { 0.05 } else { 0.0 },
        margin: random.chance(0.6).then(|| MarginConfig {
            maintenance_rate: 0.02,
            tiers: vec![(names[0].clone(), TIERS.to_vec())],
            liquidation_fee: LIQUIDATION_FEE,
        }),
        periods_per_year: 365.0,
        risk_free_rate: 0.03,
        ..Config::default()
    };
    // From mild to wild, so that only some runs of a batch are liquidated or ruined.
    let run = |index: i32| {
        let size = 0.3 * 1.65_f64.powi(index) / f64::from(width).sqrt();
        let mut weight = || match random.between(-size, size) {
            _ if random.chance(0.2) => 0.0,
            _ if random.chance(0.1) => f64::NAN,
            weight => weight,
        };
        let weights = (0..bars).map(|_| (0..width).map(|_| weight()).collect()).collect();
        Plan { panels: [("weights", weights)].into(), ..Plan::default() }
    };
    let runs = (0..13).map(run).collect();
    Case { has_order, order, close, low, high, funding, fee, slippage, lots: vec![], config, runs }
}

/// A case whose runs are plans of one random kind, with costs of every sort.
fn case_of_plans(seed: u64) -> Case {
    let (mut case, random) = (case(seed), &mut Random::new(seed + 1000));
    case.config.impact = random.chance(0.3).then_some(1e-4);
    case.config.max_order_notional = random.chance(0.3).then_some(150.0);
    if random.chance(0.3) {
        case.lots = (0..case.fee.len()).map(|asset| [0.1, 1.0, 0.25][asset % 3]).collect();
        let named = panel(&case.close).columns.into_iter().zip(case.lots.clone());
        case.config.lot_size = Some(Rate::ByAsset(named.collect()));
    }
    let [is_cold, goes_stale] = [0.5, 0.3].map(|share| random.chance(share));
    let [is_signals, has_shorts, is_limited, waits, has_bars, has_profit] =
        [0.5, 0.7, 0.5, 0.5, 0.3, 0.5].map(|share| random.chance(share));
    let stops: Vec<_> = STOPS.into_iter().filter(|_| random.chance(0.5)).collect();
    let (schedule, width) = (random.between(0.0, 5.0) as usize, case.fee.len());
    for plan in &mut case.runs {
        let warm = random.between(0.0, 20.0).floor();
        let mut rows = |cell: &dyn Fn(&mut Random) -> f64| -> Rows {
            (0..90)
                .map(|_| {
                    (0..width)
                        .map(|_| if random.chance(0.05) { f64::NAN } else { cell(random) })
                        .collect()
                })
                .collect()
        };
        let (seldom, distance) =
            (|own: &mut Random| own.chance(0.2).into(), |own: &mut Random| own.between(0.01, 0.2));
        let (panels, numbers) = (&mut plan.panels, &mut plan.numbers);
        if is_signals {
            let sizes = panels
                .remove("weights")
                .unwrap()
                .iter()
                .map(|row| row.iter().map(|w| w.abs()).collect())
                .collect();
            panels.extend([("size", sizes), ("entry", rows(&seldom)), ("exit", rows(&seldom))]);
            panels.extend(
                ["shortEntry", "shortExit"]
                    .iter()
                    .filter(|_| has_shorts)
                    .map(|&name| (name, rows(&seldom))),
            );
            panels.extend(
                is_limited.then(|| ("priority", rows(&|own| own.between(0.0, 3.0).floor()))),
            );
            numbers.extend(
                [("staleDays", 3.0), ("schedule", 3.0)]
                    .into_iter()
                    .chain(is_limited.then_some(("maxPositions", 2.0))),
            );
        } else if schedule > 0 {
            numbers.insert("schedule", [0.0, 1.0, 2.0, 1.0][schedule - 1]);
            panels.extend((schedule < 4).then(|| ("rebalance", rows(&seldom))));
            numbers.extend((is_cold && schedule > 1).then_some(("warm", warm)));
        }
        numbers.extend(goes_stale.then_some(("staleDays", 2.0)));
        panels.extend(stops.iter().map(|&name| (name, rows(&distance))));
        numbers.extend((stops.contains(&"trailing") && waits).then_some(("trailAfter", 0.03)));
        numbers.extend(has_bars.then(|| ("bars", random.between(1.0, 9.0).floor())));
        numbers.extend(
            (!is_signals && schedule == 4).then(|| ("every", random.between(2.0, 9.0).floor())),
        );
        plan.profit_steps = if has_profit {
            vec![(0, random.between(0.05, 0.2)), (4, 0.01), (7, -0.02)]
        } else {
            vec![]
        };
    }
    case
}

const TOTALS: &str = "fees slippage funding annualTurnover orderCount liquidationCount shortfall tradeCount interest deposited annualVolume";
const RUNNING: &str = "totalReturn cagr volatility sharpe sortino maxDrawdown calmar";

fn metrics(names: &str, running: bool) -> Vec<Metric> {
    names.split(' ').map(|name| Metric::named(name, running).unwrap()).collect()
}

fn runs(case: &Case, level: Level) -> Runs<'static> {
    let Case { order, close, low, high, funding, .. } = case;
    let panels =
        [("close", close), ("order", order), ("low", low), ("high", high), ("funding", funding)];
    let is_given = |(name, rows): &(&str, &Rows)| match *name {
        "close" => true,
        "funding" => rows.iter().flatten().any(|rate| !rate.is_nan()),
        _ => case.has_order,
    };
    let given = panels.into_iter().filter(is_given).map(|(name, rows)| (name.into(), panel(rows)));
    let market = Market::new(&given.collect::<Vec<_>>()).unwrap();
    let (market, mut writer, mut panels) = (Arc::new(market), Writer::default(), vec![]);
    for plan in &case.runs {
        let mut roots = vec![];
        for (&name, rows) in &plan.panels {
            roots.push((name, writer.push("panel", &[], &[panels.len() as f64])));
            panels.push(Given { name: name.into(), panel: panel(rows), is_sparse: false });
        }
        let steps = plan
            .profit_steps
            .iter()
            .flat_map(|&(age, level)| [("profit", age as f64), ("profit", level)]);
        for (name, number) in plan.numbers.clone().into_iter().chain(steps) {
            roots.push((name, writer.push("constant", &[], &[number])));
        }
        writer.end_entry(&roots);
    }
    let simulators = vec![Simulator::new(Arc::clone(&market), case.config.clone(), None, level)];
    Runs { market, simulators, program: writer.program, panels }
}

/// For each run, `metrics` and then any returns, for each of the periods.
fn search(
    case: &Case,
    level: Level,
    periods: &[(usize, usize)],
    metrics: &[Metric],
    needs: Needs,
) -> Rows {
    let runs = runs(case, level);
    let periods = &periods.iter().map(|&(start, end)| start..end).collect::<Vec<_>>();
    let search = Search { periods, needs: needs | Metric::needs(metrics), threads: 2 };
    let rows = search.run(&runs.decode().unwrap(), &Control::default(), &mut [], |_, records| {
        records
            .iter()
            .flat_map(|r| [Metric::measure(metrics, r), r.returns.clone()].concat())
            .collect()
    });
    rows.unwrap().into_iter().map(Result::unwrap).collect()
}

#[test]
fn every_level_follows_the_plain_account_and_gives_the_same_bits() {
    let (mut liquidated, mut ruined, mut untouched) = (0, 0, 0);
    for (seed, case) in (0..40).map(case).chain((100..260).map(case_of_plans)).enumerate() {
        let (totals, needs) = (metrics(TOTALS, true), Needs { returns: true, ..Needs::default() });
        let scalar = search(&case, Level::Scalar, &[(0, 90)], &totals, needs);
        for (row, plan) in scalar.iter().zip(&case.runs) {
            let p = Plain::run(&case, plan);
            let expected = [
                p.fees,
                p.slippage,
                p.funding,
                p.turnover / 90.0 * 365.0,
                p.orders,
                p.liquidations,
                p.shortfall,
                p.trades,
                p.interest,
                p.deposited,
                p.volume / 90.0 * 365.0,
            ];
            let context = format!("case {seed}, {}", case.describe());
            assert_close(&row[11..], &p.returns, 1e-9, &context);
            assert_close(&row[..11], &expected, 1e-9, &context);
            liquidated += usize::from(p.liquidations > 0.0);
            ruined += usize::from(p.shortfall > 0.0);
            untouched += usize::from(p.liquidations + p.shortfall == 0.0);
        }
        for level in Level::available() {
            assert_eq!(
                search(&case, level, &[(0, 90)], &totals, needs),
                scalar,
                "{}",
                level.name()
            );
            // With no books, the lean forms of the kernel run.
            for returns in [true, false] {
                let lean = metrics("fees slippage funding annualTurnover", true);
                let rows = search(&case, level, &[(0, 90)], &lean, Needs { returns, ..needs });
                assert!(rows.iter().zip(&scalar).all(|(row, full)| row[..4] == full[..4]));
            }
        }
    }
    assert!(liquidated > 50 && ruined > 50 && untouched > 50, "{liquidated} {ruined} {untouched}");
}

#[test]
fn running_totals_equal_the_statistics_of_a_single_simulation() {
    let names = format!(
        "{RUNNING} fees funding annualTurnover liquidationCount tradeCount tradeWinRate timeInMarket openProfit"
    );
    for (case, level) in (40..52)
        .map(case)
        .chain((300..330).map(case_of_plans))
        .zip(Level::available().into_iter().cycle())
    {
        let rows = search(&case, level, &[(0, 90)], &metrics(&names, true), Needs::default());
        let runs = runs(&case, level);
        let decoded = runs.decode().unwrap();
        for (row, plan) in rows.iter().zip(&decoded.plans) {
            let account = Account::new(
                &decoded.graph,
                vec![plan.as_ref().unwrap()],
                std::slice::from_ref(&(0..90)),
            )
            .unwrap();
            let single = account.simulate(&metrics(&names, false), &Control::default()).unwrap();
            assert_close(row, &single.metrics, 1e-9, &case.describe());
        }
    }
}

#[test]
fn periods_scored_together_equal_periods_scored_apart() {
    let (periods, level) = ([(0, 50), (33, 90), (70, 71)], Level::current().unwrap());
    for case in (52..60).map(case).chain((400..410).map(case_of_plans)) {
        let metrics = metrics("totalReturn fees orderCount icMean skew", true);
        let together = search(&case, level, &periods, &metrics, Needs::default());
        let apart =
            periods.map(|period| search(&case, level, &[period], &metrics, Needs::default()));
        for (run, row) in together.iter().enumerate() {
            assert_close(
                row,
                &apart.each_ref().map(|rows| &rows[run][..]).concat(),
                0.0,
                "periods",
            );
        }
    }
}

#[test]
fn the_profits_of_the_trades_and_of_the_assets_add_up_to_the_accounts() {
    let (control, mut count) = (Control::default(), 0);
    for case in (60..70).map(case).chain((500..560).map(case_of_plans)) {
        let runs = runs(&case, Level::Scalar);
        let decoded = runs.decode().unwrap();
        for plan in &decoded.plans {
            let account = Account::new(
                &decoded.graph,
                vec![plan.as_ref().unwrap()],
                std::slice::from_ref(&(0..90)),
            )
            .unwrap();
            let single = account
                .simulate(
                    &metrics(
                        "finalEquity shortfall interest deposited tradeCount bestTrade",
                        false,
                    ),
                    &control,
                )
                .unwrap();
            let wanted = Traced { trades: true, orders: false, panels: false };
            let trades = account.trace(wanted, &control).unwrap().trades;
            let column = |table: &super::Table, name| {
                table.iter().find(|column| column.0 == name).unwrap().1.clone()
            };
            let sums = [
                column(&trades, "profit").iter().sum(),
                column(&single.by_asset, "total").iter().sum(),
            ];
            let [equity, shortfall, interest, deposited, closed, best] = single.metrics[..] else {
                panic!("six metrics were asked for");
            };
            assert_close(
                &sums,
                &[equity - shortfall - interest - deposited - 1000.0; 2],
                1e-8,
                "profit",
            );
            let rows = column(&trades, "return").into_iter().zip(column(&trades, "exitTime"));
            let returns: Vec<f64> = rows.filter(|row| !row.1.is_nan()).map(|row| row.0).collect();
            let listed = [returns.len() as f64, returns.into_iter().fold(f64::NAN, f64::max)];
            assert_close(&[closed, best], &listed, 1e-9, "the figures of the listed trades");
            count += trades[0].1.len();
        }
    }
    assert!(count > 10_000, "{count}");
}
