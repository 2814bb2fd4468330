import test from "ava";
import { dca } from "hindcast";
import { ksStatistic, stabilityIndex } from "../../dist/dca/validation/drift.js";
import { bootstrapInterval, shuffleBlocks } from "../../dist/dca/validation/resampling.js";
import { fails, near, random } from "../support/index.ts";
import { SHORT, strategyOf, walk, withoutRow } from "./support.ts";

const data = walk();
const { momentum, uniform } = dca.strategies;
const LONG = { data, startDate: "2023-01-01", endDate: "2024-12-31", spanDays: 90, strict: true };
const statuses = ({ gates }) => Object.fromEntries(gates.map(({ name, status }) => [name, status]));

const LENIENT = {
  minWinRate: 0,
  minFoldWinRate: 0,
  maxFoldWinRateStd: 100,
  maxShuffledWinRate: 100,
  minBootstrapCiLowerExcess: -100,
  maxPermutationPvalue: 1,
  maxFeatureKs: 1,
  maxFeaturePsi: 1000,
};

test("the summary shows the threshold in force", async (t) => {
  const line = async (more) => (await uniform.validate({ data, ...SHORT, ...more })).summary();
  const middle = "No Forward Leakage: True | Weight Constraints: True | Win Rate: 0.00%";
  t.is(await line({}), `Validation FAILED | ${middle} (>=50.00%: False)`);
  t.is(await line({ minWinRate: 0 }), `Validation PASSED | ${middle} (>=0.00%: True)`);
});

test("each threshold fails its own gate and no other", async (t) => {
  const lenient = await momentum.validate({ ...LONG, ...LENIENT });
  t.like(lenient, { passed: true, messages: ["Every gate passed."], gates: { length: 12 } });
  t.deepEqual(await momentum.validate({ ...LONG, ...LENIENT }), lenient, "draws repeat");
  for (const [gate, setting] of [
    ["winRate", { minWinRate: 100 }],
    ["folds", { minFoldWinRate: 100 }],
    ["folds", { maxFoldWinRateStd: 0 }],
    ["shuffledPrices", { maxShuffledWinRate: 0 }],
    ["bootstrap", { minBootstrapCiLowerExcess: 100 }],
    ["permutation", { maxPermutationPvalue: 0 }],
    ["drift", { maxFeatureKs: 0 }],
    ["drift", { maxFeaturePsi: 0 }],
  ]) {
    const result = await momentum.validate({ ...LONG, ...LENIENT, ...setting });
    t.deepEqual(statuses(result), { ...statuses(lenient), [gate]: "failed" });
    t.false(result.passed);
  }
});

test("weights that sit on the bounds fail, and the statistical gates are skipped", async (t) => {
  const result = await strategyOf({ proposeWeight: () => 0 }).validate({
    data,
    ...SHORT,
    strict: true,
  });
  // 80 days at the floor, one in between, and 9 at the cap.
  near(t, result.diagnostics.boundaryHitRate, 89 / 90);
  t.like(statuses(result), {
    boundary: "failed",
    lockedPrefix: "passed",
    folds: "skipped",
    drift: "skipped",
  });
});

test("a hook that changes its features fails, by name", async (t) => {
  for (const change of [
    (f) => (f.price_ma[0] += 1),
    (f) => delete f.price_ma,
    (f) => (f.price_ma = []),
  ]) {
    const vandal = strategyOf({
      buildSignals: ({ features }) => (change(features), {}),
      buildTargetProfile: (_, { date }) => date.map(() => 0),
    });
    const { gates } = await vandal.validate({ data, ...SHORT, strict: true });
    t.like(gates[4], { name: "mutation", status: "failed" });
    t.regex(gates[4].message, /^buildSignals changed the column price_ma/);
  }
});

test("a random strategy fails determinism", async (t) => {
  const next = random(1);
  const result = await strategyOf({ proposeWeight: () => next() / 45 }).validate({
    data,
    ...SHORT,
    strict: true,
  });
  t.is(statuses(result).determinism, "failed");
  t.regex(result.messages[0], /not deterministic/);
});

