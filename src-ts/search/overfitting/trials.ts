// Runs a search a second time, so that Rust can take what the tests need of each run's returns.
import { HindcastError } from "../../base/errors.js";
import { runJob } from "../../base/job.js";
import { type Binding, native } from "../../base/native.js";
import { Market } from "../../market/market.js";
import type { Period } from "../../perp/setup.js";
import type { Plan } from "../plan.js";
import { eachPage, outcomesOf, pageRequest, progressReporter } from "../scores.js";
import type { Rows } from "./deflation.js";

export interface Gathered extends Binding.TrialsOutput {
  /** The runs whose Sharpe ratio is not that of their row. */
  readonly changed: number;
}

/** A result may outlive its market, which is then prepared again for the length of `use`. */
async function withLiveMarket<T>(plan: Plan, use: (plan: Plan) => Promise<T>): Promise<T> {
  const { isDisposed, panels, close } = plan.setup.prepared;
  if (!isDisposed) return use(plan);
  const market = Market.from({ close, ...Object.fromEntries(panels) });
  try {
    const setup = { ...plan.setup, prepared: Market.preparedOf(market) };
    return await use({ ...plan, market, setup });
  } finally {
    market.dispose();
  }
}

const isSame = (a: number, b: number): boolean =>
  Object.is(a, b) || Math.abs(a - b) <= 1e-6 * (1 + Math.abs(b));

/** Weights that miss the winner's bars altogether are left out, as they cannot be compared. */
const isFault = (error: HindcastError): boolean => error.code !== "MISSING_DATA";

export function gatherTrials(
  given: Plan,
  rows: Rows,
  period: Period,
  input: Binding.TrialsInput,
  confidence: number,
): Promise<Gathered> {
  return withLiveMarket(given, async (plan) => {
    const { threads, setup } = plan;
    const report = progressReporter(plan);
    const trials = await runJob((job) => native.startTrials(job, input), { signal: plan.signal });
    const pages = eachPage(plan, async (page, signal) => {
      const request = pageRequest(plan, page, [period]);
      const places = page.runs.map(({ index }) => index - page.first);
      const onProgress = (units: number): void =>
        report(page.first + Math.floor(units / native.PROGRESS_UNITS_PER_RUN));
      const sharpes = await runJob(
        (job) => native.addTrials(job, trials, setup.prepared.handle, request, places, threads),
        { signal, onProgress: plan.onProgress && onProgress },
      );
      report(page.end);
      return outcomesOf(page, sharpes);
    });

    let [seen, changed] = [0, 0];
    for await (const outcomes of pages) {
      for (const outcome of outcomes) {
        const row = rows.at(seen++);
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
      signal: plan.signal,
    });
    return { ...output, changed };
  });
}
