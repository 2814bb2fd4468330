// Compounds returns into calendar periods.
import { native } from "../base/native.js";
import { type Period, bucketsOf } from "../data/calendar.js";
import { allTracks, mapTracks, totals } from "./frame.js";
import { type Scope, periodsOf, withOwnPeriods } from "./scope.js";
import { type ShortBy, type Track, pick, placeOf, requireFinite, rowsThrough } from "./track.js";

const PERIODS_IN_A_YEAR = { day: Infinity, week: 52, month: 12, quarter: 4, year: 1 };

/** `time` has the stamp of each period. */
function compound(track: Track, time: Float64Array): Track {
  const every = Array.from(time, (stamp) => rowsThrough(track, stamp));
  const rows = Uint32Array.from(every.keys()).filter((row) => every[row] > (every[row - 1] ?? 0));
  const [place, ends] = [placeOf(rows), Array.from(rows, (row) => every[row])];
  const { name, before, benchmark: paired } = track;
  // As on any row, a period that ends after the benchmark does is unpaired.
  const benchmark =
    paired &&
    totals(paired, ends).map((total, row) => (Number.isNaN(paired[ends[row] - 1]) ? NaN : total));
  const returns = totals(track.returns, ends);
  const resampled = { name, place, time: pick(time, place), before, returns, benchmark };
  requireFinite(resampled);
  return resampled;
}

/** How much of its first and last period a track lacks. A whole period has `usualRows` rows. */
function shortfalls(track: Track, period: Period, zone: string, usualRows: number): ShortBy {
  const { time, before, shortBy: [first, last] = [0, 0] } = track;
  const { ends } = bucketsOf(time, period, zone);
  if (ends.length === 0) return [0, 0];
  const [previous, next] = native.barsAround(time, zone);
  // A period is cut short if another bar would have fitted into it.
  const together = (earlier: number, later: number): boolean =>
    !(earlier < later) ||
    bucketsOf(Float64Array.of(earlier, later), period, zone).ends.length === 1;
  const startsLate = first > 0 || together(before ?? previous, time[0]);
  const endsEarly = last > 0 || together(time[time.length - 1], next);
  const lack = (isCut: boolean, rows: number): number =>
    isCut ? Math.max(1 - rows / usualRows, 0) : 0;
  if (ends.length === 1) return [lack(startsLate || endsEarly, time.length - first - last), 0];
  const lastRows = time.length - ends[ends.length - 2];
  return [lack(startsLate, ends[0] - first), lack(endsEarly, lastRows - last)];
}

export function resample(scope: Scope, period: Period): Scope {
  const { zone } = scope;
  const { time } = bucketsOf(scope.frame.time, period, zone);
  const frame = { ...mapTracks(scope.frame, (track) => compound(track, time)), time };
  const inferred = withOwnPeriods({
    ...scope,
    frame,
    periodsPerYear: native.inferPeriodsPerYear(time, zone),
  });
  // The gaps between a few periods, the last of them unfinished, would misstate their length.
  const usual = PERIODS_IN_A_YEAR[period];
  const choose = (before: number, after: number): number => (before >= usual ? usual : after);
  const [periodsByColumn, shortBy] = [new Map<string, number>(), new Map<string, ShortBy>()];
  for (const track of allTracks(scope.frame)) {
    const before = periodsOf(track, scope);
    const after = choose(before, periodsOf(track, inferred));
    periodsByColumn.set(track.name, after);
    shortBy.set(track.name, shortfalls(track, period, zone, before / after));
  }
  return {
    ...scope,
    frame: mapTracks(frame, (track) => ({ ...track, shortBy: shortBy.get(track.name) })),
    periodsPerYear: choose(scope.periodsPerYear, inferred.periodsPerYear),
    periodsByColumn,
  };
}
