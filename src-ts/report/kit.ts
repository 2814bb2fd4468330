// What a subject builds its charts and reports from. index.ts shows how.
export {
  barChart,
  boxChart,
  heatmap,
  histogram,
  stackedHeatmap,
  stackedTimeChart,
  timeChart,
  xyChart,
} from "./chart/builders.js";
export type { Chart } from "./chart/chart.js";
export {
  type CurveOptions,
  growsSteeply,
  logScale,
  type PlotOptions,
  plotOptions,
} from "./chart/options.js";
export type {
  Color,
  HeatGrid,
  Level,
  Marker,
  Numbers,
  Pane,
  Span,
  TimeSeries,
} from "./chart/spec.js";
export {
  type Banner,
  banner,
  type Block,
  type Figure,
  figures,
  type MetricGroup,
  metricGroups,
  notice,
  paragraph,
  row,
  table,
  warningBanners,
} from "./page/blocks.js";
export type { Trait } from "./page/document.js";
export { AsyncReport, type Outline, Report, type Section } from "./page/report.js";
