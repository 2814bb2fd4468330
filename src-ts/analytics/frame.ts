// Columns of returns on shared stamps.
import { native } from "../base/native.js";
import { type PanelData, columnView } from "../data/panel-data.js";
import { Panel } from "../data/panel.js";
import type { Period } from "./options.js";
import {
  type Reading,
  type Track,
  pick,
  placeOf,
  readTrack,
  requireFinite,
  rowsThrough,
  sliceTrack,
} from "./track.js";

export interface Frame {
  /** How the input was read. A benchmark is read in the same way. */
  readonly reading: Reading;
  readonly time: Float64Array;
  /** The stamp of the row before the first, if there is such a row. */
  readonly before?: number;
  readonly tracks: readonly Track[];
  /** The benchmark on the frame's rows, as a column in its own right. */
  readonly benchmark?: Track;
}

export function readFrame(data: PanelData, reading: Reading): Frame {
  const { time, columns } = data;
  const tracks = columns.map((name, at) => readTrack(name, columnView(data, at), time, reading));
  if (reading.kind !== "price") return { reading, time, tracks };
  return { reading, time: time.subarray(1), before: time[0], tracks };
}

/** The columns of a result. */
export function allTracks({ tracks, benchmark }: Frame): readonly Track[] {
  return benchmark ? [...tracks, benchmark] : tracks;
}

function mapTracks(frame: Frame, change: (track: Track) => Track): Frame {
  const benchmark = frame.benchmark && change(frame.benchmark);
  return { ...frame, tracks: frame.tracks.map(change), benchmark };
}

/** Rows `from` up to `to`, of which there is at least one. */
export function sliceFrame(frame: Frame, from: number, to: number): Frame {
  const before = from === 0 ? frame.before : frame.time[from - 1];
  const cut = (track: Track): Track => {
    const first = from === 0 ? 0 : rowsThrough(track, frame.time[from - 1]);
    return sliceTrack(track, first, rowsThrough(track, frame.time[to - 1]), from);
  };
  return { ...mapTracks(frame, cut), time: frame.time.subarray(from, to), before };
}

/** Calendar periods that have rows. Each is stamped, and dated, as its last row. */
export interface Buckets {
  /** The row after the last of each. */
  readonly ends: number[];
  readonly time: Float64Array;
  readonly years: number[];
  readonly months: number[];
}

export function bucketsOf(time: Float64Array, period: Period, timeZone: string): Buckets {
  const buckets = native.calendarBuckets(time, timeZone, period);
  return { ...buckets, time: Float64Array.from(buckets.ends, (end) => time[end - 1]) };
}

/** The compounded or summed values of each bucket. */
export function totals(values: Float64Array, ends: number[], compounded = true): Float64Array {
  const out = new Float64Array(ends.length);
  native.bucketTotals(values, ends, compounded, out);
  return out;
}

export function resampleFrame(frame: Frame, period: Period, timeZone: string): Frame {
  const { time } = bucketsOf(frame.time, period, timeZone);
  const compound = (track: Track): Track => {
    const every = Array.from(time, (stamp) => rowsThrough(track, stamp));
    const rows = Uint32Array.from(every.keys()).filter((row) => every[row] > (every[row - 1] ?? 0));
    const [place, ends] = [placeOf(rows), Array.from(rows, (row) => every[row])];
    const { name, before, benchmark: paired } = track;
    // As on any row, a bucket that ends after the benchmark does is unpaired.
    const benchmark =
      paired &&
      totals(paired, ends).map((total, row) => (Number.isNaN(paired[ends[row] - 1]) ? NaN : total));
    const returns = totals(track.returns, ends);
    const resampled = { name, place, time: pick(time, place), before, returns, benchmark };
    requireFinite(resampled);
    return resampled;
  };
  return { ...mapTracks(frame, compound), time };
}

/** Fills `out` with a value for each of the track's returns. */
export type Writer = (track: Track, out: Float64Array) => void;

/** Puts what `write` gives on the track's rows of a whole column, and NaN on the others. */
export function spread(track: Track, write: Writer, column: Float64Array): Float64Array {
  const { first, end, rows } = track.place;
  if (rows) {
    const values = new Float64Array(rows.length);
    write(track, values);
    column.fill(NaN);
    rows.forEach((row, index) => (column[row] = values[index]));
  } else {
    write(track, column.subarray(first, end));
    column.fill(NaN, 0, first).fill(NaN, end);
  }
  return column;
}

export function panelOf(frame: Frame, write: Writer): Panel {
  const { time } = frame;
  const tracks = allTracks(frame);
  const values = new Float64Array(time.length * tracks.length);
  native.preferHugePages(values);
  const data = { time, columns: tracks.map(({ name }) => name), values };
  tracks.forEach((track, index) => spread(track, write, columnView(data, index)));
  return Panel.adopt(data);
}
