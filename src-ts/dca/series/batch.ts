import { inspect } from "node:util";
import { readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { z } from "zod";
import { HindcastError, messageOf } from "../../base/errors.js";
import { fileError, writeWhole } from "../../base/files.js";
import { matching, parseOptions, signalOption } from "../../base/options.js";
import { counted } from "../../base/metric.js";
import { preview } from "../../base/preview.js";
import { show } from "../../base/words.js";
import type { Table } from "../../data/table.js";
import { type TimeLike, toMilliseconds } from "../../data/time.js";
import { tableOption } from "../data.js";
import { dayOf, dayOfCell, isoDay, rangeLabel, lastDayOf } from "../days.js";
import { pacer } from "../pace.js";
import { SCHEMA_VERSION, artifactsToRead } from "../schemas.js";
import { type ColumnSpec, extraSchemaOption, markdownOf, schemaWith } from "./columns.js";
import { csvHeader, csvLines, readCsv } from "./csv.js";
import { type SeriesProvenance, provenanceShape } from "./metadata.js";
import { type Stored, requireColumns, requireEqualLengths } from "./rows.js";
import { type SchemaOptions, type WeightTable, WeightTimeSeries } from "./weight-series.js";

export interface BatchProvenance extends SeriesProvenance, SchemaOptions {}

export type Abortable = { signal?: AbortSignal };

export interface BatchInput extends BatchProvenance {
  /** Their provenance must be the batch's. `generatedAt` and `extraSchema` default to theirs. */
  windows: readonly WeightTimeSeries[];
  /** @internal */
  artifactDir?: string;
}

const provenanceSchema = z.strictObject({
  ...provenanceShape,
  extraSchema: extraSchemaOption.optional(),
});
const inputSchema = provenanceSchema.extend({
  windows: z
    .array(matching<WeightTimeSeries>((w) => w instanceof WeightTimeSeries, "a WeightTimeSeries"))
    .min(1),
  artifactDir: z.string().optional(),
});

const SHARED = Object.keys(provenanceShape) as (keyof SeriesProvenance)[];
const FLAT_COLUMNS = ["start_date", "end_date", "date", "price_usd", "weight"];

const labelOf = (window: WeightTimeSeries): string => window.windowKey().join(" → ");

/** The windows of one run, in order of their dates. It is immutable. */
export class WeightTimeSeriesBatch {
  declare readonly strategyId: string;
  declare readonly strategyVersion: string;
  declare readonly runId: string;
  declare readonly configHash: string;
  declare readonly schemaVersion: string;
  /** ISO 8601, in UTC. */
  readonly generatedAt: string;
  readonly extraSchema: readonly ColumnSpec[];
  /** The folder that the batch was exported to or read from, if any. */
  readonly artifactDir: string | undefined;
  readonly windows: readonly WeightTimeSeries[];
  readonly windowCount: number;
  /** Over all windows. */
  readonly rowCount: number;

  constructor(input: BatchInput) {
    const parsed = parseOptions(inputSchema, input, "WeightTimeSeriesBatch");
    const { windows, generatedAt, extraSchema, artifactDir, ...ids } = parsed;
    this.generatedAt = new Date(generatedAt ?? windows[0].metadata.generatedAt).toISOString();
    this.extraSchema = extraSchema ?? windows[0].extraSchema;
    this.artifactDir = artifactDir;
    this.windows = Object.freeze(windows.sort((a, b) => (labelOf(a) < labelOf(b) ? -1 : 1)));
    this.windowCount = windows.length;
    this.rowCount = windows.reduce((rows, window) => rows + window.rowCount, 0);
    Object.freeze(Object.assign(this, ids));
    this.#checkMembers();
  }

  /** Splits a table with the columns of `weights.csv` into windows. `day_index` is added if absent. */
  static fromFlatTable(table: Table, provenance: BatchProvenance): WeightTimeSeriesBatch {
    return new WeightTimeSeriesBatch({
      ...provenance,
      windows: [...splitWindows(table, provenance)],
    });
  }

  /** Reads a `weights.csv`, ours or StackSats'. */
  static async fromCsv(
    path: string,
    provenance: BatchProvenance & Abortable,
  ): Promise<WeightTimeSeriesBatch> {
    return new WeightTimeSeriesBatch(await readWindows(path, provenance));
  }

  /** Reads the folder of an export, ours or StackSats', wherever it has been moved. */
  static async fromArtifactDir(
    folder: string,
    options: SchemaOptions & Abortable = {},
  ): Promise<WeightTimeSeriesBatch> {
    parseOptions(z.strictObject({ folder: z.string() }), { folder }, "fromArtifactDir");
    const index = await readIndex(join(folder, "artifacts.json"));
    const input = await readWindows(resolve(folder, index.files.weights_csv), {
      ...options,
      strategyId: index.strategy_id,
      strategyVersion: index.version,
      runId: index.run_id,
      configHash: index.config_hash,
      schemaVersion: index.schema_version,
    });
    return new WeightTimeSeriesBatch({ ...input, artifactDir: folder });
  }

  /** Repeats the checks of the constructor, and those of every window. */
  validate(): void {
    this.#checkMembers();
    for (const window of this.windows) window.validate();
  }

  /** The windows, oldest first. */
  iterWindows(): IterableIterator<WeightTimeSeries> {
    return this.windows.values();
  }

  /** The first and last day of each window. */
  windowKeys(): [start: string, end: string][] {
    return this.windows.map((window) => window.windowKey());
  }

  /** The earliest start and the latest end. */
  dateSpan(): [start: string, end: string] {
    const keys = this.windowKeys();
    return [keys[0][0], keys.map(([, end]) => end).sort()[keys.length - 1]];
  }

  /** The window with these bounds. It is an error if there is none. */
  forWindow(start: TimeLike, end: TimeLike): WeightTimeSeries {
    const window = rangeLabel(dayOf(toMilliseconds(start, "start")), lastDayOf(end));
    const found = this.windows.find((each) => labelOf(each) === window);
    if (found) return found;
    const message = `The batch has no window ${window}; its first is ${labelOf(this.windows[0])}.`;
    throw new HindcastError("MISSING_DATA", message, { window });
  }

  /** The schema as a Markdown table. */
  schemaMarkdown(): string {
    return markdownOf(schemaWith(this.extraSchema));
  }

  /** All rows, by window and then by date, with `start_date` and `end_date` first. */
  toTable(): { start_date: string[]; end_date: string[] } & WeightTable {
    const parts = [...this.#flatWindows()];
    const whole = this.#columns().map((name) => [name, parts.flatMap((part) => part[name])]);
    return Object.fromEntries(whole);
  }

  /** @internal */
  [inspect.custom](depth: number | null): string {
    return preview(depth, `WeightTimeSeriesBatch of ${counted(this.windowCount, "window")}`, () =>
      Object.entries(this.toTable()),
    );
  }

  /** Writes `toTable()` in the format of `weights.csv`. */
  async toCsv(path: string): Promise<void> {
    await writeWhole(path, this.csvChunks());
  }

  /** @internal */
  *csvChunks(): Generator<string> {
    const schema = schemaWith(this.extraSchema);
    yield csvHeader(this.#columns());
    for (const part of this.#flatWindows()) yield csvLines(part, schema);
  }

  #columns(): string[] {
    return ["start_date", "end_date", ...new Set(this.windows.flatMap(({ columns }) => columns))];
  }

  *#flatWindows(): Generator<Record<string, Stored[]>> {
    const names = this.#columns();
    for (const window of this.windows) {
      const rows = new Map(Object.entries(window.toTable()));
      // The bounds are the first two names, and a column that this window lacks is empty.
      const fill = (i: number): Stored[] =>
        Array(window.rowCount).fill(window.windowKey()[i] ?? null);
      yield Object.fromEntries(names.map((name, i) => [name, rows.get(name) ?? fill(i)]));
    }
  }

  #checkMembers(): void {
    this.windows.forEach((member, i) => {
      const window = labelOf(member);
      const refuse = (fault: string): never => {
        throw new HindcastError("INVALID_VALUE", `The window ${window} ${fault}.`, { window });
      };
      if (i > 0 && window === labelOf(this.windows[i - 1])) refuse("is repeated");
      for (const key of SHARED) {
        if (member.metadata[key] === this[key]) continue;
        refuse(`has the ${key} ${show(member.metadata[key])}, and the batch ${show(this[key])}`);
      }
      if (markdownOf(specsOf(member.extraSchema)) !== markdownOf(specsOf(this.extraSchema))) {
        refuse("has another extraSchema than the batch");
      }
    });
  }
}

const specsOf = (specs: readonly ColumnSpec[]): Map<string, ColumnSpec> =>
  new Map(specs.map((spec) => [spec.name, spec]));

/** Builds each window as it is asked for, so that a caller can rest between them. */
function* splitWindows(table: Table, provenance: BatchProvenance): Generator<WeightTimeSeries> {
  parseOptions(tableOption, table, "fromFlatTable");
  const parsed = parseOptions(provenanceSchema, provenance, "fromFlatTable");
  const { extraSchema, generatedAt = Date.now(), ...ids } = parsed;
  requireColumns(Object.keys(table), FLAT_COLUMNS);
  requireEqualLengths(table);
  const { start_date: starts, end_date: ends, ...columns } = table;
  if (starts.length === 0)
    throw new HindcastError("MISSING_DATA", "The table of weights has no rows.");

  const groups = new Map<number, { start: number; end: number; rows: number[] }>();
  for (let row = 0; row < starts.length; row++) {
    const start = dayOfCell(starts[row], "start_date", row);
    const end = dayOfCell(ends[row], "end_date", row);
    const key = start * 2 ** 24 + end;
    if (!groups.has(key)) groups.set(key, { start, end, rows: [] });
    groups.get(key)!.rows.push(row);
  }
  for (const { start, end, rows } of groups.values()) {
    const picked = Object.entries(columns).map(([name, all]) => [
      name,
      rows.map((row) => all[row]),
    ]);
    const day_index = rows.map((row) => dayOfCell(table.date[row], "date", row) - start);
    const data: Table = { day_index, ...Object.fromEntries(picked) };
    const metadata = { ...ids, generatedAt, windowStart: isoDay(start), windowEnd: isoDay(end) };
    yield new WeightTimeSeries({ metadata, data, extraSchema });
  }
}

async function readWindows(
  path: string,
  options: BatchProvenance & Abortable,
): Promise<BatchInput> {
  const schema = provenanceSchema.extend({ signal: signalOption });
  const { signal, ...provenance } = parseOptions(schema, options, "fromCsv");
  const pace = pacer(signal);
  const table = await readCsv(path, schemaWith(provenance.extraSchema ?? []), pace);
  const windows: WeightTimeSeries[] = [];
  for (const window of splitWindows(table, provenance)) {
    windows.push(window);
    await pace();
  }
  return { ...provenance, windows };
}

async function readIndex(file: string): Promise<z.output<typeof artifactsToRead>> {
  const text = await readFile(file, "utf8").catch((cause: unknown) => {
    throw fileError("read", file, cause);
  });
  let index: z.output<typeof artifactsToRead>;
  try {
    index = parseOptions(artifactsToRead, JSON.parse(text), "not an export's index");
  } catch (cause) {
    throw new HindcastError("INVALID_FILE", `${file}: ${messageOf(cause)}`, { file }, { cause });
  }
  if (parseInt(index.schema_version) === parseInt(SCHEMA_VERSION)) return index;
  const message = `${file} has the schema version ${show(index.schema_version)}; this hindcast reads ${SCHEMA_VERSION}.`;
  throw new HindcastError("INCOMPATIBLE", message, { file });
}
