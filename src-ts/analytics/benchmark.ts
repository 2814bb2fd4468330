// Brings a benchmark onto a frame's rows.
import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { native } from "../base/native.js";
import { show } from "../base/words.js";
import type { Panel } from "../data/panel.js";
import { DAY } from "../data/time.js";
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

/** When the first row's period began, where no row before it says so: one usual gap earlier. */
function lookBack(frame: Frame, source: Track): number {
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

/** The rows from the first return of any column to the last, less those that all have dropped. */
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

export function alignBenchmark(frame: Frame, source: Track): Frame {
  const onto = (start: number, time: Float64Array): Float64Array => {
    const out = new Float64Array(time.length);
    native.compoundOnto(source.time, source.returns, start, time, out);
    return out;
  };
  const whole = onto(frame.before ?? lookBack(frame, source), frame.time);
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
  return { ...frame, tracks, benchmark };
}

/** Aligns a benchmark that a user has just given, and refuses one that cannot be compared. */
export function addBenchmark(frame: Frame, source: Track): Frame {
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
  const aligned = alignBenchmark(frame, source);
  if (aligned.benchmark?.returns.length) return aligned;
  const range = ({ time }: Frame | Track): string =>
    time.length > 0 && frame.reading.dated !== false
      ? ` (${formatTime(time[0])} to ${formatTime(time[time.length - 1])})`
      : "";
  const message = `The benchmark ${show(name)}${range(source)} covers none of the returns${range(frame)}.`;
  throw new HindcastError("MISSING_DATA", message, { option: "benchmark", column: name });
}
