// Textbook statistics of arrays, for the plain definitions.
export const sum = (values) => values.reduce((total, x) => total + x, 0);
export const min = (values) => Math.min(...values);
export const max = (values) => Math.max(...values);

/** It is exact for equal values, whose deviations are then exactly 0. */
export const mean = (values) =>
  values.length > 0 && min(values) === max(values) ? values[0] : sum(values) / values.length;

export function covariance(x, y) {
  const [ofX, ofY] = [mean(x), mean(y)];
  return sum(x.map((own, i) => (own - ofX) * (y[i] - ofY))) / (x.length - 1);
}

export function quantile(values, q) {
  const [sorted, place] = [values.toSorted((a, b) => a - b), q * (values.length - 1)];
  const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return low + (high - low) * (place % 1);
}

/** From 1, with ties averaged, over the count. */
export function rankOf(x, values) {
  const [below, tied] = [values.filter((y) => y < x), values.filter((y) => y === x)];
  return Number.isNaN(x) ? NaN : (below.length + (tied.length + 1) / 2) / values.length;
}

/** `formula` of the last `n` values on each bar where they are all there. */
export const windows = (column, n, formula) =>
  column.map((_, t) => {
    const window = column.slice(Math.max(0, t + 1 - n), t + 1);
    return window.length < n || window.some(Number.isNaN) ? NaN : formula(window, t);
  });

/** Makes a definition from a function of one asset's columns and the arguments. */
export const byColumn = (formula) => (market, inputs, args) =>
  market.assets.map((_, a) => formula(...inputs.map((input) => input[a]), ...args));
