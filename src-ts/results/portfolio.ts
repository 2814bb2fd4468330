import { inspect } from "node:util";
import { z } from "zod";
import { native } from "../base/native.js";
import { matching, parseOptions } from "../base/options.js";
import { counted } from "../base/metric.js";
import { printing } from "../base/preview.js";
import { bucketsOf } from "../data/calendar.js";
import { type PanelData, columnView } from "../data/panel-data.js";
import { Panel, panelOption } from "../data/panel.js";
import type { TimeLike } from "../data/time.js";
import {
  type PortfolioPlots,
  type ReturnsReport,
  portfolioPlots,
  portfolioReport,
} from "../report/analytics/index.js";
import {
  type Accounts,
  type Book,
  PORTFOLIO_OPTIONS,
  type PortfolioOptions,
  type Sizing,
  accountsOf,
  ledgerOf,
  mapColumns,
  openBook,
  pickRows,
  positionsOf,
  requireAssets,
  returnsScope,
  size,
} from "../analytics/book.js";
import { correlate, pricesOnStamps } from "../analytics/correlation.js";
import { CostModel } from "../analytics/cost-model.js";
import { type Extent, extentOf, truncatedRows } from "../analytics/extent.js";
import { totals } from "../analytics/frame.js";
import type { ByColumn } from "../analytics/member.js";
import { type Period, count, positive } from "../analytics/options.js";
import type { Rolling } from "../analytics/rolling.js";
import type { ReturnsStats } from "../analytics/statistics.js";
import { stats } from "../analytics/stats.js";
import { filledData, locate, pick } from "../analytics/track.js";
import { Returns, previewOf } from "./returns.js";

export interface RiskOptions {
  /** The profit or loss wanted from a move of one standard deviation, by asset and row. */
  riskPosition: Panel;
  /** The rows over which volatility is averaged, for all assets or by asset. The default is 32. */
  vola?: number | Record<string, number>;
  /** An annual floor on each asset's volatility, which caps its position. */
  volCap?: number;
}

const LOOKS_AHEAD = "A negative lag looks ahead: these results could not have been earned.";
const DEFAULT_VOLA = 32;
const isVola = (value: unknown): boolean => count.min(2).safeParse(value).success;

const cashSchema = z.strictObject({ ...PORTFOLIO_OPTIONS, cashPosition: panelOption });
const unitsSchema = z.strictObject({ ...PORTFOLIO_OPTIONS, position: panelOption });
const riskSchema = z.strictObject({
  ...PORTFOLIO_OPTIONS,
  riskPosition: panelOption,
  vola: matching<number | Record<string, number>>(
    (vola) => (vola?.constructor === Object ? Object.values(vola).every(isVola) : isVola(vola)),
    "an integer of 2 or more, or an object of them by asset",
  ).default(DEFAULT_VOLA),
  volCap: positive.optional(),
});
const shift = z.int().min(-100_000).max(100_000);
const leadLagSchema = z.strictObject({ start: shift.default(-10), end: shift.default(19) });
const impactSchema = z.strictObject({ maxBps: count.max(100_000).default(20) });

const wholeNumbers = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, index) => first + index);

function panelFrom(time: Float64Array, series: Record<string, Float64Array>): Panel {
  const [columns, values] = [Object.keys(series), Object.values(series)];
  return Panel.adopt(mapColumns({ time, columns, values: time }, (at, out) => out.set(values[at])));
}

/**
 * Positions in assets, and the profit, costs and returns that follow. A position is held from its
 * row's close to the next, and is negative if short. It never changes; each transform gives a new
 * portfolio with the same capital, costs and options.
 *
 * @example
 * const portfolio = Portfolio.fromCashPosition({ prices, cashPosition, aum: 1e6 });
 * portfolio.lag(1).stats.sharpe().portfolio;
 */
export class Portfolio {
  readonly prices: Panel;
  /** The value held of each asset; 0 where it has no price. */
  readonly cashPosition: Panel;
  readonly assets: readonly string[];
  readonly aum: number;
  readonly costModel: CostModel;
  readonly #book: Book;
  readonly #cache: { ledger?: Float64Array; accounts?: Accounts; returns?: Returns } = {};

