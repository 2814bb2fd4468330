// The namespace `ta`, which has a function for each indicator in the table.
import { isRecord } from "../base/options.js";
import { type Expr, call } from "./expr.js";
import type { Indicators } from "./methods.js";
import type { Operation } from "./operations/entry.js";
import { BAR_FIELDS, INDICATORS } from "./operations/indicators.js";

/** Bars may follow any count of numbers, and may hold fields that this indicator does not read. */
function argumentsFor({ parameters }: Operation, given: readonly unknown[]): readonly unknown[] {
  const [place, bars] = [parameters.findIndex(({ isOption }) => isOption), given.at(-1)];
  if (place < 0 || !isRecord(bars)) return given;
  const unread: string[] = BAR_FIELDS.filter((field) =>
    parameters.every(({ name }) => name !== field),
  );
  const read = Object.entries(bars).filter(([name]) => !unread.includes(name));
  return Object.assign(given.slice(0, -1), { [place]: Object.fromEntries(read) });
}

function functionOf({ calledAs = "" }: Operation): [string, (...given: unknown[]) => unknown] {
  const lines = Object.values(INDICATORS).filter((other) => other.calledAs === calledAs);
  const indicator = (...given: unknown[]): Expr | Record<string, Expr> => {
    const values = argumentsFor(lines[0], given);
    if (lines.length === 1) return call(lines[0], undefined, values);
    return Object.fromEntries(lines.map((each) => [each.line, call(each, undefined, values)]));
  };
  return [calledAs.slice("ta.".length), indicator];
}

/** Technical indicators, with TA-Lib's values, order of arguments and defaults. */
export const ta = Object.freeze(
  Object.fromEntries(Object.values(INDICATORS).map(functionOf)),
) as unknown as Indicators;
