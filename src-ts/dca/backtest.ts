import { z } from "zod";
import { parseOptions } from "../base/options.js";
import { type Provenance, newProvenance, runFolder } from "./artifacts.js";
import { type Contract, intentOf } from "./contract.js";
import { isoDay } from "./days.js";
import { budgetOption } from "./money.js";
import { pacer } from "./pace.js";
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
  readonly budget?: number;
  readonly artifactDir?: string;
}

export async function runBacktest(contract: Contract, config: BacktestConfig): Promise<Outcome> {
  const run = parseOptions(schema, config, "backtest");
  const { strategyLabel, outputDir, budget, signal } = run;
  intentOf(contract);
  const { data, range } = await openWindows(run);
  const scores = await scoreStrategy(Weigher.on(contract, data), range, pacer(signal));

  const provenance = newProvenance(contract, backtestHashed(run));
  const artifactDir = outputDir && runFolder(outputDir, provenance);
  const label = strategyLabel ?? contract.strategyId;
  return { range, scores, provenance, label, budget, artifactDir };
}
