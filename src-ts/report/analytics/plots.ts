import { z } from "zod";
import { count, PERIOD, positive } from "../../analytics/options.js";
import { MONTHS } from "../../analytics/table-types.js";
import { native } from "../../base/native.js";
import { bucketsOf } from "../../data/calendar.js";
import { Panel } from "../../data/panel.js";
import {
  barChart,
  boxChart,
  type Chart,
  heatmap,
  histogram,
  logScale,
  type Numbers,
  plotOptions,
  stackedTimeChart,
  type TimeSeries,
  timeChart,
} from "../kit.js";
import { capitalized } from "../phrases.js";
import type { ReturnsPlots } from "./plot-types.js";
import {
  byYear,
  colorOf,
  curves,
  deepest,
  namesOf,
  rangeOf,
  signedIfAlone,
  underwater,
  zoneOf,
} from "./series.js";
import type { ReturnsView } from "./view.js";

const window = count.min(2);

const ROLLING = {
  rollingReturns: {
    statistic: "totalReturn",
    label: "return",
    unit: "percent",
    reading: "Below zero, anyone who held for that long had lost money.",
  },
  rollingSharpe: {
    statistic: "sharpe",
    label: "Sharpe ratio",
    unit: "ratio",
    reading: "A lasting edge stays mostly above zero; short windows swing widely by chance.",
  },
  rollingSortino: {
    statistic: "sortino",
    label: "Sortino ratio",
    unit: "ratio",
    reading: "The ratio counts only losses as risk, so it spikes when there are few losses.",
  },
  rollingVolatility: {
    statistic: "volatility",
    label: "volatility",
    unit: "percent",
    reading: "Volatility is annualised. A level line means that risk was held steady.",
  },
} as const;

const tooShort = (rows: number): string =>
  `There is too little data: this needs ${rows} returns in a row that are not all the same.`;

export function correlationChart(
  title: string,
  names: readonly string[],
  values: readonly Numbers[],
): Chart {
  return heatmap({
    title,
    note: "Pairs near 1 move together, pairs near -1 offset each other, and pairs near 0 diversify.",
    empty: "There is too little data: a correlation needs returns that vary.",
    rows: names,
    columns: names,
    values,
    unit: "ratio",
    limit: 1,
  });
}

type Curves = "snapshot" | "returns" | "logReturns" | "earnings" | "drawdown" | "drawdownPeriods";
type Rolled = keyof typeof ROLLING | "rollingBeta";

function columnOption(returns: ReturnsView) {
  return z.enum(namesOf(returns)).default(returns.columns[0]);
}

/** Names the column in a title only where it could be another. */
function titleFor(returns: ReturnsView, title: string, column: string): string {
  return returns.columns.length > 1 || column !== returns.columns[0]
    ? `${title}: ${column}`
    : title;
}

function bucketBars(returns: ReturnsView, period: z.output<typeof PERIOD>): TimeSeries[] {
  const buckets = returns.stats.aggregate({ period });
  const series = returns.columns.map((name): TimeSeries => ({
    name,
    time: buckets[name].time,
    values: buckets[name].return,
    color: colorOf(returns, name),
    style: "bars",
  }));
  return signedIfAlone(series);
}

