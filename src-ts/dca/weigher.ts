// Takes one window through a strategy's hooks and the kernel.
import { HindcastError, callbackError, errorFrom, messageOf } from "../base/errors.js";
import { DAY } from "../data/time.js";
import { Expr } from "../expr/index.js";
import {
  type Contract,
  type HookName,
  type ProfileMode,
  type StrategyContext,
  intentOf,
} from "./contract.js";
import { DataLoadError, type Frame } from "./data.js";
import { isoDay, rangeLabel } from "./days.js";
import { type SharedProfile, evaluateOn, evaluateProfile } from "./expr-profile.js";
import {
  FeatureLender,
  type FeatureRow,
  type Features,
  featureFrame,
  guardMissing,
  rowReader,
} from "./features.js";
import {
  type Days,
  alignFeatures,
  broken,
  checkSignals,
  notFinite,
  profileValues,
  readProfile,
} from "./hook-output.js";
import { type Allocation, NO_DAYS, remainingAfter, runKernel } from "./kernel.js";

export interface WindowRun extends Allocation {
  readonly start: number;
  readonly span: number;
  /** How many of its days the hooks see. By default, all. */
  readonly observed?: number;
  /** An artificial window of a validation, which the strategy's own check need not accept. */
  readonly probe?: boolean;
}

interface Evaluated {
  readonly mode: ProfileMode;
  readonly values: ArrayLike<unknown>;
  readonly dates?: ArrayLike<unknown>;
}

export type OnMutation = (hook: HookName, column: string) => void;

const NO_SIGNALS = Object.freeze({});

export class Weigher {
  readonly intent: "propose" | "profile";
  readonly features: Frame;
  /** Known after the first window. The hook is then not called again. */
  shared: SharedProfile | undefined;
  readonly #contract: Contract;
  readonly #lender: FeatureLender;
  readonly #onMutation: OnMutation | undefined;
  readonly #rows: (FeatureRow | undefined)[];
  readonly #readRow: (row: number) => FeatureRow;
  #mayShare: boolean;

  constructor(contract: Contract, features: Frame, onMutation?: OnMutation) {
    const { transformFeatures, buildSignals, validateWeights } = contract.hooks;
    this.intent = intentOf(contract);
    this.features = features;
    this.#contract = contract;
    this.#lender = new FeatureLender(features);
    this.#onMutation = onMutation;
    this.#rows = this.intent === "propose" ? Array.from({ length: features.length }) : [];
    this.#readRow = rowReader(features.columns);
    this.#mayShare = !transformFeatures && !buildSignals && !validateWeights;
  }

  static on(contract: Contract, data: Frame, onMutation?: OnMutation): Weigher {
    return new Weigher(contract, featureFrame(data, contract.required), onMutation);
  }

  weigh(run: WindowRun, weights: Float64Array = new Float64Array(run.span)): Float64Array {
    const days = { start: run.start, count: run.observed ?? run.span };
    if (days.count === 0) {
      runKernel("propose", NO_DAYS, run, weights);
      return weights;
    }
    if (this.shared) {
      const { mode, expr } = this.shared;
      const values = evaluateOn(expr, this.features, days.start, days.start + days.count - 1);
      runKernel(mode, profileValues(values, undefined, days), run, weights);
      return weights;
    }
    const ctx = this.#context(run, days);
    if (this.intent === "profile") {
      const { mode, values, dates } = this.#profile(ctx, days);
      runKernel(mode, profileValues(values, dates, days), run, weights);
    } else {
      runKernel("propose", this.#proposals(ctx, days, run), run, weights);
    }
    const { validateWeights } = this.#contract.hooks;
    if (validateWeights && !run.probe) {
      const verdict = this.#call("validateWeights", ctx, () =>
        validateWeights(weights.slice(), ctx),
      );
      if ((verdict as unknown) instanceof Promise) throw notFinite("validateWeights", verdict, 0);
      if (verdict === false) {
        throw broken("validateWeights", `rejected the weights of ${labelOf(ctx)}`, run.start);
      }
    }
    return weights;
  }

  /** The profile hook's own output, unchecked, when it is shown other `days` than its window's. */
  profileShown(run: WindowRun, days: Days): Evaluated {
    return this.#profile(this.#context(run, days), days);
  }

