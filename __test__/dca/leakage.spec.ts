import test from "ava";
import { dca } from "hindcast";
import { dataTest } from "../support/index.ts";
import { SHORT, btc, iso, strategyOf, sum, walk } from "./support.ts";

const nextReturns = (prices) => prices.map((price, i) => (prices[i + 1] ?? price) / price - 1);
const againstMean = (prices) => {
  const mean = sum(prices) / prices.length;
  return prices.map((price) => (-5 * price) / mean);
};

/** The profile of `formula` on the rows of the hook's own window. */
const filtered =
  (formula) =>
  (ctx, { date, price_usd }) => {
    const inside = (_, i) => date[i] >= ctx.startDate && date[i] <= ctx.endDate;
    const dates = date.filter(inside);
    return { dates, values: formula(price_usd.filter(inside), dates) };
  };
const onlyWhere = (chosen) => (prices, dates) =>
  nextReturns(prices).map((r, i) => (chosen(i, dates[i]) ? 50 * r : 0));

const LEAKS = {
  "the next return, over all rows": { buildTargetProfile: (_, f) => nextReturns(f.price_usd) },
  "the mean price, over all rows": { buildTargetProfile: (_, f) => againstMean(f.price_usd) },
  "the next return, within the window": { buildTargetProfile: filtered(nextReturns) },
  "the mean price, within the window": { buildTargetProfile: filtered(againstMean) },
  "the next return, on row 182 alone": {
    buildTargetProfile: filtered(onlyWhere((i) => i === 182)),
  },
  "the next return, on 2023-07-03 alone": {
    buildTargetProfile: filtered(onlyWhere((_, time) => iso(time) === "2023-07-03")),
  },
  "the next return, added by transformFeatures": {
    transformFeatures: ({ features }) => ({ ...features, r: nextReturns(features.price_usd) }),
    proposeWeight: ({ features, totalDays }) => Math.exp(20 * features.r) / totalDays,
  },
};

const RANGE = { startDate: "2023-01-01", endDate: "2025-03-01", minWinRate: 0 };

for (const [name, hooks] of Object.entries(LEAKS)) {
  dataTest(`look-ahead is caught: ${name}`, async (t) => {
    const result = await strategyOf(hooks).validate({ data: await btc(), ...RANGE });
    t.like(result, { passed: false, forwardLeakageOk: false, weightConstraintsOk: true });
    t.regex(result.messages[0], /^Forward leakage on 202\d-\d\d-\d\d: /);
    if (name.includes("2023-07-03"))
      t.deepEqual(result.diagnostics.leak, { date: "2023-07-03", test: "cut" });
  });
}

for (const [id, strategy] of Object.entries(dca.strategies)) {
  dataTest(`${id} is not accused of look-ahead`, async (t) => {
    t.like(await strategy.validate({ data: await btc(), ...RANGE }), {
      passed: true,
      forwardLeakageOk: true,
    });
  });
}

const config = { data: walk(), ...SHORT, minWinRate: 0 };

test("weights of 1/price, scaled over the whole window, are look-ahead", async (t) => {
  const scaled = strategyOf({
    transformFeatures({ features: { price_usd } }) {
      const total = sum(price_usd.map((price) => 1 / price));
      return { share: price_usd.map((price) => 1 / price / total) };
    },
    proposeWeight: ({ features }) => features.share,
  });
  const { diagnostics } = await scaled.validate(config);
  t.deepEqual(diagnostics.leak, { date: "2024-01-01", test: "cut" });
});

test("a profile that reads past its window when it can is caught by the probes", async (t) => {
  const patient = strategyOf({
    buildTargetProfile: (ctx, { date, price_usd }) =>
      date.at(-1) > ctx.endDate ? price_usd.map(() => price_usd.at(-1) / 1e4) : date.map(() => 0),
  });
  t.is((await patient.validate(config)).diagnostics.leak.test, "profile");
});

test("honest strategies pass, whatever their style", async (t) => {
  const honest = [
    { buildTargetProfile: filtered((prices) => prices.map((p) => -Math.log(p / prices[0]))) },
    {
      buildSignals: (_, { price_usd }) => ({ cheap: price_usd.map((price) => -Math.log(price)) }),
      buildTargetProfile: (_, __, { cheap }) => cheap,
      validateWeights: (weights) => weights.length === 90,
    },
    {
      proposeWeight: (day) =>
        (day.remainingBudget / (day.totalDays - day.dayIndex)) * (1 - day.features.price_vs_ma),
    },
  ];
  for (const hooks of honest) {
    const { gates } = await strategyOf(hooks).validate({ ...config, strict: true });
    t.deepEqual(
      gates.slice(0, 7).filter(({ status }) => status !== "passed"),
      [],
    );
  }
});

test("a hook that works only on a whole window fails, with its error", async (t) => {
  const result = await strategyOf({ buildTargetProfile: () => Array(90).fill(0) }).validate(config);
  t.false(result.forwardLeakageOk);
  t.regex(result.messages[0], /buildTargetProfile returned 90 values for the 1 observed/);
});
