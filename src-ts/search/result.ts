import { METRICS } from "../perp/metrics.js";
import type { SimulationResult } from "../perp/result.js";
import { type SearchReport, searchReport } from "../report/search/index.js";
import type { Params } from "./grid.js";
import type { Rows } from "./overfitting/deflation.js";
import { testWinner } from "./overfitting/index.js";
import type { Overfitting, OverfittingOptions } from "./overfitting/types.js";
import type { Plan, RowMetric } from "./plan.js";
import { Ranking } from "./ranking.js";
import type { SearchRow } from "./rows.js";

/** The winning row, with its full simulation. */
export interface BestRun<P = Params, M extends string = RowMetric> extends SearchRow<P, M> {
  readonly result: SimulationResult;
}

/** What `gridSearch` gives. */
export class SearchResult<P = Params, M extends string = RowMetric> extends Ranking<P, M> {
  /** Null if every run was skipped, ruined, failed or has no objective. */
  readonly best: BestRun<P, M> | null;
  /** What a reader of the rows should know, such as how many runs failed. */
  readonly warnings: readonly string[];
  readonly #plan: Plan;

  /** @internal */
  constructor(
    plan: Plan,
    rows: readonly SearchRow<P, M>[],
    best: BestRun<P, M> | null,
    warnings: readonly string[],
  ) {
    super(rows, { grids: plan.combinations.grids, objective: plan.objective, registry: METRICS });
    this.best = best;
    this.warnings = warnings;
    this.#plan = plan;
  }

  /** The rows, the tests for luck and the winner's tearsheet on one page, which needs no network. */
  get report(): SearchReport {
    return searchReport(this);
  }

  /**
   * Tests whether the winner is luck. It runs every combination again, on this machine, so it takes
   * a little longer than the search did.
   */
  overfitting(options?: OverfittingOptions): Promise<Overfitting> {
    return testWinner(this.#plan, this.rows as Rows, this.best?.result, options);
  }
}
