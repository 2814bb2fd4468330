// Where each fold trains, and where it trades.
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { native } from "../../base/native.js";
import { matching } from "../../base/options.js";
import { addDuration, isDuration } from "../../data/frequency.js";
import { countBefore } from "../../data/time.js";
import type { Period } from "../../perp/setup.js";

/** Each length is a count of bars, or a time such as `"1y"`, `"3mo"`, `"2w"`, `"30d"` or `"12h"`. */
export interface FoldOptions {
  /** What each fold searches. With `anchored`, what the first fold does. */
  train: number | string;
  /** What each fold's winner then trades. The last fold takes what is left. */
  test: number | string;
  /** Trains from the first bar every time, instead of on a window that rolls. Default false. */
  anchored?: boolean;
  /** What is left out between training and trading. Default 0. */
  gap?: number | string;
}

const length = (least: number): z.ZodType<number | string, number | string> =>
  matching(
    (value) => isDuration(value) || (Number.isSafeInteger(value) && Number(value) >= least),
    `a whole number of bars of at least ${least}, or a time such as "1y", "3mo" or "30d"`,
  );

export const foldOptions = {
  train: length(2),
  test: length(1),
  anchored: z.boolean().default(false),
  gap: length(0).default(0),
};

export interface FoldBars {
  readonly train: Period;
  readonly test: Period;
}

/** A moment, and the first bar at or after it. */
interface Point {
  readonly time: number;
  readonly bar: number;
}

/** The test periods follow one another with no hole, up to the end of `period`. */
export function cutFolds(
  time: Float64Array,
  [first, end]: Period,
  options: Required<FoldOptions>,
): FoldBars[] {
  const { train, test, anchored, gap } = options;
  const dataEnd = time[end] ?? native.barsAround(time, "UTC")[1];
  const move = (from: Point, by: number | string, times: number): Point => {
    if (typeof by === "number")
      return { bar: from.bar + by * times, time: time[from.bar + by * times] ?? dataEnd };
    const moved = addDuration(from.time, by, times);
    return { time: moved, bar: countBefore(time, moved) + Number(moved > dataEnd) };
  };
  const firstTest = move(move({ time: time[first], bar: first }, train, 1), gap, 1);
  if (move(firstTest, test, 1).bar > end) {
    const [bars, parts] = [
      end - first,
      `${train} to train, ${gap === 0 ? "" : `a gap of ${gap}, `}${test} to test`,
    ];
    const needed = [train, test, gap].reduce((sum: number, each) => sum + Number(each), 0);
    const message = Number.isNaN(needed)
      ? `The ${bars} bars of the data are too few for one fold (${parts}). Shorten train or test.`
      : `A fold takes ${needed} bars (${parts}), and the data has ${bars}. Shorten train or test, which count bars.`;
    throw new HindcastError("MISSING_DATA", message, { train, test, gap, bars });
  }
  const folds: FoldBars[] = [];
  for (let fold = 0, start = firstTest; start.bar < end; fold++) {
    const [trained, next] = [move(start, gap, -1), move(firstTest, test, fold + 1)];
    const from = anchored ? first : Math.max(first, move(trained, train, -1).bar);
    if (next.bar > start.bar && trained.bar - from < 2) {
      throw new HindcastError(
        "MISSING_DATA",
        `train is ${train}, which leaves fold ${folds.length + 1} fewer than 2 bars to search.`,
        { train },
      );
    }
    // A stretch of time may have no bar in it.
    if (next.bar > start.bar)
      folds.push({ train: [from, trained.bar], test: [start.bar, Math.min(next.bar, end)] });
    start = next;
  }
  return folds;
}
