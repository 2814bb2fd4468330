import test from "ava";
import { constant, field, gridSearch, signals, simulateSync, targets, walkForward } from "hindcast";
import { fails, near, stamps } from "../support/index.ts";
import { marketOf, momentum, panel, randomMarket, run } from "../support/markets.ts";

const simulated = (panels, weights, config) =>
  simulateSync({ market: marketOf(panels), weights, config });

test("fees and slippage can be expressions, which face the look-ahead guard", async (t) => {
  const panels = { close: [100, 100, 100], spread: [0.02, NaN, 0.04] };
  const config = { slippageRate: field("spread").div(2) };
  // Buying 1,000 slips by 1%, and selling those 10 units by 2%.
  const weights = targets(panel([1, 1, 0]), { rebalance: "change" });
  near(t, simulated(panels, weights, config).slippage.column(), [10, 0, 20]);
  // A bar with no value keeps the last.
  near(
    t,
    simulated(panels, panel([1, 0, 0]), { feeRate: field("spread") }).fees.column(),
    [20, 20, 0],
  );
  const early = () => simulated({ ...panels, order: panels.close }, weights, config);
  await fails(t, early, "LOOK_AHEAD", /slippageRate/);
});

test("impact grows with the square root of the order", (t) => {
  const slipped = (initCash) =>
    run({
      close: [100, 100],
      weights: [1, 1],
      config: { initCash, slippageRate: 0.001, impact: 1e-5 },
    }).slippage.column()[0];
  near(t, slipped(1e4), 1e4 * (0.001 + 1e-5 * 100));
  near(t, slipped(1e6), 1e6 * (0.001 + 1e-5 * 1000));
});

test("an order over the limit is cut and stays due, but a stop is not cut", (t) => {
  const flat = [10, 10, 10, 10, 10];
  const bars = { order: flat, close: flat, high: flat, low: [10, 10, 10, 10, 5] };
  const stops = { loss: 0.1 };
  for (const plan of [
    targets({ X: 1 }, { rebalance: "year", stops }),
    signals({ entry: panel([1, 0, 0, 0, 0]), stops }),
  ]) {
    const { orders, warnings } = simulated(bars, plan, { maxOrderNotional: 400 });
    near(t, orders.notional, [400, 400, 200, -900]);
    t.regex(warnings.join(), /maxOrderNotional.* held back 2 orders/);
  }
  const limited = { maxOrderNotional: field("value").mul(0.01) };
  const traded = { close: [10, 10, 10], value: [30_000, 10_000, 1e9] };
  near(t, simulated(traded, constant(1), limited).orders.notional, [300, 100, 600]);
});

test("cash earns cashRate, and borrowing pays it", (t) => {
  const flat = [100, 100];
  const config = { cashRate: 0.21, periodsPerYear: 2 };
  const first = (weight) =>
    run({ order: flat, close: flat, weights: [weight, weight], config }).equity.column()[0];
  // 21% a year is 10% a bar, on 600, on -1,000 and on 1,500.
  near(t, [0.4, 2, -0.5].map(first), [1060, 900, 1150]);
});

test("with cashRate at the risk-free rate, the Sharpe ratio does not depend on the book's size", (t) => {
  const { close } = randomMarket(3, 300, 3, { holes: 0 });
  const sharpeAt = (size, cashRate) =>
    simulated({ close }, constant(size), { cashRate, riskFreeRate: 0.05 }).metrics.sharpe;
  near(t, sharpeAt(0.01, 0.05), sharpeAt(0.3, 0.05));
  t.true(sharpeAt(0.01, 0) < sharpeAt(0.3, 0) - 1);
});

test("a benchmark can be a panel of prices from outside the market", (t) => {
  const [a, , c] = stamps(3);
  const benchmark = panel({ INDEX: [50, 60] }, [a, c]);
  const result = run({ close: [100, 100, 100], weights: [1, 1, 1], config: { benchmark } });
  near(t, result.benchmarkEquity.column(), [1000, 1000, 1200]);
  t.is(result.metrics.benchmark, "INDEX");
});

test("costs and capital in a grid are scenarios, and other settings are trials", async (t) => {
  // Holding makes 10% and pays the fee twice; staying out makes nothing.
  const market = marketOf({ close: [100, 110, 110] });
  const options = { market, objective: "totalReturn", weights: ({ size }) => panel([size, 0, 0]) };
  const search = await gridSearch({
    ...options,
    grid: { "config.feeRate": [0, 0.1], size: [0, 1] },
  });
  near(
    t,
    search.rows.map(({ objective }) => objective),
    [0, 0.1, 0, 0.1 - 0.1 - 0.11],
  );
  t.deepEqual(
    search.scenarios.map(({ params, best }) => [params, best.params.size]),
    [
      [{ "config.feeRate": 0 }, 1],
      [{ "config.feeRate": 0.1 }, 0],
    ],
  );
  const banded = await gridSearch({ ...options, grid: { "config.band": [0.5, 0.2], size: [1] } });
  near(
    t,
    banded.rows.map(({ objective }) => objective),
    [0.05, 0.08],
  );
  t.deepEqual([banded.scenarios, banded.best.result.metrics.band], [[], 0.2]);

  const folds = {
    market: randomMarket(1, 200, 3),
    weights: momentum,
    baseParams: { lookback: 5, smooth: 2 },
    train: 50,
    test: 50,
  };
  await fails(
    t,
    () => walkForward({ ...folds, grid: { "config.initCash": [1e3, 1e6] } }),
    "INVALID_OPTION",
    /config.initCash/,
  );
  t.is((await walkForward({ ...folds, grid: { "config.band": [0, 0.05] } })).folds.length, 3);
  await fails(
    t,
    () => gridSearch({ ...options, grid: { "config.feeRat": [0] } }),
    "INVALID_OPTION",
    /feeRate/,
  );
});

test("a row of a grid of settings equals its own simulation", async (t) => {
  const [market, weights] = [randomMarket(2, 150, 5), momentum({ lookback: 5, smooth: 3 })];
  const config = {
    slippageRate: field("close").pctChange(1).abs().mul(0.01).lag(1),
    cashRate: 0.03,
  };
  const grid = {
    "config.initCash": [1e3, 1e5, 1e7],
    "config.impact": [0, 1e-6],
    "config.maxOrderNotional": [1e4, 1e9],
  };
  const { rows } = await gridSearch({ market, config, grid, weights: () => weights });
  for (const { params, metrics } of rows) {
    const own = Object.fromEntries(
      Object.entries(params).map(([key, value]) => [key.slice(7), value]),
    );
    near(
      t,
      metrics.sharpe,
      simulateSync({ market, weights, config: { ...config, ...own } }).metrics.sharpe,
    );
  }
  t.true(new Set(rows.map(({ objective }) => objective)).size > 6);
});
