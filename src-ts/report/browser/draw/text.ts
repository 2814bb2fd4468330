// Labels and tooltips.
import { extent, type Numbers } from "../../chart/spec.js";
import { escapeHtml } from "../../escape.js";
import { type Unit, display, withDecimals } from "../../phrases.js";

/** Writes sizes from `large` upwards as 1.5M, and smaller ones in full. */
function shortener(digits: number, large: number): (value: number, unit: Unit) => string {
  const notations = ["standard", "compact"] as const;
  const [plain, compact] = notations.map(
    (notation) => new Intl.NumberFormat("en-US", { notation, maximumSignificantDigits: digits }),
  );
  return (value, unit) => {
    const shown = (unit === "percent" ? value * 100 : value) + 0;
    const size = Math.abs(shown);
    let text = size < large ? plain.format(shown) : compact.format(shown);
    if (size >= 1e15 || (size > 0 && size < 1e-4)) text = shown.toExponential(1);
    else if (size >= 10 ** digits && size < large) text = Math.round(shown).toLocaleString("en-US");
    return unit === "percent" ? `${text}%` : text;
  };
}

/** For an axis: 25%, 1,500 or 2.5M. */
export const formatTick = shortener(7, 1e6);

const shorten = shortener(3, 1e5);

/** For bars and cells, where room is short. The largest value sets the decimals of them all. */
export function labeller(lists: readonly Numbers[], unit: Unit): (value: number) => string {
  const [low, high] = extent(lists);
  const [factor, sign] = unit === "percent" ? [100, "%"] : [1, ""];
  const largest = Math.max(-low, high) * factor;
  const wanted = Math.max(unit === "percent" ? 1 : 2, 1 - Math.floor(Math.log10(largest || 1)));
  const decimals = unit === "count" || (unit !== "percent" && largest >= 1000) ? 0 : wanted;
  return (value) => {
    if (Math.abs(value * factor) >= 100 || decimals > 6) return shorten(value, unit);
    return withDecimals(value * factor, decimals) + sign;
  };
}

export function clip(text: string, most: number): string {
  const letters = Array.from(text.replace(/\s+/g, " "));
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : letters.join("");
}

/**
 * ECharts keys plain objects by label, so that a column named `__proto__` would make it write to
 * Object.prototype. Such words get an invisible character at their end.
 */
export function withSafeWords<T>(value: T): T {
  if (typeof value === "string") {
    return value.replace(/\S+/g, (word) =>
      word in Object.prototype ? `${word}\u2060` : word,
    ) as T;
  }
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map(withSafeWords) as T;
  const entries = Object.entries(value).map(([key, member]) => [key, withSafeWords(member)]);
  return Object.fromEntries(entries) as T;
}

/** A generous guess in pixels, since there is no font to measure outside a browser. */
export function textWidth(text: string, fontSize = 12): number {
  let ems = 0;
  for (const letter of text) ems += letter > "\u2e7f" ? 1 : /[A-Z%mw]/.test(letter) ? 0.78 : 0.58;
  return ems * fontSize;
}

export function widest(texts: readonly string[], fontSize = 12): number {
  return texts.reduce((most, text) => Math.max(most, textWidth(text, fontSize)), 0);
}

/** Breaks text between words into lines of at most `width` pixels. */
export function wrapText(text: string, width: number, fontSize: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(/\s+/).filter(Boolean)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && textWidth(longer, fontSize) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

export interface TooltipRow {
  name: string;
  value: unknown;
  unit: Unit;
  color?: unknown;
}

export function tooltipHtml(heading: string, rows: readonly TooltipRow[], detail = ""): string {
  const lines = rows.map(({ name, value, unit, color }) => {
    const dot = typeof color === "string" ? `<span style="color:${color}">●</span> ` : "";
    const figure = `<b style="margin-left:auto">${escapeHtml(display(value, unit))}</b>`;
    return `<div style="display:flex;gap:16px"><span>${dot}${escapeHtml(clip(name, 40))}</span>${figure}</div>`;
  });
  return `<b>${escapeHtml(clip(heading, 60))}</b>${lines.join("")}${escapeHtml(detail)}`;
}
