// How much to buy today, given what has been bought so far.
import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { matching, parseOptions } from "../base/options.js";
import { show } from "../base/words.js";
import { type TimeLike, toMilliseconds } from "../data/time.js";
import type { Contract } from "./contract.js";
import { type Frame, dataError, isTable, lastDay, mapFrame, requireCoverage } from "./data.js";
import { currentDay, dayOf, dayOption, isoDay, rangeLabel, requiredDayOption } from "./days.js";
import { MAX_WEIGHT, MIN_WEIGHT } from "./kernel.js";
import { readPurchases } from "./load.js";
import { budgetOption, dollars } from "./money.js";
import { type Pace, pacer } from "./pace.js";
import { sum } from "./sample.js";
import { type RunConfig, dataUntil, runShape } from "./source.js";
import { Weigher } from "./weigher.js";
import { resolveSpan } from "./windows.js";

/** Dollars spent, by date. A day may have several rows, or none. */
export type Purchases = { readonly date: ArrayLike<TimeLike>; readonly usd: ArrayLike<number> };

export interface TodayConfig extends RunConfig {
  /** Dollars to spend over the whole window. */
  budget: number;
  /** The window's first day. */
  windowStart: TimeLike;
  /** By default today, in UTC. */
  currentDate?: TimeLike;
  /** What was really bought, or a file of it. Without it, the strategy is taken to have been followed. */
  purchases?: Purchases | string;
  /** Today's price. A strategy that reads it needs this until the data has the day. */
  price?: number;
}

/** One day's order. Amounts are dollars. */
export interface TodayResult {
  strategyId: string;
  date: string;
  windowStart: string;
  windowEnd: string;
  /** 0 on the window's first day. */
  dayIndex: number;
  totalDays: number;
  budget: number;
  /** What to buy on `date`, in all. */
  amount: number;
  /** `amount` as a share of the budget. */
  weight: number;
  /** The part of it that `purchases` already shows. */
  boughtToday: number;
  /** What equal daily buys would spend. */
  uniformAmount: number;
  /** Null until the day has a price. */
  price: number | null;
  btc: number | null;
  /** Before `date`. */
  spent: number;
  /** After `date`. */
  remaining: number;
  /** Whether `spent` comes from `purchases`, or from following the strategy. */
  past: "purchases" | "strategy";
}

const isPurchases = (value: unknown): boolean =>
  isTable(value) && "date" in value && value.date.length === value.usd?.length;

const schema = z.strictObject({
  ...runShape,
  budget: budgetOption,
  windowStart: requiredDayOption,
  currentDate: dayOption,
  purchases: matching<Purchases | string>(
    (value) => typeof value === "string" || isPurchases(value),
    "the path of a file, or { date, usd } with arrays of one length",
  ).optional(),
  price: z.number().positive().optional(),
});

/** Dollars spent on each day from `start` to `current`. */
function dailySpending({ date, usd }: Purchases, start: number, current: number): Float64Array {
  const spending = new Float64Array(current + 1 - start);
  for (let row = 0; row < date.length; row++) {
    const day = dayOf(toMilliseconds(date[row], `The date of purchase ${row}`));
    const details = { date: isoDay(day), value: usd[row] };
    if (!(Number.isFinite(usd[row]) && usd[row] >= 0)) {
      const message = `The purchase on ${isoDay(day)} is ${show(usd[row])}; expected dollars, 0 or more.`;
      throw new HindcastError("INVALID_VALUE", message, details);
    }
    if (day < start || day > current) {
      const message = `The purchase on ${isoDay(day)} is outside the window so far, ${rangeLabel(start, current)}.`;
      throw new HindcastError("INVALID_TIME", message, details);
    }
    spending[day - start] += usd[row];
  }
  return spending;
}

function requireSpendable(budget: number, spent: number, daysLeft: number): void {
  const share = 1 - spent / budget;
  if (share >= daysLeft * MIN_WEIGHT - 1e-8 && share <= daysLeft * MAX_WEIGHT + 1e-8) return;
  const fault =
    share < daysLeft * MIN_WEIGHT
      ? `too little for the ${daysLeft} days left. Raise the budget or start a new window`
      : `more than the ${daysLeft} days left can spend at ${MAX_WEIGHT * 100}% a day. Lower the budget or lengthen the window`;
  const message = `Past purchases of ${dollars(spent)} leave ${dollars(budget - spent)}, ${fault}.`;
  throw new HindcastError("INVALID_VALUE", message, { budget, spent, daysLeft });
}

