// Returns and products on Arrow tables. Decimal128 stays exact, and other numbers become Float64.
/** @ts-ignore apache-arrow is optional, and these declarations must compile without it. */
import type * as Arrow from "apache-arrow";
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { native } from "../base/native.js";
import { matching, parseOptions } from "../base/options.js";
import { show } from "../base/words.js";
import { transformTable, transformVector } from "./arrow-objects.js";
import { count } from "./options.js";

/** Arrow IPC, in the stream or the file format. A result has the format of its input. */
export type Bytes = Uint8Array | ArrayBuffer;

export interface ScaleOptions {
  /** The decimal places of a Decimal128 result, from 0 to 38. The default is 18. */
  scale?: number;
}

export interface ReturnsOptions extends ScaleOptions {
  /** The column to keep as it is. Left out or not found, it is the first; `null` means none. */
  dateColumn?: string | null;
}

export interface ColumnOptions extends ScaleOptions {
  column: string;
  /** The name of the new column. */
  output: string;
}

export interface ChangeOptions extends ColumnOptions {
  /** How many rows back to look. The default is 1. */
  periods?: number;
}

export interface BetweenOptions extends Omit<ColumnOptions, "column"> {
  current: string;
  previous: string;
}

export interface FactorOptions extends ScaleOptions {
  /** Of at most 38 digits. A number is read as its shortest decimal form, so 0.1 is exact. */
  by: string | bigint | number;
}

const scale = z.int().min(0).max(38).default(18);
const names = { column: z.string(), output: z.string() };
const by = matching<FactorOptions["by"]>(
  (value) => ["string", "bigint", "number"].includes(typeof value),
  "a decimal string, a bigint or a number",
).transform(String);

/** The options of each operation on a table, and on a vector if it takes one. */
const SHAPES = {
  returns: { table: { dateColumn: z.string().nullish() }, vector: {} },
  pctChange: { table: { ...names, periods: count.default(1) }, vector: undefined },
  returnsBetween: {
    table: { current: z.string(), previous: z.string(), output: z.string() },
    vector: undefined,
  },
  cumulativeProduct: { table: names, vector: {} },
  multiply: { table: { ...names, by }, vector: { by } },
};

function apply(name: keyof typeof SHAPES, input: unknown, options: unknown = {}): unknown {
  const owner = `arrow.${name}`;
  const { table, vector } = SHAPES[name];
  const run = (bytes: Uint8Array, shape: z.ZodRawShape, fixed = {}): Uint8Array => {
    const given = parseOptions(z.strictObject({ ...shape, scale }), options, owner);
    const operation: Record<string, unknown> = { name, ...given, ...fixed };
    return native.transformArrow(
      bytes,
      { ...operation, dated: operation.dateColumn !== null },
      given.scale,
    );
  };
  if (input instanceof Uint8Array) return run(input, table);
  if (input instanceof ArrayBuffer) return run(new Uint8Array(input), table);
  if (typeof input === "object" && input !== null && "getChildAt" in input) {
    if ("batches" in input) {
      return transformTable(input as Arrow.Table, (bytes) => run(bytes, table), name === "returns");
    }
    if (vector && "type" in input) {
      const fixed = { column: "vector", output: "result", dateColumn: null };
      return transformVector(input as Arrow.Vector, (bytes) => run(bytes, vector, fixed));
    }
  }
  const expected = `an Arrow table${vector ? " or vector" : ""}, or IPC bytes`;
  throw new HindcastError("INVALID_OPTION", `${owner}: got ${show(input)}; expected ${expected}.`);
}

/** Turns each column but the dates into its change from the row before, and drops the first row. */
export function returns(prices: Bytes, options?: ReturnsOptions): Uint8Array;
export function returns(prices: Arrow.Table, options?: ReturnsOptions): Arrow.Table;
export function returns(prices: Arrow.Vector, options?: ScaleOptions): Arrow.Vector;
export function returns(prices: unknown, options?: unknown): unknown {
  return apply("returns", prices, options);
}

/** Appends a column's change from `periods` rows earlier, which is null until then. */
export function pctChange(table: Bytes, options: ChangeOptions): Uint8Array;
export function pctChange(table: Arrow.Table, options: ChangeOptions): Arrow.Table;
export function pctChange(table: unknown, options: unknown): unknown {
  return apply("pctChange", table, options);
}

/** Appends (current - previous) / previous, of two columns of one type. */
export function returnsBetween(table: Bytes, options: BetweenOptions): Uint8Array;
export function returnsBetween(table: Arrow.Table, options: BetweenOptions): Arrow.Table;
export function returnsBetween(table: unknown, options: unknown): unknown {
  return apply("returnsBetween", table, options);
}

/** Appends what 1 grows to under a column of returns. A decimal is rounded at each row. */
export function cumulativeProduct(table: Bytes, options: ColumnOptions): Uint8Array;
export function cumulativeProduct(table: Arrow.Table, options: ColumnOptions): Arrow.Table;
export function cumulativeProduct(returns: Arrow.Vector, options?: ScaleOptions): Arrow.Vector;
export function cumulativeProduct(input: unknown, options?: unknown): unknown {
  return apply("cumulativeProduct", input, options);
}

/** Appends a column times a constant. */
export function multiply(table: Bytes, options: ColumnOptions & FactorOptions): Uint8Array;
export function multiply(table: Arrow.Table, options: ColumnOptions & FactorOptions): Arrow.Table;
export function multiply(values: Arrow.Vector, options: FactorOptions): Arrow.Vector;
export function multiply(input: unknown, options: unknown): unknown {
  return apply("multiply", input, options);
}
