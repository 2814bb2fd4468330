// What a registry says of a figure, and how that figure is shown to people.

/** `percent` is held as a fraction, `money` is in the quote currency, and `time` in epoch milliseconds. */
export type Unit = "percent" | "ratio" | "money" | "count" | "bars" | "days" | "time" | "text";

export interface MetricInfo {
  readonly label: string;
  readonly unit: Unit;
  /** Which values are better. A `loss` is negative, and better the nearer it is to 0. */
  readonly better: "higher" | "lower" | "loss" | "neither";
  /** For a ratio whose denominator can be 0: a metric that is above 0 whenever its numerator is. */
  readonly numerator?: string;
  /** What the figure is, in a sentence. */
  readonly note: string;
}

function fixed(value: number, digits: number): string {
  const size = Math.abs(value);
  if (size >= 1e15) return value.toExponential(2);
  if (digits > 0 && size > 0 && size < 10 ** -digits * 5) return value.toPrecision(2);
  return (value + 0).toLocaleString("en-US", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

/** ISO 8601 in UTC. Midnight shows as a date alone. */
export function formatTime(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/T00:00:00\.000Z$|\.000(?=Z$)/, "");
}

export function formatMetric(value: unknown, unit: Unit): string {
  if (value === null || value === undefined || Number.isNaN(value)) return "n/a";
  if (typeof value !== "number") return String(value);
  if (unit === "time") return formatTime(value);
  if (unit === "percent") return `${fixed(value * 100, 2)}%`;
  if (unit === "ratio") return fixed(value, 3);
  return fixed(value, unit !== "money" && Number.isInteger(value) ? 0 : 2);
}

/** "1 bar", "1,500 bars" */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US", { maximumFractionDigits: 2 })} ${noun}${count === 1 ? "" : "s"}`;
}
