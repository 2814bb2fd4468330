// Cuts a search into chunks for the workers of a queue.
import { Market } from "../../market/market.js";
import type { Period } from "../../perp/setup.js";
import { BOOKKEEPING, type Chunk, rosterOf } from "../chunk.js";
import { overlapped } from "../overlap.js";
import { pageSize, pagesFrom } from "../pages.js";
import type { Plan } from "../plan.js";
import { type Parcel, parcelOf } from "./messages.js";
import type { QueueSettings } from "./options.js";
import type { WorkerInfo } from "./store.js";
import { Submission } from "./submission.js";

/** A chunk with fewer runs would leave SIMD lanes empty. */
const FEWEST_RUNS = 16;
const MOST_PENDING_BYTES = 256 << 20;

/**
 * A chunk is a stretch of the grid, as large as a local page, so that its runs share as many
 * sub-expressions. Chunks shrink towards the end, so that the workers finish together.
 */
function chunkSize(
  plan: Plan,
  periods: readonly Period[],
  workers: readonly WorkerInfo[],
  left: number,
): number {
  const count = Math.max(1, workers.length);
  const threads = workers.length > 0 ? Math.min(...workers.map((worker) => worker.threads)) : 1;
  const largest = pageSize({ ...plan, threads }, periods);
  const smallest = Math.min(largest / 8, plan.combinations.count / (4 * count));
  return Math.ceil(Math.min(largest, Math.max(left / (2 * count), smallest, FEWEST_RUNS)));
}

async function* parcels(
  plan: Plan,
  periods: readonly Period[],
  first: number,
  submission: Submission,
): AsyncGenerator<Parcel> {
  const { count } = plan.combinations;
  const pages = pagesFrom(plan, first, (from) => ({
    size: chunkSize(plan, periods, submission.workers, count - from),
    untilPanel: plan.file !== undefined,
  }));
  for await (const page of pages) {
    yield parcelOf(plan, page, periods, await rosterOf(page, plan.checkpoint !== undefined));
    first = page.end;
  }
  if (first < count) yield* (await import("../pool/pool.js")).packOnPool(plan, periods, first);
}

export async function* scoreOnQueue(
  plan: Plan & { signal: AbortSignal },
  periods: readonly Period[],
  first: number,
  report: (done: number) => void,
): AsyncGenerator<Chunk> {
  const { setup, metrics, signal } = plan;
  const width = periods.length * (BOOKKEEPING.length + metrics.length);
  const submission = await Submission.open(
    plan.queue as QueueSettings,
    setup.prepared,
    width,
    signal,
  );
  const source = parcels(plan, periods, first, submission);
  let done = first;
  const score = async (parcel: Parcel): Promise<Chunk> => {
    // This throws if the market was disposed, which the workers cannot tell from their copies.
    Market.preparedOf(plan.market);
    const { roster } = parcel;
    const scores = await submission.score(parcel);
    report((done += roster.end - roster.first));
    return { roster, scores };
  };
  try {
    yield* overlapped(source, score, {
      // Each worker has one chunk to score and one waiting.
      width: () =>
        submission.pendingBytes > MOST_PENDING_BYTES ? 1 : 2 * submission.workers.length + 2,
      // Other chunks go on while a dead worker's chunk waits to be taken back.
      slack: Infinity,
    });
  } finally {
    source.return(undefined).catch(() => {});
    const closed = submission.close();
    // An abort must not wait for Redis.
    if (!signal.aborted) await closed;
  }
}
