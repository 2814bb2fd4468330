// Where each fold trains, and where it trades.
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import type { Period } from "../../perp/setup.js";

export interface FoldOptions {
  /** The bars that each fold searches. With `anchored`, those of the first fold. */
  train: number;
  /** The bars that each fold's winner then trades. The last fold takes what is left. */
  test: number;
  /** Trains from the first bar every time, instead of on a window that rolls. Default false. */
  anchored?: boolean;
  /** Bars left out between training and trading. Default 0. */
  gap?: number;
}

export const foldOptions = {
  train: z.int().min(2),
  test: z.int().positive(),
  anchored: z.boolean().default(false),
  gap: z.int().min(0).default(0),
};

export interface FoldBars {
  readonly train: Period;
  readonly test: Period;
}

/** The test periods follow one another with no hole, up to the end of `period`. */
export function cutFolds([first, end]: Period, options: Required<FoldOptions>): FoldBars[] {
  const { train, test, anchored, gap } = options;
  const bars = end - first;
  if (train + gap + test > bars) {
    const parts = `${train} to train, ${gap > 0 ? `a gap of ${gap}, ` : ""}${test} to test`;
    const message = `A fold takes ${train + gap + test} bars (${parts}), and the data has ${bars}. Shorten train or test, which count bars.`;
    throw new HindcastError("MISSING_DATA", message, { train, test, gap, bars });
  }
  return Array.from({ length: Math.ceil((bars - train - gap) / test) }, (_, fold) => {
    const trained = first + train + fold * test;
    return {
      train: [anchored ? first : trained - train, trained],
      test: [trained + gap, Math.min(trained + gap + test, end)],
    };
  });
}