  private constructor(book: Book) {
    this.#book = book;
    this.prices = Panel.adopt(book.prices);
    this.cashPosition = Panel.adopt(book.cash);
    this.assets = this.prices.columns;
    this.aum = book.aum;
    this.costModel = book.costModel;
    Object.freeze(this);
  }

  /** From the value held of each asset. */
  static fromCashPosition(options: PortfolioOptions & { cashPosition: Panel }): Portfolio {
    const given = parseOptions(cashSchema, options, "Portfolio.fromCashPosition");
    return new Portfolio(
      openBook(given, "cashPosition", given.cashPosition, () => ({ kind: "cash" })),
    );
  }

  /** From the units held of each asset. */
  static fromPosition(options: PortfolioOptions & { position: Panel }): Portfolio {
    const given = parseOptions(unitsSchema, options, "Portfolio.fromPosition");
    return new Portfolio(openBook(given, "position", given.position, () => ({ kind: "units" })));
  }

  /** From risk, which is divided by each asset's recent volatility for one period. */
  static fromRiskPosition(options: PortfolioOptions & RiskOptions): Portfolio {
    const given = parseOptions(riskSchema, options, "Portfolio.fromRiskPosition");
    const { vola, volCap = 0 } = given;
    const byAsset = new Map(Object.entries(typeof vola === "number" ? {} : vola));
    requireAssets([...byAsset.keys()], given.prices.columns, "vola");
    return new Portfolio(
      openBook(given, "riskPosition", given.riskPosition, (asset, { periodsPerYear }) => ({
        kind: "risk",
        vola: typeof vola === "number" ? vola : (byAsset.get(asset) ?? DEFAULT_VOLA),
        floor: volCap / Math.sqrt(periodsPerYear),
      })),
    );
  }

  /** @internal The same portfolio, with more warnings. */
  static warn(portfolio: Portfolio, warnings: readonly string[]): Portfolio {
    const book = portfolio.#book;
    const terms = { ...book.terms, warnings: [...new Set([...warnings, ...book.terms.warnings])] };
    return new Portfolio({ ...book, terms });
  }

  /** What a reader of the figures should know, such as how many rows were dropped. */
  get warnings(): readonly string[] {
    return this.returns.warnings;
  }

  /** The first and last stamp of each asset's prices, and their count. */
  describe(): ByColumn<Extent> {
    const { prices } = this.#book;
    const extents = this.assets.map((asset, index) => {
      const place = locate(asset, columnView(prices, index), prices.time, { kind: "price" });
      return [asset, extentOf(pick(prices.time, place))];
    });
    return Object.fromEntries(extents);
  }

  /** Each asset's profit on each row, before costs. */
  get profits(): Panel {
    const { prices, cash } = this.#book;
    return Panel.adopt(
      mapColumns(prices, (at, out) =>
        native.positionProfits(columnView(prices, at), columnView(cash, at), out),
      ),
    );
  }

  /** The profit of all assets on each row, before costs. */
  get profit(): Panel {
    return this.#series("profit");
  }

  /** `aum` plus the profit so far, before costs. */
  get nav(): Panel {
    return this.#series("nav");
  }

  /** What each row's trades cost. */
  get costs(): Panel {
    return this.#series("costs");
  }

  /** `aum` plus the profit so far, after costs. */
  get netCostNav(): Panel {
    return this.#series("netCostNav");
  }

  /** `aum` grown by compounding `returns`. */
  get navCompounded(): Panel {
    const { time } = this.#book.prices;
    const navCompounded = new Float64Array(time.length).fill(this.aum);
    navCompounded.set(this.stats.wealthIndex({ base: this.aum }).column("portfolio"), 1);
    return panelFrom(time, { navCompounded });
  }

  /** The highest `netCostNav` so far, and never below `aum`. */
  get highWater(): Panel {
    return this.#series("highWater");
  }

