// Statistics of plain lists, by the definitions that `stats` uses. Undefined results are NaN.
import { stats } from "../analytics/index.js";
import { native } from "../base/native.js";

export type Numbers = Float64Array | readonly number[];

const typed = (values: Numbers): Float64Array =>
  values instanceof Float64Array ? values : new Float64Array(values);

export const finiteOnly = (values: Numbers): Float64Array => typed(values).filter(Number.isFinite);

export const sum = (values: Numbers): number => typed(values).reduce((total, x) => total + x, 0);

/** `std` divides by n - 1, and `populationStd` by n. */
export function spread(values: Numbers): { mean: number; std: number; populationStd: number } {
  const { length } = values;
  const std = length < 2 ? NaN : stats.volatility(values, { annualize: false });
  const populationStd = length === 1 ? 0 : std * Math.sqrt((length - 1) / length);
  return { mean: mean(values), std, populationStd };
}

export const mean = (values: Numbers): number =>
  values.length === 0 ? NaN : stats.meanReturn(values);

/** Linearly interpolated. */
export const quantiles = (values: Numbers, shares: readonly number[]): number[] =>
  native.dcaQuantiles(typed(values).toSorted(), [...shares]);

export const median = (values: Numbers): number => quantiles(values, [0.5])[0];

/** Each is the element nearest to its place. */
export function nearestQuantiles(values: Numbers, shares: readonly number[]): number[] {
  const sorted = typed(values).toSorted();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? NaN);
}

/** Pearson's, of two lists of one length. */
export const correlation = (x: Numbers, y: Numbers): number =>
  native.dcaCorrelation(typed(x), typed(y));
