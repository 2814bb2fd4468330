// The rolling windows of a range.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { parseOptions } from "../base/options.js";
import { show } from "../base/words.js";
import { DAY, type TimeLike } from "../data/time.js";
import { isoDay, rangeLabel, requiredDayOption, requiredEndOption } from "./days.js";

export const DEFAULT_START = Date.UTC(2018, 0, 1) / DAY;
export const DEFAULT_END = Date.UTC(2025, 11, 31) / DAY;

const SPAN_VARIABLES = ["HINDCAST_ALLOCATION_SPAN_DAYS", "STACKSATS_ALLOCATION_SPAN_DAYS"];
const EXPECTED_SPAN = "expected a whole number of days from 90 to 1460";

export const spanOption = z
  .int(EXPECTED_SPAN)
  .min(90, EXPECTED_SPAN)
  .max(1460, EXPECTED_SPAN)
  .optional();

/** Window k of a range runs from `start + k` for `span` days. Both ends are included. */
export interface Range {
  readonly start: number;
  readonly end: number;
  readonly span: number;
}

/** One window of a range. */
export interface DateRange {
  startDate: string;
  endDate: string;
  /** Such as `2024-01-01 → 2024-12-30`. */
  label: string;
}

export function resolveSpan(spanDays: number | undefined): number {
  if (spanDays !== undefined) return spanDays;
  const variable = SPAN_VARIABLES.find((name) => process.env[name]);
  if (variable === undefined) return 365;
  const value = process.env[variable];
  if (spanOption.safeParse(Number(value)).success) return Number(value);
  const message = `${variable} is ${show(value)}; ${EXPECTED_SPAN}.`;
  throw new HindcastError("INVALID_OPTION", message, { variable, value });
}

export const windowCount = ({ start, end, span }: Range): number => end - start + 2 - span;

/** Why a range holds no window, if it holds none. */
export function emptiness(range: Range): string | undefined {
  const { start, end, span } = range;
  if (windowCount(range) >= 1) return undefined;
  const fault = end < start ? "ends before it starts" : `has ${end - start + 1} days`;
  return `The range ${rangeLabel(start, end)} ${fault}, so no window of ${span} days fits in it.`;
}

export function requireWindows(range: Range): void {
  const message = emptiness(range);
  if (message === undefined) return;
  throw new HindcastError("MISSING_DATA", message, {
    startDate: isoDay(range.start),
    endDate: isoDay(range.end),
    spanDays: range.span,
  });
}

export function dateRanges(range: Range): DateRange[] {
  return Array.from({ length: windowCount(range) }, (_, k) => {
    const [start, end] = [range.start + k, range.start + k + range.span - 1];
    return { startDate: isoDay(start), endDate: isoDay(end), label: rangeLabel(start, end) };
  });
}

const schema = z.strictObject({
  start: requiredDayOption,
  end: requiredEndOption,
  spanDays: spanOption,
});

/** Every window that fits from `start` to `end`, a day apart and oldest first. */
export function generateDateRanges(
  start: TimeLike,
  end: TimeLike,
  options: { spanDays?: number } = {},
): DateRange[] {
  const parsed = parseOptions(schema, { ...options, start, end }, "generateDateRanges");
  const range = { start: parsed.start, end: parsed.end, span: resolveSpan(parsed.spanDays) };
  requireWindows(range);
  return dateRanges(range);
}

/** The last day of the default range. It is fixed, so that scores stay comparable. */
export function getBacktestEnd(): string {
  return isoDay(DEFAULT_END);
}
