// Writes a tearsheet that compares two strategies, a search report and one chart as SVG.
import { field, gridSearch, Market, Panel, simulate } from "hindcast";

// Two made-up years of twelve assets, each with a slow trend of its own.
let seed = 1;
const noise = (): number => (seed = (seed * 16807) % 2147483647) / 2147483647 - 0.5;
const time = Array.from({ length: 730 }, (_, day) => Date.UTC(2023, 0, 1 + day));
const prices = Array.from({ length: 12 }, (_, asset): [string, number[]] => {
  let [price, trend] = [100, 0];
  const next = (): number => {
    trend = 0.98 * trend + 0.002 * noise();
    return (price *= 1 + trend + 0.1 * noise());
  };
  return [`COIN${asset + 1}`, time.map(next)];
});
const market = Market.from({ close: Panel.from({ time, columns: new Map(prices) }) });

const config = { initCash: 10_000, feeRate: 0.00025, slippageRate: 0.0005, benchmark: "COIN1" };
const momentum = ({ lookback, smooth }: { lookback: number; smooth: number }) =>
  field("close").pctChange(lookback).rank().demean().ewmMean(smooth).scaleToGross(1);

const fast = await simulate({ market, config, weights: momentum({ lookback: 10, smooth: 2 }) });
const slow = await simulate({ market, config, weights: momentum({ lookback: 60, smooth: 10 }) });
await slow.report.save("output/tearsheet.html", { name: "slow", compare: { fast } });
await slow.plots.equity({ title: "Slow momentum" }).save("output/equity.svg");

const grid = { lookback: [10, 20, 40, 60, 90], smooth: [2, 5, 10, 20] };
const search = await gridSearch({ market, config, grid, weights: momentum });
await search.report.save("output/search.html");

console.log("Wrote tearsheet.html, search.html and equity.svg in output/.");
