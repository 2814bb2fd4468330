// The interval of a file's bars, from its name and its times.
import { basename, dirname } from "node:path";
import { stemOf } from "./asset-names.js";
import { DAY } from "./time.js";

const HOUR = DAY / 24;
const MONTH = 30.44 * DAY;
const UNITS: [RegExp, number][] = [
  [/^M$|^(mo|mn|mon|months?|monthly)$/, MONTH],
  [/^(w|wk|weeks?|weekly)$/i, 7 * DAY],
  [/^(d|days?|daily)$/i, DAY],
  [/^(h|hr|hours?|hourly)$/i, HOUR],
  [/^(m|mins?|minutes?)$/i, 60_000],
  [/^(s|secs?|seconds?)$/i, 1000],
];

/** The milliseconds in an interval such as `1h`, `15min`, `H4` or `daily`. `1M` is a month. */
export function lengthOf(label: string): number | undefined {
  const [, count, unit] =
    /^([1-9]\d{0,3})([a-z]+)$/i.exec(label) ??
    /^()(hourly|daily|weekly|monthly)$/.exec(label.toLowerCase()) ??
    /^([1-9]\d?)([mhdw])$/.exec(label.toLowerCase().replace(/^(\D)(\d+)$/, "$2$1")) ??
    [];
  const length = UNITS.find(([pattern]) => pattern.test(unit ?? ""))?.[1];
  return length && length * Number(count || 1);
}

/** The usual name of a length of time. Days and months vary a little, and times may be jittered. */
export function labelOf(length: number): string {
  if (length >= 27 * DAY) return `${Math.round(length / MONTH)}mo`;
  const days = length >= 23 * HOUR ? Math.round(length / DAY) : 0;
  if (days > 0) return days % 7 === 0 ? `${days / 7}w` : `${days}d`;
  const seconds = Math.round(length / 1000);
  if (seconds === 0) return `${length}ms`;
  if (seconds % 3600 === 0) return `${seconds / 3600}h`;
  return seconds % 60 === 0 ? `${seconds / 60}m` : `${seconds}s`;
}

/** The step between rows. It is a short one of the first steps, since gaps make others longer. */
export function stepOf(time: Float64Array): number | undefined {
  const steps = time.subarray(1, 1001).map((stamp, row) => stamp - time[row]);
  return steps.sort().at(Math.floor((steps.length - 1) / 4));
}

export interface Interval {
  label: string;
  /** Whether the file's name or folder states it. */
  named: boolean;
}

/** The interval that a file is named for, unless its times disagree. Otherwise that of its times. */
export function intervalOf(file: string, time: Float64Array): Interval | undefined {
  const words = `${basename(dirname(file))} ${stemOf(file)}`.split(/[-_ ,.=]+/);
  const stated = words.map(lengthOf).findLast((length) => length !== undefined);
  const step = stepOf(time);
  if (step === undefined) return stated ? { label: labelOf(stated), named: true } : undefined;
  // `AAPL_1mo.csv` may hold a month of daily bars, and `LIBOR_3m.csv` a daily rate.
  const fits = stated !== undefined && step >= stated * 0.9 && (step < DAY || stated >= DAY);
  return { label: labelOf(fits ? stated : step), named: fits };
}

/** Whether a file's bars are of the interval that the caller asked for, as far as can be told. */
export function hasInterval(file: string, time: Float64Array, wanted: string | undefined): boolean {
  const own = wanted === undefined ? undefined : intervalOf(file, time);
  return own === undefined || own.label === labelOf(lengthOf(wanted ?? "") ?? 0);
}

/** A warning if the one file that was read is not of the interval that the caller asked for. */
export function intervalWarnings(file: string, time: Float64Array, wanted?: string): string[] {
  if (hasInterval(file, time, wanted)) return [];
  return [
    `${file}: The rows are ${intervalOf(file, time)?.label} apart, not ${wanted}. ` +
      "interval (--interval) chooses among a market's files, and does not resample.",
  ];
}
