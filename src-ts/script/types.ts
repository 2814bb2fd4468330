// What a script sees, and what it may ask for.
import type { Panel } from "../data/panel.js";
import type { Expr } from "../expr/index.js";

export interface ScriptOptions<
  Name extends string = string,
  State = undefined,
  Shared = undefined,
> {
  /** Called at each close, for each asset that has one, in the order of names. */
  onBar: (bar: ScriptBar<NoInfer<Name>, NoInfer<State>, NoInfer<Shared>>) => void;
  /** They may read the bar that has just closed, and so need no lag. */
  series?: Readonly<Record<Name, Expr | Panel>>;
  /** Makes `bar.state` for each asset of each run. */
  state?: () => State;
  /** Makes `bar.shared` for each run. */
  shared?: () => Shared;
  /** An asset's position closes, and its orders end, once it has had no price for this many days. */
  staleDays?: number;
}

/** One asset at one close. It is reused, and is good only during the call of `onBar`. */
export interface ScriptBar<Name extends string = string, State = undefined, Shared = undefined> {
  readonly asset: string;
  /** The bar's place in the market. */
  readonly index: number;
  readonly time: number;
  /** The market's `order` price. */
  readonly open: number;
  readonly high: number;
  readonly low: number;
  readonly close: number;
  /** Each series' value on this bar. */
  readonly series: Readonly<Record<Name, number>>;
  readonly position: ScriptPosition;
  readonly account: ScriptAccount;
  /** This asset's fills on this bar. */
  readonly fills: readonly ScriptFill[];
  /** This asset's working orders, in the order in which they were placed. */
  readonly orders: readonly WorkingOrder[];
  state: State;
  shared: Shared;
  /** It may add to a position, reduce it or reverse it. */
  buy(order: TradeOrder): void;
  sell(order: TradeOrder): void;
  /** A market order for the difference from what is held. */
  target(order: TargetOrder): void;
  /** Only reduces. It is ignored when flat, and cancelled when the position closes or changes side. */
  exit(order?: ExitOrder): void;
  /** Cancels one order, or all of this asset's. */
  cancel(id?: string): void;
}

/** Prices are before slippage, and are NaN when flat. */
export interface ScriptPosition {
  /** Negative for a short. */
  readonly units: number;
  /** The open lots. */
  readonly entries: number;
  /** The lots' mean, by units. */
  readonly entryPrice: number;
  /** That of the newest lot that is open. */
  readonly lastEntryPrice: number;
  /** The bars since the one on which it opened. */
  readonly bars: number;
  /** What the open lots have made at this close, after their costs and funding. */
  readonly profit: number;
  /** The extremes of the price since it opened. */
  readonly highest: number;
  readonly lowest: number;
}

export interface ScriptAccount {
  readonly equity: number;
  /** The equity over its peak, less 1. At most 0. */
  readonly drawdown: number;
  /** The assets that are held. */
  readonly positionCount: number;
}

export interface ScriptFill {
  /** Its order's, or else `"stopLoss"` or `"takeProfit"` for the exit that those made. */
  readonly id: string | undefined;
  /** Negative for a sale. */
  readonly units: number;
  /** Before slippage. */
  readonly price: number;
  /** What the lots that it closed made, after their costs and funding. */
  readonly profit: number;
}

export interface WorkingOrder {
  readonly id: string | undefined;
  /** Negative for a sale. An exit's are those that it would close now. */
  readonly units: number;
  /** NaN if it has none. A trailing exit's stop is where the trail has brought it. */
  readonly limit: number;
  readonly stop: number;
  readonly reduceOnly: boolean;
}

export interface OrderOptions {
  /** The order replaces the working order of this id, and counts as newly placed. */
  id?: string;
  /** The first fill in a group cancels the rest. */
  group?: string;
  /** It expires after working for this many bars. */
  bars?: number;
}

/** Give one size. `notional` and `weight` become units at the limit, or else the stop, or else the close. */
export interface TradeOrder extends OrderOptions {
  units?: number;
  notional?: number;
  /** A share of the equity. */
  weight?: number;
  /** With neither level it is a market order. With both it becomes a limit order once the stop is touched. */
  limit?: number;
  stop?: number;
  /** Prices. At the fill these two become one exit, of the lot that the fill opened. */
  stopLoss?: number;
  takeProfit?: number;
}

/** Give one of the two sizes. It is negative for a short. */
export interface TargetOrder extends OrderOptions {
  units?: number;
  weight?: number;
}

/** With no size it closes all, and with no level it is a market order. */
export interface ExitOrder extends OrderOptions {
  units?: number;
  /** Of what is held when it fills. */
  share?: number;
  /** It fills at whichever level is reached first. */
  limit?: number;
  stop?: number;
  /** A share of a peak that starts at this close and follows the price. */
  trailing?: number;
}
