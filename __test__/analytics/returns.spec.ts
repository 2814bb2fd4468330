import test from "ava";
import { Panel, Returns, stats } from "hindcast";
import { DAY, fails, near, stamps } from "../support/index.ts";
import { daily, date, panel } from "./helpers.ts";

test("invalid cells are errors that name column and row", async (t) => {
  await fails(
    t,
    () => Returns.from(panel({ a: [0, 0], b: [0, Infinity] })),
    "INVALID_VALUE",
    /"b", row 1 .*Infinity/,
  );
  await fails(
    t,
    () => Returns.fromPrices(panel({ a: [1, 2, 0] })),
    "INVALID_VALUE",
    /"a", row 2 .*above 0/,
  );
  await fails(
    t,
    () => daily([0, 0], { benchmark: panel({ b: [-Infinity, 0] }) }),
    "INVALID_VALUE",
    /"b", row 0/,
  );
  await fails(
    t,
    () => daily([0, 0], { riskFreeRate: panel({ rf: [0, -1] }) }),
    "INVALID_VALUE",
    /"rf", row 1/,
  );
  await fails(t, () => stats.best([0.1, "0.2"]), "INVALID_VALUE", /row 1/);
  await fails(t, () => Returns.fromPrices(panel({ a: [1e-300, 1e300] })), "OVERFLOW", /"a"/);
  await fails(t, () => Returns.from(panel({ a: [] })), "MISSING_DATA", /no rows/);
  await fails(t, () => Returns.from([0.1]), "INVALID_OPTION", /expected a Panel/);
  await fails(t, () => stats.best(0.1), "INVALID_OPTION", /array/);
});

test("options are checked by name and range", async (t) => {
  const returns = daily([0.1, -0.1]);
  const refused = [
    [() => returns.stats.valueAtRisk({ confidense: 0.9 }), /"confidence"/],
    [() => returns.stats.valueAtRisk({ confidence: 95 }), /confidence is 95/],
    [() => returns.stats.sharpe({ period: "month" }), /unknown option "period"/],
    [() => returns.rolling.sharpe({ window: 1 }), /window is 1/],
    [() => returns.rolling.sharpe({ window: 2.5 }), /window is 2.5/],
    [() => returns.rolling.ewmVolatility({ span: 3, halfLife: 3 }), /not both/],
    [() => daily([0], { riskFreeRate: -1 }), /riskFreeRate is -1/],
    [() => daily([0], { timeZone: "Mars/Olympus", periodsPerYear: 1 }), /Mars/],
    [() => returns.resample("monthly"), /"month"/],
    [() => returns.head(0), /head/],
    [() => stats.beta([0, 0], { benchmark: [0] }), /expected 2/],
  ];
  for (const [call, message] of refused) await fails(t, call, "INVALID_OPTION", message);
});

test("a statistic asks for what it lacks, and for nothing else", async (t) => {
  const values = [0.02, -0.01];
  await fails(t, () => stats.sharpe(values), "INVALID_OPTION", /sharpe needs periodsPerYear/);
  await fails(
    t,
    () => stats.sharpe(values, { annualize: false, riskFreeRate: 0.1 }),
    "INVALID_OPTION",
    /periodsPerYear/,
  );
  for (const name of [
    "maxDrawdownDuration",
    "monthlyWinRate",
    "drawdownDetails",
    "aggregate",
    "trailingReturns",
  ]) {
    await fails(t, () => stats[name](values), "INVALID_OPTION", /pass time/);
  }
  await fails(t, () => stats.best(values, { period: "week" }), "INVALID_OPTION", /pass time/);
  for (const name of ["beta", "greeks", "compare"]) {
    await fails(t, () => daily(values).stats[name](), "INVALID_OPTION", /needs a benchmark/);
  }
  await fails(t, () => daily(values).rolling.beta(), "INVALID_OPTION", /needs a benchmark/);
  t.is(stats.maxDrawdownDuration(values, { unit: "periods" }), 1);
  t.like(stats.summary(values, { periodsPerYear: 12 }), {
    best: 0.02,
    monthlyWinRate: NaN,
    beta: undefined,
  });
});

test("a column without data has NaN for every figure, and empty tables", (t) => {
  const returns = Returns.from(panel({ x: [NaN, NaN], y: [0.1, 0.2] }), {
    benchmark: panel({ b: [0.1, 0] }),
  });
  t.deepEqual([...new Set(Object.values(returns.stats.summary().x))], [NaN]);
  t.deepEqual(returns.describe().x, { start: null, end: null, count: 0 });
  for (const [name, method] of [
    ...Object.entries(returns.stats),
    ...Object.entries(returns.rolling),
  ]) {
    t.notThrows(() => method(name === "probabilisticRatio" ? { base: () => 1 } : {}), name);
  }
  t.deepEqual(returns.resample("week").stats.aggregate().x.return, new Float64Array());
  t.is(stats.beta([], { benchmark: [] }), NaN);
});

