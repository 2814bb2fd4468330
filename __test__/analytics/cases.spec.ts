// Faults that other libraries have had, each on an input small enough to work by hand.
import test from "ava";
import { Panel, Returns, stats } from "hindcast";
import { DAY, HOUR, fails, isWeekday, monthEnds, near, stamps } from "../support/index.ts";
import { daily, date, panel } from "./helpers.ts";

const rounded = { absolute: 5e-6 };

test("CAGR counts years in the data's own periods", (t) => {
  const ends = Returns.fromPrices(panel({ x: [100, 144] }, ["2021-01-01", "2023-01-01"]));
  near(t, ends.stats.cagr().x, 0.2);
  const x = Array.from({ length: 731 }, (_, day) => 100 * 1.44 ** (day / 730));
  near(t, Returns.fromPrices(panel({ x })).stats.cagr().x, 0.2);
});

test("monthly and intraday data are annualised as what they are", (t) => {
  const monthly = Returns.from(panel({ x: [0.03, -0.01, 0.02, 0] }, monthEnds(4)));
  near(t, monthly.stats.sharpe().x, 1.89737, rounded);

  const time = stamps(14)
    .filter(isWeekday)
    .flatMap((day) => stamps(13, HOUR / 2, day + 14 * HOUR));
  const x = time.map((_, row) => (row % 2 ? 0.002 : -0.002) * Math.sqrt(129 / 130));
  near(t, Returns.from(panel({ x }, time)).stats.volatility().x, 0.002 * Math.sqrt(3276));
});

test("periods per year follow the stamps", (t) => {
  const inferred = (time, options) =>
    Returns.from(panel({ x: time.map(() => 0) }, time), options).periodsPerYear;
  const gaps = [
    [HOUR, 8760],
    [DAY, 365],
    [3 * DAY, 365 / 3],
    [7 * DAY, 52],
    [14 * DAY, 26],
    [91 * DAY, 4],
    [182 * DAY, 2],
    [365 * DAY, 1],
  ];
  for (const [gap, periods] of gaps) near(t, inferred(stamps(9, gap)), periods);
  t.is(inferred(stamps(1)), 365);
  t.is(inferred(stamps(60).filter(isWeekday)), 252);
  t.is(inferred(stamps(70).flatMap((day) => stamps(4, HOUR, day))), 365 * 4);
  t.is(inferred(["2024-03-10T00:00-05:00", "2024-03-11T00:00-04:00"]), 365);
  // A session that crosses midnight in UTC is one day in Sydney.
  const sessions = stamps(28)
    .filter(isWeekday)
    .flatMap((day) => stamps(6, HOUR, day - HOUR));
  t.is(inferred(sessions, { timeZone: "Australia/Sydney" }), 252 * 6);
});

test("an annual rate beyond a float is NaN", (t) => {
  const summary = Returns.fromPrices(panel({ x: [100, 800] })).stats.summary().x;
  t.deepEqual([summary.totalReturn, summary.cagr], [7, NaN]);
});

test("a year's total compounds its months, and a month without data is NaN", (t) => {
  const table = Returns.from(panel({ x: [0.2, -0.25] }, monthEnds(2))).stats.monthlyReturns().x;
  near(
    t,
    [table.year, table.jan, table.feb, table.mar, table.total],
    [[2024], [0.2], [-0.25], [NaN], [-0.1]],
  );
});

test("returns and prices are never mistaken for each other", (t) => {
  near(t, stats.totalReturn([0.2, 1.5, 0.1]), 2.3);
  t.is(stats.maxDrawdown([0.2, 1.5, 0.1]), 0);
  near(t, Returns.fromPrices(panel({ x: [0.4, 0.5, 0.3] })).stats.totalReturn().x, -0.25);
});

test("a missing price is an error, or on request is spanned", async (t) => {
  const prices = panel({ x: [200, null, 190, 210] });
  const error = await fails(
    t,
    () => Returns.fromPrices(prices),
    "MISSING_DATA",
    /"x", row 1 \(2024-01-02\)/,
  );
  t.like(error.details, { column: "x", row: 1 });
  const dropped = Returns.fromPrices(prices, { missing: "drop" });
  near(t, dropped.stats.maxDrawdown().x, -0.05);
  near(t, dropped.panel.column(), [NaN, -0.05, 20 / 190]);
  t.is(date(dropped.stats.drawdownDetails().x.peak[0]), "2024-01-01");
});

