import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { random, stamps } from "./index.ts";

const ASSETS = ["BTC", "ETH", "SOL", "XRP", "ADA", "DOGE"];

const STRATEGY = `import { defineStrategy, field } from "hindcast";

export default defineStrategy({
  grid: { lookback: [10, 20, 40], smooth: [2, 5, 10] },
  baseParams: { lookback: 20, smooth: 5 },
  weights: ({ lookback, smooth }) =>
    field("close").pctChange(lookback).rank().demean().ewmMean(smooth).scaleToGross(1).lag(1),
});
`;

/** Writes 800 seeded days from 2022-01-01: `market/`, four CSV files and `strategy.ts`. */
export function writeSamples(folder) {
  const next = random(7);
  const days = stamps(800, undefined, Date.UTC(2022, 0, 1));
  const grid = (cell) => days.map((_, row) => ASSETS.map((_, asset) => cell(row, asset)));
  const write = (file, rows, names = ASSETS) => {
    const lines = rows.map((row, i) => `${new Date(days[i]).toISOString().slice(0, 10)},${row}`);
    writeFileSync(join(folder, file), `date,${names}\n${lines.join("\n")}\n`);
  };

  const returns = grid(() => (next() - 0.49) * 0.06);
  const last = ASSETS.map(() => 100);
  const close = grid((row, asset) => (last[asset] *= 1 + returns[row][asset]));
  const order = grid((row, asset) => (row === 0 ? 100 : close[row - 1][asset]));
  const extreme = (pick, factor) =>
    grid((row, asset) => pick(order[row][asset], close[row][asset]) * factor);
  const panels = {
    close,
    order,
    high: extreme(Math.max, 1.01),
    low: extreme(Math.min, 0.99),
    funding: grid(() => (next() - 0.4) * 0.0006),
  };
  mkdirSync(join(folder, "market"));
  for (const [name, rows] of Object.entries(panels)) write(`market/${name}.csv`, rows);
  write("prices.csv", close);
  write("returns.csv", returns);
  const weights = grid((row, asset) => Math.sin(row / 30 + asset) / 4);
  write("weights.csv", weights);
  const positions = grid((row, asset) => weights[row][asset] * 1e6);
  write("positions.csv", positions);
  writeFileSync(join(folder, "strategy.ts"), STRATEGY);
}
