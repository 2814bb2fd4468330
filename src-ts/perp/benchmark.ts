// A benchmark that is not an asset of the market.
import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { native } from "../base/native.js";
import { Panel } from "../data/panel.js";
import { countBefore } from "../data/time.js";

/** The benchmark's latest close at each bar. It is NaN where none has come since the bar before. */
export function benchmarkCloses(
  benchmark: Panel,
  bars: Float64Array,
  timeZone: string = "UTC",
): Float64Array {
  const { time, values, columns } = Panel.dataOf(benchmark);
  const closes = new Float64Array(bars.length).fill(NaN);
  const isAsFast = native.barLength(time) <= 1.1 * native.barLength(bars);
  const keys = (isAsFast && native.pairStamps(bars, time, timeZone, false)) || {
    own: bars,
    other: time,
  };
  values.forEach((price, row) => {
    if (price <= 0 || price === Infinity) {
      const message = `benchmark: ${columns[0]} at ${formatTime(time[row])} is ${price}; expected a price above 0.`;
      throw new HindcastError("INVALID_VALUE", message, {
        asset: columns[0],
        time: time[row],
        value: price,
      });
    }
    if (!Number.isNaN(price)) closes[countBefore(keys.own, keys.other[row])] = price;
  });
  return closes;
}
