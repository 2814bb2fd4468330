// The analysis methods of a window: their options, and which formula each uses.
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { matching, parseOptions } from "../../base/options.js";
import { isList } from "../../data/panel-data.js";
import { orNull } from "../days.js";
import { finiteOnly } from "../sample.js";
import * as diagnostics from "./diagnostics.js";
import * as dynamics from "./dynamics.js";
import type { Rows } from "./rows.js";
import {
  type Columns,
  DAYS_A_YEAR,
  type DatedTable,
  type Figure,
  SERIES_NAMES,
  type SeriesName,
  chosenColumns,
  columnsOf,
  datedTable,
  differences,
  numbersOf,
  rolling,
  seriesOf,
} from "./values.js";

export interface OnSeries {
  /** By default `returns`. */
  series?: SeriesName;
}

export interface OnColumns {
  /** By default the numeric ones but `day_index`. */
  columns?: readonly string[];
}

const series = z.enum(SERIES_NAMES).default("returns");
const columns = z.array(z.string()).optional();
const count = z.int().min(0).max(10_000);
const positive = count.min(1);
const positives = z.array(positive).transform((all) => [...new Set(all)].sort((a, b) => a - b));

function parse<Shape extends z.ZodRawShape>(
  owner: string,
  shape: Shape,
  input: unknown,
): z.output<z.ZodObject<Shape>> {
  return parseOptions(z.strictObject(shape), input, owner);
}

/**
 * Analyses of one window. Deviations divide by n - 1, a year has 365 days, and an undefined result
 * is null. Tables are objects of columns.
 */
export abstract class SeriesAnalysis {
  readonly #rows: Rows;

  /** @internal */
  constructor(rows: Rows) {
    this.#rows = rows;
  }

