// A search's rows: their order, and their form as a table.
import type { ErrorCode } from "../base/errors.js";
import type { Cell, Table } from "../data/table.js";
import type { Json, Params } from "./grid.js";

/** One combination's result. */
export interface SearchRow<P = Params, M extends string = string> {
  /** The grid's name, or else its place among the grids. */
  readonly grid: string | number;
  readonly params: P;
  /** NaN if the run failed. */
  readonly objective: number;
  readonly metrics: Readonly<Record<M, number>>;
  /** Only on a run whose equity reached 0. */
  readonly ruinedAt?: number;
  /** Only on a run that failed. */
  readonly error?: { readonly code: ErrorCode; readonly message: string };
}

type AnyRow = SearchRow<unknown, never>;

/** Ruined, failed and NaN runs cannot win. */
export const canWin = (row: AnyRow): boolean =>
  row.ruinedAt === undefined && !Number.isNaN(row.objective);

/** Negative if `a` is the better, and 0 for a tie. `sign` is the objective's. */
export function compareRows(a: AnyRow, b: AnyRow, sign: number): number {
  if (!canWin(a) || !canWin(b)) return Number(canWin(b)) - Number(canWin(a));
  return a.objective === b.objective ? 0 : sign * (b.objective - a.objective);
}

/** A parameter's value as a cell or a label. */
export const paramCell = (value: Json | undefined): Cell =>
  typeof value === "object" && value !== null ? JSON.stringify(value) : (value ?? null);

export function rowsTable(rows: readonly SearchRow[]): Table {
  const params = new Set<string>();
  for (const row of rows) for (const name of Object.keys(row.params)) params.add(name);
  const column = (name: string, cell: (row: SearchRow) => Cell): [string, Cell[]] => [
    name,
    rows.map(cell),
  ];
  const results = [
    column("objective", (row) => row.objective),
    ...Object.keys(rows[0]?.metrics ?? {}).map((name) => column(name, (row) => row.metrics[name])),
  ];
  if (rows.some((row) => row.ruinedAt !== undefined)) {
    results.push(
      column("ruinedAt", (row) => (row.ruinedAt === undefined ? null : new Date(row.ruinedAt))),
    );
  }
  if (rows.some((row) => row.error))
    results.push(column("error", (row) => row.error?.message ?? null));
  const taken = new Set(["grid", ...results.map(([name]) => name)]);
  const given = [...params].map((name) =>
    column(taken.has(name) ? `params.${name}` : name, (row) =>
      Object.hasOwn(row.params, name) ? paramCell(row.params[name]) : null,
    ),
  );
  return Object.fromEntries([column("grid", (row) => row.grid), ...given, ...results]);
}
