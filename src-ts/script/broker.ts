// One account that scripts trade: the loop over the bars, and the calls into crates/core/src/broker.
import { HindcastError, callbackError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import { type Binding, native } from "../base/native.js";
import { show, suggest } from "../base/words.js";
import { Panel } from "../data/panel.js";
import { DAY } from "../data/time.js";
import type { Expr } from "../expr/index.js";
import type { ExprLimits, Roots } from "../expr/program.js";
import { type Prepared, withHandle } from "../market/prepared.js";
import { Desk, type Trader } from "./desk.js";
import { type Prices, pricesOf, seriesOf } from "./series.js";
import { Tick } from "./tick.js";
import { FORESIGHT, NOWHERE, Wire } from "./wire.js";

/** A script, as the broker runs it. */
export interface Program {
  readonly series: Readonly<Record<string, Expr | Panel>>;
  /** The settings that it asks for, where the configuration is silent. */
  readonly defaults?: { readonly initCash?: number; readonly feeRate?: number };
  readonly staleDays?: number;
  /** Whether it is called from the market's first bar. Until its turn it must place no order. */
  readonly readsHistory?: boolean;
  /** Makes a run's state, and gives what makes each asset's. */
  start(turn: Started): (desk: Desk) => Trader;
}

/** A setting that is one number, or one for each asset. */
type ByAsset = number | Readonly<Record<string, number>> | [asset: string, value: number][];

const entriesOf = (setting: ByAsset | undefined): [asset: string, value: number][] =>
  Array.isArray(setting) ? setting : Object.entries(setting ?? {});

export const valueFor = (setting: ByAsset | undefined, asset: string): number | undefined =>
  typeof setting === "object" ? entriesOf(setting).find(([name]) => name === asset)?.[1] : setting;

function requireAssets(tickSize: ByAsset | undefined, assets: readonly string[]): void {
  const [asset] = entriesOf(tickSize).find(([name]) => !assets.includes(name)) ?? [];
  if (asset === undefined) return;
  const message = `tickSize names ${show(asset)}, which the market lacks.${suggest(asset, assets)}`;
  throw new HindcastError("UNKNOWN_COLUMN", message, { option: "tickSize", asset });
}

/** A script and the bars on which it trades the account. */
export interface Turn {
  /** With none the account is flat. */
  readonly program: Program | undefined;
  readonly period: readonly [first: number, end: number];
  /** The program's series, as Rust computes them. */
  readonly roots: Roots;
  readonly settings: {
    readonly initCash: number;
    readonly periodsPerYear: number;
    /** It may be a series too. */
    readonly feeRate: unknown;
    readonly tickSize?: ByAsset;
    readonly lotSize?: ByAsset;
  };
  readonly timeZone: string;
  /** Whether the user's configuration gave a setting. */
  readonly isGiven: (setting: "feeRate" | "slippageRate") => boolean;
}

export interface Started extends Turn {
  readonly broker: Broker;
  /** Each is one whole asset after another. */
  readonly series: ReadonlyMap<string, Float64Array>;
}

/** Sees a run, for its chart. */
export interface Watcher {
  /** A column that the script may write to, by the market's bars. */
  line(name: string, desk: Desk): Float64Array;
  begin(turn: Started): void;
  /** Called when the desk's trader has seen a close. */
  see(desk: Desk, bar: number): void;
}

export interface Session {
  readonly prepared: Prepared;
  /** It has a flat plan for each turn, which carries that turn's costs. */
  readonly request: Binding.RunRequest;
  readonly turns: readonly Turn[];
  readonly limits: ExprLimits;
  /** Whether it is a single simulation, whose statistics come from its returns and not from running totals. */
  readonly isSingle: boolean;
  readonly watcher?: Watcher;
  /** Called at the last close before the traders are, after which nothing more is filled. */
  readonly beforeLastClose?: (broker: Broker) => void;
}

/** The clock is read between strides of bars, which grow while they take less than this. */
const STRIDE_MS = 0.5;
const LONGEST_STRIDE = 16_384;
/** Rust would hold the event loop up if it marked many more idle bars in one call. */
const LONGEST_IDLE = 4096;

export class Broker {
  readonly handle: number;
  readonly wire: Wire;
  readonly prepared: Prepared;
  readonly time: Float64Array;
  readonly watcher: Watcher | undefined;
  readonly skipsGaps: boolean;
  /** The milliseconds with no price after which an asset's position closes. */
  staleAfter = Infinity;
  /** For each asset, the id of each of its fills. */
  readonly fillIds: (string | undefined)[][];
  readonly warnings = new Set<string>();
  /** In the order of names. */
  desks: Desk[] = [];
  /** The one that is being dealt with. */
  desk: Desk | undefined;
  bar = -1;
  positionCount = 0;
  /** Whether the books are closed. */
  isOver = false;
  /** Whether a desk's call has settled the account too, as one that has it to itself may. */
  isSettled = false;
  /** An asset that has the account to itself may glide through the idle bars before this one. */
  glideUntil = 0;
  readonly #session: Session;
  readonly #groups = new Map<string, number>();
  /** The bar of the first close that is foreseen, and the bar after the last. */
  #settled: number;
  #foreseenUntil: number;
  /** The last bar that was not idle. */
  #lastEvent = 0;
  /** The account must be settled on this bar at the latest. */
  #safeUntil = 0;
  #liquidations = 0;
  #isRuined = false;

  constructor(session: Session) {
    const { prepared, request, turns, isSingle } = session;
    this.#session = session;
    this.prepared = prepared;
    this.watcher = session.watcher;
    this.skipsGaps = prepared.options.gaps === "skip";
    this.time = Panel.dataOf(prepared.close).time;
    this.fillIds = prepared.close.columns.map(() => []);
    this.#foreseenUntil = turns[0].period[0];
    this.#settled = this.#foreseenUntil - 1;
    this.handle = withHandle(prepared, (market) => native.openScript(market, request, isSingle));
    this.wire = new Wire(this.handle, this.fillIds.length);
    this.wire.foreseen[0] = turns[0].settings.initCash;
  }

  get equity(): number {
    return this.wire.foreseen[this.#placeOfClose()];
  }

  /** Only a takeover sets it. */
  set equity(equity: number) {
    this.wire.foreseen[this.#placeOfClose()] = equity;
  }

  get drawdown(): number {
    return this.wire.foreseen[this.#placeOfClose() + 1];
  }

  /** Has Rust mark the account up to this bar's close, after something may have happened on the bar. */
  settle(): void {
    this.#lastEvent = this.bar;
    this.#foresee(1);
    this.#isRuined = !(this.wire.foreseen[0] > 0);
    if (this.#isRuined) this.glideUntil = 0;
    if (this.wire.account[1] === this.#liquidations) return;
    this.#liquidations = this.wire.account[1];
    for (const desk of this.desks) {
      desk.book.replaceAll([]);
      desk.refresh();
      desk.trader.onCloseOut?.();
    }
  }

  #placeOfClose(): number {
    // The longer the account has been idle, the further ahead it is worth looking.
    if (this.bar >= this.#foreseenUntil)
      this.#foresee(Math.min(FORESIGHT, 4 * (this.bar - this.#lastEvent) + 1));
    return 2 * Math.max(0, this.bar - this.#settled);
  }

  /** Rust also says how far each price can move, and for how long, with no danger to the account. */
  #foresee(closes: number): void {
    const { desks } = this;
    if (!this.isSettled) this.wire.step(this.bar, 0, NOWHERE, 0, closes);
    const state = this.wire.account;
    this.isSettled = false;
    this.#settled = this.bar;
    this.#foreseenUntil = this.bar + closes;
    this.#safeUntil = Math.min(Math.floor(state[0]), this.bar + LONGEST_IDLE) | 0;
    this.glideUntil = Math.min(this.glideUntil, this.#safeUntil);
    for (let turn = 0; turn < desks.length; turn++) {
      const bounds = 2 + 2 * desks[turn].column;
      desks[turn].guard(state[bounds], state[bounds + 1]);
    }
  }

  numberOf(group: string | undefined): number {
    return group === undefined ? NaN : this.#groups.getOrInsert(group, this.#groups.size);
  }

  /** Runs every turn. It yields about every millisecond, so that its caller can give way. */
  *run(): Generator<void> {
    const { turns, beforeLastClose } = this.#session;
    for (const turn of turns) {
      const [first, end] = turn.period;
      if (this.#isRuined) break;
      this.#begin(turn);
      if (turn.program?.readsHistory) yield* this.#stride(0, first, (bar) => this.#call(bar));
      const last = beforeLastClose && turn === turns.at(-1) ? end - 1 : end;
      yield* this.#stride(first, last);
      if (last === end) continue;
      this.#located(() => {
        if (!this.#isRuined) this.#fill(last);
        this.bar = last;
        this.settle();
        beforeLastClose?.(this);
        this.isOver = true;
        if (!this.#isRuined) this.#call(last);
      });
    }
  }

  #begin(turn: Turn): void {
    const { prepared, limits } = this.#session;
    const all = Object.entries(pricesOf(prepared));
    const { length } = this.time;
    this.desks = prepared.close.columns
      .map((asset, place) => {
        const own = all.map(([name, cells]) => [name, columnOf(cells, place, length)]);
        return new Desk(this, asset, place, Object.fromEntries(own) as Prices);
      })
      .sort((a, b) => (a.asset < b.asset ? -1 : 1));
    this.positionCount = 0;
    // Rust closes the positions of the turn before at this one's first bar, and that may ruin the account.
    this.#safeUntil = 0;
    if (!turn.program) return;
    const staleDays = turn.program.staleDays ?? (this.skipsGaps ? native.STALE_DAYS : Infinity);
    this.staleAfter = staleDays * DAY;
    requireAssets(turn.settings.tickSize, prepared.close.columns);
    const series = seriesOf(prepared, turn.roots, turn.settings.periodsPerYear, limits);
    const started = { ...turn, broker: this, series };
    this.watcher?.begin(started);
    const traderFor = turn.program.start(started);
    for (const desk of this.desks) {
      const size = valueFor(turn.settings.tickSize, desk.asset);
      desk.tick = size === undefined ? undefined : new Tick(size);
      desk.trader = traderFor(desk);
    }
  }

  *#stride(first: number, end: number, visit?: (bar: number) => void): Generator<void> {
    for (let length = 1; first < end && !this.#isRuined;) {
      const started = performance.now();
      const next = Math.min(end, first + length);
      this.#located(() => {
        if (!visit) return this.#trade(first, next);
        for (let bar = first; bar < next; bar++) visit(bar);
      });
      first = next;
      const isQuick = performance.now() - started < STRIDE_MS;
      length = isQuick ? Math.min(LONGEST_STRIDE, 2 * length) : Math.ceil(length / 4);
      yield;
    }
  }

  #trade(first: number, end: number): void {
    const mayGlide = this.desks.length === 1 && !this.watcher;
    for (let bar = first; bar < end; bar = this.bar + 1) {
      this.#fill(bar);
      if (this.#isRuined) break;
      if (mayGlide) this.glideUntil = Math.min(end, this.#safeUntil);
      this.#call(bar);
    }
    this.glideUntil = 0;
  }

  #fill(bar: number): void {
    const { desks } = this;
    let isEventful = bar >= this.#safeUntil;
    this.bar = bar;
    for (let turn = 0; turn < desks.length; turn++) {
      const desk = desks[turn];
      if (desk.isIdle(bar)) continue;
      this.desk = desk;
      if (desk.meet(bar)) isEventful = true;
    }
    if (isEventful) this.settle();
  }

  #call(bar: number): void {
    const { desks, watcher } = this;
    this.bar = bar;
    for (let turn = 0; turn < desks.length; turn++) {
      const desk = desks[turn];
      const close = desk.prices.close[bar];
      if (Number.isNaN(close)) continue;
      this.desk = desk;
      desk.close = close;
      desk.trader.onClose(bar);
      watcher?.see(desk, bar);
    }
  }

  /** Runs `work`, and makes any error name the asset and the bar. */
  #located(work: () => void): void {
    try {
      work();
    } catch (thrown) {
      const { code, message, details, cause } = callbackError("onBar", thrown);
      const asset = this.desk?.asset;
      const time = this.time[this.bar];
      throw new HindcastError(
        code,
        `${asset} at ${formatTime(time)} (bar ${this.bar}): ${message}`,
        { ...details, asset, time, bar: this.bar },
        { cause: cause ?? thrown },
      );
    } finally {
      this.desk = undefined;
    }
  }
}

/** One asset's part of a whole panel's cells. */
export const columnOf = (cells: Float64Array, place: number, bars: number): Float64Array =>
  cells.subarray(place * bars, (place + 1) * bars);
