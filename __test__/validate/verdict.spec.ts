import { join } from "node:path";
import test from "ava";
import { constant, gridSearch, walkForward } from "hindcast";
import { range } from "../search/support.ts";
import { near, random, scratch } from "../support/index.ts";
import { marketOf, momentum, randomMarket, sum } from "../support/markets.ts";

const market = randomMarket(1, 200, 5, { holes: 0 });

test("picking among runs that are all the same is worth a pick at random", async (t) => {
  for (const count of [2, 3, 4, 40]) {
    const weights = () => momentum({ lookback: 5, smooth: 3 });
    const search = await gridSearch({ market, grid: { copy: range(0, count) }, weights });
    t.is((await search.overfitting()).pbo, 0.5);
  }
});

test("luck does as well as a small loss a little more than half of the time", async (t) => {
  const next = random(5);
  const noise = range(0, 730).map(() => (next() - 0.5) / 50);
  const mean = sum(noise) / 730;
  const deviation = Math.sqrt(sum(noise.map((value) => (value - mean) ** 2)) / 730);
  // A Sharpe ratio of -0.1 over two years is 0.141 standard errors below 0, which 55.6% of draws exceed.
  const returns = noise.map((value) => value - mean - (0.1 * deviation) / Math.sqrt(365));
  let price = 100;
  const close = [100, 100, 100, ...returns.map((value) => (price *= 1 + value))];
  const options = {
    grid: { size: [1] },
    weights: ({ size }) => constant(size),
    train: 2,
    test: 731,
  };
  const walk = await walkForward({
    ...options,
    market: marketOf({ close }),
    objective: "totalReturn",
  });
  near(t, walk.result.metrics.sharpe, -0.1, { absolute: 0.001 });
  near(t, walk.pValue, 0.556, { absolute: 0.04 });
});

test.serial(
  "kept returns give the verdict that running again gives, with no call of weights",
  async (t) => {
    let calls = 0;
    const weights = (params) => (calls++, params.smooth === 2 ? JSON.parse("{") : momentum(params));
    const grid = { lookback: range(2, 9), smooth: range(1, 5), "config.feeRate": [0.001, 0] };
    const options = { market, grid, weights, start: "warm", checkpoint: join(scratch(t), "file") };
    const kept = await gridSearch(options);
    const before = calls;
    const tests = await kept.overfitting();
    t.is(calls, before);
    // Rows that come from a checkpoint have no returns.
    const resumed = await gridSearch(options);
    const between = calls;
    t.deepEqual(await resumed.overfitting(), tests);
    t.is(calls - between, 36);
  },
);

test.serial(
  "a search whose returns the next has taken over still gives its own verdict",
  async (t) => {
    const searchOf = (lookback) =>
      gridSearch({ market, grid: { lookback, smooth: [2, 3] }, weights: momentum });
    const expected = await (await searchOf([2, 3, 4])).overfitting();
    const [first, second] = [await searchOf([2, 3, 4]), await searchOf([5, 6, 7])];
    t.deepEqual(await first.overfitting(), expected);
    t.notDeepEqual(await second.overfitting(), expected);
  },
);

test.serial("a sample that replaces skipped combinations keeps the right returns", async (t) => {
  const options = {
    market,
    grid: { lookback: range(2, 12), smooth: range(2, 6) },
    sample: 12,
    weights: (params) => (params.lookback % 2 === 0 ? null : momentum(params)),
    checkpoint: join(scratch(t), "file"),
  };
  const kept = await (await gridSearch(options)).overfitting();
  t.deepEqual(await (await gridSearch(options)).overfitting(), kept);
});

test("a report says what the winner was compared with, and gives both comparisons", async (t) => {
  const options = { market, grid: { lookback: [2, 5], smooth: [3] }, weights: momentum };
  const config = { benchmark: "A0" };
  const pages = [
    await (await gridSearch({ ...options, config })).report.toHtml(),
    (await walkForward({ ...options, config, train: 80, test: 60 })).report.toHtml(),
  ];
  for (const html of pages)
    t.regex(html, /It was compared with holding A0\. Compared with cash, it /);
});

test("a loss of 99.9% is ruin to a search, its report and a walk-forward", async (t) => {
  // Twice the price's fall of 49.99% leaves 0.02% of the equity, and two rises then give a mean gain.
  const close = [100, 101, 103, 104, 104 * 0.5001, 80, 120, 121];
  const options = { market: marketOf({ close }), weights: ({ size }) => constant(size) };
  const search = await gridSearch({ ...options, grid: { size: [-0.1, 2] } });
  const [cautious, levered] = search.rows;
  t.true(levered.metrics.sharpe > cautious.metrics.sharpe && levered.metrics.totalReturn > -1);
  t.is(levered.ruinedAt, options.market.time[4]);
  t.deepEqual(search.best.params, cautious.params);
  t.regex(await search.report.toHtml({ sections: ["runs"] }), />ruined</);
  const walk = await walkForward({ ...options, grid: { size: [2] }, train: 3, test: 5 });
  t.like(walk, { verdict: "fails", pValue: 1, outOfSample: -Infinity });
});
