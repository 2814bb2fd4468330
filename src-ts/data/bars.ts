// Tells the columns of one asset's bars from the columns of several assets.
import type { ReadColumn } from "./reading.js";

/** A table with more columns is taken for assets. */
const MOST_COLUMNS = 20;
/** How many rows are examined. */
const ROWS = 200;

/** `Vol` and `V` may also be tickers. */
export const isVolume = ({ role, field }: ReadColumn): boolean =>
  field === "v" || (role === "volume" && !/^vol$/i.test(field));

/** Whether `upper` is at least `lower` in nearly every row. */
const isAbove = (upper: Float64Array, lower: Float64Array): boolean =>
  upper.filter((value, row) => value < lower[row]).length * 50 <= upper.length;

/** Whether a high and a low are named, and their values agree with their names. */
function namesRange(columns: readonly ReadColumn[]): boolean {
  const named = (role: string, pattern: RegExp): Float64Array | undefined =>
    columns.find((one) => one.role === role || pattern.test(one.field))?.values.subarray(0, ROWS);
  const high = named("high", /[_. ]high$|^highest$/i);
  const low = named("low", /[_. ]low$|^lowest$/i);
  if (high && low && isAbove(high, low)) return true;
  // O, H and L are all tickers, so the open must also lie between the other two.
  const [o, h, l] = [/^o$/i, /^h$/i, /^l$/i].map((letter) => named("", letter));
  return !!(o && h && l) && isAbove(h, o) && isAbove(o, l);
}

/**
 * Whether four of the first columns move as bars do, whatever their names: two of them bound the
 * other two, and each row opens near the close of the row before.
 */
function movesAsBars(columns: readonly ReadColumn[]): boolean {
  const series = columns.slice(0, 5).map(({ values }) => values.subarray(0, ROWS));
  const rows = series[0].length;
  const distance = (a: Float64Array, b: Float64Array, lag: number): number =>
    a.subarray(1).reduce((sum, value, row) => sum + (Math.abs(value - b[row + 1 - lag]) || 0), 0);
  // In a few rows, only a close match is more than chance.
  const ratio = rows >= 20 ? 0.75 : 0.25;
  return (
    rows >= 3 &&
    series.some((open) =>
      series.some((close) => {
        if (!(distance(open, close, 1) < ratio * distance(open, close, 0))) return false;
        const others = series.filter((other) => other !== open && other !== close);
        const range = (high: Float64Array, low: Float64Array): boolean =>
          [open, close].every((price) => isAbove(high, price) && isAbove(price, low)) &&
          distance(high, low, 0) < 8 * distance(open, close, 0);
        return others.some((high) => others.some((low) => high !== low && range(high, low)));
      }),
    )
  );
}

/** Whether the columns are parts of one asset's bars, even if none is named as the close. */
export function holdsBars(columns: readonly ReadColumn[]): boolean {
  if (columns.length < 2) return false;
  if (columns.some(isVolume)) return true;
  // In capitals, OPEN is a ticker.
  const hasOpen = columns.some(({ role, field }) => role === "open" && field !== "OPEN");
  return columns.length <= MOST_COLUMNS && (hasOpen || namesRange(columns) || movesAsBars(columns));
}
