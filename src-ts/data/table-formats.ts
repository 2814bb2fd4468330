// The content of a table's file, in each format.
import { HindcastError } from "../base/errors.js";
import { runJob } from "../base/job.js";
import { type Binding, native } from "../base/native.js";
import type { TypedColumn } from "./table-columns.js";
import { DAY } from "./time.js";

type Content = Uint8Array | Iterable<string>;
type Encoder = (
  columns: readonly TypedColumn[],
  signal?: AbortSignal,
) => Content | Promise<Content>;

/** Text is handed over in pieces of about this length, between which the event loop turns. */
const PIECE = 1 << 16;
const SHEET_ROWS = 1_048_575;
const SHEET_COLUMNS = 16_384;

const rowsOf = (columns: readonly TypedColumn[]): number => columns[0].values.length;

const isDaily = (times: Float64Array): boolean =>
  times.every((time) => Number.isNaN(time) || time % DAY === 0);

/** ISO 8601, with as much of it as the column's finest time needs. */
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

function* pieces(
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

function delimited(delimiter: string): Encoder {
  // A spreadsheet would run text that starts like a formula, unless an apostrophe comes first.
  const text = (cell: string): string => {
    const inert = /^(\s*[=+\-@]|[\t\r])/.test(cell) ? `'${cell}` : cell;
    return /[",;|\t\r\n]|^\s|\s$/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
  };
  return (columns) => {
    const cells = columns.map((column) =>
      speller(column, { missing: "", number: String, text, time: String }),
    );
    const header = `${columns.map(({ name }) => text(name)).join(delimiter)}\n`;
    return pieces(
      header,
      rowsOf(columns),
      (row) => `${cells.map((cell) => cell(row)).join(delimiter)}\n`,
      "",
    );
  };
}

const json: Encoder = (columns) => {
  const { stringify } = JSON;
  const spelling = { missing: "null", number: stringify, text: stringify, time: stringify };
  const fields = columns.map((column) => ({
    key: stringify(column.name),
    cell: speller(column, spelling),
  }));
  const record = (row: number): string =>
    fields.map(({ key, cell }) => `${key}:${cell(row)}`).join(",");
  return pieces(
    "[",
    rowsOf(columns),
    (row) => `${row === 0 ? "" : ","}\n{${record(row)}}`,
    "\n]\n",
  );
};

/**
 * A workbook reads `_x0041_` as the character of that code. The writer cannot store text that names
 * a member of every object, such as `__proto__`, so that text starts with such an escape.
 */
function sheetText(text: string): string {
  const escape = (character: string): string =>
    `_x${character.charCodeAt(0).toString(16).padStart(4, "0")}_`;
  return text.replace(text in Object.prototype ? /^./ : /_(?=x[0-9a-f]{4}_)/gi, escape);
}

const xlsx: Encoder = async (columns) => {
  const rows = rowsOf(columns);
  if (rows > SHEET_ROWS || columns.length > SHEET_COLUMNS) {
    const message =
      `A sheet holds ${SHEET_ROWS} rows of ${SHEET_COLUMNS} columns, and this table has ${rows} of ${columns.length}. ` +
      "Write it as Parquet or CSV.";
    throw new HindcastError("LIMIT_EXCEEDED", message, { rows, columns: columns.length });
  }
  const formats = columns.map((column) => {
    if (column.type !== "time") return undefined;
    return isDaily(column.values) ? "yyyy-mm-dd" : "yyyy-mm-dd hh:mm:ss";
  });
  const record = (_: unknown, row: number) =>
    columns.map(({ values }, index) => {
      const [cell, format] = [values[row], formats[index]];
      if (typeof cell !== "number") return typeof cell === "string" ? sheetText(cell) : cell;
      if (Number.isNaN(cell)) return null;
      if (format) return { value: new Date(cell), type: Date, format };
      return Number.isFinite(cell) ? cell : String(cell);
    });
  const header = columns.map(({ name }) => ({
    value: sheetText(name),
    type: String,
    fontWeight: "bold" as const,
  }));
  const widths = columns.map(({ name }, index) => ({
    width: Math.min(40, Math.max(12, name.length, formats[index]?.length ?? 0) + 2),
  }));
  // The package's Node entry writes a zip whose headers disagree, which strict readers refuse.
  const { default: writeXlsxFile } = await import("write-excel-file/universal");
  const workbook = writeXlsxFile([header, ...Array.from({ length: rows }, record)], {
    columns: widths,
    stickyRowsCount: 1,
  });
  return new Uint8Array(await (await workbook.toBlob()).arrayBuffer());
};

function columnar(
  feather: boolean,
): (columns: readonly TypedColumn[], signal?: AbortSignal) => Promise<Uint8Array> {
  const convert = ({ name, type, values }: TypedColumn): Binding.ColumnToEncode => {
    if (type === "text") return { name, texts: values };
    if (type === "boolean") return { name, truths: values };
    return type === "time" ? { name, times: values } : { name, numbers: values };
  };
  return (columns, signal) =>
    runJob((job) => native.encodeTable(job, columns.map(convert), feather), { signal });
}

export const encodeFeather = columnar(true);

/** By extension. */
export const ENCODERS: ReadonlyMap<string, Encoder> = new Map<string, Encoder>([
  [".csv", delimited(",")],
  [".tsv", delimited("\t")],
  [".json", json],
  [".parquet", columnar(false)],
  [".feather", encodeFeather],
  [".arrow", encodeFeather],
  [".xlsx", xlsx],
]);
