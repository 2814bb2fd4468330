import { z } from "zod";
import { type RangeConfig, rangeShape } from "../source.js";

/** Rates are in percent, but for `maxBoundaryHitRate`. All after `strict` apply only with it. */
export interface ValidationConfig extends RangeConfig {
  /** By default 50. */
  minWinRate?: number;
  /** Adds the nine strict gates. */
  strict?: boolean;
  /** The share of weights that may sit on a daily bound; 0.85. */
  maxBoundaryHitRate?: number;
  /** By default 20. */
  minFoldWinRate?: number;
  /** By default 35. */
  maxFoldWinRateStd?: number;
  /** By default 3. */
  shuffledTrials?: number;
  /** By default 80. */
  maxShuffledWinRate?: number;
  /** By default 500. */
  bootstrapTrials?: number;
  /** In percentile points; 0. */
  minBootstrapCiLowerExcess?: number;
  /** By default 200. */
  permutationTrials?: number;
  /** By default 0.1. */
  maxPermutationPvalue?: number;
  /** By default 0.25. */
  maxFeatureKs?: number;
  /** By default 0.25. */
  maxFeaturePsi?: number;
  /** How many prices, or values of the bootstrap, move together; 30. */
  blockSize?: number;
}

const rate = z.number().min(0).max(100);
const share = z.number().min(0).max(1);
const trials = z.int().min(1).max(1_000_000);

export const validationSchema = z.strictObject({
  ...rangeShape,
  minWinRate: rate.default(50),
  strict: z.boolean().default(false),
  maxBoundaryHitRate: share.default(0.85),
  minFoldWinRate: rate.default(20),
  maxFoldWinRateStd: rate.default(35),
  shuffledTrials: trials.default(3),
  maxShuffledWinRate: rate.default(80),
  bootstrapTrials: trials.default(500),
  minBootstrapCiLowerExcess: z.number().default(0),
  permutationTrials: trials.default(200),
  maxPermutationPvalue: share.default(0.1),
  maxFeatureKs: share.default(0.25),
  maxFeaturePsi: z.number().min(0).default(0.25),
  blockSize: z.int().min(1).default(30),
});

export type Settings = z.output<typeof validationSchema>;
