// Checks a table's columns, and gives each one type.
import { setImmediate } from "node:timers/promises";
import { HindcastError, throwIfAborted } from "../base/errors.js";
import { show } from "../base/words.js";
import { isList } from "./panel-data.js";
import { toMilliseconds } from "./time.js";

/** NaN and null are missing values. Times are epoch milliseconds. */
export type TypedColumn = { name: string } & (
  | { type: "number" | "time"; values: Float64Array }
  | { type: "text"; values: (string | null)[] }
  | { type: "boolean"; values: (boolean | null)[] }
);

/** The event loop turns after each block of this many cells. */
const BLOCK = 1 << 12;

const isMissing = (cell: unknown): boolean =>
  cell === null || cell === undefined || Number.isNaN(cell);

/** A copy of a column, so that the caller may change it while the table is being written. */
export function copyCells(name: string, source: unknown, rows: number): Float64Array | unknown[] {
  if (!isList(source) || source.length !== rows) {
    const found = isList(source) ? `has ${source.length} cells` : `is ${show(source)}`;
    const message = `Column ${show(name)} ${found}; expected an array of ${rows} cells.`;
    throw new HindcastError("INVALID_VALUE", message, { column: name });
  }
  if (Array.isArray(source)) return source.slice();
  return typeof source[0] === "bigint"
    ? Array.from(source)
    : new Float64Array(source as ArrayLike<number>);
}

/** Takes over `cells`. A column of several types is written as text. */
export async function typeColumn(
  name: string,
  cells: Float64Array | unknown[],
  isTime: boolean,
  signal?: AbortSignal,
): Promise<TypedColumn> {
  const eachRow = async (visit: (row: number) => void): Promise<void> => {
    for (let start = 0; start < cells.length; start += BLOCK) {
      const end = Math.min(cells.length, start + BLOCK);
      for (let row = start; row < end; row++) if (!isMissing(cells[row])) visit(row);
      await setImmediate();
      throwIfAborted(signal);
    }
  };
  const timeAt = (row: number): number =>
    toMilliseconds(cells[row], () => `Column ${show(name)}, row ${row}`);
  if (cells instanceof Float64Array) {
    if (isTime) await eachRow(timeAt);
    return { name, type: isTime ? "time" : "number", values: cells };
  }

  const types = new Set<string>();
  await eachRow((row) => {
    const type = cells[row] instanceof Date ? "time" : typeof cells[row];
    if (["number", "string", "boolean", "time"].includes(type)) return void types.add(type);
    const message = `Column ${show(name)}, row ${row}: ${show(cells[row])} is not a number, text, a boolean or a Date.`;
    throw new HindcastError("INVALID_VALUE", message, { column: name, row });
  });
  const only = (type: string): boolean => types.size === 1 && types.has(type);
  if (isTime || only("time") || only("number") || types.size === 0) {
    const type = isTime || only("time") ? "time" : "number";
    const values = new Float64Array(cells.length).fill(NaN);
    await eachRow((row) => (values[row] = type === "time" ? timeAt(row) : Number(cells[row])));
    return { name, type, values };
  }
  const converted = async <T>(convert: (row: number) => T): Promise<(T | null)[]> => {
    const values: (T | null)[] = Array(cells.length).fill(null);
    await eachRow((row) => (values[row] = convert(row)));
    return values;
  };
  if (only("boolean"))
    return { name, type: "boolean", values: await converted((row) => cells[row] === true) };
  const text = (row: number): string =>
    cells[row] instanceof Date ? new Date(timeAt(row)).toISOString() : String(cells[row]);
  return { name, type: "text", values: await converted(text) };
}
