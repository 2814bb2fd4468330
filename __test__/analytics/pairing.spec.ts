// Rows of a day or longer pair by the day, week or month that they stand for.
import test from "ava";
import { Portfolio, Returns } from "hindcast";
import { DAY, HOUR, isWeekday, monthEnds, near, random, stamps } from "../support/index.ts";
import { date, panel } from "./helpers.ts";

/** Each day at a time on the clocks of a zone. */
function inZone(days, timeZone, hour = 0) {
  const format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  const offset = (time) => format.format(time).split("GMT")[1] || "Z";
  return days.map((day) => {
    const clock = `${date(day)}T${String(hour).padStart(2, "0")}:00`;
    return Date.parse(clock + offset(Date.parse(clock + offset(day))));
  });
}

const noise = (count) => Array.from({ length: count }, random(5)).map((draw) => (draw - 0.5) / 20);
const paired = (x, time, b, other, options) =>
  Returns.from(panel({ x }, time), { benchmark: panel({ b }, other), ...options });

const ZONES = [
  "America/Los_Angeles",
  "America/New_York",
  "Europe/London",
  "Europe/Berlin",
  "Europe/Moscow",
  "Asia/Kolkata",
  "Asia/Tokyo",
  "Pacific/Auckland",
];
const CLOCKS = [
  ...ZONES.map((zone) => [zone, 0]),
  ["America/New_York", 16],
  ["Europe/London", 16],
  ["Asia/Tokyo", 15],
  ["UTC", 12],
];

test("a series has a beta of 1 on itself, at any time of day and in any zone", (t) => {
  const firsts = monthEnds(14).map((end) => end + DAY);
  for (const days of [
    stamps(6),
    stamps(400),
    stamps(400).filter(isWeekday),
    stamps(60, 7 * DAY),
    monthEnds(14),
    firsts,
  ]) {
    const x = noise(days.length);
    for (const [zone, hour] of CLOCKS) {
      const [local, label] = [inZone(days, zone, hour), `${days.length} rows, ${zone} ${hour}`];
      for (const returns of [
        paired(x, days, x, local),
        paired(x, local, x, days),
        paired(x, days, x, local, { timeZone: zone }),
      ]) {
        t.deepEqual([...returns.panel.column("b")], x, label);
        t.deepEqual(returns.warnings, [], label);
      }
      const prices = x.map((value) => 1 + value);
      const benchmark = panel({ b: prices }, local);
      near(t, Returns.fromPrices(panel({ prices }, days), { benchmark }).stats.beta().prices, 1, {
        label,
      });
    }
  }
});

test("a longer benchmark is dated by its weekends, by timeZone, or else with a warning", (t) => {
  const pair = (days, [zone, hour], options) => {
    const b = noise(days.length);
    const returns = paired(
      b.slice(9, 200),
      days.slice(9, 200),
      b,
      inZone(days, zone, hour),
      options,
    );
    t.deepEqual([...returns.panel.column("b")], b.slice(9, 200), `${zone} ${hour}`);
    return returns.warnings;
  };
  for (const clock of CLOCKS) t.deepEqual(pair(stamps(400).filter(isWeekday), clock), []);
  for (const clock of [...ZONES.map((zone) => [zone, 0]), ["America/New_York", 16]])
    t.deepEqual(pair(stamps(400), clock, { timeZone: clock[0] }), []);
  t.deepEqual(pair(stamps(400), ["America/New_York", 0]), []);
  t.regex(pair(stamps(400), ["Asia/Tokyo", 0])[0], /2024-01-10 was paired with .*01-09T15:00/);
  t.regex(
    pair(stamps(400), ["America/New_York", 16])[0],
    /2024-01-10 was paired with .*01-10T21:00/,
  );
});

test("weeks and months pair whichever of their days they are stamped on", (t) => {
  const [mondays, ends, x] = [stamps(12, 7 * DAY), monthEnds(12), noise(12)];
  const quarters = monthEnds(36).filter((_, row) => row % 3 === 2);
  for (const [first, last] of [
    [mondays, mondays.map((day) => day + 4 * DAY)],
    [monthEnds(12, 2023, 12).map((end) => end + DAY), ends],
    [ends.map((_, row) => Date.UTC(2024, 3 * row)), quarters],
  ]) {
    t.deepEqual([...paired(x, first, x, last).panel.column("b")], x);
    t.deepEqual([...paired(x, last, x, first).panel.column("b")], x);
  }
});

test("rows that share their stamps pair one to one, even two in a month", (t) => {
  const [time, x] = [stamps(12, 30 * DAY), noise(12)];
  t.deepEqual([...paired(x.slice(1), time.slice(1), x, time).panel.column("b")], x.slice(1));
});

test("a faster benchmark is compounded over the period that a row stands for", (t) => {
  const days = stamps(100, DAY, Date.UTC(2023, 11, 28));
  const over = (time, other = days) =>
    paired(
      [0, 0, 0],
      time,
      other.map(() => 0.01),
      other,
    );
  const grown = (...counts) => counts.map((count) => 1.01 ** count - 1);
  const firsts = over(["2024-01-01", "2024-02-01", "2024-03-01"]);
  near(t, firsts.panel.column("b"), grown(31, 29, 31));
  t.regex(firsts.warnings[0], /first day of a week, month/);
  const ends = over(monthEnds(3), inZone(days, "America/New_York"));
  near(t, ends.panel.column("b"), grown(31, 29, 31));
  t.deepEqual(ends.warnings, []);
  // The last of these 60 hours is noon on the third day.
  near(t, over(stamps(3), stamps(60, HOUR)).panel.column("b"), grown(24, 24, 12));
  near(
    t,
    over(stamps(3, DAY, days[4] + 6 * HOUR), stamps(60, HOUR)).panel.column("b"),
    grown(7, 24, 24),
  );
});

test("rates, and a portfolio's benchmark and other prices, pair by day too", (t) => {
  const days = stamps(4);
  for (const zone of ["America/New_York", "Asia/Tokyo"]) {
    const local = inZone(days, zone);
    const riskFreeRate = panel({ rf: [0.1, 0.2, 0.3, 0.4] }, local);
    const { stats } = Returns.from(panel({ x: [0, 0, 0, 0] }), { riskFreeRate, periodsPerYear: 1 });
    near(t, stats.excessReturns().column(), [-0.1, -0.2, -0.3, -0.4]);

    const X = [100, 110, 99, 198];
    const portfolio = Portfolio.fromCashPosition({
      prices: panel({ X }),
      cashPosition: panel({ X: [1, 1, 1, 1] }),
      aum: 1,
      benchmark: panel({ b: [0.1, -0.1, 1] }, local.slice(1)),
    });
    near(t, portfolio.stats.beta().portfolio, 1);
    near(t, portfolio.correlation(panel({ X }, local)).X.portfolio, 1);
  }
});
