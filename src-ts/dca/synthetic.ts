// Made-up data, for the demo, the examples and trying a strategy with no download.
import { z } from "zod";
import { parseOptions } from "../base/options.js";
import { DAY } from "../data/time.js";
import { DcaData } from "./data.js";
import { midnights } from "./days.js";
import { seededRandom } from "../base/random.js";
import { DEFAULT_END } from "./windows.js";

const FIRST = Date.UTC(2013, 0, 1) / DAY;

const schema = z.strictObject({ seed: z.int().default(1) });

/**
 * Synthetic prices and MVRV from 2013 to 2025: a trend, a four-year cycle and noise. The cycle is
 * there by construction, so scores on it say nothing about bitcoin.
 */
export function syntheticData(options: { seed?: number } = {}): DcaData {
  const random = seededRandom(parseOptions(schema, options, "syntheticData").seed);
  const date = midnights(FIRST, DEFAULT_END + 1 - FIRST);
  const [price_usd, mvrv] = [date.slice(), date.slice()];
  let [noise, realized] = [0, 400];
  for (let day = 0; day < date.length; day++) {
    const normal = Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
    noise = 0.997 * noise + 0.03 * normal;
    price_usd[day] =
      600 * Math.exp(day / 1000 + 0.7 * Math.sin((2 * Math.PI * day) / 1461) + noise);
    realized += (price_usd[day] - realized) / 400;
    mvrv[day] = price_usd[day] / realized;
  }
  return DcaData.fromTable({ date, price_usd, mvrv });
}
