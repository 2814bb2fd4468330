import type { MetricInfo } from "../../base/metric.js";
import type { StatisticOptions } from "../options.js";

export type StatisticCategory =
  | "returns"
  | "risk-adjusted"
  | "drawdown"
  | "wins and losses"
  | "distribution"
  | "benchmark";

export interface StatisticInfo extends MetricInfo {
  readonly category: StatisticCategory;
  /** In the notation of docs/statistics.md. */
  readonly formula: string;
  /** The options that it takes, with their defaults; `undefined` where there is no fixed one. */
  readonly options?: Readonly<StatisticOptions>;
  /** What it cannot be worked out without, at its defaults. */
  readonly needs?: "benchmark" | "time";
  /** Whether a short summary shows it. */
  readonly headline?: true;
}

type Entries = Record<string, Omit<StatisticInfo, "category">>;

/** Gives every entry its category. Names and options keep their literal types, and notes do not. */
export function category<const T extends Entries, Name extends StatisticCategory>(
  name: Name,
  entries: T,
): {
  readonly [Key in keyof T]: {
    [Field in keyof T[Key]]: Field extends "note" ? string : T[Key][Field];
  } & { readonly category: Name };
} {
  const named = Object.entries(entries).map(([key, entry]) => [key, { ...entry, category: name }]);
  return Object.fromEntries(named);
}