  #context(
    { start, span, observed = span, past = NO_DAYS }: WindowRun,
    days: Days,
  ): StrategyContext {
    return Object.freeze({
      features: this.#lender.lend(days.start, days.count),
      startDate: start * DAY,
      endDate: (start + span - 1) * DAY,
      currentDate: (start + observed - 1) * DAY,
      lockedWeights: Array.from(past),
      params: this.#contract.params,
    });
  }

  #call<T>(hook: HookName, ctx: StrategyContext, work: () => T): T {
    let output: T;
    try {
      output = work();
    } catch (thrown) {
      throw hookError(hook, `in the window ${labelOf(ctx)}`, thrown);
    }
    const column = this.#onMutation && this.#lender.changed(ctx.features);
    if (column !== undefined) this.#onMutation?.(hook, column);
    return output;
  }

  #inputs(ctx: StrategyContext, days: Days): [Features, Record<string, Float64Array>] {
    const { transformFeatures, buildSignals } = this.#contract.hooks;
    let features = ctx.features;
    if (transformFeatures) {
      const output = this.#call("transformFeatures", ctx, () => transformFeatures(ctx));
      features = alignFeatures(output, days);
    }
    if (!buildSignals) return [features, NO_SIGNALS];
    const signals = this.#call("buildSignals", ctx, () => buildSignals(ctx, features));
    return [features, checkSignals(signals, days)];
  }

  #profile(ctx: StrategyContext, days: Days): Evaluated {
    const [features, signals] = this.#inputs(ctx, days);
    // A hook that reads nothing of its window would return the same for any other.
    let blind = this.#mayShare;
    this.#mayShare = false;
    const watched = <T extends object>(target: T): T => {
      const get = (_: T, key: string | symbol): unknown => {
        blind &&= key === "params";
        return Reflect.get(target, key);
      };
      return blind ? new Proxy(target, { get }) : target;
    };
    const hook = this.#contract.hooks.buildTargetProfile!;
    const { mode, values, dates } = readProfile(
      this.#call("buildTargetProfile", ctx, () => hook(watched(ctx), watched(features), signals)),
    );
    if (!(values instanceof Expr)) return { mode, values, dates };
    if (blind) this.shared = { mode, expr: values };
    return {
      mode,
      values: evaluateProfile(values, { ...features, ...signals }, days.count, days.start),
    };
  }

  #proposals(ctx: StrategyContext, days: Days, run: WindowRun): Float64Array {
    const { hooks, params } = this.#contract;
    const { span: totalDays, past = NO_DAYS, unbounded = false } = run;
    const [features] = this.#inputs(ctx, days);
    const transformed = hooks.transformFeatures && rowReader(Object.entries(features));
    const propose = hooks.proposeWeight!;
    const offset = days.start - this.features.first;
    const uniformWeight = 1 / totalDays;
    const proposals = new Float64Array(days.count);
    let remainingBudget = 1;
    for (let dayIndex = 0; dayIndex < days.count; dayIndex++) {
      const day = days.start + dayIndex;
      let proposal: number;
      try {
        proposal = propose({
          currentDate: day * DAY,
          features: transformed ? transformed(dayIndex) : this.#row(offset + dayIndex),
          remainingBudget,
          dayIndex,
          totalDays,
          uniformWeight,
          params,
        });
      } catch (thrown) {
        throw hookError("proposeWeight", `on ${isoDay(day)}`, thrown);
      }
      if (!Number.isFinite(proposal)) throw notFinite("proposeWeight", proposal, day);
      proposals[dayIndex] = proposal;
      remainingBudget =
        dayIndex < past.length
          ? Math.max(remainingBudget - past[dayIndex], 0)
          : remainingAfter(remainingBudget, proposal, totalDays - 1 - dayIndex, unbounded);
    }
    return proposals;
  }

  /** Frozen, since every window that holds the day is given the same object. */
  #row(row: number): FeatureRow {
    return (this.#rows[row] ??= Object.freeze(guardMissing(this.#readRow(row))));
  }
}

const labelOf = ({ startDate, endDate }: StrategyContext): string =>
  rangeLabel(startDate / DAY, endDate / DAY);

function hookError(hook: HookName, where: string, thrown: unknown): HindcastError {
  if (thrown instanceof DataLoadError) return thrown;
  const { code } = callbackError(hook, thrown);
  const message = `${hook} threw ${where}: ${messageOf(thrown)}`;
  return errorFrom(thrown, code, message, { hook, callback: hook });
}
