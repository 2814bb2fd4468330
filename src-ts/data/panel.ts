import { inspect } from "node:util";
import { z } from "zod";
import { HindcastError, callbackError } from "../base/errors.js";
import { matching, parseOptions, signalOption } from "../base/options.js";
import { counted } from "../base/metric.js";
import { preview } from "../base/preview.js";
import { firstFew, show, suggest } from "../base/words.js";
import { rowsBetween, zoneFor } from "./calendar.js";
import * as convert from "./panel-conversions.js";
import {
  type PanelData,
  type PanelInput,
  buildPanelData,
  columnView,
  toCell,
} from "./panel-data.js";
import type { ReadOptions } from "./read-options.js";
import { toPath } from "./reading.js";
import type { TimeLike } from "./time.js";
import { writeColumns } from "./write-table.js";

const recordOptions = z.strictObject({
  timeColumn: z.string().default("time"),
  sort: z.boolean().optional(),
});
const sliceOptions = z.strictObject({ timeZone: z.string().optional() });
const saveOptions = z.strictObject({ signal: signalOption });

/** An immutable table of floats: a row for each timestamp, and named columns. NaN is "no value". */
export class Panel {
  /** The column names, in order. */
  readonly columns: readonly string[];
  readonly #data: PanelData;
  #time: readonly number[] | undefined;

  private constructor(data: PanelData) {
    this.#data = data;
    this.columns = Object.freeze([...data.columns]);
    Object.freeze(this);
  }

  /** Copies the given arrays. */
  static from(input: PanelInput): Panel {
    return new Panel(buildPanelData(input));
  }

  /**
   * From an object for each row, such as `{ time: "2024-01-01", BTC: 42000 }`. A key that a record
   * lacks is a missing value. `timeColumn` defaults to `"time"`, and `sort` is as in `Panel.from`.
   */
  static fromRecords(
    records: readonly object[],
    options: { timeColumn?: string; sort?: boolean } = {},
  ): Panel {
    const { timeColumn, sort } = parseOptions(recordOptions, options, "Panel.fromRecords");
    return new Panel(convert.fromRecords(records, timeColumn, sort));
  }

  /** From an apache-arrow table or IPC bytes, wide or long, by the rules of `readPanel`. */
  static async fromArrow(
    source: convert.ArrowTable | Uint8Array,
    options?: ReadOptions,
  ): Promise<Panel> {
    return new Panel(await convert.fromArrow(source, options));
  }

  /** @internal Takes over storage that is already valid, with no copy. */
  static adopt(data: PanelData): Panel {
    return new Panel(data);
  }

  /** @internal The storage itself, which must be neither altered nor handed to a user. */
  static dataOf(panel: Panel): PanelData {
    return panel.#data;
  }

  /** Each row's time in epoch milliseconds, ascending. */
  get time(): readonly number[] {
    return (this.#time ??= Object.freeze(Array.from(this.#data.time)));
  }

  get rowCount(): number {
    return this.#data.time.length;
  }

  /** A copy of one column. A panel with one column needs no name. */
  column(name?: string): Float64Array {
    return columnView(this.#data, this.#indexOf(name)).slice();
  }

  /**
   * The rows from `start` to `end`, both included. Either may be left out. A date or a month, such
   * as `"2024-03"`, means all of it, in `timeZone` (default UTC).
   */
  slice(start?: TimeLike, end?: TimeLike, options: { timeZone?: string } = {}): Panel {
    const { time, columns } = this.#data;
    const zone = zoneFor(time, parseOptions(sliceOptions, options, "Panel.slice").timeZone);
    return this.#pick([...columns.keys()], ...rowsBetween(time, start, end, zone));
  }

  /** The named columns, in the order given. */
  select(names: readonly string[]): Panel {
    if (!Array.isArray(names) || new Set(names).size !== names.length) {
      const message = `select takes an array of distinct column names, not ${show(names)}.`;
      throw new HindcastError("INVALID_OPTION", message, { value: names });
    }
    const indices = names.map((name) => this.#indexOf(name));
    return this.#pick(indices, 0, this.rowCount);
  }

  /** Applies a function to every cell, the missing ones too. */
  map(transform: (value: number, row: number, column: string) => number | null): Panel {
    const { time, columns, values: source } = this.#data;
    const values = new Float64Array(source.length);
    try {
      let cell = 0;
      for (const column of columns) {
        for (let row = 0; row < time.length; row++, cell++) {
          values[cell] = toCell(transform(source[cell], row, column), column, row);
        }
      }
    } catch (thrown) {
      throw callbackError("The function given to map", thrown);
    }
    return new Panel({ time, columns, values });
  }

  /** An object for each row, with `time` in epoch milliseconds. */
  toRecords(): convert.PanelRecord[] {
    return convert.toRecords(this.#data);
  }

  /** An apache-arrow table with a UTC timestamp column `time`. Missing values are nulls. */
  toArrow(): Promise<convert.ArrowTable> {
    return convert.toArrow(this.#data);
  }

  /** Writes `time` and the columns in the format of the path's extension, as `writeTable` does. */
  async save(path: string | URL, options: { signal?: AbortSignal } = {}): Promise<void> {
    const { signal } = parseOptions(saveOptions, options, "Panel.save");
    await writeColumns(convert.toColumns(this.#data), toPath(path, "Panel.save"), signal);
  }

  /** @internal */
  [inspect.custom](depth: number | null): string {
    const heading = `Panel of ${counted(this.rowCount, "row")} and ${counted(this.columns.length, "column")}`;
    return preview(depth, heading, () => [
      ["time", this.#data.time],
      ...this.columns.map((name, at) => [name, columnView(this.#data, at)] as const),
    ]);
  }

  #indexOf(name: string | undefined): number {
    const { columns } = this;
    const index = name === undefined && columns.length === 1 ? 0 : columns.indexOf(name as string);
    if (index >= 0) return index;
    const message =
      name === undefined
        ? `Name one of the panel's ${columns.length} columns: ${firstFew(columns)}.`
        : `There is no column ${show(name)}.${suggest(String(name), columns)}`;
    throw new HindcastError("UNKNOWN_COLUMN", message, { column: name });
  }

  #pick(indices: readonly number[], first: number, last: number): Panel {
    const rows = last - first;
    const values = new Float64Array(rows * indices.length);
    indices.forEach((index, place) => {
      values.set(columnView(this.#data, index).subarray(first, last), place * rows);
    });
    const columns = indices.map((index) => this.columns[index]);
    return new Panel({ time: this.#data.time.subarray(first, last), columns, values });
  }
}

export const panelOption = matching<Panel>((value) => value instanceof Panel, "a Panel");
