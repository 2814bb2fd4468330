// Searches 1,000 moving-average crossovers on a made-up random walk, where the winner is pure luck.
import { Market, Panel, field, gridSearch } from "hindcast";

const time = Array.from({ length: 20_000 }, (_, hour) => Date.UTC(2022, 0, 1, hour));
let [seed, price] = [7, 100];
const walk = time.map(() => {
  seed = (seed * 1664525 + 1013904223) % 2 ** 32;
  return (price *= 1 + (seed / 2 ** 32 - 0.5) * 0.02);
});
const market = Market.from({ close: Panel.from({ time, columns: { WALK: walk } }) });

const steps = (count: number, step: number): number[] =>
  Array.from({ length: count }, (_, i) => (i + 1) * step);
const close = field("close");
const search = await gridSearch({
  market,
  config: { feeRate: 0.00025 },
  start: time[1000],
  grid: { fast: steps(25, 2), slow: steps(40, 25) },
  weights: ({ fast, slow }) =>
    fast < slow ? close.rollingMean(fast).sub(close.rollingMean(slow)).sign() : null,
});

console.table(search.top(5).map(({ params, metrics }) => ({ ...params, sharpe: metrics.sharpe })));
await search.save("output/crossovers.csv");
await search.plot().save("output/crossovers.svg");
