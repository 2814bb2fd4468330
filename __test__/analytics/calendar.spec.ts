import test from "ava";
import { Portfolio, Returns, stats } from "hindcast";
import { DAY, HOUR, growing, isWeekday, monthEnds, near, stamps } from "../support/index.ts";
import { panel } from "./helpers.ts";

const from = (first, last, step = DAY) =>
  stamps((Date.parse(last) - Date.parse(first)) / step + 1, step, Date.parse(first));
const grown = (time, options) => Returns.fromPrices(panel({ x: growing(time) }, time), options);
const steady = (time, options) => Returns.from(panel({ x: time.map(() => 0.01) }, time), options);
const roughly = { absolute: 0.004 };

test("each column has its own periods a year", (t) => {
  const time = from("2021-01-01", "2024-01-01");
  const coin = growing(time);
  const only = (keep) => coin.map((price, row) => (keep(time[row]) ? price : NaN));
  const [stock, fund] = [only(isWeekday), only((day) => new Date(day).getUTCDate() === 1)];
  const returns = Returns.fromPrices(panel({ coin, stock, fund }, time), { missing: "drop" });
  t.deepEqual(returns.periodsPerYearByColumn, { coin: 365, stock: 252, fund: 12 });
  t.deepEqual(returns.warnings, []);
  for (const part of [
    returns,
    returns.truncate("2022-01"),
    returns.resample("week"),
    returns.resample("day"),
  ])
    near(t, Object.values(part.stats.cagr({ riskFreeRate: 0 })), [0.1, 0.1, 0.1], roughly);
  near(t, returns.stats.cagr({ periodsPerYear: 365 }).stock, 0.143, { absolute: 5e-4 });
  t.regex(returns.report.toHtml(), /365, 252, 12 periods a year/);

  const alone = grown(time.filter(isWeekday));
  t.deepEqual(returns.stats.summary().stock, alone.stats.summary().x);
  const values = [NaN, ...returns.panel.column("stock")];
  t.is(stats.cagr(values, { time, missing: "drop" }), alone.stats.cagr().x);
  t.is(Returns.fromPrices(panel({ stock }, time), { missing: "drop" }).periodsPerYear, 252);

  const portfolio = Portfolio.fromCashPosition({
    prices: panel({ coin, stock }, time),
    cashPosition: panel({ coin: time.map(() => 0), stock: time.map(() => 1) }, time),
    aum: 1,
    missing: "drop",
  });
  near(t, portfolio.stats.cagr().portfolio, 0.1, roughly);
});

test("a column of a few days takes the panel's periods a year", (t) => {
  const time = stamps(60).filter(isWeekday);
  const late = time.map((_, row) => (row < 40 ? NaN : 0));
  t.is(Returns.from(panel({ late }, time)).periodsPerYear, 252);
});

test("truncate takes all of a date or month, in the time zone", (t) => {
  const days = ["2023-12-31", "2024-01-01", "2024-01-30", "2024-01-31", "2024-02-01"];
  const x = [0.5, 0.01, 0.01, 0.1, 0.5];
  for (const [timeZone, clock] of [
    ["America/New_York", "T00:00-05:00"],
    ["America/New_York", "T23:00-05:00"],
    ["America/New_York", ""],
    ["Asia/Tokyo", "T00:00+09:00"],
    ["Asia/Tokyo", ""],
    ["UTC+8", "T00:00+08:00"],
    [undefined, "T16:00"],
  ]) {
    const time = days.map((day) => day + clock);
    const returns = Returns.from(panel({ x }, time), { timeZone });
    const prices = panel({ X: [1, 2, 3, 4, 5] }, time);
    const portfolio = Portfolio.fromPosition({ prices, position: prices, aum: 1, timeZone });
    for (const bounds of [
      ["2024-01-01", "2024-01-31"],
      ["2024-01", "2024-01"],
    ]) {
      near(t, returns.truncate(...bounds).stats.totalReturn().x, 0.12211);
      near(t, portfolio.truncate(...bounds).prices.column(), [2, 3, 4]);
    }
    near(t, returns.stats.monthlyReturns().x.jan, [NaN, 0.12211]);
    t.deepEqual(stats.annualReturns(prices, { timeZone }).X.startDate, [days[0]]);
  }
});

test("bars that end a local day at midnight UTC are not taken for dates", (t) => {
  const time = from("2024-01-01T08:00Z", "2024-03-01", 8 * HOUR);
  const monthly = steady(time, { timeZone: "America/New_York" }).resample("month");
  const { jan, feb } = monthly.stats.monthlyReturns({ riskFreeRate: 0 }).x;
  near(t, [jan[0], feb[0]], [1.01 ** 93 - 1, 1.01 ** 87 - 1]);
});

