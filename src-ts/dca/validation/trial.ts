// What the gates of one validation share.
import { HindcastError } from "../../base/errors.js";
import type { Contract } from "../contract.js";
import { DataLoadError, type Frame, mapFrame } from "../data.js";
import type { Pace } from "../pace.js";
import type { Scores } from "../scores.js";
import type { Weigher } from "../weigher.js";
import type { Range } from "../windows.js";
import type { Settings } from "./config.js";
import type { Diagnostics, Gate } from "./result.js";

export interface Trial {
  readonly contract: Contract;
  readonly data: Frame;
  readonly range: Range;
  readonly settings: Settings;
  readonly pace: Pace;
  /** On the real data. */
  readonly weigher: Weigher;
  /** The weights of every window, one window after another. */
  readonly weights: Float64Array;
  readonly scores: Scores;
  /** The first change that a hook made to its features, in words. Watched only when strict. */
  readonly mutation: () => string | undefined;
  /** Gates add to it. */
  readonly diagnostics: Diagnostics;
}

export type Verdict = Omit<Gate, "name">;

export const verdict = (holds: boolean, message: string): Verdict => {
  return { status: holds ? "passed" : "failed", message };
};

export const skipped = (message: string): Verdict => ({ status: "skipped", message });

/** A fault of the strategy fails a gate. Bad data, an abort or a fault of ours ends the run. */
export function isStrategyFault(thrown: unknown): thrown is HindcastError {
  if (!(thrown instanceof HindcastError) || thrown instanceof DataLoadError) return false;
  return thrown.code !== "ABORTED" && thrown.code !== "INTERNAL";
}

export const weightsOf = ({ weights, range }: Trial, k: number): Float64Array =>
  weights.subarray(k * range.span, (k + 1) * range.span);

/** The first of `count` places at which two series differ by more than 1e-12, or -1. */
export function firstDifference(
  a: ArrayLike<unknown>,
  b: ArrayLike<unknown>,
  count: number,
): number {
  for (let i = 0; i < count; i++) {
    if (!Object.is(a[i], b[i]) && !(Math.abs(Number(a[i]) - Number(b[i])) <= 1e-12)) return i;
  }
  return -1;
}

/** A copy with every value after `day` changed. `progress` runs from 0 to 1 over those rows. */
export function changedAfter(
  frame: Frame,
  day: number,
  change: (value: number, progress: number) => number,
): Frame {
  const from = day + 1 - frame.first;
  const steps = Math.max(frame.length - from - 1, 1);
  return mapFrame(frame, (values, name) => {
    if (name === "date") return values;
    const copy = values.slice();
    for (let row = from; row < copy.length; row++) {
      copy[row] = change(copy[row], (row - from) / steps);
    }
    return copy;
  });
}
