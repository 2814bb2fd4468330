// What scoring gives, and its forms as a table and a summary.
import { orNull } from "./days.js";
import { type Range, dateRanges } from "./windows.js";

type Column =
  | "least"
  | "most"
  | "uniform"
  | "dynamic"
  | "won"
  | `${"uniform" | "dynamic" | "excess"}Percentile`;
type Mean = "winRate" | "decayedPercentile" | "decayedUniformPercentile";

/** `Scores` of crates/core/src/dca/score.rs. Public types reach it, so it must not name the addon's. */
export type Scores = Readonly<Record<Column, Float64Array> & Record<Mean, number>>;

/** A row for each window, oldest first. A window of constant price has null percentiles. */
export type WindowTable = {
  window: string[];
  min_sats_per_dollar: number[];
  max_sats_per_dollar: number[];
  uniform_sats_per_dollar: number[];
  dynamic_sats_per_dollar: number[];
  uniform_percentile: (number | null)[];
  dynamic_percentile: (number | null)[];
  excess_percentile: (number | null)[];
};

export function windowTable(range: Range, scores: Scores): WindowTable {
  return {
    window: dateRanges(range).map(({ label }) => label),
    min_sats_per_dollar: Array.from(scores.least),
    max_sats_per_dollar: Array.from(scores.most),
    uniform_sats_per_dollar: Array.from(scores.uniform),
    dynamic_sats_per_dollar: Array.from(scores.dynamic),
    uniform_percentile: Array.from(scores.uniformPercentile, orNull),
    dynamic_percentile: Array.from(scores.dynamicPercentile, orNull),
    excess_percentile: Array.from(scores.excessPercentile, orNull),
  };
}

/** The five figures of a backtest. They are null if every window has a constant price. */
export interface ScoreSummary {
  /** The mean of `winRate` and `expDecayPercentile`. */
  readonly score: number | null;
  /** The percentage of windows that buy more than uniform buying does. */
  readonly winRate: number | null;
  /** The mean percentile, with each window counting 0.9 times as much as the next. */
  readonly expDecayPercentile: number | null;
  readonly uniformExpDecayPercentile: number | null;
  readonly expDecayMultipleVsUniform: number | null;
}

export function summarize(scores: Scores): ScoreSummary {
  const { winRate, decayedPercentile: dynamic, decayedUniformPercentile: uniform } = scores;
  return {
    score: orNull((winRate + dynamic) / 2),
    winRate: orNull(winRate),
    expDecayPercentile: orNull(dynamic),
    uniformExpDecayPercentile: orNull(uniform),
    expDecayMultipleVsUniform: uniform > 0 ? orNull(dynamic / uniform) : null,
  };
}

/** A figure that is already in percent. */
export const percentText = (value: number | null): string =>
  value === null ? "n/a" : `${value.toFixed(2)}%`;
