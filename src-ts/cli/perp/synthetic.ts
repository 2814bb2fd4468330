// The demo's markets. They are made up.
import { Panel } from "../../data/panel.js";
import { DAY } from "../../data/time.js";
import { Market } from "../../market/market.js";

const DAYS = 1095;
const ASSETS = 60;
/** The daily deviations of the common factor and of each asset's noise. */
const [COMMON, NOISE] = [0.02, 0.03];

/** Seeded normal draws: a linear congruential generator through the Box-Muller transform. */
function normals(seed: number): () => number {
  let state = seed;
  const uniform = (): number =>
    ((state = (state * 1664525 + 1013904223) % 2 ** 32) + 0.5) / 2 ** 32;
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

/**
 * Draws the highest point of a day's random walk that ends at `move`, as that of a Brownian bridge.
 * Any shorter wick would spare a stop the dips that recover, and so give it an edge.
 */
function peakOf(move: number, normal: () => number): number {
  const spread = (COMMON ** 2 + NOISE ** 2) * (normal() ** 2 + normal() ** 2);
  return (move + Math.sqrt(move ** 2 + spread)) / 2;
}

/** Daily bars. Each asset follows a common factor, noise and, unless told otherwise, a slow trend of its own. Some list late. */
export function syntheticMarket({ seed = 2024, hasTrend = true } = {}): Market {
  const [normal, wick] = [normals(seed), normals(1)];
  const time = Array.from({ length: DAYS }, (_, day) => Date.UTC(2022, 0, 1) + day * DAY);
  const common = time.map(() => 0.0006 + COMMON * normal());
  const panels = [0, 1, 2, 3, 4].map(() => new Map<string, Float64Array>());
  for (let asset = 0; asset < ASSETS; asset++) {
    const [order, close, funding, high, low] = panels.map((columns) => {
      const column = new Float64Array(DAYS).fill(NaN);
      columns.set(`SYN${String(asset + 1).padStart(2, "0")}`, column);
      return column;
    });
    let [price, trend] = [100, 0];
    for (let day = Math.max(0, asset - 40) * 25; day < DAYS; day++) {
      trend = 0.97 * trend + (hasTrend ? 0.0007 : 0) * normal();
      order[day] = price;
      close[day] = price *= Math.exp(common[day] + trend + NOISE * normal());
      funding[day] = 0.0002 + 0.02 * trend + 0.0002 * normal();
      const move = Math.log(price / order[day]);
      high[day] = order[day] * Math.exp(peakOf(move, wick));
      low[day] = order[day] / Math.exp(peakOf(-move, wick));
    }
  }
  const [order, close, funding, high, low] = panels.map((columns) => Panel.from({ time, columns }));
  return Market.from({ order, close, funding, high, low });
}
