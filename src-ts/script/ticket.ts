// Reads the object that a script gives to one of its methods for orders, and places that order.
import { HindcastError } from "../base/errors.js";
import { show, suggest } from "../base/words.js";
import type { Desk } from "./desk.js";
import type { ExitOrder, OrderOptions, TargetOrder, TradeOrder } from "./types.js";

const COMMON = ["id", "group", "bars"];
const TRADE = ["units", "notional", "weight", "limit", "stop", "stopLoss", "takeProfit", ...COMMON];

const KEYS = {
  buy: TRADE,
  sell: TRADE,
  target: ["units", "weight", ...COMMON],
  exit: ["units", "share", "limit", "stop", "trailing", ...COMMON],
};

type Method = keyof typeof KEYS;

const isText = (value: unknown): value is string => typeof value === "string";
const isPositive = (value: unknown): value is number =>
  typeof value === "number" && value > 0 && value < Infinity;
const isSize = (value: unknown): value is number => value === 0 || isPositive(value);
const isCount = (value: unknown): boolean => isPositive(value) && Number.isInteger(value);

type Check = readonly [test: (value: unknown) => boolean, expected: string];

const PRICE: Check = [isPositive, "a price above 0"];
const SIZE: Check = [isSize, "a finite number, 0 or more"];
const SIGNED: Check = [Number.isFinite, "a finite number"];
const TEXT: Check = [isText, "a string"];

const CHECKS: Readonly<Record<string, Check>> = {
  id: TEXT,
  group: TEXT,
  bars: [isCount, "a whole number above 0"],
  units: SIZE,
  notional: SIZE,
  weight: SIZE,
  share: [(value) => isSize(value) && value <= 1, "a share from 0 to 1"],
  limit: PRICE,
  stop: PRICE,
  stopLoss: PRICE,
  takeProfit: PRICE,
  trailing: [(value) => isPositive(value) && value < 1, "a share above 0 and under 1"],
};

const SIZES = ["units", "notional", "weight", "share"];

function refuse(method: Method, option: string, fault: string): never {
  throw new HindcastError("INVALID_OPTION", `${method}: ${fault}`, { option });
}

/** Refuses an order that is wrong, and otherwise gives the key of a size or a price that is NaN, if one is. */
function examine(method: Method, given: unknown): string | undefined {
  if (typeof given !== "object" || given === null)
    refuse(
      method,
      "order",
      `the order is ${show(given)}; expected an object, such as { units: 1 }.`,
    );
  const order = given as Record<string, unknown>;
  for (const key in order) {
    if (!KEYS[method].includes(key))
      refuse(method, key, `there is no key ${show(key)}.${suggest(key, KEYS[method])}`);
  }
  for (const key of KEYS[method]) {
    const [test, expected] = method === "target" && CHECKS[key] === SIZE ? SIGNED : CHECKS[key];
    if (order[key] === undefined) continue;
    if (!test(order[key]) && (COMMON.includes(key) || !Number.isNaN(order[key])))
      refuse(method, key, `${key} is ${show(order[key])}; expected ${expected}.`);
  }
  const choices = SIZES.filter((key) => KEYS[method].includes(key));
  const sizes = choices.filter((key) => order[key] !== undefined);
  if (sizes.length > 1 || (sizes.length === 0 && method !== "exit")) {
    const fault = sizes.length > 1 ? `both ${sizes[0]} and ${sizes[1]}` : "no size";
    refuse(method, "units", `the order has ${fault}. Give one of ${choices.join(", ")}.`);
  }
  return KEYS[method].find((key) => Number.isNaN(order[key]));
}

/** The key of a target with no id. Two that worked together would trade the difference twice. */
const TARGET = "\0target";
/** A difference from a target is rounding if it is under this share of the position. */
const ROUNDING = 1e-9;

/** Counting keys takes as long as the rest of a bar, so after a run's first repeats only a sample is counted. */
const COUNTED_REPEATS = { first: 512, oneIn: 64 };

/**
 * Whether a call only repeats the stop order that was placed last, and so changes nothing. Most calls
 * do. This is kept short, so that V8 inlines it into the script.
 */
