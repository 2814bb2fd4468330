// A search's options, checked and resolved.
import { availableParallelism } from "node:os";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { isRecord, functionOption, matching, parseOptions } from "../base/options.js";
import { toPath } from "../data/reading.js";
import type { Market } from "../market/market.js";
import { METRICS, METRIC_NAMES, type MetricName } from "../perp/metrics.js";
import { type RunOptions, type Setup, runOptions, setUp } from "../perp/setup.js";
import {
  Combinations,
  type Grid,
  type GridOptions,
  type Grids,
  type Params,
  type ParamsOf,
  gridOptions,
} from "./grid.js";
import { type Objective, resolveObjective } from "./objective.js";
import { type QueueOptions, type QueueSettings, resolveQueue } from "./queue/options.js";
import {
  type CheckedStrategy,
  type StrategyFile,
  type WeightsFunction,
  checkStrategy,
  fileOf,
  loadStrategy,
} from "./strategy.js";

const ALWAYS = [
  "sharpe",
  "sortino",
  "totalReturn",
  "cagr",
  "volatility",
  "maxDrawdown",
  "calmar",
  "fees",
  "slippage",
  "funding",
  "annualTurnover",
] as const satisfies MetricName[];

/** The metrics that every row has. */
export type RowMetric = (typeof ALWAYS)[number];

export interface Progress {
  /** Combinations that are finished. */
  done: number;
  total: number;
}

export interface GridSearchOptions<
  G = Grid,
  Gs = Grids,
  Base = Params,
  M extends MetricName = MetricName,
  O extends MetricName = MetricName,
>
  extends RunOptions, GridOptions<G, Gs, Base> {
  /**
   * Gives each combination's weights: an expression, a `Panel`, or null to skip it. A path is read
   * as `strategy` is.
   */
  weights?: WeightsFunction<NoInfer<ParamsOf<G, Gs, Base>>> | string | URL;
  /**
   * Instead of `weights`: a strategy, or the path of its file. Its grid and `baseParams` serve unless
   * they are overridden. Given by path, one that makes panels runs on all cores.
   */
  strategy?: string | URL | (GridOptions & { weights: WeightsFunction<never> });
  /** What to rank by: a metric, or a function of a row's metrics. Default `"sharpe"`. */
  objective?: O | ((metrics: Readonly<Record<RowMetric | NoInfer<M>, number>>) => number);
  /** Overrides which way is better. For a loss, such as a drawdown, it speaks of the size. */
  maximize?: boolean;
  /** More metrics for every row. */
  metrics?: readonly M[];
  /** The most threads to use. Default: all cores. Results do not depend on it. */
  threads?: number;
  /** Called as runs finish, and once at the end. */
  onProgress?: (progress: Progress) => void;
  /** A file that finished runs are appended to. The same call resumes from it. */
  checkpoint?: string | URL;
  /** A `redis://` or `rediss://` URL: the runs go to the `hindcast worker` processes that serve it. */
  queue?: string | QueueOptions;
}

const isPath = (value: unknown): value is string | URL =>
  (typeof value === "string" && value !== "") ||
  (value instanceof URL && value.protocol === "file:");

const metricName = z.enum(METRIC_NAMES);

export const searchOptions = {
  ...runOptions,
  ...gridOptions,
  weights: matching<WeightsFunction | string | URL>(
    (value) => typeof value === "function" || isPath(value),
    "a function of the parameters, or the path of a strategy file",
  ).optional(),
  strategy: matching<object | string>(
    (value) => isRecord(value) || isPath(value),
    "a strategy, or the path of its file",
  ).optional(),
  checkpoint: matching<string | URL>(isPath, "the path of a file").optional(),
  // Checked apart, as a schema's error would show the password.
  queue: z.unknown().optional(),
  objective: matching<string | ((metrics: never) => number)>(
    (value) => typeof value === "string" || typeof value === "function",
    "a metric's name or a function",
  ).default("sharpe"),
  maximize: z.boolean().optional(),
  metrics: z.array(metricName).default([]),
  threads: z.int().positive().optional(),
  onProgress: functionOption<(progress: Progress) => void>().optional(),
};

export interface Plan {
  readonly setup: Setup;
  readonly market: Market;
  readonly combinations: Combinations;
  readonly weights: WeightsFunction;
  /** False if `baseParams` holds more than JSON, which can be neither hashed nor posted. */
  readonly hasPlainParams: boolean;
  /** Set if other threads can run `weights`. */
  readonly file?: StrategyFile;
  readonly checkpoint?: string;
  readonly queue?: QueueSettings;
  readonly objective: Objective;
  /** Those of each row. */
  readonly metrics: readonly MetricName[];
  readonly threads: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

type Parsed = z.output<z.ZodObject<typeof searchOptions>>;

async function strategyOf({ weights, strategy }: Parsed, owner: string): Promise<CheckedStrategy> {
  if ((weights === undefined) === (strategy === undefined)) {
    const message = weights
      ? `${owner}: strategy was given beside weights; give one of them.`
      : `${owner}: weights is missing; expected a function of the parameters, or else strategy.`;
    throw new HindcastError("INVALID_OPTION", message, { option: "weights" });
  }
  if (typeof weights === "function") return { weights };
  const given = weights ?? strategy;
  return isPath(given)
    ? loadStrategy(toPath(given, owner))
    : checkStrategy(given, `${owner}'s strategy`);
}

function isPlain(params: Params): boolean {
  try {
    return isDeepStrictEqual(JSON.parse(JSON.stringify(params)), params);
  } catch {
    return false;
  }
}

export async function planSearch(options: Parsed, owner: string): Promise<Plan> {
  const { market, maxCombinations, checkpoint, objective, maximize, signal, onProgress } = options;
  const metrics = new Set<MetricName>([...ALWAYS, ...options.metrics]);
  if (typeof objective === "string") {
    metrics.add(
      parseOptions(z.strictObject({ objective: metricName }), { objective }, owner).objective,
    );
  }
  const relative = [...metrics].find((name) => METRICS[name].category === "Benchmark");
  if (relative && options.config.benchmark === undefined) {
    const message = `${owner}: ${relative} needs config.benchmark (--benchmark).`;
    throw new HindcastError("INVALID_OPTION", message, { option: "config.benchmark" });
  }
  const cores = availableParallelism();
  const [setup, queue] = [setUp(options), resolveQueue(options.queue, owner)];
  const strategy = await strategyOf(options, owner);
  const { grid, grids } = options.grid || options.grids ? options : strategy;
  const baseParams = { ...strategy.baseParams, ...options.baseParams };
  const hasPlainParams = isPlain(baseParams);
  return {
    setup,
    market,
    combinations: new Combinations({ grid, grids, baseParams, maxCombinations }),
    weights: strategy.weights,
    hasPlainParams,
    file: hasPlainParams ? fileOf(strategy.weights) : undefined,
    checkpoint: checkpoint && toPath(checkpoint, owner),
    queue,
    objective: resolveObjective(METRICS, objective, maximize),
    metrics: [...metrics],
    threads: Math.min(options.threads ?? cores, cores),
    signal,
    onProgress,
  };
}
