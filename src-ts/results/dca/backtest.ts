import { inspect } from "node:util";
import { join } from "node:path";
import { z } from "zod";
import { writeWhole } from "../../base/files.js";
import { parseOptions } from "../../base/options.js";
import { preview, printing } from "../../base/preview.js";
import { type BacktestPlots, backtestPlots } from "../../report/dca/plots.js";
import { backtestReport } from "../../report/dca/report.js";
import { backtestSvgs } from "../../report/dca/svgs.js";
import type { BacktestView } from "../../report/dca/view.js";
import type { Report } from "../../report/index.js";
import { type Provenance, jsonText, provenanceJson, writeFolder } from "../../dca/artifacts.js";
import { type BacktestConfig, type Outcome, runBacktest } from "../../dca/backtest.js";
import type { Contract } from "../../dca/contract.js";
import { isoDay, midnights, orNull } from "../../dca/days.js";
import { type MoneyView, budgetOption, gainsOf, moneyView } from "../../dca/money.js";
import { finiteOnly, mean, median, sum } from "../../dca/sample.js";
import { type BacktestJson, type MetricsJson, SCHEMA_VERSION } from "../../dca/schemas.js";
import {
  type ScoreSummary,
  type WindowTable,
  percentText,
  summarize,
  windowTable,
} from "../../dca/scores.js";
import { windowCount } from "../../dca/windows.js";

const moneyOptions = z.strictObject({ budget: budgetOption });
const pathOptions = z.strictObject({ path: z.string().min(1) });

/** A strategy's scores over every window of a range. Percentages run from 0 to 100. */
export class BacktestResult implements ScoreSummary {
  /** The mean of `winRate` and `expDecayPercentile`. */
  declare readonly score: number | null;
  /** The percentage of windows that buy more than uniform buying does. */
  declare readonly winRate: number | null;
  /** The mean percentile, with each window counting 0.9 times as much as the next. */
  declare readonly expDecayPercentile: number | null;
  /** The `expDecayPercentile` of uniform buying. */
  declare readonly uniformExpDecayPercentile: number | null;
  /** `expDecayPercentile` divided by `uniformExpDecayPercentile`. */
  declare readonly expDecayMultipleVsUniform: number | null;
  /** How many windows were run. */
  readonly windows: number;
  readonly startDate: string;
  readonly endDate: string;
  readonly spanDays: number;
  /** `strategyLabel`, or else the strategy's id. */
  readonly label: string;
  readonly provenance: Provenance;
  /** The folder of this run's files, if it was given an `outputDir`. */
  readonly artifactDir: string | undefined;
  readonly #outcome: Outcome;

  /** @internal */
  constructor(outcome: Outcome) {
    const { range } = outcome;
    this.#outcome = outcome;
    this.windows = windowCount(range);
    this.startDate = isoDay(range.start);
    this.endDate = isoDay(range.end);
    this.spanDays = range.span;
    this.label = outcome.label;
    this.provenance = outcome.provenance;
    this.artifactDir = outcome.artifactDir;
    Object.freeze(Object.assign(this, summarize(outcome.scores)));
  }

  /** The figures on one line. */
  summary(): string {
    const multiple = this.expDecayMultipleVsUniform;
    return [
      `Score: ${percentText(this.score)}`,
      `Win Rate: ${percentText(this.winRate)}`,
      `Exp-Decay Percentile: ${percentText(this.expDecayPercentile)}`,
      `Uniform Exp-Decay: ${percentText(this.uniformExpDecayPercentile)}`,
      `Exp-Decay Multiple: ${multiple === null ? "n/a" : `${multiple.toFixed(3)}x`}`,
      `Windows: ${this.windows}`,
    ].join(" | ");
  }

