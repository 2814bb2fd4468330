import type { Command } from "commander";
import { gridSearch } from "../../search/grid-search.js";
import type { GridSearchOptions } from "../../search/plan.js";
import { withProgress } from "../output.js";
import { flagsOf } from "./config-file.js";
import type { OutputFlags, SearchFlags } from "./flags.js";
import { badFlag, searchOptionsOf } from "./inputs.js";
import { printSearch } from "./print.js";

interface GridFlags extends SearchFlags {
  top?: number;
}

/** Runs a search with a progress bar, prints it, and writes the files that were asked for. */
export async function showSearch(
  options: GridSearchOptions,
  flags: OutputFlags & { top?: number },
): Promise<void> {
  const started = performance.now();
  const search = await withProgress("runs", (onProgress) => gridSearch({ ...options, onProgress }));
  const seconds = (performance.now() - started) / 1000;
  await printSearch(search, { ...flags, metrics: options.metrics, seconds });
  if (flags.out !== undefined) await search.save(flags.out);
}

export async function runGrid(file: string, command: Command): Promise<void> {
  const flags = await flagsOf<GridFlags>(command);
  if (flags.top !== undefined && !(Number.isInteger(flags.top) && flags.top > 0)) {
    throw badFlag("top", `--top is ${flags.top}; expected a whole number above 0.`);
  }
  await showSearch(await searchOptionsOf(file, flags), flags);
}
