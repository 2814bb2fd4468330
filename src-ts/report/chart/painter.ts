// The contract between a Chart and the bundle that draws it outside a browser.
import type { ChartSpec } from "./spec.js";

export type ThemeName = "light" | "dark";

/** An ECharts option. A series' `data` holds the plotted numbers, with `null` for a gap. */
export interface ChartOption {
  series: { type: string; name?: string; data: unknown[] }[];
  [component: string]: unknown;
}

export interface Painter {
  toOption(spec: ChartSpec): ChartOption;
  toSvg(spec: ChartSpec, view: { theme?: ThemeName; width: number; height?: number }): string;
}
