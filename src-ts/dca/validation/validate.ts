// Runs the gates in order.
import { parseOptions } from "../../base/options.js";
import type { Contract } from "../contract.js";
import { type Frame, lastDay, requireCoverage } from "../data.js";
import { isoDay, orNull, rangeLabel } from "../days.js";
import { MAX_WEIGHT, MIN_WEIGHT } from "../kernel.js";
import { pacer } from "../pace.js";
import { percentText } from "../scores.js";
import { sum } from "../sample.js";
import { scoreWeights, weighAll } from "../scoring.js";
import { askedRange, openRange } from "../source.js";
import { Weigher } from "../weigher.js";
import { type Range, emptiness, windowCount } from "../windows.js";
import { type Settings, type ValidationConfig, validationSchema } from "./config.js";
import { determinism, forwardLeakage, lockedPrefix } from "./leakage.js";
import { type Gate, type GateName, ValidationResult } from "./result.js";
import { bootstrap, drift, folds, permutation, shuffledPrices } from "./robustness.js";
import { type Trial, type Verdict, isStrategyFault, skipped, verdict, weightsOf } from "./trial.js";

type Checks = Partial<Record<GateName, (trial: Trial) => Verdict | Promise<Verdict>>>;

/** The windows whose weights are looked at. */
function checkedWindows({ range, settings }: Trial): number[] {
  const count = windowCount(range);
  const step = settings.strict ? Math.max(Math.floor(count / 200), 1) : 1;
  return Array.from({ length: Math.ceil(count / step) }, (_, i) => i * step);
}

function weights(trial: Trial): Verdict {
  const bounded = (w: number): boolean => w >= MIN_WEIGHT - 1e-12 && w <= MAX_WEIGHT + 1e-12;
  const windows = checkedWindows(trial);
  const faulty = windows.find((k) => {
    return !(Math.abs(sum(weightsOf(trial, k)) - 1) <= 1e-5 && weightsOf(trial, k).every(bounded));
  });
  if (faulty === undefined) {
    return verdict(true, `Weights are in bounds and sum to 1; windows checked: ${windows.length}.`);
  }
  const start = isoDay(trial.range.start + faulty);
  return verdict(false, `The weights of the window from ${start} break the bounds or the budget.`);
}

function winRate({ scores, settings: { minWinRate } }: Trial): Verdict {
  const message = `The win rate is ${percentText(orNull(scores.winRate))} (at least ${minWinRate}).`;
  return verdict(scores.winRate >= minWinRate, message);
}

function mutation(trial: Trial): Verdict {
  const change = trial.mutation();
  return verdict(change === undefined, change ?? "No hook changes ctx.features.");
}

function boundary(trial: Trial): Verdict {
  const onBound = (w: number): boolean =>
    Math.abs(w / MIN_WEIGHT - 1) <= 1e-5 || Math.abs(w / MAX_WEIGHT - 1) <= 1e-5;
  const hits = checkedWindows(trial).map((k) => weightsOf(trial, k).filter(onBound).length);
  const rate = sum(hits) / (hits.length * trial.range.span);
  const most = trial.settings.maxBoundaryHitRate;
  trial.diagnostics.boundaryHitRate = rate;
  const message = `The share of weights on a daily bound is ${rate.toFixed(4)} (at most ${most}).`;
  return verdict(rate <= most, message);
}

const BASIC: Checks = { forwardLeakage, weights, winRate };
const SOUNDNESS: Checks = { determinism, mutation, boundary, lockedPrefix };
const ROBUSTNESS: Checks = { folds, shuffledPrices, bootstrap, permutation, drift };

async function runGates(checks: Checks, trial: Trial): Promise<Gate[]> {
  const gates: Gate[] = [];
  for (const name of Object.keys(checks) as GateName[]) {
    await trial.pace();
    try {
      gates.push({ name, ...(await checks[name]!(trial)) });
    } catch (thrown) {
      if (!isStrategyFault(thrown)) throw thrown;
      gates.push({
        name,
        ...verdict(false, `The ${name} gate could not finish: ${thrown.message}`),
      });
    }
  }
  return gates;
}

async function runStrictGates(trial: Trial): Promise<Gate[]> {
  const gates = await runGates(SOUNDNESS, trial);
  if (gates.every(({ status }) => status === "passed")) {
    return [...gates, ...(await runGates(ROBUSTNESS, trial))];
  }
  const skip = skipped("The statistical gates were skipped, since an earlier strict gate failed.");
  return [...gates, ...(Object.keys(ROBUSTNESS) as GateName[]).map((name) => ({ name, ...skip }))];
}

async function startTrial(
  contract: Contract,
  { data, range }: { data: Frame; range: Range },
  settings: Settings,
): Promise<Trial> {
  let change: string | undefined;
  const onMutation = (hook: string, column: string): void => {
    change ??= `${hook} changed the column ${column} of ctx.features; copy it first.`;
  };
  const weigher = Weigher.on(contract, data, settings.strict ? onMutation : undefined);
  const pace = pacer(settings.signal);
  const { span } = range;
  const all = await weighAll(range, pace, (start, out) => weigher.weigh({ start, span }, out));
  const scores = scoreWeights(data, range, all);
  const shared = { contract, data, range, settings, pace, weigher, scores };
  return { ...shared, weights: all, mutation: () => change, diagnostics: {} };
}

export async function validate(
  contract: Contract,
  config: ValidationConfig = {},
): Promise<ValidationResult> {
  const settings = parseOptions(validationSchema, config, "validate");
  const unfit = (message: string): ValidationResult => {
    const gates = [{ name: "contract" as const, ...verdict(false, message) }];
    return new ValidationResult({ ...settings, gates, diagnostics: {}, winRate: null });
  };
  const neverAny = emptiness(askedRange(settings));
  if (neverAny !== undefined) return unfit(neverAny);
  const { data, range } = await openRange(settings);
  if (range.start > lastDay(data)) {
    return unfit(`The data has no day in the range ${rangeLabel(range.start, range.end)}.`);
  }
  requireCoverage(data, range.start, range.end);
  const noneLeft = emptiness(range);
  if (noneLeft !== undefined) return unfit(noneLeft);

  let trial: Trial;
  try {
    trial = await startTrial(contract, { data, range }, settings);
  } catch (thrown) {
    if (isStrategyFault(thrown)) return unfit(thrown.message);
    throw thrown;
  }
  const gates = await runGates(BASIC, trial);
  if (settings.strict) gates.push(...(await runStrictGates(trial)));
  const { diagnostics, scores } = trial;
  return new ValidationResult({ ...settings, gates, diagnostics, winRate: orNull(scores.winRate) });
}
