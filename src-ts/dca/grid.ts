// A search over a strategy's parameters.
import { availableParallelism } from "node:os";
import { z } from "zod";
import { type HindcastError, callbackError, throwIfAborted } from "../base/errors.js";
import type { MetricInfo } from "../base/metric.js";
import { functionOption, matching, parseOptions } from "../base/options.js";
import { gridReport } from "../report/dca/report.js";
import type { Report } from "../report/index.js";
import { Combinations, type Params, gridOptions } from "../search/grid.js";
import { resolveObjective } from "../search/objective.js";
import { Ranking, type RankingInfo } from "../search/ranking.js";
import { type SearchRow, canWin, compareRows } from "../search/rows.js";
import { newProvenance } from "./artifacts.js";
import { backtestHashed } from "./backtest.js";
import type { Contract } from "./contract.js";
import { featureFrame } from "./features.js";
import { pacer } from "./pace.js";
import { BacktestResult } from "./result.js";
import { finiteOnly, mean } from "./sample.js";
import { type Scores, summarize } from "./scores.js";
import { scoreStrategy } from "./scoring.js";
import { type RangeConfig, openWindows, rangeShape } from "./source.js";
import { Strategy, type StrategyLike, withParams } from "./strategy.js";
import { isStrategyFault } from "./validation/trial.js";
import { Weigher } from "./weigher.js";

const higher = (label: string, note: string): MetricInfo => {
  return { label, note, unit: "ratio", better: "higher" };
};

const METRICS = {
  score: higher("Score", "The mean of the win rate and the exp-decay percentile."),
  winRate: higher("Win rate", "The percentage of windows that beat uniform buying."),
  expDecayPercentile: higher("Exp-decay percentile", "The percentile of the latest windows."),
  expDecayMultipleVsUniform: higher("Multiple", "That percentile over uniform buying's."),
  meanExcess: higher("Mean excess", "Percentile points over uniform buying, on average."),
  worstExcess: higher("Worst excess", "Percentile points over uniform buying, at the least."),
};

/** The figures of a row. Rates and percentiles run from 0 to 100, and NaN is "no value". */
export type GridMetric = keyof typeof METRICS;

type Metrics = Readonly<Record<GridMetric, number>>;
type Values<P> = { readonly [Name in keyof P]?: readonly P[Name][] };

export interface GridSearchConfig<P = Params> extends RangeConfig {
  strategy: StrategyLike<P>;
  /** The values of each parameter; by default the strategy's own `grid`. */
  grid?: Values<NoInfer<P>>;
  /** Instead of `grid`: several, as a list or by name. */
  grids?:
    | readonly (Values<NoInfer<P>> | { name: string; grid: Values<NoInfer<P>> })[]
    | Readonly<Record<string, Values<NoInfer<P>>>>;
  /** Overrides the strategy's defaults in every combination. */
  baseParams?: Partial<NoInfer<P>>;
  /** What to rank by: a metric, or a function of a row's metrics. By default `score`. */
  objective?: GridMetric | ((metrics: Metrics) => number);
  /** With false, the lowest objective wins. */
  maximize?: boolean;
  /** By default 10 million. */
  maxCombinations?: number;
  /** How many `Expr` profiles run at once; by default one a core. Results do not depend on it. */
  threads?: number;
  /** Called after each combination. */
  onProgress?: (progress: { done: number; total: number }) => void;
}

/** What `dca.gridSearch` gives. */
export class GridSearchResult<P = Params> extends Ranking<P, GridMetric> {
  /** The winning row with its full backtest; null if no run has an objective. */
  readonly best: (SearchRow<P, GridMetric> & { readonly result: BacktestResult }) | null;
  /** What a reader of the rows should know, such as how many runs failed. */
  readonly warnings: readonly string[];

  /** @internal */
  constructor(
    rows: readonly SearchRow<P, GridMetric>[],
    info: RankingInfo,
    best: GridSearchResult<P>["best"],
  ) {
    super(rows, info);
    this.best = best;
    const failed = rows.filter(({ error }) => error);
    const warning = `${failed.length} of ${rows.length} runs failed. The first: ${failed[0]?.error?.message}`;
    this.warnings = failed.length > 0 ? [warning] : [];
  }

  /** The ranking and the winner's backtest, as one HTML page. */
  get report(): Report {
    return gridReport(this, this.best?.result.view());
  }
}

const isFunction = (value: unknown): boolean => typeof value === "function";
const metricName = z.enum(Object.keys(METRICS) as GridMetric[]);

