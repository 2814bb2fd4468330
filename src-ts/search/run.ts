// Scores a search's combinations: on this thread's pages, on the pool, through a queue, or from a checkpoint.
import { throwIfAborted } from "../base/errors.js";
import { progressReporter } from "../sweep/sweep.js";
import { type Chunk, type Outcome, chunkOutcomes, rosterOf, scorePage } from "./chunk.js";
import type { Search, Work } from "./options.js";
import { overlapped, scoped } from "../base/overlap.js";
import { type Page, pagesFrom } from "./pages.js";

/** A page has every thread to itself, and holds its panels until the caller has taken it. */
const ONE_AT_A_TIME = { width: () => 1, slack: 1 };

async function* scoreLocally(
  search: Work & { signal: AbortSignal },
  first: number,
  report: (done: number) => void,
): AsyncGenerator<Chunk> {
  const limits = { untilPanel: search.file !== undefined };
  const score = async (page: Page): Promise<Chunk> => {
    const onRuns = search.onProgress && ((runs: number) => report(page.first + runs));
    const [scores, roster] = await Promise.all([
      scorePage(search, page, onRuns),
      rosterOf(search, page),
    ]);
    report(page.end);
    return { roster, scores, page };
  };
  const pages = pagesFrom(search, first, () => limits);
  for await (const chunk of overlapped(pages, score, ONE_AT_A_TIME)) {
    first = chunk.roster.end;
    yield chunk;
  }
  if (first === search.combinations.count) return;
  const { scoreOnPool } = await import("./pool/pool.js");
  for await (const chunk of scoreOnPool(search, first)) {
    report(chunk.roster.end);
    yield chunk;
  }
}

/** Scores the combinations from `first` on, in order, and tells `report` how many are done. */
export function scoreChunks(
  work: Work,
  first: number,
  report: (done: number) => void,
): AsyncGenerator<Chunk> {
  return scoped(work.signal, async function* (signal) {
    const score = work.queue ? (await import("./queue/spread.js")).scoreOnQueue : scoreLocally;
    yield* score({ ...work, signal }, first, report);
  });
}

/** Runs every combination over each of the search's periods, and gives the outcomes in grid order. */
export function scoreAll(given: Search): AsyncGenerator<Outcome[]> {
  const report = progressReporter(given);
  return scoped(given.signal, async function* (signal) {
    throwIfAborted(signal);
    const search = { ...given, signal };
    const checkpoint =
      search.checkpoint === undefined
        ? undefined
        : await (await import("./checkpoint/checkpoint.js")).Checkpoint.open(search);
    try {
      for await (const outcomes of checkpoint?.replay() ?? []) yield outcomes;
      const first = checkpoint?.end ?? 0;
      report(first);
      if (first === search.combinations.count) return;
      for await (const chunk of scoreChunks(search, first, report)) {
        await checkpoint?.append(chunk);
        for (const name of chunk.roster.read ?? []) search.reading.read.add(name);
        yield chunkOutcomes(chunk);
      }
    } finally {
      await checkpoint?.close();
    }
  });
}
