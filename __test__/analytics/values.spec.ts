import test from "ava";
import { stats } from "hindcast";
import { fails, growing, isWeekday, monthEnds, near, stamps } from "../support/index.ts";
import { panel } from "./helpers.ts";

test("returns between two values", async (t) => {
  const log = { method: "log" };
  near(
    t,
    [stats.periodReturn(80, 100), stats.periodReturn(80, -40), stats.periodReturn(1, 2, log)],
    [0.25, -1.5, Math.LN2],
  );
  near(
    t,
    [stats.periodReturn(0, 1), stats.periodReturn(-1, -2), stats.periodReturn(1, 0, log)],
    [NaN, NaN, NaN],
  );
  near(t, [stats.cagrFromValues(100, 144, 2), stats.cagrFromValues(100, -5, 2)], [0.2, -1]);
  await fails(t, () => stats.cagrFromValues(0, 1, 1), "INVALID_OPTION", /initial is 0/);
  await fails(t, () => stats.cagrFromValues(1, 1, 0), "INVALID_OPTION", /years is 0/);
  await fails(t, () => stats.periodReturn(1, Infinity), "INVALID_OPTION", /end is Infinity/);
});

const time = ["2022-12-30", "2023-12-29", "2024-01-05"];

test("annual returns allow values of 0 or less, and may have no rows", (t) => {
  const values = panel({ a: [100, -50, 10], b: [NaN, 100, 110] }, time);
  const { a, b } = stats.annualReturns(values);
  near(t, [a.year, a.return, b.year, b.return], [[2023, 2024], [-1.5, NaN], [2024], [0.1]]);
  // Five weekdays follow Friday 29 December.
  near(
    t,
    stats.annualReturns(values, { annualize: true, tradingDaysPerYear: 10 }).b.return,
    [0.21],
  );
  t.deepEqual(stats.annualReturns(values, { base: "withinYear" }).a.year, []);
});

test("a comparison keeps the strategy's years", (t) => {
  const table = stats.compareAnnualReturns(
    panel({ s: [100, 120, 150] }, time),
    panel({ b: [NaN, 10, 11] }, time),
  );
  near(
    t,
    [table.strategy, table.benchmark, table.active, table.benchmarkEndValue],
    [
      [0.2, 0.25],
      [NaN, 0.1],
      [NaN, 0.15],
      [NaN, 11],
    ],
  );
});

test("a comparison is over the dates that both have", (t) => {
  const days = ["2024-01-02", "2024-06-28", "2024-12-31"];
  const whole = panel({ s: [100, 110, 121] }, days);
  const local = (offset) => days.map((day) => `${day}T00:00${offset}`);
  for (const [part, start, end, change] of [
    [panel({ b: [110, 121] }, days.slice(1)), days[1], days[2], 0.1],
    [panel({ b: [50, 55, NaN] }, days), days[0], days[1], 0.1],
    [panel({ b: [100, 110, 121] }, local("-05:00")), days[0], days[2], 0.21],
    [panel({ b: [NaN, 110, 121] }, local("+09:00")), days[1], days[2], 0.1],
  ]) {
    const table = stats.compareAnnualReturns(whole, part);
    t.like(table, { startDate: [start], endDate: [end] });
    near(t, [table.strategy, table.benchmark, table.active], [[change], [change], [0]]);
    near(t, stats.compareAnnualReturns(part, whole).active, [0]);
  }

  // 31 December 2023 is a Sunday, so the month's last value is Friday's.
  const weekdays = stamps(800, undefined, Date.UTC(2022, 10, 1)).filter(isWeekday);
  const values = growing(weekdays);
  const ends = monthEnds(20, 2022, 12);
  const monthly = ends.map((end) => values[weekdays.findLastIndex((day) => day <= end)]);
  const table = stats.compareAnnualReturns(panel({ values }, weekdays), panel({ monthly }, ends));
  t.deepEqual(table.endDate.slice(1, 3), ["2023-12-29", "2024-07-31"]);
  near(t, table.active, [NaN, 0, 0, NaN]);
});

test("portfolio statistics take capital, returns, labels and extras", async (t) => {
  const values = panel({ nav: [100, 90, 121] });
  const plain = stats.portfolioStatistics(values, {
    initialCapital: 25,
    years: 2,
    confidence: 0.5,
    extra: { fund: "A" },
  });
  t.like(plain, { initialValue: 100, finalValue: 121, netProfit: 96, fund: "A" });
  near(
    t,
    [plain.cagrOnCapital, plain.totalReturn, plain.valueAtRisk],
    [1.2, 0.21, (31 / 90 - 0.1) / 2],
  );
  t.is(stats.portfolioStatistics(values, { returns: panel({ r: [0.5, 1] }) }).totalReturn, 2);

  const labels = Object.keys(stats.portfolioStatistics(values, { labels: true }));
  t.is(labels.length, Object.keys(plain).length - 1);
  for (const label of ["Portfolio Sharpe Ratio", "Modified VaR (5%)", "Historic CVaR (5%)"])
    t.true(labels.includes(label), label);
  await fails(
    t,
    () => stats.portfolioStatistics(values, { extra: { sharpe: 9 } }),
    "INVALID_OPTION",
    /"sharpe"/,
  );
});
