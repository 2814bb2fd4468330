// How a portfolio's returns move with those of its assets.
import { HindcastError } from "../base/errors.js";
import { native } from "../base/native.js";
import { type PanelData, columnView } from "../data/panel-data.js";
import { type Book, mapColumns, pickRows, wholeRows } from "./book.js";
import type { ByColumn } from "./member.js";
import { returnsOf } from "./track.js";

/** Other prices on the book's stamps, so that their returns span the same periods as its own. */
export function pricesOnStamps({ prices, missing, terms }: Book, other: PanelData): PanelData {
  const { time } = prices;
  const data = pickRows(other, wholeRows(other, missing)[0]);
  const [own, theirs] = native.sharedRows(time, data.time, terms.timeZone);
  const rows = Array.from(time, () => -1);
  own.forEach((row, pair) => (rows[row] = theirs[pair]));
  if (!rows.some((row, at) => row >= 0 && rows[at - 1] >= 0)) {
    const message = "correlation: the prices do not cover two consecutive rows of the portfolio.";
    throw new HindcastError("MISSING_DATA", message);
  }
  const write = (index: number, out: Float64Array): void => {
    const prices = columnView(data, index);
    out.set(rows.map((row) => prices[row] ?? NaN));
  };
  return mapColumns(data, write, time);
}

export function correlate(prices: PanelData, portfolio: Float64Array): ByColumn<ByColumn<number>> {
  if (prices.columns.includes("portfolio")) {
    const message = 'correlation: a column of the prices is named "portfolio"; rename it.';
    throw new HindcastError("INVALID_OPTION", message, { column: "portfolio" });
  }
  const columns = [...prices.columns, "portfolio"];
  const write = (index: number, out: Float64Array): void =>
    out.set(index < prices.columns.length ? returnsOf(columnView(prices, index)) : portfolio);
  const { values } = mapColumns({ ...prices, columns }, write, prices.time.subarray(1));
  const byName = <T>(items: T[]): ByColumn<T> =>
    Object.fromEntries(columns.map((name, at) => [name, items[at]]));
  return byName(native.correlationMatrix(values, portfolio.length).map(byName));
}
