// The summary of a DCA backtest as labelled text, for its picture, its report and the terminal.
import { formatMetric } from "../../base/metric.js";
import { type MoneyView, dollars } from "../../dca/money.js";
import type { MetricsJson } from "../../dca/schemas.js";
import { withDecimals } from "../phrases.js";

type Summary = MetricsJson["summary_metrics"];

const fixed =
  (digits: number, suffix = "") =>
  (value: number): string =>
    `${withDecimals(value, digits)}${suffix}`;

const [percent, points, multiple] = [fixed(2, "%"), fixed(2), fixed(3, "x")];
const count = (value: number): string => formatMetric(value, "count");

const LINES: Record<keyof Summary, [label: string, format: (value: number) => string]> = {
  score: ["Score", percent],
  win_rate: ["Win rate", percent],
  exp_decay_percentile: ["Exp-decay percentile", percent],
  uniform_exp_decay_percentile: ["Uniform exp-decay percentile", percent],
  exp_decay_multiple_vs_uniform: ["Exp-decay multiple", multiple],
  mean_excess: ["Mean excess, in points", points],
  median_excess: ["Median excess, in points", points],
  relative_improvement_pct_mean: ["Mean relative improvement", percent],
  relative_improvement_pct_median: ["Median relative improvement", percent],
  mean_ratio: ["Mean ratio of percentiles", multiple],
  median_ratio: ["Median ratio of percentiles", multiple],
  total_windows: ["Windows", count],
  wins: ["Wins", count],
  losses: ["Losses and ties", count],
};

export function summaryLines(summary: Summary): [label: string, value: string][] {
  return Object.entries(LINES).map(([key, [label, format]]) => {
    const value = summary[key as keyof Summary];
    return [label, value === null ? "n/a" : format(value)];
  });
}

export const bitcoin = fixed(8);

export const MONEY_HEAD = [
  "Window",
  "Days",
  "BTC",
  "Uniform BTC",
  "Gain",
  "Average cost",
  "Uniform cost",
];

/** The latest, the best and the worst window, under `MONEY_HEAD`. */
export function moneyLines({ latest, best, worst }: MoneyView): string[][] {
  return Object.entries({ Latest: latest, Best: best, Worst: worst }).map(([name, bought]) => [
    name,
    bought.window,
    bitcoin(bought.btc),
    bitcoin(bought.uniformBtc),
    percent((100 * bought.extraBtc) / bought.uniformBtc),
    dollars(bought.averageCost),
    dollars(bought.uniformAverageCost),
  ]);
}

export const SCORE_CAVEAT =
  "Half of the score depends on about the last 20 windows. Compare scores only if the data, dates and window length are the same.";
