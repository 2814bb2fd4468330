// Checks a table's columns, and gives each one type.
import { HindcastError } from "../base/errors.js";
import { show } from "../base/words.js";
import { isList } from "./panel-data.js";
import { toMilliseconds } from "./time.js";

/** NaN and null are missing values. Times are epoch milliseconds. */
export type TypedColumn = { name: string } & (
  | { type: "number" | "time"; values: Float64Array }
  | { type: "text"; values: (string | null)[] }
  | { type: "boolean"; values: (boolean | null)[] }
);

const isMissing = (cell: unknown): boolean =>
  cell === null || cell === undefined || Number.isNaN(cell);

/** A column of several types is written as text. */
export function typeColumn(
  name: string,
  source: unknown,
  rows: number,
  isTime: boolean,
): TypedColumn {
  if (!isList(source) || source.length !== rows) {
    const found = isList(source) ? `has ${source.length} cells` : `is ${show(source)}`;
    const message = `Column ${show(name)} ${found}; expected an array of ${rows} cells.`;
    throw new HindcastError("INVALID_VALUE", message, { column: name });
  }
  if (!isTime && ArrayBuffer.isView(source) && typeof source[0] !== "bigint") {
    return { name, type: "number", values: new Float64Array(source as ArrayLike<number>) };
  }
  const cells = Array.from(source, (cell) => (isMissing(cell) ? null : cell));
  const types = new Set<string>();
  cells.forEach((cell, row) => {
    const type = cell instanceof Date ? "time" : typeof cell;
    if (cell === null) return;
    if (["number", "string", "boolean", "time"].includes(type)) return void types.add(type);
    const message = `Column ${show(name)}, row ${row}: ${show(cell)} is not a number, text, a boolean or a Date.`;
    throw new HindcastError("INVALID_VALUE", message, { column: name, row });
  });
  const only = (type: string): boolean => types.size === 1 && types.has(type);
  const timeAt = (row: number): number =>
    toMilliseconds(cells[row], () => `Column ${show(name)}, row ${row}`);
  if (isTime || only("time")) {
    return {
      name,
      type: "time",
      values: Float64Array.from(cells, (cell, row) => (cell === null ? NaN : timeAt(row))),
    };
  }
  if (only("number") || types.size === 0) {
    return {
      name,
      type: "number",
      values: Float64Array.from(cells, (cell) => Number(cell ?? NaN)),
    };
  }
  if (only("boolean"))
    return {
      name,
      type: "boolean",
      values: cells.map((cell) => (cell === null ? null : cell === true)),
    };
  const text = (cell: unknown, row: number): string | null => {
    if (cell === null) return null;
    return cell instanceof Date ? new Date(timeAt(row)).toISOString() : String(cell);
  };
  return { name, type: "text", values: cells.map(text) };
}
