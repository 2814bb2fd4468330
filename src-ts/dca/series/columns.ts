// The columns that a series of weights may have.
import { z } from "zod";
import { HindcastError } from "../../base/errors.js";
import { parseOptions } from "../../base/options.js";
import { show } from "../../base/words.js";
import { nonBlank } from "../contract.js";

export interface ColumnSpecInput {
  name: string;
  /** `float64`, `int64`, `bool` and `datetime64[ns]` are checked; any other is taken as text. */
  dtype: string;
  required: boolean;
  description: string;
  unit?: string;
  constraints?: readonly string[];
  /** Where the column comes from; by default `framework`. */
  source?: string;
  formula?: string;
}

const schema = z.strictObject({
  name: nonBlank,
  dtype: nonBlank,
  required: z.boolean(),
  description: nonBlank,
  unit: nonBlank.optional(),
  constraints: z.array(nonBlank).default([]),
  source: nonBlank.default("framework"),
  formula: nonBlank.optional(),
});

/** The description of one column. It is immutable. */
export class ColumnSpec implements ColumnSpecInput {
  declare readonly name: string;
  declare readonly dtype: string;
  declare readonly required: boolean;
  declare readonly description: string;
  declare readonly unit?: string;
  declare readonly constraints: readonly string[];
  declare readonly source: string;
  declare readonly formula?: string;

  constructor(input: ColumnSpecInput) {
    Object.freeze(Object.assign(this, parseOptions(schema, input, "ColumnSpec")));
    Object.freeze(this.constraints);
  }
}

export type Kind = "number" | "time" | "boolean" | "text";

export function kindOf({ dtype }: ColumnSpecInput): Kind {
  if (/^(float|u?int|double|number)/i.test(dtype)) return "number";
  if (/^(date|timestamp)/i.test(dtype)) return "time";
  return /^bool/i.test(dtype) ? "boolean" : "text";
}

const DATETIME = "datetime64[ns]";

/** Name, description and unit. A unit of `time` marks a timestamp. */
const SOURCES: readonly (readonly [string, string, string?])[] = [
  ["PriceUSD", "The source's own dollar price, before it became price_usd.", "USD"],
  ["mvrv", "Market value over realized value."],
  ["time", "The source's own stamp for the day.", "time"],
  ["AdrActCnt", "How many addresses sent or received that day."],
  ["AdrBalCnt", "How many addresses hold any bitcoin."],
  ["AssetCompletionTime", "When the source finished collecting the day.", "time"],
  ["AssetEODCompletionTime", "When the source finished the day's closing figures.", "time"],
  ["BlkCnt", "How many blocks were found that day."],
  ["CapMrktCurUSD", "The value of all issued bitcoin.", "USD"],
  ["CapMrktEstUSD", "The value of the supply estimated to circulate.", "USD"],
  ["FeeTotNtv", "All fees paid to miners that day.", "BTC"],
  ["FlowInExNtv", "Coins sent to exchanges.", "BTC"],
  ["FlowInExUSD", "The value of coins sent to exchanges.", "USD"],
  ["FlowOutExNtv", "Coins withdrawn from exchanges.", "BTC"],
  ["FlowOutExUSD", "The value of coins withdrawn from exchanges.", "USD"],
  ["HashRate", "The estimated rate at which miners hash."],
  ["IssTotNtv", "Coins created that day.", "BTC"],
  ["IssTotUSD", "The value of coins created that day.", "USD"],
  ["PriceBTC", "The price in bitcoin, which for bitcoin is 1.", "BTC"],
  ["ROI1yr", "The change in price over the past year."],
  ["ROI30d", "The change in price over the past 30 days."],
  ["ReferenceRate", "The source's benchmark price."],
  ["ReferenceRateETH", "The benchmark price in ether."],
  ["ReferenceRateEUR", "The benchmark price in euros."],
  ["ReferenceRateUSD", "The benchmark price in dollars.", "USD"],
  ["SplyCur", "Coins issued so far.", "BTC"],
  ["SplyExNtv", "Coins that exchanges hold.", "BTC"],
  ["SplyExUSD", "The value of coins that exchanges hold.", "USD"],
  ["SplyExpFut10yr", "Coins expected to exist in ten years.", "BTC"],
  ["TxCnt", "How many transactions were confirmed that day."],
  ["TxTfrCnt", "How many transfers those transactions made."],
  ["volume_reported_spot_usd_1d", "The day's spot volume, as exchanges report it.", "USD"],
];

