// A scored page, in a form that can come from another thread, another machine or a file.
import type { HindcastError } from "../base/errors.js";
import { type JobOptions, runJob } from "../base/job.js";
import { type Binding, decodeError, native } from "../base/native.js";
import { Pacer } from "../base/pacer.js";
import type { Run } from "../perp/request.js";
import type { Room, Stored } from "./kept-returns.js";
import { type Page, type Source, pagesFrom } from "./pages.js";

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

/** Reduces runs to what the tests need, from their returns on the winner's bars, one run after another. */
export async function reduceReturns(
  returns: Float64Array | Stored,
  input: Binding.TrialsInput,
  { threads, signal }: Pick<Source, "threads" | "signal">,
): Promise<Binding.RunScores> {
  const trials = await trialsOf(input, signal);
  const { store, starts } = "store" in returns ? returns : { store: returns, starts: [] };
  return runJob(
    (job) => native.reduceReturns(job, trials, store, starts, input.periodsPerYear, threads),
    { signal },
  );
}

export async function scoreRequest(
  market: Binding.NewMarket["handle"],
  request: Binding.RunRequest,
  {
    threads,
    trials: input,
    returns,
    ...options
  }: Pick<Source, "threads" | "trials"> & JobOptions & { returns?: Room },
): Promise<Binding.RunScores> {
  const trials = input && (await trialsOf(input, options.signal));
  return runJob(
    (job) =>
      trials
        ? native.reduceTrials(job, trials, market, request, threads)
        : native.scoreRuns(job, market, request, threads, returns?.store, returns?.start),
    options,
  );
}

/** Arrays of one length, one after another. */
export function joined(arrays: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(arrays.length * arrays[0].length);
  arrays.forEach((array, place) => all.set(array, place * array.length));
  return all;
}

/** Scores a page on this machine. `onRuns` is told how many of its runs are done. */
export function scorePage(
  { setup, threads, trials, kept, signal }: Source,
  { request, hasPanels, scripts = [], runs }: Pick<Page, "request"> & Partial<Page>,
  onRuns?: (done: number) => void,
): Promise<Binding.RunScores> {
  if (scripts.length > 0) {
    const values = joined(scripts);
    return trials
      ? reduceReturns(values, trials, { threads, signal })
      : Promise.resolve({ values, failures: [] });
  }
  const onProgress =
    onRuns && ((units: number): void => onRuns(Math.floor(units / native.PROGRESS_UNITS_PER_RUN)));
  const score = (returns?: Room): Promise<Binding.RunScores> =>
    scoreRequest(setup.prepared.handle, request, { threads, trials, returns, signal, onProgress });
  // Panels are made again for the verdict, which shows whether their code gives the same each time.
  return kept && runs?.length && !hasPanels ? kept.fill(runs, score) : score();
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
export function outcomesOf(page: Sheet, scores: Binding.RunScores): Outcome[] {
  const { values, failures } = scores;
  const width = values.length / page.runs.length;
  const decode = errorDecoder();
  const outcomes = page.runs.map(({ index, run }, place): Outcome => ({
    index,
    run,
    values: values.subarray(place * width, (place + 1) * width),
  }));
  for (const { run, error } of failures) {
    outcomes[run] = { index: page.runs[run].index, error: decode(error) };
  }
  if (page.failures.size === 0) return outcomes;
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

/** Scores some of the combinations on this machine. */
export async function scoreSome(search: Source, indices: readonly number[]): Promise<Outcome[]> {
  const source: Source = {
    ...search,
    // The returns would be kept under these numbers, which are not the search's.
    kept: undefined,
    combinations: { count: indices.length, at: (place) => search.combinations.at(indices[place]) },
  };
  const outcomes: Outcome[] = [];
  for await (const page of pagesFrom(source, 0, () => ({}))) {
    for (const outcome of outcomesOf(page, await scorePage(source, page)))
      outcomes.push({ ...outcome, index: indices[outcome.index] });
  }
  return outcomes;
}
