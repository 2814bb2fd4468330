// A search's scores laid out over one or two of its parameters.
import { z } from "zod";
import { parseOptions } from "../base/options.js";
import type { Axis, GridShape, Json } from "./grid.js";
import { type SearchRow, compareRows } from "./rows.js";

export interface PivotOptions {
  /** Default: the first grid. */
  grid?: string | number;
  /** The parameter down the side. Default: the first that varies. */
  rows?: string;
  /** The parameter along the top. Default: the next that varies, if there is one. */
  columns?: string;
  /** The metric to show. Default: the objective. */
  metric?: string;
}

export interface Pivot {
  rows: Axis;
  /** Null if no second parameter varies; each row of `values` then has one cell. */
  columns: Axis | null;
  /** Of the best run over the other parameters. NaN where there is none. */
  values: number[][];
}

function placesOf(axis: Axis | null): (row: SearchRow) => number {
  if (!axis) return () => 0;
  const places = new Map<Json, number>(axis.values.map((value, place) => [value, place]));
  return (row) => places.get(row.params[axis.name]) as number;
}

export function pivot(
  all: readonly SearchRow[],
  grids: readonly GridShape[],
  sign: number,
  options: PivotOptions,
): Pivot {
  const { axes, name } = grids.find((grid) => grid.name === options?.grid) ?? grids[0];
  const parameter = z.enum(axes.map((axis) => axis.name)).optional();
  const schema = z
    .strictObject({
      grid: z.literal(grids.map((grid) => grid.name)).optional(),
      rows: parameter,
      columns: parameter,
      metric: z.enum(Object.keys(all[0]?.metrics ?? {})).optional(),
    })
    .refine(
      (given) => !given.rows || given.rows !== given.columns,
      "expected two different parameters",
    );
  const given = parseOptions(schema, options, "pivot");

  const distinct = axes.map((axis) => ({ name: axis.name, values: [...new Set(axis.values)] }));
  const free = distinct.filter((axis) => axis.name !== given.rows && axis.name !== given.columns);
  const varying = free.filter((axis) => axis.values.length > 1);
  const named = (wanted?: string): Axis | undefined =>
    distinct.find((axis) => axis.name === wanted);
  const rows = named(given.rows) ?? varying.shift() ?? free[0] ?? distinct[0];
  const columns = named(given.columns) ?? varying.shift() ?? null;

  const [rowOf, columnOf] = [placesOf(rows), placesOf(columns)];
  const best = rows.values.map(() =>
    Array.from<SearchRow | undefined>({ length: columns?.values.length ?? 1 }),
  );
  for (const row of all) {
    if (row.grid !== name) continue;
    const [cells, column] = [best[rowOf(row)], columnOf(row)];
    const holder = cells[column];
    if (!holder || compareRows(row, holder, sign) < 0) cells[column] = row;
  }
  const { metric } = given;
  const value = (row?: SearchRow): number =>
    (metric === undefined ? row?.objective : row?.metrics[metric]) ?? NaN;
  return { rows, columns, values: best.map((cells) => cells.map(value)) };
}