function curvePlots(returns: ReturnsView): Pick<ReturnsPlots, Curves> {
  const { stats } = returns;
  const rebase = { kind: "wealth", to: 1 } as const;
  return {
    snapshot(options) {
      const { title, ...scale } = plotOptions("snapshot", options, "Performance", { logScale });
      const monthly = bucketBars(returns, "month");
      return stackedTimeChart({
        title,
        note: "What an investment of 1 grew to, how far it stood below its peak, and each month's return.",
        timeZone: zoneOf(returns),
        panes: [
          {
            label: "Wealth",
            unit: "ratio",
            rebase,
            ...scale,
            ...curves(returns, stats.wealthIndex()),
          },
          { label: "Drawdown", unit: "percent", height: 110, ...underwater(returns) },
          { label: "Monthly return", unit: "percent", height: 110, time: [], series: monthly },
        ],
      });
    },
    returns(options) {
      const given = plotOptions("returns", options, "Cumulative return", { logScale });
      return timeChart({
        ...given,
        note: given.logScale
          ? "What an investment of 1 grew to. Equal heights are equal percentage moves."
          : "The compounded return from the start up to each date.",
        unit: given.logScale ? "ratio" : "percent",
        rebase: given.logScale ? rebase : { kind: "return", to: 0 },
        ...curves(returns, given.logScale ? stats.wealthIndex() : stats.cumulativeReturns()),
      });
    },
    logReturns(options) {
      const given = plotOptions("logReturns", options, "Cumulative log return");
      const logs = stats.wealthIndex().map(Math.log);
      const note = "The natural logarithm of wealth. Steady compounding is a straight line.";
      return timeChart({
        ...given,
        note,
        unit: "ratio",
        rebase: { kind: "sum", to: 0 },
        ...curves(returns, logs),
      });
    },
    earnings(options) {
      const shape = { logScale, startBalance: positive.default(100_000) };
      const { startBalance, ...given } = plotOptions("earnings", options, "Earnings", shape);
      const note = `What ${startBalance.toLocaleString("en-US")} grew to, with every gain reinvested.`;
      const wealth = stats.wealthIndex({ base: startBalance });
      return timeChart({
        ...given,
        note,
        unit: "money",
        rebase: { ...rebase, to: startBalance },
        ...curves(returns, wealth),
      });
    },
    drawdown(options) {
      return timeChart({
        ...plotOptions("drawdown", options, "Drawdown"),
        note: "The fall from the highest point so far. Depth is the loss, and width the wait for a new high.",
        unit: "percent",
        height: 170,
        ...underwater(returns),
      });
    },
    drawdownPeriods(options) {
      const shape = { logScale, n: count.default(5), column: columnOption(returns) };
      const { n, column, ...given } = plotOptions("drawdownPeriods", options, "", shape);
      const episodes = stats.drawdownDetails()[column];
      const end = returns.describe()[column].end ?? NaN;
      const spans = deepest(episodes, n).map((row, rank) => ({
        from: episodes.peak[row] ?? episodes.start[row],
        to: episodes.recovery[row] ?? end,
        label: String(rank + 1),
        color: "loss" as const,
      }));
      return timeChart({
        ...given,
        title: given.title || titleFor(returns, "Deepest drawdowns", column),
        note: "What an investment of 1 grew to. Each shaded drawdown runs from a peak to its recovery, and number 1 is the deepest.",
        unit: "ratio",
        spans,
        rebase,
        ...curves(returns, stats.wealthIndex(), [column]),
      });
    },
  };
}

function rollingPlots(returns: ReturnsView): Pick<ReturnsPlots, Rolled> {
  const plot = (name: keyof typeof ROLLING) => (options?: unknown) => {
    const { statistic, label, unit, reading } = ROLLING[name];
    const given = plotOptions(name, options, `Rolling ${label}`, { window: window.default(126) });
    return timeChart({
      title: given.title,
      note: `Each point covers the last ${given.window} returns. ${reading}`,
      empty: tooShort(given.window),
      unit,
      height: 200,
      levels: statistic === "volatility" ? [] : [{ value: 0 }],
      ...curves(returns, returns.rolling[statistic]({ window: given.window })),
    });
  };
  return {
    rollingReturns: plot("rollingReturns"),
    rollingSharpe: plot("rollingSharpe"),
    rollingSortino: plot("rollingSortino"),
    rollingVolatility: plot("rollingVolatility"),
    rollingBeta(options) {
      const shape = { windows: z.array(window).min(1).default([126, 252]) };
      const own = `Rolling beta to ${returns.benchmarkName}`;
      const { title, windows } = plotOptions("rollingBeta", options, own, shape);
      const series = windows.flatMap((rows) => {
        const betas = returns.rolling.beta({ window: rows });
        return returns.columns.map((name) => ({
          name: `${name}, ${rows} returns`,
          values: betas.column(name),
        }));
      });
      return timeChart({
        title,
        note: "A beta of 1 moves one for one with the benchmark, and a beta of 0 does not follow it at all.",
        empty: tooShort(Math.min(...windows)),
        unit: "ratio",
        height: 200,
        levels: [{ value: 0 }],
        time: returns.panel.time,
        range: rangeOf(returns),
        timeZone: zoneOf(returns),
        series,
      });
    },
  };
}

type Calendar = "periodReturns" | "annualReturns" | "activeReturns" | "annualSharpe";