  /** The shape and dates, and for each column its type, counts and numeric summary. */
  profile(): diagnostics.SeriesProfile {
    return diagnostics.profile(this.#rows);
  }

  /** How spread out the weights are, and the `topK` largest. */
  weightDiagnostics(topK = 5): diagnostics.WeightDiagnostics {
    parse("weightDiagnostics", { topK: count }, { topK });
    return diagnostics.weightDiagnostics(this.#rows, topK);
  }

  /** The return and risk of the price, over the days that have one. */
  returnsDiagnostics(): diagnostics.ReturnsDiagnostics {
    return diagnostics.returnsDiagnostics(this.#rows);
  }

  /** Values beyond 3.5 by `mad` (the default) or `zscore`, or beyond fences of 1.5 `iqr`. */
  outlierReport(
    options: OnColumns & { method?: diagnostics.OutlierMethod; threshold?: number } = {},
  ): Columns<diagnostics.OutlierRow> {
    const method = z.enum(["mad", "zscore", "iqr"]).default("mad");
    const shape = { columns, method, threshold: z.number().positive().optional() };
    return diagnostics.outlierReport(this.#rows, parse("outlierReport", shape, options));
  }

  /** The mean and deviation of the price and its returns, and annual volatility, over full windows. */
  rollingStatistics(windows: readonly number[] = [7, 30, 90]): DatedTable {
    const [prices, returns] = [this.#series("price"), this.#series("returns")];
    const parsed = parse("rollingStatistics", { windows: positives }, { windows });
    const figures = parsed.windows.flatMap((n) => {
      const deviation = rolling(returns, n, "std");
      return Object.entries({
        [`price_usd_mean_${n}`]: rolling(prices, n, "mean"),
        [`price_usd_std_${n}`]: rolling(prices, n, "std"),
        [`return_mean_${n}`]: rolling(returns, n, "mean"),
        [`return_std_${n}`]: deviation,
        [`vol_annualized_${n}`]: deviation.map((daily) => daily * Math.sqrt(DAYS_A_YEAR)),
      });
    });
    return datedTable(this.#rows.days, figures);
  }

  /** Pearson's correlation of a series with itself, by lag. */
  autocorrelation(
    lags: readonly number[] = [1, 7, 30],
    options: OnSeries = {},
  ): { observations: number; autocorrelation: Record<number, Figure> } {
    const parsed = parse("autocorrelation", { lags: positives, series }, { ...options, lags });
    const values = finiteOnly(this.#series(parsed.series));
    const byLag = parsed.lags.map((lag) => [lag, orNull(dynamics.autocorrelation(values, lag))]);
    return { observations: values.length, autocorrelation: Object.fromEntries(byLag) };
  }

  /** The autocorrelation, and what is left of it once the lags between are regressed out. */
  acfPacf(
    options: OnSeries & { lags?: number | readonly number[] } = {},
  ): Columns<{ lag: number; acf: Figure; pacf: Figure }> {
    const upTo = positive.transform((last) => Array.from({ length: last }, (_, i) => i + 1));
    const lags = Array.isArray(options?.lags) ? positives : upTo.prefault(30);
    const parsed = parse("acfPacf", { lags, series }, options);
    const values = finiteOnly(this.#series(parsed.series));
    return {
      lag: parsed.lags,
      acf: parsed.lags.map((lag) => orNull(dynamics.autocorrelation(values, lag))),
      pacf: parsed.lags.map((lag) => orNull(dynamics.partialAutocorrelation(values, lag))),
    };
  }

  /** The correlation of `series[t + lag]` with `other[t]`: a column, a series, or a value a row. */
  crossCorrelation(
    other: string | ArrayLike<number | null>,
    options: OnSeries & { maxLag?: number } = {},
  ): Columns<{ lag: number; correlation: Figure; observations: number }> {
    const { length } = this.#rows.days;
    const isValues = (value: unknown): boolean =>
      isList(value) &&
      value.length === length &&
      Array.from(value).every((x) => x === null || typeof x === "number");
    const shape = {
      other: matching((x) => typeof x === "string" || isValues(x), `a name, or ${length} numbers`),
      maxLag: count.default(30),
      series,
    };
    const { maxLag, series: name } = parse("crossCorrelation", shape, { ...options, other });
    const values = this.#series(name);
    const others =
      typeof other === "string" ? this.#named(other) : Float64Array.from(other, (x) => x ?? NaN);
    const rows = Array.from({ length: 2 * maxLag + 1 }, (_, i) => {
      return { lag: i - maxLag, ...dynamics.laggedCorrelation(values, others, i - maxLag) };
    });
    return columnsOf(["lag", "correlation", "observations"], rows);
  }

  /** The price's `topN` deepest falls from a peak. */
  drawdownTable(topN = 5): Columns<diagnostics.DrawdownRow> {
    parse("drawdownTable", { topN: positive }, { topN });
    return diagnostics.drawdownTable(this.#rows, topN);
  }

  /** A series summarised by `weekday` (the default) or `month`. */
  seasonalityProfile(
    options: OnSeries & { freq?: "weekday" | "month" } = {},
  ): Columns<diagnostics.SeasonRow> {
    const freq = z.enum(["weekday", "month"]).default("weekday");
    const parsed = parse("seasonalityProfile", { freq, series }, options);
    return diagnostics.seasonality(this.#rows.days, this.#series(parsed.series), parsed.freq);
  }

  /** The numeric columns by day, by week from Monday, or by month, dated at each period's start. */
  resample(freq: "D" | "W" | "M", agg: "mean" | "sum" = "mean"): DatedTable {
    const shape = { freq: z.enum(["D", "W", "M"]), agg: z.enum(["mean", "sum"]) };
    parse("resample", shape, { freq, agg });
    return dynamics.resample(this.#rows, freq, agg);
  }

  /** The price, or another series, as a centred trend, a repeating season and a residual. */
  decompose(options: {
    period: number;
    model?: "additive" | "multiplicative";
    series?: SeriesName;
  }): DatedTable {
    const shape = {
      period: positive.min(2),
      model: z.enum(["additive", "multiplicative"]).default("additive"),
      series: z.enum(SERIES_NAMES).default("price"),
    };
    const { period, model, series: name } = parse("decompose", shape, options);
    return dynamics.decompose(this.#rows.days, this.#series(name), period, model);
  }

  /** Each column less its `linear` fit (the default), or its first `difference`. */
  detrend(options: OnColumns & { method?: "linear" | "difference" } = {}): DatedTable {
    const method = z.enum(["linear", "difference"]).default("linear");
    const parsed = parse("detrend", { method, columns }, options);
    return this.#transformed(parsed.columns, "detrended", (values) =>
      parsed.method === "linear" ? dynamics.linearResiduals(values) : differences(values, 1),
    );
  }

  /** Each column differenced `order` times, then `seasonalOrder` times over `seasonalPeriod` rows. */
  difference(
    order = 1,
    options: OnColumns & { seasonalOrder?: number; seasonalPeriod?: number } = {},
  ): DatedTable {
    const seasonal = { seasonalOrder: count.default(0), seasonalPeriod: positive.optional() };
    const parsed = parse(
      "difference",
      { order: count, ...seasonal, columns },
      { ...options, order },
    );
    if (parsed.seasonalOrder > 0 && parsed.seasonalPeriod === undefined) {
      const message = "difference: a seasonalOrder needs a seasonalPeriod.";
      throw new HindcastError("INVALID_OPTION", message, { option: "seasonalPeriod" });
    }
    return this.#transformed(parsed.columns, "diff", (values) =>
      differences(differences(values, order), parsed.seasonalOrder, parsed.seasonalPeriod),
    );
  }

  /** The one-sided periodogram of a series less its mean, as a density in cycles a day. */
  spectralDensity(options: OnSeries = {}): { frequency: number[]; power: number[] } {
    const { series: name } = parse("spectralDensity", { series }, options);
    return dynamics.periodogram(finiteOnly(this.#series(name)));
  }

  /** The fewest differences that bring each column's lag-1 autocorrelation under the threshold. */
  integrationOrder(
    options: OnColumns & { maxOrder?: number; acfThreshold?: number } = {},
  ): Columns<{ column: string; integration_order: Figure; lag1_autocorrelation: Figure }> {
    const acfThreshold = z.number().gt(0).lt(1).default(0.8);
    const shape = { columns, maxOrder: count.max(100).default(2), acfThreshold };
    const parsed = parse("integrationOrder", shape, options);
    const rows = chosenColumns(this.#rows, parsed.columns).map(([column, values]) => {
      return { column, ...dynamics.integrationOrder(values, parsed.maxOrder, parsed.acfThreshold) };
    });
    return columnsOf(["column", "integration_order", "lag1_autocorrelation"], rows);
  }

  #series(name: SeriesName): Float64Array {
    return seriesOf(this.#rows, name);
  }

  #named(name: string): Float64Array {
    const known = SERIES_NAMES.find((each) => each === name);
    return known && !this.#rows.columns.has(name)
      ? this.#series(known)
      : numbersOf(this.#rows, name);
  }

  #transformed(
    names: readonly string[] | undefined,
    suffix: string,
    transform: (values: Float64Array) => Float64Array,
  ): DatedTable {
    const chosen = chosenColumns(this.#rows, names);
    const results = chosen.map(
      ([name, values]) => [`${name}_${suffix}`, transform(values)] as const,
    );
    return datedTable(this.#rows.days, results);
  }
}
