// `strategy.exit`. A call makes a rule, and the rule makes an order for each entry that it covers.
import type { Desk } from "../../script/desk.js";
import type { Order } from "../../script/order.js";
import {
  type Closing,
  type Entry,
  type Opening,
  idOf,
  isSpent,
  ownerOf,
  rankOf,
  refuseMore,
  textOr,
} from "./entries.js";
import { requireSize } from "./orders.js";
import type { Strategy } from "./strategy.js";

/** The arguments of the latest call with one id and one `from_entry`. Distances are in ticks. */
class Rule {
  readonly id: string;
  /** Empty for every entry. */
  readonly from: string;
  readonly legs = new Map<Entry, Leg>();
  madeOn = 0;
  qty = NaN;
  percent = NaN;
  profit = NaN;
  limit = NaN;
  loss = NaN;
  stop = NaN;
  trailPrice = NaN;
  trailPoints = NaN;
  trailOffset = NaN;
  comment = "";
  profitComment: unknown;
  lossComment: unknown;
  trailComment: unknown;

  constructor(id: string, from: string) {
    this.id = id;
    this.from = from;
  }

  /** Whether an entry had been ordered by the time of the call, under a name that the call covers. */
  knew({ id, orderedOn }: Entry | Opening): boolean {
    return (this.from === "" || this.from === id) && orderedOn <= this.madeOn;
  }
}

/** A rule's order for one entry. It fills once, however often the rule is made again. */
class Leg implements Closing {
  readonly kind = "closing";
  readonly rule: Rule;
  readonly entries: readonly Entry[];
  readonly key: string;
  hasFilled = false;

  constructor(rule: Rule, entry: Entry, number: number) {
    this.rule = rule;
    this.entries = [entry];
    this.key = `\0${number}`;
  }

  filled({ units, limit, stop }: Order, price: number): string {
    const { comment, profitComment, lossComment, trailComment } = this.rule;
    this.hasFilled = true;
    if (units * (price - stop) >= 0) return textOr(lossComment, comment);
    return textOr(units * (limit - price) >= 0 ? profitComment : trailComment, comment);
  }
}

export class Exits {
  readonly #strategy: Strategy;
  readonly #desk: Desk;
  /** An earlier rule has the first claim on an entry's units. */
  #rules: Rule[] = [];
  #legCount = 0;
  #isChanged = false;

  constructor(strategy: Strategy, desk: Desk) {
    this.#strategy = strategy;
    this.#desk = desk;
  }

