import { METRICS } from "../perp/metrics.js";
import type { SimulationResult } from "../perp/result.js";
import type { Params } from "./grid.js";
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
  }
}
