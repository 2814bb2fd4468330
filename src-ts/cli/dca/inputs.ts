// From flags to a strategy and the options of a run.
import { existsSync } from "node:fs";
import { HindcastError } from "../../base/errors.js";
import { loadDefaultExport } from "../../base/load-module.js";
import { show, suggest } from "../../base/words.js";
import { requireTableFormat } from "../../data/write-table.js";
import type { StrategyDefinition } from "../../dca/contract.js";
import type { RangeConfig, RunConfig } from "../../dca/source.js";
import { type Strategy, defineStrategy, strategies } from "../../results/dca/strategy.js";
import { requireExtension } from "../../report/page/output.js";
import { readOptionsOf } from "../data/read-flags.js";
import type { RangeFlags, RunFlags, SourceFlags } from "./flags.js";

export async function loadStrategy(name: string): Promise<Strategy> {
  const builtIn = Object.entries(strategies).find(([id]) => id === name);
  if (builtIn) return builtIn[1] as Strategy;
  if (/[./\\]/.test(name) || existsSync(name)) {
    return defineStrategy((await loadDefaultExport(name)) as StrategyDefinition);
  }
  const message = `There is no built-in strategy or file ${show(name)}.${suggest(name, Object.keys(strategies))}`;
  throw new HindcastError("INVALID_STRATEGY", message, { strategy: name });
}

/** The strategy, with the one value of each `--param`. */
export async function strategyOf({ strategy, param = new Map() }: RunFlags): Promise<Strategy> {
  const params = [...param].map(([name, values]) => {
    if (values.length === 1) return [name, values[0]];
    const message = `--param ${name} has ${values.length} values; use \`hindcast dca grid\` to try several.`;
    throw new HindcastError("INVALID_OPTION", message, { option: name });
  });
  return (await loadStrategy(strategy)).withParams(Object.fromEntries(params));
}

export function sourceOf(flags: SourceFlags): Pick<RunConfig, "columnMap" | "read"> {
  const { mvrvColumn: mvrv } = flags;
  return { columnMap: mvrv === undefined ? {} : { mvrv }, read: readOptionsOf(flags) };
}

export function runOf(flags: RunFlags): RunConfig {
  const { data, spanDays, historyStart } = flags;
  return { ...sourceOf(flags), data, spanDays, historyStart };
}

export function rangeOf(flags: RangeFlags): RangeConfig {
  return { ...runOf(flags), startDate: flags.startDate, endDate: flags.endDate };
}

export interface OutputFlags {
  report?: string;
  title?: string;
  out?: string;
}

/** Refuses a name that cannot be written before the run, so that none of it is wasted. */
export function checkOutputs({ report, out }: OutputFlags): void {
  if (report !== undefined) requireExtension(report, [".html", ".htm"], "A report");
  if (out !== undefined) requireTableFormat(out);
}
