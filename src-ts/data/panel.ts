import { HindcastError, callbackError } from "../base/errors.js";
import { matching } from "../base/options.js";
import { firstFew, show, suggest } from "../base/words.js";
import {
  type PanelData,
  type PanelInput,
  buildPanelData,
  columnView,
  toCell,
} from "./panel-data.js";
import { type TimeLike, countBefore, toMilliseconds } from "./time.js";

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

  /** The rows from `start` to `end`, both included. Either may be left out. */
  slice(start?: TimeLike, end?: TimeLike): Panel {
    const { time, columns } = this.#data;
    const first = start === undefined ? 0 : countBefore(time, toMilliseconds(start, "start"));
    const last =
      end === undefined ? time.length : countBefore(time, toMilliseconds(end, "end"), true);
    return this.#pick([...columns.keys()], first, Math.max(first, last));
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
