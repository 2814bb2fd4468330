// The series and tables of one column.
import { z } from "zod";
import { HindcastError, callbackError } from "../base/errors.js";
import { native } from "../base/native.js";
import { functionOption } from "../base/options.js";
import { printing } from "../base/preview.js";
import { show } from "../base/words.js";
import { bucketsOf } from "../data/calendar.js";
import { totals } from "./frame.js";
import { type Member, along, each, seriesWriter } from "./member.js";
import { type Period, type StatisticOptions, optionsNamed, positive } from "./options.js";
import { STATISTIC_NAMES, type StatisticName, type Summary, statisticInfo } from "./registry.js";
import { type Scope, isDated, lacksBenchmark, lacksTime, sampleOf } from "./scope.js";
import {
  type Comparison,
  type DatedReturns,
  type Distribution,
  type DrawdownTable,
  MONTHS,
  type MonthlyReturns,
  TRAILING_MONTHS,
  type TableMembers,
  type TrailingReturns,
} from "./table-types.js";
import { type Track, pairedRows, sliceTrack } from "./track.js";

function named<Name extends string>(
  names: readonly Name[],
  values: number[],
): Record<Name, number> {
  return Object.fromEntries(names.map((name, at) => [name, values[at]])) as Record<Name, number>;
}

/** Without stamps, the statistics that need them are NaN. */
export function summarize(track: Track, scope: Scope, options: StatisticOptions = {}): Summary {
  const without = (need: string) => (name: StatisticName) => statisticInfo(name).needs !== need;
  const names = track.benchmark ? STATISTIC_NAMES : STATISTIC_NAMES.filter(without("benchmark"));
  const possible = isDated(scope) ? [...names] : names.filter(without("time"));
  const values = native.sampleStatistics(sampleOf(track, scope), possible, options);
  return named(
    names,
    isDated(scope) ? values : names.map((name) => values[possible.indexOf(name)] ?? NaN),
  );
}

function annualBreakdown(track: Track, scope: Scope): Record<number, Summary> {
  const { ends, years } = bucketsOf(track.time, "year", scope.zone);
  const summaries = ends.flatMap((end, index) => {
    const year = sliceTrack(track, ends[index - 1] ?? 0, end);
    return year.returns.length < 2 ? [] : [[years[index], summarize(year, scope)]];
  });
  return Object.fromEntries(summaries);
}

function probabilisticRatio(
  track: Track,
  scope: Scope,
  { base, threshold }: { base: (returns: Float64Array) => number; threshold?: number },
): number {
  // A plain function borrows the caller's array, which `base` could alter.
  const sample = { ...sampleOf(track, scope), returns: track.returns.slice() };
  let ratio: unknown;
  try {
    ratio = base(track.returns.slice());
  } catch (thrown) {
    throw callbackError("base", thrown);
  }
  if (typeof ratio === "number") return native.probabilisticRatio(sample, ratio, { threshold });
  const message = `probabilisticRatio: base returned ${show(ratio)}; expected a number.`;
  throw new HindcastError("INVALID_OPTION", message, { option: "base", value: ratio });
}

function timeOf(track: Track, scope: Scope): { time?: Float64Array } {
  return isDated(scope) ? { time: track.time.slice() } : {};
}

function drawdownTable(track: Track, scope: Scope, options: { base?: number }): DrawdownTable {
  const [wealth, peak, drawdown] = ["wealthIndex", "peak", "drawdown"].map((name) => {
    const out = new Float64Array(track.returns.length);
    seriesWriter(name, scope, options)(track, out);
    return out;
  });
  return { ...timeOf(track, scope), wealth, peak, drawdown };
}

interface Bucketing {
  period?: Period;
  compounded?: boolean;
}

function aggregate(
  track: Track,
  scope: Scope,
  { period = "month", compounded }: Bucketing,
): DatedReturns {
  const { time, ends } = bucketsOf(track.time, period, scope.zone);
  return { time, return: totals(track.returns, ends, compounded) };
}

function monthlyReturns(track: Track, scope: Scope, { compounded }: Bucketing): MonthlyReturns {
  const byYear = bucketsOf(track.time, "year", scope.zone);
  const { ends, years, months } = bucketsOf(track.time, "month", scope.zone);
  const cells = MONTHS.map(() => byYear.years.map(() => NaN));
  totals(track.returns, ends, compounded).forEach((total, index) => {
    cells[months[index] - 1][byYear.years.indexOf(years[index])] = total;
  });
  return {
    year: byYear.years,
    ...Object.fromEntries(MONTHS.map((month, index) => [month, cells[index]])),
    total: [...totals(track.returns, byYear.ends, compounded)],
  } as MonthlyReturns;
}

