// Brings a benchmark onto a frame's rows.
import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { native } from "../base/native.js";
import { show } from "../base/words.js";
import type { Panel } from "../data/panel.js";
import { DAY, countBefore } from "../data/time.js";
import type { Frame } from "./frame.js";
import {
  type Place,
  type Reading,
  type Track,
  pairedRows,
  pick,
  placeOf,
  readTrack,
  requireFinite,
  rowsThrough,
  singleColumn,
  stampsOf,
} from "./track.js";

/** Gaps that differ by less than this factor are the same frequency. */
const SAME_FREQUENCY = 1.5;

export function readBenchmark(panel: Panel, reading: Reading): Track {
  const { time, columns, values } = singleColumn(panel, "The benchmark");
  return readTrack(columns[0], values, time, reading);
}

/** NaN with only one stamp. */
function gapOf({ time, before }: Pick<Track, "time" | "before">): number {
  return time.length === 1 ? time[0] - (before ?? NaN) : native.barLength(time);
}

/** When the first return began, if there is no earlier row: one usual gap before its stamp. */
function lookBack(frame: Pick<Frame, "time" | "before">, source: Track): number {
  const [first, gap] = [frame.time[0], gapOf(frame) || DAY];
  const date = new Date(first);
  const months = Math.round(gap / DAY / 30.4);
  const atMonthEnd = new Date(first + DAY).getUTCDate() === 1;
  // Months differ in length, so a month's end looks back to another month's end.
  const start =
    gap >= 27 * DAY && atMonthEnd
      ? date.setUTCMonth(date.getUTCMonth() + 1 - months, 0)
      : first - gap;
  if (!(gapOf(source) * SAME_FREQUENCY > gap)) return start;
  // At one frequency, a short first period must not take in two of the benchmark's.
  const latest = rowsThrough(source, first) - 1;
  return Math.max(start, source.time[latest - 1] ?? start);
}

/** The rows from the first return of any column to the last, except rows that every column dropped. */
function rowsInUse({ time, tracks }: Frame): Place {
  const places = tracks.map(({ place }) => place).filter(({ first, end }) => end > first);
  if (places.length === 0) return { first: 0, end: 0 };
  if (places.every(({ rows }) => !rows)) {
    return places.reduce((a, b) => ({
      first: Math.min(a.first, b.first),
      end: Math.max(a.end, b.end),
    }));
  }
  const used = new Uint8Array(time.length);
  for (const { first, end, rows } of places) {
    if (rows) for (const row of rows) used[row] = 1;
    else used.fill(1, first, end);
  }
  return placeOf(Uint32Array.from(used.keys()).filter((row) => used[row]));
}

interface Keyed {
  /** Turns stamps of the frame into the keys that they are paired by. */
  readonly keysOf: (stamps: Float64Array) => Float64Array;
  /** The benchmark, with keys in place of its stamps. */
  readonly source: Track;
  readonly warnings: string[];
}

/** Rows of a day or longer pair by the period that they stand for, and others by their stamps. */
function keyed(frame: Frame, source: Track, timeZone: string): Keyed {
  // In a truncated frame, a column's last price may lie before the frame's.
  const starts = [frame, ...frame.tracks].map(({ before }) => before ?? Infinity);
  const earlier = Float64Array.from(new Set(starts.filter((stamp) => stamp < frame.time[0])));
  const own = new Float64Array(earlier.length + frame.time.length);
  own.set(earlier.sort());
  own.set(frame.time, earlier.length);
  const keys = native.pairStamps(own, stampsOf(source), timeZone, false);
  if (!keys) return { keysOf: (stamps) => stamps, source, warnings: [] };

  const keysOf = (stamps: Float64Array): Float64Array => {
    let row = countBefore(own, stamps[0]);
    return stamps.map((stamp) => {
      while (own[row] < stamp) row++;
      return keys.own[row];
    });
  };
  const [before, time] =
    source.before === undefined ? [undefined, keys.other] : [keys.other[0], keys.other.subarray(1)];
  const name = `the benchmark ${show(source.name)}`;
  const warnings: string[] = [];
  if (keys.isGuess) {
    const row = Math.min(countBefore(keys.own, time[0]), own.length - 1);
    const partner = source.time[countBefore(time, keys.own[row], true) - 1] ?? own[row];
    warnings.push(
      `The timestamps leave it open which day each row stands for. The row of ${formatTime(own[row])} was paired with the row of ${formatTime(partner)} in ${name}. If that is wrong, stamp both with plain dates.`,
    );
  }
  if (keys.looksForward) {
    warnings.push(
      `Each row is stamped on the first day of a week, month, quarter or year, so it was paired with ${name} over the whole of that period. If each row ends on its timestamp instead, give a benchmark with the same timestamps.`,
    );
  }
  return { keysOf, source: { ...source, before, time }, warnings };
}

