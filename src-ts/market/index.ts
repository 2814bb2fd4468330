export { evaluate } from "./evaluate.js";
export { Market } from "./market.js";
export type { MarketPanels } from "./prepared.js";
