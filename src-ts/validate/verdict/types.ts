import type { Progress } from "../../sweep/sweep.js";

export interface OverfittingOptions {
  /**
   * How many tries the winner was picked from. Default: one for each run. Give more to count earlier
   * searches. Fewer, or `"effective"` to discount runs that are alike, changes only the deflated Sharpe.
   */
  trials?: number | "effective";
  /** Of the interval, the track record and the verdict. Default 0.95. */
  confidence?: number;
  /** What the verdict, the Reality Check and SPA compare with. Default: `config.benchmark` if set, else cash. */
  against?: "benchmark" | "cash";
  /** The equal stretches of time that `pbo` recombines: an even number up to 20. Default 16. */
  blocks?: number;
  /** Of the bootstrap, from 100 to 10,000. Default 1,000. */
  resamples?: number;
  /** The bootstrap's mean block, in bars. Default: estimated from the winner's returns. */
  blockLength?: number;
  /** Of the bootstrap. Default 0. */
  seed?: number;
  /** Default: as in the search. Results do not depend on it. */
  threads?: number;
  /** False runs the tests on this machine. Default: on the search's queue, if it had one. */
  queue?: false;
  onProgress?: (progress: Progress) => void;
  signal?: AbortSignal;
}

/** What the winner's Sharpe ratio is worth. Sharpe ratios are annual. */
export interface Deflation {
  /** The winner's. */
  readonly sharpe: number;
  /** Of `sharpe`, allowing for skew and fat tails. */
  readonly standardError: number;
  /** The number of independent tries that was assumed. */
  readonly trials: number;
  /** The best Sharpe ratio to expect of that many tries with no edge. */
  readonly luckySharpe: number;
  /** The confidence that the true Sharpe ratio is above 0, as if nothing else had been tried. */
  readonly probabilisticSharpe: number;
  /** The confidence that it is above `luckySharpe`. */
  readonly deflatedSharpe: number;
  /** The bars needed for `probabilisticSharpe` to reach the confidence. Infinite with no profit. */
  readonly minTrackRecord: number;
  /** On fewer bars than this, luck alone is expected to give the best of the trials `sharpe`. */
  readonly minBacktestLength: number;
}

export type Judgement = Pick<Overfitting, "verdict" | "pValue" | "summary">;

/** What `search.overfitting()` gives. Probabilities are fractions. */
export interface Overfitting extends Deflation {
  /** It passes if `pValue` is at most 1 - `confidence`, and is mixed up to twice that. */
  readonly verdict: "passes" | "mixed" | "fails";
  /** How often the best run would look as good as the winner, if none were better than `against`. */
  readonly pValue: number;
  /** The verdict and its reason, in plain words. */
  readonly summary: string;
  /** A bootstrap interval for `sharpe`. It does not allow for the search. */
  readonly sharpeInterval: readonly [low: number, high: number];
  /**
   * The probability of backtest overfitting: how often the best run on half of the data is no
   * better than the median run on the other half. About 0.5 if picking a winner is worthless.
   */
  readonly pbo: number;
  /** How often that run's Sharpe ratio on the other half is below 0. */
  readonly probabilityOfLoss: number;
  /** The slope of its Sharpe ratio on the other half against that on the first. */
  readonly degradation: number;
  /** The p-value of White's Reality Check: small if some run truly beats `against`. */
  readonly realityCheck: number;
  /** The consistent p-value of Hansen's SPA test, which poor and volatile runs dilute less. */
  readonly spa: number;
  /** The lower and upper p-values of SPA, between which `spa` lies. */
  readonly spaBounds: readonly [lower: number, upper: number];
  /** The benchmark asset that the verdict and those tests compared with, or null for cash. */
  readonly against: string | null;
  /** The runs that were compared: those of the first scenario that did not fail. */
  readonly runs: number;
  /** The winner's bars, over which they were compared. */
  readonly bars: number;
  /** Between the returns of two runs, over all pairs. */
  readonly meanCorrelation: number;
  readonly confidence: number;
  /** The ways to pick half of the blocks. */
  readonly splits: number;
  readonly resamples: number;
  /** The bootstrap's mean block, in bars. */
  readonly blockLength: number;
  readonly seed: number;
  /** What a reader of the figures should know. */
  readonly warnings: readonly string[];
}
