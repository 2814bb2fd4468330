import { z } from "zod";
import { parseOptions } from "../../base/options.js";
import type { Panel } from "../../data/panel.js";
import type { Table } from "../../data/table.js";
import type { BacktestConfig } from "../../dca/backtest.js";
import { DcaData, type TableOptions } from "../../dca/data.js";
import { type ExportConfig, exportWeights } from "../../dca/export.js";
import { type BacktestResult, backtest } from "./backtest.js";
import type { WeightTimeSeriesBatch } from "../../dca/series/batch.js";
import { type RunConfig, runShape } from "../../dca/source.js";
import { Strategy, type StrategyLike } from "./strategy.js";
import type { ValidationConfig } from "../../dca/validation/config.js";
import type { ValidationResult } from "../../dca/validation/result.js";
import { validate } from "../../dca/validation/validate.js";

/** Runs strategies with shared defaults, such as their data. The static methods have none. */
export class StrategyRunner {
  readonly #defaults: RunConfig;

  constructor(defaults: RunConfig = {}) {
    parseOptions(z.strictObject(runShape), defaults, "StrategyRunner");
    this.#defaults = { ...defaults };
  }

  /** A runner on a copy of a table in memory. */
  static fromTable(table: Table | Panel, options?: TableOptions): StrategyRunner {
    return new StrategyRunner({ data: DcaData.fromTable(table, options).toTable() });
  }

  /** See `Strategy.backtest`. */
  async backtest<P>(strategy: StrategyLike<P>, config?: BacktestConfig): Promise<BacktestResult> {
    return backtest(Strategy.contractOf(strategy), this.#merged(config));
  }

  /** See `Strategy.validate`. */
  async validate<P>(
    strategy: StrategyLike<P>,
    config?: ValidationConfig,
  ): Promise<ValidationResult> {
    return validate(Strategy.contractOf(strategy), this.#merged(config));
  }

  /** See `Strategy.export`. */
  async export<P>(
    strategy: StrategyLike<P>,
    config?: ExportConfig,
  ): Promise<WeightTimeSeriesBatch> {
    return exportWeights(Strategy.contractOf(strategy), this.#merged(config));
  }

  /** See `Strategy.backtest`. */
  static backtest<P>(strategy: StrategyLike<P>, config?: BacktestConfig): Promise<BacktestResult> {
    return new StrategyRunner().backtest(strategy, config);
  }

  /** See `Strategy.validate`. */
  static validate<P>(
    strategy: StrategyLike<P>,
    config?: ValidationConfig,
  ): Promise<ValidationResult> {
    return new StrategyRunner().validate(strategy, config);
  }

  /** See `Strategy.export`. */
  static export<P>(
    strategy: StrategyLike<P>,
    config?: ExportConfig,
  ): Promise<WeightTimeSeriesBatch> {
    return new StrategyRunner().export(strategy, config);
  }

  #merged(config: RunConfig = {}): RunConfig {
    parseOptions(z.looseObject({}), config, "StrategyRunner");
    const given = Object.entries(config).filter(([, value]) => value !== undefined);
    return { ...this.#defaults, ...Object.fromEntries(given) };
  }
}
