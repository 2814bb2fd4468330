// A backtest in dollars and bitcoin.
import { z } from "zod";
import { formatMetric } from "../base/metric.js";
import { median } from "./sample.js";
import type { Scores } from "./scores.js";
import { type Range, dateRanges } from "./windows.js";

const SATS = 1e8;

export const dollars = (amount: number): string => `$${formatMetric(amount, "money")}`;

export const budgetOption = z.number().positive();

/** What a budget buys in one window, by the strategy and by equal daily buys. */
export interface Purchase {
  window: string;
  btc: number;
  uniformBtc: number;
  /** `btc` less `uniformBtc`. */
  extraBtc: number;
  /** Dollars paid for each bitcoin. */
  averageCost: number;
  uniformAverageCost: number;
}

/** The same budget, spent in each window in turn. Windows overlap, so they do not add up. */
export interface MoneyView {
  /** Dollars a window. */
  budget: number;
  /** The window that ends last. */
  latest: Purchase;
  /** The windows with the most and the least bitcoin relative to uniform buying. */
  best: Purchase;
  worst: Purchase;
  /** The median of `btc / uniformBtc - 1`, as a fraction. */
  medianGain: number;
  /** A row for each window, oldest first. */
  table: {
    window: string[];
    btc: number[];
    uniform_btc: number[];
    extra_btc: number[];
    average_cost: number[];
    uniform_average_cost: number[];
  };
}

/** How much more bitcoin than uniform buying each window gets, as a fraction. */
export const gainsOf = ({ dynamic, uniform }: Scores): Float64Array =>
  dynamic.map((bought, k) => bought / uniform[k] - 1);

export function moneyView(range: Range, scores: Scores, budget: number): MoneyView {
  const rows = dateRanges(range).map(({ label }, k): Purchase => {
    const [btc, uniformBtc] = [scores.dynamic[k], scores.uniform[k]].map(
      (s) => (budget * s) / SATS,
    );
    return {
      window: label,
      btc,
      uniformBtc,
      extraBtc: btc - uniformBtc,
      averageCost: budget / btc,
      uniformAverageCost: budget / uniformBtc,
    };
  });
  const gains = gainsOf(scores);
  const ordered = gains.toSorted();
  return {
    budget,
    latest: rows[rows.length - 1],
    best: rows[gains.indexOf(ordered[rows.length - 1])],
    worst: rows[gains.indexOf(ordered[0])],
    medianGain: median(gains),
    table: {
      window: rows.map((row) => row.window),
      btc: rows.map((row) => row.btc),
      uniform_btc: rows.map((row) => row.uniformBtc),
      extra_btc: rows.map((row) => row.extraBtc),
      average_cost: rows.map((row) => row.averageCost),
      uniform_average_cost: rows.map((row) => row.uniformAverageCost),
    },
  };
}
