// A frame with the conventions that its figures follow, and its crossing to the addon.
import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { type Binding, native } from "../base/native.js";
import { show } from "../base/words.js";
import { buildPanelData, columnView, toCell } from "../data/panel-data.js";
import { Panel } from "../data/panel.js";
import { DAY } from "../data/time.js";
import { addBenchmark, readBenchmark } from "./benchmark.js";
import { type Frame, readFrame } from "./frame.js";
import type { ArrayOptions, Conventions, Values } from "./options.js";
import { type Reading, type Track, readTrack, singleColumn } from "./track.js";

export interface Terms {
  /** NaN if it is neither given nor can be inferred. */
  readonly periodsPerYear: number;
  readonly riskFreeRate: number | Panel;
  /** The values of a `riskFreeRate` that is a panel. */
  readonly rates?: Track;
  readonly timeZone: string;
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

/** `time` is every stamp of the input. */
export function readTerms(time: Float64Array, conventions: Omit<Conventions, "benchmark">): Terms {
  const { periodsPerYear, riskFreeRate = 0, timeZone = "UTC" } = conventions;
  // This checks the zone too, so it is called even when there is nothing to infer.
  const inferred = native.inferPeriodsPerYear(periodsPerYear ? NO_STAMPS : time, timeZone);
  const rates = readRates(riskFreeRate);
  return { periodsPerYear: periodsPerYear ?? inferred, riskFreeRate, rates, timeZone };
}

/** Checks that the terms can be applied to the frame. */
export function scopeOf(frame: Frame, terms: Terms, benchmark?: Track): Scope {
  const { rates } = terms;
  if (rates && frame.reading.dated === false) throw lacksTime("A riskFreeRate that varies");
  const early = rates && frame.tracks.find(({ time }) => time[0] < (rates.time[0] ?? Infinity));
  if (early) {
    const message = `riskFreeRate has no rate at or before ${formatTime(early.time[0])}, the first return of ${show(early.name)}.`;
    throw new HindcastError("MISSING_DATA", message, { column: early.name, time: early.time[0] });
  }
  return { ...terms, frame: benchmark ? addBenchmark(frame, benchmark) : frame };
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
  const terms = readTerms(NO_STAMPS, { periodsPerYear, riskFreeRate, timeZone });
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
  const terms = readTerms(stamps ? time : NO_STAMPS, options);
  const source = benchmark && readTrack("benchmark", benchmark, time, reading);
  if (source && frame.tracks[0].returns.length === 0) {
    // No returns make every figure undefined, which is no fault of the benchmark's.
    return scopeOf({ ...frame, tracks: [{ ...frame.tracks[0], benchmark: NO_STAMPS }] }, terms);
  }
  return scopeOf(frame, terms, source);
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
  const { periodsPerYear, riskFreeRate, rates, timeZone } = scope;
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
    timeZone,
    periodsPerYear,
    riskFreeRate: riskFreeRate instanceof Panel ? NaN : riskFreeRate,
    riskFreeRates,
  };
}
