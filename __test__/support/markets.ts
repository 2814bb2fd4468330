import { Market, Panel, field, readPanel, simulateSync } from "hindcast";
import { dataPath, random, stamps } from "./index.ts";

/** A daily panel from 2024-01-01. A bare array is the one asset X. */
export function panel(values, time) {
  const columns = Array.isArray(values) ? { X: values } : values;
  return Panel.from({ time: time ?? stamps(Object.values(columns)[0].length), columns });
}

export function marketOf(panels, time) {
  const entries = Object.entries(panels).map(([name, values]) => [
    name,
    values instanceof Panel ? values : panel(values, time),
  ]);
  return Market.from(Object.fromEntries(entries));
}

/** Simulates plain arrays: `run({ weights, close, order, config })`. */
export function run({ weights, config, start, end, time, ...panels }) {
  const market = marketOf(panels, time);
  const given = weights instanceof Panel ? weights : panel(weights, time);
  return simulateSync({ market, weights: given, config, start, end });
}

/** Seeded columns for `order`, `close`, `high`, `low`, `funding` and `weights`, with holes. */
export function randomColumns(seed, bars, width, { leverage = 1, holes = 0.03 } = {}) {
  const next = random(seed);
  const panels = { order: {}, close: {}, high: {}, low: {}, funding: {}, weights: {} };
  for (let asset = 0; asset < width; asset++) {
    let price = 10 + 100 * next();
    const rows = Array.from({ length: bars }, () => {
      const order = price * (0.99 + 0.02 * next());
      const close = (price = order * (0.95 + 0.1 * next()));
      return {
        order,
        close,
        high: Math.max(order, close) * (1 + 0.02 * next()),
        low: Math.min(order, close) * (1 - 0.02 * next()),
        funding: (next() - 0.4) * 0.002,
        weights: next() < 0.2 ? 0 : ((next() - 0.5) * 4 * leverage) / width,
      };
    });
    for (const [name, columns] of Object.entries(panels)) {
      columns[`A${asset}`] = rows.map((row) => (next() < holes ? NaN : row[name]));
    }
  }
  return panels;
}

export function randomMarket(seed, bars, width, options) {
  const { weights: _, ...panels } = randomColumns(seed, bars, width, options);
  return marketOf(panels);
}

export const momentum = ({ lookback, smooth }) =>
  field("close").pctChange(lookback).rank().demean().ewmMean(smooth).scaleToGross(1).lag(1);

export const perpFile = (name) => dataPath(`data/perps/${name}.feather`);

/** The real market, as the reference values use it. */
export async function realMarket({ useOpenAsOrder = false, fundingTimes = 1 } = {}) {
  const [close, open, funding] = await Promise.all(
    ["close_prices", "open_prices", "funding_rates"].map((name) => readPanel(perpFile(name))),
  );
  return Market.from({
    close,
    order: useOpenAsOrder ? open : undefined,
    funding: funding.map((rate) => rate * fundingTimes),
  });
}

export const valueAt = (series, date, column) => series.slice(date, date).column(column)[0];

export const sum = (values) => [...values].reduce((total, value) => total + value, 0);
