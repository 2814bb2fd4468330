import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { fileError } from "../base/files.js";
import { loadDefaultExport } from "../base/load-module.js";
import { functionOption, parseOptions } from "../base/options.js";
import { show } from "../base/words.js";
import type { Market } from "../market/market.js";
import { type Weights, isWeights } from "../perp/setup.js";
import { type Grid, type Grids, type Params, type ParamsOf, gridOptions } from "./grid.js";

/** Gives one combination's weights, or null to skip it. */
export type WeightsFunction<P = Params> = (
  params: P,
  market: Market,
) => Weights | null | Promise<Weights | null>;

/** What a strategy file exports. Spread it into `gridSearch` or `walkForward`. */
export interface Strategy<G = Grid, Gs = Grids, Base = Params> {
  weights: WeightsFunction<NoInfer<ParamsOf<G, Gs, Base>>>;
  /** The values that a search tries. */
  grid?: G;
  /** Instead of `grid`: several. */
  grids?: Gs;
  /** The parameters of a single simulation. A grid overrides them. */
  baseParams?: Base;
}

export const weightsOption = functionOption<WeightsFunction>("a function of the parameters");

const { grid, grids, baseParams } = gridOptions;
const schema = z.strictObject({ weights: weightsOption, grid, grids, baseParams });

/** Checks a strategy, and infers the types of its parameters from its grid. */
export function defineStrategy<
  const G extends Grid = never,
  const Gs extends Grids = never,
  Base extends Params = Record<never, never>,
>(strategy: Strategy<G, Gs, Base>): Strategy<G, Gs, Base> {
  parseOptions(schema, strategy, "defineStrategy");
  return strategy;
}

export type CheckedStrategy = z.output<typeof schema>;

export const checkStrategy = (strategy: unknown, owner: string): CheckedStrategy =>
  parseOptions(schema, strategy, owner);

/** Where another thread can load a weights function from. */
export interface StrategyFile {
  readonly path: string;
  /** Of the file's bytes, when it was loaded. */
  readonly hash: string;
}

const files = new WeakMap<WeightsFunction, StrategyFile>();

/** The file of a weights function that `loadStrategy` gave. */
export const fileOf = (weights: WeightsFunction): StrategyFile | undefined => files.get(weights);

export async function loadStrategy(file: string): Promise<CheckedStrategy> {
  const path = resolve(file);
  const bytes = await readFile(path).catch((cause: unknown) => {
    throw fileError("read", file, cause);
  });
  const exported = await loadDefaultExport(file);
  if (typeof Object(exported).weights !== "function") {
    const message = `${file} must default-export defineStrategy({ weights }), not ${show(exported)}.`;
    throw new HindcastError("INVALID_STRATEGY", message, { file });
  }
  const strategy = checkStrategy(exported, file);
  // Files may share a function, and callers may hold it too, so the key is a copy of it.
  const weights = strategy.weights.bind(undefined);
  files.set(weights, { path, hash: createHash("sha256").update(bytes).digest("hex") });
  return { ...strategy, weights };
}

/** Checks what a weights function gave. */
export function requireWeights(made: unknown): Weights | null {
  if (made === null || isWeights(made)) return made;
  const message = `weights returned ${show(made)}; expected an expression, a Panel, or null to skip.`;
  throw new HindcastError("INVALID_STRATEGY", message, { value: made });
}
