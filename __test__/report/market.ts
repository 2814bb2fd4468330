import { field, Market, Panel, signals, simulateSync } from "hindcast";
import { random, stamps } from "../support/index.ts";

/** A seeded market whose assets are named A0, A1 and so on, unless `names` are given. */
export function sampleMarket({
  bars = 400,
  assets = 12,
  step = undefined,
  names = [],
  ranges = false,
} = {}) {
  const next = random(5);
  const time = stamps(bars, step);
  const panel = (column) => {
    const entries = Array.from({ length: assets }, (_, i) => [names[i] ?? `A${i}`, column()]);
    return Panel.from({ time, columns: new Map(entries) });
  };
  const swing = 0.06 * Math.sqrt(400 / Math.max(bars, 400));
  const close = panel(() => {
    let price = 100;
    return Float64Array.from(time, () => (price *= 1 + (next() - 0.5) * swing));
  });
  const funding = panel(() => Float64Array.from(time, () => (next() - 0.4) * swing * 1e-3));
  if (!ranges) return Market.from({ close, funding });
  const [order, high, low] = [0.999, 1.005, 0.995].map((factor) => close.map((x) => x * factor));
  return Market.from({ close, funding, order, high, low });
}

export const momentum = ({ lookback = 10, smooth = 3, gross = 1 }) =>
  field("close").pctChange(lookback).rank().demean().ewmMean(smooth).scaleToGross(gross);

/** One asset, X, held at one weight. */
export function oneAsset(weight, prices) {
  const time = stamps(prices.close.length);
  const panel = (X) => Panel.from({ time, columns: { X } });
  const panels = Object.entries(prices).map(([name, values]) => [name, panel(values)]);
  return {
    market: Market.from(Object.fromEntries(panels)),
    weights: panel(time.map(() => weight)),
  };
}

/** Eight days of X. A long from 100 is stopped at 95, and a short from 96 takes its profit at 86.4. */
export function stopped() {
  const { market } = oneAsset(0, {
    order: [99, 100, 102, 99, 96, 94, 90, 87],
    high: [101, 103, 104, 100, 97, 95, 91, 89],
    low: [98, 99, 98, 94, 93, 89, 85, 86],
    close: [100, 102, 99, 96, 94, 90, 87, 88],
  });
  const on = (day) => market.close.map((_, row) => Number(row === day));
  const stops = { loss: 0.05, profit: 0.1 };
  return simulateSync({ market, weights: signals({ entry: on(1), shortEntry: on(4), stops }) });
}
