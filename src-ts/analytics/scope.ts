// A scope is a frame of returns together with the conventions that its statistics follow.
import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { type Binding, native } from "../base/native.js";
import { show } from "../base/words.js";
import { zoneFor } from "../data/calendar.js";
import { buildPanelData, columnView, toCell } from "../data/panel-data.js";
import { Panel } from "../data/panel.js";
import { DAY, countBefore } from "../data/time.js";
import { addBenchmark, readBenchmark } from "./benchmark.js";
import { type Frame, allTracks, readFrame } from "./frame.js";
import type { ArrayOptions, Conventions, Values } from "./options.js";
import { type Reading, type Track, readTrack, singleColumn, stampsOf } from "./track.js";

export interface Terms {
  /** NaN if it is neither given nor can be inferred. */
  readonly periodsPerYear: number;
  /** Each column's own periods a year, where they were inferred. */
  readonly periodsByColumn?: ReadonlyMap<string, number>;
  readonly riskFreeRate: number | Panel;
  /** The values of a `riskFreeRate` that is a panel. */
  readonly rates?: Track;
  /** As given. */
  readonly timeZone: string;
  /** The zone that the stamps are read in, which for plain dates is UTC. */
  readonly zone: string;
  /** Every stamp of the input. */
  readonly stamps: Float64Array;
  /** The warnings that arose while the input was read. */
  readonly warnings: readonly string[];
}

export interface Scope extends Terms {
  readonly frame: Frame;
  /** True in a plain function, whose frame has one column. */
  readonly plain?: boolean;
}

const NO_STAMPS = new Float64Array(0);

function readRates(riskFreeRate: number | Panel): Track | undefined {
  if (typeof riskFreeRate === "number") return undefined;
  const { time, columns, values } = singleColumn(riskFreeRate, "riskFreeRate");
  // A day without a quote keeps the rate before it.
  return readTrack(columns[0], values, time, { kind: "rate", missing: "drop" });
}

/** Moves each rate to the first row on or after its date, so that times of day do not matter. */
function datedRates({ time }: Frame, rates: Track, timeZone: string): Track {
  const keys = native.pairStamps(time, rates.time, timeZone, true);
  if (!keys) return rates;
  return { ...rates, time: keys.other.map((key) => time[countBefore(keys.own, key)] ?? Infinity) };
}

export function readTerms(
  stamps: Float64Array,
  conventions: Omit<Conventions, "benchmark">,
): Terms {
  const { riskFreeRate = 0, timeZone = "UTC" } = conventions;
  const zone = zoneFor(stamps, timeZone);
  const { periodsPerYear = native.inferPeriodsPerYear(stamps, zone) } = conventions;
  const rates = readRates(riskFreeRate);
  return { periodsPerYear, riskFreeRate, rates, timeZone, zone, stamps, warnings: [] };
}

/** Applies the terms to the frame, and checks that they fit it. */
export function scopeOf(frame: Frame, terms: Terms, benchmark?: Track): Scope {
  const { timeZone } = terms;
  if (terms.rates && frame.reading.dated === false) throw lacksTime("A riskFreeRate that varies");
  const rates = terms.rates && datedRates(frame, terms.rates, timeZone);
  const early = rates && frame.tracks.find(({ time }) => time[0] < (rates.time[0] ?? Infinity));
  if (early) {
    const message = `riskFreeRate has no rate at or before ${formatTime(early.time[0])}, the first return of ${show(early.name)}.`;
    throw new HindcastError("MISSING_DATA", message, { column: early.name, time: early.time[0] });
  }
  return { ...terms, rates, frame: benchmark ? addBenchmark(frame, benchmark, timeZone) : frame };
}

/** Some of a panel's rows can be too few to show a weekend, and so to infer periods a year from. */
export function isLongEnough(time: Float64Array): boolean {
  return time[time.length - 1] - time[0] >= 10 * DAY;
}

/** Infers each column's periods a year from the rows that it has values on. */
export function withOwnPeriods(scope: Scope): Scope {
  const { frame, zone } = scope;
  const infer = (track: Track): number => {
    if (track.time.length === frame.time.length) return scope.periodsPerYear;
    const time = frame.reading.kind === "price" ? stampsOf(track) : track.time;
    return isLongEnough(time) ? native.inferPeriodsPerYear(time, zone) : scope.periodsPerYear;
  };
  const periodsByColumn = new Map(allTracks(frame).map((track) => [track.name, infer(track)]));
  const [first, ...others] = new Set(frame.tracks.map(({ name }) => periodsByColumn.get(name)));
  const periodsPerYear = (others.length === 0 && first) || scope.periodsPerYear;
  return { ...scope, periodsPerYear, periodsByColumn };
}

