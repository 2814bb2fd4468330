export type { SimulationPlots } from "./plot-types.js";
export { simulationPlots } from "./plots.js";
export { simulationReport } from "./tearsheet.js";
