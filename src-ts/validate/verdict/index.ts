// `search.overfitting()`: every test of whether a search's winner is luck.
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { native } from "../../base/native.js";
import { matching, parseOptions, signalOption } from "../../base/options.js";
import { tooGoodWarnings } from "../../perp/warnings.js";
import type { Searched } from "../../search/grid-search.js";
import { searchOptions } from "../../search/options.js";
import { RESAMPLES, againstOption, inputOf, rivalOf } from "./account.js";
import { CONFIDENCE, deflate, trialRows } from "./deflation.js";
import { type Gathered, gatherTrials } from "./trials.js";
import type { Overfitting, OverfittingOptions } from "./types.js";
import { judge } from "./words.js";

const schema = z.strictObject({
  trials: matching<number | "effective">(
    (value) => value === "effective" || (Number.isFinite(value) && Number(value) >= 1),
    'a number of at least 1, or "effective"',
  ).optional(),
  confidence: z.number().gt(0.5).lt(1).default(CONFIDENCE),
  against: againstOption,
  blocks: z.int().min(2).max(20).multipleOf(2, "expected an even number").default(16),
  resamples: z.int().min(100).max(10_000).default(RESAMPLES),
  blockLength: z.number().min(1).optional(),
  seed: z.int().default(0),
  threads: searchOptions.threads,
  queue: z.literal(false).optional(),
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

export async function testWinner(
  { search, rows, simulated: winner }: Searched,
  options?: OverfittingOptions,
): Promise<Overfitting> {
  const settings = parseOverfitting(options);
  const { confidence, blocks, resamples, blockLength, seed, signal, onProgress } = settings;
  if (!winner) throw new HindcastError("MISSING_DATA", "The search has no winner to test.");
  const [runs, bars] = [trialRows(rows).length, winner.time.length];
  const against = rivalOf(winner.account.turns[0].settings, settings.against, "overfitting");
  requireEnough(runs, bars, settings);

  const [{ trials = runs, threads = search.threads }, first] = [settings, winner.output.firstBar];
  const tries = trials === "effective" ? runs : Math.max(runs, trials);
  const gather = (queue: typeof search.queue): Promise<Gathered> =>
    gatherTrials(
      { ...search, threads, queue, signal, onProgress, periods: [[first, first + bars]] },
      rows,
      { ...inputOf(winner, against), blocks, resamples, blockLength, seed },
      { confidence, tries },
    );
  const outages: string[] = [];
  const { changed, spaLower, spaUpper, sharpeInterval, ...found } = await gather(
    settings.queue === false ? undefined : search.queue,
  ).catch((error: unknown) => {
    // A result may outlive the workers that made it.
    if (!(error instanceof HindcastError && error.code === "QUEUE_FAILED")) throw error;
    outages.push(`The tests ran on this machine, because the queue failed: ${error.message}`);
    return gather(undefined);
  });

  const tried =
    trials === "effective" ? native.effectiveTrials(runs, found.meanCorrelation) : trials;
  const [low, high] = sharpeInterval.map(
    (sharpe) => sharpe * Math.sqrt(winner.metrics.periodsPerYear),
  );
  const warnings = [
    ...tooGoodWarnings(winner.metrics, bars),
    ...outages,
    changed > 0 &&
      `${changed} of ${runs} runs scored differently when run again on the winner's bars. Their weights cover other bars, or depend on more than the parameters and the market.`,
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
  return { ...judge({ ...figures, trials: tries }), ...figures };
}
