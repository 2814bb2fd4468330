import { printable } from "../../base/words.js";
import { writeTable } from "../../data/write-table.js";
import { dollars } from "../../dca/money.js";
import { MONEY_HEAD, SCORE_CAVEAT, moneyLines } from "../../report/dca/summary.js";
import type { BacktestResult } from "../../results/dca/backtest.js";
import { printJson, printTable } from "../output.js";
import type { RangeFlags } from "./flags.js";
import { type OutputFlags, checkOutputs, rangeOf, strategyOf } from "./inputs.js";

interface BacktestFlags extends RangeFlags, OutputFlags {
  budget?: number;
  outputDir: string;
  strategyLabel?: string;
}

export function printMoney(result: BacktestResult, budget: number): void {
  const money = result.money(budget);
  console.log(`\nWhat ${dollars(budget)} buys in one window, against equal daily buys:`);
  printTable(MONEY_HEAD, moneyLines(money), 2);
}

export async function runBacktest(flags: BacktestFlags): Promise<void> {
  const { budget, outputDir, strategyLabel, report, out } = flags;
  checkOutputs(flags);
  const strategy = await strategyOf(flags);
  const result = await strategy.backtest({ ...rangeOf(flags), budget, outputDir, strategyLabel });
  const money = budget === undefined ? undefined : result.money();
  if (report !== undefined) await result.report.save(report, { title: flags.title });
  if (out !== undefined) await writeTable({ ...result.toTable(), ...money?.table }, out);

  if (flags.json) {
    printJson({ ...result.toJson(), money: money && { ...money, table: undefined } });
  } else {
    const { label, startDate, endDate, spanDays } = result;
    console.log(`${printable(label)}, ${startDate} to ${endDate}, in windows of ${spanDays} days`);
    console.log(result.summary());
    if (budget !== undefined) printMoney(result, budget);
    console.log(`\n${SCORE_CAVEAT}`);
  }
  const say = flags.json ? console.error : console.log;
  for (const path of [result.artifactDir, report, out]) if (path) say(`Wrote ${path}`);
}
