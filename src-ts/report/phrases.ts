// Words that several reports use.
import { formatTime } from "../base/metric.js";

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** "1 bar", "1,500 bars" */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US", { maximumFractionDigits: 2 })} ${noun}${count === 1 ? "" : "s"}`;
}

export function dateRange(time: ArrayLike<number>): string {
  if (time.length === 0) return "No dates";
  return `${formatTime(time[0])} to ${formatTime(time[time.length - 1])}`;
}

/** Unlike `toFixed`, this never gives a zero with a minus sign. */
export function withDecimals(value: number, decimals: number): string {
  return value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
}
