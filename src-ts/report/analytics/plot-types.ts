// The plots of a Returns and of a Portfolio, as users see them.
import type { Period } from "../../analytics/options.js";
import type { Chart, CurveOptions, PlotOptions } from "../kit.js";

export interface OneColumn extends PlotOptions {
  /** By default, the first. */
  column?: string;
}

export interface Windowed extends PlotOptions {
  /** In rows; 126 by default. */
  window?: number;
}

/** Unless it takes a `column`, a plot shows every column, with the benchmark in grey. */
export interface ReturnsPlots {
  /** Wealth, drawdown and monthly returns on one time axis. */
  snapshot(options?: CurveOptions): Chart;
  /** The total return so far. On a log scale it is wealth, since a loss has no logarithm. */
  returns(options?: CurveOptions): Chart;
  /** The natural logarithm of wealth. */
  logReturns(options?: PlotOptions): Chart;
  /** What `startBalance` (default 100,000) grows to. */
  earnings(options?: CurveOptions & { startBalance?: number }): Chart;
  /** A bar for each row, or for each calendar `period`. */
  periodReturns(options?: PlotOptions & { period?: Period }): Chart;
  /** Each calendar year's return, beside the benchmark's. */
  annualReturns(options?: PlotOptions): Chart;
  /** Each year's return less the benchmark's, over the rows that both have. */
  activeReturns(options?: PlotOptions): Chart;
  /** One column's return by year and month. */
  monthlyHeatmap(options?: OneColumn): Chart;
  /** How many returns fall in each of `bins` (default 50) equal ranges. */
  histogram(options?: PlotOptions & { bins?: number }): Chart;
  /** Boxes of the returns of days, weeks, months, quarters and years. */
  distribution(options?: PlotOptions): Chart;
  /** The fall from the peak so far. */
  drawdown(options?: PlotOptions): Chart;
  /** One column's wealth, with its `n` (default 5) deepest drawdowns shaded. */
  drawdownPeriods(options?: OneColumn & CurveOptions & { n?: number }): Chart;
  /** The total return of a moving window. */
  rollingReturns(options?: Windowed): Chart;
  /** The Sharpe ratio of a moving window. */
  rollingSharpe(options?: Windowed): Chart;
  /** The Sortino ratio of a moving window. */
  rollingSortino(options?: Windowed): Chart;
  /** The annual volatility of a moving window. */
  rollingVolatility(options?: Windowed): Chart;
  /** Beta to the benchmark over each of `windows` (default 126 and 252 rows). */
  rollingBeta(options?: PlotOptions & { windows?: readonly number[] }): Chart;
  /** The Sharpe ratio of each calendar year. */
  annualSharpe(options?: PlotOptions): Chart;
  /** The correlation of each pair of columns, on the rows that both have. */
  correlationHeatmap(options?: PlotOptions): Chart;
}

/** The plots of a portfolio's returns, and those that need its positions. */
export interface PortfolioPlots extends ReturnsPlots {
  /** The compounded value beside the benchmark, its drawdown, and the NAV with its tilt and timing. */
  snapshot(options?: CurveOptions): Chart;
  /** The correlation of each pair among the assets and the portfolio. */
  correlationHeatmap(options?: PlotOptions): Chart;
  /** The Sharpe ratio at each lag from `start` (default -10) to `end` (default 19). */
  leadLag(options?: PlotOptions & { start?: number; end?: number }): Chart;
  /** The NAV with positions taken late by each of `lags` (default 0 to 4 rows). */
  laggedPerformance(options?: CurveOptions & { lags?: readonly number[] }): Chart;
  /** The NAV of `smoothedHolding(n)` for each n of `windows` (default 0 to 4). */
  smoothedPerformance(options?: CurveOptions & { windows?: readonly number[] }): Chart;
  /** The Sharpe ratio at each cost from 0 to `maxBps` (default 20) basis points. */
  tradingCostImpact(options?: PlotOptions & { maxBps?: number }): Chart;
}
