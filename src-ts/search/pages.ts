// Calls the user's weights function, and packs what it gives into pages for Rust.
import { HindcastError, callbackError, throwIfAborted } from "../base/errors.js";
import type { Binding } from "../base/native.js";
import { Pacer } from "../base/pacer.js";
import type { Weights } from "../perp/roots.js";
import {
  RequestWriter,
  type Run,
  scoreScript,
  scriptReturns,
  withDefaults,
} from "../perp/request.js";
import { type Period, settingsWith } from "../perp/setup.js";
import { type Reading, type WeightsFunction, callStrategy, changesOf } from "../perp/strategy.js";
import { Script } from "../script/script.js";
import { fingerprint } from "./fingerprint.js";
import { type Stage, weightsUntil } from "./holdout.js";
import type { KeptReturns } from "./kept-returns.js";
import type { Combinations, Params } from "../sweep/grid.js";

/** Measured for every run, before the metrics of its row. */
export const BOOKKEEPING = ["start", "end", "ruinedAt"] as const;

/** Rust shares sub-expressions only within a page, and other jobs get their turn between pages. */
export const MOST_RUNS = 8192;
/** The runs that Rust trades together. */
export const LANES = 16;
const FEWEST_RUNS_A_THREAD = 64;
const CELLS_A_THREAD = 2e9;
/** Panels and code are copied for Rust in one turn of the event loop, and so are the scores. */
export const MOST_BYTES = 24 << 20;
/** Fewer would leave most of the vector lanes empty. */
const FEWEST_PANELS = 4;
/** A slow weights function must still reach the progress callback and the checkpoint. */
const LONGEST_MAKING_MS = 500;
/** A page of scripts gains nothing by being long. */
const LONGEST_SCRIPTS_MS = 100;

/** The runs of the combinations from `first` to before `end`. */
export interface Page {
  readonly first: number;
  readonly end: number;
  /** `run` is left out where keeping it would cost more than making the winner's again. */
  readonly runs: readonly { readonly index: number; readonly run?: Run }[];
  /** Each run's `fingerprint`, if there is a checkpoint. */
  readonly fingerprints: readonly number[];
  /** Of its plans. A page has either plans or scripts. */
  readonly request: Binding.RunRequest;
  /** A script runs as its page is made. Each gives its scores, or for `trials` its returns. */
  readonly scripts: readonly Float64Array[];
  /** Whether it stopped at a script that is to run elsewhere. */
  readonly endsAtScript: boolean;
  /** Whether the strategy made any panel. */
  readonly hasPanels: boolean;
  /** The combinations that threw, by number. Those that are in neither list were skipped. */
  readonly failures: ReadonlyMap<number, HindcastError>;
}

/** The part of a search that pages are made from and scored by. */
export interface Source extends Stage {
  readonly weights: WeightsFunction;
  readonly reading: Reading;
  readonly combinations: Pick<Combinations, "at" | "count">;
  /** Each run is scored on each of these. */
  readonly periods: readonly Period[];
  readonly metrics: readonly string[];
  readonly withFingerprints: boolean;
  /** If set, each run is reduced to what the tests for overfitting need, in place of its metrics. */
  readonly trials?: Binding.TrialsInput;
  /** It gets each run's returns over the first period. */
  readonly kept?: KeptReturns;
  readonly threads: number;
  readonly signal?: AbortSignal;
}

/** How many values the scores of one run have. */
export const widthOf = ({ trials, periods, metrics }: Source): number =>
  trials ? 1 + 2 * trials.blocks : periods.length * (BOOKKEEPING.length + metrics.length);

/** How many runs keep `threads` threads busy for about a second. */
export function pageSize({ setup, metrics, periods, threads }: Source): number {
  const { rowCount, columns } = setup.prepared.close;
  const traded = periods.reduce((bars, [first, end]) => bars + end - first, 0);
  const cells = Math.max(rowCount, traded) * columns.length;
  const byTime = threads * Math.max(FEWEST_RUNS_A_THREAD, CELLS_A_THREAD / cells);
  const byScores = MOST_BYTES / (8 * periods.length * metrics.length);
  const size = Math.ceil(Math.min(MOST_RUNS, byTime, byScores));
  // A page that ends inside a batch would leave lanes empty.
  return size > FEWEST_RUNS_A_THREAD ? size - (size % FEWEST_RUNS_A_THREAD) : size;
}

/** One combination's run, or null if it is skipped. It is not async, as most strategies are not. */
export function runAt(source: Source, index: number): Run | null | Promise<Run | null> {
  const { params } = source.combinations.at(index);
  const settings = settingsWith(source.setup, changesOf(params));
  const made = callStrategy(source, params);
  return made instanceof Promise
    ? made.then((weights) => runOf(source, weights, settings))
    : runOf(source, made, settings);
}

