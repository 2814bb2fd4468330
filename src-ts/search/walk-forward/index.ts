import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { runJob } from "../../base/job.js";
import { decodeError, native } from "../../base/native.js";
import { parseOptions } from "../../base/options.js";
import { firstFew } from "../../base/words.js";
import { Panel } from "../../data/panel.js";
import { METRICS, type MetricName } from "../../perp/metrics.js";
import { type Period, type Weights, requestFor } from "../../perp/setup.js";
import { simulateWith } from "../../perp/simulate.js";
import { Collector, type Winner, weightsOf } from "../collector.js";
import type { Grid, Grids, Params, ParamsOf } from "../grid.js";
import { Pacer } from "../pacer.js";
import {
  type GridSearchOptions,
  type Plan,
  type RowMetric,
  planSearch,
  searchOptions,
} from "../plan.js";
import { BOOKKEEPING, scoreAll } from "../scores.js";
import { type FoldBars, type FoldOptions, cutFolds, foldOptions } from "./folds.js";
import { type Fold, type FoldScore, WalkForwardResult } from "./result.js";
import { Stitcher } from "./stitch.js";

export type WalkForwardOptions<
  G = Grid,
  Gs = Grids,
  Base = Params,
  M extends MetricName = MetricName,
  O extends MetricName = MetricName,
> = GridSearchOptions<G, Gs, Base, M, O> & FoldOptions;

const schema = z.strictObject({ ...searchOptions, ...foldOptions });

/** A benchmark that was listed late must not fail the early folds, unless a metric reads it. */
function withoutIdleBenchmark(plan: Plan): Plan {
  if (plan.metrics.some((name) => METRICS[name].category === "Benchmark")) return plan;
  const settings = { ...plan.setup.settings, benchmark: undefined };
  return { ...plan, setup: { ...plan.setup, settings } };
}

/** Scores every training period in one pass over each combination's weights. */
async function train(plan: Plan, folds: readonly FoldBars[]): Promise<[Collector[], runs: number]> {
  const collectors = folds.map((_, place) => new Collector(plan, place));
  const pacer = new Pacer(plan.signal);
  let runs = 0;
  for await (const outcomes of scoreAll(
    plan,
    folds.map((fold) => fold.train),
  )) {
    runs += outcomes.length;
    for (const outcome of outcomes) {
      if (pacer.isDue) await pacer.rest();
      // A panel kept for each fold would be a market's worth of memory each.
      const light = "error" in outcome ? outcome : { index: outcome.index, values: outcome.values };
      for (const collector of collectors) collector.add(light);
    }
  }
  return [collectors, runs];
}

/** Each warning once, with the folds that it is about unless that is all of them. */
function byFold(warnings: readonly (readonly string[])[]): string[] {
  const folds = new Map<string, string[]>(warnings.flat().map((text) => [text, []]));
  warnings.forEach((own, place) => own.forEach((text) => folds.get(text)?.push(`${place + 1}`)));
  return [...folds].map(([text, own]) =>
    own.length === warnings.length
      ? text
      : `Fold${own.length > 1 ? "s" : ""} ${firstFew(own)}: ${text}`,
  );
}

async function scoreOn(
  plan: Plan,
  index: number,
  weights: Weights,
  periods: Period[],
): Promise<FoldScore<string>[]> {
  if (periods.length === 0) return [];
  const { setup, signal } = plan;
  const request = { ...requestFor(setup, weights, [...BOOKKEEPING, ...plan.metrics]), periods };
  const { values, failures } = await runJob(
    (job) => native.scoreRuns(job, setup.prepared.handle, request, 1),
    { signal },
  );
  if (failures.length > 0) throw decodeError(failures[0].error);
  return periods.map((_, place) => {
    const { objective, metrics } = new Collector(plan, place).add({ index, values });
    return { objective, metrics };
  });
}

interface Tested {
  readonly weights: Panel;
  /** By fold, where it has a winner whose weights reach its test period. */
  readonly scores: ReadonlyMap<number, FoldScore<string>>;
  /** By fold, the bars on which it has no weights. */
  readonly idle: readonly number[];
}

