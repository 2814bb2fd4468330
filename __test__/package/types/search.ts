// Compiled, never run. Each expected error must really be one, or the compiler complains.
import { type Market, defineStrategy, field, gridSearch } from "hindcast";

declare const market: Market;
const close = field("close");

const search = await gridSearch({
  market,
  grid: { lookback: [10, 20], side: ["long", "short"] },
  baseParams: { gross: 1 },
  objective: "omega",
  metrics: ["skew"],
  weights: ({ lookback, side, gross }) =>
    close.pctChange(lookback).mul(side === "long" ? gross : -gross),
});
const [{ params, metrics }] = search.rows;
export const used: [10 | 20, "long" | "short", number] = [
  params.lookback,
  params.side,
  metrics.skew + metrics.omega,
];
// @ts-expect-error It was not asked for.
export const absent = metrics.kurtosis;

const grid = { lookback: [10] };
// @ts-expect-error There is no such metric.
await gridSearch({ market, grid, weights: () => close, objective: "sharp" });
// @ts-expect-error There is no such parameter.
await gridSearch({ market, grid, weights: ({ lookbak }) => close.lag(lookbak) });
// @ts-expect-error The rows do not have it.
await gridSearch({ market, grid, weights: () => close, objective: (row) => row.skew });
await gridSearch({
  market,
  grid,
  weights: () => close,
  metrics: ["skew"],
  objective: (row) => row.skew,
});

await gridSearch({
  market,
  baseParams: { a: 1, b: 1 },
  grids: [{ a: [1, 2] }, { name: "second", grid: { b: [3] } }],
  weights: ({ a, b }) => close.lag(a + b),
});

const strategy = defineStrategy({ grid, weights: ({ lookback }) => close.lag(lookback) });
export const lookback: number | undefined = (await gridSearch({ ...strategy, market })).best?.params
  .lookback;
export const single = defineStrategy({ baseParams: { n: 2 }, weights: ({ n }) => close.lag(n) });
