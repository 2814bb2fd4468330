// Words that several reports use.
import { formatMetric, formatTime, type Unit } from "../base/metric.js";

export { counted } from "../base/metric.js";

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** A value in its unit. Times lose the T and Z of ISO 8601, and seconds that are zero. */
export function display(value: unknown, unit: Unit): string {
  if (typeof value !== "number" || Number.isNaN(value)) return formatMetric(value, unit);
  if (unit === "time")
    return formatTime(value)
      .replace("T", " ")
      .replace(/(:00)?Z$/, "");
  const isWhole = Number.isInteger(value) && ["count", "bars", "days"].includes(unit);
  return isWhole ? (value + 0).toLocaleString("en-US") : formatMetric(value, unit);
}

export function dateRange(time: ArrayLike<number>): string {
  if (time.length === 0) return "No dates";
  return `${display(time[0], "time")} to ${display(time[time.length - 1], "time")}`;
}

/** Unlike `toFixed`, this never gives a zero with a minus sign. */
export function withDecimals(value: number, decimals: number): string {
  return value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
}
