// Parsers for flags whose bare number is not a fraction. They load with --help.
import { rateFlag } from "./flags.js";

const inUnitsOf =
  (perWhole: number) =>
  (text: string): number => {
    const value = rateFlag(text);
    return Number.isNaN(Number(text)) ? Number((value * perWhole).toPrecision(15)) : value;
  };

/** Basis points, from `5`, `5bps` or `0.05%`. */
export const bpsFlag = inUnitsOf(10_000);

/** Percent, from `55`, `55%` or `5500bps`. */
export const percentFlag = inUnitsOf(100);
