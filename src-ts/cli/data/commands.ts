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
    .command("inspect")
    .argument("<file>", "a table in any format that hindcast reads")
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
      new Argument("[source]", "the publisher")
        .choices(["coinmetrics", "binance", "brk"])
        .default("coinmetrics"),
    )
    .option("--symbols <a,b>", "binance: contracts, patterns such as '*USDT', or all", listFlag)
    .option("--interval <length>", "binance: the length of a bar, from 1m to 1d (default: 1h)")
    .option("--start <date>", "binance: the first month or day")
    .option("--end <date>", "binance: the last month or day (default: yesterday)")
    .option("--refresh", "binance: download again the files that the archive has replaced")
    .option(
      "--manifest <file>",
      "brk: a JSON file with the download's name, size, SHA-256 and address",
    )
    .option("--out <folder>", "where to save (default: under ~/.hindcast/data)")
    .option("--base-url <url>", "a mirror to use in place of the publisher")
    .option(
      "--timeout <seconds>",
      "how long a server may be silent before a request fails",
      numberFlag,
      30,
    )
    .option("--retries <count>", "how often to try a failed request again", numberFlag, 4)
    .option("--json", "print only JSON")
    .addHelpText(
      "after",
      example(
        "hindcast data fetch",
        "hindcast data fetch binance --symbols BTCUSDT,ETHUSDT --interval 1h --start 2024-01 --out market",
        "hindcast data fetch binance --symbols all --interval 1d --start 2020-01",
      ),
    )
    .action(async (source, flags) => (await import("./fetch.js")).fetchData(source, flags));

  addPrepareCommand(data);
}
