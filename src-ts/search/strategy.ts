import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { loadDefaultExport } from "../base/load-module.js";
import { matching, parseOptions } from "../base/options.js";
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

export const weightsOption = matching<WeightsFunction>(
  (value) => typeof value === "function",
  "a function of the parameters",
);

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

export async function loadStrategy(file: string): Promise<z.output<typeof schema>> {
  const exported = await loadDefaultExport(file);
  if (typeof Object(exported).weights !== "function") {
    const message = `${file} must default-export defineStrategy({ weights }), not ${show(exported)}.`;
    throw new HindcastError("INVALID_STRATEGY", message, { file });
  }
  return parseOptions(schema, exported, file);
}

/** Checks what a weights function gave. */
export function requireWeights(made: unknown): Weights | null {
  if (made === null || isWeights(made)) return made;
  const message = `weights returned ${show(made)}; expected an expression, a Panel, or null to skip.`;
  throw new HindcastError("INVALID_STRATEGY", message, { value: made });
}