test("typed arrays may be offset or detached, and a column may have any name", (t) => {
  const values = new Float64Array([9, 0.5, -0.5, 9]);
  t.is(stats.totalReturn(values.subarray(1, 3)), -0.25);
  structuredClone(values.buffer, { transfer: [values.buffer] });
  t.is(stats.totalReturn(values), NaN);
  const odd = Returns.from(
    Panel.from({ time: stamps(1), columns: new Map([["__proto__", [0.5]]]) }),
  );
  t.deepEqual(Object.entries(odd.stats.best()), [["__proto__", 0.5]]);
});

test("a call's options come before the object's", (t) => {
  const values = [0.01, 0.03];
  const returns = daily(values, {
    riskFreeRate: 0.5,
    periodsPerYear: 2,
    benchmark: panel({ b: [0, 0.01] }),
  });
  near(t, returns.stats.sharpe({ riskFreeRate: 0, periodsPerYear: 8 }).x, 4);
  const beta = returns.stats.beta({ benchmark: panel({ c: [0, 0.04] }) });
  t.deepEqual(Object.keys(beta), ["x", "c"]);
  near(t, [beta.x, returns.stats.beta().x], [0.5, 2]);
});

test("a risk-free rate that varies is the latest one at each row", async (t) => {
  const riskFreeRate = panel({ rf: [0.21, NaN, 0.44] }, ["2023-12-01", "2024-01-02", "2024-01-03"]);
  const returns = daily([0.2, 0.1, 0.5], { riskFreeRate, periodsPerYear: 2 });
  // Half-yearly rates are 10%, 10% and 20%.
  near(t, returns.stats.excessReturns().column(), [0.1, 0, 0.3]);
  const [cagr, rf] = [1.2 * 1.1 * 1.5, 1.1 * 1.1 * 1.2].map((wealth) => wealth ** (2 / 3) - 1);
  near(t, returns.stats.geometricSharpe().x, (cagr - rf) / Math.sqrt((0.26 / 6) * 2));
  near(t, returns.stats.sharpe().x, (0.4 / 3 / Math.sqrt(0.14 / 6)) * Math.SQRT2);
  await fails(
    t,
    () => daily([0, 0, 0], { riskFreeRate: riskFreeRate.slice("2024-01-02") }),
    "MISSING_DATA",
    /2024-01-01/,
  );
});

test("a benchmark is paired only where it has data, and is 0 on a row that it skips", (t) => {
  const time = stamps(7);
  const benchmark = panel({ b: [0.1, 0.2, 0.3, 0.4] }, [time[1], time[2], time[4], time[5]]);
  const returns = daily([9, 0.2, 0.4, 0, 0.6, 0.8, 9], { benchmark });
  near(t, returns.panel.column("b"), [NaN, 0.1, 0.2, 0, 0.3, 0.4, NaN]);
  near(t, returns.stats.greeks().x.beta, 2);
  const { multiplier, won } = returns.stats.compare().x;
  near(t, multiplier, [2, 2, NaN, 2, 2]);
  t.deepEqual(won, Array(5).fill(true));
});

test("a dropped return drops the benchmark's, and dropped prices carry it over", (t) => {
  const dropped = daily([0.1, NaN, 0.3], {
    benchmark: panel({ b: [0.01, 0.02, 0.03] }),
    missing: "drop",
  });
  near(t, dropped.panel.column("b"), [0.01, NaN, 0.03]);
  const sparse = { benchmark: [0.1, NaN, 0.3, NaN, 0.2], missing: "drop" };
  near(t, stats.beta([0.2, NaN, 0.6, NaN, 0.4], sparse), 2);
  const prices = panel({ x: [10, 11, NaN, 12], y: [1, 1, 1, 1] });
  const spanned = Returns.fromPrices(prices, {
    benchmark: panel({ b: [100, 110, 55, 220] }),
    missing: "drop",
  });
  near(t, spanned.stats.compare().x.benchmark, [0.1, 1]);
  near(t, spanned.stats.compare().y.benchmark, [0.1, -0.5, 3]);
});

test("a short first month takes in only that month of the benchmark", (t) => {
  const first = (time, benchmark) =>
    Returns.from(panel({ x: time.map(() => 0) }, time), { benchmark }).panel.column("b")[0];
  const lastWeekdays = ["2021-01-29", "2021-02-26", "2021-03-31", "2021-04-30"];
  t.is(first(lastWeekdays.slice(1), panel({ b: [0.5, 0.01, 0, 0] }, lastWeekdays)), 0.01);
  const days = panel({ b: Array(160).fill(0.01) });
  near(t, first(["2024-02-29", "2024-03-31", "2024-04-30", "2024-05-31"], days), 1.01 ** 29 - 1);
});

test("a benchmark that cannot be compared is refused", async (t) => {
  const against = (benchmark) => () => daily(Array(15).fill(0), { benchmark });
  await fails(t, against(panel({ x: [0] })), "INVALID_OPTION", /both named "x"/);
  await fails(t, against(panel({ a: [0], b: [0] })), "INVALID_OPTION", /2 columns/);
  await fails(
    t,
    against(panel({ b: [0, 0, 0] }, stamps(3, 7 * DAY))),
    "INVALID_TIME",
    /every 7 days/,
  );
  await fails(t, against(panel({ b: [0] }, ["2020-01-01"])), "MISSING_DATA", /covers none/);
});

