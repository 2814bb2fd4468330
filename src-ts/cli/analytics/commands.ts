import { type Command, Option } from "commander";
import { addReadFlags } from "../data/read-flags.js";
import { example, numberFlag, rateFlag } from "../flags.js";
import { bpsFlag } from "../unit-flags.js";

function addSharedFlags(command: Command, rows: string): Command {
  command
    .option("--start <time>", "the first row; a date or month means all of it")
    .option("--end <time>", "the last row; a date or month means all of it")
    .option("--benchmark-column <name>", "the column to take from a benchmark file")
    .option("--risk-free-rate <rate>", "annual, such as 0.04 or 4% (default: 0)", rateFlag)
    .option(
      "--periods-per-year <count>",
      "rows in a year (default: inferred from the times)",
      numberFlag,
    )
    .addOption(
      new Option(
        "--missing <rule>",
        "what to do with a gap inside a column (default: error)",
      ).choices(["error", "drop"]),
    )
    .option("--all", "print every statistic, not only the headline ones")
    .option("--json", "print only JSON")
    .option("--out <file>", `write ${rows} as CSV, JSON, Parquet or xlsx`)
    .option("--report <file>", "write an HTML report")
    .option("--title <text>", "the heading of the report");
  return addReadFlags(command);
}

export function addAnalyticsCommands(program: Command): void {
  const stats = program
    .command("stats")
    .description("Statistics of a file of returns or prices")
    .argument("<file>", "a column for each strategy or asset")
    .addOption(
      new Option("--returns", "the values are simple returns, as fractions").conflicts("prices"),
    )
    .option("--prices", "the values are prices")
    .option("--benchmark <column|file>", "a column of the file, or another file of the same kind");
  addSharedFlags(stats, "the summary")
    .addHelpText(
      "after",
      example(
        "hindcast stats returns.csv --returns",
        "hindcast stats prices.csv --prices --column ETH --benchmark BTC --report eth.html",
      ),
    )
    .action(async (file, flags) => (await import("./stats.js")).runStats(file, flags));

  const portfolio = program
    .command("portfolio")
    .description("Profit, costs and statistics of positions")
    .requiredOption("--prices <file>", "a column for each asset")
    .requiredOption("--positions <file>", "with the times and columns of the prices")
    .requiredOption("--aum <amount>", "the capital", numberFlag)
    .addOption(
      new Option("--sizing <kind>", "what the positions are in")
        .choices(["cash", "units", "risk"])
        .default("cash"),
    )
    .option(
      "--vola <rows>",
      "for risk: the rows that volatility is averaged over (default: 32)",
      numberFlag,
    )
    .option(
      "--vol-cap <floor>",
      "for risk: an annual floor on volatility, such as 0.05 or 5%",
      rateFlag,
    )
    .addOption(
      new Option(
        "--cost-bps <bps>",
        "the cost in basis points of the value traded: 5, 5bps or 0.05%",
      )
        .argParser(bpsFlag)
        .conflicts("costPerUnit"),
    )
    .option("--cost-per-unit <cost>", "the cost of each unit traded", numberFlag)
    .addOption(
      new Option("--trades <rule>", "what counts as a trade").choices(["units", "cashChange"]),
    )
    .option("--lag <rows>", "take each position this many rows late", numberFlag)
    .option("--benchmark <column|file>", "a column of the prices, or another file of prices");
  addSharedFlags(portfolio, "each row's profit, costs and NAV")
    .addHelpText(
      "after",
      example(
        "hindcast portfolio --prices prices.csv --positions positions.csv --aum 1000000 --cost-bps 5",
      ),
    )
    .action(async (flags) => (await import("./portfolio.js")).runPortfolio(flags));
}
