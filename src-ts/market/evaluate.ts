import { z } from "zod";
import { isRecord, matching, parseOptions } from "../base/options.js";
import type { Panel } from "../data/panel.js";
import { Expr } from "../expr/index.js";
import { type ExprLimits, exprLimitOptions } from "../expr/program.js";
import { Market, marketOption } from "./market.js";
import { evaluateOn } from "./prepared.js";

const schema = z.strictObject({
  expression: matching(
    (value) =>
      (isRecord(value) ? Object.values(value) : [value]).every((each) => each instanceof Expr),
    "an expression, or an object of them",
  ),
  market: marketOption,
  options: z.strictObject(exprLimitOptions),
});

/** An expression's values on the market's bars and assets. It may read any field with no lag. */
export function evaluate(expression: Expr, market: Market, options?: ExprLimits): Panel;
/** The values of several expressions, by name. What they have in common is computed once. */
export function evaluate<Name extends string>(
  expressions: Readonly<Record<Name, Expr>>,
  market: Market,
  options?: ExprLimits,
): Record<Name, Panel>;
export function evaluate(
  expression: Expr | Readonly<Record<string, Expr>>,
  market: Market,
  options: ExprLimits = {},
): Panel | Record<string, Panel> {
  parseOptions(schema, { expression, market, options }, "evaluate");
  const prepared = Market.preparedOf(market);
  if (expression instanceof Expr) return evaluateOn(prepared, [expression], options)[0];
  const panels = evaluateOn(prepared, Object.values(expression), options);
  return Object.fromEntries(Object.keys(expression).map((name, place) => [name, panels[place]]));
}
