import { extname } from "node:path";
import { z } from "zod";
import { HindcastError, throwIfAborted } from "../base/errors.js";
import { writeWhole } from "../base/files.js";
import { parseOptions, signalOption } from "../base/options.js";
import { show, suggest } from "../base/words.js";
import { isList } from "./panel-data.js";
import { toPath } from "./reading.js";
import { type TypedColumn, copyCells, typeColumn } from "./table-columns.js";
import { ENCODERS, type Pieces } from "./table-formats.js";
import type { Table } from "./table.js";

export interface WriteOptions {
  /** The columns that hold epoch milliseconds. Default: the one named `time`, if there is one. */
  timeColumns?: readonly string[];
  signal?: AbortSignal;
}

const schema = z.strictObject({
  timeColumns: z.array(z.string()).optional(),
  signal: signalOption,
});

function encoderFor(path: string) {
  const encoder = ENCODERS.get(extname(path).toLowerCase());
  if (encoder) return encoder;
  const message = `Cannot tell which format to write ${path} in. End its name with one of ${[...ENCODERS.keys()].join(", ")}.`;
  throw new HindcastError("INVALID_OPTION", message, { file: path });
}

/** Throws unless a table can be written under this name, so that a command can fail early. */
export function requireTableFormat(path: string): void {
  encoderFor(path);
}

async function* until(
  signal: AbortSignal | undefined,
  pieces: Pieces,
): AsyncIterable<string | Uint8Array> {
  for await (const piece of pieces) {
    throwIfAborted(signal);
    yield piece;
  }
}

/** Writes columns that have distinct names and one length. `prepared` marks prepared DCA data. */
export async function writeColumns(
  columns: readonly TypedColumn[],
  path: string,
  signal?: AbortSignal,
  prepared = false,
): Promise<void> {
  const content = await encoderFor(path)(columns, { signal, prepared });
  throwIfAborted(signal);
  await writeWhole(path, content instanceof Uint8Array ? content : until(signal, content));
}

/**
 * Writes a table as CSV, TSV, JSON (an array of records), Parquet, Feather or xlsx, by the
 * extension of `path`. The file appears whole or not at all.
 *
 * @example
 * await writeTable({ time: [Date.UTC(2024, 0, 1)], asset: ["BTC"], units: [0.5] }, "fills.parquet");
 */
export async function writeTable(
  table: Table,
  path: string | URL,
  options: WriteOptions = {},
): Promise<void> {
  const { timeColumns, signal } = parseOptions(schema, options, "writeTable");
  const entries =
    typeof table === "object" && table !== null && !isList(table) ? Object.entries(table) : [];
  if (entries.length === 0) {
    const message = `writeTable: the table is ${show(table)}; expected an object of arrays by column name.`;
    throw new HindcastError("INVALID_VALUE", message);
  }
  const names = entries.map(([name]) => name);
  const column = timeColumns?.find((name) => !names.includes(name));
  if (column !== undefined) {
    const message = `writeTable: there is no column ${show(column)}.${suggest(column, names)}`;
    throw new HindcastError("UNKNOWN_COLUMN", message, { column });
  }
  const rows = entries[0][1]?.length ?? 0;
  const file = toPath(path, "writeTable");
  const copies = entries.map(([name, cells]) => [name, copyCells(name, cells, rows)] as const);
  const columns: TypedColumn[] = [];
  for (const [name, cells] of copies)
    columns.push(await typeColumn(name, cells, (timeColumns ?? ["time"]).includes(name), signal));
  await writeColumns(columns, file, signal);
}
