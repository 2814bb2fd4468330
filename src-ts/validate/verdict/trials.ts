// Lets Rust take what the tests need of each run's returns. Runs whose returns were not kept are run again.
import { HindcastError } from "../../base/errors.js";
import { runJob } from "../../base/job.js";
import { type Binding, native } from "../../base/native.js";
import { Market } from "../../market/market.js";
import {
  type Outcome,
  chunkOutcomes,
  outcomesOf,
  reduceReturns,
  trialsOf,
} from "../../search/chunk.js";
import type { KeptReturns } from "../../search/kept-returns.js";
import type { Searched } from "../../search/grid-search.js";
import type { Search, Work } from "../../search/options.js";
import { LANES } from "../../search/pages.js";
import { scoreChunks } from "../../search/run.js";
import { progressReporter } from "../../sweep/sweep.js";
import { trialRows } from "./deflation.js";

export interface Gathered extends Binding.TrialsOutput {
  /** The runs whose Sharpe ratio is not that of their row. */
  readonly changed: number;
}

/** A result may outlive its market, which is then prepared again for the length of `use`. */
async function withLiveMarket<T>(search: Search, use: (search: Search) => Promise<T>): Promise<T> {
  const { isDisposed, panels, close, options } = search.setup.prepared;
  if (!isDisposed) return use(search);
  const market = Market.from({ close, ...Object.fromEntries(panels) }, options);
  try {
    const setup = { ...search.setup, prepared: Market.preparedOf(market) };
    return await use({ ...search, market, setup });
  } finally {
    market.dispose();
  }
}

const isSame = (a: number, b: number): boolean =>
  Object.is(a, b) || Math.abs(a - b) <= 1e-6 * (1 + Math.abs(b));

/** Weights that miss the winner's bars altogether are left out, as they cannot be compared. */
const isFault = (error: HindcastError): boolean => error.code !== "MISSING_DATA";

/** Some trials, each numbered by its place among them all, and their tally. */
type Reduced = readonly [outcomes: readonly Outcome[], tally?: Float64Array];

/** Kept returns are copied for Rust in one turn of the event loop. */
const MOST_FLOATS = 2 ** 19;

async function* fromReturns(
  search: Search,
  kept: KeptReturns,
  indices: readonly number[],
  input: Binding.TrialsInput,
  report: (done: number) => void,
): AsyncGenerator<Reduced> {
  const bars = input.winner.length;
  const size = LANES * search.threads * Math.ceil(MOST_FLOATS / bars / (LANES * search.threads));
  for (let first = 0; first < indices.length; first += size) {
    const some = indices.slice(first, first + size);
    const runs = some.map((_, place) => ({ index: first + place }));
    const scores = await reduceReturns(kept.find(some), input, search);
    report(first + runs.length);
    yield [outcomesOf({ runs, failures: new Map() }, scores), scores.tally];
  }
}

async function* fromRuns(work: Work, report: (done: number) => void): AsyncGenerator<Reduced> {
  for await (const chunk of scoreChunks(work, report))
    yield [chunkOutcomes(chunk), chunk.scores.tally];
}

/** The verdict allows for `tries`, if those are more than the trials among the rows. */
export function gatherTrials(
  { search: given, rows, kept }: Pick<Searched, "search" | "rows" | "kept">,
  input: Binding.TrialsInput,
  { confidence, tries }: { confidence: number; tries: number },
): Promise<Gathered> {
  const own = trialRows(rows);
  const indices = Array.from(own, (row) => rows.indexOf(row));
  const isKept = own.length > 0 && kept?.has(indices, input.winner.length) === true;
  const gather = async (search: Search): Promise<Gathered> => {
    const { combinations, threads, signal } = search;
    const trials = await trialsOf(input, signal);
    const tell = progressReporter(search);
    const report = (done: number): void =>
      tell(Math.floor((done / own.length) * combinations.count), done === own.length);
    const at = (trial: number): ReturnType<typeof combinations.at> =>
      combinations.at(indices[trial]);
    const reduced = isKept
      ? fromReturns(search, kept as KeptReturns, indices, input, report)
      : fromRuns(
          {
            ...search,
            combinations: { count: own.length, at },
            withFingerprints: false,
            trials: input,
          },
          report,
        );

    const sharpes = rows.column("sharpe");
    const width = 2 * input.blocks;
    let seen = 0;
    let changed = 0;
    for await (const [outcomes, tally = new Float64Array()] of reduced) {
      const sums = new Float64Array(outcomes.length * width);
      let count = 0;
      for (const outcome of outcomes) {
        if ("error" in outcome && isFault(outcome.error)) throw outcome.error;
        if ("values" in outcome) sums.set(outcome.values.subarray(1), width * count++);
        const sharpe = "error" in outcome ? NaN : outcome.values[0];
        if (!isKept && !isSame(sharpe, sharpes[own[outcome.index]])) changed++;
      }
      seen += outcomes.length;
      native.keepTrials(trials, sums.subarray(0, count * width), tally);
    }
    if (seen !== own.length) {
      const message = `weights gave ${seen} runs where the search had ${own.length}. It must depend only on its arguments.`;
      throw new HindcastError("INVALID_STRATEGY", message, { runs: seen });
    }
    const output = await runJob(
      (job) => native.finishTrials(job, trials, confidence, tries, threads),
      { signal },
    );
    return { ...output, changed };
  };
  return kept && isKept ? kept.during(() => gather(given)) : withLiveMarket(given, gather);
}

/** The tests of one account that was not picked from others. */
export async function gatherAlone(
  input: Binding.TrialsInput,
  { confidence, tries, signal }: { confidence: number; tries: number; signal?: AbortSignal },
): Promise<Gathered> {
  const trials = await trialsOf(input, signal);
  const { values, tally } = await reduceReturns(input.winner, input, { threads: 1, signal });
  native.keepTrials(trials, values.subarray(1), tally as Float64Array);
  const output = await runJob((job) => native.finishTrials(job, trials, confidence, tries, 1), {
    signal,
  });
  return { ...output, pbo: NaN, probabilityOfLoss: NaN, degradation: NaN, splits: 0, changed: 0 };
}
