import { dca } from "hindcast";
import { DAY, dataPath, near, random, stamps } from "../support/index.ts";

export const BTC_FILE = dataPath("data/btc/coinmetrics_btc.csv");

let loaded;
/** The real prices, for a `dataTest`. */
export const btc = () => (loaded ??= dca.loadData(BTC_FILE));

export const iso = (time) => new Date(time).toISOString().slice(0, 10);

export const isoDays = (start, count) => stamps(count, DAY, Date.parse(start)).map(iso);

/** A seeded random walk with an MVRV that follows it, by default from 2022-01-01 to 2024-12-31. */
export function walk({ start = "2022-01-01", days = 1096, seed = 3 } = {}) {
  const next = random(seed);
  let [price, realized] = [20_000, 20_000];
  const date = isoDays(start, days);
  const price_usd = date.map(() => (price *= 1 + (next() - 0.495) * 0.08));
  return { date, price_usd, mvrv: price_usd.map((p) => p / (realized += (p - realized) / 200)) };
}

/** 32 windows of 90 days, which `walk()` covers. */
export const SHORT = { startDate: "2024-01-01", endDate: "2024-04-30", spanDays: 90 };

export const strategyOf = (hooks) => dca.defineStrategy({ strategyId: "test", ...hooks });

export const withoutRow = (table, date) =>
  Object.fromEntries(
    Object.entries(table).map(([name, all]) => [
      name,
      all.filter((_, i) => table.date[i] !== date),
    ]),
  );

export const withPrice = (table, date, price) => ({
  ...table,
  price_usd: table.price_usd.map((old, i) => (table.date[i] === date ? price : old)),
});

export const toCsv = (table) => {
  const lines = Object.values(table)[0].map((_, i) => Object.values(table).map((all) => all[i]));
  return `${[Object.keys(table), ...lines].join("\n")}\n`;
};

export const sum = (values) => Array.from(values).reduce((total, value) => total + value, 0);

/** To 1e-9 of the larger of 1 and the value, through objects and arrays. Null asks for null or NaN. */
export function matches(t, actual, expected, label = "") {
  if (typeof expected === "number") {
    near(t, actual, expected, {
      relative: 0,
      absolute: 1e-9 * Math.max(1, Math.abs(expected)),
      label,
    });
  } else if (expected === null) {
    t.true(actual === null || Number.isNaN(actual), `${label}: got ${actual}, expected no value`);
  } else if (typeof expected === "object") {
    if (Array.isArray(expected)) t.is(actual.length, expected.length, `${label} length`);
    for (const key of Object.keys(expected))
      matches(t, actual[key], expected[key], `${label}.${key}`);
  } else {
    t.is(actual, expected, label);
  }
}
