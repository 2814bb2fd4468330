export { Panel } from "./panel.js";
export type { PanelInput } from "./panel-data.js";
export type { Cell, Table } from "./table.js";
export type { TimeLike } from "./time.js";
