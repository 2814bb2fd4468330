// Figures from a portfolio's values, and not from its returns.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { native } from "../base/native.js";
import { matching, parseOptions } from "../base/options.js";
import { show } from "../base/words.js";
import { zoneFor } from "../data/calendar.js";
import { type PanelData, columnView } from "../data/panel-data.js";
import { type Panel, panelOption } from "../data/panel.js";
import { readBenchmark } from "./benchmark.js";
import { type Frame, readFrame } from "./frame.js";
import type { ByColumn } from "./member.js";
import { RETURNS_OPTIONS, type ReturnsOptions, count, optionsNamed, positive } from "./options.js";
import { STATISTICS, type StatisticName, type Summary, statisticInfo } from "./registry.js";
import { openScope } from "./scope.js";
import { summarize } from "./tables.js";
import { filledData, locate, pick, singleColumn } from "./track.js";
import { emitRateWarnings } from "./warnings.js";

export interface AnnualOptions extends Pick<ReturnsOptions, "missing" | "timeZone"> {
  /** `"simple"` (the default) is end / start - 1, and `"log"` is ln(end / start). */
  method?: "simple" | "log";
  /** By default a year starts from the last value before it. `"withinYear"` takes its own first. */
  base?: "previousYear" | "withinYear";
  /** Years with fewer values, the starting one included, are left out. The default is 2. */
  minObservations?: number;
  /** Scales each return to a year of `tradingDaysPerYear` weekdays. */
  annualize?: boolean;
  /** The default is 252. */
  tradingDaysPerYear?: number;
}

/** A row for each year. Dates are YYYY-MM-DD in the time zone. */
export type AnnualReturns = Record<"startDate" | "endDate", string[]> &
  Record<"year" | "startValue" | "endValue" | "return", number[]>;

type Side<Name extends string> = Name | `${Name}StartValue` | `${Name}EndValue`;

/** `strategy` and `benchmark` are returns, and `active` is `strategy - benchmark`. */
export type AnnualComparison = Pick<AnnualReturns, "year" | "startDate" | "endDate"> &
  Record<Side<"strategy"> | Side<"benchmark"> | "active", number[]>;

export interface PortfolioStatisticsOptions extends ReturnsOptions {
  /** The default is the first value. */
  initialCapital?: number;
  /** For `cagrOnCapital`. The default is the count of returns over the periods in a year. */
  years?: number;
  /** One column to summarise in place of the values' own returns. A benchmark is then returns. */
  returns?: Panel;
  /** For the values at risk. The default is 0.95. */
  confidence?: number;
  /** Your own entries, which are added after the statistics. */
  extra?: Record<string, unknown>;
  /** Keys the result by names for people, such as "Historic CVaR (5%)". */
  labels?: boolean;
}

const CAPITAL_LABELS = {
  initialCapital: "Initial Capital",
  initialValue: "Initial Value",
  finalValue: "Final Value",
  netProfit: "Net Profit",
  returnOnCapital: "Return on Capital",
  cagrOnCapital: "CAGR on Capital",
};

export type PortfolioStatistics = Record<keyof typeof CAPITAL_LABELS, number> &
  Summary &
  Record<string, unknown>;

export interface ValueFunctions {
  /** The return from one value to another. NaN unless `start` is above 0. */
  periodReturn(start: number, end: number, options?: Pick<AnnualOptions, "method">): number;
  /** The steady annual rate that turns `initial` into `final`; -1 if nothing is left. */
  cagrFromValues(initial: number, final: number, years: number): number;
  /** The return of each calendar year, for each column of values. */
  annualReturns(values: Panel, options?: AnnualOptions): ByColumn<AnnualReturns>;
  /** The strategy's annual returns beside the benchmark's, over the dates that both have. */
  compareAnnualReturns(
    strategy: Panel,
    benchmark: Panel,
    options?: AnnualOptions,
  ): AnnualComparison;
  /** The profit on capital, and the summary, of one column of values. */
  portfolioStatistics(
    values: Panel,
    options?: PortfolioStatisticsOptions & { labels?: false },
  ): PortfolioStatistics;
  /** The same figures under readable labels, such as "Portfolio Sharpe Ratio". */
  portfolioStatistics(values: Panel, options: PortfolioStatisticsOptions): Record<string, unknown>;
}

const method = z.enum(["simple", "log"]).default("simple");
const amount = z.union([z.number(), z.nan()], { error: "expected a finite number" });
const methodSchema = z.strictObject({ method });
const periodSchema = z.object({ start: amount, end: amount });
const cagrSchema = z.object({ initial: positive, final: amount, years: positive });

const annualSchema = z.strictObject({
  method,
  base: z.enum(["previousYear", "withinYear"]).default("previousYear"),
  minObservations: count.default(2),
  annualize: z.boolean().default(false),
  tradingDaysPerYear: positive.default(252),
  missing: RETURNS_OPTIONS.missing,
  timeZone: z.string().default("UTC"),
});

const statisticsSchema = z.strictObject({
  ...RETURNS_OPTIONS,
  ...optionsNamed("confidence"),
  initialCapital: positive.optional(),
  years: positive.optional(),
  returns: panelOption.optional(),
  extra: matching<object>(
    (value) => typeof value === "object" && value !== null && !Array.isArray(value),
    "an object",
  ).default({}),
  labels: z.boolean().default(false),
});

/** A column's values, without its missing rows. */
type Column = Pick<PanelData, "time" | "values">;
type AnnualRules = z.output<typeof annualSchema>;

function columnOf(data: PanelData, index: number, { missing }: AnnualRules): Column {
  const values = columnView(data, index);
  const place = locate(data.columns[index], values, data.time, { kind: "value", missing });
  return { time: pick(data.time, place), values: pick(values, place) };
}

