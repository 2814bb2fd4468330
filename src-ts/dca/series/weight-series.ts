import { inspect } from "node:util";
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { writeWhole } from "../../base/files.js";
import { parseOptions } from "../../base/options.js";
import { counted } from "../../base/metric.js";
import { preview } from "../../base/preview.js";
import type { Table } from "../../data/table.js";
import { tableOption } from "../data.js";
import { isoDay } from "../days.js";
import { pacer } from "../pace.js";
import { SeriesAnalysis } from "./analysis.js";
import {
  type ColumnSpec,
  type ColumnSpecInput,
  extraSchemaOption,
  markdownOf,
  schemaWith,
  validateLineage,
} from "./columns.js";
import { csvHeader, csvLines, readCsv } from "./csv.js";
import { type SeriesMetadataInput, StrategySeriesMetadata } from "./metadata.js";
import { type Rows, type Stored, checkRows, requireCoverageOf, storeRows } from "./rows.js";

/** Dates are ISO days, and a missing value is null. */
export type WeightTable = {
  date: string[];
  weight: number[];
  price_usd: (number | null)[];
} & Record<string, Stored[]>;

export interface SchemaOptions {
  /** Declares columns beyond the core ones. */
  extraSchema?: readonly ColumnSpecInput[];
}

export interface WeightTimeSeriesInput extends SchemaOptions {
  metadata: SeriesMetadataInput;
  data: Table;
}

const schemaOptions = z.strictObject({ extraSchema: extraSchemaOption.prefault([]) });
const inputSchema = schemaOptions.extend({ metadata: z.unknown(), data: tableOption });

/** One window of checked weights, sorted by date. It is immutable. */
export class WeightTimeSeries extends SeriesAnalysis {
  readonly metadata: StrategySeriesMetadata;
  readonly extraSchema: readonly ColumnSpec[];
  readonly columns: readonly string[];
  readonly rowCount: number;
  readonly #rows: Rows;

  constructor(input: WeightTimeSeriesInput) {
    const { data, extraSchema } = parseOptions(inputSchema, input, "WeightTimeSeries");
    const metadata = new StrategySeriesMetadata(input.metadata);
    const rows = storeRows(data, schemaWith(extraSchema));
    checkRows(rows, metadata);
    super(rows);
    this.#rows = rows;
    this.metadata = metadata;
    this.extraSchema = extraSchema;
    this.columns = Object.freeze([...rows.columns.keys()]);
    this.rowCount = rows.days.length;
    Object.freeze(this);
  }

  /** The same as the constructor. */
  static fromTable(
    data: Table,
    metadata: SeriesMetadataInput,
    options: SchemaOptions = {},
  ): WeightTimeSeries {
    return new WeightTimeSeries({ ...options, metadata, data });
  }

  /** Reads what `toCsv` wrote. */
  static async fromCsv(
    path: string,
    metadata: SeriesMetadataInput,
    options: SchemaOptions = {},
  ): Promise<WeightTimeSeries> {
    const { extraSchema } = parseOptions(schemaOptions, options, "fromCsv");
    const data = await readCsv(path, schemaWith(extraSchema), pacer(undefined));
    return new WeightTimeSeries({ metadata, data, extraSchema });
  }

  /** A copy of the rows. */
  get data(): WeightTable {
    return this.toTable();
  }

  /** @internal */
  [inspect.custom](depth: number | null): string {
    return preview(depth, `WeightTimeSeries of ${counted(this.rowCount, "day")}`, () =>
      Object.entries(this.toTable()),
    );
  }

  /** A copy of the rows. */
  toTable(): WeightTable {
    const copies = [...this.#rows.columns].map(([name, cells]) => [name, [...cells]]);
    return Object.fromEntries(copies);
  }

  /** Writes the rows, with numbers at full precision. */
  async toCsv(path: string): Promise<void> {
    await writeWhole(path, [csvHeader(this.columns), csvLines(this.toTable(), this.#rows.schema)]);
  }

  /** Every declared column by name, whether or not the rows have it. */
  schema(): Record<string, ColumnSpec> {
    return Object.fromEntries(this.#rows.schema);
  }

  /** The schema as a Markdown table. */
  schemaMarkdown(): string {
    return markdownOf(this.#rows.schema);
  }

  /** Throws unless every column is declared and every source column has its lineage. */
  validateSchemaCoverage(): void {
    requireCoverageOf(this.#rows.schema, this.columns);
    validateLineage();
  }

  /** Repeats the checks of the constructor. */
  validate(): void {
    this.validateSchemaCoverage();
    checkRows(this.#rows, this.metadata);
  }

  /** The ISO day of each row. */
  dateIndex(): string[] {
    return this.#rows.days.map(isoDay);
  }

  /** The first and last day of the window. Both must be in the metadata. */
  windowKey(): [start: string, end: string] {
    const { windowStart, windowEnd } = this.metadata;
    if (windowStart !== undefined && windowEnd !== undefined) return [windowStart, windowEnd];
    const message = `The series from ${isoDay(this.#rows.days[0])} needs both windowStart and windowEnd in its metadata.`;
    throw new HindcastError("INVALID_OPTION", message, { option: "metadata" });
  }
}
