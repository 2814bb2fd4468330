// Summaries of a window's columns, weights and returns.
import { native } from "../../base/native.js";
import { DAY } from "../../data/time.js";
import { isoDay, orNull } from "../days.js";
import { finiteOnly, median, nearestQuantiles, quantiles, spread, sum } from "../sample.js";
import type { Rows } from "./rows.js";
import {
  type Columns,
  DAYS_A_YEAR,
  type Figure,
  chosenColumns,
  columnsOf,
  logReturns,
  numbersOf,
  numericNames,
  simpleReturns,
} from "./values.js";

type Summary = Record<"mean" | "std" | "min" | "median" | "max", Figure>;

function summaryOf(values: Float64Array): Summary {
  const { mean, std } = spread(values);
  const [min, middle, max] = quantiles(values, [0, 0.5, 1]).map(orNull);
  return { mean: orNull(mean), median: middle, std: orNull(std), min, max };
}

export interface ColumnProfile {
  dtype: string;
  nullCount: number;
  /** Of the values that are there. */
  distinctCount: number;
  /** For a numeric column. `std` divides by n, and the quartiles are interpolated. */
  summary?: Summary & { p25: Figure; p75: Figure };
}

export interface SeriesProfile {
  rowCount: number;
  columnCount: number;
  dateStart: string;
  dateEnd: string;
  columns: Record<string, ColumnProfile>;
}

export function profile(rows: Rows): SeriesProfile {
  const columns = [...rows.columns].map(([name, cells]): [string, ColumnProfile] => {
    const present = cells.filter((cell) => cell !== null);
    const counts = {
      dtype: rows.schema.get(name)!.dtype,
      nullCount: cells.length - present.length,
      distinctCount: new Set(present).size,
    };
    if (!numericNames(rows).includes(name)) return [name, counts];
    const values = finiteOnly(numbersOf(rows, name));
    const [p25, p75] = quantiles(values, [0.25, 0.75]).map(orNull);
    const std = orNull(spread(values).populationStd);
    return [name, { ...counts, summary: { ...summaryOf(values), std, p25, p75 } }];
  });
  return {
    rowCount: rows.days.length,
    columnCount: columns.length,
    dateStart: isoDay(rows.days[0]),
    dateEnd: isoDay(rows.days[rows.days.length - 1]),
    columns: Object.fromEntries(columns),
  };
}

export interface WeightDiagnostics extends Summary {
  sampleSize: number;
  sum: number;
  p10: number;
  p90: number;
  /** The sum of squared weights. */
  hhi: number;
  /** 1 / `hhi`: how many equal days would be as concentrated. */
  effectiveN: number;
  entropyNats: number;
  topWeights: { date: string; weight: number }[];
}

export function weightDiagnostics(rows: Rows, topK: number): WeightDiagnostics {
  const weights = numbersOf(rows, "weight");
  const [p10, p90] = nearestQuantiles(weights, [0.1, 0.9]);
  const hhi = sum(weights.map((weight) => weight * weight));
  const dated = rows.days.map((day, row) => ({ date: isoDay(day), weight: weights[row] }));
  return {
    sampleSize: weights.length,
    sum: sum(weights),
    ...summaryOf(weights),
    p10,
    p90,
    hhi,
    effectiveN: 1 / hhi,
    entropyNats: sum(weights.map((weight) => (weight > 0 ? -weight * Math.log(weight) : 0))),
    topWeights: dated.sort((a, b) => b.weight - a.weight).slice(0, topK),
  };
}

/** The rows that have a price, and how far each is below the highest so far. */
function pricedDays(rows: Rows): { days: number[]; prices: Float64Array; drawdowns: Float64Array } {
  const all = numbersOf(rows, "price_usd");
  const prices = finiteOnly(all);
  let peak = -Infinity;
  return {
    days: rows.days.filter((_, row) => Number.isFinite(all[row])),
    prices,
    drawdowns: prices.map((price) => price / (peak = Math.max(peak, price)) - 1),
  };
}

export interface ReturnsDiagnostics {
  priceObservations: number;
  returnObservations: number;
  cumulativeReturn: Figure;
  meanSimpleReturn: Figure;
  stdSimpleReturn: Figure;
  annualizedVolatility: Figure;
  meanLogReturn: Figure;
  stdLogReturn: Figure;
  maxDrawdown: Figure;
  maxDrawdownDate: string | null;
  bestDayReturn: Figure;
  bestDayDate: string | null;
  worstDayReturn: Figure;
  worstDayDate: string | null;
}

