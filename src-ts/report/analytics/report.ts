import { z } from "zod";
import {
  type Summary,
  STATISTIC_NAMES,
  type StatisticCategory,
  type StatisticName,
  statisticInfo,
} from "../../analytics/registry.js";
import type { TrailingReturns } from "../../analytics/table-types.js";
import { formatMetric, type MetricInfo } from "../../base/metric.js";
import { parseOptions } from "../../base/options.js";
import { firstFew } from "../../base/words.js";
import { DAY } from "../../data/time.js";
import { hidesRuin } from "../../sweep/rows.js";
import {
  type Block,
  figures,
  growsSteeply,
  metricGroups,
  type Outline,
  Report,
  row,
  type Section,
  table,
  warningBanners,
} from "../kit.js";
import { RUINED, capitalized, counted, dateRange } from "../phrases.js";
import type { ReturnsPlots } from "./plot-types.js";
import { returnsPlots } from "./plots.js";
import { deepest, namesOf, rangeOf, zoneOf } from "./series.js";
import type { ReturnsView } from "./view.js";

export interface ReportMetric extends MetricInfo {
  readonly name: StatisticName | keyof TrailingReturns;
  /** By column, the benchmark included. */
  readonly values: Record<string, number>;
}

export interface ReportMetricGroup {
  readonly category: StatisticCategory | "trailing";
  readonly rows: ReportMetric[];
}

const CATEGORIES: readonly ReportMetricGroup["category"][] = [
  "returns",
  "risk-adjusted",
  "drawdown",
  "wins and losses",
  "distribution",
  "trailing",
  "benchmark",
];

const TRAILING: Record<keyof TrailingReturns, [label: string, note: string]> = {
  mtd: ["Month to date", "The return of the last calendar month in the data."],
  ytd: ["Year to date", "The return of the last calendar year in the data."],
  "3m": ["3 months", "The return of the last three months."],
  "6m": ["6 months", "The return of the last six months."],
  "1y": ["1 year", "The return of the last year."],
  "3y": ["3 years", "The annual rate over the last three years."],
  "5y": ["5 years", "The annual rate over the last five years."],
  "10y": ["10 years", "The annual rate over the last ten years."],
};

function metricsOf(returns: ReturnsView, basic: boolean): ReportMetricGroup[] {
  const summary = returns.stats.summary();
  const trailing = returns.stats.trailingReturns();
  const valuesOf = (value: (column: string) => number | undefined): Record<string, number> =>
    Object.fromEntries(namesOf(returns).map((column) => [column, value(column) ?? NaN]));

  const statistics = STATISTIC_NAMES.flatMap((name) => {
    const { category, label, unit, better, note, needs, headline } = statisticInfo(name);
    if (basic && !headline) return [];
    if (needs === "benchmark" && returns.benchmarkName === undefined) return [];
    const values = valuesOf((column) => summary[column][name]);
    return [{ category, metric: { name, label, unit, better, note, values } }];
  });
  const trails = (Object.keys(TRAILING) as (keyof TrailingReturns)[])
    .filter((name) => !basic || name === "ytd" || name === "1y")
    .map((name): ReportMetric => {
      const [label, note] = TRAILING[name];
      const values = valuesOf((column) => trailing[column][name]);
      return { name, label, unit: "percent", better: "higher", note, values };
    });
  return CATEGORIES.map((category) => ({
    category,
    rows:
      category === "trailing"
        ? trails
        : statistics.filter((one) => one.category === category).map(({ metric }) => metric),
  })).filter(({ rows }) => rows.length > 0);
}

const modeSchema = z.strictObject({ mode: z.enum(["basic", "full"]).default("full") });

/** The report of a `Returns` or a `Portfolio`. */
export class ReturnsReport extends Report {
  readonly #returns: ReturnsView;

  /** @internal */
  constructor(returns: ReturnsView, outline: () => Outline) {
    super(outline);
    this.#returns = returns;
  }

