// The daily table that strategies run on, and the rules that it must meet.
import { inspect } from "node:util";
import { z } from "zod";
import { type ErrorCode, HindcastError } from "../base/errors.js";
import { matching, parseOptions } from "../base/options.js";
import { counted } from "../base/metric.js";
import { preview } from "../base/preview.js";
import { firstFew, show, suggest } from "../base/words.js";
import { isList } from "../data/panel-data.js";
import { Panel } from "../data/panel.js";
import type { Table } from "../data/table.js";
import { DAY, type TimeLike, toMilliseconds } from "../data/time.js";
import { dayOf, dayOption, endOption, isoDay, rangeLabel } from "./days.js";

/** Data that DCA cannot run on. Its `code` says why, and `details.date` where. */
export class DataLoadError extends HindcastError {
  override name = "DataLoadError";
}

/** Bitcoin's first market price. Features count their warm-up from here at the earliest. */
export const FIRST_PRICED_DAY = Date.UTC(2010, 6, 18) / DAY;

/** Columns of consecutive days. Never altered, and never handed to a user. */
export interface Frame {
  readonly first: number;
  readonly length: number;
  readonly columns: ReadonlyMap<string, Float64Array>;
}

export const lastDay = ({ first, length }: Frame): number => first + length - 1;

/** A view of one column from day `start` to day `end`. */
export function between(frame: Frame, name: string, start: number, end: number): Float64Array {
  return frame.columns.get(name)!.subarray(start - frame.first, end + 1 - frame.first);
}

export function mapFrame(
  frame: Frame,
  change: (values: Float64Array, name: string) => Float64Array,
): Frame {
  const columns = new Map([...frame.columns].map(([name, all]) => [name, change(all, name)]));
  return { first: frame.first, length: columns.get("price_usd")!.length, columns };
}

export const frameUntil = (frame: Frame, end: number): Frame =>
  mapFrame(frame, (values) => values.subarray(0, Math.max(0, end + 1 - frame.first)));

export interface TableOptions {
  /** The data's own name for a column, by ours: `{ price_usd: "Close" }`. */
  columnMap?: Readonly<Record<string, string>>;
  /** Leaves out earlier rows, which would otherwise be warm-up and must have no gap. */
  historyStart?: TimeLike;
  /** Leaves out later rows. */
  endDate?: TimeLike;
}

export const tableShape = {
  columnMap: z.record(z.string(), z.string()).default({}),
  historyStart: dayOption,
  endDate: endOption,
};
export type TableRules = z.output<z.ZodObject<typeof tableShape>>;

export const isTable = (value: unknown): value is Table =>
  typeof value === "object" &&
  value !== null &&
  Object.keys(value).length > 0 &&
  Object.values(value).every(isList);

const EXPECTED_TABLE = "a table: an object of equal-length arrays";
export const tableOption = matching<Table>(isTable, EXPECTED_TABLE);

/** Checked daily data: a positive price on every day, with no gap. It is immutable. */
export class DcaData {
  /** The first day with a price. */
  readonly startDate: string;
  /** The last day with a price. */
  readonly endDate: string;
  readonly rowCount: number;
  /** The column names, `date` and `price_usd` first. */
  readonly columns: readonly string[];
  readonly #frame: Frame;

  /** @internal */
  constructor(frame: Frame) {
    this.#frame = frame;
    this.startDate = isoDay(frame.first);
    this.endDate = isoDay(lastDay(frame));
    this.rowCount = frame.length;
    this.columns = Object.freeze(["date", ...frame.columns.keys()]);
    Object.freeze(this);
  }

  /** Checks and copies a table or a panel that is in memory. */
  static fromTable(table: Table | Panel, options: TableOptions = {}): DcaData {
    const rules = parseOptions(z.strictObject(tableShape), options, "fromTable");
    return new DcaData(buildFrame(table, rules));
  }

  /** @internal */
  static frameOf(data: DcaData): Frame {
    return data.#frame;
  }

