// Inside this folder a *day* is a whole number of UTC days since 1970.
import { formatTime } from "../base/metric.js";
import {
  DAY,
  type TimeLike,
  midnightAfter,
  timeLikeOption,
  timeOption,
  toMilliseconds,
} from "../data/time.js";

export const dayOf = (milliseconds: number): number => Math.floor(milliseconds / DAY);

export const currentDay = (): number => dayOf(Date.now());

// Overlapping windows name the same few thousand days up to millions of times.
const names = new Map<number, string>();
const MOST_NAMES = 50_000;

/** `2024-03-01` */
export function isoDay(day: number): string {
  let name = names.get(day);
  if (name === undefined) {
    if (names.size >= MOST_NAMES) names.clear();
    names.set(day, (name = formatTime(day * DAY)));
  }
  return name;
}

export const rangeLabel = (start: number, end: number): string =>
  `${isoDay(start)} → ${isoDay(end)}`;

/** An option that takes a `TimeLike` and gives its day. */
export const requiredDayOption = timeOption.unwrap().transform(dayOf);
export const dayOption = requiredDayOption.optional();

/** The last day of a range that ends at `end`. A month means all of it. */
export function lastDayOf(end: TimeLike): number {
  const instant = toMilliseconds(end, "end");
  return dayOf((midnightAfter(end) ?? instant + DAY) - DAY);
}

export const requiredEndOption = timeLikeOption.transform(lastDayOf);
export const endOption = requiredEndOption.optional();

/** The midnights of `count` days, in epoch milliseconds. */
export function midnights(first: number, count: number): Float64Array {
  const times = new Float64Array(count);
  for (let row = 0; row < count; row++) times[row] = (first + row) * DAY;
  return times;
}

/** Results say "no value" with null, as JSON does. */
export const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

const parsed = new Map<string, number>();

/** The day of a table's cell. `column` and `row` name it in the error. */
export function dayOfCell(cell: unknown, column: string, row: number): number {
  let day = typeof cell === "string" ? parsed.get(cell) : undefined;
  if (day !== undefined) return day;
  day = dayOf(toMilliseconds(cell, () => `The ${column} of row ${row}`));
  if (parsed.size >= MOST_NAMES) parsed.clear();
  if (typeof cell === "string") parsed.set(cell, day);
  return day;
}
