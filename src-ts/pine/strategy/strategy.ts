// The `strategy` of one asset in one run: what a compiled script calls, and what hears of the fills.
import { native } from "../../base/native.js";
import { type Started, valueFor } from "../../script/broker.js";
import type { Desk, Trader } from "../../script/desk.js";
import type { Order } from "../../script/order.js";
import { Tick } from "../../script/tick.js";
import type { ScriptFill } from "../../script/types.js";
import type { Declaration } from "./declaration.js";
import { type Entry, drawOn, isSpent, ownerOf, refuseMore, textOr } from "./entries.js";
import { Exits } from "./exits.js";
import { MarginCalls } from "./margin.js";
import { Orders } from "./orders.js";
import { Risk } from "./risk.js";
import { inferTick } from "./tick.js";
import { Trades } from "./trades.js";

const MOST = { fillsABar: 500, openTrades: 10_000, fills: 1_000_000, characters: 100_000_000 };

export class Strategy implements Trader {
  readonly version: number;
  readonly declaration: Declaration;
  readonly timeZone: string;
  readonly initialCapital: number;
  readonly tick: Tick;
  /** How far a market or a stop order slips, in price. */
  readonly slip: number;
  readonly commissionRate: number;
  /** Whether an exit closes its own entry's trade, and not the oldest. */
  readonly closesByLot: boolean;
  readonly orders: Orders;
  readonly exits: Exits;
  readonly risk: Risk;
  readonly trades: Trades;
  /** The script. */
  run: () => void = () => {};
  /** The asset's bars before this one. */
  barIndex = -1;
  /** Those that are open, the oldest first. */
  entries: Entry[] = [];
  maxContractsHeldLong = 0;
  maxContractsHeldShort = 0;
  readonly #desk: Desk;
  readonly #firstBar: number;
  readonly #lot: Tick | undefined;
  /** None if the script asks for no margin. */
  readonly calls: MarginCalls | undefined;
  #isTickGuessed = false;
  #isAtClose = false;
  #closesAtOnce = false;
  /** The position before the latest fill. */
  #held = 0;
  #characters = 0;

  constructor(desk: Desk, turn: Started, declaration: Declaration, version: number) {
    const { settings, isGiven } = turn;
    const { commission_type: type, commission_value: commission } = declaration;
    const lotSize = valueFor(settings.lotSize, desk.asset);
    if (!desk.tick) {
      const { size, isFound } = inferTick(desk.prices);
      desk.tick = new Tick(size);
      this.#isTickGuessed = !isFound;
    }
    this.#desk = desk;
    this.#lot = lotSize ? new Tick(lotSize) : undefined;
    this.version = version;
    this.declaration = declaration;
    this.timeZone = turn.timeZone;
    this.initialCapital = settings.initCash;
    this.tick = desk.tick;
    const slippage = isGiven("slippageRate") ? 0 : declaration.slippage;
    this.slip = slippage && slippage * this.tickSize;
    this.commissionRate = typeof settings.feeRate === "number" ? settings.feeRate : 0;
    this.closesByLot = declaration.close_entries_rule === "ANY";
    this.#firstBar = turn.period[0];
    this.orders = new Orders(this, desk);
    this.exits = new Exits(this, desk);
    this.risk = new Risk(this, desk, turn);
    this.trades = new Trades(desk, settings.initCash);
    const hasMargin = declaration.margin_long > 0 || declaration.margin_short > 0;
    this.calls = hasMargin ? new MarginCalls(this, desk) : undefined;
    const charge = (own: string): number => (type === own && !isGiven("feeRate") ? commission : 0);
    native.setScriptRules(desk.broker.handle, desk.column, {
      slip: this.slip,
      perOrder: charge("cash_per_order"),
      perUnit: charge("cash_per_contract"),
      longMargin: declaration.margin_long / 100,
      shortMargin: declaration.margin_short / 100,
    });
  }

  /** Whether orders count: the turn has begun, and no risk rule has stopped the trading. */
  get isLive(): boolean {
    return this.#desk.broker.bar >= this.#firstBar && !this.risk.isHalted;
  }

  /** The market's row. */
  get row(): number {
    return this.#desk.broker.bar;
  }

  get close(): number {
    return this.#desk.close;
  }

