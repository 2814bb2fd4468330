export { type LookAheadCheck, type LookAheadOptions, checkLookAhead } from "./look-ahead/index.js";
export type { Leak } from "./look-ahead/probe.js";
export type { Deflation, Overfitting, OverfittingOptions } from "./verdict/types.js";
export type { FoldOptions } from "./walk-forward/folds.js";
export type { Fold, FoldScore, WalkForwardOptions } from "./walk-forward/index.js";
