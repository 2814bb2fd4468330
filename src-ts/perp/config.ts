// A simulation's configuration: what users write, and what Rust reads.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { isRecord, matching, parseOptions } from "../base/options.js";
import { barsPerYear, formatFrequency, parseFrequency } from "./frequency.js";

/** The maintenance rate on the slice of a position's notional from `from` up to the next tier. */
export interface MarginTier {
  from: number;
  rate: number;
}

export interface MarginConfig {
  /** The share of each position's notional that equity must cover, for assets with no tiers. */
  maintenanceRate: number;
  /** By asset. A list starts from 0 and ascends, and its rates never fall. */
  tiers?: Readonly<Record<string, readonly MarginTier[]>>;
  /** The share of the closed notional that a liquidation pays. Default 0. */
  liquidationFee?: number;
}

export interface SimulationConfig {
  /** Starting equity. Default 1000. */
  initCash?: number;
  /** The share of the filled notional, or one for each asset. Negative is a rebate. Default 0. */
  feeRate?: number | Readonly<Record<string, number>>;
  /** The adverse move of the fill price, or one for each asset. Default 0. */
  slippageRate?: number | Readonly<Record<string, number>>;
  /** Smaller orders are skipped, unless they close a position. Default 0. */
  minOrderNotional?: number;
  /** No trade while a weight is this near its target; further off, trade to that edge. Default 0. */
  band?: number;
  /** Turns liquidation on. */
  margin?: MarginConfig;
  /** An asset of the market, which is bought and held for comparison. */
  benchmark?: string;
  /** Allows sparse weights: between their dates `hold` makes no trades, and `rebalance` repeats them. */
  fill?: "hold" | "rebalance";
  /** Bars in a year. Default: inferred from the market's timestamps. */
  periodsPerYear?: number;
  /** The days a year that the market is open, for bars of a day or less. With `frequency`, default 365. */
  tradingDaysYear?: number;
  /** The bar length, such as `"1D"`, `"4h"` or `"15min"`. */
  frequency?: string;
  /** Annual. Default 0. */
  riskFreeRate?: number;
}

type Entries<T> = [asset: string, value: T][];

const share = z.number().min(0).lt(1);
const byAsset = matching<object>(isRecord, "an object by asset name");
const rate = matching<number | object>(
  (value) => typeof value === "number" || isRecord(value),
  "a number, or an object of numbers by asset name",
).default(0);

const tiers = z
  .array(z.strictObject({ from: z.number().min(0), rate: share }))
  .refine(
    (list) =>
      list[0]?.from === 0 &&
      list.slice(1).every(({ from, rate }, i) => from > list[i].from && rate >= list[i].rate),
    "expected tiers in order: the first from 0, each from above the last, and rates that never fall",
  );

export const configOption = z
  .strictObject({
    initCash: z.number().positive().default(1000),
    feeRate: rate,
    slippageRate: rate,
    minOrderNotional: z.number().min(0).default(0),
    band: z.number().min(0).default(0),
    margin: z
      .strictObject({
        maintenanceRate: share,
        tiers: byAsset.default({}),
        liquidationFee: share.default(0),
      })
      .optional(),
    benchmark: z.string().optional(),
    fill: z.enum(["hold", "rebalance"]).optional(),
    periodsPerYear: z.number().positive().optional(),
    tradingDaysYear: z.number().positive().max(366).optional(),
    frequency: matching<string>(
      (value) => typeof value === "string" && parseFrequency(value) > 0,
      'a bar length such as "1D", "4h" or "15min"',
    ).optional(),
    riskFreeRate: z.number().gt(-1).default(0),
  })
  .prefault({});

type Parsed = z.output<typeof configOption>;

/** A configuration with its defaults filled in. As JSON, it is `hindcast_core::perp::Config`. */
export interface Settings extends Omit<
  Parsed,
  "feeRate" | "slippageRate" | "margin" | "frequency"
> {
  feeRate: number | Entries<number>;
  slippageRate: number | Entries<number>;
  margin?: { maintenanceRate: number; tiers: Entries<MarginTier[]>; liquidationFee: number };
  periodsPerYear: number;
  frequency: string | null;
}

/** Checks each value here, as zod would drop an asset named `__proto__` from a record. */
function entriesOf<T>(schema: z.ZodType<T>, record: object, path: string): Entries<T> {
  return Object.entries(record).map(([asset, value]) => [
    asset,
    parseOptions(schema, value, `${path}.${asset}`),
  ]);
}

function ratesOf(schema: z.ZodNumber, given: number | object, path: string): Settings["feeRate"] {
  return typeof given === "number"
    ? parseOptions(schema, given, path)
    : entriesOf(schema, given, path);
}

export function resolveSettings(
  config: Parsed,
  market: { periodsPerYear: number; barLength: number },
  time: Float64Array = new Float64Array(),
): Settings {
  const { margin, periodsPerYear, tradingDaysYear, frequency } = config;
  const isFromCalendar = tradingDaysYear !== undefined || frequency !== undefined;
  if (isFromCalendar && periodsPerYear !== undefined) {
    const message = "Give periodsPerYear, or frequency and tradingDaysYear, but not both.";
    throw new HindcastError("INVALID_OPTION", message, { option: "config.periodsPerYear" });
  }
  const barLength = frequency === undefined ? market.barLength : parseFrequency(frequency);
  if (isFromCalendar && !(barLength > 0)) {
    const message = "A market of one bar needs frequency beside tradingDaysYear.";
    throw new HindcastError("INVALID_OPTION", message, { option: "config.frequency" });
  }
  return {
    ...config,
    feeRate: ratesOf(z.number().gt(-1).lt(1), config.feeRate, "config.feeRate"),
    slippageRate: ratesOf(share, config.slippageRate, "config.slippageRate"),
    margin: margin && { ...margin, tiers: entriesOf(tiers, margin.tiers, "config.margin.tiers") },
    periodsPerYear: isFromCalendar
      ? barsPerYear(time, frequency, tradingDaysYear ?? 365)
      : (periodsPerYear ?? market.periodsPerYear),
    frequency: frequency ?? (barLength > 0 ? formatFrequency(barLength) : null),
  };
}
