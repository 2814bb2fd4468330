// `strategy.risk.*`: rules that refuse entries, or stop the trading for a day or for good.
import { Expr, calendar } from "../../expr/index.js";
import { type Started, columnOf } from "../../script/broker.js";
import type { Desk } from "../../script/desk.js";
import type { Order } from "../../script/order.js";
import { seriesOf } from "../../script/series.js";
import type { Closing } from "./entries.js";
import type { Strategy } from "./strategy.js";

/** A loss in money, or in percent of some equity. */
class Loss {
  value = Infinity;
  isPercent = false;

  set(value: number, type: unknown): void {
    this.value = value >= 0 ? value : Infinity;
    this.isPercent = type === "percent_of_equity";
  }
}

export class Risk {
  mostUnits = Infinity;
  /** Whether a rule has stopped the trading. */
  isHalted = false;
  readonly #strategy: Strategy;
  readonly #desk: Desk;
  readonly #turn: Started;
  readonly #drawdown = new Loss();
  readonly #dayLoss = new Loss();
  #direction: unknown = "all";
  #mostFills = Infinity;
  #mostLosingDays = Infinity;
  #watchesCloses = false;
  #isOver = false;
  /** 1 on each day's first bar. It is there once a rule needs to know. */
  #dayStarts: Float64Array | undefined;
  #bar = -1;
  #fills = 0;
  #losingDays = 0;
  #dayOpening = NaN;
  #lastEquity = NaN;

  constructor(strategy: Strategy, desk: Desk, turn: Started) {
    this.#strategy = strategy;
    this.#desk = desk;
    this.#turn = turn;
  }

  allowEntryIn(direction: unknown): void {
    this.#direction = direction;
  }

  maxPositionSize(units: number): void {
    this.mostUnits = units >= 0 ? units : Infinity;
  }

  maxIntradayFilledOrders(count: number): void {
    this.#mostFills = count;
    this.#dayStarts ??= this.#findDays();
  }

  maxConsLossDays(count: number): void {
    this.#mostLosingDays = count;
    this.#dayStarts ??= this.#findDays();
  }

  maxIntradayLoss(value: number, type: unknown): void {
    this.#dayLoss.set(value, type);
    this.#dayStarts ??= this.#findDays();
  }

  maxDrawdown(value: number, type: unknown): void {
    this.#drawdown.set(value, type);
    this.#watchesCloses = true;
  }

  allows(side: number): boolean {
    return this.#direction !== (side > 0 ? "short" : "long");
  }

  get countsFills(): boolean {
    return this.#dayStarts !== undefined;
  }

  afterFill(order: Order, price: number): void {
    if (!this.#dayStarts) return;
    this.#keepTime(this.#dayStarts);
    if (++this.#fills < this.#mostFills) return;
    const { prices, broker } = this.#desk;
    const isRising = order.units > 0 !== (order.limit === price);
    const corner = (isRising ? prices.top : prices.bottom)[broker.bar];
    const isAtCorner = order.isMarket || price === prices.open[broker.bar];
    this.#halt("Max number of filled orders in one day", isAtCorner ? undefined : corner, price);
  }

  /** Called before the script sees a close. */
  atClose(): void {
    if (this.#watchesCloses === true && !this.#isOver) this.#watchClose();
  }

  #watchClose(): void {
    if (this.#dayStarts) this.#keepTime(this.#dayStarts);
    if (this.#drawdown.value < Infinity) {
      const { trades } = this.#strategy;
      const drawdown = this.#drawdown.isPercent ? trades.maxDrawdownPercent : trades.maxDrawdown;
      if (drawdown >= this.#drawdown.value) this.#end("Max Drawdown");
    }
    if (this.#dayLoss.value < Infinity || this.#mostLosingDays < Infinity) {
      const { value, isPercent } = this.#dayLoss;
      this.#lastEquity = this.#strategy.equity;
      this.#dayOpening ||= this.#lastEquity;
      const most = isPercent ? (this.#dayOpening * value) / 100 : value;
      if (this.#dayOpening - this.#lastEquity >= most) this.#halt("Max intraday Loss");
    }
  }

  #findDays(): Float64Array {
    this.#watchesCloses = true;
    const { broker, timeZone, settings } = this.#turn;
    const roots = [["", Expr.nodeOf(calendar.firstOf("day", { timeZone }))]] as const;
    const [cells] = seriesOf(broker.prepared, roots, settings.periodsPerYear, {}).values();
    return columnOf(cells, this.#desk.column, broker.time.length);
  }

  #keepTime(dayStarts: Float64Array): void {
    let isNewDay = false;
    while (this.#bar < this.#desk.broker.bar) isNewDay = dayStarts[++this.#bar] === 1 || isNewDay;
    if (!isNewDay) return;
    this.#losingDays = this.#lastEquity < this.#dayOpening ? this.#losingDays + 1 : 0;
    this.#dayOpening = this.#lastEquity;
    this.#fills = 0;
    this.isHalted = this.#isOver;
    if (this.#losingDays >= this.#mostLosingDays) this.#end("Max consecutive loss days");
  }

  #end(reason: string): void {
    this.#isOver = true;
    this.#halt(reason);
  }

  /** TradingView sees only the corners of a path, so after a fill between two it closes at the next. */
  #halt(reason: string, corner?: number, price: number = NaN): void {
    if (this.isHalted) return;
    const { units } = this.#desk;
    const comment = `Close Position (${reason})`;
    this.#strategy.cancelAll();
    this.isHalted = true;
    if (corner === undefined || units === 0) return this.#strategy.orders.closeAll(comment);
    const level = units * (corner - price) > 0 ? "limit" : "stop";
    const order = this.#desk.placeAtCorner("", "close_all", -units, corner, level);
    order.owner = { kind: "closing", entries: [], filled: () => comment } satisfies Closing;
  }
}