/** What the strategy said on each earlier day, knowing only what it knew then. */
async function replay(
  weigher: Weigher,
  { start, span, days }: { start: number; span: number; days: number },
  pace: Pace,
): Promise<Float64Array> {
  const past = new Float64Array(days);
  for (let day = 0; day < days; day++) {
    await pace();
    past[day] = weigher.weigh({ start, span, observed: day + 1, past: past.subarray(0, day) })[day];
  }
  return past;
}

/** The data with `price` on `day`, which is its last day or the one after. */
function withPrice(data: Frame, day: number, price: number): Frame {
  return mapFrame(data, (values, name) => {
    const longer = new Float64Array(day + 1 - data.first).fill(NaN);
    longer.set(values);
    if (name === "price_usd") longer[day - data.first] = price;
    return longer;
  });
}

export async function today(contract: Contract, config: TodayConfig): Promise<TodayResult> {
  const run = parseOptions(schema, config, "today");
  const { budget, windowStart: start, currentDate: current = currentDay(), signal } = run;
  const span = resolveSpan(run.spanDays);
  const [dayIndex, end, date] = [current - start, start + span - 1, isoDay(current)];
  if (current < start || current > end) {
    const message = `${date} is outside the window ${rangeLabel(start, end)}.`;
    throw new HindcastError("INVALID_OPTION", message, { option: "windowStart", date });
  }
  const data = await dataUntil(run, current);
  if (start < data.first) requireCoverage(data, start, current);
  const ownColumn = contract.required.find(
    (name) => name !== "price_usd" && data.columns.has(name),
  );
  const needed = ownColumn === undefined ? current - 1 : current;
  if (lastDay(data) < needed) {
    const message = `The data ends on ${isoDay(lastDay(data))}, and the order for ${date} needs it up to ${isoDay(needed)}. Update it with \`hindcast data fetch\` and \`hindcast data prepare --overwrite\`.`;
    throw dataError("MISSING_DATA", message, { date: isoDay(lastDay(data) + 1) });
  }

  const purchases =
    typeof run.purchases === "string" ? await readPurchases(run.purchases, signal) : run.purchases;
  const spending = purchases && dailySpending(purchases, start, current);
  const past = spending
    ? spending.subarray(0, dayIndex).map((usd) => usd / budget)
    : await replay(Weigher.on(contract, data), { start, span, days: dayIndex }, pacer(signal));
  const spent = spending ? sum(spending.subarray(0, dayIndex)) : budget * sum(past);
  requireSpendable(budget, spent, span - dayIndex);

  const weightAt = (price: number): number => {
    const weigher = Weigher.on(contract, withPrice(data, current, price));
    return weigher.weigh({ start, span, observed: dayIndex + 1, past, bought: true })[dayIndex];
  };
  const latest = data.columns.get("price_usd")![data.length - 1];
  const price = run.price ?? (lastDay(data) === current ? latest : null);
  const weight = weightAt(price ?? latest);
  // The other features are lagged, so an order that no price can move is already known.
  if (
    price === null &&
    [1e-3, 0.5, 0.9, 1.1, 2, 1e3].some((x) => weightAt(latest * x) !== weight)
  ) {
    const message = `${contract.strategyId} sizes a buy from the same day's price, and the data has none for ${date}. Give it as price (--price).`;
    throw dataError("MISSING_DATA", message, { date, option: "price" });
  }

  const amount = budget * weight;
  return {
    strategyId: contract.strategyId,
    date,
    windowStart: isoDay(start),
    windowEnd: isoDay(end),
    dayIndex,
    totalDays: span,
    budget,
    amount,
    weight,
    boughtToday: spending?.[dayIndex] ?? 0,
    uniformAmount: budget / span,
    price,
    btc: price === null ? null : amount / price,
    spent,
    remaining: Math.max(0, budget - spent - amount),
    past: spending ? "purchases" : "strategy",
  };
}
