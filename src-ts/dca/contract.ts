// What a strategy is, and the check that a definition is one.
import { z } from "zod";
import { HindcastError, callbackError } from "../base/errors.js";
import { isRecord, functionOption, parseOptions } from "../base/options.js";
import { show, suggest } from "../base/words.js";
import type { TimeLike } from "../data/time.js";
import { Expr } from "../expr/index.js";
import type { FeatureRow, Features } from "./features.js";

export type Params = Readonly<Record<string, unknown>>;

/** The window that a hook is working on. Dates are epoch milliseconds, like `features.date`. */
export interface StrategyContext<P = Params> {
  /** The observed days only: from `startDate` to `currentDate`. */
  readonly features: Features;
  readonly startDate: number;
  readonly endDate: number;
  /** The last observed day. In a backtest it is `endDate`. */
  readonly currentDate: number;
  /** The weights of the window's first days, where they are already spent. */
  readonly lockedWeights: readonly number[];
  readonly params: P;
}

/** What `proposeWeight` knows on one day. */
export interface DayState<P = Params> {
  /** Epoch milliseconds. */
  readonly currentDate: number;
  readonly features: FeatureRow;
  /** What the kernel has left of the budget of 1, before this day. */
  readonly remainingBudget: number;
  readonly dayIndex: number;
  readonly totalDays: number;
  /** 1 / `totalDays`. */
  readonly uniformWeight: number;
  readonly params: P;
}

/** A `preference` is the logarithm of how much a day is wanted; `absolute` is that amount itself. */
export type ProfileMode = "preference" | "absolute";

/** A value for each observed day. Bare values are preferences. */
export type TargetProfile =
  | ArrayLike<number>
  | Expr
  | { values: ArrayLike<number> | Expr; mode?: ProfileMode; dates?: ArrayLike<TimeLike> };

export type Signals = Readonly<Record<string, ArrayLike<number>>>;

/** A strategy as its author writes it. The hooks are called in the order given here. */
export interface StrategyDefinition<P = Params> {
  strategyId: string;
  /** By default `1.0.0`. */
  version?: string;
  description?: string;
  /** The default parameters. Hooks read them from `ctx.params`. */
  params?: P | (() => P);
  /** The values that a search tries when it is given none. */
  grid?: { [Name in keyof P]?: readonly P[Name][] };
  /** Columns that must exist. A column of the data's own is passed on only if it is named here. */
  requiredFeatureColumns?: readonly string[] | (() => readonly string[]);
  /** Which hook to use, if there are both. */
  intentPreference?: "propose" | "profile";
  /** Replaces the features. Rows are matched by `date` if it is returned; missing values become 0. */
  transformFeatures?(
    ctx: StrategyContext<P>,
  ): Readonly<Record<string, ArrayLike<number | null | undefined> | ArrayLike<TimeLike>>>;
  /** Named, finite series for `buildTargetProfile`. */
  buildSignals?(ctx: StrategyContext<P>, features: Features): Signals;
  /**
   * How much each observed day is wanted. A hook that returns an `Expr`, and has read nothing but
   * `ctx.params`, is called once, and all the windows run natively.
   */
  buildTargetProfile?:
    | ((ctx: StrategyContext<P>, features: Features, signals: Signals) => TargetProfile)
    | Expr;
  /** The share of the budget to spend on one day. The kernel clips it. */
  proposeWeight?(state: DayState<P>): number;
  /** Rejects a window's final weights by throwing, or by returning false. */
  validateWeights?(weights: Float64Array, ctx: StrategyContext<P>): void | boolean;
}

type Hooks = Pick<
  StrategyDefinition,
  "transformFeatures" | "buildSignals" | "proposeWeight" | "validateWeights"
> & { buildTargetProfile?: Exclude<StrategyDefinition["buildTargetProfile"], Expr> };

export type HookName = keyof Hooks;

/** A definition with its defaults filled in, and its hooks bound to it. */
export interface Contract {
  readonly strategyId: string;
  readonly version: string;
  readonly description: string;
  readonly params: Params;
  readonly grid?: Readonly<Record<string, readonly unknown[]>>;
  readonly required: readonly string[];
  readonly intentPreference?: "propose" | "profile";
  readonly hooks: Hooks;
  readonly replacesKernel: boolean;
}

