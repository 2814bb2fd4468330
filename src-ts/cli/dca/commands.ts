import type { Command } from "commander";
import { example, numberFlag } from "../flags.js";
import { percentFlag } from "../unit-flags.js";
import { addAlias, addRangeFlags, addShortDates, addRunFlags } from "./flags.js";

function strategyCommand(dca: Command, name: string, description: string): Command {
  return dca
    .command(name)
    .description(description)
    .requiredOption("--strategy <id|file>", "a built-in (see `dca list`), or a .ts or .js file");
}

function addBacktest(dca: Command): void {
  const about = "Score a strategy against equal daily buys, over every window of a range";
  const command = addRangeFlags(strategyCommand(dca, "backtest", about))
    .option("--budget <usd>", "also show what this many dollars buy in a window", numberFlag)
    .option("--output-dir <folder>", "where the run's folder of artifacts goes", "output")
    .option("--strategy-label <text>", "names the run in what is shown")
    .option("--report <file>", "write an HTML report")
    .option("--title <text>", "the heading of the report")
    .option("--out <file>", "write a row for each window: .csv, .json, .parquet or .xlsx");
  addRunFlags(command)
    .addHelpText(
      "after",
      example("hindcast dca backtest --strategy mvrv --data btc.csv --budget 10000"),
    )
    .action(async (flags) => (await import("./backtest.js")).runBacktest(flags));
}

function addValidate(dca: Command): void {
  const about = "Test a strategy for look-ahead and robustness; exit with 1 if it fails";
  const command = addRangeFlags(strategyCommand(dca, "validate", about))
    .option(
      "--min-win-rate <percent>",
      "the least win rate that passes (default: 50%)",
      percentFlag,
    )
    .option("--strict", "run the strict gates too", true)
    .option("--no-strict", "test only look-ahead, weights and the win rate");
  addRunFlags(command)
    .addHelpText("after", example("hindcast dca validate --strategy my-strategy.ts --data btc.csv"))
    .action(async (flags) => (await import("./validate.js")).runValidate(flags));
}

function addExport(dca: Command): void {
  const command = strategyCommand(
    dca,
    "export",
    "Write the daily weights of every window of a range",
  )
    .requiredOption("--start-date <date>", "the first day of the range")
    .requiredOption("--end-date <date>", "its last day, which may lie past the data")
    .option("--current-date <date>", "the last day that the strategy sees (default: today)")
    .option("--output-dir <folder>", "where the run's folder of artifacts goes", "output");
  addRunFlags(addShortDates(command))
    .addHelpText(
      "after",
      example("hindcast dca export --strategy mvrv --start 2025-12-01 --end 2026-11-30"),
    )
    .action(async (flags) => (await import("./export.js")).runExport(flags));
}

function addGrid(dca: Command): void {
  const about = "Backtest every combination of a strategy's parameters";
  const command = addRangeFlags(strategyCommand(dca, "grid", about))
    .option("--objective <metric>", "what to rank by (default: score)")
    .option("--top <count>", "how many rows to show", numberFlag, 10)
    .option("--threads <count>", "the most threads to use (default: all cores)", numberFlag)
    .option("--report <file>", "write an HTML report")
    .option("--title <text>", "the heading of the report")
    .option("--out <file>", "write a row for each run: .csv, .json, .parquet or .xlsx");
  addRunFlags(command, { search: true })
    .addHelpText(
      "after",
      example("hindcast dca grid --strategy momentum --param lookback=10:180:10"),
    )
    .action(async (flags) => (await import("./grid.js")).runGrid(flags));
}

function addToday(dca: Command): void {
  const command = strategyCommand(
    dca,
    "today",
    "Say how much to buy today, with past purchases locked",
  )
    .requiredOption("--budget <usd>", "dollars to spend over the whole window", numberFlag)
    .requiredOption("--window-start <date>", "the window's first day")
    .option(
      "--purchases <file>",
      "date and usd of what you bought (default: what the strategy said)",
    )
    .option("--price <usd>", "today's price, if the data does not have it yet", numberFlag)
    .option("--current-date <date>", "the day to answer for (default: today, in UTC)");
  addRunFlags(addAlias(command, "start", "window-start"))
    .addHelpText(
      "after",
      example("hindcast dca today --strategy mvrv --budget 10000 --window-start 2026-01-01"),
    )
    .action(async (flags) => (await import("./today.js")).runToday(flags));
}

export function addDcaCommands(program: Command): void {
  const dca = program
    .command("dca")
    .alias("strategy")
    .description("Backtest, validate and follow strategies for buying bitcoin day by day")
    .addHelpText("after", example("hindcast dca backtest --strategy mvrv --data btc.csv"));
  for (const add of [addBacktest, addValidate, addExport, addGrid, addToday]) add(dca);
  dca
    .command("list")
    .description("List the built-in strategies")
    .option("--json", "print only JSON")
    .addHelpText("after", example("hindcast dca list"))
    .action(async (flags) => (await import("./list.js")).runList(flags));
}
