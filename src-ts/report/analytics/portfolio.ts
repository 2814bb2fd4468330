import { z } from "zod";
import { formatMetric } from "../../base/metric.js";
import type { Panel } from "../../data/panel.js";
import {
  barChart,
  type Block,
  type Chart,
  figures,
  logScale,
  notice,
  plotOptions,
  row,
  type Section,
  stackedTimeChart,
  table,
  type TimeSeries,
  timeChart,
  warningBanners,
  xyChart,
} from "../kit.js";
import { counted } from "../phrases.js";
import type { PortfolioPlots } from "./plot-types.js";
import { correlationChart, returnsPlots } from "./plots.js";
import { factsOf, ReturnsReport, sectionsOf } from "./report.js";
import { curves, underwater, zoneOf } from "./series.js";
import type { PortfolioView } from "./view.js";

const NO_SHARPE = "There is too little data: a Sharpe ratio needs returns that vary.";

const shifts = z.array(z.int32()).min(1).default([0, 1, 2, 3, 4]);
/** The portfolio's own methods hold the defaults and the limits. */
const whole = z.int().optional();

const hasCosts = ({ costModel }: PortfolioView): boolean =>
  costModel.perUnit > 0 || costModel.turnoverBps > 0;

function snapshot(portfolio: PortfolioView, options: unknown): Chart {
  const { title, ...scale } = plotOptions("snapshot", options, "Performance", { logScale });
  const { returns, aum, tiltTimingDecomp: parts } = portfolio;
  const navs: TimeSeries[] = [
    { name: "NAV", values: parts.column("portfolio"), color: 6 },
    { name: "Tilt", values: parts.column("tilt"), color: 1 },
    { name: "Timing", values: parts.column("timing"), color: 2 },
  ];
  if (hasCosts(portfolio)) {
    navs.push({ name: "NAV after costs", values: portfolio.netCostNav.column(), color: 3 });
  }
  const wealth = curves(returns, returns.stats.wealthIndex({ base: aum }));
  const money = { unit: "money", ...scale } as const;
  return stackedTimeChart({
    title,
    note: "The top two panes compound the returns after costs, as the statistics do. The last adds each profit to the capital: tilt is what the average position earned, and timing is what changing it added.",
    timeZone: zoneOf(returns),
    panes: [
      {
        label: "Compounded value",
        ...money,
        ...wealth,
        range: undefined,
        rebase: { kind: "wealth", to: aum },
      },
      { label: "Drawdown", unit: "percent", height: 110, ...underwater(returns) },
      {
        label: "Capital plus profit",
        ...money,
        height: 180,
        time: parts.time,
        series: navs,
        rebase: { kind: "sum", to: aum },
      },
    ],
  });
}

function navChart(
  { aum, returns }: PortfolioView,
  given: { title: string; note: string; logScale: boolean },
  navs: readonly (readonly [name: string, nav: Panel])[],
): Chart {
  return timeChart({
    ...given,
    unit: "money",
    time: navs[0][1].time,
    timeZone: zoneOf(returns),
    rebase: { kind: "sum", to: aum },
    series: navs.map(([name, nav]) => ({ name, values: nav.column() })),
  });
}

