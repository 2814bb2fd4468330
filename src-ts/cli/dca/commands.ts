import type { Command } from "commander";

export function addDcaCommands(_program: Command): void {}
