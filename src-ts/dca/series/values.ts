// Numbers out of a window's rows, and tables back. Inside, NaN is "no value"; results use null.
import { HindcastError } from "../../base/errors.js";
import { show, suggest } from "../../base/words.js";
import { field } from "../../expr/index.js";
import { isoDay, orNull } from "../days.js";
import { evaluateProfile } from "../expr-profile.js";
import { kindOf } from "./columns.js";
import type { Rows, Stored } from "./rows.js";

export const SERIES_NAMES = [
  "price",
  "returns",
  "simple_returns",
  "log_returns",
  "weight",
] as const;

/** A series that an analysis runs on. `returns` are simple ones. */
export type SeriesName = (typeof SERIES_NAMES)[number];

export type Figure = number | null;

/** Rows of one shape, as an object of columns. */
export type Columns<Row> = { [Name in keyof Row]: Row[Name][] };

export type DatedTable = { date: string[] } & Record<string, Stored[]>;

export const DAYS_A_YEAR = 365;

export function columnsOf<Row>(names: readonly (keyof Row)[], rows: readonly Row[]): Columns<Row> {
  return Object.fromEntries(
    names.map((name) => [name, rows.map((row) => row[name])]),
  ) as Columns<Row>;
}

export function datedTable(
  days: readonly number[],
  columns: readonly (readonly [string, Float64Array])[],
): DatedTable {
  const figures = columns.map(([name, values]) => [name, Array.from(values, orNull)]);
  return { date: days.map(isoDay), ...Object.fromEntries(figures) };
}

export function numericNames({ columns, schema }: Rows): string[] {
  return [...columns.keys()].filter((name) => kindOf(schema.get(name)!) === "number");
}

export function numbersOf(rows: Rows, column: string): Float64Array {
  const known = numericNames(rows);
  if (known.includes(column)) {
    return Float64Array.from(rows.columns.get(column)!, (cell) => Number(cell ?? NaN));
  }
  const message = `There is no numeric column ${show(column)}.${suggest(column, known)}`;
  throw new HindcastError("UNKNOWN_COLUMN", message, { column });
}

/** The named columns, or else the numeric ones but `day_index`. */
export function chosenColumns(rows: Rows, names?: readonly string[]): [string, Float64Array][] {
  const chosen = names ?? numericNames(rows).filter((name) => name !== "day_index");
  return chosen.map((name) => [name, numbersOf(rows, name)]);
}

export const simpleReturns = (prices: Float64Array): Float64Array =>
  prices.map((price, row) => price / prices[row - 1] - 1);

export const logReturns = (prices: Float64Array): Float64Array =>
  prices.map((price, row) => (price > 0 ? Math.log(price / prices[row - 1]) : NaN));

export function seriesOf(rows: Rows, name: SeriesName): Float64Array {
  if (name === "weight") return numbersOf(rows, "weight");
  const prices = numbersOf(rows, "price_usd");
  if (name === "price") return prices;
  return name === "log_returns" ? logReturns(prices) : simpleReturns(prices);
}

export function differences(values: Float64Array, order: number, step = 1): Float64Array {
  let result = values;
  for (let i = 0; i < Math.min(order, values.length); i++) {
    result = result.map((value, row, all) => value - all[row - step]);
  }
  return result;
}

/** Over the last `window` rows, all of which must have a value. */
export function rolling(values: Float64Array, window: number, of: "mean" | "std"): Float64Array {
  if (window > values.length || (window === 1 && of === "std")) return values.map(() => NaN);
  const expr = of === "mean" ? field("x").rollingMean(window) : field("x").rollingStd(window);
  return evaluateProfile(expr, { x: values }, values.length);
}
