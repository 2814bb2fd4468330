import { type GridMetric, type Metrics, type Searched, runGridSearch } from "../../dca/grid.js";
import type { RangeConfig } from "../../dca/source.js";
import { gridReport } from "../../report/dca/report.js";
import type { Report } from "../../report/index.js";
import type { Params, SampleOptions } from "../../sweep/grid.js";
import type { SearchRow } from "../../sweep/rows.js";
import { Ranking } from "../ranking.js";
import { BacktestResult } from "./backtest.js";
import { Strategy, type StrategyLike } from "./strategy.js";

export type Values<P> = { readonly [Name in keyof P]?: readonly P[Name][] };

export interface GridSearchConfig<P = Params> extends RangeConfig, SampleOptions {
  strategy: StrategyLike<P>;
  /** The values of each parameter; by default the strategy's own `grid`. */
  grid?: Values<NoInfer<P>>;
  /** Instead of `grid`: several, as a list or by name. */
  grids?:
    | readonly (Values<NoInfer<P>> | { name: string; grid: Values<NoInfer<P>> })[]
    | Readonly<Record<string, Values<NoInfer<P>>>>;
  /** Overrides the strategy's defaults in every combination. */
  baseParams?: Partial<NoInfer<P>>;
  /** What to rank by: a metric, or a function of a row's metrics. By default `score`. */
  objective?: GridMetric | ((metrics: Metrics) => number);
  /** With false, the lowest objective wins. */
  maximize?: boolean;
  /** A row that fails this cannot win: a function of its metrics, or a formula of them. */
  where?: string | ((metrics: Metrics) => boolean);
  /** `"plateau"` ranks each run by the mean objective of itself and its neighbours. */
  select?: "best" | "plateau";
  /** By default 10 million. */
  maxCombinations?: number;
  /** How many `Expr` profiles run at once; by default one a core. Results do not depend on it. */
  threads?: number;
  /** Called after each combination. */
  onProgress?: (progress: { done: number; total: number }) => void;
}

/** What `dca.gridSearch` gives. */
export class GridSearchResult<P = Params> extends Ranking<P, GridMetric> {
  /** The winning row with its full backtest; null if no run has an objective. */
  readonly best: (SearchRow<P, GridMetric> & { readonly result: BacktestResult }) | null;
  /** What a reader of the rows should know, such as how many runs failed. */
  readonly warnings: readonly string[];

  /** @internal */
  constructor({ rows, winner, warnings }: Searched) {
    super(rows);
    const row = winner && (rows.at(winner.row) as SearchRow<unknown> as SearchRow<P, GridMetric>);
    this.best = row ? { ...row, result: new BacktestResult(winner.outcome) } : null;
    this.warnings = warnings;
  }

  /** The ranking and the winner's backtest, as one HTML page. */
  get report(): Report {
    const { columns, best, warnings } = this;
    const winner = best && { params: best.params as Params, view: best.result.view() };
    return gridReport(columns, warnings, winner);
  }
}

/** Backtests every combination of a strategy's parameters. The features are computed once. */
export async function gridSearch<P = Params>(
  config: GridSearchConfig<P>,
): Promise<GridSearchResult<P>> {
  return new GridSearchResult(await runGridSearch(config, Strategy.contractOf));
}
