import { field, Market, Panel } from "hindcast";
import { random, stamps } from "../support/index.ts";

/** A seeded market whose assets are named A0, A1 and so on, unless `names` are given. */
export function sampleMarket({ bars = 400, assets = 12, step = undefined, names = [] } = {}) {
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
  return Market.from({ close, funding });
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
