// The bar that a script is given, and its methods for orders.
import { HindcastError, callbackError } from "../base/errors.js";
import { formatTime } from "../base/metric.js";
import type { Prepared } from "../market/prepared.js";
import { type Broker, type Started, columnOf } from "./broker.js";
import type { Desk, Trader } from "./desk.js";
import { exit, isRepeat, target, trade } from "./ticket.js";
import type {
  ExitOrder,
  ScriptBar,
  ScriptFill,
  ScriptOptions,
  TargetOrder,
  TradeOrder,
  WorkingOrder,
} from "./types.js";
import { AccountView, PositionView, seriesView } from "./views.js";

type Options = ScriptOptions<string, unknown, unknown>;

const ALL: ExitOrder = {};

/** What the assets of a run have in common. */
interface Common {
  readonly account: AccountView;
  shared: unknown;
  hasWarned: boolean;
}

class Bar implements ScriptBar<string, unknown, unknown> {
  readonly asset: string;
  readonly series: Readonly<Record<string, number>>;
  readonly position: PositionView;
  readonly account: AccountView;
  state: unknown;
  readonly #desk: Desk;
  readonly #broker: Broker;
  readonly #common: Common;
  readonly #columns: readonly Float64Array[];
  #firstWarmBar: number | undefined;

  constructor(desk: Desk, { broker, series }: Started, common: Common, state: unknown) {
    this.#desk = desk;
    this.#broker = broker;
    this.#common = common;
    this.#columns = [...series.values()].map((cells) =>
      columnOf(cells, desk.column, broker.time.length),
    );
    this.asset = desk.asset;
    this.series = seriesView([...series.keys()], this.#columns, broker);
    this.position = new PositionView(desk);
    this.account = common.account;
    this.state = state;
  }

  get index(): number {
    return this.#broker.bar;
  }

  get time(): number {
    return this.#broker.time[this.#broker.bar];
  }

  get open(): number {
    return this.#desk.prices.open[this.#broker.bar];
  }

  get high(): number {
    return this.#desk.prices.high[this.#broker.bar];
  }

  get low(): number {
    return this.#desk.prices.low[this.#broker.bar];
  }

  get close(): number {
    return this.#desk.close;
  }

  get fills(): readonly ScriptFill[] {
    return this.#desk.fills;
  }

  get orders(): readonly WorkingOrder[] {
    return this.#desk.working;
  }

  get shared(): unknown {
    return this.#common.shared;
  }

  set shared(shared: unknown) {
    this.#common.shared = shared;
  }

  buy(order: TradeOrder): void {
    if (!isRepeat(this.#desk, 1, order)) this.#note("buy", trade(this.#inCall("buy"), 1, order));
  }

  sell(order: TradeOrder): void {
    if (!isRepeat(this.#desk, -1, order))
      this.#note("sell", trade(this.#inCall("sell"), -1, order));
  }

  target(order: TargetOrder): void {
    this.#note("target", target(this.#inCall("target"), order));
  }

  exit(order: ExitOrder = ALL): void {
    this.#note("exit", exit(this.#inCall("exit"), order));
  }

  cancel(id?: string): void {
    const { book } = this.#inCall("cancel");
    if (typeof id === "string") return book.cancel(id);
    if (id === undefined) return book.keep(() => false);
    const message = "cancel takes an order's id, or nothing to cancel them all.";
    throw new HindcastError("INVALID_OPTION", message, { option: "id" });
  }

  #inCall(method: string): Desk {
    return this.#broker.desk === this.#desk ? this.#desk : refuseLateCall(method, this.asset);
  }

  /** `missing` is the key of a NaN that kept an order from being placed. */
  #note(method: string, missing: string | undefined): void {
    if (missing !== undefined && !this.#common.hasWarned) this.#warnOfNaN(method, missing);
  }

  #warnOfNaN(method: string, missing: string): void {
    const firstValues = (): number[] =>
      this.#columns.map((values) => values.findIndex((value) => !Number.isNaN(value)));
    this.#firstWarmBar ??= Math.max(0, ...firstValues().map((bar) => (bar < 0 ? Infinity : bar)));
    if (this.index < this.#firstWarmBar) return;
    this.#common.hasWarned = true;
    this.#broker.warnings.add(
      `An order with a NaN size or price was not placed. The first was ${method} with a NaN ${missing}, for ${this.asset} at ${formatTime(this.time)}.`,
    );
  }
}

function refuseLateCall(method: string, asset: string): never {
  const message = `${method} was called on a bar of ${asset} after its onBar had returned. A bar is good only during that call.`;
  throw new HindcastError("INVALID_STRATEGY", message);
}

function make(name: string, maker: (() => unknown) | undefined): unknown {
  try {
    return maker?.();
  } catch (thrown) {
    throw callbackError(name, thrown);
  }
}

function refuseIfAsync(returned: unknown): void {
  if (typeof Object(returned).then !== "function") return;
  // What the rest of the function throws would otherwise end the process.
  (returned as PromiseLike<unknown>).then(undefined, () => {});
  const message = "onBar returned a promise. It must not be async: load what it needs beforehand.";
  throw new HindcastError("INVALID_STRATEGY", message);
}

/** Calls `onBar` on each close that the desk can glide to, until it returns something. */
type Loop = (onBar: Options["onBar"], bar: Bar, desk: Desk) => unknown;

const SHARED_LOOP: Loop = (onBar, bar, desk) => {
  let returned: unknown;
  do returned = onBar(bar);
  while (returned === undefined && desk.glide());
  return returned;
};

/** A market keeps the loops of this many scripts, by their text. */
const MOST_LOOPS = 64;
const loops = new WeakMap<Prepared, Map<string, Loop>>();
let loopCount = 0;

/**
 * V8 inlines a call only where it has always seen the same function, and inlining halves the time of an
 * idle bar. So each script gets its own copy of the loop, unless the host forbids making code from text.
 */
function loopFor(onBar: Options["onBar"], prepared: Prepared): Loop {
  const known = loops.getOrInsertComputed(prepared, () => new Map());
  if (known.size >= MOST_LOOPS) known.clear();
  return known.getOrInsertComputed(Function.prototype.toString.call(onBar), () => {
    try {
      return new Function(`return ${SHARED_LOOP} // ${loopCount++}`)() as Loop;
    } catch {
      return SHARED_LOOP;
    }
  });
}

class BarTrader implements Trader {
  readonly #loop: Loop;
  readonly #onBar: Options["onBar"];
  readonly #bar: Bar;
  readonly #desk: Desk;

  constructor(loop: Loop, onBar: Options["onBar"], bar: Bar, desk: Desk) {
    this.#loop = loop;
    this.#onBar = onBar;
    this.#bar = bar;
    this.#desk = desk;
  }

  onClose(): void {
    const returned = this.#loop(this.#onBar, this.#bar, this.#desk);
    if (returned !== undefined) refuseIfAsync(returned);
  }
}

export function startBars(
  { onBar, state, shared }: Options,
  turn: Started,
): (desk: Desk) => Trader {
  const account = new AccountView(turn.broker);
  const common = { account, shared: make("shared", shared), hasWarned: false };
  const loop = loopFor(onBar, turn.broker.prepared);
  return (desk) =>
    new BarTrader(loop, onBar, new Bar(desk, turn, common, make("state", state)), desk);
}
