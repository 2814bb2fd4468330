export type { GridSummary, Ranking } from "./ranking.js";
export { type BestRun, type Scenario, type SearchResult, gridSearch } from "./search.js";
export { type SimulationResult, simulate, simulateSync } from "./simulation.js";
export { type WalkForwardResult, walkForward } from "./walk-forward.js";
