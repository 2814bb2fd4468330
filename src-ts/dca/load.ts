// Finds and reads the file of daily data.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { runJob } from "../base/job.js";
import { native } from "../base/native.js";
import { isRecord, matching, parseOptions, signalOption } from "../base/options.js";
import { firstFew } from "../base/words.js";
import { intervalWarnings } from "../data/intervals.js";
import { type ReadOptions, parseReadOptions, reportWarnings } from "../data/read-options.js";
import { readPanel } from "../data/read-panel.js";
import { type Reading, readFile } from "../data/reading.js";
import type { Table } from "../data/table.js";
import { DAY, type TimeLike } from "../data/time.js";
import {
  DcaData,
  type Frame,
  type TableOptions,
  type TableRules,
  buildFrame,
  dataError,
  findColumn,
  requireCoverage,
  tableShape,
} from "./data.js";
import { dayOption } from "./days.js";

export interface FileOptions {
  /** The options of `readPanel`, for a file that needs some: `{ dateFormat: "dmy" }`. */
  read?: ReadOptions;
}

export interface LoadOptions extends TableOptions, FileOptions {
  /** The data must reach back this far. Earlier rows are kept, as warm-up. */
  startDate?: TimeLike;
  signal?: AbortSignal;
}

export const readOption = matching<ReadOptions>(isRecord, "the options of readPanel").optional();

const RUNTIME_FILE = "bitcoin_analytics.parquet";
const FILE_VARIABLES = ["HINDCAST_ANALYTICS_PARQUET", "STACKSATS_ANALYTICS_PARQUET"];

export const dataFolder = (): string => join(homedir(), ".hindcast", "data");
export const runtimeFile = (): string => join(dataFolder(), RUNTIME_FILE);

function findFile(): string {
  const variable = FILE_VARIABLES.find((name) => process.env[name]);
  if (variable !== undefined) {
    const file = process.env[variable]!;
    if (existsSync(file)) return file;
    const message = `${variable} names ${file}, which does not exist.`;
    throw dataError("FILE_NOT_FOUND", message, { file, variable });
  }
  const files = [
    runtimeFile(),
    join(homedir(), ".stacksats", "data", RUNTIME_FILE),
    resolve(RUNTIME_FILE),
  ];
  const found = files.find((file) => existsSync(file));
  if (found !== undefined) return found;
  const message = `There is no bitcoin data: ${FILE_VARIABLES[0]} is not set, and none of ${files.join(", ")} exists. Name a file with data (--data), or run \`hindcast data fetch\` and then \`hindcast data prepare\`.`;
  throw dataError("FILE_NOT_FOUND", message, { files });
}

/** The metrics of the Bitcoin Research Kit that are used. The first two give the price. */
const METRICS = [
  "market_cap",
  "supply_btc",
  "mvrv",
  "adjusted_sopr",
  "adjusted_sopr_7d_ema",
  "realized_cap_growth_rate",
  "market_cap_growth_rate",
];

type Columns = ReadonlyMap<string, Float64Array>;

/** Long-format Parquet is filtered as it is scanned, since the whole may not fit in memory. */
async function scanMetrics(file: string, signal?: AbortSignal): Promise<Columns | undefined> {
  const cells = await runJob((job) => native.dcaScanMetrics(job, file, METRICS), { signal });
  if (!cells) return undefined;
  const width = METRICS.length + 1;
  const column = (place: number): Float64Array => cells.filter((_, cell) => cell % width === place);
  const metrics = METRICS.map((name, i) => [name, column(i + 1)] as const);
  return new Map([["date", column(0).map((day) => day * DAY)], ...metrics]);
}

function pricedMetrics(metrics: Columns): Table {
  const present = METRICS.filter((name) => metrics.get(name)?.some(Number.isFinite));
  const [caps, supplies] = METRICS.slice(0, 2).map((metric) => {
    if (present.includes(metric)) return metrics.get(metric)!;
    const message = `There is no value of the metric ${metric}; the price is market_cap over supply_btc.`;
    throw dataError("MISSING_DATA", message, { metric });
  });
  const prices = caps.map((cap, row) => cap / supplies[row]);
  const priced = (values: Float64Array): Float64Array =>
    values.filter((_, row) => prices[row] > 0 && prices[row] < Infinity);
  return {
    date: priced(metrics.get("date")!),
    price_usd: priced(prices),
    ...Object.fromEntries(present.slice(2).map((name) => [name, priced(metrics.get(name)!)])),
  };
}

