// Checks what hooks return. Every error names the hook, and the date if one is at fault.
import { HindcastError } from "../base/errors.js";
import { show } from "../base/words.js";
import { isList } from "../data/panel-data.js";
import { toMilliseconds } from "../data/time.js";
import { Expr } from "../expr/index.js";
import type { HookName, ProfileMode, Signals } from "./contract.js";
import { isTable } from "./data.js";
import { dayOf, isoDay, midnights, rangeLabel } from "./days.js";
import type { Features } from "./features.js";

/** The days that a hook was shown. */
export interface Days {
  readonly start: number;
  readonly count: number;
}

export interface Profile {
  readonly mode: ProfileMode;
  readonly values: ArrayLike<unknown> | Expr;
  readonly dates?: ArrayLike<unknown>;
}

export function broken(hook: HookName, fault: string, day?: number): HindcastError {
  const details = day === undefined ? { hook } : { hook, date: isoDay(day) };
  return new HindcastError("INVALID_STRATEGY", `${hook} ${fault}.`, details);
}

function unexpected(hook: HookName, output: unknown, expected: string): HindcastError {
  if (!(output instanceof Promise))
    return broken(hook, `returned ${show(output)}; expected ${expected}`);
  output.catch(() => {});
  return broken(hook, "returned a promise; hooks must be synchronous");
}

const observedDays = ({ start, count }: Days): string =>
  `the ${count} observed days ${rangeLabel(start, start + count - 1)}`;

export function notFinite(hook: HookName, value: unknown, day: number, of = ""): HindcastError {
  if (value instanceof Promise) return unexpected(hook, value, "");
  return broken(hook, `gave ${show(value)}${of} for ${isoDay(day)}; expected a finite number`, day);
}

function finiteSeries(
  hook: HookName,
  values: ArrayLike<unknown>,
  days: Days,
  of = "",
): Float64Array {
  if (values.length !== days.count) {
    throw broken(hook, `returned ${values.length} values${of} for ${observedDays(days)}`);
  }
  for (let row = 0; row < days.count; row++) {
    if (!Number.isFinite(values[row])) throw notFinite(hook, values[row], days.start + row, of);
  }
  return values instanceof Float64Array ? values : new Float64Array(values as ArrayLike<number>);
}

/** Each date as a row of the observed days, which may be out of range. A repeat is an error. */
export function rowsOf(hook: HookName, dates: ArrayLike<unknown>, start: number): number[] {
  const rows: number[] = [];
  let ascending = true;
  for (let i = 0; i < dates.length; i++) {
    rows.push(dayOf(toMilliseconds(dates[i], `A date from ${hook}`)) - start);
    ascending &&= i === 0 || rows[i - 1] < rows[i];
  }
  if (ascending) return rows;
  const repeat = rows.toSorted((a, b) => a - b).find((row, i, all) => row === all[i + 1]);
  if (repeat === undefined) return rows;
  throw broken(hook, `returned ${isoDay(start + repeat)} twice`, start + repeat);
}

export function alignFeatures(output: unknown, days: Days): Features {
  const hook = "transformFeatures";
  if (!isTable(output)) throw unexpected(hook, output, "an object of columns");
  const { date, ...columns } = output;
  const rows = date === undefined ? undefined : rowsOf(hook, date, days.start);
  const aligned = Object.entries(columns).map(([name, cells]) => {
    if (cells.length !== (rows?.length ?? days.count)) {
      const expected = rows ? `${rows.length} dates` : observedDays(days);
      throw broken(hook, `returned ${cells.length} values of ${show(name)} for ${expected}`);
    }
    const values = new Float64Array(days.count);
    for (let i = 0; i < cells.length; i++) {
      const [row, cell] = [rows ? rows[i] : i, cells[i] ?? NaN];
      if (row < 0 || row >= days.count) continue;
      if (typeof cell !== "number")
        throw notFinite(hook, cell, days.start + row, ` in ${show(name)}`);
      if (!Number.isNaN(cell)) values[row] = cell;
    }
    return [name, values];
  });
  return Object.fromEntries([["date", midnights(days.start, days.count)], ...aligned]);
}

export function checkSignals(output: unknown, days: Days): Record<string, Float64Array> & Signals {
  const hook = "buildSignals";
  const isRecord = typeof output === "object" && output !== null && !isList(output);
  if (!isRecord || output instanceof Promise || !Object.values(output).every(isList)) {
    throw unexpected(hook, output, "an object of named series");
  }
  const signals = Object.entries(output).map(([name, values]) => {
    return [name, finiteSeries(hook, values, days, ` in ${show(name)}`)];
  });
  return Object.fromEntries(signals);
}

export function readProfile(output: unknown): Profile {
  const hook = "buildTargetProfile";
  if (isList(output) || output instanceof Expr) return { mode: "preference", values: output };
  const { values, mode = "preference", dates, ...rest }: Record<string, unknown> = Object(output);
  if (!isList(values) && !(values instanceof Expr)) {
    throw unexpected(hook, output, "an array, an Expr, or { values, mode, dates }");
  }
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined) {
    throw broken(hook, `returned the key ${show(unknown)}; a profile has values, mode and dates`);
  }
  if (mode !== "preference" && mode !== "absolute") {
    throw broken(hook, `returned the mode ${show(mode)}; expected "preference" or "absolute"`);
  }
  if (dates !== undefined && !(isList(dates) && isList(values) && dates.length === values.length)) {
    throw broken(hook, "returned dates that are not an array as long as its values");
  }
  return { mode, values, dates };
}

/** One finite value for each observed day, in order. */
export function profileValues(
  values: ArrayLike<unknown>,
  dates: ArrayLike<unknown> | undefined,
  days: Days,
): Float64Array {
  const hook = "buildTargetProfile";
  if (dates === undefined) return finiteSeries(hook, values, days);
  const ordered: unknown[] = Array.from({ length: days.count });
  rowsOf(hook, dates, days.start).forEach((row, i) => {
    if (row < 0 || row >= days.count) {
      const day = days.start + row;
      throw broken(hook, `returned a value for ${isoDay(day)}, outside ${observedDays(days)}`, day);
    }
    ordered[row] = values[i];
  });
  return finiteSeries(hook, ordered, days);
}