export function periodsOf({ name }: Track, scope: Scope): number {
  return scope.periodsByColumn?.get(name) ?? scope.periodsPerYear;
}

/** The scope of input that has just been read. `stamps` are all of its stamps, if it has any. */
export function openScope(
  frame: Frame,
  stamps: Float64Array,
  conventions: Omit<Conventions, "benchmark">,
  benchmark?: Track,
): Scope {
  const scope = scopeOf(frame, readTerms(stamps, conventions), benchmark);
  return conventions.periodsPerYear === undefined && isDated(scope) ? withOwnPeriods(scope) : scope;
}

/** The scope of one call, whose options come before the object's. */
export function override(scope: Scope, conventions: Conventions): Scope {
  const { frame } = scope;
  const {
    benchmark,
    periodsPerYear = scope.periodsPerYear,
    riskFreeRate = scope.riskFreeRate,
    timeZone = scope.timeZone,
  } = conventions;
  const terms = {
    ...readTerms(scope.stamps, { periodsPerYear, riskFreeRate, timeZone }),
    periodsByColumn: conventions.periodsPerYear ? undefined : scope.periodsByColumn,
  };
  return scopeOf(frame, terms, benchmark && readBenchmark(benchmark, frame.reading));
}

function toFloats(column: string, values: Values): Float64Array {
  if (values instanceof Float64Array) return values.length > 0 ? values : NO_STAMPS;
  return new Float64Array(values.length).map((_, row) => toCell(values[row], column, row));
}

/** The scope of a plain function. It may borrow `values`, so it must not outlive the call. */
export function scopeOfArray(values: Values, options: ArrayOptions): Scope {
  const { time: stamps, benchmark: other, sort, missing } = options;
  for (const [option, list] of [["time", stamps] as const, ["benchmark", other] as const]) {
    if (list === undefined || list.length === values.length) continue;
    const message = `${option} has ${list.length} values; expected ${values.length}, one for each return.`;
    throw new HindcastError("INVALID_OPTION", message, { option });
  }
  let time: Float64Array;
  let [returns, benchmark] = [toFloats("returns", values), other && toFloats("benchmark", other)];
  if (stamps) {
    const data = buildPanelData({
      time: stamps,
      columns: { returns, ...(benchmark && { benchmark }) },
      sort,
    });
    [time, returns, benchmark] = [data.time, columnView(data, 0), benchmark && columnView(data, 1)];
  } else {
    if (sort) throw lacksTime("sort");
    time = returns.map((_, row) => row * DAY);
  }
  const reading: Reading = { kind: "return", missing, dated: stamps !== undefined };
  const frame = readFrame({ time, columns: ["returns"], values: returns }, reading);
  const given = stamps ? time : NO_STAMPS;
  const source = benchmark && readTrack("benchmark", benchmark, time, reading);
  if (source && frame.tracks[0].returns.length === 0) {
    // With no returns every figure is NaN, and a benchmark that covers none of them is no error.
    const tracks = [{ ...frame.tracks[0], benchmark: NO_STAMPS }];
    return openScope({ ...frame, tracks }, given, options);
  }
  return openScope(frame, given, options, source);
}

export function lacksTime(name: string): HindcastError {
  const message = `${name} needs the time of each return: pass time.`;
  return new HindcastError("INVALID_OPTION", message, { option: "time" });
}

export function lacksBenchmark(name: string): HindcastError {
  return new HindcastError("INVALID_OPTION", `${name} needs a benchmark.`, { option: "benchmark" });
}

export function isDated({ frame }: Scope): boolean {
  return frame.reading.dated !== false;
}

export function sampleOf(track: Track, scope: Scope): Binding.SampleInput {
  const { returns, benchmark, time, before, shortBy } = track;
  const { riskFreeRate, rates, zone } = scope;
  let riskFreeRates: Float64Array | undefined;
  if (rates) {
    riskFreeRates = new Float64Array(time.length);
    native.latestOnto(rates.time, rates.returns, time, riskFreeRates);
  }
  return {
    returns,
    benchmark,
    time: isDated(scope) ? time : undefined,
    before,
    shortBy,
    timeZone: zone,
    periodsPerYear: periodsOf(track, scope),
    riskFreeRate: riskFreeRate instanceof Panel ? NaN : riskFreeRate,
    riskFreeRates,
  };
}
