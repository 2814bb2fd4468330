import { z } from "zod";
import { matching, parseOptions } from "../base/options.js";
import type { Panel } from "../data/panel.js";
import { Expr } from "../expr/expr.js";
import { type ExprLimits, exprLimitOptions } from "../expr/program.js";
import { Market, marketOption } from "./market.js";
import { evaluateOn } from "./prepared.js";

const schema = z.strictObject({
  expression: matching<Expr>((value) => value instanceof Expr, "an expression"),
  market: marketOption,
  options: z.strictObject(exprLimitOptions),
});

/** An expression's values on the market's bars and assets. It may read any field with no lag. */
export function evaluate(expression: Expr, market: Market, options: ExprLimits = {}): Panel {
  parseOptions(schema, { expression, market, options }, "evaluate");
  return evaluateOn(Market.preparedOf(market), expression, options);
}
