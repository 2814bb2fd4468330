import type { ByColumn } from "../../analytics/member.js";
import type { Summary } from "../../analytics/registry.js";
import { Returns } from "../../analytics/returns.js";
import { HindcastError } from "../../base/errors.js";
import { firstFew, show } from "../../base/words.js";
import { readAssets } from "../../data/read-panel.js";
import type { Table } from "../../data/table.js";
import { writeTable } from "../../data/write-table.js";
import { readOptionsOf } from "../data/read-flags.js";
import { printJson, printWarnings } from "../output.js";
import {
  type SharedFlags,
  checkFlags,
  conventionsOf,
  findBenchmark,
  nameApart,
  namesIn,
  printSummary,
} from "./shared.js";

interface StatsFlags extends SharedFlags {
  returns?: boolean;
  prices?: boolean;
}

function summaryTable(summaries: ByColumn<Summary>): Table {
  const names = namesIn(summaries);
  let heading = "statistic";
  while (Object.hasOwn(summaries, heading)) heading += "_";
  const columns = Object.entries(summaries).map(([column, summary]) => [
    column,
    names.map((name) => summary[name]),
  ]);
  return Object.fromEntries([[heading, names], ...columns]);
}

/** Such returns are valid, and so are taken as they are, but they are far more often a slip. */
function doubts(summaries: ByColumn<Summary>): string[] {
  const odd = Object.entries(summaries).filter(
    ([, { worst, meanReturn }]) => worst < -1 || meanReturn > 1,
  );
  if (odd.length === 0) return [];
  const columns = firstFew(odd.map(([column]) => show(column)));
  return [
    `${columns}: returns go beyond 100%. For percentages pass --scale 0.01, and for prices --prices.`,
  ];
}

export async function runStats(file: string, flags: StatsFlags): Promise<void> {
  if (!flags.returns && !flags.prices) {
    throw new HindcastError("INVALID_OPTION", `Say what ${file} holds: --returns or --prices.`);
  }
  checkFlags(flags);
  let panel = await readAssets(file, readOptionsOf(flags));
  const options = conventionsOf(flags);
  if (flags.benchmark !== undefined) {
    const benchmark = await findBenchmark(flags.benchmark, file, panel, flags);
    const others = panel.columns.filter((column) => column !== flags.benchmark);
    if (others.length > 0) panel = panel.select(others);
    options.benchmark = nameApart(benchmark, panel.columns);
  }
  const returns = flags.prices ? Returns.fromPrices(panel, options) : Returns.from(panel, options);
  const summaries = returns.stats.summary();
  if (flags.returns) printWarnings(doubts(summaries));
  if (flags.out !== undefined)
    await writeTable(summaryTable(summaries), flags.out, { timeColumns: [] });
  if (flags.report !== undefined) await returns.report.save(flags.report);
  if (flags.json) printJson(summaries);
  else printSummary(returns, summaries, flags.all);
}
