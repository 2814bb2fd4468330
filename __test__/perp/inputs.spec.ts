import test from "ava";
import { field, simulate, simulateSync } from "hindcast";
import { DAY, fails, near, stamps } from "../support/index.ts";
import { marketOf, panel, run } from "../support/markets.ts";

const days = stamps(5);
const close = [100, 120, 150, 180, 90];

test("the run covers the weights' bars, and start and end narrow it", (t) => {
  const weights = panel([1, 1, 1], days.slice(1, 4));
  t.deepEqual(run({ weights, close }).equity.time, days.slice(1, 4));
  const result = run({
    weights: [1, 1, 1, 1, 1],
    close,
    start: "2024-01-03",
    end: days[3],
    config: { benchmark: "X" },
  });
  near(t, result.equity.column(), [1000, 1200]);
  near(t, result.benchmarkEquity.column(), [1000, 1200]);
  near(t, result.stats.totalReturn().X, 0.2);
});

test("the benchmark's first return runs from its order price", (t) => {
  const { benchmarkEquity, warnings } = run({
    weights: { A: [1, 1, 1] },
    order: { A: [1, 1, 1], B: [NaN, 50, 60] },
    close: { A: [1, 1, 1], B: [NaN, 55, NaN] },
    config: { benchmark: "B" },
  });
  near(t, benchmarkEquity.column(), [1000, 1100, 1200]);
  t.regex(warnings[0], /no price before 2024-01-02/);
});

test("weights dated on a Saturday are an error, or with a fill act on Monday", async (t) => {
  const time = ["2024-05-31", "2024-06-03", "2024-06-04"];
  const weights = panel({ X: [0.5], Y: [0.5] }, ["2024-06-01"]);
  const input = { weights, time, close: { X: [90, 100, 110], Y: [50, 50, 50] } };
  await fails(t, () => run(input), "INVALID_TIME", /2024-06-01.*fill/);
  const held = run({ ...input, config: { fill: "hold" } });
  near(t, held.equity.column(), [1000, 1050]);
  t.is(held.metrics.orderCount, 2);
  t.is(run({ ...input, config: { fill: "rebalance" } }).metrics.orderCount, 4);
});

test("sparse weights need a fill, and a later start enters the targets in force", async (t) => {
  const weights = panel([0.5, 0], [days[0], days[3]]);
  await fails(
    t,
    () => run({ weights, close }),
    "INVALID_TIME",
    /no row for 2024-01-02, 2024-01-03/,
  );
  const config = { fill: "hold" };
  near(t, run({ weights, close, config }).positions.column(), [5, 5, 5, 0, 0]);
  near(
    t,
    run({ weights, close, config, start: days[1] }).equity.column(),
    [1000, 1125, 1250, 1250],
  );
  const late = run({ weights: panel([1, 0], [days[0], days[4] + DAY]), close, config });
  t.regex(late.warnings[0], /2024-01-06 come after/);
});

test("periods a year are inferred or given", async (t) => {
  const periods = (config, time) =>
    run({ weights: [1, 1], close: [1, 2], time, config }).metrics.periodsPerYear;
  t.is(periods({}), 365);
  t.is(periods({}, stamps(2, DAY / 24)), 8760);
  t.is(periods({ periodsPerYear: 12 }), 12);
  t.is(periods({ tradingDaysYear: 252 }), 252);
  t.is(periods({ tradingDaysYear: 252, frequency: "4h" }), 252 * 6);
  t.is(periods({ frequency: "15min" }), 365 * 96);
  await fails(t, () => periods({ frequency: "1M" }), "INVALID_OPTION", /frequency/);
  await fails(
    t,
    () => periods({ frequency: "1D", periodsPerYear: 9 }),
    "INVALID_OPTION",
    /not both/,
  );
});