/** A file's rows, and the file's name for each column that DCA uses. */
export interface FileTable {
  readonly table: Table;
  readonly columnMap: Readonly<Record<string, string>>;
}

function tableOf(reading: Reading, given: Readonly<Record<string, string>>): FileTable {
  const oneAsset = new Set(reading.columns.map(({ asset }) => asset)).size === 1;
  const named = reading.columns.map((column) => {
    return { ...column, name: oneAsset && column.asset !== null ? column.field : column.name };
  });
  const columns = new Map(named.map(({ name, values }) => [name, values]));
  columns.set("date", reading.data.time);
  const names = [...columns.keys()];
  const columnMap: Record<string, string> = { ...given, date: "date" };
  if (findColumn("price_usd", names, given) === undefined) {
    if (columns.has("market_cap") && columns.has("supply_btc")) {
      return { table: pricedMetrics(columns), columnMap };
    }
    const main = named.filter(({ field, name, role }) => {
      const isOther = role === "funding" || name === findColumn("mvrv", names, given);
      return field === reading.mainField && !isOther;
    });
    if (main.length === 1) columnMap.price_usd = main[0].name;
  }
  return { table: Object.fromEntries(columns), columnMap };
}

interface FileRules extends FileOptions {
  readonly columnMap: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
}

/** Runs `use` on a file's rows. Every fault in them becomes a DataLoadError that names the file. */
export async function withFile<T>(
  file: string,
  { columnMap, read, signal }: FileRules,
  use: (found: FileTable) => T,
): Promise<T> {
  const { column, ...options } = parseReadOptions(read, "read");
  const given = column === undefined ? columnMap : { price_usd: column, ...columnMap };
  try {
    const metrics = await scanMetrics(file, signal);
    if (metrics) return use({ table: pricedMetrics(metrics), columnMap: {} });
    const defaults = { duplicates: "last", timeColumn: columnMap.date, allFields: true } as const;
    const reading = await readFile(file, { ...defaults, ...options, signal });
    const notes = intervalWarnings(file, reading.data.time, options.interval);
    reportWarnings([...reading.warnings, ...notes], options);
    return use(tableOf(reading, given));
  } catch (thrown) {
    if (!(thrown instanceof HindcastError) || thrown.code === "ABORTED") throw thrown;
    const message = "file" in thrown.details ? thrown.message : `${file}: ${thrown.message}`;
    throw dataError(thrown.code, message, { ...thrown.details, file });
  }
}

export function loadFrame(path: string | undefined, rules: TableRules & FileRules): Promise<Frame> {
  return withFile(path ?? findFile(), rules, ({ table, columnMap }) =>
    buildFrame(table, { ...rules, columnMap }),
  );
}

const schema = z.strictObject({
  path: z.string().min(1).optional(),
  ...tableShape,
  startDate: dayOption,
  read: readOption,
  signal: signalOption,
});

/**
 * Reads and checks daily prices, from any file that `readPanel` reads. With no path, it reads the
 * file that `HINDCAST_ANALYTICS_PARQUET` names, or else the one that `data prepare` wrote.
 */
export async function loadData(path?: string, options: LoadOptions = {}): Promise<DcaData> {
  const rules = parseOptions(schema, { ...options, path }, "loadData");
  const frame = await loadFrame(path, rules);
  const start = rules.startDate ?? frame.first;
  requireCoverage(frame, start, rules.endDate ?? start);
  return new DcaData(frame);
}

/** A file with dates and one column of dollars. */
export async function readPurchases(
  file: string,
  signal?: AbortSignal,
): Promise<{ date: readonly number[]; usd: Float64Array }> {
  // A dropped repeat would be a lost purchase, so a warning of the reader's is an error here.
  const warnings: string[] = [];
  const panel = await readPanel(file, { signal, onWarning: (text) => warnings.push(text) });
  const repeat = warnings.find((text) => /repeat/i.test(text));
  if (repeat !== undefined) {
    const message = `${repeat} Give each purchase a time of its own, or add up those of one day.`;
    throw new HindcastError("AMBIGUOUS_INPUT", message, { file });
  }
  if (panel.columns.length > 1 && !panel.columns.includes("usd")) {
    const message = `${file} has the columns ${firstFew(panel.columns)}. Rename the column of dollars to usd.`;
    throw new HindcastError("UNKNOWN_COLUMN", message, { file, column: "usd" });
  }
  return { date: panel.time, usd: panel.column(panel.columns.length > 1 ? "usd" : undefined) };
}
