import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { Market, field, gridSearch, simulateSync, walkForward } from "hindcast";
import {
  DAY,
  HOUR,
  cli,
  fails,
  growing,
  isWeekday,
  monthEnds,
  near,
  scratch,
  stamps,
} from "../support/index.ts";
import { marketOf, panel, run } from "../support/markets.ts";

const long = field("close").sign();
const search = { grid: { size: [1] }, weights: () => long };
const hold = (time, options, close = growing(time)) =>
  simulateSync({ market: marketOf({ close }, time), weights: long, ...options });
const span = ({ metrics }) => [metrics.start, metrics.end];
const instants = (...texts) => texts.map(Date.parse);

test("a date or a month as start or end means all of it", async (t) => {
  const time = stamps(24 * 100, HOUR);
  const february = instants("2024-02-01T00:00Z", "2024-02-29T23:00Z");
  const month = { start: "2024-02", end: "2024-02" };
  t.deepEqual(span(hold(time, month)), february);
  t.deepEqual(span(hold(time, { start: "2024-02-01", end: "2024-02-29" })), february);
  for (const end of ["2024-02-01T00:00", "2024-02-01T00:00Z", february[0], new Date(february[0])])
    t.is(hold(time, { end }).metrics.end, february[0]);

  const market = marketOf({ close: growing(time) }, time);
  t.deepEqual(span((await gridSearch({ market, ...search, ...month })).best.result), february);
  const { folds } = await walkForward({ market, ...search, ...month, train: 300, test: 300 });
  t.deepEqual([folds[0].trainStart, folds.at(-1).testEnd], february);
});

test("dates are in the zone in force, and plain dates are the same in every zone", async (t) => {
  const time = stamps(24 * 100, HOUR);
  const day = { start: "2024-03-10", end: "2024-03-10" };
  for (const [timeZone, first, last] of [
    ["America/New_York", "2024-03-10T00:00-05:00", "2024-03-10T23:00-04:00"],
    ["Asia/Tokyo", "2024-03-10T00:00+09:00", "2024-03-10T23:00+09:00"],
  ]) {
    t.deepEqual(span(hold(time, { ...day, timeZone })), instants(first, last));
    t.deepEqual(span(hold(stamps(100), { ...day, timeZone })), instants(day.start, day.end));
    const sliced = panel(growing(time), time).slice(day.start, day.end, { timeZone }).time;
    t.deepEqual([sliced[0], sliced.at(-1)], instants(first, last));
  }
  await fails(t, () => hold(stamps(2), { timeZone: "Mars/Olympus" }), "INVALID_OPTION", /Mars/);
});

test("the zone that a market is read in is in force, on the command line too", async (t) => {
  const cwd = scratch(t);
  const clocks = stamps(72, HOUR).map((time) => new Date(time).toISOString().slice(0, 16));
  writeFileSync(join(cwd, "ones.csv"), `time,X\n${clocks.join(",1\n")},1\n`);
  for (const [timeZone, offset] of [
    ["America/New_York", "-05:00"],
    ["UTC+8", "+08:00"],
  ]) {
    const expected = instants(`2024-01-02T00:00${offset}`, `2024-01-02T23:00${offset}`);
    const market = await Market.read({ close: join(cwd, "ones.csv") }, { timeZone });
    const result = simulateSync({ market, weights: long, start: "2024-01-02", end: "2024-01-02" });
    t.deepEqual(span(result), expected);
    t.is(result.stats.aggregate({ period: "day" }).portfolio.time.length, 1);
    const line = `simulate --weights ones.csv --close ones.csv --start 2024-01-02 --end 2024-01-02 --time-zone ${timeZone} --json`;
    t.deepEqual(span(JSON.parse((await cli(line.split(" "), { cwd })).stdout)), expected);
  }
});

test("a market that is open six days a week has 313 bars a year", (t) => {
  const { metrics, warnings } = hold(stamps(1461).filter((time) => new Date(time).getUTCDay() < 6));
  t.is(metrics.periodsPerYear, 313);
  near(t, metrics.cagr, 0.1, { absolute: 1e-4 });
  t.deepEqual(warnings, []);
});

test("tradingDaysYear counts days, and so leaves weeks and months alone", (t) => {
  const periods = (time, frequency) =>
    hold(time, { config: { tradingDaysYear: 252, frequency } }).metrics.periodsPerYear;
  const months = monthEnds(37);
  const every = (step) => months.filter((_, row) => row % step === 0);
  t.deepEqual(
    [1, 3, 6, 12].map((step) => periods(every(step))),
    [12, 4, 2, 1],
  );
  t.deepEqual(
    [7, 14, 28].map((days) => periods(stamps(9, days * DAY))),
    [52, 26, 13],
  );
  t.deepEqual([periods(months, "30D"), periods(stamps(9), "1W")], [12, 52]);
  const sessions = stamps(14)
    .filter(isWeekday)
    .flatMap((day) => stamps(13, HOUR / 2, day));
  t.is(periods(sessions), 252 * 13);
});