function distribution(track: Track, scope: Scope, { compounded }: Bucketing): Distribution {
  const of = (period: Period): Distribution[Period] =>
    native.splitOutliers(aggregate(track, scope, { period, compounded }).return);
  return {
    day: of("day"),
    week: of("week"),
    month: of("month"),
    quarter: of("quarter"),
    year: of("year"),
  };
}

function compare(whole: Track, scope: Scope, options: Bucketing): Comparison {
  if (!whole.benchmark) throw lacksBenchmark("compare");
  if (options.period && !isDated(scope)) throw lacksTime("compare by period");
  const track = pairedRows(whole, whole.benchmark);
  const [own, other] = [track.returns, track.benchmark ?? whole.benchmark].map((returns) =>
    options.period
      ? aggregate({ ...track, returns }, scope, options)
      : { ...timeOf(track, scope), return: returns.slice() },
  );
  const [returns, benchmark] = [own.return, other.return];
  return {
    ...(own.time && { time: own.time }),
    benchmark,
    returns,
    multiplier: returns.map((value, row) =>
      Number.isFinite(value / benchmark[row]) ? value / benchmark[row] + 0 : NaN,
    ),
    won: Array.from(returns, (value, row) => value >= benchmark[row]),
  };
}

function trailingReturns(track: Track, scope: Scope): TrailingReturns {
  const values = native.trailingReturns(sampleOf(track, scope), Object.values(TRAILING_MONTHS));
  return named(["mtd", "ytd", ...Object.keys(TRAILING_MONTHS)], values) as TrailingReturns;
}

function beyondQuantile(above: boolean): Member {
  return each(optionsNamed("quantile"), (track, scope, { quantile = 0.95 }) => {
    const rows = native.rowsBeyondQuantile(sampleOf(track, scope), quantile, above);
    const at = (values: Float64Array): Float64Array =>
      Float64Array.from(rows, (row) => values[row]);
    return scope.plain ? at(track.returns) : { time: at(track.time), return: at(track.returns) };
  });
}

const base = { base: positive.optional() };
const bucketing = optionsNamed("period", "compounded");
const fewEnough = z.int().max(1_000_000);
const ratioFunction = functionOption<(returns: Float64Array) => number>(
  "a function of the returns",
);

export const TABLES: Record<keyof TableMembers<"method">, Member> = {
  summary: each({}, (track, scope) => summarize(track, scope)),
  annualBreakdown: each({}, annualBreakdown, "time"),
  greeks: each(
    {},
    (track, scope) => {
      const names = ["alpha", "beta"];
      return named(names, native.sampleStatistics(sampleOf(track, scope), names, {}));
    },
    "benchmark",
  ),
  probabilisticRatio: each(
    { base: ratioFunction, ...optionsNamed("threshold") },
    probabilisticRatio,
  ),
  wealthIndex: along("wealthIndex", base),
  cumulativeReturns: along("cumulativeReturns"),
  drawdown: along("drawdown"),
  rebase: along("rebase", base),
  logReturns: along("logReturns"),
  excessReturns: along("excessReturns"),
  drawdownTable: each(base, (...given) => printing(drawdownTable(...given))),
  drawdownDetails: each({}, (track, scope) =>
    printing(native.drawdownEpisodes(sampleOf(track, scope))),
  ),
  aggregate: each(bucketing, (...given) => printing(aggregate(...given)), "time"),
  monthlyReturns: each(
    optionsNamed("compounded"),
    (...given) => printing(monthlyReturns(...given)),
    "time",
  ),
  distribution: each(optionsNamed("compounded"), distribution, "time"),
  compare: each(bucketing, (...given) => printing(compare(...given))),
  trailingReturns: each({}, trailingReturns),
  worstPeriods: each({ n: fewEnough.min(1).default(5) }, (track, scope, { n }) =>
    native.worstReturns(sampleOf(track, scope), n),
  ),
  outliers: beyondQuantile(true),
  removeOutliers: beyondQuantile(false),
  acf: each({ lags: fewEnough.min(0).default(20) }, ({ returns }, _, { lags }) =>
    native.autocorrelations(returns, lags),
  ),
};
