// One asset of one run: its orders, and a copy of its position. Rust is called only when a level is reached.
import { type Binding, native } from "../base/native.js";
import { Book } from "./book.js";
import type { Broker } from "./broker.js";
import type { Order } from "./order.js";
import type { Prices } from "./series.js";
import type { Tick } from "./tick.js";
import type { ScriptFill, WorkingOrder } from "./types.js";
import {
  AT_THE_CLOSE,
  FILL_WIDTH,
  HEAD_WIDTH,
  LEFT_WIDTH,
  ORDER_WIDTH,
  STALE,
  TO_A_FILL,
  TO_THE_CLOSE,
} from "./wire.js";

/** Rust takes a level that is missed only by rounding as touched, so an alarm rings this share early. */
const NEAR = 1e-12;

const NO_FILLS: readonly ScriptFill[] = Object.freeze([]);

/** What drives a desk. */
export interface Trader {
  /** It may go on to later closes, for as long as `Desk.glide` lets it. */
  onClose(bar: number): void;
  /** With this, the path stops at each fill, and orders that are placed then work from that point. */
  onFill?(fill: ScriptFill, order: Order, slippage: number, fee: number): void;
  /** False while `onFill` would neither place an order nor change one. */
  readonly answersFills?: boolean;
  /** A liquidation or `staleDays` has closed the position, and cancelled every order. */
  onCloseOut?(): void;
}

export class Desk {
  readonly broker: Broker;
  readonly asset: string;
  /** In the caller's order of assets. */
  readonly column: number;
  readonly prices: Prices;
  readonly book = new Book();
  trader: Trader = { onClose() {} };
  /** The close that the trader is looking at. */
  close = NaN;
  /**
   * The alarms. Nothing happens before the bar `until` while the price stays between the other two. A
   * new order only brings them in, so that placing one is quick, and they are set afresh when one rings.
   */
  below = -Infinity;
  above = Infinity;
  until = Infinity;
  #floor = 0;
  #ceiling = Infinity;
  #holes = 0;
  /** The bars that a market which skips gaps has skipped, and how many came before the position opened. */
  #skipped = 0;
  #skippedBefore = 0;
  /** The latest bar with no price, and the last one before it that had one. */
  #lastSilent = -2;
  #lastPriced = 0;
  #tick: Tick | undefined;
  /** Whether an order's levels may need rounding, or a warning. */
  #needsCare: boolean;

  units = 0;
  entries = 0;
  entryPrice = NaN;
  lastEntryPrice = NaN;
  /** What the open lots slipped by, in money. */
  entrySlippage = 0;
  /** The bar on which the position opened. */
  opened = 0;
  /** The trades that this turn has closed. */
  tradeCount = 0;
  /** How many calls have only repeated an order. */
  repeats = 0;
  #highest = NaN;
  #lowest = NaN;
  /** The last bar that those two have taken in. */
  #seen = 0;
  #fills: ScriptFill[] = [];
  #filledOn = -1;
  /** Whether the market lacks what tells where a bar went, and no order has been warned of that. */
  #isCoarse: boolean;
  #lots: { fillCount: number; units: Map<number, number> } | undefined;

  constructor(broker: Broker, asset: string, column: number, prices: Prices) {
    this.broker = broker;
    this.asset = asset;
    this.column = column;
    this.prices = prices;
    this.#isCoarse = !["order", "high", "low"].every((name) => broker.prepared.names.has(name));
    this.#needsCare = this.#isCoarse;
  }

  /** It goes up by one on each bar on which the asset can be traded. */
  get age(): number {
    return this.broker.bar - this.#holes;
  }

