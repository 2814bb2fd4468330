// TradingView's margin call. At each corner of a bar's path, it closes four times what the equity cannot cover.
import type { Desk } from "../../script/desk.js";
import { RANKS, type Closing } from "./entries.js";
import type { Strategy } from "./strategy.js";

const NAME = "Margin call";
const KEY = "\0margin";
const CALL: Closing = { kind: "closing", entries: [], filled: () => NAME };
/** A shortfall under this share of the position is rounding. */
const ROUNDING = 1e-9;

/**
 * It stands in for the exchange, so it reads the prices of the bar on which a call would fill. No script
 * can see its order before that.
 */
export class MarginCalls {
  readonly #strategy: Strategy;
  readonly #desk: Desk;
  /** The equity less the value of the position. */
  #cash = NaN;
  #isPlaced = false;
  /** An account that only buys with its own money is never called. */
  mayBorrow: boolean;

  constructor(strategy: Strategy, desk: Desk) {
    this.#strategy = strategy;
    this.#desk = desk;
    this.mayBorrow = strategy.declaration.margin_long < 100;
  }

  /** An order that may open a short has been placed. */
  expectShorts(): void {
    this.mayBorrow = true;
  }

  /** The share of the position that the equity must cover. */
  get share(): number {
    const { margin_long: long, margin_short: short } = this.#strategy.declaration;
    return (this.#desk.units > 0 ? long : short) / 100;
  }

  /** Called once the script has seen a close. */
  prepare(): void {
    if (this.mayBorrow === true) this.#prepare(this.#desk.broker.bar + 1);
  }

  #prepare(next: number): void {
    const desk = this.#desk;
    this.#withdraw();
    if (next === desk.prices.close.length || !this.#strategy.isLive) return;
    // An unborrowed long has the same cash to spare at any price.
    const isExposed = desk.units < 0 || (desk.units > 0 && this.share < 1);
    if (!isExposed && desk.isIdle(next)) return;
    this.#cash = desk.broker.equity - desk.units * desk.close;
    if (isExposed) this.#place(next, desk.prices.open[next]);
  }

  /** `paid` is what the fill took from the cash. */
  afterFill(price: number, paid: number): void {
    if (!this.mayBorrow) return;
    this.#cash -= paid;
    this.#withdraw();
    this.#place(this.#desk.broker.bar, price);
  }

  #withdraw(): void {
    if (this.#isPlaced) this.#desk.book.cancel(KEY);
    this.#isPlaced = false;
  }

  /** The units that a call at `price` would close. */
  #unitsAt(price: number): number {
    const held = Math.abs(this.#desk.units);
    const uncovered = held - (this.#cash + this.#desk.units * price) / (price * this.share);
    return uncovered > ROUNDING * held ? 4 * this.#strategy.inLots(uncovered) : 0;
  }

  #place(bar: number, price: number): void {
    const { units: held, prices } = this.#desk;
    if (held === 0 || this.share === 0) return;
    const worst = held > 0 ? prices.bottom[bar] : prices.top[bar];
    const atOnce = price === prices.open[bar] ? this.#unitsAt(price) : 0;
    const units = atOnce || this.#unitsAt(worst);
    if (units === 0) return;
    const order = this.#desk.placeAtCorner(
      KEY,
      NAME,
      -Math.sign(held) * units,
      atOnce ? price : worst,
      "stop",
    );
    order.owner = CALL;
    order.rank = RANKS.marginCall;
    this.#isPlaced = true;
  }
}
