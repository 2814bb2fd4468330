// Runs a search a second time, so that Rust can take what the tests need of each run's returns.
import { HindcastError } from "../../base/errors.js";
import { runJob } from "../../base/job.js";
import { type Binding, native } from "../../base/native.js";
import { Market } from "../../market/market.js";
import { outcomesOf } from "../../search/chunk.js";
import type { Search } from "../../search/options.js";
import { eachPage } from "../../search/run.js";
import type { Rows } from "../../sweep/rows.js";
import { progressReporter } from "../../sweep/sweep.js";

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

export function gatherTrials(
  given: Search,
  rows: Rows,
  input: Binding.TrialsInput,
  confidence: number,
): Promise<Gathered> {
  return withLiveMarket(given, async (search) => {
    const { threads, setup } = search;
    const report = progressReporter(search);
    const trials = await runJob((job) => native.startTrials(job, input), { signal: search.signal });
    const pages = eachPage(search, async (page, signal) => {
      const { request } = page;
      const places = page.runs.map(({ index }) => index - page.first);
      const onProgress = (units: number): void =>
        report(page.first + Math.floor(units / native.PROGRESS_UNITS_PER_RUN));
      const sharpes = await runJob(
        (job) => native.addTrials(job, trials, setup.prepared.handle, request, places, threads),
        { signal, onProgress: search.onProgress && onProgress },
      );
      report(page.end);
      return outcomesOf(page, sharpes);
    });

    let [seen, changed] = [0, 0];
    for await (const outcomes of pages) {
      for (const outcome of outcomes) {
        const row = seen++ < rows.length ? rows.at(seen - 1) : undefined;
        if ("error" in outcome && row && !row.error && isFault(outcome.error)) throw outcome.error;
        const sharpe = "error" in outcome ? NaN : outcome.values[0];
        if (row && !isSame(sharpe, row.metrics.sharpe)) changed++;
      }
    }
    if (seen !== rows.length) {
      const message = `weights gave ${seen} runs where the search had ${rows.length}. It must depend only on its arguments.`;
      throw new HindcastError("INVALID_STRATEGY", message, { runs: seen });
    }
    const output = await runJob((job) => native.finishTrials(job, trials, confidence, threads), {
      signal: search.signal,
    });
    return { ...output, changed };
  });
}
