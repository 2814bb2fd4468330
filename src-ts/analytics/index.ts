export * as arrow from "./arrow.js";
export type { PortfolioOptions } from "./book.js";
export { CostModel } from "./cost-model.js";
export type { Extent } from "./extent.js";
export type { ByColumn } from "./member.js";
export type {
  ArrayOptions,
  Conventions,
  Period,
  ReturnsOptions,
  StatisticOptions,
  Values,
} from "./options.js";
export type { StatisticName, Summary } from "./registry.js";
export type { StatisticCategory } from "./registry/entry.js";
export type { EwmOptions, Rolling, WindowOptions } from "./rolling.js";
export type { ReturnsStats, StatsFunctions } from "./statistics.js";
export { stats } from "./stats.js";
export type {
  Base as BaseOptions,
  Bucketed as BucketOptions,
  Comparison,
  Compounded as CompoundingOptions,
  DatedReturns,
  Distribution,
  DrawdownDetails,
  DrawdownTable,
  MonthlyReturns,
  ProbabilisticOptions,
  Quantile as QuantileOptions,
  TrailingReturns,
} from "./table-types.js";
export type {
  AnnualComparison,
  AnnualOptions,
  AnnualReturns,
  PortfolioStatistics,
  PortfolioStatisticsOptions,
  ValueFunctions,
} from "./values.js";
