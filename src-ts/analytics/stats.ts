import { asFunction, offer } from "./member.js";
import { MEMBERS, type StatsFunctions } from "./statistics.js";
import { VALUE_FUNCTIONS, type ValueFunctions } from "./values.js";

/**
 * Every statistic, series and table as a plain function of an array of simple returns, and figures
 * from a portfolio's values.
 *
 * @example
 * stats.sharpe([0.03, -0.01, 0.02, 0], { periodsPerYear: 12 });
 */
export const stats: StatsFunctions & ValueFunctions = Object.freeze({
  ...offer<StatsFunctions>(MEMBERS, asFunction),
  ...VALUE_FUNCTIONS,
});
