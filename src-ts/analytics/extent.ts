import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { rowsBetween } from "../data/calendar.js";
import type { TimeLike } from "../data/time.js";

/** When a column's values start and end, in epoch milliseconds; null if it has none. */
export interface Extent {
  start: number | null;
  end: number | null;
  count: number;
}

export function extentOf(time: Float64Array): Extent {
  return { start: time[0] ?? null, end: time.at(-1) ?? null, count: time.length };
}

/** The rows that `truncate` keeps, of which there must be at least `fewest`. */
export function truncatedRows(
  time: Float64Array,
  [start, end]: (TimeLike | undefined)[],
  zone: string,
  fewest: number,
): [number, number] {
  const [from, to] = rowsBetween(time, start, end, zone);
  if (to - from >= fewest) return [from, to];
  const [first, last] = [time[0], time[time.length - 1]];
  const span =
    time.length > 0 ? ` The data runs from ${formatTime(first)} to ${formatTime(last)}.` : "";
  const message = `The period from start to end leaves ${to - from} rows; expected at least ${fewest}.${span}`;
  throw new HindcastError("MISSING_DATA", message, { start, end });
}
