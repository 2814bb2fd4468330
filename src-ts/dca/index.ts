// The public namespace `dca`.
export type { Provenance } from "./artifacts.js";
export type { BacktestConfig } from "./backtest.js";
export { strategies } from "./builtins.js";
export type {
  DayState,
  ProfileMode,
  Signals,
  StrategyContext,
  StrategyDefinition,
  TargetProfile,
} from "./contract.js";
export { DataLoadError, DcaData, type TableOptions } from "./data.js";
export type { ExportConfig, WindowConfig } from "./export.js";
export type { FeatureName, FeatureRow, Features } from "./features.js";
export {
  backtestDynamicDca,
  computeCycleSpd,
  computeWeightsWithFeatures,
  precomputeFeatures,
  type WeightFunction,
} from "./functions.js";
export {
  type GridMetric,
  gridSearch,
  type GridSearchConfig,
  type GridSearchResult,
} from "./grid.js";
export { allocate, type AllocateOptions } from "./kernel.js";
export { loadData, type LoadOptions } from "./load.js";
export type { MoneyView, Purchase } from "./money.js";
export { prepareData, type Prepared, type PrepareOptions } from "./prepare.js";
export { BacktestResult } from "./result.js";
export { StrategyRunner } from "./runner.js";
export { type ArtifactsJson, type BacktestJson, type MetricsJson, schemas } from "./schemas.js";
export type { WindowTable } from "./scores.js";
export { type BatchInput, type BatchProvenance, WeightTimeSeriesBatch } from "./series/batch.js";
export {
  ColumnSpec,
  type ColumnSpecInput,
  sourceLineage,
  validateLineage,
} from "./series/columns.js";
export { type FeatureSeriesOptions, FeatureTimeSeries } from "./series/feature-series.js";
export { type SeriesMetadataInput, StrategySeriesMetadata } from "./series/metadata.js";
export {
  type WeightTable,
  WeightTimeSeries,
  type WeightTimeSeriesInput,
} from "./series/weight-series.js";
export type { DataSource, RangeConfig, RunConfig } from "./source.js";
export { defineStrategy, Strategy, type StrategyLike } from "./strategy.js";
export { syntheticData } from "./synthetic.js";
export type { Purchases, TodayConfig, TodayResult } from "./today.js";
export type { ValidationConfig } from "./validation/config.js";
export { type Diagnostics, type Gate, ValidationResult } from "./validation/result.js";
export { type DateRange, generateDateRanges, getBacktestEnd } from "./windows.js";
