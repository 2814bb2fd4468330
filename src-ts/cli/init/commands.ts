import type { Command } from "commander";
import { example } from "../flags.js";

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("Write a strategy file to start from")
    .argument("[file]", "where to write it", "strategy.ts")
    .option("--sample <folder>", "also write a synthetic market to try it on")
    .addHelpText("after", example("hindcast init", "hindcast init momentum.ts --sample synthetic"))
    .action(async (file: string, flags: { sample?: string }) => {
      await (await import("./init.js")).runInit(file, flags);
    });
}
