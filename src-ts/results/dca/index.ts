// The public namespace `dca`.
export type { Provenance } from "../../dca/artifacts.js";
export type { BacktestConfig } from "../../dca/backtest.js";
export type {
  DayState,
  ProfileMode,
  Signals,
  StrategyContext,
  StrategyDefinition,
  TargetProfile,
} from "../../dca/contract.js";
export { DataLoadError, DcaData, type TableOptions } from "../../dca/data.js";
export type { ExportConfig, WindowConfig } from "../../dca/export.js";
export type { FeatureName, FeatureRow, Features } from "../../dca/features.js";
export {
  backtestDynamicDca,
  computeCycleSpd,
  computeWeightsWithFeatures,
  precomputeFeatures,
  type WeightFunction,
} from "../../dca/functions.js";
export type { GridMetric } from "../../dca/grid.js";
export {
  gridSearch,
  type GridSearchConfig,
  type GridSearchResult,
  type Values as GridValues,
} from "./grid.js";
export { allocate, type AllocateOptions } from "../../dca/kernel.js";
export { loadData, type LoadOptions } from "../../dca/load.js";
export type { MoneyView, Purchase } from "../../dca/money.js";
export { prepareData, type Prepared, type PrepareOptions } from "../../dca/prepare.js";
export { BacktestResult } from "./backtest.js";
export { StrategyRunner } from "./runner.js";
export {
  type ArtifactsJson,
  type BacktestJson,
  type MetricsJson,
  schemas,
} from "../../dca/schemas.js";
export type { WindowTable } from "../../dca/scores.js";
export {
  type Abortable,
  type BatchInput,
  type BatchProvenance,
  WeightTimeSeriesBatch,
} from "../../dca/series/batch.js";
export {
  ColumnSpec,
  type ColumnSpecInput,
  sourceLineage,
  validateLineage,
} from "../../dca/series/columns.js";
export {
  type Copy as FeatureTable,
  type FeatureSeriesOptions,
  FeatureTimeSeries,
} from "../../dca/series/feature-series.js";
export { type SeriesMetadataInput, StrategySeriesMetadata } from "../../dca/series/metadata.js";
export {
  type SchemaOptions,
  type WeightTable,
  WeightTimeSeries,
  type WeightTimeSeriesInput,
} from "../../dca/series/weight-series.js";
export type { DataSource, RangeConfig, RunConfig } from "../../dca/source.js";
export { defineStrategy, strategies, Strategy, type StrategyLike } from "./strategy.js";
export { syntheticData } from "../../dca/synthetic.js";
export type { Purchases, TodayConfig, TodayResult } from "../../dca/today.js";
export type { ValidationConfig } from "../../dca/validation/config.js";
export {
  type Diagnostics,
  type Gate,
  type GateName,
  ValidationResult,
} from "../../dca/validation/result.js";
export { type DateRange, generateDateRanges, getBacktestEnd } from "../../dca/windows.js";
export type {
  OnColumns as ColumnsOptions,
  OnSeries as SeriesOptions,
} from "../../dca/series/analysis.js";
export type { DatedTable, Figure, SeriesName } from "../../dca/series/values.js";
export type { BacktestPlots } from "../../report/dca/plots.js";
