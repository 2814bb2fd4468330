import type { Command } from "commander";
import { requireTableFormat } from "../../data/write-table.js";
import { gridSearch } from "../../results/search.js";
import { parseOverfitting } from "../../validate/verdict/index.js";
import type { OverfittingOptions } from "../../validate/verdict/types.js";
import type { GridSearchOptions } from "../../search/options.js";
import { printWarnings, withProgress } from "../output.js";
import { flagsOf } from "./config-file.js";
import type { OutputFlags, SearchFlags } from "./flags.js";
import { badFlag, searchOptionsOf } from "./inputs.js";
import { type CheckFlags, type WinnersCheck, checkSearch } from "./look-ahead.js";
import { printSearch } from "./print.js";
import { printOverfitting } from "./print-verdict.js";
import { requireReportPath, writeReport } from "./report.js";
import { writeTrades } from "./simulate.js";
import { strategyOf } from "./strategy.js";

interface ViewFlags extends OutputFlags, Pick<OverfittingOptions, "trials" | "seed"> {
  top?: number;
  trades?: string;
  sample?: number;
  overfitting?: boolean;
}

function testOptionsOf({
  overfitting,
  trials,
  seed,
  sample,
}: ViewFlags): OverfittingOptions | undefined {
  if (overfitting) return parseOverfitting({ trials, seed });
  if (trials === undefined && (seed === undefined || sample !== undefined)) return undefined;
  throw badFlag("overfitting", "--trials and --seed need --overfitting.");
}

/** Runs a search with a progress bar, prints it, and writes the files that were asked for. */
export async function showSearch(
  options: GridSearchOptions,
  flags: ViewFlags,
  checkWinners?: WinnersCheck,
): Promise<void> {
  requireReportPath(flags);
  if (flags.trades !== undefined) requireTableFormat(flags.trades);
  const tests = testOptionsOf(flags);
  const started = performance.now();
  const search = await withProgress("runs", (onProgress) => gridSearch({ ...options, onProgress }));
  const seconds = (performance.now() - started) / 1000;
  if (checkWinners && !(await checkWinners([search.best?.params ?? null]))) return;
  // The rows are saved first, so that nothing which follows can lose them.
  if (flags.out !== undefined) await search.save(flags.out);
  const overfitting =
    tests &&
    (await withProgress("runs tested", (onProgress) =>
      search.overfitting({ ...tests, onProgress }),
    ));
  await printSearch(search, { ...flags, metrics: options.metrics, seconds, overfitting });
  if (overfitting && !flags.json) printOverfitting(overfitting);
  printWarnings(overfitting?.warnings ?? []);
  if (search.best) await writeTrades(search.best.result, flags.trades);
  await writeReport(flags, {
    report: { save: (path, page) => search.report.save(path, { ...page, overfitting }) },
  });
}

export async function runGrid(file: string | undefined, command: Command): Promise<void> {
  const flags = await flagsOf<SearchFlags & ViewFlags & CheckFlags>(command);
  if (flags.top !== undefined && !(Number.isInteger(flags.top) && flags.top > 0)) {
    throw badFlag("top", `--top is ${flags.top}; expected a whole number above 0.`);
  }
  const options = await searchOptionsOf(await strategyOf(file, flags), flags);
  const checkWinners = await checkSearch(options, flags);
  if (checkWinners) await showSearch(options, flags, checkWinners);
}