test("an expression that reads what is not yet known is refused", async (t) => {
  const closes = [100, 110, 99, 108.9];
  const up = field("close").pctChange(1).gt(0);
  near(
    t,
    simulateSync({ market: marketOf({ close: closes }), weights: up }).metrics.totalReturn,
    -0.1,
  );

  const market = marketOf({
    order: [100, ...closes.slice(0, 3)],
    close: closes,
    funding: [0, 0, 0, 0],
    volume: closes,
  });
  near(t, simulateSync({ market, weights: up.lag(1) }).metrics.totalReturn, -0.1);
  t.notThrows(() => simulateSync({ market, weights: field("order").sign() }));
  for (const [name, weights] of [
    ["close", up],
    ["close", up.lag(0)],
    ["close", up.rollingMean(99)],
    ["volume", up.lag(1).where(field("volume"))],
    ["funding", field("funding").diff(1)],
  ]) {
    const error = await fails(t, () => simulate({ market, weights }), "LOOK_AHEAD", /\.lag\(1\)/);
    t.is(error.details.field, name);
  }
  const atClose = marketOf({ close: closes, funding: [0, 0, 0, 0] });
  await fails(
    t,
    () => simulate({ market: atClose, weights: field("funding") }),
    "LOOK_AHEAD",
    /funding/,
  );
});

test("bad input names its cause", async (t) => {
  const base = { weights: [1, 1], close: [1, 2] };
  for (const [change, code, message] of [
    [{ weights: { Y: [1, 1] } }, "UNKNOWN_COLUMN", /lacks the weights' assets Y/],
    [{ weights: [1, 1, 1] }, "INVALID_TIME", /2024-01-03/],
    [{ weights: [1, -Infinity] }, "INVALID_VALUE", /X at 2024-01-02 is -Infinity/],
    [{ weights: [] }, "MISSING_DATA", /no rows/],
    [{ start: "2025-01-01" }, "MISSING_DATA", /2024-01-01 to 2024-01-02/],
    [{ end: "yesterday" }, "INVALID_OPTION", /end/],
    [{ config: { feeRat: 0 } }, "INVALID_OPTION", /Did you mean "feeRate"/],
    [{ config: { feeRate: NaN } }, "INVALID_OPTION", /feeRate/],
    [{ config: { feeRate: [0.1] } }, "INVALID_OPTION", /by asset name/],
    [{ config: { feeRate: {} } }, "INVALID_OPTION", /not for X/],
    [{ config: { slippageRate: { X: -1 } } }, "INVALID_OPTION", /slippageRate\.X/],
    [{ config: { initCash: 0 } }, "INVALID_OPTION", /initCash/],
    [{ config: { benchmark: "BTC" } }, "UNKNOWN_COLUMN", /benchmark names "BTC"/],
    [{ weights: [1e200, 1e200] }, "OVERFLOW", /scale of the weights/],
  ]) {
    await fails(t, () => run({ ...base, ...change }), code, message);
  }
  await fails(t, () => simulate(), "INVALID_OPTION", /simulate/);
  const options = {
    market: marketOf({ close: [1] }),
    weights: panel([1]),
    signal: AbortSignal.abort(),
  };
  await fails(t, () => simulate(options), "ABORTED", /aborted/);
});

test("a run with no trades says so", (t) => {
  const { warnings, metrics, orders } = run({ weights: [0, NaN], close: [1, 2] });
  t.regex(warnings[0], /No order was filled/);
  t.like(metrics, { firstTrade: null, orderCount: 0, meanOrderNotional: NaN, totalReturn: 0 });
  t.deepEqual(orders.time, []);
});

test("the table has every metric, in ten categories", (t) => {
  const result = run({ weights: [1, 1], close: [1, 2] });
  const table = result.metricsTable();
  t.deepEqual(Object.fromEntries(table.map(({ name, value }) => [name, value])), {
    ...result.metrics,
  });
  t.is(new Set(table.map(({ category }) => category)).size, 10);
  t.true(table.every(({ label, note, unit }) => label && note && unit));
});

test("a result outlives its market", async (t) => {
  const market = marketOf({ close });
  const weights = field("close").sign();
  const pending = simulate({ market, weights });
  market.dispose();
  market.dispose();
  near(t, (await pending).orders.units, [10]);
  await fails(t, () => simulate({ market, weights }), "DISPOSED", /disposed/);
  await fails(t, () => market.close, "DISPOSED", /disposed/);
});