  exit(
    id: unknown,
    fromEntry?: unknown,
    qty: number = NaN,
    percent: number = NaN,
    profit: number = NaN,
    limit: number = NaN,
    loss: number = NaN,
    stop: number = NaN,
    trailPrice: number = NaN,
    trailPoints: number = NaN,
    trailOffset: number = NaN,
    _ocaName?: unknown,
    comment?: unknown,
    profitComment?: unknown,
    lossComment?: unknown,
    trailComment?: unknown,
  ): void {
    if (!this.#strategy.isLive) return;
    requireSize("qty", qty);
    requireSize("qty_percent", percent);
    const rule = this.#ruleFor(idOf(id), idOf(fromEntry));
    rule.madeOn = this.#strategy.barIndex;
    rule.qty = qty;
    rule.percent = percent;
    rule.profit = profit;
    rule.limit = limit;
    rule.loss = loss;
    rule.stop = stop;
    rule.trailPrice = trailPrice;
    rule.trailPoints = trailPoints;
    rule.trailOffset = trailOffset;
    rule.comment = textOr(comment, rule.id);
    rule.profitComment = profitComment;
    rule.lossComment = lossComment;
    rule.trailComment = trailComment;
    this.#isChanged = true;
  }

  get hasRules(): boolean {
    return this.#rules.length > 0;
  }

  /** With no id, every rule goes. */
  cancel(id?: string): void {
    for (const rule of this.#rules) if (id === undefined || rule.id === id) this.#drop(rule);
  }

  /** The position has closed, or `entry` has reversed it. Only the rules for what comes next are kept. */
  turn(entry?: Entry): void {
    for (const rule of this.#rules) {
      rule.legs.clear();
      if (!(entry && rule.knew(entry)) && !this.#awaitsEntry(rule)) this.#drop(rule);
    }
  }

  /** Places the orders of the calls that were made on this bar. */
  flush(): void {
    if (this.#isChanged) this.#renew();
  }

  #renew(): void {
    this.#isChanged = false;
    if (this.#rules.length > FEW_RULES) this.#prune();
    this.arrange();
  }

  /** Makes the orders agree with the rules and the entries. */
  arrange(): void {
    if (this.#rules.length === 0) return;
    for (const entry of this.#strategy.entries) {
      let free = entry.left;
      for (const rule of this.#rules) {
        if (rule.from !== "" && !rule.knew(entry)) continue;
        let leg = rule.legs.get(entry);
        if (!leg) rule.legs.set(entry, (leg = new Leg(rule, entry, this.#legCount++)));
        if (!leg.hasFilled) free -= this.#place(leg, entry, free);
      }
    }
  }

  /** Cancels the orders for an entry of which nothing is left. */
  release(entry: Entry): void {
    for (const { legs } of this.#rules) {
      this.#desk.book.cancel(legs.get(entry)?.key);
      legs.delete(entry);
    }
  }

  /** Drops the rules that cover nothing, which a script that makes up ids would pile up. */
  #prune(): void {
    const { entries } = this.#strategy;
    for (const rule of this.#rules) {
      if (!entries.some((entry) => rule.knew(entry)) && !this.#awaitsEntry(rule)) this.#drop(rule);
    }
  }

  #awaitsEntry(rule: Rule): boolean {
    return this.#desk.book.orders.some((order) => {
      const owner = ownerOf(order);
      return owner.kind === "opening" && rule.knew(owner);
    });
  }

  #ruleFor(id: string, from: string): Rule {
    for (const rule of this.#rules) if (rule.id === id && rule.from === from) return rule;
    if (this.#rules.length >= MOST_RULES) refuseMore(MOST_RULES, "exits at once");
    this.#rules.push(new Rule(id, from));
    return this.#rules[this.#rules.length - 1];
  }

  #drop(rule: Rule): void {
    for (const { key } of rule.legs.values()) this.#desk.book.cancel(key);
    this.#rules = this.#rules.filter((other) => other !== rule);
    this.#isChanged = true;
  }

  /** Gives the units that the leg has claimed, out of those that are `free`. */
  #place(leg: Leg, entry: Entry, free: number): number {
    const { rule, key } = leg;
    const { book, units: held } = this.#desk;
    const side = Math.sign(held);
    const share =
      rule.percent >= 0 ? this.#strategy.inLots((entry.size * rule.percent) / 100) : free;
    const units = Math.min(free, rule.qty >= 0 ? rule.qty : share);
    const limit = this.#level(entry, side, rule.limit, rule.profit);
    const stop = this.#level(entry, -side, rule.stop, rule.loss);
    const start = this.#level(entry, side, rule.trailPrice, rule.trailPoints);
    if ((Number.isNaN(limit) && Number.isNaN(stop) && !(start > 0)) || isSpent(units, entry.size)) {
      book.cancel(key);
      return 0;
    }
    const trail = start > 0 ? book.find(key)?.extras : undefined;
    const order = this.#desk.place(key, rule.id, -side * units, limit, stop, 1);
    order.owner = leg;
    order.rank = rankOf(order.units);
    if (this.#strategy.closesByLot) order.extend().lot = entry.lot;
    if (!(start > 0)) return units;
    const { tick, tickSize } = this.#strategy;
    const distance = tickSize * Math.max(0, Math.trunc(rule.trailOffset) || 0);
    const peak = trail?.hasTrailStarted ? trail.peak : tick.round(start, side);
    this.#desk.trail(order, 0, distance, peak, trail?.hasTrailStarted ?? false);
    return units;
  }

  /** A level that is given as a price, as ticks from the entry towards `side`, or as both. */
  #level(entry: Entry, side: number, price: number, ticks: number): number {
    if (Number.isNaN(ticks)) return price;
    const relative = entry.price + side * ticks * this.#strategy.tickSize;
    if (Number.isNaN(price)) return relative;
    return this.#strategy.version >= 6 && side * (relative - price) < 0 ? relative : price;
  }
}

/** With no more rules than this, those that cover nothing are left until a position opens or closes. */
const FEW_RULES = 16;
const MOST_RULES = 200;
