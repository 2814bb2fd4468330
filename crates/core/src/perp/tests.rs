//! The kernel, at every level of this machine, against a plain scalar account that keeps cash.

use std::sync::Arc;

use super::{
    Config, Metric, Needs, Simulator,
    margin::{MarginConfig, Tier},
    settings::Rate,
};
use crate::{
    control::Control,
    expr::Program,
    market::Market,
    search::{Runs, Search},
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
    runs: Vec<Rows>,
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
        fee_rate: if by_asset {
            Rate::ByAsset(names.iter().cloned().zip(fee.clone()).collect())
        } else {
            Rate::Flat(0.001)
        },
        slippage_rate: Rate::Flat(SLIPPAGE),
        min_order_notional: if random.chance(0.5) { 30.0 } else { 0.0 },
        band: if random.chance(0.5) { 0.05 } else { 0.0 },
        margin: random.chance(0.6).then(|| MarginConfig {
            maintenance_rate: 0.02,
            tiers: vec![(names[0].clone(), TIERS.to_vec())],
            liquidation_fee: LIQUIDATION_FEE,
        }),
        benchmark: None,
        fill: None,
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
        (0..bars).map(|_| (0..width).map(|_| weight()).collect()).collect()
    };
    Case { runs: (0..13).map(run).collect(), order, close, low, high, funding, fee, config }
}

fn or(value: f64, other: f64) -> f64 {
    if value.is_nan() { other } else { value }
}

fn worth(units: &[f64], prices: &[f64]) -> f64 {
    units.iter().zip(prices).map(|(units, price)| units * price).sum()
}

fn maintenance(units: &[f64], prices: &[f64]) -> f64 {
    let sizes: Vec<f64> =
        units.iter().zip(prices).map(|(units, price)| units.abs() * price).collect();
    0.02 * sizes[0].min(1500.0)
        + 0.1 * (sizes[0] - 1500.0).max(0.0)
        + 0.02 * sizes[1..].iter().sum::<f64>()
}

#[derive(Default)]
struct Plain {
    cash: f64,
    units: Vec<f64>,
    returns: Vec<f64>,
    fees: f64,
    slippage: f64,
    funding: f64,
    turnover: f64,
    orders: f64,
    liquidations: f64,
    shortfall: f64,
}

impl Plain {
    fn liquidate(&mut self, prices: &[f64]) {
        self.liquidations += 1.0;
        for (units, price) in self.units.iter_mut().zip(prices) {
            self.orders += f64::from(*units != 0.0);
            self.fees += LIQUIDATION_FEE * units.abs() * price;
            self.cash += *units * price - LIQUIDATION_FEE * units.abs() * price;
            *units = 0.0;
        }
    }

    fn trade(&mut self, case: &Case, bar: usize, weights: &[f64], prices: &[f64], equity: f64) {
        let (mut buys, mut sells) = (0.0_f64, 0.0);
        for (asset, price) in prices.iter().enumerate() {
            let weight = or(weights[asset], 0.0);
            let mut d = weight * equity - self.units[asset] * price;
            if weight != 0.0 {
                d = d.signum() * (d.abs() - case.config.band * equity).max(0.0);
                let is_tradable = !(case.order[bar][asset] + case.close[bar][asset]).is_nan();
                if !is_tradable || d.abs() < case.config.min_order_notional.max(1e-12 * equity) {
                    continue;
                }
            }
            self.units[asset] = if weight == 0.0 { 0.0 } else { self.units[asset] + d / price };
            let (slippage, fee) = (SLIPPAGE * d.abs(), case.fee[asset] * (d.abs() + SLIPPAGE * d));
            self.cash -= d + slippage + fee;
            (self.fees, self.slippage) = (self.fees + fee, self.slippage + slippage);
            (buys, sells) = (buys + d.max(0.0), sells - d.min(0.0));
            self.orders += f64::from(d != 0.0);
        }
        self.turnover += buys.min(sells) / equity;
    }

    /// Finds by bisection where, between the fills and the worst prices, the margin is breached.
    fn check_path(&mut self, case: &Case, bar: usize, prices: &[f64], marks: &[f64]) {
        let at = |share: f64| -> Vec<f64> {
            let along = |a: usize| {
                let (low, high) = (case.low[bar][a], case.high[bar][a]);
                let worst = match self.units[a] > 0.0 {
                    true if !low.is_nan() => low.min(prices[a]).min(marks[a]),
                    false if !high.is_nan() => high.max(prices[a]).max(marks[a]),
                    _ => marks[a],
                };
                prices[a] + share * (worst - prices[a])
            };
            (0..prices.len()).map(along).collect()
        };
        let breached = |share| {
            self.cash + worth(&self.units, &at(share)) <= maintenance(&self.units, &at(share))
        };
        if self.units.iter().any(|&units| units != 0.0) && (breached(0.0) || breached(1.0)) {
            let (mut safe, mut lost) = (0.0, if breached(0.0) { 0.0 } else { 1.0 });
            for _ in 0..60 {
                let middle = f64::midpoint(safe, lost);
                (safe, lost) = if breached(middle) { (safe, middle) } else { (middle, lost) };
            }
            self.liquidate(&at(lost));
        }
    }

