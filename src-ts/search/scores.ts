// Scores a search's combinations: on this thread's pages, on the pool, through a queue, or from a checkpoint.
import { callbackError, throwIfAborted } from "../base/errors.js";
import type { Period } from "../perp/setup.js";
import { type Chunk, type Outcome, chunkOutcomes, rosterOf, scorePage } from "./chunk.js";
import { overlapped, scoped } from "./overlap.js";
import { type Page, pageSize, pagesFrom } from "./pages.js";
import type { Plan } from "./plan.js";

export { BOOKKEEPING, type Outcome, outcomesOf, pageRequest } from "./chunk.js";

/** A page has every thread to itself, and holds its panels until the caller has taken it. */
const ONE_AT_A_TIME = { width: () => 1, slack: 1 };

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
 * Gives each page of a search to `work`, in order, on this thread. While that runs, the next page is
 * being made and the caller takes the last one's result, so that the threads seldom wait for JavaScript.
 */
export function eachPage<T>(
  plan: Plan,
  work: (page: Page, signal: AbortSignal) => Promise<T>,
): AsyncGenerator<T> {
  return scoped(plan.signal, (signal) => {
    const pages = pagesFrom({ ...plan, signal }, 0, () => ({}));
    return overlapped(pages, (page) => work(page, signal), ONE_AT_A_TIME);
  });
}

async function* scoreLocally(
  plan: Plan & { signal: AbortSignal },
  periods: readonly Period[],
  first: number,
  report: (done: number) => void,
): AsyncGenerator<Chunk> {
  const limits = { size: pageSize(plan, periods), untilPanel: plan.file !== undefined };
  const score = async (page: Page): Promise<Chunk> => {
    const onRuns = plan.onProgress && ((runs: number) => report(page.first + runs));
    const [scores, roster] = await Promise.all([
      scorePage(plan, page, periods, onRuns),
      rosterOf(page, plan.checkpoint !== undefined),
    ]);
    report(page.end);
    return { roster, scores, page };
  };
  const pages = pagesFrom(plan, first, () => limits);
  for await (const chunk of overlapped(pages, score, ONE_AT_A_TIME)) {
    first = chunk.roster.end;
    yield chunk;
  }
  if (first === plan.combinations.count) return;
  const { scoreOnPool } = await import("./pool/pool.js");
  for await (const chunk of scoreOnPool(plan, periods, first)) {
    report(chunk.roster.end);
    yield chunk;
  }
}

/** Runs every combination over each of `periods`, and gives the outcomes in grid order. */
export function scoreAll(given: Plan, periods: readonly Period[]): AsyncGenerator<Outcome[]> {
  const report = progressReporter(given);
  return scoped(given.signal, async function* (signal) {
    throwIfAborted(signal);
    const plan = { ...given, signal };
    const checkpoint =
      plan.checkpoint === undefined
        ? undefined
        : await (await import("./checkpoint/checkpoint.js")).Checkpoint.open(plan, periods);
    try {
      for await (const outcomes of checkpoint?.replay() ?? []) yield outcomes;
      const first = checkpoint?.end ?? 0;
      report(first);
      if (first === plan.combinations.count) return;
      const score = plan.queue ? (await import("./queue/spread.js")).scoreOnQueue : scoreLocally;
      for await (const chunk of score(plan, periods, first, report)) {
        await checkpoint?.append(chunk);
        yield chunkOutcomes(chunk);
      }
    } finally {
      await checkpoint?.close();
    }
  });
}
