// A search's options, checked and resolved.
import { availableParallelism } from "node:os";
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { matching, parseOptions } from "../base/options.js";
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
import { type WeightsFunction, weightsOption } from "./strategy.js";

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
  /** Gives each combination's weights: an expression, a `Panel`, or null to skip it. */
  weights: WeightsFunction<NoInfer<ParamsOf<G, Gs, Base>>>;
  /** What to rank by: a metric, or a function of a row's metrics. Default `"sharpe"`. */
  objective?: O | ((metrics: Readonly<Record<RowMetric | NoInfer<M>, number>>) => number);
  /** Overrides which way is better. For a loss, such as a drawdown, it speaks of the size. */
  maximize?: boolean;
  /** More metrics for every row. */
  metrics?: readonly M[];
  /** The most threads to use. Default: all cores. Results do not depend on it. */
  threads?: number;
  /** Called about twenty times a second, and once at the end. */
  onProgress?: (progress: Progress) => void;
}

const metricName = z.enum(METRIC_NAMES);

export const searchOptions = {
  ...runOptions,
  ...gridOptions,
  weights: weightsOption,
  objective: matching<string | ((metrics: never) => number)>(
    (value) => typeof value === "string" || typeof value === "function",
    "a metric's name or a function",
  ).default("sharpe"),
  maximize: z.boolean().optional(),
  metrics: z.array(metricName).default([]),
  threads: z.int().positive().optional(),
  onProgress: matching<(progress: Progress) => void>(
    (value) => typeof value === "function",
    "a function",
  ).optional(),
};

export interface Plan {
  readonly setup: Setup;
  readonly market: Market;
  readonly combinations: Combinations;
  readonly weights: WeightsFunction;
  readonly objective: Objective;
  /** Those of each row. */
  readonly metrics: readonly MetricName[];
  readonly threads: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export function planSearch(
  options: z.output<z.ZodObject<typeof searchOptions>>,
  owner: string,
): Plan {
  const { market, weights, objective, maximize, signal, onProgress } = options;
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
  return {
    setup: setUp(options),
    market,
    combinations: new Combinations(options),
    weights,
    objective: resolveObjective(METRICS, objective, maximize),
    metrics: [...metrics],
    threads: Math.min(options.threads ?? cores, cores),
    signal,
    onProgress,
  };
}
