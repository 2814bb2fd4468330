import { dollars } from "../../dca/money.js";
import { bitcoin } from "../../report/dca/summary.js";
import { printJson, printTable } from "../output.js";
import type { RunFlags } from "./flags.js";
import { runOf, strategyOf } from "./inputs.js";

interface TodayFlags extends RunFlags {
  budget: number;
  windowStart: string;
  currentDate?: string;
  purchases?: string;
  price?: number;
}

export async function runToday(flags: TodayFlags): Promise<void> {
  const { budget, windowStart, currentDate, purchases, price } = flags;
  const strategy = await strategyOf(flags);
  const order = await strategy.today({
    ...runOf(flags),
    budget,
    windowStart,
    currentDate,
    purchases,
    price,
  });
  if (flags.json) return printJson(order);

  const coins =
    order.price === null ? "" : `: ${bitcoin(order.btc!)} BTC at ${dollars(order.price)}`;
  console.log(`Buy ${dollars(order.amount)} on ${order.date}${coins}`);
  printTable(
    ["Window", `${order.windowStart} to ${order.windowEnd}`],
    [
      ["Day", `${order.dayIndex + 1} of ${order.totalDays}`],
      ["Equal daily buys would spend", dollars(order.uniformAmount)],
      ["Spent before today", dollars(order.spent)],
      ...(order.boughtToday > 0 ? [["Already bought today", dollars(order.boughtToday)]] : []),
      ["Left after today", dollars(order.remaining)],
    ],
  );
  if (order.past === "strategy" && order.dayIndex > 0) {
    console.log("This assumes that you followed the strategy so far. If not, pass --purchases.");
  }
}