const RENAMED: Readonly<Record<string, string>> = { time: "date", PriceUSD: "price_usd" };

function coreInputs(): ColumnSpecInput[] {
  const column = (
    [name, dtype, description]: readonly string[],
    constraints: string[],
    more: Partial<ColumnSpecInput> = {},
  ): ColumnSpecInput => ({ name, dtype, description, constraints, required: false, ...more });
  const required = true;
  return [
    column(["day_index", "int64", "The day's place in its window."], ["0, 1, 2 and so on"]),
    column(["date", DATETIME, "The UTC day."], ["no repeats", "oldest first"], { required }),
    column(
      ["weight", "float64", "The share of the budget that the day spends."],
      ["0 or more", "adds up to 1"],
      { required },
    ),
    column(
      ["price_usd", "float64", "The day's price of one bitcoin."],
      ["never infinite", "empty until known"],
      { required, unit: "USD" },
    ),
    column(["locked", "bool", "Whether the day is already spent."], ["true or false"]),
    ...SOURCES.map(([name, description, unit]) => {
      const origin = { source: "brk", formula: name in RENAMED ? `raw ${name}` : undefined };
      return unit === "time"
        ? column([name, DATETIME, description], ["a time, or empty"], origin)
        : column([name, "float64", description], ["never infinite"], { ...origin, unit });
    }),
  ];
}

let core: readonly ColumnSpec[] | undefined;
const coreSchema = (): readonly ColumnSpec[] =>
  (core ??= coreInputs().map((input) => new ColumnSpec(input)));

/** For each column of the Bitcoin Research Kit's daily table, the core column that it fills. */
export const sourceLineage: Readonly<Record<string, string>> = Object.freeze(
  Object.fromEntries(SOURCES.map(([name]) => [name, RENAMED[name] ?? name])),
);

/** Throws if a source column has no entry, or an entry leads to no core column. */
export function validateLineage(lineage: Readonly<Record<string, string>> = sourceLineage): void {
  const unmapped = SOURCES.find(([name]) => !Object.hasOwn(lineage, name))?.[0];
  if (unmapped !== undefined) {
    const message = `The lineage has no entry for the source column ${unmapped}.`;
    throw new HindcastError("UNKNOWN_COLUMN", message, { column: unmapped });
  }
  for (const [source, column] of Object.entries(lineage)) {
    if (coreSchema().some(({ name }) => name === column)) continue;
    const message = `The lineage maps ${show(source)} to ${show(column)}, which is not a core column.`;
    throw new HindcastError("UNKNOWN_COLUMN", message, { column });
  }
}

export const extraSchemaOption = z
  .array(z.unknown())
  .transform((inputs) => Object.freeze(inputs.map((input) => new ColumnSpec(input as ColumnSpec))));

export type Schema = ReadonlyMap<string, ColumnSpec>;

export function schemaWith(extra: readonly ColumnSpec[]): Schema {
  const specs = new Map(coreSchema().map((spec) => [spec.name, spec]));
  for (const spec of extra) {
    if (specs.has(spec.name) || spec.name === "start_date" || spec.name === "end_date") {
      const message = `extraSchema declares ${show(spec.name)}, which is already a column.`;
      throw new HindcastError("INVALID_OPTION", message, { column: spec.name });
    }
    specs.set(spec.name, spec);
  }
  return specs;
}

export function markdownOf(specs: Schema): string {
  const head = "name dtype required description unit constraints source formula".split(" ");
  const escape = (text: string): string => text.replace(/[|<\\]/g, "\\$&").replace(/[\r\n]+/g, " ");
  const rows = [...specs.values()].map((spec) => [
    spec.name,
    spec.dtype,
    spec.required ? "True" : "False",
    spec.description,
    spec.unit ?? "",
    spec.constraints.join(", "),
    spec.source,
    spec.formula ?? "",
  ]);
  const lines = [head, head.map(() => "---"), ...rows];
  return lines.map((cells) => `| ${cells.map(escape).join(" | ")} |\n`).join("");
}
