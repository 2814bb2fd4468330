export type { Grid, Params } from "./grid.js";
export { gridSearch } from "./grid-search.js";
export type { Pivot, PivotOptions } from "./pivot.js";
export type { GridSearchOptions, Progress } from "./plan.js";
export type { GridSummary } from "./ranking.js";
export type { BestRun, SearchResult } from "./result.js";
export type { SearchRow } from "./rows.js";
export { type Strategy, defineStrategy } from "./strategy.js";
