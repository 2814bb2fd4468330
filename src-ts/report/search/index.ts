export { type RankingPlotOptions, rankingPlot } from "./plot.js";
export { type SearchReport, type SearchReportOptions, searchReport } from "./report.js";
export { type WalkForwardPlots, walkForwardPlots, walkForwardReport } from "./walk-forward.js";
