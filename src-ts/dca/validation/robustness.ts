// The strict gates that ask whether a strategy's edge would last.
import { between, mapFrame } from "../data.js";
import { isoDay } from "../days.js";
import { seededRandom } from "../../base/random.js";
import { percentText } from "../scores.js";
import { finiteOnly, mean, spread } from "../sample.js";
import { scoreStrategy } from "../scoring.js";
import { Weigher } from "../weigher.js";
import { ksStatistic, stabilityIndex } from "./drift.js";
import { bootstrapInterval, shuffleBlocks, signFlipPvalue } from "./resampling.js";
import { type Trial, type Verdict, skipped, verdict } from "./trial.js";

const SEED = 2009;

/** The first days of the folds that lie inside the range. */
function foldStarts({ range: { start, end, span } }: Trial): number[] {
  return [2, 3, 4, 5].map((j) => start + j * span).filter((first) => first + span - 1 <= end);
}

export function folds(trial: Trial): Verdict {
  const { range, scores, settings } = trial;
  const rates = foldStarts(trial)
    .map((first) => scores.won.subarray(first - range.start, first - range.start + range.span))
    .map((won) => 100 * mean(finiteOnly(won)))
    .filter(Number.isFinite);
  if (rates.length < 2) {
    return skipped(
      `Folds were skipped: the test needs two folds, and so a range of ${4 * range.span} days.`,
    );
  }
  const [lowest, std] = [Math.min(...rates), spread(rates).populationStd];
  Object.assign(trial.diagnostics, { foldWinRates: rates, foldWinRateStd: std });
  return verdict(
    lowest >= settings.minFoldWinRate && std <= settings.maxFoldWinRateStd,
    `Fold win rates are ${rates.map(percentText).join(", ")} (each at least ${settings.minFoldWinRate}), with a deviation of ${std.toFixed(2)} (at most ${settings.maxFoldWinRateStd}).`,
  );
}

export async function shuffledPrices(trial: Trial): Promise<Verdict> {
  const { contract, data, settings, pace } = trial;
  const { start, end, span } = trial.range;
  const range = { start: Math.max(start, end + 1 - Math.max(2 * span, 730)), end, span };
  const random = seededRandom(SEED);
  const rates: number[] = [];
  for (let i = 0; i < settings.shuffledTrials; i++) {
    const shuffled = mapFrame(data, (values, name) =>
      name === "price_usd" ? values.slice() : values,
    );
    const prices = between(shuffled, "price_usd", range.start, end);
    prices.set(shuffleBlocks(prices, settings.blockSize, random));
    const { winRate } = await scoreStrategy(Weigher.on(contract, shuffled), range, pace);
    if (!Number.isNaN(winRate)) rates.push(winRate);
  }
  if (rates.length === 0) return skipped("Shuffling was skipped: the latest prices are constant.");
  trial.diagnostics.shuffledWinRates = rates;
  return verdict(
    mean(rates) <= settings.maxShuffledWinRate,
    `On shuffled prices the win rate is ${percentText(mean(rates))} (at most ${settings.maxShuffledWinRate}).`,
  );
}

export async function bootstrap(trial: Trial): Promise<Verdict> {
  const { range, scores, settings } = trial;
  const apart = finiteOnly(scores.excessPercentile.filter((_, k) => k % range.span === 0));
  if (apart.length === 0) return skipped("The bootstrap was skipped: its windows have no score.");
  const { blockSize, bootstrapTrials: trials, minBootstrapCiLowerExcess: least } = settings;
  const draws = { blockSize, trials, random: seededRandom(SEED) };
  const [lower, upper] = await bootstrapInterval(apart, draws, trial.pace);
  trial.diagnostics.bootstrapCi = { lower, upper, windows: apart.length };
  return verdict(
    lower >= least,
    `The bootstrap puts the mean excess between ${lower.toFixed(2)} (at least ${least}) and ${upper.toFixed(2)}; windows that do not overlap: ${apart.length}.`,
  );
}

export function permutation({ range, scores, settings, diagnostics }: Trial): Verdict {
  if (Number.isNaN(scores.winRate)) {
    return skipped("The permutation test was skipped: no window has a score.");
  }
  // Windows less than a span apart share days, so a shorter block would overstate the evidence.
  const draws = {
    blockSize: range.span,
    trials: settings.permutationTrials,
    random: seededRandom(SEED),
  };
  const pvalue = signFlipPvalue(scores.excessPercentile, draws);
  diagnostics.permutationPvalue = pvalue;
  return verdict(
    pvalue <= settings.maxPermutationPvalue,
    `The permutation p-value of the mean excess is ${pvalue.toFixed(4)} (at most ${settings.maxPermutationPvalue}).`,
  );
}

export function drift(trial: Trial): Verdict {
  const { contract, weigher, range, settings } = trial;
  const columns = contract.required.filter((name) => name !== "date");
  if (columns.length === 0) return skipped("Drift was skipped: the strategy requires no column.");
  const shifts = foldStarts(trial).flatMap((first) =>
    columns.flatMap((column) => {
      const [before, during] = [first - range.span, first].map((from) =>
        finiteOnly(between(weigher.features, column, from, from + range.span - 1)),
      );
      if (before.length === 0 || during.length === 0) return [];
      const where = `${column} from ${isoDay(first)}`;
      return { where, psi: stabilityIndex(before, during), ks: ksStatistic(before, during) };
    }),
  );
  if (shifts.length === 0) {
    return skipped(`Drift was skipped: it needs a range of ${3 * range.span} days.`);
  }
  const byPsi = shifts.reduce((worst, shift) => (shift.psi > worst.psi ? shift : worst));
  const byKs = shifts.reduce((worst, shift) => (shift.ks > worst.ks ? shift : worst));
  trial.diagnostics.featureDrift = { maxPsi: byPsi.psi, maxKs: byKs.ks };
  return verdict(
    byPsi.psi <= settings.maxFeaturePsi && byKs.ks <= settings.maxFeatureKs,
    `Feature drift reaches a PSI of ${byPsi.psi.toFixed(4)} in ${byPsi.where} (at most ${settings.maxFeaturePsi}), and a KS of ${byKs.ks.toFixed(4)} in ${byKs.where} (at most ${settings.maxFeatureKs}).`,
  );
}
