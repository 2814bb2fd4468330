// `strategy.closedtrades.*`, `strategy.opentrades.*`, and the figures that follow from them.
import { type Binding, native } from "../../base/native.js";
import type { Desk } from "../../script/desk.js";

/** What Rust does not know of a fill. */
export interface FillNote {
  readonly id: string;
  readonly comment: string;
  readonly barIndex: number;
  readonly time: number;
}

type Trade = Binding.ScriptTrade;
type Value = number | string | undefined;

interface Field {
  readonly type: "int" | "float" | "string";
  /** Whether it changes while a trade is open and no order fills. */
  readonly moves?: boolean;
  readonly of: (trade: Trade, notes: readonly FillNote[]) => Value;
}

/** What a trade had made at its best price if `side` is 1, and had lost at its worst if it is -1. */
function excursion({ units, entryPrice, entryFee, lowest, highest }: Trade, side: number): number {
  const price = units * side > 0 ? highest : lowest;
  return Math.max(0, side * (units * (price - entryPrice) - entryFee));
}

const percentOf = (amount: number, { units, entryPrice, entryFee }: Trade): number =>
  (100 * amount) / (Math.abs(units) * entryPrice + entryFee);

const moving = (of: (trade: Trade) => number): Field => ({ type: "float", moves: true, of });

const ofEntry = (type: Field["type"], key: keyof FillNote): Field => ({
  type,
  of: ({ entryFill }, notes) => notes[entryFill]?.[key],
});

const ofExit = (type: Field["type"], key: keyof FillNote): Field => ({
  type,
  of: ({ exitFill }, notes) => (exitFill === undefined ? undefined : notes[exitFill]?.[key]),
});

export const TRADE_FIELDS: Readonly<Record<string, Field>> = {
  size: { type: "float", of: ({ units }) => units },
  commission: { type: "float", of: ({ entryFee, exitFee }) => entryFee + exitFee },
  entry_price: { type: "float", of: ({ entryPrice }) => entryPrice },
  entry_id: ofEntry("string", "id"),
  entry_comment: ofEntry("string", "comment"),
  entry_bar_index: ofEntry("int", "barIndex"),
  entry_time: ofEntry("int", "time"),
  exit_price: { type: "float", of: ({ exitPrice }) => exitPrice },
  exit_id: ofExit("string", "id"),
  exit_comment: ofExit("string", "comment"),
  exit_bar_index: ofExit("int", "barIndex"),
  exit_time: ofExit("int", "time"),
  profit: moving(({ profit }) => profit),
  profit_percent: moving((trade) => percentOf(trade.profit, trade)),
  max_runup: moving((trade) => excursion(trade, 1)),
  max_runup_percent: moving((trade) => percentOf(excursion(trade, 1), trade)),
  max_drawdown: moving((trade) => excursion(trade, -1)),
  max_drawdown_percent: moving((trade) => percentOf(excursion(trade, -1), trade)),
};

/** The trades that are closed, or those that are open. It has a method for each of `TRADE_FIELDS`. */
class TradeList {
  readonly #trades: Trades;
  readonly #isOpen: boolean;

  constructor(trades: Trades, isOpen: boolean) {
    this.#trades = trades;
    this.#isOpen = isOpen;
  }

  // Every run has the same methods, so V8 can inline them into the script.
  static {
    for (const [name, { of, type, moves = false }] of Object.entries(TRADE_FIELDS)) {
      const missing = type === "string" ? "" : NaN;
      function value(this: TradeList, number: number): number | string {
        const trades = this.#trades;
        if (!(number >= 0)) return missing;
        const trade = this.#isOpen ? trades.openTrades(moves)[number] : trades.closedTrade(number);
        return (trade && of(trade, trades.notes)) ?? missing;
      }
      Object.defineProperty(this.prototype, name, { value });
    }
  }
}

/** A count of closed trades, and the sums of their profits in money and in percent. */
class Group {
  count = 0;
  profit = 0;
  percent = 0;

  add(trade: Trade): void {
    this.count++;
    this.profit += trade.profit;
    this.percent += percentOf(trade.profit, trade);
  }
}

/** The furthest that the equity has gone one way, from the furthest the other way that a closed trade left it. */
class Swing {
  amount = 0;
  percent = 0;
  #from: number;
  readonly #side: number;

  constructor(side: number, equity: number) {
    this.#side = side;
    this.#from = equity;
  }

