// The rows of one window of weights, and the rules that they must meet.
import { HindcastError } from "../../base/errors.js";
import { show, suggest } from "../../base/words.js";
import type { Cell, Table } from "../../data/table.js";
import { toMilliseconds } from "../../data/time.js";
import { dayOfCell, isoDay } from "../days.js";
import { type Kind, type Schema, kindOf } from "./columns.js";
import type { StrategySeriesMetadata } from "./metadata.js";

/** A cell as it is kept: times are text, and a missing value is null. */
export type Stored = Exclude<Cell, Date>;

/** Sorted by day. Never altered, and never handed to a user. */
export interface Rows {
  readonly days: readonly number[];
  readonly columns: ReadonlyMap<string, readonly Stored[]>;
  readonly schema: Schema;
}

const SUM_TOLERANCE = 1e-5 + 1e-8;

export function requireColumns(present: readonly string[], required: Iterable<string>): void {
  for (const column of required) {
    if (present.includes(column)) continue;
    const message = `The required column ${show(column)} is missing; there are ${present.join(", ")}.`;
    throw new HindcastError("UNKNOWN_COLUMN", message, { column });
  }
}

export function requireEqualLengths(table: Table): void {
  for (const [column, { length }] of Object.entries(table)) {
    if (length === table.date.length) continue;
    const message = `The column ${show(column)} has ${length} values for ${table.date.length} dates.`;
    throw new HindcastError("INVALID_VALUE", message, { column });
  }
}

export function requireCoverageOf(schema: Schema, names: readonly string[]): void {
  const required = [...schema.values()].filter((spec) => spec.required).map(({ name }) => name);
  requireColumns(names, required);
  const column = names.find((name) => !schema.has(name));
  if (column === undefined) return;
  const message = `The column ${show(column)} is not declared; add it to extraSchema.${suggest(column, [...schema.keys()])}`;
  throw new HindcastError("UNKNOWN_COLUMN", message, { column });
}

export function cellError(
  column: string,
  day: number,
  value: unknown,
  expected: string,
): HindcastError {
  const date = isoDay(day);
  const message = `${column} on ${date} is ${show(value)}; expected ${expected}.`;
  return new HindcastError("INVALID_VALUE", message, { column, date, value });
}

export function timeError(fault: string, day: number): HindcastError {
  const date = isoDay(day);
  return new HindcastError("INVALID_TIME", `The date ${date} ${fault}.`, { date });
}

function store(cell: unknown, kind: Kind, column: string, day: number): Stored {
  if (cell === null || cell === undefined || Number.isNaN(cell)) return null;
  if (kind === "number") {
    if (typeof cell === "number" && Number.isFinite(cell)) return cell;
    throw cellError(column, day, cell, "a finite number");
  }
  if (kind === "boolean" && typeof cell !== "boolean") {
    throw cellError(column, day, cell, "true or false");
  }
  if (kind === "time" || cell instanceof Date) {
    const time = toMilliseconds(cell, `${column} on ${isoDay(day)}`);
    if (cell instanceof Date) return new Date(time).toISOString();
  }
  if (typeof cell === "string" || typeof cell === "number" || typeof cell === "boolean")
    return cell;
  throw cellError(column, day, cell, "text, a number or a boolean");
}

/** Copies a table in order of date, checking the type of every cell. */
export function storeRows(table: Table, schema: Schema): Rows {
  requireCoverageOf(schema, Object.keys(table));
  requireEqualLengths(table);
  const given = Array.from(table.date, (cell, row) => dayOfCell(cell, "date", row));
  const order = given.map((_, row) => row).sort((a, b) => given[a] - given[b]);
  const days = order.map((row) => given[row]);
  const columns = Object.entries(table).map(([name, cells]): [string, Stored[]] => {
    if (name === "date") return [name, days.map(isoDay)];
    const kind = kindOf(schema.get(name)!);
    return [name, order.map((row) => store(cells[row], kind, name, given[row]))];
  });
  return { days, columns: new Map(columns), schema };
}

function checkDays(days: readonly number[], metadata: StrategySeriesMetadata): void {
  const { windowStart, windowEnd } = metadata;
  const bounds = [
    ["first", "windowStart", windowStart, days[0]],
    ["last", "windowEnd", windowEnd, days[days.length - 1]],
  ] as const;
  for (const [place, name, bound, day] of bounds) {
    if (bound === undefined || bound === isoDay(day)) continue;
    throw timeError(`comes ${place}, but ${name} is ${bound}`, day);
  }
  const whole = windowStart !== undefined && windowEnd !== undefined;
  for (let row = 1; row < days.length; row++) {
    if (days[row] === days[row - 1]) throw timeError("is repeated", days[row]);
    if (whole && days[row] !== days[row - 1] + 1) {
      throw timeError(
        "is missing; leave out the window's bounds for sparse dates",
        days[row - 1] + 1,
      );
    }
  }
}

export function checkRows({ days, columns }: Rows, metadata: StrategySeriesMetadata): void {
  if (days.length === 0)
    throw new HindcastError("MISSING_DATA", "A series needs at least one row.");
  checkDays(days, metadata);
  const each = (
    name: string,
    holds: (cell: Stored, row: number) => boolean,
    what: string,
  ): void => {
    const cells = columns.get(name) ?? [];
    const row = cells.findIndex((cell, i) => !holds(cell, i));
    if (row >= 0) throw cellError(name, days[row], cells[row], what);
  };
  each("weight", (cell) => typeof cell === "number" && cell >= 0, "a finite number, 0 or more");
  each("locked", (cell) => cell !== null, "true or false");
  each("day_index", (cell, row) => cell === row, "0, 1, 2 and so on, in order of date");
  const sum = columns.get("weight")!.reduce<number>((total, cell) => total + Number(cell), 0);
  if (Math.abs(sum - 1) > SUM_TOLERANCE) {
    const date = isoDay(days[0]);
    const message = `The weights from ${date} sum to ${sum}; expected 1.`;
    throw new HindcastError("INVALID_VALUE", message, { column: "weight", date, sum });
  }
}
