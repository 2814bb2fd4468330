// How far a feature's distribution has moved between two samples of finite values.
import { countBefore } from "../../data/time.js";
import { quantiles, sum } from "../sample.js";

/** The two-sample Kolmogorov-Smirnov statistic. */
export function ksStatistic(earlier: Float64Array, later: Float64Array): number {
  const [a, b] = [earlier.toSorted(), later.toSorted()];
  const gapAt = (x: number): number =>
    Math.abs(countBefore(a, x, true) / a.length - countBefore(b, x, true) / b.length);
  return Math.max(...a.map(gapAt), ...b.map(gapAt));
}

const DECILES = Array.from({ length: 11 }, (_, i) => i / 10);

/** The population stability index, over bins between the earlier sample's distinct deciles. */
export function stabilityIndex(earlier: Float64Array, later: Float64Array): number {
  const edges = [...new Set(quantiles(earlier, DECILES))];
  const bins = edges.length - 1;
  const [before, after] = [earlier, later].map((sample) => {
    const counts = new Float64Array(bins);
    for (const x of sample) {
      if (x >= edges[0] && x <= edges[bins])
        counts[Math.min(countBefore(edges, x, true), bins) - 1]++;
    }
    const inside = Math.max(sum(counts), 1);
    return counts.map((count) => Math.max(count / inside, 1e-6));
  });
  return sum(after.map((share, bin) => (share - before[bin]) * Math.log(share / before[bin])));
}