test("truncate, head and tail keep the periods, the benchmark and each column's gaps", async (t) => {
  const data = panel({ x: [0.1, NaN, 0.3, NaN, 0.5], y: [NaN, NaN, NaN, 0.4, NaN] });
  const benchmark = panel({ b: [1, 2, 3, 4, 5] });
  const returns = Returns.from(data, { benchmark, missing: "drop", periodsPerYear: 7 });
  const middle = returns.truncate("2024-01-02", "2024-01-04");
  near(
    t,
    ["x", "y", "b"].map((name) => middle.panel.column(name)),
    [
      [NaN, 0.3, NaN],
      [NaN, NaN, 0.4],
      [NaN, 3, 4],
    ],
  );
  t.is(middle.periodsPerYear, 7);
  near(t, returns.tail(3).panel.column("x"), [0.3, NaN, 0.5]);
  near(t, returns.head(2).panel.column("y"), [NaN, NaN]);
  t.is(returns.head(99).panel.rowCount, 5);
  await fails(t, () => returns.truncate("2025-01-01"), "MISSING_DATA", /leaves 0 rows/);
});

test("resample compounds the returns and the benchmark, and counts its own periods", (t) => {
  const x = [...Array(7).fill(NaN), ...Array(9).fill(0.01)];
  const weekly = Returns.from(panel({ x, y: Array(16).fill(0) }), {
    benchmark: panel({ b: Array(16).fill(0.02) }),
  }).resample("week");
  t.deepEqual(weekly.panel.time.map(date), ["2024-01-07", "2024-01-14", "2024-01-16"]);
  near(t, weekly.panel.column("x"), [NaN, 1.01 ** 7 - 1, 1.01 ** 2 - 1]);
  near(t, weekly.stats.compare().x.benchmark, [1.02 ** 7 - 1, 1.02 ** 2 - 1]);
  t.is(weekly.periodsPerYear, 52);
  t.is(
    Returns.from(panel({ x: Array(96).fill(0) }, stamps(96, DAY / 24))).resample("day")
      .periodsPerYear,
    365,
  );
});

test("series are worked from the returns, with NaN where there is none", (t) => {
  const values = [NaN, -0.5, 3, -0.25];
  near(t, stats.wealthIndex(values, { base: 1000 }), [NaN, 500, 2000, 1500]);
  near(t, stats.cumulativeReturns(values), [NaN, -0.5, 1, 0.5]);
  near(t, stats.rebase(values), [NaN, 100, 400, 300]);
  near(t, stats.logReturns([...values, -1]), [NaN, -Math.LN2, Math.log(4), Math.log(0.75), NaN]);
  const { wealth, peak, drawdown } = stats.drawdownTable(values, { base: 10 });
  near(
    t,
    [wealth, peak, drawdown],
    [
      [5, 20, 15],
      [10, 20, 20],
      [-0.5, 0, -0.25],
    ],
  );
  near(t, stats.worstPeriods(values, { n: 4 }), [-0.5, -0.25, 3, NaN]);
  near(
    t,
    [stats.outliers(values, { quantile: 0.5 }), stats.removeOutliers(values, { quantile: 0.5 })],
    [[3], [-0.5]],
  );
});

test("buckets can be summed, and one that ends flat is no win", (t) => {
  const time = ["2023-12-30", "2023-12-31", "2024-01-01", "2024-03-01", "2024-03-02", "2025-01-01"];
  const { stats: all } = Returns.from(panel({ x: [0.1, 1 / 1.1 - 1, 0.2, -0.5, 0.5, 0.3] }, time));
  near(t, all.aggregate({ period: "quarter", compounded: false }).x.return, [
    0.1 + 1 / 1.1 - 1,
    0.2,
    0.3,
  ]);
  t.is(all.aggregate().x.return[0], 0);
  near(t, [all.monthlyWinRate().x, all.winRate({ period: "month" }).x], [2 / 4, 2 / 3]);
  const years = all.annualBreakdown().x;
  t.deepEqual(Object.keys(years), ["2023", "2024"]);
  near(t, years[2024].totalReturn, 1.2 * 0.5 * 1.5 - 1);
});

test("simpleSortino needs 30 returns, and alone can be infinite", (t) => {
  const gains = (count) => stats.simpleSortino(Array(count).fill(0.01), { periodsPerYear: 12 });
  t.deepEqual([gains(29), gains(30)], [NaN, Infinity]);
});

test("probabilisticRatio takes any ratio, and reports one that throws", async (t) => {
  const { stats: all } = daily([0.02, -0.01, 0.03, 0.01, -0.02]);
  const base = (returns) => stats.sharpe(returns, { annualize: false });
  near(
    t,
    all.probabilisticRatio({ base, threshold: 1 }).x,
    all.probabilisticSharpe({ threshold: 1 }).x,
  );
  t.is(all.probabilisticRatio({ base: () => 0 }).x, 0.5);
  await fails(
    t,
    () => all.probabilisticRatio({ base: () => JSON.parse("{") }),
    "CALLBACK_FAILED",
    /base/,
  );
});
