export * as dca from "./dca/index.js";
export { Portfolio, type RiskOptions } from "./portfolio.js";
export type { GridSummary, Ranking } from "./ranking.js";
export { Returns } from "./returns.js";
export {
  type BestRun,
  type Scenario,
  type SearchReport,
  type SearchReportOptions,
  type SearchResult,
  gridSearch,
} from "./search.js";
export {
  type SimulationResult,
  type Tearsheet,
  type TearsheetOptions,
  simulate,
  simulateSync,
} from "./simulation.js";
export { type WalkForwardResult, walkForward } from "./walk-forward.js";