const isFunction = (value: unknown): value is () => unknown => typeof value === "function";
const hook = functionOption().optional();
export const nonBlank = z.string().regex(/\S/, "expected text that is not blank");

const schema = z.strictObject({
  strategyId: nonBlank,
  version: nonBlank.default("1.0.0"),
  description: z.string().default(""),
  params: z.record(z.string(), z.unknown()).default({}),
  grid: z.record(z.string(), z.array(z.unknown())).optional(),
  requiredFeatureColumns: z.array(z.string()).default([]),
  intentPreference: z.enum(["propose", "profile"]).optional(),
  transformFeatures: hook,
  buildSignals: hook,
  buildTargetProfile: hook,
  proposeWeight: hook,
  validateWeights: hook,
  computeWeights: z.unknown().optional(),
});

/** An instance of a class may keep fields of its own, and its methods are on its prototype. */
function membersOf(definition: object): Record<string, unknown> {
  const names = Object.keys(isRecord(definition) ? definition : schema.shape);
  const members = names.map((name) => {
    const member: unknown = Reflect.get(definition, name);
    if (member instanceof Expr) return [name, () => member];
    if (!isFunction(member)) return [name, member];
    if (name !== "params" && name !== "requiredFeatureColumns") {
      return [name, member.bind(definition)];
    }
    try {
      return [name, member.call(definition)];
    } catch (thrown) {
      throw callbackError(name, thrown);
    }
  });
  return Object.fromEntries(members);
}

export function contractOf(definition: unknown): Contract {
  if (typeof definition !== "object" || definition === null) {
    const message = `A DCA strategy is made by dca.defineStrategy({ ... }); this is ${show(definition)}.`;
    throw new HindcastError("INVALID_STRATEGY", message);
  }
  const members = membersOf(definition);
  try {
    const { requiredFeatureColumns, computeWeights, ...parsed } = parseOptions(
      schema,
      members,
      "dca.defineStrategy",
    );
    const { strategyId, version, description, params, grid, intentPreference, ...hooks } = parsed;
    return {
      strategyId,
      version,
      description,
      params: Object.freeze(params),
      grid,
      required: requiredFeatureColumns,
      intentPreference,
      hooks: hooks as Hooks,
      replacesKernel: computeWeights !== undefined,
    };
  } catch (thrown) {
    if (!(thrown instanceof HindcastError)) throw thrown;
    throw new HindcastError("INVALID_STRATEGY", thrown.message, thrown.details);
  }
}

/** The hook that states the intent. It is checked on use, so that `validate` can report it. */
export function intentOf(contract: Contract): "propose" | "profile" {
  const { strategyId, hooks, intentPreference } = contract;
  const refuse = (fault: string): never => {
    const message = `The strategy ${show(strategyId)} ${fault}.`;
    throw new HindcastError("INVALID_STRATEGY", message, { strategyId });
  };
  if (contract.replacesKernel) {
    refuse("defines computeWeights, but the allocation kernel cannot be replaced");
  }
  const has = { propose: hooks.proposeWeight, profile: hooks.buildTargetProfile };
  if (!has.propose && !has.profile) refuse("needs buildTargetProfile or proposeWeight");
  if (intentPreference === undefined && has.propose && has.profile) {
    refuse(
      'has both buildTargetProfile and proposeWeight; set intentPreference to "profile" or "propose"',
    );
  }
  const intent = intentPreference ?? (has.propose ? "propose" : "profile");
  if (!has[intent]) {
    const missing = intent === "propose" ? "proposeWeight" : "buildTargetProfile";
    refuse(`has the intentPreference ${show(intent)}, but no ${missing}`);
  }
  return intent;
}

/** A name that the strategy does not declare is refused: a misspelt one would change nothing. */
export function withParams(contract: Contract, params: object): Contract {
  const known = [
    ...new Set([...Object.keys(contract.params), ...Object.keys(contract.grid ?? {})]),
  ];
  for (const name of Object.keys(params)) {
    if (known.includes(name)) continue;
    const message = `The strategy ${show(contract.strategyId)} has no parameter ${show(name)}.${suggest(name, known)}`;
    throw new HindcastError("INVALID_OPTION", message, { option: name });
  }
  return { ...contract, params: Object.freeze({ ...contract.params, ...params }) };
}