test("missing returns are not flat days, and are no part of a tail", async (t) => {
  const gapped = [0.02, NaN, -0.01, NaN, 0.03];
  await fails(t, () => stats.meanReturn(gapped), "MISSING_DATA", /row 1/);
  near(t, stats.meanReturn(gapped, { missing: "drop" }), 0.04 / 3);
  near(t, stats.volatility(gapped, { missing: "drop", annualize: false }), 0.0208167, {
    absolute: 5e-8,
  });
  const padded = [NaN, NaN, -0.08, -0.02, 0.01, 0.02, 0.03, NaN, NaN, NaN];
  t.is(stats.conditionalValueAtRisk(padded, { confidence: 0.8 }), -0.08);
});

test("rows out of order are refused, or on request sorted", async (t) => {
  const time = ["2024-01-02", "2024-01-01"];
  const prices = Panel.from({ time, columns: { x: [100, 80] }, sort: true });
  near(t, Returns.fromPrices(prices).stats.totalReturn().x, 0.25);
  await fails(t, () => stats.wealthIndex([0.1, -0.5], { time }), "INVALID_TIME", /row 1/);
  near(t, stats.wealthIndex([0.1, -0.5], { time, sort: true }), [0.5, 0.55]);
});

test("the calendar is UTC unless a zone is given, and the 1st is in its own month", (t) => {
  const returns = Returns.from(panel({ x: [0.01] }, ["2024-03-01T00:00+09:00"]));
  t.like(returns.stats.monthlyReturns().x, { feb: [0.01], mar: [NaN] });
  t.like(returns.stats.monthlyReturns({ timeZone: "Asia/Tokyo" }).x, { feb: [NaN], mar: [0.01] });
  const turn = Returns.from(
    panel({ x: [0.1, 0.2, 0.5] }, ["2024-01-31", "2024-02-01", "2024-02-02"]),
  );
  near(t, turn.resample("month").panel.column(), [0.1, 0.8]);
});

test("altering a result changes no later one", (t) => {
  const x = daily([0.04, -0.02]);
  x.stats.totalReturn().x = 5;
  x.stats.drawdownTable().x.time.fill(0);
  x.stats.compare({ benchmark: panel({ b: [0, 0] }) }).x.returns.fill(9);
  stats.probabilisticRatio([0.04], { base: (returns) => returns.fill(9)[0] });
  near(t, x.stats.totalReturn().x, 0.0192);
  t.deepEqual(x.describe(), { x: { start: stamps(2)[0], end: stamps(2)[1], count: 2 } });
  t.deepEqual(Object.keys(Returns.from(panel({ y: [0.04, -0.02] })).stats.totalReturn()), ["y"]);
});

test("a first loss is a drawdown", (t) => {
  const { stats: all } = daily([-0.2, 0.1, 0.05]);
  near(t, all.maxDrawdown().x, -0.2);
  near(t, all.drawdown().column(), [-0.2, -0.12, -0.076]);
  t.like(all.drawdownDetails().x, { peak: [null], periods: [3], days: [2] });
});

test("an open drawdown is dated like any other, by compounded wealth", (t) => {
  const [, peak, valley] = stamps(4);
  t.deepEqual(Returns.fromPrices(panel({ x: [10, 12, 9, 11] })).stats.drawdownDetails().x, {
    peak: [peak],
    start: [valley],
    valley: [valley],
    recovery: [null],
    depth: [-0.25],
    periods: [2],
    days: [2],
    recoveryDays: [null],
  });
  t.is(daily([0, -0.5, 0.6, 0, 0, 0]).stats.maxDrawdownDuration().x, 5);
});

test("no drawdown and no loss leave ratios undefined", (t) => {
  const returns = daily([0.01, 0.02, 0.03]);
  const summary = returns.stats.summary().x;
  near(t, summary.totalReturn, 0.061106);
  t.like(summary, { maxDrawdown: 0, avgDrawdown: 0, calmar: NaN, profitFactor: NaN, sortino: NaN });
  t.deepEqual(returns.stats.drawdownDetails().x.depth, []);
  near(t, returns.rolling.sharpe().column(), [NaN, NaN, NaN]);
  t.regex(returns.report.toHtml(), /6\.11%/);
  t.like(daily(Array(10).fill(0.1)).stats.summary().x, {
    volatility: 0,
    riskReturnRatio: NaN,
    skew: NaN,
    valueAtRisk: 0.1,
  });
});

