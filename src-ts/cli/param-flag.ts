// `--param name=values`. It loads with --help, so it imports only commander.
import { InvalidArgumentError } from "commander";
import type { Json } from "../sweep/grid.js";
import { parseRate } from "./flags.js";

/** Values by parameter name, in the order given. */
export type ParamFlags = ReadonlyMap<string, Json[]>;

export const PARAM_HELP =
  "a list (smooth=2,5,10), a range with both ends (lookback=5:100:5) or a JSON array; repeatable";

const MOST_VALUES = 10_000_000;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function scalar(text: string): Json {
  if (text === "") throw new InvalidArgumentError("A value is empty.");
  if (NUMBER.test(text)) return Number(text);
  return ["true", "false", "null"].includes(text) ? JSON.parse(text) : text;
}

function range([start, stop, step = 1, ...rest]: number[]): number[] {
  // The allowance keeps an end that binary fractions miss by a hair, as in 0:0.3:0.1.
  const count = Math.floor((stop - start) / step + 1e-9) + 1;
  if (rest.length > 0 || !Number.isFinite(count) || count < 1) {
    throw new InvalidArgumentError(
      "Expected start:stop:step, with a step that leads from start to stop.",
    );
  }
  if (count > MOST_VALUES) {
    throw new InvalidArgumentError(
      `The range has ${count} values, and the limit is ${MOST_VALUES}.`,
    );
  }
  // Rounding gives 0.3, not 0.30000000000000004.
  const digits = Math.min(
    100,
    Math.max(
      0,
      13 - Math.ceil(Math.log10(Math.max(Math.abs(start), Math.abs(stop), Math.abs(step)))),
    ),
  );
  const isWhole = Number.isInteger(start) && Number.isInteger(step);
  return Array.from({ length: count }, (_, i) =>
    isWhole ? start + i * step : Number((start + i * step).toFixed(digits)) + 0,
  );
}

function valuesOf(text: string): Json[] {
  if (/^[[{]/.test(text)) {
    try {
      return [JSON.parse(text)].flat();
    } catch {
      throw new InvalidArgumentError("The value starts like JSON, but is not.");
    }
  }
  return text.split(",").flatMap((item) => {
    const parts = item.trim().split(":");
    const isRange = parts.length > 1 && parts.every((part) => NUMBER.test(part));
    return isRange ? range(parts.map(Number)) : [scalar(item.trim())];
  });
}

export function paramFlag(text: string, earlier: ParamFlags = new Map()): ParamFlags {
  const [, name, values] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined)
    throw new InvalidArgumentError("Expected name=values, such as lookback=5:100:5.");
  if (earlier.has(name)) throw new InvalidArgumentError(`${name} is given twice.`);
  // Any other parameter may be meant as text.
  const asRate = (value: Json): Json =>
    typeof value === "string" && name.startsWith("config.") && Number.isFinite(parseRate(value))
      ? parseRate(value)
      : value;
  return new Map([...earlier, [name, valuesOf(values).map(asRate)]]);
}
