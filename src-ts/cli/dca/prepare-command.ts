import type { Command } from "commander";

export function addPrepareCommand(_data: Command): void {}
