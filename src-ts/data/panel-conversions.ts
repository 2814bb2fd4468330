// A panel's storage from and to records, Arrow and the columns of a file.
import { createRequire } from "node:module";
import { HindcastError, messageOf } from "../base/errors.js";
import { show } from "../base/words.js";
import { type PanelData, buildPanelData, columnView } from "./panel-data.js";
import { type ReadOptions, parseReadOptions, reportWarnings } from "./read-options.js";
import { readBytes } from "./reading.js";
import type { TypedColumn } from "./table-columns.js";
import { encodeFeather } from "./table-formats.js";
import type { TimeLike } from "./time.js";

/** @ts-ignore apache-arrow is optional, and these declarations must compile without it. */
export type ArrowTable = import("apache-arrow").Table;

/** A row of a panel: its time in epoch milliseconds, and its value in each column. */
export type PanelRecord = { time: number } & Record<string, number>;

export function fromRecords(
  records: readonly object[],
  timeColumn: string,
  sort: boolean | undefined,
): PanelData {
  const row = Array.isArray(records)
    ? records.findIndex((record) => typeof record !== "object" || record === null)
    : 0;
  if (row >= 0) {
    const found = Array.isArray(records)
      ? `record ${row} is ${show(records[row])}`
      : `it was given ${show(records)}`;
    throw new HindcastError(
      "INVALID_VALUE",
      `Panel.fromRecords takes an array of objects, but ${found}.`,
    );
  }
  // Panel.from checks each cell.
  const columns = new Map<string, number[]>();
  const time = Array.from<TimeLike>({ length: records.length });
  records.forEach((record, index) => {
    for (const [name, cell] of Object.entries(record)) {
      if (name !== timeColumn && !columns.has(name))
        columns.set(name, Array.from({ length: records.length }));
      (columns.get(name) ?? time)[index] = cell;
    }
  });
  return buildPanelData({ time, columns, sort });
}

function requireFreeName({ columns }: PanelData): void {
  if (!columns.includes("time")) return;
  const message =
    'The panel has a column named "time", which is the name that its times are given.';
  throw new HindcastError("INVALID_VALUE", message, { column: "time" });
}

export function toRecords(data: PanelData): PanelRecord[] {
  requireFreeName(data);
  const { time, columns, values } = data;
  return Array.from(time, (stamp, row) => ({
    time: stamp,
    ...Object.fromEntries(columns.map((name, index) => [name, values[index * time.length + row]])),
  }));
}

export function toColumns(data: PanelData): TypedColumn[] {
  requireFreeName(data);
  const values = data.columns.map((name, index) => ({
    name,
    type: "number" as const,
    values: columnView(data, index),
  }));
  return [{ name: "time", type: "time", values: data.time }, ...values];
}

async function loadArrow() {
  return import("apache-arrow").catch((cause: unknown) => {
    const message = `apache-arrow cannot be loaded: ${messageOf(cause)}. Install it, or use IPC bytes.`;
    throw new HindcastError("MISSING_DEPENDENCY", message, { package: "apache-arrow" }, { cause });
  });
}

/** One copy of apache-arrow writes broken IPC for another's tables, and it has two builds. */
async function toIpc(table: ArrowTable): Promise<Uint8Array> {
  const imported = await loadArrow();
  const made = (arrow: typeof imported): boolean =>
    Object.prototype.isPrototypeOf.call(arrow.Table.prototype, table);
  const arrow: typeof imported = made(imported)
    ? imported
    : createRequire(import.meta.url)("apache-arrow");
  if (made(arrow)) return arrow.tableToIPC(table);
  const message =
    "The table comes from another copy of apache-arrow. Pass the bytes of its tableToIPC(table).";
  throw new HindcastError("INVALID_VALUE", message);
}

export async function fromArrow(
  source: ArrowTable | Uint8Array,
  options: ReadOptions | undefined,
): Promise<PanelData> {
  const checked = parseReadOptions(options, "Panel.fromArrow");
  if (!(source instanceof Uint8Array || Array.isArray(source?.batches))) {
    const message = `Panel.fromArrow takes an apache-arrow table or IPC bytes, not ${show(source)}.`;
    throw new HindcastError("INVALID_VALUE", message);
  }
  const bytes = source instanceof Uint8Array ? source : await toIpc(source);
  const { data, warnings } = await readBytes("The Arrow table", bytes, checked);
  reportWarnings(warnings, checked);
  return data;
}

export async function toArrow(data: PanelData): Promise<ArrowTable> {
  const [arrow, bytes] = await Promise.all([loadArrow(), encodeFeather(toColumns(data))]);
  return arrow.tableFromIPC(bytes);
}
