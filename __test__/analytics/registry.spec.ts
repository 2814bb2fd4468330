import test from "ava";
import { stats } from "hindcast";
import { STATISTICS } from "../../dist/analytics/registry.js";
import { native } from "../../dist/base/native.js";
import { node, random, stamps } from "../support/index.ts";

test("the registry and the addon have the same statistics", (t) => {
  t.deepEqual(Object.keys(STATISTICS).sort(), native.statisticNames().sort());
  const labels = Object.values(STATISTICS).map(({ label }) => label);
  t.is(new Set(labels).size, labels.length);
});

const next = random(11);
const draw = () => Array.from({ length: 200 }, () => Math.round((next() - 0.48) * 20) / 400);
const [values, shared] = [draw(), { benchmark: draw(), time: stamps(200), riskFreeRate: 0.02 }];

const OTHER = {
  annualize: false,
  compounded: false,
  confidence: 0.7,
  cutoff: 0.7,
  includeTies: true,
  lag: 3,
  logReturns: true,
  period: "week",
  quantile: 0.3,
  requiredReturn: 0.5,
  sigma: 2,
  target: 0.01,
  threshold: 1,
  unit: "periods",
};

test("each documented default is the real one, and each option has an effect", (t) => {
  for (const [name, { options = {} }] of Object.entries(STATISTICS)) {
    const usual = stats[name](values, shared);
    t.true(Number.isFinite(usual), name);
    t.is(stats[name](values, { ...shared, ...options }), usual, name);
    const other = {
      ...OTHER,
      ddof: 1 - options.ddof,
      divisor: options.divisor === "all" ? "below" : "all",
    };
    for (const option of Object.keys(options)) {
      t.not(
        stats[name](values, { ...shared, [option]: other[option] }),
        usual,
        `${name} ${option}`,
      );
    }
  }
});

test("the generated docs and signatures are those of the registries", async (t) => {
  const { code, stderr } = await node(["--import=tsx", "scripts/generate.ts", "--check"]);
  t.is(code, 0, stderr);
});
