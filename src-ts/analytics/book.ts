// What a Portfolio is made of: its checked inputs, and the accounts that follow from them.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { native } from "../base/native.js";
import { matching } from "../base/options.js";
import { firstFew, show, suggest } from "../base/words.js";
import { type PanelData, columnView } from "../data/panel-data.js";
import { Panel, panelOption } from "../data/panel.js";
import { alignBenchmark, readBenchmark } from "./benchmark.js";
import { CostModel } from "./cost-model.js";
import type { Frame } from "./frame.js";
import { RETURNS_OPTIONS, type ReturnsOptions, positive } from "./options.js";
import { type Scope, type Terms, isLongEnough, readTerms, scopeOf } from "./scope.js";
import {
  type Place,
  type Track,
  filledData,
  locate,
  pick,
  placeOf,
  requireFinite,
} from "./track.js";

export interface PortfolioOptions extends ReturnsOptions {
  /** A column for each asset. It is empty before the asset is listed and after it is delisted. */
  prices: Panel;
  /** The capital, which returns and turnover are shares of. */
  aum: number;
  /** The default is no costs. */
  costModel?: CostModel;
  /**
   * What counts as a trade. `"units"` (the default) is a change in the units held, starting from
   * none. `"cashChange"` is any change in a cash position after the first row, even one from price.
   */
  trades?: "units" | "cashChange";
}

export const PORTFOLIO_OPTIONS = {
  ...RETURNS_OPTIONS,
  prices: panelOption,
  aum: positive,
  costModel: matching<CostModel>((value) => value instanceof CostModel, "a CostModel").optional(),
  trades: z.enum(["units", "cashChange"]).optional(),
};

/** Positions in units or in risk. The cash position is `amounts` times `worth`. */
export interface Given {
  readonly amounts: PanelData;
  readonly worth: PanelData;
}

export interface Book {
  readonly prices: PanelData;
  /** On the stamps and columns of the prices. */
  readonly cash: PanelData;
  /** The positions as they were given, unless that was in cash. */
  readonly given?: Given;
  readonly aum: number;
  readonly costModel: CostModel;
  readonly trades: "units" | "cashChange";
  readonly terms: Terms;
  readonly missing?: "error" | "drop";
  readonly benchmark?: Track;
}

/** How one asset's cash positions follow from a column of inputs. */
export type Sizing =
  | { kind: "cash" | "units" | "tilt" | "timing" }
  | { kind: "risk"; vola: number; floor: number }
  | { kind: "lag" | "smooth"; rows: number };

/** A panel's data with each column written by `write`. */
export function mapColumns(
  like: PanelData,
  write: (index: number, out: Float64Array) => void,
  time: Float64Array = like.time,
): PanelData {
  const { columns } = like;
  const data = { time, columns, values: new Float64Array(time.length * columns.length) };
  columns.forEach((_, index) => write(index, columnView(data, index)));
  return data;
}

export function pickRows(data: PanelData, place: Place): PanelData {
  const time = pick(data.time, place);
  return mapColumns(data, (index, out) => out.set(pick(columnView(data, index), place)), time);
}

export function size(
  prices: PanelData,
  input: PanelData,
  sizing: (asset: string) => Sizing,
): PanelData {
  return mapColumns(prices, (index, out) => {
    const asset = prices.columns[index];
    native.sizePositions(columnView(prices, index), columnView(input, index), sizing(asset), out);
    locate(asset, out, prices.time, { kind: "position" });
  });
}

/** The positions of a book, from amounts in units or in risk. */
export function positionsOf(given: Given): Pick<Book, "cash" | "given"> {
  return { given, cash: size(given.worth, given.amounts, () => ({ kind: "units" })) };
}

export function requireAssets(
  names: readonly string[],
  assets: readonly string[],
  owner: string,
): void {
  const known = new Set(assets);
  const column = names.find((name) => !known.has(name));
  if (column === undefined) return;
  const message = `${owner} has ${show(column)}, which is not a column of the prices.${suggest(column, assets)}`;
  throw new HindcastError("UNKNOWN_COLUMN", message, { column });
}

/** The positions, with their columns in the order of the prices'. */
function matchPositions(prices: PanelData, positions: Panel, owner: string): PanelData {
  const { time, columns } = filledData(positions, owner);
  requireAssets(columns, prices.columns, owner);
  if (columns.length < prices.columns.length) {
    const column = prices.columns.find((name) => !columns.includes(name));
    const message = `${owner} has no column ${show(column)}; it needs one for each column of the prices.`;
    throw new HindcastError("UNKNOWN_COLUMN", message, { column });
  }
  const longer = time.length > prices.time.length ? time : prices.time;
  const row = longer.findIndex((_, at) => time[at] !== prices.time[at]);
  if (row >= 0) {
    const at = (stamps: Float64Array): string =>
      row < stamps.length ? formatTime(stamps[row]) : "missing";
    const message = `${owner} must have the same timestamps as the prices, but its row ${row} is ${at(time)}, and row ${row} of the prices is ${at(prices.time)}.`;
    throw new HindcastError("INVALID_TIME", message, { row, time: time[row] });
  }
  return Panel.dataOf(positions.select(prices.columns));
}