const schema = z.strictObject({
  ...rangeShape,
  ...gridOptions,
  strategy: matching((value) => typeof value === "object" && value !== null, "a DCA strategy"),
  objective: matching<string | ((metrics: never) => number)>(
    (value) => typeof value === "string" || isFunction(value),
    "a metric's name or a function",
  ).default("score"),
  maximize: z.boolean().optional(),
  threads: z.int().positive().optional(),
  onProgress: functionOption<GridSearchConfig["onProgress"]>().optional(),
});

const FAILED = Object.freeze(Object.fromEntries(Object.keys(METRICS).map((name) => [name, NaN])));

function metricsOf(scores: Scores): Metrics {
  const summary = summarize(scores);
  const excess = finiteOnly(scores.excessPercentile);
  return {
    score: summary.score ?? NaN,
    winRate: summary.winRate ?? NaN,
    expDecayPercentile: summary.expDecayPercentile ?? NaN,
    expDecayMultipleVsUniform: summary.expDecayMultipleVsUniform ?? NaN,
    meanExcess: mean(excess),
    worstExcess: excess.reduce((least, x) => Math.min(least, x), excess[0] ?? NaN),
  };
}

function combinationsOf(contract: Contract, run: z.output<typeof schema>): Combinations {
  const grid = run.grid ?? (run.grids ? undefined : (contract.grid as typeof run.grid));
  const baseParams = withParams(contract, run.baseParams ?? {}).params as Params;
  const combinations = new Combinations({ ...run, grid, baseParams });
  for (const { first } of combinations.grids) withParams(contract, combinations.at(first).params);
  return combinations;
}

/** Backtests every combination of a strategy's parameters. The features are computed once. */
export async function gridSearch<P = Params>(
  config: GridSearchConfig<P>,
): Promise<GridSearchResult<P>> {
  const run = parseOptions(schema, config, "dca.gridSearch");
  if (typeof run.objective === "string") {
    const named = z.strictObject({ objective: metricName });
    parseOptions(named, { objective: run.objective }, "dca.gridSearch");
  }
  const objective = resolveObjective(METRICS, run.objective, run.maximize);
  const contract = Strategy.contractOf(run.strategy);
  const combinations = combinationsOf(contract, run);
  const { data, range } = await openWindows(run);
  const features = featureFrame(data, contract.required);
  const pace = pacer(run.signal);
  const scoresOf = async (params: Params): Promise<Scores> =>
    scoreStrategy(new Weigher(withParams(contract, params), features), range, pace, false);

  const total = combinations.count;
  const rows: SearchRow<Params, GridMetric>[] = Array.from({ length: total });
  let [next, done] = [0, 0];
  let firstFault: HindcastError | undefined;
  const runOne = async (index: number): Promise<void> => {
    const combination = combinations.at(index);
    const metrics = await scoresOf(combination.params).then(metricsOf, (thrown: unknown) => {
      if (!isStrategyFault(thrown)) throw thrown;
      if (index === 0) firstFault = thrown;
      return thrown;
    });
    rows[index] =
      "score" in metrics
        ? { ...combination, objective: objective.of(metrics), metrics }
        : {
            ...combination,
            objective: NaN,
            metrics: FAILED as Metrics,
            error: { code: metrics.code, message: metrics.message },
          };
    done++;
    try {
      run.onProgress?.({ done, total });
    } catch (thrown) {
      throw callbackError("onProgress", thrown);
    }
  };
  const work = async (): Promise<void> => {
    try {
      while (next < total) await runOne(next++);
    } finally {
      // If one worker throws, the others take nothing more.
      next = total;
    }
  };
  const cores = availableParallelism();
  await Promise.all(Array.from({ length: Math.min(run.threads ?? cores, cores) }, work));
  throwIfAborted(run.signal);
  if (rows.every(({ error }) => error)) throw firstFault;

  const top = rows.reduce((best, row) => (compareRows(row, best, objective.sign) < 0 ? row : best));
  const result =
    canWin(top) &&
    new BacktestResult({
      range,
      scores: await scoresOf(top.params),
      provenance: newProvenance(contract, backtestHashed(run)),
      label: `${contract.strategyId}, best run`,
    });
  const info = { grids: combinations.grids, objective, registry: METRICS };
  const search = new GridSearchResult(rows, info, result ? { ...top, result } : null);
  return search as GridSearchResult<unknown> as GridSearchResult<P>;
}
