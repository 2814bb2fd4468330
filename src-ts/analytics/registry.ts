// Every statistic of returns. The API, the command line, reports and the docs all read this.
import type { StatisticOptions } from "./options.js";
import { BENCHMARK } from "./registry/benchmark.js";
import { DISTRIBUTION } from "./registry/distribution.js";
import { DRAWDOWN } from "./registry/drawdown.js";
import type { StatisticInfo } from "./registry/entry.js";
import { RETURNS } from "./registry/returns.js";
import { RISK_ADJUSTED } from "./registry/risk-adjusted.js";
import { WINS } from "./registry/wins.js";

export type { StatisticCategory, StatisticInfo } from "./registry/entry.js";

export const STATISTICS: typeof RETURNS &
  typeof RISK_ADJUSTED &
  typeof DRAWDOWN &
  typeof WINS &
  typeof DISTRIBUTION &
  typeof BENCHMARK = {
  ...RETURNS,
  ...RISK_ADJUSTED,
  ...DRAWDOWN,
  ...WINS,
  ...DISTRIBUTION,
  ...BENCHMARK,
};

export type StatisticName = keyof typeof STATISTICS;

export const STATISTIC_NAMES = Object.keys(STATISTICS) as readonly StatisticName[];

/** An entry, with its optional fields. */
export function statisticInfo(name: StatisticName): StatisticInfo {
  return STATISTICS[name];
}

/** The options that one statistic takes. */
export type OptionsOf<Name extends StatisticName> = (typeof STATISTICS)[Name] extends {
  options: infer Defaults;
}
  ? Pick<StatisticOptions, keyof Defaults & keyof StatisticOptions>
  : unknown;

type BenchmarkName = keyof typeof BENCHMARK;

/** Every statistic at its defaults. Those that need a benchmark are there only with one. */
export type Summary = Record<Exclude<StatisticName, BenchmarkName>, number> &
  Partial<Record<BenchmarkName, number>>;
