// A scored page, in a form that can come from another thread, another machine or a file.
import { crc32 } from "node:zlib";
import type { HindcastError } from "../base/errors.js";
import { runJob } from "../base/job.js";
import { type Binding, decodeError, native } from "../base/native.js";
import { Panel } from "../data/panel.js";
import { toNative } from "../market/prepared.js";
import type { Period, Weights } from "../perp/setup.js";
import { Pacer } from "./pacer.js";
import { bytesOf } from "./packing.js";
import type { Page, Source } from "./pages.js";

/** Measured for every run, before the metrics of its row. */
export const BOOKKEEPING = ["start", "end", "ruinedAt"] as const;

/** One combination that was not skipped. */
export type Outcome =
  | {
      readonly index: number;
      /** For each period, `BOOKKEEPING` and then the plan's metrics. */
      readonly values: Float64Array;
      /** Where they are at hand, so that the winner's need not be made again. */
      readonly weights?: Weights;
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

/** A checksum of the weights, which is negative for a panel. */
export function fingerprint(weights: Weights): number {
  if (!(weights instanceof Panel)) return crc32(JSON.stringify(weights));
  const { time, columns, values } = Panel.dataOf(weights);
  return -1 - crc32(bytesOf(values), crc32(bytesOf(time), crc32(JSON.stringify(columns))));
}

export async function rosterOf(page: Page, withFingerprints: boolean): Promise<Roster> {
  const { first, end, runs, failures } = page;
  const [fingerprints, pacer] = [new Float64Array(withFingerprints ? runs.length : 0), new Pacer()];
  for (let run = 0; run < fingerprints.length; run++) {
    if (pacer.isDue) await pacer.rest();
    fingerprints[run] = fingerprint(runs[run].weights);
  }
  const thrown: [number, string][] = [];
  for (const [index, error] of failures) {
    if (pacer.isDue) await pacer.rest();
    thrown.push([index, encodeError(error)]);
  }
  const indices = new Float64Array(runs.map(({ index }) => index));
  return { first, end, indices, fingerprints, thrown };
}

export function pageRequest(
  { setup, metrics }: Source,
  page: Page,
  periods: readonly Period[],
): Binding.RunRequest {
  return {
    config: JSON.stringify(setup.settings),
    periods: [...periods],
    program: page.program,
    panels: page.runs.flatMap(({ weights }) =>
      weights instanceof Panel ? [toNative(weights)] : [],
    ),
    metrics: [...BOOKKEEPING, ...metrics],
  };
}

/** Scores a page on this machine. `onRuns` is told how many of its runs are done. */
export function scorePage(
  source: Source,
  page: Page,
  periods: readonly Period[],
  onRuns?: (done: number) => void,
): Promise<Binding.RunScores> {
  const { setup, threads, signal } = source;
  const request = pageRequest(source, page, periods);
  return runJob((job) => native.scoreRuns(job, setup.prepared.handle, request, threads), {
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
  readonly runs: readonly { readonly index: number; readonly weights?: Weights }[];
}

/** A page's outcomes in grid order, from what Rust made of its runs. */
export function outcomesOf(page: Sheet, { values, failures }: Binding.RunScores): Outcome[] {
  const [width, decode] = [values.length / page.runs.length, errorDecoder()];
  const outcomes = page.runs.map(({ index, weights }, run): Outcome => ({
    index,
    weights,
    values: values.subarray(run * width, (run + 1) * width),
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
