// Writes tables as CSV, TSV and JSON, a piece at a time.
import type { TypedColumn } from "./table-columns.js";
import { DAY } from "./time.js";

/** Text is handed over in pieces of about this length. The event loop turns between them. */
const PIECE = 1 << 16;

export const rowsOf = (columns: readonly TypedColumn[]): number => columns[0].values.length;

export const isDaily = (times: Float64Array): boolean =>
  times.every((time) => Number.isNaN(time) || time % DAY === 0);

/** ISO 8601, in as much detail as the column's finest time needs. */
function timeFormat(times: Float64Array): (time: number) => string {
  const iso = (time: number): string => new Date(time).toISOString();
  if (isDaily(times)) return (time) => iso(time).slice(0, -14);
  return times.some((time) => Math.abs(time % 1000) > 0)
    ? iso
    : (time) => `${iso(time).slice(0, -5)}Z`;
}

interface Spelling {
  missing: string;
  number: (value: number) => string;
  text: (text: string) => string;
  time: (iso: string) => string;
}

function speller(column: TypedColumn, spelling: Spelling): (row: number) => string {
  const time = column.type === "time" ? timeFormat(column.values) : undefined;
  return (row) => {
    const cell = column.values[row];
    if (cell === null || Number.isNaN(cell)) return spelling.missing;
    if (typeof cell === "number") return time ? spelling.time(time(cell)) : spelling.number(cell);
    return typeof cell === "string" ? spelling.text(cell) : String(cell);
  };
}

export function* pieces(
  start: string,
  rows: number,
  line: (row: number) => string,
  end: string,
): Iterable<string> {
  let piece = start;
  for (let row = 0; row < rows; row++) {
    piece += line(row);
    if (piece.length < PIECE) continue;
    yield piece;
    piece = "";
  }
  yield piece + end;
}

/**
 * A spreadsheet would run text that starts like a formula, unless an apostrophe comes first. The
 * reader takes that apostrophe off (`unguard` in Rust), so text that has its own gets a second.
 */
const guard = (cell: string): string =>
  /^'*([\s\u0085]*[=+\-@]|[\t\r])|^'+\d/.test(cell) ? `'${cell}` : cell;

export function delimited(columns: readonly TypedColumn[], delimiter: string): Iterable<string> {
  const text = (cell: string): string => {
    const inert = guard(cell);
    return /[",;|\t\r\n]|^\s|\s$/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
  };
  const cells = columns.map((column) =>
    speller(column, { missing: "", number: String, text, time: String }),
  );
  const header = `${columns.map(({ name }) => text(name) || '""').join(delimiter)}\n`;
  const line = (row: number): string => `${cells.map((cell) => cell(row)).join(delimiter)}\n`;
  return pieces(header, rowsOf(columns), line, "");
}

export function json(columns: readonly TypedColumn[]): Iterable<string> {
  const { stringify } = JSON;
  // JSON has no number for infinity.
  const number = (value: number): string => (Number.isFinite(value) ? `${value}` : `"${value}"`);
  const spelling = { missing: "null", number, text: stringify, time: stringify };
  const fields = columns.map((column) => ({
    key: stringify(column.name),
    cell: speller(column, spelling),
  }));
  const record = (row: number): string =>
    `${row === 0 ? "" : ","}\n{${fields.map(({ key, cell }) => `${key}:${cell(row)}`).join(",")}}`;
  return pieces("[", rowsOf(columns), record, "\n]\n");
}
