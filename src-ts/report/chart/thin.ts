// Long series keep only the rows that give them their shape. No value is averaged or altered.
import type { Numbers, Pane } from "./spec.js";

const MOST_ROWS = 12_000;
const MOST_CELLS = 36_000;
/** Up to this many series keep the same rows, so that a tooltip can show them together. */
const MOST_SHARING = 4;
const STRETCHES = 2000;

/** The first and last row, and in each stretch every column's lowest, highest and first gap. */
function tellingRows(columns: readonly Numbers[], length: number, stretches: number): number[] {
  const kept = new Set([0, length - 1]);
  const size = Math.ceil(length / stretches);
  for (const values of columns) {
    for (let start = 0; start < length; start += size) {
      let [low, high, gap] = [-1, -1, -1];
      for (let row = start; row < Math.min(start + size, length); row++) {
        if (!Number.isFinite(values[row])) {
          if (gap < 0) gap = row;
          continue;
        }
        if (low < 0 || values[row] < values[low]) low = row;
        if (high < 0 || values[row] > values[high]) high = row;
      }
      for (const row of [low, high, gap]) if (row >= 0) kept.add(row);
    }
  }
  return [...kept].sort((a, b) => a - b);
}

const pick = (values: Numbers, rows: readonly number[]): Float64Array =>
  Float64Array.from(rows, (row) => values[row]);

/** The pane itself if it is short enough. */
export function thin(pane: Pane): Pane {
  const { time, series } = pane;
  const lengths = series.map(({ values }) => values.length);
  const cells = lengths.reduce((sum, length) => sum + length, 0);
  if (cells <= MOST_CELLS && lengths.every((length) => length <= MOST_ROWS)) return pane;

  const stretches = Math.max(250, Math.floor(STRETCHES / series.length));
  if (series.length <= MOST_SHARING && series.every((one) => one.time === undefined)) {
    const columns = series.map(({ values }) => values);
    const rows = tellingRows(columns, time.length, stretches);
    const thinned = series.map((one) => ({ ...one, values: pick(one.values, rows) }));
    return { ...pane, time: pick(time, rows), series: thinned };
  }
  const thinned = series.map((one) => {
    const { length } = one.values;
    const rows = length === 0 ? [] : tellingRows([one.values], length, stretches);
    return { ...one, time: pick(one.time ?? time, rows), values: pick(one.values, rows) };
  });
  return { ...pane, time: [], series: thinned };
}
