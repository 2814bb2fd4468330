#!/usr/bin/env node
// The modules that declare commands import only commander; each action imports what it runs, so
// that --help starts quickly.
import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { type ErrorCode, HindcastError, messageOf } from "../base/errors.js";
import { addAnalyticsCommands } from "./analytics/commands.js";
import { addDataCommands } from "./data/commands.js";
import { addDcaCommands } from "./dca/commands.js";
import { addInitCommand } from "./init/commands.js";
import { requireOutputs } from "./outputs.js";
import { guardStdout } from "./stdout.js";
import { addPerpCommands } from "./perp/commands.js";
import { addWorkerCommand } from "./worker/commands.js";

/** These end with exit code 1. Any other code means bad input, and ends with 2. */
const FAILED_RUN: readonly ErrorCode[] = [
  "CALLBACK_FAILED",
  "DOWNLOAD_FAILED",
  "QUEUE_FAILED",
  "MISSING_DEPENDENCY",
  "ABORTED",
  "INTERNAL",
];

const { version }: { version: string } = createRequire(import.meta.url)("../../package.json");

const program = new Command("hindcast")
  .description("Backtesting and portfolio analytics. Results are not financial advice.")
  .version(version)
  .addHelpText("after", "\nExample:\n  hindcast demo")
  .exitOverride();
addInitCommand(program);
addPerpCommands(program);
addAnalyticsCommands(program);
addDcaCommands(program);
addDataCommands(program);
addWorkerCommand(program);

program.hook("preAction", (_, command) => requireOutputs(command, command.opts()));
guardStdout();

try {
  await program.parseAsync();
} catch (thrown) {
  if (thrown instanceof CommanderError) {
    process.exitCode = thrown.exitCode === 0 ? 0 : 2;
  } else {
    console.error(`error: ${messageOf(thrown)}`);
    process.exitCode = thrown instanceof HindcastError && !FAILED_RUN.includes(thrown.code) ? 2 : 1;
  }
}
