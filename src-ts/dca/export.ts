// Weights for windows that may reach past the last known day.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { parseOptions } from "../base/options.js";
import type { TimeLike } from "../data/time.js";
import { jsonText, newProvenance, provenanceJson, runFolder, writeFolder } from "./artifacts.js";
import type { Contract } from "./contract.js";
import { type Frame, lastDay, requireCoverage } from "./data.js";
import { currentDay, dayOption, endOption, isoDay, requiredDayOption } from "./days.js";
import { numbersOption } from "./kernel.js";
import { pacer } from "./pace.js";
import { type ArtifactsJson, SCHEMA_VERSION } from "./schemas.js";
import { WeightTimeSeriesBatch } from "./series/batch.js";
import { WeightTimeSeries } from "./series/weight-series.js";
import { type RunConfig, dataUntil, runShape } from "./source.js";
import { Weigher } from "./weigher.js";
import { requireWindows, resolveSpan, windowCount } from "./windows.js";

export interface ExportConfig extends RunConfig {
  /** By default, the range is the 365 days to `rangeEnd`, or one window if that is longer. */
  rangeStart?: TimeLike;
  /** By default today. It may lie past the data. */
  rangeEnd?: TimeLike;
  /** The last day that the strategy sees, if the data reaches it; by default today. */
  currentDate?: TimeLike;
  /** The files go to `<outputDir>/<strategyId>/<version>/<runId>/`; by default `output`. */
  outputDir?: string;
}

export interface WindowConfig extends RunConfig {
  /** The window's first day. */
  startDate: TimeLike;
  /** The last day that the strategy sees, if the data reaches it; by default today. */
  currentDate?: TimeLike;
  /** The weights of the first days, which are kept as they are. */
  lockedWeights?: ArrayLike<number>;
}

const exportSchema = z.strictObject({
  ...runShape,
  rangeStart: dayOption,
  rangeEnd: endOption,
  currentDate: dayOption,
  outputDir: z.string().min(1).default("output"),
});

const windowSchema = z.strictObject({
  ...runShape,
  startDate: requiredDayOption,
  currentDate: dayOption,
  lockedWeights: numbersOption.optional(),
});

const FILES = { weights_csv: "weights.csv", timeseries_schema_md: "timeseries_schema.md" };
const MOST_ROWS = 10_000_000;

function observedDays(data: Frame, start: number, span: number, current: number): number {
  return Math.max(0, Math.min(span, Math.min(current, lastDay(data)) + 1 - start));
}

export async function computeWeights(
  contract: Contract,
  config: WindowConfig,
): Promise<Float64Array> {
  const run = parseOptions(windowSchema, config, "computeWeights");
  const { startDate: start, currentDate = currentDay(), lockedWeights: past } = run;
  const span = resolveSpan(run.spanDays);
  const data = await dataUntil(run, start + span - 1);
  if (start < data.first) requireCoverage(data, start, start + span - 1);
  const observed = observedDays(data, start, span, currentDate);
  return Weigher.on(contract, data).weigh({ start, span, observed, past });
}

export async function exportWeights(
  contract: Contract,
  config: ExportConfig = {},
): Promise<WeightTimeSeriesBatch> {
  const run = parseOptions(exportSchema, config, "export");
  const { currentDate = currentDay(), outputDir, signal } = run;
  const span = resolveSpan(run.spanDays);
  const end = run.rangeEnd ?? currentDate;
  const range = { start: run.rangeStart ?? end + 1 - Math.max(365, span), end, span };
  requireWindows(range);
  if (windowCount(range) * span > MOST_ROWS) {
    const message = `The export would have ${windowCount(range) * span} rows; the limit is ${MOST_ROWS}. Export a shorter range.`;
    throw new HindcastError("LIMIT_EXCEEDED", message, { limit: MOST_ROWS });
  }
  const data = await dataUntil(run, end);
  if (range.start < data.first) requireCoverage(data, range.start, end);

  const provenance = newProvenance(contract, {
    btc_price_col: "price_usd",
    output_dir: outputDir,
    range_start: isoDay(range.start),
    range_end: isoDay(end),
  });
  const { version: strategyVersion, ...ids } = provenance;
  const origin = { ...ids, strategyVersion, generatedAt: Date.now() };

  const weigher = Weigher.on(contract, data);
  const prices = data.columns.get("price_usd")!;
  const day_index = Array.from({ length: span }, (_, i) => i);
  const pace = pacer(signal);
  const windows: WeightTimeSeries[] = [];
  for (let start = range.start; start + span - 1 <= end; start++) {
    await pace();
    const observed = observedDays(data, start, span, currentDate);
    const date = day_index.map((i) => isoDay(start + i));
    const price_usd = day_index.map((i) => prices[start + i - data.first] ?? null);
    const weight = weigher.weigh({ start, span, observed });
    const metadata = { ...origin, windowStart: date[0], windowEnd: date[span - 1] };
    windows.push(new WeightTimeSeries({ metadata, data: { day_index, date, price_usd, weight } }));
  }

  const artifactDir = runFolder(outputDir, provenance);
  const batch = new WeightTimeSeriesBatch({ ...origin, windows, artifactDir });
  const index: ArtifactsJson = {
    schema_version: SCHEMA_VERSION,
    ...provenanceJson(provenance),
    output_dir: artifactDir,
    files: FILES,
  };
  const files = {
    [FILES.weights_csv]: batch.csvChunks(),
    [FILES.timeseries_schema_md]: batch.schemaMarkdown(),
    "artifacts.json": jsonText(index),
  };
  await writeFolder(artifactDir, files, signal);
  return batch;
}
