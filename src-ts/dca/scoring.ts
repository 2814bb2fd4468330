// Runs a strategy over every window of a range.
import { native } from "../base/native.js";
import { type Frame, between } from "./data.js";
import { scoreProfile } from "./expr-profile.js";
import type { Pace } from "./pace.js";
import type { Scores } from "./scores.js";
import type { Weigher } from "./weigher.js";
import { type Range, windowCount } from "./windows.js";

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
    // Otherwise the loop below takes each window alone, and names the date of a missing value.
    if (scores !== null) return scores;
  }
  const weights = await weighAll(range, pace, (start, out) =>
    start === range.start ? out.set(first) : weigher.weigh({ start, span }, out),
  );
  return scoreWeights(weigher.features, range, weights);
}
