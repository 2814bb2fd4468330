// Runs a search a second time, so that Rust can take what the tests need of each run's returns.
import { HindcastError } from "../../base/errors.js";
import { runJob } from "../../base/job.js";
import { type Binding, native } from "../../base/native.js";
import { Market } from "../../market/market.js";
import { chunkOutcomes, trialsOf } from "../../search/chunk.js";
import type { Search } from "../../search/options.js";
import { scoreChunks } from "../../search/run.js";
import type { Rows } from "../../sweep/rows.js";
import { progressReporter } from "../../sweep/sweep.js";
import { trialRows } from "./deflation.js";

export interface Gathered extends Binding.TrialsOutput {
  /** The runs whose Sharpe ratio is not that of their row. */
  readonly changed: number;
}

/** A result may outlive its market, which is then prepared again for the length of `use`. */
async function withLiveMarket<T>(search: Search, use: (search: Search) => Promise<T>): Promise<T> {
  const { isDisposed, panels, close } = search.setup.prepared;
  if (!isDisposed) return use(search);
  const market = Market.from({ close, ...Object.fromEntries(panels) });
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

/** The verdict allows for `tries`, if those are more than the trials among the rows. */
export function gatherTrials(
  given: Search,
  rows: Rows,
  input: Binding.TrialsInput,
  { confidence, tries }: { confidence: number; tries: number },
): Promise<Gathered> {
  return withLiveMarket(given, async (search) => {
    const [{ combinations, threads, signal }, own] = [search, trialRows(rows)];
    const [trials, report] = [await trialsOf(input, signal), progressReporter(search)];
    const chunks = scoreChunks(
      {
        ...search,
        combinations: {
          count: own.length,
          at: (trial) => combinations.at(rows.indexOf(own[trial])),
        },
        withFingerprints: false,
        trials: input,
      },
      0,
      (done) => report(done < own.length ? rows.indexOf(own[done]) : combinations.count),
    );

    const [sharpes, width] = [rows.column("sharpe"), 2 * input.blocks];
    let [seen, changed] = [0, 0];
    for await (const chunk of chunks) {
      const outcomes = chunkOutcomes(chunk);
      const sums = new Float64Array(outcomes.length * width);
      let kept = 0;
      for (const outcome of outcomes) {
        if ("error" in outcome && isFault(outcome.error)) throw outcome.error;
        if ("values" in outcome) sums.set(outcome.values.subarray(1), width * kept++);
        const sharpe = "error" in outcome ? NaN : outcome.values[0];
        if (!isSame(sharpe, sharpes[own[outcome.index]])) changed++;
      }
      seen += outcomes.length;
      const { tally = new Float64Array() } = chunk.scores;
      native.keepTrials(trials, sums.subarray(0, kept * width), tally);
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
  });
}