test("a trailing return needs its dates covered, however many rows that takes", (t) => {
  const trailing = (returns, span) => returns.stats.trailingReturns().x[span];
  const quarter = from("2023-01-15", "2023-04-15");
  const x = quarter.map((_, row) => 100 + (5 * row) / 90);
  near(t, trailing(Returns.fromPrices(panel({ x }, quarter)), "3m"), 0.05);
  near(t, trailing(steady(quarter.slice(1)), "3m"), 1.01 ** 90 - 1);
  near(t, trailing(steady(from("2023-04-01", "2023-06-30")), "3m"), 1.01 ** 91 - 1);
  // The three months begin on a Saturday.
  const weekdays = from("2024-02-05", "2024-05-02").filter(isWeekday);
  near(t, trailing(steady(weekdays), "3m"), 1.01 ** weekdays.length - 1);
  near(t, trailing(steady(stamps(52, 7 * DAY)), "1y"), 1.01 ** 52 - 1);
  near(t, trailing(steady(monthEnds(36)), "3y"), 1.01 ** 12 - 1);
  near(t, trailing(grown(from("2014-01-02", "2024-01-02").filter(isWeekday)), "10y"), 0.1, roughly);
  // Six of the last twelve months have no row.
  near(t, trailing(grown(monthEnds(40).toSpliced(30, 6)), "1y"), 0.1, roughly);

  for (const [returns, span] of [
    [grown(quarter.slice(1)), "3m"],
    [steady(quarter.slice(2)), "3m"],
    [steady(weekdays.slice(1)), "3m"],
    [steady(stamps(51, 7 * DAY)), "1y"],
    [steady(monthEnds(35)), "3y"],
    [grown(from("2014-05-01", "2024-01-02").filter(isWeekday)), "10y"],
    [grown(stamps(300), { periodsPerYear: 252 }), "1y"],
  ])
    t.is(trailing(returns, span), NaN);
});

test("periods a year follow the days of the week that have rows", (t) => {
  const open = (...weekdays) =>
    stamps(1461).filter((day) => weekdays.includes(new Date(day).getUTCDay()));
  for (const [time, periods] of [
    [open(0, 1, 2, 3, 4, 5), 313],
    [open(1, 2, 3, 4, 5, 6), 313],
    [open(0, 1, 2, 3, 4), 252],
    [open(1, 2, 3, 4), 209],
    [open(1, 2, 3, 4, 5, 6).flatMap((day) => stamps(4, HOUR, day)), 313 * 4],
  ]) {
    const returns = grown(time);
    t.deepEqual([returns.periodsPerYear, returns.warnings], [periods, []]);
    near(t, returns.stats.cagr().x, 0.1, roughly);
  }
  const holidays = ["2023-12-25", "2024-01-01", "2024-01-15"].map(Date.parse);
  const winter = from("2023-12-22", "2024-01-16").filter(
    (day) => isWeekday(day) && !holidays.includes(day),
  );
  t.like(grown(winter), { periodsPerYear: 252, warnings: [] });
});

test("rows that disagree with the calendar raise a warning, which reports show", (t) => {
  const holed = stamps(731).toSpliced(183, 365);
  const prices = panel({ x: growing(holed), y: growing(holed) }, holed);
  const returns = Returns.fromPrices(prices);
  const portfolio = Portfolio.fromPosition({ prices, position: prices, aum: 1e6 });
  t.regex(
    returns.warnings.join(),
    /^The returns of "x" cover 2 years, from 2024-01-01 .* for "y"\.$/,
  );
  for (const result of [returns, portfolio]) {
    t.is(result.warnings.length, 1);
    t.regex(result.report.toHtml(), /cover 2 years/);
  }
  t.deepEqual(returns.head(182).warnings, []);
  for (const time of [monthEnds(24).toSpliced(9, 4), stamps(50, 7 * DAY).toSpliced(9, 8)])
    t.is(steady(time).warnings.length, 1);
  t.deepEqual(steady(stamps(731).toSpliced(183, 60)).warnings, []);
});

test("resample counts a part of a period as that part", (t) => {
  const days = from("2021-07-01", "2023-07-01");
  for (const time of [
    days,
    days.filter(isWeekday),
    monthEnds(25, 2021, 6),
    from("2021-12-20", "2022-01-10", HOUR),
  ]) {
    const monthly = grown(time).resample("month");
    for (const returns of [
      monthly,
      grown(time).resample("quarter"),
      grown(time).resample("year"),
      monthly.resample("year"),
    ]) {
      near(t, returns.stats.cagr().x, 0.1, roughly);
      t.deepEqual(returns.warnings, []);
    }
  }
  const years = grown(days).resample("year");
  near(
    t,
    [years.head(1), years.tail(2)].map((part) => part.stats.cagr().x),
    [0.1, 0.1],
    roughly,
  );

  // Whole periods stay whole: a short February, and a year that starts and ends on weekdays.
  near(
    t,
    steady(from("2023-01-01", "2023-02-28")).resample("month").stats.cagr().x,
    1.01 ** (59 * 6) - 1,
  );
  const weekdays = from("2023-01-01", "2023-12-31").filter(isWeekday);
  near(t, steady(weekdays).resample("year").stats.cagr().x, 1.01 ** 260 - 1);
});
