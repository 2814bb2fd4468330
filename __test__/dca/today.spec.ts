import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { dca } from "hindcast";
import { fails, near, scratch } from "../support/index.ts";
import { matches, strategyOf, sum, walk } from "./support.ts";

const data = walk();
const { mvrv, momentum, uniform } = dca.strategies;
const PLAN = {
  data,
  budget: 1000,
  windowStart: "2024-11-01",
  currentDate: "2024-12-31",
  spanDays: 100,
};
const yesterday = walk({ days: 1095 });

test("today's order is the day's weight in the whole plan", async (t) => {
  const weights = await mvrv.computeWeights({
    data,
    startDate: "2024-11-01",
    currentDate: "2024-12-31",
    spanDays: 100,
  });
  const [amount, spent, price] = [
    1000 * weights[60],
    1000 * sum(weights.slice(0, 60)),
    data.price_usd.at(-1),
  ];
  const expected = {
    dayIndex: 60,
    amount,
    spent,
    price,
    btc: amount / price,
    remaining: 1000 - spent - amount,
  };
  matches(t, await mvrv.today(PLAN), {
    ...expected,
    windowEnd: "2025-02-08",
    uniformAmount: 10,
    past: "strategy",
  });
});

test("real purchases are locked, missed days and all", async (t) => {
  const catchUp = strategyOf({
    proposeWeight: (day) => day.remainingBudget / (day.totalDays - day.dayIndex),
  });
  const file = join(scratch(t), "bought.csv");
  writeFileSync(file, "date,usd\n2024-11-05 09:00,150\n2024-11-05 17:00,50\n2024-12-31 08:00,5\n");
  const table = { date: ["2024-11-05", "2024-11-05", "2024-12-31"], usd: [150, 50, 5] };
  for (const purchases of [file, table]) {
    // 800 dollars are left for 40 days.
    matches(t, await catchUp.today({ ...PLAN, purchases }), {
      spent: 200,
      amount: 20,
      boughtToday: 5,
      past: "purchases",
    });
  }
  for (const second of [100, 50]) {
    writeFileSync(file, `date,usd\n2024-11-05,100\n2024-11-05,${second}\n`);
    await t.throwsAsync(catchUp.today({ ...PLAN, purchases: file }), { message: /bought.csv/ });
  }
});

test("what a strategy said on earlier days stays said, even if it would now say otherwise", async (t) => {
  const fickle = strategyOf({
    transformFeatures: ({ features: { date } }) => ({ seen: date.map(() => date.length) }),
    proposeWeight: ({ features }) => features.seen / 1000,
  });
  // It said 1 dollar and then 2, though today it would put 3 on every day.
  matches(t, await fickle.today({ ...PLAN, currentDate: "2024-11-03" }), { spent: 3, amount: 3 });
});

test("yesterday's data is enough, unless the strategy reads today's price", async (t) => {
  const early = await mvrv.today({ ...PLAN, data: yesterday });
  t.like(early, { price: null, btc: null });
  near(t, early.amount, (await mvrv.today(PLAN)).amount);

  await fails(t, () => momentum.today({ ...PLAN, data: yesterday }), "MISSING_DATA", /--price/);
  t.deepEqual(
    await momentum.today({ ...PLAN, data: yesterday, price: data.price_usd.at(-1) }),
    await momentum.today(PLAN),
  );
  await fails(
    t,
    () => mvrv.today({ ...PLAN, data: walk({ days: 1094 }) }),
    "MISSING_DATA",
    /ends on 2024-12-29/,
  );
});

test("an impossible plan is refused in dollars", async (t) => {
  const bought = (date, usd) => ({ purchases: { date: [date], usd: [usd] } });
  for (const [change, code, message] of [
    [{ windowStart: "2024-01-01" }, "INVALID_OPTION", /outside the window 2024-01-01 → 2024-04-09/],
    [{ budget: -1 }, "INVALID_OPTION", /budget/],
    [
      bought("2024-11-05", 1000),
      "INVALID_VALUE",
      /\$1,000.00 leave \$0.00, too little for the 40 days/,
    ],
    [
      { ...bought("2024-11-05", 10), windowStart: "2024-09-25" },
      "INVALID_VALUE",
      /\$990.00, more than the 3 days/,
    ],
    [bought("2024-10-31", 10), "INVALID_TIME", /2024-10-31/],
    [bought("2024-11-05", -10), "INVALID_VALUE", /2024-11-05/],
  ]) {
    await fails(t, () => uniform.today({ ...PLAN, ...change }), code, message);
  }
});
