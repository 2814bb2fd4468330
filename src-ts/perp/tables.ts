// The tables of a simulation. Each is a plain object of equal-length arrays.
import type { Binding } from "../base/native.js";
import type { MetricInfo, Unit } from "../base/metric.js";
import type { MetricCategory, Metrics } from "./metrics.js";

type Numbers<Name extends string> = Record<Name, number[]>;

/** A row a fill, by time. */
export type OrdersTable = {
  time: number[];
  asset: string[];
  /** Negative for a sale. */
  units: number[];
  /** Before slippage. */
  price: number[];
  /** `units` × `price` */
  notional: number[];
  fee: number[];
  slippage: number[];
  /** The units held after the fill. */
  position: number[];
  liquidation: boolean[];
};

/** A row an asset. Costs are negative, so the four parts add up to `total`. */
export type ProfitTable = { asset: string[] } & Numbers<
  "price" | "funding" | "fees" | "slippage" | "total"
>;

/** How well the weights foresee the returns that follow them, before costs. */
export interface Diagnostics {
  /** A row a bar. `total`, `directional` and `selection` are over the gross weight. */
  bars: Numbers<
    | "time"
    | "ic"
    | "rankIc"
    | "decileSpread"
    | "longHitRate"
    | "shortHitRate"
    | "total"
    | "longTotal"
    | "shortTotal"
    | "directional"
    | "selection"
    | "directionalReturn"
    | "selectionReturn"
    | "grossWeight"
    | "directionality"
  >;
  /** Returns by decile of weight, from 1, the lowest, to 10. */
  deciles: Numbers<
    | "decile"
    | "mean"
    | "median"
    | "std"
    | "count"
    | "sharpe"
    | "contribution"
    | "longContribution"
    | "shortContribution"
  >;
  /** The returns per gross weight if the weights were used `lag` bars late, from 0 to 10. */
  alphaDecay: Numbers<"lag" | `${"total" | "selection" | "directional"}${"Mean" | "TStat"}`>;
}

export interface Liquidation {
  time: number;
  /** The price at which each position was closed, by asset. */
  prices: Record<string, number>;
  /** The equity lost since the close before, `fee` included. */
  loss: number;
  fee: number;
}

/** One metric of a simulation, with what the registry says of it. */
export interface MetricRow {
  name: keyof Metrics;
  category: MetricCategory;
  label: string;
  value: number | string | null;
  unit: Unit;
  /** Which values are better. A `loss` is negative, and better the nearer it is to 0. */
  better: MetricInfo["better"];
  note: string;
}

/** Many times quicker than `Array.from`, which goes through an iterator. */
export function toArray(values: Float64Array): number[] {
  const array: number[] = [];
  for (let i = 0; i < values.length; i++) array.push(values[i]);
  return array;
}

/** Rust's columns, after some of our own. */
export function tableOf<T>(first: Partial<T>, columns: readonly Binding.NamedFloats[]): T {
  const rest = columns.map(({ name, values }) => [name, toArray(values)]);
  return { ...first, ...Object.fromEntries(rest) };
}
