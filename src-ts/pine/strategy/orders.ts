// `strategy.entry`, `strategy.order`, `strategy.close` and `strategy.close_all`.
import { HindcastError } from "../../base/errors.js";
import type { Desk } from "../../script/desk.js";
import type { Order } from "../../script/order.js";
import {
  type Closing,
  type Entry,
  Opening,
  idOf,
  isSpent,
  ownerOf,
  RANKS,
  rankOf,
  textOr,
} from "./entries.js";
import type { Strategy } from "./strategy.js";

/** A position as it will be once the market orders that are waiting have filled. */
interface Outlook {
  readonly units: number;
  readonly entries: number;
}

interface Call {
  id: unknown;
  direction: unknown;
  qty: number;
  stop: number;
  comment: unknown;
  order: Order | undefined;
}

/** A direction is `true` or 1 for a purchase. */
const sideOf = (direction: unknown): number => ((direction as number) > 0 ? 1 : -1);

export function requireSize(name: string, size: number): void {
  if (size < 0 || size === Infinity) refuseSize(name, size);
}

function refuseSize(name: string, size: number): never {
  const message = `${name} is ${size}; expected a finite number, 0 or more.`;
  throw new HindcastError("INVALID_OPTION", message, { option: name });
}

export class Orders {
  readonly #strategy: Strategy;
  readonly #desk: Desk;
  /** False if it is certain that no market order is waiting. */
  #mayHaveMarketOrders = false;
  /** The last call of `entry` that placed an order, if that was one which it may find repeated. */
  readonly #last: Call = {
    stop: NaN,
    qty: NaN,
    id: "",
    direction: true,
    comment: "",
    order: undefined,
  };

  constructor(strategy: Strategy, desk: Desk) {
    this.#strategy = strategy;
    this.#desk = desk;
  }

  /**
   * Unlike `order`, it obeys `pyramiding` and the risk rules, and adds what it takes to reverse a
   * position. All that is judged when it is placed, and its size is fixed then.
   */
  entry(
    id: unknown,
    direction: unknown,
    qty?: number,
    limit?: number,
    stop?: number,
    ocaName?: unknown,
    ocaType?: unknown,
    comment?: unknown,
  ): void {
    // Most calls repeat a stop order of a fixed size. Until something fills, that changes nothing.
    const last = this.#last;
    const isRepeat =
      stop === last.stop &&
      id === last.id &&
      direction === last.direction &&
      comment === last.comment &&
      ocaName === undefined &&
      Number.isNaN(limit ?? NaN) &&
      Object.is(qty ?? NaN, last.qty) &&
      this.#desk.book.latest === last.order;
    if (!isRepeat) this.#enter(id, direction, qty, limit, stop, ocaName, ocaType, comment);
  }

  #enter(
    id: unknown,
    direction: unknown,
    qty: number = NaN,
    limit: number = NaN,
    stop: number = NaN,
    ocaName?: unknown,
    ocaType?: unknown,
    comment?: unknown,
  ): void {
    const { risk, declaration, isLive } = this.#strategy;
    if (!isLive) return;
    const key = idOf(id);
    const side = sideOf(direction);
    const { units, entries } = this.#mayHaveMarketOrders ? this.#outlook(key) : this.#desk;
    const along = side * units;
    if (along > 0 && entries >= Math.max(1, declaration.pyramiding)) return;
    const room = risk.allows(side) ? risk.mostUnits - Math.max(0, along) : 0;
    const size =
      Math.max(0, Math.min(room, this.#size(qty, side, limit, stop))) + Math.max(0, -along);
    if (!(size > 0)) return;
    const order = this.#place(key, key, side * size, limit, stop);
    this.#note(order, ocaName, ocaType, comment);
    const isFixed = qty >= 0 || declaration.default_qty_type === "fixed";
    if (!isFixed || !order.isPlainStop || ocaName !== undefined || this.#mayHaveMarketOrders)
      return;
    const last = this.#last;
    last.id = id;
    last.direction = direction;
    last.qty = qty;
    last.stop = stop;
    last.comment = comment;
    last.order = order;
  }

  order(
    id: unknown,
    direction: unknown,
    qty: number = NaN,
    limit: number = NaN,
    stop: number = NaN,
    ocaName?: unknown,
    ocaType?: unknown,
    comment?: unknown,
  ): void {
    if (!this.#strategy.isLive) return;
    const key = idOf(id);
    const side = sideOf(direction);
    const size = this.#size(qty, side, limit, stop);
    if (size > 0)
      this.#note(this.#place(key, key, side * size, limit, stop), ocaName, ocaType, comment);
  }

  close(id: unknown, comment?: unknown, qty = NaN, percent = NaN, immediately?: unknown): void {
    if (this.#desk.units === 0) return;
    const name = idOf(id);
    const entries = this.#strategy.entries.filter((entry) => name === "" || entry.id === name);
    if (entries.length === 0) return;
    requireSize("qty", qty);
    requireSize("qty_percent", percent);
    const held = entries.reduce((sum, { left }) => sum + left, 0);
    const free = this.#marketOrders()
      .filter((order) => order.isExit && order.id === name)
      .reduce((left, order) => left - Math.abs(order.units), held);
    const wanted = qty >= 0 ? qty : percent >= 0 ? (held * percent) / 100 : held;
    const label = textOr(comment, `Close entry(s) order ${name}`);
    let units = Math.min(free, wanted);
    const isByLot = this.#strategy.closesByLot;
    for (const own of isByLot ? entries.map((entry) => [entry]) : [entries]) {
      const part = isByLot ? Math.min(units, own[0].left) : units;
      if (isSpent(part, held)) break;
      const order = this.#reduce(name, label, part, own);
      if (isByLot) order.extend().lot = own[0].lot;
      units -= part;
    }
    if (immediately) this.#strategy.closeAtOnce();
  }

  closeAll(comment?: unknown, immediately?: unknown): void {
    if (this.#desk.units === 0) return;
    this.#reduce("close_all", textOr(comment, "Close position order"), Infinity, []);
    if (immediately) this.#strategy.closeAtOnce();
  }

  /** The units of an order that gives no size, if it fills at `price`. */
  defaultUnits(price: number): number {
    const { declaration, commissionRate } = this.#strategy;
    const { default_qty_type: type, default_qty_value: value } = declaration;
    if (type === "fixed") return value;
    const cash =
      type === "cash" ? value : (this.#strategy.equity * value) / 100 / (1 + commissionRate);
    return this.#strategy.inLots(cash / price);
  }

  /** Shrinks the other orders of a group by what one of them has filled. */
  shrink(group: string, units: number): void {
    this.#desk.book.keep((order) => {
      const owner = ownerOf(order);
      if (owner.kind !== "opening" || owner.reduces !== group) return true;
      const left = Math.abs(order.units) - units;
      order.units = Math.sign(order.units) * left;
      return !isSpent(left, units);
    });
  }

  #size(qty: number, side: number, limit: number, stop: number): number {
    requireSize("qty", qty);
    if (qty >= 0) return this.#strategy.inLots(qty);
    // It is sized at the price at which it would fill if the price went straight there.
    const { close } = this.#desk;
    const reached = side * (stop - close) > 0 ? stop : close;
    if (!(limit > 0)) return this.defaultUnits(reached + side * this.#strategy.slip);
    return this.defaultUnits(side * (limit - reached) < 0 ? limit : reached);
  }

  #place(
    key: string | undefined,
    id: string,
    units: number,
    limit: number,
    stop: number,
    share: number = NaN,
  ): Order {
    const order = this.#desk.place(key, id, units, limit, stop, share);
    this.#last.order = undefined;
    const isMarket = Number.isNaN(limit) && Number.isNaN(stop);
    order.rank = isMarket ? RANKS.market : rankOf(units);
    if (isMarket) this.#mayHaveMarketOrders = true;
    return order;
  }

  /** An order that has replaced another is the same order to the exits that wait for it. */
  #note(order: Order, ocaName: unknown, ocaType: unknown, comment: unknown): void {
    const id = order.id as string;
    const opening = (order.owner ??= new Opening(id, this.#strategy.barIndex)) as Opening;
    const group = textOr(ocaName, "") || undefined;
    if (order.units < 0) this.#strategy.calls?.expectShorts();
    opening.comment = comment;
    opening.reduces = ocaType === "reduce" ? group : undefined;
    if (ocaType === "cancel") this.#desk.bind(order, group);
  }

  #reduce(id: string, comment: string, units: number, entries: readonly Entry[]): Order {
    const order = this.#place(undefined, id, -Math.sign(this.#desk.units) * units, NaN, NaN, 1);
    order.owner = { kind: "closing", entries, filled: () => comment } satisfies Closing;
    return order;
  }

  #marketOrders(): Order[] {
    const orders = this.#desk.book.orders.filter((order) => order.isMarket);
    this.#mayHaveMarketOrders = orders.length > 0;
    return orders.length > 1 ? orders.sort((a, b) => a.placed - b.placed) : orders;
  }

  /** The order of `key` is left out, as it is about to be replaced. */
  #outlook(key: string | undefined): Outlook {
    let { units, entries } = this.#desk;
    for (const order of this.#marketOrders()) {
      const owner = ownerOf(order);
      if (order.key === key || (order.isExit && units * order.units >= 0)) continue;
      const next = units + order.units;
      const isOver = isSpent(next * Math.sign(units), Math.abs(units));
      if (owner.kind === "closing") {
        entries -= owner.entries.filter(({ left }) => left <= Math.abs(order.units)).length;
        units = isOver ? 0 : next;
      } else {
        entries = isOver ? 1 : entries + Number(units * order.units > 0);
        units = isSpent(Math.abs(next), Math.abs(units)) ? 0 : next;
      }
    }
    return { units, entries };
  }
}
