import { z } from "zod";
import { parseOptions } from "../../base/options.js";
import type { Cell, Table } from "../../data/table.js";
import type { TimeLike } from "../../data/time.js";
import { tableOption } from "../data.js";
import { dayOfCell, dayOption, isoDay } from "../days.js";
import { cellError, requireColumns, requireEqualLengths, timeError } from "./rows.js";

export interface FeatureSeriesOptions {
  requiredColumns?: readonly string[];
  /** No row may be later. */
  asOfDate?: TimeLike;
  /** Columns in which every value must be a finite number. */
  requireFinite?: readonly string[];
}

const names = z.array(z.string());
const schema = z.strictObject({
  requiredColumns: names.default([]),
  asOfDate: dayOption,
  requireFinite: names.default([]),
});

export type Copy = { date: string[] } & Record<string, Cell[]>;

function copyOf(table: Table): Copy {
  const copyCell = (cell: Cell): Cell => (cell instanceof Date ? new Date(cell) : cell);
  const copies = Object.entries(table).map(([name, cells]) => [name, Array.from(cells, copyCell)]);
  return Object.fromEntries(copies);
}

/** Checked input for a strategy: a row for each of its days, oldest first. It is immutable. */
export class FeatureTimeSeries {
  readonly columns: readonly string[];
  readonly rowCount: number;
  readonly #table: Table;

  private constructor(table: Table) {
    this.#table = copyOf(table);
    this.columns = Object.freeze(Object.keys(table));
    this.rowCount = table.date.length;
    Object.freeze(this);
  }

  /** Checks and copies a table with a `date` column. */
  static fromTable(table: Table, options: FeatureSeriesOptions = {}): FeatureTimeSeries {
    const owner = "FeatureTimeSeries.fromTable";
    parseOptions(tableOption, table, owner);
    const { requiredColumns, asOfDate, requireFinite } = parseOptions(schema, options, owner);
    requireColumns(Object.keys(table), ["date", ...requiredColumns, ...requireFinite]);
    requireEqualLengths(table);
    const days = Array.from(table.date, (cell, row) => dayOfCell(cell, "date", row));
    days.forEach((day, row) => {
      if (day === days[row - 1]) throw timeError("is repeated", day);
      if (day < days[row - 1]) throw timeError(`comes after ${isoDay(days[row - 1])}`, day);
      if (asOfDate !== undefined && day > asOfDate) {
        throw timeError(`is later than asOfDate, ${isoDay(asOfDate)}`, day);
      }
      const column = requireFinite.find((name) => !Number.isFinite(table[name][row]));
      if (column !== undefined) throw cellError(column, day, table[column][row], "a finite number");
    });
    return new FeatureTimeSeries({ ...table, date: days.map(isoDay) });
  }

  /** A copy of the rows, with dates as ISO days. */
  get data(): Copy {
    return copyOf(this.#table);
  }

  /** Throws if one of the columns is missing. */
  validateSchema(columns: readonly string[]): void {
    requireColumns(this.columns, parseOptions(names, columns, "validateSchema"));
  }
}
