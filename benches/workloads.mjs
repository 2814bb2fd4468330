// The grids that are timed. `check` is the combination whose Sharpe the peers must match.
import { join } from "node:path";
import { Market, Panel, field, readPanel, signals } from "hindcast";
import { ohlcv } from "./ohlcv.mjs";
import { testData } from "./support.mjs";

export const COSTS = { initCash: 10_000, feeRate: 0.00025, slippageRate: 0.001 };

const range = (first, count, step = 1) => Array.from({ length: count }, (_, i) => first + i * step);

export const perps = (name) => readPanel(join(testData, `data/perps/${name}.feather`));

async function realMarket() {
  const [close, order, funding] = await Promise.all(
    ["close_prices", "open_prices", "funding_rates"].map(perps),
  );
  return Market.from({ close, order, funding });
}

/** Hourly random walks, drawn exactly as in peers/grids.py. */
function walks(bars, assets) {
  let state = 42;
  const column = () => {
    let price = 100;
    return new Float64Array(bars).map(() => {
      state = (state * 1664525 + 1013904223) % 2 ** 32;
      return (price *= 1 + (state / 2 ** 32 - 0.5) * 0.004);
    });
  };
  const columns = new Map(range(0, assets).map((asset) => [`A${asset}`, column()]));
  return Market.from({
    close: Panel.from({ time: range(Date.UTC(2000, 0, 1), bars, 3_600_000), columns }),
  });
}

const close = field("close");

const momentum = {
  grid: { lookback: range(5, 32, 5), smooth: range(2, 32) },
  check: { lookback: 20, smooth: 5 },
  weights: ({ lookback, smooth }) =>
    close.pctChange(lookback).rank().demean().ewmMean(smooth).scaleToGross(1).lag(1),
};

/** Long the assets that have risen and short the others, in plain JavaScript. */
export function trendInJavaScript({ lookback, size }, market) {
  const columns = new Map();
  for (const asset of market.assets) {
    const prices = market.close.column(asset);
    const weights = new Float64Array(prices.length);
    for (let bar = lookback + 1; bar < prices.length; bar++) {
      weights[bar] = Math.sign(prices[bar - 1] - prices[bar - 1 - lookback]) * size;
    }
    columns.set(asset, weights);
  }
  return Panel.from({ time: market.time, columns });
}

export const WORKLOADS = {
  wide: { market: realMarket, ...momentum },
  narrow: {
    market: () => walks(200_000, 1),
    grid: { fast: range(2, 50), slow: range(300, 100, 10) },
    check: { fast: 10, slow: 600 },
    weights: ({ fast, slow }) =>
      close.rollingMean(fast).sub(close.rollingMean(slow)).sign().mul(0.5),
  },
  carry: {
    market: realMarket,
    grid: { window: range(2, 32), span: range(10, 32, 2) },
    check: { window: 7, span: 16 },
    weights: ({ window, span }) => {
      const carry = field("funding").rollingMean(window).neg().zscore().clip(-2, 2);
      return carry.div(close.pctChange(1).ewmStd(span).max(0.01)).mul(0.0005).lag(1);
    },
  },
  breakout: {
    market: realMarket,
    config: { band: 0.002 },
    grid: { window: range(10, 32, 5), smooth: range(2, 32) },
    check: { window: 20, smooth: 5 },
    weights: ({ window, smooth }) => {
      const breaks = close.gte(close.rollingMax(window)).sub(close.lte(close.rollingMin(window)));
      return breaks.ewmMean(smooth).mul(0.02).lag(1);
    },
  },
  five: { market: () => walks(43_800, 5), ...momentum },
  three: { market: () => walks(43_800, 3), ...momentum },
  sixtyFour: { market: () => walks(43_800, 64), ...momentum },
  signals: {
    market: () => ohlcv(20_000, 16),
    config: { feeRate: 0.0005, slippageRate: 0 },
    grid: { window: range(20, 32, 10), trailing: range(2, 32).map((step) => step / 200) },
    check: { window: 100, trailing: 0.05 },
    weights: ({ window, trailing }) =>
      signals({
        entry: close.gt(close.rollingMax(window).lag(1)),
        exit: close.lt(close.rollingMin(window / 2).lag(1)),
        stops: { trailing },
      }).lag(1),
  },
  large: { market: () => walks(43_800, 256), ...momentum },
  panels: {
    market: realMarket,
    grid: { lookback: range(5, 32, 5), size: range(1, 8).map((step) => step / 1000) },
    check: { lookback: 20, size: 0.004 },
    weights: trendInJavaScript,
  },
};

/** A workload as the options of `gridSearch`. */
export async function optionsOf(name) {
  const { market, config, grid, weights } = WORKLOADS[name];
  return { market: await market(), config: { ...COSTS, ...config }, grid, weights };
}
