// Calls the user's weights function, and packs what it gives into pages for Rust.
import { type HindcastError, abortError, callbackError, throwIfAborted } from "../base/errors.js";
import { Panel } from "../data/panel.js";
import { type Program, ProgramWriter } from "../expr/program.js";
import type { Weights } from "../perp/setup.js";
import { Pacer } from "./pacer.js";
import type { Plan } from "./plan.js";
import { requireWeights } from "./strategy.js";

/** Rust shares sub-expressions only within a page, and other jobs get their turn between pages. */
const MOST_RUNS = 8192;
const FEWEST_RUNS_A_THREAD = 64;
const CELLS_A_THREAD = 1e9;
/** Panels and code are copied for Rust in one turn of the event loop. */
const MOST_BYTES = 24 << 20;

/** The weights of the combinations from `first` to before `end`. */
export interface Page {
  readonly first: number;
  readonly end: number;
  /** The expressions in order, and then the panels in order. */
  readonly runs: readonly { readonly index: number; readonly weights: Weights }[];
  readonly program: Program;
  /** The combinations that threw, by number. Those that are in neither list were skipped. */
  readonly failures: ReadonlyMap<number, HindcastError>;
}

/** An async weights function that never settles must not hold an abort up. */
async function unlessAborted<T>(
  pending: PromiseLike<T>,
  signal: AbortSignal | undefined,
): Promise<T> {
  if (!signal) return pending;
  let onAbort = (): void => {};
  try {
    return await new Promise<T>((resolve, reject) => {
      pending.then(resolve, reject);
      onAbort = () => reject(abortError(signal));
      if (signal.aborted) onAbort();
      signal.addEventListener("abort", onAbort);
    });
  } finally {
    signal.removeEventListener("abort", onAbort);
  }
}

/** The page that starts at `first`. It ends at `limit` at the latest. */
export async function makePage(plan: Plan, first: number, limit: number): Promise<Page> {
  const { combinations, market, setup, threads, signal } = plan;
  const cells = Panel.dataOf(setup.prepared.close).values.length;
  const mostRuns = Math.min(
    MOST_RUNS,
    threads * Math.max(FEWEST_RUNS_A_THREAD, CELLS_A_THREAD / cells),
  );
  const [pacer, writer] = [new Pacer(signal), new ProgramWriter(setup.limits)];
  const expressions: Page["runs"][number][] = [];
  const panels: Page["runs"][number][] = [];
  const failures = new Map<number, HindcastError>();
  let [end, panelBytes] = [first, 0];
  const isFull = (): boolean =>
    expressions.length + panels.length >= mostRuns ||
    failures.size >= MOST_RUNS ||
    writer.bytes + panelBytes >= MOST_BYTES;

  for (; end < limit && !isFull(); end++) {
    if (pacer.isDue) await pacer.rest();
    try {
      const made = plan.weights(combinations.at(end).params, market);
      const isPending = typeof Object(made).then === "function";
      const weights = requireWeights(
        isPending ? await unlessAborted(made as Promise<unknown>, signal) : made,
      );
      if (weights instanceof Panel) {
        panels.push({ index: end, weights });
        panelBytes += Panel.dataOf(weights).values.byteLength;
      } else if (weights) {
        writer.add(weights);
        expressions.push({ index: end, weights });
      }
    } catch (thrown) {
      failures.set(end, callbackError("weights", thrown));
    }
    throwIfAborted(signal);
  }
  return { first, end, runs: [...expressions, ...panels], program: writer.finish(), failures };
}