  /** The summary and the trailing returns, by category. `"basic"` keeps the headline rows. */
  metrics(options: { mode?: "basic" | "full" } = {}): ReportMetricGroup[] {
    const { mode } = parseOptions(modeSchema, options, "report.metrics");
    return metricsOf(this.#returns, mode === "basic");
  }
}

const HEADLINE = ["totalReturn", "cagr", "volatility", "sharpe", "sortino", "maxDrawdown"] as const;

/** A figure, unless it would make a column that lost everything look good. */
const shown = ({ maxDrawdown }: Summary, name: string, value: number): number | string =>
  maxDrawdown <= -1 && hidesRuin(name) ? RUINED : value;

/** Cards for one strategy, and a table to compare several. */
function headline(returns: ReturnsView): Block {
  const { columns, benchmarkName } = returns;
  const summary = returns.stats.summary();
  if (columns.length === 1) {
    return figures(
      HEADLINE.map((name) => {
        const info = statisticInfo(name);
        const other = benchmarkName && formatMetric(summary[benchmarkName][name], info.unit);
        const detail = other && `${benchmarkName} ${other}`;
        return {
          ...info,
          value: shown(summary[columns[0]], name, summary[columns[0]][name]),
          detail,
        };
      }),
    );
  }
  const extents = returns.describe();
  return table({
    title: "Side by side",
    note: "Each is measured over its own dates. Click a heading to sort.",
    timeZone: zoneOf(returns),
    columns: [
      { label: "Name", unit: "text" },
      { label: "From", unit: "time" },
      { label: "Returns", unit: "count" },
      ...HEADLINE.map(statisticInfo),
    ],
    rows: namesOf(returns).map((column) => [
      column === benchmarkName ? `${column} (benchmark)` : column,
      extents[column].start,
      extents[column].count,
      ...HEADLINE.map((name) => shown(summary[column], name, summary[column][name])),
    ]),
  });
}

export function episodeTable(returns: ReturnsView): Block {
  const details = returns.stats.drawdownDetails();
  const named = returns.columns.length > 1;
  const rows = returns.columns.flatMap((column) => {
    const { depth, peak, start, valley, recovery, days } = details[column];
    return deepest(details[column], 5).map((at) => [
      ...(named ? [column] : []),
      peak[at] ?? start[at],
      valley[at],
      recovery[at] ?? "not yet",
      depth[at],
      days[at],
    ]);
  });
  return table({
    title: "The deepest drawdowns",
    note: "Days run from the peak to the recovery, or to the end of the data.",
    empty: "There was no drawdown: wealth never fell below an earlier peak.",
    columns: [
      ...(named ? [{ label: "Name", unit: "text" } as const] : []),
      { label: "Peak", unit: "time" },
      { label: "Low", unit: "time" },
      { label: "Recovered", unit: "time" },
      { label: "Depth", unit: "percent" },
      { label: "Days", unit: "days" },
    ],
    rows,
    timeZone: zoneOf(returns),
  });
}

/** "252 periods a year", or "365, 252 periods a year, depending on the column". */
export function periodsPhrase({ periodsPerYearByColumn }: ReturnsView): string {
  const all = Object.values(periodsPerYearByColumn);
  const distinct = [...new Set(all.map((periods) => formatMetric(periods, "count")))];
  if (distinct.length === 1) return `${counted(all[0], "period")} a year`;
  return `${firstFew(distinct)} periods a year, depending on the column`;
}

export function factsOf(returns: ReturnsView): string[] {
  const { riskFreeRate, benchmarkName } = returns;
  const counts = Object.values(returns.describe()).map(({ count }) => count);
  return [
    dateRange(rangeOf(returns) ?? [], zoneOf(returns)),
    counted(Math.max(...counts), "return"),
    periodsPhrase(returns),
    typeof riskFreeRate === "number"
      ? `risk-free rate ${formatMetric(riskFreeRate, "percent")}`
      : "a risk-free rate that varies",
    ...(benchmarkName === undefined ? [] : [`benchmark ${benchmarkName}`]),
  ];
}

/** `extra` sections go before the metrics. */
export function sectionsOf(
  returns: ReturnsView,
  plots: ReturnsPlots,
  snapshot: () => Block,
  extra: readonly Section[],
): Section[] {
  const { columns, benchmarkName, periodsPerYear } = returns;
  // The usual 126 rows would be a decade of monthly data.
  const window = Math.min(126, Math.max(6, Math.round(periodsPerYear)));
  const ifBenchmark = (block: () => Block): Block[] =>
    benchmarkName === undefined ? [] : [block()];
  const names = namesOf(returns);
  const metrics = (): Block => {
    const summary = returns.stats.summary();
    const groups = metricsOf(returns, false).map(({ category, rows }) => ({
      title: capitalized(category),
      rows: rows.map((metric) => ({
        ...metric,
        values: names.map((name) => shown(summary[name], metric.name, metric.values[name])),
      })),
    }));
    return metricGroups(groups, names);
  };
  return [
    { id: "summary", title: "Summary", blocks: () => [headline(returns), snapshot()] },
    { id: "drawdowns", title: "Drawdowns", blocks: () => [episodeTable(returns)] },
    {
      id: "rolling",
      title: "Over time",
      blocks: () => [
        plots.rollingSharpe({ window }),
        plots.rollingVolatility({ window }),
        ...ifBenchmark(() => plots.rollingBeta({ windows: [window] })),
      ],
    },
    {
      id: "calendar",
      title: "Years and months",
      blocks: () => {
        const years = [plots.annualReturns(), plots.annualSharpe()];
        const [first, last] = rangeOf(returns) ?? [0, 0];
        const bars = ((last - first) / (365 * DAY)) * names.length;
        return [
          ...(bars > 24 ? years : [row(...years)]),
          ...columns.map((column) => plots.monthlyHeatmap({ column })),
        ];
      },
    },
    {
      id: "distribution",
      title: "Distribution",
      blocks: () => [row(plots.histogram(), plots.distribution())],
    },
    ...extra,
    { id: "metrics", title: "Metrics", blocks: () => [metrics()] },
  ];
}

export function returnsReport(returns: ReturnsView): ReturnsReport {
  return new ReturnsReport(returns, () => {
    const { columns } = returns;
    const plots = returnsPlots(returns);
    const snapshot = (): Block =>
      plots.snapshot({ logScale: growsSteeply(Object.values(returns.stats.totalReturn())) });
    const correlation: Section = {
      id: "correlation",
      title: "Correlation",
      blocks: () => [plots.correlationHeatmap()],
    };
    return {
      title: `Returns of ${columns.length > 3 ? `${columns.length} series` : columns.join(", ")}`,
      facts: factsOf(returns),
      timeZone: zoneOf(returns),
      banners: warningBanners(returns.warnings),
      sections: sectionsOf(returns, plots, snapshot, columns.length > 1 ? [correlation] : []),
    };
  });
}
