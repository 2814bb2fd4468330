import type { BacktestConfig } from "../../dca/backtest.js";
import { momentum, mvrv, simpleZscore, uniform } from "../../dca/builtins.js";
import {
  type Contract,
  type Params,
  type StrategyDefinition,
  contractOf,
  intentOf,
  withParams,
} from "../../dca/contract.js";
import {
  type ExportConfig,
  type WindowConfig,
  computeWeights,
  exportWeights,
} from "../../dca/export.js";
import { type BacktestResult, backtest } from "./backtest.js";
import type { WeightTimeSeriesBatch } from "../../dca/series/batch.js";
import { type TodayConfig, type TodayResult, today } from "../../dca/today.js";
import type { ValidationConfig } from "../../dca/validation/config.js";
import type { ValidationResult } from "../../dca/validation/result.js";
import { validate } from "../../dca/validation/validate.js";

/** A way to spread a budget over a window. `defineStrategy` makes one. */
export class Strategy<P = Params> {
  readonly strategyId: string;
  readonly version: string;
  readonly description: string;
  readonly #contract: Contract;

  /** @internal */
  constructor(contract: Contract) {
    this.#contract = contract;
    this.strategyId = contract.strategyId;
    this.version = contract.version;
    this.description = contract.description;
    Object.freeze(this);
  }

  /** @internal Of a strategy, or of a bare definition. */
  static contractOf(strategy: unknown): Contract {
    return strategy instanceof Strategy ? strategy.#contract : contractOf(strategy);
  }

  /** The parameters that the hooks are given. */
  params(): P {
    return { ...this.#contract.params } as P;
  }

  /** The columns that the strategy has declared it needs. */
  requiredFeatureColumns(): string[] {
    return [...this.#contract.required];
  }

  /** Which hook states the intent: `proposeWeight` or `buildTargetProfile`. */
  intentMode(): "propose" | "profile" {
    return intentOf(this.#contract);
  }

  /** The same strategy with some of its parameters changed. */
  withParams(params: Partial<P>): Strategy<P> {
    return new Strategy(withParams(this.#contract, params));
  }

  /** Scores every window of a range against equal daily buys. */
  backtest(config?: BacktestConfig): Promise<BacktestResult> {
    return backtest(this.#contract, config);
  }

  /** Tests for look-ahead, broken weights and a low win rate; with `strict`, for robustness too. */
  validate(config?: ValidationConfig): Promise<ValidationResult> {
    return validate(this.#contract, config);
  }

  /** Writes and returns the daily weights of every window of a range. */
  export(config?: ExportConfig): Promise<WeightTimeSeriesBatch> {
    return exportWeights(this.#contract, config);
  }

  /** The daily weights of one window. */
  computeWeights(config: WindowConfig): Promise<Float64Array> {
    return computeWeights(this.#contract, config);
  }

  /** How much to buy today, with past purchases locked. */
  today(config: TodayConfig): Promise<TodayResult> {
    return today(this.#contract, config);
  }
}

/** Makes a strategy from a plain object, or from an instance of a class with the same members. */
export function defineStrategy<P = Params>(definition: StrategyDefinition<P>): Strategy<P> {
  return new Strategy(Strategy.contractOf(definition));
}

/** A strategy, or a definition of one. */
export type StrategyLike<P = Params> = Strategy<P> | StrategyDefinition<P>;

/** The built-in strategies, by id. */
export const strategies = Object.freeze({
  uniform: defineStrategy(uniform),
  "simple-zscore": defineStrategy(simpleZscore),
  momentum: defineStrategy(momentum),
  mvrv: defineStrategy(mvrv),
});
