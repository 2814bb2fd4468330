import { Argument, type Command } from "commander";
import { addPrepareCommand } from "../dca/prepare-command.js";
import { example, listFlag, numberFlag } from "../flags.js";
import { addReadFlags } from "./read-flags.js";

export function addDataCommands(program: Command): void {
  const data = program
    .command("data")
    .description("inspect, download and prepare data")
    .addHelpText("after", example("hindcast data inspect prices.csv"));

  const inspect = data
    .command("inspect <file>")
    .description("show how a file is read, and what was assumed")
    .option("--json", "print only JSON")
    .addHelpText(
      "after",
      example(
        "hindcast data inspect prices.csv",
        "hindcast data inspect kurse.csv --date-format dmy --decimal , --json",
      ),
    )
    .action(async (file, flags) => (await import("./inspect.js")).inspect(file, flags));
  addReadFlags(inspect);

  data
    .command("fetch")
    .description("download daily bitcoin data (coinmetrics, brk) or a futures market (binance)")
    .addArgument(
      new Argument("[source]").choices(["coinmetrics", "binance", "brk"]).default("coinmetrics"),
    )
    .option("--symbols <a,b>", "binance: USD-margined contracts", listFlag)
    .option("--interval <length>", "binance: the length of a bar, from 1m to 1d (default: 1h)")
    .option("--start <date>", "binance: the first month or day")
    .option("--end <date>", "binance: the last month or day (default: yesterday)")
    .option("--manifest <file>", "brk: the file's name, size, SHA-256 and place")
    .option("--out <folder>", "where to save (default: under ~/.hindcast/data)")
    .option("--base-url <url>", "a mirror to use in place of the publisher")
    .option("--timeout <seconds>", "the longest silence to wait through", numberFlag, 30)
    .option("--retries <count>", "how often to try a failed request again", numberFlag, 4)
    .option("--json", "print only JSON")
    .addHelpText(
      "after",
      example(
        "hindcast data fetch",
        "hindcast data fetch binance --symbols BTCUSDT,ETHUSDT --interval 1h --start 2024-01 --out market",
      ),
    )
    .action(async (source, flags) => (await import("./fetch.js")).fetchData(source, flags));

  addPrepareCommand(data);
}
