// Columns of returns on shared stamps.
import { native } from "../base/native.js";
import { type PanelData, columnView } from "../data/panel-data.js";
import { Panel } from "../data/panel.js";
import { type Reading, type Track, readTrack, rowsThrough, sliceTrack } from "./track.js";

export interface Frame {
  /** How the input was read. A benchmark is read in the same way. */
  readonly reading: Reading;
  readonly time: Float64Array;
  /** The stamp of the row before the first, if there is such a row. */
  readonly before?: number;
  readonly tracks: readonly Track[];
  /** The benchmark on the frame's rows, as a column in its own right. */
  readonly benchmark?: Track;
  /** Doubts about how the benchmark was paired with the rows. */
  readonly warnings?: readonly string[];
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

export function mapTracks(frame: Frame, change: (track: Track) => Track): Frame {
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

/** The compounded or summed values of each bucket. */
export function totals(values: Float64Array, ends: number[], compounded = true): Float64Array {
  const out = new Float64Array(ends.length);
  native.bucketTotals(values, ends, compounded, out);
  return out;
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
