// A panel of weights as the simulation reads it: by the market's bars and assets.
import { HindcastError } from "../base/errors.js";
import { firstFew } from "../base/words.js";
import { columnView } from "../data/panel-data.js";
import { Panel } from "../data/panel.js";
import { countBefore } from "../data/time.js";
import type { Period, Setup } from "../perp/setup.js";

/**
 * For each bar of `period`, the row of the weights that is in force, or -1 if there is none. A date
 * between bars acts on the next, and only with `config.fill` does a row outlast its bar.
 */
export function rowsInForce(setup: Setup, weights: Panel, [first, end]: Period): Int32Array {
  const [bars, dates] = [setup.prepared.close, weights].map((panel) => Panel.dataOf(panel).time);
  return new Int32Array(end - first).map((_, offset) => {
    const row = countBefore(dates, bars[first + offset], true) - 1;
    return setup.settings.fill !== undefined || dates[row] === bars[first + offset] ? row : -1;
  });
}

/** The weights of `rows`, for one of the market's assets after another. The rest is NaN. */
export function weightsOfRows(setup: Setup, weights: Panel, rows: Int32Array): Float64Array {
  const places = new Map(setup.prepared.close.columns.map((asset, place) => [asset, place]));
  const assets = weights.columns.filter((asset) => !places.has(asset));
  if (assets.length > 0) {
    const message = `The market lacks the weights' assets ${firstFew(assets)}.`;
    throw new HindcastError("UNKNOWN_COLUMN", message, { assets });
  }
  const values = new Float64Array(rows.length * places.size).fill(NaN);
  weights.columns.forEach((asset, index) => {
    const source = columnView(Panel.dataOf(weights), index);
    const start = (places.get(asset) as number) * rows.length;
    for (let bar = 0; bar < rows.length; bar++) {
      if (rows[bar] >= 0) values[start + bar] = source[rows[bar]];
    }
  });
  return values;
}
