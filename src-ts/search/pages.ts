// Calls the user's weights function, and packs what it gives into pages for Rust.
import { type HindcastError, callbackError, throwIfAborted } from "../base/errors.js";
import { Panel } from "../data/panel.js";
import { type Program, ProgramWriter } from "../expr/program.js";
import type { Period, Setup, Weights } from "../perp/setup.js";
import type { Combinations } from "./grid.js";
import { Pacer, unlessAborted } from "./pacer.js";
import type { Plan } from "./plan.js";
import { requireWeights } from "./strategy.js";

/** Rust shares sub-expressions only within a page, and other jobs get their turn between pages. */
export const MOST_RUNS = 8192;
const FEWEST_RUNS_A_THREAD = 64;
const CELLS_A_THREAD = 1e9;
/** Panels and code are copied for Rust in one turn of the event loop, and so are the scores. */
export const MOST_BYTES = 24 << 20;
/** Fewer would leave most of the vector lanes empty. */
const FEWEST_PANELS = 4;
/** A slow weights function must still reach the progress callback and the checkpoint. */
const LONGEST_MAKING_MS = 500;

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

/** The part of a plan that pages are made from and scored by. */
export interface Source extends Pick<
  Plan,
  "market" | "weights" | "metrics" | "threads" | "signal"
> {
  readonly setup: Setup;
  readonly combinations: Pick<Combinations, "at" | "count">;
}

/** How many runs keep `threads` threads busy for about a second. */
export function pageSize(
  { setup, metrics, threads }: Source,
  periods: readonly Period[] = [setup.period],
): number {
  const { rowCount, columns } = setup.prepared.close;
  const traded = periods.reduce((bars, [first, end]) => bars + end - first, 0);
  const cells = Math.max(rowCount, traded) * columns.length;
  const byTime = threads * Math.max(FEWEST_RUNS_A_THREAD, CELLS_A_THREAD / cells);
  const byScores = MOST_BYTES / (8 * periods.length * metrics.length);
  return Math.ceil(Math.min(MOST_RUNS, byTime, byScores));
}

/** One combination's weights. It is not async, as most strategies are not and a search calls it often. */
export function weightsAt(source: Source, index: number): Weights | null | Promise<Weights | null> {
  const made = source.weights(source.combinations.at(index).params, source.market);
  return typeof Object(made).then === "function"
    ? unlessAborted(made as Promise<unknown>, source.signal).then(requireWeights)
    : requireWeights(made);
}

export interface PageLimits {
  /** The most runs. Default: `pageSize`. */
  readonly size?: number;
  /** Stop at the first panel, as the pool of threads takes over from there. */
  readonly untilPanel?: boolean;
  /** Stop once a few panels have this many bytes. */
  readonly enoughBytes?: number;
}

/** The page that starts at `first`. It ends at `limit` at the latest. */
export async function makePage(
  source: Source,
  first: number,
  limit: number,
  { size = pageSize(source), untilPanel = false, enoughBytes = MOST_BYTES }: PageLimits = {},
): Promise<Page> {
  const { setup, signal } = source;
  const [pacer, writer] = [new Pacer(signal), new ProgramWriter(setup.limits)];
  const expressions: Page["runs"][number][] = [];
  const panels: Page["runs"][number][] = [];
  const failures = new Map<number, HindcastError>();
  let [end, panelBytes, deadline] = [first, 0, performance.now() + LONGEST_MAKING_MS];
  const isFull = (): boolean =>
    expressions.length + panels.length >= size ||
    failures.size >= MOST_RUNS ||
    writer.bytes + panelBytes >= MOST_BYTES ||
    (panelBytes >= enoughBytes && panels.length >= FEWEST_PANELS) ||
    (untilPanel && panels.length > 0);

  for (; end < limit && !isFull(); end++) {
    if (pacer.isDue) {
      const paused = performance.now();
      if (end > first && paused > deadline) break;
      await pacer.rest();
      deadline += performance.now() - paused;
    }
    try {
      const made = weightsAt(source, end);
      const weights = made instanceof Promise ? await made : made;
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

/** The pages from `first` on. `limitsAt` is asked before each. */
export async function* pagesFrom(
  source: Source,
  first: number,
  limitsAt: (first: number) => PageLimits,
): AsyncGenerator<Page> {
  while (first < source.combinations.count) {
    const limits = limitsAt(first);
    const page = await makePage(source, first, source.combinations.count, limits);
    yield page;
    if (limits.untilPanel && page.runs.at(-1)?.weights instanceof Panel) return;
    first = page.end;
  }
}