export function isRepeat(desk: Desk, side: number, given: TradeOrder): boolean {
  const order = desk.book.latest;
  return (
    given?.stop === order.stop &&
    given.units === side * order.units &&
    given.id === order.key &&
    given.limit === undefined &&
    given.stopLoss === undefined &&
    given.takeProfit === undefined &&
    given.group === undefined &&
    given.bars === undefined &&
    given.weight === undefined &&
    given.notional === undefined &&
    order.isPlainStop &&
    desk.broker.desk === desk &&
    ++desk.repeats > COUNTED_REPEATS.first &&
    desk.repeats % COUNTED_REPEATS.oneIn !== 0
  );
}

// A script may call these on every bar, and `examine` is slow. So each counts the order's keys, and takes
// one away for each value that is sound. Only an order that has some left over is examined. Each gives
// the key of a NaN that kept its order from being placed.

export function trade(desk: Desk, side: number, given: TradeOrder): string | undefined {
  const { id, units, weight, notional, limit, stop, stopLoss, takeProfit } = given ?? {};
  const size = units ?? weight ?? notional;
  const prices =
    +isPositive(limit) + +isPositive(stop) + +isPositive(stopLoss) + +isPositive(takeProfit);
  if (!isPositive(size) || unreadKeys(given) !== 1 + prices) {
    const missing = examine(side > 0 ? "buy" : "sell", given);
    if (missing !== undefined) return missing;
  }
  const amount =
    units ?? unitsOf(desk, size as number, weight !== undefined, limit ?? stop ?? desk.close);
  if (amount === 0) return void desk.book.cancel(id);
  const order = desk.place(id, id, side * amount, limit ?? NaN, stop ?? NaN, NaN);
  desk.bind(order, given.group, given.bars);
  desk.bracket(order, stopLoss ?? NaN, takeProfit ?? NaN);
  return undefined;
}

export function exit(desk: Desk, given: ExitOrder): string | undefined {
  const { id, units, share, limit, stop, trailing } = given ?? {};
  const hasSize = units === undefined ? isPositive(share) && share <= 1 : isPositive(units);
  const levels = +isPositive(limit) + +isPositive(stop) + +(isPositive(trailing) && trailing < 1);
  const missing = unreadKeys(given) === +hasSize + levels ? undefined : examine("exit", given);
  // A level that follows from the position is NaN while there is none, and that is no fault.
  if (desk.units === 0) return undefined;
  if (missing !== undefined) return missing;
  if (units === 0 || share === 0) return void desk.book.cancel(id);

  const peak = trailing === undefined ? NaN : (desk.book.find(id)?.extras.peak ?? NaN);
  const most = (desk.units > 0 ? -1 : 1) * (units ?? Infinity);
  const order = desk.place(id, id, most, limit ?? NaN, stop ?? NaN, share ?? 1);
  desk.bind(order, given.group, given.bars);
  if (trailing !== undefined) desk.trail(order, trailing, 0, peak > 0 ? peak : desk.close, true);
  return undefined;
}

export function target(desk: Desk, given: TargetOrder): string | undefined {
  const { id, units, weight } = given ?? {};
  if (!Number.isFinite(units ?? weight) || unreadKeys(given) !== 1) {
    const missing = examine("target", given);
    if (missing !== undefined) return missing;
  }
  const change = (units ?? unitsOf(desk, weight as number, true, desk.close)) - desk.units;
  if (Math.abs(change) <= ROUNDING * Math.abs(desk.units)) desk.book.cancel(id ?? TARGET);
  else desk.bind(desk.place(id ?? TARGET, id, change, NaN, NaN, NaN), given.group, given.bars);
  return undefined;
}

/** The count of an order's keys, less those that every order may have and that are sound. */
function unreadKeys(given: OrderOptions): number {
  if (typeof given !== "object" || given === null) return NaN;
  let count = 0;
  for (const _ in given) count++;
  return count - +isText(given.id) - +isText(given.group) - +isCount(given.bars);
}

function unitsOf(desk: Desk, size: number, isWeight: boolean, price: number): number {
  const units = (isWeight ? size * desk.broker.equity : size) / price;
  if (Number.isFinite(units)) return units;
  throw new HindcastError("OVERFLOW", `An order of ${size} at ${price} has too many units.`);
}
