import type { Provenance } from "../../dca/artifacts.js";
import type { Outcome } from "../../dca/backtest.js";
import type { MoneyView } from "../../dca/money.js";
import type { MetricsJson } from "../../dca/schemas.js";
import type { ScoreSummary, Scores } from "../../dca/scores.js";

/** What the charts and the report of a backtest are drawn from. Each list has a value for each window. */
export interface BacktestView {
  readonly result: ScoreSummary & {
    readonly label: string;
    readonly provenance: Provenance;
    readonly startDate: string;
    readonly endDate: string;
    readonly spanDays: number;
    readonly windows: number;
    money(budget: number): MoneyView;
  };
  readonly scores: Scores;
  /** Epoch milliseconds. */
  readonly starts: Float64Array;
  readonly gains: Float64Array;
  readonly metrics: MetricsJson["summary_metrics"];
  readonly budget: number | undefined;
  readonly params: object;
  readonly purchasesIn: Outcome["purchasesIn"];
}

/** Stands in where the run was given no budget. */
export const EXAMPLE_BUDGET = 10_000;
