// The storage behind a Panel, and how it is built from a caller's arrays.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { matching, parseOptions } from "../base/options.js";
import { show } from "../base/words.js";
import { type TimeLike, toMilliseconds } from "./time.js";

/** Never altered once a Panel holds it, and never handed to a user. */
export interface PanelData {
  /** Epoch milliseconds, strictly ascending. */
  readonly time: Float64Array;
  readonly columns: readonly string[];
  /** One whole column after another. */
  readonly values: Float64Array;
}

type Values = ArrayLike<number | null | undefined>;

export interface PanelInput {
  time: ArrayLike<TimeLike>;
  /** Values by column name. NaN, null and undefined are missing values. */
  columns: Readonly<Record<string, Values>> | ReadonlyMap<string, Values>;
  /** Sorts the rows by time. Without it, rows out of order are an error. */
  sort?: boolean;
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

const schema = z.strictObject({
  time: matching<PanelInput["time"]>(isList, "an array of timestamps"),
  columns: matching<PanelInput["columns"]>(
    (value) => typeof value === "object" && value !== null && !isList(value),
    "an object of arrays by column name",
  ),
  sort: z.boolean().default(false),
});

export function columnView({ time, values }: PanelData, index: number): Float64Array {
  return values.subarray(index * time.length, (index + 1) * time.length);
}

export function buildPanelData(input: PanelInput): PanelData {
  const { time: stamps, columns, sort } = parseOptions(schema, input, "Panel.from");
  const time = new Float64Array(stamps.length);
  for (let row = 0; row < time.length; row++) {
    time[row] = toMilliseconds(stamps[row], () => `The time of row ${row}`);
  }
  const entries: [string, unknown][] =
    columns instanceof Map ? [...columns] : Object.entries(columns);
  const values = new Float64Array(time.length * entries.length);
  let data: PanelData = { time, columns: entries.map(([name]) => String(name)), values };
  entries.forEach(([name, column], index) => copyColumn(name, column, columnView(data, index)));
  if (sort) data = sortRows(data);
  requireAscending(data.time);
  return data;
}

function copyColumn(column: string, source: unknown, target: Float64Array): void {
  if (!isList(source) || source.length !== target.length) {
    const found = isList(source) ? `has ${source.length} values` : `is ${show(source)}`;
    const message = `Column ${show(column)} ${found}; expected ${target.length} values, one for each timestamp.`;
    throw new HindcastError("INVALID_VALUE", message, { column });
  }
  if (source instanceof Float64Array) {
    if (source.length > 0) target.set(source);
    return;
  }
  for (let row = 0; row < target.length; row++) target[row] = toCell(source[row], column, row);
}

export function toCell(value: unknown, column: string, row: number): number {
  if (typeof value === "number") return value;
  if (value === null || value === undefined) return NaN;
  const message = `Column ${show(column)}, row ${row}: ${show(value)} is not a number.`;
  throw new HindcastError("INVALID_VALUE", message, { column, row, value });
}

function sortRows({ time, columns, values }: PanelData): PanelData {
  const rows = time.length;
  const order = Uint32Array.from(time.keys()).sort((a, b) => time[a] - time[b]);
  return {
    time: time.map((_, row) => time[order[row]]),
    columns,
    values: values.map((_, cell) => values[cell - (cell % rows) + order[cell % rows]]),
  };
}

function requireAscending(time: Float64Array): void {
  for (let row = 1; row < time.length; row++) {
    if (time[row] > time[row - 1]) continue;
    const fault =
      time[row] === time[row - 1]
        ? "is repeated"
        : `comes after ${formatTime(time[row - 1])}; pass sort: true to sort the rows`;
    const message = `The time of row ${row}, ${formatTime(time[row])}, ${fault}.`;
    throw new HindcastError("INVALID_TIME", message, { row, time: time[row] });
  }
}
