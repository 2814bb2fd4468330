export { Expr, field } from "./expr.js";
export type { ExprJson } from "./json.js";
