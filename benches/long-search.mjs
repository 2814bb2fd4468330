// The search of 100,000 runs that the embedding and queue benchmarks share.
import { existsSync, readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { gridSearch } from "hindcast";
import { report } from "./support.mjs";
import { optionsOf } from "./workloads.mjs";

export async function longSearch() {
  const wide = await optionsOf("wide");
  const smooth = Array.from({ length: 3125 }, (_, i) => 2 + i / 100);
  return { ...wide, grid: { ...wide.grid, smooth } };
}

const SCHEDULER = "/proc/thread-self/schedstat";
const hasScheduler = existsSync(SCHEDULER);

/** How long this thread has been ready to run with no core free. Only Linux tells. */
const starvedMs = () => (hasScheduler ? readFileSync(SCHEDULER, "latin1").split(" ")[1] / 1e6 : 0);

/**
 * Runs `work` once beside a timer, and gives the longest gap between its ticks. `ownMs` leaves out
 * the waits for a core, which other processes lengthen.
 */
export async function watched(work, tickMs = 2) {
  globalThis.gc();
  let [heldMs, ownMs, last, lastStarved] = [0, 0, performance.now(), starvedMs()];
  const tick = () => {
    const [now, starved] = [performance.now(), starvedMs()];
    heldMs = Math.max(heldMs, now - last);
    ownMs = Math.max(ownMs, now - last - (starved - lastStarved));
    [last, lastStarved] = [now, starved];
  };
  const [timer, started, used] = [setInterval(tick, tickMs), performance.now(), process.cpuUsage()];
  const result = await work();
  tick();
  clearInterval(timer);
  const { user, system } = process.cpuUsage(used);
  return { result, seconds: (last - started) / 1000, cpu: (user + system) / 1e6, heldMs, ownMs };
}

export function reportHold(label, runs, detail = "") {
  const longest = (name) => Math.max(...runs.map((run) => run[name]));
  report(label, longest("heldMs"), " ms", {
    atMost: 50,
    detail: `${Math.round(longest("ownMs"))} ms without waits for a core${detail && `; ${detail}`}`,
  });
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
