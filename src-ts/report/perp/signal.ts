// Charts of how well the weights foresaw returns.
import { count } from "../../analytics/options.js";
import { formatMetric, type Unit } from "../../base/metric.js";
import { native } from "../../base/native.js";
import type { Diagnostics } from "../../perp/tables.js";
import {
  barChart,
  type Block,
  type Chart,
  type Numbers,
  plotOptions,
  table,
  timeChart,
  xyChart,
} from "../kit.js";
import { counted } from "../phrases.js";
import type { SimulationPlots } from "./plot-types.js";
import { type SimulationView, clockOf } from "./view.js";

const NEEDS_TWO = "There is too little data: this needs bars that hold two or more assets.";
const NEEDS_TEN = "There is too little data: deciles need bars that hold ten or more assets.";

/** The mean of the last `window` values. Bars with none are passed over, and stay empty. */
function movingMean(values: Numbers, window: number): Float64Array {
  const all = Float64Array.from(values);
  const present = all.filter((value) => !Number.isNaN(value));
  const sums = new Float64Array(present.length);
  if (present.length > 0) native.windowSums(present, window, sums);
  let next = 0;
  return all.map((value) => (Number.isNaN(value) ? NaN : sums[next++] / window));
}

/** Starts at the first value, and stays level across bars with none. */
export function runningSum(values: Numbers): Float64Array {
  let sum = NaN;
  return Float64Array.from(values).map((value) => {
    if (!Number.isNaN(value)) sum = (sum || 0) + value;
    return sum;
  });
}

type Decile = Exclude<keyof Diagnostics["deciles"], "decile" | "count">;

const DECILE_COLUMNS: Record<Decile, { label: string; unit: Unit; decimals?: number }> = {
  mean: { label: "Mean", unit: "percent", decimals: 3 },
  median: { label: "Median", unit: "percent", decimals: 3 },
  std: { label: "Standard deviation", unit: "percent" },
  sharpe: { label: "Sharpe ratio", unit: "ratio" },
  contribution: { label: "Contribution", unit: "percent", decimals: 4 },
  longContribution: { label: "From longs", unit: "percent", decimals: 4 },
  shortContribution: { label: "From shorts", unit: "percent", decimals: 4 },
};

export const hasDeciles = ({ diagnostics }: SimulationView): boolean =>
  diagnostics.deciles.count.some((pairs) => pairs > 0);

export function decileTable({ diagnostics: { deciles } }: SimulationView): Block {
  const names = Object.keys(DECILE_COLUMNS) as Decile[];
  return table({
    title: "Deciles",
    note: "The next bar's returns of the assets in each tenth by weight. The count is of pairs of asset and bar.",
    empty: NEEDS_TEN,
    columns: [
      { label: "Decile", unit: "text" },
      { label: "Count", unit: "count" },
      ...Object.values(DECILE_COLUMNS),
    ],
    rows: deciles.decile.flatMap((decile, row) =>
      deciles.count[row] > 0
        ? [[String(decile), deciles.count[row], ...names.map((name) => deciles[name][row])]]
        : [],
    ),
  });
}

type Signal = "ic" | "decileSpread" | "selection" | "alphaDecay";
type ByDecile = "decileReturns" | "decileSharpe" | "decileContribution";

export function signalPlots(result: SimulationView): Pick<SimulationPlots, Signal | ByDecile> {
  const byDecile = (
    caption: { title: string; note: string; stacked?: boolean },
    names: Decile[],
  ): Chart => {
    const { deciles } = result.diagnostics;
    return barChart({
      ...caption,
      empty: NEEDS_TEN,
      unit: DECILE_COLUMNS[names[0]].unit,
      categoryLabel: "Decile",
      categories: deciles.decile.map(String),
      details: deciles.count.map((pairs) => counted(pairs, "observation")),
      series: names.map((name) => ({
        name: DECILE_COLUMNS[name].label,
        values: deciles[name].map((value, row) => (deciles.count[row] > 0 ? value : NaN)),
      })),
    });
  };
  const overTime = { height: 190, levels: [{ value: 0 }], ...clockOf(result) };
  const summed = { ...overTime, rebase: { kind: "sum", to: 0 } } as const;
  const evidence = (tStatistic: number): string => `t = ${formatMetric(tStatistic, "ratio")}`;
  const { metrics } = result;

  return {
    ic(options) {
      const shape = { window: count.default(30) };
      const { title, window } = plotOptions("ic", options, "Information coefficient", shape);
      const { ic, rankIc } = result.diagnostics.bars;
      return timeChart({
        title,
        note: `The correlation of weights with the returns that follow, averaged over ${counted(window, "bar")}. Above zero, bigger weights did better.`,
        empty: `There is too little data: this needs ${counted(window, "bar")} holding two or more assets at different weights.`,
        unit: "ratio",
        ...overTime,
        series: [
          { name: "IC", values: movingMean(ic, window) },
          { name: "Rank IC", values: movingMean(rankIc, window) },
        ],
      });
    },
    decileSpread(options) {
      const { decileSpread } = result.diagnostics.bars;
      return timeChart({
        ...plotOptions("decileSpread", options, "Decile spread"),
        note: `The return of the top tenth by weight less the bottom tenth's, added up bar by bar. A steady climb means that the ranking works (${evidence(metrics.decileSpreadTStat)}).`,
        empty: NEEDS_TEN,
        unit: "percent",
        ...summed,
        series: [{ name: "Decile spread", values: runningSum(decileSpread) }],
      });
    },
    selection(options) {
      const { selection, directional } = result.diagnostics.bars;
      return timeChart({
        ...plotOptions("selection", options, "Selection against direction"),
        note: "Return for each unit of gross weight, added up bar by bar. Selection comes from choosing between assets, and directional from being net long or short.",
        empty: NEEDS_TWO,
        unit: "percent",
        ...summed,
        series: [
          { name: "Selection", values: runningSum(selection) },
          { name: "Directional", values: runningSum(directional) },
        ],
      });
    },
    alphaDecay(options) {
      const { lag, totalMean, selectionMean, directionalMean } = result.diagnostics.alphaDecay;
      return xyChart({
        ...plotOptions("alphaDecay", options, "Alpha decay"),
        note: "What the weights would earn if they were traded late. A slow fall leaves room to trade less often.",
        empty: NEEDS_TWO,
        x: { label: "Bars late", unit: "count" },
        y: { label: "Mean return a bar", unit: "percent" },
        levels: [{ value: 0 }],
        series: [
          { name: "Total", x: lag, values: totalMean, color: 2 },
          { name: "Selection", x: lag, values: selectionMean, color: 0 },
          { name: "Directional", x: lag, values: directionalMean, color: 1 },
        ],
      });
    },
    decileReturns(options) {
      const given = plotOptions("decileReturns", options, "Next return by decile");
      const note =
        "From the lowest weights, 1, to the highest, 10. A good signal climbs; a mean far from its median rests on outliers.";
      return byDecile({ ...given, note }, ["mean", "median"]);
    },
    decileSharpe(options) {
      const given = plotOptions("decileSharpe", options, "Sharpe ratio by decile");
      const note =
        "The annual Sharpe ratio of holding each decile's assets long. The deciles that are sold short should be lowest.";
      return byDecile({ ...given, note }, ["sharpe"]);
    },
    decileContribution(options) {
      const given = plotOptions("decileContribution", options, "Contribution by decile");
      const note =
        "The mean of weight times next return: which deciles, and which side of the book, made the money.";
      return byDecile({ ...given, note, stacked: true }, ["longContribution", "shortContribution"]);
    },
  };
}
