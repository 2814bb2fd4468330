import type { Command } from "commander";

export function addAnalyticsCommands(_program: Command): void {}
