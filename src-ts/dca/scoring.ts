// Runs a strategy over every window of a range.
import { type Binding, native } from "../base/native.js";
import { type Frame, between } from "./data.js";
import { orNull } from "./days.js";
import { scoreProfile } from "./expr-profile.js";
import type { Pace } from "./pace.js";
import type { Weigher } from "./weigher.js";
import { type Range, dateRanges, windowCount } from "./windows.js";

export type Scores = Binding.DcaScores;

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

/** The weights of every window, one window after another. `fill` writes those of one. */
export async function weighAll(
  range: Range,
  pace: Pace,
  fill: (start: number, weights: Float64Array) => unknown,
): Promise<Float64Array> {
  const { start, span } = range;
  const weights = new Float64Array(windowCount(range) * span);
  for (let k = 0; k * span < weights.length; k++) {
    await pace();
    fill(start + k, weights.subarray(k * span, (k + 1) * span));
  }
  return weights;
}

export function scoreWeights(data: Frame, range: Range, weights: Float64Array): Scores {
  const prices = between(data, "price_usd", range.start, range.end);
  return native.dcaScoreWeights(prices, range.span, weights);
}

/** `parallel` lets an expression use every core. */
export async function scoreStrategy(
  weigher: Weigher,
  range: Range,
  pace: Pace,
  parallel = true,
): Promise<Scores> {
  const { span } = range;
  await pace();
  const first = weigher.weigh({ start: range.start, span });
  if (weigher.shared) {
    const scores = await scoreProfile(weigher.shared, weigher.features, range, {
      signal: pace.signal,
      parallel,
    });
    // Null means a value that is not finite, and the loop below names its date.
    if (scores !== null) return scores;
  }
  const weights = await weighAll(range, pace, (start, out) =>
    start === range.start ? out.set(first) : weigher.weigh({ start, span }, out),
  );
  return scoreWeights(weigher.features, range, weights);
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