function calendarPlots(returns: ReturnsView): Pick<ReturnsPlots, Calendar | "monthlyHeatmap"> {
  const { stats, columns } = returns;
  const partYears = "The first and last year may be partial.";
  return {
    periodReturns(options) {
      const { title, period } = plotOptions("periodReturns", options, "", {
        period: PERIOD.optional(),
      });
      const { series, ...dates } = curves(returns, returns.panel, columns);
      const rows = signedIfAlone(series).map((one) => ({ ...one, style: "bars" as const }));
      return timeChart({
        title: title || `Returns by ${period ?? "period"}`,
        note: `A bar for each ${period ?? "return"}. Large moves tend to come in clusters.`,
        unit: "percent",
        ...dates,
        series: period ? bucketBars(returns, period) : rows,
      });
    },
    annualReturns(options) {
      const given = plotOptions("annualReturns", options, "Annual returns");
      const tables = stats.monthlyReturns();
      const bars = byYear(returns, namesOf(returns), (name) =>
        tables[name].year.map((year, row) => [year, tables[name].total[row]]),
      );
      const note = `The compounded return of each calendar year. ${partYears}`;
      return barChart({ ...given, note, unit: "percent", ...bars });
    },
    activeReturns(options) {
      const own = `Annual returns less those of ${returns.benchmarkName}`;
      const given = plotOptions("activeReturns", options, own);
      const years = stats.compare({ period: "year" });
      const zone = zoneOf(returns);
      const bars = byYear(returns, columns, (name) => {
        const { time = new Float64Array(), returns: own, benchmark } = years[name];
        return bucketsOf(time, "year", zone).years.map((year, row) => [
          year,
          own[row] - benchmark[row],
        ]);
      });
      const note =
        "Above zero, the strategy beat the benchmark that year, over the dates that both cover.";
      return barChart({ ...given, note, unit: "percent", ...bars });
    },
    annualSharpe(options) {
      const given = plotOptions("annualSharpe", options, "Sharpe ratio by year");
      const years = stats.annualBreakdown();
      return barChart({
        ...given,
        note: `Return for each unit of risk. One great year can carry a whole record. ${partYears}`,
        empty: "There is too little data: this needs a year with two returns that differ.",
        unit: "ratio",
        ...byYear(returns, namesOf(returns), (name) =>
          Object.entries(years[name]).map(([year, { sharpe }]) => [Number(year), sharpe]),
        ),
      });
    },
    monthlyHeatmap(options) {
      const shape = { column: columnOption(returns) };
      const { title, column } = plotOptions("monthlyHeatmap", options, "", shape);
      const table = stats.monthlyReturns()[column];
      const sizes = MONTHS.flatMap((month) => table[month]).filter(Number.isFinite);
      return heatmap({
        title: title || titleFor(returns, "Monthly returns", column),
        note: "Blue months gained and orange months lost. The last column compounds the year.",
        unit: "percent",
        rows: table.year.map(String),
        columns: [...MONTHS.map(capitalized), "Year"],
        values: table.year.map((_, row) => [
          ...MONTHS.map((month) => table[month][row]),
          table.total[row],
        ]),
        // A year, or one wild month, would wash the colour out of all the rest.
        limit: sizes.map(Math.abs).sort((a, b) => a - b)[Math.floor(sizes.length * 0.97)],
      });
    },
  };
}

const PERIODS_A_YEAR = { day: 200, week: 52, month: 12, quarter: 4, year: 0 };

export function returnsPlots(returns: ReturnsView): ReturnsPlots {
  return Object.freeze({
    ...curvePlots(returns),
    ...rollingPlots(returns),
    ...calendarPlots(returns),
    histogram(options) {
      const shape = { bins: count.max(1000).default(50) };
      return histogram({
        ...plotOptions("histogram", options, "Distribution of returns", shape),
        note: "How often returns of each size came. A long left tail means rare, heavy losses.",
        unit: "percent",
        series: curves(returns, returns.panel).series,
      });
    },
    distribution(options) {
      const given = plotOptions("distribution", options, "Returns by holding period");
      const periods = returns.stats.distribution();
      // Periods shorter than a row would only repeat the rows under a wrong name.
      const samples = PERIOD.options
        .filter((period) => PERIODS_A_YEAR[period] <= returns.periodsPerYear)
        .flatMap((period) =>
          namesOf(returns).map((group) => ({
            label: capitalized(period),
            group,
            color: colorOf(returns, group),
            values: [...periods[group][period].values, ...periods[group][period].outliers],
          })),
        );
      const note =
        "Each box holds the middle half of the returns, split at the median. Dots are outliers.";
      return boxChart({ ...given, note, unit: "percent", samples });
    },
    correlationHeatmap(options) {
      const { title } = plotOptions("correlationHeatmap", options, "Correlation");
      const { columns, values, time } = Panel.dataOf(returns.panel);
      return correlationChart(title, columns, native.correlationMatrix(values, time.length));
    },
  } satisfies ReturnsPlots);
}