  reach(equity: number): this {
    const amount = this.#side * (equity - this.#from);
    this.amount = Math.max(this.amount, amount);
    this.percent = Math.max(this.percent, (100 * amount) / Math.max(equity, this.#from));
    return this;
  }

  /** `equity` is that of the closed trades before this one. */
  add(trade: Trade, equity: number): void {
    this.reach(equity + this.#side * excursion(trade, this.#side)).reach(equity + trade.profit);
    if (this.#side * (equity + trade.profit - this.#from) < 0) this.#from = equity + trade.profit;
  }
}

/** A profit under this share of a trade's size is rounding. */
const EVEN = 1e-12;

/** Trades are fetched from Rust only when a script reads them. */
export class Trades {
  /** By the number of the fill. */
  readonly notes: FillNote[] = [];
  readonly open = new TradeList(this, true);
  readonly closed = new TradeList(this, false);
  readonly #desk: Desk;
  readonly #capital: number;
  readonly #closed: Trade[] = [];
  readonly #totals: { all: Group; won: Group; lost: Group; drawdown: Swing; runup: Swing };
  #open: Trade[] | undefined;
  #openAt = -1;

  constructor(desk: Desk, capital: number) {
    this.#desk = desk;
    this.#capital = capital;
    this.#totals = {
      all: new Group(),
      won: new Group(),
      lost: new Group(),
      drawdown: new Swing(-1, capital),
      runup: new Swing(1, capital),
    };
  }

  /** The position has changed. */
  forget(): void {
    this.#open = undefined;
  }

  /** A fill has opened a lot and closed none, so the others need not be fetched again. */
  add(entryFill: number, units: number, entryPrice: number, entryFee: number): void {
    if (this.#desk.entries === 1) this.#open = [];
    this.#openAt = -1;
    this.#open?.push({
      units,
      entryFill,
      entryPrice,
      entryFee,
      exitPrice: NaN,
      exitFee: 0,
      profit: NaN,
      lowest: NaN,
      highest: NaN,
    });
  }

  closedTrade(number: number): Trade | undefined {
    return number < this.#tally.all.count ? this.#closed[number] : undefined;
  }

  /** With `isValued`, as of this close. */
  openTrades(isValued: boolean): readonly Trade[] {
    return !isValued && this.#open !== undefined ? this.#open : this.#valuedTrades();
  }

  #valuedTrades(): readonly Trade[] {
    const { bar } = this.#desk.broker;
    if (this.#open && this.#openAt === bar) return this.#open;
    this.#openAt = bar;
    return (this.#open = this.#desk.openTrades());
  }

  /** An entry's commission is a loss as soon as it is paid. */
  get netprofit(): number {
    return this.openTrades(false).reduce((sum, lot) => sum - lot.entryFee, this.#tally.all.profit);
  }

  get netprofitPercent(): number {
    return (100 * this.netprofit) / this.#capital;
  }

  get grossprofit(): number {
    return this.#tally.won.profit;
  }

  get grossprofitPercent(): number {
    return (100 * this.grossprofit) / this.#capital;
  }

  get grossloss(): number {
    return this.grossprofit - this.netprofit;
  }

  get grosslossPercent(): number {
    return (100 * this.grossloss) / this.#capital;
  }

  get wintrades(): number {
    return this.#tally.won.count;
  }

  get losstrades(): number {
    return this.#tally.lost.count;
  }

  get eventrades(): number {
    return this.#tally.all.count - this.wintrades - this.losstrades;
  }

  get avgTrade(): number {
    return this.#tally.all.profit / this.#tally.all.count;
  }

  get avgTradePercent(): number {
    return this.#tally.all.percent / this.#tally.all.count;
  }

  get avgWinningTrade(): number {
    return this.#tally.won.profit / this.wintrades;
  }

  get avgWinningTradePercent(): number {
    return this.#tally.won.percent / this.wintrades;
  }

  get avgLosingTrade(): number {
    return -this.#tally.lost.profit / this.losstrades;
  }

  get avgLosingTradePercent(): number {
    return -this.#tally.lost.percent / this.losstrades;
  }

  get maxDrawdown(): number {
    return this.#withOpen(this.#tally.drawdown, -1).amount;
  }

  get maxDrawdownPercent(): number {
    return this.#withOpen(this.#tally.drawdown, -1).percent;
  }

  get maxRunup(): number {
    return this.#withOpen(this.#tally.runup, 1).amount;
  }

  get maxRunupPercent(): number {
    return this.#withOpen(this.#tally.runup, 1).percent;
  }

  #withOpen(swing: Swing, side: number): Swing {
    const moved = this.openTrades(true).reduce((sum, lot) => sum + excursion(lot, side), 0);
    return swing.reach(this.#capital + this.#totals.all.profit + side * moved);
  }

  /** The totals, with every closed trade in them. */
  get #tally(): { all: Group; won: Group; lost: Group; drawdown: Swing; runup: Swing } {
    const { tradeCount, broker, column } = this.#desk;
    const totals = this.#totals;
    if (this.#closed.length >= tradeCount) return totals;
    for (const trade of native.scriptTrades(
      broker.handle,
      broker.bar,
      column,
      this.#closed.length,
    )) {
      totals.drawdown.add(trade, this.#capital + totals.all.profit);
      totals.runup.add(trade, this.#capital + totals.all.profit);
      totals.all.add(trade);
      if (Math.abs(trade.profit) > EVEN * Math.abs(trade.units) * trade.entryPrice)
        (trade.profit > 0 ? totals.won : totals.lost).add(trade);
      this.#closed.push(trade);
    }
    return totals;
  }
}