/** Makes each distinct winner's weights once, for all the folds that it won. */
async function test(
  plan: Plan,
  folds: readonly FoldBars[],
  winners: readonly (Winner | undefined)[],
  whole: Period,
): Promise<Tested> {
  const stitcher = new Stitcher(plan.setup, whole);
  const scores = new Map<number, FoldScore<string>>();
  const idle = folds.map(({ test: [first, end] }) => end - first);
  const periodsOf = (places: number[]): Period[] => places.map((place) => folds[place].test);
  for (const winner of new Map(winners.map((each) => [each?.index, each])).values()) {
    if (!winner) continue;
    const won = [...folds.keys()].filter((place) => winners[place]?.index === winner.index);
    const weights = await weightsOf(plan, winner);
    const covered = await stitcher.add(winner.index, weights, periodsOf(won), plan.signal);
    won.forEach((place, at) => (idle[place] -= covered[at]));
    const reached = won.filter((_, at) => covered[at] > 0);
    const scored = await scoreOn(plan, winner.index, weights, periodsOf(reached));
    reached.forEach((place, at) => scores.set(place, scored[at]));
  }
  return { weights: stitcher.finish(), scores, idle };
}

/**
 * Picks the best parameters on each training period and trades them over the next test period, all
 * in one account, so that the result uses no hindsight.
 */
export async function walkForward<
  // A strategy that is spread into the options has undefined for the one that it lacks.
  const G extends Grid | undefined = never,
  const Gs extends Grids | undefined = never,
  Base extends Params = [G | Gs] extends [never] ? Params : Record<never, never>,
  M extends MetricName = never,
  O extends MetricName = "sharpe",
>(
  options: WalkForwardOptions<G, Gs, Base, M, O>,
): Promise<WalkForwardResult<ParamsOf<G, Gs, Base>, RowMetric | M | O>>;
export async function walkForward(input: unknown): Promise<WalkForwardResult<unknown, string>> {
  const options = parseOptions(schema, input, "walkForward");
  const planned = await planSearch(options, "walkForward");
  const [plan, { setup }] = [withoutIdleBenchmark(planned), planned];
  const bars = cutFolds(setup.period, options);
  const [collectors, runs] = await train(plan, bars);
  const notes = collectors.map((collector) => collector.finish());
  const winners = collectors.map(({ winner }) => winner);
  if (!winners.some(Boolean)) {
    const message = `No fold has a winner, so there is nothing to trade. ${notes[0].join(" ")}`;
    throw new HindcastError("MISSING_DATA", message, { folds: bars.length });
  }

  const period: Period = [bars[0].test[0], setup.period[1]];
  const { weights, scores, idle } = await test(plan, bars, winners, period);
  const result = await simulateWith({ ...setup, period }, weights, plan.signal);

  const [{ time }, equity] = [Panel.dataOf(setup.prepared.close), result.equity.column()];
  const before = (bar: number): number => equity[bar - period[0] - 1] ?? setup.settings.initCash;
  const blank = {
    objective: NaN,
    metrics: Object.fromEntries(plan.metrics.map((name) => [name, NaN])),
  };
  const folds = bars.map(({ train: trained, test: [first, end] }, place): Fold<unknown, string> => {
    const { grid = null, params = null, objective, metrics } = { ...blank, ...winners[place]?.row };
    if (idle[place] > 0) {
      notes[place].push(
        `There are no weights for ${idle[place]} test bars, so the account is flat on them.`,
      );
    }
    return {
      trainStart: time[trained[0]],
      trainEnd: time[trained[1] - 1],
      testStart: time[first],
      testEnd: time[end - 1],
      grid,
      params,
      inSample: { objective, metrics },
      outOfSample: scores.get(place) ?? blank,
      accountReturn: before(first) > 0 ? before(end) / before(first) - 1 : 0,
    };
  });
  const { anchored, gap } = options;
  return new WalkForwardResult(folds, result, weights, byFold(notes), {
    grids: plan.combinations.grids,
    objective: plan.objective,
    registry: METRICS,
    runs,
    train: options.train,
    test: options.test,
    anchored,
    gap,
  });
}
