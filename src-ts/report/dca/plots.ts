// The charts of a DCA backtest.
import { formatMetric } from "../../base/metric.js";
import type { Scores } from "../../dca/scores.js";
import { Chart } from "../chart/chart.js";
import { type HistogramSpec, extent } from "../chart/spec.js";
import { type PlotOptions, barChart, histogram, plotOptions, timeChart } from "../kit.js";
import { purchasesPlot } from "./purchases.js";
import type { BacktestView } from "./view.js";

/** The charts of a backtest. Windows are placed by their first day. */
export interface BacktestPlots {
  /**
   * The daily purchases of one window against the price. `window` is `"latest"` (the default), `"best"`,
   * `"worst"`, or a first day such as `"2022-01-01"`.
   */
  purchases(options?: PlotOptions & { window?: string }): Chart;
  /** The percentile of the strategy and of uniform buying. */
  performanceComparison(options?: PlotOptions): Chart;
  /** A histogram of the excess percentile. */
  excessDistribution(options?: PlotOptions): Chart;
  /** How many windows beat uniform buying, and how many do not. */
  winLoss(options?: PlotOptions): Chart;
  /** The running sum of the excess percentile. */
  cumulativeExcess(options?: PlotOptions): Chart;
  /** How much more bitcoin the same money buys than with uniform buying. */
  bitcoinGained(options?: PlotOptions): Chart;
}

const EMPTY = "The price is constant in every window, so there are no percentiles.";

export function backtestPlots(view: BacktestView): BacktestPlots {
  const { result, scores, starts, gains, metrics } = view;
  const caption = (
    owner: string,
    options: PlotOptions | undefined,
    usual: string,
    note: string,
  ): { title: string; note: string; empty: string } => {
    return { title: plotOptions(owner, options, usual).title, note, empty: EMPTY };
  };
  // A line through one point draws nothing.
  const style = starts.length > 1 ? "line" : "dots";
  const meanExcess = metrics.mean_excess ?? 0;
  return {
    purchases: (options) => purchasesPlot(view, options),
    performanceComparison: (options) =>
      timeChart({
        ...caption(
          "performanceComparison",
          options,
          "Sats-per-dollar percentile",
          "Each point is a window, placed at its first day. Spending everything on the window's cheapest day scores 100%, and on its dearest day 0%.",
        ),
        time: starts,
        unit: "percent",
        series: [
          { name: result.label, values: scores.dynamicPercentile.map((x) => x / 100), style },
          {
            name: "Uniform buying",
            values: scores.uniformPercentile.map((x) => x / 100),
            color: "muted",
            style,
          },
        ],
      }),
    excessDistribution: (options) =>
      histogramWithZero({
        ...caption(
          "excessDistribution",
          options,
          "Excess percentile",
          "How many windows beat uniform buying by each number of percentile points. Dashed lines mark zero and the mean.",
        ),
        bins: 30,
        unit: "ratio",
        series: [{ name: "Windows", values: excessOf(scores), color: 0 }],
        levels: [{ value: 0 }, { value: meanExcess, label: `Mean ${meanExcess.toFixed(2)}` }],
      }),
    winLoss: (options) =>
      barChart({
        ...caption(
          "winLoss",
          options,
          "Wins and losses",
          "Windows that bought more than uniform buying did, and those that did not. A tie is a loss.",
        ),
        categories: [
          `Wins: ${formatMetric(metrics.wins, "count")}`,
          `Losses: ${formatMetric(metrics.losses, "count")}`,
        ],
        unit: "count",
        stacked: true,
        series: [
          { name: "Wins", values: [metrics.wins, NaN], color: "gain" },
          { name: "Losses", values: [NaN, metrics.losses], color: "loss" },
        ],
      }),
    cumulativeExcess: (options) => {
      let total = 0;
      const values = excessOf(scores).map((x) => (Number.isNaN(x) ? NaN : (total += x)));
      return timeChart({
        ...caption(
          "cumulativeExcess",
          options,
          "Cumulative excess percentile",
          "The running sum of percentile points over uniform buying. It rises while the strategy wins.",
        ),
        time: starts,
        unit: "ratio",
        rebase: { kind: "sum", to: 0 },
        series: [{ name: result.label, values, style }],
        levels: [{ value: 0 }],
      });
    },
    bitcoinGained: (options) =>
      timeChart({
        ...caption(
          "bitcoinGained",
          options,
          "Bitcoin gained over uniform buying",
          "How much more bitcoin the same money bought. Each point is a window, placed at its first day.",
        ),
        time: starts,
        unit: "percent",
        series: [{ name: result.label, values: gains.map(withoutNoise), style }],
        levels: [{ value: 0 }],
      }),
  };
}

/** A strategy that ties with uniform buying would otherwise fill its axis with rounding error. */
export const withoutNoise = (value: number): number => (Math.abs(value) <= 1e-10 ? 0 : value);

const excessOf = (scores: Scores): Float64Array => scores.excessPercentile.map(withoutNoise);

/** Stretches the bins to zero, so that its mark shows even if every window wins or loses. */
function histogramWithZero(input: Parameters<typeof histogram>[0]): Chart {
  const [series] = input.series;
  const [low, high] = extent([series.values]);
  if (low > high || (low <= 0 && high >= 0)) return histogram(input);
  const values = [0, ...Array.from(series.values)];
  const spec = histogram({ ...input, series: [{ ...series, values }] }).spec as HistogramSpec;
  const counts = Array.from(spec.series[0].values);
  counts[low > 0 ? 0 : counts.length - 1]--;
  return new Chart({ ...spec, series: [{ ...series, values: counts }] });
}