export function alignBenchmark(frame: Frame, given: Track, timeZone: string): Frame {
  const { keysOf, source, warnings } = keyed(frame, given, timeZone);
  const keyOf = (stamp: number): number => keysOf(Float64Array.of(stamp))[0];
  const onto = (start: number | undefined, stamps: Float64Array): Float64Array => {
    const [time, out] = [keysOf(stamps), new Float64Array(stamps.length)];
    const from = start === undefined ? lookBack({ time }, source) : keyOf(start);
    native.compoundOnto(source.time, source.returns, from, time, out);
    return out;
  };
  const whole = onto(frame.before, frame.time);
  // A return across dropped prices spans the gap, and so must the benchmark's.
  const beside = ({ place, time, before }: Omit<Track, "name" | "returns">): Float64Array =>
    frame.reading.kind === "price" && before !== undefined && time.length > 0
      ? onto(before, time)
      : pick(whole, place);

  const place = rowsInUse(frame);
  const earliest = frame.tracks.find((track) => track.time[0] === frame.time[place.first]);
  const { before, shortBy } = earliest ?? {};
  const rows = { place, time: pick(frame.time, place), before, shortBy };
  const returns = beside(rows);
  const benchmark = pairedRows({ ...rows, name: source.name, returns }, returns);
  requireFinite(benchmark);
  const tracks = frame.tracks.map((track) => ({ ...track, benchmark: beside(track) }));
  return { ...frame, tracks, benchmark, warnings };
}

/** Aligns a benchmark that a user has just given, and refuses one that cannot be compared. */
export function addBenchmark(frame: Frame, source: Track, timeZone: string): Frame {
  const { name } = source;
  if (frame.tracks.some((track) => track.name === name)) {
    const message = `The benchmark and a column are both named ${show(name)}; rename one.`;
    throw new HindcastError("INVALID_OPTION", message, { option: "benchmark", column: name });
  }
  const used = rowsInUse(frame);
  const [gap, ownGap] = [
    gapOf(source),
    gapOf(used.rows ? { time: pick(frame.time, used) } : frame),
  ];
  if (gap > SAME_FREQUENCY * ownGap) {
    const days = (time: number): string => `${Number((time / DAY).toPrecision(3))} days`;
    const message =
      `The benchmark ${show(name)} has a row every ${days(gap)} and the returns every ` +
      `${days(ownGap)}; resample the returns to match.`;
    throw new HindcastError("INVALID_TIME", message, { option: "benchmark", gap });
  }
  const aligned = alignBenchmark(frame, source, timeZone);
  if (aligned.benchmark?.returns.length) return aligned;
  const range = ({ time }: Frame | Track): string =>
    time.length > 0 && frame.reading.dated !== false
      ? ` (${formatTime(time[0])} to ${formatTime(time[time.length - 1])})`
      : "";
  const message = `The benchmark ${show(name)}${range(source)} covers none of the returns${range(frame)}.`;
  throw new HindcastError("MISSING_DATA", message, { option: "benchmark", column: name });
}