  get barsHeld(): number {
    if (this.units === 0) return 0;
    return this.broker.bar - this.opened - (this.#skipped - this.#skippedBefore);
  }

  get tick(): Tick | undefined {
    return this.#tick;
  }

  /** With a tick, levels are rounded to it, away from where they would fill sooner. */
  set tick(tick: Tick | undefined) {
    this.#tick = tick;
    this.#needsCare ||= tick !== undefined;
  }

  get fills(): readonly ScriptFill[] {
    return this.#filledOn === this.broker.bar ? this.#fills : NO_FILLS;
  }

  get highest(): number {
    this.#catchUp();
    return this.#highest;
  }

  get lowest(): number {
    this.#catchUp();
    return this.#lowest;
  }

  /** The orders as a user sees them, by when they were placed. */
  get working(): WorkingOrder[] {
    const orders = this.book.orders.toSorted((a, b) => a.placed - b.placed);
    const lots = orders.some(({ extras }) => extras.lot >= 0) ? this.lots() : undefined;
    return orders.map((order) => {
      const { id, units, share, limit, nearestStop: stop, isExit: reduceOnly } = order;
      const held = lots?.get(order.extras.lot) ?? this.units;
      const most = reduceOnly ? share * Math.abs(held) : Infinity;
      return { id, units: Math.max(-most, Math.min(most, units)), limit, stop, reduceOnly };
    });
  }

  /** The open lots as trades. */
  openTrades(): Binding.ScriptTrade[] {
    const { handle, bar } = this.broker;
    return this.units === 0 ? [] : native.scriptTrades(handle, bar, this.column);
  }

  /** The units of each open lot, by the number of the fill that opened it. */
  lots(): Map<number, number> {
    if (this.#lots?.fillCount !== this.broker.fillIds[this.column].length) {
      const units = new Map(this.openTrades().map((lot) => [lot.entryFill, lot.units]));
      this.#lots = { fillCount: this.broker.fillIds[this.column].length, units };
    }
    return this.#lots.units;
  }

  /** Places an order, in place of the working one of its key. A `share` makes it an exit. */
  place(
    key: string | undefined,
    id: string | undefined,
    units: number,
    limit: number,
    stop: number,
    share: number,
  ): Order {
    const order = this.book.claim(key);
    if (order.id !== id) order.id = id;
    order.units = units;
    order.share = share;
    order.limit = limit;
    order.stop = stop;
    order.freshUntil = this.age + 1;
    order.dropExtras();
    if (this.#needsCare === true) this.#adjust(order);
    this.#watch(order);
    return order;
  }

  /** Places an exit at one of the bar's own prices, which must not be rounded. */
  placeAtCorner(
    key: string,
    id: string,
    units: number,
    price: number,
    level: "limit" | "stop",
  ): Order {
    const order = this.place(key, id, units, NaN, NaN, 1);
    order[level] = price;
    return order;
  }

  /** Gives an order that was just placed its group, and the bars for which it works. */
  bind(order: Order, group: string | undefined, bars?: number): void {
    if (group !== undefined) order.extend().group = group;
    if (bars === undefined) return;
    order.extend().expiry = this.age + bars;
    this.until = Math.min(this.until, this.broker.bar + bars);
  }

  bracket(order: Order, stopLoss: number, takeProfit: number): void {
    if (Number.isNaN(stopLoss) && Number.isNaN(takeProfit)) return;
    const extras = order.extend();
    extras.stopLoss = this.#tick?.round(stopLoss, -order.units) ?? stopLoss;
    extras.takeProfit = this.#tick?.round(takeProfit, order.units) ?? takeProfit;
    this.#warnIfCoarse();
  }

  /** See `Trail` in crates/core/src/broker/order.rs. */
  trail(order: Order, share: number, distance: number, peak: number, hasStarted: boolean): void {
    const extras = order.extend();
    extras.trailShare = share;
    extras.trailDistance = distance;
    extras.peak = peak;
    extras.hasTrailStarted = hasStarted;
    this.#watchTrail(order);
    this.#warnIfCoarse();
  }

  /** Whether nothing can happen to the asset on a bar. It is false on some idle bars too. */
  isIdle(bar: number): boolean {
    const { tradedTop, bottom } = this.prices;
    return tradedTop[bar] < this.above && bottom[bar] > this.below && bar < this.until;
  }

  /** Moves on to the next close if the trader may see that with no more ado, and says whether it did. */
  glide(): boolean {
    const { broker } = this;
    const bar = broker.bar + 1;
    if (bar >= broker.glideUntil || !this.isIdle(bar)) return false;
    broker.bar = bar;
    this.close = this.prices.close[bar];
    return true;
  }

  /** Takes the orders through a bar that may not be idle, and says whether the account must be settled. */
  meet(bar: number): boolean {
    const { top, tradedTop, bottom } = this.prices;
    let isReached = false;
    if (Number.isNaN(tradedTop[bar])) isReached = this.#meetHole(bar);
    else {
      isReached = this.#isReached(bottom[bar], top[bar]);
      if (isReached) this.#walk(bar);
      if (bar >= this.until) this.#expire();
      if (isReached) this.#watchAll();
      this.#heedGuard();
    }
    return isReached || top[bar] >= this.#ceiling || bottom[bar] <= this.#floor;
  }

  /** Says whether the asset has now gone stale with a position, which is then closed. */
  #meetHole(bar: number): boolean {
    const { prices, broker } = this;
    this.#holes++;
    if (!Number.isNaN(prices.close[bar])) return false;
    if (broker.skipsGaps) this.#skipped++;
    if (!Number.isNaN(prices.open[bar])) return false;
    if (this.#lastSilent !== bar - 1) this.#lastPriced = bar - 1;
    this.#lastSilent = bar;
    if (this.units === 0 && this.book.orders.length === 0) return false;
    if (broker.time[bar] - broker.time[this.#lastPriced] < broker.staleAfter) return false;
    this.book.replaceAll([]);
    const wasHeld = this.#cross(STALE);
    this.trader.onCloseOut?.();
    return wasHeld;
  }

  /** Sets the prices between which the account is safe. */
  guard(floor: number, ceiling: number): void {
    this.#floor = floor;
    this.#ceiling = ceiling;
    this.#heedGuard();
  }

  #heedGuard(): void {
    if (this.#floor > this.below) this.below = this.#floor;
    if (this.#ceiling < this.above) this.above = this.#ceiling;
  }

  /** Fills what can be filled at the close that the trader is looking at. */
  fillAtClose(): void {
    const { broker, close } = this;
    if (broker.isOver || (close < this.above && close > this.below)) return;
    if (this.#isReached(close, close)) {
      while (this.#cross(AT_THE_CLOSE));
      this.#watchAll();
      broker.settle();
    }
    this.#heedGuard();
  }

  /** Learns what a liquidation, or a takeover, has left of the position. */
  refresh(): void {
    this.#lots = undefined;
    this.#cross(TO_THE_CLOSE);
  }

  #adjust(order: Order): void {
    if (!order.isMarket) this.#warnIfCoarse();
    if (!this.#tick) return;
    order.stop = this.#tick.round(order.stop, order.units);
    order.limit = this.#tick.round(order.limit, -order.units);
  }

  #warnIfCoarse(): void {
    if (!this.#isCoarse) return;
    this.#isCoarse = false;
    this.broker.warnings.add(
      "Orders have levels, but the market does not say how far each bar's price went, so a move inside a bar is missed. Give it order, high and low.",
    );
  }

  /** Brings the alarms in to an order's levels. Whether a limit has been passed is left for Rust to judge. */
  #watch({ units, limit, stop }: Order): void {
    const upper = (units > 0 ? stop : limit) * (1 - NEAR);
    const lower = (units > 0 ? limit : stop) * (1 + NEAR);
    if (upper < this.above) this.above = upper;
    if (lower > this.below) this.below = lower;
    if (Number.isNaN(upper) && Number.isNaN(lower)) this.above = -Infinity;
  }

  /** Rust moves the peak too, so a new one is an alarm. */
  #watchTrail({ units, nearestStop, extras: { peak } }: Order): void {
    const upper = (units > 0 ? nearestStop : peak) * (1 - NEAR);
    const lower = (units > 0 ? peak : nearestStop) * (1 + NEAR);
    if (upper < this.above) this.above = upper;
    if (lower > this.below) this.below = lower;
  }

  /** Sets the alarms by the orders alone. */
  #watchAll(): void {
    const { orders } = this.book;
    this.below = -Infinity;
    this.above = Infinity;
    for (let place = 0; place < orders.length; place++) {
      const order = orders[place];
      if (order.isTrailing) this.#watchTrail(order);
      if (!order.isTrailing || order.limit > 0 || order.stop > 0) this.#watch(order);
    }
  }

  #isReached(low: number, high: number): boolean {
    this.#watchAll();
    return high >= this.above || low <= this.below;
  }

  #walk(bar: number): void {
    const { trader, book, broker } = this;
    if (!trader.onFill || (trader.answersFills === false && book.orders.length === 1))
      return void this.#cross(TO_THE_CLOSE, broker.desks.length === 1);
    const { bottom, top } = this.prices;
    while (this.#cross(TO_A_FILL) && this.#isReached(bottom[bar], top[bar]));
    for (const order of book.orders) order.freshUntil = -1;
  }

  #expire(): void {
    const { book, age } = this;
    book.keep(({ extras }) => extras.expiry > age);
    const first = book.orders.reduce(
      (least, { extras }) => Math.min(least, extras.expiry),
      Infinity,
    );
    this.until = first + this.#holes;
  }

  /** Gives Rust the orders, and takes back what is left of them. It says whether any filled. */
  #cross(reach: number, settles: boolean = false): boolean {
    const { book, broker, age } = this;
    const sent = book.orders;
    const wire = broker.wire.fit(sent.length);
    for (let place = 0; place < sent.length; place++) {
      const order = sent[place];
      order.write(wire, HEAD_WIDTH + place * ORDER_WIDTH, broker.numberOf(order.extras.group), age);
    }
    broker.wire.step(broker.bar, this.column, reach, sent.length, settles ? 1 : 0);
    broker.isSettled = settles;

    const left: Order[] = [];
    const fillsStart = HEAD_WIDTH + wire[0] * LEFT_WIDTH;
    for (let at = HEAD_WIDTH; at < fillsStart; at += LEFT_WIDTH) {
      left.push((wire[at] < 0 ? book.adopt() : sent[wire[at]]).read(wire, at, age));
    }
    book.replaceAll(left);
    this.#readPosition(wire);
    const count = wire[1];
    this.#forgetFillsFrom(wire[2] - count);
    for (let fill = 0; fill < count; fill++) {
      this.#readFill(wire, fillsStart + fill * FILL_WIDTH, sent);
    }
    return count > 0;
  }

