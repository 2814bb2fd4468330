export { portfolioPlots, portfolioReport } from "./portfolio.js";
export type { PortfolioPlots, ReturnsPlots } from "./plot-types.js";
export { returnsPlots } from "./plots.js";
export { type ReturnsReport, returnsReport } from "./report.js";