  /** The fall of `netCostNav` from `highWater`. `stats.maxDrawdown` follows `navCompounded`. */
  get navDrawdown(): Panel {
    return this.#series("navDrawdown");
  }

  /**
   * Profit after costs over `aum`, as the column `portfolio`, on the rows after the first. The cost
   * of the opening trades is in the first return.
   */
  get returns(): Returns {
    return (this.#cache.returns ??= Returns.adopt(returnsScope(this.#book, this.#accounts)));
  }

  /** The statistics of `returns`. */
  get stats(): ReturnsStats {
    return this.returns.stats;
  }

  /** The rolling statistics of `returns`. */
  get rolling(): Rolling {
    return this.returns.rolling;
  }

  /** The charts of `returns`, and charts of lags, smoothing and costs. */
  get plots(): PortfolioPlots {
    return portfolioPlots(this);
  }

  /** The figures and charts on one page, which needs no network. */
  get report(): ReturnsReport {
    return portfolioReport(this);
  }

  /** By calendar month (1 to 12): the compounded return, the net profit and the closing net NAV. */
  get monthly(): Record<"year" | "month" | "return" | "profit" | "nav", number[]> {
    const { prices, terms } = this.#book;
    const { returns, netProfit, netCostNav } = this.#accounts;
    const { ends, years, months } = bucketsOf(prices.time.subarray(1), "month", terms.zone);
    return printing({
      year: years,
      month: months,
      return: [...totals(returns.subarray(1), ends)],
      profit: [...totals(netProfit.subarray(1), ends, false)],
      nav: ends.map((end) => netCostNav[end]),
    });
  }

  /** The value bought plus the value sold on each row, over `aum`. */
  get turnover(): Panel {
    return this.#series("turnover");
  }

  /** The turnover of each week, stamped as its last row. */
  get turnoverWeekly(): Panel {
    return this.#turnoverBy("week");
  }

  /** The turnover of the last `window` rows; NaN until there are that many. */
  turnoverRolling(window = 5): Panel {
    const { time } = this.#book.prices;
    const turnover = new Float64Array(time.length);
    native.windowSums(
      this.#accounts.turnover,
      parseOptions(count, window, "turnoverRolling"),
      turnover,
    );
    return panelFrom(time, { turnover });
  }

  /** The mean turnover of a day and of a week, and its standard deviation between days. */
  turnoverSummary(): { meanDaily: number; meanWeekly: number; sdDaily: number } {
    const daily = this.#turnoverBy("day").column();
    return {
      meanDaily: stats.meanReturn(daily),
      meanWeekly: stats.meanReturn(this.turnoverWeekly.column()),
      sdDaily: stats.volatility(daily, { annualize: false }),
    };
  }

  /** The returns if trading cost `bps` basis points of the value, in place of the cost model. */
  costAdjustedReturns(bps: number): Returns {
    const accounts = accountsOf(this.#book, this.#ledger, CostModel.turnoverBps(bps));
    return Returns.adopt(returnsScope(this.#book, accounts));
  }

  /** The Sharpe ratio at each whole cost from 0 to `maxBps` (default 20) basis points. */
  tradingCostImpact(options: { maxBps?: number } = {}): { bps: number[]; sharpe: number[] } {
    const bps = wholeNumbers(0, parseOptions(impactSchema, options, "tradingCostImpact").maxBps);
    return {
      bps,
      sharpe: bps.map((cost) => this.costAdjustedReturns(cost).stats.sharpe().portfolio),
    };
  }

  /**
   * Takes each position `n` rows late, in the form that it was given in: cash, units or risk. A
   * negative `n` looks ahead, and is only a diagnostic.
   */
  lag(n: number): Portfolio {
    const lagged = this.#moved({ kind: "lag", rows: parseOptions(z.int32(), n, "lag") });
    return n < 0 ? Portfolio.warn(lagged, [LOOKS_AHEAD]) : lagged;
  }

  /** The Sharpe ratio at each lag from `start` (default -10) to `end` (default 19). */
  leadLag(options: { start?: number; end?: number } = {}): { lag: number[]; sharpe: number[] } {
    const { start, end } = parseOptions(leadLagSchema, options, "leadLag");
    const lag = wholeNumbers(Math.min(start, end), Math.max(start, end));
    return { lag, sharpe: lag.map((n) => this.lag(n).stats.sharpe().portfolio) };
  }

  /** Holds the mean position of each row and up to `n` rows before it, in the form given. */
  smoothedHolding(n: number): Portfolio {
    return this.#moved({
      kind: "smooth",
      rows: parseOptions(z.int32().min(0), n, "smoothedHolding"),
    });
  }

  /** Holds each asset's mean cash position while it is listed. That mean is known only in hindsight. */
  get tilt(): Portfolio {
    return this.#resized({ kind: "tilt" });
  }

  /** Holds each cash position less its tilt. */
  get timing(): Portfolio {
    return this.#resized({ kind: "timing" });
  }

  /** The NAVs `portfolio`, `tilt` and `timing`. The portfolio's profit is tilt's plus timing's. */
  get tiltTimingDecomp(): Panel {
    const [portfolio, tilt, timing] = [this, this.tilt, this.timing].map(
      (part) => part.#accounts.nav,
    );
    return panelFrom(this.#book.prices.time, { portfolio, tilt, timing });
  }

  /**
   * The rows from `start` to `end`, both included, starting again from `aum` with nothing held. A
   * date or a month means all of it, in `timeZone`.
   */
  truncate(start?: TimeLike, end?: TimeLike): Portfolio {
    const { prices, cash, given, terms } = this.#book;
    const [first, last] = truncatedRows(prices.time, [start, end], terms.zone, 2);
    const cut = (data: PanelData): PanelData => pickRows(data, { first, end: last });
    return new Portfolio({
      ...this.#book,
      prices: cut(prices),
      cash: cut(cash),
      given: given && { amounts: cut(given.amounts), worth: cut(given.worth) },
    });
  }

  /**
   * Pearson's correlations between the returns of the assets, or of other `prices`, and of
   * `portfolio`. Each pair uses the rows that both have.
   */
  correlation(prices?: Panel): ByColumn<ByColumn<number>> {
    const book = this.#book;
    const data =
      prices === undefined ? book.prices : pricesOnStamps(book, filledData(prices, "prices"));
    return correlate(data, this.#accounts.returns.subarray(1));
  }

  /** @internal */
  [inspect.custom](depth: number | null): string {
    const size = `${counted(this.assets.length, "asset")} and ${counted(this.prices.rowCount, "row")}`;
    return previewOf(depth, `Portfolio of ${size}`, this.returns);
  }

  get #ledger(): Float64Array {
    return (this.#cache.ledger ??= ledgerOf(this.#book));
  }

  get #accounts(): Accounts {
    return (this.#cache.accounts ??= accountsOf(this.#book, this.#ledger));
  }

  #series(name: keyof Accounts): Panel {
    const { time } = this.#book.prices;
    return Panel.adopt({ time, columns: [name], values: this.#accounts[name] });
  }

  #turnoverBy(period: Period): Panel {
    const { time, ends } = bucketsOf(this.#book.prices.time, period, this.#book.terms.zone);
    return panelFrom(time, { turnover: totals(this.#accounts.turnover, ends, false) });
  }

  /** Transforms the positions in the form that they were given in. */
  #moved(sizing: Sizing): Portfolio {
    const { prices, given } = this.#book;
    if (!given) return this.#resized(sizing);
    const amounts = size(prices, given.amounts, () => sizing);
    return new Portfolio({ ...this.#book, ...positionsOf({ ...given, amounts }) });
  }

  /** Transforms the cash positions. */
  #resized(sizing: Sizing): Portfolio {
    const { prices, cash } = this.#book;
    return new Portfolio({
      ...this.#book,
      given: undefined,
      cash: size(prices, cash, () => sizing),
    });
  }
}
