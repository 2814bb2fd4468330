// A search over a strategy's parameters.
import { z } from "zod";
import { HindcastError, throwIfAborted } from "../base/errors.js";
import type { MetricInfo } from "../base/metric.js";
import { matching, parseOptions } from "../base/options.js";
import { overlapped } from "../base/overlap.js";
import { Pacer } from "../base/pacer.js";
import { Collector } from "../sweep/collector.js";
import { Combinations, type Params } from "../sweep/grid.js";
import type { Rows } from "../sweep/rows.js";
import { progressReporter, resolveSweep, sweepOptions } from "../sweep/sweep.js";
import { newProvenance } from "./artifacts.js";
import { type Outcome, backtestHashed, outcomeOf } from "./backtest.js";
import { type Contract, withParams } from "./contract.js";
import { featureFrame } from "./features.js";
import { pacer } from "./pace.js";
import { finiteOnly, mean } from "./sample.js";
import { type Scores, summarize } from "./scores.js";
import { scoreStrategy } from "./scoring.js";
import { openWindows, rangeShape } from "./source.js";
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
  worstExcess: higher(
    "Worst excess",
    "Percentile points over uniform buying, in the worst window.",
  ),
};

/** The figures of a row. Rates and percentiles run from 0 to 100, and NaN is "no value". */
export type GridMetric = keyof typeof METRICS;

export type Metrics = Readonly<Record<GridMetric, number>>;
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

/** A finished search. `results/dca/grid.ts` presents it. */
export interface Searched {
  readonly rows: Rows;
  readonly winner?: { readonly row: number; readonly outcome: Outcome };
  readonly warnings: readonly string[];
}

export async function runGridSearch(
  config: unknown,
  contractOf: (strategy: unknown) => Contract,
): Promise<Searched> {
  const run = parseOptions(schema, config, "dca.gridSearch");
  const contract = contractOf(run.strategy);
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
  if (!winner) return { rows, warnings };
  const best = withParams(contract, combinations.at(winner.index).params);
  const outcome = {
    ...(await outcomeOf(best, new Weigher(best, features), range, pace)),
    provenance: newProvenance(contract, backtestHashed(run)),
    label: `${contract.strategyId}, best run`,
  };
  return { rows, winner: { row: winner.row, outcome }, warnings };
}
