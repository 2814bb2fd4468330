import { holdsBars } from "./bars.js";
import { intervalWarnings } from "./intervals.js";
import { Panel } from "./panel.js";
import { type ReadOptions, parseReadOptions, reportWarnings } from "./read-options.js";
import { noMainField } from "./read-series.js";
import { type Reading, readFile, toPath } from "./reading.js";

export type { ReadOptions };

async function read(path: string | URL, options: ReadOptions | undefined): Promise<Reading> {
  const checked = parseReadOptions(options, "readPanel");
  const reading = await readFile(toPath(path, "readPanel"), checked);
  reportWarnings(reading.warnings, checked);
  return reading;
}

/**
 * Reads a CSV, JSON, xlsx, Parquet or Feather file, packed or not, as it comes. The panel has the
 * file's columns of numbers, or for a long table a column for each symbol.
 *
 * @example
 * const weights = await readPanel("weights.csv");
 * const btc = await readPanel("btc.csv", { columns: ["PriceUSD", "CapMVRVCur"] });
 */
export async function readPanel(path: string | URL, options?: ReadOptions): Promise<Panel> {
  return Panel.adopt((await read(path, options)).data);
}

/**
 * Reads a file as `readPanel` does, but gives a column for each asset. Of one asset's bars only the
 * price is kept, unless the caller names the columns.
 */
export async function readAssets(path: string, options: ReadOptions = {}): Promise<Panel> {
  const reading = await read(path, options);
  const { data, columns, mainField } = reading;
  reportWarnings(intervalWarnings(path, data.time, options.interval), options);
  if (mainField === null && !options.columns && holdsBars(columns)) throw noMainField(reading);
  const main = columns.filter(({ field }) => field === mainField).map(({ name }) => name);
  const panel = Panel.adopt(data);
  return options.columns || main.length === 0 || main.length === columns.length
    ? panel
    : panel.select(main);
}