/** Checks every price, and finds the rows on which no asset has a gap and the assets that have one. */
export function wholeRows(prices: PanelData, missing: Book["missing"]): [Place, gapped: string[]] {
  const { time, columns } = prices;
  const broken = new Uint8Array(time.length);
  const gapped = columns.filter((name, index) => {
    const values = columnView(prices, index);
    const { first, end, rows } = locate(name, values, time, { kind: "price", missing });
    if (!rows) return false;
    for (let row = first; row < end; row++) broken[row] ||= Number(Number.isNaN(values[row]));
    return true;
  });
  return [placeOf(Uint32Array.from(time.keys()).filter((row) => !broken[row])), gapped];
}

/** Checks every position, and counts the rows between the first and the last that are all blank. */
function countBlankRows(positions: PanelData): number {
  const { time, columns } = positions;
  const isFilled = new Uint8Array(time.length);
  columns.forEach((name, index) => {
    const reading = { kind: "position", missing: "drop" } as const;
    const { first, end, rows } = locate(name, columnView(positions, index), time, reading);
    if (rows) for (const row of rows) isFilled[row] = 1;
    else isFilled.fill(1, first, end);
  });
  const inside = isFilled.subarray(isFilled.indexOf(1), isFilled.lastIndexOf(1) + 1);
  return inside.filter((filled) => !filled).length;
}

function sized(
  prices: PanelData,
  amounts: PanelData,
  sizing: (asset: string) => Sizing,
): Pick<Book, "cash" | "given"> {
  const { kind } = sizing(prices.columns[0]);
  if (kind === "cash") return { cash: size(prices, amounts, sizing) };
  if (kind === "units") return positionsOf({ amounts, worth: prices });
  const ones = mapColumns(prices, (_, out) => out.fill(1));
  return positionsOf({ amounts, worth: size(prices, ones, sizing) });
}

/** `owner` is the name of the option that holds the positions. */
export function openBook(
  options: PortfolioOptions,
  owner: string,
  positions: Panel,
  sizing: (asset: string, terms: Terms) => Sizing,
): Book {
  const { aum, costModel = CostModel.zero(), trades = "units", missing } = options;
  const allPrices = filledData(options.prices, "prices");
  const allAmounts = matchPositions(allPrices, positions, owner);
  const [rows, gapped] = wholeRows(allPrices, missing);
  const [prices, amounts] = [allPrices, allAmounts].map((data) => pickRows(data, rows));
  const [total, kept, blank] = [allPrices.time.length, prices.time.length, countBlankRows(amounts)];
  if (kept < 2) {
    const message = `A portfolio needs at least 2 rows of prices, and has ${kept}.`;
    throw new HindcastError("MISSING_DATA", message, { rows: kept });
  }
  const warnings = [
    kept < total &&
      `${total - kept} of ${total} rows were dropped for every asset, because a price is missing for ${firstFew(gapped)}.`,
    blank > 0 &&
      `Every position is blank on ${blank} of ${kept} rows, so nothing is held on them. To keep a position, repeat it on each row.`,
  ].filter((warning) => warning !== false);
  const stamps = isLongEnough(prices.time) ? prices.time : allPrices.time;
  const given = { ...readTerms(stamps, options), warnings };
  const benchmark =
    options.benchmark && readBenchmark(options.benchmark, { kind: "return", missing });
  // A benchmark or rate that does not fit is reported here, and not at the first statistic.
  const flat = frameOf({ prices, missing }, new Float64Array(kept));
  const { frame: _, ...terms } = scopeOf(flat, given, benchmark);
  const held = sized(prices, amounts, (asset) => sizing(asset, terms));
  return { prices, ...held, aum, costModel, trades, terms, missing, benchmark };
}

/** Profit, units traded and value traded, one column after another. Costs do not affect them. */
export function ledgerOf({ prices, cash, trades }: Book): Float64Array {
  const ledger = new Float64Array(3 * prices.time.length);
  native.portfolioLedger(prices.values, cash.values, trades, ledger);
  return ledger;
}

// prettier-ignore
const ACCOUNTS = [
  "costs", "turnover", "nav", "netCostNav", "highWater", "navDrawdown", "netProfit", "returns",
] as const;

/** Each has a value for every row. In `netProfit` and `returns`, the first row's cost is on the second row. */
export type Accounts = Record<(typeof ACCOUNTS)[number] | "profit", Float64Array>;

export function accountsOf(
  book: Book,
  ledger: Float64Array,
  costs: CostModel = book.costModel,
): Accounts {
  const { time } = book.prices;
  const data = { time, columns: ACCOUNTS, values: new Float64Array(time.length * ACCOUNTS.length) };
  native.portfolioAccounts(
    ledger,
    book.aum,
    costs.perUnit,
    costs.turnoverBps / 10_000,
    data.values,
  );
  const series = ACCOUNTS.map((name, index) => [name, columnView(data, index)]);
  return { ...Object.fromEntries(series), profit: ledger.subarray(0, time.length) };
}

function frameOf(
  { prices, missing }: Pick<Book, "prices" | "missing">,
  returnsByRow: Float64Array,
): Frame {
  const [time, before] = [prices.time.subarray(1), prices.time[0]];
  const place = { first: 0, end: time.length };
  const track = { name: "portfolio", place, time, before, returns: returnsByRow.subarray(1) };
  requireFinite(track);
  return { reading: { kind: "return", missing }, time, before, tracks: [track] };
}

export function returnsScope(book: Book, { returns }: Accounts): Scope {
  const frame = frameOf(book, returns);
  return {
    ...book.terms,
    frame: book.benchmark ? alignBenchmark(frame, book.benchmark, book.terms.timeZone) : frame,
  };
}
