import type { Command } from "commander";
import { HindcastError } from "../../base/errors.js";
import { printable } from "../../base/words.js";
import { requireTableFormat } from "../../data/write-table.js";
import { type SearchResult, gridSearch } from "../../results/search.js";
import { trialRows } from "../../validate/verdict/deflation.js";
import { parseOverfitting } from "../../validate/verdict/index.js";
import type { Overfitting, OverfittingOptions } from "../../validate/verdict/types.js";
import { printWarnings, withProgress } from "../output.js";
import { flagsOf } from "./config-file.js";
import type { SearchFlags } from "./flags.js";
import { badFlag, searchOptionsOf } from "./inputs.js";
import { type CheckFlags, checkSearch } from "./look-ahead.js";
import { printSearch, searchWarnings } from "./print.js";
import { printEvidence, printVerdict } from "./print-verdict.js";
import { requireReportPath, writeReport } from "./report.js";
import { writeTrades } from "./simulate.js";
import { strategyOf } from "./strategy.js";

interface GridFlags extends SearchFlags, CheckFlags, Pick<OverfittingOptions, "trials"> {
  top?: number;
  trades?: string;
  overfitting?: boolean;
}

/** The most for a verdict that was not asked for. A cell is one asset on one bar of one run. */
const CHEAP = { runs: 10_000, cells: 2e9, seconds: 10 };

function isCheap({ searched: { search, rows } }: SearchResult, seconds: number): boolean {
  const [runs, { rowCount, columns }] = [trialRows(rows).length, search.setup.prepared.close];
  // With a queue or a checkpoint, the time that the search took says little of its cost.
  return (
    !search.queue &&
    !search.checkpoint &&
    runs <= CHEAP.runs &&
    runs * rowCount * columns.length <= CHEAP.cells &&
    seconds <= CHEAP.seconds
  );
}

function isAskedFor({ overfitting, trials, against }: GridFlags): boolean {
  const isImplied = trials !== undefined || against !== undefined;
  if (overfitting === false && isImplied)
    throw badFlag("overfitting", "--trials and --against do nothing with --no-overfitting.");
  return overfitting ?? isImplied;
}

/** A verdict that nobody asked for must not fail the command, so this gives the reason instead. */
function excuse(error: unknown): string {
  if (error instanceof HindcastError && error.code !== "ABORTED") return error.message;
  throw error;
}

export async function runGrid(file: string | undefined, command: Command): Promise<void> {
  const flags = await flagsOf<GridFlags>(command);
  if (flags.top !== undefined && !(Number.isInteger(flags.top) && flags.top > 0)) {
    throw badFlag("top", `--top is ${flags.top}; expected a whole number above 0.`);
  }
  requireReportPath(flags);
  if (flags.trades !== undefined) requireTableFormat(flags.trades);
  const [{ trials, seed, against }, isAsked] = [flags, isAskedFor(flags)];
  const settings = parseOverfitting({ trials, seed, against });
  const options = await searchOptionsOf(await strategyOf(file, flags), flags);
  const isInGrid = flags.param?.has("config.benchmark");
  if (against === "benchmark" && options.config?.benchmark === undefined && !isInGrid)
    throw badFlag("against", "--against benchmark needs --benchmark.");
  const checkWinners = await checkSearch(options, flags);
  if (!checkWinners) return;

  const started = performance.now();
  const search = await withProgress("runs", (onProgress) => gridSearch({ ...options, onProgress }));
  const seconds = (performance.now() - started) / 1000;
  if (!(await checkWinners([search.best?.params ?? null]))) return;
  // The rows are saved first, so that nothing which follows can lose them.
  if (flags.out !== undefined) await search.save(flags.out);

  const test = (): Promise<Overfitting> =>
    withProgress("runs tested", (onProgress) =>
      search.overfitting({ ...settings, signal: options.signal, onProgress }),
    );
  let outcome: Overfitting | string | undefined;
  if (isAsked) outcome = await test();
  else if (flags.overfitting !== false) {
    // A report has the verdict in any case.
    outcome =
      flags.report !== undefined || isCheap(search, seconds)
        ? await test().catch(excuse)
        : "It takes a second pass over every run. Add --overfitting to get it.";
  }
  const overfitting = typeof outcome === "string" ? undefined : outcome;

  await printSearch(search, { ...flags, metrics: options.metrics, seconds, overfitting });
  if (!flags.json) {
    if (overfitting && flags.overfitting) printEvidence(overfitting);
    if (overfitting) printVerdict(overfitting);
    if (typeof outcome === "string") console.log(`No verdict. ${printable(outcome)}`);
  }
  printWarnings(searchWarnings(search, overfitting));
  if (search.best) await writeTrades(search.best.result, flags.trades);
  await writeReport(flags, {
    report: { save: (path, page) => search.report.save(path, { ...page, overfitting }) },
  });
}
