// The features of each day, and the views of them that hooks are lent.
import { native } from "../base/native.js";
import { show, suggest } from "../base/words.js";
import { type DataLoadError, type Frame, dataError } from "./data.js";
import { midnights } from "./days.js";

/** The columns that every strategy gets. Those that name MVRV need it in the data. */
export type FeatureName =
  | "date"
  | "price_usd"
  | "price_ma"
  | "price_vs_ma"
  | "mvrv_zscore"
  | "mvrv_gradient"
  | "mvrv_percentile"
  | "mvrv_acceleration"
  | "mvrv_zone"
  | "mvrv_volatility"
  | "signal_confidence";

/** Columns of equal length, a row for each day. `date` is in epoch milliseconds. */
export type Features = Readonly<Record<FeatureName, Float64Array> & Record<string, Float64Array>>;

/** One day of the features. */
export type FeatureRow = Readonly<Record<FeatureName, number> & Record<string, number>>;

const COMPUTED = native.dcaFeatureNames();
const FROM_MVRV = COMPUTED.filter((name) => !name.startsWith("price_"));

/** Every standard column. Without MVRV, those that need it hold their neutral values. */
export function standardFeatures({
  first,
  length,
  columns: data,
}: Frame): Map<string, Float64Array> {
  const prices = data.get("price_usd")!;
  const computed = native.dcaFeatures(prices, data.get("mvrv"));
  return new Map([
    ["date", midnights(first, length)],
    ["price_usd", prices],
    ...COMPUTED.map((name, i) => [name, computed.subarray(i * length, (i + 1) * length)] as const),
  ]);
}

/** What a strategy may read: the standard columns that the data supports, and those it requires. */
export function featureFrame(data: Frame, required: readonly string[] = []): Frame {
  const columns = standardFeatures(data);
  if (!data.columns.has("mvrv")) for (const name of FROM_MVRV) columns.delete(name);
  for (const name of required) {
    const own = name === "mvrv" ? undefined : data.columns.get(name);
    const values = columns.get(name) ?? own;
    if (values === undefined) throw noFeature(name, [...columns.keys(), ...data.columns.keys()]);
    columns.set(name, values);
  }
  return { ...data, columns };
}

export function noFeature(column: string, known: readonly string[]): DataLoadError {
  let message = `The strategy reads ${show(column)}, `;
  if (FROM_MVRV.includes(column) && !known.includes("mvrv_zscore")) {
    message += "which needs an mvrv column in the data.";
  } else if (column === "mvrv") {
    message += "which is not known until its day ends. Use a lagged feature such as mvrv_zscore.";
  } else {
    message += `which is not among its features; a column of the data's own must exist and be in requiredFeatureColumns.${suggest(column, known)}`;
  }
  return dataError("UNKNOWN_COLUMN", message, { column });
}

/** Without MVRV, reading one of its features is an error that says so, and not `undefined`. */
export function guardMissing<T extends object>(columns: T): T {
  if ("mvrv_zscore" in columns) return columns;
  for (const name of FROM_MVRV) {
    if (name in columns) continue;
    const get = (): never => {
      throw noFeature(name, []);
    };
    Object.defineProperty(columns, name, { get });
  }
  return columns;
}

/**
 * Lends views of a working copy of the features. A typed array cannot be frozen, so each loan first
 * restores its own rows, and blanks the later ones, which a hook could reach through `buffer`.
 */
export class FeatureLender {
  readonly #frame: Frame;
  readonly #columns: { name: string; master: Float64Array; copy: Float64Array }[];
  #rows: [number, number] = [0, 0];

  constructor(frame: Frame) {
    this.#frame = frame;
    this.#columns = [...frame.columns].map(([name, master]) => {
      return { name, master, copy: new Float64Array(0) };
    });
  }

  lend(start: number, count: number): Features {
    const from = start - this.#frame.first;
    const [to, previous] = [from + count, this.#rows[1]];
    this.#rows = [from, to];
    const views = this.#columns.map((column) => {
      // Empty at first, and again if a hook has transferred the buffer away.
      if (column.copy.length === 0) column.copy = new Float64Array(column.master.length);
      column.copy.set(column.master.subarray(from, to), from);
      if (previous > to) column.copy.fill(0, to, previous);
      return [column.name, column.copy.subarray(from, to)];
    });
    return guardMissing(Object.fromEntries(views));
  }

  /** The first column of the latest loan that is no longer as it was lent. */
  changed(features: Features): string | undefined {
    const [from, to] = this.#rows;
    for (const { name, master } of this.#columns) {
      const view: Float64Array | undefined = features[name];
      if (view?.length !== to - from) return name;
      for (let row = from; row < to; row++) {
        if (!Object.is(view[row - from], master[row])) return name;
      }
    }
    return Object.keys(features).find((name) => !this.#frame.columns.has(name));
  }
}

/** Gives a function from a row number to that row, as an object. */
export function rowReader(
  columns: Iterable<readonly [string, Float64Array]>,
): (row: number) => FeatureRow {
  const entries = [...columns];
  const blank = Object.fromEntries(entries.map(([name]) => [name, NaN]));
  return (row) => {
    const values = { ...blank };
    for (const [name, column] of entries) values[name] = column[row];
    return values as FeatureRow;
  };
}
