// `search.overfitting()`: every test of whether a search's winner is luck.
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { native } from "../../base/native.js";
import { matching, parseOptions, signalOption } from "../../base/options.js";
import { benchmarkName } from "../../perp/config.js";
import type { Searched } from "../../search/grid-search.js";
import { type Search, searchOptions } from "../../search/options.js";
import { CONFIDENCE, deflate, trialSharpes } from "./deflation.js";
import { gatherTrials } from "./trials.js";
import type { Overfitting, OverfittingOptions } from "./types.js";
import { judge } from "./words.js";

const schema = z.strictObject({
  trials: matching<number | "effective">(
    (value) => value === "effective" || (Number.isFinite(value) && Number(value) >= 1),
    'a number of at least 1, or "effective"',
  ).optional(),
  confidence: z.number().gt(0.5).lt(1).default(CONFIDENCE),
  against: z.enum(["benchmark", "cash"]).optional(),
  blocks: z.int().min(2).max(20).multipleOf(2, "expected an even number").default(16),
  resamples: z.int().min(100).max(10_000).default(1000),
  blockLength: z.number().min(1).optional(),
  seed: z.int().default(0),
  threads: searchOptions.threads,
  onProgress: searchOptions.onProgress,
  signal: signalOption,
});

type Settings = z.output<typeof schema>;

/** So that a command can refuse bad options before it searches. */
export const parseOverfitting = (options: OverfittingOptions = {}): Settings =>
  parseOptions(schema, options, "overfitting");

function requireEnough(runs: number, bars: number, { blocks, blockLength = 1 }: Settings): void {
  if (runs < 2) {
    const message = `The tests for overfitting compare runs, and need 2 or more. The search has ${runs}.`;
    throw new HindcastError("MISSING_DATA", message, { runs });
  }
  if (bars < 2 * blocks) {
    const message = `The tests for overfitting need ${2 * blocks} bars to make ${blocks} blocks, and the winner has ${bars}. Give more data or fewer blocks.`;
    throw new HindcastError("MISSING_DATA", message, { bars, blocks });
  }
  if (blockLength > bars / 2) {
    const message = `overfitting: blockLength is ${blockLength}; expected at most half of the ${bars} bars.`;
    throw new HindcastError("INVALID_OPTION", message, { option: "blockLength" });
  }
}

function benchmarkOf({ setup }: Search, { against }: Settings): string | null {
  const benchmark = benchmarkName(setup.settings) ?? null;
  if (against === "benchmark" && benchmark === null) {
    const message = 'overfitting: against is "benchmark", but the search has no config.benchmark.';
    throw new HindcastError("INVALID_OPTION", message, { option: "against" });
  }
  return against === "cash" ? null : benchmark;
}

export async function testWinner(
  { search, rows, simulated: winner }: Searched,
  options?: OverfittingOptions,
): Promise<Overfitting> {
  const settings = parseOverfitting(options);
  const { confidence, blocks, resamples, blockLength, seed, signal, onProgress } = settings;
  if (!winner) throw new HindcastError("MISSING_DATA", "The search has no winner to test.");
  const [runs, bars, against] = [
    trialSharpes(rows).length,
    winner.time.length,
    benchmarkOf(search, settings),
  ];
  requireEnough(runs, bars, settings);

  const { riskFreeRate, periodsPerYear } = winner.metrics;
  const [{ firstBar: first, byBar }] = [winner.output];
  const series = (name: string): Float64Array =>
    byBar.find((own) => own.name === name)?.values as Float64Array;
  const { changed, spaLower, spaUpper, sharpeInterval, ...found } = await gatherTrials(
    {
      ...search,
      threads: settings.threads ?? search.threads,
      signal,
      onProgress,
      periods: [[first, first + bars]],
    },
    rows,
    {
      winner: series("returns"),
      benchmark: against === null ? undefined : series("benchmarkReturns"),
      riskFreeRate,
      periodsPerYear,
      blocks,
      resamples,
      blockLength,
      seed,
    },
    confidence,
  );

  const { trials = runs } = settings;
  const tried =
    trials === "effective" ? native.effectiveTrials(runs, found.meanCorrelation) : trials;
  const [low, high] = sharpeInterval.map((sharpe) => sharpe * Math.sqrt(periodsPerYear));
  const warnings = [
    changed > 0 &&
      `${changed} of ${rows.length} runs scored differently when run again on the winner's bars. Their weights cover other bars, or depend on more than the parameters and the market.`,
    (search.objective.name !== "sharpe" || search.objective.sign < 0) &&
      "The search did not look for the highest Sharpe ratio, which is how pbo picks and ranks runs.",
  ];
  const figures = {
    ...deflate(rows, winner, tried, confidence),
    sharpeInterval: [low, high] as const,
    ...found,
    spaBounds: [spaLower, spaUpper] as const,
    against,
    runs,
    bars,
    confidence,
    resamples,
    seed,
    warnings: warnings.filter((warning) => warning !== false),
  };
  return { ...judge(figures), ...figures };
}
