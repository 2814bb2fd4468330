// The search of 100,000 runs that the embedding and queue benchmarks share.
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { gridSearch } from "hindcast";
import { optionsOf } from "./workloads.mjs";

export async function longSearch() {
  const wide = await optionsOf("wide");
  const smooth = Array.from({ length: 3125 }, (_, i) => 2 + i / 100);
  return { ...wide, grid: { ...wide.grid, smooth } };
}

/** Runs `work` once, and gives its time and the longest gap between turns of the event loop. */
export async function watched(work) {
  globalThis.gc();
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  await sleep(10);
  const started = performance.now();
  const result = await work();
  const seconds = (performance.now() - started) / 1000;
  await sleep(10);
  delays.disable();
  return { result, seconds, heldMs: delays.max / 1e6 };
}

/** The worst of five aborts: the time from when each was due until the search rejected. */
export async function abortMs(options, afterEach) {
  let worst = 0;
  for (const delay of [30, 170, 410, 730, 1130]) {
    const due = performance.now() + delay;
    const error = await gridSearch({ ...options, signal: AbortSignal.timeout(delay) }).catch(
      (error) => error,
    );
    if (error.code !== "ABORTED") throw new Error("The search was not aborted.", { cause: error });
    await afterEach?.();
    worst = Math.max(worst, performance.now() - due);
  }
  return worst;
}

export function requireSameRows(what, ours, theirs) {
  if (!isDeepStrictEqual(ours.rows, theirs.rows)) throw new Error(`${what}: the rows differ.`);
}
