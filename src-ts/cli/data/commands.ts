import type { Command } from "commander";
import { addPrepareCommand } from "../dca/prepare-command.js";
import { example } from "../flags.js";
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

  addPrepareCommand(data);
}