  /** A row for each window, oldest first. */
  toTable(): WindowTable {
    return printing(windowTable(this.#outcome.range, this.#outcome.scores));
  }

  /** The content of `backtest_result.json`. Given a path, it is also written there. */
  toJson(): BacktestJson;
  toJson(path: string): Promise<BacktestJson>;
  toJson(path?: string): BacktestJson | Promise<BacktestJson> {
    const json: BacktestJson = {
      schema_version: SCHEMA_VERSION,
      provenance: provenanceJson(this.provenance),
      summary_metrics: { ...this.#scoresJson(), windows: this.windows },
      window_level_data: this.#rows(),
    };
    if (path === undefined) return json;
    parseOptions(pathOptions, { path }, "toJson");
    return writeWhole(path, jsonText(json)).then(() => json);
  }

  /** The content of `metrics.json`. */
  metrics(): MetricsJson {
    const { start } = this.#outcome.range;
    return {
      schema_version: SCHEMA_VERSION,
      timestamp: new Date().toISOString().slice(0, -1),
      summary_metrics: this.#summaryMetrics(),
      window_level_data: this.#rows().map((row, k) => {
        return { ...row, start_date: `${isoDay(start + k)}T00:00:00` };
      }),
    };
  }

  /** What a budget in dollars buys in each window. By default it is the run's own `budget`. */
  money(budget: number | undefined = this.#outcome.budget): MoneyView {
    const { range, scores } = this.#outcome;
    return moneyView(range, scores, parseOptions(moneyOptions, { budget }, "money").budget);
  }

  /** Writes the five SVGs and `metrics.json` into a folder, and gives their paths. */
  async plot(outputDir: string): Promise<string[]> {
    parseOptions(pathOptions, { path: outputDir }, "plot");
    const files = Object.entries(this.plotFiles());
    for (const [name, content] of files) await writeWhole(join(outputDir, name), content);
    return files.map(([name]) => join(outputDir, name));
  }

  /** @internal */
  plotFiles(): Record<string, string> {
    return { ...backtestSvgs(this.view()), "metrics.json": jsonText(this.metrics()) };
  }

  /** The charts, one by one. */
  get plots(): BacktestPlots {
    return backtestPlots(this.view());
  }

  /** The figures and charts as one HTML page. */
  get report(): Report {
    return backtestReport(this.view());
  }

  /** @internal */
  view(): BacktestView {
    const { range, scores, budget, params, purchasesIn } = this.#outcome;
    return {
      result: this,
      scores,
      params,
      purchasesIn,
      starts: midnights(range.start, this.windows),
      gains: gainsOf(scores),
      metrics: this.#summaryMetrics(),
      budget,
    };
  }

  /** @internal */
  [inspect.custom](depth: number | null): string {
    const { score, winRate, expDecayPercentile, uniformExpDecayPercentile, windows } = this;
    const figures = Object.entries({
      score,
      winRate,
      expDecayPercentile,
      uniformExpDecayPercentile,
      windows,
    });
    const heading = `BacktestResult of ${this.label}, from ${this.startDate} to ${this.endDate}`;
    return preview(depth, heading, () => figures.map(([name, value]) => [name, [value]]));
  }

  #scoresJson(): Omit<BacktestJson["summary_metrics"], "windows"> {
    return {
      score: this.score,
      win_rate: this.winRate,
      exp_decay_percentile: this.expDecayPercentile,
      uniform_exp_decay_percentile: this.uniformExpDecayPercentile,
      exp_decay_multiple_vs_uniform: this.expDecayMultipleVsUniform,
    };
  }

  #summaryMetrics(): MetricsJson["summary_metrics"] {
    const { excessPercentile, dynamicPercentile, uniformPercentile, won } = this.#outcome.scores;
    const excess = finiteOnly(excessPercentile);
    const relative = finiteOnly(excessPercentile.map((x, k) => (100 * x) / uniformPercentile[k]));
    const ratio = finiteOnly(dynamicPercentile.map((x, k) => x / uniformPercentile[k]));
    const wins = sum(finiteOnly(won));
    return {
      ...this.#scoresJson(),
      mean_excess: orNull(mean(excess)),
      median_excess: orNull(median(excess)),
      relative_improvement_pct_mean: orNull(mean(relative)),
      relative_improvement_pct_median: orNull(median(relative)),
      mean_ratio: orNull(mean(ratio)),
      median_ratio: orNull(median(ratio)),
      total_windows: this.windows,
      wins,
      losses: excess.length - wins,
    };
  }

  #rows(): BacktestJson["window_level_data"] {
    const table = this.toTable();
    const columns = Object.entries(table);
    const row = (_: string, k: number): unknown =>
      Object.fromEntries(columns.map(([name, values]) => [name, values[k]]));
    return table.window.map(row) as BacktestJson["window_level_data"];
  }
}

/** Runs a backtest, and writes its artifacts if it has a folder for them. */
export async function backtest(
  contract: Contract,
  config: BacktestConfig = {},
): Promise<BacktestResult> {
  const result = new BacktestResult(await runBacktest(contract, config));
  if (result.artifactDir) {
    const files = { "backtest_result.json": jsonText(result.toJson()), ...result.plotFiles() };
    await writeFolder(result.artifactDir, files, config.signal);
  }
  return result;
}
