// Series colours follow Okabe and Ito's set for colour-blind readers. Gains are blue and losses
// orange, never green and red. Text, rule and card match page.css.
import type { ThemeName } from "../../chart/painter.js";
import type { Color } from "../../chart/spec.js";

export interface Theme {
  card: string;
  text: string;
  soft: string;
  rule: string;
  muted: string;
  gain: string;
  loss: string;
  palette: readonly string[];
  /** A heatmap's deepest loss, zero and deepest gain. `text` can be read on all of them. */
  heat: readonly [string, string, string];
}

export const THEMES: Record<ThemeName, Theme> = {
  light: {
    card: "#ffffff",
    text: "#1a2330",
    soft: "#5b6675",
    rule: "#e2e5ea",
    muted: "#8a94a2",
    gain: "#0072b2",
    loss: "#d55e00",
    palette: ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#1a2330"],
    heat: ["#ea8540", "#f3f4f6", "#4a9bd6"],
  },
  dark: {
    card: "#181f29",
    text: "#e6eaf0",
    soft: "#9ba7b6",
    rule: "#2a3441",
    muted: "#7f8b9b",
    gain: "#56b4e9",
    loss: "#f5854a",
    palette: ["#56b4e9", "#e69f00", "#1fbf8f", "#d98fb8", "#f0e442", "#f5854a", "#e6eaf0"],
    heat: ["#a8490c", "#222b37", "#176ba6"],
  },
};

export const FONT = "-apple-system, Segoe UI, Roboto, Helvetica, Arial, sans-serif";

export function colorOf(theme: Theme, color: Color): string {
  return typeof color === "number" ? theme.palette[color % theme.palette.length] : theme[color];
}

/** Once the palette has run out, dashes tell lines of one colour apart. */
export function dashOf(theme: Theme, color: Color): "solid" | "dashed" | "dotted" {
  const round = typeof color === "number" ? Math.floor(color / theme.palette.length) : 0;
  return (["solid", "dashed", "dotted"] as const)[round % 3];
}
