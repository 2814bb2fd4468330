// A scored page, in a form that can come from another thread, another machine or a file.
import { crc32 } from "node:zlib";
import type { HindcastError } from "../base/errors.js";
import { type JobOptions, runJob } from "../base/job.js";
import { type Binding, decodeError, native } from "../base/native.js";
import { Pacer } from "../base/pacer.js";
import { Panel } from "../data/panel.js";
import { Expr } from "../expr/index.js";
import { Plan } from "../perp/plan.js";
import type { Run } from "../perp/request.js";
import type { Weights } from "../perp/roots.js";
import { mapDeep } from "../perp/series.js";
import { bytesOf } from "./packing.js";
import type { Page, Source } from "./pages.js";

/** One combination that was not skipped. */
export type Outcome =
  | {
      readonly index: number;
      /** For each period, `BOOKKEEPING` and then the search's metrics. */
      readonly values: Float64Array;
      /** Where it is at hand, so that the winner's need not be made again. */
      readonly run?: Run;
    }
  | { readonly index: number; readonly error: HindcastError };

/** A page without its weights. */
export interface Roster {
  readonly first: number;
  readonly end: number;
  /** Each run's combination. */
  readonly indices: Float64Array;
  /** Each run's `fingerprint`, if there is a checkpoint. */
  readonly fingerprints: Float64Array;
  /** The combinations that threw, with `encodeError` of what they threw. */
  readonly thrown: readonly (readonly [index: number, error: string])[];
  /** The parameters that the strategy has read so far. */
  readonly read?: readonly string[];
}

export interface Chunk {
  readonly roster: Roster;
  readonly scores: Binding.RunScores;
  /** If it was made on this thread. */
  readonly page?: Page;
}

/** The text that `decodeError` reads. Details that are objects could be anything, and are left out. */
export function encodeError({ code, message, details }: HindcastError): string {
  const plain = Object.entries(details).filter(([, value]) =>
    ["string", "number", "boolean"].includes(typeof value),
  );
  return JSON.stringify({ code, message, details: Object.fromEntries(plain) });
}

/** A checksum of the weights, which is negative if they hold a panel. `timeZone` is that of a plan's periods. */
export function fingerprint(weights: Weights, timeZone?: string): number {
  if (weights instanceof Expr) return crc32(JSON.stringify(weights));
  if (weights instanceof Panel) {
    const { time, columns, values } = Panel.dataOf(weights);
    return -1 - crc32(bytesOf(values), crc32(bytesOf(time), crc32(JSON.stringify(columns))));
  }
  let hasPanel = false;
  const parts = mapDeep(Plan.partsOf(weights), (part) => {
    hasPanel ||= part instanceof Panel;
    return part instanceof Panel ? { panel: fingerprint(part) } : undefined;
  });
  const sum = crc32(JSON.stringify([parts, timeZone]));
  return hasPanel ? -1 - sum : sum;
}

export async function rosterOf({ reading }: Source, page: Page): Promise<Roster> {
  const { first, end, runs, failures } = page;
  const [fingerprints, pacer] = [new Float64Array(page.fingerprints), new Pacer()];
  const thrown: [number, string][] = [];
  for (const [index, error] of failures) {
    if (pacer.isDue) await pacer.rest();
    thrown.push([index, encodeError(error)]);
  }
  const indices = new Float64Array(runs.map(({ index }) => index));
  return { first, end, indices, fingerprints, thrown, read: [...reading.read] };
}

type Trials = Awaited<ReturnType<typeof native.startTrials>>;

const started = new WeakMap<Binding.TrialsInput, Trials>();

/** The resamples are drawn once for all the pages that a thread scores. */
export async function trialsOf(input: Binding.TrialsInput, signal?: AbortSignal): Promise<Trials> {
  const trials =
    started.get(input) ?? (await runJob((job) => native.startTrials(job, input), { signal }));
  started.set(input, trials);
  return trials;
}

export async function scoreRequest(
  market: Binding.NewMarket["handle"],
  request: Binding.RunRequest,
  { threads, trials: input, ...options }: Pick<Source, "threads" | "trials"> & JobOptions,
): Promise<Binding.RunScores> {
  const trials = input && (await trialsOf(input, options.signal));
  return runJob(
    (job) =>
      trials
        ? native.reduceTrials(job, trials, market, request, threads)
        : native.scoreRuns(job, market, request, threads),
    options,
  );
}

/** Scores a page on this machine. `onRuns` is told how many of its runs are done. */
export function scorePage(
  { setup, threads, trials, signal }: Source,
  { request }: Pick<Page, "request">,
  onRuns?: (done: number) => void,
): Promise<Binding.RunScores> {
  return scoreRequest(setup.prepared.handle, request, {
    threads,
    trials,
    signal,
    onProgress: onRuns && ((units) => onRuns(Math.floor(units / native.PROGRESS_UNITS_PER_RUN))),
  });
}

/** Many runs fail in the same way, and an error is costly to make. */
function errorDecoder(): (text: string) => HindcastError {
  const errors = new Map<string, HindcastError>();
  return (text) => {
    const error = errors.get(text) ?? decodeError(text);
    errors.set(text, error);
    return error;
  };
}

interface Sheet extends Pick<Page, "failures"> {
  readonly runs: readonly { readonly index: number; readonly run?: Run }[];
}

/** A page's outcomes in grid order, from what Rust made of its runs. */
export function outcomesOf(page: Sheet, { values, failures }: Binding.RunScores): Outcome[] {
  const [width, decode] = [values.length / page.runs.length, errorDecoder()];
  const outcomes = page.runs.map(({ index, run }, place): Outcome => ({
    index,
    run,
    values: values.subarray(place * width, (place + 1) * width),
  }));
  for (const { run, error } of failures) {
    outcomes[run] = { index: page.runs[run].index, error: decode(error) };
  }
  for (const [index, error] of page.failures) outcomes.push({ index, error });
  return outcomes.sort((a, b) => a.index - b.index);
}

export function chunkOutcomes({ roster, scores, page }: Chunk): Outcome[] {
  if (page) return outcomesOf(page, scores);
  const decode = errorDecoder();
  const runs = Array.from(roster.indices, (index) => ({ index }));
  const failures = new Map(roster.thrown.map(([index, text]) => [index, decode(text)]));
  return outcomesOf({ runs, failures }, scores);
}