function yearsOf({ time, values }: Column, zone: string, given: AnnualRules): AnnualReturns {
  const { missing: _, timeZone: __, ...rules } = given;
  const { change, ...years } = native.annualReturns(time, values, zone, rules);
  return { ...years, return: change };
}

function annualReturns(panel: Panel, options: AnnualOptions = {}): ByColumn<AnnualReturns> {
  const data = filledData(panel, "The panel given to annualReturns");
  const rules = parseOptions(annualSchema, options, "annualReturns");
  const zone = zoneFor(data.time, rules.timeZone);
  return Object.fromEntries(
    data.columns.map((name, index) => [name, yearsOf(columnOf(data, index, rules), zone, rules)]),
  );
}

function compareAnnualReturns(
  strategy: Panel,
  benchmark: Panel,
  options: AnnualOptions = {},
): AnnualComparison {
  const panels = [singleColumn(strategy, "The strategy"), singleColumn(benchmark, "The benchmark")];
  const rules = parseOptions(annualSchema, options, "compareAnnualReturns");
  const zone = zoneFor(panels[0].time, rules.timeZone);
  const columns = panels.map((data) => columnOf(data, 0, rules));
  const rows = native.sharedRows(columns[0].time, columns[1].time, rules.timeZone);
  const time = Float64Array.from(rows[0], (row) => columns[0].time[row]);
  const [own, other] = columns.map(({ values }, side) =>
    yearsOf({ time, values: Float64Array.from(rows[side], (row) => values[row]) }, zone, rules),
  );
  // In a year that the benchmark lacks, the strategy keeps its own dates and figures.
  const alone = yearsOf(columns[0], zone, rules);
  const beside = <T>(shared: T[], otherwise: (row: number) => T): T[] =>
    alone.year.map((year, row) => shared[own.year.indexOf(year)] ?? otherwise(row));
  const ofStrategy = <Key extends keyof AnnualReturns>(key: Key): AnnualReturns[Key] =>
    beside<string | number>(own[key], (row) => alone[key][row]) as AnnualReturns[Key];
  const [returns, benchmarkReturns] = [ofStrategy("return"), beside(other.return, () => NaN)];
  return {
    year: alone.year,
    startDate: ofStrategy("startDate"),
    endDate: ofStrategy("endDate"),
    strategyStartValue: ofStrategy("startValue"),
    strategyEndValue: ofStrategy("endValue"),
    strategy: returns,
    benchmarkStartValue: beside(other.startValue, () => NaN),
    benchmarkEndValue: beside(other.endValue, () => NaN),
    benchmark: benchmarkReturns,
    active: returns.map((value, row) => value - benchmarkReturns[row]),
  };
}

function labelOf(key: string, confidence: number): string {
  if (!(key in STATISTICS)) return CAPITAL_LABELS[key as keyof typeof CAPITAL_LABELS];
  const { label, category, options } = statisticInfo(key as StatisticName);
  const title = label.replace(/ (?!(?:a|in|of|to) )[a-z]/g, (start) => start.toUpperCase());
  if (options?.confidence) return `${title} (${Number(((1 - confidence) * 100).toPrecision(10))}%)`;
  return category === "risk-adjusted" ? `Portfolio ${title}` : title;
}

function portfolioStatistics(
  panel: Panel,
  options: PortfolioStatisticsOptions = {},
): PortfolioStatistics {
  const data = singleColumn(panel, "The panel given to portfolioStatistics");
  const given = parseOptions(statisticsSchema, options, "portfolioStatistics");
  const { missing, returns, benchmark, confidence = 0.95 } = given;
  const source = returns ? singleColumn(returns, "returns") : data;
  const frame: Frame = readFrame(source, { kind: returns ? "return" : "price", missing });
  const scope = openScope(
    frame,
    source.time,
    given,
    benchmark && readBenchmark(benchmark, frame.reading),
  );
  emitRateWarnings(scope);
  const [track] = scope.frame.tracks;

  const values = pick(
    data.values,
    locate(data.columns[0], data.values, data.time, { kind: "value", missing }),
  );
  const [initialValue, finalValue] = [values[0] ?? NaN, values.at(-1) ?? NaN];
  const { initialCapital = initialValue, years = track.returns.length / scope.periodsPerYear } =
    given;
  const figures = Object.entries({
    initialCapital,
    initialValue,
    finalValue,
    netProfit: finalValue - initialCapital,
    returnOnCapital: native.periodReturn(initialCapital, finalValue, "simple"),
    cagrOnCapital: native.cagrFromValues(initialCapital, finalValue, years),
    ...summarize(track, scope, { confidence }),
  });
  const result = Object.fromEntries(
    figures.map(([key, value]) => [given.labels ? labelOf(key, confidence) : key, value]),
  );
  const clash = Object.keys(given.extra).find((key) => Object.hasOwn(result, key));
  if (clash !== undefined) {
    const message = `portfolioStatistics: extra has ${show(clash)}, which is a statistic already.`;
    throw new HindcastError("INVALID_OPTION", message, { option: "extra", value: clash });
  }
  return { ...result, ...given.extra } as PortfolioStatistics;
}

export const VALUE_FUNCTIONS: ValueFunctions = {
  periodReturn(start, end, options = {}) {
    parseOptions(periodSchema, { start, end }, "periodReturn");
    return native.periodReturn(
      start,
      end,
      parseOptions(methodSchema, options, "periodReturn").method,
    );
  },
  cagrFromValues(initial, final, years) {
    parseOptions(cagrSchema, { initial, final, years }, "cagrFromValues");
    return native.cagrFromValues(initial, final, years);
  },
  annualReturns,
  compareAnnualReturns,
  portfolioStatistics,
};
