// The way in to the allocation kernel.
import { z } from "zod";
import { native } from "../base/native.js";
import { matching, parseOptions } from "../base/options.js";
import { isList } from "../data/panel-data.js";
import type { ProfileMode } from "./contract.js";
import { resolveSpan, spanOption } from "./windows.js";

/** The least and the most of the budget that one day may take. */
export const [MIN_WEIGHT, MAX_WEIGHT] = native.dcaBounds();

export const NO_DAYS = new Float64Array(0);

/** One run of the kernel. The length of the output is the span. */
export interface Allocation {
  /** Weights of the first days. */
  readonly past?: Float64Array;
  /** The past is what someone really bought, and need not be within the bounds. */
  readonly bought?: boolean;
  /** Drops the daily bounds, for a window too short to keep them. */
  readonly unbounded?: boolean;
}

export function runKernel(
  intent: ProfileMode | "propose",
  values: Float64Array,
  { past = NO_DAYS, bought = false, unbounded = false }: Allocation,
  weights: Float64Array,
): void {
  weights.set(native.dcaAllocate(intent, values, past, bought, !unbounded, weights.length));
}

/**
 * What the kernel will have left after a day's proposal, with `later` days to come. It repeats the
 * kernel's clip because a native call for each day would cost more than the hook that needs it.
 */
export function remainingAfter(
  remaining: number,
  proposal: number,
  later: number,
  unbounded: boolean,
): number {
  const least = unbounded ? 0 : MIN_WEIGHT;
  const most = unbounded ? 1 : MAX_WEIGHT;
  const lower = Math.max(least, remaining - later * most);
  const upper = Math.min(most, remaining - later * least);
  return Math.max(remaining - Math.min(Math.max(proposal, lower), upper), 0);
}

export const numbersOption = matching<ArrayLike<number>>(
  (value) => isList(value) && Array.from(value).every((item) => typeof item === "number"),
  "an array of numbers",
).transform((values) => new Float64Array(values));

export interface AllocateOptions {
  /** The intent of each observed day. */
  values: ArrayLike<number>;
  /** By default `preference`. */
  mode?: ProfileMode | "propose";
  spanDays?: number;
  lockedWeights?: ArrayLike<number>;
}

const schema = z.strictObject({
  values: numbersOption,
  mode: z.enum(["preference", "absolute", "propose"]).default("preference"),
  spanDays: spanOption,
  lockedWeights: numbersOption.optional(),
});

/** The kernel alone: a whole window's weights, from the intent of its observed days. */
export function allocate(options: AllocateOptions): Float64Array {
  const { values, mode, spanDays, lockedWeights } = parseOptions(schema, options, "allocate");
  const weights = new Float64Array(resolveSpan(spanDays));
  runKernel(mode, values, { past: lockedWeights }, weights);
  return weights;
}
