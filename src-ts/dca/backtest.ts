import { z } from "zod";
import { parseOptions } from "../base/options.js";
import { type Provenance, newProvenance, runFolder } from "./artifacts.js";
import { type Contract, intentOf } from "./contract.js";
import { between } from "./data.js";
import { isoDay } from "./days.js";
import { budgetOption } from "./money.js";
import { type Pace, pacer } from "./pace.js";
import type { Scores } from "./scores.js";
import { scoreStrategy } from "./scoring.js";
import { type RangeConfig, openWindows, rangeShape } from "./source.js";
import { Weigher } from "./weigher.js";
import type { Range } from "./windows.js";

export interface BacktestConfig extends RangeConfig {
  /** Names the run in what is printed. */
  strategyLabel?: string;
  /** Writes the artifacts to `<outputDir>/<strategyId>/<version>/<runId>/`. By default, nothing is written. */
  outputDir?: string;
  /** Dollars a window, for `money()` and the report. It does not change the scores. */
  budget?: number;
}

const schema = z.strictObject({
  ...rangeShape,
  strategyLabel: z.string().optional(),
  outputDir: z.string().min(1).optional(),
  budget: budgetOption.optional(),
});

/** The part of a backtest's configuration that its hash covers. */
export function backtestHashed({
  startDate,
  endDate,
  strategyLabel,
  outputDir,
}: z.output<typeof schema>): Record<string, string | undefined> {
  return {
    start_date: startDate === undefined ? undefined : isoDay(startDate),
    end_date: endDate === undefined ? undefined : isoDay(endDate),
    strategy_label: strategyLabel,
    output_dir: outputDir,
  };
}

/** A finished backtest. `results/dca/backtest.ts` presents it. */
export interface Outcome {
  readonly range: Range;
  readonly scores: Scores;
  readonly provenance: Provenance;
  readonly label: string;
  readonly params: object;
  /** The prices and weights of one window, counted from 0. The strategy is run on it again. */
  readonly purchasesIn: (window: number) => Record<"prices" | "weights", Float64Array>;
  readonly budget?: number;
  readonly artifactDir?: string;
}

/** Scores every window, and keeps what a report needs to show one. */
export async function outcomeOf(
  contract: Contract,
  weigher: Weigher,
  range: Range,
  pace: Pace,
): Promise<Omit<Outcome, "provenance" | "label">> {
  const { span } = range;
  return {
    range,
    scores: await scoreStrategy(weigher, range, pace),
    params: contract.params,
    purchasesIn(window) {
      const start = range.start + window;
      const prices = between(weigher.features, "price_usd", start, start + span - 1);
      return { prices, weights: weigher.weigh({ start, span }) };
    },
  };
}

export async function runBacktest(contract: Contract, config: BacktestConfig): Promise<Outcome> {
  const run = parseOptions(schema, config, "backtest");
  const { strategyLabel, outputDir, budget, signal } = run;
  intentOf(contract);
  const { data, range } = await openWindows(run);
  const scored = await outcomeOf(contract, Weigher.on(contract, data), range, pacer(signal));

  const provenance = newProvenance(contract, backtestHashed(run));
  const artifactDir = outputDir && runFolder(outputDir, provenance);
  const label = strategyLabel ?? contract.strategyId;
  return { ...scored, provenance, label, budget, artifactDir };
}
