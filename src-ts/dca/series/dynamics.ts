// How a series relates to its own past and to another: correlations, trend, seasons and spectrum.
import { HindcastError } from "../../base/errors.js";
import { DAY } from "../../data/time.js";
import { isoDay, orNull } from "../days.js";
import { correlation, finiteOnly, mean, spread, sum } from "../sample.js";
import { daysSinceMonday } from "./diagnostics.js";
import type { Rows } from "./rows.js";
import {
  type DatedTable,
  type Figure,
  datedTable,
  differences,
  numbersOf,
  numericNames,
  rolling,
} from "./values.js";

export function autocorrelation(values: Float64Array, lag: number): number {
  if (lag >= values.length) return NaN;
  return correlation(values.subarray(lag), values.subarray(0, values.length - lag));
}

function dot(x: Float64Array, y: Float64Array): number {
  let total = 0;
  for (let i = 0; i < x.length; i++) total += x[i] * y[i];
  return total;
}

/**
 * What is left of each target after a least-squares fit on a constant and the regressors, by
 * modified Gram-Schmidt. A target that is fitted exactly leaves zeros, not rounding noise.
 */
function residuals(regressors: Float64Array[], targets: Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  const project = (values: Float64Array): Float64Array => {
    const centre = mean(values);
    const rest = values.map((x) => x - centre);
    for (const unit of basis) {
      const along = dot(rest, unit);
      for (let i = 0; i < rest.length; i++) rest[i] -= along * unit[i];
    }
    return dot(rest, rest) > 1e-24 * dot(values, values) ? rest : rest.fill(0);
  };
  for (const regressor of regressors) {
    const rest = project(regressor);
    const size = Math.sqrt(dot(rest, rest));
    if (size > 0) basis.push(rest.map((x) => x / size));
  }
  return targets.map(project);
}

export function partialAutocorrelation(values: Float64Array, lag: number): number {
  if (values.length <= lag + 1) return NaN;
  const lagged = (by: number): Float64Array => values.subarray(lag - by, values.length - by);
  const between = Array.from({ length: lag - 1 }, (_, i) => lagged(i + 1));
  const [now, then] = residuals(between, [lagged(0), lagged(lag)]);
  return correlation(now, then);
}

/** The correlation of `values[t + lag]` with `other[t]`, and how many pairs it rests on. */
export function laggedCorrelation(
  values: Float64Array,
  other: Float64Array,
  lag: number,
): { correlation: Figure; observations: number } {
  const paired = (t: number): boolean => Number.isFinite(values[t + lag] + other[t]);
  const x = values.filter((_, row) => paired(row - lag));
  const y = other.filter((_, t) => paired(t));
  return { correlation: orNull(correlation(x, y)), observations: x.length };
}

export function linearResiduals(values: Float64Array): Float64Array {
  const present = [...values.keys()].filter((row) => Number.isFinite(values[row]));
  const result = values.map(() => NaN);
  if (present.length < 2) return result;
  const [rest] = residuals([Float64Array.from(present)], [finiteOnly(values)]);
  present.forEach((row, i) => (result[row] = rest[i]));
  return result;
}

export function decompose(
  days: readonly number[],
  observed: Float64Array,
  period: number,
  model: "additive" | "multiplicative",
): DatedTable {
  const additive = model === "additive";
  const row = additive ? -1 : observed.findIndex((x) => x <= 0);
  if (row >= 0) {
    const date = isoDay(days[row]);
    const message = `A multiplicative model needs positive values, and ${date} has ${observed[row]}.`;
    throw new HindcastError("INVALID_VALUE", message, { date });
  }
  const without = (x: number, part: number): number => (additive ? x - part : x / part);
  const trailing = rolling(observed, period, "mean");
  const trend = trailing.map((_, i) => trailing[i + Math.ceil(period / 2) - 1]);
  const detrended = observed.map((x, i) => without(x, trend[i]));
  const phases = Array.from({ length: Math.min(period, days.length) }, (_, phase) => {
    const sample = finiteOnly(detrended.filter((_value, i) => i % period === phase));
    return sample.length > 0 ? mean(sample) : Number(!additive);
  });
  const repeated = observed.map((_, i) => phases[i % period]);
  const level = mean(repeated);
  const seasonal = repeated.map((x) => without(x, level));
  const residual = detrended.map((x, i) => without(x, seasonal[i]));
  return datedTable(days, Object.entries({ observed, trend, seasonal, residual }));
}

/** The one-sided periodogram, as a density in cycles a day. */
export function periodogram(values: Float64Array): { frequency: number[]; power: number[] } {
  const n = values.length;
  const centre = mean(values);
  const [cosines, sines] = [Math.cos, Math.sin].map((wave) =>
    values.map((_, i) => wave((2 * Math.PI * i) / n)),
  );
  const power = Array.from({ length: n === 0 ? 0 : Math.floor(n / 2) + 1 }, (_, k) => {
    let [real, imaginary] = [0, 0];
    for (let t = 0; t < n; t++) {
      real += (values[t] - centre) * cosines[(k * t) % n];
      imaginary += (values[t] - centre) * sines[(k * t) % n];
    }
    const sides = k === 0 || 2 * k === n ? 1 : 2;
    return (sides * (real * real + imaginary * imaginary)) / n;
  });
  return { frequency: power.map((_, k) => k / n), power };
}

/** The fewest differences after which the series forgets its last value, and what is left of that. */
export function integrationOrder(
  values: Float64Array,
  maxOrder: number,
  threshold: number,
): { integration_order: Figure; lag1_autocorrelation: Figure } {
  const size = spread(finiteOnly(values).map(Math.abs)).mean;
  for (let order = 0; order <= maxOrder; order++) {
    const rest = finiteOnly(differences(values, order));
    // Differences of a straight line are constant but for rounding, which has no meaning.
    const lag1 = spread(rest).std > 1e-12 * size ? autocorrelation(rest, 1) : NaN;
    if (!(Math.abs(lag1) >= threshold)) {
      return { integration_order: order, lag1_autocorrelation: orNull(lag1) };
    }
  }
  return { integration_order: null, lag1_autocorrelation: null };
}

const PERIOD_START = {
  D: (day: number): number => day,
  W: (day: number): number => day - daysSinceMonday(day),
  M: (day: number): number => day + 1 - new Date(day * DAY).getUTCDate(),
};

export function resample(rows: Rows, freq: "D" | "W" | "M", agg: "mean" | "sum"): DatedTable {
  const starts = rows.days.map(PERIOD_START[freq]);
  const periods = [...new Set(starts)];
  const edges = [...periods.map((start) => starts.indexOf(start)), starts.length];
  const columns = numericNames(rows).map((name) => {
    const values = numbersOf(rows, name);
    const totals = Float64Array.from(periods, (_, i) => {
      const sample = finiteOnly(values.subarray(edges[i], edges[i + 1]));
      return agg === "sum" && sample.length > 0 ? sum(sample) : mean(sample);
    });
    return [name, totals] as const;
  });
  return datedTable(periods, columns);
}
