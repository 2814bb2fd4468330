// One column's values, checked and with its missing rows taken out.
import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { native } from "../base/native.js";
import { firstFew, show } from "../base/words.js";
import type { PanelData } from "../data/panel-data.js";
import { Panel } from "../data/panel.js";
import { countBefore } from "../data/time.js";

/** Which of a panel's rows a column has: `first` up to `end`, or only `rows` if it has gaps. */
export interface Place {
  readonly first: number;
  readonly end: number;
  readonly rows?: Uint32Array;
}

export interface Track {
  readonly name: string;
  readonly place: Place;
  readonly time: Float64Array;
  /** The stamp of the row before the first return, if there is such a row. */
  readonly before?: number;
  readonly returns: Float64Array;
  /** On the same rows. Unpaired rows, which can only be at the ends, are NaN. */
  readonly benchmark?: Float64Array;
  readonly shortBy?: ShortBy;
}

/** How much of a period the first and the last return lack, from 0 to 1 each. */
export type ShortBy = [first: number, last: number];

/** What a column holds, which decides the values that it may have. */
export type Kind = "return" | "price" | "rate" | "value" | "position";

export interface Reading {
  readonly kind: Kind;
  readonly missing?: "error" | "drop";
  /** False if the stamps are only stand-ins for row numbers. */
  readonly dated?: boolean;
}

const FLOORS: Partial<Record<Kind, number>> = { price: 0, rate: -1 };

/** Finds a column's values, and refuses any that are invalid. */
export function locate(
  column: string,
  values: Float64Array,
  time: Float64Array,
  { kind, missing, dated = true }: Reading,
): Place {
  const floor = FLOORS[kind];
  const { first, end, gap, invalid } = native.surveyColumn(values, floor ?? -Infinity);
  const fault = (code: "INVALID_VALUE" | "MISSING_DATA", row: number, what: string): Error => {
    const where = `Column ${show(column)}, row ${row}${dated ? ` (${formatTime(time[row])})` : ""}`;
    const details = { column, row, value: values[row], ...(dated && { time: time[row] }) };
    return new HindcastError(code, `${where}: the ${kind} is ${what}.`, details);
  };
  if (invalid !== undefined) {
    const expected = `a finite number${floor === undefined ? "" : ` above ${floor}`}`;
    throw fault("INVALID_VALUE", invalid, `${values[invalid]}; expected ${expected}`);
  }
  if (gap === undefined) return { first, end };
  if (missing !== "drop") {
    throw fault(
      "MISSING_DATA",
      gap,
      'missing; pass missing: "drop" (--missing drop) to leave such rows out',
    );
  }
  return placeOf(Uint32Array.from(values.keys()).filter((row) => !Number.isNaN(values[row])));
}

/** `rows` are ascending. */
export function placeOf(rows: Uint32Array): Place {
  const [first, end] = rows.length === 0 ? [0, 0] : [rows[0], rows[rows.length - 1] + 1];
  return end - first === rows.length ? { first, end } : { first, end, rows };
}

/** The values at a place; a view if it has no gaps. */
export function pick(values: Float64Array, { first, end, rows }: Place): Float64Array {
  return rows ? Float64Array.from(rows, (row) => values[row]) : values.subarray(first, end);
}

/** The place of a column's values `from` up to `to`, once the panel's first `shift` rows are cut. */
function narrow({ first, rows }: Place, from: number, to: number, shift: number): Place {
  if (from >= to) return { first: 0, end: 0 };
  if (rows) return placeOf(rows.slice(from, to).map((row) => row - shift));
  return { first: first + from - shift, end: first + to - shift };
}

/** Prices become returns, whose place is counted from the panel's second row. */
export function readTrack(
  name: string,
  values: Float64Array,
  time: Float64Array,
  reading: Reading,
): Track {
  const place = locate(name, values, time, reading);
  const [stamps, present] = [pick(time, place), pick(values, place)];
  if (reading.kind !== "price") {
    return { name, place, time: stamps, before: time[place.first - 1], returns: present };
  }
  const returns = returnsOf(present);
  const track = {
    name,
    place: narrow(place, 1, present.length, 1),
    time: stamps.subarray(1),
    before: stamps[0],
    returns,
  };
  requireFinite(track);
  return track;
}

export function returnsOf(prices: Float64Array): Float64Array {
  const returns = new Float64Array(Math.max(prices.length - 1, 0));
  native.priceReturns(prices, returns);
  return returns;
}

/** Refuses returns that overflowed while they were computed from valid input. */
export function requireFinite({ name, time, returns }: Track): void {
  const { first, end, gap, invalid } = native.surveyColumn(returns, -Infinity);
  if (end - first === returns.length && (gap ?? invalid) === undefined) return;
  const stamp = time[returns.findIndex((value) => !Number.isFinite(value))];
  const message = `Column ${show(name)}: the return of ${formatTime(stamp)} is too large for a 64-bit float.`;
  throw new HindcastError("OVERFLOW", message, { column: name, time: stamp });
}

/** The track's own rows `from` up to `to`, in a panel that has lost its first `shift` rows. */
export function sliceTrack(track: Track, from: number, to: number, shift = 0): Track {
  const { shortBy, time } = track;
  return {
    shortBy: shortBy && [from === 0 ? shortBy[0] : 0, to === time.length ? shortBy[1] : 0],
    name: track.name,
    place: narrow(track.place, from, to, shift),
    time: track.time.subarray(from, to),
    before: from === 0 ? track.before : track.time[from - 1],
    returns: track.returns.subarray(from, to),
    benchmark: track.benchmark?.subarray(from, to),
  };
}

/** The stamps of the returns, after the stamp of the row before them if there is one. */
export function stampsOf({ before, time }: Pick<Track, "before" | "time">): Float64Array {
  if (before === undefined) return time;
  const stamps = new Float64Array(time.length + 1).fill(before, 0, 1);
  stamps.set(time, 1);
  return stamps;
}

/** The rows that the track's benchmark covers. */
export function pairedRows(track: Track, benchmark: Float64Array): Track {
  const { first, end } = native.surveyColumn(benchmark, -Infinity);
  return sliceTrack({ ...track, benchmark }, first, end);
}

/** How many of the track's rows are at or before a time. */
export function rowsThrough(track: Track, time: number): number {
  return countBefore(track.time, time, true);
}

/** The data of a panel that has rows and columns. `what` names it in the error. */
export function filledData(panel: Panel, what: string): PanelData {
  if (!(panel instanceof Panel)) {
    const message = `${what} is ${show(panel)}; expected a Panel.`;
    throw new HindcastError("INVALID_OPTION", message, { value: panel });
  }
  const data = Panel.dataOf(panel);
  if (data.values.length > 0) return data;
  const lacking = data.columns.length === 0 ? "columns" : "rows";
  throw new HindcastError("MISSING_DATA", `${what} has no ${lacking}.`);
}

export function singleColumn(panel: Panel, what: string): PanelData {
  const data = filledData(panel, what);
  const { columns } = data;
  if (columns.length === 1) return data;
  const message = `${what} has ${columns.length} columns (${firstFew(columns)}); select one.`;
  throw new HindcastError("INVALID_OPTION", message, { columns });
}
