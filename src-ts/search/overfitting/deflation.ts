// The deflated Sharpe ratio, which needs only a search's rows and its winner.
import { native } from "../../base/native.js";
import type { SimulationResult } from "../../perp/result.js";
import type { SearchRow } from "../rows.js";
import type { Deflation } from "./types.js";

export const CONFIDENCE = 0.95;

export type Rows = readonly SearchRow<unknown, "sharpe">[];

/** A run that failed never had the chance to be lucky. A ruined one had. */
export const countRuns = (rows: Rows): number =>
  rows.reduce((count, row) => count + Number(!row.error), 0);

export function deflate(
  rows: Rows,
  winner: SimulationResult,
  trials: number = countRuns(rows),
  confidence: number = CONFIDENCE,
): Deflation {
  const { sharpe, skew, kurtosis: excessKurtosis, periodsPerYear } = winner.metrics;
  const figures = native.deflateSharpe({
    sharpe,
    bars: winner.returns.rowCount,
    skew,
    excessKurtosis,
    periodsPerYear,
    sharpes: Float64Array.from(rows, (row) => row.metrics.sharpe),
    trials,
    confidence,
  });
  return { sharpe, trials, ...figures };
}