test("a strategy that cannot work with locked days fails that gate", async (t) => {
  const fragile = strategyOf({
    buildTargetProfile: (ctx, { date }) => date.map(() => (ctx.lockedWeights.length ? NaN : 0)),
  });
  t.is(statuses(await fragile.validate({ data, ...SHORT, strict: true })).lockedPrefix, "failed");
});

test("a short range skips the folds and drift, without failing them", async (t) => {
  const result = await momentum.validate({ data, ...SHORT, ...LENIENT, strict: true });
  t.like(statuses(result), { folds: "skipped", drift: "skipped", bootstrap: "passed" });
  t.true(result.passed);
});

test("a broken contract or an empty range is a failed result", async (t) => {
  const [proposeWeight, buildTargetProfile] = [() => 0, () => []];
  for (const [strategy, range, message] of [
    [strategyOf({}), {}, /needs buildTargetProfile or proposeWeight/],
    [strategyOf({ proposeWeight, buildTargetProfile }), {}, /intentPreference/],
    [strategyOf({ proposeWeight: () => NaN }), {}, /proposeWeight gave NaN for 2024-01-01/],
    [strategyOf({ proposeWeight: () => null.x }), {}, /proposeWeight threw on 2024-01-01/],
    [uniform, { endDate: "2024-02-01" }, /no window of 90 days/],
    [uniform, { endDate: "2023-01-01" }, /ends before it starts/],
    [uniform, { startDate: "2030-01-01", endDate: "2031-01-01" }, /no day in the range/],
  ]) {
    const result = await strategy.validate({ data, ...SHORT, ...range });
    t.like(result, { passed: false, winRate: null, winRateOk: false });
    t.regex(result.messages[0], message);
  }
});

test("bad data and an abort are errors, not verdicts", async (t) => {
  await fails(
    t,
    () => uniform.validate({ ...SHORT, data: withoutRow(data, "2024-02-02") }),
    "MISSING_DATA",
    /2024-02-02/,
  );
  await fails(
    t,
    () => momentum.validate({ ...LONG, signal: AbortSignal.timeout(5) }),
    "ABORTED",
    /aborted/,
  );
});

test("KS and PSI of worked samples", (t) => {
  const earlier = Float64Array.from({ length: 11 }, (_, i) => i);
  const later = Float64Array.of(0.5, 0.5, 9.5, 20);
  // Just after 0.5, a half of one sample has passed and 1/11 of the other.
  near(t, ksStatistic(earlier, later), 1 / 2 - 1 / 11);
  // Bins are 0-1, 1-2 and so on, and the last holds both 9 and 10. The 20 is outside.
  const term = (before, after) => (after - before) * Math.log(after / before);
  const psi = term(1 / 11, 2 / 3) + 8 * term(1 / 11, 1e-6) + term(2 / 11, 1 / 3);
  near(t, stabilityIndex(earlier, later), psi);
  t.is(stabilityIndex(Float64Array.of(2, 2), later), 0);
});

test("a long sample is resampled in blocks, and a shuffle keeps blocks whole", async (t) => {
  // Every block of two has a mean of 0, which single draws would not keep.
  const values = Float64Array.from({ length: 40 }, (_, i) => (-1) ** i);
  const draws = { blockSize: 2, trials: 50, random: random(1) };
  near(t, await bootstrapInterval(values, draws, async () => {}), [0, 0]);

  const shuffled = [...shuffleBlocks(Float64Array.from(values.keys()), 4, random(2))];
  t.true(shuffled.every((value, i) => value === shuffled[i - (i % 4)] + (i % 4)));
  t.notDeepEqual(shuffled, [...values.keys()]);
  t.deepEqual(
    shuffled.toSorted((a, b) => a - b),
    [...values.keys()],
  );
});