function runOf({ lastTime }: Source, made: Weights | null, settings: Run["settings"]): Run | null {
  if (!made) return null;
  const weights = lastTime === undefined ? made : weightsUntil(made, lastTime);
  return withDefaults({ weights, settings });
}

/** The run of a combination that has been scored. */
export async function runAgain(source: Source, index: number): Promise<Run> {
  const run = await runAt(source, index);
  if (run) return run;
  const message =
    "weights skipped a combination that it gave before. It must depend only on its arguments.";
  throw new HindcastError("INVALID_STRATEGY", message, source.combinations.at(index));
}

/** Gives `weights` what a walk-forward's `fit` made, as its third argument. */
export const withModel =
  (weights: WeightsFunction, model: unknown): WeightsFunction =>
  (params, market) =>
    (weights as WeightsFunction<Params, unknown>)(params, market, model);

/** A combination that throws is not skipped: it has a row, with its error. */
export async function isSkipped(source: Source, params: Params): Promise<boolean> {
  try {
    return (await callStrategy(source, params)) === null;
  } catch {
    throwIfAborted(source.signal);
    return false;
  }
}

export interface PageLimits {
  /** The most runs. Default: `pageSize`. */
  readonly size?: number;
  /** Stop at the first panel, as the pool of threads takes over from there. */
  readonly untilPanel?: boolean;
  /** Stop before the first script. */
  readonly untilScript?: boolean;
  /** Stop once a few panels have this many bytes. */
  readonly enoughBytes?: number;
}

/** A script's scores, or for `trials` its returns. */
export function runScript(source: Source, run: Run): Promise<Float64Array> {
  const { setup, periods, metrics, trials, signal } = source;
  return trials
    ? scriptReturns(setup, run, periods[0], signal)
    : scoreScript(setup, run, periods, [...BOOKKEEPING, ...metrics], signal);
}

/** The page that starts at `first`. It ends at `limit` at the latest. */
export async function makePage(
  source: Source,
  first: number,
  limit: number,
  limits: PageLimits = {},
): Promise<Page> {
  const { setup, signal, periods, metrics } = source;
  const { size = pageSize(source), untilPanel, untilScript, enoughBytes = MOST_BYTES } = limits;
  const pacer = new Pacer(signal);
  const writer = new RequestWriter(setup);
  const runs: Page["runs"][number][] = [];
  const failures = new Map<number, HindcastError>();
  const fingerprints: number[] = [];
  const scripts: Float64Array[] = [];
  // Graphs that outlive their page's making would fill the old heap many times over in a long search.
  const isSmall = source.combinations.count <= MOST_RUNS;
  const started = performance.now();
  let deadline = started + LONGEST_MAKING_MS;
  let end = first;
  let hasScripts = false;
  let endsAtScript = false;
  const isFull = (): boolean =>
    runs.length >= size ||
    failures.size >= MOST_RUNS ||
    writer.bytes >= MOST_BYTES ||
    (writer.panelBytes >= enoughBytes && runs.length >= FEWEST_PANELS) ||
    (untilPanel === true && writer.hasPanelPlan) ||
    (hasScripts && performance.now() > started + LONGEST_SCRIPTS_MS);

  for (; end < limit && !isFull(); end++) {
    if (pacer.isDue) {
      const paused = performance.now();
      if (end > first && paused > deadline) break;
      await pacer.rest();
      deadline += performance.now() - paused;
    }
    try {
      const made = runAt(source, end);
      const run = made instanceof Promise ? await made : made;
      if (run) {
        const isScript = run.weights instanceof Script;
        endsAtScript = isScript && untilScript === true;
        if (endsAtScript || (runs.length > 0 && isScript !== scripts.length > 0)) break;
        const print = source.withFingerprints && fingerprint(run.weights, setup.timeZone);
        hasScripts = isScript;
        if (isScript) scripts.push(await runScript(source, run));
        else writer.add(run);
        if (print !== false) fingerprints.push(print);
        const isKept = !isScript && (isSmall || writer.hasPanelPlan);
        runs.push({ index: end, run: isKept ? run : undefined });
      }
    } catch (thrown) {
      failures.set(end, callbackError("weights", thrown));
    }
    throwIfAborted(signal);
  }
  return {
    first,
    end,
    runs,
    fingerprints,
    request: writer.finish(periods, [...BOOKKEEPING, ...metrics]),
    scripts,
    endsAtScript,
    failures,
    hasPanels: writer.hasPanelPlan,
  };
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
    if (page.endsAtScript || (limits.untilPanel && page.hasPanels)) return;
    first = page.end;
  }
}
