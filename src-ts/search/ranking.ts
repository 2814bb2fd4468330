import { z } from "zod";
import { stats } from "../analytics/index.js";
import { parseOptions } from "../base/options.js";
import type { Table } from "../data/table.js";
import { writeTable } from "../data/write-table.js";
import type { Chart } from "../report/index.js";
import { type RankingPlotOptions, rankingPlot } from "../report/search/plot.js";
import type { GridShape, Params } from "./grid.js";
import type { Objective, Registry } from "./objective.js";
import { type Pivot, type PivotOptions, pivot } from "./pivot.js";
import { type SearchRow, compareRows, rowsTable } from "./rows.js";

/** The objective over one grid's runs, leaving out those with no finite value. */
export interface GridSummary {
  grid: string | number;
  count: number;
  mean: number;
  sd: number;
  min: number;
  max: number;
}

/** What a search was, for its plots and reports. */
export interface RankingInfo {
  readonly grids: readonly GridShape[];
  readonly objective: Objective;
  readonly registry: Registry;
}

/** The rows of a grid search of any kind, and the ways to read them. */
export class Ranking<P = Params, M extends string = string> {
  /** In grid order, the last parameter changing fastest. Skipped combinations have no row. */
  readonly rows: readonly SearchRow<P, M>[];
  readonly #info: RankingInfo;

  /** @internal */
  constructor(rows: readonly SearchRow<P, M>[], info: RankingInfo) {
    this.rows = rows;
    this.#info = info;
  }

  /** @internal */
  get info(): RankingInfo {
    return this.#info;
  }

  /** The best rows, best first. Ties go to the earlier row, and runs that cannot win come last. */
  top(count: number = 10): SearchRow<P, M>[] {
    parseOptions(z.int().min(0).or(z.literal(Infinity)), count, "top");
    const { sign } = this.#info.objective;
    return this.rows.toSorted((a, b) => compareRows(a, b, sign)).slice(0, count);
  }

  /** How the objective is spread in each grid. */
  summary(): GridSummary[] {
    return this.#info.grids.map(({ name }) => {
      const own = this.rows.filter((row) => row.grid === name && Number.isFinite(row.objective));
      const values = Float64Array.from(own, (row) => row.objective);
      return {
        grid: name,
        count: values.length,
        mean: stats.meanReturn(values),
        sd: stats.volatility(values, { annualize: false }),
        min: stats.worst(values),
        max: stats.best(values),
      };
    });
  }

  /** The objective, or a metric, over two parameters of a grid. */
  pivot(options: PivotOptions = {}): Pivot {
    return pivot(this.#plainRows, this.#info.grids, this.#info.objective.sign, options);
  }

  /** A line for one parameter, a heatmap for two, and heatmaps of the best per pair for more. */
  plot(options?: RankingPlotOptions): Chart {
    return rankingPlot(this, options);
  }

  /** The rows as columns: the grid, each parameter, the objective and each metric. */
  toTable(): Table {
    return rowsTable(this.#plainRows);
  }

  /** Writes `toTable()` as CSV, JSON, Parquet or xlsx, by the path's extension. */
  async save(path: string): Promise<void> {
    await writeTable(this.toTable(), path, { timeColumns: [] });
  }

  get #plainRows(): readonly SearchRow[] {
    return this.rows as readonly SearchRow<unknown>[] as readonly SearchRow[];
  }
}
