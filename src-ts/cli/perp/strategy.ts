// The strategy that a command runs: a file of code, or a file of weights.
import { basename } from "node:path";
import { type CheckedStrategy, loadStrategy } from "../../perp/strategy.js";
import type { Params } from "../../sweep/grid.js";
import type { RunFlags } from "./flags.js";
import { badFlag, readOwnPanel } from "./inputs.js";

export interface StrategyFlags extends RunFlags {
  weights?: string;
}

export async function strategyOf(
  file: string | undefined,
  flags: StrategyFlags,
): Promise<CheckedStrategy> {
  const { weights } = flags;
  if (file !== undefined && weights === undefined) return loadStrategy(file);
  if (file !== undefined || weights === undefined)
    throw badFlag("weights", "Give either a strategy file or --weights <file>.");
  if (flags.param) throw badFlag("param", "--param needs a strategy file.");
  return { name: basename(weights), weights: () => readOwnPanel(weights, flags) };
}

/** The parameters of a single simulation. */
export function paramsOf({ param = new Map() }: RunFlags): Params {
  for (const [name, { length }] of param) {
    if (length > 1)
      throw badFlag(
        "param",
        `${name} has ${length} values. Give one with --param ${name}=VALUE, or use hindcast grid.`,
      );
  }
  return Object.fromEntries([...param].map(([name, [value]]) => [name, value]));
}
