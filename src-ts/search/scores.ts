// Scores a search's combinations, a page at a time.
import { type HindcastError, callbackError } from "../base/errors.js";
import { runJob } from "../base/job.js";
import { type Binding, decodeError, native } from "../base/native.js";
import { Panel } from "../data/panel.js";
import { toNative } from "../market/prepared.js";
import type { Period, Weights } from "../perp/setup.js";
import { type Page, makePage } from "./pages.js";
import type { Plan } from "./plan.js";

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

export function pageRequest(
  plan: Plan,
  page: Page,
  periods: readonly Period[],
): Binding.RunRequest {
  return {
    config: JSON.stringify(plan.setup.settings),
    periods: [...periods],
    program: page.program,
    panels: page.runs.flatMap(({ weights }) =>
      weights instanceof Panel ? [toNative(weights)] : [],
    ),
    metrics: [...BOOKKEEPING, ...plan.metrics],
  };
}

/** A page's outcomes in grid order, from what Rust made of its runs. */
export function outcomesOf(page: Page, { values, failures }: Binding.RunScores): Outcome[] {
  const width = values.length / page.runs.length;
  const outcomes = page.runs.map(({ index, weights }, run): Outcome => ({
    index,
    weights,
    values: values.subarray(run * width, (run + 1) * width),
  }));
  const errors = new Map<string, HindcastError>();
  for (const { run, error: text } of failures) {
    const error = errors.get(text) ?? decodeError(text);
    errors.set(text, error);
    outcomes[run] = { index: page.runs[run].index, error };
  }
  for (const [index, error] of page.failures) outcomes.push({ index, error });
  return outcomes.sort((a, b) => a.index - b.index);
}

/** Tells the user how many combinations are done, if that has grown. */
export function progressReporter({ onProgress, combinations }: Plan): (done: number) => void {
  let told = 0;
  return (done) => {
    if (done <= told) return;
    told = done;
    try {
      onProgress?.({ done, total: combinations.count });
    } catch (thrown) {
      throw callbackError("onProgress", thrown);
    }
  };
}

/**
 * Gives each page of a search to `work`, in order. While that runs, the next page is being made and
 * the caller takes the last one's result, so that the threads seldom wait for JavaScript.
 */
export async function* eachPage<T>(
  plan: Plan,
  work: (page: Page, signal: AbortSignal) => Promise<T>,
): AsyncGenerator<T> {
  // Whatever ends the search early must also end the page that is under way.
  const stop = new AbortController();
  const forward = (): void => stop.abort(plan.signal?.reason);
  if (plan.signal?.aborted) forward();
  plan.signal?.addEventListener("abort", forward);
  const [own, total] = [{ ...plan, signal: stop.signal }, plan.combinations.count];
  const start = (page: Page): Promise<T> => {
    const result = work(page, stop.signal);
    result.catch(() => {});
    return result;
  };
  try {
    let page = await makePage(own, 0, total);
    let running = start(page);
    while (page.end < total) {
      const [result, next] = await Promise.all([running, makePage(own, page.end, total)]);
      [page, running] = [next, start(next)];
      yield result;
    }
    yield await running;
  } finally {
    plan.signal?.removeEventListener("abort", forward);
    stop.abort();
  }
}

/** Runs every combination over each of `periods`, and gives the outcomes in grid order. */
export function scoreAll(plan: Plan, periods: readonly Period[]): AsyncGenerator<Outcome[]> {
  const report = progressReporter(plan);
  return eachPage(plan, async (page, signal) => {
    const request = pageRequest(plan, page, periods);
    const scores = await runJob(
      (job) => native.scoreRuns(job, plan.setup.prepared.handle, request, plan.threads),
      {
        signal,
        onProgress:
          plan.onProgress &&
          ((units) => report(page.first + Math.floor(units / native.PROGRESS_UNITS_PER_RUN))),
      },
    );
    report(page.end);
    return outcomesOf(page, scores);
  });
}