  /** @internal */
  [inspect.custom](depth: number | null): string {
    return preview(depth, `DcaData of ${counted(this.rowCount, "day")}`, () =>
      Object.entries(this.toTable()),
    );
  }

  /** A copy of the rows, with dates as ISO days and NaN for a missing value. */
  toTable(): { date: string[]; price_usd: Float64Array } & Table {
    const { first, length, columns } = this.#frame;
    return {
      date: Array.from({ length }, (_, row) => isoDay(first + row)),
      price_usd: columns.get("price_usd")!.slice(),
      ...Object.fromEntries([...columns].map(([name, values]) => [name, values.slice()])),
    };
  }
}

export function dataError(
  code: ErrorCode,
  message: string,
  details: Record<string, unknown> = {},
): DataLoadError {
  return new DataLoadError(code, message, details);
}

/** Names that stand for ours, in lower case and best first. */
const ALIASES = {
  date: ["date", "time", "timestamp", "index"],
  price_usd: ["price_usd", "priceusd", "price", "close"],
  mvrv: ["mvrv", "capmvrvcur"],
};

/** The column that plays one of our three parts, if any does. */
export function findColumn(
  role: keyof typeof ALIASES,
  names: readonly string[],
  columnMap: Readonly<Record<string, string>>,
): string | undefined {
  if (Object.hasOwn(columnMap, role)) return columnMap[role];
  if (names.includes(role)) return role;
  return ALIASES[role].flatMap((alias) => names.filter((name) => name.toLowerCase() === alias))[0];
}

function entriesOf(source: Table | Panel): Map<string, ArrayLike<unknown>> {
  if (source instanceof Panel) {
    const columns = source.columns.map((name) => [name, source.column(name)] as const);
    return new Map([...columns, ["date", Panel.dataOf(source).time]]);
  }
  if (isTable(source)) return new Map(Object.entries(source));
  throw dataError("INVALID_VALUE", `The data is ${show(source)}; expected ${EXPECTED_TABLE}.`);
}

/** The rows in order of time, keeping the last of each day. */
function lastOfEachDay(dates: ArrayLike<unknown>): { rows: number[]; days: number[] } {
  const times = new Float64Array(dates.length);
  const order: number[] = [];
  let [row, sorted] = [0, true];
  const what = (): string => `The date of row ${row}`;
  for (; row < times.length; row++) {
    times[row] = toMilliseconds(dates[row], what);
    sorted &&= row === 0 || times[row - 1] <= times[row];
    order.push(row);
  }
  if (!sorted) order.sort((a, b) => times[a] - times[b]);
  const [rows, days]: number[][] = [[], []];
  for (const next of order) {
    const day = dayOf(times[next]);
    if (days.length > 0 && days[days.length - 1] === day) rows[rows.length - 1] = next;
    else [rows[rows.length], days[days.length]] = [next, day];
  }
  return { rows, days };
}

const isNumeric = (cell: unknown): boolean => typeof cell === "number" || cell == null;

