// A search over a strategy's parameters.
import { z } from "zod";
import { HindcastError, throwIfAborted } from "../base/errors.js";
import type { MetricInfo } from "../base/metric.js";
import { matching, parseOptions } from "../base/options.js";
import { overlapped } from "../base/overlap.js";
import { Pacer } from "../base/pacer.js";
import { gridReport } from "../report/dca/report.js";
import type { Report } from "../report/index.js";
import { Ranking } from "../results/ranking.js";
import { Collector } from "../sweep/collector.js";
import { Combinations, type Params, type SampleOptions } from "../sweep/grid.js";
import type { Rows, SearchRow } from "../sweep/rows.js";
import { progressReporter, resolveSweep, sweepOptions } from "../sweep/sweep.js";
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

export interface GridSearchConfig<P = Params> extends RangeConfig, SampleOptions {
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
  /** A row that fails this cannot win: a function of its metrics, or a formula of them. */
  where?: string | ((metrics: Metrics) => boolean);
  /** `"plateau"` ranks each run by the mean objective of itself and its neighbours. */
  select?: "best" | "plateau";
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
  constructor(rows: Rows, best: GridSearchResult<P>["best"], warnings: readonly string[]) {
    super(rows);
    this.best = best;
    this.warnings = warnings;
  }

  /** The ranking and the winner's backtest, as one HTML page. */
  get report(): Report {
    return gridReport(this, this.best?.result.view());
  }
}

const schema = z.strictObject({
  ...rangeShape,
  ...sweepOptions,
  strategy: matching((value) => typeof value === "object" && value !== null, "a DCA strategy"),
});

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
  const contract = Strategy.contractOf(run.strategy);
  const combinations = combinationsOf(contract, run);
  const sweep = resolveSweep(run, {
    owner: "dca.gridSearch",
    combinations,
    registry: METRICS,
    metrics: Object.keys(METRICS),
  });
  const { data, range } = await openWindows(run);
  const features = featureFrame(data, contract.required);
  const pace = pacer(run.signal);
  const scoresOf = async (params: Params): Promise<Scores> =>
    scoreStrategy(new Weigher(withParams(contract, params), features), range, pace, false);

  const runOne = (index: number): Promise<Metrics | HindcastError> =>
    scoresOf(combinations.at(index).params).then(metricsOf, (thrown: unknown) => {
      if (isStrategyFault(thrown)) return thrown;
      throw thrown;
    });
  function* indices(): Generator<number> {
    for (let index = 0; index < combinations.count; index++) yield index;
  }
  const [collector, report] = [new Collector(sweep), progressReporter(sweep)];
  let index = 0;
  for await (const outcome of overlapped(indices(), runOne, {
    width: () => sweep.threads,
    slack: sweep.threads,
  })) {
    if (outcome instanceof HindcastError) collector.fail(index, outcome);
    else
      collector.add(
        index,
        sweep.metrics.map((name) => outcome[name as GridMetric]),
      );
    report(++index);
  }
  throwIfAborted(run.signal);
  const [warnings, rows, [winner]] = [
    await collector.finish(new Pacer(run.signal)),
    collector.rows as Rows,
    collector.winners,
  ];
  if (!winner) return new GridSearchResult(rows, null, warnings);
  const result = new BacktestResult({
    range,
    scores: await scoresOf(combinations.at(winner.index).params),
    provenance: newProvenance(contract, backtestHashed(run)),
    label: `${contract.strategyId}, best run`,
  });
  return new GridSearchResult(
    rows,
    { ...(rows.at(winner.row) as SearchRow<unknown> as SearchRow<P, GridMetric>), result },
    warnings,
  );
}
