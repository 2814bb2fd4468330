export { Panel } from "./panel.js";
export type { PanelInput } from "./panel-data.js";
export type { Cell, Table } from "./table.js";
export type { TimeLike } from "./time.js";
export type { PanelRecord } from "./panel-conversions.js";
export type { MarketSource } from "./read-market.js";
export { type ReadOptions, readPanel } from "./read-panel.js";
export { type WriteOptions, writeTable } from "./write-table.js";
