// The gates that rerun a strategy with the future hidden or altered.
import { frameUntil } from "../data.js";
import { isoDay, rangeLabel } from "../days.js";
import { rowsOf } from "../hook-output.js";
import { Weigher, type WindowRun } from "../weigher.js";
import { windowCount } from "../windows.js";
import type { Diagnostics } from "./result.js";
import {
  type Trial,
  type Verdict,
  changedAfter,
  firstDifference,
  isStrategyFault,
  verdict,
  weightsOf,
} from "./trial.js";

interface Leak {
  readonly day: number;
  readonly test: NonNullable<Diagnostics["leak"]>["test"];
  readonly finding: string;
}

/** Windows that end on days spread over the range. The early ones are shorter than the span. */
function probes({ range: { start, end, span }, settings }: Trial): WindowRun[] {
  const days = end + 1 - start;
  const strictStep = days <= 2 * span ? 1 : days / 100;
  const step = Math.max(Math.floor(settings.strict ? strictStep : days / 50), 1);
  return Array.from({ length: Math.ceil(days / step) }, (_, i) => {
    const length = Math.min(i * step + 1, span);
    const first = start + i * step + 1 - length;
    return { start: first, span: length, unbounded: length < span, probe: true };
  });
}

const endOf = ({ start, span }: WindowRun): number => start + span - 1;

/** The hook's values on the probe's days when it is shown the whole range, if they can be told. */
function profileInRange(
  weigher: Weigher,
  probe: WindowRun,
  { range }: Trial,
): ArrayLike<unknown> | undefined {
  const count = range.end + 1 - range.start;
  try {
    const { values, dates } = weigher.profileShown(probe, { start: range.start, count });
    const inWindow: unknown[] = Array.from({ length: probe.span });
    if (dates !== undefined) {
      rowsOf("buildTargetProfile", dates, probe.start).forEach((row, i) => {
        if (row >= 0 && row < probe.span) inWindow[row] = values[i];
      });
      return inWindow;
    }
    if (values.length === count)
      return inWindow.map((_, i) => values[probe.start - range.start + i]);
    return values.length === probe.span ? Array.from(values) : undefined;
  } catch (thrown) {
    // No real run shows a hook more than its window, so it is free to refuse.
    if (isStrategyFault(thrown)) return undefined;
    throw thrown;
  }
}

function probeOnce(trial: Trial, probe: WindowRun): Leak | undefined {
  const { contract, data, weigher } = trial;
  const day = endOf(probe);
  const real = weigher.weigh(probe);
  const variants = [
    ["masked", "removed", frameUntil(data, day)],
    ["perturbed", "altered", changedAfter(data, day, (x, progress) => -2 * x + 0.5 + progress)],
  ] as const;
  for (const [test, how, variant] of variants) {
    if (firstDifference(real, Weigher.on(contract, variant).weigh(probe), probe.span) < 0) continue;
    return { day, test, finding: `the weights up to it change when later data is ${how}` };
  }
  if (weigher.intent !== "profile") return undefined;

  const hidden = new Weigher(
    contract,
    changedAfter(weigher.features, day, () => NaN),
  );
  const [seeing, blind] = [weigher, hidden].map((each) => profileInRange(each, probe, trial));
  if (!seeing || !blind || firstDifference(seeing, blind, probe.span) < 0) return undefined;
  const finding = "the values of buildTargetProfile up to it change when later rows are blanked";
  return { day, test: "profile", finding };
}

async function probeTest(trial: Trial): Promise<Leak | undefined> {
  for (const probe of probes(trial)) {
    await trial.pace();
    const leak = probeOnce(trial, probe);
    if (leak) return leak;
  }
  return undefined;
}

/** A probe always ends its window, so it cannot see a hook read a later day of the same window. */
async function cutTest(trial: Trial): Promise<Leak | undefined> {
  const { range, weigher, pace } = trial;
  const { span } = range;
  const [last, step] = [windowCount(range) - 1, Math.floor(span / 2)];
  const cut = new Float64Array(span);
  for (let next = 0; next < last + step; next += step) {
    const k = Math.min(next, last);
    const start = range.start + k;
    for (let observed = 1; observed < span; observed++) {
      await pace();
      weigher.weigh({ start, span, observed, probe: true }, cut);
      const moved = firstDifference(cut, weightsOf(trial, k), observed);
      if (moved < 0) continue;
      const finding = `in the window ${rangeLabel(start, start + span - 1)}, its weight changes once the days after ${isoDay(start + observed - 1)} are seen`;
      return { day: start + moved, test: "cut", finding };
    }
  }
  return undefined;
}

export async function forwardLeakage(trial: Trial): Promise<Verdict> {
  const leaks = [await cutTest(trial), await probeTest(trial)].filter((leak) => leak !== undefined);
  if (leaks.length === 0) {
    return verdict(true, "No weight moves when later days are hidden or altered.");
  }
  const [{ day, test, finding }] = leaks.sort((a, b) => a.day - b.day);
  trial.diagnostics.leak = { date: isoDay(day), test };
  const repeats = (await determinism(trial)).status === "passed";
  const doubt = repeats ? "" : " The strategy is not deterministic, which may be the cause.";
  return verdict(false, `Forward leakage on ${isoDay(day)}: ${finding}.${doubt}`);
}

export async function determinism(trial: Trial): Promise<Verdict> {
  for (const probe of probes(trial)) {
    await trial.pace();
    // A new weigher calls even a hook that is otherwise called once.
    const again = new Weigher(trial.contract, trial.weigher.features).weigh(probe);
    if (firstDifference(trial.weigher.weigh(probe), again, probe.span) >= 0) {
      const window = rangeLabel(probe.start, endOf(probe));
      return verdict(false, `The strategy is not deterministic: two runs of ${window} differ.`);
    }
  }
  return verdict(true, "A second run gives the same weights.");
}

export function lockedPrefix(trial: Trial): Verdict {
  const { start, span } = trial.range;
  const past = weightsOf(trial, 0).slice(0, Math.floor(span / 2));
  // Hooks do see these rows, so prices stay positive: a logarithm must not fail the gate.
  const data = changedAfter(
    trial.data,
    start + past.length - 1,
    (x, progress) => x * (0.5 + progress),
  );
  const rerun = Weigher.on(trial.contract, data).weigh({ start, span, past, probe: true });
  const moved = firstDifference(past, rerun, past.length);
  return moved < 0
    ? verdict(true, `${past.length} locked weights stay as they are when later data is altered.`)
    : verdict(false, `The locked weight of ${isoDay(start + moved)} was changed.`);
}