  #readPosition(wire: Float64Array): void {
    this.broker.positionCount += Number(wire[3] !== 0) - Number(this.units !== 0);
    this.units = wire[3];
    this.entries = wire[4] | 0;
    this.entryPrice = wire[5];
    this.lastEntryPrice = wire[6];
    this.entrySlippage = wire[7];
    if (this.#skipped > 0 && this.units !== 0 && wire[8] !== this.opened)
      this.#countSkippedBefore(wire[8]);
    this.opened = wire[8] | 0;
    this.#highest = wire[9];
    this.#lowest = wire[10];
    this.tradeCount = wire[11] | 0;
    this.#seen = this.broker.bar;
  }

  /** A takeover may say that the position opened on any earlier bar. */
  #countSkippedBefore(opened: number): void {
    const since = this.prices.close.subarray(opened, this.broker.bar + 1);
    this.#skippedBefore = this.#skipped - since.filter(Number.isNaN).length;
  }

  /** A liquidation takes back the fills that came later on its bar. */
  #forgetFillsFrom(number: number): void {
    const ids = this.broker.fillIds[this.column];
    if (ids.length === number) return;
    if (ids.length > number) this.#fills.splice(number - ids.length);
    ids.length = number;
  }

  #readFill(wire: Float64Array, at: number, sent: readonly Order[]): void {
    const order = wire[at] < 0 ? undefined : sent[wire[at]];
    const fill = {
      id:
        order?.id ?? (order && Number.isNaN(order.extras.lot) ? undefined : OWN_IDS[wire[at + 4]]),
      units: wire[at + 1],
      price: wire[at + 2],
      profit: wire[at + 3],
    };
    if (this.#filledOn === this.broker.bar) this.#fills.push(fill);
    else this.#fills = [fill];
    this.#filledOn = this.broker.bar;
    const ids = this.broker.fillIds[this.column];
    ids[ids.length] = fill.id;
    if (order) this.trader.onFill?.(fill, order, wire[at + 5], wire[at + 6]);
  }

  #catchUp(): void {
    const { top, bottom } = this.prices;
    while (this.units !== 0 && this.#seen < this.broker.bar) {
      const bar = ++this.#seen;
      if (top[bar] > this.#highest) this.#highest = top[bar];
      if (bottom[bar] < this.#lowest) this.#lowest = bottom[bar];
    }
  }
}

/** The ids of the fills that no order of the script's made, by the place of their `Reason` in Rust. */
const OWN_IDS = [undefined, "stopLoss", undefined, "takeProfit", "staleDays", "liquidation"];
