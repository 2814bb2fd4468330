import type { Command } from "commander";
import { example } from "../flags.js";
import { addSourceFlags } from "./flags.js";

export function addPrepareCommand(data: Command): void {
  const command = data
    .command("prepare")
    .description("Turn a download into the daily table that the dca commands read by default")
    .option("--source <file>", "long-format metrics or a wide table (default: the newest fetched)")
    .option(
      "--output <file>",
      "where to write (default: ~/.hindcast/data/bitcoin_analytics.parquet)",
    )
    .option("--overwrite", "replace the output if it exists");
  addSourceFlags(command)
    .addHelpText("after", example("hindcast data prepare --source merged_metrics.parquet"))
    .action(async (flags) => (await import("./prepare.js")).runPrepare(flags));
}