/** Each day's values under our names, in order and with nothing checked but their type. */
export function dailyColumns(
  source: Table | Panel,
  columnMap: Readonly<Record<string, string>>,
): { days: number[]; columns: Map<string, Float64Array> } {
  const given = entriesOf(source);
  const names = [...given.keys()];
  const [date, mvrv] = (["date", "mvrv"] as const).map((role) =>
    findColumn(role, names, columnMap),
  );
  const rest = names.filter((name) => name !== date && name !== mvrv);
  const price =
    findColumn("price_usd", names, columnMap) ?? (rest.length === 1 ? rest[0] : undefined);

  const take = (role: string, name: string | undefined): ArrayLike<unknown> => {
    const cells = name === undefined ? undefined : given.get(name);
    if (cells !== undefined) return cells;
    const message =
      name === undefined
        ? `The data has no ${role} column, only ${firstFew(names, 12)}. Say which it is with columnMap (--column).`
        : `The data has no column ${show(name)} to use as ${role}.${suggest(name, names)}`;
    throw dataError("UNKNOWN_COLUMN", message, { column: name ?? role });
  };
  const dates = take("date", date);
  const chosen = new Map([["price_usd", take("price_usd", price)]]);
  if (mvrv !== undefined) chosen.set("mvrv", take("mvrv", mvrv));
  for (const [role, name] of Object.entries(columnMap)) {
    if (role !== "date") chosen.set(role, take(role, name));
  }
  for (const name of rest) {
    const cells = given.get(name)!;
    if (name === price || chosen.has(name) || name === "date") continue;
    if (cells instanceof Float64Array || Array.from(cells).every(isNumeric))
      chosen.set(name, cells);
  }

  const { rows, days } = lastOfEachDay(dates);
  const columns = new Map<string, Float64Array>();
  for (const [column, cells] of chosen) {
    if (cells.length !== dates.length) {
      const message = `The column ${column} has ${cells.length} values for ${dates.length} dates.`;
      throw dataError("INVALID_VALUE", message, { column });
    }
    const values = new Float64Array(rows.length);
    for (let row = 0; row < rows.length; row++) {
      const cell = cells[rows[row]] ?? NaN;
      if (typeof cell !== "number") throw badCell(column, days[row], cell, "a number");
      values[row] = cell;
    }
    columns.set(column, values);
  }
  return { days, columns };
}

function badCell(column: string, day: number, value: unknown, expected: string): DataLoadError {
  const date = isoDay(day);
  const message = `${column} on ${date} is ${Number.isNaN(value) ? "missing" : show(value)}; expected ${expected}.`;
  return dataError("INVALID_VALUE", message, { column, date, value });
}

export function buildFrame(source: Table | Panel, rules: TableRules): Frame {
  const { days, columns: whole } = dailyColumns(source, rules.columnMap);
  const prices = whole.get("price_usd")!;
  const earliest = Math.max(FIRST_PRICED_DAY, rules.historyStart ?? -Infinity);
  const from = prices.findIndex((price, row) => days[row] >= earliest && !Number.isNaN(price));
  const lastPriced = prices.findLastIndex((price) => !Number.isNaN(price));
  if (from < 0) {
    throw dataError("MISSING_DATA", `The data has no price on or after ${isoDay(earliest)}.`);
  }

  const first = days[from];
  const length = Math.min(days[lastPriced], rules.endDate ?? Infinity) + 1 - first;
  if (length < 1) {
    const message = `The data starts on ${isoDay(first)}, after the end date ${isoDay(rules.endDate!)}.`;
    throw dataError("MISSING_DATA", message, { date: isoDay(first) });
  }
  const mvrv = whole.get("mvrv");
  for (let row = from; row < from + length; row++) {
    const day = first + row - from;
    if (days[row] !== day) {
      const message = `The data has no row for ${isoDay(day)}; every day needs a price.`;
      throw dataError("MISSING_DATA", message, { date: isoDay(day) });
    }
    // The lower bound keeps sats per dollar, and their sums, finite.
    if (!(prices[row] > 1e-290 && prices[row] < Infinity)) {
      throw badCell("price_usd", day, prices[row], "a positive, finite price");
    }
    if (mvrv !== undefined && Math.abs(mvrv[row]) === Infinity) {
      throw badCell("mvrv", day, mvrv[row], "a finite number");
    }
  }
  const columns = new Map(
    [...whole].map(([name, all]) => [name, all.subarray(from, from + length)]),
  );
  if (columns.get("mvrv")?.every(Number.isNaN)) columns.delete("mvrv");
  return { first, length, columns };
}

export function requireCoverage(frame: Frame, start: number, end: number): void {
  if (start >= frame.first && end <= lastDay(frame)) return;
  const fault =
    start < frame.first
      ? `starts on ${isoDay(frame.first)}`
      : `has prices only up to ${isoDay(lastDay(frame))}`;
  const message = `The data ${fault}, so it does not cover ${rangeLabel(start, end)}. Choose other dates.`;
  const date = isoDay(start < frame.first ? start : Math.max(start, lastDay(frame) + 1));
  throw dataError("MISSING_DATA", message, { date });
}
