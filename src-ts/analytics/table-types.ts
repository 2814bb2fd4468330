// The series and tables, as users see them. Times are epoch milliseconds.
import type { Along, Arguments, Each, Form } from "./member.js";
import type { ArrayOptions, Conventions, Period, StatisticOptions, Values } from "./options.js";
import type { Summary } from "./registry.js";

/** A row for each unbroken spell below the peak, in time order. */
export type DrawdownDetails = {
  /** The row before the spell, if there is one. */
  peak: (number | null)[];
  start: number[];
  /** The first of its lowest rows. */
  valley: number[];
  /** The row after the spell; null while it is open. */
  recovery: (number | null)[];
  depth: number[];
  /** How many rows it has. */
  periods: number[];
  /** From the peak, or else the start, to the recovery, or else the last row. */
  days: number[];
  /** From the valley to the recovery. */
  recoveryDays: (number | null)[];
};

export type DrawdownTable = {
  /** Left out by a plain function that is given no `time`. */
  time?: Float64Array;
  wealth: Float64Array;
  peak: Float64Array;
  drawdown: Float64Array;
};

export type DatedReturns = { time: Float64Array; return: Float64Array };

/** Some of the returns. A plain function gives only their values. */
type Chosen<F extends Form> = F extends "function" ? Float64Array : Each<F, DatedReturns>;

// prettier-ignore
export const MONTHS = [
  "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
] as const;

/** A row for each year. A month without data is NaN. */
export type MonthlyReturns = Record<"year" | (typeof MONTHS)[number] | "total", number[]>;

export type Distribution = Record<Period, { values: number[]; outliers: number[] }>;

export type Comparison = {
  /** Left out by a plain function that is given no `time`. */
  time?: Float64Array;
  benchmark: Float64Array;
  returns: Float64Array;
  /** The return over the benchmark's. */
  multiplier: Float64Array;
  /** Whether the return is at least the benchmark's. */
  won: boolean[];
};

export const TRAILING_MONTHS = { "3m": 3, "6m": 6, "1y": 12, "3y": 36, "5y": 60, "10y": 120 };

export type TrailingReturns = Record<"mtd" | "ytd" | keyof typeof TRAILING_MONTHS, number>;

export interface Base {
  /** The wealth to start from. */
  base?: number;
}

export type Compounded = Pick<StatisticOptions, "compounded">;
export type Bucketed = Compounded & { period?: Period };
export type Quantile = Pick<StatisticOptions, "quantile">;

export interface ProbabilisticOptions extends Pick<StatisticOptions, "threshold"> {
  /** Gives the ratio for one period, from a copy of the returns. */
  base: (returns: Float64Array) => number;
}

export interface TableMembers<F extends Form> {
  /** Every statistic at its defaults, from one sort and one set of moments. */
  summary(...args: Arguments<F>): Each<F, Summary>;
  /** The summary of each calendar year that has two returns or more, by year. */
  annualBreakdown(...args: Arguments<F>): Each<F, Record<number, Summary>>;
  /** `alpha` and `beta` together. */
  greeks(...args: Arguments<F>): Each<F, { alpha: number; beta: number }>;
  /** `probabilisticSharpe` for a ratio of your own. */
  probabilisticRatio(
    ...args: F extends "function"
      ? [returns: Values, options: ProbabilisticOptions & ArrayOptions]
      : [options: ProbabilisticOptions & Conventions]
  ): Each<F, number>;

  /** What `base` (default 1) has grown to after each return. */
  wealthIndex(...args: Arguments<F, Base>): Along<F>;
  /** The total return so far. */
  cumulativeReturns(...args: Arguments<F>): Along<F>;
  /** The fall of wealth from its peak so far, from -1 to 0. */
  drawdown(...args: Arguments<F>): Along<F>;
  /** Wealth, scaled to be `base` (default 100) after the first return. */
  rebase(...args: Arguments<F, Base>): Along<F>;
  /** ln(1 + r). */
  logReturns(...args: Arguments<F>): Along<F>;
  /** Each return less the risk-free return of its period. */
  excessReturns(...args: Arguments<F>): Along<F>;

  /** Wealth from `base` (default 1), its peak so far, and the drawdown. */
  drawdownTable(...args: Arguments<F, Base>): Each<F, DrawdownTable>;
  /** When each drawdown began, bottomed and ended, and how deep and long it was. */
  drawdownDetails(...args: Arguments<F>): Each<F, DrawdownDetails>;
  /** The return of each calendar `period` (default month), stamped as its last row. */
  aggregate(...args: Arguments<F, Bucketed>): Each<F, DatedReturns>;
  /** The return of each month and of each year, a year to a row. */
  monthlyReturns(...args: Arguments<F, Compounded>): Each<F, MonthlyReturns>;
  /**
   * The returns of days, weeks, months, quarters and years, for box plots. An outlier is more than
   * 1.5 interquartile ranges outside the quartiles.
   */
  distribution(...args: Arguments<F, Compounded>): Each<F, Distribution>;
  /** The returns beside the benchmark's, by paired row or by calendar `period`. */
  compare(...args: Arguments<F, Bucketed>): Each<F, Comparison>;
  /** Returns up to the last row. Beyond a year they are annual rates; NaN if the data is shorter. */
  trailingReturns(...args: Arguments<F>): Each<F, TrailingReturns>;
  /** The `n` (default 5) lowest returns, ascending, and padded with NaN. */
  worstPeriods(...args: Arguments<F, { n?: number }>): Each<F, number[]>;
  /** The returns strictly above a `quantile` (default 0.95). */
  outliers(...args: Arguments<F, Quantile>): Chosen<F>;
  /** The returns strictly below a `quantile` (default 0.95). */
  removeOutliers(...args: Arguments<F, Quantile>): Chosen<F>;
  /** The autocorrelation at each lag from 0 to `lags` (default 20). */
  acf(...args: Arguments<F, { lags?: number }>): Each<F, number[]>;
}
