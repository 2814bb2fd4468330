import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { parseOptions } from "../../base/options.js";
import { firstFew, show } from "../../base/words.js";
import type { GridMetric } from "../../dca/grid.js";
import { gridSearch } from "../../results/dca/grid.js";
import { Strategy } from "../../results/dca/strategy.js";
import { SEARCH_CAVEAT } from "../../report/dca/report.js";
import { counted } from "../../report/phrases.js";
import type { Params } from "../../sweep/grid.js";
import { printJsonRows, printWarnings, withProgress } from "../output.js";
import { printRanking } from "../print-ranking.js";
import type { RangeFlags } from "./flags.js";
import { type OutputFlags, checkOutputs, loadStrategy, rangeOf } from "./inputs.js";

interface GridFlags extends RangeFlags, OutputFlags {
  objective?: GridMetric;
  top: number;
  threads?: number;
}

const SHOWN: readonly GridMetric[] = ["score", "winRate", "expDecayPercentile", "meanExcess"];

export async function runGrid(flags: GridFlags): Promise<void> {
  const { objective, top, threads, report, out, param = new Map() } = flags;
  parseOptions(z.strictObject({ top: z.int().positive() }), { top }, "dca grid");
  checkOutputs(flags);
  const strategy = (await loadStrategy(flags.strategy)) as Strategy<Params>;
  // A flag replaces the file's own values of that parameter, and leaves the others.
  const grid = { ...Strategy.contractOf(strategy).grid, ...Object.fromEntries(param) };
  if (Object.keys(grid).length === 0) {
    const names = Object.keys(strategy.params());
    const advice =
      names.length > 0
        ? `Give --param name=values for any of ${firstFew(names, 12)}`
        : "It has no parameters";
    const message = `The strategy ${show(strategy.strategyId)} has no grid to search. ${advice}.`;
    throw new HindcastError("INVALID_OPTION", message, { option: "param" });
  }
  const search = await withProgress("runs", (onProgress) =>
    gridSearch({ ...rangeOf(flags), strategy, grid, objective, threads, onProgress }),
  );
  if (report !== undefined) await search.report.save(report, { title: flags.title });
  if (out !== undefined) await search.save(out);

  const { columns: rows, best } = search;
  if (flags.json) {
    await printJsonRows(rows, { best: best && { ...best, result: undefined } });
  } else {
    printRanking(rows, top, SHOWN);
    console.log(`${counted(rows.length, "run")}. ${SEARCH_CAVEAT}`);
  }
  for (const path of [report, out])
    if (path) (flags.json ? console.error : console.log)(`Wrote ${path}`);
  printWarnings(search.warnings);
}
