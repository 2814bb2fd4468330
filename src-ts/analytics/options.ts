// The options of statistics, series and tables: what each means, and what it may be.
import { z } from "zod";
import { matching } from "../base/options.js";
import type { Period } from "../data/calendar.js";
import { isList } from "../data/panel-data.js";
import { Panel, panelOption } from "../data/panel.js";
import type { TimeLike } from "../data/time.js";

export type { Period };

/** NaN, null and undefined are missing values. */
export type Values = ArrayLike<number | null | undefined>;

/** Every option that some statistic takes. */
export interface StatisticOptions {
  /** `false` gives the figure for one period, not for a year. */
  annualize?: boolean;
  /** `false` adds the returns up and does not compound them. */
  compounded?: boolean;
  /** Between 0 and 1. The tail is the rest: 0.95 looks at the worst 5%. */
  confidence?: number;
  /** The upper quantile, between 0 and 1. The lower quantile is `1 - cutoff`. */
  cutoff?: number;
  /** 0 divides by the count of returns, and 1 by that count less one. */
  ddof?: 0 | 1;
  /** Whether squared shortfalls are averaged over all returns, or over those below the target. */
  divisor?: "all" | "below";
  /** Extends the tail to every return that equals the highest return in it. */
  includeTies?: boolean;
  /** In rows, 1 or more. */
  lag?: number;
  /** Uses ln(1 + r) in place of each return r, the risk-free one included. */
  logReturns?: boolean;
  /** Takes the statistic of the compounded returns of these calendar periods. */
  period?: Period;
  /** From 0 to 1. */
  quantile?: number;
  /** An annual return to be earned on top of the risk-free rate. */
  requiredReturn?: number;
  /** Multiplies the standard deviation. */
  sigma?: number;
  /** The least acceptable return for one period. By default it is the risk-free return. */
  target?: number;
  /** The annual ratio that is to be beaten. */
  threshold?: number;
  /** Elapsed 24-hour days, or rows. */
  unit?: "days" | "periods";
}

/** The options of a `Returns` that a call on it may override. */
export interface Conventions {
  /** One column, of the same kind as the data: returns, or with `fromPrices` prices. */
  benchmark?: Panel;
  /** An annual rate, or a one-column panel of annual rates. The default is 0. */
  riskFreeRate?: number | Panel;
  /** By default it is inferred from each column's timestamps. */
  periodsPerYear?: number;
  /** The IANA zone of days, months and years. The default is UTC. Plain dates ignore it. */
  timeZone?: string;
}

export interface ReturnsOptions extends Conventions {
  /** What to do with a value that is missing between two others. The default is `"error"`. */
  missing?: "error" | "drop";
}

/** The options that every plain function of returns takes. */
export interface ArrayOptions extends Omit<ReturnsOptions, "benchmark"> {
  /** The benchmark's return on each row. */
  benchmark?: Values;
  /** The time of each row. */
  time?: ArrayLike<TimeLike>;
  /** Sorts the rows by `time`. Without it, rows out of order are an error. */
  sort?: boolean;
}

/** A schema for each key of `T`. */
export type Shape<T> = { [Key in keyof T]-?: z.ZodType<T[Key]> };

const share = z.number().gt(0).lt(1).optional();
const flag = z.boolean().optional();

export const positive = z.number().positive();
export const count = z.int32().min(1);
export const PERIOD = z.enum(["day", "week", "month", "quarter", "year"]);

export const STATISTIC_OPTIONS: Shape<StatisticOptions> = {
  annualize: flag,
  compounded: flag,
  confidence: share,
  cutoff: share,
  ddof: z.literal([0, 1]).optional(),
  divisor: z.enum(["all", "below"]).optional(),
  includeTies: flag,
  lag: count.optional(),
  logReturns: flag,
  period: PERIOD.optional(),
  quantile: z.number().min(0).max(1).optional(),
  requiredReturn: z.number().gt(-1).optional(),
  sigma: positive.optional(),
  target: z.number().optional(),
  threshold: z.number().optional(),
  unit: z.enum(["days", "periods"]).optional(),
};

export function optionsNamed<Name extends keyof StatisticOptions>(
  ...names: Name[]
): Pick<Shape<StatisticOptions>, Name> {
  const entries = names.map((name) => [name, STATISTIC_OPTIONS[name]]);
  return Object.fromEntries(entries);
}

/** The schemas of the options that a registry entry gives defaults for. */
export function optionsLike(defaults: StatisticOptions = {}): z.ZodRawShape {
  return optionsNamed(...(Object.keys(defaults) as (keyof StatisticOptions)[]));
}

const isRate = (value: unknown): boolean =>
  value instanceof Panel || (typeof value === "number" && value > -1 && value < Infinity);

export const CONVENTIONS: Shape<Conventions> = {
  benchmark: panelOption.optional(),
  riskFreeRate: matching<number | Panel>(isRate, "an annual rate above -1, or a Panel").optional(),
  periodsPerYear: positive.optional(),
  timeZone: z.string().optional(),
};

export const RETURNS_OPTIONS: Shape<ReturnsOptions> = {
  ...CONVENTIONS,
  missing: z.enum(["error", "drop"]).optional(),
};

export const valuesOption = matching<Values>(isList, "an array of numbers");

export const ARRAY_OPTIONS: Shape<ArrayOptions> = {
  ...RETURNS_OPTIONS,
  benchmark: valuesOption.optional(),
  time: matching<ArrayLike<TimeLike>>(isList, "an array of timestamps").optional(),
  sort: flag,
};
