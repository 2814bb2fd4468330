// Timestamps given in code. Those in files are read in Rust, which knows many more spellings.
import { HindcastError } from "../base/errors.js";
import { matching } from "../base/options.js";
import { show } from "../base/words.js";

/** Epoch milliseconds, a `Date`, or ISO 8601 text, which is UTC unless it names a zone. */
export type TimeLike = number | Date | string;

export const DAY = 86_400_000;

const LATEST = 253_402_207_200_000;
const ISO =
  /^(\d{4}-\d{2})(?:(-\d{2})(?:[T ](\d{2}:\d{2}(?::\d{2}(?:\.\d+)?)?)(Z|[+-]\d{2}:?\d{2})?)?)?$/;

function parse(time: unknown): number {
  if (typeof time === "number") return Math.abs(time) <= LATEST ? time : NaN;
  if (time instanceof Date) return parse(time.getTime());
  const parts = typeof time === "string" ? ISO.exec(time) : null;
  if (!parts) return NaN;
  const [, month, day = "-01", clock = "00:00", zone = "Z"] = parts;
  // Date.parse would roll 30 February over into March.
  if (new Date(month + day).getUTCDate() !== -Number(day)) return NaN;
  return Date.parse(`${month}${day}T${clock}${zone}`);
}

const EXPECTED = "epoch milliseconds, a Date or ISO 8601 text such as 2024-03-01";

/** `what` names the value in the error. */
export function toMilliseconds(time: unknown, what: string | (() => string)): number {
  const parsed = parse(time);
  if (Number.isNaN(parsed)) {
    const name = typeof what === "string" ? what : what();
    const message = `${name} is ${show(time)}; expected ${EXPECTED}.`;
    throw new HindcastError("INVALID_TIME", message, { value: time });
  }
  return parsed;
}

/** An option that takes a `TimeLike` and leaves it as it is, so that a date stays a date. */
export const timeLikeOption = matching<TimeLike>((time) => !Number.isNaN(parse(time)), EXPECTED);

/** An option that takes a `TimeLike` and gives epoch milliseconds. */
export const timeOption = timeLikeOption.transform(parse).optional();

/** For text that names a whole date or month, the UTC midnight that ends it. */
export function midnightAfter(time: TimeLike): number | undefined {
  if (typeof time !== "string" || time.length > "2024-03-01".length) return undefined;
  const start = new Date(parse(time));
  const isMonth = time.length === "2024-03".length;
  return isMonth ? start.setUTCMonth(start.getUTCMonth() + 1) : start.getTime() + DAY;
}

/** How many of the ascending `times` are before `time`, or with `inclusive` at or before it. */
export function countBefore(times: ArrayLike<number>, time: number, inclusive = false): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[middle] < time || (inclusive && times[middle] === time)) low = middle + 1;
    else high = middle;
  }
  return low;
}