test("no time passes in the first bar when trades fill at the close", async (t) => {
  const time = monthEnds(13);
  const close = [100, 90, ...Array(10).fill(110), 120];
  const config = { benchmark: "X", riskFreeRate: 0.05 };
  const result = hold(time, { config }, close);
  const { volatility } = result.metrics;
  const expected = { cagr: 0.2, calmar: 0.2 / 0.1, geometricSharpe: 0.15 / volatility };
  const market = marketOf({ close }, time);
  const metrics = ["geometricSharpe", "benchmarkCagr"];
  const { rows } = await gridSearch({ market, config, ...search, metrics });
  for (const figures of [result.metrics, result.stats.summary().portfolio, rows[0].metrics]) {
    for (const [label, value] of Object.entries(expected))
      near(t, figures[label], value, { label });
  }
  near(
    t,
    [result.metrics.benchmarkCagr, rows[0].metrics.benchmarkCagr, result.stats.cagr().X],
    [0.2, 0.2, 0.2],
  );
  // Only a part that starts with the idle bar is short of it.
  near(t, result.toReturns().head(2).stats.cagr().portfolio, 0.9 ** 12 - 1);
  near(t, result.toReturns().tail(12).stats.cagr().portfolio, 0.2);
  near(t, hold(time, { start: time[11] }, close).metrics.cagr, (120 / 110) ** 12 - 1);

  const opened = run({
    weights: close.map(() => 1),
    order: [100, ...close.slice(0, -1)],
    close,
    time,
  });
  near(
    t,
    [opened.metrics.cagr, opened.stats.cagr().portfolio],
    Array(2).fill(1.2 ** (12 / 13) - 1),
  );
});

test("missing bars raise a warning in a run and in a search, but weekends do not", async (t) => {
  const time = stamps(731).filter((_, row) => row < 183 || row >= 548);
  const warning = /The bars cover 2 years, .* but count as 1 years? at 365 periods a year/;
  t.regex(hold(time).warnings.join(), warning);
  const market = marketOf({ close: growing(time) }, time);
  t.regex((await gridSearch({ market, ...search })).warnings.join(), warning);
  t.deepEqual(hold(time, { end: time[182] }).warnings, []);
  t.regex(
    hold(stamps(721, HOUR).toSpliced(100, 120)).warnings.join(),
    /cover 30 days.* count as 25 days/,
  );
  t.regex(
    hold(stamps(400), { config: { periodsPerYear: 252 } }).warnings.join(),
    /Check periodsPerYear/,
  );
  const weekdays = stamps(60).filter(isWeekday);
  for (let first = 0; first < 5; first++) {
    for (let count = 2; count < 30; count++)
      t.deepEqual(hold(weekdays.slice(first, first + count)).warnings, []);
  }
});

test("assets of equal weight share their deciles, in any order of the columns", (t) => {
  const diagnose = (weights, order) => {
    const columns = (cells) => Object.fromEntries(order.map((at) => [`A${at}`, cells(at)]));
    return run({
      weights: columns((at) => [weights[at], 0]),
      close: columns((at) => [100, 100 + at]),
    }).diagnostics;
  };
  const ten = [...Array(10).keys()];
  for (const order of [ten, ten.toReversed(), [3, 9, 0, 7, 1, 8, 2, 6, 4, 5]]) {
    const equal = diagnose(Array(10).fill(0.1), order);
    t.is(equal.bars.decileSpread[0], 0);
    near(t, [equal.deciles.mean, equal.deciles.median], Array(2).fill(Array(10).fill(0.045)));
    near(t, equal.deciles.count, Array(10).fill(1));
    // The three shorts return 0, 1 and 2%, and the two longest 8 and 9%.
    const { bars, deciles } = diagnose([-1, -1, -1, 1, 2, 3, 4, 5, 6, 6], order);
    near(t, bars.decileSpread[0], 0.085 - 0.01);
    near(t, deciles.median, [0.01, 0.01, 0.01, 0.03, 0.04, 0.05, 0.06, 0.07, 0.085, 0.085]);
    near(t, deciles.shortContribution.slice(0, 4), [-0.01, -0.01, -0.01, 0]);
  }
  // Of 11 places the bottom decile has two: the lone short's, and one of the other ten's.
  const { bars } = diagnose([-1, ...Array(10).fill(1)], [...ten, 10]);
  near(t, bars.decileSpread[0], 0.055 - (0 + 0.055) / 2);
});
