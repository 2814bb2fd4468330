export { type RankingPlotOptions, rankingPlot } from "./plot.js";
export { searchReport } from "./report.js";
export { type WalkForwardPlots, walkForwardPlots, walkForwardReport } from "./walk-forward.js";
export { type RankingPlots, rankingPlots } from "./sections.js";
