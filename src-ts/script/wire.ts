// The one array through which a run talks to `step` in crates/node/src/script.rs.
import { decodeError, native } from "../base/native.js";

const stepScript = native.scriptStepper();

/** How far along a bar orders are taken. The first four are `Reach` in crates/core/src/broker/account.rs. */
export const TO_THE_CLOSE = 0;
export const TO_A_FILL = 1;
export const AT_THE_CLOSE = 2;
export const STALE = 3;
export const NOWHERE = 4;

/** The most closes at which Rust foresees the equity. */
export const FORESIGHT = 64;

/** The numbers in the arguments of a call, and in each part of `Wire.desk`. */
const CALL_WIDTH = 5;
export const HEAD_WIDTH = 12;
export const ORDER_WIDTH = 15;
export const LEFT_WIDTH = 10;
export const FILL_WIDTH = 7;

export class Wire {
  /** The bar until which the account is safe, the count of liquidations, and each asset's floor and ceiling. */
  account!: Float64Array;
  /** The equity and the drawdown at each close that was foreseen. */
  foreseen!: Float64Array;
  /** A head and the orders go in. The position, the orders that are left and the fills come back. */
  desk!: Float64Array;
  /** Rust keeps a pointer into it. */
  #all = new Float64Array();
  readonly #handle: number;
  readonly #assets: number;

  constructor(handle: number, assets: number) {
    this.#handle = handle;
    this.#assets = assets;
    this.#grow(4);
  }

  /** Makes room for the answer to some orders. Each may fill in part, and make an exit that fills too. */
  fit(orders: number): Float64Array {
    if (this.desk.length < roomFor(orders)) this.#grow(2 * orders);
    return this.desk;
  }

  /** Walks an asset's orders, and then settles the account unless `closes`, the count to foresee, is 0. */
  step(bar: number, column: number, reach: number, orders: number, closes: number): void {
    const all = this.#all;
    all[0] = bar;
    all[1] = column;
    all[2] = reach;
    all[3] = orders;
    all[4] = closes;
    try {
      stepScript(this.#handle);
    } catch (thrown) {
      throw decodeError(thrown);
    }
  }

  #grow(orders: number): void {
    const foreseen = CALL_WIDTH + 2 * (1 + this.#assets);
    const desk = foreseen + 2 * FORESIGHT;
    const all = new Float64Array(desk + roomFor(orders));
    all.set(this.#all);
    this.#all = all;
    native.attachWire(this.#handle, all);
    this.account = all.subarray(CALL_WIDTH, foreseen);
    this.foreseen = all.subarray(foreseen, desk);
    this.desk = all.subarray(desk);
  }
}

const roomFor = (orders: number): number =>
  HEAD_WIDTH + (2 * orders + 1) * (LEFT_WIDTH + FILL_WIDTH);