export function portfolioPlots(portfolio: PortfolioView): PortfolioPlots {
  return Object.freeze({
    ...returnsPlots(portfolio.returns),
    snapshot: (options) => snapshot(portfolio, options),
    correlationHeatmap(options) {
      const { title } = plotOptions("correlationHeatmap", options, "Correlation");
      const matrix = portfolio.correlation();
      const names = [...portfolio.assets, "portfolio"];
      const values = names.map((one) => names.map((other) => matrix[one][other]));
      return correlationChart(title, names, values);
    },
    leadLag(options) {
      const shape = { start: whole, end: whole };
      const { title, ...range } = plotOptions("leadLag", options, "Lead and lag", shape);
      const { lag, sharpe } = portfolio.leadLag(range);
      return barChart({
        title,
        note: "The Sharpe ratio if positions were taken late. Negative lags see the future; a steep fall after 0 means that speed matters.",
        empty: NO_SHARPE,
        unit: "ratio",
        categoryLabel: "Lag",
        categories: lag.map(String),
        series: [{ name: "Sharpe ratio", values: sharpe }],
        marked: lag.includes(0) ? { index: lag.indexOf(0), label: "As traded" } : undefined,
      });
    },
    laggedPerformance(options) {
      const shape = { logScale, lags: shifts };
      const { lags, ...given } = plotOptions("laggedPerformance", options, "Trading late", shape);
      const note =
        "NAV before costs with positions taken late. Lines far apart mean a signal that fades fast.";
      const navs = lags.map((n) => [`Lag ${n}`, portfolio.lag(n).nav] as const);
      return navChart(portfolio, { ...given, note }, navs);
    },
    smoothedPerformance(options) {
      const shape = { logScale, windows: shifts };
      const own = "Trading slowly";
      const { windows, ...given } = plotOptions("smoothedPerformance", options, own, shape);
      const note =
        "NAV before costs with each position averaged with earlier ones. Lines close together mean that turnover can be cut cheaply.";
      const navs = windows.map((n) => [`Smoothed ${n}`, portfolio.smoothedHolding(n).nav] as const);
      return navChart(portfolio, { ...given, note }, navs);
    },
    tradingCostImpact(options) {
      const own = "The impact of costs";
      const { title, ...range } = plotOptions("tradingCostImpact", options, own, { maxBps: whole });
      const { bps, sharpe } = portfolio.tradingCostImpact(range);
      return xyChart({
        title,
        note: "The Sharpe ratio at each cost of trading. The steeper the line, the more rests on cheap execution.",
        empty: NO_SHARPE,
        x: { label: "Cost in basis points", unit: "count" },
        y: { label: "Sharpe ratio", unit: "ratio" },
        series: [{ name: "Sharpe ratio", x: bps, values: sharpe }],
        markers: [{ name: "No costs", x: 0, y: sharpe[0] }],
      });
    },
  } satisfies PortfolioPlots);
}

function assetTable(portfolio: PortfolioView): Block {
  const { assets, profits, cashPosition } = portfolio;
  const extents = portfolio.describe();
  return table({
    title: "Assets",
    note: "The dates with prices, the last position and the profit before costs.",
    timeZone: zoneOf(portfolio.returns),
    columns: [
      { label: "Asset", unit: "text" },
      { label: "From", unit: "time" },
      { label: "To", unit: "time" },
      { label: "Last position", unit: "money" },
      { label: "Profit", unit: "money" },
    ],
    rows: assets.map((asset) => [
      asset,
      extents[asset].start,
      extents[asset].end,
      cashPosition.column(asset).at(-1),
      profits.column(asset).reduce((sum, profit) => sum + profit, 0),
    ]),
  });
}

function turnover(portfolio: PortfolioView): Block {
  const { meanDaily, meanWeekly, sdDaily } = portfolio.turnoverSummary();
  const share = { unit: "percent", detail: "of capital, buys plus sells" } as const;
  return figures([
    { ...share, label: "Mean daily turnover", value: meanDaily },
    { ...share, label: "Mean weekly turnover", value: meanWeekly },
    { ...share, label: "Spread of daily turnover", value: sdDaily, detail: "standard deviation" },
  ]);
}

function costsOf({ costModel: { perUnit, turnoverBps } }: PortfolioView): string {
  if (perUnit > 0) return `costs of ${perUnit} a unit`;
  return turnoverBps > 0 ? `costs of ${counted(turnoverBps, "basis point")}` : "no costs";
}

export function portfolioReport(portfolio: PortfolioView): ReturnsReport {
  const { returns, assets, aum } = portfolio;
  return new ReturnsReport(returns, () => {
    const plots = portfolioPlots(portfolio);
    const correlation = (): Block =>
      assets.includes("portfolio")
        ? notice('Correlations are left out, because an asset is named "portfolio".')
        : plots.correlationHeatmap();
    const extra: Section[] = [
      { id: "assets", title: "Assets", blocks: () => [assetTable(portfolio), correlation()] },
      {
        id: "trading",
        title: "Trading",
        blocks: () => [turnover(portfolio), row(plots.leadLag(), plots.tradingCostImpact())],
      },
    ];
    const own = [counted(assets.length, "asset"), `capital ${formatMetric(aum, "count")}`];
    return {
      title: `Portfolio of ${assets.length > 4 ? counted(assets.length, "asset") : assets.join(", ")}`,
      facts: [...factsOf(returns), ...own, costsOf(portfolio)],
      timeZone: zoneOf(returns),
      banners: warningBanners(returns.warnings),
      sections: sectionsOf(returns, plots, plots.snapshot, extra),
    };
  });
}