test("rounding is neither a gain nor a loss", (t) => {
  const terms = { periodsPerYear: 12, riskFreeRate: 1.01 ** 12 - 1 };
  const steady = [...Array(8).fill(0.01), 0.02];
  t.is(stats.omega(steady, terms), NaN);
  t.is(stats.omega(steady, { periodsPerYear: 12, requiredReturn: terms.riskFreeRate }), NaN);
  t.is(stats.simpleSortino([...Array(30).fill(0.01), 0.02], terms), Infinity);
  // The one true shortfall is 2%.
  const below = { ...terms, divisor: "below", annualize: false };
  near(t, stats.downsideDeviation([...steady, -0.01], below), 0.02);
  near(
    t,
    daily([...steady, -0.01])
      .rolling.sortino({ ...below, window: 10 })
      .column()[9],
    -0.001 / 0.02,
  );

  const noise = 0.3 / (0.1 + 0.2) - 1;
  t.true(noise < 0);
  t.like(daily([noise, 0.01, noise, 0.02]).stats.summary().x, {
    omega: NaN,
    profitFactor: NaN,
    gainToPain: NaN,
    payoffRatio: NaN,
    tailRatio: NaN,
    winRate: 1,
    exposure: 0.5,
    consecutiveLosses: 0,
  });
});

test("the risk-free rate is annual, and stays out of the total return", (t) => {
  near(
    t,
    daily([0.01, -0.005, 0.002, 0.004], { riskFreeRate: 0.05 }).stats.sharpe().x,
    8.08205,
    rounded,
  );
  near(t, daily([0.01, 0.02], { riskFreeRate: 0.04 }).stats.totalReturn().x, 0.0302);
});

test("Sortino divides by all periods", (t) => {
  near(t, stats.sortino([0.05, -0.02, 0.03, -0.02], { annualize: false }), Math.SQRT1_2);
});

test("historic and Gaussian CVaR are not mixed", (t) => {
  const returns = [-0.12, -0.02, ...Array(8).fill(0.01)];
  near(t, stats.conditionalValueAtRisk(returns, { confidence: 0.8 }), -0.07);
  near(t, stats.gaussianConditionalValueAtRisk(returns, { confidence: 0.8 }), -0.063602, {
    absolute: 5e-7,
  });
});

test("ruin is final, and losses keep their sign", (t) => {
  t.like(daily([0.1, -3.5, -2, 0.5]).stats.summary().x, {
    totalReturn: -1,
    cagr: -1,
    maxDrawdown: -1,
  });
  near(t, stats.recoveryFactor([-0.2, 0.1]), -0.12 / 0.2);
  const trailing = daily(Array(400).fill(-0.001)).stats.trailingReturns().x;
  t.is(trailing["3y"], NaN);
  // The year to 2025-02-03 has a leap day.
  near(t, trailing["1y"], 0.999 ** 366 - 1);
});

test("a benchmark's weekend is compounded into Monday", (t) => {
  const benchmark = panel({ b: [0.01, 0.1, -0.05, 0.02] }, stamps(4, DAY, Date.UTC(2024, 0, 5)));
  const returns = Returns.from(panel({ x: [0, 0] }, ["2024-01-05", "2024-01-08"]), { benchmark });
  near(t, returns.panel.column("b"), [0.01, 0.0659]);
});

test("a benchmark changes neither the strategy's figures nor its leading zeros", (t) => {
  const benchmark = panel({ b: [0.01, 0.01, -0.01, -0.01] });
  near(t, daily([0.02, -0.01, 0.04, -0.03], { benchmark }).stats.payoffRatio().x, 1.5);
  const { stats: all } = daily([0, 0, 0.05, 0], { benchmark: panel({ b: [0.1, 0.1, 0, 0] }) });
  const { x, b } = all.summary();
  const year = all.compare({ period: "year" }).x;
  near(
    t,
    [x.totalReturn, b.totalReturn, year.returns[0], year.benchmark[0]],
    [0.05, 0.21, 0.05, 0.21],
  );
});

test("a benchmark earns nothing while the strategy has not started", (t) => {
  const benchmark = panel({ b: [100, 120, 150, 180] });
  const returns = Returns.fromPrices(panel({ x: [null, null, 10, 11] }), { benchmark });
  near(t, returns.stats.totalReturn().b, 0.2);
});
