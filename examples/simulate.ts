// Trades weights that were made in JavaScript, with costs, funding and liquidation.
import { Market, Panel, simulate } from "hindcast";

// A made-up year of two assets that swing around a rising trend.
const time = Array.from({ length: 365 }, (_, day) => Date.UTC(2024, 0, 1 + day));
const wave = (period: number): number[] =>
  time.map(
    (_, day) =>
      100 * Math.exp(day / 1000 + 0.2 * Math.sin(day / period) + 0.03 * Math.sin(day * day)),
  );
const close = Panel.from({ time, columns: { FAST: wave(9), SLOW: wave(25) } });
const market = Market.from({ close, funding: close.map(() => 0.0003) });

// Long an asset that is above its price of five days ago, and short otherwise.
const prices = new Map(close.columns.map((asset) => [asset, close.column(asset)]));
const weights = close.map(
  (price, day, asset) => 0.5 * Math.sign(price - (prices.get(asset)?.[day - 5] ?? NaN)),
);

const result = await simulate({
  market,
  weights,
  config: {
    feeRate: 0.00025,
    slippageRate: 0.0005,
    benchmark: "SLOW",
    margin: { maintenanceRate: 0.005 },
  },
});
const { sharpe, cagr, maxDrawdown, orderCount } = result.metrics;
console.log({ sharpe, cagr, maxDrawdown, orderCount }, result.profitByAsset);
await result.report.save("output/tearsheet.html");
