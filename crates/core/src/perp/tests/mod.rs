//! The kernel, at every level of this machine, against a plain scalar account that keeps cash.

mod plain;

use std::{collections::BTreeMap, sync::Arc};

use self::plain::Plain;
use super::{
    Account, Config, Metric, Needs, Simulator,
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
    order: Rows,
    close: Rows,
    low: Rows,
    high: Rows,
    funding: Rows,
    /// By asset.
    fee: Vec<f64>,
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
const SLIPPAGE: f64 = 0.002;
const LIQUIDATION_FEE: f64 = 0.005;

fn case(seed: u64) -> Case {
    let random = &mut Random::new(seed);
    let (bars, width) = (90, [1, 2, 5, 19][seed as usize % 4]);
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
    let by_asset = random.chance(0.5);
    let fee: Vec<f64> =
        (0..width).map(|_| if by_asset { random.between(-0.001, 0.003) } else { 0.001 }).collect();
    let names = panel(&close).columns;
    let config = Config {
        init_cash: 1000.0,
        fee_rate: Some(if by_asset {
            Rate::ByAsset(names.iter().cloned().zip(fee.clone()).collect())
        } else {
            Rate::Flat(0.001)
        }),
        slippage_rate: Some(Rate::Flat(SLIPPAGE)),
        impact: None,
        max_order_notional: None,
        cash_rate: None,
        min_order_notional: if random.chance(0.5) { 30.0 } else { 0.0 },
        band: if random.chance(0.5) { 0.05 } else { 0.0 },
        margin: random.chance(0.6).then(|| MarginConfig {
            maintenance_rate: 0.02,
            tiers: vec![(names[0].clone(), TIERS.to_vec())],
            liquidation_fee: LIQUIDATION_FEE,
        }),
        benchmark: None,
        periods_per_year: 365.0,
        risk_free_rate: 0.03,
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
    Case { runs: (0..13).map(run).collect(), order, close, low, high, funding, fee, config }
}

/// A case whose runs are plans of one random kind, with costs of every sort.
fn case_of_plans(seed: u64) -> Case {
    let (mut case, random) = (case(seed), &mut Random::new(seed + 1000));
    case.config.impact = random.chance(0.3).then_some(1e-4);
    case.config.max_order_notional = random.chance(0.3).then_some(150.0);
    case.config.cash_rate = random.chance(0.3).then_some(0.05);
    let [is_signals, has_shorts, is_limited, has_loss, has_trailing, waits, has_bars, has_profit] =
        [0.5, 0.7, 0.5, 0.5, 0.5, 0.5, 0.3, 0.5].map(|share| random.chance(share));
    let (schedule, width) = (random.between(0.0, 5.0) as usize, case.fee.len());
    for plan in &mut case.runs {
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
                [("staleDays", 3.0)].into_iter().chain(is_limited.then_some(("maxPositions", 2.0))),
            );
        } else if schedule > 0 {
            numbers.insert("schedule", [0.0, 1.0, 2.0, 1.0][schedule - 1]);
            panels.extend((schedule < 4).then(|| ("rebalance", rows(&seldom))));
        }
        panels.extend(has_loss.then(|| ("loss", rows(&distance))));
        panels.extend(has_trailing.then(|| ("trailing", rows(&distance))));
        numbers.extend((has_trailing && waits).then_some(("trailAfter", 0.03)));
        numbers.extend(has_bars.then(|| ("bars", random.between(1.0, 9.0).floor())));
        numbers.extend(
            (!is_signals && schedule == 4).then(|| ("every", random.between(2.0, 9.0).floor())),
        );
        plan.profit_steps =
            if has_profit { vec![(0, random.between(0.05, 0.2)), (4, 0.01)] } else { vec![] };
    }
    case
}

const TOTALS: &str =
    "fees slippage funding annualTurnover orderCount liquidationCount shortfall tradeCount";
const RUNNING: &str = "totalReturn cagr volatility sharpe sortino maxDrawdown calmar";

fn metrics(names: &str, running: bool) -> Vec<Metric> {
    names.split(' ').map(|name| Metric::named(name, running).unwrap()).collect()
}

fn runs(case: &Case, level: Level) -> Runs<'static> {
    let Case { order, close, low, high, funding, .. } = case;
    let panels =
        [("close", close), ("order", order), ("low", low), ("high", high), ("funding", funding)];
    let market = Market::new(&panels.map(|(name, rows)| (name.into(), panel(rows)))).unwrap();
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
    let rows = search.run(&runs.decode().unwrap(), &Control::default(), |_, records| {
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
            ];
            let context = format!("case {seed}, {}", case.describe());
            assert_close(&row[8..], &p.returns, 1e-9, &context);
            assert_close(&row[..8], &expected, 1e-9, &context);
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
            // With no order count there are more lanes, and with no returns fewer options.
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
    let names =
        format!("{RUNNING} fees funding annualTurnover liquidationCount tradeWinRate timeInMarket");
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
    for mut case in (60..70).map(case).chain((500..560).map(case_of_plans)) {
        case.config.cash_rate = None;
        let runs = runs(&case, Level::Scalar);
        let decoded = runs.decode().unwrap();
        for plan in &decoded.plans {
            let account = Account::new(
                &decoded.graph,
                vec![plan.as_ref().unwrap()],
                std::slice::from_ref(&(0..90)),
            )
            .unwrap();
            let single =
                account.simulate(&metrics("finalEquity shortfall", false), &control).unwrap();
            let trades = account.trace(None, &control).unwrap().trades;
            let column = |table: &super::Table, name| {
                table.iter().find(|column| column.0 == name).unwrap().1.clone()
            };
            let sums = [
                column(&trades, "profit").iter().sum(),
                column(&single.by_asset, "total").iter().sum(),
            ];
            assert_close(
                &sums,
                &[single.metrics[0] - single.metrics[1] - 1000.0; 2],
                1e-8,
                "profit",
            );
            count += trades[0].1.len();
        }
    }
    assert!(count > 10_000, "{count}");
}