export function returnsDiagnostics(rows: Rows): ReturnsDiagnostics {
  const { days, prices, drawdowns } = pricedDays(rows);
  const returns = simpleReturns(prices);
  const count = finiteOnly(returns).length;
  const [simple, log] = [returns, logReturns(prices)].map((values) => spread(finiteOnly(values)));
  const extreme = (values: Float64Array, share: 0 | 1): [Figure, string | null] => {
    const [value] = quantiles(finiteOnly(values), [share]);
    return Number.isNaN(value) ? [null, null] : [value, isoDay(days[values.indexOf(value)])];
  };
  const [maxDrawdown, maxDrawdownDate] = extreme(drawdowns, 0);
  const [bestDayReturn, bestDayDate] = extreme(returns, 1);
  const [worstDayReturn, worstDayDate] = extreme(returns, 0);
  return {
    priceObservations: prices.length,
    returnObservations: count,
    cumulativeReturn: count === 0 ? null : orNull(prices[prices.length - 1] / prices[0] - 1),
    meanSimpleReturn: orNull(simple.mean),
    stdSimpleReturn: orNull(simple.std),
    annualizedVolatility: orNull(simple.std * Math.sqrt(DAYS_A_YEAR)),
    meanLogReturn: orNull(log.mean),
    stdLogReturn: orNull(log.std),
    maxDrawdown,
    maxDrawdownDate,
    bestDayReturn,
    bestDayDate,
    worstDayReturn,
    worstDayDate,
  };
}

export interface DrawdownRow {
  peak_date: string;
  trough_date: string;
  recovery_date: string | null;
  max_drawdown: number;
  days_to_trough: number;
  /** From the trough. */
  days_to_recovery: Figure;
  /** From the peak to the recovery, or else to the last price. */
  duration_days: number;
  recovered: boolean;
}

export function drawdownTable(rows: Rows, topN: number): Columns<DrawdownRow> {
  const { days, prices, drawdowns } = pricedDays(rows);
  const returns = simpleReturns(prices).fill(0, 0, 1);
  const episodes = native.dcaEpisodes(returns).map(([start, valley, end]): DrawdownRow => {
    const [peak, trough, recovered] = [days[start - 1] ?? days[0], days[valley], end < days.length];
    return {
      peak_date: isoDay(peak),
      trough_date: isoDay(trough),
      recovery_date: recovered ? isoDay(days[end]) : null,
      max_drawdown: drawdowns[valley],
      days_to_trough: trough - peak,
      days_to_recovery: recovered ? days[end] - trough : null,
      duration_days: days[recovered ? end : end - 1] - peak,
      recovered,
    };
  });
  const dates = ["peak_date", "trough_date", "recovery_date"] as const;
  const counts = ["days_to_trough", "days_to_recovery", "duration_days"] as const;
  const deepest = episodes.sort((a, b) => a.max_drawdown - b.max_drawdown).slice(0, topN);
  return columnsOf([...dates, "max_drawdown", ...counts, "recovered"], deepest);
}

export type OutlierMethod = "mad" | "zscore" | "iqr";

export interface OutlierRow {
  date: string;
  column: string;
  value: number;
  /** For `iqr`, the distance past the fence, in interquartile ranges. */
  score: number;
}

/** A value's score if it is an outlier, and else NaN. A column with no spread has none. */
function outlierScorer(
  values: Float64Array,
  method: OutlierMethod,
  threshold: number,
): (x: number) => number {
  if (method === "iqr") {
    const [q1, q3] = nearestQuantiles(values, [0.25, 0.75]);
    const [low, high] = [q1 - threshold * (q3 - q1), q3 + threshold * (q3 - q1)];
    return (x) => (x < low ? x - low : x > high ? x - high : NaN) / (q3 - q1);
  }
  let { mean: centre, std: scale } = spread(values);
  if (method === "mad") {
    centre = median(values);
    scale = median(values.map((x) => Math.abs(x - centre))) / 0.6745;
  }
  return (x) => (Math.abs(x - centre) > threshold * scale ? (x - centre) / scale : NaN);
}

export function outlierReport(
  rows: Rows,
  options: { columns?: readonly string[]; method: OutlierMethod; threshold?: number },
): Columns<OutlierRow> {
  const { method, threshold = method === "iqr" ? 1.5 : 3.5 } = options;
  const found = chosenColumns(rows, options.columns)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([column, values]) => {
      const scoreOf = outlierScorer(finiteOnly(values), method, threshold);
      return rows.days.map((day, row) => {
        return { date: isoDay(day), column, value: values[row], score: scoreOf(values[row]) };
      });
    })
    .filter(({ score }) => Number.isFinite(score));
  return columnsOf(["date", "column", "value", "score"], found);
}

export interface SeasonRow extends Summary {
  /** From 1, for Monday or January. */
  period_id: number;
  period_label: string;
  count: number;
}

const SEASONS = {
  weekday: "Mon Tue Wed Thu Fri Sat Sun".split(" "),
  month: "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" "),
};

export const daysSinceMonday = (day: number): number => (new Date(day * DAY).getUTCDay() + 6) % 7;

export function seasonality(
  days: readonly number[],
  values: Float64Array,
  freq: keyof typeof SEASONS,
): Columns<SeasonRow> {
  const places = days.map((day) =>
    freq === "weekday" ? daysSinceMonday(day) : new Date(day * DAY).getUTCMonth(),
  );
  const seasons = SEASONS[freq].map((period_label, place): SeasonRow => {
    const sample = finiteOnly(values.filter((_, row) => places[row] === place));
    return { period_id: place + 1, period_label, count: sample.length, ...summaryOf(sample) };
  });
  const figures = ["mean", "median", "std", "min", "max"] as const;
  return columnsOf(["period_id", "period_label", "count", ...figures], seasons);
}