  get tickSize(): number {
    if (this.#isTickGuessed) {
      this.#isTickGuessed = false;
      this.#desk.broker.warnings.add(
        "The script counts in ticks, and the prices lie on no grid from which to tell a tick. Give config.tickSize (--tick-size).",
      );
    }
    return this.tick.size;
  }

  get positionSize(): number {
    return this.#desk.units;
  }

  get positionAvgPrice(): number {
    const { entryPrice, entrySlippage, units } = this.#desk;
    return entryPrice + entrySlippage / units;
  }

  get positionEntryName(): string {
    return this.entries[0]?.id ?? "";
  }

  get equity(): number {
    return this.#desk.broker.equity;
  }

  get openprofit(): number {
    return this.#desk.units && this.#desk.units * (this.close - this.positionAvgPrice);
  }

  get openprofitPercent(): number {
    return (100 * this.openprofit) / (this.equity - this.openprofit);
  }

  get opentrades(): number {
    return this.#desk.entries;
  }

  get opentradesCapitalHeld(): number {
    if (!this.calls) return NaN;
    return this.#desk.units && Math.abs(this.#desk.units) * this.positionAvgPrice * this.#margin;
  }

  get closedtrades(): number {
    return this.#desk.tradeCount;
  }

  /** TradingView forgets its oldest trades. None is forgotten here. */
  readonly closedtradesFirstIndex = 0;

  get accountCurrency(): string {
    return this.declaration.currency === "NONE" ? "USD" : this.declaration.currency;
  }

  get maxContractsHeldAll(): number {
    return Math.max(this.maxContractsHeldLong, this.maxContractsHeldShort);
  }

  /** The price at which the equity would just cover the position's margin. */
  get marginLiquidationPrice(): number {
    const { units } = this.#desk;
    const price = (this.equity - units * this.close) / (Math.abs(units) * this.#margin - units);
    return this.#margin > 0 && price > 0 && price < Infinity ? this.tick.round(price, -units) : NaN;
  }

  get #margin(): number {
    return this.calls?.share ?? 0;
  }

  /** The account is kept in the currency of the prices. */
  convert(value: number): number {
    return value;
  }

  inLots(units: number): number {
    return this.#lot ? this.#lot.round(units, -1) : units;
  }

  cancel(id: unknown): void {
    const name = textOr(id, "");
    this.#desk.book.cancel(name);
    this.exits.cancel(name);
  }

  cancelAll(): void {
    if (this.risk.isHalted) return;
    this.#desk.book.keep(() => false);
    this.exits.cancel();
  }

  /** Has the closing orders that were just placed fill at this close. */
  closeAtOnce(): void {
    this.#closesAtOnce = true;
  }

  onClose(): void {
    this.#beginBar();
    this.run();
  }

  /** Ends the bar that the script has seen. It begins the next if that is idle, and says whether it did. */
  goOn(): boolean {
    this.exits.flush();
    if (this.#closesAtOnce || this.declaration.process_orders_on_close) this.#fillAtClose();
    this.calls?.prepare();
    if (!this.#desk.glide()) return false;
    this.#beginBar();
    return true;
  }

  #beginBar(): void {
    this.barIndex++;
    this.risk.atClose();
  }

  get answersFills(): boolean {
    return this.exits.hasRules || this.risk.countsFills || this.calls?.mayBorrow === true;
  }

  onFill({ id = "", units, price }: ScriptFill, order: Order, slippage: number, fee: number): void {
    const { broker, column, units: held } = this.#desk;
    const owner = ownerOf(order);
    const before = this.#held;
    const lot = broker.fillIds[column].length - 1;
    const hasTurned = before * held <= 0;
    const comment =
      owner.kind === "closing" ? owner.filled(order, price) : textOr(owner.comment, id);
    this.#requireRoom(id.length + comment.length);
    const barIndex = this.barIndex + Number(!this.#isAtClose);
    this.trades.notes[lot] = { id, comment, barIndex, time: broker.time[broker.bar] };
    if (before * units < 0) this.trades.forget();
    else this.trades.add(lot, units, price + slippage / units, fee);
    this.#held = held;
    this.maxContractsHeldLong = Math.max(this.maxContractsHeldLong, held);
    this.maxContractsHeldShort = Math.max(this.maxContractsHeldShort, -held);

    if (hasTurned) this.entries = [];
    else if (before * units < 0) this.#reduce(owner.kind === "closing" ? owner.entries : [], units);
    if (owner.kind === "opening") {
      const size = Math.abs(hasTurned ? held : units);
      const { orderedOn, reduces } = owner;
      if (held * units > 0)
        this.entries.push({
          id,
          orderedOn,
          lot,
          price: price + slippage / units,
          size,
          left: size,
        });
      if (reduces !== undefined) this.orders.shrink(reduces, Math.abs(units));
    }
    if (hasTurned) this.exits.turn(this.entries[0]);
    this.exits.arrange();
    this.risk.afterFill(order, price);
    this.calls?.afterFill(price, units * price + slippage + fee);
  }

  onCloseOut(): void {
    this.entries = [];
    this.#held = 0;
    this.exits.cancel();
    this.trades.forget();
  }

  /** A stranger's script may place orders in a loop, and each fill is kept. */
  #requireRoom(characters: number): void {
    this.#characters += characters;
    if (this.#desk.fills.length > MOST.fillsABar) refuseMore(MOST.fillsABar, "fills on one bar");
    if (this.#desk.entries > MOST.openTrades) refuseMore(MOST.openTrades, "open trades");
    if (this.trades.notes.length > MOST.fills) refuseMore(MOST.fills, "fills in one asset");
    if (this.#characters > MOST.characters)
      refuseMore(MOST.characters, "characters in the ids and comments of its fills");
  }

  #reduce(first: readonly Entry[], units: number): void {
    drawOn(this.entries, drawOn(first, Math.abs(units)));
    this.entries = this.entries.filter((entry) => {
      if (isSpent(entry.left, entry.size)) this.exits.release(entry);
      return !isSpent(entry.left, entry.size);
    });
  }

  #fillAtClose(): void {
    const { book } = this.#desk;
    const isDue = (order: Order): boolean => order.isExit && order.isMarket;
    const waiting = this.declaration.process_orders_on_close
      ? undefined
      : book.orders.filter((order) => !isDue(order));
    // An order is held back by its bar, so the others sit this close out.
    for (const order of waiting ?? []) order.extend().heldBackOn = this.#desk.age;
    this.#closesAtOnce = false;
    this.#isAtClose = true;
    this.#desk.fillAtClose();
    this.#isAtClose = false;
  }
}