    fn run(case: &Case, weights: &Rows) -> Self {
        let width = weights[0].len();
        let mut plain = Self { cash: 1000.0, units: vec![0.0; width], ..Self::default() };
        let (mut marks, mut before, has_margin) =
            (vec![0.0; width], 1000.0, case.config.margin.is_some());
        for (bar, weights) in weights.iter().enumerate() {
            let prices: Vec<f64> = (0..width).map(|a| or(case.order[bar][a], marks[a])).collect();
            marks = (0..width).map(|a| or(case.close[bar][a], prices[a])).collect();
            let mut equity = plain.cash + worth(&plain.units, &prices);
            if has_margin && equity < maintenance(&plain.units, &prices) {
                plain.liquidate(&prices);
                equity = plain.cash;
            } else if equity > 0.0 {
                plain.trade(case, bar, weights, &prices, equity);
                if has_margin {
                    plain.check_path(case, bar, &prices, &marks);
                }
                let owed: Vec<f64> = (0..width)
                    .map(|a| or(case.funding[bar][a] * case.close[bar][a], 0.0))
                    .collect();
                plain.funding -= worth(&plain.units, &owed);
                plain.cash -= worth(&plain.units, &owed);
                equity = plain.cash + worth(&plain.units, &marks);
            }
            plain.returns.push(equity.max(0.0) / before - 1.0);
            before = equity;
            if equity <= 0.0 {
                plain.shortfall = -equity;
                break;
            }
        }
        plain.returns.resize(weights.len(), 0.0);
        plain
    }
}

const TOTALS: &str = "fees slippage funding annualTurnover orderCount liquidationCount shortfall";
const RUNNING: &str = "totalReturn cagr volatility sharpe sortino maxDrawdown calmar";

fn metrics(names: &str, running: bool) -> Vec<Metric> {
    names.split(' ').map(|name| Metric::named(name, running).unwrap()).collect()
}

fn simulator(case: &Case, level: Level) -> Simulator {
    let Case { order, close, low, high, funding, .. } = case;
    let panels =
        [("close", close), ("order", order), ("low", low), ("high", high), ("funding", funding)];
    let market = Market::new(&panels.map(|(name, rows)| (name.into(), panel(rows)))).unwrap();
    Simulator::new(Arc::new(market), case.config.clone(), level).unwrap()
}

fn runs(case: &Case) -> Runs<'static> {
    Runs { program: Program::default(), panels: case.runs.iter().map(|rows| panel(rows)).collect() }
}

/// For each run, `metrics` and then any returns, for each of the periods.
fn search(
    case: &Case,
    level: Level,
    periods: &[(usize, usize)],
    metrics: &[Metric],
    needs: Needs,
) -> Rows {
    let (simulator, runs) = (&simulator(case, level), runs(case));
    let periods = &periods.iter().map(|&(start, end)| start..end).collect::<Vec<_>>();
    let search = Search { simulator, periods, needs: needs | Metric::needs(metrics), threads: 2 };
    let rows = search.run(&runs.decode(simulator).unwrap(), &Control::default(), |_, records| {
        records
            .iter()
            .flat_map(|r| [Metric::measure(metrics, simulator, r), r.returns.clone()].concat())
            .collect()
    });
    rows.unwrap().into_iter().map(Result::unwrap).collect()
}

#[test]
fn every_level_follows_the_plain_account_and_gives_the_same_bits() {
    let (mut liquidated, mut ruined, mut untouched) = (0, 0, 0);
    for case in (0..40).map(case) {
        let (totals, needs) = (metrics(TOTALS, true), Needs { returns: true, ..Needs::default() });
        let scalar = search(&case, Level::Scalar, &[(0, 90)], &totals, needs);
        for (row, weights) in scalar.iter().zip(&case.runs) {
            let p = Plain::run(&case, weights);
            let expected = [
                p.fees,
                p.slippage,
                p.funding,
                p.turnover / 90.0 * 365.0,
                p.orders,
                p.liquidations,
                p.shortfall,
            ];
            assert_close(row, &[&expected[..], &p.returns].concat(), 1e-9, "run");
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
    let names = format!("{RUNNING} fees funding annualTurnover liquidationCount");
    for (case, level) in (40..52).map(case).zip(Level::available().into_iter().cycle()) {
        let rows = search(&case, level, &[(0, 90)], &metrics(&names, true), Needs::default());
        let (simulator, runs) = (simulator(&case, level), runs(&case));
        let decoded = runs.decode(&simulator).unwrap();
        for (row, weights) in rows.iter().zip(decoded.weights()) {
            let (exact, control) = (metrics(&names, false), Control::default());
            let single = simulator
                .simulate(&decoded.graph, weights.unwrap(), &(0..90), &exact, &control)
                .unwrap();
            assert_close(row, &single.metrics, 1e-9, "metrics");
        }
    }
}

#[test]
fn periods_scored_together_equal_periods_scored_apart() {
    let (periods, level) = ([(0, 50), (33, 90), (70, 71)], Level::current().unwrap());
    for case in (52..60).map(case) {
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
