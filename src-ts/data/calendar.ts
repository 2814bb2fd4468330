// Dates, zones and periods. The rules themselves are in `crates/core/src/calendar`.
import { formatMetric, formatTime } from "../base/metric.js";
import { native } from "../base/native.js";
import { DAY, type TimeLike, countBefore, midnightAfter, toMilliseconds } from "./time.js";

/** A calendar period in the time zone. Weeks start on Monday. */
export type Period = "day" | "week" | "month" | "quarter" | "year";

const YEAR = 365.25 * DAY;

/**
 * Checks `timeZone`, and gives the zone to read the stamps in. Plain dates are stored as midnight
 * in UTC and keep their date in every zone, so they are read in UTC.
 */
export function zoneFor(time: Float64Array, timeZone: string = "UTC"): string {
  if (timeZone === "UTC") return timeZone;
  native.startOfDay(0, timeZone);
  return native.areDates(time) ? "UTC" : timeZone;
}

/**
 * The first row from `start` on, and the row after the last one up to `end`. A date or a month
 * means all of it in `zone`, which comes from `zoneFor`. Anything else is an instant.
 */
export function rowsBetween(
  time: Float64Array,
  start: TimeLike | undefined,
  end: TimeLike | undefined,
  zone: string,
): [first: number, end: number] {
  const before = (midnight: number): number =>
    countBefore(time, native.startOfDay(midnight / DAY, zone));
  let [first, last] = [0, time.length];
  if (start !== undefined) {
    const instant = toMilliseconds(start, "start");
    first = midnightAfter(start) === undefined ? countBefore(time, instant) : before(instant);
  }
  if (end !== undefined) {
    const [instant, midnight] = [toMilliseconds(end, "end"), midnightAfter(end)];
    last = midnight === undefined ? countBefore(time, instant, true) : before(midnight);
  }
  return [first, Math.max(first, last)];
}

/** The calendar periods that have rows. Each takes the stamp, year and month of its last row. */
export interface Buckets {
  /** The row after each period's last row. */
  readonly ends: number[];
  readonly time: Float64Array;
  readonly years: number[];
  readonly months: number[];
}

export function bucketsOf(time: Float64Array, period: Period, zone: string): Buckets {
  const buckets = native.calendarBuckets(time, zone, period);
  return { ...buckets, time: Float64Array.from(buckets.ends, (end) => time[end - 1]) };
}

export interface Stretch {
  readonly time: Float64Array;
  readonly periodsPerYear: number;
  /** When the stretch begins. The default is the first stamp. */
  readonly start?: number;
  /** The periods from `start` to the last stamp. The default is one for each later stamp. */
  readonly periods?: number;
}

/** A warning if years counted in rows and years on the calendar differ by more than a tenth. */
export function calendarWarnings(subject: string, stretch: Stretch): string[] {
  const { time, periodsPerYear, start = time[0], periods = time.length - 1 } = stretch;
  const last = time[time.length - 1];
  const [counted, elapsed] = [(periods / periodsPerYear) * YEAR, last - start];
  const difference = Math.abs(counted - elapsed);
  if (!(difference > elapsed / 10)) return [];
  // In a market that closes, one long weekend is more than a tenth of a short sample.
  const closes = !(periodsPerYear * native.barLength(time) > 0.95 * YEAR);
  if (closes && difference < 7 * DAY) return [];
  const [unit, size] = elapsed < YEAR ? ["days", DAY] : ["years", YEAR];
  const length = (span: number): string => `${Number((span / size).toPrecision(3))} ${unit}`;
  const cause = counted < elapsed ? "Look for missing rows, or set" : "Check";
  return [
    `${subject} cover ${length(elapsed)}, from ${formatTime(start)} to ${formatTime(last)}, but ` +
      `count as ${length(counted)} at ${formatMetric(periodsPerYear, "count")} periods a year. ` +
      `Annual figures such as CAGR use that count. ${cause} periodsPerYear (--periods-per-year).`,
  ];
}
