// What a strategy bought on each day of one window, against the price.
import { z } from "zod";
import { formatTime } from "../../base/metric.js";
import { matching } from "../../base/options.js";
import { dollars } from "../../dca/money.js";
import { DAY } from "../../data/time.js";
import { type Chart, plotOptions, stackedTimeChart } from "../kit.js";
import { dateRange } from "../phrases.js";
import { type BacktestView, EXAMPLE_BUDGET } from "./view.js";

export const NAMED_WINDOWS = ["latest", "best", "worst"] as const;

export function purchasesPlot(view: BacktestView, options: unknown): Chart {
  const { starts, gains, budget = EXAMPLE_BUDGET } = view;
  const ordered = gains.toSorted();
  const places = new Map<unknown, number>([
    ["latest", starts.length - 1],
    ["best", gains.indexOf(ordered[ordered.length - 1])],
    ["worst", gains.indexOf(ordered[0])],
    ...Array.from(starts, (start, place) => [formatTime(start), place] as const),
  ]);
  const expected = `"latest", "best", "worst" or a window's first day, from ${dateRange(starts)}`;
  const shape = {
    window: matching((value) => places.has(value), expected)
      .pipe(z.string())
      .default("latest"),
  };
  const { title, window } = plotOptions("purchases", options, "", shape);
  const place = places.get(window) as number;
  const { prices, weights } = view.purchasesIn(place);
  const time = prices.map((_, day) => starts[place] + day * DAY);
  const costOf = (share: (day: number) => number): number =>
    1 / prices.reduce((coins, price, day) => coins + share(day) / price, 0);
  const [cost, uniformCost] = [costOf((day) => weights[day]), costOf(() => 1 / prices.length)];
  const level = (value: number): Float64Array => time.map(() => value);
  return stackedTimeChart({
    title: title || `Purchases from ${dateRange(time)}`,
    note: `A good strategy spends most when the price is low. This one paid ${dollars(cost)} for a bitcoin on average, and equal daily buys paid ${dollars(uniformCost)}.`,
    ownDates: true,
    panes: [
      {
        label: "Price in dollars",
        unit: "money",
        height: 220,
        time,
        series: [
          { name: "Price", values: prices, color: 6 },
          { name: "Strategy's average cost", values: level(cost), color: 0, style: "dashed" },
          {
            name: "Uniform average cost",
            values: level(uniformCost),
            color: "muted",
            style: "dashed",
          },
        ],
      },
      {
        label: `Spent each day, of ${dollars(budget)}`,
        unit: "money",
        height: 140,
        time,
        series: [
          {
            name: "Spent",
            values: weights.map((share) => share * budget),
            color: 0,
            style: "bars",
          },
        ],
        levels: [{ value: budget / prices.length, label: "Equal daily buys" }],
      },
    ],
  });
}
