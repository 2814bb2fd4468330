export type { MarginConfig, MarginTier, SimulationConfig } from "./config.js";
export type { MetricName, Metrics } from "./metrics.js";
export type { SimulationResult } from "./result.js";
export { type SimulateOptions, simulate, simulateSync } from "./simulate.js";
export type { Diagnostics, Liquidation, MetricRow, OrdersTable, ProfitTable } from "./tables.js";
