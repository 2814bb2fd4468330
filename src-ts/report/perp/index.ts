export type { SimulationPlots } from "./plot-types.js";
export { simulationPlots } from "./plots.js";
export { simulationReport, type Tearsheet, type TearsheetOptions } from "./tearsheet.js";
